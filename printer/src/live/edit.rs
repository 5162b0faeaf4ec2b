//! Modification paths on boxes.

use std::fmt;

use super::{BoxTree, Son};

/// One modification of a [`BoxTree`]. It displays as its path by ranks from 1, then `c`, `i` or
/// `d`: `3.1.c`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BoxEdit {
    /// Replaces the son at a path, with its gap. The empty path is the whole.
    Change(Vec<usize>, Son),
    /// Adds a son, which then has that path.
    Insert(Vec<usize>, Son),
    /// Removes the son at a path.
    Delete(Vec<usize>),
}

impl BoxEdit {
    /// Returns the path of the edit: the index of each son on the way, from 0.
    pub fn path(&self) -> &[usize] {
        match self {
            Self::Change(path, _) | Self::Insert(path, _) | Self::Delete(path) => path,
        }
    }
}

impl fmt::Display for BoxEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path().iter().try_for_each(|index| write!(f, "{}.", index + 1))?;
        f.write_str(match self {
            Self::Change(..) => "c",
            Self::Insert(..) => "i",
            Self::Delete(_) => "d",
        })
    }
}

impl BoxTree {
    /// Returns the part at a path.
    pub fn get(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |tree, &index| Some(&tree.son(index)?.tree))
    }

    /// Returns the tree after an edit, or `None` if the edit's path does not exist in it.
    pub fn apply(&self, edit: &BoxEdit) -> Option<Self> {
        let (removed, new) = match edit {
            BoxEdit::Change(path, son) if path.is_empty() => return Some(son.tree.clone()),
            BoxEdit::Change(_, son) => (1, Some(son.clone())),
            BoxEdit::Insert(_, son) => (0, Some(son.clone())),
            BoxEdit::Delete(_) => (1, None),
        };
        let (&last, way) = edit.path().split_last()?;
        let mut ancestors = Vec::new();
        let mut tree = self;
        for &index in way {
            let son = tree.son(index)?;
            ancestors.push((tree, index, son.gap));
            tree = &son.tree;
        }
        let end = last
            .checked_add(removed)
            .filter(|&end| tree.parent().is_some() && end <= tree.arity())?;
        // Copy each ancestor, from the bottom up, with the new version of its son.
        let mut tree = tree.splice(last..end, new);
        for (parent, index, gap) in ancestors.into_iter().rev() {
            tree = parent.splice(index..index + 1, [Son { gap, tree }]);
        }
        Some(tree)
    }
}
