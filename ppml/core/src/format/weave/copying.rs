//! Copies comments and kept regions from the source into boxes, so that their later lines move with
//! their first.
//!
//! ```text
//! /* one                    if a {
//!    two */        ->         /* one
//!                                two */
//! ```
//!
//! Each line becomes a text of a `v` box, without the margin that the first line had in the source.

use std::ops::Range;

use ppml_printer::{Format, LineEnd};

use super::canvas::{Canvas, Shows};
use super::comments::{Manner, Note};
use crate::input::Result;
use crate::source::SourceTree;

/// Copies the comments and the regions of one text, in their order.
pub(super) struct Copier<'a> {
    /// The tree's pieces are asked for only when one is copied, as finding them may take a parse.
    tree: &'a SourceTree,
    /// The offset of the last line of the latest region that has several lines.
    last_kept_line: Option<usize>,
}

impl<'a> Copier<'a> {
    pub(super) fn new(tree: &'a SourceTree) -> Self {
        Self { tree, last_kept_line: None }
    }

    /// Prints a comment, with `tag` right after it.
    pub(super) fn comment(
        &self,
        canvas: &mut Canvas<'_, '_>,
        note: &Note,
        tag: &str,
    ) -> Result<()> {
        let text = self.tree.pieces().text_of(note.piece);
        let start = self.tree.pieces().all[note.piece].span().start;
        let last_line = |canvas: &mut Canvas<'_, '_>, line: &str| match note.manner {
            Manner::Inline => canvas.verbatim(line, LineEnd::None),
            Manner::Counted => canvas.verbatim(line, LineEnd::Counted),
            Manner::Overhanging(_) if tag.is_empty() => canvas.verbatim(line, LineEnd::Overhanging),
            Manner::Overhanging(_) => canvas.verbatim(&[line, tag].concat(), LineEnd::Overhanging),
        };
        let spaces = if let Manner::Overhanging(spaces) = note.manner { spaces } else { 0 };
        if !text.contains('\n') {
            if spaces == 0 {
                last_line(canvas, text);
            } else {
                last_line(canvas, &format!("{:spaces$}{text}", ""));
            }
            return Ok(());
        }
        // Its later lines move with its start if they are right of that, and else with the line
        // that it starts on.
        let before = &self.tree.pieces().text[self.line_start(start)..start];
        let stays = text.contains('\r') || !self.has_own_indentation(start);
        let may_line_up =
            before.is_ascii() && !before.contains('\t') && !matches!(note.manner, Manner::Inline);
        let lines = |margin: &str| without_margin(text, margin).filter(|_| !stays);
        let (lines, format) = if may_line_up && let Some(lines) = lines(&" ".repeat(before.len())) {
            (lines, Format::v())
        } else if let Some(lines) = lines(indentation(before)) {
            (lines, Format::v().hanging())
        } else {
            (vec![text], Format::h())
        };
        canvas.open(Format::h().spaces(spaces as u16));
        canvas.verbatim("", LineEnd::None);
        canvas.open(format);
        for line in &lines[..lines.len() - 1] {
            canvas.verbatim(line, LineEnd::Overhanging);
        }
        last_line(canvas, lines[lines.len() - 1]);
        canvas.close(Shows::Always)?;
        canvas.close(Shows::Always)
    }

    /// Prints the kept region `span`. A line that starts inside a token stays where it is, and so
    /// does one that is left of the region's first line.
    pub(super) fn region(&mut self, canvas: &mut Canvas<'_, '_>, span: Range<usize>) -> Result<()> {
        let pieces = self.tree.pieces();
        let mut start = span.start;
        let is_tall = pieces.text[span.clone()].contains('\n');
        canvas.open(Format::v().hanging());
        if is_tall && self.has_own_indentation(span.start) {
            let margin = pieces.line_indentation(pieces.at(span.start));
            for (at, _) in pieces.text[span.clone()].match_indices('\n') {
                let end = span.start + at;
                let last = pieces.all[pieces.at(end + 1) - 1];
                let next_line =
                    pieces.text[end + 1..span.end].split('\n').next().unwrap_or_default();
                let is_inside_token = last.fixes_its_lines() && end < last.span().end;
                if let Some(rest) = strip_margin(next_line, margin).filter(|_| !is_inside_token) {
                    canvas.verbatim(&pieces.text[start..end], LineEnd::None);
                    start = end + 1 + next_line.len() - rest.len();
                }
            }
        }
        let ends_with_comment = !pieces.all[pieces.at(span.end) - 1].is_token();
        let line_end = if ends_with_comment { LineEnd::Overhanging } else { LineEnd::None };
        canvas.verbatim(&pieces.text[start..span.end], line_end);
        if is_tall {
            self.last_kept_line = Some(self.line_start(span.end));
        }
        canvas.close(Shows::Always)
    }

    fn line_start(&self, offset: usize) -> usize {
        self.tree.pieces().text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    /// Whether layout indents the line of `offset`. It does not if that starts inside a token, a
    /// comment or a region. Lines that moved with such a line would move further at each run.
    fn has_own_indentation(&self, offset: usize) -> bool {
        let start = self.line_start(offset);
        let before = self.tree.pieces().all[..self.tree.pieces().at(start)].last();
        self.last_kept_line != Some(start) && before.is_none_or(|piece| piece.span().end <= start)
    }
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// Returns `line` without `margin`, if it starts with that or is blank.
fn strip_margin<'a>(line: &'a str, margin: &str) -> Option<&'a str> {
    line.strip_prefix(margin).or((indentation(line) == line).then_some(""))
}

/// Returns the lines of `text`, the later ones without `margin`. `None` if one that is not blank
/// does not start with it.
fn without_margin<'a>(text: &'a str, margin: &str) -> Option<Vec<&'a str>> {
    let mut lines = Vec::from_iter(text.split('\n'));
    for line in &mut lines[1..] {
        *line = strip_margin(line, margin)?;
    }
    Some(lines)
}
