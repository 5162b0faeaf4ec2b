//! Editing, undoing and saving.

use super::answers::{self, Spliced};
use super::page::{Page, node_at};
use super::state::{Question, Step, Viewer};
use crate::format::Formatting;
use crate::input::quoted;
use crate::project::replace;
use crate::tree::{Move, Term, View};
use crate::{Diagnostic, Edit, Forest, Path, Result, Source, Value};

impl<'f> Viewer<'_, 'f> {
    /// Does what was asked with `answer`, and tells whether that went well.
    pub(super) fn put(&mut self, question: Question, answer: &str) -> bool {
        let here = self.state.selection.clone();
        let path = match (question, Self::place(&here)) {
            (Question::LastSon, _) => here.son(self.arity(&here)),
            (Question::After, Some((father, index))) => father.son(index + 1),
            _ => here,
        };
        let is_new = question != Question::Replacement;
        let as_tree = Forest::parse(&Source::new("the answer", answer));
        let outcome = as_tree.as_ref().map_err(Clone::clone).and_then(|forest| {
            let mut trees = forest.trees().map(Value::from);
            let (Some(tree), None) = (trees.next(), trees.next()) else {
                return Err(Diagnostic::error("give one tree, such as `(var x)`").into());
            };
            self.try_edit(&if is_new { Edit::insert } else { Edit::change }(path.clone(), tree))
        });
        let outcome = match (outcome, self.page) {
            (Err(error), Some(page)) => {
                let operator = as_tree.as_ref().ok().and_then(|forest| {
                    Some(forest.spelling(*forest.roots.first().filter(|root| !root.is_value())?))
                });
                let meant_tree = operator
                    .is_some_and(|name| self.printer.tables.names.operators.find(name).is_some());
                self.put_text(page, path, is_new, answer)
                    .map_err(|own| if meant_tree { error } else { own })
            }
            (outcome, _) => outcome,
        };
        self.shown(outcome).is_some()
    }

    fn put_text(&mut self, page: &Page, path: Path, is_new: bool, answer: &str) -> Result<()> {
        let Some(Formatting { grammar, .. }) = self.formatting() else { return Ok(()) };
        let Spliced { tree, bytes } = match Self::place(&path) {
            Some((father, index)) if is_new => {
                answers::inserting(page, grammar, &father, index, answer)?
            }
            None if is_new => {
                return Err(Diagnostic::error("this is no son, so nothing can go beside it").into());
            }
            _ => answers::replacing(page, grammar, &path, answer)?,
        };
        // As a tree, a new son leaves its brothers their comments. But it would lose its own.
        let has_comment =
            tree.pieces().within(bytes).any(|index| !tree.pieces().all[index].is_token());
        if let Some(son) = node_at(&tree.forest, &path).filter(|_| is_new && !has_comment) {
            return self
                .try_edit(&Edit::insert(path, Value::new(&tree.forest, View::Son(son).to_term())));
        }
        let text = page.formatted.with_text(page.ends.restored(Some(&tree), &page.tree));
        let undo = self.turn_to(&text, None, path)?;
        self.state.remember(undo);
        Ok(())
    }

    pub(super) fn delete(&mut self) {
        let outcome = self.try_edit(&Edit::delete(self.state.selection.clone()));
        self.shown(outcome);
    }

    fn try_edit(&mut self, edit: &Edit<'_>) -> Result<()> {
        let undo = self.apply(edit)?;
        self.state.remember(undo);
        Ok(())
    }

    /// Gives the step that takes it back.
    fn apply(&mut self, edit: &Edit<'_>) -> Result<Step<'f>> {
        let (undo, mut path) = (self.document.edit(edit)?.undo().clone(), edit.path().clone());
        if let (None, Some((father, index @ 1..))) = (self.node(&path), Self::place(&path)) {
            path = father.son(index - 1);
        }
        if let Some(page) = self.page {
            let roots = self.roots();
            self.document.edit(&undo)?;
            return self.turn_to(&page.formatted, Some(&roots), path);
        }
        self.unfold_to(edit.path());
        self.select(path);
        Ok(Step::Edit(undo.in_forest(self.state.forest)))
    }

    /// Makes the page to show next, with the selection at `path`. Gives the step that takes that
    /// back.
    fn turn_to(&mut self, text: &Source, edited: Option<&[Term]>, path: Path) -> Result<Step<'f>> {
        let (formatting, page) = self.formatting().zip(self.page).expect("only a page is turned");
        self.next_page = Some(Page::new(formatting, text, edited, &self.state.style(self.size))?);
        // The later brothers may have other ranks now.
        let (father, rank) = Self::place(&path).unwrap_or_default();
        let is_moved = |fold: &Path| {
            fold.0.starts_with(&father.0)
                && fold.0.get(father.0.len()).is_none_or(|it| *it >= Move::Son(rank))
        };
        self.state.folds.retain(|fold| !is_moved(fold));
        Ok(Step::Text(page.given.clone(), std::mem::replace(&mut self.state.selection, path)))
    }

    /// Undoes an edit, or else redoes one.
    pub(super) fn travel(&mut self, back: bool) {
        let inverse = match if back { &self.state.undo } else { &self.state.redo }.last().cloned() {
            Some(Step::Edit(edit)) => self.apply(&edit),
            Some(Step::Text(text, path)) => self.turn_to(&text, None, path),
            None => {
                return self.say(if back {
                    "there is nothing to undo"
                } else {
                    "there is nothing to redo"
                });
            }
        };
        if let Some(inverse) = self.shown(inverse) {
            let state = &mut *self.state;
            let (from, to) = if back {
                (&mut state.undo, &mut state.redo)
            } else {
                (&mut state.redo, &mut state.undo)
            };
            from.pop();
            to.push(inverse);
        }
    }

    fn roots(&self) -> Vec<Term> {
        self.document.roots().view().sons(self.forest).map(View::to_term).collect()
    }

    /// Source text is formatted, and read again to be sure that it has the edited trees.
    fn text_to_save(&self) -> Result<String> {
        match (self.page, self.formatting()) {
            (Some(page), _) => Ok(page.formatted.text().into()),
            (None, Some(formatting)) => formatting.format(
                &self.state.input.0,
                Some(&self.roots()),
                &self.state.style(self.size),
            ),
            (None, None) => self.document.to_source(),
        }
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
            self.complain(format!(
                "{name} was changed by something else; save again to overwrite that"
            ));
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
