//! A ground program: rules over numbered atoms. An atom is a literal that may hold, a bound on a sum, or a
//! name for a part of a body.

use crate::logic::Literal;
use crate::store::{Predicate, Table};
use crate::term::Term;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// An atom, or `not` of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition(u32);

impl Condition {
    pub const TRUE: Condition = Condition(0);
    pub const FALSE: Condition = Condition(1);

    pub fn of(atom: usize) -> Condition {
        Condition(2 * atom as u32)
    }

    #[inline]
    pub fn atom(self) -> usize {
        self.0 as usize / 2
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(self.0 ^ 1)
    }
}

/// Where a rule comes from: the number of its pattern, and the place of its values.
#[derive(Clone, Copy)]
pub struct Instance {
    pub pattern: u32,
    pub values: u32,
}

#[derive(Clone, Copy)]
pub struct Rule<'p> {
    /// One at least holds where the body does, unless it is a choice.
    pub heads: &'p [Condition],
    pub body: &'p [Condition],
    pub is_choice: bool,
    /// `None` if it defines a part of another rule's body.
    pub instance: Option<Instance>,
}

/// Its heads and then its body lie among the program's conditions, after those of the rule before.
#[derive(Clone, Copy)]
struct StoredRule {
    heads_end: u32,
    body_end: u32,
    is_choice: bool,
    instance: Option<Instance>,
}

pub type Items = Vec<(u128, Condition)>;

pub struct Program {
    pub atoms: usize,
    /// The rows that may hold of each predicate, and the atom of the first.
    pub(super) tables: IndexMap<Predicate, (Table, usize), FxBuildHasher>,
    pub facts: Vec<usize>,
    rules: Vec<StoredRule>,
    conditions: Vec<Condition>,
    pub values: Vec<Term>,
    pub items: IndexSet<Items, FxBuildHasher>,
    /// By atom: the number of its items, and what their weights must reach.
    pub sums: FxHashMap<usize, (usize, u128)>,
    atoms_of_sums: FxHashMap<(usize, u128), usize>,
}

impl Default for Program {
    fn default() -> Program {
        Program {
            atoms: 1,
            tables: IndexMap::default(),
            facts: Vec::new(),
            rules: Vec::new(),
            conditions: Vec::new(),
            values: Vec::new(),
            items: IndexSet::default(),
            sums: FxHashMap::default(),
            atoms_of_sums: FxHashMap::default(),
        }
    }
}

impl Program {
    #[inline]
    pub fn rule(&self, number: usize) -> Rule<'_> {
        let start = number.checked_sub(1).map_or(0, |before| self.rules[before].body_end as usize);
        let StoredRule { heads_end, body_end, is_choice, instance } = self.rules[number];
        Rule {
            heads: &self.conditions[start..heads_end as usize],
            body: &self.conditions[heads_end as usize..body_end as usize],
            is_choice,
            instance,
        }
    }

    pub fn rules(&self) -> impl Iterator<Item = Rule<'_>> {
        (0..self.rules.len()).map(|number| self.rule(number))
    }

    pub(super) fn add(&mut self, rule: Rule) {
        self.conditions.extend(rule.heads);
        let heads_end = self.conditions.len() as u32;
        self.conditions.extend(rule.body.iter().filter(|&&condition| condition != Condition::TRUE));
        let body_end = self.conditions.len() as u32;
        self.rules.push(StoredRule { heads_end, body_end, is_choice: rule.is_choice, instance: rule.instance });
    }

    /// False if the literal cannot hold.
    #[inline]
    pub fn find(&mut self, predicate: Predicate, row: &[Term]) -> Condition {
        let atom = self.tables.get_mut(&predicate).and_then(|(table, first)| Some(*first + table.find(row)? as usize));
        atom.map_or(Condition::FALSE, Condition::of)
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        self.tables.keys().copied()
    }

    pub fn rows(&self, predicate: Predicate) -> impl Iterator<Item = (usize, &[Term])> {
        self.tables.get(&predicate).into_iter().flat_map(|(table, first)| (*first..).zip(table.iter()))
    }

    pub fn literal(&self, atom: usize) -> Option<Literal> {
        let (&predicate, (table, first)) =
            self.tables.get_index(self.tables.partition_point(|_, &(_, first)| first <= atom).checked_sub(1)?)?;
        (atom - first < table.count() as usize)
            .then(|| Literal { predicate, args: table.rows().get((atom - first) as u32).into() })
    }

    /// An atom that holds where one of the bodies does.
    pub(super) fn any(&mut self, bodies: &[Vec<Condition>]) -> Condition {
        match bodies {
            [] => Condition::FALSE,
            _ if bodies.iter().any(Vec::is_empty) => Condition::TRUE,
            [only] if only.len() == 1 && only[0].is_positive() => only[0],
            _ => {
                let head = Condition::of(self.atoms);
                self.atoms += 1;
                for body in bodies {
                    self.add(Rule { heads: &[head], body, is_choice: false, instance: None });
                }
                head
            }
        }
    }

    /// An atom that holds where the weights of the true items add up to the bound.
    pub(super) fn reaches(&mut self, signed: &[(i128, Condition)], mut bound: i128) -> Condition {
        let mut items = Items::new();
        for &(weight, item) in signed {
            let counted = if weight < 0 { !item } else { item };
            bound += weight.min(0).abs() - if counted == Condition::TRUE { weight.abs() } else { 0 };
            if counted.atom() > 0 && weight != 0 {
                items.push((weight.unsigned_abs(), counted));
            }
        }
        if bound <= 0 || bound as u128 > items.iter().map(|&(weight, _)| weight).sum() {
            return if bound <= 0 { Condition::TRUE } else { Condition::FALSE };
        }
        let sum = (self.items.insert_full(items).0, bound as u128);
        let atom = *self.atoms_of_sums.entry(sum).or_insert(self.atoms);
        self.atoms = self.atoms.max(atom + 1);
        self.sums.insert(atom, sum);
        Condition::of(atom)
    }
}
