//! Builds boxes in the order of the text, and measures each as it closes.

mod partial;

use std::fmt;

use crate::boxes::{Boxes, Bracket, Class, ConditionalText, Item};
use crate::cells;
use crate::format::{Format, Gap, Kind, Overrides, Spacing};
use crate::measure::{Condition, Flags, Measure, MeasureSum};

/// The most bytes that boxes may take. Offsets and widths are 32 bits wide, and this limit leaves
/// room to add two of them.
const MAX_SIZE: usize = i32::MAX as usize;

/// Why a [`Builder`] has no boxes to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildError {
    /// `open` and `close` were not called in pairs.
    Unbalanced,
    /// The boxes are over 2 GiB, counting each time that a shared one shows, or there are over
    /// 65,535 classes.
    TooLarge,
    /// A [`Mark`] came from another builder, or from before a [`Stream`](crate::Stream) drained
    /// this one.
    ForeignMark,
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unbalanced => "boxes were not opened and closed in pairs",
            Self::TooLarge => "the boxes are over 2 GiB, or have over 65,535 classes",
            Self::ForeignMark => "a mark was used that is not of these boxes",
        })
    }
}

impl std::error::Error for BuildError {}

/// A finished text or box, which [`Builder::again`] can show once more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    item: u32,
    epoch: u32,
}

/// A box that has been opened and not yet closed.
#[derive(Clone, Copy)]
struct OpenBox {
    item: u32,
    format: Format,
    sum: MeasureSum,
    /// The gap before it in its parent.
    before: Spacing,
    /// The length of the text before that gap. If the box stays empty, the text is cut back to
    /// this.
    rollback: u32,
    /// The length of the text after that gap, which is where the box's own text starts.
    start: u32,
}

/// Makes [`Boxes`]. What is added outside any box is printed one after another, each on a new line.
///
/// The methods cannot fail; [`finish`](Self::finish) reports what went wrong.
pub struct Builder {
    boxes: Boxes,
    /// The innermost open box, which gets the next son.
    current: OpenBox,
    /// The open boxes around `current`, the outermost first.
    around: Vec<OpenBox>,
    /// The gap that was set for the next son.
    gap: Option<Gap>,
    /// The flags that were set for the next text.
    next_text: Flags,
    class: Class,
    /// The item of the son that was finished last, for [`mark`](Self::mark).
    last: Option<u32>,
    /// Some son has been shown [`again`](Self::again).
    shares: bool,
    /// A `first` box was opened. Its layouts may share what came before it, so a stream may drop
    /// nothing any more.
    keeps_all: bool,
    /// How often a stream has dropped items. A mark from an earlier epoch is void.
    epoch: u32,
    error: Option<BuildError>,
}

