//! Turns a layout into text, plain or with a terminal's colours.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use crate::boxes::{Boxes, Class};
use crate::builder::BuildError;
use crate::cells;
use crate::layout::{Levels, Page, Progress, Sink};
use crate::measure::NEVER_FITS;
use crate::theme::Theme;

/// How many bytes are gathered before they are written.
const CHUNK: usize = 64 << 10;
const REVERSE: &str = "\x1b[7m";
const RESET: &str = "\x1b[0m";

/// How to lay boxes out and write them.
#[derive(Clone, Debug)]
pub struct Options {
    width: usize,
    start_column: usize,
    max_indent: usize,
    theme: Option<Arc<Theme>>,
    terminal: bool,
    levels: Option<Levels>,
}

impl Options {
    /// Returns the options for plain text that is `width` cells wide.
    pub fn new(width: usize) -> Self {
        Self {
            width,
            start_column: 0,
            max_indent: 1000,
            theme: None,
            terminal: false,
            levels: None,
        }
    }

    /// Says that the text starts `column` cells from the margin, after something that the caller
    /// has written, such as `expected type `.
    ///
    /// The first line has that much less room, and nothing is written before it. Later lines are
    /// indented from that column, so they line up with the first. The width is still counted from
    /// the margin, and so are the columns of a [`Layout`](crate::Layout).
    #[must_use]
    pub fn start_column(self, column: usize) -> Self {
        // The limit leaves room to add widths to a column.
        Self { start_column: column.min(i32::MAX as usize / 2), ..self }
    }

    /// Sets the deepest indentation. The default is 1,000.
    ///
    /// Without a limit, the text of a deep nest would grow with the square of its depth.
    #[must_use]
    pub fn max_indent(self, columns: usize) -> Self {
        Self { max_indent: columns, ..self }
    }

    /// Says that the text goes to a terminal: every control character but a line end becomes a
    /// picture. Bidirectional overrides, U+2028 and U+2029 are shown by their code, which takes
    /// more cells than the layout counts.
    #[must_use]
    pub fn terminal(self) -> Self {
        Self { terminal: true, ..self }
    }

    /// Colours the text with ANSI escapes. This implies [`terminal`](Self::terminal).
    #[must_use]
    #[doc(alias = "color", alias = "colour")]
    pub fn theme(self, theme: Theme) -> Self {
        Self { theme: Some(theme.into()), ..self.terminal() }
    }

    /// Shows each `given` cells of a box's indentation as `shown` cells, or as one tab of that
    /// width if `are_tabs`. A formatter uses this to change a style's indentation. A
    /// [`Layout`](crate::Layout) ignores it.
    #[must_use]
    #[doc(hidden)]
    pub fn levels(self, given: u16, shown: u16, are_tabs: bool) -> Self {
        let [given, shown] =
            [given.max(1), shown.max(are_tabs.into())].map(|it| it.try_into().unwrap_or(i16::MAX));
        Self { levels: Some(Levels { given, shown, are_tabs }), ..self }
    }

    /// Returns the options that layout reads at every gap.
    pub(crate) fn page(&self) -> Page {
        // A width beyond this would let through what never fits.
        Page {
            width: self.width.min(NEVER_FITS as usize - 1).min(usize::MAX / 4),
            max_indent: self.max_indent,
            levels: self.levels,
        }
    }

    /// Returns the column at which the first line starts.
    pub(crate) fn first_column(&self) -> usize {
        self.start_column
    }

    pub(crate) fn has_theme(&self) -> bool {
        self.theme.is_some()
    }

    pub(crate) fn is_for_terminal(&self) -> bool {
        self.terminal
    }

    /// Returns one line of a text as it is written: on a terminal, with pictures for its control
    /// characters.
    pub(crate) fn shown<'a>(&self, line: &'a str) -> Cow<'a, str> {
        if !self.terminal || cells::is_simple(line) {
            return line.into();
        }
        let mut visible = String::new();
        cells::push_visible(&mut visible, line, true);
        visible.into()
    }
}

