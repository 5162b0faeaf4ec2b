//! The text of a quotation, without the indentation that it has from the file around it.
//!
//! Both of these quotations have an `if` at the left edge, and a body that is indented by four:
//!
//! ```text
//! … -> <:statement<               … -> <:statement< if $a$:
//!   if $a$:                           new($a$) >>;
//!       new($a$)
//! >>;
//! ```
//!
//! What each line loses is the quotation's *margin*.

use super::holes::MARK;
use crate::input::{Source, Span};
use crate::syntax::ast::Quotation;

/// A text to parse for a quotation. It has [`MARK`] in the place of both `$` of each hole.
pub(super) struct QuotedText {
    pub(super) marked: Source,
    /// Where each line starts in `marked`, and where that is in the quotation's file.
    lines: Vec<(usize, usize)>,
}

impl QuotedText {
    /// Returns all that is between the brackets of `quotation`, which is in `file`.
    pub(super) fn as_written(quotation: &Quotation, file: &Source) -> Self {
        let marked = Source::verbatim(file.name(), with_marked_holes(quotation, file));
        Self { marked, lines: vec![(0, quotation.text.start)] }
    }

    /// Returns the text with no white space at its two ends, and with no `margin`.
    pub(super) fn without_margin(quotation: &Quotation, file: &Source, margin: usize) -> Self {
        let whole = with_marked_holes(quotation, file);
        let mut start = quotation.text.end - whole.trim_start().len();
        let (mut text, mut lines) = (String::new(), Vec::new());
        for line in whole.trim().split('\n') {
            let mut skipped = 0;
            if !lines.is_empty() {
                text.push('\n');
                skipped = margin.min(indentation(line));
            }
            lines.push((text.len(), start + skipped));
            text += line[skipped..].trim_end_matches('\r');
            start += line.len() + 1;
        }
        Self { marked: Source::verbatim(file.name(), text), lines }
    }

    /// Returns this text with a line end after it, if `quotation` has one there.
    pub(super) fn with_last_line_end(&self, quotation: &Quotation, file: &Source) -> Option<Self> {
        let written = &file.text()[quotation.text.clone()];
        written[written.trim_end().len()..].contains('\n').then(|| Self {
            marked: Source::verbatim(file.name(), format!("{}\n", self.marked.text())),
            lines: self.lines.clone(),
        })
    }

    /// Returns the bytes of the quotation's file that a `span` of this text comes from.
    pub(super) fn in_file(&self, span: Span) -> Span {
        let in_file = |offset: usize| {
            let (own, file) = self.lines[self.lines.partition_point(|it| it.0 <= offset) - 1];
            file + offset - own
        };
        in_file(span.start)..in_file(span.end)
    }
}

/// Returns the margin of `quotation`, which is in `file`. It is mostly the least indentation of the
/// lines after the opening bracket's.
///
/// That would take a body out of its block, if the language `is_indented` and the text starts right
/// after the bracket. The later lines are then measured from that start if they all reach it, and
/// otherwise from the indentation of the bracket's line.
pub(super) fn margin(quotation: &Quotation, file: &Source, is_indented: bool) -> usize {
    let mut lines = file.text()[quotation.text.clone()].lines();
    let first = lines.next().unwrap_or_default();
    let least = lines.filter(|line| !line.trim().is_empty()).map(indentation).min().unwrap_or(0);
    if !is_indented || first.trim().is_empty() || least == 0 {
        return least;
    }
    let before = &file.text()[..quotation.text.start + indentation(first)];
    let before = before.rsplit('\n').next().unwrap_or_default();
    let column = before.chars().count();
    if least >= column { column } else { least.min(indentation(before)) }
}

/// Returns `text` with no `margin` on the lines after its first.
pub(super) fn without_margin(text: &str, margin: usize) -> String {
    let mut lines = Vec::new();
    for line in text.split('\n') {
        let skipped = if lines.is_empty() { 0 } else { margin.min(indentation(line)) };
        lines.push(line[skipped..].trim_end_matches('\r'));
    }
    lines.join("\n")
}

/// Counts the spaces and tabs at the start of `line`.
fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

fn with_marked_holes(quotation: &Quotation, file: &Source) -> String {
    let mut text = file.text()[quotation.text.clone()].to_owned();
    for hole in &quotation.holes {
        for dollar in [hole.span.start, hole.span.end - 1] {
            let at = dollar - quotation.text.start;
            text.replace_range(at..=at, MARK);
        }
    }
    text
}
