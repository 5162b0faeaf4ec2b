//! The parsers whose value steers the search: actions that give up, and dependent sequences.
//!
//! In `byte | word`, where `byte` is `regex("[0-9]+").try_map(str::parse::<u8>)`, only the action
//! can tell that `300` is not a `byte`. The search has no values, so when it reaches the end of
//! such a parser it runs the typed code of just that part, along the decisions that it took there.
//! The function that does so is the part's [`Judge`].

use std::sync::Arc;

use super::ebnf::{Ebnf, Form};
use super::{Parser, RuleOf};
use crate::engine::search::Continuation;
use crate::engine::typed::{Run, check_state};
use crate::erased::Lent;
use crate::error::Objection;
use crate::graph::{
    Blank, BlankId, Judge, Kind, Lowering, Node, NodeId, ProgramId, Purpose, RoutineId,
};
use crate::shape::Shape;

/// A parser that the search can run too.
struct Checked<P> {
    /// It is shared with the part's judge once it is lowered.
    inner: Arc<P>,
    call: NodeId,
    routine: RoutineId,
}

impl<P: Parser> Checked<P> {
    fn new(inner: P) -> Self {
        Self { inner: Arc::new(inner), call: NodeId::default(), routine: RoutineId::default() }
    }

    /// Lowers the parser as a routine that has a judge, and returns its call.
    ///
    /// The judge calls `attempt`, which runs the inner parser and returns the program to go on with
    /// if it picks one. `attempt` refuses by setting `gave_up` of the run.
    fn lower(
        &mut self,
        lowering: &mut Lowering,
        next: NodeId,
        attempt: impl Fn(&P, &mut Run<'_, '_>) -> Option<ProgramId> + Send + Sync + 'static,
    ) -> NodeId {
        let inner = Arc::get_mut(&mut self.inner).expect("a parser is lowered once");
        (self.call, self.routine) =
            lowering.wrap(Kind::Part, next, &mut |lowering, end| inner.lower(lowering, end));
        let inner = Arc::clone(&self.inner);
        let blank = lowering.blank;
        let judge: Judge = Arc::new(move |env, cursor, decisions| {
            let mut run = Run::new(env, env.text, cursor, blank, Lent::nothing());
            run.decisions = decisions;
            run.replaying = true;
            let program = attempt(&inner, &mut run);
            run.gave_up.map_or(Ok(program), Err)
        });
        lowering.graph.routines[self.routine.index()].kind = Kind::Check(judge);
        self.call
    }

    /// Returns the inner parser, ready to be run.
    ///
    /// A search that began inside it could not judge the part, having missed its start. So unless
    /// the tables settle every choice inside, the search is made here. Either way none starts
    /// below, and the continuation needs no frame for this call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<&P> {
        if !run.env.prediction.predictable[self.routine.index()] {
            run.next_decision(self.call, k)?;
        }
        Some(&self.inner)
    }
}

/// Records that an action has refused what was read from `start` on.
#[cold]
fn give_up(run: &mut Run<'_, '_>, start: usize, error: impl Objection) {
    run.gave_up = Some(error.about(run.span_from(start)));
}

/// A `Result` whose error can be shown, or is a [`Cause`](crate::Cause). It is public only to bound
/// [`OrGiveUp`].
pub trait Fallible {
    /// The type of a success.
    type Ok;

    #[doc(hidden)]
    type Error: Objection;

    #[doc(hidden)]
    fn into_result(self) -> Result<Self::Ok, Self::Error>;
}

impl<T, E: Objection> Fallible for Result<T, E> {
    type Ok = T;
    type Error = E;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn into_result(self) -> Self {
        self
    }
}

/// See [`Parser::try_map`] and [`Parser::or_give_up`].
pub struct OrGiveUp<P>(Checked<P>);

impl<P: Parser> OrGiveUp<P> {
    pub(super) fn new(inner: P) -> Self {
        Self(Checked::new(inner))
    }
}

/// Runs `inner`, and returns what its `Result` holds or gives up with its error.
#[cfg_attr(not(debug_assertions), inline(always))]
fn attempt<'i, P: Parser<Output<'i>: Fallible>>(
    inner: &P,
    run: &mut Run<'i, '_>,
    k: &Continuation<'_>,
) -> Option<<P::Output<'i> as Fallible>::Ok> {
    let start = run.cursor().at;
    inner.run(run, k)?.into_result().map_err(|error| give_up(run, start, error)).ok()
}

impl<P: for<'i> Parser<Output<'i>: Fallible>> Parser for OrGiveUp<P> {
    type Output<'i> = <P::Output<'i> as Fallible>::Ok;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0
            .lower(lowering, next, |inner, run| attempt(inner, run, &Continuation::DONE).and(None))
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.0.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        attempt(self.0.enter(run, k)?, run, k)
    }
}

/// See [`iter`] and [`Parser::then_with`].
pub struct Iter<P> {
    first: Checked<P>,
    /// The node that calls the rule that was picked.
    node: NodeId,
    /// It is known once this parser is lowered.
    building: Option<Building>,
}

/// How the program is built for a rule that a dependent sequence picks.
#[derive(Clone)]
struct Building {
    blank: Blank,
    purpose: Purpose,
}

/// `first`, then the rule that it gives, with that rule's value. See [`Parser::then_with`].
#[doc(alias = "flatten", alias = "join")]
pub fn iter<P: Parser>(first: P) -> Iter<P> {
    Iter { first: Checked::new(first), node: NodeId::default(), building: None }
}

/// Runs `first`, and gives the program of the rule that it picks.
fn pick<S: Shape>(
    first: &impl for<'i> Parser<Output<'i> = RuleOf<S>>,
    Building { blank, purpose }: &Building,
    run: &mut Run<'_, '_>,
    k: &Continuation<'_>,
) -> Option<ProgramId> {
    let start = run.cursor().at;
    let program = super::program::dependent(&first.run(run, k)?, blank, purpose);
    match program {
        Ok(program) => Some(run.env.programs.add(program)),
        Err(error) => {
            give_up(run, start, error);
            None
        }
    }
}

impl<S: Shape, P: for<'i> Parser<Output<'i> = RuleOf<S>>> Parser for Iter<P> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let purpose = Purpose { partial: true, ..lowering.purpose.clone() };
        let building = Building { blank: lowering.blank_given(), purpose };
        self.building = Some(building.clone());
        self.node = lowering.node(Node::Dependent { next });
        self.first.lower(lowering, self.node, move |first, run| {
            pick(first, &building, run, &Continuation::DONE)
        })
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        Form::sequence([
            self.first.inner.describe(ebnf),
            Form::prose("a rule that depends on that"),
        ])
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        // The picked rule is not in this grammar's graph, so it is compiled as a program of its
        // own. It runs there, with that program's outermost blank. `None` ends the whole parse, so
        // a failure need not switch back.
        let picked = pick(self.first.enter(run, k)?, self.building.as_ref()?, run, k)?;
        let outer = run.env.id;
        let outer_blank = run.blank;
        // In place of a start, this call keeps the program that a search must return to.
        let k = Continuation { parent: Some(k), call: self.node, start: outer.0 as usize };
        run.switch_to(picked);
        run.blank = run.env.program.graph.blank(BlankId::default());
        check_state(run.env.program, &run.state);
        let start: &RuleOf<S> = run.env.program.typed.start.downcast_ref()?;
        let value = run.guarded(|run| start.run(run, &k))?;
        run.switch_to(outer);
        run.blank = outer_blank;
        Some(value)
    }
}
