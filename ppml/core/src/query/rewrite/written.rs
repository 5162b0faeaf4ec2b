//! A rewritten text, with the place of each replacement and hole in it.
//!
//! A failed check uses those *spots* to tell where to mend the text. They move along with each
//! edit.

use std::ops::Range;

use super::plan::Site;

/// A rewritten text.
#[derive(Clone, Default)]
pub(super) struct Written {
    pub(super) text: String,
    /// The replacements and the holes, each after those inside it.
    pub(super) spots: Vec<Spot>,
    /// The rising offsets of the spaces that were added between tokens which could run together.
    pub(super) spaces: Vec<usize>,
    /// The separators that were added to get the intended trees.
    pub(super) separators: Vec<Range<usize>>,
}

/// Where a replacement, or what a hole carries over, was written.
#[derive(Clone)]
pub(super) struct Spot {
    pub(super) site: Site,
    /// The bytes in the new text, with any brackets that were added.
    pub(super) bytes: Range<usize>,
    pub(super) is_bracketed: bool,
    pub(super) is_hole: bool,
    /// The bytes of the match in the source.
    pub(super) matched: Range<usize>,
}

/// Bytes of a rewritten text, and what is to take their place.
pub(super) type Edit<'a> = (Range<usize>, &'a str);

impl Written {
    /// Returns the index of the innermost replacement around `offset`, or else of the nearest.
    pub(super) fn match_near(&self, offset: usize) -> Option<usize> {
        let distance = |&index: &usize| {
            let bytes = &self.spots[index].bytes;
            bytes.start.saturating_sub(offset) + offset.saturating_sub(bytes.end)
        };
        (0..self.spots.len()).filter(|&index| !self.spots[index].is_hole).min_by_key(distance)
    }

    /// Returns this text after `edits`, which are in its order. What is inserted at an end of a
    /// spot stays outside it.
    pub(super) fn edited(&self, edits: &[Edit<'_>]) -> Self {
        let mut text = String::with_capacity(self.text.len());
        // Where each edit ends in the new text.
        let mut ends = Vec::new();
        let mut done = 0;
        for (bytes, new) in edits {
            text += &self.text[done..bytes.start];
            text += new;
            ends.push(text.len());
            done = bytes.end;
        }
        text += &self.text[done..];
        let after_edits = |offset: usize, count: usize| match count.checked_sub(1) {
            Some(last) => ends[last] + offset.saturating_sub(edits[last].0.end),
            None => offset,
        };
        let start = |at| after_edits(at, edits.partition_point(|edit| edit.0.start <= at));
        let end = |at| after_edits(at, edits.partition_point(|edit| edit.0.start < at));
        let moved = |bytes: &Range<usize>| start(bytes.start).min(end(bytes.end))..end(bytes.end);
        let spots = self.spots.iter().map(|it| Spot { bytes: moved(&it.bytes), ..it.clone() });
        let spaces = self.spaces.iter().map(|&at| moved(&(at..at + 1)));
        Self {
            spots: spots.collect(),
            spaces: spaces.filter(|it| !it.is_empty()).map(|it| it.start).collect(),
            separators: self.separators.iter().map(moved).collect(),
            text,
        }
    }

    /// Returns this text with the spot at `index` in `parentheses`.
    pub(super) fn bracketed(&self, index: usize, [opener, closer]: [&str; 2]) -> Self {
        let Range { start, end } = self.spots[index].bytes;
        let mut new = self.edited(&[(start..start, opener), (end..end, closer)]);
        let outer = start..end + opener.len() + closer.len();
        // The spots around this one come after it, and have the brackets too.
        for (spot, old) in new.spots.iter_mut().zip(&self.spots).skip(index) {
            if old.bytes.start <= start && end <= old.bytes.end {
                spot.bytes = spot.bytes.start.min(outer.start)..spot.bytes.end.max(outer.end);
            }
        }
        new.spots[index].is_bracketed = true;
        new
    }
}
