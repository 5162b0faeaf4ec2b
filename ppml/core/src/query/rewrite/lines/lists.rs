//! Gives each item of a new list a line, if its holes come from a list with an item on each line.
//!
//! A *list* is a row of brothers that have nothing between them but one separator, and a token on
//! each side. An item keeps its *lead*, which has the comments above it, and its *trail*, which is
//! the comment after it:
//!
//! ```text
//! f(
//!   -- the lead of `a`
//!   a, -- the trail of `a`
//!   b
//! )
//! ```
//!
//! The first item may also stand on the line of the opening bracket.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::super::carrying::balanced;
use super::super::deleting::comments_above;
use super::{Comparison, KeptGap, Lines, Opener, is_word};
use crate::tree::{Pieces, Son};

/// The items of a list, each as the indices of its pieces or of its elements.
type Items = Vec<Range<usize>>;

/// A list of the source that has an item on each line.
struct OldList<'a> {
    pieces: Pieces<'a>,
    items: Items,
    /// The indices of the tokens before and after the list.
    opener: usize,
    closer: usize,
    /// The index of a separator between the last item and the closer.
    last_separator: Option<usize>,
}

/// Adds to `lines` the gaps of each list of the replacement that takes the place of a list of
/// lines.
pub(super) fn keep(comparison: &Comparison<'_>, lines: &mut Lines) {
    let new_lists = new_lists(comparison);
    for old in old_lists(comparison) {
        // The heir is the list that has most of the old items, and of those the innermost.
        let heirs = new_lists.iter().filter(|new| can_inherit(comparison, &old, new, lines));
        let heir = heirs.max_by_key(|new| {
            let span = span_of(new);
            (old.items_in(comparison, span.clone()).count(), span.start, new.len())
        });
        if let Some(new) = heir {
            inherit(comparison, &old, new, lines);
        }
    }
}

/// Returns all that is from the first of `items` to the last.
fn span_of(items: &[Range<usize>]) -> Range<usize> {
    items[0].start..items[items.len() - 1].end
}

/// Cuts `brothers` into rows. `are_in_row` says whether what is between two of them joins them.
fn rows(mut brothers: Items, are_in_row: impl Fn(Range<usize>) -> bool) -> Vec<Items> {
    brothers.retain(|brother| !brother.is_empty());
    brothers.chunk_by(|a, b| are_in_row(a.end..b.start)).map(Vec::from).collect()
}

/// Returns the lists of the replacement.
fn new_lists(comparison: &Comparison<'_>) -> Vec<Items> {
    let Comparison { elements, signs, template, .. } = *comparison;
    let element_at = |chunk| elements.partition_point(|element| element.chunk < chunk);
    let mut lists = Vec::new();
    for sons in &template.families {
        let sons = sons.iter().map(|son| element_at(son.start)..element_at(son.end));
        lists.extend(rows(sons.collect(), |between| match elements.get(between) {
            Some([]) => true,
            Some([only]) => signs.is_separator(only.text),
            _ => false,
        }));
    }
    lists.retain(|items| span_of(items).start > 0 && span_of(items).end < elements.len());
    lists
}

/// Returns the lists of lines that are in the match, but not wholly in one of its variables.
fn old_lists<'a>(comparison: &Comparison<'a>) -> Vec<OldList<'a>> {
    let Comparison { forest, signs, variables, .. } = *comparison;
    let pieces = forest.pieces();
    let is_in_variable = |son: Son| {
        let extent = forest.extent(son);
        variables.iter().any(|bytes| bytes.start <= extent.start && extent.end <= bytes.end)
    };
    let mut lists = Vec::new();
    let mut pending = vec![comparison.node];
    while let Some(node) = pending.pop() {
        let sons = forest.sons(node);
        for &son in sons {
            // A list hole may have all the bytes of its node, as it has of a block.
            let has_variable =
                variables.contains(&forest.extent(son)) && forest.sons(son).len() > 1;
            if !is_in_variable(son) || (has_variable && !is_carried(comparison, son)) {
                pending.push(son);
            }
        }
        let sons = sons.iter().map(|&it| pieces.within(balanced(pieces, signs, forest.extent(it))));
        let rows = rows(sons.collect(), |between| {
            let mut tokens = between.filter(|&index| pieces.all[index].is_token());
            tokens.next().is_none_or(|first| signs.is_separator(pieces.text_of(first)))
                && tokens.next().is_none()
        });
        lists.extend(rows.into_iter().filter_map(|items| OldList::of(comparison, items)));
    }
    lists
}

