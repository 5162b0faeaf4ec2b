//! The choice between one more item and going on, which is the most frequent one in any grammar.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::graph::{Fork, NodeId, Shortcut};
use crate::lower::Lowering;
use crate::machine::Continuation;
use crate::run::Run;
use crate::scan::byte_at;

// A shortcut of one byte is that byte. One of two has the second, which is not 0, above the first.
const TWO_BYTES: u32 = 1 << 8;
const TABLE: u32 = 1 << 16;
const NOT_YET_KNOWN: u32 = TABLE + 1;

/// A choice of two alternatives. It keeps a copy of its [`Shortcut`], which is worked out after lowering.
#[derive(Debug)]
pub(super) struct Gate {
    fork: Fork,
    shortcut: AtomicU32,
}

impl Default for Gate {
    fn default() -> Self {
        Self { fork: Fork::default(), shortcut: AtomicU32::new(NOT_YET_KNOWN) }
    }
}

impl Gate {
    /// Lets `fork` have a shortcut.
    pub(super) fn new(fork: Fork, lowering: &mut Lowering) -> Self {
        lowering.graph.gates.push(fork.choice);
        Self { fork, ..Self::default() }
    }

    pub(super) fn node(&self) -> NodeId {
        self.fork.node
    }

    /// Whether to take the first alternative.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn enters(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<bool> {
        match self.shortcut.load(Relaxed) {
            byte @ ..TWO_BYTES => Some(u32::from(run.byte()) == byte),
            bytes @ ..TABLE => Some(
                run.byte() == bytes as u8 && byte_at(run.text, run.cursor().at + 1) == (bytes >> 8) as u8,
            ),
            TABLE => run.enters(self.fork, k),
            _ => self.learn(run, k),
        }
    }

    #[cold]
    #[inline(never)]
    fn learn(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<bool> {
        let shortcut = match run.setting.program.choices[self.fork.choice.index()].shortcut {
            Some(Shortcut { first, second }) => u32::from(first) | u32::from(second.map_or(0, u8::from)) << 8,
            None => TABLE,
        };
        self.shortcut.store(shortcut, Relaxed);
        self.enters(run, k)
    }
}
