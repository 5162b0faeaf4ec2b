//! Works out how much text some boxes can show, when sharing makes that more than they hold.
//!
//! A box that shows another twice, nested forty deep, takes a few hundred bytes and would print a
//! terabyte. The builder refuses such boxes, and needs their size without walking through each
//! copy.

use std::num::NonZeroU32;

use crate::boxes::{Boxes, Item};
use crate::format::Kind;

impl Boxes {
    /// Returns the bytes that the boxes would take with nothing shared, counting only the largest
    /// layout of each `first` box. The result stops just short of `u32::MAX`.
    pub(crate) fn unshared_size(&self) -> usize {
        // By item, the size plus one of each box that has been added up. `None` then takes no room.
        let mut known: Vec<Option<NonZeroU32>> = vec![None; self.items.len()];
        // The boxes that are being added up, the innermost last, each with its total so far.
        let mut open = vec![(self.sons(0), 0_u32)];
        let mut size = 0;
        while let Some((sons, total)) = open.last_mut() {
            size = match sons.next(self) {
                Some((_, son)) if son.is_text() => son.end - son.start,
                Some((_, son)) if let Some(size) = known[son.item as usize] => size.get() - 1,
                Some((_, son)) => {
                    open.push((self.sons(son.item), 0));
                    continue;
                }
                None => {
                    let size = (*total).min(u32::MAX - 1);
                    known[sons.item as usize] = NonZeroU32::new(size + 1);
                    open.pop();
                    size
                }
            };
            if let Some((sons, total)) = open.last_mut() {
                let size = size.saturating_add(size_of::<Item>() as u32);
                *total = match sons.format.kind {
                    Kind::First => size.max(*total),
                    _ => size.saturating_add(*total),
                };
            }
        }
        // The last box to be closed was the one around everything.
        size as usize
    }
}
