//! Structural induction (Burstall 1969). A claim about all of a data type is proved for each constructor, from the claim
//! about those of its arguments that are of the type. The other variables stay general in that hypothesis, and a case
//! that has no short proof is tried by induction on them in turn.

use super::axioms::DataType;
use super::premises::Assumption;
use super::{Conclusion, Report};
use crate::budget::Limit;
use crate::explanation::{Explanation, Line};
use crate::kb::Env;
use crate::syntax::ast::{Constructor, Formula, Quantifier};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Args, Term, Terms};
use rustc_hash::FxHashSet;

/// The instances that are tried before a long search, and the clauses that each may select.
const MOST_INSTANCES: usize = 40;
const FOR_AN_INSTANCE: Effort = Effort { selections: 100, by_paths: true };

/// How far one proof without induction is sought, and whether by the path order that the equations suggest.
#[derive(Clone, Copy)]
pub struct Effort {
    pub selections: usize,
    pub by_paths: bool,
}

const EFFORTS: [(usize, bool); 4] = [(60, true), (250, true), (250, false), (1000, true)];

/// A formula under its leading `!V`s, each with its sort.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub bound: Vec<(Term, Option<Term>)>,
    pub matrix: Formula,
}

pub enum Argument {
    Direct(Report),
    /// Each with its claim.
    Parts(Vec<(Claim, Argument)>),
    Induction {
        variable: Term,
        cases: Vec<Case>,
    },
}

pub struct Case {
    pub pattern: Term,
    pub hypotheses: Vec<Claim>,
    pub claim: Claim,
    pub argument: Argument,
}

/// Seeks a proof of a formula without induction, from the base and these assumptions.
pub type Attempt<'a> = &'a mut dyn FnMut(&mut Env, &Formula, &[Assumption], Effort) -> Result<Option<Report>, Limit>;

pub struct Induction<'i> {
    pub env: &'i mut Env,
    pub types: &'i [DataType],
    pub attempt: Attempt<'i>,
    pub spellings: Vec<Term>,
    /// The symbols that a new constant must differ from.
    pub taken: FxHashSet<Term>,
    pub assumptions: Vec<Assumption>,
}

impl Claim {
    pub fn of(mut formula: &Formula) -> Claim {
        let mut bound = Vec::<(Term, Option<Term>)>::new();
        loop {
            let guard = |part: &Formula| {
                let Formula::Atom(atom) = part else { return None };
                bound
                    .iter()
                    .position(|&(variable, sort)| atom.args[..] == [variable] && sort.is_none())
                    .map(|at| (at, atom.name))
            };
            let guards = formula
                .parts()
                .first()
                .and_then(|first| first.conjuncts().iter().map(guard).collect::<Option<Vec<_>>>());
            let distinct = |guards: &Vec<(usize, Term)>| FxHashSet::from_iter(guards.iter().map(|&(at, _)| at)).len();
            match (formula, guards.filter(|guards| distinct(guards) == guards.len())) {
                (Formula::Quantified(Quantifier::Forall, variables, body), _) => {
                    bound.extend(variables.iter().map(|&variable| (variable, None)));
                    formula = body;
                }
                (Formula::Implies(sides), Some(guards)) => {
                    for (at, sort) in guards {
                        bound[at].1 = Some(sort);
                    }
                    formula = &sides[1];
                }
                _ => return Claim { bound, matrix: formula.clone() },
            }
        }
    }

    pub fn formula(&self) -> Formula {
        self.bound.iter().rev().fold(self.matrix.clone(), |body, &(variable, sort)| {
            Formula::sorted(Quantifier::Forall, variable, sort, body)
        })
    }

    fn instance(&self, terms: &mut Terms, variable: Term, value: Term) -> Claim {
        let mut claim = self.clone();
        claim.bound.retain(|&(bound, _)| bound != variable);
        claim.matrix.map_terms(&mut |term| terms.assign(term, &[variable], &[value]));
        claim
    }
}

impl Argument {
    pub fn each_report<'a>(&'a self, visit: &mut impl FnMut(&'a Report)) {
        match self {
            Argument::Direct(report) => visit(report),
            Argument::Parts(parts) => {
                for (_, argument) in parts {
                    argument.each_report(visit);
                }
            }
            Argument::Induction { cases, .. } => {
                for case in cases {
                    case.argument.each_report(visit);
                }
            }
        }
    }
}

