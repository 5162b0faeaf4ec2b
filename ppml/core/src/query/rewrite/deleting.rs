//! Finds the bytes that go with deleted items: a separator for each, and its comments and its lines
//! if no other item is on those.
//!
//! ```text
//! f(a, old, b)   ->   f(a, b)       an item takes the separator after it,
//! f(a, old)      ->   f(a)          or the one before it if it is the last,
//! f(a, old,)     ->   f(a,)         unless the list ends with a separator
//! ```

use std::ops::Range;

use crate::grammar::Signs;
use crate::tree::{Forest, Kind, Pieces, Son};

/// Returns the bytes to remove, in their order, to delete the `brothers` whose rising ranks are
/// `deleted`.
pub(super) fn cuts(
    forest: &Forest,
    signs: &Signs,
    brothers: &[Son],
    deleted: &[usize],
) -> Vec<Range<usize>> {
    if deleted.is_empty() {
        return Vec::new();
    }
    let pieces = forest.pieces();
    let mut cuts = Vec::new();
    let last_kept = (0..brothers.len()).rfind(|rank| deleted.binary_search(rank).is_err());
    let gap_before = |rank: usize| {
        let [before, after] = [brothers.get(rank.checked_sub(1)?)?, brothers.get(rank)?];
        Some(forest.extent(*before).end..forest.extent(*after).start)
    };
    let last_separator =
        brothers.last().and_then(|&last| separator_after(pieces, signs, forest.extent(last).end));
    // The index of the piece after the last deleted item, if that item started its line.
    let mut line_goes_on_at = None;
    for &rank in deleted {
        let item = forest.extent(brothers[rank]);
        let separator = match gap_before(rank + 1) {
            _ if Some(rank) > last_kept && last_separator.is_none() => {
                gap_before(rank).and_then(|gap| only_token(pieces, signs, gap))
            }
            Some(gap) => {
                separator_after(pieces, signs, item.end).or_else(|| only_token(pieces, signs, gap))
            }
            None => last_separator.clone(),
        };
        let first = pieces.at(item.start);
        let end = separator.as_ref().map_or(item.end, |it| it.end.max(item.end));
        let starts_line = pieces.indentation(first).is_some();
        if starts_line || line_goes_on_at == Some(first) {
            line_goes_on_at = Some(pieces.at(end));
            let next = brothers.get(rank + 1).map(|&next| pieces.at(forest.extent(next).start));
            cuts.extend(own_comments(pieces, first..pieces.at(end), next));
        }
        cuts.push(item);
        cuts.extend(separator);
    }
    cuts.sort_by_key(|cut| cut.start);
    // Cuts that overlap, or have only blanks between them, become one.
    cuts.dedup_by(|next, last| {
        let are_adjacent =
            pieces.text.get(last.end..next.start).is_none_or(|between| between.trim().is_empty());
        if are_adjacent {
            last.end = last.end.max(next.end);
        }
        are_adjacent
    });
    cuts.into_iter().map(|cut| with_blanks(pieces.text, signs, cut)).collect()
}

/// Returns the bytes of the comments above and after an item that has the `own` pieces, if it ends
/// its line. `next` is the first piece of its next brother. The comments after it are those on its
/// last line, and those below that are indented further than it.
fn own_comments(pieces: Pieces<'_>, own: Range<usize>, next: Option<usize>) -> Vec<Range<usize>> {
    let is_token_on_line = |index: usize| {
        pieces.all.get(index).is_some_and(|it| it.is_token()) && pieces.indentation(index).is_none()
    };
    if is_token_on_line(own.end) {
        return Vec::new();
    }
    let depth = pieces.line_indentation(own.start).len();
    let is_own = |&index: &usize| {
        !pieces.all[index].is_token() && pieces.indentation(index).is_none_or(|it| it.len() > depth)
    };
    let end = own.end + (own.end..pieces.all.len()).take_while(is_own).count();
    if is_token_on_line(end) {
        return Vec::new();
    }
    let above = comments_above(pieces, own.start, next)..own.start;
    above.chain(own.end..end).map(|index| pieces.all[index].span()).collect()
}

