//! Small lists in which the chart looks up what it has already done in the current step.
//!
//! A step often passes only a few dozen nodes, so to clear a table as large as the grammar would
//! cost more than the step itself. Here each list is stamped with the time of its last change, and
//! one with an old stamp counts as empty.

/// The link that ends a linked list. It is an index that no vector has, so `get` gives `None`.
pub(super) const NO_LINK: u32 = u32::MAX;

/// A slot of the chart, at an offset of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SlotAt {
    pub(super) slot: u32,
    pub(super) at: usize,
}

/// Linked lists, one for each index, which can all be emptied in constant time.
#[derive(Default)]
pub(super) struct Lists {
    /// How often the lists have been emptied.
    generation: u64,
    starts: Vec<Start>,
    links: Vec<Link>,
}

/// The first link of a list, which holds only in that `generation`.
#[derive(Clone, Copy)]
struct Start {
    generation: u64,
    link: u32,
}

struct Link {
    value: SlotAt,
    next: u32,
}

impl Lists {
    pub(super) fn clear(&mut self) {
        self.generation += 1;
        self.links.clear();
    }

    /// Returns the values of the list at `index`, the latest first.
    pub(super) fn get(&self, index: usize) -> impl Iterator<Item = SlotAt> {
        let first = self.links.get(self.first_link(index) as usize);
        std::iter::successors(first, |link| self.links.get(link.next as usize))
            .map(|link| link.value)
    }

    /// Adds `value` to the list at `index`.
    pub(super) fn add(&mut self, index: usize, value: SlotAt) {
        if self.starts.len() <= index {
            self.starts.resize(index + 1, Start { generation: 0, link: NO_LINK });
        }
        let next = self.first_link(index);
        self.starts[index] = Start { generation: self.generation, link: self.links.len() as u32 };
        self.links.push(Link { value, next });
    }

    fn first_link(&self, index: usize) -> u32 {
        match self.starts.get(index) {
            Some(start) if start.generation == self.generation => start.link,
            _ => NO_LINK,
        }
    }
}
