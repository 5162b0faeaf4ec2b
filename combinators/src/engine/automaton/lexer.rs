//! Runs all the terminals side by side, as one automaton whose states are made when a text first
//! reaches them.
//!
//! With the terminals `"<"`, `"<="`, `"if"` and `/[a-z]+/`, one scan of `if (` finds that the last
//! two match, both up to the space. That set is the token's *class*. At `<=`, the class has `"<="`,
//! which matches all that was scanned, and `"<"`, which has stopped earlier and so has to be run
//! again if it is wanted. No terminal is preferred to another: the grammar is still scannerless.

use rustc_hash::FxHashMap;

use super::classes::{ClassId, Classes};
use crate::graph::{Matcher, Member, Program, Terminal, TerminalId};
use crate::scan::{DfaState, Regex, Step, Word, byte_at};

/// An entry of a row below this is the next state. With this bit, the scan is over, and the low
/// bits are the class.
const OVER: u16 = 0x8000;
/// Together with [`OVER`], this bit says that the byte is the last of the token, and not the first
/// after it.
const LAST: u16 = 0x4000;
const NOT_YET_KNOWN: u16 = u16::MAX;
const MAX_STATES: usize = 8192;

/// An entry of the rows that has not been worked out yet.
#[derive(Clone, Copy)]
pub(super) struct MissingEntry {
    state: u16,
    byte: u8,
}

/// What a terminal has matched so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Found {
    Nothing,
    /// Only its own matcher can tell whether it matches, and how far.
    Perhaps,
    /// All that was scanned.
    All,
}

/// How far one terminal has got in a scan.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    terminal: TerminalId,
    found: Found,
    /// The terminal has read every byte so far, and may read more.
    is_live: bool,
    /// How many bytes of its literal it has read.
    read: u32,
    /// The state of its regex, or of a keyword's shape of words. It is `None` once that cannot go
    /// on.
    state: Option<DfaState>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    threads: Vec<Thread>,
    /// The bytes that were scanned, as long as some reserved word starts with them.
    word: Option<Vec<u8>>,
}

pub(super) struct Lexer {
    /// For each state, what each byte does.
    rows: Vec<[u16; 256]>,
    /// The first is a placeholder for the start, whose threads depend on the first byte.
    states: Vec<State>,
    numbers: FxHashMap<State, u16>,
}

impl Lexer {
    pub(super) fn new() -> Self {
        let (rows, states) = (vec![[NOT_YET_KNOWN; 256]], vec![State::default()]);
        Self { rows, states, numbers: FxHashMap::default() }
    }

    /// Returns whether one more state or class might not fit in an entry.
    pub(super) fn is_full(&self, classes: &Classes) -> bool {
        self.states.len().max(classes.count()) >= MAX_STATES
    }

    /// Returns the class of the token at `at`, and where the scan ended. If it meets an entry that
    /// is not known, the caller has to [`learn`](Self::learn) that and ask again.
    #[inline(always)]
    pub(super) fn token(
        &self,
        text: &str,
        mut at: usize,
    ) -> Result<(ClassId, usize), MissingEntry> {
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
            return Err(MissingEntry { state, byte });
        }
        Ok((ClassId((next % LAST).into()), at + usize::from(next & LAST != 0)))
    }

    /// Fills in one entry, unless there is no room for its class. The caller sees to it that the
    /// rows are not full.
    pub(super) fn learn(
        &mut self,
        program: &Program,
        classes: &mut Classes,
        MissingEntry { state: from, byte }: MissingEntry,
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
            let found = state.threads.iter().map(|thread| Member {
                terminal: thread.terminal,
                matches_all: thread.found == Found::All,
            });
            let Some(class) = classes.of(program, found.collect()) else { return };
            OVER + if is_last { LAST } else { 0 } + class.0 as u16
        };
        self.rows[usize::from(from)][usize::from(byte)] = next;
    }
}

/// Returns whether the lexer runs `terminal`. If not, the terminal is in the class of each token
/// that starts as it can, and its own matcher is run only where the grammar wants it.
fn is_scanned_with_others(terminal: &Terminal) -> bool {
    if terminal.nullable {
        return false;
    }
    match &terminal.matcher {
        Matcher::Literal(word) | Matcher::Keyword(word, Some(_)) => word.bytes().is_some(),
        // Free text, such as `/[^"]+/` in a string, would be scanned far ahead of each token of the
        // whole file.
        Matcher::Regex(_) => !terminal.first.contains(b' '),
        Matcher::Identifier(..) => true,
        Matcher::Fenced(fence) => !fence.open.nullable,
        _ => false,
    }
}

/// Says for a profile why the lexer does not run `terminal`. Line ends and the end of the text are
/// not worth a word.
pub(super) fn why_scanned_alone(terminal: &Terminal) -> Option<&'static str> {
    match &terminal.matcher {
        Matcher::End | Matcher::LineBreak | Matcher::Token(..) => None,
        _ if is_scanned_with_others(terminal) => None,
        Matcher::Literal(_) | Matcher::Keyword(_, Some(_)) => Some("it may have any case"),
        Matcher::Regex(_) if terminal.nullable => Some("it can match nothing"),
        Matcher::Regex(_) => Some("it can start with a space"),
        _ => Some("what it matches depends on the text around it"),
    }
}

