//! The deterministic states of a pattern in which every character beyond ASCII is folded into one
//! marker byte. That keeps even `\w+` to a few states.
//!
//! `regex-automata` makes the nondeterministic ones. Its own builder of the others is made for
//! large automata: on these, of which a grammar has dozens, it runs three times as many
//! instructions.

use regex_automata::nfa::thompson::{self, NFA, State};
use regex_automata::util::{alphabet::ByteClasses, primitives::StateID};
use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Repetition};
use rustc_hash::FxHashMap;

pub(super) const MARKER: u8 = 0x80;

const MAX_STATES: usize = 248;
/// The most bytes of the nondeterministic states, and how many of those all the others may hold
/// together.
const MAX_BYTES: usize = 1 << 18;
const MAX_THREADS: usize = 1 << 16;

/// A state over the folded alphabet.
pub(super) struct Folded {
    /// For each class of bytes.
    pub(super) next: Vec<u8>,
    pub(super) accepts: bool,
}

/// Rewrites `hir` over ASCII and the marker. Clears `exact` if it takes only some of the other
/// characters.
pub(super) fn fold(hir: &Hir, exact: &mut bool) -> Hir {
    match hir.kind() {
        HirKind::Literal(literal) => {
            *exact &= literal.0.is_ascii();
            Hir::literal(literal.0.iter().map(|&byte| byte.min(MARKER)).collect::<Vec<_>>())
        }
        HirKind::Class(Class::Unicode(class)) => {
            *exact &= class.iter().all(|range| {
                range.end().is_ascii()
                    || (range.start() <= char::from(MARKER) && range.end() == char::MAX)
            });
            let narrow = class.ranges().partition_point(|range| range.start().is_ascii());
            let byte = |character: char| u32::from(character).min(u32::from(MARKER)) as u8;
            let ranges = class.ranges()[..class.ranges().len().min(narrow + 1)]
                .iter()
                .map(|range| ClassBytesRange::new(byte(range.start()), byte(range.end())));
            Hir::class(Class::Bytes(ClassBytes::new(ranges)))
        }
        HirKind::Repetition(Repetition { min, max, greedy, sub }) => Hir::repetition(Repetition {
            min: *min,
            max: *max,
            greedy: *greedy,
            sub: Box::new(fold(sub, exact)),
        }),
        HirKind::Capture(capture) => fold(&capture.sub, exact),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(|part| fold(part, exact)).collect()),
        HirKind::Alternation(parts) => {
            Hir::alternation(parts.iter().map(|part| fold(part, exact)).collect())
        }
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => hir.clone(),
    }
}

/// The reachable states. State 0 is dead and state 1 is the start. `hir` has no assertion.
pub(super) fn determinise(hir: &Hir) -> Option<(Vec<Folded>, ByteClasses)> {
    let config = thompson::Config::new()
        .utf8(false)
        .which_captures(thompson::WhichCaptures::None)
        .nfa_size_limit(Some(MAX_BYTES));
    let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).ok()?;
    let classes = *nfa.byte_classes();
    let examples: Vec<u8> =
        classes.representatives(..=MARKER).filter_map(|unit| unit.as_u8()).collect();
    let mut sets = vec![Vec::new(), threads_from(&nfa, &[nfa.start_anchored()])];
    // Many bytes lead to the same places, so the number of a set is kept under those.
    let mut numbers = FxHashMap::from_iter([(Vec::new(), 0)]);
    let (mut states, mut targets) = (Vec::new(), Vec::new());
    while let Some(set) = sets.get(states.len()).cloned() {
        let mut next = Vec::with_capacity(examples.len());
        for &byte in &examples {
            targets.clear();
            targets.extend(set.iter().filter_map(|&id| after(nfa.state(id), byte)));
            if let Some(&known) = numbers.get(&targets) {
                next.push(known);
                continue;
            }
            let threads = threads_from(&nfa, &targets);
            let number = sets.iter().position(|known| *known == threads).unwrap_or(sets.len());
            sets.extend((number == sets.len()).then_some(threads));
            if number > MAX_STATES || sets.iter().map(Vec::len).sum::<usize>() > MAX_THREADS {
                return None;
            }
            numbers.insert(targets.clone(), number as u8);
            next.push(number as u8);
        }
        let accepts = set.last().is_some_and(|&id| matches!(nfa.state(id), State::Match { .. }));
        states.push(Folded { next, accepts });
    }
    Some((states, classes))
}

fn after(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(ranges) => ranges.matches_byte(byte),
        State::Dense(row) => row.matches_byte(byte),
        _ => None,
    }
}

/// The states that `starts` lead to with nothing read, in the order of preference. None is of use
/// after one that matches.
fn threads_from(nfa: &NFA, starts: &[StateID]) -> Vec<StateID> {
    let (mut threads, mut seen) = (Vec::new(), vec![false; nfa.states().len()]);
    let mut pending = Vec::from_iter(starts.iter().rev().copied());
    while let Some(id) = pending.pop() {
        match nfa.state(id) {
            _ if std::mem::replace(&mut seen[id.as_usize()], true) => {}
            State::Union { alternates } => pending.extend(alternates.iter().rev()),
            &State::BinaryUnion { alt1, alt2 } => pending.extend([alt2, alt1]),
            &State::Capture { next, .. } => pending.push(next),
            State::Look { .. } | State::Fail => {}
            State::ByteRange { .. } | State::Sparse(_) | State::Dense(_) => threads.push(id),
            State::Match { .. } => {
                threads.push(id);
                break;
            }
        }
    }
    threads
}

/// Numbers the groups of states that no input tells apart. Group 0 holds the dead ones.
pub(super) fn minimise(states: &[Folded]) -> Vec<u8> {
    let mut group: Vec<u8> = states.iter().map(|state| u8::from(state.accepts)).collect();
    loop {
        let mut numbers = FxHashMap::default();
        let refined: Vec<u8> = (states.iter().zip(&group))
            .map(|(state, &own)| {
                let targets: Vec<u8> =
                    state.next.iter().map(|&next| group[usize::from(next)]).collect();
                let fresh = numbers.len() as u8;
                *numbers.entry((own, targets)).or_insert(fresh)
            })
            .collect();
        if refined == group {
            return group;
        }
        group = refined;
    }
}
