//! Finds the threads that begin alike, so that their common beginning is read once.
//!
//! In `"(" e ")" | "(" e "," e ")"`, the search reads `e` again when the first alternative fails,
//! and twice as often at each level of brackets. Here both threads read `(` together, make one call
//! of `e`, and part only then. A grammar's author therefore need not factor alternatives by hand.
//!
//! A *thread* is one way for the parse to go on. Its *chain* holds the calls that it is inside of,
//! as far as the automaton's state knows them.

use std::collections::VecDeque;

use super::moves::{LEAVE, Link, Moves, Thread};
use crate::graph::{Call, Class, Kind, Node, NodeId, Program, RoutineId, TerminalId};

/// The most frames that one chain knows of. Beyond that threads part, so that there are finitely
/// many states.
const MAX_FRAMES: usize = 3;
/// The most threads that are compared with the first.
const MAX_GROUP: usize = 64;

/// What a thread does next, as far as another could do it too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    /// It reads a terminal, and marks that with a tag if it has one.
    Terminal(TerminalId, Option<u32>),
    /// It calls a routine.
    Call(RoutineId),
}

/// A thread that was followed into calls, with nothing read.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Descent {
    pub(super) thread: Thread,
    /// The calls are in a frame that starts at the cursor. Unless the current frame does, one has
    /// to be pushed for them.
    pub(super) is_framed: bool,
    /// How many of the calls count towards the depth limit.
    pub(super) guarded: u32,
}

/// Threads that are all about to do the same thing.
pub(super) struct Group {
    pub(super) item: Item,
    pub(super) members: Vec<Descent>,
    /// The threads that come after the members in the order of the search.
    pub(super) rest: Vec<Descent>,
}

/// The way from a thread to a terminal that the search would try first.
#[derive(Default)]
struct FirstPath {
    /// The items on the way, the outermost first.
    stops: Vec<Stop>,
    /// The alternatives that were passed over on the way. The one that the search would try next is
    /// last.
    others: Vec<Descent>,
}

/// A call or a terminal on a path, at which another thread could join it.
#[derive(Clone, Copy)]
struct Stop {
    item: Item,
    descent: Descent,
    /// How many of the path's other alternatives have branched off before this.
    branches: usize,
}

impl FirstPath {
    fn add_stop(&mut self, item: Item, descent: Descent) {
        self.stops.push(Stop { item, descent, branches: self.others.len() });
    }
    fn position(&self, item: Item) -> Option<usize> {
        self.stops.iter().position(|stop| stop.item == item)
    }

    /// Returns the thread at the stop `index`. The alternatives that have branched off before it
    /// are put in front of `queue`, since the search tries those next.
    fn take(&self, index: usize, queue: &mut VecDeque<Descent>) -> Descent {
        let Stop { descent, branches, .. } = self.stops[index];
        for &other in &self.others[..branches] {
            queue.push_front(other);
        }
        descent
    }
}

/// What is known of the graph while one move is made.
pub(super) struct MoveContext<'a> {
    pub(super) moves: &'a mut Moves,
    pub(super) program: &'a Program,
    pub(super) class: &'a Class,
    /// Where the frames that this move has pushed return to.
    pub(super) pushed: Vec<Thread>,
}

