//! The texts that `capture` has remembered, for `same` to read again.
//!
//! Inside `<a><b>`, two captures are under way with one tag, and only the inner one counts. The
//! captures in force are a list with at most one entry for each tag. Lists never change and equal
//! ones are stored once, so an engine keeps just a [`CapturesId`], beside its columns.

use std::cell::RefCell;

use elsa::FrozenMap;
use rustc_hash::FxHashMap;

/// Names a list of captures. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct CapturesId(pub(crate) u32);

/// The first entry of a list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Entry {
    tag: u32,
    start: usize,
    end: usize,
    rest: CapturesId,
}

#[derive(Default)]
struct Lists {
    /// The list with the id `n` starts at the index `n - 1`.
    entries: Vec<Entry>,
    ids: FxHashMap<Entry, CapturesId>,
}

impl Lists {
    fn entries(&self, id: CapturesId) -> impl Iterator<Item = Entry> {
        let first = |id: CapturesId| Some(self.entries[id.0.checked_sub(1)? as usize]);
        std::iter::successors(first(id), move |entry| first(entry.rest))
    }

    fn add(&mut self, entry: Entry) -> CapturesId {
        *self.ids.entry(entry).or_insert_with(|| {
            self.entries.push(entry);
            CapturesId(self.entries.len() as u32)
        })
    }
}

/// All the lists of captures that one parse has made.
#[derive(Default)]
pub(crate) struct Captures {
    lists: RefCell<Lists>,
    /// The texts that messages and repairs refer to.
    kept: FrozenMap<String, Box<str>>,
}

impl Captures {
    /// Returns the list `around`, with the bytes `start..end` as the capture of `tag`.
    pub(crate) fn with(
        &self,
        around: CapturesId,
        tag: u32,
        start: usize,
        end: usize,
    ) -> CapturesId {
        let mut lists = self.lists.borrow_mut();
        // The entry that the new one hides is left out, so that a deep nest makes no long list.
        let mut rest = around;
        let mut before_hidden = Vec::new();
        for entry in lists.entries(around) {
            if entry.tag == tag {
                rest = entry.rest;
                break;
            }
            before_hidden.push(entry);
        }
        if rest != around {
            for entry in before_hidden.into_iter().rev() {
                rest = lists.add(Entry { rest, ..entry });
            }
        }
        lists.add(Entry { tag, start, end, rest })
    }

    /// Returns the part of `text` that the list `id` has for `tag`.
    pub(crate) fn text<'t>(&self, id: CapturesId, tag: u32, text: &'t str) -> Option<&'t str> {
        let entry = self.lists.borrow().entries(id).find(|entry| entry.tag == tag)?;
        text.get(entry.start..entry.end)
    }

    /// Returns a copy of `text` that lasts as long as the parse.
    pub(crate) fn keep(&self, text: &str) -> &str {
        self.kept.get(text).unwrap_or_else(|| self.kept.insert(text.into(), text.into()))
    }

    /// Returns how many lists there are.
    pub(crate) fn count(&self) -> usize {
        self.lists.borrow().entries.len()
    }
}
