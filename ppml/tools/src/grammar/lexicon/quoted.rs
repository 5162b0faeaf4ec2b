//! Finds the strings that a grammar reads as several tokens, so that each gets one colour.
//!
//! A string with holes, such as `f"a{x}b"`, is no single token: its rule is like
//! `"\"" (text | hole)* "\""`, and a hole has any expression in it. An editor only needs to know
//! where it ends, so such a rule becomes a pattern for any text between those quotes.

use ppml_core::internal::{Form, Rules, Wrapper};

use super::edges::{EdgeSet, Side};
use super::pattern::{Pattern, Translation};

/// The characters that can open and close a string.
pub(super) const QUOTES: &str = "\"'`";

/// How many rules are passed on the way from a prefix to the quotes.
const MAX_CALLS: usize = 3;

/// Returns the pattern of `form` if that is a string like `"'" part* "'"`. Under `blanks(none, …)`,
/// it may also be a choice of such strings, with prefixes as in `f"…"`.
pub(super) fn string(rules: &Rules, form: &Form) -> Option<Pattern> {
    match form {
        Form::Blanks(parts, _) if !matches!(parts[0], Form::Rule(_)) => {
            with_prefix(rules, &parts[1], 0)
        }
        _ => between_quotes(rules, form),
    }
}

/// Returns the pattern of `form` if each of its alternatives is a string, perhaps after a prefix.
/// `calls` is the number of rules that were entered to get here.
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

/// Returns the pattern of `form` if it is a sequence that starts and ends with the same quotes. The
/// pattern takes any text between them, with escapes if the grammar has a backslash in some
/// terminal.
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
        |part: &Form| EdgeSet::of(&Translation::of_token(rules).form(part), Side::Start).has('\n');
    let any = if inside.iter().any(takes_line_ends) { "(?s:.)" } else { "." };
    Some(Pattern::regex(&format!("{quote}({escape}{any})*?{quote}")))
}

/// Returns the text of `form` if it is a literal or a regex of nothing but quotes.
fn quote_of(form: &Form) -> Option<&str> {
    let (Form::Literal(text) | Form::Regex(text)) = form else { return None };
    (!text.is_empty() && text.chars().all(|character| QUOTES.contains(character))).then_some(text)
}
