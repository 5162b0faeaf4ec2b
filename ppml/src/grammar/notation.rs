//! A form as a grammar file would write it, without its nodes' operators.

use std::fmt::{self, Display};

use super::form::{Form, Rules, Wrapper};
use crate::tree::quote;

pub(super) struct Written<'a>(pub(super) &'a Form, pub(super) &'a Rules);

impl Written<'_> {
    fn joined(&self, parts: &[Form], separator: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = parts.iter().map(|part| {
            if parts.len() > 1 && separator == " " {
                self.grouped(part, false)
            } else {
                Written(part, self.1).to_string()
            }
        });
        f.write_str(&Vec::from_iter(each).join(separator))
    }

    /// In brackets, if it is a choice, or a sequence that `is_tight`.
    fn grouped(&self, form: &Form, is_tight: bool) -> String {
        let text = Written(form, self.1).to_string();
        let mut inner = form;
        loop {
            inner = match inner {
                Form::Wrapped(Wrapper::Node(_) | Wrapper::Label(_) | Wrapper::Delim, inner) => {
                    inner
                }
                Form::Sequence(parts) | Form::Choice(parts) if parts.len() == 1 => &parts[0],
                Form::Rule(name) if name.starts_with(char::is_numeric) => {
                    break format!("({text})");
                }
                Form::Choice(_) => break format!("({text})"),
                Form::Sequence(_) if is_tight => break format!("({text})"),
                _ => break text,
            };
        }
    }
}

impl Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.1;
        match self.0 {
            Form::Literal(text) => f.write_str(&quote(text)),
            Form::Word(word) => f.write_str(&quote(&word.text)),
            Form::Regex(pattern) => write!(f, "/{pattern}/"),
            Form::Fenced(fence) => write!(f, "fenced(/{}/, …)", fence.open),
            Form::Rule(name) if name.starts_with(char::is_numeric) => {
                self.joined(&rules.rules[name].alternatives, " | ", f)
            }
            Form::Rule(name) => f.write_str(name),
            Form::Sequence(parts) if parts.is_empty() => f.write_str("()"),
            Form::Sequence(parts) => self.joined(parts, " ", f),
            Form::Choice(parts) => self.joined(parts, " | ", f),
            Form::Blanks(parts, _) => Written(&parts[1], rules).fmt(f),
            Form::Wrapped(wrapper, inner) => match wrapper {
                Wrapper::Node(_) | Wrapper::Label(_) | Wrapper::Delim => {
                    Written(inner, rules).fmt(f)
                }
                Wrapper::Optional => write!(f, "{}?", self.grouped(inner, true)),
                Wrapper::Many => write!(f, "{}*", self.grouped(inner, true)),
                Wrapper::AtLeastOne => write!(f, "{}+", self.grouped(inner, true)),
                Wrapper::Ahead(wanted) => {
                    write!(f, "{}{}", if *wanted { '&' } else { '!' }, self.grouped(inner, true))
                }
                Wrapper::Token => write!(f, "token({})", Written(inner, rules)),
                Wrapper::Drop => write!(f, "drop({})", Written(inner, rules)),
                Wrapper::Lines(_) => write!(f, "lines({})", Written(inner, rules)),
                Wrapper::Indented => write!(f, "indented({})", Written(inner, rules)),
                Wrapper::Aligned => write!(f, "aligned({})", Written(inner, rules)),
                Wrapper::Offside => write!(f, "offside({})", Written(inner, rules)),
            },
            Form::Touching => f.write_str("~"),
            Form::Spaced => f.write_str("spaced()"),
            Form::NextLine => f.write_str("newline()"),
            Form::End => f.write_str("eof()"),
        }
    }
}
