//! First sets and `next` sets over whole tokens, in place of bytes.
//!
//! A *class* is the set of terminals that match at some place. By its first byte, `while` could
//! start `"when" …` as well as `"while" …`, but its class holds only the second of those terminals.
//! For each class this file works out from which nodes of the graph it can be read, so that an
//! engine leaves out the alternatives that cannot use the token.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use once_cell::sync::OnceCell;

use super::{Graph, Kind, Matcher, Node, NodeId, Program, ROOT, Routine, RoutineId, TerminalId};
use crate::scan::tokens::Lexer;
use crate::scan::{END, byte_at, is_line_end};

/// A terminal that may match a token.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Member {
    pub(crate) terminal: TerminalId,
    /// It surely matches all that the lexer has scanned. Otherwise its own matcher has to be run.
    pub(crate) matches_all: bool,
}

/// The members of a class, sorted by their terminals.
pub(crate) type Members = Vec<Member>;

pub(crate) struct Class {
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
    pub(crate) fn new(program: &Program, members: Members, is_at_line_end: bool) -> Self {
        let (graph, edges) = (&program.graph, program.edges.get_or_init(|| Edges::new(program)));
        let readers = members.iter().flat_map(|member| &edges.uses[member.terminal.index()]);
        let starts =
            closure(readers.chain(&edges.blind).copied().collect(), &edges.before, NodeId::index);
        let mut class = Self { members, is_at_line_end, starts, follows: FixedBitSet::new() };
        // Anything may follow the root, and a routine after which the token may be another one.
        let opaque =
            (0..).map(RoutineId).zip(&graph.routines).filter(|it| class.is_lost_after(it.1));
        let followed =
            edges.calls.iter().filter(|(_, next)| class.concerns(program, *next)).map(|it| it.0);
        let seeds = followed.chain(opaque.map(|it| it.0)).chain([ROOT]).collect();
        class.follows = closure(seeds, &edges.tails, RoutineId::index);
        class
    }

    /// Returns whether the search has to go to `node`, in some context.
    #[inline]
    pub(crate) fn allows(&self, program: &Program, node: NodeId) -> bool {
        self.concerns(program, node)
            || (program.sets.returns(node) && self.follows(program.graph.owner(node)))
    }

    /// Returns `None` if the terminal does not match, or else whether it surely matches all that
    /// was scanned.
    pub(crate) fn has(&self, terminal: TerminalId) -> Option<bool> {
        self.members
            .binary_search_by_key(&terminal, |member| member.terminal)
            .ok()
            .map(|index| self.members[index].matches_all)
    }

    /// Returns whether the search has to go to `node` whatever its callers do next: whether the
    /// token can be read from there, or a cut reached, before the routine returns.
    pub(crate) fn concerns(&self, program: &Program, node: NodeId) -> bool {
        self.starts[node.index()] || program.sets.cuts(node)
    }

    /// Returns whether, at some call of `routine`, the token can be read or a cut reached after it.
    pub(crate) fn follows(&self, routine: RoutineId) -> bool {
        self.follows[routine.index()]
    }

    /// Returns whether the next token may be another one once `routine` has returned. A lookahead
    /// moves the cursor back, and a change of layout skips the blanks anew.
    pub(crate) fn is_lost_after(&self, routine: &Routine) -> bool {
        match routine.kind {
            Kind::Layout { .. } => routine.margin.is_none() || self.is_at_line_end,
            _ => matches!(routine.kind, Kind::Lookahead { .. }),
        }
    }
}

/// The edges of the graph along which a class is spread, mostly reversed.
pub(super) struct Edges {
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
}

impl Edges {
    fn new(Program { graph, sets, .. }: &Program) -> Self {
        let mut edges = Self {
            uses: vec![Vec::new(); graph.terminals.len()],
            blind: Vec::new(),
            before: vec![Vec::new(); graph.nodes.len()],
            tails: vec![Vec::new(); graph.routines.len()],
            calls: Vec::new(),
        };
        for id in graph.ids() {
            let mut leads_to = |next: NodeId| edges.before[next.index()].push(id);
            match graph.node(id) {
                Node::Terminal { terminal, next } => {
                    edges.uses[terminal.index()].push(id);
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
                        edges.blind.push(id)
                    }
                    _ => {
                        leads_to(call.entry);
                        if sets.returns(call.entry) {
                            leads_to(call.next);
                        }
                        edges.calls.push((call.routine, call.next));
                        if sets.returns(call.next) {
                            edges.tails[graph.owner(id).index()].push(call.routine);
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
        edges
    }
}

/// The tokens of a grammar whose terminals compete. Each kind of them is a class.
pub(crate) struct Kinds {
    pub(crate) lexer: Arc<Lexer>,
    classes: Vec<OnceCell<Arc<Class>>>,
}

impl Kinds {
    /// Returns `None` if the terminals of `graph` do not compete.
    pub(super) fn of(graph: &Graph) -> Option<Self> {
        let lexer = graph.terminals.iter().find_map(|terminal| match &terminal.matcher {
            Matcher::Token(lexer, ..) => Some(lexer.clone()),
            _ => None,
        })?;
        Some(Self { classes: vec![OnceCell::new(); 3 * (lexer.count_of_kinds() + 1)], lexer })
    }

    /// Returns the index of the class at `at`, and the end of the token there.
    ///
    /// Each kind has three classes, and so has a place with no token: at a line end, at the end of
    /// the text, and elsewhere. The first two also have the terminals that read the layout.
    #[inline]
    pub(crate) fn index_at(&self, text: &str, at: usize) -> (usize, usize) {
        let byte = byte_at(text, at);
        let variant = if byte == END { 2 } else { usize::from(is_line_end(byte)) };
        match self.lexer.token_at(text, at) {
            Some((kind, end)) => (3 * (kind as usize + 1) + variant, end),
            None => (variant, at),
        }
    }

    /// Returns the class at `index`, which is made when it is first needed.
    #[inline]
    pub(crate) fn class(&self, program: &Program, index: usize) -> &Arc<Class> {
        self.classes[index].get_or_init(|| {
            let mut members = Vec::new();
            for (terminal, own) in (0..).map(TerminalId).zip(&program.graph.terminals) {
                let is_member = match own.matcher {
                    Matcher::Token(_, kind, _) => kind as usize + 1 == index / 3,
                    _ => [false, own.first.contains(b'\n'), own.first.contains(END)][index % 3],
                };
                if is_member {
                    members.push(Member {
                        terminal,
                        matches_all: matches!(own.matcher, Matcher::Token(..)),
                    });
                }
            }
            // Nothing tells whether a line has ended in the blank before the token.
            Class::new(program, members, true).into()
        })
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
