//! What the repair of a broken text needs to know of a grammar, none of which its author has said.
//!
//! To mend `if x then f(1`, a repair has to know that `)` and `end` close something, and that they
//! are the shortest way to finish. To mend `x = ;` it needs a text that could stand for the missing
//! name or number. All that is worked out here from the graph: the [`Role`] and a sample of each
//! terminal, the *distance* from each node to the end of its routine, and which terminals are
//! tokens.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::checks::silent_successors;
use super::{Graph, Kind, Matcher, Node, NodeId, ROOT, RoutineId, Sets, Terminal, TerminalId};
use crate::scan::byte_at;

/// The distance of a node from which no text that a repair can make leads to a return.
pub(crate) const FAR: u32 = u32::MAX;

/// A regex that starts with more ASCII characters than this reads any text, and says nothing of
/// what a token is.
const CATCH_ALL: usize = 80;

/// What a terminal is for, going by its looks and by where it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Opener,
    /// A closing bracket, or a word such as `end`: one that ends each construct that has it, and
    /// starts none.
    Closer,
    Separator,
    Sign,
    Keyword,
    Name,
    /// Any other whose text is not fixed.
    Value,
    LineBreak,
}

impl Role {
    /// Guesses the role of a fixed text from its looks alone: `#[` and `(*` open, and `*)` closes.
    pub(crate) fn of(text: &str) -> Self {
        match (text.ends_with(['(', '[', '{']), text.starts_with([')', ']', '}'])) {
            (true, false) => Self::Opener,
            (false, true) => Self::Closer,
            (false, false)
                if text.starts_with(['(', '[', '{']) && !text.contains([')', ']', '}']) =>
            {
                Self::Opener
            }
            (false, false)
                if text.ends_with([')', ']', '}']) && !text.contains(['(', '[', '{']) =>
            {
                Self::Closer
            }
            _ if matches!(text, "," | ";") => Self::Separator,
            _ if text.ends_with(|it: char| it.is_alphanumeric() || it == '_') => Self::Keyword,
            _ => Self::Sign,
        }
    }

    /// Returns whether terminals of this role have a fixed text.
    pub(crate) fn is_fixed(self) -> bool {
        !matches!(self, Self::Name | Self::Value)
    }
}

pub(crate) struct Outline {
    /// The role of each terminal.
    roles: Vec<Role>,
    /// For each terminal, a text that it matches, if one could be made.
    samples: Vec<Option<String>>,
    /// For each node, the weight of the lightest terminals that lead to its routine's return.
    distances: Vec<u32>,
    /// The nodes that their routine can start with.
    leads: FixedBitSet,
    /// For each byte, the terminals that can start a token with it.
    tokens: Vec<Vec<TerminalId>>,
    /// The routines that spell out one token: those with no blanks inside, and those that start
    /// with a quote.
    pub(crate) compounds: Vec<RoutineId>,
    /// The words that are closers.
    pub(crate) closers: FxHashSet<Box<str>>,
}

