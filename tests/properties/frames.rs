//! Frames against type elimination done on all four-valued types at once, and the hybrid view
//! against its three steps done on those types.

use crate::{Kb, Solutions, seeded, sign, truth};
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::BTreeSet;

const NAMES: usize = 3;
/// Each restriction doubles the types twice.
const MOST_RESTRICTIONS: usize = 3;

type OfPair = fn(usize) -> bool;

/// Each with the pairs that it is true of. A pair's bits are r, ~r, s and ~s. The last has three places.
const RELATIONS: [(&str, OfPair); 6] = [
    ("r", |pair| pair & 1 != 0),
    ("s", |pair| pair & 4 != 0),
    ("~r", |pair| pair & 2 != 0),
    ("(r & s)", |pair| pair & 5 == 5),
    ("(r | ~s)", |pair| pair & 9 != 0),
    ("t", |_| false),
];
const TERNARY: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub enum Concept {
    Name(usize),
    Constant(bool),
    Not(Box<Concept>),
    Join(bool, Box<[Concept; 2]>),
    /// Whether it is universal, the relation, and the fillers.
    Restriction(bool, usize, Vec<Concept>),
}

impl std::fmt::Display for Concept {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Concept::Name(number) => write!(f, "c{number}"),
            Concept::Constant(top) => f.write_str(if *top { "Top" } else { "Bottom" }),
            Concept::Not(inner) => write!(f, "~{inner}"),
            Concept::Join(and, sides) => write!(f, "({} {} {})", sides[0], if *and { "&" } else { "|" }, sides[1]),
            Concept::Restriction(all, relation, fillers) => {
                let fillers: Vec<String> = fillers.iter().map(Concept::to_string).collect();
                write!(f, "!{} {}:[{}]", if *all { "V" } else { "E" }, RELATIONS[*relation].0, fillers.join(", "))
            }
        }
    }
}

pub fn concept(relations: &'static [usize]) -> impl Strategy<Value = Concept> {
    let leaf = prop_oneof![14 => (0..NAMES).prop_map(Concept::Name), 1 => any::<bool>().prop_map(Concept::Constant)];
    leaf.prop_recursive(3, 4, 2, move |inner| {
        let restriction = (any::<bool>(), select(relations), prop::collection::vec(inner.clone(), 2));
        prop_oneof![
            2 => inner.clone().prop_map(|inner| Concept::Not(Box::new(inner))),
            3 => (any::<bool>(), inner.clone(), inner).prop_map(|(and, a, b)| Concept::Join(and, Box::new([a, b]))),
            3 => restriction.prop_map(|(all, relation, fillers)| {
                Concept::Restriction(all, relation, fillers[usize::from(relation != TERNARY)..].to_vec())
            }),
        ]
    })
}

/// The name, whether it is defined, and the body.
pub type Axiom = (usize, bool, Concept);

pub fn axiom(relations: &'static [usize]) -> impl Strategy<Value = Axiom> {
    (0..NAMES, any::<bool>(), concept(relations))
}

pub fn axiom_text((name, defined, body): &Axiom) -> String {
    format!("c{name} {} {body}", if *defined { ":c=" } else { ":c<" })
}

fn collect<'c>(concept: &'c Concept, found: &mut Vec<&'c Concept>) {
    match concept {
        Concept::Not(inner) => collect(inner, found),
        Concept::Join(_, sides) => {
            for side in sides.iter() {
                collect(side, found);
            }
        }
        Concept::Restriction(_, _, fillers) if !found.contains(&concept) => {
            found.push(concept);
            for filler in fillers {
                collect(filler, found);
            }
        }
        _ => {}
    }
}

/// A type has two bits for each name, "true" and "false", and two for each restriction: whether a
/// tuple witnesses it in the first way, and in the second.
struct Types<'c> {
    restrictions: Vec<&'c Concept>,
    possible: Vec<usize>,
}

