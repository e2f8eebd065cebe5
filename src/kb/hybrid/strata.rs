//! Stratifies `not` over the rules and the frame axioms together.
//!
//! A predicate's stratum is the most `not`s on any way down from it. The frames are run once for
//! each stratum, on the predicates up to it, so a rule may ask `not` of one concept to conclude
//! another. An aggregate counts as a `not`. A predicate on or above a cycle through one has no stratum,
//! unless that is a `min` or a `max` among rules alone.

use crate::frames::{Signed, Terminology};
use crate::logic::body::Reading;
use crate::rules::Rules;
use crate::store::Predicate;
use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;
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

impl Strata {
    pub fn new(frames: &Terminology, rules: &Rules) -> Strata {
        if !rules.use_negation() {
            return Strata::default();
        }
        let (mut vertices, mut edges) = (IndexSet::<Vertex, _>::default(), Vec::new());
        let mut depends = |a: Vertex, b: Vertex, reading: Reading| {
            edges.push((vertices.insert_full(a).0 as u32, vertices.insert_full(b).0 as u32, reading));
        };
        let vertex = |predicate: Predicate| {
            let arity = predicate.arity as usize;
            let framed = frames.signature.describes(predicate.name, arity)
                || frames.signature.arity(predicate.name) == Some(arity);
            if framed { name_of(predicate) } else { Vertex::Predicate(predicate) }
        };
        for rule in rules.active() {
            for head in &rule.heads {
                rule.reads.iter().for_each(|&(read, reading)| depends(vertex(head.predicate), vertex(read), reading));
            }
        }
        for (number, influence) in frames.influences().into_iter().enumerate() {
            influence
                .from
                .into_iter()
                .for_each(|from| depends(Vertex::Axiom(number), Vertex::Name(from), Reading::Plain));
            let concluded =
                influence.to.into_iter().map(Vertex::Name).chain(influence.explodes.then_some(Vertex::Bottom));
            concluded.for_each(|to| depends(to, Vertex::Axiom(number), Reading::Plain));
        }
        frames.signed_concepts().for_each(|signed| depends(Vertex::Name(signed), Vertex::Bottom, Reading::Plain));
        let graph = DiGraph::<(), Reading>::from_edges(edges);
        let mut strata = vec![None; vertices.len()];
        let mut component_of = vec![usize::MAX; vertices.len()];
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|member| component_of[member.index()] = number);
            let is_ruled = members.iter().all(|member| matches!(vertices[member.index()], Vertex::Predicate(_)));
            let stratum = members.iter().flat_map(|&member| graph.edges(member)).try_fold(0, |highest: u32, edge| {
                if component_of[edge.target().index()] == number {
                    return (*edge.weight() == Reading::Plain
                        || is_ruled && matches!(edge.weight(), Reading::Optimised(_)))
                    .then_some(highest);
                }
                strata[edge.target().index()]
                    .map(|below: u32| highest.max(below + u32::from(*edge.weight() != Reading::Plain)))
            });
            members.iter().for_each(|member| strata[member.index()] = stratum);
        }
        Strata { vertices, strata }
    }

    /// The stratum of a concept or a relation.
    pub fn of(&self, predicate: Predicate) -> Option<u32> {
        self.vertices.get_index_of(&name_of(predicate)).map_or(Some(0), |at| self.strata[at])
    }
}
