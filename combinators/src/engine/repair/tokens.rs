//! Cuts a text into tokens, for a grammar that has no lexer.
//!
//! A repair leaves out whole tokens. It has to take `==` or `"a b"` as one, although the parse is
//! stuck before them and no rule says what they are. So a token is taken to be the longest match of
//! any terminal, wherever in the grammar that is. This is only a guess, and decides no more than
//! what a repair skips at a time and what a message points at.
//!
//! A comment or a string that is never closed is one token too, with a [`Flaw`].

use std::ops::Range;

use crate::engine::search::{self, Scratch};
use crate::graph::{Program, ProgramId, Programs, Role};
use crate::scan::{Cursor, byte_at, is_line_end};

/// A compound token that is nested deeper than this is not recognised.
const MAX_DEPTH: u32 = 1000;

#[derive(Clone)]
pub(super) struct Token {
    pub(super) span: Range<usize>,
    /// The role that the token's looks suggest. Any word counts as a keyword.
    pub(super) role: Role,
    pub(super) flaw: Option<Flaw>,
}

/// What is wrong with a token that starts as a comment or a string does.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Flaw {
    /// A comment runs to the end of the text. `close` names what would end it, if that is known.
    OpenComment { close: Option<String> },
    /// A fenced token, such as a here-document, runs to the end of the text. Its opening delimiter
    /// ends at `opener_end`.
    OpenFence { opener_end: usize, close: String },
    /// A string is not closed on its line.
    OpenString,
    /// A string is closed, but may not hold the character `at` this offset, as in `"a\q"`.
    BadCharacter { at: usize },
}

/// Finds the tokens of a text on demand.
pub(super) struct Tokens<'a> {
    programs: &'a Programs<'a>,
    text: &'a str,
    scratch: Scratch,
    /// The work so far, for the budget.
    pub(super) steps: u64,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(programs: &'a Programs<'a>, text: &'a str) -> Self {
        Self { programs, text, scratch: Scratch::default(), steps: 0 }
    }

    fn program(&self) -> &'a Program {
        self.programs.get(ProgramId::default())
    }

    /// Returns the first token from `at` on, after white space and what any blank of the grammar
    /// skips.
    pub(super) fn after(&mut self, mut at: usize) -> Option<Token> {
        let blanks = &self.program().graph.blanks;
        loop {
            at = self.text.len() - self.text.as_bytes()[at..].trim_ascii_start().len();
            match blanks.iter().map(|blank| blank.skip(self.text, at)).find(|&end| end > at) {
                Some(end) => at = end,
                None => return self.at(at),
            }
        }
    }

    /// Returns the first `count` tokens from `at` on, or all of them if there are fewer.
    pub(super) fn several(&mut self, mut at: usize, count: usize) -> Vec<Token> {
        let mut tokens = Vec::new();
        while tokens.len() < count
            && let Some(token) = self.after(at)
        {
            at = token.span.end;
            tokens.push(token);
        }
        tokens
    }

    /// Returns whether `word` is a keyword or a literal of the grammar.
    pub(super) fn is_fixed(&self, word: &str) -> bool {
        let program = self.program();
        let mut terminals = program.outline().tokens_before(&program.graph, word, 0);
        terminals.any(|terminal| terminal.word().is_some_and(|own| *own.text == *word))
    }

    /// Returns whether `token` is a closing bracket, or a word that the grammar uses as one.
    pub(super) fn is_closer(&self, token: &Token) -> bool {
        token.role == Role::Closer
            || self.program().outline().closers.contains(&self.text[token.span.clone()])
    }

    /// Returns the token that starts exactly at `at`, which may be a character of white space.
    /// There is none only at the end of the text.
    pub(super) fn at(&mut self, at: usize) -> Option<Token> {
        let (text, program) = (self.text, self.program());
        let graph = &program.graph;
        let first = text[at..].chars().next()?;
        if let Some(close) = graph.blanks.iter().find_map(|blank| blank.unclosed(text, at)) {
            return Some(flawed(at..text.len(), Flaw::OpenComment { close }));
        }
        let terminals = program.outline().tokens_before(graph, text, at);
        if let Some((opener_end, close)) =
            terminals.clone().find_map(|terminal| terminal.unclosed_fence(text, at))
        {
            return Some(flawed(at..text.len(), Flaw::OpenFence { opener_end, close }));
        }

        let ends = terminals.clone().filter_map(|terminal| terminal.end_of_match(graph, text, at));
        let longest = ends.max().max(self.compound_end(at)).unwrap_or(at);
        let is_unmatched_quote = match first {
            '"' => longest <= at + 1,
            // These can be a token by themselves, as in `'a`, and then start no string.
            '\'' | '`' => longest <= at,
            _ => false,
        };
        let end = if is_unmatched_quote {
            let stuck = terminals.map(|terminal| terminal.end_of_prefix(text, at)).max();
            match stuck {
                Some(stuck) if stuck > at => return Some(broken_string(text, at, stuck)),
                // No terminal starts with this quote, but it most likely encloses a string.
                _ if first == '"' => quoted_end(text, at).unwrap_or(at + 1),
                _ => at + 1,
            }
        } else {
            longest.max(word_end(text, at))
        };
        self.steps += 4 + (end - at) as u64 / 32;
        let is_string = text[at..end].contains(['"', '\'']);
        let role = if is_string { Role::Value } else { Role::of(&text[at..end]) };
        Some(Token { span: at..end, role, flaw: None })
    }

    /// Returns the end of the longest *compound* token at `at`. That is one which a rule spells out
    /// with several terminals, such as a string with escapes.
    fn compound_end(&mut self, at: usize) -> Option<usize> {
        let env = self.programs.env(self.text, MAX_DEPTH);
        let (program, start) = (env.program, Cursor { at, token_end: at });
        let mut longest = None;
        for &routine in &program.outline().compounds {
            let first = program.sets.first(program.graph.routine(routine).entry);
            if first.contains(byte_at(self.text, at))
                && let Ok(end) = search::recognise(env, &mut self.scratch, routine, start)
            {
                longest = longest.max(Some(end.token_end));
            }
        }
        longest
    }

    /// Returns the tokens that have over `length` bytes, each counted with the blanks before it.
    /// The blanks at the end of the text count as a token too.
    pub(super) fn longer_than(&mut self, length: usize) -> Vec<Range<usize>> {
        let mut long = Vec::new();
        let mut at = 0;
        while at < self.text.len() {
            let end = self.after(at).map_or(self.text.len(), |token| token.span.end);
            if end - at > length {
                long.push(at..end);
            }
            at = end;
        }
        long
    }
}

