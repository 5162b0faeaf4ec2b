//! Limits that grow with the input.

/// A limit in two parts. With a `base` of 1000 and 2 `per_unit`, an input of size 100 is allowed
/// 1200.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    /// What any input is allowed.
    pub(crate) base: usize,
    /// How much more each byte or node of the input adds.
    pub(crate) per_unit: usize,
}

impl Limit {
    /// Returns what an input of `size` is allowed. The sum saturates, since it can be more than a
    /// 32-bit machine counts to.
    pub(crate) fn for_size(self, size: usize) -> usize {
        self.base.saturating_add(self.per_unit.saturating_mul(size))
    }
}
