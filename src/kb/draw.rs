//! Draws the taxonomy and the net. An arrow points from the specific to the general. A strict link
//! is solid, a default dashed, and a negative one red and marked "not". A name that is in conflict
//! is filled.

use super::{Base, Env};
use crate::frames::Sort;
use crate::logic::Flow;
use crate::problem::{Problem, brief};
use crate::snet::{EdgeKind, Selection};
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use indexmap::IndexSet;
use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::geometry::Point;
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, LineEndKind, ShapeKind};
use layout::topo::layout::VisualGraph;
use std::fmt::Write;

/// More than these cannot be read on a screen.
const MOST_NAMES: usize = 120;
const MOST_LINKS: usize = 300;
/// The names directly under the one whose surroundings are drawn.
const MOST_CHILDREN: usize = 25;

const INK: u32 = 0x333333;
const RED: u32 = 0xc62828;
const PAPER: u32 = 0xeef3fa;
const CONFLICT: u32 = 0xffd54f;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Svg,
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link<N> {
    from: N,
    to: N,
    strict: bool,
    positive: bool,
}

pub struct Picture {
    /// Each with whether it is in conflict.
    names: Vec<(String, bool)>,
    links: Vec<Link<usize>>,
}

impl Base {
    fn links(&mut self, env: &mut Env) -> Flow<IndexSet<Link<Term>>> {
        let strict = |from, to, positive| Link { from, to, strict: true, positive };
        let classes = self.taxonomy(&mut env.budget)?;
        let mut links = IndexSet::new();
        for class in &classes {
            let first = class.names[0];
            links.extend(class.parents.iter().map(|&parent| strict(first, classes[parent].names[0], true)));
            links.extend(
                class.names[1..].iter().flat_map(|&same| [strict(same, first, true), strict(first, same, true)]),
            );
        }
        for (axiom, _) in self.frames().axioms().filter(|(axiom, _)| !axiom.definer.is_relation()) {
            let denied =
                axiom.body.conjuncts().iter().filter_map(|part| part.as_literal()).filter(|(_, positive)| !positive);
            links.extend(denied.map(|(to, _)| strict(axiom.name, to, false)));
        }
        let all = Selection::default();
        for from in self.net().classes() {
            let edges = self.net().edges(from, &all);
            links.extend(edges.map(|edge| Link {
                from,
                to: edge.to,
                strict: edge.kind == EdgeKind::Strict,
                positive: edge.positive,
            }));
        }
        Ok(links)
    }

    /// The whole picture, or what is above one name and directly under it.
    pub fn picture(&mut self, env: &mut Env, around: Option<Term>) -> Flow<Picture> {
        let (mut links, mut names) = (self.links(env)?, self.classes(true));
        if names.is_empty() {
            let advice = "a picture shows concepts and classes; see `Help(frames)` and `Help(nets)`";
            return Err(Problem::new("there is nothing to draw").advise(advice).into());
        }
        let mut unseen = 0;
        if let Some(centre) = around {
            if !names.contains(&centre) {
                let (word, known) = (env.terms.text(centre), names.iter().map(|&name| env.terms.text(name)));
                let problem = Problem::new(format!(
                    "`{}` is not a concept or a class",
                    Printer::new(&env.terms).brief(&Symbol(centre))
                ));
                return Err(problem.suggest(word, known, "`Taxonomy()` lists the concepts").about(word).into());
            }
            (names, unseen) = surroundings(centre, &links);
            links.retain(|link| names.contains(&link.from) && names.contains(&link.to));
        }
        let conflicted = self.conflicted_names(&mut env.budget)?;
        let is_concept = |name| self.frames().signature.sort(name) == Some(Sort::Concept);
        let labels = self.labels(&mut env.terms, |name| names.contains(&name) && is_concept(name));
        let text = |name: &Term| match labels.get(name) {
            Some(&label) => format!("{}\n{}", brief(env.terms.text(label)), brief(env.terms.text(*name))),
            None => brief(env.terms.text(*name)),
        };
        let place = |name| names.get_index_of(&name).unwrap_or(0);
        let mut picture = Picture {
            names: names.iter().map(|name| (text(name), conflicted.contains(name))).collect(),
            links: links
                .into_iter()
                .map(|Link { from, to, strict, positive }| Link { from: place(from), to: place(to), strict, positive })
                .collect(),
        };
        if unseen > 0 {
            picture.links.push(Link { from: picture.names.len(), to: 0, strict: true, positive: true });
            picture.names.push((format!("… {unseen} more"), false));
        }
        Ok(picture)
    }

