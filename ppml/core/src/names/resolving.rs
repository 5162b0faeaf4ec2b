//! Works out what each reference, alias and list of bases means, when that is first needed.
//!
//! ```text
//! type P = Plane.Point;
//! var p: P;
//! print(p.x);
//! ```
//!
//! With `refers field *name in *record.type`, resolving `x` runs the code after `in`, which leads
//! to the reference `P`. That resolves to an alias, which is followed to `Plane.Point`, among whose
//! members `x` is then found. Each step is kept in the session, so it is done once.

use std::sync::Arc;

use super::file_set::FileId;
use super::index::{END, Reference, TOP, Within};
use super::indexing::items;
use super::lookup::{Search, Start};
use super::session::{Referent, Result, Session};
use crate::attributes::{Task, perform};
use crate::input::{Diagnostic, quoted};
use crate::tree::{Term, View};

impl Session<'_> {
    /// Returns what the reference `number` of `file` means.
    ///
    /// Where that cannot be known, as behind a missing import, the error is a *consequence*: it
    /// follows from a mistake that has its own report, and is never shown.
    pub(crate) fn resolve(&mut self, file: FileId, number: u32) -> Result<Referent> {
        let index = self.index(file);
        let forest = self.forest(file);
        let Reference { word, kinds, within, is_qualifier, .. } =
            &index.references[number as usize];
        let work = |session: &mut Self| {
            let name = word.text(forest);
            let start = session.start_of(file, number)?;
            let mut search = Search::new(file, Some(&name), *kinds);
            search.needs_members = *is_qualifier;
            session.search(&start, &mut search)?;
            let builtins = &session.system.vocabulary.builtins;
            let is_builtin = || {
                matches!(within, Within::Scopes)
                    && builtins.get(&*name).is_some_and(|it| it & kinds & !search.hidden_kinds != 0)
            };
            match search.first {
                Some((file, number)) => Ok(Referent::Definition(file, number)),
                None if is_builtin() => Ok(Referent::Builtin(Term::text(name))),
                None if search.is_unsure || search.hidden_kinds != 0 => {
                    Err(session.unresolved(file, number))
                }
                None => Ok(Referent::Undefined),
            }
        };
        self.remember(
            (file, &word.value, "the definition of this"),
            |state| &mut state.referents[number as usize],
            work,
        )
    }

    /// Returns where the search for the reference `number` of `file` starts.
    pub(crate) fn start_of(&mut self, file: FileId, number: u32) -> Result<Start> {
        let reference = &self.index(file).references[number as usize];
        Ok(match reference.within {
            Within::Scopes => {
                Start::Scope { scope: reference.scope, offset: reference.word.span.start as u32 }
            }
            Within::Top => Start::Scope { scope: TOP, offset: END },
            Within::Qualifier => Start::Members(self.resolve(file, number - 1)?),
            Within::Computed(task) => Start::Members(self.referent_of_task(file, task)?),
        })
    }

    /// Runs the code of an `in` or an `as` in `file`, and returns what its result stands for.
    fn referent_of_task(&mut self, file: FileId, task: Task) -> Result<Referent> {
        self.within(file, |session| {
            perform(session, task).and_then(|term| session.referent_of_term(term.view()))
        })
    }

    /// Returns what the result of an expression stands for. A node that defines, opens or imports
    /// something stands for itself, and any other for what it refers to.
    fn referent_of_term(&mut self, view: View<'_>) -> Result<Referent> {
        let (file, term) = self.original(view);
        let index = self.index(file);
        let forest = self.forest(file);
        let roles = index.roles(term.view());
        let is_itself =
            roles.definition.is_some() || roles.scope.is_some() || roles.import.is_some();
        match index.reference_of(term.view(), forest).filter(|_| !is_itself) {
            Some(reference) => self.resolve(file, reference),
            None => Ok(Referent::Node(file, term)),
        }
    }

    /// Follows `referent` through any chain of aliases. What is no alias is returned as it is.
    pub(crate) fn unaliased(&mut self, referent: Referent) -> Result<Referent> {
        let Referent::Definition(file, number) = referent else { return Ok(referent) };
        let definition = &self.index(file).definitions[number as usize];
        let Some(task) = definition.alias else { return Ok(referent) };
        let work = |session: &mut Self| {
            session.referent_of_task(file, task).and_then(|meant| session.unaliased(meant))
        };
        self.remember(
            (file, &definition.word.value, "what this stands for"),
            |state| state.aliases.entry(number).or_default(),
            work,
        )
    }

    /// Returns what `scope` inherits from, or `None` if its statement has no `inherits`. A base
    /// that cannot be known is `Undefined`.
    pub(super) fn bases(&mut self, file: FileId, scope: u32) -> Result<Option<Arc<[Referent]>>> {
        let Some((task, node)) = &self.index(file).scopes[scope as usize].bases else {
            return Ok(None);
        };
        let work = |session: &mut Self| {
            session.within(file, |session| {
                let term = perform(session, *task)?;
                let forest = session.store.nodes.forest;
                let if_known = |error: Diagnostic| {
                    if error.is_consequence() { Ok(Referent::Undefined) } else { Err(error) }
                };
                items(&term, forest)
                    .map(|base| session.referent_of_term(base).or_else(if_known))
                    .collect()
            })
        };
        self.remember(
            (file, node, "what this inherits"),
            |state| state.bases.entry(scope).or_default(),
            work,
        )
        .map(Some)
    }

    /// Computes the predefined attribute `definition` of a `node` of the current file. With
    /// `only_whether`, it computes `resolved`, which says whether there is a definition.
    pub(super) fn definition_of(&mut self, node: View<'_>, only_whether: bool) -> Result<Term> {
        let file = self.file;
        let forest = self.store.nodes.forest;
        let error = |message: &str, hint| {
            Diagnostic::error(message).at(forest.place_of(node), "").with_hint(hint)
        };
        if self.is_indexing {
            return Err(error(
                "a definition is read before all names are known",
                "only `in`, `as` and `inherits` can depend on one",
            ));
        }
        let Some(reference) = self.index(file).reference_of(node, forest) else {
            let error = error(
                "this refers to no name",
                "give its rule a `refers`, or test `.resolved` first",
            );
            return if only_whether { Ok(Term::False) } else { Err(error) };
        };
        let (home, term) = match self.resolve(file, reference).and_then(|it| self.unaliased(it)) {
            Err(error) if !error.is_consequence() => return Err(error),
            found if only_whether => {
                return Ok(Term::truth(!matches!(found, Ok(Referent::Undefined) | Err(_))));
            }
            Ok(Referent::Definition(home, number)) => {
                (home, self.index(home).definitions[number as usize].node.clone())
            }
            Ok(Referent::Node(home, node)) => (home, node),
            Ok(Referent::Builtin(name)) => (file, name),
            Ok(Referent::Undefined) | Err(_) => return Err(self.unresolved(file, reference)),
        };
        Ok(self.copied(home, &term))
    }

    /// Makes the error for code that needs the definition of a `reference` that has none. It is a
    /// consequence, since the name or its import is reported already.
    #[cold]
    fn unresolved(&mut self, file: FileId, reference: u32) -> Diagnostic {
        let word = &self.index(file).references[reference as usize].word;
        let forest = self.forest(file);
        let error = Diagnostic::error(format!(
            "the definition of {} is not known",
            quoted(&word.shown(forest))
        ));
        error
            .at(word.place(forest), "")
            .with_hint("`ppml lint` says why; a spec or an equation can test `.resolved` first")
            .into_consequence()
    }
}
