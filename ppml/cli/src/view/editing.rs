//! Editing, undoing and saving.

use ppml_core::internal::{Answer, Page, PrinterInfo, Roots, quoted};
use ppml_core::{Diagnostic, Edit, Forest, Path, Result, Source, Value};
use ppml_tools::project::replace;

use super::state::{Question, Step, Viewer};

impl<'f> Viewer<'_, 'f> {
    /// Does what was asked with `answer`, and tells whether that went well.
    pub(super) fn put(&mut self, question: Question, answer: &str) -> bool {
        let here = self.state.selection.clone();
        let path = match (question, here.as_son()) {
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
                let operator = as_tree.as_ref().ok().and_then(|it| it.trees().next()?.operator());
                let meant_tree =
                    operator.is_some_and(|it| PrinterInfo(self.printer).knows_operator(it));
                self.put_text(page, path, is_new, answer)
                    .map_err(|own| if meant_tree { error } else { own })
            }
            (outcome, _) => outcome,
        };
        self.shown(outcome).is_some()
    }

    fn put_text(&mut self, page: &Page, path: Path, is_new: bool, answer: &str) -> Result<()> {
        let Some(grammar) = self.grammar() else { return Ok(()) };
        let answer = Answer::read(page, grammar, &path, is_new, answer)?;
        if is_new && let Some(insertion) = answer.as_insertion(&path) {
            return self.try_edit(&insertion);
        }
        let undo = self.turn_to_text(&answer.text(page), path)?;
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
        if let (None, Some((father, index @ 1..))) = (self.node(&path), path.as_son()) {
            path = father.son(index - 1);
        }
        if let Some((page, grammar)) = self.page.zip(self.grammar()) {
            // A page never changes, so the edit only tells what the trees of the next one are.
            let roots = Roots::of_document(&self.document);
            self.document.edit(&undo)?;
            let next = page.edited(grammar, self.printer, &roots, &self.state.style(self.size))?;
            return Ok(self.turn_to(page, next, path));
        }
        self.unfold_to(edit.path());
        self.select(path);
        Ok(Step::Edit(Roots::keep_edit(&undo, self.state.forest)))
    }

    /// Shows `text` next, with the selection at `path`. Gives the step that takes that back.
    fn turn_to_text(&mut self, text: &Source, path: Path) -> Result<Step<'f>> {
        let (page, grammar) = self.page.zip(self.grammar()).expect("only a page is turned");
        let next = Page::new(grammar, self.printer, text, &self.state.style(self.size))?;
        Ok(self.turn_to(page, next, path))
    }

    /// Shows `next` in the place of `page`, with the selection at `path`. Gives the step that takes
    /// that back.
    fn turn_to(&mut self, page: &Page, next: Page, path: Path) -> Step<'f> {
        self.next_page = Some(next);
        // The later brothers may have other ranks now, so their folds are dropped.
        let (father, rank) = path.as_son().unwrap_or_default();
        let first_moved = father.son(rank);
        let is_moved =
            |fold: &Path| *fold == father || (fold.starts_with(&father) && *fold >= first_moved);
        self.state.folds.retain(|fold| !is_moved(fold));
        Step::Text(page.given.clone(), std::mem::replace(&mut self.state.selection, path))
    }

    /// Undoes an edit, or else redoes one.
    pub(super) fn travel(&mut self, back: bool) {
        let inverse = match if back { &self.state.undo } else { &self.state.redo }.last().cloned() {
            Some(Step::Edit(edit)) => self.apply(&edit),
            Some(Step::Text(text, path)) => self.turn_to_text(&text, path),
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

    /// Source text is formatted, and read again to be sure that it has the edited trees.
    fn text_to_save(&self) -> Result<String> {
        match (self.page, self.grammar()) {
            (Some(page), _) => Ok(page.formatted.text().into()),
            (None, Some(grammar)) => {
                let (source, style) = (&self.state.input.0, self.state.style(self.size));
                Roots::of_document(&self.document).format(
                    grammar,
                    self.printer,
                    self.forest,
                    source,
                    &style,
                )
            }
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
