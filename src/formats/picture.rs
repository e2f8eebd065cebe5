//! Writes a picture as SVG or DOT. An arrow points from the specific to the general. A strict link is
//! solid, a default dashed, and a negative one red and marked "not". A name that is in conflict is filled.

use super::layout::{self, Layout};
use crate::problem::Problem;
use indexmap::IndexMap;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

const INK: u32 = 0x333333;
const RED: u32 = 0xc62828;
const PAPER: u32 = 0xeef3fa;
const CONFLICT: u32 = 0xffd54f;

/// In pixels: a generous width for a letter, and the height of a line.
const LETTER: f64 = 7.8;
const LINE: f64 = 16.0;
const LONGEST_LINE: usize = 30;
const MOST_APART: usize = 8;
const LISTS: usize = 3;

/// More than these cannot be read on a screen.
pub const MOST_NAMES: usize = 120;
const MOST_LINKS: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link<N> {
    pub from: N,
    pub to: N,
    pub strict: bool,
    pub positive: bool,
}

pub struct Picture {
    /// Each with whether it is in conflict.
    pub names: Vec<(String, bool)>,
    pub links: Vec<Link<usize>>,
    /// If there are any, each link has one, and no direction.
    pub captions: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Svg,
    Dot,
}

impl Picture {
    pub fn too_large(&self) -> Option<Box<Problem>> {
        let (names, links) = (self.names.len(), self.links.len());
        (names > MOST_NAMES || links > MOST_LINKS).then(|| {
            let example = self.links.last().and_then(|link| self.names[link.from].0.lines().last()).unwrap_or("name");
            let part = format!("Draw(\"part.svg\", \"{example}\")");
            Problem::new(format!("a picture of {names} names and {links} links is too large to read"))
                .advise(format!("draw one name's surroundings, as in `{part}`, or give a `.dot` file to Graphviz"))
        })
    }

    pub fn render(&self, format: Format) -> String {
        if format == Format::Svg { self.with_lists().svg() } else { self.dot() }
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
        for (at, link) in self.links.iter().enumerate() {
            let style = if link.strict { "solid" } else { "dashed" };
            let sign = if link.positive { String::new() } else { format!(", color=\"#{RED:06x}\", label=\"not\"") };
            let sign = self.captions.get(at).map_or(sign, |caption| format!(", dir=none, label={caption:?}"));
            let _ = writeln!(out, "  n{} -> n{} [style={style}{sign}];", link.from, link.to);
        }
        out + "}\n"
    }

    /// The same with its long lines broken. Many names whose one link is alike are listed together, in a few boxes.
    fn with_lists(&self) -> Picture {
        let mut alike = IndexMap::<_, Vec<usize>>::new();
        for link in self.links.iter().filter(|link| self.captions.is_empty() && !self.names[link.from].1) {
            let is_only =
                self.links.iter().filter(|other| other.from == link.from || other.to == link.from).count() == 1;
            if is_only {
                alike.entry(Link { from: 0, ..*link }).or_default().push(link.from);
            }
        }
        let broken = |(name, conflicted): &(String, bool)| {
            (Vec::from_iter(name.lines().flat_map(wrapped)).join("\n"), *conflicted)
        };
        let mut names: IndexMap<usize, _> = self.names.iter().map(broken).enumerate().collect();
        for list in alike
            .values()
            .filter(|list| list.len() > MOST_APART)
            .flat_map(|list| list.chunks(list.len().div_ceil(LISTS)))
        {
            let line = |&at: &usize| {
                self.names[at]
                    .0
                    .split_once('\n')
                    .map_or(self.names[at].0.clone(), |(label, name)| format!("{label} ({})", name.replace('\n', ", ")))
            };
            names[&list[0]].0 = Vec::from_iter(list.iter().map(line)).join("\n");
            for at in &list[1..] {
                names.shift_remove(at);
            }
        }
        let moved = |link: &Link<usize>| {
            Some(Link { from: names.get_index_of(&link.from)?, to: names.get_index_of(&link.to)?, ..*link })
        };
        Picture {
            links: self.links.iter().filter_map(moved).collect(),
            names: names.into_values().collect(),
            captions: self.captions.clone(),
        }
    }