    /// What `label(Name, Label)` says of the wanted names, as an ontology's import tells it.
    fn labels(
        &self,
        terms: &mut crate::term::Terms,
        wanted: impl Fn(Term) -> bool,
    ) -> rustc_hash::FxHashMap<Term, Term> {
        let store = &self.logic.store;
        let table = store
            .told_table(crate::logic::Predicate { name: terms.name("label"), arity: 2, positive: true })
            .map(|table| &store.tables[table]);
        let rows =
            table.into_iter().flat_map(|table| table.live_rows().map(|row| (table.row(row)[0], table.row(row)[1])));
        rows.filter(|&(name, label)| wanted(name) && !terms.text(label).is_empty()).collect()
    }
}

/// The names around one, which comes first, and how many under it are left out.
fn surroundings(centre: Term, links: &IndexSet<Link<Term>>) -> (IndexSet<Term>, usize) {
    let (mut names, mut denied) = (IndexSet::from([centre]), Vec::new());
    let mut next = 0;
    while let Some(name) = names.get_index(next).copied().filter(|_| next <= MOST_NAMES) {
        for link in links.iter().filter(|link| link.from == name) {
            if link.positive { _ = names.insert(link.to) } else { denied.push(link.to) }
        }
        next += 1;
    }
    names.extend(denied);
    let children: IndexSet<Term> = links.iter().filter(|link| link.to == centre).map(|link| link.from).collect();
    names.extend(children.iter().take(MOST_CHILDREN));
    (names, children.len().saturating_sub(MOST_CHILDREN))
}

impl Picture {
    pub fn too_large(&self) -> Option<Box<Problem>> {
        (self.names.len() > MOST_NAMES || self.links.len() > MOST_LINKS).then(|| {
            let example = self.links.last().map_or("name", |link| self.names[link.from].0.lines().last().unwrap_or("name"));
            Problem::new(format!("a picture of {} names and {} links is too large to read", self.names.len(), self.links.len()))
                .advise(format!("draw one name's surroundings, as in `Draw(\"part.svg\", \"{example}\")`, or give a `.dot` file to Graphviz"))
        })
    }

    pub fn render(&self, format: Format) -> String {
        if format == Format::Svg { self.svg() } else { self.dot() }
    }

    fn dot(&self) -> String {
        let mut out = String::from(
            "digraph mantra {\n  rankdir=BT;\n  node [shape=box, style=\"rounded,filled\", fontname=\"sans-serif\"];\n",
        );
        for (at, (name, conflicted)) in self.names.iter().enumerate() {
            let label = name.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
            let (fill, width) = if *conflicted { (CONFLICT, 3) } else { (PAPER, 1) };
            let _ = writeln!(out, "  n{at} [label=\"{label}\", fillcolor=\"#{fill:06x}\", penwidth={width}];");
        }
        for link in &self.links {
            let style = if link.strict { "solid" } else { "dashed" };
            let sign = if link.positive { String::new() } else { format!(", color=\"#{RED:06x}\", label=\"not\"") };
            let _ = writeln!(out, "  n{} -> n{} [style={style}{sign}];", link.from, link.to);
        }
        out + "}\n"
    }

    fn svg(&self) -> String {
        const FONT: usize = 14;
        let colour = |rgb: u32| Color::new(rgb << 8 | 0xff);
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        let node = |(name, conflicted): &(String, bool)| {
            let (line, width, fill) = if *conflicted { (RED, 3, CONFLICT) } else { (INK, 1, PAPER) };
            let longest = name.lines().map(|line| line.chars().count()).max().unwrap_or(0);
            let size = Point::new(24.0 + 8.0 * longest as f64, 18.0 + 16.0 * name.lines().count() as f64);
            let look = StyleAttr::new(colour(line), width, Some(colour(fill)), 8, FONT);
            graph.add_node(Element::create(ShapeKind::new_box(name), look, Orientation::LeftToRight, size))
        };
        let nodes: Vec<_> = self.names.iter().map(node).collect();
        for link in &self.links {
            let look = StyleAttr::new(
                colour(if link.positive { INK } else { RED }),
                1 + usize::from(!link.positive),
                None,
                0,
                FONT,
            );
            let style = if link.strict { LineStyleKind::Normal } else { LineStyleKind::Dashed };
            // The general end is laid out on top, so the arrow is drawn backwards.
            let arrow = Arrow::new(
                LineEndKind::Arrow,
                LineEndKind::None,
                style,
                if link.positive { "" } else { "not" },
                &look,
                &None,
                &None,
            );
            graph.add_edge(arrow, nodes[link.to], nodes[link.from]);
        }
        let mut writer = SVGWriter::new();
        graph.do_it(false, false, false, &mut writer);
        writer.finalize().replace("fill=\"transparent\"", "fill=\"none\"").replace("Times, serif", "sans-serif")
    }
}
