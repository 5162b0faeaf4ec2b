//! Moving in the tree, folding, editing and saving.

use super::state::{Question, Viewer};
use crate::format::Formatting;
use crate::input::quoted;
use crate::project::replace;
use crate::tree::{Move, View};
use crate::{Edit, Forest, Path, Result, Source, Value};

impl<'v, 'f> Viewer<'v, 'f> {
    pub(super) fn node(&self, path: &Path) -> Option<Value<'v>> {
        self.document.get(path).ok()
    }

    fn arity(&self, path: &Path) -> usize {
        self.node(path).map_or(0, |node| node.sons().len())
    }

    pub(super) fn level(&self, path: &Path) -> Option<u32> {
        self.node(path)?.term.view().as_node()?.level
    }

    /// The father of the selection and its index there, if it is a son.
    fn place(path: &Path) -> Option<(Path, usize)> {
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
        let (forest, here) = (self.state.forest, &self.state.selection);
        let owner = here.parent().filter(|_| Self::place(here).is_none()).unwrap_or_else(|| here.clone());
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

    /// After the last son comes the next brother of an ancestor. After the root comes its first son.
    pub(super) fn go_to_next(&mut self) {
        let mut path = self.state.selection.clone();
        if path.0.is_empty() {
            return self.go_to_son();
        }
        let (forest, Some(root)) = (self.state.forest, self.node(&Path::root())) else { return };
        let above = path
            .0
            .iter()
            .scan(root.term.view(), |at, step| Some(std::mem::replace(at, forest.step(*at, step)?)));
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

    /// Unfolds all that hides a node.
    pub(super) fn unfold_to(&mut self, node: &Path) {
        let (forest, Some(root)) = (self.state.forest, self.node(&Path::root())) else { return };
        let above = node
            .0
            .iter()
            .scan(root.term.view(), |at, step| Some(std::mem::replace(at, forest.step(*at, step)?)));
        for (depth, _) in
            above.enumerate().filter(|(_, it)| it.as_node().is_some_and(|node| node.level == Some(0)))
        {
            let changes = self.document.set_level(&Path(node.0[..depth].into()), self.depth);
            self.shown(changes);
        }
    }

    /// Does what was asked with the tree in `answer`, and tells whether that went well.
    pub(super) fn put(&mut self, question: Question, answer: &str) -> bool {
        let Some(forest) = self.shown(Forest::parse(&Source::new("the answer", answer))) else {
            return false;
        };
        let (here, mut trees) = (self.state.selection.clone(), forest.trees().map(Value::from));
        let (Some(tree), None) = (trees.next(), trees.next()) else {
            self.complain("give one tree, such as `(var x)`");
            return false;
        };
        self.edit(&match (question, Self::place(&here)) {
            (Question::Replacement, _) => Edit::change(here, tree),
            (Question::LastSon, _) => Edit::insert(here.son(self.arity(&here)), tree),
            (Question::After, Some((father, index))) => Edit::insert(father.son(index + 1), tree),
            _ => Edit::insert(here, tree),
        })
    }

    pub(super) fn edit(&mut self, edit: &Edit<'_>) -> bool {
        let Some(undo) = self.apply(edit) else { return false };
        let state = &mut *self.state;
        state.saved = state.saved.filter(|&saved| saved <= state.undo.len());
        state.undo.push(undo);
        state.redo.clear();
        true
    }

    /// Gives the edit that takes it back.
    fn apply(&mut self, edit: &Edit<'_>) -> Option<Edit<'f>> {
        let update = self.document.edit(edit);
        let undo = self.shown(update)?.undo().in_forest(self.state.forest);
        let mut path = edit.path().clone();
        self.unfold_to(&path);
        if let (None, Some((father, index @ 1..))) = (self.node(&path), Self::place(&path)) {
            path = father.son(index - 1);
        }
        self.select(path);
        Some(undo)
    }

    /// Undoes an edit, or else redoes one.
    pub(super) fn travel(&mut self, back: bool) {
        let Some(edit) = if back { &self.state.undo } else { &self.state.redo }.last().cloned() else {
            return self.say(if back { "there is nothing to undo" } else { "there is nothing to redo" });
        };
        if let Some(inverse) = self.apply(&edit) {
            let state = &mut *self.state;
            let (from, to) =
                if back { (&mut state.undo, &mut state.redo) } else { (&mut state.redo, &mut state.undo) };
            from.pop();
            to.push(inverse);
        }
    }

    /// Source text is formatted, and read again to be sure that it has the edited trees.
    fn text_to_save(&self) -> Result<String> {
        let (source, Some(grammar)) = &self.state.input else { return self.document.to_source() };
        let roots: Vec<_> = self.document.roots().view().sons(self.state.forest).map(View::to_term).collect();
        Formatting(grammar, self.printer).format(
            source,
            Some(&roots),
            self.state.width.unwrap_or(self.size.0.into()),
        )
    }

    /// Tells whether the file was written.
    pub(super) fn save(&mut self) -> bool {
        let (text, source) = (self.text_to_save(), &self.state.input.0);
        let Some(file) = &mut self.state.file else {
            self.complain("the tree came from standard input, so there is no file to save to");
            return false;
        };
        let (path, name) = (file.paths[0].clone(), quoted(source.name()));
        if file.has_changed() {
            self.complain(format!("{name} was changed by something else; save again to overwrite that"));
            return false;
        }
        let written = text.and_then(|text| replace(&path, None, &source.encode(&text)?));
        file.has_changed();
        let is_written = self.shown(written).is_some();
        if is_written {
            self.state.saved = Some(self.state.undo.len());
            self.say(format!("saved {name}"));
        }
        is_written
    }
}
