//! Finds the bytes that go with deleted items: a separator for each, and its line if nothing else
//! is on that.

use std::ops::Range;

use crate::grammar::Signs;
use crate::sorting::Sort as _;
use crate::tree::{Forest, Kind, Pieces, Son};

/// `deleted` are rising ranks among `brothers`.
pub(super) fn cuts(
    forest: &Forest,
    signs: &Signs,
    brothers: &[Son],
    deleted: &[usize],
) -> Vec<Range<usize>> {
    if deleted.is_empty() {
        return Vec::new();
    }
    let (pieces, mut cuts) = (forest.pieces(), Vec::new());
    let last_kept = (0..brothers.len()).rfind(|rank| deleted.binary_search(rank).is_err());
    let gap = |rank: usize| {
        Some(
            forest.extent(*brothers.get(rank.checked_sub(1)?)?).end
                ..forest.extent(*brothers.get(rank)?).start,
        )
    };
    let last_separator =
        brothers.last().and_then(|&last| punctuation_after(pieces, signs, forest.extent(last).end));
    for &rank in deleted {
        let item = forest.extent(brothers[rank]);
        let separator = match gap(rank + 1) {
            _ if Some(rank) > last_kept && last_separator.is_none() => {
                gap(rank).and_then(|gap| only_token(pieces, signs, gap))
            }
            Some(gap) => punctuation_after(pieces, signs, item.end)
                .or_else(|| only_token(pieces, signs, gap)),
            None => last_separator.clone(),
        };
        cuts.extend([Some(item), separator].into_iter().flatten());
    }
    cuts.order_by_key(|cut| cut.start);
    cuts.dedup_by(|next, last| {
        pieces
            .text
            .get(last.end..next.start)
            .is_none_or(|it| it.trim().is_empty())
            .then(|| last.end = last.end.max(next.end))
            .is_some()
    });
    cuts.into_iter().map(|cut| with_blanks(pieces.text, signs, cut)).collect()
}

/// The comma or the semicolon that is the next token from `offset` on.
fn punctuation_after(pieces: Pieces<'_>, signs: &Signs, offset: usize) -> Option<Range<usize>> {
    let next = (pieces.at(offset)..pieces.all.len()).find(|&index| pieces.all[index].is_token())?;
    (pieces.all[next].kind == Kind::Literal && signs.is_separator(pieces.text_of(next)))
        .then(|| pieces.all[next].span())
}

/// The token in `gap`, if it has just one, and that is no bracket.
fn only_token(pieces: Pieces<'_>, signs: &Signs, gap: Range<usize>) -> Option<Range<usize>> {
    let mut tokens = pieces.within(gap).filter(|&index| pieces.all[index].is_token());
    let only = tokens.next().filter(|&only| {
        let text = pieces.text_of(only);
        tokens.next().is_none() && !signs.has_opener(text) && !signs.has_closer(text)
    })?;
    Some(pieces.all[only].span())
}

fn with_blanks(text: &str, signs: &Signs, cut: Range<usize>) -> Range<usize> {
    let (before, after) = (
        text[..cut.start].trim_end_matches([' ', '\t']),
        text[cut.end..].trim_start_matches([' ', '\t']),
    );
    let (starts_line, end) =
        (before.is_empty() || before.ends_with('\n'), text.len() - after.len());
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
