//! Writes a form nearly as a grammar file would, for reports of coverage and for diagrams.
//!
//! Only what the form reads is shown: `delim("(" item* ")" -> list)` is written `"(" item* ")"`. An
//! anonymous rule is written out in the place of its call.

use std::fmt::{self, Display};

use ppml_core::internal::{Form, Rules, Wrapper, quote};

/// Displays a form. The rules are those of its grammar, in which anonymous rules are looked up.
pub(super) struct Written<'a>(pub(super) &'a Form, pub(super) &'a Rules);

/// What a form is a part of, which decides whether it needs brackets.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Sequence,
    /// The form is the `x` of `x?`, `x*`, `x+`, `&x` or `!x`.
    Operator,
}

/// Writes `alternatives` with a `|` between each two.
fn choice(alternatives: &[Form], rules: &Rules) -> String {
    Vec::from_iter(alternatives.iter().map(|form| Written(form, rules).to_string())).join(" | ")
}

/// Writes `parts` with a space between each two, or `()` if there are none.
fn sequence(parts: &[Form], rules: &Rules) -> String {
    match parts {
        [] => "()".into(),
        [only] => Written(only, rules).to_string(),
        _ => Vec::from_iter(parts.iter().map(|part| grouped(part, Inside::Sequence, rules)))
            .join(" "),
    }
}

/// Writes `form`, in brackets if it needs them there.
fn grouped(form: &Form, inside: Inside, rules: &Rules) -> String {
    let text = Written(form, rules);
    if needs_brackets(form, inside, rules) { format!("({text})") } else { text.to_string() }
}

/// Returns whether `form` would be misread without brackets, as `a | b` is in a sequence and `a b`
/// is before a `*`. Wrappers that are not shown are looked through.
fn needs_brackets(form: &Form, inside: Inside, rules: &Rules) -> bool {
    match form {
        Form::Wrapped(Wrapper::Node(_) | Wrapper::Label(_) | Wrapper::Delim, inner) => {
            needs_brackets(inner, inside, rules)
        }
        Form::Sequence(parts) | Form::Choice(parts) if parts.len() == 1 => {
            needs_brackets(&parts[0], inside, rules)
        }
        Form::Rule(name) => rules.is_anonymous(name),
        Form::Choice(_) => true,
        Form::Sequence(_) => inside == Inside::Operator,
        _ => false,
    }
}

impl Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let &Self(form, rules) = self;
        let operand = |inner| grouped(inner, Inside::Operator, rules);
        match form {
            Form::Literal(text) => f.write_str(&quote(text)),
            Form::Word(word) => f.write_str(&quote(&word.text)),
            Form::Regex(pattern) => write!(f, "/{pattern}/"),
            Form::Fenced(fence) => write!(f, "fenced(/{}/, …)", fence.open),
            Form::Same(tag) => write!(f, "same({})", tag.name),
            Form::IndentedText(_) => f.write_str("indented-text()"),
            Form::Rule(name)
                if let Some(inner) = rules.rules.get(name).and_then(|it| it.lazy_repetition()) =>
            {
                write!(f, "lazy({})", Written(&inner, rules))
            }
            Form::Rule(name) if rules.is_anonymous(name) => {
                f.write_str(&choice(&rules.rules[name].alternatives, rules))
            }
            Form::Rule(name) => f.write_str(name),
            Form::Sequence(parts) => f.write_str(&sequence(parts, rules)),
            Form::Choice(parts) => f.write_str(&choice(parts, rules)),
            Form::Blanks(parts, _) => Written(&parts[1], rules).fmt(f),
            Form::Wrapped(wrapper, inner) => match wrapper {
                Wrapper::Node(_) | Wrapper::Named(_) | Wrapper::Label(_) | Wrapper::Delim => {
                    Written(inner, rules).fmt(f)
                }
                Wrapper::Capture(tag) => {
                    write!(f, "capture({}, {})", tag.name, Written(inner, rules))
                }
                Wrapper::Optional => write!(f, "{}?", operand(inner)),
                Wrapper::Many => write!(f, "{}*", operand(inner)),
                Wrapper::AtLeastOne => write!(f, "{}+", operand(inner)),
                Wrapper::Ahead(true) => write!(f, "&{}", operand(inner)),
                Wrapper::Ahead(false) => write!(f, "!{}", operand(inner)),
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
            Form::DeeperLine => f.write_str("deeper()"),
            Form::End => f.write_str("eof()"),
        }
    }
}