impl Boxes {
    /// Returns the text. No line ends in added spaces, and the whole ends with one newline.
    #[doc(alias = "pretty")]
    pub fn render(&self, options: &Options) -> String {
        let mut writer = Writer::new(options, None);
        writer.buffer.reserve(self.text.len() + self.text.len() / 2);
        writer.print_rest(self, Progress::new(options));
        writer.buffer
    }

    /// Returns the text of [`render`](Self::render), with no newline added at its end.
    pub(crate) fn render_unterminated(&self, options: &Options) -> String {
        let mut writer = Writer::new(options, None);
        writer.learn_classes(self);
        Progress::new(options).finish(self, &mut writer);
        writer.into_unterminated_text()
    }

    /// Writes the text of [`render`](Self::render) in large pieces, so `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// The first error of `out`, at which layout stops.
    pub fn write(&self, options: &Options, out: &mut dyn io::Write) -> io::Result<()> {
        let mut writer = Writer::new(options, Some(out));
        writer.print_rest(self, Progress::new(options));
        writer.take_error()
    }
}

/// What is written between two texts: first the line breaks, then the spaces.
pub(crate) struct Blanks {
    pub(crate) line_breaks: usize,
    pub(crate) spaces: usize,
}

/// How much of a text and of the spaces before it lies in a marked span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Highlighted {
    Nothing,
    Text,
    SpacesAndText,
}

