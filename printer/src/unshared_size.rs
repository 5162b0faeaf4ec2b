//! How much some boxes show, when sharing makes that more than they hold.

use crate::boxes::{Boxes, Item};
use crate::format::Kind;

impl Boxes {
    /// The size that the boxes would have with nothing shared, and only the largest layout of a
    /// `first`.
    pub(crate) fn unshared_size(&self) -> usize {
        // For each box that has been gone through, its size plus one, as far as 32 bits go.
        let mut closed = vec![0_u32; self.items.len()];
        let mut open = vec![(0, self.sons(0), 0_u32)];
        while let Some((item, sons, total)) = open.last_mut() {
            let size = match sons.next(self) {
                Some((_, son)) if son.class.is_some() => son.end - son.start,
                Some((_, son)) if let Some(size) = closed[son.item as usize].checked_sub(1) => size,
                Some((_, son)) => {
                    open.push((son.item, self.sons(son.item), 0));
                    continue;
                }
                None => {
                    let size = *total;
                    closed[*item as usize] = size.saturating_add(1);
                    open.pop();
                    size
                }
            };
            if let Some((_, sons, total)) = open.last_mut() {
                let size = size.saturating_add(size_of::<Item>() as u32);
                *total = if sons.format.kind == Kind::First {
                    size.max(*total)
                } else {
                    size.saturating_add(*total)
                };
            }
        }
        closed[0] as usize - 1
    }
}
