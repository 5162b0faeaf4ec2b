//! A stable sort that is compiled once.
//!
//! The standard library's sort is compiled anew for each type and key, which would be a tenth of
//! the build. Here only indices are sorted, through a `dyn` comparison, and the items are then
//! swapped into place. For `[c, a, b]` the sorted indices are `[1, 2, 0]`, and the swaps are `(0,
//! 1)` and `(1, 2)`.

use std::cmp::Ordering;

/// Methods that do what a slice's `sort`, `sort_by` and `sort_by_key` do. They are slower than
/// those, unless the items are in order already.
pub(crate) trait Sort<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Sort<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (a, b) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(a, b);
        }
    }
}

/// Returns the swaps that put `count` items in order. `compare` compares the items at two indices.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    if (1..count).all(|index| compare(index - 1, index).is_le()) {
        return Vec::new();
    }
    // For each place, the index of the item that belongs there.
    let mut wanted = Vec::from_iter(0..count);
    wanted.sort_by(|&a, &b| compare(a, b));
    // Follow each cycle of that permutation. A place that is done is marked as wanting itself.
    let mut swaps = Vec::new();
    for start in 0..count {
        let mut place = start;
        while wanted[place] != start {
            let next = std::mem::replace(&mut wanted[place], place);
            swaps.push((place, next));
            place = next;
        }
        wanted[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::Sort;

    #[test]
    fn the_order_is_that_of_the_standard_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let mut ours = Vec::from_iter((0..count).map(|rank| (random.u8(..10), rank)));
            let mut theirs = ours.clone();
            ours.order_by_key(|it| it.0);
            theirs.sort_by_key(|it| it.0);
            assert_eq!(ours, theirs);
        }
    }
}
