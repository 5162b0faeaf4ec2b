//! Moving in the tree, and folding.

use ppml_core::internal::Walker;
use ppml_core::{Path, Value};

use super::state::Viewer;

impl<'v> Viewer<'v, '_> {
    pub(super) fn node(&self, path: &Path) -> Option<Value<'v>> {
        self.document.get(path).ok()
    }

    /// Returns how many sons the node at `path` has.
    pub(super) fn arity(&self, path: &Path) -> usize {
        self.node(path).map_or(0, |node| node.sons().len())
    }

    pub(super) fn walker(&self) -> Option<Walker<'v>> {
        Walker::of(&self.document)
    }

    /// Returns the holophrasting level of the node at `path`, if it has one of its own. That is how
    /// many levels of it are printed, so a node of level 0 is folded.
    pub(super) fn level(&self, path: &Path) -> Option<u32> {
        if self.state.folds.contains(path) { Some(0) } else { self.walker()?.level(path) }
    }

    pub(super) fn go_to_father(&mut self) {
        if let Some(father) = self.state.selection.parent() {
            self.select(father);
        }
    }

    /// Selects the first son, or unfolds the selection if it is folded.
    pub(super) fn go_to_son(&mut self) {
        match self.state.selection.clone() {
            node if self.level(&node) == Some(0) => self.toggle_fold(),
            node if self.arity(&node) > 0 => self.select(node.son(0)),
            _ => {}
        }
    }

    /// Selects the first annotation of the selected node. From an annotation it goes to the next,
    /// and from the last one back to their node.
    pub(super) fn go_to_annotation(&mut self) {
        let here = &self.state.selection;
        let owner =
            here.parent().filter(|_| here.as_son().is_none()).unwrap_or_else(|| here.clone());
        let Some(walker) = self.walker() else { return };
        let mut paths = walker.annotations(&owner).into_iter();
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

    /// Selects the next brother. After the last son comes the next brother of an ancestor, and
    /// after the root its first son.
    pub(super) fn go_to_next(&mut self) {
        if self.state.selection == Path::root() {
            self.go_to_son();
        } else if let Some(next) =
            self.walker().and_then(|it| it.next_brother(&self.state.selection))
        {
            self.select(next);
        }
    }

    /// Selects the previous brother, or the father if there is none.
    pub(super) fn go_to_previous(&mut self) {
        match self.state.selection.as_son() {
            Some((father, index @ 1..)) => self.select(father.son(index - 1)),
            _ => self.go_to_father(),
        }
    }

    /// Selects the first or the `last` brother. At the root, it selects such a son.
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
                _ => match path.parent() {
                    Some(father) => path = father,
                    None => return self.say("there is nothing to fold"),
                },
            }
        }
        let level = if self.level(&path) == Some(0) { self.depth } else { Some(0) };
        let mut changes = self.document.set_level(&path, level);
        // What the depth limit has elided already is opened instead.
        if level == Some(0) && self.depth.is_some() && changes.as_ref().is_ok_and(Vec::is_empty) {
            changes = self.document.set_level(&path, self.depth.map(|depth| depth.max(1)));
        }
        self.ok_or_complain(changes);
        self.select(path);
    }

    /// Folds or unfolds the node at `path` of a page. For a value, its father is taken.
    fn toggle_fold_of_page(&mut self, mut path: Path) {
        while self.node(&path).is_some_and(|node| node.operator().is_none())
            && let Some(father) = path.parent()
        {
            path = father;
        }
        if self.state.folds.extract_if(.., |fold| *fold == path).count() == 0 {
            self.state.folds.push(path.clone());
        }
        self.fold_sheet();
        self.select(path);
    }

    /// Unfolds all that hides a node.
    pub(super) fn unfold_to(&mut self, node: &Path) {
        if self.state.folds.extract_if(.., |fold| fold != node && node.starts_with(fold)).count()
            > 0
        {
            self.fold_sheet();
        }
        let Some(walker) = self.walker() else { return };
        for folded in walker.folded_above(node) {
            let changes = self.document.set_level(&folded, self.depth);
            self.ok_or_complain(changes);
        }
    }
}