impl<'c> Types<'c> {
    /// Whether the concept is true of the type, and whether it is false.
    fn value(&self, concept: &Concept, kind: usize) -> [bool; 2] {
        let bits = |at: usize| [kind >> (2 * at) & 1 == 1, kind >> (2 * at) & 2 == 2];
        match concept {
            Concept::Name(number) => bits(*number),
            Concept::Constant(top) => [*top, !top],
            Concept::Not(inner) => [1, 0].map(|side| self.value(inner, kind)[side]),
            Concept::Join(and, sides) => {
                let (a, b) = (self.value(&sides[0], kind), self.value(&sides[1], kind));
                if *and { [a[0] && b[0], a[1] || b[1]] } else { [a[0] || b[0], a[1] && b[1]] }
            }
            Concept::Restriction(all, ..) => {
                let [first, second] =
                    bits(NAMES + self.restrictions.iter().position(|other| *other == concept).unwrap());
                [first != *all, second == *all]
            }
        }
    }

    /// The bits that a tuple sets, given the values of its fillers for each restriction.
    fn witnessed(&self, related: &dyn Fn(usize) -> bool, fillers: &[&Vec<Vec<[bool; 2]>>]) -> usize {
        let bits = self.restrictions.iter().enumerate().map(|(at, restriction)| match restriction {
            Concept::Restriction(all, relation, _) if related(*relation) => {
                let values = fillers.iter().enumerate().map(|(place, filler)| filler[at][place]);
                let (is_true, is_false) = (values.clone().all(|value| value[0]), values.clone().any(|value| value[1]));
                (usize::from(is_true != *all) | usize::from(is_false == *all) << 1) << (2 * at)
            }
            _ => 0,
        });
        bits.sum()
    }

    /// `None` if there are too many restrictions.
    fn new(axioms: &'c [Axiom], r_under_s: bool, others: &[&'c Concept]) -> Option<Types<'c>> {
        let mut restrictions = Vec::new();
        for concept in axioms.iter().map(|axiom| &axiom.2).chain(others.iter().copied()) {
            collect(concept, &mut restrictions);
        }
        let count = Some(restrictions.len()).filter(|&count| count <= MOST_RESTRICTIONS)?;
        let mut types = Types { restrictions, possible: Vec::new() };
        let satisfies = |kind: usize, (name, defined, body): &Axiom| {
            let a = types.value(&Concept::Name(*name), kind);
            let c = types.value(body, kind);
            if *defined { a == c } else { a[0] <= c[0] && c[1] <= a[1] }
        };
        types.possible =
            (0..1 << (2 * (NAMES + count))).filter(|&kind| axioms.iter().all(|axiom| satisfies(kind, axiom))).collect();
        loop {
            let as_filler = |&kind: &usize| {
                let values = |restriction: &&Concept| {
                    if let Concept::Restriction(_, _, fillers) = restriction {
                        fillers.iter().map(|filler| types.value(filler, kind)).collect()
                    } else {
                        Vec::new()
                    }
                };
                types.restrictions.iter().map(values).collect()
            };
            let fillers: BTreeSet<Vec<Vec<[bool; 2]>>> = types.possible.iter().map(as_filler).collect();
            let mut tuples = BTreeSet::new();
            for first in &fillers {
                let pairs = (0..16).filter(|pair| !r_under_s || (pair & 5 != 1 && pair & 10 != 8));
                tuples.extend(pairs.map(|pair| types.witnessed(&|relation| RELATIONS[relation].1(pair), &[first])));
                tuples.extend(
                    fillers.iter().map(|second| types.witnessed(&|relation| relation == TERNARY, &[first, second])),
                );
            }
            let before = types.possible.len();
            types.possible.retain(|kind| {
                let wanted = kind >> (2 * NAMES);
                tuples.iter().filter(|&tuple| tuple & !wanted == 0).fold(0, |all, tuple| all | tuple) == wanted
            });
            if types.possible.len() == before {
                return Some(types);
            }
        }
    }

    fn subsumes(&self, general: &Concept, specific: &[Concept]) -> bool {
        self.possible
            .iter()
            .all(|&kind| self.value(general, kind)[0] || specific.iter().any(|part| !self.value(part, kind)[0]))
    }

    /// Closes the descriptions of some individuals under steps 2 and 3.
    fn close(&self, descriptions: &mut [Vec<Concept>], pairs: &[(usize, usize, usize)]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (&restriction, positive) in
                self.restrictions.iter().flat_map(|restriction| [(restriction, true), (restriction, false)])
            {
                let Concept::Restriction(all, relation, fillers) = restriction else { continue };
                let whole = signed(restriction.clone(), positive);
                let filler = signed(fillers[0].clone(), positive);
                for &(_, a, b) in pairs.iter().filter(|(_, a, b)| {
                    RELATIONS[*relation].1(
                        pairs
                            .iter()
                            .filter(|other| (other.1, other.2) == (*a, *b))
                            .fold(0, |bits, other| bits | other.0),
                    )
                }) {
                    let ((from, condition), (to, gained)) =
                        if *all == positive { ((a, &whole), (b, &filler)) } else { ((b, &filler), (a, &whole)) };
                    if !descriptions[to].contains(gained) && self.subsumes(condition, &descriptions[from]) {
                        descriptions[to].push(gained.clone());
                        changed = true;
                    }
                }
            }
        }
    }
}

