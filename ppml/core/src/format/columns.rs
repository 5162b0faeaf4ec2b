//! Lines up the comments that end lines, in text that is already laid out.
//!
//! ```text
//! a = 1 # one                 a = 1    # one
//! long = 2 # two      ->      long = 2 # two
//! ```
//!
//! A *run* is a series of such lines at one indentation. A blank line, or a line of code with no
//! comment, ends it.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::source::{TextEdit, applied};
use crate::tree::Pieces;

/// A line that ends with a comment after its code.
struct Line<'a> {
    /// The spaces before that comment.
    gap: Range<usize>,
    indentation: &'a str,
    /// The cells of the line before that gap, without the indentation.
    width: usize,
}

/// Returns the text of `printed` with the comments of each run in one column, which is `spaces`
/// after its longest line. `stays` is called once for each comment in turn, and tells whether it
/// must not be moved.
pub(super) fn lined_up(
    printed: Pieces<'_>,
    spaces: usize,
    mut stays: impl FnMut() -> bool,
) -> String {
    let mut edits = Vec::new();
    let mut run: Vec<Line<'_>> = Vec::new();
    let mut end_run = |run: &mut Vec<Line<'_>>| {
        let column = run.iter().map(|line| line.width + spaces).max().unwrap_or(0);
        for line in run.drain(..) {
            edits.push(TextEdit::new(line.gap, " ".repeat(column - line.width)));
        }
    };
    let mut next_first = 0;
    for last in 0..printed.all.len() {
        let piece = printed.all[last];
        let is_fixed = !piece.is_token() && stays();
        if last + 1 < printed.all.len() && printed.line_ends_before(last + 1) == 0 {
            continue;
        }
        // The pieces from `first` to `last` are one line.
        let first = std::mem::replace(&mut next_first, last + 1);
        let start = printed.all[first].span().start;
        let indentation = printed.indentation(first).unwrap_or_default();
        let is_only_comment = !piece.is_token() && first == last;
        let has_movable_comment = !piece.is_token()
            && first < last
            && !is_fixed
            && !printed.text[start..piece.span().end].contains('\n');
        let continues_run = is_only_comment
            || (has_movable_comment
                && run.last().is_none_or(|line| line.indentation == indentation));
        if !continues_run || printed.line_ends_before(first) > 1 {
            end_run(&mut run);
        }
        if has_movable_comment {
            let gap = piece.span().start - printed.gap_before(last).len()..piece.span().start;
            let width = printed.text[start..gap.start].width();
            run.push(Line { gap, indentation, width });
        }
    }
    end_run(&mut run);
    applied(printed.text, &edits)
}
