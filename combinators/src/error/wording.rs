//! The phrases that error messages are made of.

pub(crate) const END_OF_INPUT: &str = "the end of the input";

/// The most characters of a word that a message shows as what was found.
const MAX_WORD: usize = 24;
/// The most bytes of an [`excerpt`].
const MAX_EXCERPT: usize = 40;

/// Puts text between backquotes, with the characters that would not show escaped.
pub(crate) fn quoted(text: &str) -> String {
    let escaped = |character: char| match character {
        '"' | '\'' | '\\' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    format!("`{}`", text.chars().map(escaped).collect::<String>())
}

/// Returns what an error at `at` says was found: the word that starts there, or else one character.
pub(super) fn token_at(text: &str, at: usize) -> &str {
    let rest = &text[at..];
    let word = rest.chars().take(MAX_WORD).take_while(|&c| c.is_alphanumeric() || c == '_');
    let word_length: usize = word.map(char::len_utf8).sum();
    let first_length = rest.chars().next().map_or(0, char::len_utf8);
    &rest[..word_length.max(first_length)]
}

/// Returns what a message calls the text that was `found`.
fn shown(found: &str) -> String {
    match found {
        "" => END_OF_INPUT.into(),
        "\n" | "\r" => "the end of the line".into(),
        _ => quoted(found),
    }
}

/// Joins `names` as in "a, b or c", where `conjunction` is "or".
pub(crate) fn listed(names: &[String], conjunction: &str) -> String {
    match names {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => names.concat(),
    }
}

/// Returns a message such as "expected a number or `(`, found `+`".
pub(crate) fn mismatch(expected: &[String], found: &str) -> String {
    match expected {
        [] => format!("did not expect {}", shown(found)),
        _ => format!("expected {}, found {}", listed(expected, "or"), shown(found)),
    }
}

/// Returns as much of the start of `text` as a message should quote.
pub(crate) fn excerpt(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_EXCERPT)]
}
