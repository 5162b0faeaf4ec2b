//! Writes the text of a hover, which is some code and some plain paragraphs.

use gen_lsp_types::{MarkupContent, MarkupKind};

/// Joins `code`, if there is any, and `paragraphs` as they are.
pub(super) fn plain_text(code: &str, paragraphs: &[String]) -> MarkupContent {
    let mut blocks = Vec::new();
    if !code.is_empty() {
        blocks.push(code);
    }
    blocks.extend(paragraphs.iter().map(String::as_str));
    MarkupContent { kind: MarkupKind::PlainText, value: blocks.join("\n\n") }
}

/// Puts `code`, if there is any, in a fenced block of `language`, and escapes the `paragraphs`.
pub(super) fn markdown(language: &str, code: &str, paragraphs: &[String]) -> MarkupContent {
    let mut blocks = Vec::new();
    if !code.is_empty() {
        // The fence must be longer than any run of backticks inside it.
        let longest_run = code.split(|it| it != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run.max(2) + 1);
        blocks.push(format!("{fence}{language}\n{code}\n{fence}"));
    }
    for paragraph in paragraphs {
        blocks.push(Vec::from_iter(paragraph.split(['\n', '\r']).map(escaped_line)).join("\n"));
    }
    MarkupContent { kind: MarkupKind::Markdown, value: blocks.join("\n\n") }
}

/// Escapes a line so that Markdown shows it as it is, but for its indentation. Some clients show a
/// backslash too, so only what could be markup gets one: `_x_` does, and `a_b` does not.
fn escaped_line(line: &str) -> String {
    let line = line.trim_start();
    let after_number = line.len() - line.trim_start_matches(|it: char| it.is_ascii_digit()).len();
    let mut escaped = String::new();
    for (at, character) in line.char_indices() {
        let is_in_word = line[..at].ends_with(char::is_alphanumeric)
            && line[at + character.len_utf8()..].starts_with(char::is_alphanumeric);
        let is_markup = match character {
            '\\' | '`' | '*' | '[' | ']' | '<' | '&' | '~' | '|' | '$' => true,
            '_' => !is_in_word,
            '#' | '>' | '-' | '+' | '=' => at == 0,
            // `1.` and `1)` would start a list.
            '.' | ')' => at > 0 && at == after_number,
            _ => false,
        };
        if is_markup {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
