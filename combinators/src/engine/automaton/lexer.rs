//! Runs all the terminals side by side, as one automaton whose states are made when a text first
//! reaches them.
//!
//! It prefers no terminal to another: the grammar is still scannerless.

use rustc_hash::FxHashMap;

use super::classes::{ClassId, Classes};
use crate::graph::{Matcher, Program, Terminal, TerminalId};
use crate::scan::{DfaState, Regex, Step, Word, byte_at};

/// In a row: the scan is over, and the low bits are the class.
const OVER: u16 = 0x8000;
/// With that: the byte is the last of the token.
const LAST: u16 = 0x4000;
const NOT_YET_KNOWN: u16 = u16::MAX;
const MAX_STATES: usize = 8192;

/// What a terminal has matched so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Found {
    Nothing,
    /// Only its own matcher can tell whether it matches, and how far.
    Perhaps,
    /// All that was scanned.
    All,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    terminal: TerminalId,
    found: Found,
    is_live: bool,
    /// How many bytes of its literal it has read.
    read: u32,
    /// In its regex, or in a keyword's shape. `None` once that has ended.
    state: Option<DfaState>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    threads: Vec<Thread>,
    /// What was scanned, as long as some reserved word starts so.
    word: Option<Vec<u8>>,
}

pub(super) struct Lexer {
    rows: Vec<[u16; 256]>,
    /// The first stands for the start.
    states: Vec<State>,
    numbers: FxHashMap<State, u16>,
}

impl Lexer {
    pub(super) fn new() -> Self {
        let (rows, states) = (vec![[NOT_YET_KNOWN; 256]], vec![State::default()]);
        Self { rows, states, numbers: FxHashMap::default() }
    }

    pub(super) fn is_full(&self, classes: &Classes) -> bool {
        self.states.len().max(classes.count()) >= MAX_STATES
    }

    /// The class of the token at `at`, and where the scan ended. The error is the entry that has to
    /// be learnt first.
    #[inline(always)]
    pub(super) fn token(&self, text: &str, mut at: usize) -> Result<(ClassId, usize), (u16, u8)> {
        let (mut state, mut byte) = (0, byte_at(text, at));
        let mut next = self.rows[0][usize::from(byte)];
        while next < OVER {
            let row = &self.rows[usize::from(next)];
            state = next;
            // Inside a name the state stays, so the next byte need not wait for this one's lookup.
            while next == state {
                at += 1;
                byte = byte_at(text, at);
                next = row[usize::from(byte)];
            }
        }
        if next == NOT_YET_KNOWN {
            return Err((state, byte));
        }
        Ok((ClassId((next % LAST).into()), at + usize::from(next & LAST != 0)))
    }

    /// Fills in one entry, unless there is no room for its class. The caller sees to it that the
    /// rows are not full.
    pub(super) fn learn(
        &mut self,
        program: &Program,
        classes: &mut Classes,
        (from, byte): (u16, u8),
    ) {
        let mut state = if from == 0 {
            State::before(program, byte)
        } else {
            self.states[usize::from(from)].clone()
        };
        let reads = state.advance(program, byte);
        let is_last = reads && state.has_only_whole_literals(program);
        let next = if reads && !is_last {
            *self.numbers.entry(state).or_insert_with_key(|state| {
                self.rows.push([NOT_YET_KNOWN; 256]);
                self.states.push(state.clone());
                self.states.len() as u16 - 1
            })
        } else {
            let found =
                state.threads.iter().map(|thread| (thread.terminal, thread.found == Found::All));
            let Some(class) = classes.of(program, found.collect()) else { return };
            OVER + if is_last { LAST } else { 0 } + class.0 as u16
        };
        self.rows[usize::from(from)][usize::from(byte)] = next;
    }
}

impl State {
    /// The terminals that can start with `byte`.
    fn before(program: &Program, byte: u8) -> Self {
        let all = (0..).map(TerminalId).zip(&program.graph.terminals);
        let candidates: Vec<_> =
            all.filter(|(_, terminal)| terminal.first.contains(byte)).collect();
        // A regex with no rival, such as that of strings, is faster by itself.
        let is_alone = matches!(candidates[..], [(_, Terminal { matcher: Matcher::Regex(_), .. })]);
        let thread = |&(terminal, own): &(_, &Terminal)| {
            // Free text, such as `/[^"]+/` in a string, would be scanned far ahead of each token
            // of the whole file. It is matched only where it is wanted.
            let is_free_text = matches!(own.matcher, Matcher::Regex(_)) && own.first.contains(b' ');
            let is_live = !is_alone
                && !is_free_text
                && !own.nullable
                && !matches!(&own.matcher, Matcher::Fenced(fence) if fence.open.nullable)
                && match &own.matcher {
                    Matcher::Literal(word) | Matcher::Keyword(word, Some(_)) => {
                        word.bytes().is_some()
                    }
                    matcher => {
                        matches!(
                            matcher,
                            Matcher::Regex(_) | Matcher::Identifier(..) | Matcher::Fenced(_)
                        )
                    }
                };
            let found = if is_live { Found::Nothing } else { Found::Perhaps };
            Thread { terminal, found, is_live, read: 0, state: Some(DfaState::START) }
        };
        Self { threads: candidates.iter().map(thread).collect(), word: Some(Vec::new()) }
    }

