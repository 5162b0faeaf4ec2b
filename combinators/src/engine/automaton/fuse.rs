//! Makes a move: follows the graph for one class of token, and writes down what the search would
//! do.
//!
//! Take `item = "-" item | "x" "!" | name`, before the token `x`, which is also a name. The first
//! alternative cannot read it and is left out. So the move is "push a choice point for the third
//! alternative, and read the token". Calls that start at the same place share a frame, and a frame
//! that would be popped at once is not pushed, so most calls and returns leave no instruction.
//!
//! A *thread* is one way to go on: a node, and the *chain* of calls around it that have no frame of
//! their own.

use std::ops::ControlFlow;

use super::classes::ClassId;
use super::moves::{
    ChainId, LEAVE, Link, Moves, NO_CHAIN, Op, Phase, State, StateId, Tags, Thread,
};
use super::sharing::{Descent, Group, Item, MoveContext};
use crate::graph::{
    BlankId, Call, ChoiceId, Class, Kind, Node, NodeId, Program, ROOT, TerminalId, Test,
};

/// Adds the move for `state` and a class to `moves`.
pub(super) fn make(
    moves: &mut Moves,
    program: &Program,
    state: StateId,
    id: ClassId,
    class: &Class,
) {
    let start = moves.ops.len();
    let State { threads, phase } = moves.get(state).clone();
    let context = MoveContext { moves, program, class, pushed: Vec::new() };
    let mut fuser = Fuser { context, chain: NO_CHAIN, fresh: None, is_cut: false };
    let mut flow = fuser.start(&threads, phase);
    let last = loop {
        match flow {
            Flow::Continue(node) => flow = fuser.pass(node),
            Flow::Break(last) => break last,
        }
    };
    moves.ops.push(last);
    moves.record(state, id, start);
}

/// The node to go on with, or the instruction that ends the move.
type Flow = ControlFlow<Op, NodeId>;

/// The state of the walk that makes one move.
struct Fuser<'a> {
    context: MoveContext<'a>,
    /// The chain of the thread that is being followed.
    chain: ChainId,
    /// The index of the instruction that pushed the current frame, if this move did and nothing has
    /// been marked in the frame since. Further calls can share such a frame.
    fresh: Option<usize>,
    /// It is known that no choice point was pushed since the current frame was.
    is_cut: bool,
}