fn signed(concept: Concept, positive: bool) -> Concept {
    if positive { concept } else { Concept::Not(Box::new(concept)) }
}

const ANY: &[usize] = &[0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 5];
const BINARY: &[usize] = &[0, 0, 0, 1, 2, 3, 4];

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn subsumption_is_sound_and_complete(
        axioms in prop::collection::vec(axiom(ANY), 0..4),
        r_under_s: bool,
        questions in prop::collection::vec([concept(ANY), concept(ANY)], 4),
    ) {
        let mut kb = Kb::with(axioms.iter().map(axiom_text).chain(r_under_s.then(|| "r :r< s".to_owned())));
        for [general, specific] in &questions {
            let Some(types) = Types::new(&axioms, r_under_s, &[general, specific]) else { continue };
            let [holds, opposed] = [true, false]
                .map(|positive| types.subsumes(&signed(general.clone(), positive), std::slice::from_ref(specific)));
            prop_assert_eq!(
                kb.value(&format!("from-frame({general} > {specific})")),
                truth(holds, opposed),
                "{}",
                kb.script
            );
        }
    }

    #[test]
    fn individuals_follow_the_three_steps(
        axioms in prop::collection::vec(axiom(BINARY), 1..4),
        literals in prop::collection::vec((prop::bool::weighted(0.7), 0..NAMES, 0..3usize), 1..5),
        pairs in prop::collection::vec((select(&[1usize, 1, 1, 2, 4, 8][..]), 0..3usize, 0..3usize), 0..5),
    ) {
        let Some(types) = Types::new(&axioms, false, &[]) else { return Ok(()) };
        let facts = literals.iter().map(|(positive, name, who)| format!("{}c{name}(i{who})", sign(*positive)));
        let tuples =
            pairs.iter().map(|(bit, a, b)| format!("{}(i{a}, i{b})", ["r", "~r", "s", "~s"][bit.ilog2() as usize]));
        let declared = (0..NAMES).map(|name| format!("c{name} :c< Top"));
        let mut kb = Kb::with(
            axioms
                .iter()
                .map(axiom_text)
                .chain(declared)
                .chain(facts)
                .chain(tuples)
                .chain(["it(i0) & it(i1) & it(i2)".to_owned()]),
        );
        let mut descriptions = vec![Vec::new(); 3];
        literals
            .iter()
            .for_each(|&(positive, name, who)| descriptions[who].push(signed(Concept::Name(name), positive)));
        types.close(&mut descriptions, &pairs);
        let either = Concept::Join(false, Box::new([Concept::Name(0), signed(Concept::Name(1), false)]));
        for (concept, formula) in (0..NAMES)
            .map(|name| (Concept::Name(name), format!("c{name}(X)")))
            .chain([(either, "(c0(X) | ~c1(X))".to_owned())])
        {
            for positive in [true, false] {
                let is =
                    |who: usize, positive: bool| types.subsumes(&signed(concept.clone(), positive), &descriptions[who]);
                let expected: Solutions = (0..3)
                    .filter(|&who| is(who, positive))
                    .map(|who| (vec![format!("i{who}")], is(who, !positive)))
                    .collect();
                prop_assert_eq!(
                    kb.solutions(&format!("it(X) & {}{formula}", sign(positive))),
                    expected,
                    "{}",
                    kb.script
                );
            }
        }
    }
}
