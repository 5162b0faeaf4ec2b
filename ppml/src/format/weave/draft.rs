//! Boxes that can still be changed, and that know which part of the source each shows.
//!
//! Only the nodes that touch a comment or hold a blank line are spelled out. Any other is one part,
//! which stands for a call of the trace.

use std::borrow::Cow;
use std::ops::Range;

use ppml_printer::{Format, Gap, ResolvedGap};

use crate::compile::Look;
use crate::grammar::Signs;

/// The index of a part. The first is a `v` box around all, so 0 also stands for no brother.
pub(super) type Id = u32;

/// Bytes of the source. An empty one stands for none.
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

    pub(super) fn holds(self, inner: Self) -> bool {
        !inner.is_empty() && self.start <= inner.start && inner.end <= self.end
    }
}

pub(super) enum What<'a> {
    Box(Format),
    Text(Cow<'a, str>, Look, Origin),
    /// The next call of the trace.
    Call,
    /// That earlier part, once more.
    Again(Id),
    /// Its tokens, as the source has them.
    Kept,
    Nothing,
}

/// Where a text comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A value of the source.
    Value,
    /// A comment that a rule prints itself.
    Comment,
    /// A string of a rule, or one that a function gave, and the node that the rule is for.
    Rule(Extent),
    Computed(Extent),
}

pub(crate) struct Part<'a> {
    pub(super) what: What<'a>,
    pub(super) father: Id,
    /// The brother before it, and the first part after all that it holds.
    pub(super) elder: Id,
    pub(super) end: Id,
    /// The innermost layout of a `first` box that it is in.
    pub(super) layout: Id,
    pub(super) gap: Option<Gap>,
    /// From the first token that it shows to the last.
    pub(super) tokens: Extent,
    /// The node or the value that it prints, if it is all that is printed of one.
    pub(super) node: Extent,
    /// It comes from a variable or an iteration, and is not merely of the rule.
    pub(super) is_item: bool,
    /// It is shown again later.
    pub(super) is_shared: bool,
    /// It is, or holds, a text or a call.
    pub(super) has_ink: bool,
    /// It is a layout that is never chosen.
    pub(super) is_hidden: bool,
    /// It is an `h` box in which a comment breaks a line.
    pub(super) is_broken: bool,
    /// Its rule leaves the tokens to the source.
    pub(super) keeps_tokens: bool,
}

/// The parts are in the order of the text.
pub(crate) struct Draft<'a> {
    pub(super) parts: Vec<Part<'a>>,
    pub(super) signs: &'a Signs,
}

/// The texts and the calls of one way through the `first` boxes.
pub(super) struct Path {
    /// The first layout of each box is on the path around it. Any other has a path of its own.
    pub(super) inks: Vec<Id>,
    /// For such another: the path that has the box, and where on that the box's first layout is.
    pub(super) replaces: Option<(usize, Range<usize>)>,
    pub(super) top: Id,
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
    /// One that is not yet among its brothers.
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
            has_ink: false,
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

    pub(super) fn is_first(&self) -> bool {
        self.format().is_some_and(Format::is_first)
    }
}

