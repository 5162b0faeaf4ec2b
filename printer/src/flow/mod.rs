//! Lays text out in the one pass that produces it, with no item for each word and no sums of
//! widths.
//!
//! A [`Flow`] writes everything on one line, the *flat text*. Beside that it notes a few
//! [events](events): where a line may break, and where each box with such a place starts and ends.
//! `[<h> "f(" [<hov> [<h> "a" ","] "b"] ")"]` becomes:
//!
//! ```text
//! flat text   f(a, b)
//! events      a box at 0..7, a box at 2..6, a gap at 4
//! ```
//!
//! The inner `h` box has left no trace, since nothing in it can break. A width is the distance
//! between two places of the flat text. Every few thousand bytes, `lines.rs` goes through the
//! events, and copies the flat text to the output with line breaks at some of the gaps. A box that
//! fits is passed in one step.
//!
//! The text is exactly that of [`Boxes::render`]. A `first` box or a table cannot be laid out so,
//! and is [added](Flow::boxes) as finished boxes.

mod events;
mod hugging;
mod lines;
mod parts;
mod trail;
mod unusual;

use std::collections::VecDeque;
use std::ops::Range;
use std::{fmt, io};

use crate::boxes::{Boxes, Class};
use crate::builder::BuildError;
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::measure::Flags;
use crate::output::Options;

use events::{BoxEvent, Event, Sons, What, Window};
use lines::Lines;
pub use parts::Seam;
pub use unusual::{LineEnd, Manner};

/// How many bytes of flat text are laid out at a time. With their events, they stay in the
/// processor's cache.
const BATCH: usize = 8 << 10;

/// A text of up to this many bytes is copied as one block of that size, which takes no loop and no
/// call. What is copied too much is overwritten by the next text.
const BLOCK: usize = 32;

/// A text of printable ASCII that is ready to be copied as one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortText {
    bytes: [u8; BLOCK / 2],
    length: u8,
}

impl ShortText {
    /// Returns `None` if `text` is empty, too long, or not all printable ASCII.
    pub fn new(text: &str) -> Option<Self> {
        if text.is_empty() || !text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return None;
        }
        let mut bytes = [0; BLOCK / 2];
        bytes.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        Some(Self { bytes, length: text.len() as u8 })
    }

    /// Returns the text.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length.into()]).unwrap_or_default()
    }
}

/// A box that has been opened and not yet closed.
#[derive(Clone, Copy)]
struct OpenBox {
    /// The number of its event, counting those that have been dropped.
    event: usize,
    kind: Kind,
    /// What the box around it held when it was opened.
    outside: Sons,
}

/// Takes texts and boxes in reading order, and lays them out as they come.
///
/// Unlike a [`Builder`](crate::Builder), it is told the [gap](Self::gap) before each son, which the
/// caller has worked out beforehand. What is outside any box is in a `v` box.
pub struct Flow<'a> {
    /// The first `length` bytes are the flat text that is not yet in the output. When the rest has
    /// no room for a text, it is time to lay out.
    text: Vec<u8>,
    length: usize,
    /// How much `length` is ahead of the count of cells, modulo 2³².
    excess: u32,
    events: Vec<Event>,
    /// How many events have been laid out and dropped.
    dropped: usize,
    open: Vec<OpenBox>,
    /// What the innermost open box holds so far.
    sons: Sons,
    /// What it held before the last gap that has an event.
    before_gap: Sons,
    /// Where the spaces of the last gap are in `text`.
    last_spaces: Range<usize>,
    /// The finished boxes that events stand for, and the sum of their sizes.
    boxes: VecDeque<Boxes>,
    boxes_size: usize,
    dropped_boxes: u32,
    /// The [size](Self::size) at which it is time to lay out, however short the text is.
    due_size: usize,
    max_size: usize,
    is_too_large: bool,
    /// The flow is a [part](Self::part), and has not been laid out yet.
    awaits_break: bool,
    classes: u16,
    lines: Lines<'a>,
}

impl fmt::Debug for Flow<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Flow").field("open", &self.open.len()).finish_non_exhaustive()
    }
}

impl<'a> Flow<'a> {
    /// Makes a flow that writes nothing to `out` until its text is over `held` bytes long. It fails
    /// then if there is no `out`, and if what waits for layout takes more than `max_size` bytes.
    pub fn new(
        options: &'a Options,
        out: Option<&'a mut dyn io::Write>,
        held: usize,
        max_size: usize,
    ) -> Self {
        Self {
            text: vec![0; BATCH],
            length: 0,
            excess: 0,
            events: Vec::new(),
            dropped: 0,
            open: Vec::new(),
            sons: Sons::NONE,
            before_gap: Sons::NONE,
            last_spaces: 0..0,
            boxes: VecDeque::new(),
            boxes_size: 0,
            dropped_boxes: 0,
            due_size: 16 * BATCH,
            max_size: max_size.min(i32::MAX as usize),
            is_too_large: false,
            awaits_break: false,
            classes: 0,
            lines: Lines::new(options, out, held),
        }
    }

