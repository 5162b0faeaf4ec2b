//! Looks past the next byte when that leaves several alternatives, the *candidates*.
//!
//! A table on the second byte settles `*` against `**`. For `name "=" e | name "(" e ")"` that is
//! not enough, so a probe matches up to [`DEPTH`] terminals and sees which candidates can read
//! them. Where a rule returns, it follows every caller of that rule. Its states are built as inputs
//! reach them. This is the idea, from the end of the DeCaP paper, of an automaton in place of
//! one-character prediction.

use once_cell::sync::OnceCell;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::sets::Next;
use super::{
    Alternative, ChoiceId, Kind, Matcher, Node, NodeId, Program, ROOT, TerminalId, Verdict,
};
use crate::scan::{ByteSet, Cursor, byte_at, is_line_end};

/// The most terminals that a probe matches.
pub(super) const DEPTH: usize = 3;

/// The candidates that are not ruled out, a bit each.
#[derive(Clone, Copy, Default)]
struct Alive {
    /// The candidates that can read what was looked at.
    real: u64,
    /// The real candidates and those that reach a cut on the way, which the search has to try too.
    local: u64,
}

impl Alive {
    fn add(&mut self, other: Self) {
        self.real |= other.real;
        self.local |= other.local;
    }
}

/// One way for a candidate to go on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    candidate: u8,
    node: NodeId,
    /// Where its routine returns to, if the thread itself made the call.
    caller: Option<NodeId>,
}

impl Thread {
    pub(super) fn new(candidate: u8, node: NodeId) -> Self {
        Self { candidate, node, caller: None }
    }

    /// Returns the set that holds just this thread's candidate.
    fn alive(self) -> Alive {
        Alive { real: 1 << self.candidate, local: 1 << self.candidate }
    }
}

/// What can be read next.
#[derive(Default)]
pub(super) struct State {
    /// The candidates that nothing further ahead can rule out.
    settled: Alive,
    pub(super) steps: Vec<Step>,
}

/// A terminal that can be read in a state, and what happens after it.
pub(super) struct Step {
    pub(super) terminal: TerminalId,
    /// The first set of the terminal, kept here so that passing over a step reads nothing else.
    first: ByteSet,
    /// The candidates that read this terminal.
    alive: Alive,
    /// The threads just after the terminal.
    pub(super) threads: SmallVec<[Thread; 2]>,
    /// The state that those threads make.
    then: OnceCell<State>,
}

/// The lookahead for one choice before one byte.
pub(crate) struct Probe {
    candidates: Box<[Alternative]>,
    /// The state at the choice. It is `None` if there are more candidates than bits in [`Alive`],
    /// or the tokens compete.
    root: Option<State>,
    by_second_byte: [Verdict; 256],
}

impl Probe {
    /// Builds the probe for the conflict that `choice` has before `byte`.
    pub(super) fn new(program: &Program, choice: ChoiceId, byte: u8) -> Self {
        let candidates: Box<[_]> = program.prediction().choices[choice.index()].viable(byte).into();
        let mut probe = Self { candidates, root: None, by_second_byte: [Verdict::Open; 256] };
        // Where tokens compete, the search rules candidates out by the class of the next one.
        if probe.candidates.len() <= u64::BITS as usize && program.kinds.is_none() {
            let entries = &program.graph.alternatives[choice.index()];
            let threads = (0..)
                .zip(&probe.candidates)
                .map(|(bit, &rank)| Thread::new(bit, entries[usize::from(rank)]));
            let mut root = State::new(program, threads.collect());
            root.steps.retain(|step| step.first.contains(byte));
            let (sets, mut verdict) =
                (root.second_bytes(program, byte, probe.candidates.len()), Verdict::Open);
            let edges = Next::edges(&sets);
            for second in 0..=u8::MAX {
                if edges.contains(second) {
                    verdict = Verdict::before(second, probe.candidates.iter().copied().zip(&sets));
                }
                probe.by_second_byte[usize::from(second)] = verdict;
            }
            probe.root = Some(root);
        }
        probe
    }

    /// Returns whether some second byte leaves the conflict open.
    pub(super) fn needs_terminals(&self) -> bool {
        self.by_second_byte.contains(&Verdict::Open)
    }

