//! Makes a move: follows the graph for one class, and writes down what the search would do.

use super::classes::{Class, ClassId};
use super::moves::{
    ChainId, LEAVE, Link, Moves, NO_CHAIN, Op, Phase, State, StateId, Tags, Thread,
};
use super::sharing::{Descent, Group, Item, View};
use crate::graph::{BlankId, Call, ChoiceId, Kind, Node, NodeId, Program, ROOT, TerminalId, Test};

/// Adds the move for `state` and a class.
pub(super) fn make(
    moves: &mut Moves,
    program: &Program,
    state: StateId,
    (id, class): (ClassId, &Class),
) {
    let (start, State { threads, phase }) = (moves.ops.len(), moves.get(state).clone());
    let view = View { moves, program, class, pushed: Vec::new() };
    let mut fuser = Fuser { view, chain: NO_CHAIN, fresh: None, is_cut: false };
    let mut flow = fuser.start(&threads, phase);
    let last = loop {
        match flow {
            Ok(node) => flow = fuser.pass(node),
            Err(last) => break last,
        }
    };
    moves.ops.push(last);
    moves.record(state, id, start);
}

/// The node to go on with, or the instruction that ends the move.
type Flow = Result<NodeId, Op>;

struct Fuser<'a> {
    view: View<'a>,
    chain: ChainId,
    /// The instruction that pushed the current frame, if nothing was read or marked in that.
    fresh: Option<usize>,
    /// There is no choice point in the current frame.
    is_cut: bool,
}