impl Fuser<'_> {
    fn emit(&mut self, op: Op) {
        self.context.moves.ops.push(op);
    }

    /// Returns the plain state with these threads.
    fn state(&mut self, threads: &[Thread]) -> StateId {
        self.context.moves.state(threads, Phase::Plain)
    }

    /// Returns the thread at `node` in the current chain.
    fn thread(&self, node: NodeId) -> Thread {
        Thread { node, chain: self.chain }
    }

    /// Returns the state whose only thread is at `node` in the current chain.
    fn state_at(&mut self, node: NodeId) -> StateId {
        self.state(&[self.thread(node)])
    }

    /// Makes `thread` the one that is followed, and returns its node.
    fn follow(&mut self, thread: Thread) -> NodeId {
        self.chain = thread.chain;
        thread.node
    }

    /// Returns those of `threads` that may be able to go on before this class of token.
    fn viable(&self, threads: impl IntoIterator<Item = Thread>) -> Vec<Thread> {
        threads.into_iter().filter(|&thread| self.context.is_viable(thread)).collect()
    }

    /// Begins the move for a state: does what its `phase` has left to do, and picks the thread to
    /// follow.
    fn start(&mut self, threads: &[Thread], phase: Phase) -> Flow {
        match (phase, threads) {
            (Phase::Looked, _) => Flow::Break(Op::Rewind(self.state(threads))),
            (Phase::Skipped, &[only]) => {
                let node = self.follow(only);
                self.leave_routine(node)
            }
            (Phase::Returned, [first, others @ ..]) => {
                let parts = [self.viable([*first]), self.viable(others.iter().copied())];
                let [first, others] = parts.each_ref().map(|threads| self.state(threads));
                self.emit(Op::Rejoin { first, others });
                self.fork(&parts.concat())
            }
            _ => self.fork(&self.viable(threads.iter().copied())),
        }
    }

    /// Writes down what the search does at `node`.
    fn pass(&mut self, node: NodeId) -> Flow {
        if node == LEAVE {
            return self.leave_routine(node);
        }
        let graph = &self.context.program.graph;
        match graph.node(node) {
            Node::Terminal { terminal, next } => Flow::Break(self.terminal(node, terminal, next)),
            Node::Choice(choice) => self.choice(choice),
            Node::Call(call) => match graph.routine(call.routine).kind {
                Kind::Lookahead { negative } => self.look(call, negative),
                _ => Flow::Continue(self.call(call)),
            },
            Node::Return => self.leave(node),
            Node::Cut { next } => {
                self.cut();
                Flow::Continue(next)
            }
            Node::Test { test, blank, then, otherwise } => {
                Flow::Continue(self.test(test, blank, then, otherwise))
            }
            Node::Label { entry, .. } => Flow::Continue(entry),
            Node::Fail { .. } | Node::Dependent { .. } => Flow::Break(Op::Fail),
        }
    }

    /// Writes a test of the layout, and returns the node at which this move goes on. The other
    /// outcome leaves the move for a state of its own.
    fn test(&mut self, test: Test, blank: BlankId, then: NodeId, otherwise: NodeId) -> NodeId {
        // A test of the next line is always followed by its line break, and one instruction does
        // both.
        if let (Some(wanted), Node::Terminal { terminal, next }) =
            (test.wanted_line(), self.context.program.graph.node(then))
        {
            if self.context.class.has(terminal).is_some() {
                let then = self.state_at(next);
                self.emit(Op::Line { wanted, blank, then });
            }
            return otherwise;
        }
        let otherwise = self.state_at(otherwise);
        self.emit(Op::Test(test, blank, otherwise));
        then
    }

    /// Returns the instruction that ends the move at the terminal `node`.
    fn terminal(&mut self, node: NodeId, terminal: TerminalId, next: NodeId) -> Op {
        let first_tag = self.context.moves.tags.len();
        self.context.moves.tags.extend(self.context.program.graph.marked_terminals.get(&node));
        let next = self.close_around_token(next, first_tag);
        let next = self.state_at(next);
        self.read(terminal, first_tag, next)
    }

    /// Returns the instruction that reads `terminal`, and marks it with the tags from `first_tag`
    /// on.
    fn read(&self, terminal: TerminalId, first_tag: usize, next: StateId) -> Op {
        let own = self.context.program.graph.terminal(terminal);
        let tags = Tags {
            start: first_tag as u32,
            count: (self.context.moves.tags.len() - first_tag) as u8,
        };
        match self.context.class.has(terminal) {
            Some(true) => Op::Shift { blank: own.blank, next, tags },
            None if !own.nullable => Op::Fail,
            _ => Op::Match { terminal, next, tags },
        }
    }

    /// Takes in advance the returns, from `node` on, out of routines that hold just the token which
    /// is about to be read. Returns the node after them.
    ///
    /// The marks of those routines become tags of the token, and a frame that was pushed only for
    /// them is taken back. So a marked rule that is one terminal costs no more than that terminal.
    fn close_around_token(&mut self, mut node: NodeId, first_tag: usize) -> NodeId {
        let graph = &self.context.program.graph;
        while let Some(enter) = self.fresh
            && self.context.moves.tags.len() - first_tag < u8::MAX.into()
        {
            let routine = graph.routine(graph.owner(node));
            match graph.node(node) {
                Node::Cut { next } if self.is_cut => {
                    node = next;
                    continue;
                }
                Node::Return
                    if routine.margin.is_none() && !matches!(routine.kind, Kind::Layout { .. }) => {
                }
                _ => break,
            }
            let caller = match self.context.moves.innermost(self.chain) {
                Some(link) => link.back,
                None if enter + 1 == self.context.moves.ops.len() => {
                    let Some(caller) = self.context.pushed.pop() else { break };
                    self.context.moves.ops.pop();
                    self.fresh = None;
                    caller
                }
                None => break,
            };
            if let Kind::Marked(tag) = routine.kind {
                self.context.moves.tags.push(tag);
            }
            node = self.follow(caller);
        }
        node
    }

    /// Goes on with the alternatives of `choice` that are viable for this class.
    fn choice(&mut self, choice: ChoiceId) -> Flow {
        let graph = &self.context.program.graph;
        let entries = &graph.alternatives[choice.index()];
        if graph.commits(entries) {
            self.cut();
        }
        self.fork(&self.viable(entries.iter().map(|&entry| self.thread(entry))))
    }

    /// Goes on with the first of `threads`, and with those that begin as it does. The others wait
    /// in a choice point.
    fn fork(&mut self, threads: &[Thread]) -> Flow {
        let [first, others @ ..] = threads else { return Flow::Break(Op::Fail) };
        if !others.is_empty()
            && let Some(group) = self.context.group(threads, self.fresh.is_some())
        {
            return self.share(group);
        }
        self.point(others);
        Flow::Continue(self.follow(*first))
    }

    /// Pushes a choice point for `threads`, unless there are none.
    fn point(&mut self, threads: &[Thread]) {
        if !threads.is_empty() {
            let state = self.state(threads);
            self.emit(Op::Point(state));
            self.is_cut = false;
        }
    }

    /// Lets the members of a group read their common terminal, or make their common call, once for
    /// all. The rest of the threads wait in choice points.
    fn share(&mut self, Group { item, members, rest }: Group) -> Flow {
        let all = || members.iter().chain(&rest);
        let guarded = all().map(|it| it.guarded).max().unwrap_or(0);
        // Threads that were followed into calls need a frame that starts here. The choice point of
        // those that were not goes below that frame.
        let is_pushed = self.fresh.is_none() && all().any(|it| it.is_framed);
        let (framed, unframed) = rest.split_at(rest.iter().take_while(|it| it.is_framed).count());
        self.point(&Vec::from_iter(unframed.iter().map(|it| it.thread)));
        if let Some(Op::Enter { guarded: calls, .. }) =
            self.fresh.map(|index| &mut self.context.moves.ops[index])
        {
            *calls += guarded;
        } else if is_pushed {
            // Each thread's chain says where it returns to, so the frame's `back` is never used.
            self.emit(Op::Enter { back: StateId::FAIL, guarded, resumes: false });
        }
        self.point(&Vec::from_iter(framed.iter().map(|it| it.thread)));
        let graph = &self.context.program.graph;
        // Returns the thread of `member` at `node`. One that has no use for the new frame must
        // first leave it.
        let mut placed = |member: &Descent, node| {
            let back = Thread { node, ..member.thread };
            if is_pushed && !member.is_framed {
                return Thread {
                    node: LEAVE,
                    chain: self.context.moves.chain(Link { back, has_frame: true }),
                };
            }
            back
        };
        let after =
            Vec::from_iter(members.iter().map(|it| placed(it, graph.after(it.thread.node))));
        // If the later members have to make the call for themselves, they start from here.
        let again = Vec::from_iter(members[1..].iter().map(|it| placed(it, it.thread.node)));
        // The shared call counts towards the depth limit if that of any member does.
        let mut calls = members.iter().filter_map(|it| graph.call(it.thread.node));
        let Some(call) = calls.clone().find(|call| call.guarded).or_else(|| calls.next()) else {
            let Item::Terminal(terminal, tag) = item else { return Flow::Break(Op::Fail) };
            let (first_tag, next) = (self.context.moves.tags.len(), self.state(&after));
            self.context.moves.tags.extend(tag);
            return Flow::Break(self.read(terminal, first_tag, next));
        };
        let (again, back) = (self.state(&again), self.context.moves.state(&after, Phase::Returned));
        self.emit(Op::Reserve(again));
        Flow::Continue(self.enter_blindly(call, back))
    }

    /// Drops the choice points of the current frame, unless it is known to have none.
    fn cut(&mut self) {
        if !std::mem::replace(&mut self.is_cut, true) {
            self.emit(Op::Cut);
        }
    }

    /// Handles a lookahead. If the class alone tells whether its body matches, it needs no
    /// instruction. Otherwise the body runs above a choice point, by which the cursor comes back.
    fn look(&mut self, call: Call, negative: bool) -> Flow {
        let (program, class) = (self.context.program, self.context.class);
        let matches = match program.graph.node(call.entry) {
            Node::Terminal { terminal, next }
                if matches!(program.graph.node(next), Node::Return)
                    && class.has(terminal) == Some(true) =>
            {
                true
            }
            _ if class.concerns(program, call.entry) || program.sets.returns(call.entry) => {
                let after = [self.thread(call.next)];
                let [matched, failed]: [&[_]; 2] =
                    if negative { [&[], &after] } else { [&after, &[]] };
                let (failed, back) =
                    (self.state(failed), self.context.moves.state(matched, Phase::Looked));
                self.emit(Op::Point(failed));
                return Flow::Continue(self.enter_blindly(call, back));
            }
            _ => false,
        };
        if matches == negative { Flow::Break(Op::Fail) } else { Flow::Continue(call.next) }
    }

    /// Makes a call, if possible by only adding it to the chain, and returns its entry.
    fn call(&mut self, call: Call) -> NodeId {
        let routine = self.context.program.graph.routine(call.routine);
        // A `delim` needs a frame that has as many choice points below it as there are now.
        let may_share =
            routine.margin.is_none() && (self.is_cut || !matches!(routine.kind, Kind::Delim));
        let back = self.thread(call.next);
        match self.fresh.map(|index| &mut self.context.moves.ops[index]) {
            Some(Op::Enter { guarded, .. }) if may_share => *guarded += u32::from(call.guarded),
            _ if may_share && call.resumes && !call.guarded => {}
            _ => {
                self.context.pushed.push(back);
                let back = self.state(&[back]);
                return self.enter(call, back);
            }
        }
        self.chain = self.context.moves.chain(Link { back, has_frame: false });
        call.entry
    }

    /// Makes a call in a frame of its own, which returns to the state `back`.
    fn enter(&mut self, call: Call, back: StateId) -> NodeId {
        self.fresh = (!call.resumes).then_some(self.context.moves.ops.len());
        self.emit(Op::Enter { back, guarded: call.guarded.into(), resumes: call.resumes });
        if let Some(margin) = self.context.program.graph.routine(call.routine).margin {
            self.emit(Op::Open(margin));
        }
        self.chain = NO_CHAIN;
        self.is_cut = true;
        call.entry
    }

    /// Makes a call in a frame of its own, and forgets the callers, so that no alternative inside
    /// is ruled out by what they could read next. A shared call and a lookahead need that, since
    /// their parses must not depend on who makes them.
    fn enter_blindly(&mut self, call: Call, back: StateId) -> NodeId {
        self.context.pushed.clear();
        self.enter(call, back)
    }

    /// Handles the return at `node`: first what its kind of routine has to do there, and then the
    /// return itself.
    fn leave(&mut self, node: NodeId) -> Flow {
        let graph = &self.context.program.graph;
        let routine = graph.routine(graph.owner(node));
        if routine.margin.is_some() {
            self.emit(Op::Close);
        }
        match routine.kind {
            _ if graph.owner(node) == ROOT => return Flow::Break(Op::Accept),
            Kind::Marked(tag) => {
                self.emit(Op::Mark(tag));
                self.fresh = None;
            }
            Kind::Layout { after, .. } => {
                return Flow::Break(Op::Reskip(
                    after,
                    self.context.moves.state(&[self.thread(node)], Phase::Skipped),
                ));
            }
            _ => {}
        }
        self.leave_routine(node)
    }

    /// Goes on with the caller of the routine of `node`, which has nothing left to do.
    fn leave_routine(&mut self, node: NodeId) -> Flow {
        let caller = match self.context.moves.innermost(self.chain) {
            Some(Link { back, has_frame: false }) => return Flow::Continue(self.follow(back)),
            Some(Link { back, .. }) => back,
            None => match self.context.pushed.pop() {
                Some(caller) => caller,
                None => return Flow::Break(self.last_return(node)),
            },
        };
        // A frame that was pushed by the very last instruction need not be pushed at all.
        if self.context.moves.ops.pop_if(|last| matches!(last, Op::Enter { .. })).is_none() {
            self.emit(Op::Leave);
        }
        self.fresh = None;
        self.is_cut = false;
        Flow::Continue(self.follow(caller))
    }

    /// Returns the instruction for a return whose caller only the frame knows, which ends the move.
    /// A mark just before it is merged into it.
    fn last_return(&mut self, node: NodeId) -> Op {
        let tag = match self.context.moves.ops.pop_if(|last| matches!(last, Op::Mark(_))) {
            Some(Op::Mark(tag)) => Some(tag),
            _ => None,
        };
        Op::Return(self.context.program.graph.owner(node), tag)
    }
}
