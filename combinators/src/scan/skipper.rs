//! A blank function, ready to run.

use std::sync::Arc;

use super::run::{Ranges, leading_spaces};
use super::{ByteSet, byte_at};

/// Gives the end of the blank that starts at an offset, which is that offset if there is none.
pub(crate) type Skip = Arc<dyn Fn(&str, usize) -> usize + Send + Sync>;

/// What a byte means to a blank.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Token,
    Blank,
    /// It may start one of the longer forms, such as a comment.
    Opener,
}

pub(crate) struct Skipper {
    roles: [Role; 256],
    plain: Option<Ranges>,
    forms: Vec<(ByteSet, Skip)>,
    repeats: bool,
    /// The bytes that a blank can start with.
    pub(crate) first: ByteSet,
}

impl Skipper {
    /// Skips runs of the ASCII bytes `plain`, and `forms` once or as often as they match.
    pub(crate) fn new(plain: ByteSet, forms: Vec<(ByteSet, Skip)>, repeats: bool) -> Self {
        let first = forms.iter().fold(plain, |all, (first, _)| all.union(*first));
        let roles = std::array::from_fn(|byte| match byte as u8 {
            byte if plain.contains(byte) => Role::Blank,
            byte if first.contains(byte) && byte != super::END => Role::Opener,
            _ => Role::Token,
        });
        Self { roles, plain: Ranges::new(|byte| plain.contains(byte)), forms, repeats, first }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn skip(&self, text: &str, at: usize) -> usize {
        self.skip_and_peek(text, at).0
    }

    /// Gives the byte after the blanks too.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn skip_and_peek(&self, text: &str, mut at: usize) -> (usize, u8) {
        let mut byte = byte_at(text, at);
        if self.roles[usize::from(byte)] == Role::Blank {
            at += 1;
            byte = byte_at(text, at);
        }
        if self.roles[usize::from(byte)] == Role::Token {
            (at, byte)
        } else {
            self.skip_indentation(text, at)
        }
    }

    /// Most terminals have one space after them at most, so the rest is kept out of line.
    #[inline(never)]
    fn skip_indentation(&self, text: &str, mut at: usize) -> (usize, u8) {
        if self.roles[usize::from(b' ')] == Role::Blank {
            at += leading_spaces(text.as_bytes(), at);
        }
        let byte = byte_at(text, at);
        if self.roles[usize::from(byte)] == Role::Token { (at, byte) } else { self.skip_more(text, at) }
    }

    #[inline(never)]
    fn skip_more(&self, text: &str, mut at: usize) -> (usize, u8) {
        if let Some(plain) = &self.plain {
            at = plain.skip(text.as_bytes(), at);
        }
        loop {
            match self.role(text, at) {
                Role::Token => break,
                Role::Blank => at += 1,
                Role::Opener => break at = self.skip_forms(text, at),
            }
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
            let candidates = self.forms.iter().filter(|(first, _)| first.contains(byte_at(text, at)));
            match candidates.map(|(_, skip)| skip(text, at)).find(|&end| end > at) {
                Some(end) if self.repeats => at = end,
                end => return end.unwrap_or(at),
            }
            while self.role(text, at) == Role::Blank {
                at += 1;
            }
        }
    }
}
