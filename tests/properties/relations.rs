//! Inverses and chains against two naive procedures: the chase for Horn axioms with any chains, and type elimination
//! for any axioms with a transitive relation.

use crate::{Kb, seeded};
use proptest::prelude::*;
use std::collections::BTreeSet;

const NAMES: usize = 3;

/// A relation's number, and whether it is read backward.
pub type Role = (usize, bool);

#[derive(Clone, Debug, PartialEq)]
pub enum Concept {
    Top,
    Name(usize),
    /// Whether it is an `&`.
    Join(bool, Box<[Concept; 2]>),
    /// Whether it is a `!V`.
    Restriction(bool, Role, Box<Concept>),
}

fn spelt((number, is_backward): Role) -> String {
    format!("{}r{number}", if is_backward { "^" } else { "" })
}

impl std::fmt::Display for Concept {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Concept::Top => f.write_str("Top"),
            Concept::Name(number) => write!(f, "c{number}"),
            Concept::Join(and, sides) => write!(f, "({} {} {})", sides[0], if *and { "&" } else { "|" }, sides[1]),
            Concept::Restriction(all, role, filler) => {
                write!(f, "!{} {}:[{filler}]", if *all { "V" } else { "E" }, spelt(*role))
            }
        }
    }
}

pub fn role(count: usize) -> impl Strategy<Value = Role> + Clone {
    (0..count, prop::bool::weighted(0.35))
}

/// With the chances of an `|` and of a `!V`.
pub fn concept(roles: usize, or: f64, all: f64) -> impl Strategy<Value = Concept> {
    let leaf = prop_oneof![9 => (0..NAMES).prop_map(Concept::Name), 1 => Just(Concept::Top)];
    leaf.prop_recursive(3, 5, 2, move |inner| {
        prop_oneof![
            1 => (prop::bool::weighted(1.0 - or), inner.clone(), inner.clone()).prop_map(|(and, a, b)| Concept::Join(and, Box::new([a, b]))),
            3 => (prop::bool::weighted(all), role(roles), inner).prop_map(|(all, role, filler)| Concept::Restriction(all, role, Box::new(filler))),
        ]
    })
}

#[derive(Clone, Default, PartialEq)]
struct Chase {
    nodes: usize,
    members: BTreeSet<(usize, usize)>,
    pairs: BTreeSet<(usize, usize, usize)>,
}

impl Chase {
    const MOST_NODES: usize = 14;

    fn neighbours(&self, node: usize, (number, is_backward): Role) -> Vec<usize> {
        let ends = self
            .pairs
            .iter()
            .filter(|pair| pair.0 == number)
            .map(|&(_, a, b)| if is_backward { (b, a) } else { (a, b) });
        ends.filter(|ends| ends.0 == node).map(|ends| ends.1).collect()
    }

    fn relate(&mut self, from: usize, (number, is_backward): Role, to: usize) {
        self.pairs.insert(if is_backward { (number, to, from) } else { (number, from, to) });
    }

    fn holds(&self, node: usize, concept: &Concept) -> bool {
        match concept {
            Concept::Top => true,
            Concept::Name(name) => self.members.contains(&(*name, node)),
            Concept::Join(and, sides) => sides.iter().filter(|side| self.holds(node, side)).count() > usize::from(*and),
            Concept::Restriction(all, role, filler) => {
                !all && self.neighbours(node, *role).iter().any(|&other| self.holds(other, filler))
            }
        }
    }

    fn make(&mut self, node: usize, concept: &Concept) {
        match concept {
            Concept::Name(name) => {
                self.members.insert((*name, node));
            }
            Concept::Join(_, sides) => {
                for side in sides.iter() {
                    self.make(node, side);
                }
            }
            Concept::Restriction(true, role, filler) => {
                for other in self.neighbours(node, *role) {
                    self.make(other, filler);
                }
            }
            Concept::Restriction(_, role, filler) if !self.holds(node, concept) && self.nodes < Chase::MOST_NODES => {
                self.relate(node, *role, self.nodes);
                self.nodes += 1;
                self.make(self.nodes - 1, filler);
            }
            _ => {}
        }
    }

