//! Limits that grow with the input.

/// A limit in two parts: what any input is allowed, and how much more each of its bytes or nodes
/// adds. So `Limit(1000, 2)` allows 1200 for an input of size 100.
#[derive(Clone, Copy)]
pub(crate) struct Limit(pub(crate) usize, pub(crate) usize);

impl Limit {
    /// Returns what an input of `size` is allowed. The sum saturates, since it can be more than a
    /// 32-bit machine counts to.
    pub(crate) fn for_size(self, size: usize) -> usize {
        self.0.saturating_add(self.1.saturating_mul(size))
    }
}
