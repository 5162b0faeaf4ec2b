//! Finds each `lines` that may start in the middle of a line, for a warning of `ppml check`.
//!
//! The later items of such a `lines` are measured against the block around it, and not against its
//! first item. With `"-" lines(pair)`, `b` is no sibling of `a` here, and a grammar that also has
//! `indented` takes it for a son:
//!
//! ```text
//! - a: 1
//!   b: 2
//! ```
//!
//! The analysis follows one fact through the grammar: whether the parser may be *midline*, which is
//! after a token of the current line. It guesses from a regex's last characters whether that ends a
//! line, which is good enough for a warning.

use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Form, Rules, Wrapper};
use crate::input::Diagnostic;

/// A rule that is reached, and how.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call<'a> {
    rule: &'a str,
    is_midline: bool,
}

#[derive(Default)]
struct Walker<'a> {
    /// For each call that was met, whether it is known so far that it may end midline.
    ends_midline: FxHashMap<Call<'a>, bool>,
    /// The indices in [`Rules::lines_at`] of the `lines` that may start midline.
    found: FxHashSet<usize>,
}

impl Rules {
    /// Returns a warning for each `lines` that may start in the middle of a line.
    pub(crate) fn lines_inside_a_line(&self) -> impl Iterator<Item = Diagnostic> {
        let mut walker = Walker::default();
        if !self.lines_at.is_empty() {
            walker.ends_midline.insert(Call { rule: &self.start, is_midline: false }, false);
        }
        // Rules are recursive, so all calls are walked again until nothing new is learnt.
        let mut before = FxHashMap::default();
        while walker.ends_midline != before {
            before = walker.ends_midline.clone();
            for &call in before.keys() {
                let rule = &self.rules[call.rule];
                let mut ends_midline = walker.walk_choice(&rule.alternatives, call.is_midline);
                // A sign comes after an operand, and another operand after the sign.
                for operator in &rule.operators {
                    ends_midline |= walker.walk(&operator.sign, true);
                    ends_midline |= walker.walk_choice(&rule.alternatives, true);
                }
                walker.ends_midline.insert(call, ends_midline);
            }
        }
        walker.found.into_iter().map(|index| {
            Diagnostic::warning("this `lines` may start in the middle of a line")
                .at(self.lines_at[index].clone(), "its later items must start where that line does")
                .with_hint("for items that line up under the first, write `aligned(…)`")
        })
    }
}

impl<'a> Walker<'a> {
    /// Walks all the `alternatives`, and returns whether any may end midline.
    fn walk_choice(&mut self, alternatives: &'a [Form], is_midline: bool) -> bool {
        let mut ends_midline = false;
        for alternative in alternatives {
            ends_midline |= self.walk(alternative, is_midline);
        }
        ends_midline
    }

    /// Notes the calls and the `lines` in `form`, and returns whether it may end midline.
    /// `is_midline` says whether it may start so.
    fn walk(&mut self, form: &'a Form, is_midline: bool) -> bool {
        match form {
            Form::Literal(text) if text.is_empty() => is_midline,
            Form::Literal(text) => !text.ends_with(['\n', '\r']),
            Form::Regex(pattern) => {
                !pattern.trim_end_matches(['+', '*', ')', ']']).ends_with("\\n")
            }
            Form::Word(_) | Form::Fenced(_) | Form::Same(_) | Form::IndentedText(_) => true,
            Form::NextLine | Form::DeeperLine => false,
            Form::Touching | Form::Spaced | Form::End => is_midline,
            Form::Rule(name) => {
                *self.ends_midline.entry(Call { rule: name, is_midline }).or_default()
            }
            Form::Sequence(parts) => {
                parts.iter().fold(is_midline, |is_midline, part| self.walk(part, is_midline))
            }
            Form::Choice(parts) => self.walk_choice(parts, is_midline),
            Form::Blanks(parts, _) => self.walk(&parts[1], is_midline),
            Form::Wrapped(wrapper, inner) => self.walk_wrapped(wrapper, inner, is_midline),
        }
    }

    /// Does the work of [`walk`](Self::walk) for `inner` in a `wrapper`.
    fn walk_wrapped(&mut self, wrapper: &Wrapper, inner: &'a Form, is_midline: bool) -> bool {
        match wrapper {
            Wrapper::Lines(index) => {
                if is_midline {
                    self.found.insert(*index);
                }
                self.walk(inner, is_midline);
                false
            }
            Wrapper::Indented | Wrapper::Aligned => self.walk(inner, false),
            Wrapper::Ahead(_) => is_midline,
            Wrapper::Optional => self.walk(inner, is_midline) | is_midline,
            Wrapper::Many | Wrapper::AtLeastOne => {
                let once = self.walk(inner, is_midline);
                // A second round may start midline, even if the first does not.
                let again = once && !is_midline && self.walk(inner, true);
                once | again | (is_midline && *wrapper == Wrapper::Many)
            }
            _ => self.walk(inner, is_midline),
        }
    }
}
