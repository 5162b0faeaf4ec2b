//! A blank, compiled so that it can be skipped quickly after each terminal.
//!
//! A blank such as "whitespace and `#` comments" has two parts: *plain* bytes, which are skipped
//! one by one, and *longer forms*, such as the comment, which have a function of their own. A table
//! gives the role of each byte. So the usual cases, no blank or one space, cost one or two lookups,
//! and a longer form is tried only at a byte that it can start with.

use std::cmp::Ordering;
use std::sync::Arc;

use super::ranges::{Ranges, leading_spaces};
use super::{ByteSet, Column, Cursor, byte_at, is_line_end};

/// A question about the text from an offset on.
type Scan<T> = Arc<dyn Fn(&str, usize) -> T + Send + Sync>;

/// A blank of more than one byte, such as a comment.
pub(crate) struct Longer {
    /// The bytes that the form can start with.
    pub(crate) first: ByteSet,
    /// Returns where the form ends, which is the given offset if it does not match.
    pub(crate) skip: Scan<usize>,
    /// Is asked where the form does not match. Returns `Some` if it starts there all the same and
    /// the text ends before it does, with the text that would close it if that is known.
    pub(crate) unclosed: Scan<Option<Option<String>>>,
}

impl Longer {
    /// Makes a form that is never reported as left open.
    pub(crate) fn new(
        first: ByteSet,
        skip: impl Fn(&str, usize) -> usize + Send + Sync + 'static,
    ) -> Self {
        Self { first, skip: Arc::new(skip), unclosed: Arc::new(|_, _| None) }
    }
}

/// What a byte means to a blank.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It ends the blank.
    Token,
    /// It is skipped.
    Blank,
    /// It may start one of the longer forms, such as a comment.
    Opener,
    /// A line end that is skipped if the next line is far enough right.
    Joiner,
}

pub(crate) struct Skipper {
    roles: [Role; 256],
    /// The plain bytes, for skipping long runs of them.
    plain: Option<Ranges>,
    forms: Vec<Longer>,
    /// The longer forms are skipped as often as they match, and not just once.
    repeats: bool,
    /// The blank is that of an `offside`: it also skips a line end if the next line is indented
    /// further.
    pub(crate) joins: bool,
    /// The bytes that a blank can start with.
    pub(crate) first: ByteSet,
}

impl Skipper {
    /// Makes a blank that skips runs of the ASCII bytes `plain`, and `forms` once or, if it
    /// `repeats`, as often as they match.
    pub(crate) fn new(plain: ByteSet, forms: Vec<Longer>, repeats: bool) -> Self {
        let first = forms.iter().fold(plain, |all, form| all.union(form.first));
        let roles = std::array::from_fn(|byte| match byte as u8 {
            byte if plain.contains(byte) => Role::Blank,
            byte if first.contains(byte) && byte != super::END => Role::Opener,
            _ => Role::Token,
        });
        Self {
            roles,
            plain: Ranges::new(|byte| plain.contains(byte)),
            forms,
            repeats,
            joins: false,
            first,
        }
    }

    /// Returns whether this is [`Blank::none`](crate::Blank::none).
    pub(crate) fn skips_nothing(&self) -> bool {
        self.first.is_empty()
    }

    /// Returns this blank, changed so that it also joins a line to the one above if that line
    /// starts right of the offside column.
    pub(crate) fn joining(mut self) -> Self {
        for byte in [b'\n', b'\r'] {
            self.first.absorb(ByteSet::of(byte));
            if self.roles[usize::from(byte)] == Role::Token {
                self.roles[usize::from(byte)] = Role::Joiner;
            }
        }
        Self { joins: true, ..self }
    }

