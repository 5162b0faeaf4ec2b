//! Remembers the tokens of the texts that a thread is parsing.
//!
//! A terminal is given only a text and an offset. But with modes, the winner there depends on all
//! the tokens before it. So each thread keeps a *tape* for a text: its tokens as far as they have
//! been asked for, with a copy of the text itself.
//!
//! A tape is trusted while it is asked about the same address and length. Whoever starts on a text,
//! or changes one in place, calls [`forget_texts`]. The next question then compares the text with
//! the copy, and keeps the tokens that lie in their common beginning. So after an edit of a repair,
//! only the tokens behind it are read again.

use std::cell::RefCell;
use std::ops::Range;

use super::matching::Automaton;
use super::{Lexer, ModeChange, SKIPPED, STRAY, TokenOutcome};

/// How many lexers a thread keeps the tables of.
const MAX_LEXERS: usize = 4;
/// A text of at most so many bytes may be a word or a sample, which nobody announces. It is always
/// compared with the copy.
const SHORT: usize = 256;
/// How many empty matches in a row may change the mode.
const MAX_EMPTY_MATCHES: usize = 64;

thread_local! {
    /// The last one is that of the lexer that was used last.
    static CACHES: RefCell<Vec<Cache>> = const { RefCell::new(Vec::new()) };
}

struct Cache {
    lexer: u64,
    automaton: Automaton,
    /// The tapes of two long texts, as a repair has the input and its draft. The first was used
    /// last.
    long: [Tape; 2],
    short: Tape,
}

#[derive(Default)]
struct Tape {
    /// The address and the length of the text that it is trusted for.
    trusted: (usize, usize),
    copy: Vec<u8>,
    /// The tokens from the start of the text on, with no gap between them.
    tokens: Vec<Token>,
    /// The index of the token that was asked for last.
    last: usize,
    /// The stacks of modes that the tokens name, but for the first mode alone, which is `None`.
    stacks: Vec<ModeStack>,
}

#[derive(Clone, Copy, Default)]
struct Token {
    start: u32,
    end: u32,
    kind: u32,
    /// The end of all that was looked at for this token and those before it.
    reach: u32,
    /// The modes after it.
    modes: ModeStack,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct ModeStack {
    mode: u32,
    /// One more than the index in [`Tape::stacks`] of the modes below, or 0 if there are none.
    below: u32,
}

/// Makes this thread's tapes check their texts, when they are next asked.
pub(crate) fn forget_texts() {
    CACHES.with_borrow_mut(|caches| {
        for tape in caches.iter_mut().flat_map(|cache| &mut cache.long) {
            tape.trusted.1 = 0;
        }
    });
}

#[inline]
fn with_cache<T>(lexer: &Lexer, work: impl FnOnce(&mut Cache) -> T) -> T {
    CACHES.with_borrow_mut(|caches| match caches.last_mut() {
        Some(last) if last.lexer == lexer.id => work(last),
        _ => work(bring_to_end(caches, lexer)),
    })
}

#[cold]
fn bring_to_end<'a>(caches: &'a mut Vec<Cache>, lexer: &Lexer) -> &'a mut Cache {
    let cache = match caches.iter().position(|cache| cache.lexer == lexer.id) {
        Some(index) => caches.remove(index),
        None => {
            let (automaton, long, short) =
                (Automaton::new(lexer), Default::default(), Tape::default());
            Cache { lexer: lexer.id, automaton, long, short }
        }
    };
    if caches.len() == MAX_LEXERS {
        caches.remove(0);
    }
    caches.push_mut(cache)
}

/// Returns the kind and the end of the token at `at`, unless that is the end of `text`.
#[inline]
pub(super) fn token_at(lexer: &Lexer, text: &str, at: usize) -> Option<(u32, usize)> {
    let token = with_cache(lexer, |cache| cache.reader(lexer, text).token_at(at))?;
    Some((token.kind, token.end as usize))
}

