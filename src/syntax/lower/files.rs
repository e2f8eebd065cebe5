//! Lowers the commands that name files, and their options.

use super::Lowering;
use super::formula::Conditions;
use super::options::Options;
use crate::problem::Checked;
use crate::syntax::ast::{
    CellRange, Export, ExportOptions, Exported, Header, Import, ImportOptions, Order, RowWeight, Spelled, Template,
    Trusted, Weight,
};
use crate::syntax::tree::{Kind, NodeId};
use crate::syntax::{Verb, lexer};

/// `A5:F15`, or `A5:F` for all the rows from the fifth.
fn cell_range(text: &str) -> Option<CellRange> {
    let corner = |text: &str| {
        let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
        let column = letters.bytes().try_fold(0u32, |column, letter| {
            Some(column * 26 + u32::from(letter.to_ascii_uppercase().checked_sub(b'@')?))
                .filter(|_| letter.is_ascii_alphabetic() && column < 1 << 12)
        });
        let row = if digits.is_empty() { None } else { Some(digits.parse::<u32>().ok().filter(|&row| row > 0)?) };
        Some((column.filter(|&column| column > 0)?, row))
    };
    let text = text.replace('$', "");
    let (first, last) = text.split_once(':')?;
    let (left, top) = corner(first)?;
    let (right, bottom) = corner(last)?;
    let range = CellRange { rows: top.unwrap_or(1) - 1..bottom.unwrap_or(u32::MAX), columns: left - 1..right };
    (!range.rows.is_empty() && !range.columns.is_empty()).then_some(range)
}