/// Whether a hole of the replacement carries `son` over as it is.
fn is_carried(comparison: &Comparison<'_>, son: Son) -> bool {
    comparison.elements.iter().flat_map(|it| &it.hole).any(|hole| hole.sons == [son])
}

impl<'a> OldList<'a> {
    /// Returns the list of `items`, if they are in one column and both its ends are in the match.
    fn of(comparison: &Comparison<'a>, items: Items) -> Option<Self> {
        let pieces = comparison.forest.pieces();
        let matched = pieces.within(comparison.bytes.clone());
        let is_token = |index: &usize| pieces.all[*index].is_token();
        let span = span_of(&items);
        let opener = (matched.start..span.start).rfind(is_token)?;
        let mut later = (span.end..matched.end).filter(is_token).peekable();
        let last_separator = later.next_if(|&it| comparison.signs.is_separator(pieces.text_of(it)));
        let list = Self { pieces, items, opener, closer: later.next()?, last_separator };
        let later_items = &list.items[usize::from(list.items.len() > 1)..];
        let indentation = pieces.indentation(later_items[0].start)?;
        let is_in_column =
            |item: &Range<usize>| pieces.indentation(item.start) == Some(indentation);
        let first = &list.items[0];
        let is_hanging = !list.starts_line(first.start);
        (later_items.iter().all(is_in_column) && (is_hanging || is_in_column(first)))
            .then_some(list)
    }

    fn starts_line(&self, piece: usize) -> bool {
        self.pieces.line_ends_before(piece) > 0
    }

    /// Returns the first and the last item that each hole among the `elements` has bytes of.
    fn items_in(
        &self,
        comparison: &Comparison<'_>,
        elements: Range<usize>,
    ) -> impl Iterator<Item = [usize; 2]> {
        comparison.elements[elements].iter().flat_map(|it| &it.hole).filter_map(|hole| {
            let own = self.pieces.within(hole.bytes.clone());
            let first = self.items.partition_point(|item| item.end <= own.start);
            let end = self.items.partition_point(|item| item.start < own.end);
            let is_inside = self.opener < own.start && own.end <= self.closer;
            (is_inside && first < end).then(|| [first, end - 1])
        })
    }

    /// Returns the comments that follow the last token before the piece `next` on its line, with
    /// the blanks before them, and then the rest of what is before `next`.
    fn cut_before(&self, next: usize) -> [Range<usize>; 2] {
        let all = self.pieces.all;
        let token = (0..next).rfind(|&index| all[index].is_token()).unwrap_or(self.opener);
        let on_same_line = (token + 1..next).take_while(|&index| !self.starts_line(index));
        let last = on_same_line.last().filter(|&last| self.starts_line(last + 1));
        let middle = all[last.unwrap_or(token)].span().end;
        [all[token].span().end..middle, middle..all[next].span().start]
    }

    fn lead(&self, item: usize) -> Range<usize> {
        let [_, lead] = self.cut_before(self.items[item].start);
        lead
    }

    fn trail(&self, item: usize) -> Range<usize> {
        let next = self.items.get(item + 1).map_or(self.closer, |next| next.start);
        let [trail, _] = self.cut_before(next);
        trail
    }

    /// Returns a line end and the indentation of an item after it.
    fn line_break(&self) -> Range<usize> {
        let last = self.items[self.items.len() - 1].start;
        let start = self.pieces.all[last].span().start;
        self.pieces.text[..start].rfind('\n').unwrap_or(start)..start
    }
}

