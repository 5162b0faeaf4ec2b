//! A *fence* is a token that runs from an opening delimiter to the closing one that matches it.
//!
//! Lua's `[==[ … ]==]` ends at a bracket with as many `=` as it began with, which no regex can say.
//! As a fence, it has the opening regex `\[(=*)\[` and the closing text `]$1]`. For each token,
//! `$1` is filled in from the opening match, and the result is searched for.

use std::borrow::Cow;
use std::sync::Arc;

use once_cell::sync::OnceCell;
use regex_automata::nfa::thompson;
use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::util::captures::Captures;
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input};

use super::Regex;

/// What a thread keeps from one token to the next.
#[derive(Debug, Default)]
struct Memory {
    cache: Option<Cache>,
    /// The last closing pattern, as it was filled in, and its regex if it is valid.
    closing: Option<(String, Option<Regex>)>,
}

/// A fixed part of a closing delimiter.
#[derive(Debug)]
struct Piece {
    text: String,
    /// The group of the opening regex whose text comes next. Only the last piece has none.
    then_group: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Fence {
    pub(crate) open: Arc<Regex>,
    /// The closing delimiter, split where it names a group.
    close: Vec<Piece>,
    close_is_regex: bool,
    /// The engine that finds the groups of `open`. It is built only once a delimiter has opened,
    /// and only if the closing one names a group.
    groups: OnceCell<Option<PikeVM>>,
    memory: Pool<Memory>,
}

impl Fence {
    /// Makes a fence. In `close`, `$1` stands for the text of the first group of `open`. The error
    /// says what is wrong.
    pub(crate) fn new(open: Arc<Regex>, close: &str, close_is_regex: bool) -> Result<Self, String> {
        let close = pieces(close, close_is_regex);
        let known = open.hir().properties().explicit_captures_len();
        if let Some(group) =
            close.iter().filter_map(|piece| piece.then_group).find(|&group| group > known)
        {
            return Err(format!("the regex has no group {group}"));
        }
        let memory = Pool::new(Memory::default as fn() -> Memory);
        let fence = Self { open, close, close_is_regex, groups: OnceCell::new(), memory };
        if close_is_regex {
            Regex::new(&fence.closing(|_| "x"))
                .map_err(|why| format!("bad closing regex: {why}"))?;
        }
        Ok(fence)
    }

    /// Returns where the token that starts at `at` ends.
    #[inline]
    pub(crate) fn end_of_match(&self, text: &str, at: usize) -> Option<usize> {
        let (inside, close) = self.opening(text, at)?;
        self.end_of_closing(text, inside, &close).filter(|&end| end > at)
    }

    /// Returns the end of the first closing delimiter from `inside` on. `close` has its groups
    /// filled in.
    fn end_of_closing(&self, text: &str, inside: usize, close: &str) -> Option<usize> {
        if !self.close_is_regex {
            // A repair asks often about a token that is never closed. `contains` passes over all
            // the rest of the text many bytes at a time, which `find` does not.
            let rest = &text[inside..];
            if !rest.contains(close) {
                return None;
            }
            return Some(inside + rest.find(close)? + close.len());
        }
        let mut memory = self.memory.get();
        // Tokens in a row mostly have the same closing pattern, so the last regex is kept.
        memory.closing.take_if(|(pattern, _)| pattern.as_str() != close);
        let (_, regex) =
            memory.closing.get_or_insert_with(|| (close.to_owned(), Regex::new(close).ok()));
        regex.as_ref()?.end_of_next_match(text, inside)
    }

    /// Returns a short text that is a whole token, for a repair to put in.
    pub(crate) fn sample(&self) -> Option<String> {
        let open = self.open.samples().next()?;
        let (_, close) = self.opening(&open, 0)?;
        if self.close_is_regex {
            let sample = Regex::new(&close).ok()?.samples().next()?;
            return Some(format!("{open}{sample}"));
        }
        Some(format!("{open}{close}"))
    }

    pub(crate) fn close_is_regex(&self) -> bool {
        self.close_is_regex
    }

    /// Returns what [`opening`](Self::opening) does, but only if the token is never closed.
    pub(crate) fn unclosed(&self, text: &str, at: usize) -> Option<(usize, String)> {
        let (inside, close) = self.opening(text, at)?;
        if self.end_of_closing(text, inside, &close).is_some() {
            return None;
        }
        Some((inside, close.into_owned()))
    }

    /// Returns where the opening delimiter at `at` ends, and the text or the regex that would close
    /// it.
    #[inline]
    fn opening(&self, text: &str, at: usize) -> Option<(usize, Cow<'_, str>)> {
        let end = self.open.end_of_match(text, at)?;
        // A delimiter that names no group is the same for every token.
        if let [only] = &self.close[..] {
            return Some((end, Cow::Borrowed(&only.text)));
        }
        let groups = self.groups(text, at..end)?;
        let group = |number| groups.get_group(number).map_or("", |span| &text[span]);
        Some((end, Cow::Owned(self.closing(group))))
    }

    /// Finds the groups of the opening regex, which is known to match the range `opening`.
    fn groups(&self, text: &str, opening: std::ops::Range<usize>) -> Option<Captures> {
        let build = || {
            thompson::Compiler::new()
                .build_from_hir(self.open.hir())
                .and_then(PikeVM::new_from_nfa)
                .ok()
        };
        let engine = self.groups.get_or_init(build).as_ref()?;
        let (mut memory, mut groups) = (self.memory.get(), engine.create_captures());
        let cache = memory.cache.get_or_insert_with(|| engine.create_cache());
        engine.captures(
            cache,
            Input::new(text).range(opening).anchored(Anchored::Yes),
            &mut groups,
        );
        Some(groups)
    }

    /// Returns the closing delimiter, with the text that `group` gives in place of each `$1` or the
    /// like. In a regex, that text is escaped.
    fn closing<'t>(&self, group: impl Fn(usize) -> &'t str) -> String {
        let mut close = String::new();
        for piece in &self.close {
            close.push_str(&piece.text);
            match piece.then_group.map(&group) {
                Some(text) if self.close_is_regex => {
                    close.extend(["(?:", &regex_syntax::escape(text), ")"])
                }
                Some(text) => close.push_str(text),
                None => {}
            }
        }
        close
    }
}

/// Splits `close` at each `$` before a digit. In a regex, one after a backslash is left alone.
fn pieces(close: &str, is_regex: bool) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut piece = String::new();
    let mut characters = close.chars().peekable();
    while let Some(character) = characters.next() {
        match (character, characters.peek().and_then(|next| next.to_digit(10))) {
            ('$', Some(group)) => {
                characters.next();
                let text = std::mem::take(&mut piece);
                pieces.push(Piece { text, then_group: Some(group as usize) });
            }
            ('\\', _) if is_regex => piece.extend(std::iter::once('\\').chain(characters.next())),
            _ => piece.push(character),
        }
    }
    pieces.push(Piece { text: piece, then_group: None });
    pieces
}
