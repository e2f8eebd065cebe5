//! Stratifies `not` over the rules and the frame axioms together.
//!
//! A predicate's stratum is the most `not`s on any way down from it. The frames are run once for
//! each stratum, on the predicates up to it, so a rule may ask `not` of one concept to conclude
//! another. A predicate on or above a cycle through `not` has no stratum.

use crate::frames::{Signed, Terminology};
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
        let (mut vertices, mut edges) = (IndexSet::default(), Vec::new());
        let mut depends = |a: Vertex, b: Vertex, negated: bool| {
            edges.push((vertices.insert_full(a).0 as u32, vertices.insert_full(b).0 as u32, u32::from(negated)));
        };
        let vertex = |predicate: Predicate| {
            let arity = predicate.arity as usize;
            let framed = frames.signature.describes(predicate.name, arity)
                || frames.signature.arity(predicate.name) == Some(arity);
            if framed { name_of(predicate) } else { Vertex::Predicate(predicate) }
        };
        for rule in rules.all() {
            for head in &rule.heads {
                rule.reads.iter().for_each(|&(read, negated)| depends(vertex(head.predicate), vertex(read), negated));
            }
        }
        for (number, influence) in frames.influences().into_iter().enumerate() {
            influence.from.into_iter().for_each(|from| depends(Vertex::Axiom(number), Vertex::Name(from), false));
            let concluded =
                influence.to.into_iter().map(Vertex::Name).chain(influence.explodes.then_some(Vertex::Bottom));
            concluded.for_each(|to| depends(to, Vertex::Axiom(number), false));
        }
        frames.signed_concepts().for_each(|signed| depends(Vertex::Name(signed), Vertex::Bottom, false));
        let graph = DiGraph::<(), u32>::from_edges(edges);
        let mut strata = vec![None; vertices.len()];
        let mut component_of = vec![usize::MAX; vertices.len()];
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|member| component_of[member.index()] = number);
            let stratum = members.iter().flat_map(|&member| graph.edges(member)).try_fold(0, |highest: u32, edge| {
                if component_of[edge.target().index()] == number {
                    return (*edge.weight() == 0).then_some(highest);
                }
                strata[edge.target().index()].map(|below: u32| highest.max(below + edge.weight()))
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
