//! Finds each `lines` that may start in the middle of a line.
//!
//! Its later items are then measured against the block around it. In `"-" lines(pair)`, a pair that
//! is right below the first is no sibling of it, and a grammar that also has `indented` takes it
//! for a son.

use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Form, Rules, Wrapper};
use crate::input::Diagnostic;

struct Walker<'a> {
    /// For each rule that is reached, and whether that is after a token of its line: whether it may
    /// end after one.
    ends: FxHashMap<(&'a str, bool), bool>,
    found: FxHashSet<usize>,
}

impl Rules {
    pub(crate) fn lines_inside_a_line(&self) -> impl Iterator<Item = Diagnostic> {
        let mut walker = Walker { ends: FxHashMap::default(), found: FxHashSet::default() };
        walker
            .ends
            .extend((!self.lines_at.is_empty()).then_some(((self.start.as_str(), false), false)));
        let mut before = FxHashMap::default();
        while walker.ends != before {
            before = walker.ends.clone();
            for &(name, is_inside) in before.keys() {
                let rule = &self.rules[name];
                let mut ends = walker.any(&rule.alternatives, is_inside);
                for operator in &rule.operators {
                    ends |=
                        walker.walk(&operator.sign, true) | walker.any(&rule.alternatives, true);
                }
                walker.ends.insert((name, is_inside), ends);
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
    fn any(&mut self, forms: &'a [Form], is_inside: bool) -> bool {
        forms.iter().fold(false, |any, form| self.walk(form, is_inside) | any)
    }

    /// Whether `form` may end after a token of its line. `is_inside` is whether it may start after
    /// one.
    fn walk(&mut self, form: &'a Form, is_inside: bool) -> bool {
        match form {
            Form::Literal(text) if text.is_empty() => is_inside,
            Form::Literal(text) => !text.ends_with(['\n', '\r']),
            Form::Regex(pattern) => {
                !pattern.trim_end_matches(['+', '*', ')', ']']).ends_with("\\n")
            }
            Form::Word(_) | Form::Fenced(_) => true,
            Form::NextLine => false,
            Form::Touching | Form::Spaced | Form::End => is_inside,
            Form::Rule(name) => *self.ends.entry((name, is_inside)).or_default(),
            Form::Sequence(parts) => {
                parts.iter().fold(is_inside, |is_inside, part| self.walk(part, is_inside))
            }
            Form::Choice(parts) => self.any(parts, is_inside),
            Form::Blanks(parts, _) => self.walk(&parts[1], is_inside),
            Form::Wrapped(wrapper, inner) => self.wrapped(wrapper, inner, is_inside),
        }
    }

    fn wrapped(&mut self, wrapper: &Wrapper, inner: &'a Form, is_inside: bool) -> bool {
        match wrapper {
            Wrapper::Lines(index) => {
                self.found.extend(is_inside.then_some(*index));
                self.walk(inner, is_inside);
                false
            }
            Wrapper::Indented | Wrapper::Aligned => self.walk(inner, false),
            Wrapper::Ahead(_) => is_inside,
            Wrapper::Optional => self.walk(inner, is_inside) | is_inside,
            Wrapper::Many | Wrapper::AtLeastOne => {
                let once = self.walk(inner, is_inside);
                let again = once && !is_inside && self.walk(inner, true);
                once | again | (is_inside && *wrapper == Wrapper::Many)
            }
            _ => self.walk(inner, is_inside),
        }
    }
}
