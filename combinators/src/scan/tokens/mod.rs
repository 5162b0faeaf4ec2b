//! Cuts a text into tokens as a lexer does, for a grammar whose terminals compete.
//!
//! At each place the longest token wins, and of equally long ones the first. With the tokens `"-"`
//! and `"--"`, the text `a--b` therefore has no `-`, whatever the grammar wants there. The parser
//! stays scannerless: it has one more kind of terminal, which matches only where it is the winner.
//!
//! `network` compiles the rules, `matching` finds the winner at one place, and `tape` remembers the
//! winners of a text, since with modes each depends on those before it.

mod matching;
mod network;
mod tape;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::ByteSet;
use network::Network;
pub use network::Pattern;
pub(crate) use tape::forget_texts;

/// What stands for the kind of a skipped token.
const SKIPPED: u32 = u32::MAX;
/// What stands for the kind of a character that starts no token.
const STRAY: u32 = u32::MAX - 1;

/// One way to read a token.
pub struct TokenRule {
    /// The index of its pattern.
    pub pattern: usize,
    /// The number of the mode in which it competes. A text starts in mode 0.
    pub mode: u32,
    /// What becomes of its text.
    pub outcome: TokenOutcome,
    /// What it does to the stack of modes, in order.
    pub changes: Vec<ModeChange>,
}

/// What becomes of the text that a rule has read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenOutcome {
    /// It is a token of this kind.
    Kind(u32),
    /// It is a blank or a comment.
    Skip,
    /// It is the start of the next token.
    More,
}

/// A change of the stack of modes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ModeChange {
    /// Enters this mode, and remembers the present one.
    Push(u32),
    /// Goes back to the mode that was remembered last. With none, the mode stays.
    Pop,
    /// Replaces the present mode.
    Switch(u32),
}

/// Why no lexer can be made.
pub struct LexerError {
    /// The index of the pattern at fault.
    pub pattern: usize,
    /// What is wrong with it.
    pub message: &'static str,
}

/// The compiled tokens of a grammar.
pub struct Lexer {
    /// Tells this lexer from all others, in the caches of each thread.
    id: u64,
    network: Network,
    rules: Vec<TokenRule>,
    /// The indices of the rules of each mode, in the order in which they win a tie.
    modes: Vec<Vec<u32>>,
    /// The bytes that the tokens of each kind can start with, and those of skipped ones.
    first: Vec<ByteSet>,
    first_skipped: ByteSet,
}

impl Lexer {
    /// Compiles `rules`, of which an earlier one wins a tie. `patterns` may call each other.
    ///
    /// # Errors
    ///
    /// If a pattern has a regex that is bad or looks around, or calls itself with nothing read.
    pub fn new(patterns: &[Pattern], rules: Vec<TokenRule>) -> Result<Self, LexerError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let network = Network::new(patterns)?;
        let (mut modes, mut first) = (vec![Vec::new()], Vec::new());
        let (mut first_skipped, mut first_of_more) = (ByteSet::EMPTY, ByteSet::EMPTY);
        for (rule, index) in rules.iter().zip(0..) {
            modes.resize(modes.len().max(rule.mode as usize + 1), Vec::new());
            modes[rule.mode as usize].push(index);
            let set = match rule.outcome {
                TokenOutcome::Skip => &mut first_skipped,
                TokenOutcome::More => &mut first_of_more,
                TokenOutcome::Kind(kind) => {
                    first.resize(first.len().max(kind as usize + 1), ByteSet::EMPTY);
                    &mut first[kind as usize]
                }
            };
            set.absorb(network.first(rule.pattern));
        }
        for set in first.iter_mut().chain([&mut first_skipped]) {
            set.absorb(first_of_more);
        }
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Ok(Self { id, network, rules, modes, first, first_skipped })
    }

    /// Returns the span of each skipped token of `text` that is not all white space.
    pub fn comments(&self, text: &str) -> Vec<Range<usize>> {
        tape::comments(self, text)
    }

    /// For each mode, returns the length of the first match at the start of `text`, and whether
    /// that is skipped.
    pub fn matches_in_each_mode(&self, text: &str) -> Vec<Option<(usize, bool)>> {
        let found = |mode| {
            let (rule, end) = tape::winner(self, mode, text)?;
            Some((end, self.rules[rule].outcome == TokenOutcome::Skip))
        };
        (0..self.modes.len() as u32).map(found).collect()
    }

    /// Returns the offsets between two tokens of `text` at which a space would not be skipped.
    pub fn tight_places(&self, text: &str) -> Vec<usize> {
        let skips_space = |mode| {
            tape::winner(self, mode, " ")
                .is_some_and(|(rule, _)| self.rules[rule].outcome == TokenOutcome::Skip)
        };
        let is_loose = Vec::from_iter((0..self.modes.len() as u32).map(skips_space));
        tape::ends_in_modes(self, text, |mode| is_loose.get(mode as usize) != Some(&true))
    }

    /// Returns a short text that is a token of `kind`, if one is found.
    pub fn sample(&self, kind: u32) -> Option<String> {
        for rule in self.rules.iter().filter(|rule| rule.outcome == TokenOutcome::Kind(kind)) {
            for text in self.network.samples(rule.pattern) {
                if let Some((winner, end)) = tape::winner(self, rule.mode, &text)
                    && (end, self.rules[winner].outcome) == (text.len(), rule.outcome)
                {
                    return Some(text);
                }
            }
        }
        None
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// Returns one more than the last kind that a rule gives.
    pub(crate) fn count_of_kinds(&self) -> usize {
        self.first.len()
    }

    /// Returns the bytes that a token of `kind` can start with.
    pub(crate) fn first(&self, kind: u32) -> ByteSet {
        self.first.get(kind as usize).copied().unwrap_or(ByteSet::EMPTY)
    }

    pub(crate) fn first_skipped(&self) -> ByteSet {
        self.first_skipped
    }

    /// Returns the kind and the end of the token at `at`, unless that is skipped or there is none.
    #[inline]
    pub(crate) fn token_at(&self, text: &str, at: usize) -> Option<(u32, usize)> {
        tape::token_at(self, text, at).filter(|&(kind, _)| kind < STRAY)
    }

    /// Returns the end of the token at `at`, if it is of `kind`.
    #[inline]
    pub(crate) fn end_of(&self, kind: u32, text: &str, at: usize) -> Option<usize> {
        self.token_at(text, at).filter(|&(found, _)| found == kind).map(|(_, end)| end)
    }

    /// Returns the end of the skipped tokens from `at` on.
    #[inline]
    pub(crate) fn skip(&self, text: &str, at: usize) -> usize {
        tape::skip(self, text, at)
    }

    /// Returns the end of the comment at `at`, without any white space that ends it. That is `at`
    /// itself if no skipped token is there, or only a blank one.
    pub(crate) fn skip_comment(&self, text: &str, at: usize) -> usize {
        match tape::token_at(self, text, at) {
            Some((SKIPPED, end)) => at + text[at..end].trim_end().len(),
            _ => at,
        }
    }
}