impl Outline {
    pub(super) fn new(graph: &Graph, sets: &Sets) -> Self {
        let mut outline = Self {
            roles: graph.terminals.iter().map(role).collect(),
            samples: graph.terminals.iter().map(|terminal| sample(graph, terminal)).collect(),
            distances: vec![FAR; graph.nodes.len()],
            leads: leads(graph, sets),
            tokens: vec![Vec::new(); 256],
            compounds: Vec::new(),
            closers: FxHashSet::default(),
        };
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for id in graph.ids() {
                has_changed |= outline.shorten(graph, id);
            }
        }
        outline.find_closers(graph, sets);
        outline.find_tokens(graph, sets);
        outline
    }

    pub(crate) fn role(&self, terminal: TerminalId) -> Role {
        self.roles[terminal.index()]
    }

    /// Returns a text that `terminal` matches.
    pub(crate) fn sample(&self, terminal: TerminalId) -> Option<&str> {
        self.samples[terminal.index()].as_deref()
    }

    /// Returns the least weight of the terminals that must still be read from `node` before its
    /// routine can return. A line break weighs 1 and any other terminal 2.
    pub(crate) fn distance(&self, node: NodeId) -> u32 {
        self.distances[node.index()]
    }

    /// Returns whether `node` can be reached from the entry of its routine with nothing read.
    pub(crate) fn leads(&self, node: NodeId) -> bool {
        self.leads[node.index()]
    }

    /// Returns the terminals that may be a token at `at`, wherever in the grammar they are.
    pub(crate) fn tokens_before<'g>(
        &'g self,
        graph: &'g Graph,
        text: &str,
        at: usize,
    ) -> impl Iterator<Item = &'g Terminal> + Clone + use<'g> {
        self.tokens[usize::from(byte_at(text, at))].iter().map(|&terminal| graph.terminal(terminal))
    }

    /// Works out the distance of the node `id` again from those of its successors, and returns
    /// whether it has become shorter.
    fn shorten(&mut self, graph: &Graph, id: NodeId) -> bool {
        let of = |node| self.distance(node);
        let found = match graph.node(id) {
            Node::Terminal { terminal, next } => {
                let weight = match self.role(terminal) {
                    // Its sample is the captured text, which is seldom empty.
                    _ if matches!(graph.terminal(terminal).matcher, Matcher::Same(_)) => 2,
                    _ if graph.terminal(terminal).may_read_nothing() => 0,
                    Role::LineBreak => 1,
                    _ if self.sample(terminal).is_none() => FAR,
                    _ => 2,
                };
                of(next).saturating_add(weight)
            }
            Node::Choice(choice) => {
                graph.alternatives[choice.index()].iter().copied().map(of).min().unwrap_or(FAR)
            }
            Node::Call(call)
                if matches!(graph.routine(call.routine).kind, Kind::Lookahead { .. }) =>
            {
                of(call.next)
            }
            Node::Call(call) => {
                let entry = graph
                    .recoveries
                    .get(&call.routine)
                    .map_or(call.entry, |recovery| recovery.entry);
                of(entry).saturating_add(of(call.next))
            }
            Node::Return => 0,
            Node::Test { then, otherwise, .. } => of(then).min(of(otherwise)),
            Node::Cut { next } | Node::Dependent { next } | Node::Label { entry: next, .. } => {
                of(next)
            }
            Node::Fail { .. } => FAR,
        };
        found < std::mem::replace(&mut self.distances[id.index()], found)
    }

    /// Gives the role of a closer to each keyword, such as `end`, that is always the last thing in
    /// its routine and never the first.
    fn find_closers(&mut self, graph: &Graph, sets: &Sets) {
        let mut has_other_use = FxHashSet::default();
        for id in graph.ids() {
            if let Node::Terminal { terminal, next } = graph.node(id)
                && (self.leads(id) || !sets.may_read_nothing(next) || !sets.first(next).is_empty())
            {
                has_other_use.insert(&graph.terminal(terminal).name);
            }
        }
        for (role, terminal) in self.roles.iter_mut().zip(&graph.terminals) {
            if *role == Role::Keyword && !has_other_use.contains(&terminal.name) {
                *role = Role::Closer;
                if let Some(word) = terminal.word() {
                    self.closers.insert(word.text.clone());
                }
            }
        }
    }

    /// Fills in `tokens` and `compounds`. A terminal that is only looked ahead for is no token, and
    /// neither is one inside a compound token, such as an escape in a string.
    fn find_tokens(&mut self, graph: &Graph, sets: &Sets) {
        let mut work = vec![graph.routine(ROOT).entry];
        let mut seen = FixedBitSet::with_capacity(graph.nodes.len());
        let mut terminals = Vec::new();
        while let Some(id) = work.pop() {
            match graph.node(id) {
                _ if seen.put(id.index()) => {}
                Node::Terminal { terminal, next } => {
                    terminals.push(terminal);
                    work.push(next);
                }
                Node::Choice(choice) => work.extend(&graph.alternatives[choice.index()]),
                Node::Call(call) => {
                    let kind = &graph.routine(call.routine).kind;
                    let is_compound = !call.resumes && is_compound(graph, sets, call.routine);
                    if is_compound {
                        self.compounds.push(call.routine);
                    } else if !matches!(kind, Kind::Lookahead { .. }) {
                        work.push(call.entry);
                    }
                    work.push(call.next);
                }
                Node::Test { then, otherwise, .. } => work.extend([then, otherwise]),
                Node::Cut { next } | Node::Dependent { next } | Node::Label { entry: next, .. } => {
                    work.push(next)
                }
                Node::Return | Node::Fail { .. } => {}
            }
        }
        self.compounds.sort_unstable();
        self.compounds.dedup();
        terminals.sort_unstable();
        terminals.dedup();
        for id in terminals.into_iter().filter(|&id| self.roles[id.index()] != Role::LineBreak) {
            let first = graph.terminal(id).first;
            if (b' '..=b'~').filter(|&byte| first.contains(byte)).count() <= CATCH_ALL {
                for byte in (0..=u8::MAX).filter(|&byte| first.contains(byte)) {
                    self.tokens[usize::from(byte)].push(id);
                }
            }
        }
    }
}

