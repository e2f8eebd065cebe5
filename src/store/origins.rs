//! Where and when each told row of a table was told. The rows of a file mostly follow each other at
//! even steps, so a page of them is kept as its first and the steps.

use crate::source::{Source, Stamp};

const PAGE: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    /// Where the row was told as a ground literal, if it was.
    pub told: Option<Source>,
    pub stamp: Stamp,
}

#[derive(Debug)]
enum Page {
    Even { first: Origin, lines: u32, stamps: Stamp },
    Listed(Vec<Origin>),
}

impl Page {
    fn of(origins: &[Origin]) -> Page {
        let first = origins[0];
        let line = |at: usize| origins[at].told.map_or(0, |source| source.line);
        let even = Page::Even {
            first,
            lines: line(1).wrapping_sub(line(0)),
            stamps: origins[1].stamp.wrapping_sub(first.stamp),
        };
        if origins.iter().enumerate().all(|(at, &origin)| even.get(at) == origin) {
            even
        } else {
            Page::Listed(origins.to_vec())
        }
    }

    #[inline]
    fn get(&self, at: usize) -> Origin {
        let step = |start: u32, size: u32| start.wrapping_add(size.wrapping_mul(at as u32));
        match *self {
            Page::Even { first, lines, stamps } => Origin {
                told: first.told.map(|source| Source { line: step(source.line, lines), ..source }),
                stamp: step(first.stamp, stamps),
            },
            Page::Listed(ref origins) => origins[at],
        }
    }
}

#[derive(Debug, Default)]
pub struct Origins {
    pages: Vec<Page>,
    /// Those that do not fill a page yet.
    rest: Vec<Origin>,
}

impl Origins {
    #[inline]
    pub fn get(&self, number: u32) -> Option<Origin> {
        match self.pages.get(number as usize / PAGE) {
            Some(page) => Some(page.get(number as usize % PAGE)),
            None => self.rest.get(number as usize - self.pages.len() * PAGE).copied(),
        }
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut Origin> {
        let paged = self.pages.len() * PAGE;
        let Some(page) = self.pages.get_mut(number as usize / PAGE) else {
            return self.rest.get_mut(number as usize - paged);
        };
        if matches!(page, Page::Even { .. }) {
            *page = Page::Listed((0..PAGE).map(|at| page.get(at)).collect());
        }
        if let Page::Listed(origins) = page { origins.get_mut(number as usize % PAGE) } else { None }
    }

    #[inline]
    pub fn push(&mut self, origin: Origin) {
        self.rest.push(origin);
        if self.rest.len() == PAGE {
            self.pages.push(Page::of(&self.rest));
            self.rest.clear();
        }
    }
}
