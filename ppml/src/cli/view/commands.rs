//! Moving in the tree, and folding.

use super::state::Viewer;
use crate::tree::Move;
use crate::{Path, Value};

impl<'v> Viewer<'v, '_> {
    pub(super) fn node(&self, path: &Path) -> Option<Value<'v>> {
        self.document.get(path).ok()
    }

    pub(super) fn arity(&self, path: &Path) -> usize {
        self.node(path).map_or(0, |node| node.sons().len())
    }

    pub(super) fn level(&self, path: &Path) -> Option<u32> {
        self.state
            .folds
            .contains(path)
            .then_some(0)
            .or_else(|| self.node(path)?.term.view().as_node()?.level)
    }

    /// The father of the selection and its index there, if it is a son.
    pub(super) fn place(path: &Path) -> Option<(Path, usize)> {
        if let Move::Son(index) = path.0.last()? { Some((path.parent()?, *index)) } else { None }
    }

    pub(super) fn go_to_father(&mut self) {
        self.state.selection.parent().into_iter().for_each(|father| self.select(father));
    }

    pub(super) fn go_to_son(&mut self) {
        match self.state.selection.clone() {
            node if self.level(&node) == Some(0) => self.toggle_fold(),
            node if self.arity(&node) > 0 => self.select(node.son(0)),
            _ => {}
        }
    }

    pub(super) fn go_to_annotation(&mut self) {
        let (forest, here) = (self.forest, &self.state.selection);
        let owner =
            here.parent().filter(|_| Self::place(here).is_none()).unwrap_or_else(|| here.clone());
        let Some(node) = self.node(&owner) else { return };
        let all = (0..).map_while(|index| forest.annotation_move(node.term.view(), index));
        let mut paths = all.map(|step| Path([&owner.0[..], &[step]].concat()));
        let next = if owner == *here {
            paths.next()
        } else {
            paths.skip_while(|path| path != here).nth(1).or(Some(owner.clone()))
        };
        match next {
            Some(path) => self.select(path),
            None => self.say("it has no annotation"),
        }
    }

    /// After the last son comes the next brother of an ancestor. After the root comes its first
    /// son.
    pub(super) fn go_to_next(&mut self) {
        let mut path = self.state.selection.clone();
        if path.0.is_empty() {
            return self.go_to_son();
        }
        let (forest, Some(root)) = (self.forest, self.node(&Path::root())) else { return };
        let above = path.0.iter().scan(root.term.view(), |at, step| {
            Some(std::mem::replace(at, forest.step(*at, step)?))
        });
        let mut arities: Vec<_> = above.map(|node| node.arity(forest)).collect();
        while let (Some(step), Some(arity)) = (path.0.pop(), arities.pop()) {
            let next = if let Move::Son(index) = step { index + 1 } else { 0 };
            if Some(next) < arity {
                return self.select(path.son(next));
            }
        }
    }

    /// Before the first son comes the father.
    pub(super) fn go_to_previous(&mut self) {
        match Self::place(&self.state.selection) {
            Some((father, index @ 1..)) => self.select(father.son(index - 1)),
            _ => self.go_to_father(),
        }
    }

    /// Among its brothers, or among the root's sons.
    pub(super) fn go_to_end(&mut self, last: bool) {
        let father = self.state.selection.parent().unwrap_or_default();
        self.select(father.son(if last { self.arity(&father).saturating_sub(1) } else { 0 }));
    }

    /// Folds the nearest node that has a rule of its own, or unfolds it.
    pub(super) fn toggle_fold(&mut self) {
        let mut path = self.state.selection.clone();
        if self.page.is_some() {
            return self.toggle_fold_of_page(path);
        }
        while self.level(&path) != Some(0) {
            let found = self.document.locate(&path).unwrap_or_default();
            match found.first() {
                Some(first) if first.rule().is_some() => {
                    path = first.node().clone();
                    break;
                }
                _ if path.0.pop().is_none() => return self.say("there is nothing to fold"),
                _ => {}
            }
        }
        let level = if self.level(&path) == Some(0) { self.depth } else { Some(0) };
        let mut changes = self.document.set_level(&path, level);
        // What the depth limit has elided already is opened instead.
        if level == Some(0) && self.depth.is_some() && changes.as_ref().is_ok_and(Vec::is_empty) {
            changes = self.document.set_level(&path, self.depth.map(|depth| depth.max(1)));
        }
        self.shown(changes);
        self.select(path);
    }

    fn toggle_fold_of_page(&mut self, mut path: Path) {
        while self.node(&path).is_some_and(|node| node.operator().is_none())
            && path.0.pop().is_some()
        {}
        if self.state.folds.extract_if(.., |fold| *fold == path).count() == 0 {
            self.state.folds.push(path.clone());
        }
        self.fold_sheet();
        self.select(path);
    }

    /// Unfolds all that hides a node.
    pub(super) fn unfold_to(&mut self, node: &Path) {
        if self
            .state
            .folds
            .extract_if(.., |fold| fold != node && node.0.starts_with(&fold.0))
            .count()
            > 0
        {
            self.fold_sheet();
        }
        let (forest, Some(root)) = (self.forest, self.node(&Path::root())) else { return };
        let above = node.0.iter().scan(root.term.view(), |at, step| {
            Some(std::mem::replace(at, forest.step(*at, step)?))
        });
        for (depth, _) in above
            .enumerate()
            .filter(|(_, it)| it.as_node().is_some_and(|node| node.level == Some(0)))
        {
            let changes = self.document.set_level(&Path(node.0[..depth].into()), self.depth);
            self.shown(changes);
        }
    }
}