/// Returns the end of the skipped tokens from `at` on.
#[inline]
pub(super) fn skip(lexer: &Lexer, text: &str, mut at: usize) -> usize {
    with_cache(lexer, |cache| {
        let mut reader = cache.reader(lexer, text);
        while let Some(Token { kind: SKIPPED, end, .. }) = reader.token_at(at) {
            at = end as usize;
        }
        at
    })
}

/// Returns the index of the rule that wins in `mode` at the start of `text`, and the length of its
/// match.
pub(super) fn winner(lexer: &Lexer, mode: u32, text: &str) -> Option<(usize, usize)> {
    let found = with_cache(lexer, |cache| cache.automaton.find(lexer, mode, text, 0));
    found.winner.filter(|&(_, end)| end > 0)
}

/// Returns the span of each skipped token of `text` that is not all white space.
pub(super) fn comments(lexer: &Lexer, text: &str) -> Vec<Range<usize>> {
    with_all(lexer, text, |all| {
        let skipped = all.iter().filter(|token| token.kind == SKIPPED);
        let spans = skipped.map(|token| token.start as usize..token.end as usize);
        spans
            .filter(|span| !text[span.clone()].trim_ascii_start().trim_start().is_empty())
            .collect()
    })
}

/// Returns the ends of the tokens of `text` after which the mode `is_wanted`.
pub(super) fn ends_in_modes(
    lexer: &Lexer,
    text: &str,
    is_wanted: impl Fn(u32) -> bool,
) -> Vec<usize> {
    with_all(lexer, text, |all| {
        all.iter().filter(|it| is_wanted(it.modes.mode)).map(|it| it.end as usize).collect()
    })
}

fn with_all<T>(lexer: &Lexer, text: &str, work: impl FnOnce(&[Token]) -> T) -> T {
    forget_texts();
    with_cache(lexer, |cache| {
        let mut reader = cache.reader(lexer, text);
        reader.read_past(text.len());
        work(&reader.tape.tokens)
    })
}

impl Cache {
    #[inline]
    fn reader<'a>(&'a mut self, lexer: &'a Lexer, text: &'a str) -> Reader<'a> {
        let place = (text.as_ptr() as usize, text.len());
        let tape = if text.len() <= SHORT {
            self.short.adapt_to(text);
            &mut self.short
        } else {
            // The tape that had this address is most likely that of the same text, before an edit.
            if self.long[0].trusted.0 != place.0 {
                self.long.swap(0, 1);
            }
            if self.long[0].trusted != place {
                self.long[0].adapt_to(text);
                self.long[0].trusted = place;
            }
            &mut self.long[0]
        };
        Reader { lexer, text, automaton: &mut self.automaton, tape }
    }
}

impl Tape {
    /// Makes this the tape of `text`, and keeps the tokens that are the same there.
    #[inline(never)]
    fn adapt_to(&mut self, text: &str) {
        let (old, new) = (&self.copy[..], text.as_bytes());
        if old == new {
            return;
        }
        let blocks = old.chunks_exact(512).zip(new.chunks_exact(512));
        let near = 512 * blocks.take_while(|(old, new)| old == new).count();
        let rest = old[near..].iter().zip(&new[near..]);
        let common = near + rest.take_while(|(old, new)| old == new).count();
        self.tokens.truncate(self.tokens.partition_point(|token| token.reach as usize <= common));
        if self.tokens.is_empty() {
            *self = Self::default();
        }
        self.copy.truncate(common);
        self.copy.extend_from_slice(&new[self.copy.len()..]);
    }
}

/// A tape with what it takes to make it longer.
struct Reader<'a> {
    lexer: &'a Lexer,
    text: &'a str,
    automaton: &'a mut Automaton,
    tape: &'a mut Tape,
}