    /// Whether no thread can read more. A sign then takes one lookup.
    fn has_only_whole_literals(&self, program: &Program) -> bool {
        self.threads.iter().filter(|thread| thread.is_live).all(|thread| {
            thread.found == Found::All
                && matches!(program.graph.terminal(thread.terminal).matcher, Matcher::Literal(_))
        })
    }

    /// Whether any thread reads `byte`. If none does, those that are left are the token's class.
    fn advance(&mut self, program: &Program, byte: u8) -> bool {
        self.word.iter_mut().for_each(|word| word.push(byte));
        let (word, mut is_a_start) = (self.word.as_deref(), false);
        for thread in self.threads.iter_mut().filter(|thread| thread.is_live) {
            let matcher = &program.graph.terminal(thread.terminal).matcher;
            thread.is_live = thread.advance(matcher, byte);
            if let (Matcher::Identifier(_, reserved), Some(word), true) =
                (matcher, word, thread.is_live)
            {
                is_a_start |= reserved.may_start_with(word);
                if thread.found == Found::All
                    && str::from_utf8(word).is_ok_and(|it| reserved.contains(it))
                {
                    thread.found = Found::Nothing;
                }
            }
        }
        self.word.take_if(|_| !is_a_start);
        self.threads.retain(|thread| thread.is_live || thread.found != Found::Nothing);
        let goes_on = self.threads.iter().any(|thread| thread.is_live);
        for thread in self.threads.iter_mut().filter(|thread| goes_on && !thread.is_live) {
            (thread.found, thread.read, thread.state) = (Found::Perhaps, 0, None);
        }
        goes_on
    }
}

impl Thread {
    /// Whether it reads `byte`.
    fn advance(&mut self, matcher: &Matcher, byte: u8) -> bool {
        match matcher {
            Matcher::Literal(text) => self.spells(text, byte),
            Matcher::Regex(regex) | Matcher::Identifier(regex, _) => {
                self.step(regex, byte).map(|accepts| self.has_read(accepts)).is_some()
            }
            // Once it has opened, only its own matcher can tell where it closes.
            Matcher::Fenced(fence) => match self.step(&fence.open, byte) {
                Some(true) => {
                    self.found = Found::Perhaps;
                    false
                }
                reads => reads.is_some(),
            },
            Matcher::Keyword(text, Some(shape)) => match self.step(shape, byte) {
                None if self.state.is_some() => false,
                _ if (self.read as usize) < text.text.len() => self.spells(text, byte),
                // It is the start of a longer word.
                Some(true) => {
                    self.found = Found::Nothing;
                    false
                }
                shape => shape.map(|_| self.has_read(false)).is_some(),
            },
            _ => false,
        }
    }

    fn spells(&mut self, Word { text, any_case }: &Word, byte: u8) -> bool {
        let is_same = |own: &u8| *own == byte || (*any_case && own.eq_ignore_ascii_case(&byte));
        let reads = text.as_bytes().get(self.read as usize).is_some_and(is_same);
        if reads {
            self.read += 1;
            self.has_read(self.read as usize == text.len());
        }
        reads
    }

    /// Whether `regex` accepts after `byte`, if it reads that. It keeps its state only if it cannot
    /// tell.
    fn step(&mut self, regex: &Regex, byte: u8) -> Option<bool> {
        match regex.step(self.state?, byte) {
            Step::To(state, accepts) => {
                self.state = Some(state);
                return Some(accepts);
            }
            Step::Dead => self.state = None,
            Step::Unknown => self.found = Found::Perhaps,
        }
        None
    }

    fn has_read(&mut self, accepts: bool) {
        self.found = match self.found {
            _ if accepts => Found::All,
            Found::Nothing => Found::Nothing,
            _ => Found::Perhaps,
        };
    }
}
