//! Writes a picture as SVG or DOT. An arrow points from the specific to the general. A strict link is
//! solid, a default dashed, and a negative one red and marked "not". A name that is in conflict is filled.

use crate::problem::Problem;
use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::geometry::Point;
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, LineEndKind, ShapeKind};
use layout::topo::layout::VisualGraph;
use std::fmt::Write;

const INK: u32 = 0x333333;
const RED: u32 = 0xc62828;
const PAPER: u32 = 0xeef3fa;
const CONFLICT: u32 = 0xffd54f;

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
