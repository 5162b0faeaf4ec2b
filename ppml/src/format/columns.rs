//! Lines up the comments that end lines, in text that is laid out.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::source::{TextEdit, applied};
use crate::tree::Pieces;

/// A line that ends with a comment after its code.
struct Line<'a> {
    /// The spaces before that comment.
    gap: Range<usize>,
    indentation: &'a str,
    width: usize,
}

/// The text of `printed`, in which the comments of lines that follow each other at one indentation
/// start in one column. That is `spaces` after the longest. `stays` is asked of each comment in
/// turn.
pub(super) fn lined_up(
    printed: Pieces<'_>,
    spaces: usize,
    mut stays: impl FnMut() -> bool,
) -> String {
    let (mut edits, mut run) = (Vec::new(), Vec::<Line<'_>>::new());
    let mut end_run = |run: &mut Vec<Line<'_>>| {
        let column = run.iter().map(|line| line.width + spaces).max().unwrap_or(0);
        edits.extend(
            run.drain(..).map(|line| TextEdit::new(line.gap, " ".repeat(column - line.width))),
        );
    };
    let mut first = 0;
    for last in 0..printed.all.len() {
        let (piece, is_fixed) = (printed.all[last], !printed.all[last].is_token() && stays());
        if last + 1 < printed.all.len() && printed.line_ends_before(last + 1) == 0 {
            continue;
        }
        let first = std::mem::replace(&mut first, last + 1);
        let start = printed.all[first].span().start;
        let gap = piece.span().start - printed.gap_before(last).len()..piece.span().start;
        let is_trailed = !piece.is_token()
            && first < last
            && !is_fixed
            && !printed.text[start..piece.span().end].contains('\n');
        let indentation = printed.indentation(first).unwrap_or_default();
        // A comment on a line of its own does not end a run.
        let goes_on = if piece.is_token() || first < last {
            is_trailed && run.last().is_none_or(|line| line.indentation == indentation)
        } else {
            true
        };
        if !goes_on || printed.line_ends_before(first) > 1 {
            end_run(&mut run);
        }
        run.extend(is_trailed.then(|| Line {
            width: printed.text[start..gap.start].width(),
            gap,
            indentation,
        }));
    }
    end_run(&mut run);
    applied(printed.text, &edits)
}
