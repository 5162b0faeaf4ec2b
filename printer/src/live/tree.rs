//! Boxes as a persistent tree: an edit makes a new tree that shares all it can with the old one.
//!
//! If a list of a million items were one vector, inserting an item would copy it all. So a box
//! holds at most [`FANOUT`] sons directly, and more are kept in a B-tree whose inner nodes are
//! called *runs*. A box of twenty sons holds three runs, of six, seven and seven. Runs are
//! invisible to users: a path counts the sons inside them, and never the runs themselves.
//!
//! A *group* is visible. It takes one index in a path, but its sons are laid out as if they were
//! sons of the box around it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::memoised::LayoutCache;
use super::packed::Packed;
use super::summary::Summary;
use super::{Text, deeper};
use crate::format::Kind;
use crate::measure::{Condition, Flags};
use crate::{Boxes, BuildError, Builder, Format, Gap, Mark};

/// The most sons that a box or a run holds directly.
const FANOUT: usize = 8;

/// A text or a box. Unlike [`Boxes`], it can be edited. It clones in constant time, and never
/// changes.
///
/// A *path* leads to a part of it by the index of each son on the way, from 0. It displays as
/// [`Boxes`] do.
///
/// ```
/// use ppml_printer::{BoxTree, Format, Layout, Options, Son, Text};
///
/// let word = |text| Son::from(BoxTree::from(Text::new(text)));
/// let list = BoxTree::new(Format::v(), ["a", "b", "c"].map(word));
/// let mut layout = Layout::new(&list, &Options::new(80));
///
/// let changes = layout.update(&list.splice(1..2, [word("x"), word("y")]));
/// assert_eq!((changes[0].first(), changes[0].removed()), (1, 1));
/// assert_eq!(changes[0].lines(), ["x", "y"]);
/// assert_eq!(layout.render(), "a\nx\ny\nc\n");
/// ```
#[derive(Clone)]
pub struct BoxTree(pub(super) Shape);

#[derive(Clone)]
pub(super) enum Shape {
    Text(Arc<Text>),
    Parent(Arc<Parent>),
    /// A box that is still stored in flat [`Boxes`]. It is never a group or a run.
    Packed(Arc<Packed>),
}

/// A son of a box.
#[derive(Clone, Debug, PartialEq)]
pub struct Son {
    /// What changes the gap before it. A group has none: its first son does.
    pub gap: Option<Gap>,
    /// The text, box or group.
    pub tree: BoxTree,
}

/// Which of the three kinds of node with sons a [`Parent`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Box,
    Group,
    Run,
}

/// A box, a group or a run.
pub(super) struct Parent {
    pub(super) role: Role,
    /// The format of the box. A group or a run has that of the box that it is in.
    pub(super) format: Format,
    /// The direct sons. Either all are runs of one height, or none is a run.
    pub(super) sons: Box<[Son]>,
    /// How many sons users see: those inside runs are counted, and the runs are not.
    ranks: usize,
    pub(super) summary: Summary,
    pub(super) cache: LayoutCache,
}

impl Drop for Parent {
    fn drop(&mut self) {
        deeper(|| self.sons = Box::default());
    }
}

impl From<Text> for BoxTree {
    fn from(text: Text) -> Self {
        Self(Shape::Text(Arc::new(text)))
    }
}

impl From<BoxTree> for Son {
    fn from(tree: BoxTree) -> Self {
        Self { gap: None, tree }
    }
}

impl Son {
    /// Returns how many indices this son takes in a path: one, unless it is a run.
    pub(super) fn ranks(&self) -> usize {
        self.tree.with_role(Role::Run).map_or(1, |run| run.ranks)
    }

    /// Prepares this son for a box of that format. A group is measured with the format of its box,
    /// so one that was made for another format is made anew. A group also loses any gap of its own.
    fn fitted(self, format: Format) -> Self {
        match self.tree.with_role(Role::Group) {
            Some(group) if group.format != format => {
                deeper(|| BoxTree::group(format, self.tree.sons().cloned())).into()
            }
            Some(_) => self.tree.into(),
            None => self,
        }
    }
}

impl BoxTree {
    /// Makes a box.
    pub fn new(format: Format, sons: impl IntoIterator<Item = Son>) -> Self {
        Self::with_sons(Role::Box, format, sons.into_iter().map(|son| son.fitted(format)).collect())
    }

    /// Makes a group: sons that take one rank together, but are laid out as any others of the box
    /// `around`.
    pub fn group(around: Format, sons: impl IntoIterator<Item = Son>) -> Self {
        Self::with_sons(
            Role::Group,
            around,
            sons.into_iter().map(|son| son.fitted(around)).collect(),
        )
    }

    fn with_sons(role: Role, format: Format, sons: Vec<Son>) -> Self {
        Self(Shape::Parent(Parent::new(role, format, sons)))
    }

    /// Returns the node that holds the sons, unless this is a text. A packed box is unpacked for
    /// that.
    pub(super) fn parent(&self) -> Option<&Parent> {
        match &self.0 {
            Shape::Text(_) => None,
            Shape::Parent(parent) => Some(parent),
            Shape::Packed(packed) => Some(packed.unpacked()),
        }
    }