    /// Makes room for so many bytes of output.
    pub fn reserve(&mut self, bytes: usize) {
        self.lines.writer.reserve(bytes);
    }

    /// Returns a new class of that name, or no class if there is no theme to style it.
    pub fn class(&mut self, name: &str) -> Class {
        if self.classes == u16::MAX {
            self.is_too_large = true;
        } else if self.lines.writer.add_class(name) {
            self.classes += 1;
            return Class(self.classes);
        }
        Class::NONE
    }

    /// Returns whether classes make a difference, because there is a theme.
    pub fn shows_classes(&self) -> bool {
        self.lines.writer.options().has_theme()
    }

    /// Adds the gap before the next son of the open box. There is none before its first, so the
    /// call may be left out there.
    #[inline(always)]
    pub fn gap(&mut self, spacing: Spacing) {
        if !self.sons.are_usual() {
            return self.unusual_gap(spacing, Flags::NONE);
        }
        if spacing.breaks != Breaks::Never {
            self.add_event(What::Gap(spacing, Flags::NONE));
            self.before_gap = self.sons;
            self.sons = self.sons.with_break(spacing.breaks == Breaks::Always);
        }
        self.add_spaces(spacing.spaces.into());
    }

    /// Does what [`gap`](Self::gap) does for a gap with no spaces that never breaks.
    #[inline(always)]
    pub fn glue(&mut self) {
        if !self.sons.are_usual() {
            self.unusual_gap(Format::h().spacing, Flags::NONE);
        }
    }

    /// Starts a box, which must be neither a `first` box nor a table.
    #[inline(always)]
    pub fn open(&mut self, format: Format) {
        let event = self.dropped + self.events.len();
        self.add_event(What::Box(BoxEvent::new(format)));
        self.open.push(OpenBox { event, kind: format.kind, outside: self.sons });
        self.sons = Sons::NONE;
    }

    /// Ends the box that was opened last. If it is empty, the gap before it is taken back.
    #[inline(always)]
    pub fn close(&mut self) {
        let Some(closed) = self.open.pop() else { return };
        if self.sons.have_events() {
            let (end, next) = (self.cell(), self.events.len() as u32);
            // The event is gone if layout has entered the box already.
            if let Some(Event { what: What::Box(own), .. }) =
                self.events.get_mut(closed.event.wrapping_sub(self.dropped))
            {
                (own.sons, own.end, own.next) = (self.sons, end, next);
            }
        } else {
            // Nothing in the box can break, so it is only text, and needs no event either.
            self.events.pop();
            if self.sons == Sons::NONE {
                self.sons = closed.outside;
                return self.take_back_gap();
            }
        }
        self.sons = closed.outside.with_box(self.sons);
    }

    /// Adds a text with no class.
    #[inline(always)]
    pub fn short_text(&mut self, text: &ShortText) {
        let Some(room) = self.room() else { return self.text(text.as_str(), Manner::default()) };
        *room = text.bytes;
        self.end_text(text.length.into());
    }

    /// Adds the text at `span` of `source` with no class, if that is quick: if it is short
    /// printable ASCII, and more of `source` follows. Returns whether it did.
    #[inline(always)]
    pub fn try_text(&mut self, source: &[u8], span: Range<usize>) -> bool {
        let length = span.end.wrapping_sub(span.start);
        if (1..=BLOCK).contains(&length)
            && let Some(block) = source.get(span.start..span.start.wrapping_add(BLOCK))
            && let Some(block) = block.first_chunk::<BLOCK>()
            && starts_printable(block, length)
            && let Some(room) = self.room()
        {
            *room = *block;
            self.end_text(length);
            return true;
        }
        false
    }

    /// Tells whether all is well so far. A flow that has failed is of no more use.
    ///
    /// # Errors
    ///
    /// The first error of `out`, or one that wraps [`BuildError::TooLarge`].
    pub fn check(&mut self) -> io::Result<()> {
        if self.is_too_large {
            return Err(io::Error::other(BuildError::TooLarge));
        }
        self.lines.writer.take_error()
    }