    /// Returns where the blank at `at` ends, with no line joined.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn skip(&self, text: &str, at: usize) -> usize {
        self.skip_and_peek(text, at, None).0
    }

    /// Returns `Some` if a comment starts at `at`, where nothing could be skipped, and is never
    /// closed. It holds the text that would close the comment, if that is known.
    pub(crate) fn unclosed(&self, text: &str, at: usize) -> Option<Option<String>> {
        // A single byte at the end of the text is not taken for the start of a comment.
        if at + 1 >= text.len() {
            return None;
        }
        let starts = |form: &&Longer| form.first.contains(byte_at(text, at));
        self.forms.iter().filter(starts).find_map(|form| (form.unclosed)(text, at))
    }

    /// If a line ends at `at`, returns the start of the next line that holds more than blanks.
    pub(crate) fn line_break_end(&self, text: &str, at: usize) -> Option<usize> {
        self.after_line_break(text, at).map(|line| line.token_end)
    }

    /// If a line ends at `at`, returns the cursor at the first terminal of the next line that has
    /// one.
    #[inline]
    pub(crate) fn next_line(&self, text: &str, at: usize) -> Option<Cursor> {
        self.after_line_break(text, at).filter(|line| line.at < text.len())
    }

    /// If a line ends at `at`, skips that and the empty lines after it. The cursor's `token_end` is
    /// the start of the line reached, and its `at` is after that line's blanks.
    fn after_line_break(&self, text: &str, mut at: usize) -> Option<Cursor> {
        let mut end = None;
        while is_line_end(byte_at(text, at)) {
            end = Some(at + 1);
            at = self.skip(text, at + 1);
        }
        Some(Cursor { at, token_end: end? })
    }

    /// Skips the blank at `at`, and returns where it ends and the byte there. With an `offside`
    /// column, a blank that joins lines may go on to the next line.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn skip_and_peek(
        &self,
        text: &str,
        mut at: usize,
        offside: Option<&Column>,
    ) -> (usize, u8) {
        let mut byte = byte_at(text, at);
        if self.roles[usize::from(byte)] == Role::Blank {
            at += 1;
            byte = byte_at(text, at);
        }
        if self.roles[usize::from(byte)] == Role::Token {
            (at, byte)
        } else {
            self.skip_indentation(text, at, offside)
        }
    }

    /// Goes on skipping when there is more than one blank byte, which is usually a line's
    /// indentation. Most terminals have one space after them at most, so this is kept out of line.
    #[inline(never)]
    fn skip_indentation(&self, text: &str, mut at: usize, offside: Option<&Column>) -> (usize, u8) {
        if self.roles[usize::from(b' ')] == Role::Blank {
            at += leading_spaces(text.as_bytes(), at);
        }
        let byte = byte_at(text, at);
        if self.roles[usize::from(byte)] == Role::Token {
            (at, byte)
        } else {
            self.skip_more(text, at, offside)
        }
    }

    /// Goes on skipping in the general case: any plain bytes, longer forms, and a joined line.
    #[inline(never)]
    fn skip_more(&self, text: &str, mut at: usize, offside: Option<&Column>) -> (usize, u8) {
        if let Some(plain) = &self.plain {
            at = plain.skip(text.as_bytes(), at);
        }
        loop {
            match self.role(text, at) {
                Role::Token | Role::Joiner => break,
                Role::Blank => at += 1,
                Role::Opener => {
                    at = self.skip_forms(text, at);
                    break;
                }
            }
        }
        if self.joins
            && let Some(column) = offside
            && let Some(line) = self.next_line(text, at)
            && column.compare(text, line) == Some(Ordering::Greater)
        {
            at = line.at;
        }
        (at, byte_at(text, at))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn role(&self, text: &str, at: usize) -> Role {
        self.roles[usize::from(byte_at(text, at))]
    }

    /// Skips the first longer form that matches at `at`. If the blank repeats, it also skips all
    /// the forms and plain bytes after that.
    #[inline(never)]
    fn skip_forms(&self, text: &str, mut at: usize) -> usize {
        loop {
            let candidates =
                self.forms.iter().filter(|form| form.first.contains(byte_at(text, at)));
            match candidates.map(|form| (form.skip)(text, at)).find(|&end| end > at) {
                Some(end) if self.repeats => at = end,
                end => return end.unwrap_or(at),
            }
            while self.role(text, at) == Role::Blank {
                at += 1;
            }
        }
    }
}
