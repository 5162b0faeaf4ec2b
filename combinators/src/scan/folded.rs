//! Turns a regex into deterministic states, with every character beyond ASCII *folded* into one
//! marker byte.
//!
//! Over UTF-8, `\w+` needs hundreds of states, nearly all for letters that a source text seldom
//! has. Folded, it is `[0-9A-Z_a-z\x80]+` and needs two. [`Dfa`](super::dfa::Dfa) makes its rows
//! from the result.
//!
//! `regex-automata` makes the nondeterministic automaton, but the subset construction and the
//! minimisation are written here although that crate has both. Its builder is made for large
//! automata: on these small ones it runs three times as many instructions, and a grammar has dozens
//! of them, each built while the first text is being parsed.

use regex_automata::nfa::thompson::{self, NFA, State};
use regex_automata::util::{alphabet::ByteClasses, primitives::StateID};
use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Repetition};
use rustc_hash::FxHashMap;

/// The byte that stands for every character beyond ASCII.
pub(super) const MARKER: u8 = 0x80;

/// The most deterministic states. Their numbers have to fit in a byte, beside a few codes.
const MAX_STATES: usize = 248;
/// The most bytes that the nondeterministic automaton may take.
const MAX_BYTES: usize = 1 << 18;
/// How many nondeterministic states all the deterministic ones may hold together.
const MAX_THREADS: usize = 1 << 16;

/// A state over the folded alphabet.
pub(super) struct Folded {
    /// The index of the next state, for each class of bytes.
    pub(super) next: Vec<u8>,
    pub(super) accepts: bool,
}

/// Rewrites `hir` over ASCII and the marker. Clears `exact` if the pattern tells characters beyond
/// ASCII apart, as `é` and `\w` do and `[^"]` does not.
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
            // The first range beyond ASCII gives the marker, and the later ones would add nothing.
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

/// Runs the subset construction on `hir`, which is folded and has no assertion.
///
/// Returns the reachable states, of which 0 is dead and 1 is the start, and the classes of bytes
/// that index their rows. Returns `None` if there would be too many.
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
            if number == sets.len() {
                sets.push(threads);
            }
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

/// Returns the nondeterministic state that `state` goes to on `byte`.
fn after(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(ranges) => ranges.matches_byte(byte),
        State::Dense(row) => row.matches_byte(byte),
        _ => None,
    }
}

/// Returns the states that read or match, and that `starts` lead to with nothing read, in the order
/// of preference. The list stops at one that matches, since a regex prefers that match to all that
/// the later states could find.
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

/// Returns for each state the number of its group, where a group holds the states that no input
/// tells apart. Group 0 holds the dead ones.
///
/// This is Moore's algorithm: it starts from "accepts or not", and splits each group by where its
/// states lead until nothing changes.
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