    /// Lays out the rest. Returns the end of the text, which has not been written to `out`. That is
    /// one string, unless parts were [inserted](Self::insert).
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check).
    pub fn finish(mut self) -> io::Result<Vec<String>> {
        self.lay_out(true);
        self.check()?;
        Ok(self.lines.writer.into_texts())
    }

    /// Returns how many cells the flat text has taken so far, modulo 2³².
    #[inline(always)]
    fn cell(&self) -> u32 {
        (self.length as u32).wrapping_sub(self.excess)
    }

    /// Returns the `N` bytes after the flat text, if there are so many.
    #[inline(always)]
    fn room<const N: usize>(&mut self) -> Option<&mut [u8; N]> {
        self.text.get_mut(self.length..self.length.wrapping_add(N))?.first_chunk_mut()
    }

    #[inline(always)]
    fn add_event(&mut self, what: What) {
        let (at, depth) = (self.length as u32, self.open.len() as u32);
        self.events.push(Event { at, cell: self.cell(), depth, what });
    }

    /// Counts the `length` bytes after the flat text as an ordinary text.
    #[inline(always)]
    fn end_text(&mut self, length: usize) {
        self.length += length;
        self.sons = self.sons.with_text();
    }

    #[inline(always)]
    fn add_spaces(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        match self.room::<8>() {
            Some(room) if count <= room.len() => *room = [b' '; 8],
            _ => self.write_many_spaces(count),
        }
        self.last_spaces = self.length..self.length + count;
        self.length += count;
    }

    /// Writes spaces after the flat text. This is no time to lay out, since the gap may yet be
    /// taken back.
    #[cold]
    fn write_many_spaces(&mut self, count: usize) {
        let end = self.length + count;
        self.text.resize(self.text.len().max(end), 0);
        self.text[self.length..end].fill(b' ');
    }

    /// Returns how many spaces of a gap are at the end of the flat text, and forgets them.
    fn take_last_spaces(&mut self) -> usize {
        let spaces = std::mem::take(&mut self.last_spaces);
        if spaces.end == self.length { spaces.len() } else { 0 }
    }

    /// Removes the gap before a box that has turned out empty.
    #[cold]
    fn take_back_gap(&mut self) {
        // Before a first son, the last gap is that of a box further out.
        if !self.sons.show_some() {
            return;
        }
        self.length -= self.take_last_spaces();
        if let Some(&Event { at, cell, what: What::Gap(..), .. }) = self.events.last()
            && at as usize == self.length
        {
            self.events.pop();
            self.excess = at.wrapping_sub(cell);
            self.sons = self.before_gap;
        }
    }

    /// Returns the bytes of memory that wait for layout.
    fn size(&self) -> usize {
        self.length + self.events.len() * size_of::<Event>() + self.boxes_size
    }

    /// Lays out what it can, and makes room for `needed` more bytes of flat text, unless the flow
    /// fails. A son that takes room must come next, so that nothing so far can be taken back.
    #[cold]
    fn make_room(&mut self, needed: usize) {
        self.lay_out(false);
        let size = self.size();
        let cells = self.cell().wrapping_sub(self.lines.cell()) as usize;
        if size + needed > self.max_size || cells > i32::MAX as usize {
            self.is_too_large = true;
            return self.lay_out(false);
        }
        // Layout reads all that it has to keep. Waiting until that has grown by a good share keeps
        // the total work linear.
        self.text.resize(self.length + needed + BATCH.max(size / 4), 0);
        self.due_size = 16 * BATCH + size + size / 2;
    }

    /// Lays out all that no later son can change, and drops it. If `is_complete`, none will come.
    fn lay_out(&mut self, is_complete: bool) {
        let (mut events, mut bytes) = (self.events.len(), self.length);
        if self.awaits_break {
            self.check_start_of_part();
        }
        // A flow that has failed drops what it is given.
        if !self.is_too_large && !self.lines.has_failed() {
            let mut window = Window {
                cell: self.cell(),
                text: str::from_utf8(&self.text[..self.length]).expect("only texts were added"),
                events: &mut self.events,
                boxes: &self.boxes,
                dropped_boxes: self.dropped_boxes,
                is_complete,
            };
            events = self.lines.advance(&mut window);
            bytes = self.lines.take_copied();
        }
        if events > 0 || bytes > 0 {
            self.forget(events, bytes);
        }
    }

    /// Drops the first so many events and bytes of flat text.
    fn forget(&mut self, events: usize, bytes: usize) {
        if !self.boxes.is_empty() {
            for _ in self.events[..events].iter().filter(|event| event.has_boxes()) {
                self.boxes_size -= self.boxes.pop_front().map_or(0, |boxes| boxes.size());
                self.dropped_boxes = self.dropped_boxes.wrapping_add(1);
            }
        }
        self.events.drain(..events);
        self.dropped += events;
        for event in &mut self.events {
            event.at -= bytes as u32;
            if let What::Box(own) = &mut event.what {
                own.next = own.next.saturating_sub(events as u32);
            }
        }
        self.text.copy_within(bytes..self.length, 0);
        self.length -= bytes;
        self.excess = self.excess.wrapping_sub(bytes as u32);
        let Range { start, end } = self.last_spaces;
        self.last_spaces = start.saturating_sub(bytes)..end.saturating_sub(bytes);
    }
}

/// Returns whether the first `length` bytes of `block` are printable ASCII. It has no branch, so
/// that the compiler tests all the bytes at once.
#[inline(always)]
fn starts_printable(block: &[u8; BLOCK], length: usize) -> bool {
    /// From `BLOCK - length` on, this is `length` times all bits, and then zeros.
    const MASKS: [[u8; BLOCK]; 2] = [[u8::MAX; BLOCK], [0; BLOCK]];
    let mask = &MASKS.as_flattened()[BLOCK - length..][..BLOCK];
    let mut has_other = false;
    for (byte, mask) in block.iter().zip(mask) {
        has_other |= byte.wrapping_sub(b' ') & mask > b'~' - b' ';
    }
    !has_other
}
