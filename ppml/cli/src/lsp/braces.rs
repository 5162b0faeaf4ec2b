//! Finds whether a cursor is where a pattern takes the name of a son, in a spec, an attribute file
//! or a file of rewrite rules.
//!
//! In `let{name: *n, va`, the operator is `let`, `va` is being typed, and `name` is taken. A text
//! that is being typed seldom parses, so this goes by its tokens alone.

use super::lines::Span;

/// The place for a son's name in the braces of a pattern.
pub(super) struct NamePlace<'a> {
    /// The operator before the braces, without any quotes.
    pub(super) operator: &'a str,
    /// What has been typed of the name.
    pub(super) typed: Span,
    /// The names that the braces have already.
    pub(super) taken: Vec<&'a str>,
    /// The language in the last header before the cursor.
    pub(super) language: Option<&'a str>,
}

impl<'a> NamePlace<'a> {
    /// Returns the place at `offset` in `text`, if a son's name can stand there.
    pub(super) fn at(text: &'a str, offset: usize) -> Option<Self> {
        let mut typed = offset..offset;
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for span in tokens(text) {
            let token = &text[span.clone()];
            let is_comment = token.starts_with("--");
            // A cursor at the end of a comment's line is still in that comment.
            let end = if is_comment { span.end + 1 } else { span.end };
            if token.starts_with(is_letter) && span.start <= offset && offset <= span.end {
                typed.start = span.start;
            } else if span.start < offset && offset < end && !is_blank(token) {
                return None;
            } else if is_comment {
                continue;
            } else if span.start < offset {
                before.push(token);
            } else {
                after.push(token);
            }
        }
        if !matches!(before.iter().rfind(|token| !is_blank(token)), Some(&"{" | &",")) {
            return None;
        }

        // The operator must touch its brace. Otherwise it may be a keyword, as in `in {a, b}`.
        let (earlier, opener) = outermost(before.iter().rev(), CLOSERS, OPENERS);
        let brace = before.len().checked_sub(opener? + 1)?;
        let operator = *before[..brace].last().filter(|_| before[brace] == "{")?;
        let (later, _) = outermost(after.iter(), OPENERS, CLOSERS);
        let inside = Vec::from_iter(earlier.into_iter().rev().chain(later));
        let taken = inside.windows(2).filter(|pair| pair[1] == ":");
        before.retain(|token| !is_blank(token));
        Some(Self {
            operator: unquoted(operator).filter(|it| !it.is_empty())?,
            typed,
            taken: taken.filter_map(|pair| unquoted(pair[0])).collect(),
            language: before.windows(4).rev().find_map(|header| match header {
                ["printer" | "prettyprinter" | "attributes", _, "of", language] => Some(*language),
                _ => None,
            }),
        })
    }
}

const OPENERS: [&str; 3] = ["(", "[", "{"];
const CLOSERS: [&str; 3] = [")", "]", "}"];

/// Reads `tokens` up to the bracket that leaves the present level, or to the end of a rule. Returns
/// the tokens of that level without blanks, and the index of that bracket.
fn outermost<'a: 'b, 'b>(
    tokens: impl Iterator<Item = &'b &'a str>,
    entering: [&str; 3],
    leaving: [&str; 3],
) -> (Vec<&'a str>, Option<usize>) {
    let mut found = Vec::new();
    let mut depth = 0;
    for (index, &token) in tokens.enumerate() {
        if entering.contains(&token) {
            depth += 1;
        } else if leaving.contains(&token) {
            if depth == 0 {
                return (found, Some(index));
            }
            depth -= 1;
        } else if depth == 0 && token == ";" {
            break;
        } else if depth == 0 && !is_blank(token) {
            found.push(token);
        }
    }
    (found, None)
}

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_blank(token: &str) -> bool {
    token.starts_with(char::is_whitespace)
}

/// Returns the text of a token that is a name, or a string without escapes.
fn unquoted(token: &str) -> Option<&str> {
    if token.starts_with(is_letter) {
        return Some(token);
    }
    token.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

/// Cuts all of `text` into tokens, among which are its blanks and its comments.
fn tokens(text: &str) -> impl Iterator<Item = Span> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        end += token_length(&text[start..])?;
        Some(start..end)
    })
}

/// Returns the length of the token that `text` starts with, unless `text` is empty.
fn token_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let through = |start: usize, closer: &str| {
        text[start..].find(closer).map_or(text.len(), |at| start + at + closer.len())
    };
    let length = if text.starts_with("--") {
        text.find(['\r', '\n']).unwrap_or(text.len())
    } else if text.starts_with("\"\"\"\n") || text.starts_with("\"\"\"\r") {
        through(3, "\"\"\"")
    } else if first == '"' || first == '\'' {
        string_length(text, first)
    } else if let Some((opener, closer)) = quotation_fence(text) {
        through(opener, &closer)
    } else if first.is_whitespace() {
        text.len() - text.trim_start().len()
    } else if is_letter(first) {
        word_length(text)
    } else if first == '*' {
        // A variable is one token, so that `*op{` is not taken for the operator `op`.
        1 + word_length(&text[1..])
    } else {
        first.len_utf8()
    };
    Some(length)
}

/// Returns the length of the name at the start of `text`, with a dash that has just been typed.
fn word_length(text: &str) -> usize {
    let is_inner_dash = |at: usize| at > 0 && !text[at + 1..].starts_with(['-', '>']);
    let mut characters = text.char_indices();
    let end = characters.find(|&(at, it)| !(is_letter(it) || (it == '-' && is_inner_dash(at))));
    end.map_or(text.len(), |(at, _)| at)
}

/// Returns the length of the string that `text` starts with. One that is not closed ends with its
/// line.
fn string_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        if character == '\n' || (character == quote && !is_escaped) {
            return at + 1;
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    text.len()
}

/// If `text` starts with a quotation, as with `<:rule=<`, returns the length of that opener and
/// the text that closes it.
fn quotation_fence(text: &str) -> Option<(usize, String)> {
    let is_of_rule = |it: char| is_letter(it) || it == '.' || it == '-';
    let fence = text.strip_prefix("<:")?.trim_start_matches(is_of_rule);
    let inside = fence.trim_start_matches('=').strip_prefix('<')?;
    let signs = &fence[..fence.len() - inside.len() - 1];
    Some((text.len() - inside.len(), format!(">{signs}>")))
}
