//! A small automaton for the short matches that tokens are.
//!
//! A general regex engine spends more time in getting started than a token such as `x1` takes to
//! scan. This one starts at once: each state is a plain row of 256 bytes, and a state that loops on
//! itself, as inside a string, skips its bytes with vector instructions. The states come from
//! [`folded`](super::folded), which treats all characters beyond ASCII alike. Where a pattern tells
//! those apart, as `\w+` does, a scan that meets one leaves the answer to the general engine.

use regex_syntax::hir::Hir;

use super::folded::{Folded, MARKER, determinise, fold, minimise};
use super::packed::{self, Packed};
use super::ranges::Ranges;
use super::{END, byte_at};

// An entry of a state's row is one of these five codes, or else the number of the next state.
/// The byte cannot be read.
const DEAD: u8 = 0;
/// The byte starts a character beyond ASCII, and the pattern tells such characters apart.
const UNKNOWN: u8 = 1;
/// The byte leads to the same state.
const STAY: u8 = 2;
/// The byte is the last of the match, as a closing quote is.
const LAST: u8 = 3;
/// The byte leads to the other state that most bytes lead to.
const USUAL: u8 = 4;

/// A class with this many ASCII members tends to make long runs, as in strings and comments. For
/// digits the plain loop measures faster.
const WIDE_CLASS: u8 = 26;

/// The result of running the automaton from an offset.
pub(super) enum Scan {
    /// The match ends at this offset.
    Match(usize),
    NoMatch,
    /// The general engine has to decide.
    Unknown,
}

/// The state of a scan that is given one byte at a time: an index in [`Dfa::states`], or one of the
/// two constants.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct DfaState(u8);

impl DfaState {
    pub(crate) const START: Self = Self(u8::MAX);
    /// The match has ended, and no byte can follow.
    const END: Self = Self(u8::MAX - 1);
}

/// The result of giving the automaton one byte.
pub(crate) enum Step {
    /// The byte was read. The flag says whether the pattern matches up to here.
    To(DfaState, bool),
    Dead,
    /// The general engine has to decide.
    Unknown,
}

#[derive(Debug)]
pub(super) struct Dfa {
    start: State,
    /// The states, each at the [`index`] of its number.
    states: Box<[State]>,
}

#[derive(Clone, Debug)]
struct State {
    moves: [u8; 256],
    /// The index that [`USUAL`] stands for. Taking it from here and not from `moves` lets the
    /// processor run ahead on its prediction, instead of waiting for each byte to be looked up.
    usual: usize,
    accepts: bool,
    /// The bytes that lead back to this state, if they are many.
    stays: Option<Ranges>,
}

impl State {
    /// Makes the state with the number `own`, in which a byte has the code or the number
    /// `next[byte]`.
    fn new(own: u8, next: [u8; 256], accepts: bool) -> Self {
        // How many ASCII bytes lead to each state.
        let mut bytes_to = [0u8; 256];
        for &target in &next[..usize::from(MARKER)] {
            bytes_to[usize::from(target)] += 1;
        }
        let targets =
            next[..usize::from(MARKER)].iter().copied().filter(|&next| next > USUAL && next != own);
        let usual = targets.max_by_key(|&target| bytes_to[usize::from(target)]).unwrap_or(u8::MAX);
        let moves = next.map(|next| {
            if next == own {
                STAY
            } else if next == usual {
                USUAL
            } else {
                next
            }
        });
        // 0xC2 stands for the first byte of any character beyond ASCII. The later bytes of one may
        // be skipped only if that is.
        let stays =
            |byte: u8| moves[usize::from(byte)] == STAY && (byte.is_ascii() || moves[0xC2] == STAY);
        Self {
            moves,
            usual: index(usual),
            accepts,
            stays: (bytes_to[usize::from(own)] >= WIDE_CLASS).then(|| Ranges::new(stays)).flatten(),
        }
    }
}

/// Converts the number of a state, which comes after the five codes, to its index.
#[cfg_attr(not(debug_assertions), inline(always))]
fn index(number: u8) -> usize {
    usize::from(number) - usize::from(USUAL + 1)
}

