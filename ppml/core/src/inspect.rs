//! Lets the tools read what a grammar, a printer or a workspace was compiled to.
//!
//! None of this is of use to a program that parses or prints, and it changes with the compiled
//! forms. So it is kept off the public types, on wrappers that only [`internal`](crate::internal)
//! exports.

use std::ops::Range;

use crate::attributes::Attributes;
use crate::expr::Instruction;
use crate::format::Formatting;
use crate::grammar::form::{Form, Rules};
use crate::grammar::{Grammar, Lowering, Signs};
use crate::input::{Place, Result, Source};
use crate::names::Workspace;
use crate::print::{Printer, Settings};
use crate::source::SourceTree;
use crate::tree::{Forest, Notation, Pieces, Value};

/// The rules and the tokens of a grammar.
#[derive(Clone, Copy)]
pub struct GrammarInfo<'a>(pub &'a Grammar);

impl<'a> GrammarInfo<'a> {
    /// Compiles `rules`, which a tool has made from those of a grammar, for texts that are a
    /// `start`.
    ///
    /// # Errors
    ///
    /// If a rule cannot be made into a parser.
    pub fn compile(rules: Rules, start: &str) -> Result<Grammar> {
        Grammar::new(Lowering::new(rules), start)
    }

    /// Returns the grammar's rules, with those that it inherits.
    pub fn rules(self) -> &'a Rules {
        &self.0.lowering.rules
    }

    /// Returns the name of the rule that a whole text must match.
    pub fn start(self) -> &'a str {
        &self.0.start
    }

    /// Returns which of the grammar's tokens are brackets and separators.
    pub fn signs(self) -> &'a Signs {
        self.0.signs()
    }

    /// Returns the names that the sons of `operator` can have, in the order of the grammar. Each
    /// comes with a few words on how many sons have it.
    pub fn names_of_sons(self, operator: &str) -> Vec<(&'a str, &'static str)> {
        let naming = self.0.lowering.naming.as_ref();
        let layout = naming.and_then(|naming| naming.layouts.all.get(operator));
        let mut names = Vec::new();
        for (name, count) in layout.into_iter().flat_map(|layout| layout.named()) {
            if count.may_repeat() {
                names.push((name, "a list of sons"));
            } else if count.may_be_none {
                names.push((name, "a son that may be absent"));
            } else {
                names.push((name, "a son"));
            }
        }
        names
    }

    /// Makes the tables that a formatter would otherwise make at its first text.
    pub fn prepare_to_format(self) {
        self.0.signs();
        self.0.fusion();
        self.0.skipped(true, "");
    }

    /// Whether the grammar's blank skips `character`.
    pub fn skips(self, character: char) -> bool {
        self.0.skips(character)
    }

    /// Returns the length of the comment at the start of `text`, if there is one.
    pub fn comment_length(self, text: &str) -> Option<usize> {
        self.0.skipped(true, text)
    }

    /// Returns how many bytes at the start of `text` have the shape of the grammar's rule `word`.
    pub fn word_length(self, text: &str) -> Option<usize> {
        self.0.word_length(text)
    }

    /// Makes a test of whether a whole text is one `token`.
    pub fn reads(self, token: &Form) -> impl Fn(&str) -> bool + use<> {
        let scanner = self.0.lowering.scanner(token).ok();
        move |text| scanner.as_ref().is_some_and(|it| it.prefix_length(text) == Some(text.len()))
    }

    /// Tells, for each of `phrases`, whether it could come after the first `offset` bytes of
    /// `text`.
    pub fn fitting(self, text: &str, offset: usize, phrases: &[String]) -> Vec<bool> {
        self.0.fitting(text, offset, phrases)
    }

    /// Returns the trees and tokens of a text that has no error of syntax. No time is spent on
    /// repairing one that has.
    pub fn parse_if_sound(self, source: &Source) -> Option<Forest> {
        Some(self.0.read_if_sound(source, true)?.forest)
    }
}

/// The rules of a printer, and the files that they are from.
#[derive(Clone, Copy)]
pub struct PrinterInfo<'a>(pub &'a Printer);

