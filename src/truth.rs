//! Belnap's four values: the evidence for a statement and the evidence against it, kept apart.

/// What a base knows about a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Truth {
    /// The statement follows, and its negation does not.
    True,
    /// The negation follows, and the statement does not.
    False,
    /// Both follow: the base contradicts itself here.
    Both,
    /// Neither follows.
    Neither,
}

impl Truth {
    pub(crate) fn from_evidence(in_favour: bool, against: bool) -> Truth {
        match (in_favour, against) {
            (true, false) => Truth::True,
            (false, true) => Truth::False,
            (true, true) => Truth::Both,
            (false, false) => Truth::Neither,
        }
    }

    /// Whether there is evidence for the statement: the `yes` of an answer.
    pub fn holds(self) -> bool {
        matches!(self, Truth::True | Truth::Both)
    }

    /// Whether there is evidence against the statement.
    pub fn is_opposed(self) -> bool {
        matches!(self, Truth::False | Truth::Both)
    }

    pub(crate) fn negated(self) -> Truth {
        Truth::from_evidence(self.is_opposed(), self.holds())
    }
}
