//! The choice between one more item and going on, which is the most frequent one in any grammar.
//!
//! In `value ("," value)*` the loop goes on exactly if the next byte is `,`. One comparison then
//! does in place of a lookup in the choice's table. That byte, or pair of bytes, is the choice's
//! [`Shortcut`]. It is known only once the whole grammar is lowered, so a [`Branch`] fetches it the
//! first time that it runs.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Alternative, Fork, Lowering, NodeId, Shortcut};
use crate::scan::byte_at;

// A branch packs what it knows into one number, so that it is one load. A number below `TABLE` is a
// shortcut: its low byte is the first byte, and the next one is the second byte, or 0 for none.

/// The choice has no shortcut, so its table is asked.
const TABLE: u32 = 1 << 16;
/// The branch has not run yet.
const NOT_YET_KNOWN: u32 = TABLE + 1;
/// There is no choice: the first alternative is always taken.
const ALWAYS: u32 = TABLE + 2;

/// A choice of two alternatives, with a copy of its [`Shortcut`].
#[derive(Debug)]
pub(super) struct Branch {
    fork: Fork,
    shortcut: AtomicU32,
}

impl Default for Branch {
    fn default() -> Self {
        Self { fork: Fork::default(), shortcut: AtomicU32::new(NOT_YET_KNOWN) }
    }
}

impl Branch {
    /// Returns the branch for `fork`, and asks the grammar to work out a shortcut for it.
    pub(super) fn new(fork: Fork, lowering: &mut Lowering) -> Self {
        lowering.graph.branches.push(fork.choice);
        Self { fork, ..Self::default() }
    }

    /// Returns the branch for a `fork` of more than two alternatives. It has no shortcut, and is
    /// asked with [`choose`](Self::choose).
    pub(super) fn of_many(fork: Fork) -> Self {
        Self { fork, ..Self::default() }
    }

    /// Returns a branch that always takes its first alternative.
    pub(super) fn always() -> Self {
        Self { fork: Fork::default(), shortcut: AtomicU32::new(ALWAYS) }
    }

    pub(super) fn is_always(&self) -> bool {
        self.shortcut.load(Relaxed) == ALWAYS
    }

    /// Returns the alternative to take, by the choice's table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn choose(
        &self,
        run: &mut Run<'_, '_>,
        k: &Continuation<'_>,
    ) -> Option<Alternative> {
        run.choose(self.fork, k)
    }

    pub(super) fn node(&self) -> NodeId {
        self.fork.node
    }

    /// Whether to take the first alternative.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn enters(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<bool> {
        let shortcut = self.shortcut.load(Relaxed);
        if shortcut < TABLE {
            let second = (shortcut >> 8) as u8;
            return Some(
                run.byte() == shortcut as u8
                    && (second == 0 || byte_at(run.text, run.cursor().at + 1) == second),
            );
        }
        if shortcut == TABLE {
            run.enters(self.fork, k)
        } else {
            Some(self.learn(run, k)?.is_some())
        }
    }

    /// Fetches the shortcut and then answers as [`enters`](Self::enters) does, with `Some(())` for
    /// yes. It also answers for a branch that is no choice, which keeps that case off the hot path.
    #[cold]
    #[inline(never)]
    fn learn(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<Option<()>> {
        if self.is_always() {
            return Some(Some(()));
        }
        let shortcut = match run.env.program.shortcut(self.fork.choice) {
            Some(Shortcut { first, second }) => {
                u32::from(first) | u32::from(second.map_or(0, u8::from)) << 8
            }
            None => TABLE,
        };
        self.shortcut.store(shortcut, Relaxed);
        self.enters(run, k).map(|it| it.then_some(()))
    }
}