    fn run(mut self, axioms: &[(Concept, Concept)], chains: &[(Role, Vec<Role>)]) -> Chase {
        loop {
            let before = self.clone();
            for node in 0..before.nodes {
                for (head, steps) in chains {
                    let ends = steps.iter().fold(BTreeSet::from([node]), |ends, &step| {
                        ends.into_iter().flat_map(|end| before.neighbours(end, step)).collect()
                    });
                    for end in ends {
                        self.relate(node, *head, end);
                    }
                }
                for axiom in axioms.iter().filter(|axiom| before.holds(node, &axiom.0)) {
                    self.make(node, &axiom.1);
                }
            }
            if self == before {
                return self;
            }
        }
    }
}

fn horn_axiom() -> impl Strategy<Value = (Concept, Concept)> {
    let universal =
        (role(3), 0..NAMES).prop_map(|(role, name)| Concept::Restriction(true, role, Box::new(Concept::Name(name))));
    (concept(3, 0.3, 0.0), prop_oneof![3 => concept(3, 0.0, 0.0), 1 => universal])
}

fn chains() -> impl Strategy<Value = Vec<(Role, Vec<Role>)>> {
    prop::collection::vec((role(3), prop::collection::vec(role(3), 1..4)), 1..4)
}

/// The base, and whether it was told with no warning.
fn base(axioms: &[(Concept, Concept)], chains: &[(Role, Vec<Role>)]) -> (Kb, bool) {
    let mut kb = Kb::with(axioms.iter().map(|(left, right)| format!("{left} :c< {right}")));
    let steps = |steps: &[Role]| Vec::from_iter(steps.iter().copied().map(spelt)).join(" / ");
    let warnings = chains
        .iter()
        .flat_map(|(head, own)| kb.run(&format!("Tell({} :r> {})", spelt(*head), steps(own))).warnings)
        .count();
    (kb, warnings == 0)
}

/// A type has a bit for each name, and one for each restriction that says whether some neighbour is its witness.
struct Types<'c>(Vec<&'c Concept>);

impl<'c> Types<'c> {
    fn collect(&mut self, concept: &'c Concept) {
        match concept {
            Concept::Join(_, sides) => {
                for side in sides.iter() {
                    self.collect(side);
                }
            }
            Concept::Restriction(_, _, filler) if !self.0.contains(&concept) => {
                (self.0.push(concept), self.collect(filler)).0
            }
            _ => {}
        }
    }

    fn holds(&self, kind: usize, concept: &Concept) -> bool {
        match concept {
            Concept::Top => true,
            Concept::Name(name) => kind >> name & 1 == 1,
            Concept::Join(and, sides) => sides.iter().filter(|side| self.holds(kind, side)).count() > usize::from(*and),
            Concept::Restriction(all, ..) => {
                (kind >> (NAMES + self.0.iter().position(|own| *own == concept).unwrap()) & 1 == 1) != *all
            }
        }
    }

    /// The bits that a neighbour sets: as a witness itself, and with `further`, by its own along r0, which is transitive.
    fn witnessed(&self, role: Role, neighbour: usize, further: bool) -> usize {
        let sets = |at: &usize| match self.0[*at] {
            Concept::Restriction(all, own, filler) if *own == role => {
                self.holds(neighbour, filler) != *all || (further && role.0 == 0 && neighbour >> (NAMES + at) & 1 == 1)
            }
            _ => false,
        };
        (0..self.0.len()).filter(sets).map(|at| 1 << (NAMES + at)).sum()
    }

