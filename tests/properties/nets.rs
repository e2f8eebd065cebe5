//! Inheritance against its definition by paths.

use crate::{Kb, Solutions, seeded, sign, truth};
use proptest::prelude::*;

const CLASSES: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Link {
    from: usize,
    to: usize,
    positive: bool,
    strict: bool,
}

fn link() -> impl Strategy<Value = Link> {
    (0..CLASSES, 0..CLASSES, 0..10).prop_map(|(from, to, kind)| Link {
        from,
        to,
        positive: kind < 7,
        strict: kind == 0,
    })
}

/// Links that go up, so that there is no cycle.
fn acyclic() -> impl Strategy<Value = Vec<Link>> {
    let upward = link().prop_map(|link| Link { from: link.from.min(link.to), to: link.from.max(link.to), ..link });
    prop::collection::vec(upward, 1..16)
        .prop_map(|links| links.into_iter().filter(|link| link.from != link.to).collect())
}

fn text(link: &Link) -> String {
    match link {
        Link { strict: true, from, to, .. } => format!("c{from} :k= c{to}"),
        Link { positive, from, to, .. } => format!("h :h= c{from} {} c{to}", if *positive { "->" } else { "-/>" }),
    }
}

struct Net<'n> {
    links: &'n [Link],
    subject: usize,
}

impl Net<'_> {
    fn into(&self, class: usize, positive: bool) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.to == class && link.positive == positive && self.has(link.from, true))
    }

    fn has(&self, class: usize, positive: bool) -> bool {
        (positive && class == self.subject) || self.into(class, positive).any(|link| self.is_live(link))
    }

    fn is_live(&self, link: &Link) -> bool {
        let is_overridden = |v: &Link| {
            v.from != self.subject && self.into(link.to, link.positive).any(|z| self.has_path(z.from, v.from))
        };
        link.from == self.subject || link.strict || self.into(link.to, !link.positive).all(is_overridden)
    }

    fn has_path(&self, from: usize, to: usize) -> bool {
        self.into(to, true).any(|link| self.is_live(link) && (link.from == from || self.has_path(from, link.from)))
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn inheritance_is_as_defined(links in acyclic(), subject in 0..3usize) {
        let (mut kb, net) = (Kb::with(links.iter().map(text)), Net { links: &links, subject });
        // An individual with the subject's own links inherits the same.
        for link in links.iter().filter(|link| link.from == subject) {
            kb.run(&format!("Tell({}c{}(it))", sign(link.positive), link.to));
        }
        for class in subject + 1..CLASSES {
            let expected = truth(net.has(class, true), net.has(class, false));
            prop_assert_eq!(kb.value(&format!("from-snet(c{subject} -> c{class})")), expected, "{}", kb.script);
            prop_assert_eq!(kb.value(&format!("c{class}(it)")), expected, "{}", kb.script);
        }
        let top = CLASSES - 1;
        let below = (0..top).map(|subject| Net { links: &links, subject }).filter(|net| net.has(top, true));
        let expected: Solutions = below.map(|net| (vec![format!("c{}", net.subject)], net.has(top, false))).collect();
        prop_assert_eq!(kb.solutions(&format!("from-snet(?x -> c{top})")), expected, "{}", kb.script);
    }

    #[test]
    fn on_cycles_unopposed_links_are_followed_and_order_does_not_matter(links in prop::collection::vec(link(), 1..14)) {
        let question = "from-snet(?x -> ?y)";
        let found = Kb::with(links.iter().map(text)).solutions(question);
        prop_assert_eq!(&found, &Kb::with(links.iter().rev().map(text)).solutions(question));
        let holds =
            |from: usize, to: usize| from == to || found.contains_key(&vec![format!("c{from}"), format!("c{to}")]);
        for link in links
            .iter()
            .filter(|link| link.positive && !links.iter().any(|other| other.to == link.to && !other.positive))
        {
            prop_assert!((0..CLASSES).all(|subject| holds(subject, link.from) <= holds(subject, link.to)));
        }
    }
}
