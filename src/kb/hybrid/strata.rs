//! Stratifies `not` over the rules and the frame axioms together.
//!
//! A predicate's stratum is the most `not`s on any way down from it. The frames are run once for
//! each stratum, on the predicates up to it, so a rule may ask `not` of one concept to conclude
//! another. An aggregate counts as a `not`. A predicate on or above a cycle through one has no stratum,
//! unless that is a `min` or a `max` among rules alone.

use crate::frames::{Signed, Terminology};
use crate::graph::Condensation;
use crate::logic::body::Reading;
use crate::rules::Rules;
use crate::store::Predicate;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    Predicate(Predicate),
    /// A name of the frames, whatever its arity.
    Name(Signed),
    Axiom(usize),
    Bottom,
}

#[derive(Default)]
pub struct Strata {
    vertices: IndexSet<Vertex, FxBuildHasher>,
    strata: Vec<Option<u32>>,
}

fn name_of(predicate: Predicate) -> Vertex {
    Vertex::Name(Signed { name: predicate.name, positive: predicate.positive, promised: false })
}

/// The stratum of each vertex. An edge leads from a vertex to one that it reads.
fn stratify(vertices: &IndexSet<Vertex, FxBuildHasher>, edges: &[(usize, usize, Reading)]) -> Vec<Option<u32>> {
    let graph = Condensation::new(vertices.len(), edges.iter().map(|&(from, to, _)| (from, to)));
    let mut outgoing = vec![Vec::new(); graph.components.len()];
    for &(from, to, reading) in edges {
        outgoing[graph.component_of[from]].push((graph.component_of[to], reading));
    }
    let mut strata: Vec<Option<u32>> = Vec::new();
    for (members, reads) in graph.components.iter().zip(outgoing) {
        let is_ruled = members.iter().all(|&member| matches!(vertices[member], Vertex::Predicate(_)));
        let least = |(read, reading): (usize, Reading)| match strata.get(read) {
            Some(below) => below.map(|below| below + u32::from(reading != Reading::Plain)),
            // It reads its own component.
            None => (reading == Reading::Plain || is_ruled && matches!(reading, Reading::Optimised(_))).then_some(0),
        };
        strata.push(reads.into_iter().try_fold(0, |highest: u32, edge| Some(highest.max(least(edge)?))));
    }
    graph.component_of.iter().map(|&component| strata[component]).collect()
}

impl Strata {
    pub fn new(frames: &Terminology, rules: &Rules) -> Strata {
        if !rules.use_negation() {
            return Strata::default();
        }
        let mut vertices = IndexSet::<Vertex, _>::default();
        let mut edges = Vec::new();
        let mut depends = |a: Vertex, b: Vertex, reading: Reading| {
            edges.push((vertices.insert_full(a).0, vertices.insert_full(b).0, reading));
        };
        let vertex = |predicate: Predicate| {
            let arity = predicate.arity as usize;
            let framed = frames.signature.describes(predicate.name, arity)
                || frames.signature.arity(predicate.name) == Some(arity);
            if framed { name_of(predicate) } else { Vertex::Predicate(predicate) }
        };
        for rule in rules.active() {
            for head in &rule.heads {
                for &(read, reading) in &rule.reads {
                    depends(vertex(head.predicate), vertex(read), reading);
                }
            }
        }
        for (number, influence) in frames.influences().into_iter().enumerate() {
            for from in influence.from {
                depends(Vertex::Axiom(number), Vertex::Name(from), Reading::Plain);
            }
            let concluded =
                influence.to.into_iter().map(Vertex::Name).chain(influence.explodes.then_some(Vertex::Bottom));
            for to in concluded {
                depends(to, Vertex::Axiom(number), Reading::Plain);
            }
        }
        for signed in frames.signed_concepts() {
            depends(Vertex::Name(signed), Vertex::Bottom, Reading::Plain);
        }
        let strata = stratify(&vertices, &edges);
        Strata { vertices, strata }
    }

    /// The stratum of a concept or a relation.
    pub fn of(&self, predicate: Predicate) -> Option<u32> {
        self.vertices.get_index_of(&name_of(predicate)).map_or(Some(0), |at| self.strata[at])
    }
}
