//! Adds to a flow the sons that may be more than plain text, and the gaps beside them.

use super::Flow;
use super::events::{Content, Sons, Unusual, What};
use crate::boxes::{Boxes, Class};
use crate::cells;
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::measure::{Condition, Flags, Measure, NEVER_FITS};

/// How a text is shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Manner {
    /// The text's class, as [`Flow::class`] gave it.
    pub class: Class,
    /// The text keeps its control characters, as with
    /// [`Builder::verbatim`](crate::Builder::verbatim).
    pub is_verbatim: bool,
    /// Whether anything may follow the text on its line.
    pub line_end: LineEnd,
}

/// What a text does to its line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineEnd {
    /// The line may go on.
    #[default]
    None,
    /// The line ends, as after [`Builder::ending_line`](crate::Builder::ending_line).
    Counted,
    /// The line ends, as after [`Builder::overhanging`](crate::Builder::overhanging).
    Overhanging,
}

impl Flow<'_> {
    /// Adds any text.
    #[inline(never)]
    pub fn text(&mut self, text: &str, manner: Manner) {
        let flags = match manner.line_end {
            LineEnd::None if manner.class == Class::NONE && self.try_plain_text(text) => return,
            LineEnd::None => Flags::NONE,
            LineEnd::Counted => Flags::ENDING_LINE,
            LineEnd::Overhanging => Flags::OVERHANGING,
        };
        self.add_text(text, manner, flags);
    }

    /// Adds `text` if it is printable ASCII and there is room for it. Returns whether it did.
    #[inline]
    fn try_plain_text(&mut self, text: &str) -> bool {
        let Some(room) = self.text.get_mut(self.length..self.length + text.len()) else {
            return false;
        };
        let is_plain = !text.is_empty() && cells::is_simple(text);
        if is_plain {
            room.copy_from_slice(text.as_bytes());
            self.end_text(text.len());
        }
        is_plain
    }

    /// Adds a text that shows only if the open box is broken, together with the gap before it.
    pub fn if_broken(&mut self, gap: Spacing, text: &str, class: Class) {
        let hidden = self.conditional_gap(gap, Condition::IfBroken);
        self.add_text(text, Manner { class, ..Manner::default() }, hidden);
    }

    /// Adds a text that shows only if the open box is flat, together with the gap before it.
    pub fn if_flat(&mut self, gap: Spacing, text: &str, class: Class) {
        let hidden = self.conditional_gap(gap, Condition::IfFlat);
        self.add_text(text, Manner { class, ..Manner::default() }, hidden);
    }

    /// Adds the one text or box of `boxes`, whose classes must be those of this flow.
    pub fn boxes(&mut self, boxes: Boxes) {
        self.add_boxes(boxes, Flags::NONE);
    }

    /// Adds the one text or box of `boxes` together with the gap before it. It must take room, and
    /// shows only if the open box is broken.
    pub fn boxes_if_broken(&mut self, gap: Spacing, boxes: Boxes) {
        let hidden = self.conditional_gap(gap, Condition::IfBroken);
        self.add_boxes(boxes, hidden);
    }

    /// Adds the gap before a son with a `condition`. Returns the flags that hide that son.
    fn conditional_gap(&mut self, spacing: Spacing, condition: Condition) -> Flags {
        let hidden = Flags::hiding(condition, self.open.last().map_or(Kind::V, |open| open.kind));
        self.unusual_gap(spacing, hidden);
        hidden
    }

    /// Adds the gap before a son that the flags `hidden` hide, in a box with any sons so far.
    #[inline(never)]
    pub(super) fn unusual_gap(&mut self, spacing: Spacing, mut hidden: Flags) {
        // The first son that shows has no gap, and it may be another in each of the two layouts.
        if !self.sons.has(Sons::SHOW_FLAT) {
            hidden = hidden.with(Flags::NOT_FLAT);
        }
        if !self.sons.has(Sons::SHOW_BROKEN) {
            hidden = hidden.with(Flags::NOT_BROKEN);
        }
        if hidden.has(Flags::NOT_FLAT) && hidden.has(Flags::NOT_BROKEN) {
            return;
        }
        self.add_event(What::Gap(spacing, hidden));
        self.before_gap = self.sons;
        self.add_spaces(spacing.spaces.into());
        if hidden.has(Flags::NOT_FLAT) {
            self.excess = self.excess.wrapping_add(spacing.spaces.into());
        } else if spacing.breaks == Breaks::Always || self.sons.has(Sons::END_LINE) {
            self.sons = self.sons.with(Sons::MUST_BREAK);
        }
        if spacing.breaks != Breaks::Never && !hidden.has(Flags::NOT_BROKEN) {
            self.sons = self.sons.with(Sons::MAY_BREAK);
        }
        self.sons = self.sons.with(Sons::UNUSUAL);
    }

    fn add_text(&mut self, text: &str, manner: Manner, flags: Flags) {
        let is_simple = cells::is_simple(text);
        let mut visible = String::new();
        let mut bytes = text.as_bytes();
        if !is_simple && !manner.is_verbatim && text.contains(char::is_control) {
            cells::push_visible(&mut visible, text, false);
            bytes = visible.as_bytes();
        }
        if !self.has_room_for(bytes.len()) {
            return;
        }
        self.text[self.length..][..bytes.len()].copy_from_slice(bytes);
        let wide = if is_simple { Flags::NONE } else { Flags::WIDE };
        let measure = Measure::of_text(text, flags.with(wide).with(Flags::TAKES_ROOM));
        // A text of no width would leave no sign of being a son. On a terminal, the writer must see
        // each text that may need pictures.
        let is_plain = flags == Flags::NONE
            && manner.class == Class::NONE
            && ![0, NEVER_FITS].contains(&measure.width)
            && (is_simple || !self.lines.writer.options().is_for_terminal());
        if is_plain {
            self.excess = self.excess.wrapping_add(bytes.len() as u32).wrapping_sub(measure.width);
            self.end_text(bytes.len());
        } else {
            let content = Content::Text { length: bytes.len() as u32, class: manner.class };
            self.add_unusual(measure, content);
        }
    }

    fn add_boxes(&mut self, boxes: Boxes, hidden: Flags) {
        let Some(son) = boxes.first_son() else {
            self.open(Format::h());
            return self.close();
        };
        // Shared boxes can be far wider than they are large, and a count of cells has 32 bits.
        if son.measure.width != NEVER_FITS && son.measure.width as usize > self.due_size {
            self.make_room(0);
        }
        if !self.has_room_for(0) {
            return;
        }
        let number = self.dropped_boxes.wrapping_add(self.boxes.len() as u32);
        self.boxes_size += boxes.size();
        self.boxes.push_back(boxes);
        let measure = Measure { flags: son.measure.flags.with(hidden), ..son.measure };
        self.add_unusual(measure, Content::Boxes(number));
        // Which layout a `first` box takes is not known yet.
        self.sons = self.sons.with(Sons::MAY_END_LINE);
    }

    /// Makes room for a son with so many `bytes`. Returns false if the flow has failed.
    fn has_room_for(&mut self, bytes: usize) -> bool {
        if self.length + bytes + super::BLOCK > self.text.len() || self.size() > self.due_size {
            self.make_room(bytes);
        }
        !self.is_too_large
    }

    /// Adds the event of a son whose bytes, if it has any, have been put after the flat text.
    fn add_unusual(&mut self, Measure { width, head, flags }: Measure, content: Content) {
        let son = Unusual { width, head, flags, spaces: self.take_last_spaces() as u16, content };
        self.add_event(What::Unusual(son));
        self.length += son.length();
        self.excess = self.excess.wrapping_add(son.length() as u32).wrapping_sub(son.flat_cells());

        let mut sons = self.sons.with(Sons::UNUSUAL);
        if !flags.has(Flags::NOT_FLAT.with(Flags::NOT_BROKEN)) {
            sons = sons.without(Sons::MAY_END_LINE);
        }
        if flags.has(Flags::ENDS_LINE) {
            sons = sons.with(Sons::MAY_END_LINE);
        }
        if !flags.has(Flags::NOT_FLAT) {
            sons = sons.with(Sons::SHOW_FLAT).without(Sons::END_LINE);
            if flags.has(Flags::ENDS_LINE) {
                sons = sons.with(Sons::END_LINE);
            }
            if width == NEVER_FITS {
                sons = sons.with(Sons::MUST_BREAK);
            }
        }
        if !flags.has(Flags::NOT_BROKEN) {
            sons = sons.with(Sons::SHOW_BROKEN);
            if flags.has(Flags::BREAKS) {
                sons = sons.with(Sons::MAY_BREAK);
            }
        }
        self.sons = sons;
    }
}