impl Lowering<'_> {
    pub(super) fn file(&self, node: NodeId) -> Checked<String> {
        let word = self.word(node);
        if let Some(name) = self.parameter(node).map(|name| self.terms.text(name)).filter(|name| !name.is_empty()) {
            return Ok(name.to_owned());
        }
        if self.tree.kind(node) != Kind::Name {
            return Err(self.problem(node, "this is not the name of a file").advise("put it in quotes: \"zoo.kb\""));
        }
        // A file's name is not normalised: the file system tells the two spellings of an accent apart.
        if lexer::is_quoted(word) && !word.contains('\\') {
            return Ok(lexer::inside_quotes(word).to_owned());
        }
        lexer::name_of(word).ok().filter(|name| !name.contains(char::is_control)).map(Into::into).ok_or_else(|| {
            self.problem(node, "in quotes, a backslash starts an escape, such as `\\n` for a line break")
                .advise("write `/` between folders, or `\\\\` for a backslash")
        })
    }

    fn is_file(&self, node: NodeId) -> bool {
        self.parameter(node).is_some() || (self.tree.kind(node) == Kind::Name && lexer::is_quoted(self.word(node)))
    }

    /// The text of a name or a number.
    pub(super) fn text_of(&self, value: NodeId, example: &str) -> Checked<String> {
        match self.tree.kind(value) {
            Kind::Name => {
                Ok(lexer::name_of(self.word(value)).map_err(|problem| problem.at(self.tree.span(value)))?.into())
            }
            Kind::Number | Kind::Minus => Ok(self.word(value).replace(' ', "")),
            _ => Err(self.bad_option(value, "a name", example)),
        }
    }

    /// An option that `read` makes something of, if it is given.
    pub(super) fn option<T>(
        &self,
        options: &Options,
        name: &str,
        (wanted, example): (&str, &str),
        read: impl Fn(&str) -> Option<T>,
    ) -> Checked<Option<T>> {
        let example = format!("{name} = {example}");
        let read =
            |value| read(&self.text_of(value, &example)?).ok_or_else(|| self.bad_option(value, wanted, &example));
        options.get(name).map(read).transpose()
    }

    pub(super) fn switch(&self, options: &Options, name: &str) -> Checked<Option<bool>> {
        self.option(options, name, ("`yes` or `no`", "no"), |text| match text {
            "yes" | "true" => Some(true),
            "no" | "false" => Some(false),
            _ => None,
        })
    }

    fn part(&self, options: &Options) -> Checked<Option<String>> {
        let [sheet, table] = ["sheet", "table"]
            .map(|name| self.option(options, name, ("a name", "\"Sales\""), |text| Some(text.to_owned())));
        Ok(sheet?.or(table?))
    }

    fn separator(&self, options: &Options) -> Checked<Option<u8>> {
        self.option(options, "separator", ("one sign, or `tab`", "\";\""), |text| match text.as_bytes() {
            b"tab" => Some(b'\t'),
            &[sign] if sign != b'"' && (sign.is_ascii_punctuation() || b" \t".contains(&sign)) => Some(sign),
            _ => None,
        })
    }

    pub(super) fn import(&mut self, file: NodeId, template: Option<NodeId>, options: &Options) -> Checked<Order> {
        let header = |text: &str| {
            if text == "none" { Some(Header::None) } else { text.parse().ok().filter(|&row| row > 0).map(Header::Row) }
        };
        let is_comma = |text: &str| match text {
            "," | "comma" => Some(true),
            "." | "point" => Some(false),
            _ => None,
        };
        let encoding = |text: &str| {
            encoding_rs::Encoding::for_label_no_replacement(text.as_bytes())
                .or_else(|| encoding_rs::Encoding::for_label(text.replace('-', "").as_bytes()))
        };
        let missing =
            |list| self.listed(list).into_iter().map(|item| self.text_of(item, "missing = [\"n/a\", -999]")).collect();
        let settings = ImportOptions {
            given: options.names(),
            part: self.part(options)?,
            range: self.option(options, "range", ("two corners", "\"A5:F15\""), cell_range)?,
            separator: self.separator(options)?,
            encoding: self.option(options, "encoding", ("the name of an encoding", "\"iso-8859-2\""), encoding)?,
            decimal_comma: self.option(options, "decimal", ("a comma or a point", "\",\""), is_comma)?,
            header: self
                .option(options, "header", ("the number of a row, or `none`", "3"), header)?
                .unwrap_or_default(),
            missing: options.get("missing").map(missing).transpose()?,
            guards: self.switch(options, "guard")?.unwrap_or(true),
        };
        self.is_template = true;
        let is_column =
            |&node: &NodeId| self.tree.kind(node) == Kind::Variable || lexer::looks_like_variable(self.word(node));
        let trust = match (options.get("trust").filter(is_column), options.get("trust")) {
            (Some(column), _) => Some(RowWeight::Column(self.variable(column)?)),
            (_, weight) => weight.map(|weight| self.weight(weight)).transpose()?.map(RowWeight::Each),
        };
        let template = template.map(|node| {
            let node = if matches!(self.tree.kind(node), Kind::Wrapped(_)) { self.tree.first(node) } else { node };
            let fact = self.formula(node, Conditions::Refused)?;
            let definitions = self.definitions_since(0);
            Checked::Ok(Template { fact, definitions, spellings: self.scope.take_spellings() })
        });
        Ok(Order::Import(Box::new(Import {
            file: self.file(file)?,
            template: template.transpose()?,
            options: settings,
            trust,
        })))
    }

    fn exported(&mut self, what: NodeId, options: &Options) -> Checked<Exported> {
        if self.tree.kind(what) != Kind::Command {
            let question = self.question(what)?;
            let shape = self.shape(options, &question)?;
            return Ok(Exported::Solutions(question, shape));
        }
        match Verb::from_word(self.word(self.tree.first(what))) {
            Some(Verb::Conflicts) => Ok(Exported::Conflicts),
            Some(Verb::Repair) => Ok(Exported::Repair),
            Some(Verb::Taxonomy) => Ok(Exported::Taxonomy),
            _ => Err(self
                .problem(what, "this gives no table")
                .advise("write a question, `Conflicts()`, `Repair()` or `Taxonomy()`")),
        }
    }

    pub(super) fn export(&mut self, file: NodeId, what: Option<NodeId>, options: &Options) -> Checked<Order> {
        let what = what.map_or(Ok(Exported::Base), |what| self.exported(what, options))?;
        if let Some(value) = ["order", "limit", "flag"].iter().find_map(|name| options.get(name))
            && !matches!(what, Exported::Solutions(..))
        {
            return Err(self.problem(value, "only a question takes this option").advise("leave it out"));
        }
        let settings = ExportOptions {
            given: options.names(),
            part: self.part(options)?,
            separator: self.separator(options)?,
            guards: self.switch(options, "guard")?.unwrap_or(true),
            flag: self.option(options, "flag", ("a heading", "Disputed"), |text| Some(text.to_owned()))?,
        };
        Ok(Order::Export(Box::new(Export { file: self.file(file)?, what, options: settings })))
    }

    /// A quoted name is a file, and anything else a literal.
    pub(super) fn forget(&mut self, node: NodeId) -> Checked<Order> {
        if self.is_file(node) {
            return self.file(node).map(Order::ForgetFile);
        }
        let pattern = self.spelled(node)?;
        if pattern.formula.as_literal().is_none() {
            return Err(self
                .problem(node, "`Forget` takes a file in quotes, or one literal")
                .advise("write `Forget(capital(\"KZ\", _))`"));
        }
        Ok(Order::ForgetFacts(pattern))
    }

    fn weight(&self, node: NodeId) -> Checked<Weight> {
        match (&self.digits(node)[..], self.tree.kind(node)) {
            ("always", _) => Some(Weight::Always),
            (digits, Kind::Number | Kind::Variable) if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                crate::term::number::parse(digits).ok().map(Weight::Number)
            }
            _ => None,
        }
        .ok_or_else(|| {
            self.problem(node, "a trust is a positive number, or `always`").advise("write `Trust(\"atlas.csv\", 3)`")
        })
    }

    /// A quoted name is a file. A sentence in a wrapper stands for itself alone.
    pub(super) fn trust(&mut self, what: NodeId, weight: NodeId, options: &Options) -> Checked<Order> {
        let trusted = if self.is_file(what) {
            let row = self.option(options, "row", ("the number of a row", "2"), |text| text.parse().ok())?;
            let of = options.get("of").map(|node| self.spelled(node)).transpose()?;
            let is_no_literal = |spelled: &Spelled| spelled.formula.as_literal().is_none();
            if let Some(node) = options.get("of").filter(|_| of.as_ref().is_some_and(is_no_literal)) {
                return Err(self.bad_option(node, "one literal", "of = capital(_, _)"));
            }
            Trusted::File { file: self.file(what)?, part: self.part(options)?, of, row }
        } else {
            match (self.change(what, false)?, self.tree.kind(what), options.names().first()) {
                (.., Some(option)) => return Err(self.problem(what, format!("only a file takes `{option}`"))),
                (Order::Retract(statement), Kind::Wrapped(_), _) => Trusted::Exactly(statement),
                (Order::Retract(statement), ..) => Trusted::Matching(statement),
                _ => {
                    return Err(self
                        .problem(what, "`Trust` does not compute")
                        .advise("write the sentence as `Show()` prints it"));
                }
            }
        };
        Ok(Order::Trust(Box::new(trusted), self.weight(weight)?))
    }

    pub(super) fn origin(&mut self, file: NodeId, line: NodeId, options: &Options) -> Checked<Order> {
        let line = self.word(line).parse().map_err(|_| self.problem(line, "this is not the number of a line"))?;
        Ok(Order::From(Some((self.file(file)?, self.part(options)?, line))))
    }
}
