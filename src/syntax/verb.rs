//! The command words, and the form that each command takes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Tell,
    Ask,
    Retract,
    Why,
    Conflicts,
    Trust,
    Repair,
    Apply,
    Cases,
    Abduce,
    Plan,
    Prove,
    Simplify,
    Complete,
    Solve,
    Run,
    Unify,
    Entails,
    Cnf,
    Taxonomy,
    Show,
    Save,
    Load,
    Import,
    Export,
    Sources,
    Forget,
    Reload,
    From,
    Draw,
    Use,
    Bases,
    Drop,
    Help,
    Quit,
}

/// In the order of the variants.
const VERBS: &[(Verb, &str, &str)] = &[
    (Verb::Tell, "Tell", "[k,] sentence"),
    (Verb::Ask, "Ask", "[k,] question"),
    (Verb::Retract, "Retract", "[k,] sentence"),
    (Verb::Why, "Why", "[k,] [question]"),
    (Verb::Conflicts, "Conflicts", "[k]"),
    (Verb::Trust, "Trust", "[k,] what, number"),
    (Verb::Repair, "Repair", "[k]"),
    (Verb::Apply, "Apply", "[k]"),
    (Verb::Cases, "Cases", "[k,] [literals]"),
    (Verb::Abduce, "Abduce", "[k,] question"),
    (Verb::Plan, "Plan", "[k,] question"),
    (Verb::Prove, "Prove", "[k,] formula"),
    (Verb::Simplify, "Simplify", "[k,] term"),
    (Verb::Complete, "Complete", "[k]"),
    (Verb::Solve, "Solve", "[k,] equations"),
    (Verb::Run, "Run", "[k,] [limit]"),
    (Verb::Unify, "Unify", "term, term"),
    (Verb::Entails, "Entails", "formula, formula"),
    (Verb::Cnf, "Cnf", "formula"),
    (Verb::Taxonomy, "Taxonomy", "[k,] [name]"),
    (Verb::Show, "Show", "[k,] [name]"),
    (Verb::Save, "Save", "[k,] \"file.kb\""),
    (Verb::Load, "Load", "\"file.kb\""),
    (Verb::Import, "Import", "[k,] \"file\" [, template]"),
    (Verb::Export, "Export", "[k,] \"file\" [, question]"),
    (Verb::Sources, "Sources", "[k]"),
    (Verb::Forget, "Forget", "[k,] \"file\" or fact"),
    (Verb::Reload, "Reload", "[k,] [\"file\"]"),
    (Verb::From, "From", "\"file\", row"),
    (Verb::Draw, "Draw", "[k,] \"file.svg\" [, name]"),
    (Verb::Use, "Use", "k"),
    (Verb::Bases, "Bases", ""),
    (Verb::Drop, "Drop", "k"),
    (Verb::Help, "Help", "[topic]"),
    (Verb::Quit, "Quit", ""),
];

impl Verb {
    pub fn all() -> impl Iterator<Item = Verb> {
        VERBS.iter().map(|&(verb, ..)| verb)
    }

    pub fn from_word(word: &str) -> Option<Verb> {
        let known = VERBS.iter().find(|(_, name, _)| name.eq_ignore_ascii_case(word));
        known.map(|&(verb, ..)| verb).or_else(|| word.eq_ignore_ascii_case("exit").then_some(Verb::Quit))
    }

    pub fn word(self) -> &'static str {
        VERBS[self as usize].1
    }

    /// The names of its options.
    pub fn options(self) -> &'static [&'static str] {
        match self {
            Verb::Ask => &["order", "limit"],
            Verb::Import => {
                &["sheet", "range", "table", "separator", "encoding", "decimal", "header", "missing", "guard", "trust"]
            }
            Verb::Export => &["order", "limit", "flag", "sheet", "table", "separator", "guard"],
            Verb::Prove => &["closed"],
            Verb::Complete => &["order"],
            Verb::Conflicts | Verb::Abduce | Verb::Solve => &["limit"],
            Verb::Cases => &["limit", "least", "most"],
            Verb::Plan => &["shortest"],
            Verb::Trust => &["table", "of", "row"],
            Verb::From => &["table"],
            _ => &[],
        }
    }

    /// Whether it takes an argument besides a base and options.
    pub fn needs_argument(self) -> bool {
        VERBS[self as usize].2.trim_start_matches("[k,] ").starts_with(|c| c != '[')
    }

    pub fn usage(self) -> String {
        format!("{}({})", self.word(), VERBS[self as usize].2)
    }
}