impl MoveContext<'_> {
    /// Returns whether `thread` may be able to read the token, or to reach a cut. If its routine
    /// can return first, its callers are asked too, as far as they are known.
    pub(super) fn is_viable(&self, mut thread: Thread) -> bool {
        let (program, mut pushed) = (self.program, self.pushed.iter().rev().copied());
        loop {
            if thread.node != LEAVE {
                let routine = program.graph.owner(thread.node);
                if self.class.concerns(program, thread.node) {
                    return true;
                }
                if !program.sets.returns(thread.node) || !self.class.follows(routine) {
                    return false;
                }
                if self.class.is_lost_after(program.graph.routine(routine)) {
                    return true;
                }
            }
            match self.moves.innermost(thread.chain).map(|link| link.back).or_else(|| pushed.next())
            {
                Some(caller) => thread = caller,
                None => return true,
            }
        }
    }

    /// Returns the longest run of `threads`, from the first, that begin with the same item, if that
    /// is more than one thread. The item is the outermost that the first two have in common.
    ///
    /// `is_fresh` says that the current frame starts at the cursor.
    pub(super) fn group(&mut self, threads: &[Thread], is_fresh: bool) -> Option<Group> {
        let descent = |&thread| Descent { thread, is_framed: is_fresh, guarded: 0 };
        let (first, second) = (self.path(descent(&threads[0])), self.path(descent(&threads[1])));
        let index = first.stops.iter().position(|stop| second.position(stop.item).is_some())?;
        let item = first.stops[index].item;
        let mut queue = threads[1..].iter().map(descent).collect();
        let mut members = vec![first.take(index, &mut queue)];
        // The path that was last found for a thread further on.
        let mut ahead = Some((descent(&threads[1]), second));
        while members.len() < MAX_GROUP
            && let Some(&next) = queue.front()
        {
            let path = match ahead.take_if(|(thread, _)| *thread == next) {
                Some((_, path)) => path,
                None => self.path(next),
            };
            let Some(index) = path.position(item) else { break };
            // Going back over one terminal costs little. Parting two threads that share a whole
            // call may cost much.
            if matches!(item, Item::Terminal(..))
                && let Some(&after) = queue.get(1)
                && let (_, after) = ahead.insert((after, self.path(after)))
                && path.stops[..index].iter().any(|stop| after.position(stop.item).is_some())
            {
                break;
            }
            queue.pop_front();
            members.push(path.take(index, &mut queue));
        }
        (members.len() > 1).then(|| Group { item, members, rest: queue.into() })
    }

    /// Follows a thread into calls and through the first viable alternative of each choice, up to a
    /// terminal or to anything that would need an instruction.
    fn path(&mut self, mut descent: Descent) -> FirstPath {
        let (graph, mut path) = (&self.program.graph, FirstPath::default());
        while descent.thread.node != LEAVE {
            let Thread { node, chain } = descent.thread;
            let at = |node| Descent { thread: Thread { node, chain }, ..descent };
            descent = match graph.node(node) {
                Node::Label { entry, .. } => at(entry),
                Node::Choice(choice) if !graph.commits(&graph.alternatives[choice.index()]) => {
                    let entries = graph.alternatives[choice.index()].iter().map(|&entry| at(entry));
                    let mut viable = entries.filter(|it| self.is_viable(it.thread));
                    let Some(first) = viable.next() else { break };
                    path.others.extend(viable.rev());
                    first
                }
                Node::Return if self.is_plain(graph.owner(node)) => match self
                    .moves
                    .innermost(chain)
                {
                    Some(Link { back, has_frame: false }) => Descent { thread: back, ..descent },
                    _ => break,
                },
                Node::Terminal { terminal, .. } => {
                    let item = Item::Terminal(terminal, graph.marked_terminals.get(&node).copied());
                    path.add_stop(item, descent);
                    break;
                }
                Node::Call(call) => {
                    if self.is_worth_sharing(call) {
                        path.add_stop(Item::Call(call.routine), descent);
                    }
                    let Some(inside) = self.inside(call, descent) else { break };
                    inside
                }
                _ => break,
            };
        }
        path
    }

    /// Returns whether a return from `routine` has nothing to do.
    fn is_plain(&self, routine: RoutineId) -> bool {
        let routine = self.program.graph.routine(routine);
        routine.margin.is_none() && matches!(routine.kind, Kind::Rule | Kind::Part | Kind::Loop)
    }

    /// Returns whether threads should make `call` together. A rule that is one terminal is shared
    /// more cheaply as that terminal.
    fn is_worth_sharing(&self, call: Call) -> bool {
        let graph = &self.program.graph;
        let is_return = |node: NodeId| matches!(graph.node(node), Node::Return);
        let mut entry = call.entry;
        while let Node::Label { entry: inside, .. } = graph.node(entry) {
            entry = inside;
        }
        let is_token = matches!(graph.node(entry), Node::Terminal { next, .. } if is_return(next));
        !call.resumes
            && !is_token
            && !matches!(graph.routine(call.routine).kind, Kind::Lookahead { .. })
    }

    /// Returns the thread at the entry of `call`, if the call can be made with no instruction of
    /// its own.
    fn inside(&mut self, call: Call, descent: Descent) -> Option<Descent> {
        let routine = self.program.graph.routine(call.routine);
        let needs_frame = routine.margin.is_some()
            || matches!(routine.kind, Kind::Delim | Kind::Lookahead { .. });
        let has_frame = !descent.is_framed && !call.resumes;
        let links = std::iter::successors(self.moves.innermost(descent.thread.chain), |link| {
            self.moves.innermost(link.back.chain)
        });
        if needs_frame
            || (call.resumes && call.guarded)
            || (has_frame && links.filter(|link| link.has_frame).count() >= MAX_FRAMES)
        {
            return None;
        }
        let chain = self
            .moves
            .chain(Link { back: Thread { node: call.next, ..descent.thread }, has_frame });
        Some(Descent {
            thread: Thread { node: call.entry, chain },
            is_framed: descent.is_framed || has_frame,
            guarded: descent.guarded + u32::from(call.guarded),
        })
    }
}
