//! Checks that each `same` of a grammar has a `capture` that holds for it.
//!
//! A capture holds only for the rest of its own alternative. This one ends at the bracket, so the
//! `same` would never match, and no error of a text would say why:
//!
//! ```text
//! element = ("<" capture(tag, name) ">") element* "</" same(tag) ">";
//! ```

use rustc_hash::FxHashSet;

use super::form::{Form, Rules, Tag, Wrapper};
use crate::input::{Diagnostic, hint_if_misspelt, quoted};

/// How many captures one rule may have. Each nests the rest of its sequence one level deeper.
const MAX_CAPTURES: usize = 100;

impl Rules {
    /// Adds an error for each `same` that no `capture` holds for.
    pub(super) fn check_captures(&self, errors: &mut Vec<Diagnostic>) {
        let mut captured = Vec::new();
        let mut repeated = Vec::new();
        // What comes after each capture in its sequence.
        let mut scopes: Vec<(&Tag, &[Form])> = Vec::new();
        for rule in self.rules.values() {
            let earlier = captured.len();
            rule.walk(&mut |form, _| match form {
                Form::Same(tag) => repeated.push(tag),
                Form::Wrapped(Wrapper::Capture(tag), _) => captured.push(tag.name.as_str()),
                Form::Sequence(parts) => {
                    for (index, part) in parts.iter().enumerate() {
                        if let Some(tag) = part.captured_tag() {
                            scopes.push((tag, &parts[index + 1..]));
                        }
                    }
                }
                _ => {}
            });
            if captured.len() - earlier > MAX_CAPTURES {
                let error =
                    Diagnostic::error(format!("this rule has over {MAX_CAPTURES} captures"));
                return errors.push(error.at(rule.place.clone(), "").with_hint("split it"));
            }
        }
        let mut in_scope = FxHashSet::default();
        for (tag, rest) in scopes {
            if !in_scope.contains(&tag.number) && self.leads_to_same(rest, tag) {
                in_scope.insert(tag.number);
            }
        }
        for tag in repeated.into_iter().filter(|tag| !in_scope.contains(&tag.number)) {
            let hint = if captured.contains(&tag.name.as_str()) {
                "a `capture` holds for the rest of its alternative, which a bracket around it ends"
                    .into()
            } else {
                hint_if_misspelt(&tag.name, captured.iter().copied())
                    .unwrap_or(format!("write `capture({}, …)` before it", tag.name))
            };
            let message = format!("no capture of {} holds here", quoted(&tag.name));
            errors.push(Diagnostic::error(message).at(tag.place.clone(), "").with_hint(hint));
        }
    }

    /// Whether `forms`, or a rule that they lead to, have a `same` with this `tag`.
    fn leads_to_same(&self, forms: &[Form], tag: &Tag) -> bool {
        let is_same = |form: &Form| matches!(form, Form::Same(own) if own == tag);
        let mut found = false;
        let mut called = Vec::new();
        for form in forms {
            form.walk(false, &mut |part, _| match part {
                Form::Rule(name) => called.push(name.as_str()),
                _ => found |= is_same(part),
            });
        }
        found || self.reached(called, true).into_iter().any(|name| self.rules[name].uses(is_same))
    }
}
