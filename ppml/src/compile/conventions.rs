//! What a spec tells a formatter beside its rules: its settings, and the changes that are harmless.

use ppml_printer::Gap;

use super::{Op, Rule};
use crate::expr::{Compiler, Environment, Scope, Workshop};
use crate::input::{Diagnostic, did_you_mean, quoted};
use crate::syntax::ast::{self, At, Constant, Label, Name, Pattern};

/// What a comment can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Off,
    On,
    /// To keep the item before it as it is.
    Skip,
    SkipNext,
}

#[derive(Clone, PartialEq)]
pub struct Conventions {
    /// The cells of a level of indentation in the rules, if the spec says it.
    pub indent: Option<u16>,
    /// The spaces before a comment that ends a line of code.
    pub comment_gap: u16,
    pub aligns_comments: bool,
    /// A line must have room for such a comment.
    pub comments_count: bool,
    /// The first words, in lower case, of the comments that never count, such as `noqa`.
    pub pragmas: Vec<String>,
    /// For each printer that has `keep-tokens`, the number of its first rule and that after its
    /// last.
    pub keeping_tokens: Vec<(u32, u32)>,
    /// The language's own words for those.
    pub directives: Vec<(String, Directive)>,
    /// Functions that give what their subject is equivalent to, or else the subject. Each comes
    /// with the operators that it is for, or with none if it is for all. The last is tried first.
    pub harmless: Vec<(u32, Vec<String>)>,
}

impl Default for Conventions {
    fn default() -> Self {
        let (keeping_tokens, directives, harmless) = Default::default();
        Self {
            indent: None,
            comment_gap: 1,
            aligns_comments: false,
            comments_count: false,
            pragmas: Vec::new(),
            keeping_tokens,
            directives,
            harmless,
        }
    }
}

const SETTINGS: [&str; 10] = [
    "indent",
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
    /// Adds those of a printer, after those of the printers that it extends. Its rules are numbered
    /// from `first_rule`.
    pub(super) fn add(
        &mut self,
        printer: &ast::Printer,
        first_rule: u32,
        scope: &Scope<'_>,
        workshop: &mut Workshop,
    ) {
        for (name, value) in &printer.settings {
            let rules = (first_rule, first_rule + printer.rules.len() as u32);
            workshop.diagnostics.extend(self.set(name, value, rules, scope).err());
        }
        if let Some(first) = printer.harmless.first() {
            let operators: Option<_> =
                printer.harmless.iter().map(|clause| operator(&clause.pattern.it)).collect();
            let function = Compiler::new(workshop, scope, &mut Environment::default())
                .rewriting(&printer.harmless, &first.pattern.span);
            self.harmless.push((function, operators.unwrap_or_default()));
        }
    }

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
            if let Constant::Named(word) = &value.it { word.parse().ok() } else { None }
                .ok_or_else(|| wrong("`true` or `false`"))
        };
        let words = || match scope.constant(&value.it, &value.span)? {
            Constant::Text(words) if words.starts_with(char::is_alphanumeric) => Ok(words),
            _ => Err(wrong(
                "the words of the comment, without the signs that start it: `\"lint: ignore\"`",
            )),
        };
        match name.it.as_str() {
            "indent" => self.indent = Some(number()?),
            "comment-gap" => self.comment_gap = number()?,
            "align-comments" => self.aligns_comments = truth()?,
            "count-comments" => self.comments_count = truth()?,
            "pragma" => self.pragmas.push(words()?.to_lowercase()),
            "keep-tokens" => self.keeping_tokens.extend(truth()?.then_some(rules)),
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
                let (before, after) =
                    (comment[..start].trim_end(), &comment[start + words.len()..]);
                let is_cut = words.ends_with(char::is_alphanumeric)
                    && after.starts_with(char::is_alphanumeric);
                if !before.ends_with(char::is_alphanumeric) && !is_cut {
                    return false;
                }
            }
        }
        true
    }

    /// Whether the rule of that number leaves the tokens to the source.
    pub(crate) fn keeps_tokens(&self, rule: u32) -> bool {
        self.keeping_tokens.iter().any(|&(first, end)| (first..end).contains(&rule))
    }

    /// The cells of a level of indentation. If the spec does not say, it is the indentation that
    /// most boxes have, of those that always break if there are any.
    pub(crate) fn level(&self, rules: &[Rule]) -> u16 {
        let gaps =
            rules.iter().skip(1).flat_map(|rule| &rule.builder).scan(Vec::new(), |open, op| {
                Some(match *op {
                    Op::Open(format) => (open.push(format), Some(format.resolve(Gap::new()))).1,
                    Op::Close => open.pop().and(None),
                    Op::Gap(gap) | Op::Repeat { gap: Some(gap), .. } => {
                        open.last().map(|format| format.resolve(gap))
                    }
                    _ => None,
                })
            });
        let mut indents = Vec::from_iter(
            gaps.flatten()
                .filter(|gap| gap.may_break && gap.indent > 0)
                .map(|it| (it.must_break, it.indent)),
        );
        indents.sort_unstable();
        let usual = indents
            .chunk_by(|a, b| a == b)
            .max_by_key(|same| (same[0].0, same[0].1 > 1, same.len()));
        self.indent.unwrap_or(usual.map_or(2, |same| same[0].1.unsigned_abs()))
    }
}

/// That of all the nodes which a pattern matches, if it names one.
fn operator(pattern: &Pattern) -> Option<String> {
    match pattern {
        Pattern::Node(At { it: Label::Named(name), .. }, _)
        | Pattern::Atomic(At { it: Label::Named(name), .. }, _) => Some(name.clone()),
        Pattern::Only(inner, _) | Pattern::Where(inner, _) => operator(&inner.it),
        _ => None,
    }
}