    /// Returns the node that holds the sons, if it has that role. Asking for a group or a run
    /// unpacks nothing.
    pub(super) fn with_role(&self, role: Role) -> Option<&Parent> {
        let parent = if role == Role::Box { self.parent() } else { self.as_group_or_run() };
        parent.filter(|parent| parent.role == role)
    }

    /// Returns the node that holds the sons, if those are laid out as sons of the box around it.
    pub(super) fn as_group_or_run(&self) -> Option<&Parent> {
        match &self.0 {
            Shape::Parent(parent) if parent.role != Role::Box => Some(parent),
            _ => None,
        }
    }

    /// Returns a number that is the same for two trees only if they are the same object.
    pub(super) fn address(&self) -> usize {
        match &self.0 {
            Shape::Text(text) => Arc::as_ptr(text).addr(),
            Shape::Parent(parent) => Arc::as_ptr(parent).addr(),
            Shape::Packed(packed) => Arc::as_ptr(packed).addr(),
        }
    }

    /// Returns how many sons it has.
    pub fn arity(&self) -> usize {
        self.parent().map_or(0, |parent| parent.ranks)
    }

    /// Returns about the most bytes that it can show, counting a part each time that it is shared.
    /// The count stops at `u32::MAX`.
    pub fn size(&self) -> u32 {
        match &self.0 {
            Shape::Text(text) => u32::try_from(text.text.len() + 1).unwrap_or(u32::MAX),
            Shape::Parent(parent) => parent.summary.size,
            Shape::Packed(packed) => packed.size(),
        }
    }

    /// Returns the son at an index.
    pub fn son(&self, mut index: usize) -> Option<&Son> {
        let mut parent = self.parent()?;
        loop {
            let (position, index_inside) = parent.locate(index)?;
            let son = &parent.sons[position];
            index = index_inside;
            let Some(run) = son.tree.with_role(Role::Run) else { return Some(son) };
            parent = run;
        }
    }

    /// Returns its sons, in order.
    pub fn sons(&self) -> impl Iterator<Item = &Son> {
        self.sons_through(|role| role == Role::Run)
    }

    /// Returns the sons as layout sees them: each group is replaced by the texts and boxes in it.
    pub(super) fn ungrouped_sons(&self) -> impl Iterator<Item = &Son> {
        self.sons_through(|role| role != Role::Box)
    }

    /// Returns the sons in order, with each group or run for which `enters` holds replaced by its
    /// own sons.
    fn sons_through(&self, enters: fn(Role) -> bool) -> impl Iterator<Item = &Son> {
        let mut open = Vec::from_iter(self.parent().map(|parent| parent.sons.iter()));
        std::iter::from_fn(move || {
            loop {
                let Some(son) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                match son.tree.as_group_or_run() {
                    Some(inner) if enters(inner.role) => open.push(inner.sons.iter()),
                    _ => return Some(son),
                }
            }
        })
    }

    /// Returns this box with `sons` in the place of those at `range`, as far as that exists. A text
    /// stays as it is.
    ///
    /// It takes time in proportion to the change, and to the logarithm of the number of sons.
    #[must_use]
    pub fn splice(&self, range: Range<usize>, sons: impl IntoIterator<Item = Son>) -> Self {
        let Some(parent) = self.parent() else { return self.clone() };
        let end = range.end.min(parent.ranks);
        let new = sons.into_iter().map(|son| son.fitted(parent.format)).collect();
        Self::with_sons(parent.role, parent.format, parent.spliced(range.start.min(end)..end, new))
    }

    /// Converts the tree to flat [`Boxes`].
    ///
    /// # Errors
    ///
    /// If they would be too large.
    pub fn to_boxes(&self) -> Result<Boxes, BuildError> {
        let mut builder = Builder::new();
        self.build(&mut builder, &mut Default::default(), false);
        builder.finish()
    }

    /// Gives this tree to `builder`.
    ///
    /// Inside a `first` box, whose layouts usually have parts in common, a box that was built
    /// before is shown [again](Builder::again) instead. `marks` holds those boxes by their address.
    fn build(&self, builder: &mut Builder, marks: &mut FxHashMap<usize, Mark>, is_in_first: bool) {
        let parent = match &self.0 {
            Shape::Text(text) => return build_text(text, builder),
            Shape::Parent(parent) => parent,
            Shape::Packed(packed) => packed.unpacked(),
        };
        if is_in_first && let Some(&mark) = marks.get(&self.address()) {
            builder.again(mark);
            return;
        }
        if parent.role == Role::Box {
            builder.open(parent.format);
        } else {
            builder.open_group();
        }
        let sons_are_in_first = is_in_first || parent.format.kind == Kind::First;
        for son in self.sons() {
            if let Some(gap) = son.gap {
                builder.gap(gap);
            }
            deeper(|| son.tree.build(builder, marks, sons_are_in_first));
        }
        if parent.role == Role::Box {
            builder.close();
            if is_in_first && let Some(mark) = builder.mark() {
                marks.insert(self.address(), mark);
            }
        } else {
            builder.close_group();
        }
    }

