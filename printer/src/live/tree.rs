//! Boxes as a persistent tree. The sons of a large box are a B-tree of *runs*, which have no rank
//! themselves.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::memoised::Memory;
use super::packed::Packed;
use super::summary::Summary;
use super::{Text, deeper};
use crate::format::Kind;
use crate::measure::Flags;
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
    /// Never a group or a run.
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Box,
    Group,
    Run,
}

pub(super) struct Parent {
    pub(super) role: Role,
    /// That of the box around, unless it is a box itself.
    pub(super) format: Format,
    /// Either all are runs of one height, or none is a run.
    pub(super) sons: Box<[Son]>,
    ranks: usize,
    pub(super) summary: Summary,
    pub(super) memory: Memory,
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
    /// How many ranks it takes.
    pub(super) fn ranks(&self) -> usize {
        self.tree.with_role(Role::Run).map_or(1, |run| run.ranks)
    }

    /// The same, as a son of a box of that format.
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
    /// A box.
    pub fn new(format: Format, sons: impl IntoIterator<Item = Son>) -> Self {
        Self::over(Role::Box, format, sons.into_iter().map(|son| son.fitted(format)).collect())
    }

    /// Sons that take one rank together, but are laid out as any others of the box `around`.
    pub fn group(around: Format, sons: impl IntoIterator<Item = Son>) -> Self {
        Self::over(Role::Group, around, sons.into_iter().map(|son| son.fitted(around)).collect())
    }

    fn over(role: Role, format: Format, sons: Vec<Son>) -> Self {
        Self(Shape::Parent(Parent::new(role, format, sons)))
    }

    pub(super) fn parent(&self) -> Option<&Parent> {
        match &self.0 {
            Shape::Text(_) => None,
            Shape::Parent(parent) => Some(parent),
            Shape::Packed(packed) => Some(packed.unpacked()),
        }
    }

    pub(super) fn with_role(&self, role: Role) -> Option<&Parent> {
        if role == Role::Box { self.parent() } else { self.transparent() }
            .filter(|parent| parent.role == role)
    }

    /// Itself, if it is a group or a run.
    pub(super) fn transparent(&self) -> Option<&Parent> {
        match &self.0 {
            Shape::Parent(parent) if parent.role != Role::Box => Some(parent),
            _ => None,
        }
    }

    pub(super) fn address(&self) -> usize {
        match &self.0 {
            Shape::Text(text) => Arc::as_ptr(text).addr(),
            Shape::Parent(parent) => Arc::as_ptr(parent).addr(),
            Shape::Packed(packed) => Arc::as_ptr(packed).addr(),
        }
    }

    /// How many sons it has.
    pub fn arity(&self) -> usize {
        self.parent().map_or(0, |parent| parent.ranks)
    }

    /// About the most bytes that it can show, counting a part each time that it is shared. It stops
    /// at `u32::MAX`.
    pub fn size(&self) -> u32 {
        match &self.0 {
            Shape::Text(text) => u32::try_from(text.text.len() + 1).unwrap_or(u32::MAX),
            Shape::Parent(parent) => parent.summary.size,
            Shape::Packed(packed) => packed.size(),
        }
    }

    /// The son at an index.
    pub fn son(&self, mut index: usize) -> Option<&Son> {
        let mut parent = self.parent()?;
        loop {
            let son = parent
                .sons
                .iter()
                .find(|son| index.checked_sub(son.ranks()).map(|rest| index = rest).is_none())?;
            let Some(run) = son.tree.with_role(Role::Run) else { return Some(son) };
            parent = run;
        }
    }

    /// Its sons, in order.
    pub fn sons(&self) -> impl Iterator<Item = &Son> {
        self.below(|role| role == Role::Run)
    }

    /// Its sons, with those of groups in their place.
    pub(super) fn leaves(&self) -> impl Iterator<Item = &Son> {
        self.below(|role| role != Role::Box)
    }

    fn below(&self, enters: fn(Role) -> bool) -> impl Iterator<Item = &Son> {
        let mut open = Vec::from_iter(self.parent().map(|parent| parent.sons.iter()));
        std::iter::from_fn(move || {
            loop {
                match open.last_mut()?.next() {
                    None => _ = open.pop(),
                    Some(son)
                        if let Some(inner) =
                            son.tree.transparent().filter(|it| enters(it.role)) =>
                    {
                        open.push(inner.sons.iter())
                    }
                    son => return son,
                }
            }
        })
    }

    /// The same box, with `sons` in the place of those at `range`, as far as that exists. A text
    /// stays as it is.
    ///
    /// It takes time in proportion to the change, and to the logarithm of the number of sons.
    #[must_use]
    pub fn splice(&self, range: Range<usize>, sons: impl IntoIterator<Item = Son>) -> Self {
        let Some(parent) = self.parent() else { return self.clone() };
        let end = range.end.min(parent.ranks);
        let new = sons.into_iter().map(|son| son.fitted(parent.format)).collect();
        Self::over(parent.role, parent.format, parent.spliced(range.start.min(end)..end, new))
    }

