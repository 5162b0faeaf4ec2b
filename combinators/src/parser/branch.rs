//! The choice between one more item and going on, which is the most frequent one in any grammar.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Alternative, Fork, Lowering, NodeId, Shortcut};
use crate::scan::byte_at;

// A shortcut of one byte is that byte. One of two has the second, which is not 0, above the first.
const TABLE: u32 = 1 << 16;
const NOT_YET_KNOWN: u32 = TABLE + 1;
const ALWAYS: u32 = TABLE + 2;

/// A choice of two alternatives. It keeps a copy of its [`Shortcut`], which is worked out after
/// lowering.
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
    /// Lets `fork` have a shortcut.
    pub(super) fn new(fork: Fork, lowering: &mut Lowering) -> Self {
        lowering.graph.branches.push(fork.choice);
        Self { fork, ..Self::default() }
    }

    /// One that has more than two alternatives, and so is asked with [`choose`](Self::choose).
    pub(super) fn of_many(fork: Fork) -> Self {
        Self { fork, ..Self::default() }
    }

    /// One that is no choice: its first alternative is taken.
    pub(super) fn always() -> Self {
        Self { fork: Fork::default(), shortcut: AtomicU32::new(ALWAYS) }
    }

    pub(super) fn is_always(&self) -> bool {
        self.shortcut.load(Relaxed) == ALWAYS
    }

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
