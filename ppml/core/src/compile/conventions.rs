//! What a spec tells a formatter beside its rules: settings such as `indent` and `comment-gap`, and
//! the changes to a tree that are harmless, which the check of the formatter's output lets pass.

use ppml_printer::Gap;

use super::{Op, Rule};
use crate::expr::{Compilation, Compiler, Environment, Scope};
use crate::input::{Diagnostic, did_you_mean, quoted};
use crate::syntax::ast::{self, At, Constant, Label, Name, Pattern};

/// What a comment such as `fmt: off` asks of the formatter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    /// To keep the text from here on as it is.
    Off,
    /// To format again from here on.
    On,
    /// To keep the item before it as it is.
    Skip,
    /// To keep the item after it as it is.
    SkipNext,
}

/// The formatter's settings, from a printer and those that it extends.
#[derive(Clone, PartialEq)]
pub struct Conventions {
    /// The cells of a level of indentation in the rules, if the spec says it.
    pub indent: Option<u16>,
    /// Whether lines are indented by the brackets that are open, and not as their boxes say.
    pub indents_by_brackets: bool,
    /// Whether the blank lines at the start and at the end of a text stay.
    pub keeps_outer_blank_lines: bool,
    /// The spaces before a comment that ends a line of code.
    pub comment_gap: u16,
    /// Whether such comments on neighbouring lines start in the same column.
    pub aligns_comments: bool,
    /// Whether such a comment counts towards the width of its line.
    pub comments_count: bool,
    /// The first words, in lower case, of the comments that never count, such as `noqa`.
    pub pragmas: Vec<String>,
    /// For each printer that has `keep-tokens`, the number of its first rule and that after its
    /// last.
    pub keeping_tokens: Vec<(u32, u32)>,
    /// The language's own words for each directive, beside those that all languages have.
    pub directives: Vec<(String, Directive)>,
    /// The compiled `harmless` clauses of each printer. Each is a function that gives the tree
    /// which its subject is equivalent to, or else the subject. It comes with the operators that it
    /// is for, or with none if it is for all. The last is tried first.
    pub harmless: Vec<(u32, Vec<String>)>,
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            indent: None,
            indents_by_brackets: false,
            keeps_outer_blank_lines: false,
            comment_gap: 1,
            aligns_comments: false,
            comments_count: false,
            pragmas: Vec::new(),
            keeping_tokens: Vec::new(),
            directives: Vec::new(),
            harmless: Vec::new(),
        }
    }
}

const SETTINGS: [&str; 12] = [
    "indent",
    "indent-by-brackets",
    "outer-blank-lines",
    "comment-gap",
    "align-comments",
    "count-comments",
    "pragma",
    "fmt-off",
    "fmt-on",
    "fmt-skip",
    "fmt-skip-next",
    "keep-tokens",
];

impl Conventions {
    /// Adds the settings and the `harmless` clauses of `printer`, whose rules are numbered from
    /// `first_rule`. The printers that it extends must have been added before.
    pub(super) fn add(
        &mut self,
        printer: &ast::Printer,
        first_rule: u32,
        scope: &Scope<'_>,
        compilation: &mut Compilation,
    ) {
        for (name, value) in &printer.settings {
            let rules = (first_rule, first_rule + printer.rules.len() as u32);
            if let Err(error) = self.set(name, value, rules, scope) {
                compilation.diagnostics.push(error);
            }
        }
        if let Some(first) = printer.harmless.first() {
            let operators: Option<_> =
                printer.harmless.iter().map(|clause| operator(&clause.pattern.it)).collect();
            let function = Compiler::new(compilation, scope, &mut Environment::default())
                .rewriting(&printer.harmless, &first.pattern.span);
            self.harmless.push((function, operators.unwrap_or_default()));
        }
    }