    fn possible(&self, axioms: &[[Concept; 2]]) -> Vec<usize> {
        let obeys =
            |&kind: &usize| axioms.iter().all(|[left, right]| !self.holds(kind, left) || self.holds(kind, right));
        let mut kinds: Vec<usize> = (0..1 << (NAMES + self.0.len())).filter(obeys).collect();
        loop {
            let before = kinds.clone();
            kinds.retain(|&kind| {
                let links = before
                    .iter()
                    .flat_map(|&other| [(0, false), (0, true), (1, false), (1, true)].map(|role| (role, other)));
                let fits = |&(role, other): &(Role, usize)| {
                    self.witnessed(role, other, true) & !kind == 0
                        && self.witnessed((role.0, !role.1), kind, true) & !other == 0
                };
                links.filter(fits).fold(0, |bits, (role, other)| bits | self.witnessed(role, other, false)) >> NAMES
                    == kind >> NAMES
            });
            if kinds == before {
                return kinds;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn horn_subsumption_is_the_chase(
        axioms in prop::collection::vec(horn_axiom(), 1..6),
        chains in chains(),
        specific in concept(3, 0.0, 0.0),
        generals in prop::collection::vec(concept(3, 0.3, 0.0), 12),
    ) {
        let (mut chase, (mut kb, is_regular)) = (Chase { nodes: 1, ..Chase::default() }, base(&axioms, &chains));
        chase.make(0, &specific);
        let chase = chase.run(&axioms, &chains);
        for general in generals {
            let (found, expected) = (kb.value(&format!("from-frame({general} > {specific})")).holds(), chase.holds(0, &general));
            prop_assert!(found == expected || (found && chase.nodes == Chase::MOST_NODES) || (expected && !is_regular), "in\n{}", kb.script);
        }
    }

    #[test]
    fn chains_hold_of_individuals_as_rules_do(chains in chains(), pairs in prop::collection::btree_set((0..3usize, 0..4usize, 0..4usize), 1..7)) {
        let mut kb = base(&[], &chains).0;
        let facts: Vec<String> = pairs.iter().map(|(relation, a, b)| format!("r{relation}({a}, {b})")).collect();
        kb.run(&format!("Tell({})", facts.join(" & ")));
        let mut chase = Chase { nodes: 4, pairs, ..Chase::default() };
        for fact in facts {
            let closed = chase.clone().run(&[], &chains);
            for relation in 0..3 {
                let expected = closed.pairs.iter().filter(|pair| pair.0 == relation).map(|pair| (vec![pair.1.to_string(), pair.2.to_string()], false));
                prop_assert_eq!(kb.solutions(&format!("r{relation}(X, Y)")), expected.collect(), "in\n{}", kb.script);
            }
            kb.run(&format!("Why(r0(X, Y)) Retract({fact})"));
            chase.pairs.pop_first();
        }
    }

    #[test]
    fn any_subsumption_is_type_elimination(axioms in prop::collection::vec([concept(2, 0.6, 0.5), concept(2, 0.6, 0.5)], 2..4)) {
        let mut types = Types(Vec::new());
        axioms.iter().flatten().for_each(|side| types.collect(side));
        if types.0.len() > 5 {
            return Ok(());
        }
        let (told, kinds) = (&axioms[1..], types.possible(&axioms[1..]));
        let mut kb = Kb::with(told.iter().map(|[left, right]| format!("{left} :c< {right}")).chain(["r0 :r> r0 / r0".into()]));
        let concepts: Vec<Concept> = (0..NAMES).map(Concept::Name).chain(types.0.iter().copied().cloned()).chain(axioms[0].clone()).collect();
        for (general, specific) in concepts.iter().flat_map(|general| concepts.iter().map(move |specific| (general, specific))) {
            let expected = kinds.iter().all(|&kind| !types.holds(kind, specific) || types.holds(kind, general));
            prop_assert_eq!(kb.value(&format!("from-frame({general} > {specific})")).holds(), expected, "in\n{}", kb.script);
        }
    }
}
