//! Describes a definition by its own text: its line, and the comments that go with that line.
//!
//! For `-- The side.` above `local side = 3`, the line is `local side = 3` and the comment
//! `The side.`

use ppml_core::internal::{Definition, Pieces, pieces};

/// The most bytes that are shown of one line, and the most tokens that are looked at for it.
pub(super) const MAX_LINE: usize = 200;
/// The most bytes that are shown of any other text.
pub(super) const MAX_TEXT: usize = 10_000;

/// The signs that open comments in most languages, and the ends of the comments that are closed.
const OPENING_SIGNS: &str = "/*#-;%!([{=|<";
const CLOSERS: [&str; 7] = ["*/", "*)", "]]", "=]", "-}", "|#", "-->"];

#[derive(Default)]
pub(super) struct Description {
    pub(super) line: String,
    /// The comments right above the line, or else those at its end, without their signs.
    pub(super) comment: String,
}

impl Description {
    pub(super) fn of(definition: &Definition<'_>) -> Self {
        let pieces = pieces(definition.forest);
        // The name may start inside its token, after a quote.
        let name = pieces.all.partition_point(|it| it.span().end <= definition.span.start);
        if name == pieces.all.len() {
            return Self::default();
        }
        let mut earlier = (name.saturating_sub(MAX_LINE)..=name).rev();
        let line_start = earlier.find(|&index| pieces.indentation(index).is_some());
        let later = (name + 1..pieces.all.len()).take(MAX_LINE);
        let rest_of_line = later.take_while(|&index| pieces.line_ends_before(index) == 0);
        let tokens = rest_of_line.clone().filter(|&index| pieces.all[index].is_token());
        let last_token = tokens.last().unwrap_or(name);
        let start = pieces.all[line_start.unwrap_or(name)].span().start;
        let line = &pieces.text[start..pieces.all[last_token].span().end];

        let mut comments = line_start.map_or_else(Vec::new, |first| comments_above(pieces, first));
        if comments.is_empty() {
            comments.extend(rest_of_line.filter(|&index| index > last_token));
        }
        // The comments of a function's line are about the function, and not about its parameters.
        if definition.is_inside_its_node {
            comments.clear();
        }
        let lines = comments.into_iter().flat_map(|index| without_signs(pieces.text_of(index)));
        Self {
            line: cut(line.lines().next().unwrap_or_default(), MAX_LINE),
            comment: cut(Vec::from_iter(lines).join("\n").trim(), MAX_TEXT),
        }
    }
}

/// Finds the comments on the lines right above the piece `first`, up to a blank line.
fn comments_above(pieces: Pieces<'_>, first: usize) -> Vec<usize> {
    let is_above = |&index: &usize| {
        !pieces.all[index].is_token()
            && pieces.indentation(index).is_some()
            && pieces.line_ends_before(index + 1) == 1
    };
    let count = (0..first).rev().take_while(is_above).count();
    Vec::from_iter(first - count..first)
}

/// Cuts `text` after `limit` bytes, with an ellipsis if that leaves something out.
pub(super) fn cut(text: &str, limit: usize) -> String {
    let ellipsis = if text.len() > limit { "…" } else { "" };
    format!("{}{ellipsis}", &text[..text.floor_char_boundary(limit)])
}

/// Gives the lines of a comment, without the signs that open and close it and the stars down its
/// left side.
fn without_signs(comment: &str) -> Vec<&str> {
    let mut inside = comment.trim_start_matches(|it| OPENING_SIGNS.contains(it));
    let opener = &comment[..comment.len() - inside.len()];
    // `-- see a[b[1]]` ends like a block comment, but its opener is that of a line comment.
    let opens_block = opener.len() > 1 && opener.contains(['*', '[', '{', '|', '<']);
    if opens_block && CLOSERS.iter().any(|closer| inside.ends_with(closer)) {
        inside = inside.trim_end_matches(|it| CLOSERS.iter().any(|closer| closer.contains(it)));
    }
    let mut lines = Vec::new();
    for line in inside.split('\n') {
        let text = if lines.is_empty() {
            line.strip_prefix(' ').unwrap_or(line)
        } else {
            line.trim_start().trim_start_matches('*').trim_start()
        };
        lines.push(text.trim_end());
    }
    lines
}
