//! Answers what a spec asks about the way in which its source was laid out.

use std::ops::Range;

use crate::tree::{Forest, Son, Term, View};

/// The bytes that a node or a value was read from. A computed one reaches from its first son's to
/// its last son's.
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

/// A value as it is, or the stretch of the source that a node was read from, as one value.
///
/// That value keeps its place, so a formatter knows which tokens and comments it shows.
pub(super) fn source_text(forest: &Forest, term: &Term) -> Option<Term> {
    if term.view().is_value() {
        return Some(term.clone());
    }
    Some(Term::Son(Son::value(extent(forest, term)?, false)))
}

pub(super) fn starts_line(forest: &Forest, term: &Term) -> bool {
    extent(forest, term).is_some_and(|extent| {
        let before = forest.source.text()[..extent.start].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    })
}

/// The most in a row, between it and the token before.
pub(super) fn blank_lines(forest: &Forest, term: &Term) -> usize {
    let (Some(extent), pieces) = (extent(forest, term), forest.pieces()) else { return 0 };
    let own = pieces.at(extent.start);
    let first = (0..own)
        .rev()
        .find(|&index| pieces.all[index].is_token())
        .map_or(own + 1, |before| before + 1);
    (first..=own).map(|index| pieces.line_ends_before(index).saturating_sub(1)).max().unwrap_or(0)
}

/// The token right after it, or else right before it.
pub(super) fn token_beside<'a>(forest: &'a Forest, term: &Term, is_after: bool) -> &'a str {
    let (Some(extent), pieces) = (extent(forest, term), forest.pieces()) else { return "" };
    let is_token = |&index: &usize| pieces.all[index].is_token();
    let found = match is_after {
        true => (pieces.at(extent.end)..pieces.all.len()).find(is_token),
        false => (0..pieces.at(extent.start)).rev().find(is_token),
    };
    found.map_or("", |index| pieces.text_of(index))
}

/// Its tokens that are in none of its sons, each with the number of sons before it.
pub(super) fn own_tokens<'a>(forest: &'a Forest, term: &Term) -> Vec<(usize, &'a str)> {
    let (Some(node), pieces) =
        (term.view().origin().filter(|son| !son.is_value()), forest.pieces())
    else {
        return Vec::new();
    };
    let (whole, mut tokens) = (forest.extent(node), Vec::new());
    let mut start = whole.start;
    let sons = forest
        .sons(node)
        .iter()
        .map(|&son| forest.extent(son))
        .chain(std::iter::once(whole.end..whole.end));
    for (rank, son) in sons.enumerate() {
        let between = pieces.within(start..son.start.min(whole.end));
        tokens.extend(
            between
                .filter(|&index| pieces.all[index].is_token())
                .map(|index| (rank, pieces.text_of(index))),
        );
        start = start.max(son.end.min(whole.end));
    }
    tokens
}

/// The indices of its sons before the first of these `tokens` of its own, between each two, and
/// after the last. Nothing is before a token that it lacks.
pub(super) fn sons_between(
    forest: &Forest,
    term: &Term,
    tokens: &[impl AsRef<str>],
) -> Vec<Range<usize>> {
    let (own, arity) = (own_tokens(forest, term), term.view().arity(forest).unwrap_or(0));
    let (mut later, mut start, mut all) = (&own[..], 0, Vec::new());
    for token in tokens {
        let found = later.iter().position(|(_, text)| text.eq_ignore_ascii_case(token.as_ref()));
        let end = found.map_or(start, |found| later[found].0.min(arity));
        later = &later[found.map_or(0, |found| found + 1)..];
        all.push(std::mem::replace(&mut start, end)..end);
    }
    all.push(start..arity);
    all
}

/// Whether it holds a comment, and how many pieces were read to know.
pub(super) fn has_comment(forest: &Forest, term: &Term) -> (bool, usize) {
    let (Some(extent), pieces) = (extent(forest, term), forest.pieces()) else { return (false, 0) };
    let inside = &pieces.all[pieces.within(extent)];
    inside
        .iter()
        .position(|piece| !piece.is_token())
        .map_or((false, inside.len()), |read| (true, read))
}