/// The [`Sink`] that makes text. It gathers that in a buffer, and passes it on in chunks if it has
/// somewhere to write to.
pub(crate) struct Writer<'a> {
    options: &'a Options,
    /// The text before `buffer` that has not been passed on. It is kept in pieces to save a copy.
    earlier: Vec<String>,
    buffer: String,
    out: Option<&'a mut dyn io::Write>,
    /// The length of the buffer at which it is next passed on.
    flush_at: usize,
    /// The first error of `out`, after which nothing more is written.
    error: Option<io::Error>,
    /// The line breaks, tabs and spaces that are pending. They are written only when a text
    /// follows, so that none is left at the end of a line or of the whole.
    line_breaks: usize,
    tabs: usize,
    spaces: usize,
    /// The escape sequence that starts each class, by its number. The list is empty without a
    /// theme.
    escapes: Vec<String>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(options: &'a Options, out: Option<&'a mut dyn io::Write>) -> Self {
        Self {
            options,
            earlier: Vec::new(),
            buffer: String::new(),
            flush_at: if out.is_some() { CHUNK } else { usize::MAX },
            out,
            error: None,
            line_breaks: 0,
            tabs: 0,
            spaces: 0,
            escapes: Vec::new(),
        }
    }

    /// Makes the writer pass nothing on until it has so many `bytes`. With nowhere to write to,
    /// it then fails.
    pub(crate) fn holding(self, bytes: usize) -> Self {
        Self { flush_at: bytes, ..self }
    }

    pub(crate) fn reserve(&mut self, bytes: usize) {
        self.buffer.reserve(bytes);
    }

    pub(crate) fn options(&self) -> &Options {
        self.options
    }

    /// Looks up the escape for the next class, which has that name. Returns false if there is no
    /// theme.
    pub(crate) fn add_class(&mut self, name: &str) -> bool {
        let Some(theme) = &self.options.theme else { return false };
        self.escapes.resize(self.escapes.len().max(1), String::new());
        self.escapes.push(theme.escape(name));
        true
    }

    /// Adds the `span` of `text`. It must not be empty, have a line end, or need pictures.
    #[inline(always)]
    pub(crate) fn plain_text(&mut self, text: &str, span: Range<usize>) {
        const BLOCK: usize = 64;
        if self.buffer.len() >= self.flush_at {
            self.flush();
        }
        self.put_blanks();
        // Copying a fixed length needs no call of `memcpy`, so too much is copied and then cut off.
        if span.len() <= BLOCK
            && let Some(block) = text.get(span.start..span.start + BLOCK)
        {
            let length = self.buffer.len() + span.len();
            self.buffer.push_str(block);
            self.buffer.truncate(length);
        } else {
            self.buffer.push_str(&text[span]);
        }
    }

    /// Looks up the escapes for the classes of `boxes` that are new since the last call.
    pub(crate) fn learn_classes(&mut self, boxes: &Boxes) {
        let names = std::iter::once("")
            .chain(boxes.classes.iter().map(String::as_str))
            .skip(self.escapes.len());
        if let Some(theme) = &self.options.theme {
            self.escapes.extend(names.map(|name| theme.escape(name)));
        }
    }

    /// Prints `boxes` from where `progress` is to their end.
    pub(crate) fn print_rest(&mut self, boxes: &Boxes, progress: Progress) {
        self.learn_classes(boxes);
        progress.finish(boxes, self);
        self.end_line();
        self.flush();
    }

    /// Adds a newline, unless the text already ends with one.
    fn end_line(&mut self) {
        if !self.buffer.ends_with('\n') {
            self.buffer.push('\n');
        }
    }

    /// Returns the pieces of the text, with a newline at its end.
    pub(crate) fn into_texts(mut self) -> Vec<String> {
        self.end_line();
        self.earlier.push(self.buffer);
        self.earlier
    }

    /// Returns how many more bytes are held back.
    pub(crate) fn room(&self) -> usize {
        self.flush_at.saturating_sub(self.buffer.len())
    }

    /// Returns the text for a place where a line break and more text follow, unless it is empty.
    pub(crate) fn into_part(mut self) -> Option<String> {
        (!self.buffer.is_empty()).then(|| self.take_before_line_break())
    }

    /// Adds `texts` from [`into_part`](Self::into_part). A line break and more text must follow.
    pub(crate) fn insert(&mut self, texts: Vec<String>) {
        let own = self.take_before_line_break();
        for text in [own].into_iter().chain(texts) {
            self.flush_at = self.flush_at.saturating_sub(text.len());
            self.earlier.push(text);
        }
    }

    /// Takes the buffer, with the line breaks that are pending. The spaces would end a line.
    fn take_before_line_break(&mut self) -> String {
        (self.tabs, self.spaces) = (0, 0);
        self.put_blanks();
        std::mem::take(&mut self.buffer)
    }

    /// Returns the text, with no newline added at its end.
    pub(crate) fn into_unterminated_text(self) -> String {
        self.buffer
    }

    /// Writes `gap` and then `text`, in the colours of the class of that name. With a theme, the
    /// parts that are `highlighted` are in reverse video. This serves
    /// [`Layout::render_marked`](crate::Layout::render_marked), whose classes have no numbers.
    pub(crate) fn marked(
        &mut self,
        gap: Blanks,
        text: &str,
        class: &str,
        highlighted: Highlighted,
    ) {
        // These number the two escapes that are set up for each text.
        const OF_SPACES: Class = Class(0);
        const OF_TEXT: Class = Class(1);
        if gap.line_breaks > 0 {
            self.line_breaks(gap.line_breaks);
        }
        self.spaces(gap.spaces);
        if text.is_empty() {
            return;
        }
        if let Some(theme) = &self.options.theme {
            let reverse = if highlighted == Highlighted::Nothing { "" } else { REVERSE };
            self.escapes = vec![REVERSE.into(), theme.escape(class) + reverse];
            if highlighted == Highlighted::SpacesAndText
                && self.spaces > 0
                && !text.starts_with(['\r', '\n'])
            {
                let spaces = " ".repeat(std::mem::take(&mut self.spaces));
                self.text(&spaces, OF_SPACES);
            }
        }
        self.text(text, OF_TEXT);
    }

    /// Returns the error that writing has met, if any, and forgets it.
    pub(crate) fn take_error(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }

    /// Passes the text on to `out`. Without one, a text that is too long to hold is an error.
    #[cold]
    fn flush(&mut self) {
        let Some(out) = &mut self.out else {
            if self.buffer.len() >= self.flush_at {
                self.error = Some(io::Error::other(BuildError::TooLarge));
                self.buffer.clear();
            }
            return;
        };
        for text in self.earlier.iter().chain([&self.buffer]) {
            if self.error.is_none() {
                self.error = out.write_all(text.as_bytes()).err();
            }
        }
        self.earlier.clear();
        self.buffer.clear();
        self.flush_at = CHUNK;
    }

    /// Writes the pending line breaks, tabs and spaces, because a text follows.
    #[inline(always)]
    fn put_blanks(&mut self) {
        /// A newline and 128 spaces. A line break with its indentation is one copy from here.
        const NEW_LINE: &str = {
            const BYTES: [u8; 129] = {
                let mut bytes = [b' '; 129];
                bytes[0] = b'\n';
                bytes
            };
            match str::from_utf8(&BYTES) {
                Ok(text) => text,
                Err(_) => "",
            }
        };
        match (std::mem::take(&mut self.line_breaks), std::mem::take(&mut self.spaces)) {
            (0, 0) => {}
            (0, 1) => self.buffer.push(' '),
            (1, spaces @ ..32) if self.tabs == 0 => {
                // Copying a fixed length needs no call of `memcpy`, so too much is copied and then
                // cut off.
                let length = self.buffer.len() + 1 + spaces;
                self.buffer.push_str(&NEW_LINE[..32]);
                self.buffer.truncate(length);
            }
            (line_breaks, mut spaces) => {
                for _ in 0..line_breaks {
                    self.buffer.push('\n');
                }
                if line_breaks > 0 {
                    for _ in 0..self.tabs {
                        self.buffer.push('\t');
                    }
                }
                while spaces > 0 {
                    let count = spaces.min(NEW_LINE.len() - 1);
                    self.buffer.push_str(&NEW_LINE[1..=count]);
                    spaces -= count;
                }
            }
        }
    }

    /// Writes `text` in the style of `class`, with pictures for its control characters. Each line
    /// closes its own style, so that a pager can show any of them alone.
    #[inline(never)]
    fn put_on_terminal(&mut self, text: &str, class: Class) {
        let escape = self.escapes.get(usize::from(class.0)).map_or("", String::as_str);
        for (index, line) in cells::lines(text).enumerate() {
            if index > 0 {
                self.buffer.push('\n');
            }
            let is_styled = !escape.is_empty() && !line.is_empty();
            if is_styled {
                self.buffer.push_str(escape);
            }
            cells::push_visible(&mut self.buffer, line, true);
            if is_styled {
                self.buffer.push_str(RESET);
            }
        }
    }
}

impl Sink for Writer<'_> {
    #[inline(always)]
    fn wants_classes(&self) -> bool {
        self.escapes.len() > 1
    }

    #[inline(always)]
    fn spaces(&mut self, count: usize) {
        self.spaces += count;
    }

    #[inline(always)]
    fn line_breaks(&mut self, count: usize) {
        self.line_breaks += count;
        self.spaces = 0;
    }

    fn tabs(&mut self, count: usize) {
        self.tabs = count;
    }

    #[inline(always)]
    fn text(&mut self, text: &str, class: Class) {
        if self.buffer.len() >= self.flush_at {
            self.flush();
        }
        // Blanks before a text that starts with a line end would be left at the end of a line.
        if matches!(text.as_bytes(), [b'\n', ..] | [b'\r', b'\n', ..]) {
            (self.tabs, self.spaces) = (0, 0);
        }
        self.put_blanks();
        match text.len() {
            _ if self.options.terminal => self.put_on_terminal(text, class),
            // A copy whose length is known needs no call of `memcpy`.
            1 => self.buffer.push_str(&text[..1]),
            _ => self.buffer.push_str(text),
        }
    }

    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.error.is_some()
    }
}