/// Holds the place of a box's first two items, which are known only when it closes.
const PLACEHOLDER: Item = Item::Again(0);

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("open", &self.around.len())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl Builder {
    /// Makes a builder with nothing in it.
    pub fn new() -> Self {
        let format = Format::v();
        let items = vec![PLACEHOLDER, PLACEHOLDER, Item::Gap(format.spacing, Overrides::default())];
        Self {
            boxes: Boxes {
                items,
                text: String::new(),
                classes: Vec::new(),
                brackets: Vec::new(),
                conditionals: Vec::new(),
            },
            current: OpenBox {
                item: 0,
                format,
                sum: MeasureSum::default(),
                before: format.spacing,
                rollback: 0,
                start: 0,
            },
            around: Vec::new(),
            gap: None,
            next_text: Flags::NONE,
            class: Class::NONE,
            last: None,
            shares: false,
            keeps_all: false,
            epoch: 0,
            error: None,
        }
    }

    /// Starts a box. The sons added until [`close`](Self::close) are its own.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&mut self, format: Format) -> &mut Self {
        let rollback = self.boxes.text.len() as u32;
        let before = self.start_son();
        let (item, start) = (self.boxes.items.len() as u32, self.boxes.text.len() as u32);
        self.boxes.items.extend([PLACEHOLDER; 2]);
        if format.kind != Kind::H {
            self.boxes.items.push(Item::Gap(format.spacing, Overrides::default()));
            self.keeps_all |= format.kind == Kind::First;
        }
        let inner =
            OpenBox { item, format, sum: MeasureSum::of(format.kind), before, rollback, start };
        self.around.push(std::mem::replace(&mut self.current, inner));
        self
    }

    /// Ends the box that was opened last. With no sons, or only such boxes, it takes no room and no
    /// gap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self) -> &mut Self {
        let Some(parent) = self.around.pop() else { return self.refuse(BuildError::Unbalanced) };
        self.seal(self.current);
        let closed = std::mem::replace(&mut self.current, parent);
        if !closed.sum.measure.flags.has(Flags::TAKES_ROOM) {
            self.boxes.text.truncate(closed.rollback as usize);
        }
        self.gap = None;
        self.end_son(closed.item, closed.before, closed.sum.measure)
    }

    /// Ends a box that never shows. What it holds can still be shown [`again`](Self::again).
    #[doc(hidden)]
    pub fn close_hidden(&mut self) -> &mut Self {
        let flags = &mut self.current.sum.measure.flags;
        *flags = flags.with(Flags::NOT_FLAT).with(Flags::NOT_BROKEN).with(Flags::SCATTERED);
        self.close()
    }

    /// Ends a box that shows only if the box around it is broken, as an
    /// [`if_broken`](Self::if_broken) text does.
    #[doc(hidden)]
    pub fn close_if_broken(&mut self) -> &mut Self {
        let kind = self.around.last().map_or(Kind::V, |parent| parent.format.kind);
        let flags = &mut self.current.sum.measure.flags;
        *flags = flags.with(Flags::hiding(Condition::IfBroken, kind)).with(Flags::SCATTERED);
        self.close()
    }

    /// Starts a group: sons that are laid out as any others of the current box, but together have
    /// one rank.
    pub fn open_group(&mut self) -> &mut Self {
        self.bracket(true)
    }

    /// Ends the group that was opened last. A gap that no son of it took is dropped.
    pub fn close_group(&mut self) -> &mut Self {
        self.gap = None;
        self.bracket(false)
    }

    /// Records that a group starts or ends before the next item.
    fn bracket(&mut self, opens: bool) -> &mut Self {
        self.boxes.brackets.push(Bracket {
            parent: self.current.item,
            at: self.boxes.items.len() as u32,
            opens,
        });
        self
    }

    /// Changes the gap before the next son of the current box.
    #[inline]
    pub fn gap(&mut self, gap: Gap) -> &mut Self {
        self.gap = Some(gap);
        self
    }

    /// Adds a text. Even an empty one is a son, with its gap.
    ///
    /// Control characters other than tabs and line ends become pictures, such as `␛`. The lines of
    /// a text after its first are not indented.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.add_text(text, false)
    }

    /// Adds a text that keeps every byte, unless it is written [to a
    /// terminal](crate::Options::terminal).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn verbatim(&mut self, text: &str) -> &mut Self {
        self.add_text(text, true)
    }

    /// Adds a text that shows only if the current box is broken: always in a `v`, never in an `h`.
    #[doc(alias = "flat_alt", alias = "if_break")]
    pub fn if_broken(&mut self, text: &str) -> &mut Self {
        self.add_conditional(text, Condition::IfBroken)
    }

    /// Adds a text that shows only if the current box is on one line: always in an `h`, never in a
    /// `v`.
    pub fn if_flat(&mut self, text: &str) -> &mut Self {
        self.add_conditional(text, Condition::IfFlat)
    }

    /// Makes the next [`text`](Self::text) or [`verbatim`](Self::verbatim) end its line, as a line
    /// comment must.
    ///
    /// The line breaks at the gap after it, and the boxes that hold more text after it cannot be
    /// flat.
    #[doc(alias = "line_comment")]
    pub fn ending_line(&mut self) -> &mut Self {
        self.next_text = Flags::ENDING_LINE;
        self
    }

    /// Makes the next text end its line, as [`ending_line`](Self::ending_line) does, and lets it
    /// stick out: no box breaks to make room for it.
    #[doc(alias = "line_suffix", alias = "trailing_comment")]
    pub fn overhanging(&mut self) -> &mut Self {
        self.next_text = Flags::OVERHANGING;
        self
    }

    /// Returns the class of that name, for [`set_class`](Self::set_class). A
    /// [`Theme`](crate::Theme) styles it.
    pub fn class(&mut self, name: &str) -> Class {
        let classes = &mut self.boxes.classes;
        let index = classes.iter().position(|known| known == name).unwrap_or_else(|| {
            classes.push(name.into());
            classes.len() - 1
        });
        u16::try_from(index + 1).map(Class).unwrap_or_else(|_| {
            self.refuse(BuildError::TooLarge);
            Class::NONE
        })
    }

    /// Puts the texts that are added from now on in `class`.
    #[inline]
    pub fn set_class(&mut self, class: Class) -> &mut Self {
        self.class = class;
        self
    }

    /// Returns a mark for the text that was added last or the box that was closed last, whichever
    /// came later.
    #[inline]
    pub fn mark(&self) -> Option<Mark> {
        self.last.map(|item| Mark { item, epoch: self.epoch })
    }

    /// Adds a finished text or box once more, in constant time and space.
    ///
    /// This keeps nested [`Format::first`] boxes small, when their layouts hold the same parts.
    pub fn again(&mut self, mark: Mark) -> &mut Self {
        let item = self.boxes.items.get(mark.item as usize).filter(|_| mark.epoch == self.epoch);
        if !matches!(item, Some(Item::Text { .. } | Item::Open { .. })) {
            return self.refuse(BuildError::ForeignMark);
        }
        let mut measure = self.boxes.son(mark.item).0.measure;
        measure.flags = measure.flags.with(Flags::SCATTERED);
        // The son adds nothing to the one-line text, so the spaces of its gap are taken back too.
        let rollback = self.boxes.text.len();
        let before = self.start_son();
        self.boxes.text.truncate(rollback);
        self.boxes.items.push(Item::Again(mark.item));
        self.shares = true;
        self.end_son(mark.item, before, measure)
    }

    /// Returns the bytes of memory that the boxes take so far.
    #[inline]
    pub fn size(&self) -> usize {
        self.boxes.size()
    }

    /// Gives the boxes.
    ///
    /// # Errors
    ///
    /// See [`BuildError`].
    pub fn finish(mut self) -> Result<Boxes, BuildError> {
        self.seal(self.current);
        match self.error {
            Some(error) => Err(error),
            None if !self.around.is_empty() => Err(BuildError::Unbalanced),
            None if self.shares && self.boxes.unshared_size() > MAX_SIZE => {
                Err(BuildError::TooLarge)
            }
            None => Ok(self.boxes),
        }
    }

    /// Records an error for [`finish`](Self::finish) to report. The first one is kept.
    #[cold]
    fn refuse(&mut self, error: BuildError) -> &mut Self {
        self.error.get_or_insert(error);
        self
    }

    /// Fills in the first two items of a box, as it is if it ends here.
    #[inline(always)]
    fn seal(&mut self, OpenBox { item, format, sum, start, .. }: OpenBox) {
        let Measure { width, head, flags } = sum.measure;
        let (end, next) = (self.boxes.text.len() as u32, self.boxes.items.len() as u32);
        self.boxes.items[item as usize..][..2].copy_from_slice(&[
            Item::Open { kind: format.kind, spaces: format.spacing.spaces, start, end },
            Item::Extent { flags, head: head.try_into().unwrap_or(u16::MAX), width, next },
        ]);
    }

    /// Records the gap before a son and returns it. Its spaces are added to the one-line text.
    #[inline(always)]
    fn start_son(&mut self) -> Spacing {
        let mut spacing = self.current.format.spacing;
        if let Some(gap) = self.gap.take() {
            spacing = gap.applied_to(spacing);
            self.boxes.items.push(Item::Gap(spacing, gap.overrides()));
        }
        if self.current.sum.any_flat {
            match spacing.spaces {
                0 => {}
                1 => self.boxes.text += " ",
                spaces => self.add_spaces(spaces),
            }
        }
        spacing
    }

    /// Adds a gap of several spaces. Enough of those could pass the size limit with no text at all.
    fn add_spaces(&mut self, spaces: u16) {
        if self.size() > MAX_SIZE {
            self.refuse(BuildError::TooLarge);
        } else {
            self.boxes.text.extend(std::iter::repeat_n(' ', spaces.into()));
        }
    }

    /// Adds the finished son at `item`, with the gap `before` it, to the measure of the current
    /// box.
    #[inline(always)]
    fn end_son(&mut self, item: u32, before: Spacing, measure: Measure) -> &mut Self {
        if measure.flags.has(Flags::TAKES_ROOM) {
            match self.current.format.kind {
                Kind::First => self.current.sum.add_alternative(measure),
                _ => self.current.sum.add(before, measure),
            }
        }
        self.last = Some(item);
        self
    }

    /// Adds a text that shows only under `condition`.
    fn add_conditional(&mut self, text: &str, condition: Condition) -> &mut Self {
        let hidden = Flags::hiding(condition, self.current.format.kind);
        let own = if hidden == Flags::NONE { hidden } else { hidden.with(Flags::SCATTERED) };
        // What `ending_line` has set is for the next ordinary text, and not for this one.
        let pending = std::mem::replace(&mut self.next_text, own);
        self.add_text(text, false);
        self.next_text = pending;
        if let Some(item) = self.last {
            self.boxes.conditionals.push(ConditionalText { item, condition });
        }
        self
    }

    /// Adds a text. This is the fast path, for printable ASCII with no flags.
    #[inline(always)]
    fn add_text(&mut self, text: &str, verbatim: bool) -> &mut Self {
        // A picture is at most three times as long as its control character.
        if self.size() + 3 * text.len() > MAX_SIZE {
            return self.refuse(BuildError::TooLarge);
        }
        let before = self.start_son();
        let start = self.boxes.text.len();
        // Most texts are one or two signs, for which a call to `memcpy` is slow. An arm that knows
        // the length needs none.
        match *text.as_bytes() {
            _ if self.next_text != Flags::NONE => {
                return self.add_unusual_text(before, text, verbatim);
            }
            [b' '..=b'~'] => self.boxes.text.push_str(&text[..1]),
            [b' '..=b'~', b' '..=b'~'] => self.boxes.text.push_str(&text[..2]),
            [_, _, _, ..] if cells::is_simple(text) => self.boxes.text.push_str(text),
            _ => return self.add_unusual_text(before, text, verbatim),
        }
        self.end_text(before, start, text, Flags::TAKES_ROOM)
    }

    /// Adds a text that is empty, is not printable ASCII, or has flags waiting for it.
    #[inline(never)]
    fn add_unusual_text(&mut self, before: Spacing, text: &str, verbatim: bool) -> &mut Self {
        let start = self.boxes.text.len();
        let mut flags = std::mem::take(&mut self.next_text).with(Flags::TAKES_ROOM);
        if text.is_empty() {
            // The spaces before it must not end a line, so its boxes cannot be copied whole.
            flags = flags.with(Flags::SCATTERED);
        } else if !cells::is_simple(text) {
            flags = flags.with(Flags::WIDE);
        }
        if verbatim || !flags.has(Flags::WIDE) {
            self.boxes.text.push_str(text);
        } else {
            cells::push_visible(&mut self.boxes.text, text, false);
        }
        self.end_text(before, start, text, flags)
    }

    /// Adds the item for `text`, whose bytes have been appended to the one-line text from `start`.
    #[inline(always)]
    fn end_text(&mut self, before: Spacing, start: usize, text: &str, flags: Flags) -> &mut Self {
        let (item, end) = (self.boxes.items.len() as u32, self.boxes.text.len());
        self.boxes.items.push(Item::Text {
            flags,
            class: self.class,
            start: start as u32,
            end: end as u32,
        });
        // Pictures take as many cells as the control characters count for.
        self.end_son(item, before, Measure::of_text(text, flags))
    }
}