/// Returns the index of the first comment right above the item that starts with the piece `first`,
/// or `first` if none is the item's own. `next` is the first piece of its next brother.
///
/// A comment is not its own if it starts the file, or if it may be the heading of a group, since
/// the next brother follows with no blank line and no comment between.
pub(super) fn comments_above(pieces: Pieces<'_>, first: usize, next: Option<usize>) -> usize {
    let follows_comment = |index: usize| {
        index > 0 && !pieces.all[index - 1].is_token() && pieces.indentation(index - 1).is_some()
    };
    if next.is_some_and(|next| pieces.line_ends_before(next) < 2 && !follows_comment(next)) {
        return first;
    }
    let mut top = first;
    while follows_comment(top)
        && pieces.line_ends_before(top) == 1
        && pieces.indentation(top - 1) == pieces.indentation(first)
    {
        top -= 1;
    }
    if top == 0 { first } else { top }
}

/// Returns the bytes of the next token from `offset` on, if that is a separator.
fn separator_after(pieces: Pieces<'_>, signs: &Signs, offset: usize) -> Option<Range<usize>> {
    let next = (pieces.at(offset)..pieces.all.len()).find(|&index| pieces.all[index].is_token())?;
    (pieces.all[next].kind == Kind::Literal && signs.is_separator(pieces.text_of(next)))
        .then(|| pieces.all[next].span())
}

/// Returns the bytes of the token in `gap`, if it has just one and that is no bracket. Between two
/// items, such a token separates them, even if it is a keyword such as `and`.
fn only_token(pieces: Pieces<'_>, signs: &Signs, gap: Range<usize>) -> Option<Range<usize>> {
    let mut tokens = pieces.within(gap).filter(|&index| pieces.all[index].is_token());
    let only = tokens.next().filter(|&only| {
        let text = pieces.text_of(only);
        tokens.next().is_none() && !signs.has_opener(text) && !signs.has_closer(text)
    })?;
    Some(pieces.all[only].span())
}

/// Extends `cut` over the blanks that would be left over: its whole line if nothing else is on
/// that, the blanks on both sides before a line end or a closer, and otherwise those after it
/// unless they are needed.
fn with_blanks(text: &str, signs: &Signs, cut: Range<usize>) -> Range<usize> {
    let before = text[..cut.start].trim_end_matches([' ', '\t']);
    let after = text[cut.end..].trim_start_matches([' ', '\t']);
    let starts_line = before.is_empty() || before.ends_with('\n');
    let end = text.len() - after.len();
    let is_closed = signs.closer_at_start(after).is_some_and(|it| !Signs::is_brace(it));
    match after.chars().next() {
        Some('\n') if starts_line => with_blank_lines(text, before.len()..end + 1),
        None => before.len()..end,
        Some(next) if !starts_line && (next == '\n' || is_closed) => before.len()..end,
        _ if starts_line || before.len() < cut.start || signs.opener_at_end(before).is_some() => {
            cut.start..end
        }
        _ => cut,
    }
}

/// Extends the whole `lines` of a deleted item over the blank lines that set it apart: those above
/// it if it ends its block, those below if it starts one, and otherwise whichever are fewer.
fn with_blank_lines(text: &str, lines: Range<usize>) -> Range<usize> {
    let depth = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let is_blank = |line: &&str| line.trim().is_empty();
    let earlier = || text[..lines.start].split_inclusive('\n').rev();
    let later = || text[lines.end..].split_inclusive('\n');
    let is_outside =
        |line: Option<&str>| line.is_none_or(|it| depth(it) < depth(&text[lines.start..]));
    let is_first = is_outside(earlier().find(|line| !is_blank(line)));
    let is_last = is_outside(later().find(|line| !is_blank(line)));
    let above = Vec::from_iter(earlier().take_while(is_blank));
    let below = Vec::from_iter(later().take_while(is_blank));
    if is_last || (!is_first && above.len() < below.len()) {
        lines.start - above.concat().len()..lines.end
    } else {
        lines.start..lines.end + below.concat().len()
    }
}
