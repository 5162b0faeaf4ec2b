//! The items whose value can be left out after an error.
//!
//! The program for a sound text has only the inner parser of each. In the program for a repaired
//! text, each stands for `hole | inner`, where a hole is a special character. The
//! [repair](crate::engine::repair) has put one in place of what it skipped: `a = %; b = 2;` is read
//! as `□; b = 2;`.

use super::ebnf::{Ebnf, Form};
use super::{Empty, Matched, Parser, empty, reads_as};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Fork, HOLE, Kind, Lowering, Node, NodeId, Recovery, Strictness};

/// See [`Parser::recover_until`].
#[derive(Debug)]
pub struct Recover<P, S> {
    inner: P,
    sync: S,
    /// `None` in the program for a sound text.
    holes: Option<HoleChoice>,
}

/// How an item is lowered in a program with holes.
#[derive(Clone, Copy, Debug)]
struct HoleChoice {
    /// The call of the routine that holds the choice.
    call: NodeId,
    /// The choice, whose first alternative is the hole.
    fork: Fork,
}

impl<P, S> Recover<P, S> {
    pub(super) fn new(inner: P, sync: S) -> Self {
        Self { inner, sync, holes: None }
    }
}

impl<P: Parser, S: Parser> Parser for Recover<P, S> {
    type Output<'i> = Option<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if lowering.purpose.strictness == Strictness::Sound {
            return self.inner.lower(lowering, next);
        }
        let mut fork = Fork::default();
        let mut recovery = None;
        let (call, routine) = lowering.wrap(Kind::Part, next, &mut |lowering, end| {
            // Only a repair runs `sync`. An alternative that leads nowhere keeps it in the graph.
            let nowhere = lowering.node(Node::Fail { expected: None });
            let kind = Kind::Lookahead { negative: false };
            let (unused, sync) =
                lowering.wrap(kind, nowhere, &mut |lowering, end| self.sync.lower(lowering, end));
            let mut hole = HOLE;
            let hole = hole.lower(lowering, end);
            let entry = self.inner.lower(lowering, end);
            recovery = Some(Recovery { entry, end, sync, blank: lowering.blank });
            fork = lowering.fork(vec![hole, entry, unused]);
            fork.node
        });
        if let Some(recovery) = recovery {
            lowering.graph.recoveries.insert(routine, recovery);
        }
        self.holes = Some(HoleChoice { call, fork });
        call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let inside;
        let k = match self.holes {
            None => k,
            Some(HoleChoice { call, fork }) => {
                inside = k.call(call, run.cursor());
                if run.enters(fork, &inside)? {
                    return HOLE.run(run, &inside).map(|()| None);
                }
                &inside
            }
        };
        // A chain of non-associative operators, such as `a < b < c`, is an error that the graph
        // accepts, so no hole stands for it. The innermost item around it is left out here.
        let had_chain = std::mem::take(&mut run.has_chain);
        let value = self.inner.run(run, k)?;
        let has_own_chain = std::mem::replace(&mut run.has_chain, had_chain);
        Some(if has_own_chain { None } else { Some(value) })
    }
}

/// See [`Parser::recover_as`].
pub struct RecoverAs<P, F> {
    /// The empty `sync` tells a repair that the item ends wherever the text after it fits.
    item: Recover<P, Empty>,
    stand_in: F,
}

impl<P, F> RecoverAs<P, F> {
    pub(super) fn new(inner: P, stand_in: F) -> Self {
        Self { item: Recover::new(inner, empty()), stand_in }
    }
}

impl<P: Parser, F> Parser for RecoverAs<P, F>
where
    F: for<'i> Fn(Matched<'i>) -> P::Output<'i> + Send + Sync + 'static,
{
    type Output<'i> = P::Output<'i>;

    reads_as!(item);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor().at;
        let value = self.item.run(run, k)?;
        Some(value.unwrap_or_else(|| (self.stand_in)(Matched::since(start, run))))
    }
}
