//! A layout that can stop at an item and go on later, when more boxes have been built.

use super::first::Choices;
use super::{Frame, Layout, Page, Pen, Room, Sink};
use crate::boxes::Boxes;
use crate::output::Options;

const TOP: Room = Room { trail: 0, resume: 0 };

pub(crate) struct Progress {
    page: Page,
    pen: Pen,
    /// The boxes that were entered and not left, the innermost last. Empty before the start.
    frames: Vec<Frame>,
}

impl Progress {
    pub(crate) fn new(options: &Options) -> Self {
        let column = options.first_column();
        let pen = Pen { column, line_indent: column, ..Pen::default() };
        Self { page: options.page(), pen, frames: Vec::new() }
    }

    pub(crate) fn width(&self) -> usize {
        self.page.width
    }

    /// Lays out the sons that start before the item `limit`.
    pub(crate) fn advance(&mut self, boxes: &Boxes, limit: u32, sink: &mut impl Sink) {
        let choices = &mut Choices::default();
        let mut layout =
            Layout { boxes, page: self.page, pen: self.pen, sink, choices, overflowed: false };
        if self.frames.is_empty() {
            self.frames.push(layout.frame(boxes.sons(0), TOP, false));
        }
        // The boxes that were unfinished have grown, and with them what is glued after their sons.
        let (mut frames, mut room) = (self.frames.iter_mut().peekable(), TOP);
        while let Some(frame) = frames.next() {
            (frame.sons.end, frame.room, frame.trail_until) =
                (boxes.sons(frame.sons.item).end, room, 0);
            if let Some(inner) = frames.peek() {
                frame.sons.at = boxes.sons(inner.sons.item).end;
                room = layout.room_in(frame);
            }
        }
        layout.advance(&mut self.frames, limit);
        self.pen = layout.pen;
    }

    /// The items of the boxes that were entered and not left, and the first item not yet laid out.
    pub(crate) fn places(&mut self) -> Option<(Vec<&mut u32>, &mut u32)> {
        let (innermost, outer) = self.frames.split_last_mut()?;
        let boxes =
            outer.iter_mut().map(|frame| &mut frame.sons.item).chain([&mut innermost.sons.item]);
        Some((boxes.collect(), &mut innermost.sons.at))
    }
}
