//! Keeps the text of a replacement as its author wrote it.
//!
//! A rewrite rule or a fix with the replacement `<:expression< new($x$) >>` writes `new(`, then the
//! source of `x`, then `)`. That list of texts and holes is its *template*.

use super::ast::{Expr, Quotation};
use crate::input::Source;

/// One piece of a template.
pub(crate) enum Chunk {
    /// Text to write. Its lines after the first have lost the indentation that the quotation's
    /// lines share.
    Text(String),
    /// A variable, which is a sublist if `is_list` is set.
    Hole { name: String, is_list: bool },
}

/// Returns the template of a replacement in the file `source`, if it is a quotation or a variable.
/// Any other expression has no text of its own.
pub(crate) fn template(body: &Expr, source: &Source) -> Option<Vec<Chunk>> {
    match body {
        Expr::Quotation(quotation) => Some(chunks(quotation, source.text())),
        Expr::Variable(name) | Expr::Sublist(name) => Some(vec![Chunk::Hole {
            name: name.clone(),
            is_list: matches!(body, Expr::Sublist(_)),
        }]),
        _ => None,
    }
}

/// Cuts the text of a quotation at its holes, without the white space at its two ends.
fn chunks(quotation: &Quotation, source: &str) -> Vec<Chunk> {
    let whole = &source[quotation.text.clone()];
    let mut start = quotation.text.end - whole.trim_start().len();
    let end = quotation.text.start + whole.trim_end().len();
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let margin = whole
        .lines()
        .skip(1)
        .filter(|line| !line.trim().is_empty())
        .map(indentation)
        .min()
        .unwrap_or(0);
    let text = |from: usize, to: usize| {
        // In a quotation of only white space, `from` is after `to`.
        let written = source.get(from..to).unwrap_or_default();
        let mut lines = Vec::new();
        for line in written.split('\n') {
            let line = line.trim_end_matches('\r');
            let skipped = if lines.is_empty() { 0 } else { margin.min(indentation(line)) };
            lines.push(&line[skipped..]);
        }
        Chunk::Text(lines.join("\n"))
    };
    let mut all = Vec::new();
    for hole in &quotation.holes {
        all.push(text(start, hole.span.start));
        all.push(Chunk::Hole { name: hole.name.clone(), is_list: hole.is_list });
        start = hole.span.end;
    }
    all.push(text(start, end));
    all
}