impl<'i> Induction<'i> {
    fn type_of(&self, sort: Option<Term>) -> Option<&'i DataType> {
        self.types.iter().find(|data_type| Some(data_type.name) == sort)
    }

    fn text(&self, claim: &Claim) -> String {
        Printer::spelled(&self.env.terms, &self.spellings).excerpt(&claim.formula())
    }

    fn assume(&mut self, formula: Formula, kind: &str) {
        let text = format!("{kind} {}", Printer::spelled(&self.env.terms, &self.spellings).excerpt(&formula));
        self.assumptions.push(Assumption { formula, variables: self.spellings.len() as u32, text, source: None });
    }

    /// Tries harder and harder. Unless there is a proof, it says what was seen.
    pub fn prove(
        &mut self,
        formula: &Formula,
        functions: &[(Term, usize)],
    ) -> Result<Result<(Argument, Explanation), String>, Limit> {
        let claim = Claim::of(formula);
        let mut lemmas = Vec::new();
        for (round, (selections, by_paths)) in EFFORTS.into_iter().enumerate() {
            if let Some(argument) = self.argue(&claim, Effort { selections, by_paths })? {
                let mut lines = Explanation::new();
                for (lemma, argument) in &lemmas {
                    lines.push((0, Line::new(format!("first, the lemma {}", self.text(lemma)))));
                    self.explain(lemma, argument, 1, &mut lines);
                }
                self.explain(&claim, &argument, 0, &mut lines);
                return Ok(Ok((argument, lines)));
            }
            if round == 0 {
                if let Some(instance) = self.false_instance(&claim)? {
                    return Ok(Err(format!("the opposite of its instance {} can be proved", self.text(&instance))));
                }
                lemmas = self.closure_lemmas(functions)?;
            }
        }
        Ok(Err("no induction on any of its variables gave a proof; telling a lemma may help".to_owned()))
    }

    /// A told lemma about a sort applies to `f(x)` only if that is known to be of the sort. Assumes what can be proved so.
    fn closure_lemmas(&mut self, functions: &[(Term, usize)]) -> Result<Vec<(Claim, Argument)>, Limit> {
        let mut lemmas = Vec::new();
        let types = self.types;
        let sorts = || types.iter().flat_map(|from| types.iter().map(move |to| [from.name, to.name]));
        for ((function, arity), [from, to]) in
            functions.iter().flat_map(|&function| sorts().map(move |pair| (function, pair)))
        {
            let args: Args = (self.spellings.len()..).take(arity).map(|at| Term::variable(at as u32)).collect();
            self.spellings.extend((1..=arity).map(|at| self.env.terms.name(&format!("?{at}"))));
            let claim = Claim {
                bound: args.iter().map(|&arg| (arg, Some(from))).collect(),
                matrix: Formula::of_sort(to, self.env.terms.apply(function, &args)),
            };
            if let Some(argument) = self.argue(&claim, Effort { selections: EFFORTS[0].0, by_paths: true })? {
                self.assume(claim.formula(), "lemma");
                lemmas.push((claim, argument));
            }
        }
        Ok(lemmas)
    }

    fn argue(&mut self, claim: &Claim, effort: Effort) -> Result<Option<Argument>, Limit> {
        if let Some(report) = (self.attempt)(self.env, &claim.formula(), &self.assumptions, effort)? {
            return Ok(Some(Argument::Direct(report)));
        }
        for &(variable, sort) in &claim.bound {
            if let Some(data_type) = self.type_of(sort)
                && let Some(cases) = self.cases(claim, variable, data_type, effort)?
            {
                return Ok(Some(Argument::Induction { variable, cases }));
            }
        }
        let assumed = self.assumptions.len();
        let mut parts = Vec::new();
        let goals = match &claim.matrix {
            Formula::And(goals) => &goals[..],
            Formula::Implies(sides) if claim.bound.is_empty() => {
                self.assume(sides[0].clone(), "assumption");
                &sides[1..]
            }
            _ => return Ok(None),
        };
        for goal in goals {
            let inner = Claim::of(goal);
            let part = Claim { bound: [&claim.bound[..], &inner.bound].concat(), ..inner };
            let Some(argument) = self.argue(&part, effort)? else { break };
            parts.push((part, argument));
        }
        self.assumptions.truncate(assumed);
        Ok((parts.len() == goals.len()).then_some(Argument::Parts(parts)))
    }

    fn constant(&mut self, variable: Term) -> Term {
        let stem = self
            .env
            .terms
            .text(self.spellings[variable.index()])
            .to_lowercase()
            .replace(|c: char| !c.is_alphabetic(), "");
        let mut names =
            (1..).map(|number| self.env.terms.name(&format!("{}{number}", if stem.is_empty() { "c" } else { &stem })));
        names.find(|&name| !self.spellings.contains(&name) && self.taken.insert(name)).unwrap_or(Term::NIL)
    }

    fn cases(
        &mut self,
        claim: &Claim,
        variable: Term,
        data_type: &DataType,
        effort: Effort,
    ) -> Result<Option<Vec<Case>>, Limit> {
        let mut cases = Vec::new();
        for Constructor { functor, sorts } in &data_type.constructors {
            let assumed = self.assumptions.len();
            let args: Args = sorts.iter().map(|_| self.constant(variable)).collect();
            let mut hypotheses = Vec::new();
            for (sort, &arg) in sorts.iter().zip(&args) {
                if let Some(sort) = *sort {
                    self.assume(Formula::of_sort(sort, arg), "assumption");
                }
                if *sort == Some(data_type.name) {
                    hypotheses.push(claim.instance(&mut self.env.terms, variable, arg));
                }
            }
            for hypothesis in &hypotheses {
                self.assume(hypothesis.formula(), "hypothesis");
            }
            let pattern = self.env.terms.apply(*functor, &args);
            let claim = claim.instance(&mut self.env.terms, variable, pattern);
            let argument = self.argue(&claim, effort)?;
            self.assumptions.truncate(assumed);
            for arg in &args {
                self.taken.remove(arg);
            }
            let Some(argument) = argument else { return Ok(None) };
            cases.push(Case { pattern, hypotheses, claim, argument });
        }
        Ok(Some(cases))
    }

    /// The terms of a data type up to a depth. An argument that may be anything is one name.
    fn small_terms(&mut self, sort: Option<Term>, depth: usize) -> Vec<Term> {
        let Some(data_type) = self.type_of(sort) else {
            return Vec::from_iter(sort.is_none().then(|| self.env.terms.name("a")));
        };
        let mut found = Vec::new();
        for Constructor { functor, sorts } in
            data_type.constructors.iter().filter(|constructor| depth > 0 || constructor.sorts.is_empty())
        {
            let mut tuples = vec![Args::new()];
            for &sort in sorts {
                let values = self.small_terms(sort, depth - 1);
                tuples = tuples
                    .iter()
                    .flat_map(|start| values.iter().map(move |&value| start.iter().copied().chain([value]).collect()))
                    .take(4)
                    .collect();
            }
            found.extend(tuples.iter().map(|args| self.env.terms.apply(*functor, args)));
        }
        found
    }

    fn false_instance(&mut self, claim: &Claim) -> Result<Option<Claim>, Limit> {
        let mut instances = vec![claim.clone()];
        for &(variable, sort) in &claim.bound {
            let values = self.small_terms(sort, 2);
            let pairs = instances
                .iter()
                .flat_map(|instance| values.iter().map(move |&value| (instance, value)))
                .take(MOST_INSTANCES);
            instances =
                pairs.map(|(instance, value)| instance.instance(&mut self.env.terms, variable, value)).collect();
        }
        for instance in instances {
            let report = (self.attempt)(self.env, &instance.matrix.clone().negated(), &[], FOR_AN_INSTANCE)?;
            if report.is_some_and(|report| matches!(report.conclusion, Conclusion::Proved { .. })) {
                return Ok(Some(instance));
            }
        }
        Ok(None)
    }

    fn explain(&self, claim: &Claim, argument: &Argument, depth: usize, lines: &mut Explanation) {
        let printer = Printer::spelled(&self.env.terms, &self.spellings);
        match argument {
            Argument::Direct(report) => {
                lines.extend(report.explanation.iter().map(|(level, line)| (depth + level, line.clone())))
            }
            Argument::Parts(parts) => {
                for (part, argument) in parts {
                    lines.push((depth, Line::new(format!("to show {}", self.text(part)))));
                    self.explain(part, argument, depth + 1, lines);
                }
            }
            Argument::Induction { variable, cases } => {
                let name = printer.brief(variable);
                let sort = claim.bound.iter().find(|&&(bound, _)| bound == *variable).and_then(|&(_, sort)| sort);
                lines.push((
                    depth,
                    Line::new(format!("by induction on {name}:{}", printer.brief(&Symbol(sort.unwrap_or(Term::NIL))))),
                ));
                for Case { pattern, hypotheses, claim, argument } in cases {
                    lines.push((
                        depth + 1,
                        Line::new(format!("where {name} is {}, to show {}", printer.brief(pattern), self.text(claim))),
                    ));
                    lines.extend(hypotheses.iter().map(|hypothesis| {
                        (depth + 2, Line::new(format!("with the hypothesis {}", self.text(hypothesis))))
                    }));
                    self.explain(claim, argument, depth + 2, lines);
                }
            }
        }
    }
}