impl Fuser<'_> {
    fn emit(&mut self, op: Op) {
        self.view.moves.ops.push(op);
    }

    fn state(&mut self, threads: &[Thread]) -> StateId {
        self.view.moves.state(threads, Phase::Plain)
    }

    fn thread(&self, node: NodeId) -> Thread {
        Thread { node, chain: self.chain }
    }

    fn at(&mut self, node: NodeId) -> StateId {
        self.state(&[self.thread(node)])
    }

    fn follow(&mut self, thread: Thread) -> NodeId {
        self.chain = thread.chain;
        thread.node
    }

    fn viable(&self, threads: impl IntoIterator<Item = Thread>) -> Vec<Thread> {
        threads.into_iter().filter(|&thread| self.view.is_viable(thread)).collect()
    }

    fn start(&mut self, threads: &[Thread], phase: Phase) -> Flow {
        match (phase, threads) {
            (Phase::Looked, _) => Err(Op::Rewind(self.state(threads))),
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

    fn pass(&mut self, node: NodeId) -> Flow {
        if node == LEAVE {
            return self.leave_routine(node);
        }
        let graph = &self.view.program.graph;
        match graph.node(node) {
            Node::Terminal { terminal, next } => Err(self.terminal(node, terminal, next)),
            Node::Choice(choice) => self.choice(choice),
            Node::Call(call) => match graph.routine(call.routine).kind {
                Kind::Lookahead { negative } => self.look(call, negative),
                _ => Ok(self.call(call)),
            },
            Node::Return => self.leave(node),
            Node::Cut { next } => {
                self.cut();
                Ok(next)
            }
            Node::Test { test, blank, then, otherwise } => {
                Ok(self.test(test, blank, then, otherwise))
            }
            Node::Label { entry, .. } => Ok(entry),
            Node::Fail { .. } | Node::Dependent { .. } => Err(Op::Fail),
        }
    }

    fn test(&mut self, test: Test, blank: BlankId, then: NodeId, otherwise: NodeId) -> NodeId {
        // A test of the next line always leads to its line break.
        if let (Some(wanted), Node::Terminal { terminal, next }) =
            (test.wanted_line(), self.view.program.graph.node(then))
        {
            if self.view.class.has(terminal).is_some() {
                let then = self.at(next);
                self.emit(Op::Line { wanted, blank, then });
            }
            return otherwise;
        }
        let otherwise = self.at(otherwise);
        self.emit(Op::Test(test, blank, otherwise));
        then
    }

    fn terminal(&mut self, node: NodeId, terminal: TerminalId, next: NodeId) -> Op {
        let first_tag = self.view.moves.tags.len();
        self.view.moves.tags.extend(self.view.program.graph.marked_terminals.get(&node));
        let next = self.close_around_token(next, first_tag);
        let next = self.at(next);
        self.read(terminal, first_tag, next)
    }

    /// The instruction that reads `terminal`, and marks it with the tags from `first_tag` on.
    fn read(&self, terminal: TerminalId, first_tag: usize, next: StateId) -> Op {
        let own = self.view.program.graph.terminal(terminal);
        let tags =
            Tags { start: first_tag as u32, count: (self.view.moves.tags.len() - first_tag) as u8 };
        match self.view.class.has(terminal) {
            Some(true) => Op::Shift { blank: own.blank, next, tags },
            None if !own.nullable => Op::Fail,
            _ => Op::Match { terminal, next, tags },
        }
    }

    /// Takes the returns from `node` that leave routines holding just this token. A frame that has
    /// no more is not pushed.
    fn close_around_token(&mut self, mut node: NodeId, first_tag: usize) -> NodeId {
        let graph = &self.view.program.graph;
        while let Some(enter) =
            self.fresh.filter(|_| self.view.moves.tags.len() - first_tag < u8::MAX.into())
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
            let caller = match self.view.moves.innermost(self.chain) {
                Some(link) => link.back,
                None if enter + 1 == self.view.moves.ops.len() => {
                    let Some(caller) = self.view.pushed.pop() else { break };
                    (_, self.fresh) = (self.view.moves.ops.pop(), None);
                    caller
                }
                None => break,
            };
            self.view.moves.tags.extend(if let Kind::Marked(tag) = routine.kind {
                Some(tag)
            } else {
                None
            });
            node = self.follow(caller);
        }
        node
    }

    fn choice(&mut self, choice: ChoiceId) -> Flow {
        let graph = &self.view.program.graph;
        let entries = &graph.alternatives[choice.index()];
        if graph.commits(entries) {
            self.cut();
        }
        self.fork(&self.viable(entries.iter().map(|&entry| self.thread(entry))))
    }

    /// Goes on with the first of `threads`, and with those that begin as it does. The others wait
    /// in a choice point.
    fn fork(&mut self, threads: &[Thread]) -> Flow {
        let [first, others @ ..] = threads else { return Err(Op::Fail) };
        if !others.is_empty()
            && let Some(group) = self.view.group(threads, self.fresh.is_some())
        {
            return self.share(group);
        }
        self.point(others);
        Ok(self.follow(*first))
    }

    fn point(&mut self, threads: &[Thread]) {
        if !threads.is_empty() {
            let state = self.state(threads);
            self.emit(Op::Point(state));
            self.is_cut = false;
        }
    }

    fn share(&mut self, Group { item, members, rest }: Group) -> Flow {
        let all = || members.iter().chain(&rest);
        let guarded = all().map(|it| it.guarded).max().unwrap_or(0);
        let is_pushed = self.fresh.is_none() && all().any(|it| it.is_framed);
        let (framed, unframed) = rest.split_at(rest.iter().take_while(|it| it.is_framed).count());
        self.point(&Vec::from_iter(unframed.iter().map(|it| it.thread)));
        if let Some(Op::Enter { guarded: calls, .. }) =
            self.fresh.map(|index| &mut self.view.moves.ops[index])
        {
            *calls += guarded;
        } else if is_pushed {
            self.emit(Op::Enter { back: StateId::FAIL, guarded, resumes: false });
        }
        self.point(&Vec::from_iter(framed.iter().map(|it| it.thread)));
        let graph = &self.view.program.graph;
        let mut placed = |member: &Descent, node| {
            let back = Thread { node, ..member.thread };
            if is_pushed && !member.is_framed {
                return Thread {
                    node: LEAVE,
                    chain: self.view.moves.chain(Link { back, has_frame: true }),
                };
            }
            back
        };
        let after =
            Vec::from_iter(members.iter().map(|it| placed(it, graph.after(it.thread.node))));
        let again = Vec::from_iter(members[1..].iter().map(|it| placed(it, it.thread.node)));
        let mut calls = members.iter().filter_map(|it| graph.call(it.thread.node));
        let Some(call) = calls.clone().find(|call| call.guarded).or_else(|| calls.next()) else {
            let Item::Terminal(terminal, tag) = item else { return Err(Op::Fail) };
            let (first_tag, next) = (self.view.moves.tags.len(), self.state(&after));
            self.view.moves.tags.extend(tag);
            return Err(self.read(terminal, first_tag, next));
        };
        let (again, back) = (self.state(&again), self.view.moves.state(&after, Phase::Returned));
        self.emit(Op::Reserve(again));
        Ok(self.enter_blindly(call, back))
    }

    fn cut(&mut self) {
        if !std::mem::replace(&mut self.is_cut, true) {
            self.emit(Op::Cut);
        }
    }

    fn look(&mut self, call: Call, negative: bool) -> Flow {
        let (program, class) = (self.view.program, self.view.class);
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
                    (self.state(failed), self.view.moves.state(matched, Phase::Looked));
                self.emit(Op::Point(failed));
                return Ok(self.enter_blindly(call, back));
            }
            _ => false,
        };
        if matches == negative { Err(Op::Fail) } else { Ok(call.next) }
    }

    fn call(&mut self, call: Call) -> NodeId {
        let routine = self.view.program.graph.routine(call.routine);
        // A `delim` needs a frame that has as many choice points below it as there are now.
        let may_share =
            routine.margin.is_none() && (self.is_cut || !matches!(routine.kind, Kind::Delim));
        let back = self.thread(call.next);
        match self.fresh.map(|index| &mut self.view.moves.ops[index]) {
            Some(Op::Enter { guarded, .. }) if may_share => *guarded += u32::from(call.guarded),
            _ if may_share && call.resumes && !call.guarded => {}
            _ => {
                self.view.pushed.push(back);
                let back = self.state(&[back]);
                return self.enter(call, back);
            }
        }
        self.chain = self.view.moves.chain(Link { back, has_frame: false });
        call.entry
    }

    /// Makes a call in a frame of its own.
    fn enter(&mut self, call: Call, back: StateId) -> NodeId {
        self.fresh = (!call.resumes).then_some(self.view.moves.ops.len());
        self.emit(Op::Enter { back, guarded: call.guarded.into(), resumes: call.resumes });
        self.view
            .moves
            .ops
            .extend(self.view.program.graph.routine(call.routine).margin.map(Op::Open));
        (self.chain, self.is_cut) = (NO_CHAIN, true);
        call.entry
    }

    /// The same for a call whose parses must not depend on who makes it.
    fn enter_blindly(&mut self, call: Call, back: StateId) -> NodeId {
        self.view.pushed.clear();
        self.enter(call, back)
    }

    fn leave(&mut self, node: NodeId) -> Flow {
        let graph = &self.view.program.graph;
        let routine = graph.routine(graph.owner(node));
        self.view.moves.ops.extend(routine.margin.map(|_| Op::Close));
        match routine.kind {
            _ if graph.owner(node) == ROOT => return Err(Op::Accept),
            Kind::Marked(tag) => {
                self.emit(Op::Mark(tag));
                self.fresh = None;
            }
            Kind::Layout { after, .. } => {
                return Err(Op::Reskip(
                    after,
                    self.view.moves.state(&[self.thread(node)], Phase::Skipped),
                ));
            }
            _ => {}
        }
        self.leave_routine(node)
    }

    /// Goes on with the caller of the routine of `node`, which has nothing left to do.
    fn leave_routine(&mut self, node: NodeId) -> Flow {
        let caller = match self.view.moves.innermost(self.chain) {
            Some(Link { back, has_frame: false }) => return Ok(self.follow(back)),
            Some(Link { back, .. }) => back,
            None => self.view.pushed.pop().ok_or_else(|| self.last_return(node))?,
        };
        if self.view.moves.ops.pop_if(|last| matches!(last, Op::Enter { .. })).is_none() {
            self.emit(Op::Leave);
        }
        (self.fresh, self.is_cut) = (None, false);
        Ok(self.follow(caller))
    }

    /// The return that ends a move. It takes in a mark just before it.
    fn last_return(&mut self, node: NodeId) -> Op {
        Op::Return(
            self.view.program.graph.owner(node),
            match self.view.moves.ops.pop_if(|last| matches!(last, Op::Mark(_))) {
                Some(Op::Mark(tag)) => Some(tag),
                _ => None,
            },
        )
    }
}
