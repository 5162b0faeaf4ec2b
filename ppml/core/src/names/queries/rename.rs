//! Renames a definition. The edits are first tried out in a clone of the workspace, and every name
//! must then mean what it did.
//!
//! In `local a = 1; local b = 2; print(a)`, renaming `b` to `a` gives a text that parses. But the
//! last `a` would then mean the second definition, so the rename is refused.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Names;
use super::occurrences::Direction;
use super::reach::Plan;
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::names::Workspace;
use crate::names::file_set::FileId;
use crate::names::index::{Index, Word};
use crate::names::session::{Referent, Session};
use crate::source::{TextEdit, applied};

type Result<T> = std::result::Result<T, Diagnostic>;

/// Makes the error that says why a rename is not made.
fn refusal(message: impl Into<String>, place: impl Into<Option<Place>>) -> Diagnostic {
    Diagnostic::error(message).at(place, "")
}

/// Makes the error for a name that the attribute file declares `fixed`.
fn fixed_name_refusal(name: &str) -> Diagnostic {
    refusal(format!("{} has a meaning of its own in this language", quoted(name)), None)
}

/// Returns the words of all the references of `index`, then those of the definitions that are not
/// implied.
fn written_words(index: &Index) -> impl Iterator<Item = &Word> {
    let definitions = index.definitions.iter().filter(|it| !it.is_implied);
    index.references.iter().map(|it| &it.word).chain(definitions.map(|it| &it.word))
}

impl<'a> Names<'a> {
    /// Returns the bytes of the name at `offset`, or the reason why it cannot be renamed at all.
    pub fn renamed_at(&mut self, offset: usize) -> Result<Span> {
        Ok(self.renamed_definition(offset)?.0.span)
    }

    /// Returns the word at `offset`, and the file and the number of its definition.
    /// Fails if that cannot be renamed.
    fn renamed_definition(&mut self, offset: usize) -> Result<(Word, FileId, u32)> {
        let (word, referent) =
            self.referent_at(offset).ok_or_else(|| refusal("there is no name here", None))?;
        let name = word.spelling(self.forest);
        let refuse = |why: &str| Err(refusal(format!("{} {why}", quoted(name)), None));
        let (home, number) = match referent {
            Referent::Definition(home, number) => (home, number),
            Referent::Builtin(_) => return refuse("is built in"),
            _ => return refuse("is not defined"),
        };
        let definition = &self.session.index(home).definitions[number as usize];
        let source = &self.session.forest(home).source;
        if source.path().is_none() {
            return refuse("is built in");
        }
        if definition.word.span.is_empty() || definition.is_derived {
            return refuse("is not written where it is defined");
        }
        if self.vocabulary().is_fixed(definition.kind, &word.text(self.forest)) {
            return Err(fixed_name_refusal(name));
        }
        Ok((word, home, number))
    }

    /// Returns the places that get the `new` name, in this file and in `others`. Fails if the
    /// rename could miss a use, or would change what any name means.
    pub fn rename(&mut self, offset: usize, new: &str, others: &[PathBuf]) -> Result<Vec<Place>> {
        // The file's own imports count too, since those that share its scope are among them.
        let own = self.workspace.files.file(self.file).path.clone();
        let mut files = BTreeSet::from_iter(self.with_imports(&[others, &[own]].concat()));
        let plan = self.plan(offset, new, &files)?;
        let renamed = self.carried_out(&plan);
        let mut after_rename = Session::of(&renamed.files);
        let (_, home, number) = self.renamed_definition(offset)?;
        if let Some(renamed) = after_rename.index(home).definitions.get(number as usize)
            && self.vocabulary().is_fixed(plan.kind, &renamed.word.text(after_rename.forest(home)))
        {
            return Err(fixed_name_refusal(new));
        }
        files.extend(&plan.audience);
        files.retain(|&file| !self.session.is_group(file));
        for file in files {
            self.check_reach(&plan, file)?;
            let text = self.session.forest(file).source.text();
            // A name can be computed, so a file that imports the old one need not spell it out.
            let may_compute_it = self.vocabulary().has_imports && plan.audience.contains(&file);
            let is_computed = plan.word.computed_from.is_some();
            if may_compute_it || is_computed || text.contains(plan.old) || text.contains(new) {
                self.compare(&plan, file, &mut after_rename)?;
            }
        }
        Ok(plan.occurrences.into_iter().map(|it| it.place).collect())
    }

