//! Finds the strings that a grammar reads as several tokens, such as one with holes, so that each
//! gets one colour.

use ppml_core::internal::{Form, Rules, Wrapper};

use super::edges::{Edge, Side};
use super::pattern::{Pattern, Translation};

pub(super) const QUOTES: &str = "\"'`";

/// How many rules are passed on the way from a prefix to the quotes.
const MAX_CALLS: usize = 3;

/// The pattern of `form`, if that is like `"'" part* "'"`. Under `blanks(none, …)`, it may also be
/// a choice of such, with prefixes as in `f"…"`.
pub(super) fn string(rules: &Rules, form: &Form) -> Option<Pattern> {
    match form {
        Form::Blanks(parts, _) if !matches!(parts[0], Form::Rule(_)) => {
            with_prefix(rules, &parts[1], 0)
        }
        _ => between_quotes(rules, form),
    }
}

fn with_prefix(rules: &Rules, form: &Form, calls: usize) -> Option<Pattern> {
    let each = |forms: &[Form], calls| {
        let patterns = forms.iter().map(|form| with_prefix(rules, form, calls));
        patterns.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()).map(Pattern::Choice)
    };
    match form {
        Form::Choice(parts) => each(parts, calls),
        Form::Rule(name) if calls < MAX_CALLS => each(&rules.rules[name].alternatives, calls + 1),
        Form::Sequence(parts)
            if let [prefix @ (Form::Literal(_) | Form::Regex(_)), rest] = &parts[..]
                && let Some(rest) = with_prefix(rules, rest, calls) =>
        {
            Some(Pattern::Sequence(vec![Translation::of_token(rules).form(prefix), rest]))
        }
        _ => between_quotes(rules, form),
    }
}

/// What is between the quotes can be any text. It has escapes if the grammar speaks of backslashes.
fn between_quotes(rules: &Rules, form: &Form) -> Option<Pattern> {
    let Form::Sequence(parts) = form else { return None };
    let lookaheads =
        parts.iter().take_while(|part| matches!(part, Form::Wrapped(Wrapper::Ahead(_), _)));
    let [open, inside @ .., close] = &parts[lookaheads.count()..] else { return None };
    let quote = quote_of(open).filter(|&quote| quote_of(close) == Some(quote))?;
    let is_escape = |form: &Form| match form {
        Form::Literal(text) => text.starts_with('\\'),
        Form::Regex(regex) => regex.contains(r"\\"),
        _ => false,
    };
    let escape = if rules.uses(is_escape) { r"\\(?s:.)|" } else { "" };
    // A line end inside a hole or an escape does not count, so a string that is left open ends with
    // its line.
    let takes_line_ends =
        |part: &Form| Edge::of(&Translation::of_token(rules).form(part), Side::Start).has('\n');
    let any = if inside.iter().any(takes_line_ends) { "(?s:.)" } else { "." };
    Some(Pattern::regex(&format!("{quote}({escape}{any})*?{quote}")))
}

/// The text of a literal or a regex that is nothing but quotes.
fn quote_of(form: &Form) -> Option<&str> {
    let (Form::Literal(text) | Form::Regex(text)) = form else { return None };
    (!text.is_empty() && text.chars().all(|character| QUOTES.contains(character))).then_some(text)
}
