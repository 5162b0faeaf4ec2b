//! Moves comments with the items of a list that a spec prints in another order.
//!
//! The weaver needs the tokens of the output to be in the order of the source. So where a spec
//! sorts a list, the items first change places in the source itself, and that text is then
//! formatted as any other:
//!
//! ```text
//! use b, // why             use a,
//!     a;            ->          b; // why
//! ```

use std::ops::Range;

use super::weave::Draft;
use crate::grammar::Signs;
use crate::source::{TextEdit, applied};
use crate::tree::{Forest, Kind, Son};

/// The items of one list that change places.
pub(super) struct Shuffle {
    /// The items' bytes in the source, in the order in which they are printed.
    items: Vec<Range<usize>>,
}

impl Shuffle {
    /// Returns the bytes of the source from the first of the items to the last.
    pub(super) fn span(&self) -> Range<usize> {
        let start = self.items.iter().map(|item| item.start).min().unwrap_or(0);
        start..self.items.iter().map(|item| item.end).max().unwrap_or(0)
    }
}

/// Finds the lists whose items `draft` prints in another order, in the order of the source. A list
/// inside another such list is left for the next pass.
pub(super) fn shuffles(draft: &Draft<'_>, forest: &Forest) -> Vec<Shuffle> {
    let printed = Vec::from_iter(draft.printed_nodes());
    let mut lists: Vec<&[Son]> = Vec::new();
    for [earlier, later] in printed.array_windows() {
        if later.end <= earlier.start {
            let father = forest.around_span(later.start..earlier.end).last();
            lists.push(father.map_or(&forest.roots[..], |father| forest.sons(father)));
        }
    }
    if lists.is_empty() {
        return Vec::new();
    }
    lists.sort_by_key(|sons| sons.as_ptr());
    lists.dedup_by_key(|sons| sons.as_ptr());

    // The *time* of a node is its rank in the output. That of an item is the time of the first
    // printed node in it.
    let mut times = Vec::from_iter(printed.iter().enumerate());
    times.sort_by_key(|(_, node)| node.start);
    let with_time = |item: Range<usize>| {
        let later = &times[times.partition_point(|(_, node)| node.start < item.start)..];
        let inside = later
            .iter()
            .take_while(|(_, node)| node.start < item.end)
            .find(|(_, node)| node.end <= item.end);
        inside.map(|&(time, _)| (time, item))
    };
    let mut all = Vec::new();
    for sons in lists {
        let as_read = Vec::from_iter(sons.iter().filter_map(|&son| with_time(forest.extent(son))));
        let mut as_printed = as_read.clone();
        as_printed.sort_by_key(|&(time, _)| time);
        let moved = as_printed.into_iter().zip(as_read).filter(|(new, old)| new != old);
        let shuffle = Shuffle { items: moved.map(|((_, item), _)| item).collect() };
        if !shuffle.items.is_empty() {
            all.push((shuffle.span(), shuffle));
        }
    }
    all.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
    all.dedup_by(|(next, _), (last, _)| next.start < last.end);
    all.into_iter().map(|(_, shuffle)| shuffle).collect()
}

/// Whether the node around the list of `item` starts with that item too, as a rule of CSS does with
/// its first selector. A comment above is then about that node.
fn starts_more_than_its_list(forest: &Forest, item: &Range<usize>) -> bool {
    let extents = forest.around_span(item.clone()).map(|node| forest.extent(node));
    extents.filter(|node| node.start == item.start && node.end > item.end).count() > 1
}

/// An item of a list, with its comments.
struct Item<'a> {
    /// The bytes from the first comment right above the item to the item's end.
    body: Range<usize>,
    /// The bytes of the comments at the end of the item's line, which are behind its separator.
    tail: Range<usize>,
    /// Some comment of the body ends its line, so the body must start a line wherever it goes.
    has_lines_above: bool,
    starts_line: bool,
    ends_line: bool,
    indentation: &'a str,
}

impl<'a> Item<'a> {
    /// Finds the comments that belong to the item whose bytes are `extent`.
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
        if let Some(line_start) = (first..=own).find(|&index| pieces.indentation(index).is_some()) {
            first = line_start;
        }
        let starts_line = pieces.indentation(first).is_some();
        let is_on_line =
            |index: usize| index < pieces.all.len() && pieces.line_ends_before(index) == 0;
        let is_separator = |index: usize| {
            pieces.all[index].kind == Kind::Literal && signs.is_separator(pieces.text_of(index))
        };
        if is_on_line(next) && is_separator(next) {
            next += 1;
        }
        let after =
            (next..).find(|&index| !is_on_line(index) || !is_comment(index)).unwrap_or(next);
        // The comments at the end of a line are the item's only if it has that line to itself.
        let last = if starts_line && !is_on_line(after) { after } else { next };
        Self {
            body: pieces.all[first].span().start..extent.end,
            tail: pieces.all[next - 1].span().end..pieces.all[last - 1].span().end,
            has_lines_above: (first + 1..=own).any(|index| pieces.line_ends_before(index) > 0),
            starts_line,
            ends_line: !is_on_line(last),
            indentation: pieces.indentation(first).unwrap_or_default(),
        }
    }
}

/// Returns the source with the items of each shuffle in their new order. Separators stay in place.
pub(super) fn shuffled(forest: &Forest, signs: &Signs, shuffles: &[Shuffle]) -> String {
    let pieces = forest.pieces();
    let mut edits = Vec::new();
    for Shuffle { items: extents } in shuffles {
        let items = Vec::from_iter(extents.iter().map(|extent| Item::at(forest, signs, extent)));
        let mut places = Vec::from_iter(&items);
        places.sort_by_key(|place| place.body.start);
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