    fn svg(&self) -> String {
        let texts: Vec<Vec<String>> =
            self.names.iter().map(|(name, _)| name.lines().map(String::from).collect()).collect();
        let size = |lines: &Vec<String>| {
            (
                20.0 + LETTER * lines.iter().map(|line| line.width()).max().unwrap_or(0) as f64,
                12.0 + LINE * lines.len() as f64,
            )
        };
        let sizes: Vec<(f64, f64)> = texts.iter().map(size).collect();
        let links: Vec<[usize; 2]> = self.links.iter().map(|link| [link.from, link.to]).collect();
        let Layout { width, height, centres, routes, is_upright } = layout::arrange(&sizes, &links);
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"sans-serif\" font-size=\"13\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        for colour in [INK, RED] {
            let _ = writeln!(
                out,
                "<marker id=\"m{colour:06x}\" viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"7\" markerHeight=\"7\" \
                orient=\"auto\"><path d=\"M0 0L8 4L0 8z\" fill=\"#{colour:06x}\"/></marker>"
            );
        }
        for (at, (link, route)) in self.links.iter().zip(&routes).enumerate() {
            draw_link(link, self.captions.get(at), route, is_upright, &mut out);
        }
        for (((_, conflicted), lines), ((x, y), (width, height))) in
            self.names.iter().zip(texts).zip(centres.into_iter().zip(sizes))
        {
            let (line, thickness, fill) = if *conflicted { (RED, 3, CONFLICT) } else { (INK, 1, PAPER) };
            let (left, top) = (x - width / 2.0, y - height / 2.0);
            let _ = writeln!(
                out,
                "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" rx=\"6\" \
                fill=\"#{fill:06x}\" stroke=\"#{line:06x}\" stroke-width=\"{thickness}\"/>"
            );
            for (text, row) in lines.iter().zip(1..) {
                let _ = writeln!(
                    out,
                    "<text x=\"{x:.0}\" y=\"{:.0}\">{}</text>",
                    top + 2.0 + LINE * f64::from(row),
                    quick_xml::escape::escape(text)
                );
            }
        }
        out + "</svg>\n"
    }
}

/// Breaks a long line at its spaces.
fn wrapped(text: &str) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.width() + word.width() < LONGEST_LINE) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

fn draw_link(link: &Link<usize>, caption: Option<&String>, route: &[(f64, f64)], is_upright: bool, out: &mut String) {
    let [start, rest @ ..] = route else { return };
    let mut path = format!("M{:.0} {:.0}", start.0, start.1);
    let colour = if link.positive { INK } else { RED };
    for (from, to) in route.iter().zip(rest) {
        let (x, y) = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
        let [first, second] = [from, to].map(|&(end_x, end_y)| if is_upright { (end_x, y) } else { (x, end_y) });
        let _ = write!(path, "C{:.0} {:.0} {:.0} {:.0} {:.0} {:.0}", first.0, first.1, second.0, second.1, to.0, to.1);
    }
    let dashes = if link.strict { "" } else { " stroke-dasharray=\"6 4\"" };
    let arrow = if caption.is_some() { String::new() } else { format!(" marker-end=\"url(#m{colour:06x})\"") };
    let _ = writeln!(out, "<path d=\"{path}\" fill=\"none\" stroke=\"#{colour:06x}\"{dashes}{arrow}/>");
    let caption = caption.map(quick_xml::escape::escape).or((!link.positive).then_some("not".into()));
    let length = |ends: &[(f64, f64)]| if is_upright { ends[0].1 - ends[1].1 } else { ends[0].0 - ends[1].0 }.abs();
    if let Some((bend, caption)) =
        route.windows(2).find(|ends| (length(ends) - layout::GUTTER).abs() < 0.01).zip(caption)
    {
        let x = (bend[0].0 + bend[1].0) / 2.0;
        let y = (bend[0].1 + bend[1].1) / 2.0 + 4.0;
        let halo = "stroke=\"white\" stroke-width=\"4\" paint-order=\"stroke\"";
        let _ = writeln!(out, "<text x=\"{x:.0}\" y=\"{y:.0}\" fill=\"#{colour:06x}\" {halo}>{caption}</text>");
    }
}
