//! Goes from one path of a document to another: to the next node, to an annotation, or to a match.

use crate::document::Document;
use crate::input::Result;
use crate::query::{Pattern, Search};
use crate::tree::{Move, Path, Value, View};

/// Walks the trees of a document as they are now.
pub struct Walker<'a> {
    root: Value<'a>,
}

/// A node that a search is inside.
struct OpenNode<'a> {
    node: View<'a>,
    annotation_count: usize,
    /// How many of its annotations and sons, in that order, have been entered.
    entered: usize,
}

impl<'a> Walker<'a> {
    /// Makes a walker for `document`, unless that has no root.
    pub fn of(document: &Document<'a>) -> Option<Self> {
        Some(Self { root: document.get(&Path::root()).ok()? })
    }

    /// Returns the holophrasting level that was set on the node at `path`, which limits how deep it
    /// is printed. It is 0 for a folded node.
    pub fn level(&self, path: &Path) -> Option<u32> {
        self.root.forest.follow(self.root.term.view(), path).ok()?.as_node()?.level
    }

    /// The folded nodes above the one at `path`, the outermost first.
    pub fn folded_above(&self, path: &Path) -> Vec<Path> {
        let mut folded = Vec::new();
        for (depth, node) in self.above(path).into_iter().enumerate() {
            if node.as_node().is_some_and(|node| node.level == Some(0)) {
                folded.push(Path(path.0[..depth].into()));
            }
        }
        folded
    }

    /// The paths of the annotations of the node at `owner`.
    pub fn annotations(&self, owner: &Path) -> Vec<Path> {
        let forest = self.root.forest;
        let Ok(node) = forest.follow(self.root.term.view(), owner) else { return Vec::new() };
        let steps = (0..).map_while(|index| forest.annotation_move(node, index));
        steps.map(|step| Path([&owner.0[..], &[step]].concat())).collect()
    }

    /// Returns the next brother of the node at `path`, or else the next brother of its nearest
    /// ancestor that has one. After an annotation comes the first son of its node.
    pub fn next_brother(&self, path: &Path) -> Option<Path> {
        let mut above = self.above(path);
        let mut path = path.clone();
        while let (Some(step), Some(father)) = (path.0.pop(), above.pop()) {
            let next = if let Move::Son(index) = step { index + 1 } else { 0 };
            if Some(next) < father.arity(self.root.forest) {
                return Some(path.son(next));
            }
        }
        None
    }

    /// Finds the first node after the one at `from` that `pattern` matches, or unless `forward` the
    /// last one before it. The search goes round the end.
    ///
    /// # Errors
    ///
    /// If the pattern's condition cannot be computed.
    pub fn find(&self, pattern: &Pattern, from: &Path, forward: bool) -> Result<Option<Path>> {
        // `first` and `last` serve when the search has to go round the end.
        let mut first = None;
        let mut last_before = None;
        let mut last = None;
        let mut next = None;
        self.each_match(pattern, |path| {
            if forward && path > from {
                next = Some(path.clone());
            } else if forward {
                first.get_or_insert_with(|| path.clone());
            } else if path < from {
                last_before = Some(path.clone());
            } else {
                last = Some(path.clone());
            }
            next.is_none()
        })?;
        Ok(if forward { next.or(first) } else { last_before.or(last) })
    }

    /// Gives `visit` the path of each match in their order, for as long as it returns `true`.
    fn each_match(&self, pattern: &Pattern, mut visit: impl FnMut(&Path) -> bool) -> Result<()> {
        let forest = self.root.forest;
        let mut search = Search::new(pattern, forest);
        let mut path = Path::root();
        let mut open = Vec::new();
        let mut next = Some(self.root.term.view());
        loop {
            if let Some(node) = next {
                if search.alternative(node)?.is_some() && !visit(&path) {
                    return Ok(());
                }
                let annotation_count = node.annotations(forest).count();
                open.push(OpenNode { node, annotation_count, entered: 0 });
            }
            path.0.truncate(open.len().saturating_sub(1));
            let Some(innermost) = open.last_mut() else { return Ok(()) };
            let step = match innermost.entered.checked_sub(innermost.annotation_count) {
                Some(index) => Some(Move::Son(index)),
                None => forest.annotation_move(innermost.node, innermost.entered),
            };
            innermost.entered += 1;
            next = step.as_ref().and_then(|step| forest.step(innermost.node, step));
            if next.is_some() {
                path.0.extend(step);
            } else {
                open.pop();
            }
        }
    }

    /// Returns the ancestors of the node at `path`, from the root down, as far as that path exists.
    fn above(&self, path: &Path) -> Vec<View<'_>> {
        let mut above = Vec::new();
        let mut node = self.root.term.view();
        for step in &path.0 {
            let Some(below) = self.root.forest.step(node, step) else { break };
            above.push(node);
            node = below;
        }
        above
    }
}

impl Path {
    /// Whether this path leads through the node at `ancestor`, or to that node.
    pub fn starts_with(&self, ancestor: &Self) -> bool {
        self.0.starts_with(&ancestor.0)
    }

    /// The path of the father, and the index among its sons. `None` for the root and for an
    /// annotation.
    pub fn as_son(&self) -> Option<(Self, usize)> {
        match self.0.last()? {
            Move::Son(index) => Some((self.parent()?, *index)),
            _ => None,
        }
    }
}
