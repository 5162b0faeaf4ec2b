//! A layout that can stop at an item and go on later, when more boxes have been built.

use super::first::Choices;
use super::{BoxFrame, Page, Pen, Sink, Surroundings, Typesetter};
use crate::boxes::Boxes;
use crate::output::Options;

/// The surroundings of the box around everything: nothing follows it.
const TOP: Surroundings = Surroundings { trail: 0, resume: 0 };

/// How far a layout has got. A [`Stream`](crate::Stream) keeps this between two drains.
pub(crate) struct Progress {
    page: Page,
    pen: Pen,
    /// The boxes that were entered and not left, the innermost last. Empty before the start.
    frames: Vec<BoxFrame>,
}

/// The indices of items that a paused layout holds. They are lent out so that the builder can
/// renumber them when it drops what has been printed.
pub(crate) struct Unfinished<'a> {
    /// The first item of each box that was entered and not left, the outermost first.
    pub(crate) entered: Vec<&'a mut u32>,
    /// The first item that has not been laid out.
    pub(crate) next: &'a mut u32,
}

impl Progress {
    /// Prepares a layout that has not started, with its pen at the start column.
    pub(crate) fn new(options: &Options) -> Self {
        Self { page: options.page(), pen: Pen::at_start(options), frames: Vec::new() }
    }

    pub(crate) fn width(&self) -> usize {
        self.page.width
    }

    /// Lays out all that is left of `boxes`.
    pub(crate) fn finish(mut self, boxes: &Boxes, sink: &mut impl Sink) {
        self.advance(boxes, u32::MAX, sink);
    }

    /// Lays out the sons that start before the item `limit`.
    pub(crate) fn advance(&mut self, boxes: &Boxes, limit: u32, sink: &mut impl Sink) {
        let choices = &mut Choices::default();
        let mut layout =
            Typesetter { boxes, page: self.page, pen: self.pen, sink, choices, overflowed: false };
        if self.frames.is_empty() {
            self.frames.push(layout.frame(boxes.sons(0), TOP, false));
        }
        // The boxes that were unfinished have grown, and with them what is glued after their sons.
        let mut frames = self.frames.iter_mut().peekable();
        let mut surroundings = TOP;
        while let Some(frame) = frames.next() {
            frame.sons.end = boxes.sons(frame.sons.item).end;
            frame.surroundings = surroundings;
            frame.trail_until = 0;
            if let Some(inner) = frames.peek() {
                frame.sons.at = boxes.sons(inner.sons.item).end;
                surroundings = layout.surroundings_in(frame);
            }
        }
        layout.advance(&mut self.frames, limit);
        self.pen = layout.pen;
    }

    /// Returns the places that this layout will go on from, unless it has not started or has ended.
    pub(crate) fn unfinished(&mut self) -> Option<Unfinished<'_>> {
        let (innermost, outer) = self.frames.split_last_mut()?;
        let mut entered: Vec<_> = outer.iter_mut().map(|frame| &mut frame.sons.item).collect();
        entered.push(&mut innermost.sons.item);
        Some(Unfinished { entered, next: &mut innermost.sons.at })
    }
}
