//! Renames a definition. The edits are tried out first, and every name must then mean what it did.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Names;
use super::occurrences::Direction;
use super::reach::Plan;
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::names::Workspace;
use crate::names::file_set::FileId;
use crate::names::session::{Referent, Session};
use crate::source::{TextEdit, applied};

type Result<T> = std::result::Result<T, Diagnostic>;

fn refusal(message: impl Into<String>, place: impl Into<Option<Place>>) -> Diagnostic {
    Diagnostic::error(message).at(place, "")
}

/// For a name that the attribute file declares `fixed`.
fn fixed(name: &str) -> Diagnostic {
    refusal(format!("{} has a meaning of its own in this language", quoted(name)), None)
}

impl<'a> Names<'a> {
    /// The name at `offset`, if it can be renamed at all.
    pub fn renamed_at(&mut self, offset: usize) -> Result<Span> {
        Ok(self.renamed_definition(offset)?.0)
    }

    /// The same, with the file and the number of its definition.
    fn renamed_definition(&mut self, offset: usize) -> Result<(Span, FileId, u32)> {
        let (span, referent) =
            self.referent_at(offset).ok_or_else(|| refusal("there is no name here", None))?;
        let name = &self.text()[span.clone()];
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
        if source.text().get(definition.word.span.clone()) != Some(name) {
            return refuse("is not written where it is defined");
        }
        if self.vocabulary().is_fixed(definition.kind, name) {
            return Err(fixed(name));
        }
        Ok((span, home, number))
    }

    /// The places that get the `new` name, in this file and in `others`.
    pub fn rename(&mut self, offset: usize, new: &str, others: &[PathBuf]) -> Result<Vec<Place>> {
        let mut files = BTreeSet::from([self.file]);
        files.extend(self.with_imports(others));
        let plan = self.plan(offset, new, &files)?;
        let renamed = self.carried_out(&plan);
        let mut later = Session::of(&renamed.files);
        files.extend(&plan.audience);
        for file in files {
            self.check_reach(&plan, file)?;
            let text = self.session.forest(file).source.text();
            // A name can be computed, so a file that imports the old one need not spell it out.
            let may_compute_it = self.vocabulary().has_imports && plan.audience.contains(&file);
            if may_compute_it || text.contains(plan.old) || text.contains(new) {
                self.compare(&plan, file, &mut later)?;
            }
        }
        Ok(plan.occurrences.into_iter().map(|it| it.place).collect())
    }

    fn plan<'p>(
        &mut self,
        offset: usize,
        new: &'p str,
        files: &BTreeSet<FileId>,
    ) -> Result<Plan<'p>>
    where
        'a: 'p,
    {
        let (span, home, number) = self.renamed_definition(offset)?;
        let old = &self.text()[span];
        let (index, vocabulary) = (self.session.index(home), self.vocabulary());
        let definition = &index.definitions[number as usize];
        if vocabulary.is_fixed(definition.kind, new) {
            return Err(fixed(new));
        }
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
        Ok(Plan {
            old,
            new,
            kind: definition.kind,
            is_implied: definition.is_implied,
            is_seen_from_afar: is_at_top || definition.kind & vocabulary.members != 0,
            occurrences,
            audience,
        })
    }

    /// A clone of the workspace, with the edits made.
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

    /// Holds `file` as it is against what it would be.
    fn compare(&mut self, plan: &Plan<'_>, file: FileId, later: &mut Session<'_>) -> Result<()> {
        let Plan { old, new, .. } = *plan;
        let (forest, renamed) = (self.session.forest(file), later.forest(file));
        let (before, after) = (self.session.index(file), later.index(file));
        let is_alike = |a: &str, b: &str| a == b || (a == old && b == new);
        let ours = before
            .references
            .iter()
            .map(|it| &it.word)
            .chain(before.definitions.iter().filter(|it| !it.is_implied).map(|it| &it.word));
        let theirs = after
            .references
            .iter()
            .map(|it| &it.word)
            .chain(after.definitions.iter().filter(|it| !it.is_implied).map(|it| &it.word));
        let errors = |session: &mut Session<'_>| session.lint(file).to_vec();
        let (had, has) = (errors(&mut self.session), errors(later));
        let count = |all: &[Diagnostic], wanted: fn(&Diagnostic) -> bool| {
            all.iter().filter(|it| wanted(it)).count()
        };
        if forest.node_count() != renamed.node_count()
            || count(&has, Diagnostic::is_syntax) > count(&had, Diagnostic::is_syntax)
            || ours.clone().count() != theirs.clone().count()
            || !ours
                .zip(theirs)
                .all(|(a, b)| a.span.is_empty() || is_alike(&a.text(forest), &b.text(renamed)))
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
        self.compare_meanings(plan, file, later)?;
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

    /// Fails if a name of `file` would mean something else. The file has as many names as before.
    fn compare_meanings(
        &mut self,
        plan: &Plan<'_>,
        file: FileId,
        later: &mut Session<'_>,
    ) -> Result<()> {
        let (forest, index) = (self.session.forest(file), self.session.index(file));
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
            let is_same = match (self.session.resolve(file, number), later.resolve(file, number)) {
                (Ok(Referent::Definition(a, b)), Ok(Referent::Definition(c, d))) => {
                    (a, b) == (c, d)
                }
                (Ok(a), Ok(b)) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
                (a, b) => a.is_err() && b.is_err(),
            };
            if !is_same {
                return changed(&reference.word.text(forest), reference.word.place(forest));
            }
        }
        for (definition, number) in index.definitions.iter().zip(0..) {
            if !definition.is_implied
                && self.session.overridden(file, number) != later.overridden(file, number)
            {
                return changed(&definition.word.text(forest), definition.word.place(forest));
            }
        }
        Ok(())
    }
}