/// Returns the start of a comment or a fenced token that `text` never closes, if that is before
/// `limit`.
pub(crate) fn unclosed(program: &Program, text: &str, limit: usize) -> Option<usize> {
    let programs = Programs::new(program);
    let mut tokens = Tokens::new(&programs, text);
    let mut at = 0;
    loop {
        let token = tokens.after(at).filter(|token| token.span.start < limit)?;
        if matches!(token.flaw, Some(Flaw::OpenComment { .. } | Flaw::OpenFence { .. })) {
            return Some(token.span.start);
        }
        at = token.span.end;
    }
}

fn flawed(span: Range<usize>, flaw: Flaw) -> Token {
    Token { span, role: Role::Value, flaw: Some(flaw) }
}

/// Returns the end of the word at `at`, however long it is, or else of the one character there.
fn word_end(text: &str, at: usize) -> usize {
    let length =
        text[at..].find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len() - at);
    text.ceil_char_boundary(at + length.max(1))
}

/// Returns the end of the string that the quote at `at` opens, if that is closed on its line. A
/// backslash escapes the next character, as in most languages.
fn quoted_end(text: &str, at: usize) -> Option<usize> {
    let quote = byte_at(text, at);
    let mut end = at + 1;
    while end < text.len() && !is_line_end(byte_at(text, end)) {
        match byte_at(text, end) {
            byte if byte == quote => return Some(end + 1),
            b'\\' => end += 2,
            _ => end += 1,
        }
    }
    None
}

/// Makes a token of the string at `at`, which no terminal can read further than `stuck`.
fn broken_string(text: &str, at: usize, stuck: usize) -> Token {
    match quoted_end(text, at) {
        Some(end) if stuck < end => flawed(at..end, Flaw::BadCharacter { at: stuck }),
        _ => {
            let line_end = text[at..].find(['\n', '\r']).map_or(text.len(), |length| at + length);
            flawed(at..line_end, Flaw::OpenString)
        }
    }
}