    /// Applies one setting. `rules` is the number of its printer's first rule, and that after the
    /// last.
    fn set(
        &mut self,
        name: &Name,
        value: &At<Constant>,
        rules: (u32, u32),
        scope: &Scope<'_>,
    ) -> Result<(), Diagnostic> {
        let wrong = |wanted: &str| {
            scope
                .error(&value.span, format!("this cannot be {}", quoted(&name.it)))
                .with_hint(format!("give {wanted}"))
        };
        let number = || match scope.constant(&value.it, &value.span)? {
            Constant::Number(number @ 1..=100) => Ok(number as u16),
            _ => Err(wrong("a number from 1 to 100")),
        };
        let truth = || {
            let word = match &value.it {
                Constant::Named(word) => word.as_str(),
                _ => "",
            };
            word.parse::<bool>().map_err(|_| wrong("`true` or `false`"))
        };
        let words = || match scope.constant(&value.it, &value.span)? {
            Constant::Text(words) if words.starts_with(char::is_alphanumeric) => Ok(words),
            _ => Err(wrong(
                "the words of the comment, without the signs that start it: \
                 `\"lint: ignore\"`",
            )),
        };
        match name.it.as_str() {
            "indent" => self.indent = Some(number()?),
            "indent-by-brackets" => self.indents_by_brackets = truth()?,
            "outer-blank-lines" => self.keeps_outer_blank_lines = truth()?,
            "comment-gap" => self.comment_gap = number()?,
            "align-comments" => self.aligns_comments = truth()?,
            "count-comments" => self.comments_count = truth()?,
            "pragma" => self.pragmas.push(words()?.to_lowercase()),
            "keep-tokens" => {
                if truth()? {
                    self.keeping_tokens.push(rules);
                }
            }
            "fmt-off" => self.directives.push((words()?, Directive::Off)),
            "fmt-on" => self.directives.push((words()?, Directive::On)),
            "fmt-skip" => self.directives.push((words()?, Directive::Skip)),
            "fmt-skip-next" => self.directives.push((words()?, Directive::SkipNext)),
            other => {
                let error =
                    scope.error(&name.span, format!("there is no setting {}", quoted(other)));
                return Err(error.with_hint(did_you_mean(other, SETTINGS).unwrap_or_default()));
            }
        }
        Ok(())
    }

    /// Whether a line must have room for `comment` at its end.
    ///
    /// It need not for a pragma, which other tools apply to the line that it is on. The words of
    /// one follow a sign, as in `# noqa: E501` or `# old name # type: ignore`.
    pub(crate) fn counts(&self, comment: &str) -> bool {
        if !self.comments_count {
            return false;
        }
        let comment = comment.to_lowercase();
        for words in &self.pragmas {
            for (start, _) in comment.match_indices(words) {
                let before = comment[..start].trim_end();
                let after = &comment[start + words.len()..];
                let is_cut = words.ends_with(char::is_alphanumeric)
                    && after.starts_with(char::is_alphanumeric);
                if !before.ends_with(char::is_alphanumeric) && !is_cut {
                    return false;
                }
            }
        }
        true
    }

    /// Whether the rule with this number is in a printer that has `keep-tokens`.
    pub(crate) fn keeps_tokens(&self, rule: u32) -> bool {
        self.keeping_tokens.iter().any(|&(first, end)| (first..end).contains(&rule))
    }

    /// Returns the cells of one level of indentation, which the formatter needs to place comments
    /// and kept tokens. If the spec does not say, it is guessed from the `rules`.
    pub(crate) fn level(&self, rules: &[Rule]) -> u16 {
        self.indent.or_else(|| usual_indentation(rules)).unwrap_or(2)
    }
}

/// Returns the indentation that most gaps of the `rules` have. Gaps that always break come first,
/// since those are the blocks. An indentation of 1 comes last, since it is likely to line up with a
/// bracket.
fn usual_indentation(rules: &[Rule]) -> Option<u16> {
    let mut indents = Vec::new();
    let mut open = Vec::new();
    // Rule 0 is not the spec's own.
    for op in rules.iter().skip(1).flat_map(|rule| &rule.builder) {
        let gap = match *op {
            Op::Open(format) => {
                open.push(format);
                Gap::new()
            }
            Op::Close => {
                open.pop();
                continue;
            }
            Op::Gap(gap) | Op::Repeat { gap: Some(gap), .. } => gap,
            _ => continue,
        };
        if let Some(gap) = open.last().map(|format| format.resolve(gap))
            && (gap.may_break || gap.follows_source)
            && gap.indent > 0
        {
            indents.push((gap.must_break, gap.indent));
        }
    }
    indents.sort_unstable();
    let counted = indents.chunk_by(|a, b| a == b).map(|same| (same[0], same.len()));
    let ((_, usual), _) =
        counted.max_by_key(|&((must_break, indent), count)| (must_break, indent > 1, count))?;
    Some(usual.unsigned_abs())
}

/// Returns the operator of all the nodes that `pattern` matches, if it names one.
fn operator(pattern: &Pattern) -> Option<String> {
    match pattern {
        Pattern::Node(At { it: Label::Named(name), .. }, _)
        | Pattern::Named(At { it: Label::Named(name), .. }, _)
        | Pattern::Atomic(At { it: Label::Named(name), .. }, _) => Some(name.clone()),
        Pattern::Only(inner, _) | Pattern::Where(inner, _) => operator(&inner.it),
        _ => None,
    }
}
