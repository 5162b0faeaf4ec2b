//! Limits that grow with the input.

/// So much for any input, and so much more for each of its bytes or nodes.
#[derive(Clone, Copy)]
pub(crate) struct Limit(pub(crate) usize, pub(crate) usize);

impl Limit {
    /// What an input of `size` is allowed. That can be more than a 32-bit machine counts to.
    pub(crate) fn for_size(self, size: usize) -> usize {
        self.0.saturating_add(self.1.saturating_mul(size))
    }
}
