//! Remembers the orders in which the keys of objects have come.
//!
//! A program writes all the objects of one kind with the same keys in the same order. So after
//! `{"type": …, "start": …` the next key is most likely the one that followed last time, and one
//! comparison reads it. Which member is the tag, and which fields the node gets, are then known
//! too.

use rustc_hash::FxHashMap;

use crate::tree::named::FieldsId;

/// The most orders that are remembered. A text with more uses its objects as maps, and so would not
/// gain from them.
const MAX_ORDERS: usize = 4096;
/// The most keys in an order, so that a set of its members fits in a `u64`.
const MAX_KEYS: u8 = 64;
/// The most sets of members whose fields one order remembers.
const MAX_MEMBER_SETS: usize = 16;

/// The index of an order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct OrderId(u32);

impl OrderId {
    /// The order of no keys.
    pub(super) const EMPTY: Self = Self(0);
    /// Any order that is not remembered.
    const UNKNOWN: Self = Self(u32::MAX);
}

/// The first keys of an object.
#[derive(Default)]
pub(super) struct Order<'a> {
    length: u8,
    /// The key that followed these last time, with its quotes, and the order that this made.
    likely: Option<(&'a str, OrderId)>,
    /// The key of a tag, and its index among these keys.
    pub(super) tag: Option<(&'a str, Option<usize>)>,
    /// The fields of a node, for each set of the members that were its sons.
    fields: Vec<(u64, FieldsId)>,
}

pub(super) struct Orders<'a> {
    all: Vec<Order<'a>>,
    /// The order that each order makes with one more key.
    longer: FxHashMap<(OrderId, &'a str), OrderId>,
}

impl<'a> Orders<'a> {
    pub(super) fn new() -> Self {
        Self { all: vec![Order::default()], longer: FxHashMap::default() }
    }

    #[inline]
    pub(super) fn get(&mut self, id: OrderId) -> Option<&mut Order<'a>> {
        self.all.get_mut(id.0 as usize)
    }

    /// If `rest` starts with the likely key after the order `id`, returns the length of that key
    /// and the order with it.
    #[inline]
    pub(super) fn predicted(&self, id: OrderId, rest: &[u8]) -> Option<(usize, OrderId)> {
        let (key, longer) = self.all.get(id.0 as usize)?.likely?;
        rest.starts_with(key.as_bytes()).then_some((key.len(), longer))
    }

    /// Returns the order `id` with one more `key`, which becomes the likely one.
    pub(super) fn with_key(&mut self, id: OrderId, key: &'a str) -> OrderId {
        let Some(length) = self.get(id).map(|order| order.length) else { return id };
        let longer = match self.longer.get(&(id, key)) {
            Some(&longer) => longer,
            None if self.all.len() == MAX_ORDERS || length == MAX_KEYS => return OrderId::UNKNOWN,
            None => {
                let longer = OrderId(self.all.len() as u32);
                self.all.push(Order { length: length + 1, ..Order::default() });
                self.longer.insert((id, key), longer);
                longer
            }
        };
        // Only a key without an escape is predicted, so that the reader need not look for one.
        if !key.contains('\\') {
            self.all[id.0 as usize].likely = Some((key, longer));
        }
        longer
    }
}

impl Order<'_> {
    /// Returns the fields of a node whose sons are the `members` with these bits, if they are
    /// known.
    #[inline]
    pub(super) fn fields(&self, members: u64) -> Option<FieldsId> {
        self.fields.iter().find(|(known, _)| *known == members).map(|&(_, fields)| fields)
    }

    pub(super) fn remember(&mut self, members: u64, fields: FieldsId) {
        if self.fields.len() < MAX_MEMBER_SETS {
            self.fields.push((members, fields));
        }
    }
}
