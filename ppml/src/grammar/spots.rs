//! The places of a long text where a repair may be needed: what has changed since an earlier text,
//! and what was broken in that one.

use crate::input::Span;
use crate::sorting::Sort as _;
use crate::tree::Forest;

/// A shorter text is quick to repair as a whole.
pub(super) const LONG: usize = 2 << 10;
/// A text with more is repaired as a whole.
const MAX_SPOTS: usize = 64;

pub(super) struct Spot {
    /// Its bytes in the earlier text, and in the new one.
    pub(super) old: Span,
    pub(super) new: Span,
    /// How many tokens and stretches the repair of the earlier text has put in or left out here.
    pub(super) repairs: usize,
}

/// Those of `text`, in its order and with more than white space between them. `None` if they are
/// too many.
pub(super) fn spots(earlier: &Forest, text: &str) -> Option<Vec<Spot>> {
    let old = earlier.source.text();
    let change = changed(old.as_bytes(), text.as_bytes());
    let change = old.floor_char_boundary(change.start)..old.ceil_char_boundary(change.end);
    let mut parts = vec![Spot { old: change.clone(), new: 0..0, repairs: 0 }];
    for &node in &earlier.damaged {
        for &mark in earlier.annotations(node) {
            if matches!(earlier.spelling(mark), "missing" | "skipped") {
                parts.push(Spot { old: earlier.extent(mark), new: 0..0, repairs: 1 });
            }
        }
    }
    parts.order_by_key(|it| it.old.start);
    let mut spots: Vec<Spot> = Vec::new();
    for part in parts {
        match spots.last_mut() {
            Some(last)
                if old
                    .get(last.old.end..part.old.start)
                    .is_none_or(|gap| gap.trim_start().is_empty()) =>
            {
                last.old.end = last.old.end.max(part.old.end);
                last.repairs += part.repairs;
            }
            _ => spots.push(part),
        }
    }
    let shifted = |offset: usize| offset + text.len() - old.len();
    for Spot { old, new, .. } in &mut spots {
        new.start = if old.start <= change.start { old.start } else { shifted(old.start) };
        new.end = if old.end < change.start { old.end } else { shifted(old.end) };
    }
    (spots.len() <= MAX_SPOTS).then_some(spots)
}

/// Whether all that differs between two texts lies in one short stretch.
pub(crate) fn is_small_change(old: &str, new: &str) -> bool {
    changed(old.as_bytes(), new.as_bytes()).len() + new.len().saturating_sub(old.len()) < LONG
}

/// The bytes of `old` between what it starts with and ends with as `new` does.
fn changed(old: &[u8], new: &[u8]) -> Span {
    const BLOCK: usize = 64;
    let start = BLOCK * common(old.chunks_exact(BLOCK), new.chunks_exact(BLOCK));
    let start = start + common(&old[start..], &new[start..]);
    let (old, new) = (&old[start..], &new[start..]);
    let tail = BLOCK * common(old.rchunks_exact(BLOCK), new.rchunks_exact(BLOCK));
    let tail = tail + common(old.iter().rev().skip(tail), new.iter().rev().skip(tail));
    start..start + old.len() - tail
}

/// How many of their first items are equal.
fn common<T: PartialEq>(a: impl IntoIterator<Item = T>, b: impl IntoIterator<Item = T>) -> usize {
    a.into_iter().zip(b).take_while(|(a, b)| a == b).count()
}
