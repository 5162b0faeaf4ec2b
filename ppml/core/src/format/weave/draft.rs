//! The *draft*: boxes that can still be changed, and that know which part of the source each shows.
//!
//! It is a tree that is stored as one list of *parts*, each before its sons. The rule
//! `call(*f, *x) -> [<h> *f "(" *x ")"]` gives these:
//!
//! ```text
//! id  what       father  elder  end
//! 0   box v      0       0      6      the box around all
//! 1   box h      0       0      6
//! 2   text f     1       0      3
//! 3   text (     1       2      4
//! 4   call       1       3      5      the argument
//! 5   text )     1       4      6
//! ```
//!
//! Only the nodes that touch a comment or hold a blank line are spelled out. Any other is one part,
//! which stands for a [`Call`] that is made when the draft is printed.
//! A part that is shown and is no box is a *leaf*.
//!
//! Each son of a `first` box is another *layout* of the same tokens. So the leaves are read in
//! [`Path`]s, each of which has any token once.

use std::borrow::Cow;
use std::ops::Range;

use ppml_printer::{Format, Gap, ResolvedGap};
use rustc_hash::FxHashMap;

use crate::compile::Look;
use crate::grammar::Signs;
use crate::print::applying::CallSetting;
use crate::tree::Son;

/// The index of a part. Part 0 is a `v` box around all, so as a brother or a layout, 0 means none.
pub(super) type Id = u32;

/// A range of bytes of the source, in half the size of a `Range`. An empty one means none.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Extent {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Extent {
    pub(super) fn of(span: Range<usize>) -> Self {
        Self { start: span.start as u32, end: span.end as u32 }
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(super) fn is_empty(self) -> bool {
        self.start >= self.end
    }

    /// Whether `inner` has some bytes, and all of them are in this extent.
    pub(super) fn holds(self, inner: Self) -> bool {
        !inner.is_empty() && self.start <= inner.start && inner.end <= self.end
    }
}

/// What a part prints.
pub(super) enum What<'a> {
    Box(Format),
    Text(Cow<'a, str>, Look, Origin),
    /// The next of the draft's calls.
    Call,
    /// An earlier part once more, as when two layouts have the same son.
    Again(Id),
    /// The part's tokens, copied from the source with all that is between them.
    Kept,
    /// A text that was dropped.
    Nothing,
}

/// A node that is printed by its rule alone, since it touches no comment and no blank line.
pub(super) struct Call {
    pub(super) node: Son,
    pub(super) setting: CallSetting,
    /// How many calls before this one were on the same node.
    pub(super) chain: u32,
    /// The call is under a `first` box, whose other layouts may show its boxes again.
    pub(super) is_shareable: bool,
}

/// Where a text comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A value of the source.
    Value,
    /// A comment that a rule prints itself.
    Comment,
    /// A string of a rule, with the node that the rule is for.
    Rule(Extent),
    /// A string that a function gave, with the node whose rule called it.
    Computed(Extent),
}

/// A box or a leaf of a draft.
pub(crate) struct Part<'a> {
    pub(super) what: What<'a>,
    pub(super) father: Id,
    /// The brother before this part.
    pub(super) elder: Id,
    /// The first part after this one and all that it holds.
    pub(super) end: Id,
    /// The innermost layout of a `first` box that this part is in.
    pub(super) layout: Id,
    /// The gap before this part, unless that is the usual gap of its father.
    pub(super) gap: Option<Gap>,
    /// The bytes from the first token that this part shows to the last.
    pub(super) tokens: Extent,
    /// The bytes of the node or the value that this part prints, if it is all that is printed of
    /// one.
    pub(super) node: Extent,
    /// The part comes from a variable or an iteration, and is not a fixed string of its rule.
    pub(super) is_item: bool,
    /// A later part shows this one again.
    pub(super) is_shared: bool,
    /// The part is a leaf, or holds one.
    pub(super) is_shown: bool,
    /// The part is a layout that must never be chosen.
    pub(super) is_hidden: bool,
    /// The part is an `h` box in which a comment breaks a line.
    pub(super) is_broken: bool,
    /// The part's rule leaves the tokens to the source, by the setting `keep-tokens`.
    pub(super) keeps_tokens: bool,
}

/// The boxes for a whole text.
pub(crate) struct Draft<'a> {
    /// The parts in the order of the output.
    pub(super) parts: Vec<Part<'a>>,
    /// What the parts that are calls stand for, in their order.
    pub(super) calls: Vec<Call>,
    pub(super) signs: &'a Signs,
    /// The indentation of the comments above some parts, where brackets and not boxes decide it.
    pub(super) comment_indents: FxHashMap<Id, i16>,
}

