//! The built-in functions that ask how the source of a tree was laid out.
//!
//! With them a formatter's spec can follow its input: keep a blank line between two statements
//! (`blank_lines`), or leave a list broken if its first item starts a line (`starts_line`). The
//! forest's *pieces* are the tokens and comments of the source, in order. A term that was not read
//! from a source gives the neutral answer: `false`, 0 or nothing.

use std::ops::Range;

use crate::tree::{Forest, Son, Term, View};

/// Returns the bytes of the source that a node or a value was read from. A computed node reaches
/// from the start of its first son to the end of its last.
fn extent(forest: &Forest, term: &Term) -> Option<Range<usize>> {
    let end = |is_last: bool| {
        let son =
            |view: &View<'_>| if is_last { view.arity(forest)?.checked_sub(1) } else { Some(0) };
        let mut views =
            std::iter::successors(Some(term.view()), |view| view.son(forest, son(view)?));
        views.find_map(View::origin).map(|son| forest.extent(son))
    };
    forest.source().and(Some(end(false)?.start..end(true)?.end))
}

/// Returns a value as it is, and for a node the stretch of the source that it was read from, as one
/// value.
///
/// That value keeps its place, so a formatter knows which tokens and comments it shows.
pub(super) fn source_text(forest: &Forest, term: &Term) -> Option<Term> {
    if term.view().is_value() {
        return Some(term.clone());
    }
    Some(Term::Son(Son::value(extent(forest, term)?, false)))
}

/// Whether only spaces and tabs stand before `term` on its line.
pub(super) fn starts_line(forest: &Forest, term: &Term) -> bool {
    extent(forest, term).is_some_and(|extent| is_line_start(forest, extent.start))
}

/// Whether only spaces and tabs stand before `offset` on its line.
pub(super) fn is_line_start(forest: &Forest, offset: usize) -> bool {
    let before = forest.source.text()[..offset].trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with(['\n', '\r'])
}

/// Returns whether `term` ends on a later line than it starts on, and how many bytes were read to
/// find out, which the caller pays for. A line end that is its last token does not count.
pub(super) fn spans_lines(forest: &Forest, term: &Term) -> (bool, usize) {
    // An edit may have put the sons of a computed node in another order.
    let text = extent(forest, term).and_then(|extent| forest.source.text().get(extent));
    let text = text.unwrap_or_default().trim_ascii();
    match memchr::memchr2(b'\n', b'\r', text.as_bytes()) {
        Some(read) => (true, read),
        None => (false, text.len()),
    }
}

/// Returns the most blank lines in a row between `term` and the token before it. Comments there can
/// part several such runs.
pub(super) fn blank_lines(forest: &Forest, term: &Term) -> usize {
    let Some(extent) = extent(forest, term) else { return 0 };
    let pieces = forest.pieces();
    let own = pieces.at(extent.start);
    let first = (0..own)
        .rev()
        .find(|&index| pieces.all[index].is_token())
        .map_or(own + 1, |before| before + 1);
    (first..=own).map(|index| pieces.line_ends_before(index).saturating_sub(1)).max().unwrap_or(0)
}

/// Returns the token right before `term`, or an empty text.
pub(super) fn token_before<'a>(forest: &'a Forest, term: &Term) -> &'a str {
    let Some(extent) = extent(forest, term) else { return "" };
    first_token(forest, (0..forest.pieces().at(extent.start)).rev())
}

/// Returns the token right after `term`, or an empty text.
pub(super) fn token_after<'a>(forest: &'a Forest, term: &Term) -> &'a str {
    let Some(extent) = extent(forest, term) else { return "" };
    let pieces = forest.pieces();
    first_token(forest, pieces.at(extent.end)..pieces.all.len())
}

/// Returns the text of the first piece at one of `indices` that is not a comment.
fn first_token(forest: &Forest, mut indices: impl Iterator<Item = usize>) -> &str {
    let pieces = forest.pieces();
    indices.find(|&index| pieces.all[index].is_token()).map_or("", |index| pieces.text_of(index))
}

/// A token of a node that is in none of its sons.
pub(super) struct OwnToken<'a> {
    pub(super) text: &'a str,
    /// The offset of the token in the source.
    pub(super) start: usize,
    sons_before: usize,
}

/// Returns the own tokens of a node. For `f(a, b)` with three sons, those are `(` after one son,
/// `,` after two and `)` after three.
pub(super) fn own_tokens<'a>(forest: &'a Forest, term: &Term) -> Vec<OwnToken<'a>> {
    let Some(node) = term.view().origin().filter(|son| !son.is_value()) else {
        return Vec::new();
    };
    let pieces = forest.pieces();
    let whole = forest.extent(node);
    let mut tokens = Vec::new();
    let mut start = whole.start;
    // An empty extent at the end brings in the tokens after the last son.
    let sons = forest
        .sons(node)
        .iter()
        .map(|&son| forest.extent(son))
        .chain(std::iter::once(whole.end..whole.end));
    for (rank, son) in sons.enumerate() {
        let between = pieces.within(start..son.start.min(whole.end));
        for index in between.filter(|&index| pieces.all[index].is_token()) {
            let start = pieces.all[index].span().start;
            tokens.push(OwnToken { text: pieces.text_of(index), start, sons_before: rank });
        }
        start = start.max(son.end.min(whole.end));
    }
    tokens
}

/// Groups the sons of a node by some of its own `tokens`. Returns the indices of the sons before
/// the first token, between each two, and after the last. A token that the node lacks has an empty
/// group before it.
pub(super) fn sons_between(
    forest: &Forest,
    term: &Term,
    tokens: &[impl AsRef<str>],
) -> Vec<Range<usize>> {
    let own = own_tokens(forest, term);
    let arity = term.view().arity(forest).unwrap_or(0);
    let mut later = &own[..];
    let mut start = 0;
    let mut groups = Vec::new();
    for token in tokens {
        let mut end = start;
        if let Some(found) =
            later.iter().position(|own| own.text.eq_ignore_ascii_case(token.as_ref()))
        {
            end = later[found].sons_before.min(arity);
            later = &later[found + 1..];
        }
        groups.push(start..end);
        start = end;
    }
    groups.push(start..arity);
    groups
}

/// Returns whether the source of `term` holds a comment, and how many pieces were read to find out,
/// which the caller pays for.
pub(super) fn has_comment(forest: &Forest, term: &Term) -> (bool, usize) {
    let Some(extent) = extent(forest, term) else { return (false, 0) };
    let pieces = forest.pieces();
    let inside = &pieces.all[pieces.within(extent)];
    inside
        .iter()
        .position(|piece| !piece.is_token())
        .map_or((false, inside.len()), |read| (true, read))
}