impl State {
    /// Returns the state at the start of a token, with a thread for each terminal that can start
    /// with `byte`.
    fn before(program: &Program, byte: u8) -> Self {
        let all = (0..).map(TerminalId).zip(&program.graph.terminals);
        let candidates: Vec<_> =
            all.filter(|(_, terminal)| terminal.first.contains(byte)).collect();
        // A regex with no rival, such as that of strings, is faster by itself.
        let is_alone = matches!(candidates[..], [(_, Terminal { matcher: Matcher::Regex(_), .. })]);
        let thread = |&(terminal, own): &(_, &Terminal)| {
            let is_live = !is_alone && is_scanned_with_others(own);
            let found = if is_live { Found::Nothing } else { Found::Perhaps };
            Thread { terminal, found, is_live, read: 0, state: Some(DfaState::START) }
        };
        Self { threads: candidates.iter().map(thread).collect(), word: Some(Vec::new()) }
    }

    /// Returns whether each live thread is a literal that has been read to its end. The scan can
    /// then stop without looking at another byte, so a sign such as `;` takes one lookup.
    fn has_only_whole_literals(&self, program: &Program) -> bool {
        self.threads.iter().filter(|thread| thread.is_live).all(|thread| {
            thread.found == Found::All
                && matches!(program.graph.terminal(thread.terminal).matcher, Matcher::Literal(_))
        })
    }

    /// Gives `byte` to each live thread, and returns whether any reads it. If none does, the
    /// threads that are left are the token's class.
    fn advance(&mut self, program: &Program, byte: u8) -> bool {
        if let Some(word) = &mut self.word {
            word.push(byte);
        }
        let mut may_be_reserved = false;
        for thread in self.threads.iter_mut().filter(|thread| thread.is_live) {
            let matcher = &program.graph.terminal(thread.terminal).matcher;
            thread.is_live = thread.advance(matcher, byte);
            if thread.is_live
                && let Matcher::Identifier(_, reserved) = matcher
                && let Some(word) = &self.word
            {
                may_be_reserved |= reserved.may_start_with(word);
                if thread.found == Found::All
                    && str::from_utf8(word).is_ok_and(|it| reserved.contains(it))
                {
                    thread.found = Found::Nothing;
                }
            }
        }
        if !may_be_reserved {
            self.word = None;
        }
        self.threads.retain(|thread| thread.is_live || thread.found != Found::Nothing);
        let goes_on = self.threads.iter().any(|thread| thread.is_live);
        if goes_on {
            // A match that has ended is now shorter than the scan. How it got there is forgotten,
            // so that more states are equal.
            for thread in self.threads.iter_mut().filter(|thread| !thread.is_live) {
                *thread = Thread { found: Found::Perhaps, read: 0, state: None, ..*thread };
            }
        }
        goes_on
    }
}

impl Thread {
    /// Gives `byte` to this thread, whose terminal has that `matcher`. Returns whether it reads the
    /// byte.
    fn advance(&mut self, matcher: &Matcher, byte: u8) -> bool {
        match matcher {
            Matcher::Literal(text) => self.spells(text, byte),
            Matcher::Regex(regex) | Matcher::Identifier(regex, _) => {
                let Some(accepts) = self.step(regex, byte) else { return false };
                self.has_read(accepts);
                true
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
                // The shape cannot tell whether the word goes on, so the keyword's own matcher
                // must.
                None if self.state.is_some() => false,
                _ if (self.read as usize) < text.text.len() => self.spells(text, byte),
                // It is the start of a longer word.
                Some(true) => {
                    self.found = Found::Nothing;
                    false
                }
                // The keyword is complete, but the shape may yet match a longer word.
                Some(false) => {
                    self.has_read(false);
                    true
                }
                None => false,
            },
            _ => false,
        }
    }

    /// Reads `byte` if it is the next one of this fixed text, and returns whether it was.
    fn spells(&mut self, Word { text, any_case }: &Word, byte: u8) -> bool {
        let is_same = |own: &u8| *own == byte || (*any_case && own.eq_ignore_ascii_case(&byte));
        let reads = text.as_bytes().get(self.read as usize).is_some_and(is_same);
        if reads {
            self.read += 1;
            self.has_read(self.read as usize == text.len());
        }
        reads
    }

    /// Gives `byte` to `regex`, and returns whether that now accepts, or `None` if it did not read
    /// the byte. In that case the state is cleared if the regex is dead, and kept if it cannot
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

    /// Updates what was found after a byte was read. `accepts` says that a match ends with that
    /// byte.
    fn has_read(&mut self, accepts: bool) {
        self.found = match self.found {
            _ if accepts => Found::All,
            Found::Nothing => Found::Nothing,
            _ => Found::Perhaps,
        };
    }
}