    /// The same as flat [`Boxes`].
    ///
    /// # Errors
    ///
    /// If they would be too large.
    pub fn to_boxes(&self) -> Result<Boxes, BuildError> {
        let mut builder = Builder::new();
        self.build(&mut builder, &mut Default::default(), false);
        builder.finish()
    }

    fn build(
        &self,
        builder: &mut Builder,
        marks: &mut FxHashMap<usize, Option<Mark>>,
        mut shares: bool,
    ) {
        let parent = match &self.0 {
            Shape::Text(text) => return build_text(text, builder),
            Shape::Parent(parent) => parent,
            Shape::Packed(packed) => packed.unpacked(),
        };
        if let Some(&Some(mark)) = marks.get(&self.address()).filter(|_| shares) {
            builder.again(mark);
            return;
        }
        let (is_box, is_shared) = (parent.role == Role::Box, shares);
        shares |= parent.format.kind == Kind::First;
        if is_box {
            builder.open(parent.format)
        } else {
            builder.open_group()
        };
        for son in self.sons() {
            son.gap.into_iter().for_each(|gap| _ = builder.gap(gap));
            deeper(|| son.tree.build(builder, marks, shares));
        }
        if is_box {
            builder.close()
        } else {
            builder.close_group()
        };
        marks.extend((is_box && is_shared).then(|| (self.address(), builder.mark())));
    }

    fn equals(&self, other: &Self, known: &mut FxHashSet<(usize, usize)>) -> bool {
        match (&self.0, &other.0) {
            _ if self.address() == other.address() => true,
            (Shape::Text(a), Shape::Text(b)) => a == b,
            _ if let Some((a, b)) = self.parent().zip(other.parent())
                && (a.role, a.format, a.ranks) == (b.role, b.format, b.ranks) =>
            {
                !known.insert((self.address(), other.address()))
                    || self
                        .sons()
                        .zip(other.sons())
                        .all(|(a, b)| a.gap == b.gap && deeper(|| a.tree.equals(&b.tree, known)))
            }
            _ => false,
        }
    }
}

impl Parent {
    pub(super) fn new(role: Role, format: Format, mut sons: Vec<Son>) -> Arc<Self> {
        while sons.len() > FANOUT {
            sons = runs(format, sons);
        }
        while let [only] = &sons[..]
            && let Some(run) = only.tree.with_role(Role::Run).filter(|_| role != Role::Run)
        {
            sons = run.sons.to_vec();
        }
        let (ranks, summary) =
            (sons.iter().map(Son::ranks).sum(), Summary::of(role, format, &sons));
        Arc::new(Self {
            role,
            format,
            sons: sons.into(),
            ranks,
            summary,
            memory: Memory::default(),
        })
    }

    /// What it holds directly after a splice, which may be none or too many.
    fn spliced(&self, range: Range<usize>, mut new: Vec<Son>) -> Vec<Son> {
        if self.sons.first().is_none_or(|first| first.tree.with_role(Role::Run).is_none()) {
            return self.sons[..range.start]
                .iter()
                .cloned()
                .chain(new)
                .chain(self.sons[range.end..].iter().cloned())
                .collect();
        }
        let (mut sons, mut start) = (Vec::with_capacity(self.sons.len() + 1), 0);
        // What the runs that were changed hold. A few are put together with the next, so that runs
        // stay large.
        let mut loose: Vec<Son> = Vec::new();
        for (son, run) in self.sons.iter().filter_map(|son| Some((son, son.tree.parent()?))) {
            let end = start + run.ranks;
            if (range.start..range.end.max(range.start + 1)).contains(&start)
                || (start..end + usize::from(end == self.ranks)).contains(&range.start)
            {
                let inside = range.start.max(start) - start..range.end.min(end) - start;
                loose.extend(run.spliced(inside, std::mem::take(&mut new)));
            } else if (1..FANOUT / 4).contains(&loose.len()) {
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
    let (count, mut sons) = (sons.len().div_ceil(FANOUT), sons.into_iter());
    let run = |done| {
        let length = sons.len() / (count - done);
        BoxTree::over(Role::Run, format, sons.by_ref().take(length).collect()).into()
    };
    (0..count).map(run).collect()
}

fn build_text(text: &Text, builder: &mut Builder) {
    let class = text.class.as_ref().map(|name| builder.class(name));
    builder.set_class(class.unwrap_or_default());
    match text.if_broken {
        Some(true) => builder.if_broken(&text.text),
        Some(false) => builder.if_flat(&text.text),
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
