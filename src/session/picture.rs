//! Chooses what a picture shows: the whole taxonomy and net, the surroundings of one name, a proof or an explanation.

use super::{Labels, Script, Session, proofs};
use crate::explain::conflicted_names;
use crate::explanation::Explanation;
use crate::flow::Flow;
use crate::formats::picture::{Link, MOST_NAMES, Picture};
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::snet::{EdgeKind, Selection};
use crate::source::Files;
use crate::syntax::ast::Order;
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use crate::wording::brief;
use indexmap::IndexSet;

/// The names directly under the one whose surroundings are drawn.
const MOST_CHILDREN: usize = 25;
/// The names that it is not, the nearest first.
const MOST_DENIED: usize = 8;

fn links(base: &mut Base, env: &mut Env) -> Flow<IndexSet<Link<Term>>> {
    let strict = |from, to, positive| Link { from, to, strict: true, positive };
    let classes = base.taxonomy(&mut env.budget)?;
    let mut links = IndexSet::new();
    for class in &classes {
        let first = class.names[0];
        links.extend(class.parents.iter().map(|&parent| strict(first, classes[parent].names[0], true)));
        links.extend(class.names[1..].iter().flat_map(|&same| [strict(same, first, true), strict(first, same, true)]));
    }
    for (axiom, _) in base.frames().axioms().filter(|(axiom, _)| !axiom.definer.is_relation()) {
        let denied =
            axiom.right.conjuncts().iter().filter_map(|part| part.as_literal()).filter(|(_, positive)| !positive);
        links.extend(denied.filter_map(|(to, _)| Some(strict(axiom.name()?, to, false))));
    }
    let all = Selection::default();
    for from in base.net().classes() {
        let edges = base.net().edges(from, &all);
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
fn picture(base: &mut Base, env: &mut Env, around: Option<Term>) -> Flow<Picture> {
    let mut links = links(base, env)?;
    let mut names = base.classes(true);
    if names.is_empty() {
        let advice = "a picture shows concepts and classes; see `Help(frames)` and `Help(nets)`";
        return Err(Problem::new("there is nothing to draw").advise(advice).into());
    }
    let mut unseen = 0;
    if let Some(centre) = around {
        if !names.contains(&centre) {
            let word = env.terms.text(centre);
            let known = names.iter().map(|&name| env.terms.text(name));
            let problem = Problem::new(format!(
                "`{}` is not a concept or a class",
                Printer::new(&env.terms).brief(&Symbol(centre))
            ));
            return Err(problem.suggest(word, known, "`Taxonomy()` lists the concepts").about(word).into());
        }
        let above;
        (names, above, unseen) = surroundings(centre, &links);
        // That the names under it exclude one another would take a line for each pair.
        let is_about_it = |link: &Link<Term>| {
            link.positive || [link.from, link.to].iter().any(|end| names.get_index_of(end) < Some(above))
        };
        links.retain(|link| names.contains(&link.from) && names.contains(&link.to) && is_about_it(link));
    }
    let conflicted = conflicted_names(base, &mut env.budget)?;
    let labels = Labels::of(base, &env.terms);
    let text = |&name: &Term| match labels.get(env.terms.text(name)) {
        Some(label) => format!("{}\n{}", brief(label), brief(env.terms.text(name))),
        None => brief(env.terms.text(name)),
    };
    let place = |name| names.get_index_of(&name).unwrap_or(0);
    let mut picture = Picture {
        captions: Vec::new(),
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

/// The names around one, which comes first; how many are it or above it; and how many under it are left out.
fn surroundings(centre: Term, links: &IndexSet<Link<Term>>) -> (IndexSet<Term>, usize, usize) {
    let mut names = IndexSet::from([centre]);
    let mut denied = Vec::new();
    let mut next = 0;
    while let Some(name) = names.get_index(next).copied().filter(|_| next <= MOST_NAMES) {
        for link in links.iter().filter(|link| link.from == name) {
            if link.positive {
                names.insert(link.to);
            } else {
                denied.push(link.to)
            }
        }
        next += 1;
    }
    let above = names.len();
    names.extend(denied.into_iter().take(MOST_DENIED));
    let children: IndexSet<Term> = links.iter().filter(|link| link.to == centre).map(|link| link.from).collect();
    names.extend(children.iter().take(MOST_CHILDREN));
    (names, above, children.len().saturating_sub(MOST_CHILDREN))
}

/// Each line is a box, with an arrow to the one that rests on it.
fn tree(files: &Files, explanation: Explanation) -> Picture {
    let mut picture = Picture { names: Vec::new(), links: Vec::new(), captions: Vec::new() };
    let mut open = Vec::new();
    for (from, (depth, line)) in explanation.into_iter().enumerate() {
        open.truncate(depth);
        picture.links.extend(open.last().map(|&to| Link { from, to, strict: true, positive: true }));
        open.push(from);
        let bindings = line.bindings.iter().map(|(variable, value)| format!("\n{variable}={value}"));
        let source = line.sources.first().map(|source| format!("\n{}", files.place(*source)));
        picture.names.push((
            std::iter::once(line.text.trim_end_matches(" because").to_owned()).chain(bindings).chain(source).collect(),
            false,
        ));
    }
    picture
}

impl Session {
    pub(super) fn hierarchy_picture(&mut self, name: Term, around: Option<Term>) -> Flow<Picture> {
        let at = self.find(name)?;
        let around = around.map(|word| self.named_or_labelled(at, word)).transpose()?;
        picture(&mut self.bases[at].base, &mut self.env, around)
    }

    /// Runs a `Prove` or a `Why`, and gives its picture.
    pub(super) fn result_picture(&mut self, script: &mut Script, name: Term, order: Order) -> Flow<Picture> {
        let picture = match order {
            Order::Prove(goal, closed) => proofs::connection_graph(&self.prove(script, name, goal, &closed)?),
            Order::Why(question) => {
                self.explanation(script, name, question).map(|lines| tree(&self.env.files, lines))?
            }
            _ => return Err(Problem::new("`Draw` takes a name, a `Prove` or a `Why`").into()),
        };
        if picture.names.is_empty() {
            return Err(Problem::new("there is no proof, so nothing was drawn").into());
        }
        Ok(picture)
    }
}
