//! Recovery from errors, at synchronising tokens.
//!
//! A text is first parsed by the grammar as it is. Only if that fails is it parsed by a second program, in
//! which each of these stands for `delim(inner &stop | (!stop token)+)`. So recovery costs a correct text
//! nothing, and never changes its parse.

use super::ebnf::{Ebnf, Form};
use super::{Parser, end, regex};
use crate::engine::search::{self, Continuation, Passed};
use crate::engine::typed::Run;
use crate::graph::{Fork, Kind, Lowering, Matcher, Node, NodeId, RoutineId};

/// What is skipped at a time, so that no synchronising token is seen inside a word or a string.
const TOKEN: &str = r#"\w+|"([^"\\\r\n]|\\.)*"|(?s:.)"#;

/// See [`Parser::recover_until`].
#[derive(Debug)]
pub struct Recover<P, S> {
    inner: P,
    sync: S,
    recovery: Option<Recovery>,
}

#[derive(Debug)]
struct Recovery {
    delim: NodeId,
    fork: Fork,
    /// `inner &stop`, and its call.
    attempt: (NodeId, RoutineId),
    stop: RoutineId,
    token: super::Regex,
    more: Fork,
}

impl<P, S> Recover<P, S> {
    pub(super) fn new(inner: P, sync: S) -> Self {
        Self { inner, sync, recovery: None }
    }
}

impl<P: Parser, S: Parser> Recover<P, S> {
    fn lower_recovery(&mut self, lowering: &mut Lowering, next: NodeId) -> Recovery {
        let stop = lowering.declare(None, Kind::Part);
        lowering.define(stop, |lowering, done| {
            let entries = vec![self.sync.lower(lowering, done), end().lower(lowering, done)];
            lowering.fork(entries).node
        });
        let look = |negative, lowering: &mut Lowering, next| {
            lowering.wrap(Kind::Lookahead { negative }, next, |lowering, done| lowering.call_part(stop, done))
        };
        let (fork, more, token) = (Fork::default(), Fork::default(), regex(TOKEN));
        let mut recovery = Recovery { delim: next, fork, attempt: (next, stop), stop, token, more };
        (recovery.delim, _) = lowering.wrap(Kind::Delim, next, |lowering, done| {
            let cut = lowering.node(Node::Cut { next: done });
            recovery.attempt = lowering.wrap(Kind::Part, cut, |lowering, done| {
                let stopped;
                (stopped, recovery.stop) = look(false, lowering, done);
                self.inner.lower(lowering, stopped)
            });
            recovery.more = lowering.open_fork();
            // With no name, no error says that it was expected.
            let token = recovery.token.lower_as(Matcher::Regex, String::new(), lowering, recovery.more.node);
            let (skip, _) = look(true, lowering, token);
            lowering.close_fork(recovery.more, vec![skip, cut]);
            recovery.fork = lowering.fork(vec![recovery.attempt.0, skip]);
            recovery.fork.node
        });
        recovery
    }

    #[inline(never)]
    fn run_recovery<'i>(
        &self,
        recovery: &Recovery,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<Option<P::Output<'i>>> {
        let k = k.call(recovery.delim, run.cursor());
        if run.enters(recovery.fork, &k)? {
            let value = self.inner.run(run, &k.call(recovery.attempt.0, run.cursor()))?;
            return run.look_ahead(recovery.stop, true).map(|()| Some(value));
        }
        if !run.replaying {
            run.errors.push(search::diagnose(run.env, recovery.attempt.1, run.cursor(), Passed::default()));
        }
        loop {
            run.look_ahead(recovery.stop, false)?;
            recovery.token.run(run, &k)?;
            if !run.enters(recovery.more, &k)? {
                return Some(None);
            }
        }
    }
}

impl<P: Parser, S: Parser> Parser for Recover<P, S> {
    type Output<'i> = Option<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if !lowering.purpose.recovering {
            return self.inner.lower(lowering, next);
        }
        let recovery = self.lower_recovery(lowering, next);
        self.recovery.insert(recovery).delim
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        match &self.recovery {
            None => self.inner.run(run, k).map(Some),
            Some(recovery) => self.run_recovery(recovery, run, k),
        }
    }
}