/// Returns whether a routine spells out one token from several terminals: whether it skips no
/// blanks inside, or starts with a literal `"`.
fn is_compound(graph: &Graph, sets: &Sets, id: RoutineId) -> bool {
    let routine = graph.routine(id);
    let first = sets.first(routine.entry);
    let starts = || (0..=u8::MAX).filter(|&byte| first.contains(byte));
    let is_literal = match graph.node(routine.entry) {
        Node::Terminal { terminal, .. } => graph.terminal(terminal).word().is_some(),
        _ => false,
    };
    match routine.kind {
        Kind::Layout { inside, .. } => {
            graph.blank(inside).first.is_empty() && starts().count() <= CATCH_ALL
        }
        _ => is_literal && starts().eq([b'"']),
    }
}

/// Guesses the role of a terminal by itself. Words that close are found later, from their uses.
fn role(terminal: &Terminal) -> Role {
    match &terminal.matcher {
        Matcher::Literal(word) | Matcher::Keyword(word, _) => Role::of(&word.text),
        Matcher::Token(_, _, Some(word)) => Role::of(&word.text),
        Matcher::Token(..) if terminal.first.contains(b'x') && !terminal.first.contains(b' ') => {
            Role::Name
        }
        Matcher::Identifier(..) => Role::Name,
        Matcher::LineBreak | Matcher::BeforeIndentedText(_) => Role::LineBreak,
        _ => Role::Value,
    }
}

/// Makes a short text that `terminal` matches, for a repair to put in where it is missing.
fn sample(graph: &Graph, terminal: &Terminal) -> Option<String> {
    let is_whole = |sample: &String| terminal.end_of_match(graph, sample, 0) == Some(sample.len());
    match &terminal.matcher {
        Matcher::Literal(word) | Matcher::Keyword(word, _) => Some(word.text.to_string()),
        Matcher::Regex(regex) => regex.samples().next(),
        Matcher::Identifier(regex, _) => regex.samples().find(is_whole),
        Matcher::Fenced(fence) => fence.sample(),
        Matcher::Token(_, _, Some(word)) => Some(word.text.to_string()),
        Matcher::Token(lexer, kind, None) => lexer.sample(*kind),
        Matcher::BlackBox { .. } => ('!'..='~').rev().map(String::from).find(is_whole),
        Matcher::IndentedText => Some("x".into()),
        Matcher::End | Matcher::LineBreak | Matcher::Same(_) | Matcher::BeforeIndentedText(_) => {
            None
        }
    }
}

/// Returns the nodes that can be reached from the entry of a routine with nothing read.
fn leads(graph: &Graph, sets: &Sets) -> FixedBitSet {
    let mut work = Vec::from_iter(graph.routines.iter().map(|it| it.entry));
    let mut leads = FixedBitSet::with_capacity(graph.nodes.len());
    while let Some(node) = work.pop() {
        if !leads.put(node.index()) {
            work.extend(silent_successors(graph, sets, node));
        }
    }
    leads
}
