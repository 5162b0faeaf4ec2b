//! Finds the *spots* of a long text: the places where a repair may be needed. They are what has
//! changed since an earlier text, and what was broken in that one.
//!
//! If line 10 has lacked a `)` for a while and the user now types in line 500, there are two spots.
//! All the rest has parsed before, so an [excerpt](super::excerpt) can leave most of it out.

use super::broken::{MISSING, SKIPPED};
use crate::input::Span;
use crate::tree::Forest;

/// A text of fewer bytes is quick to repair as a whole.
pub(super) const LONG_TEXT: usize = 2 << 10;
/// A text with more spots is repaired as a whole.
const MAX_SPOTS: usize = 64;

pub(super) struct Spot {
    /// The bytes of the spot in the earlier text.
    pub(super) old: Span,
    /// The bytes of the spot in the new text.
    pub(super) new: Span,
    /// How many tokens and stretches the repair of the earlier text has put in or left out here.
    pub(super) repairs: usize,
}

/// Returns the spots of `text` in its order, or `None` if they are too many. There is at least one,
/// and two spots have more than white space between them.
pub(super) fn find_spots(earlier: &Forest, text: &str) -> Option<Vec<Spot>> {
    let old_text = earlier.source.text();
    let change = changed_bytes(old_text.as_bytes(), text.as_bytes());
    let change =
        old_text.floor_char_boundary(change.start)..old_text.ceil_char_boundary(change.end);

    // `new` is filled in last, once the spots are merged.
    let mut spots = vec![Spot { old: change.clone(), new: 0..0, repairs: 0 }];
    for &node in &earlier.damaged {
        for &annotation in earlier.annotations(node) {
            if matches!(earlier.spelling(annotation), MISSING | SKIPPED) {
                spots.push(Spot { old: earlier.extent(annotation), new: 0..0, repairs: 1 });
            }
        }
    }
    let mut spots = merge_neighbours(spots, old_text);

    // What is behind the change has moved by the difference of the lengths.
    let shifted = |offset: usize| offset + text.len() - old_text.len();
    for Spot { old, new, .. } in &mut spots {
        new.start = if old.start <= change.start { old.start } else { shifted(old.start) };
        new.end = if old.end < change.start { old.end } else { shifted(old.end) };
    }
    (spots.len() <= MAX_SPOTS).then_some(spots)
}

/// Sorts `spots`, and joins those that overlap or have only white space between them.
fn merge_neighbours(mut spots: Vec<Spot>, old_text: &str) -> Vec<Spot> {
    spots.sort_by_key(|spot| spot.old.start);
    let mut merged: Vec<Spot> = Vec::new();
    for spot in spots {
        let is_near = |last: &Spot| {
            let gap = old_text.get(last.old.end..spot.old.start);
            gap.is_none_or(|gap| gap.trim_start().is_empty())
        };
        match merged.last_mut() {
            Some(last) if is_near(last) => {
                last.old.end = last.old.end.max(spot.old.end);
                last.repairs += spot.repairs;
            }
            _ => merged.push(spot),
        }
    }
    merged
}

/// Whether all that differs between two texts lies in one short stretch.
pub(crate) fn is_small_change(old: &str, new: &str) -> bool {
    let growth = new.len().saturating_sub(old.len());
    changed_bytes(old.as_bytes(), new.as_bytes()).len() + growth < LONG_TEXT
}

/// Returns the bytes of `old` that are left without the prefix and the suffix that it shares with
/// `new`.
fn changed_bytes(old: &[u8], new: &[u8]) -> Span {
    // Whole blocks are compared first, which is much faster than byte by byte.
    const BLOCK: usize = 64;
    let mut prefix = BLOCK * count_equal(old.chunks_exact(BLOCK), new.chunks_exact(BLOCK));
    prefix += count_equal(&old[prefix..], &new[prefix..]);
    let (old, new) = (&old[prefix..], &new[prefix..]);
    let mut suffix = BLOCK * count_equal(old.rchunks_exact(BLOCK), new.rchunks_exact(BLOCK));
    suffix += count_equal(old.iter().rev().skip(suffix), new.iter().rev().skip(suffix));
    prefix..prefix + old.len() - suffix
}

/// Counts the items at the start of `a` that are equal to those of `b`.
fn count_equal<T: PartialEq>(
    a: impl IntoIterator<Item = T>,
    b: impl IntoIterator<Item = T>,
) -> usize {
    a.into_iter().zip(b).take_while(|(a, b)| a == b).count()
}
