//! Boxes of a [`BoxTree`] that are still a part of flat [`Boxes`]. Each is unpacked when it is
//! first looked into.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use rustc_hash::FxHashMap;

use super::tree::{Parent, Role, Shape};
use super::{BoxTree, Son, Text, deeper};
use crate::boxes::{Boxes, Item};
use crate::measure::{Flags, Measure};

/// How many items of a box are searched for a character, before it is unpacked to find one.
const LOOKED_AT: usize = 16;

struct Flat {
    /// Its brackets are sorted by their box.
    boxes: Boxes,
    classes: Vec<Arc<str>>,
    /// The boxes that show more than once. Each must be one object, or nested ones would multiply.
    shared: FxHashMap<u32, Mutex<Weak<Packed>>>,
}

pub(super) struct Packed {
    flat: Arc<Flat>,
    item: u32,
    unpacked: OnceLock<Arc<Parent>>,
}

impl BoxTree {
    /// The `v` box around all of `boxes`, which have no hidden box and no overhanging text.
    #[doc(hidden)]
    pub fn packed(mut boxes: Boxes) -> Self {
        boxes.brackets.sort_by_key(|bracket| bracket.parent);
        let classes = boxes.classes.iter().map(|name| name.as_str().into()).collect();
        let shared = boxes.shared_items().map(|item| (item, Mutex::default())).collect();
        Arc::new(Flat { boxes, classes, shared }).part(0)
    }
}

impl Flat {
    fn part(self: &Arc<Self>, item: u32) -> BoxTree {
        let son = self.boxes.son(item).0;
        if let Some(class) = son.class {
            let mut text = Text::verbatim(self.boxes.text_of(&son));
            text.class =
                usize::from(class.0).checked_sub(1).and_then(|it| self.classes.get(it)).cloned();
            text.if_broken = self.boxes.if_broken(item);
            return if son.measure.flags.has(Flags::ENDS_LINE) { text.ending_line() } else { text }
                .into();
        }
        let new = || Arc::new(Packed { flat: self.clone(), item, unpacked: OnceLock::new() });
        let Some(known) = self.shared.get(&item) else { return BoxTree(Shape::Packed(new())) };
        let mut known = known.lock().unwrap_or_else(PoisonError::into_inner);
        let packed = known.upgrade().unwrap_or_else(new);
        *known = Arc::downgrade(&packed);
        BoxTree(Shape::Packed(packed))
    }
}

impl Packed {
    pub(super) fn measure(&self) -> Measure {
        self.flat.boxes.son(self.item).0.measure
    }

    /// What it shares with an earlier box is left out.
    pub(super) fn size(&self) -> u32 {
        let (son, next) = self.flat.boxes.son(self.item);
        son.end - son.start + next - self.item
    }

    pub(super) fn has_ink(&self) -> bool {
        let (boxes, flags) = (&self.flat.boxes, self.measure().flags);
        if !flags.has(Flags::SCATTERED) {
            return flags.has(Flags::REAL);
        }
        let items = &boxes.items[self.item as usize..boxes.son(self.item).1 as usize];
        let starts_with_ink = items.iter().take(LOOKED_AT).find_map(|item| match item {
            Item::Text { flags, start, end, .. } => {
                Some(start < end && !flags.has(Flags::NOT_FLAT))
            }
            Item::Again(_) => Some(false),
            _ => None,
        });
        starts_with_ink == Some(true) || self.unpacked().summary.has_ink
    }

    pub(super) fn unpacked(&self) -> &Parent {
        self.unpacked.get_or_init(|| deeper(|| self.unpack()))
    }

    fn unpack(&self) -> Arc<Parent> {
        let boxes = &self.flat.boxes;
        let mut rest = boxes.sons(self.item);
        let first = boxes.brackets.partition_point(|bracket| bracket.parent < self.item);
        let mut brackets =
            boxes.brackets[first..].iter().take_while(|it| it.parent == self.item).peekable();
        let (mut sons, mut group_starts) = (Vec::new(), Vec::new());
        loop {
            while let Some(bracket) = brackets.next_if(|bracket| bracket.at == rest.at) {
                if bracket.opens {
                    group_starts.push(sons.len());
                } else if let Some(start) = group_starts.pop() {
                    let group = BoxTree::group(rest.format, sons.drain(start..));
                    sons.push(group.into());
                }
            }
            let gap = rest.given_gap(boxes);
            let Some((_, son)) = rest.next(boxes) else {
                return Parent::new(Role::Box, rest.format, sons);
            };
            sons.push(Son { gap, tree: self.flat.part(son.item) });
        }
    }
}