    /// Returns whether the byte `second` decides for the first alternative, and any other against
    /// it.
    pub(super) fn takes_first_only_before(&self, second: u8) -> bool {
        let against = |(byte, verdict)| {
            byte == second || matches!(verdict, Verdict::Take(1) | Verdict::Nothing)
        };
        self.by_second_byte[usize::from(second)] == Verdict::Take(0)
            && (0..=u8::MAX).zip(self.by_second_byte).all(against)
    }

    /// Decides by the byte after the next one alone.
    #[inline(always)]
    pub(crate) fn by_second_byte(&self, text: &str, cursor: Cursor) -> Verdict {
        self.by_second_byte[usize::from(byte_at(text, cursor.at + 1))]
    }

    /// Decides for a parser that cannot go back: by the second byte, or else by matching terminals.
    #[inline]
    pub(crate) fn decide(&self, program: &Program, text: &str, cursor: Cursor) -> Verdict {
        match self.by_second_byte(text, cursor) {
            Verdict::Open => self.decide_by_terminals(program, text, cursor),
            verdict => verdict,
        }
    }

    /// Looks one terminal ahead, then two, and so on, until that decides.
    #[inline(never)]
    fn decide_by_terminals(&self, program: &Program, text: &str, cursor: Cursor) -> Verdict {
        let Some(root) = &self.root else { return Verdict::Open };
        let mut verdicts =
            (1..=DEPTH).map(|depth| self.verdict(root.alive(program, text, cursor.at, depth)));
        verdicts.find(|verdict| *verdict != Verdict::Open).unwrap_or(Verdict::Open)
    }

    /// Returns the candidates that the search has to try, a bit each. Any beyond the last bit have
    /// to be tried too.
    pub(crate) fn survivors(&self, program: &Program, text: &str, cursor: Cursor) -> u64 {
        let Some(root) = &self.root else { return u64::MAX };
        let mut survivors = u64::MAX;
        for depth in 1..=DEPTH {
            survivors = root.alive(program, text, cursor.at, depth).local;
            if survivors.count_ones() <= 1 {
                break;
            }
        }
        survivors
    }

    /// Converts the candidates that are still `alive` to a decision.
    fn verdict(&self, alive: Alive) -> Verdict {
        let viable =
            self.candidates.iter().enumerate().filter(|(bit, _)| alive.local >> bit & 1 == 1);
        Verdict::among(viable.map(|(bit, &rank)| (rank, alive.real >> bit & 1 == 1)))
    }
}

impl State {
    /// Makes the state of the threads in `work`, by following each to the terminals that come next.
    pub(super) fn new(program: &Program, mut work: Vec<Thread>) -> Self {
        let graph = &program.graph;
        let mut state = Self::default();
        work.reserve(64);
        let mut seen = FxHashSet::with_capacity_and_hasher(200, Default::default());
        while let Some(thread) = work.pop() {
            if !seen.insert(thread) {
                continue;
            }
            let at = |node| Thread { node, ..thread };
            match graph.node(thread.node) {
                // Only the search knows the block and the captures.
                Node::Terminal { terminal, .. } if graph.terminal(terminal).needs_margins() => {
                    state.settled.add(thread.alive());
                }
                Node::Terminal { terminal, next } => {
                    state.add_step(terminal, graph.terminal(terminal).first, at(next));
                    if graph.terminal(terminal).nullable {
                        work.push(at(next));
                    }
                }
                Node::Choice(choice) => {
                    work.extend(graph.alternatives[choice.index()].iter().copied().map(at))
                }
                Node::Call(call) => work.push(match graph.routine(call.routine) {
                    routine if matches!(routine.kind, Kind::Lookahead { .. }) => at(call.next),
                    _ => Thread { caller: Some(call.next), ..at(call.entry) },
                }),
                Node::Return => {
                    let routine = graph.owner(thread.node);
                    // After these the cursor may move, so the probe cannot tell what is read next.
                    let opaque = matches!(
                        graph.routine(routine).kind,
                        Kind::Layout { .. } | Kind::Lookahead { .. }
                    );
                    let leave = |&node| Thread { caller: None, ..at(node) };
                    match thread.caller {
                        _ if opaque || routine == ROOT => state.settled.add(thread.alive()),
                        Some(next) => work.push(leave(&next)),
                        None => work.extend(
                            program.prediction().returns[routine.index()].iter().map(leave),
                        ),
                    }
                }
                Node::Cut { next } => {
                    if thread.caller.is_none() {
                        state.settled.local |= thread.alive().local;
                    }
                    work.push(at(next));
                }
                Node::Test { then, otherwise, .. } => work.extend([at(then), at(otherwise)]),
                Node::Dependent { .. } => state.settled.add(thread.alive()),
                Node::Label { entry, .. } => work.push(at(entry)),
                Node::Fail { .. } => {}
            }
        }
        state
    }

