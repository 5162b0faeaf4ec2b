//! A blank function, ready to run.

use std::sync::Arc;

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
        Self { roles, forms, repeats, first }
    }

    #[inline(always)]
    pub(crate) fn skip(&self, text: &str, mut at: usize) -> usize {
        loop {
            match self.role(text, at) {
                Role::Token => return at,
                Role::Blank => at += 1,
                Role::Opener => return self.skip_forms(text, at),
            }
        }
    }

    #[inline(always)]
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
