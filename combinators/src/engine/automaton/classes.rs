//! First sets and `next` sets over whole tokens, in place of bytes.
//!
//! A *class* is the set of terminals that match at some place. By its first byte, `while` could
//! start `"when" …` as well as `"while" …`, but its class holds only the second of those terminals.
//! For each class this file works out from which nodes of the graph it can be read, so that a move
//! leaves out the alternatives that cannot use the token.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::graph::{Kind, Node, NodeId, Program, ROOT, Routine, RoutineId, TerminalId};
use crate::scan::{self, ByteSet, Cursor};

/// About the bytes that a thread's tables may take. Past that they are made anew.
pub(super) const MAX_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Default)]
pub(super) struct ClassId(pub(super) u32);

impl ClassId {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A terminal that may match a token.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Member {
    pub(super) terminal: TerminalId,
    /// It surely matches all that the lexer has scanned. Otherwise its own matcher has to be run.
    pub(super) matches_all: bool,
}

/// The members of a class, sorted by their terminals.
type Members = Vec<Member>;

pub(super) struct Class {
    members: Members,
    /// A line ends at the token, or has ended in the blank before it. With another offside column,
    /// the cursor might then be elsewhere.
    is_at_line_end: bool,
    /// The nodes from which the token can be read before their routine returns.
    starts: FixedBitSet,
    /// The routines after which the token can be read, or a cut reached.
    follows: FixedBitSet,
}

impl Class {
    /// Returns `None` if the terminal does not match, or else whether it surely matches all that
    /// was scanned.
    pub(super) fn has(&self, terminal: TerminalId) -> Option<bool> {
        self.members
            .binary_search_by_key(&terminal, |member| member.terminal)
            .ok()
            .map(|index| self.members[index].matches_all)
    }

    /// Returns whether the search has to go to `node` whatever its callers do next: whether the
    /// token can be read from there, or a cut reached, before the routine returns.
    pub(super) fn concerns(&self, program: &Program, node: NodeId) -> bool {
        self.starts[node.index()] || program.sets.cuts(node)
    }

    /// Returns whether, at some call of `routine`, the token can be read or a cut reached after it.
    pub(super) fn follows(&self, routine: RoutineId) -> bool {
        self.follows[routine.index()]
    }

