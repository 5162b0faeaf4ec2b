//! A token that runs from an opening delimiter to the closing one that matches it, as Lua's
//! `[==[ … ]==]`.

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
    /// The last closing regex, as it was filled in. `None` if that is no regex.
    closing: Option<(String, Option<Regex>)>,
}

#[derive(Debug)]
pub(crate) struct Fence {
    pub(crate) open: Arc<Regex>,
    /// The pieces of the closing delimiter, each with the group of `open` whose text comes after
    /// it.
    close: Vec<(String, Option<usize>)>,
    close_is_regex: bool,
    /// It is built only once a delimiter has opened, and only if the closing one names a group.
    groups: OnceCell<Option<PikeVM>>,
    memory: Pool<Memory>,
}

impl Fence {
    /// In `close`, `$1` stands for the text of the first group of `open`. The error says what is
    /// wrong.
    pub(crate) fn new(open: Arc<Regex>, close: &str, close_is_regex: bool) -> Result<Self, String> {
        let close = pieces(close, close_is_regex);
        let known = open.hir().properties().explicit_captures_len();
        if let Some(group) = close.iter().filter_map(|piece| piece.1).find(|&group| group > known) {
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

    /// Where the token that starts at `at` ends.
    #[inline]
    pub(crate) fn end_of_match(&self, text: &str, at: usize) -> Option<usize> {
        let (inside, close) = self.opening(text, at)?;
        self.end_of_closing(text, inside, close).filter(|&end| end > at)
    }

    fn end_of_closing(&self, text: &str, inside: usize, close: String) -> Option<usize> {
        if !self.close_is_regex {
            // A repair asks often about a token that is never closed. `contains` passes over all
            // the rest of the text many bytes at a time, which `find` does not.
            let rest = &text[inside..];
            if !rest.contains(&close) {
                return None;
            }
            return Some(inside + rest.find(&close)? + close.len());
        }
        let mut memory = self.memory.get();
        memory.closing.take_if(|(pattern, _)| *pattern != close);
        let (_, regex) =
            memory.closing.get_or_insert_with(|| (close.clone(), Regex::new(&close).ok()));
        regex.as_ref()?.end_of_next_match(text, inside)
    }

    /// A short token.
    pub(crate) fn sample(&self) -> Option<String> {
        let open = self.open.samples().next()?;
        let (_, close) = self.opening(&open, 0)?;
        Some(
            open + &if self.close_is_regex {
                Regex::new(&close).ok()?.samples().next()?
            } else {
                close
            },
        )
    }

    pub(crate) fn close_is_regex(&self) -> bool {
        self.close_is_regex
    }

    /// As [`opening`](Self::opening), if nothing closes it.
    pub(crate) fn unclosed(&self, text: &str, at: usize) -> Option<(usize, String)> {
        self.opening(text, at)
            .filter(|(inside, close)| self.end_of_closing(text, *inside, close.clone()).is_none())
    }

    /// Where the opening delimiter at `at` ends, and the text or the regex that would close it.
    #[inline]
    fn opening(&self, text: &str, at: usize) -> Option<(usize, String)> {
        let end = self.open.end_of_match(text, at)?;
        let names_a_group = self.close.len() > 1;
        let groups = if names_a_group { Some(self.groups(text, at..end)?) } else { None };
        let group =
            |number| groups.as_ref().and_then(|it| it.get_group(number)).map_or("", |it| &text[it]);
        Some((end, self.closing(group)))
    }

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

    fn closing<'t>(&self, group: impl Fn(usize) -> &'t str) -> String {
        let mut close = String::new();
        for (piece, number) in &self.close {
            close.push_str(piece);
            match number.map(&group) {
                Some(text) if self.close_is_regex => {
                    close.extend(["(?:", &regex_syntax::escape(text), ")"])
                }
                text => close.extend(text),
            }
        }
        close
    }
}

/// Splits `close` at each `$` before a digit. In a regex, one after a backslash is left alone.
fn pieces(close: &str, is_regex: bool) -> Vec<(String, Option<usize>)> {
    let (mut pieces, mut piece, mut characters) =
        (Vec::new(), String::new(), close.chars().peekable());
    while let Some(character) = characters.next() {
        match (character, characters.peek().and_then(|next| next.to_digit(10))) {
            ('$', Some(group)) => {
                characters.next();
                pieces.push((std::mem::take(&mut piece), Some(group as usize)));
            }
            ('\\', _) if is_regex => piece.extend(std::iter::once('\\').chain(characters.next())),
            _ => piece.push(character),
        }
    }
    pieces.push((piece, None));
    pieces
}