impl<'a> Draft<'a> {
    /// Adds texts, each before the part that has its index now. They are in their order.
    pub(super) fn insert(&mut self, added: Vec<(Id, Part<'a>)>) {
        let places = Vec::from_iter(added.iter().map(|(at, _)| *at));
        let moved = |id: Id| id + places.partition_point(|&at| at <= id) as Id;
        let (old, mut added) = (std::mem::take(&mut self.parts), added.into_iter().peekable());
        for (id, mut part) in (0..).zip(old) {
            self.parts.extend(
                std::iter::from_fn(|| added.next_if(|(at, _)| *at == id)).map(|(_, part)| part),
            );
            (part.end, part.layout) = (moved(part.end - 1) + 1, moved(part.layout));
            if let What::Again(shown) = &mut part.what {
                *shown = moved(*shown);
            }
            self.parts.push(part);
        }
        self.parts.extend(added.map(|(_, part)| part));
        self.parts[0].end = self.parts.len() as Id;
        let mut last_sons = vec![0; self.parts.len()];
        for (id, part) in (0..).zip(&mut self.parts).skip(1) {
            (part.father, part.end) = (moved(part.father), part.end.max(id + 1));
            part.elder = std::mem::replace(&mut last_sons[part.father as usize], id);
        }
        self.sum_up();
    }

    /// What `gap` comes to in the box `id`.
    pub(super) fn gap_in(&self, id: Id, gap: Option<Gap>) -> ResolvedGap {
        self[id].format().unwrap_or(Format::h()).resolve(gap.unwrap_or_default())
    }

    pub(super) fn gap_before(&self, id: Id) -> ResolvedGap {
        self.gap_in(self[id].father, self[id].gap)
    }

    /// The nearest brother before it that shows anything.
    pub(super) fn shown_elder(&self, id: Id) -> Option<Id> {
        let elders = std::iter::successors(Some(self[id].elder), |&id| Some(self[id].elder));
        elders.take_while(|&id| id > 0).find(|&id| self[id].has_ink)
    }

    /// The nearest brother after it that shows anything.
    pub(super) fn shown_younger(&self, id: Id) -> Option<Id> {
        let end = self[self[id].father].end;
        let next = |&id: &Id| Some(self[id].end).filter(|&next| next < end);
        std::iter::successors(next(&id), next).find(|&id| self[id].has_ink)
    }

    /// Whether the part `id` is a text that is only a separator, such as a comma.
    pub(super) fn is_separator(&self, id: Id) -> bool {
        self[id].text().is_some_and(|text| self.signs.is_separator(text.trim_ascii()))
    }

    /// Itself, or if it is a separator that is glued to its elder, that.
    pub(super) fn without_separator(&self, id: Id) -> Id {
        let is_glued = self.is_separator(id) && !self.gap_before(id).may_break;
        self.shown_elder(id).filter(|_| is_glued).unwrap_or(id)
    }

    pub(super) fn sons(&self, id: Id) -> impl Iterator<Item = Id> {
        let within = move |son: Id| (son < self[id].end).then_some(son);
        std::iter::successors(within(id + 1), move |&son| within(self[son].end))
            .filter(|&son| self[son].has_ink)
    }

    /// The son of the smallest box around two parts that holds the later one.
    pub(super) fn slot(&self, before: Id, mut after: Id) -> Id {
        while self[after].father > before {
            after = self[after].father;
        }
        after
    }

    /// The parts that show anything from `top` down, without the later layouts of `first` boxes.
    fn shown_from(&self, top: Id) -> impl Iterator<Item = Id> {
        let mut next = top;
        std::iter::from_fn(move || {
            while next < self[top].end {
                let (id, part) = (next, &self[next]);
                let is_later =
                    id > top && self[part.father].is_first() && self.shown_elder(id).is_some();
                next = if part.has_ink && !is_later { id + 1 } else { part.end };
                if part.has_ink && !is_later {
                    return Some(id);
                }
            }
            None
        })
    }

    /// Each comes after the one that it replaces a stretch of.
    pub(super) fn paths(&self) -> Vec<Path> {
        let mut paths = vec![Path { inks: Vec::new(), replaces: None, top: 0 }];
        let mut index = 0;
        while let Some(&Path { top, .. }) = paths.get(index) {
            let (mut inks, mut firsts) = (Vec::new(), Vec::new());
            for id in self.shown_from(top) {
                inks.extend(self[id].format().is_none().then_some(id));
                firsts.extend(self[id].is_first().then_some(id));
            }
            for first in firsts {
                let [start, end] =
                    [first, self[first].end].map(|id| inks.partition_point(|&ink| ink < id));
                let path =
                    |top| Path { inks: Vec::new(), replaces: Some((index, start..end)), top };
                paths.extend(self.sons(first).skip(1).map(path));
            }
            paths[index].inks = inks;
            index += 1;
        }
        paths
    }

    /// Works out which boxes show anything, and which tokens.
    pub(super) fn sum_up(&mut self) {
        let mut open: Vec<Id> = Vec::new();
        for id in 0..=self.parts.len() as Id {
            while let Some(closed) = open.pop_if(|open| self[*open].end <= id) {
                self.add_to_father(closed);
            }
            match self.parts.get(id as usize).map(|part| &part.what) {
                None => continue,
                Some(What::Box(_) | What::Nothing) => {
                    (self[id].tokens, self[id].has_ink) = Default::default()
                }
                Some(&What::Again(shown)) => {
                    (self[id].tokens, self[id].has_ink) = (self[shown].tokens, self[shown].has_ink)
                }
                Some(_) => self[id].has_ink = true,
            }
            open.push(id);
        }
    }

    fn add_to_father(&mut self, id: Id) {
        let Part { father, tokens, has_ink, .. } = self[id];
        let father = &mut self[father];
        if father.is_first() && father.has_ink {
            return;
        }
        father.has_ink |= has_ink;
        father.tokens = match father.tokens {
            own if tokens.is_empty() => own,
            own if own.is_empty() => tokens,
            own => Extent { start: own.start.min(tokens.start), end: own.end.max(tokens.end) },
        };
    }

    /// The nodes and the values that it spells out or calls, in the order in which they are
    /// printed.
    pub(crate) fn printed_nodes(&self) -> impl Iterator<Item = Range<usize>> {
        self.shown_from(0)
            .map(|id| self[id].node)
            .filter(|node| !node.is_empty())
            .map(Extent::range)
    }

    /// The tokens that texts show, each with the number of its class.
    #[cfg(feature = "cli")]
    pub(crate) fn classes(&self) -> impl Iterator<Item = (Range<usize>, u32)> {
        self.parts.iter().filter(|part| !part.tokens.is_empty()).filter_map(|part| {
            match part.what {
                What::Text(_, look, _) => Some((part.tokens.range(), look.class)),
                _ => None,
            }
        })
    }
}
