//! Cuts a text into tokens, for a grammar that has no lexer.
//!
//! A token is the longest match of any terminal, wherever in the grammar that is. This is only a
//! guess, and says no more than what a repair may skip at a time.

use std::ops::Range;

use crate::engine::search::{self, Scratch};
use crate::graph::{Program, ProgramId, Programs, Role};
use crate::scan::{Cursor, byte_at, is_line_end};

/// A compound token that is nested deeper is none.
const MAX_DEPTH: u32 = 1000;

#[derive(Clone)]
pub(super) struct Token {
    pub(super) span: Range<usize>,
    /// By its looks alone.
    pub(super) role: Role,
    pub(super) flaw: Option<Flaw>,
}

/// What is wrong with a token that starts as a comment or a string does.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Flaw {
    /// With what would close it, if that is known.
    OpenComment(Option<String>),
    /// With the end of its opening delimiter, and what would close it.
    OpenFence(usize, String),
    OpenString,
    /// A string may not hold what is at this offset.
    Holds(usize),
}

pub(super) struct Tokens<'a> {
    programs: &'a Programs<'a>,
    pub(super) text: &'a str,
    scratch: Scratch,
    /// All the work so far.
    pub(super) steps: u64,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(programs: &'a Programs<'a>, text: &'a str) -> Self {
        Self { programs, text, scratch: Scratch::default(), steps: 0 }
    }

    /// The first token from `at` on, after white space and what any blank of the grammar skips.
    pub(super) fn after(&mut self, mut at: usize) -> Option<Token> {
        let blanks = &self.programs.get(ProgramId::default()).graph.blanks;
        loop {
            at += self.text.as_bytes()[at..]
                .iter()
                .take_while(|byte| byte.is_ascii_whitespace())
                .count();
            match blanks.iter().map(|blank| blank.skip(self.text, at)).find(|&end| end > at) {
                Some(end) => at = end,
                None => return self.at(at),
            }
        }
    }

    /// The first `count` of them.
    pub(super) fn several(&mut self, mut at: usize, count: usize) -> Vec<Token> {
        std::iter::from_fn(|| self.after(at).inspect(|token| at = token.span.end))
            .take(count)
            .collect()
    }

    /// Whether `word` is a keyword of the grammar.
    pub(super) fn is_fixed(&self, word: &str) -> bool {
        let program = self.programs.get(ProgramId::default());
        program
            .outline()
            .tokens_before(&program.graph, word, 0)
            .any(|it| it.word().is_some_and(|own| *own.text == *word))
    }

    /// Whether `token` is a closing bracket, or a word that the grammar uses as one.
    pub(super) fn is_closer(&self, token: &Token) -> bool {
        let (program, text) =
            (self.programs.get(ProgramId::default()), &self.text[token.span.clone()]);
        token.role == Role::Closer || program.outline().closers.contains(text)
    }

    /// The token that starts at `at`, which may be a character of white space.
    pub(super) fn at(&mut self, at: usize) -> Option<Token> {
        let (text, program) = (self.text, self.programs.get(ProgramId::default()));
        let (graph, first) = (&program.graph, text[at..].chars().next()?);
        let flawed = |end, flaw| Some(Token { span: at..end, role: Role::Value, flaw: Some(flaw) });
        if let Some(close) = graph.blanks.iter().find_map(|blank| blank.unclosed(text, at)) {
            return flawed(text.len(), Flaw::OpenComment(close));
        }
        let terminals = program.outline().tokens_before(graph, text, at);
        if let Some((end, close)) =
            terminals.clone().find_map(|terminal| terminal.unclosed_fence(text, at))
        {
            return flawed(text.len(), Flaw::OpenFence(end, close));
        }
        let longest = terminals
            .clone()
            .filter_map(|it| it.end_of_match(graph, text, at))
            .max()
            .max(self.compound(at));
        let end = match longest.unwrap_or(at) {
            // A quote that is a token by itself, as in `'a`, starts no string.
            end if end > at + usize::from(first == '"') || !matches!(first, '"' | '\'' | '`') => {
                end.max(word_end(text, at))
            }
            _ => match terminals
                .map(|terminal| terminal.end_of_prefix(text, at))
                .max()
                .filter(|&stuck| stuck > at)
            {
                Some(stuck) => return Some(broken_string(text, at, stuck)),
                None => quoted_end(text, at).filter(|_| first == '"').unwrap_or(at + 1),
            },
        };
        self.steps += 4 + (end - at) as u64 / 32;
        let is_string = text[at..end].contains(['"', '\'']);
        Some(Token {
            span: at..end,
            role: if is_string { Role::Value } else { Role::of(&text[at..end]) },
            flaw: None,
        })
    }

    fn compound(&mut self, at: usize) -> Option<usize> {
        let env = self.programs.env(self.text, MAX_DEPTH);
        let starts = |it: &&_| {
            env.program
                .sets
                .first(env.program.graph.routine(**it).entry)
                .contains(byte_at(env.text, at))
        };
        let end = |&routine| {
            search::recognise(env, &mut self.scratch, routine, Cursor { at, token_end: at }).ok()
        };
        env.program
            .outline()
            .compounds
            .iter()
            .filter(starts)
            .filter_map(end)
            .map(|end| end.token_end)
            .max()
    }

    /// The stretches of over `length` bytes that are one token, or lie between two.
    pub(super) fn longer_than(&mut self, length: usize) -> Vec<Range<usize>> {
        let (mut long, mut at) = (Vec::new(), 0);
        while at < self.text.len() {
            let end = self.after(at).map_or(self.text.len(), |token| token.span.end);
            long.extend((end - at > length).then_some(at..end));
            at = end;
        }
        long
    }
}

/// Where a comment or a fenced token starts that `text` never closes, if that is before `limit`.
pub(crate) fn unclosed(program: &Program, text: &str, limit: usize) -> Option<usize> {
    let programs = Programs::new(program);
    let mut tokens = Tokens::new(&programs, text);
    let mut at = 0;
    loop {
        let token = tokens.after(at).filter(|token| token.span.start < limit)?;
        if matches!(token.flaw, Some(Flaw::OpenComment(_) | Flaw::OpenFence(..))) {
            return Some(token.span.start);
        }
        at = token.span.end;
    }
}

/// Where the word or the one character at `at` ends.
fn word_end(text: &str, at: usize) -> usize {
    let length =
        text[at..].find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len() - at);
    text.ceil_char_boundary(at + length.max(1))
}

/// Where the quote at `at` is closed on its line, as most languages would have it.
fn quoted_end(text: &str, at: usize) -> Option<usize> {
    let (quote, mut end) = (byte_at(text, at), at + 1);
    while end < text.len() && !is_line_end(byte_at(text, end)) {
        match byte_at(text, end) {
            byte if byte == quote => return Some(end + 1),
            b'\\' => end += 2,
            _ => end += 1,
        }
    }
    None
}

/// The string at `at`, of which a terminal reads all up to `stuck`.
fn broken_string(text: &str, at: usize, stuck: usize) -> Token {
    let line_end = text[at..].find(['\n', '\r']).map_or(text.len(), |length| at + length);
    let (end, flaw) = match quoted_end(text, at) {
        Some(end) if stuck < end => (end, Flaw::Holds(stuck)),
        _ => (line_end, Flaw::OpenString),
    };
    Token { span: at..end, role: Role::Value, flaw: Some(flaw) }
}