impl<'a> PrinterInfo<'a> {
    /// Returns the names of the specs that the printer was compiled from. The last is its own.
    pub fn files(self) -> impl Iterator<Item = &'a str> {
        self.0.tables.layers.iter().map(|layer| layer.file.as_str())
    }

    /// Returns the number of each written rule, and the place of its pattern.
    pub fn rules(self) -> Vec<(u32, &'a Place)> {
        // Rule 0 is built in, and a rule with alternatives is there once for each.
        let written = self.0.tables.rules[1..].iter();
        let mut rules = Vec::from_iter(written.map(|rule| (rule.number, &rule.place)));
        rules.dedup_by_key(|(number, _)| *number);
        rules
    }

    /// Returns the number of each rule that the printer applies to `forest`.
    ///
    /// # Errors
    ///
    /// If it cannot print `forest`.
    pub fn rules_applied(self, forest: &Forest) -> Result<Vec<u32>> {
        Ok(self.0.trace(forest, &Settings::new())?.rules())
    }

    /// Whether the printer's first rules have `keep-tokens`, as those of a derived spec do.
    pub fn keeps_tokens(self) -> bool {
        self.0.tables.conventions.keeps_tokens(1)
    }

    /// Whether one of the printer's patterns names `operator`.
    pub fn knows_operator(self, operator: &str) -> bool {
        self.0.tables.names.operators.find(operator).is_some()
    }

    /// Whether the printer's rules read any attribute.
    pub fn reads_attributes(self) -> bool {
        self.0.tables.program.code.iter().any(|it| matches!(it, Instruction::Attribute { .. }))
    }

    /// Whether the printer's rules read attributes that may come from imported files.
    pub fn reads_imports(self) -> bool {
        self.0.reads_imports()
    }

    /// Returns the class that the printer's rules give each token of a `forest` that `grammar` has
    /// read.
    ///
    /// # Errors
    ///
    /// If it cannot print `forest`.
    pub fn classes(
        self,
        grammar: &'a Grammar,
        forest: &Forest,
    ) -> Result<Vec<(Range<usize>, &'a str)>> {
        let tree = SourceTree { forest: forest.clone(), has_annotations: true };
        Formatting { grammar, printer: self.0 }.classes(&tree)
    }
}

/// What an attribute file declares.
#[derive(Clone, Copy)]
pub struct AttributesInfo<'a>(pub &'a Attributes);

impl AttributesInfo<'_> {
    /// Whether the attribute file says what defines names and what refers to them.
    pub fn has_names(self) -> bool {
        !self.0.vocabulary.is_empty()
    }

    /// Whether the attribute file has an `imports` statement.
    pub fn has_imports(self) -> bool {
        self.0.vocabulary.has_imports
    }

    /// Whether the attribute file has an `error` or a `warning`.
    pub fn has_checks(self) -> bool {
        self.0.has_checks()
    }
}

/// Checks that `written`, as in `allow = ["unused"]`, names a code that `workspace` can report. If
/// it does not, the error lists the codes that can be.
pub fn check_code(workspace: &Workspace, written: &str) -> std::result::Result<(), Vec<String>> {
    let covers = crate::attributes::covers;
    let mut codes = workspace.files.attributes.codes();
    for check in &workspace.files.own_checks {
        // A check in Rust may give its reports longer codes, as `types-mismatch` for `types`.
        if covers(&check.code, written) {
            return Ok(());
        }
        codes.push(check.code.clone());
    }
    if codes.iter().any(|code| covers(written, code)) { Ok(()) } else { Err(codes) }
}

/// The tokens and the comments of `forest`, with the gaps between them.
pub fn pieces(forest: &Forest) -> Pieces<'_> {
    forest.pieces()
}

/// Writes `value` in a `notation`. If that takes over `limit` bytes, the error is its start.
pub fn write_value(
    value: &Value<'_>,
    notation: Notation,
    limit: usize,
) -> std::result::Result<String, String> {
    value.forest.written_as(notation, value.term.view(), limit)
}

#[cfg(test)]
mod tests {
    use crate::grammar::Grammar;
    use crate::input::{Builtin, Source};

    /// Returns the operators for which the number of sons does not tell their names, and the names
    /// that the parser marks for their sake. Each mark costs time wherever its name is used.
    fn marks(source: &Source) -> [String; 2] {
        let grammar = Grammar::compile(source).unwrap();
        let Some(naming) = &grammar.lowering.naming else { return Default::default() };
        let loose = naming.layouts.all.iter().filter(|(_, layout)| !layout.is_fixed);
        let operators = Vec::from_iter(loose.map(|(operator, _)| operator.as_str()));
        [operators.join(" "), naming.layouts.names_to_mark().join(" ")]
    }

    fn example(name: &str) -> Source {
        let folder = env!("CARGO_MANIFEST_DIR");
        Source::read(format!("{folder}/../../examples/{name}/{name}.grammar")).unwrap()
    }

    #[test]
    fn the_built_in_grammars_need_no_marks() {
        for builtin in Builtin::ALL {
            assert_eq!(marks(&builtin.grammar()), ["", ""], "{}", builtin.name);
        }
    }

    #[test]
    fn the_examples_need_marks_only_for_the_name_of_a_python_function() {
        for name in ["binary", "ocaml", "protobuf", "recipe", "typed"] {
            assert_eq!(marks(&example(name)), ["", ""], "{name}");
        }
        assert_eq!(marks(&example("python")), ["def", "name"]);
    }
}
