//! Miss Manners (Brant, Grose, Lofaso and Miranker 1991): seat the guests in a row so that
//! neighbours differ in sex and share a hobby. Beside CLIPS.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};
use std::collections::{BTreeMap, BTreeSet};

const GUESTS: usize = 128;

/// The seats, if the output is a valid seating. The two tools need not find the same one.
fn seats(output: &str, hobbies: &[Vec<usize>]) -> Vec<String> {
    let seated = |line: &str| {
        let (seat, guest) = line.split_once("seat ")?.1.split_once(" g")?;
        Some((seat.parse().ok()?, guest.trim().parse().ok()?))
    };
    let row: BTreeMap<usize, usize> = output.lines().filter_map(seated).collect();
    let guests: Vec<usize> = row.values().copied().collect();
    let suited = |pair: &[usize]| {
        pair[0] % 2 != pair[1] % 2 && hobbies[pair[0]].iter().any(|hobby| hobbies[pair[1]].contains(hobby))
    };
    let is_valid = guests.iter().collect::<BTreeSet<_>>().len() == GUESTS && guests.windows(2).all(suited);
    row.keys().filter(|_| is_valid).map(usize::to_string).collect()
}

pub fn run(bench: &Bench) -> Result<()> {
    let mut random = Random(1991);
    // Each guest has two or all of three hobbies.
    let hobbies: Vec<Vec<usize>> = (0..GUESTS)
        .map(|_| random.below(5))
        .map(|without| (0..3).filter(|&hobby| hobby != without).collect())
        .collect();
    let guests = || {
        hobbies
            .iter()
            .enumerate()
            .flat_map(|(guest, own)| own.iter().map(move |hobby| (guest, ["f", "m"][guest % 2], hobby)))
    };
    let told = lines(guests(), |(guest, sex, hobby)| format!("Tell(guest(g{guest}, {sex}, h{hobby}))"));
    bench.write(
        "manners.kb",
        format!("{}{told}Tell(last-seat({GUESTS}) & count(1) & context(start))\nRun()\n", include_str!("manners.kb")),
    )?;
    let facts = lines(guests(), |(guest, sex, hobby)| format!("(guest g{guest} {sex} h{hobby})"));
    let start =
        format!("(deffacts party\n{facts}(last-seat {GUESTS}) (count 1) (context start))\n(reset)\n(run)\n(exit)\n");
    bench.write("manners.clp", format!("{}{start}", include_str!("manners.clp")))?;
    let answers = |output: &str| seats(output, &hobbies);
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, "manners.kb"], input: None, answers: &answers },
        Entrant { name: "CLIPS", command: &["clips", "-f2", "manners.clp"], input: None, answers: &answers },
    ])
}