    /// Returns whether some candidate can no longer be ruled out. Having reached a cut counts only
    /// if the candidate `is_earlier` than its rival, since only then does the cut bar that rival.
    pub(super) fn is_settled(&self, is_earlier: bool) -> bool {
        (if is_earlier { self.settled.local } else { self.settled.real }) != 0
    }

    /// Records that `thread` goes on after `terminal`.
    fn add_step(&mut self, terminal: TerminalId, first: ByteSet, thread: Thread) {
        let index =
            self.steps.iter().position(|step| step.terminal == terminal).unwrap_or_else(|| {
                self.steps.push(Step {
                    terminal,
                    first,
                    alive: Alive::default(),
                    threads: SmallVec::new(),
                    then: OnceCell::new(),
                });
                self.steps.len() - 1
            });
        self.steps[index].alive.add(thread.alive());
        self.steps[index].threads.push(thread);
    }

    /// Returns the candidates that can read `depth` terminals from `at`, and those that are
    /// settled.
    fn alive(&self, program: &Program, text: &str, at: usize, depth: usize) -> Alive {
        let mut alive = self.settled;
        let byte = byte_at(text, at);
        for step in &self.steps {
            let could_add = step.alive.real & !(alive.real & alive.local) != 0;
            if !step.first.contains(byte) || !could_add {
                continue;
            }
            let terminal = program.graph.terminal(step.terminal);
            match terminal.end_of_match(&program.graph, text, at) {
                None => {}
                Some(_) if depth == 1 => alive.add(step.alive),
                Some(end) => {
                    let blank = program.graph.blank(terminal.blank);
                    let at = if end == at { at } else { blank.skip(text, end) };
                    // Whether the next line is joined depends on a column, which only the search
                    // knows.
                    if blank.joins && is_line_end(byte_at(text, at)) {
                        alive.add(step.alive);
                        continue;
                    }
                    let then = step.then.get_or_init(|| Self::new(program, step.threads.to_vec()));
                    alive.add(then.alive(program, text, at, depth - 1));
                }
            }
        }
        alive
    }

    /// Returns, for each of `count` candidates, the bytes after the byte `first` that leave it
    /// alive.
    fn second_bytes(&self, program: &Program, first: u8, count: usize) -> Vec<Next> {
        let all_if =
            |bits: u64, bit| if bits >> bit & 1 == 1 { ByteSet::all() } else { ByteSet::EMPTY };
        let settled = |bit| Next {
            real: all_if(self.settled.real, bit),
            local: all_if(self.settled.local, bit),
        };
        let mut sets: Vec<_> = (0..count).map(settled).collect();
        for step in &self.steps {
            let terminal = program.graph.terminal(step.terminal);
            // `None` stands for a terminal of one byte, after which its blank or its continuation
            // decides.
            let second = match &terminal.matcher {
                Matcher::Literal(word) | Matcher::Keyword(word, _) => {
                    (word.text.len() > 1).then(|| word.bytes_at(1))
                }
                Matcher::Regex(regex) if regex.is_one_character() && first.is_ascii() => None,
                _ => Some(ByteSet::all()),
            };
            let blank = program.graph.blank(terminal.blank).first;
            for thread in &step.threads {
                let next = program.sets.next(&program.graph, thread.node);
                let own = &mut sets[usize::from(thread.candidate)];
                own.real.absorb(second.unwrap_or(next.real.union(blank)));
                own.local.absorb(second.unwrap_or(next.local.union(blank)));
            }
        }
        sets
    }
}
