//! The boxes of a [`BoxTree`] that are still stored in source [`Boxes`].
//!
//! Making an object for each box of a large file would cost far more than printing it. So a tree
//! starts as one *packed* box: a reference to the source list, and the index of an item. It is
//! unpacked, one level at a time, when something asks for its sons. A box that fits on its line is
//! usually never unpacked, since layout needs only its measure.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use rustc_hash::FxHashMap;

use super::tree::{Parent, Role, Shape};
use super::{BoxTree, Son, Text, deeper};
use crate::boxes::{Boxes, Item};
use crate::measure::{Flags, Measure};

/// How many items of a box are searched for a character, before it is unpacked to find one.
const MAX_ITEMS_SEARCHED: usize = 16;

/// The flat boxes that all the packed boxes of one tree refer to.
struct SharedBoxes {
    /// The brackets of these boxes are sorted by the box that they are in.
    boxes: Boxes,
    classes: Vec<Arc<str>>,
    /// The boxes that show more than once, by their item. Each must become one object, or the
    /// objects for nested ones would multiply.
    shared: FxHashMap<u32, Mutex<Weak<Packed>>>,
}

/// A box that is stored in flat boxes, from the index `item` on.
pub(super) struct Packed {
    source: Arc<SharedBoxes>,
    item: u32,
    unpacked: OnceLock<Arc<Parent>>,
}

impl BoxTree {
    /// Makes a tree of the `v` box around all of `boxes`, without unpacking anything. They must
    /// have no hidden box and no overhanging text.
    #[doc(hidden)]
    pub fn packed(mut boxes: Boxes) -> Self {
        boxes.brackets.sort_by_key(|bracket| bracket.parent);
        let classes = boxes.classes.iter().map(|name| name.as_str().into()).collect();
        let shared = boxes.shared_items().map(|item| (item, Mutex::default())).collect();
        Arc::new(SharedBoxes { boxes, classes, shared }).part(0)
    }
}

impl SharedBoxes {
    /// Returns the son at `item` as a tree: a copy if it is a text, and otherwise a packed box.
    fn part(self: &Arc<Self>, item: u32) -> BoxTree {
        let son = self.boxes.son(item).0;
        if let Some(class) = son.class {
            let mut text = Text::verbatim(self.boxes.text_of(&son));
            text.class = class.index().and_then(|index| self.classes.get(index)).cloned();
            text.condition = self.boxes.condition_of(item);
            if son.measure.flags.has(Flags::ENDS_LINE) {
                text = text.ending_line();
            }
            return text.into();
        }
        let new = || Arc::new(Packed { source: self.clone(), item, unpacked: OnceLock::new() });
        let Some(known) = self.shared.get(&item) else { return BoxTree(Shape::Packed(new())) };
        let mut known = known.lock().unwrap_or_else(PoisonError::into_inner);
        let packed = known.upgrade().unwrap_or_else(new);
        *known = Arc::downgrade(&packed);
        BoxTree(Shape::Packed(packed))
    }
}

impl Packed {
    pub(super) fn measure(&self) -> Measure {
        self.source.boxes.son(self.item).0.measure
    }

    /// Returns the bytes plus the items of the box, as an estimate for [`BoxTree::size`]. What it
    /// shares with an earlier box is left out.
    pub(super) fn size(&self) -> u32 {
        let (son, next) = self.source.boxes.son(self.item);
        son.end - son.start + next - self.item
    }

    /// Returns whether the box shows any character when it is flat, if possible without unpacking
    /// it.
    pub(super) fn has_characters(&self) -> bool {
        let (boxes, flags) = (&self.source.boxes, self.measure().flags);
        // A box with an empty or hidden text is scattered, so here any text has characters.
        if !flags.has(Flags::SCATTERED) {
            return flags.has(Flags::TAKES_ROOM);
        }
        let items = &boxes.items[self.item as usize..boxes.son(self.item).1 as usize];
        let first_text_shows = items.iter().take(MAX_ITEMS_SEARCHED).find_map(|item| match item {
            Item::Text { flags, start, end, .. } => {
                Some(start < end && !flags.has(Flags::NOT_FLAT))
            }
            Item::Again(_) => Some(false),
            _ => None,
        });
        first_text_shows == Some(true) || self.unpacked().summary.has_characters
    }

    /// Returns the box as an object with sons, which is made at the first call.
    pub(super) fn unpacked(&self) -> &Parent {
        self.unpacked.get_or_init(|| deeper(|| self.unpack()))
    }

    /// Makes an object for each son, and puts together the sons between the brackets of a group.
    fn unpack(&self) -> Arc<Parent> {
        let boxes = &self.source.boxes;
        let mut rest = boxes.sons(self.item);
        let first = boxes.brackets.partition_point(|bracket| bracket.parent < self.item);
        let mut brackets =
            boxes.brackets[first..].iter().take_while(|it| it.parent == self.item).peekable();
        let mut sons = Vec::new();
        // For each open group, the index in `sons` at which it starts.
        let mut group_starts = Vec::new();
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
            sons.push(Son { gap, tree: self.source.part(son.item) });
        }
    }
}