impl Dfa {
    /// Builds the automaton. Returns `None` if the pattern has assertions, needs too many states or
    /// can never match.
    pub(super) fn new(hir: &Hir) -> Option<Self> {
        if !hir.properties().look_set().is_empty() {
            return None;
        }
        let mut exact = true;
        let (folded, classes) = determinise(&fold(hir, &mut exact))?;
        let group = minimise(&folded);
        // Each group of equivalent states becomes one state here.
        let number = |state: u8| match group[usize::from(state)] {
            0 => DEAD,
            live => live + USUAL,
        };
        // A state that accepts and can read no more is not entered: the byte before it is `LAST`.
        let ends =
            |state: &Folded| state.accepts && state.next.iter().all(|&next| number(next) == DEAD);
        let is_last: Vec<_> = folded.iter().map(ends).collect();
        let state = |old: u8| {
            let (own, from) = (number(old), &folded[usize::from(old)]);
            let beyond_ascii = number(from.next[usize::from(classes.get(MARKER))]);
            let of_class = Vec::from_iter(
                from.next
                    .iter()
                    .map(|&to| if is_last[usize::from(to)] { LAST } else { number(to) }),
            );
            let mut next =
                [if exact || beyond_ascii == DEAD { beyond_ascii } else { UNKNOWN }; 256];
            for ascii in 0..MARKER {
                next[usize::from(ascii)] = of_class[usize::from(classes.get(ascii))];
            }
            // The rest of a character leaves the state as its first byte set it.
            next[0x80..0xC0].fill(own);
            next[usize::from(END)] = DEAD;
            State::new(own, next, from.accepts)
        };
        let first_of_group = |wanted: u8| group.iter().position(|&found| found == wanted);
        let states = (1..).map_while(first_of_group).map(|old| state(old as u8)).collect();
        (number(1) != DEAD).then(|| Self { start: state(1), states })
    }

    /// Returns this automaton in a faster form, if it has few states, no long runs, and is sure of
    /// every character.
    pub(super) fn packed(&self) -> Option<Packed> {
        let all = || std::iter::once(&self.start).chain(&self.states);
        if all().any(|state| state.stays.is_some() || state.moves.contains(&UNKNOWN)) {
            return None;
        }
        // Number the states in the order in which they are reached, each with whether it accepts.
        let mut states = vec![(DfaState::START, self.start.accepts)];
        let mut next: Vec<[Option<usize>; 256]> = Vec::new();
        while let Some(&(from, _)) = states.get(next.len()) {
            if states.len() > packed::MAX_STATES {
                return None;
            }
            next.push(std::array::from_fn(|byte| {
                let Step::To(to, accepts) = self.step(from, byte as u8) else { return None };
                Some(states.iter().position(|known| known.0 == to).unwrap_or_else(|| {
                    states.push((to, accepts));
                    states.len() - 1
                }))
            }));
        }
        let accepts = Vec::from_iter(states.iter().map(|state| state.1));
        Some(Packed::new(&accepts, |from, byte| next[from][usize::from(byte)]))
    }

    /// Reads one byte in the state `from`, for a scan that runs several patterns side by side.
    pub(super) fn step(&self, from: DfaState, byte: u8) -> Step {
        let state = |it: DfaState| self.states.get(usize::from(it.0)).unwrap_or(&self.start);
        let to = match state(from).moves[usize::from(byte)] {
            _ if from == DfaState::END => return Step::Dead,
            LAST => return Step::To(DfaState::END, true),
            DEAD => return Step::Dead,
            UNKNOWN => return Step::Unknown,
            STAY => from,
            USUAL => DfaState(state(from).usual as u8),
            other => DfaState(index(other) as u8),
        };
        Step::To(to, state(to).accepts)
    }

    /// Matches from `at`: reads as far as possible, and returns the last place where a state
    /// accepted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn scan(&self, text: &str, mut at: usize) -> Scan {
        let (mut state, mut found) = (&self.start, Scan::NoMatch);
        loop {
            if let Some(stays) = &state.stays {
                at = stays.skip(text.as_bytes(), at);
            }
            let mut step = state.moves[usize::from(byte_at(text, at))];
            while step == STAY {
                at += 1;
                step = state.moves[usize::from(byte_at(text, at))];
            }
            if state.accepts {
                found = Scan::Match(at);
            }
            // One `match` would become a jump table, which is predicted less well.
            if step < USUAL {
                return match step {
                    LAST => Scan::Match(at + 1),
                    DEAD => found,
                    _ => Scan::Unknown,
                };
            }
            state =
                if step == USUAL { &self.states[state.usual] } else { &self.states[index(step)] };
            at += 1;
        }
    }
}