/// One reading of a draft, or of one layout in it, that takes the first layout of each `first` box.
pub(super) struct Path {
    pub(super) leaves: Vec<Id>,
    /// For a later layout: the leaves that it is an alternative to.
    pub(super) replaces: Option<Stretch>,
    /// The part that it reads: the whole draft, or that layout.
    pub(super) top: Id,
}

/// Some leaves in a row on a path.
pub(super) struct Stretch {
    /// The index of that path.
    pub(super) path: usize,
    /// The ranks of the leaves on it.
    pub(super) ranks: Range<usize>,
}

impl<'a> std::ops::Index<Id> for Draft<'a> {
    type Output = Part<'a>;

    fn index(&self, id: Id) -> &Part<'a> {
        &self.parts[id as usize]
    }
}

impl std::ops::IndexMut<Id> for Draft<'_> {
    fn index_mut(&mut self, id: Id) -> &mut Self::Output {
        &mut self.parts[id as usize]
    }
}

impl<'a> Part<'a> {
    /// Makes a part that is not yet linked to its brothers.
    pub(super) fn new(what: What<'a>, father: Id) -> Self {
        Self {
            what,
            father,
            elder: 0,
            end: 0,
            layout: 0,
            gap: None,
            tokens: Extent::default(),
            node: Extent::default(),
            is_item: false,
            is_shared: false,
            is_shown: false,
            is_hidden: false,
            is_broken: false,
            keeps_tokens: false,
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let What::Text(text, ..) = &self.what { Some(text) } else { None }
    }

    pub(super) fn format(&self) -> Option<Format> {
        if let What::Box(format) = self.what { Some(format) } else { None }
    }

    /// Whether this part is a `first` box.
    pub(super) fn is_first(&self) -> bool {
        self.format().is_some_and(Format::is_first)
    }
}

impl<'a> Draft<'a> {
    /// Adds texts, each before the part that now has its `Id`, and renumbers all the links. `added`
    /// must be in the order of those ids.
    pub(super) fn insert(&mut self, added: Vec<(Id, Part<'a>)>) {
        let places = Vec::from_iter(added.iter().map(|(at, _)| *at));
        let moved = |id: Id| id + places.partition_point(|&at| at <= id) as Id;
        let old = std::mem::take(&mut self.parts);
        let mut added = added.into_iter().peekable();
        for (id, mut part) in (0..).zip(old) {
            while let Some((_, new)) = added.next_if(|(at, _)| *at == id) {
                self.parts.push(new);
            }
            // A text that is added right after a box stays outside it.
            part.end = moved(part.end - 1) + 1;
            part.layout = moved(part.layout);
            if let What::Again(shown) = &mut part.what {
                *shown = moved(*shown);
            }
            self.parts.push(part);
        }
        self.parts.extend(added.map(|(_, part)| part));
        self.parts[0].end = self.parts.len() as Id;
        let mut last_sons = vec![0; self.parts.len()];
        for (id, part) in (0..).zip(&mut self.parts).skip(1) {
            part.father = moved(part.father);
            part.end = part.end.max(id + 1);
            part.elder = std::mem::replace(&mut last_sons[part.father as usize], id);
        }
        self.sum_up();
    }

    /// Returns what `gap` comes to in the box `id`, which supplies all that the gap does not say.
    pub(super) fn gap_in(&self, id: Id, gap: Option<Gap>) -> ResolvedGap {
        self[id].format().unwrap_or(Format::h()).resolve(gap.unwrap_or_default())
    }

    /// Returns the gap between the part `id` and its elder.
    pub(super) fn gap_before(&self, id: Id) -> ResolvedGap {
        self.gap_in(self[id].father, self[id].gap)
    }

    /// Returns the nearest brother before `id` that shows anything.
    pub(super) fn shown_elder(&self, id: Id) -> Option<Id> {
        let elders = std::iter::successors(Some(self[id].elder), |&id| Some(self[id].elder));
        elders.take_while(|&id| id > 0).find(|&id| self[id].is_shown)
    }

    /// Returns the nearest brother after `id` that shows anything.
    pub(super) fn shown_younger(&self, id: Id) -> Option<Id> {
        let end = self[self[id].father].end;
        let next = |&id: &Id| Some(self[id].end).filter(|&next| next < end);
        std::iter::successors(next(&id), next).find(|&id| self[id].is_shown)
    }

    /// Whether the part `id` is a text that is only a separator, such as a comma.
    pub(super) fn is_separator(&self, id: Id) -> bool {
        self[id].text().is_some_and(|text| self.signs.is_separator(text.trim_ascii()))
    }

    /// Returns the item before `id` if `id` is a separator that is glued to it, and otherwise `id`.
    pub(super) fn without_separator(&self, id: Id) -> Id {
        let is_glued = self.is_separator(id) && !self.gap_before(id).may_break;
        self.shown_elder(id).filter(|_| is_glued).unwrap_or(id)
    }

    /// Returns the sons of the box `id` that show anything.
    pub(super) fn sons(&self, id: Id) -> impl Iterator<Item = Id> {
        let within = move |son: Id| (son < self[id].end).then_some(son);
        std::iter::successors(within(id + 1), move |&son| within(self[son].end))
            .filter(|&son| self[son].is_shown)
    }

    /// Finds the smallest box around two parts, and returns its son that holds the later one. The
    /// gap before that son is the gap between the two.
    pub(super) fn slot(&self, before: Id, mut after: Id) -> Id {
        while self[after].father > before {
            after = self[after].father;
        }
        after
    }

    /// Returns the parts that show anything from `top` down, without the later layouts of `first`
    /// boxes.
    fn shown_from(&self, top: Id) -> impl Iterator<Item = Id> {
        let mut next = top;
        std::iter::from_fn(move || {
            while next < self[top].end {
                let id = next;
                let part = &self[id];
                let is_later_layout =
                    id > top && self[part.father].is_first() && self.shown_elder(id).is_some();
                if part.is_shown && !is_later_layout {
                    next = id + 1;
                    return Some(id);
                }
                next = part.end;
            }
            None
        })
    }

    /// Returns the leaves of the whole draft, with the first layout of each `first` box.
    pub(super) fn main_leaves(&self) -> Vec<Id> {
        self.shown_from(0).filter(|&id| self[id].format().is_none()).collect()
    }

    /// Returns the main path, and then one for each later layout. A path comes after the path that
    /// it replaces a stretch of.
    pub(super) fn paths(&self) -> Vec<Path> {
        let mut paths = vec![Path { leaves: Vec::new(), replaces: None, top: 0 }];
        let mut index = 0;
        while let Some(&Path { top, .. }) = paths.get(index) {
            let mut leaves = Vec::new();
            let mut firsts = Vec::new();
            for id in self.shown_from(top) {
                if self[id].format().is_none() {
                    leaves.push(id);
                } else if self[id].is_first() {
                    firsts.push(id);
                }
            }
            for first in firsts {
                let [start, end] =
                    [first, self[first].end].map(|id| leaves.partition_point(|&leaf| leaf < id));
                let path = |top| Path {
                    leaves: Vec::new(),
                    replaces: Some(Stretch { path: index, ranks: start..end }),
                    top,
                };
                paths.extend(self.sons(first).skip(1).map(path));
            }
            paths[index].leaves = leaves;
            index += 1;
        }
        paths
    }

    /// Works out which boxes show anything, and which tokens. It must be called after leaves
    /// change.
    pub(super) fn sum_up(&mut self) {
        let mut open: Vec<Id> = Vec::new();
        for id in 0..=self.parts.len() as Id {
            while let Some(closed) = open.pop_if(|open| self[*open].end <= id) {
                self.add_to_father(closed);
            }
            match self.parts.get(id as usize).map(|part| &part.what) {
                None => continue,
                Some(What::Box(_) | What::Nothing) => {
                    self[id].tokens = Extent::default();
                    self[id].is_shown = false;
                }
                Some(&What::Again(shown)) => {
                    self[id].tokens = self[shown].tokens;
                    self[id].is_shown = self[shown].is_shown;
                }
                Some(_) => self[id].is_shown = true,
            }
            open.push(id);
        }
    }

    /// Adds what the part `id` shows to its father. A `first` box shows only what its first layout
    /// does.
    fn add_to_father(&mut self, id: Id) {
        let Part { father, tokens, is_shown, .. } = self[id];
        let father = &mut self[father];
        if father.is_first() && father.is_shown {
            return;
        }
        father.is_shown |= is_shown;
        father.tokens = match father.tokens {
            own if tokens.is_empty() => own,
            own if own.is_empty() => tokens,
            own => Extent { start: own.start.min(tokens.start), end: own.end.max(tokens.end) },
        };
    }

    /// Returns the bytes of the nodes and the values that the draft spells out or calls, in the
    /// order in which they are printed.
    pub(crate) fn printed_nodes(&self) -> impl Iterator<Item = Range<usize>> {
        self.shown_from(0)
            .map(|id| self[id].node)
            .filter(|node| !node.is_empty())
            .map(Extent::range)
    }

    /// Returns the bytes of the tokens that texts show, each with the number of its class.
    pub(crate) fn classes(&self) -> impl Iterator<Item = (Range<usize>, u32)> {
        self.parts.iter().filter(|part| !part.tokens.is_empty()).filter_map(|part| {
            match part.what {
                What::Text(_, look, _) => Some((part.tokens.range(), look.class)),
                _ => None,
            }
        })
    }
}
