//! A checked graph, and the tables that predict its choices from the next byte.

use std::any::Any;

use once_cell::sync::OnceCell;

use super::table::{Choice, SCRIPTED, Table};
use super::{BlankId, Graph, Loops, Node, NodeId, Outline, Sets, Test, checks, left};
use crate::erased::AnyBox;
use crate::error::GrammarError;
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
    /// For a caller that knows the type of its value.
    pub(crate) typed: AnyBox,
    /// For the loop of another left-recursive rule, which does not.
    pub(crate) untyped: AnyBox,
}

/// The typed code of a program, which the graph knows nothing of.
pub(crate) struct Typed {
    /// The call of the start rule.
    pub(crate) start: Box<dyn Any + Send + Sync>,
    pub(crate) bodies: Vec<Option<Body>>,
    pub(crate) state: Option<StateType>,
}

/// It never changes, and serves any number of parses at once.
pub(crate) struct Program {
    pub(crate) graph: Graph,
    pub(crate) sets: Sets,
    pub(crate) loops: Loops,
    pub(crate) typed: Typed,
    /// The start rule may stop before the end of the input.
    pub(crate) partial: bool,
    /// The automaton has no use for these, so they are made when first needed.
    prediction: OnceCell<Prediction>,
    outline: OnceCell<Outline>,
}

pub(crate) struct Prediction {
    pub(crate) choices: Vec<Choice>,
    /// For each choice, what the next byte decides.
    pub(crate) tables: Vec<Table>,
    /// The same for the typed code, in which a choice that a loop may have decided is all
    /// [`SCRIPTED`].
    pub(crate) typed_tables: Vec<Table>,
    /// For each routine, the nodes that its calls continue with.
    pub(crate) returns: Vec<Vec<NodeId>>,
    /// For each routine, whether the next byte settles every choice in it and in what it calls.
    pub(crate) predictable: Vec<bool>,
}

impl Program {
    pub(super) fn new(mut graph: Graph, typed: Typed, partial: bool) -> Result<Self, GrammarError> {
        for node in &mut graph.nodes {
            if let Node::Call(call) = node {
                call.entry = graph.routines[call.routine.index()].entry;
            }
        }
        let (mut sets, mut loops) = (Sets::new(&graph), Loops::default());
        if checks::refuse_endless_loops(&graph, &sets).is_err() {
            loops = left::rewrite(&mut graph, &sets)?;
            graph.mark_dead();
            sets = Sets::new(&graph);
            checks::refuse_endless_loops(&graph, &sets)?;
        }
        Ok(Self {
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

    /// The cursor at the start of `text`.
    pub(crate) fn start(&self, text: &str) -> Cursor {
        let blank = self.graph.blank(BlankId::default());
        let start = Cursor::after(0, text, blank, &Column::default());
        let after_empty_lines =
            blank.line_break_end(text, start.at).filter(|_| self.graph.skips_empty_lines);
        after_empty_lines.map_or(start, |end| Cursor::after(end, text, blank, &Column::default()))
    }

    /// Whether a whole parse of `text` may end at `cursor`.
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
        graph.branches.iter().for_each(|choice| choices[choice.index()].allow_shortcut());
        let mut typed_tables = tables.clone();
        loops.scripted.iter().for_each(|choice| typed_tables[choice.index()].fill(SCRIPTED));
        let mut returns = vec![Vec::new(); graph.routines.len()];
        graph.calls().for_each(|call| returns[call.routine.index()].push(call.next));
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
    #[default]
    Sound,
    /// A [`HOLE`](super::HOLE) can stand for each item that has `recover_until`.
    Holes,
    /// The same, and no `delim` cuts. Such a program accepts whatever a repair makes.
    Uncut,
}
