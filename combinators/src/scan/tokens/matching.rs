//! Finds the winning token at one place, by an automaton whose states are made as texts reach them.
//!
//! A state is a list of *threads*, each at a node of one rule, in the order of preference. A lazy
//! repetition needs that order. With `"/*" lazy(/(?s)./*) "*/"`, one thread ends at the first `*/`,
//! and the later threads of its rule that have passed a lazy fork are then dropped. Otherwise they
//! would read on to the last `*/` of the text, which is a longer token.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lexer;
use super::network::{Node, NodeId, RETURN};

/// How deeply the calls inside one token may nest.
const MAX_CALLS: u16 = 1000;
/// The most threads of one state. Only a token that calls itself in many ways comes near that.
const MAX_THREADS: usize = 100_000;
/// About how many bytes the states may take. Past that they are made anew.
const MAX_BYTES: usize = 16 << 20;

/// The state with no thread.
const DEAD: u32 = 0;
const NOT_YET_KNOWN: u32 = u32::MAX;
/// The index of the empty stack of calls.
const NO_CALLS: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    rule: u32,
    node: NodeId,
    /// The index of its stack of calls.
    calls: u32,
    has_been_lazy: bool,
}

/// The innermost call of a stack.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Call {
    back: NodeId,
    /// The index of the stack of the calls around it.
    outer: u32,
    depth: u16,
}

/// A match at one place.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    /// The index of the winning rule with the end of its match, if any rule matches.
    pub(super) winner: Option<(usize, usize)>,
    /// The end of all that was looked at. It is past the end of the text if that was looked at.
    pub(super) reach: usize,
}

/// The states that have been made for one lexer.
pub(super) struct Automaton {
    states: Vec<Box<[Thread]>>,
    /// For each state, the first rule that has a whole match there.
    winners: Vec<Option<u32>>,
    numbers: FxHashMap<Box<[Thread]>, u32>,
    /// For each state, what each ASCII character leads to.
    rows: Vec<[u32; 128]>,
    /// What a state and any other character lead to. `None` is the end of the text.
    other_steps: FxHashMap<(u32, Option<char>), u32>,
    /// The first state of each mode: in the middle of a line, and at its start.
    starts: Vec<[u32; 2]>,
    stacks: Vec<Call>,
    stack_numbers: FxHashMap<Call, u32>,
    bytes: usize,
}

/// The threads of a state that is being made.
#[derive(Default)]
struct Gathered {
    threads: Vec<Thread>,
    seen: FxHashSet<Thread>,
    /// The last rule that has a whole match.
    ended: Option<u32>,
    is_at_line_start: bool,
}

impl Automaton {
    pub(super) fn new(lexer: &Lexer) -> Self {
        let mut automaton = Self {
            states: Vec::new(),
            winners: Vec::new(),
            numbers: FxHashMap::default(),
            rows: Vec::new(),
            other_steps: FxHashMap::default(),
            starts: vec![[NOT_YET_KNOWN; 2]; lexer.modes.len()],
            stacks: vec![Call::default()],
            stack_numbers: FxHashMap::default(),
            bytes: 0,
        };
        automaton.state(Vec::new());
        automaton
    }

    /// Finds the longest match at `at` among the rules of `mode`. It may be empty.
    #[inline]
    pub(super) fn find(&mut self, lexer: &Lexer, mode: u32, text: &str, mut at: usize) -> Found {
        let bytes = text.as_bytes();
        let mut state = self.start(lexer, mode, at == 0 || bytes[at - 1] == b'\n');
        let mut winner = None;
        while state != DEAD {
            if let Some(rule) = self.winners[state as usize] {
                winner = Some((rule as usize, at));
            }
            let known = match bytes.get(at) {
                Some(&byte @ ..128) => self.rows[state as usize][usize::from(byte)],
                _ => NOT_YET_KNOWN,
            };
            if known != NOT_YET_KNOWN {
                (state, at) = (known, at + 1);
                continue;
            }
            let character = text[at..].chars().next();
            state = self.step(lexer, state, character);
            let Some(character) = character else {
                let last = self.winners[state as usize].map(|rule| (rule as usize, at));
                return Found { winner: last.or(winner), reach: at + 1 };
            };
            at += character.len_utf8();
        }
        Found { winner, reach: at }
    }

    #[inline]
    fn start(&mut self, lexer: &Lexer, mode: u32, is_at_line_start: bool) -> u32 {
        match self.starts.get(mode as usize).map(|both| both[usize::from(is_at_line_start)]) {
            None => DEAD,
            Some(NOT_YET_KNOWN) => self.make_start(lexer, mode as usize, is_at_line_start),
            Some(known) => known,
        }
    }