    /// Returns whether the next token may be another one once `routine` has returned. A lookahead
    /// moves the cursor back, and a change of layout skips the blanks anew.
    pub(super) fn is_lost_after(&self, routine: &Routine) -> bool {
        match routine.kind {
            Kind::Layout { .. } => routine.margin.is_none() || self.is_at_line_end,
            _ => matches!(routine.kind, Kind::Lookahead { .. }),
        }
    }
}

/// The classes that have been met, and the edges of the graph that are needed to make more.
pub(super) struct Classes {
    all: Vec<Class>,
    ids: FxHashMap<Members, ClassId>,
    /// If some blank joins lines, the bytes that such blanks start with. Each class then has a
    /// second one after it, for a token that [is at a line end](Class::is_at_line_end).
    joining: Option<ByteSet>,
    /// For each terminal, its nodes.
    uses: Vec<Vec<NodeId>>,
    /// The calls that may go back over a blank, and so be followed by anything.
    blind: Vec<NodeId>,
    /// For each node, those that lead to it with nothing read.
    before: Vec<Vec<NodeId>>,
    /// For each routine, those that it may end with.
    tails: Vec<Vec<RoutineId>>,
    /// The routine and the continuation of each call.
    calls: Vec<(RoutineId, NodeId)>,
    pub(super) bytes: usize,
}

impl Classes {
    /// Prepares the edges of the graph, mostly reversed, along which a new class is spread.
    pub(super) fn new(program: &Program) -> Self {
        let (graph, sets) = (&program.graph, &program.sets);
        let mut classes = Self {
            all: Vec::new(),
            ids: FxHashMap::default(),
            joining: graph
                .blanks
                .iter()
                .filter(|it| it.joins)
                .map(|it| it.first)
                .reduce(ByteSet::union),
            uses: vec![Vec::new(); graph.terminals.len()],
            blind: Vec::new(),
            before: vec![Vec::new(); graph.nodes.len()],
            tails: vec![Vec::new(); graph.routines.len()],
            calls: Vec::new(),
            bytes: 0,
        };
        for id in graph.ids() {
            let mut leads_to = |next: NodeId| classes.before[next.index()].push(id);
            match graph.node(id) {
                Node::Terminal { terminal, next } => {
                    classes.uses[terminal.index()].push(id);
                    if graph.terminal(terminal).nullable {
                        leads_to(next);
                    }
                }
                Node::Choice(choice) => {
                    for &entry in &graph.alternatives[choice.index()] {
                        leads_to(entry);
                    }
                }
                Node::Call(call) => match graph.routine(call.routine).kind {
                    Kind::Lookahead { .. } => leads_to(call.next),
                    Kind::Layout { .. } if call.resumes && sets.returns(call.entry) => {
                        classes.blind.push(id)
                    }
                    _ => {
                        leads_to(call.entry);
                        if sets.returns(call.entry) {
                            leads_to(call.next);
                        }
                        classes.calls.push((call.routine, call.next));
                        if sets.returns(call.next) {
                            classes.tails[graph.owner(id).index()].push(call.routine);
                        }
                    }
                },
                Node::Test { then, otherwise, .. } => {
                    leads_to(then);
                    leads_to(otherwise);
                }
                Node::Cut { next } | Node::Label { entry: next, .. } => leads_to(next),
                Node::Return | Node::Fail { .. } | Node::Dependent { .. } => {}
            }
        }
        classes
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get(&self, id: ClassId) -> &Class {
        &self.all[id.index()]
    }

    /// Returns the class of the token at `cursor`, for which the lexer has found `class`. That is
    /// its second form if a blank joins lines and the token is at a line end.
    #[inline(always)]
    pub(super) fn at(&self, class: ClassId, text: &str, cursor: Cursor) -> ClassId {
        let Some(blanks) = &self.joining else { return class };
        let is_at_line_end = blanks.contains(scan::byte_at(text, cursor.at))
            || scan::has_skipped_line_end(text, cursor);
        ClassId(class.0 + u32::from(is_at_line_end))
    }

    /// Returns the class of these terminals, which is made if it is new. Returns `None` if there is
    /// no room for it.
    pub(super) fn of(&mut self, program: &Program, members: Members) -> Option<ClassId> {
        if let Some(&known) = self.ids.get(&members) {
            return Some(known);
        }
        let (graph, id) = (&program.graph, ClassId(self.all.len() as u32));
        let kinds = if self.joining.is_some() { &[false, true][..] } else { &[false] };
        self.bytes +=
            kinds.len() * ((graph.nodes.len() + graph.routines.len()) / 8 + 16 * members.len());
        if self.bytes > MAX_BYTES {
            return None;
        }
        let readers = members
            .iter()
            .flat_map(|member| &self.uses[member.terminal.index()])
            .chain(&self.blind);
        let starts = closure(readers.copied().collect(), &self.before, NodeId::index);
        for &is_at_line_end in kinds {
            let mut class = Class {
                members: members.clone(),
                is_at_line_end,
                starts: starts.clone(),
                follows: FixedBitSet::new(),
            };
            // Anything may follow the root, and a routine after which the token may be another one.
            let opaque =
                (0..).map(RoutineId).zip(&graph.routines).filter(|it| class.is_lost_after(it.1));
            let followed =
                self.calls.iter().filter(|(_, next)| class.concerns(program, *next)).map(|it| it.0);
            let seeds = followed.chain(opaque.map(|it| it.0)).chain([ROOT]).collect();
            class.follows = closure(seeds, &self.tails, RoutineId::index);
            self.all.push(class);
        }
        self.ids.insert(members, id);
        Some(id)
    }
}

/// Returns the indices of all that `edges` lead to from `work`, including those of `work` itself.
fn closure<T: Copy>(mut work: Vec<T>, edges: &[Vec<T>], index: impl Fn(T) -> usize) -> FixedBitSet {
    let mut reached = FixedBitSet::with_capacity(edges.len());
    while let Some(item) = work.pop() {
        if !reached.put(index(item)) {
            work.extend(&edges[index(item)]);
        }
    }
    reached
}