/// Whether the `new` list can have the lines of the `old` one: it has holes from there, it stands
/// between like tokens, and nobody has laid it out yet.
fn can_inherit(comparison: &Comparison<'_>, old: &OldList<'_>, new: &Items, lines: &Lines) -> bool {
    let Comparison { elements, signs, .. } = *comparison;
    let span = span_of(new);
    let (opener, closer) = (&elements[span.start - 1], &elements[closer_of(comparison, new)]);
    let [old_opener, old_closer] = [old.opener, old.closer].map(|it| old.pieces.text_of(it));
    let are_brackets = [old_opener, opener.text].iter().all(|it| signs.has_opener(it))
        && [old_closer, closer.text].iter().all(|it| signs.has_closer(it));
    let is_same_block =
        is_word(old_closer) && (old_opener, old_closer) == (opener.text, closer.text);
    (are_brackets || is_same_block)
        && old.items_in(comparison, span).next().is_some()
        && new.iter().all(|item| comparison.is_free(item.start, lines))
        && comparison.is_free(closer_of(comparison, new), lines)
}

/// Returns the index of the element that closes the `new` list, after any last separator.
fn closer_of(comparison: &Comparison<'_>, new: &Items) -> usize {
    let Comparison { elements, signs, .. } = *comparison;
    let end = span_of(new).end;
    end + usize::from(signs.is_separator(elements[end].text) && end + 1 < elements.len())
}

/// Returns for each item of the `new` list the old items whose lead and whose trail it gets.
///
/// The origins of an item are the items that its holes come from. An item with no hole stands for
/// the old one in its place, unless a hole has that.
fn origins(comparison: &Comparison<'_>, old: &OldList<'_>, new: &Items) -> Vec<Option<[usize; 2]>> {
    let carried = Vec::from_iter(old.items_in(comparison, 0..comparison.elements.len()));
    let mut origins = Vec::new();
    let mut next = 0;
    for item in new {
        let holes = Vec::from_iter(old.items_in(comparison, item.clone()));
        let is_free = !carried.iter().any(|&[first, last]| (first..=last).contains(&next));
        let origin = match (holes.first(), holes.last()) {
            (Some(&[first, _]), Some(&[_, last])) => Some([first, last]),
            _ => (is_free && next < old.items.len()).then_some([next, next]),
        };
        next = origin.map_or(next, |[_, last]| last + 1);
        origins.push(origin);
    }
    origins
}

/// Lays out the `new` list as the `old` one is.
fn inherit(comparison: &Comparison<'_>, old: &OldList<'_>, new: &Items, lines: &mut Lines) {
    let (pieces, elements) = (old.pieces, comparison.elements);
    let origins = origins(comparison, old, new);
    let opener = Opener { end: pieces.all[old.opener].span().end, element: new[0].start - 1 };
    let kept = |stretches| Some(KeptGap { stretches, opener: Some(opener) });
    let is_hanging = !old.starts_line(old.items[0].start);
    let (mut leads, mut trails) = (FxHashSet::default(), FxHashSet::default());
    // What ends the line before the next item.
    let [mut trail, _] = old.cut_before(old.items[0].start);
    for (rank, (item, origin)) in new.iter().zip(&origins).enumerate() {
        if rank > 0 || !is_hanging {
            let own =
                origin.filter(|&[first, _]| (first > 0 || !is_hanging) && leads.insert(first));
            let lead = own.map_or_else(|| old.line_break(), |[first, _]| old.lead(first));
            lines.gaps[item.start] = kept(vec![trail, lead]);
        }
        let own = origin.filter(|&[_, last]| trails.insert(last));
        trail = own.map_or(0..0, |[_, last]| old.trail(last));
    }
    let closer = closer_of(comparison, new);
    if old.starts_line(old.closer) {
        let mut stretches = Vec::new();
        let is_same_closer = elements[closer].text == pieces.text_of(old.closer);
        if let Some(separator) = old.last_separator
            && is_same_closer
            && !comparison.signs.is_separator(elements[closer - 1].text)
        {
            stretches.push(pieces.all[separator].span());
        }
        let [_, rest] = old.cut_before(old.closer);
        stretches.extend([trail, rest]);
        lines.gaps[closer] = kept(stretches);
    }
    let holes = old.items_in(comparison, 0..elements.len());
    let staying = Vec::from_iter(holes.chain(origins.into_iter().flatten()));
    for (rank, item) in old.items.iter().enumerate() {
        if !staying.iter().any(|&[first, last]| (first..=last).contains(&rank)) {
            let next = old.items.get(rank + 1).map(|next| next.start);
            let above = comments_above(pieces, item.start, next);
            lines.dropped.push(pieces.all[above].span().start..pieces.all[item.start].span().start);
            lines.dropped.push(old.trail(rank));
        }
    }
}