    /// Finds the words to rename among `files`, and the files that the rename could affect.
    fn plan<'p>(
        &mut self,
        offset: usize,
        new: &'p str,
        files: &BTreeSet<FileId>,
    ) -> Result<Plan<'p>>
    where
        'a: 'p,
    {
        let (word, home, number) = self.renamed_definition(offset)?;
        let old = word.spelling(self.forest);
        let index = self.session.index(home);
        let vocabulary = self.vocabulary();
        let definition = &index.definitions[number as usize];
        let occurrences = self.occurrences(offset, &Vec::from_iter(files.iter().copied()));
        if let Some(built_in) = occurrences.iter().find(|it| it.place.source.path().is_none()) {
            return Err(refusal(
                format!("{} is also in a built-in file", quoted(old)),
                built_in.place.clone(),
            ));
        }
        let edited = occurrences.iter().map(|it| it.file);
        let audience = if !vocabulary.has_imports {
            files.clone()
        } else if definition.is_implied {
            self.joined_by_imports(edited, files, Direction::BothWays)
        } else {
            self.joined_by_imports(edited, files, Direction::ToImporters)
        };
        let is_at_top = index.scopes[definition.scope as usize].path.is_some();
        let is_member = definition.kind & vocabulary.members != 0;
        Ok(Plan {
            word,
            old,
            new,
            kind: definition.kind,
            is_implied: definition.is_implied,
            is_seen_from_afar: (is_at_top || is_member) && !definition.is_internal,
            occurrences,
            audience,
        })
    }

    /// Returns a clone of the workspace in which the edits of `plan` are made.
    fn carried_out(&self, plan: &Plan<'_>) -> Workspace {
        let mut texts = Vec::new();
        for words in plan.occurrences.chunk_by(|a, b| a.file == b.file) {
            let source = &words[0].place.source;
            let edits =
                words.iter().map(|it| TextEdit::new(it.place.span.clone(), plan.new.into()));
            let text = applied(source.text(), &Vec::from_iter(edits));
            texts.push((words[0].file, Some(source.with_text(text))));
        }
        let mut workspace = self.workspace.clone();
        workspace.change_all(texts);
        workspace
    }

    /// Compares `file` as it is with what it would be after the rename. Fails if it would parse
    /// otherwise, define a name twice, change a meaning or gain an error.
    fn compare(
        &mut self,
        plan: &Plan<'_>,
        file: FileId,
        after_rename: &mut Session<'_>,
    ) -> Result<()> {
        let new = plan.new;
        let had = self.session.lint(file);
        let has = after_rename.lint(file);
        let count = |all: &[Diagnostic], wanted: fn(&Diagnostic) -> bool| {
            all.iter().filter(|it| wanted(it)).count()
        };
        if count(&has, Diagnostic::is_syntax) > count(&had, Diagnostic::is_syntax)
            || !self.keeps_its_shape(plan, file, after_rename)
        {
            return Err(refusal(
                format!("{} is a keyword, or no name in this language", quoted(new)),
                None,
            ));
        }
        let is_clash: fn(&Diagnostic) -> bool = |it| {
            it.code()
                .is_some_and(|code| code.starts_with("duplicate-") || code == "shadowed-import")
        };
        if count(&has, is_clash) > count(&had, is_clash) {
            let is_of_new_name = |report: &&Diagnostic| {
                report.place().is_some_and(|(source, span)| source.text()[span] == *new)
            };
            let clash = has.iter().filter(|it| is_clash(it)).find(is_of_new_name);
            return Err(refusal(
                format!("{} would be defined twice", quoted(new)),
                clash.map(|it| it.labels()[0].place.clone()),
            ));
        }
        self.compare_meanings(plan, file, after_rename)?;
        if count(&has, Diagnostic::is_error) > count(&had, Diagnostic::is_error) {
            let is_old = |error: &Diagnostic| had.iter().any(|it| it.message() == error.message());
            let mut errors = has.iter().filter(|it| it.is_error());
            if let Some(error) = errors.clone().find(|it| !is_old(it)).or(errors.next_back()) {
                let message = format!("{} would cause an error: {}", quoted(new), error.message());
                return Err(refusal(message, error.labels().first().map(|it| it.place.clone())));
            }
        }
        Ok(())
    }

    /// Whether `file` has as many nodes after the rename, and the same names but for the renamed
    /// one. A new name such as `nil` or `a.b` may parse, but as something else.
    fn keeps_its_shape(
        &mut self,
        plan: &Plan<'_>,
        file: FileId,
        after_rename: &mut Session<'_>,
    ) -> bool {
        let forest = self.session.forest(file);
        let renamed = after_rename.forest(file);
        let before = self.session.index(file);
        let after = after_rename.index(file);
        let is_kept = |(old, new): (&Word, &Word)| {
            let is_renamed = plan.renames(file, old.span.start);
            let wanted = if is_renamed { plan.new } else { old.spelling(forest) };
            old.span.is_empty() || new.spelling(renamed) == wanted
        };
        forest.node_count() == renamed.node_count()
            && written_words(&before).count() == written_words(&after).count()
            && written_words(&before).zip(written_words(&after)).all(is_kept)
    }

    /// Fails if a name of `file` would mean something else. The file has as many names as before.
    fn compare_meanings(
        &mut self,
        plan: &Plan<'_>,
        file: FileId,
        after_rename: &mut Session<'_>,
    ) -> Result<()> {
        let forest = self.session.forest(file);
        let index = self.session.index(file);
        let changed = |name: &str, place: Option<Place>| {
            Err(refusal(format!("{} would come to mean something else", quoted(name)), place))
        };
        // A file that only reads the implied name has no definition of it, before or after.
        if plan.is_implied
            && plan.old != plan.new
            && plan.audience.contains(&file)
            && let Some(place) = self.implied_word(file, plan.new, plan.kind)
        {
            return changed(plan.new, Some(place));
        }
        for (reference, number) in index.references.iter().zip(0..) {
            let is_same =
                match (self.session.resolve(file, number), after_rename.resolve(file, number)) {
                    (Ok(Referent::Definition(a, b)), Ok(Referent::Definition(c, d))) => {
                        (a, b) == (c, d)
                    }
                    (Ok(a), Ok(b)) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
                    (a, b) => a.is_err() && b.is_err(),
                };
            if !is_same {
                return changed(&reference.word.shown(forest), reference.word.place(forest));
            }
        }
        for (definition, number) in index.definitions.iter().zip(0..) {
            if !definition.is_implied
                && self.session.overridden(file, number) != after_rename.overridden(file, number)
            {
                return changed(&definition.word.shown(forest), definition.word.place(forest));
            }
        }
        Ok(())
    }
}
