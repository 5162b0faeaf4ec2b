//! Fuses all that the search does between two terminals into one *move*.
//!
//! Calls that are made at one place share one frame. Which calls those are is part of the state, as its *chain*. So
//! going down through ten levels of precedence costs one push, and coming back up one pop.

use rustc_hash::FxHashMap;

use super::classes::{Class, ClassId};
use crate::graph::{BlankId, Call, ChoiceId, Kind, Node, NodeId, Program, ROOT, RoutineId, TerminalId, Test};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct StateId(u32);

impl StateId {
    pub(super) const START: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ChainId(u32);

/// Only the frame's first routine is running.
const NO_CHAIN: ChainId = ChainId(u32::MAX);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    node: NodeId,
    chain: ChainId,
    /// At a choice, how many alternatives are done with. At a return, 1 once the blank has been skipped again.
    tried: u16,
}

#[derive(Clone, Copy)]
pub(super) enum Op {
    /// Pushes a frame for `guarded` guarded calls. If it `resumes`, it starts where the current one does.
    Enter {
        back: StateId,
        guarded: u32,
        resumes: bool,
    },
    /// Pops a frame that this move has pushed.
    Leave,
    /// Leaves a choice point.
    Point(StateId),
    Cut,
    /// Marks all that was read in the frame.
    Mark(u32),
    /// Fails unless the lookahead is as wanted.
    Look(RoutineId, bool),
    /// Goes to that state if the test fails.
    Test(Test, BlankId, StateId),
    // Each of these ends its move.
    /// Reads all that was scanned.
    Shift {
        blank: BlankId,
        next: StateId,
        tags: Tags,
    },
    /// Tries a terminal by its own matcher.
    Match {
        terminal: TerminalId,
        next: StateId,
        tags: Tags,
    },
    /// Skips this blank in place of the last one, if the frame has read anything.
    Reskip(BlankId, StateId),
    /// Marks the frame first, if it has a tag.
    Return(Option<u32>),
    Fail,
    Accept,
}

/// Where the tags are of the marks around just one token, the innermost first.
#[derive(Clone, Copy)]
pub(super) struct Tags {
    start: u32,
    count: u8,
}

pub(super) struct Moves {
    /// For each class and each state, where the move starts in `ops`. 0 if it is not made yet.
    rows: Vec<Vec<u32>>,
    pub(super) ops: Vec<Op>,
    tags: Vec<u32>,
    states: Vec<State>,
    state_ids: FxHashMap<State, StateId>,
    /// Where the innermost call returns to, and the calls around it.
    chains: Vec<(NodeId, ChainId)>,
    chain_ids: FxHashMap<(NodeId, ChainId), ChainId>,
    pub(super) bytes: usize,
}

/// About what a state or a chain takes, with its entry in a map.
const ENTRY_BYTES: usize = 48;

impl Moves {
    pub(super) fn new(program: &Program) -> Self {
        let (state_ids, chain_ids) = Default::default();
        let (rows, tags, states, chains) = Default::default();
        let mut moves =
            Self { rows, ops: vec![Op::Fail], tags, states, state_ids, chains, chain_ids, bytes: 0 };
        moves.state(State { node: program.graph.routine(ROOT).entry, chain: NO_CHAIN, tried: 0 });
        moves
    }

    /// Where the move starts, if it has been made.
    #[inline(always)]
    pub(super) fn find(&self, state: StateId, class: ClassId) -> Option<usize> {
        Some(*self.rows.get(class.index())?.get(state.0 as usize)? as usize).filter(|&start| start != 0)
    }

    #[inline(always)]
    pub(super) fn tags(&self, Tags { start, count }: Tags) -> &[u32] {
        if count == 0 { &[] } else { &self.tags[start as usize..][..count.into()] }
    }

    pub(super) fn make(&mut self, program: &Program, state: StateId, (id, class): (ClassId, &Class)) {
        let (start, index) = (self.ops.len(), state.0 as usize);
        let State { node, chain, tried } = self.states[index];
        let mut fuser = Fuser {
            moves: self,
            program,
            class,
            chain,
            tried,
            pushed: Vec::new(),
            fresh: None,
            is_cut: false,
        };
        let mut node = Ok(node);
        let last = loop {
            node = match node {
                Ok(node) => fuser.pass(node),
                Err(last) => break last,
            };
        };
        self.ops.push(last);
        self.rows.resize_with(self.rows.len().max(id.index() + 1), Vec::new);
        let row = &mut self.rows[id.index()];
        self.bytes += (self.ops.len() - start) * size_of::<Op>() + 4 * index.saturating_sub(row.len());
        row.resize(row.len().max(index + 1), 0);
        row[index] = start as u32;
    }

