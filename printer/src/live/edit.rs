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
    /// The index of each son on the way, from 0.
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
    /// The part at a path.
    pub fn get(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |tree, &index| Some(&tree.son(index)?.tree))
    }

    /// The tree after an edit. `None` if that has no place in it.
    pub fn apply(&self, edit: &BoxEdit) -> Option<Self> {
        let (removed, new) = match edit {
            BoxEdit::Change(path, son) if path.is_empty() => return Some(son.tree.clone()),
            BoxEdit::Change(_, son) => (1, Some(son.clone())),
            BoxEdit::Insert(_, son) => (0, Some(son.clone())),
            BoxEdit::Delete(_) => (1, None),
        };
        let (&last, way) = edit.path().split_last()?;
        let (mut above, mut tree) = (Vec::new(), self);
        for &index in way {
            let son = tree.son(index)?;
            above.push((std::mem::replace(&mut tree, &son.tree), index, son.gap));
        }
        let end = last
            .checked_add(removed)
            .filter(|&end| tree.parent().is_some() && end <= tree.arity())?;
        let put_back = |tree, (parent, index, gap): (&Self, usize, _)| {
            parent.splice(index..index + 1, [Son { gap, tree }])
        };
        Some(above.into_iter().rev().fold(tree.splice(last..end, new), put_back))
    }
}
