//! Keeps a line break of a match where the tokens beside it are in the replacement too.
//!
//! The tokens and holes of the match, its *originals*, are paired with the elements of the
//! replacement. The pairing starts at the holes and at both ends, and spreads for as long as the
//! neighbours agree. With `old($a$, $b$) -> new($a$, $b$, 0)`:
//!
//! ```text
//! old ( a , ⏎ b     )
//!  |  | | |   |     |
//! new ( a ,   b , 0 )
//! ```

use std::ops::Range;

use super::{Comparison, KeptGap, Lines, Opener, is_word, overlap};
use crate::grammar::Signs;
use crate::tree::Kind;

/// A token of a match, or what a variable stands for.
pub(super) struct Original<'a> {
    bytes: Range<usize>,
    /// The text of a token. It is empty for a variable.
    text: &'a str,
    is_value: bool,
}

/// Returns the originals of a match, in their order.
pub(super) fn originals<'a>(comparison: &Comparison<'a>) -> Vec<Original<'a>> {
    let pieces = comparison.forest.pieces();
    // Of variables that are inside each other, one that the replacement uses counts.
    let used = comparison.elements.iter().filter_map(|it| Some(&it.hole.as_ref()?.bytes));
    let mut variables: Vec<Range<usize>> = Vec::new();
    for bytes in used.chain(comparison.variables) {
        if !variables.iter().any(|other| overlap(other, bytes)) {
            variables.push(bytes.clone());
        }
    }
    variables.sort_by_key(|bytes| bytes.start);
    let tokens = |bytes: Range<usize>| {
        let all = pieces.within(bytes).filter(move |&index| pieces.all[index].is_token());
        all.map(move |it| Original {
            bytes: pieces.all[it].span(),
            text: pieces.text_of(it),
            is_value: pieces.all[it].kind == Kind::Value,
        })
    };
    let mut originals = Vec::new();
    let mut done = comparison.bytes.start;
    for bytes in variables {
        originals.extend(tokens(done..bytes.start));
        done = bytes.end;
        originals.push(Original { bytes, text: "", is_value: false });
    }
    originals.extend(tokens(done..comparison.bytes.end));
    originals
}

/// Whether a line ends between two `originals`, or between two items of a list hole.
pub(super) fn has_line_break(comparison: &Comparison<'_>, originals: &[Original<'_>]) -> bool {
    let forest = comparison.forest;
    let breaks = |from, to| forest.source.text().get(from..to).is_some_and(|it| it.contains('\n'));
    let holes = comparison.elements.iter().filter_map(|element| element.hole.as_ref());
    let mut items = holes.flat_map(|hole| hole.sons.windows(2));
    originals.windows(2).any(|pair| breaks(pair[0].bytes.end, pair[1].bytes.start))
        || items.any(|pair| breaks(forest.extent(pair[0]).end, forest.extent(pair[1]).start))
}

/// Adds to `lines` each gap of the match that has a line break, and a place in the replacement.
pub(super) fn keep(comparison: &Comparison<'_>, originals: &[Original<'_>], lines: &mut Lines) {
    let pairing = Pairing::of(comparison, originals);
    let text = comparison.forest.source.text();
    // The opening brackets around the current gap.
    let mut open = Vec::new();
    for index in 1..originals.len() {
        match pairing.original_mates[index - 1] {
            Some(mate) if mate >= index => open.push(index - 1),
            Some(_) => drop(open.pop()),
            None => {}
        }
        let gap = originals[index - 1].bytes.end..originals[index].bytes.start;
        if !text[gap.clone()].contains('\n') {
            continue;
        }
        if let Some((place, start)) = pairing.place_of_gap(index, &text[gap.clone()])
            && comparison.is_free(place, lines)
            && !lines.has_used(&(start..gap.end))
        {
            let opener = open.last().and_then(|&opener| {
                let element = pairing.partners[opener].filter(|&element| element < place)?;
                Some(Opener { end: originals[opener].bytes.end, element })
            });
            let stretch = start..gap.end;
            lines.gaps[place] = Some(KeptGap { stretches: vec![stretch], opener });
        }
    }
}

/// Which element of the replacement each original has become.
struct Pairing<'a> {
    comparison: &'a Comparison<'a>,
    originals: &'a [Original<'a>],
    /// For each original, the index of its element.
    partners: Vec<Option<usize>>,
    /// For each element, whether it is the partner of an original.
    is_taken: Vec<bool>,
    /// For each original that is a bracket, the index of the other one.
    original_mates: Vec<Option<usize>>,
}

