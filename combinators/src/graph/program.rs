//! A checked graph, and the tables that predict its choices from the next byte.

use std::any::Any;

use once_cell::sync::OnceCell;

use super::classes::Edges;
use super::table::{Choice, SCRIPTED, Table};
use super::{BlankId, Graph, Kinds, Loops, Node, NodeId, Outline, Sets, Test, checks, left};
use crate::erased::AnyBox;
use crate::error::GrammarError;
use crate::scan::tokens::forget_texts;
use crate::scan::{Column, Cursor};

/// The type of the state that a grammar's actions use: the id of its shape, and the name of its
/// value.
#[derive(Clone, Copy)]
pub(crate) struct StateType {
    pub(crate) shape: std::any::TypeId,
    pub(crate) name: &'static str,
}

/// The typed code of one rule, for the calls that cannot own it because they are inside it.
pub(crate) struct Body {
    /// The code for a caller that knows the type of the rule's value.
    pub(crate) typed: AnyBox,
    /// The code for the loop of another left-recursive rule, which does not know that type.
    pub(crate) untyped: AnyBox,
}

/// The typed code of a program, which the graph knows nothing of.
pub(crate) struct Typed {
    /// The call of the start rule.
    pub(crate) start: Box<dyn Any + Send + Sync>,
    /// For each routine, its typed code if it is a rule.
    pub(crate) bodies: Vec<Option<Body>>,
    pub(crate) state: Option<StateType>,
}

/// A grammar that is ready to run. It never changes, and serves any number of parses at once.
pub(crate) struct Program {
    pub(crate) graph: Graph,
    pub(crate) sets: Sets,
    pub(crate) loops: Loops,
    pub(crate) typed: Typed,
    /// The start rule may stop before the end of the input.
    pub(crate) partial: bool,
    /// The tokens of the grammar, if they compete.
    pub(crate) kinds: Option<Kinds>,
    /// What it takes to work out a class of tokens, once that is needed.
    pub(super) edges: OnceCell<Edges>,
    /// The automaton has no use for the prediction tables, so they are made when first needed.
    prediction: OnceCell<Prediction>,
    /// Only a repair needs the outline, so it too is made when first needed.
    outline: OnceCell<Outline>,
}

/// What the typed code and the machine use to pick an alternative from the text ahead.
pub(crate) struct Prediction {
    pub(crate) choices: Vec<Choice>,
    /// For each choice, what the next byte decides.
    pub(crate) tables: Vec<Table>,
    /// The tables that the typed code reads. They differ only at a choice that the loop of a
    /// left-recursive rule may already have decided, whose entries are all [`SCRIPTED`].
    pub(crate) typed_tables: Vec<Table>,
    /// For each routine, the nodes that its calls continue with.
    pub(crate) returns: Vec<Vec<NodeId>>,
    /// For each routine, whether the next byte settles every choice in it and in what it calls.
    pub(crate) predictable: Vec<bool>,
}

impl Program {
    /// Finishes a lowered graph: links its calls, rewrites left recursion, and refuses a grammar
    /// whose parses could loop forever.
    pub(super) fn new(mut graph: Graph, typed: Typed, partial: bool) -> Result<Self, GrammarError> {
        for node in &mut graph.nodes {
            if let Node::Call(call) = node {
                call.entry = graph.routines[call.routine.index()].entry;
            }
        }
        let (mut sets, mut loops) = (Sets::new(&graph), Loops::default());
        // A cycle that reads nothing may be left recursion. It is an error only if it is still
        // there after the rewriting.
        if checks::refuse_endless_loops(&graph, &sets).is_err() {
            loops = left::rewrite(&mut graph, &sets)?;
            graph.mark_dead();
            sets = Sets::new(&graph);
            checks::refuse_endless_loops(&graph, &sets)?;
        }
        Ok(Self {
            kinds: Kinds::of(&graph),
            edges: OnceCell::new(),
            graph,
            sets,
            loops,
            typed,
            partial,
            prediction: OnceCell::new(),
            outline: OnceCell::new(),
        })
    }

    #[inline]
    pub(crate) fn prediction(&self) -> &Prediction {
        self.prediction.get_or_init(|| Prediction::new(self))
    }

    pub(crate) fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(&self.graph, &self.sets))
    }

    /// Returns the cursor at the first terminal of `text`.
    pub(crate) fn start(&self, text: &str) -> Cursor {
        if self.kinds.is_some() {
            forget_texts();
        }
        let blank = self.graph.blank(BlankId::default());
        let start = Cursor::after(0, text, blank, &Column::default());
        if self.graph.skips_empty_lines
            && let Some(end) = blank.line_break_end(text, start.at)
        {
            return Cursor::after(end, text, blank, &Column::default());
        }
        start
    }

    /// Returns whether a whole parse of `text` may end at `cursor`.
    pub(crate) fn ends_at(&self, text: &str, cursor: Cursor) -> bool {
        let blank = self.graph.blank(BlankId::default());
        cursor.at == text.len()
            || (self.graph.skips_empty_lines
                && Test::Last.holds(text, cursor, blank, Column::default()))
    }
}

impl Prediction {
    fn new(Program { graph, sets, loops, .. }: &Program) -> Self {
        let (mut choices, tables): (Vec<_>, Vec<_>) =
            graph.alternatives.iter().map(|entries| Choice::new(graph, sets, entries)).unzip();
        for choice in &graph.branches {
            choices[choice.index()].allow_shortcut();
        }
        let mut typed_tables = tables.clone();
        for choice in &loops.scripted {
            typed_tables[choice.index()].fill(SCRIPTED);
        }
        let mut returns = vec![Vec::new(); graph.routines.len()];
        for call in graph.calls() {
            returns[call.routine.index()].push(call.next);
        }
        let conflicted = graph.ids().filter(|&id| match graph.node(id) {
            Node::Choice(choice) => choices[choice.index()].has_conflicts(),
            node => matches!(node, Node::Dependent { .. }),
        });
        let unpredictable = graph.with_callers(conflicted.map(|id| graph.owner(id)));
        let predictable = unpredictable.into_iter().map(|is| !is).collect();
        Self { choices, tables, typed_tables, returns, predictable }
    }
}

/// How much a program lets pass.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Strictness {
    /// The program accepts just the language of the grammar.
    #[default]
    Sound,
    /// A [`HOLE`](super::HOLE) can stand for each item that has `recover_until`.
    Holes,
    /// Holes are allowed, and no `delim` cuts. Such a program accepts whatever a repair makes.
    Uncut,
}
