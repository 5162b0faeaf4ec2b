//! Moves comments with the items of a list that a spec prints in another order.
//!
//! The items change places in the source itself, which is then formatted as any other text.

use std::ops::Range;

use super::weave::Draft;
use crate::grammar::Signs;
use crate::sorting::Sort as _;
use crate::source::{TextEdit, applied};
use crate::tree::{Forest, Kind, Son};

/// Items that change places: their extents, in the order in which they are printed.
pub(super) struct Shuffle(Vec<Range<usize>>);

impl Shuffle {
    pub(super) fn span(&self) -> Range<usize> {
        let start = self.0.iter().map(|item| item.start).min().unwrap_or(0);
        start..self.0.iter().map(|item| item.end).max().unwrap_or(0)
    }
}

/// Those that are in no other, in the order of the source.
pub(super) fn shuffles(draft: &Draft<'_>, forest: &Forest) -> Vec<Shuffle> {
    let printed = Vec::from_iter(draft.printed_nodes());
    let swapped = printed
        .windows(2)
        .filter(|pair| pair[1].end <= pair[0].start)
        .map(|pair| pair[1].start..pair[0].end);
    let mut lists = Vec::from_iter(swapped.map(|span| sons_around(forest, span)));
    if lists.is_empty() {
        return Vec::new();
    }
    lists.order_by_key(|sons| sons.as_ptr());
    lists.dedup_by_key(|sons| sons.as_ptr());
    let mut times = Vec::from_iter(printed.iter().enumerate());
    times.order_by_key(|(_, node)| node.start);
    let time = |item: Range<usize>| {
        let later = &times[times.partition_point(|(_, node)| node.start < item.start)..];
        let inside = later
            .iter()
            .take_while(|(_, node)| node.start < item.end)
            .find(|(_, node)| node.end <= item.end);
        inside.map(|&(time, _)| (time, item))
    };
    let shuffle = |sons: &[Son]| {
        let items = Vec::from_iter(sons.iter().filter_map(|&son| time(forest.extent(son))));
        let mut sorted = items.clone();
        sorted.order_by_key(|&(time, _)| time);
        Shuffle(
            sorted
                .into_iter()
                .zip(items)
                .filter(|(new, old)| new != old)
                .map(|((_, item), _)| item)
                .collect(),
        )
    };
    let mut all = Vec::from_iter(
        lists.into_iter().map(shuffle).filter(|it| !it.0.is_empty()).map(|it| (it.span(), it)),
    );
    all.order_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
    all.dedup_by(|next, last| next.0.start < last.0.end);
    all.into_iter().map(|(_, shuffle)| shuffle).collect()
}

/// Those of the smallest node around `span`.
fn sons_around(forest: &Forest, span: Range<usize>) -> &[Son] {
    let mut sons = &forest.roots[..];
    while let Some(&inner) =
        sons.get(sons.partition_point(|&son| forest.extent(son).end < span.end))
        && forest.extent(inner).start <= span.start
    {
        sons = forest.sons(inner);
    }
    sons
}

/// Whether the node around its list starts with `item` too, as a rule does with its first selector.
/// A comment above is then about that node.
fn starts_more_than_its_list(forest: &Forest, item: &Range<usize>) -> bool {
    let around = |sons: &[Son]| {
        sons.get(sons.partition_point(|&son| forest.extent(son).end < item.end)).copied()
    };
    let nodes = std::iter::successors(around(&forest.roots), |&node| around(forest.sons(node)));
    nodes
        .map(|node| forest.extent(node))
        .filter(|node| node.start == item.start && node.end > item.end)
        .count()
        > 1
}

/// An item of a list, with its comments.
struct Item<'a> {
    /// From the first comment right above it to its end.
    body: Range<usize>,
    /// The comments at the end of its line, which are behind its separator.
    tail: Range<usize>,
    has_lines_above: bool,
    starts_line: bool,
    ends_line: bool,
    indentation: &'a str,
}

impl<'a> Item<'a> {
    fn at(forest: &'a Forest, signs: &Signs, extent: &Range<usize>) -> Self {
        let pieces = forest.pieces();
        let Range { start: own, end: mut next } = pieces.within(extent.clone());
        let is_comment =
            |index: usize| pieces.all.get(index).is_some_and(|piece| !piece.is_token());
        let mut first = own;
        // A blank line sets a comment apart, as a file's heading is, and one after a token is that
        // token's.
        let is_owner = !starts_more_than_its_list(forest, extent);
        while is_owner
            && first > 0
            && is_comment(first - 1)
            && pieces.line_ends_before(first) < 2
            && !pieces.text_of(first - 1).starts_with("#!")
        {
            first -= 1;
        }
        if (first..=own).any(|index| pieces.indentation(index).is_some()) {
            first = (first..=own).find(|&index| pieces.indentation(index).is_some()).unwrap_or(own);
        }
        let starts_line = pieces.indentation(first).is_some();
        let is_on_line =
            |index: usize| index < pieces.all.len() && pieces.line_ends_before(index) == 0;
        let is_separator = |index: usize| {
            pieces.all[index].kind == Kind::Literal && signs.is_separator(pieces.text_of(index))
        };
        next += usize::from(is_on_line(next) && is_separator(next));
        let after =
            (next..).find(|&index| !is_on_line(index) || !is_comment(index)).unwrap_or(next);
        let last = if starts_line && !is_on_line(after) { after } else { next };
        Self {
            body: pieces.all[first].span().start..extent.end,
            tail: pieces.all[next - 1].span().end..pieces.all[last - 1].span().end,
            has_lines_above: (first + 1..=own).any(|index| pieces.line_ends_before(index) > 0),
            starts_line,
            ends_line: !is_on_line(last),
            indentation: if starts_line {
                pieces.indentation(first).unwrap_or_default()
            } else {
                ""
            },
        }
    }
}

/// The source, with the items of each shuffle in their new order.
pub(super) fn shuffled(forest: &Forest, signs: &Signs, shuffles: &[Shuffle]) -> String {
    let (pieces, mut edits) = (forest.pieces(), Vec::new());
    for Shuffle(extents) in shuffles {
        let items = Vec::from_iter(extents.iter().map(|extent| Item::at(forest, signs, extent)));
        let mut places = Vec::from_iter(&items);
        places.order_by_key(|place| place.body.start);
        for (place, item) in places.into_iter().zip(&items) {
            let line_break = |is_needed| {
                if is_needed { format!("\n{}", item.indentation) } else { String::new() }
            };
            let body = line_break(item.has_lines_above && !place.starts_line)
                + &pieces.text[item.body.clone()];
            let tail = pieces.text[item.tail.clone()].to_owned()
                + &line_break(!item.tail.is_empty() && !place.ends_line);
            edits.extend([
                TextEdit::new(place.body.clone(), body),
                TextEdit::new(place.tail.clone(), tail),
            ]);
        }
    }
    applied(pieces.text, &edits)
}