    fn state(&mut self, state: State) -> StateId {
        *self.state_ids.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.bytes += ENTRY_BYTES;
            StateId(self.states.len() as u32 - 1)
        })
    }

    fn chain(&mut self, back: NodeId, around: ChainId) -> ChainId {
        *self.chain_ids.entry((back, around)).or_insert_with(|| {
            self.chains.push((back, around));
            self.bytes += ENTRY_BYTES;
            ChainId(self.chains.len() as u32 - 1)
        })
    }

    fn innermost(&self, chain: ChainId) -> Option<(NodeId, ChainId)> {
        self.chains.get(chain.0 as usize).copied()
    }
}

/// The node to go on with, or the instruction that ends the move.
type Flow = Result<NodeId, Op>;

/// Follows the graph for one class, and writes down what the search would do.
struct Fuser<'a> {
    moves: &'a mut Moves,
    program: &'a Program,
    class: &'a Class,
    chain: ChainId,
    tried: u16,
    /// Where the frames that this move has pushed return to.
    pushed: Vec<(NodeId, ChainId)>,
    /// The instruction that pushed the current frame, if nothing was read or marked in that.
    fresh: Option<usize>,
    /// There is no choice point in the current frame.
    is_cut: bool,
}

impl Fuser<'_> {
    fn at(&mut self, node: NodeId) -> StateId {
        self.moves.state(State { node, chain: self.chain, tried: 0 })
    }

    fn pass(&mut self, node: NodeId) -> Flow {
        match self.program.graph.node(node) {
            Node::Terminal { terminal, next } => Err(self.terminal(node, terminal, next)),
            Node::Choice(choice) => self.choice(node, choice),
            Node::Call(call) => match self.program.graph.routine(call.routine).kind {
                Kind::Lookahead { negative } => self.look(call, !negative),
                _ => Ok(self.call(call)),
            },
            Node::Return => self.leave(node),
            Node::Cut { next } => {
                self.cut();
                Ok(next)
            }
            Node::Test { test, blank, then, otherwise } => {
                let otherwise = self.at(otherwise);
                self.moves.ops.push(Op::Test(test, blank, otherwise));
                Ok(then)
            }
            Node::Label { entry, .. } => Ok(entry),
            Node::Fail { .. } | Node::Dependent { .. } => Err(Op::Fail),
        }
    }

    fn terminal(&mut self, node: NodeId, terminal: TerminalId, next: NodeId) -> Op {
        let own = self.program.graph.terminal(terminal);
        let Some(is_sure) = self.class.has(terminal).or(own.nullable.then_some(false)) else {
            return Op::Fail;
        };
        let start = self.moves.tags.len();
        self.moves.tags.extend(self.program.graph.marked_terminals.get(&node));
        let next = self.close_around_token(next, start);
        let (next, count) = (self.at(next), (self.moves.tags.len() - start) as u8);
        let tags = Tags { start: start as u32, count };
        if is_sure { Op::Shift { blank: own.blank, next, tags } } else { Op::Match { terminal, next, tags } }
    }

    /// Takes the returns from `node` that leave routines holding just this token. A frame that has no more is not pushed.
    fn close_around_token(&mut self, mut node: NodeId, first_tag: usize) -> NodeId {
        let graph = &self.program.graph;
        while let Some(enter) = self.fresh.filter(|_| self.moves.tags.len() - first_tag < u8::MAX.into()) {
            let kind = &graph.routine(graph.owner(node)).kind;
            let caller = match graph.node(node) {
                Node::Cut { next } if self.is_cut => {
                    node = next;
                    continue;
                }
                Node::Return if !matches!(kind, Kind::Layout { .. }) => {
                    self.moves.innermost(self.chain).or_else(|| {
                        (enter + 1 == self.moves.ops.len()).then(|| {
                            (_, self.fresh) = (self.moves.ops.pop(), None);
                            self.pushed.pop()
                        })?
                    })
                }
                _ => None,
            };
            let Some(caller) = caller else { break };
            self.moves.tags.extend(if let Kind::Marked(tag) = *kind { Some(tag) } else { None });
            (node, self.chain) = caller;
        }
        node
    }

    fn choice(&mut self, node: NodeId, choice: ChoiceId) -> Flow {
        let tried = std::mem::take(&mut self.tried);
        if self.program.choices[choice.index()].commits && tried == 0 {
            self.cut();
        }
        let entries = (0..).zip(&self.program.graph.alternatives[choice.index()]).skip(tried.into());
        let mut viable = entries.filter(|(_, entry)| self.is_viable(**entry));
        let (Some((_, &first)), second) = (viable.next(), viable.next()) else { return Err(Op::Fail) };
        if let Some((tried, _)) = second {
            let rest = self.moves.state(State { node, chain: self.chain, tried });
            self.moves.ops.push(Op::Point(rest));
            self.is_cut = false;
        }
        Ok(first)
    }

    /// Whether the class can be read from `node`, or a cut reached. What is known of the callers is used.
    fn is_viable(&self, mut node: NodeId) -> bool {
        let (mut chain, mut pushed) = (self.chain, self.pushed.iter().rev().copied());
        loop {
            let routine = self.program.graph.owner(node);
            if self.class.concerns(self.program, node) {
                return true;
            }
            if !self.program.sets.returns(node) || !self.class.follows(routine) {
                return false;
            }
            (node, chain) = match self.moves.innermost(chain).or_else(|| pushed.next()) {
                Some(caller) if !matches!(self.program.graph.routine(routine).kind, Kind::Layout { .. }) => {
                    caller
                }
                _ => return true,
            };
        }
    }

    fn cut(&mut self) {
        if !std::mem::replace(&mut self.is_cut, true) {
            self.moves.ops.push(Op::Cut);
        }
    }

    fn look(&mut self, call: Call, wanted: bool) -> Flow {
        let graph = &self.program.graph;
        let matches = match graph.node(call.entry) {
            Node::Terminal { terminal, next }
                if matches!(graph.node(next), Node::Return) && self.class.has(terminal) == Some(true) =>
            {
                true
            }
            _ if self.class.concerns(self.program, call.entry) || self.program.sets.returns(call.entry) => {
                self.moves.ops.push(Op::Look(call.routine, wanted));
                wanted
            }
            _ => false,
        };
        if matches == wanted { Ok(call.next) } else { Err(Op::Fail) }
    }

    fn call(&mut self, call: Call) -> NodeId {
        // A `delim` needs a frame that has as many choice points below it as there are now.
        let may_share = self.is_cut || !matches!(self.program.graph.routine(call.routine).kind, Kind::Delim);
        match self.fresh.map(|index| &mut self.moves.ops[index]) {
            Some(Op::Enter { guarded, .. }) if may_share => *guarded += u32::from(call.guarded),
            _ if may_share && call.resumes && !call.guarded => {}
            _ => {
                let back = self.at(call.next);
                self.fresh = (!call.resumes).then_some(self.moves.ops.len());
                self.moves.ops.push(Op::Enter { back, guarded: call.guarded.into(), resumes: call.resumes });
                self.pushed.push((call.next, self.chain));
                (self.chain, self.is_cut) = (NO_CHAIN, true);
                return call.entry;
            }
        }
        self.chain = self.moves.chain(call.next, self.chain);
        call.entry
    }

    /// The return that ends a move. It takes in a mark just before it.
    fn last_return(&mut self) -> Op {
        Op::Return(match self.moves.ops.pop_if(|last| matches!(last, Op::Mark(_))) {
            Some(Op::Mark(tag)) => Some(tag),
            _ => None,
        })
    }

    fn leave(&mut self, node: NodeId) -> Flow {
        let routine = self.program.graph.owner(node);
        let is_finished = std::mem::take(&mut self.tried) > 0;
        match self.program.graph.routine(routine).kind {
            _ if routine == ROOT => return Err(Op::Accept),
            Kind::Marked(tag) => {
                self.moves.ops.push(Op::Mark(tag));
                self.fresh = None;
            }
            Kind::Layout { after, .. } if !is_finished => {
                return Err(Op::Reskip(after, self.moves.state(State { node, chain: self.chain, tried: 1 })));
            }
            _ => {}
        }
        let next;
        (next, self.chain) = match self.moves.innermost(self.chain) {
            Some(caller) => caller,
            None => {
                let Some(caller) = self.pushed.pop() else { return Err(self.last_return()) };
                if self.moves.ops.pop_if(|last| matches!(last, Op::Enter { .. })).is_none() {
                    self.moves.ops.push(Op::Leave);
                }
                (self.fresh, self.is_cut) = (None, false);
                caller
            }
        };
        Ok(next)
    }
}
