//! Finds the bytes that go with deleted items: a separator for each, and its line if nothing else
//! is on that.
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
        Some('\n') if starts_line => before.len()..end + 1,
        None => before.len()..end,
        Some(next) if !starts_line && (next == '\n' || is_closed) => before.len()..end,
        _ if starts_line || before.len() < cut.start || signs.opener_at_end(before).is_some() => {
            cut.start..end
        }
        _ => cut,
    }
}
