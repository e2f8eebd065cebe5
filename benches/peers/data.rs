//! The data that workloads share: WordNet's nouns, Debian's dependencies and seeded random graphs.

use std::collections::BTreeSet;
use std::process::Command;

const WORDNET: &str = "/usr/share/wordnet/data.noun";

pub type Edges = Vec<(String, String)>;

/// SplitMix64 (Steele, Lea and Flood 2014).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % bound as u64) as usize
    }
}

/// Distinct edges between distinct nodes, in random order.
pub fn random_graph(nodes: usize, edges: usize) -> Edges {
    let mut random = Random(1991);
    let mut seen = BTreeSet::new();
    let pairs = std::iter::repeat_with(|| (random.below(nodes), random.below(nodes)))
        .filter(|&(a, b)| a != b && seen.insert((a, b)));
    pairs.take(edges).map(|(a, b)| (format!("n{a}"), format!("n{b}"))).collect()
}

/// The hypernym and instance links between nouns, if Debian's `wordnet-base` is installed.
pub fn wordnet() -> Option<Edges> {
    let text = std::fs::read_to_string(WORDNET).inspect_err(|_| println!("  wordnet-base is not installed")).ok()?;
    let mut links = Vec::new();
    for line in text.lines().filter(|line| !line.starts_with(' ')) {
        let words: Vec<&str> = line.split(" | ").next()?.split(' ').collect();
        let pointers = words.windows(3).filter(|pointer| matches!(pointer, ["@" | "@i", _, "n"]));
        links.extend(pointers.map(|pointer| (format!("n{}", words[0]), format!("n{}", pointer[1]))));
    }
    Some(links)
}

/// Each package that `apt` knows of, with the first choice in each of its dependencies.
pub fn debian() -> Option<Edges> {
    let listing = Command::new("apt-cache").arg("dumpavail").output().ok().filter(|output| !output.stdout.is_empty());
    let Some(listing) = listing else {
        println!("  `apt-cache dumpavail` lists no packages");
        return None;
    };
    let text = String::from_utf8_lossy(&listing.stdout);
    let mut package = "";
    let mut needs = BTreeSet::new();
    for (field, value) in text.lines().filter_map(|line| line.split_once(": ")) {
        match field {
            "Package" => package = value,
            "Depends" | "Pre-Depends" => {
                let names = value.split(", ").filter_map(|choices| choices.split([' ', ':']).next());
                needs.extend(names.map(|name| (package.to_owned(), name.to_owned())));
            }
            _ => {}
        }
    }
    Some(needs.into_iter().collect())
}

/// One line for each item.
pub fn lines<T>(items: impl IntoIterator<Item = T>, line: impl FnMut(T) -> String) -> String {
    items.into_iter().map(line).fold(String::new(), |text, line| text + &line + "\n")
}

pub fn tells(edges: &Edges) -> String {
    lines(edges, |(a, b)| format!("Tell(edge({a}, {b}))"))
}
