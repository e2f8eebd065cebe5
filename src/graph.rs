//! The strongly connected components of a directed graph, which every check for cycles and every bottom-up order rests on.

use petgraph::graph::{DiGraph, NodeIndex};

/// A graph's nodes, which are numbered from zero, in their components.
pub struct Condensation {
    /// Each comes after those that its edges lead to.
    pub components: Vec<Vec<usize>>,
    /// For each node, the place of its component.
    pub component_of: Vec<usize>,
}

impl Condensation {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Condensation {
        let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
        let components: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .map(|members| members.into_iter().map(NodeIndex::index).collect())
            .collect();
        let mut component_of = vec![0; nodes];
        for (place, members) in components.iter().enumerate() {
            for &member in members {
                component_of[member] = place;
            }
        }
        Condensation { components, component_of }
    }

    /// Whether an edge of the graph lies on a cycle.
    pub fn is_cyclic(&self, from: usize, to: usize) -> bool {
        self.component_of[from] == self.component_of[to]
    }
}
