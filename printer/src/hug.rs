//! Decides whether the sons of a `hug` box stay side by side. It reads measures, and tries nothing
//! out.

use crate::format::{Breaks, Spacing};
use crate::measure::{Flags, Measure, NEVER_FITS};

/// A son that shows, with the gap before it.
pub(crate) type Shown<T> = (Spacing, Measure, T);

/// Whether a `hug` box with these `sons`, which does not fit, has a first line of at most `room`
/// cells.
///
/// `inside` gives the sons of a box when that is broken. A text and a `first` box have none.
pub(crate) fn hugs<T, Inner: Iterator<Item = Shown<T>>>(
    sons: impl Iterator<Item = Shown<T>>,
    room: usize,
    inside: impl Fn(T) -> Option<Inner>,
) -> bool {
    let (mut is_forced, mut has_ended) = (false, false);
    let mut sons = sons.enumerate().map(|(rank, (spacing, measure, son))| {
        is_forced |= has_ended
            || if rank == 0 {
                measure.width == NEVER_FITS
            } else {
                spacing.breaks == Breaks::Always
            };
        has_ended = measure.flags.has(Flags::ENDS_LINE);
        // The first son is never the one that breaks.
        (spacing, if rank == 0 { Measure { flags: Flags::NONE, ..measure } } else { measure }, son)
    });
    let (mut width, mut breaking) = up_to_breaking(&mut sons);
    sons.for_each(drop);
    if is_forced || breaking.is_none() {
        return false;
    }
    while let Some((measure, son)) = breaking.take().filter(|_| width <= room) {
        let Some(sons) = inside(son) else { return width + measure.head as usize <= room };
        let (mut rank, mut has_gap) = (0.., false);
        let mut line = sons.take_while(|(spacing, ..)| {
            has_gap = rank.next() > Some(0) && spacing.breaks != Breaks::Never;
            !has_gap
        });
        let mut whole = 0_usize;
        let (before, inner) = up_to_breaking(&mut line.by_ref().enumerate().map(|(rank, son)| {
            let spaces = if rank == 0 { 0 } else { son.0.spaces.into() };
            whole = whole.saturating_add(son.1.width.saturating_add(spaces) as usize);
            son
        }));
        // A box that has a gap of its own breaks there, and keeps what comes before on one line if
        // it can.
        if has_gap && inner.as_ref().is_none_or(|(measure, _)| measure.width != NEVER_FITS) {
            return whole <= room - width;
        }
        (width, breaking) = (width + before, inner);
    }
    width <= room
}

/// Of sons that are side by side, the one that breaks and the width before it. With no such son,
/// the width of all.
fn up_to_breaking<T>(sons: &mut impl Iterator<Item = Shown<T>>) -> (usize, Option<(Measure, T)>) {
    let (mut width, mut found) = (0, None);
    for (rank, (spacing, measure, son)) in sons.enumerate() {
        width += if rank == 0 { 0 } else { spacing.spaces.into() };
        if measure.width == NEVER_FITS {
            return (width, Some((measure, son)));
        }
        if measure.flags.has(Flags::BREAKS) {
            found = Some((width, Some((measure, son))));
        }
        width += measure.width as usize;
    }
    found.unwrap_or((width, None))
}