impl<'a> Pairing<'a> {
    fn of(comparison: &'a Comparison<'a>, originals: &'a [Original<'a>]) -> Self {
        let Comparison { elements, signs, .. } = *comparison;
        let mut pairing = Self {
            comparison,
            originals,
            partners: vec![None; originals.len()],
            is_taken: vec![false; elements.len()],
            original_mates: mates(originals.iter().map(|it| it.text), signs),
        };
        let mut seeds = Vec::new();
        for (element, it) in elements.iter().enumerate() {
            if let Some(hole) = &it.hole
                && let Some(original) = originals.iter().position(|it| it.bytes == hole.bytes)
                && pairing.pair(original, element)
            {
                seeds.push((original, element));
            }
        }
        // The places just outside both ends are seeds too.
        seeds.extend([(usize::MAX, usize::MAX), (originals.len(), elements.len())]);
        for seed in seeds {
            pairing.spread(seed, 1);
            pairing.spread(seed, -1);
        }
        pairing.pair_mates(&mates(elements.iter().map(|it| it.text), signs));
        pairing
    }

    /// Pairs an original with an element, and returns true, if both are still free.
    fn pair(&mut self, original: usize, element: usize) -> bool {
        let are_free = self.partners[original].is_none() && !self.is_taken[element];
        if are_free {
            self.partners[original] = Some(element);
            self.is_taken[element] = true;
        }
        are_free
    }

    /// Pairs the neighbours of a pair in the direction of `step`, for as long as they agree. One
    /// token also agrees with another if it is a name for a name, or if the next ones are the same
    /// again.
    fn spread(&mut self, mut pair: (usize, usize), step: isize) {
        let next =
            |(a, b): (usize, usize)| (a.wrapping_add_signed(step), b.wrapping_add_signed(step));
        let Comparison { elements, signs, .. } = *self.comparison;
        let is_plain = |token: &str| {
            !token.is_empty() && !signs.is_opener(token) && !signs.is_closer_or_separator(token)
        };
        loop {
            pair = next(pair);
            let (Some(old), Some(new)) = (self.originals.get(pair.0), elements.get(pair.1)) else {
                return;
            };
            let is_replaced = is_plain(old.text)
                && is_plain(new.text)
                && ((old.is_value && is_word(new.text)) || self.are_same(next(pair)));
            if !(self.are_same(pair) || is_replaced) || !self.pair(pair.0, pair.1) {
                return;
            }
        }
    }

    /// Whether an original and an element are the same token or hole, or are both past an end.
    fn are_same(&self, (original, element): (usize, usize)) -> bool {
        match (self.originals.get(original), self.comparison.elements.get(element)) {
            (Some(old), Some(new)) => match &new.hole {
                Some(hole) => hole.bytes == old.bytes,
                None => new.text == old.text,
            },
            (old, new) => old.is_none() && new.is_none(),
        }
    }

    /// Makes the pairs of brackets whole. Where one bracket has a partner, its mate gets the mate
    /// of that, or else both have none.
    fn pair_mates(&mut self, element_mates: &[Option<usize>]) {
        for original in 0..self.originals.len() {
            if let (Some(element), Some(mate)) =
                (self.partners[original], self.original_mates[original])
                && let Some(wanted) = element_mates[element]
                && self.partners[mate] != Some(wanted)
                && !self.pair(mate, wanted)
            {
                self.partners[original] = None;
                self.partners[mate] = None;
            }
        }
    }

    /// Finds the place for the `gap` before the original at `index`. Returns the index of the
    /// element that it goes before, and the offset in the source from which it is kept.
    fn place_of_gap(&self, index: usize, gap: &str) -> Option<(usize, usize)> {
        let Comparison { elements, signs, .. } = *self.comparison;
        let (previous, next) = (&self.originals[index - 1], &self.originals[index]);
        let after_previous = self.partners[index - 1].map(|element| element + 1);
        let before_next = self.partners[index].filter(|&element| element > 0);
        let is_after =
            |place: usize, test: fn(&Signs, &str) -> bool| test(signs, elements[place - 1].text);
        let place = if after_previous == before_next {
            before_next
        } else if signs.is_closer(next.text) {
            let place = before_next?;
            // A last separator that the rule does not spell is kept with the gap.
            let is_spare = signs.is_separator(previous.text)
                && !signs.is_terminator(previous.text)
                && !is_after(place, Signs::is_separator)
                && !is_after(place, Signs::is_opener);
            if is_spare {
                return Some((place, previous.bytes.start));
            }
            Some(place)
        } else if signs.is_separator(previous.text) {
            // A comment is about the item before it, and a bare line break about the one after it.
            let is_bare = gap.trim().is_empty();
            let before_next =
                before_next.filter(|&it| is_bare && is_after(it, Signs::is_separator));
            before_next.or(after_previous)
        } else if signs.is_opener(previous.text) {
            after_previous
        } else {
            None
        };
        Some((place?, previous.bytes.end))
    }
}

/// Returns for each of `tokens` that is a bracket the index of the one that belongs to it.
fn mates<'a>(tokens: impl Iterator<Item = &'a str>, signs: &Signs) -> Vec<Option<usize>> {
    let (mut mates, mut open) = (Vec::new(), Vec::new());
    for (index, token) in tokens.enumerate() {
        mates.push(None);
        if signs.is_opener(token) {
            open.push(index);
        } else if signs.is_closer(token)
            && let Some(opener) = open.pop()
        {
            mates[opener] = Some(index);
            mates[index] = Some(opener);
        }
    }
    mates
}
