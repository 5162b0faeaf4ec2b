//! A stable sort that is compiled once. That of the standard library is compiled anew for each key,
//! which would be a tenth of the build.

use std::cmp::Ordering;

/// As `sort`, `sort_by` and `sort_by_key`. They are slower, unless the items are in order already.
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

/// What puts so many items in order, given how those at two indices compare.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    if (1..count).all(|index| compare(index - 1, index).is_le()) {
        return Vec::new();
    }
    // For each place, the index of the item that belongs there.
    let (mut wanted, mut swaps) = (Vec::from_iter(0..count), Vec::new());
    wanted.sort_by(|&a, &b| compare(a, b));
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
