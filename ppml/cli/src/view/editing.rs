//! Editing, undoing and saving.

use ppml_core::internal::{Answer, Page, PrinterInfo, Roots, quoted};
use ppml_core::{Diagnostic, Edit, Forest, Path, Result, Source, Value};
use ppml_tools::project::replace;

use super::state::{Question, UndoStep, Viewer};

impl<'f> Viewer<'_, 'f> {
    /// Replaces the selection by the `answer` to a prompt, or inserts that where `question` says.
    /// Returns whether it worked. The answer is tried as an S-expression first, and on a page then
    /// as source text.
    pub(super) fn edit_by_answer(&mut self, question: Question, answer: &str) -> bool {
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
            let edit = if is_new {
                Edit::insert(path.clone(), tree)
            } else {
                Edit::change(path.clone(), tree)
            };
            self.try_edit(&edit)
        });
        let outcome = match (outcome, self.page) {
            (Err(error), Some(page)) => {
                // If both readings fail, the error shown is that of the one which the user probably
                // meant.
                let operator = as_tree.as_ref().ok().and_then(|it| it.trees().next()?.operator());
                let meant_tree =
                    operator.is_some_and(|it| PrinterInfo(self.printer).knows_operator(it));
                self.edit_by_text(page, path, is_new, answer)
                    .map_err(|own| if meant_tree { error } else { own })
            }
            (outcome, _) => outcome,
        };
        self.ok_or_complain(outcome).is_some()
    }

    /// Reads `answer` as source text, and puts it at `path` of the page: as a new node if `is_new`,
    /// and otherwise in the place of the node there.
    fn edit_by_text(&mut self, page: &Page, path: Path, is_new: bool, answer: &str) -> Result<()> {
        let Some(grammar) = self.grammar() else { return Ok(()) };
        let answer = Answer::read(page, grammar, &path, is_new, answer)?;
        if is_new && let Some(insertion) = answer.as_insertion(&path) {
            return self.try_edit(&insertion);
        }
        let undo = self.switch_to_text(&answer.text(page), path)?;
        self.state.remember(undo);
        Ok(())
    }

    pub(super) fn delete(&mut self) {
        let outcome = self.try_edit(&Edit::delete(self.state.selection.clone()));
        self.ok_or_complain(outcome);
    }

    /// Makes a new edit, and notes how to undo it.
    fn try_edit(&mut self, edit: &Edit<'_>) -> Result<()> {
        let undo = self.apply(edit)?;
        self.state.remember(undo);
        Ok(())
    }

    /// Makes `edit`, selects its place, and returns the step that takes it back.
    fn apply(&mut self, edit: &Edit<'_>) -> Result<UndoStep<'f>> {
        let undo = self.document.edit(edit)?.undo().clone();
        let mut path = edit.path().clone();
        // After the last son is deleted, the one before it is selected.
        if let (None, Some((father, index @ 1..))) = (self.node(&path), path.as_son()) {
            path = father.son(index - 1);
        }
        if let Some((page, grammar)) = self.page.zip(self.grammar()) {
            // A page never changes, so the edit only tells what the trees of the next one are.
            let roots = Roots::of_document(&self.document);
            self.document.edit(&undo)?;
            let next = page.edited(grammar, self.printer, &roots, &self.state.style(self.size))?;
            return Ok(self.switch_to_page(page, next, path));
        }
        self.unfold_to(edit.path());
        self.select(path);
        Ok(UndoStep::Edit(Roots::keep_edit(&undo, self.state.forest)))
    }

    /// Shows `text` next, with the selection at `path`. Gives the step that takes that back.
    fn switch_to_text(&mut self, text: &Source, path: Path) -> Result<UndoStep<'f>> {
        let (page, grammar) = self.page.zip(self.grammar()).expect("only a page is turned");
        let next = Page::new(grammar, self.printer, text, &self.state.style(self.size))?;
        Ok(self.switch_to_page(page, next, path))
    }

    /// Shows `next` in the place of `page`, with the selection at `path`. Gives the step that takes
    /// that back.
    fn switch_to_page(&mut self, page: &Page, next: Page, path: Path) -> UndoStep<'f> {
        self.next_page = Some(next);
        // The later brothers may have other ranks now, so their folds are dropped.
        let (father, rank) = path.as_son().unwrap_or_default();
        let first_moved = father.son(rank);
        let is_moved =
            |fold: &Path| *fold == father || (fold.starts_with(&father) && *fold >= first_moved);
        self.state.folds.retain(|fold| !is_moved(fold));
        UndoStep::Text(page.given.clone(), std::mem::replace(&mut self.state.selection, path))
    }

    pub(super) fn undo(&mut self) {
        let Some(step) = self.state.undo.last().cloned() else {
            return self.say("there is nothing to undo");
        };
        if let Some(inverse) = self.take_step(step) {
            self.state.undo.pop();
            self.state.redo.push(inverse);
        }
    }

    pub(super) fn redo(&mut self) {
        let Some(step) = self.state.redo.last().cloned() else {
            return self.say("there is nothing to redo");
        };
        if let Some(inverse) = self.take_step(step) {
            self.state.redo.pop();
            self.state.undo.push(inverse);
        }
    }

    /// Carries out `step`, and returns the step that takes it back. A failure is shown.
    fn take_step(&mut self, step: UndoStep<'f>) -> Option<UndoStep<'f>> {
        let inverse = match step {
            UndoStep::Edit(edit) => self.apply(&edit),
            UndoStep::Text(text, path) => self.switch_to_text(&text, path),
        };
        self.ok_or_complain(inverse)
    }

    /// Returns the text of the edited trees. Source text is formatted, and read again to be sure
    /// that it has those trees.
    fn text_to_save(&self) -> Result<String> {
        match (self.page, self.grammar()) {
            (Some(page), _) => Ok(page.formatted.text().into()),
            (None, Some(grammar)) => {
                let source = &self.state.source;
                let style = self.state.style(self.size);
                Roots::of_document(&self.document).format(
                    grammar,
                    self.printer,
                    self.forest,
                    source,
                    &style,
                )
            }
            (None, None) if self.forest.is_json() => {
                let error = ppml_core::Diagnostic::error("a tree in JSON cannot be saved");
                Err(error.with_hint("`ppml update --emit tree` writes it as S-expressions").into())
            }
            (None, None) => self.document.to_source(),
        }
    }

    /// Writes the edited text to its file, and returns whether that worked. If something else has
    /// changed the file, the first attempt only warns.
    pub(super) fn save(&mut self) -> bool {
        let text = self.text_to_save();
        let source = &self.state.source;
        let Some(file) = &mut self.state.file else {
            self.complain("the tree came from standard input, so there is no file to save to");
            return false;
        };
        let path = file.paths[0].clone();
        let name = quoted(source.name());
        if file.has_changed() {
            self.complain(format!(
                "{name} was changed by something else; save again to overwrite that"
            ));
            return false;
        }
        let written = text.and_then(|text| replace(&path, None, &source.encode(&text)?));
        // Our own write must not count as a change by something else.
        file.refresh();
        let is_written = self.ok_or_complain(written).is_some();
        if is_written {
            self.state.undo_length_at_save = Some(self.state.undo.len());
            self.say(format!("saved {name}"));
        }
        is_written
    }
}
