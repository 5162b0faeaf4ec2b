//! Finds the *trail* of a son among the events of a flow: the text that is glued after it, up to
//! the next place where a line may break.
//!
//! In `f(a, b); g()` the trail of the arguments is `);`. The next event is the gap after that, so
//! the trail is one subtraction. That is the usual case. Otherwise the events are searched, and the
//! search is remembered, since the boxes of a deep nest all have the same events after them.

use super::events::Window;

/// A place in a flow, between two sons.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The index of the next event.
    pub(super) event: usize,
    pub(super) cell: u32,
}

pub(super) struct Trail {
    pub(super) cells: usize,
    /// If false, the flow has no place to break yet, and the trail may grow.
    pub(super) is_whole: bool,
}

/// The last search: no line can break at the events `start..end`, and `end` is where one can, or is
/// past the last event.
pub(super) struct Trails {
    start: usize,
    end: usize,
    /// How many more cells those events take when their boxes are broken than when they are flat.
    growth: i64,
}

impl Trails {
    /// Returns a finder that remembers nothing.
    pub(super) fn new() -> Self {
        Self { start: usize::MAX, end: usize::MAX, growth: 0 }
    }

    /// Returns the trail that starts at `place`.
    #[inline(always)]
    pub(super) fn at(&mut self, window: &Window<'_>, place: Place) -> Trail {
        match window.events.get(place.event).and_then(|event| event.possible_break()) {
            Some(end) => Trail { cells: end.wrapping_sub(place.cell) as usize, is_whole: true },
            None => self.search(window, place),
        }
    }

    #[inline(never)]
    fn search(&mut self, window: &Window<'_>, place: Place) -> Trail {
        let events = &*window.events;
        if (self.start..=self.end).contains(&place.event) {
            for event in &events[self.start..place.event] {
                self.growth -= event.growth();
            }
        } else {
            let (mut end, mut growth) = (place.event, 0);
            while let Some(event) = events.get(end)
                && event.possible_break().is_none()
            {
                if end == self.start {
                    (end, growth) = (self.end, growth + self.growth);
                    break;
                }
                growth += event.growth();
                end += 1;
            }
            (self.end, self.growth) = (end, growth);
        }
        self.start = place.event;
        let end = events.get(self.end).and_then(|event| event.possible_break());
        let flat = end.unwrap_or(window.cell).wrapping_sub(place.cell);
        let cells = usize::try_from(i64::from(flat) + self.growth).unwrap_or(usize::MAX);
        Trail { cells, is_whole: end.is_some() || window.is_complete }
    }
}