impl Reader<'_> {
    #[inline]
    fn token_at(&mut self, at: usize) -> Option<Token> {
        // A parser mostly asks for the same token again, or for the next.
        for index in [self.tape.last, self.tape.last + 1] {
            if let Some(&token) = self.tape.tokens.get(index)
                && token.start as usize == at
            {
                self.tape.last = index;
                return Some(token);
            }
        }
        self.find_token(at)
    }

    #[inline(never)]
    fn find_token(&mut self, at: usize) -> Option<Token> {
        if at >= self.text.len() {
            return None;
        }
        // Reading a stretch at a time keeps the automaton in the processor's cache.
        if self.tape.tokens.last().is_none_or(|last| last.end as usize <= at) {
            self.read_past(at + SHORT);
        }
        let (tokens, last) = (&self.tape.tokens, self.tape.last);
        let is_before = |token: &Token| token.end as usize <= at;
        // To go back is mostly to go back over one token and its blank.
        for index in [last.wrapping_sub(1), last.wrapping_sub(2)] {
            if let Some(&token) = tokens.get(index)
                && token.start as usize == at
            {
                self.tape.last = index;
                return Some(token);
            }
        }
        let near = last.saturating_sub(16)..last + 16;
        let index = match tokens.get(near.clone()) {
            Some(all @ [first, .., end]) if is_before(first) && !is_before(end) => {
                near.start + all.partition_point(is_before)
            }
            _ => tokens.partition_point(is_before),
        };
        self.tape.last = index;
        let token = tokens[index];
        if token.start as usize == at {
            return Some(token);
        }
        // A blank of the grammar's own, or a repair, can lead into the middle of a token.
        let before = tokens[..index].last().copied().unwrap_or_default();
        Some(self.read(Token { end: at as u32, ..before }))
    }

    /// Adds tokens until one ends after `at`, or the text does.
    fn read_past(&mut self, at: usize) {
        let mut last = self.tape.tokens.last().copied().unwrap_or_default();
        let mut was_white = false;
        while last.end as usize <= at && (last.end as usize) < self.text.len() {
            let token = self.read(last);
            let bytes = &self.text.as_bytes()[token.start as usize..token.end as usize];
            let is_white = token.kind == SKIPPED
                && token.modes == last.modes
                && bytes.iter().all(u8::is_ascii_whitespace);
            // With `WS: ' ' -> skip`, each space is a token. The tape has a row of them as one.
            match self.tape.tokens.last_mut() {
                Some(row) if was_white && is_white => *row = Token { start: row.start, ..token },
                _ => self.tape.tokens.push(token),
            }
            (last, was_white) = (token, is_white);
        }
    }

    /// Reads the token after `before`, which does not end the text.
    #[inline]
    fn read(&mut self, before: Token) -> Token {
        let mut token = Token { start: before.end, kind: STRAY, ..before };
        let mut empty_matches = 0;
        while (token.end as usize) < self.text.len() && empty_matches < MAX_EMPTY_MATCHES {
            let at = token.end as usize;
            let found = self.automaton.find(self.lexer, token.modes.mode, self.text, at);
            token.reach = token.reach.max(found.reach as u32);
            let Some((rule, end)) = found.winner else { break };
            let rule = &self.lexer.rules[rule];
            for &change in &rule.changes {
                token.modes = self.changed(token.modes, change);
            }
            token.end = end as u32;
            empty_matches = if end == at { empty_matches + 1 } else { 0 };
            token.kind = match rule.outcome {
                _ if token.end == token.start => continue,
                TokenOutcome::More => continue,
                TokenOutcome::Skip => SKIPPED,
                TokenOutcome::Kind(kind) => kind,
            };
            return token;
        }
        // What `more` has gathered may have been stopped by the end of the text.
        let reach = token.reach.max(token.end + 1);
        let end = self.text.ceil_char_boundary(token.start as usize + 1) as u32;
        Token { end, reach: reach.max(end), modes: before.modes, ..token }
    }

    fn changed(&mut self, modes: ModeStack, change: ModeChange) -> ModeStack {
        let stacks = &mut self.tape.stacks;
        match change {
            ModeChange::Switch(mode) => ModeStack { mode, ..modes },
            ModeChange::Pop if modes.below == 0 => modes,
            ModeChange::Pop => stacks[modes.below as usize - 1],
            ModeChange::Push(mode) => {
                stacks.push(modes);
                ModeStack { mode, below: stacks.len() as u32 }
            }
        }
    }
}