    /// Compares two trees. `compared` holds the addresses of the pairs of boxes met so far, so that
    /// shared boxes are compared only once.
    fn equals(&self, other: &Self, compared: &mut FxHashSet<(usize, usize)>) -> bool {
        if self.address() == other.address() {
            return true;
        }
        if let (Shape::Text(a), Shape::Text(b)) = (&self.0, &other.0) {
            return a == b;
        }
        let (Some(a), Some(b)) = (self.parent(), other.parent()) else { return false };
        if (a.role, a.format, a.ranks) != (b.role, b.format, b.ranks) {
            return false;
        }
        // If this pair had differed when it was first met, the comparison would have ended there.
        if !compared.insert((self.address(), other.address())) {
            return true;
        }
        let mut pairs = self.sons().zip(other.sons());
        pairs.all(|(a, b)| a.gap == b.gap && deeper(|| a.tree.equals(&b.tree, compared)))
    }
}

impl Parent {
    /// Makes a node. Levels of runs are added if there are too many `sons`, and a box or a group
    /// whose only son is a run takes that run's sons instead.
    pub(super) fn new(role: Role, format: Format, mut sons: Vec<Son>) -> Arc<Self> {
        while sons.len() > FANOUT {
            sons = runs(format, sons);
        }
        while let [only] = &sons[..]
            && let Some(run) = only.tree.with_role(Role::Run).filter(|_| role != Role::Run)
        {
            sons = run.sons.to_vec();
        }
        let ranks = sons.iter().map(Son::ranks).sum();
        let summary = Summary::of(role, format, &sons);
        Arc::new(Self {
            role,
            format,
            sons: sons.into(),
            ranks,
            summary,
            cache: LayoutCache::default(),
        })
    }

    /// Finds the direct son that holds the son which users know by `index`. Returns its position
    /// in `sons`, and the index that is left to look for inside it if it is a run.
    pub(super) fn locate(&self, mut index: usize) -> Option<(usize, usize)> {
        for (position, son) in self.sons.iter().enumerate() {
            let ranks = son.ranks();
            if index < ranks {
                return Some((position, index));
            }
            index -= ranks;
        }
        None
    }

    /// Returns the direct sons that this node has once those at `range` are replaced by `new`.
    /// There may be none or too many, which the caller puts right.
    fn spliced(&self, range: Range<usize>, mut new: Vec<Son>) -> Vec<Son> {
        if self.sons.first().is_none_or(|first| first.tree.with_role(Role::Run).is_none()) {
            return self.sons[..range.start]
                .iter()
                .cloned()
                .chain(new)
                .chain(self.sons[range.end..].iter().cloned())
                .collect();
        }
        let mut sons = Vec::with_capacity(self.sons.len() + 1);
        let mut start = 0;
        // The sons of the runs that were changed, until they are shared out among new runs.
        let mut loose: Vec<Son> = Vec::new();
        for (son, run) in self.sons.iter().filter_map(|son| Some((son, son.tree.parent()?))) {
            let end = start + run.ranks;
            let starts_in_range = range.contains(&start);
            // Sons that are added at the very end go into the last run.
            let is_appended_to = end == self.ranks && range.start == end;
            if starts_in_range || (start..end).contains(&range.start) || is_appended_to {
                let inside = range.start.max(start) - start..range.end.min(end) - start;
                loose.extend(run.spliced(inside, std::mem::take(&mut new)));
            } else if (1..FANOUT / 4).contains(&loose.len()) {
                // Too few are left for a run of their own, so they join the next one.
                loose.extend_from_slice(&run.sons);
            } else {
                sons.extend(runs(self.format, std::mem::take(&mut loose)));
                sons.push(son.clone());
            }
            start = end;
        }
        sons.extend(runs(self.format, loose));
        sons
    }
}

/// Shares `sons` out evenly among as few runs as hold them.
fn runs(format: Format, sons: Vec<Son>) -> Vec<Son> {
    let count = sons.len().div_ceil(FANOUT);
    let mut sons = sons.into_iter();
    let run = |done| {
        let length = sons.len() / (count - done);
        BoxTree::with_sons(Role::Run, format, sons.by_ref().take(length).collect()).into()
    };
    (0..count).map(run).collect()
}

/// Gives `text` to `builder`, with its class and its condition.
fn build_text(text: &Text, builder: &mut Builder) {
    let class = text.class.as_ref().map(|name| builder.class(name));
    builder.set_class(class.unwrap_or_default());
    match text.condition {
        Some(Condition::IfBroken) => builder.if_broken(&text.text),
        Some(Condition::IfFlat) => builder.if_flat(&text.text),
        None if text.measure.flags.has(Flags::ENDS_LINE) => {
            builder.ending_line().verbatim(&text.text)
        }
        None => builder.verbatim(&text.text),
    };
}

impl PartialEq for BoxTree {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other, &mut FxHashSet::default())
    }
}

impl fmt::Display for BoxTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_boxes() {
            Ok(boxes) => boxes.fmt(f),
            Err(error) => write!(f, "-- {error}"),
        }
    }
}

impl fmt::Debug for BoxTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