    #[cold]
    fn make_start(&mut self, lexer: &Lexer, mode: usize, is_at_line_start: bool) -> u32 {
        let mut gathered = Gathered { is_at_line_start, ..Gathered::default() };
        for &rule in &lexer.modes[mode] {
            let node = lexer.network.entries[lexer.rules[rule as usize].pattern];
            self.gather(
                lexer,
                Thread { rule, node, calls: NO_CALLS, has_been_lazy: false },
                &mut gathered,
            );
        }
        let state = self.state(gathered.threads);
        self.starts[mode][usize::from(is_at_line_start)] = state;
        state
    }

    /// Returns the state after `character`, or after the end of the text, and remembers it.
    #[inline(never)]
    fn step(&mut self, lexer: &Lexer, mut from: u32, character: Option<char>) -> u32 {
        if let Some(&known) = self.other_steps.get(&(from, character)) {
            return known;
        }
        if self.bytes > MAX_BYTES {
            from = self.start_afresh(lexer, from);
        }
        let mut gathered = Gathered::default();
        for index in 0..self.states[from as usize].len() {
            let thread = self.states[from as usize][index];
            if let Some(node) = lexer.network.after(thread.node, character)
                && !(thread.has_been_lazy && gathered.ended == Some(thread.rule))
            {
                self.gather(lexer, Thread { node, ..thread }, &mut gathered);
            }
        }
        let to = self.state(gathered.threads);
        match character {
            Some(ascii @ ..'\u{80}') => self.rows[from as usize][ascii as usize] = to,
            _ => {
                self.other_steps.insert((from, character), to);
                self.bytes += 16;
            }
        }
        to
    }

    /// Forgets all states but `kept`, and returns its new number.
    fn start_afresh(&mut self, lexer: &Lexer, kept: u32) -> u32 {
        let old = std::mem::replace(self, Self::new(lexer));
        let mut threads = old.states[kept as usize].to_vec();
        for thread in &mut threads {
            let outer = |call: &Call| Some(old.stacks[call.outer as usize]);
            let calls = std::iter::successors(Some(old.stacks[thread.calls as usize]), outer);
            let calls = Vec::from_iter(calls.take_while(|call| call.depth > 0));
            thread.calls = NO_CALLS;
            for call in calls.into_iter().rev() {
                thread.calls = self.stack(Call { outer: thread.calls, ..call });
            }
        }
        self.state(threads)
    }

    /// Follows `first` to the nodes that read something, or at which its rule has a whole match.
    fn gather(&mut self, lexer: &Lexer, first: Thread, gathered: &mut Gathered) {
        let mut pending = vec![first];
        while let Some(thread) = pending.pop() {
            if gathered.threads.len() == MAX_THREADS || !gathered.seen.insert(thread) {
                continue;
            }
            let Call { back, outer, depth } = self.stacks[thread.calls as usize];
            match lexer.network.nodes[thread.node as usize] {
                Node::Return if thread.calls == NO_CALLS => {
                    gathered.threads.push(thread);
                    gathered.ended = Some(thread.rule);
                }
                Node::Return => pending.push(Thread { node: back, calls: outer, ..thread }),
                Node::Fork { ref ways, is_lazy } => {
                    let has_been_lazy = thread.has_been_lazy || is_lazy;
                    pending.extend(ways.iter().rev().map(|&node| Thread {
                        node,
                        has_been_lazy,
                        ..thread
                    }));
                }
                Node::Call { pattern, next } => {
                    let node = lexer.network.entries[pattern as usize];
                    // A call at the end of a pattern needs no way back, so a loop that is written
                    // by recursion has no depth.
                    if next == RETURN {
                        pending.push(Thread { node, ..thread });
                    } else if depth < MAX_CALLS {
                        let calls =
                            self.stack(Call { back: next, outer: thread.calls, depth: depth + 1 });
                        pending.push(Thread { node, calls, ..thread });
                    }
                }
                Node::LineStart(node) if gathered.is_at_line_start => {
                    pending.push(Thread { node, ..thread });
                }
                Node::LineStart(_) => {}
                Node::Character(..) | Node::Class(..) | Node::End(_) => {
                    if !(thread.has_been_lazy && gathered.ended == Some(thread.rule)) {
                        gathered.threads.push(thread);
                    }
                }
            }
        }
    }

    /// Returns the index of the stack whose innermost call is `call`.
    fn stack(&mut self, call: Call) -> u32 {
        *self.stack_numbers.entry(call).or_insert_with(|| {
            self.stacks.push(call);
            self.bytes += 3 * size_of::<Call>();
            self.stacks.len() as u32 - 1
        })
    }

    /// Returns the number of the state with these `threads`.
    fn state(&mut self, threads: Vec<Thread>) -> u32 {
        *self.numbers.entry(threads.into()).or_insert_with_key(|threads| {
            let winner = threads.iter().find(|it| it.node == RETURN).map(|it| it.rule);
            self.states.push(threads.clone());
            self.winners.push(winner);
            self.rows.push([NOT_YET_KNOWN; 128]);
            self.bytes += size_of::<[u32; 128]>() + 2 * size_of_val(&**threads);
            self.states.len() as u32 - 1
        })
    }
}
