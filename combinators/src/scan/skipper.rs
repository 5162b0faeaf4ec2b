//! A blank function, ready to run.

use std::cmp::Ordering;
use std::sync::Arc;

use super::ranges::{Ranges, leading_spaces};
use super::{ByteSet, Column, Cursor, byte_at, is_line_end};

/// A question about the text from an offset on.
type Scan<T> = Arc<dyn Fn(&str, usize) -> T + Send + Sync>;

/// A blank of more than one byte, such as a comment.
pub(crate) struct Longer {
    pub(crate) first: ByteSet,
    /// Gives its end, which is its start if it is not there.
    pub(crate) skip: Scan<usize>,
    /// Where it is not there: whether it starts all the same and the text ends before it does, and
    /// what would close it if that is known.
    pub(crate) unclosed: Scan<Option<Option<String>>>,
}

impl Longer {
    /// One that is either there or not.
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
    Token,
    Blank,
    /// It may start one of the longer forms, such as a comment.
    Opener,
    /// A line end that is skipped if the next line is far enough right.
    Joiner,
}

pub(crate) struct Skipper {
    roles: [Role; 256],
    plain: Option<Ranges>,
    forms: Vec<Longer>,
    repeats: bool,
    /// It is the blank of an `offside`.
    pub(crate) joins: bool,
    /// The bytes that a blank can start with.
    pub(crate) first: ByteSet,
}

impl Skipper {
    /// Skips runs of the ASCII bytes `plain`, and `forms` once or as often as they match.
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

    /// Whether it is [`Blank::none`](crate::Blank::none).
    pub(crate) fn skips_nothing(&self) -> bool {
        self.first.is_empty()
    }

    /// The same blank, which also joins a line to the one above if it is right of the offside
    /// column.
    pub(crate) fn joining(mut self) -> Self {
        for byte in [b'\n', b'\r'] {
            self.first.absorb(ByteSet::of(byte));
            if self.roles[usize::from(byte)] == Role::Token {
                self.roles[usize::from(byte)] = Role::Joiner;
            }
        }
        Self { joins: true, ..self }
    }

    /// Where the blank at `at` ends, with no line joined.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn skip(&self, text: &str, at: usize) -> usize {
        self.skip_and_peek(text, at, None).0
    }

    /// Whether a comment starts at `at`, where nothing is skipped, and is never closed. See
    /// [`Longer::unclosed`].
    pub(crate) fn unclosed(&self, text: &str, at: usize) -> Option<Option<String>> {
        let starts = |form: &&Longer| form.first.contains(byte_at(text, at));
        self.forms
            .iter()
            .filter(|_| at + 1 < text.len())
            .filter(starts)
            .find_map(|form| (form.unclosed)(text, at))
    }

    /// Where the line end at `at` ends, together with the lines after it that hold only blanks.
    pub(crate) fn line_break_end(&self, text: &str, at: usize) -> Option<usize> {
        self.after_line_break(text, at).map(|line| line.token_end)
    }

    /// The cursor at the first terminal of the next line that has one, if the current line ends at
    /// `at`.
    #[inline]
    pub(crate) fn next_line(&self, text: &str, at: usize) -> Option<Cursor> {
        self.after_line_break(text, at).filter(|line| line.at < text.len())
    }

    fn after_line_break(&self, text: &str, mut at: usize) -> Option<Cursor> {
        let mut end = None;
        while is_line_end(byte_at(text, at)) {
            end = Some(at + 1);
            at = self.skip(text, at + 1);
        }
        Some(Cursor { at, token_end: end? })
    }

    /// Gives the byte after the blanks too.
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

    /// Most terminals have one space after them at most, so the rest is kept out of line.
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

    #[inline(never)]
    fn skip_more(&self, text: &str, mut at: usize, offside: Option<&Column>) -> (usize, u8) {
        if let Some(plain) = &self.plain {
            at = plain.skip(text.as_bytes(), at);
        }
        loop {
            match self.role(text, at) {
                Role::Token | Role::Joiner => break,
                Role::Blank => at += 1,
                Role::Opener => break at = self.skip_forms(text, at),
            }
        }
        if let Some(column) = offside.filter(|_| self.joins)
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
