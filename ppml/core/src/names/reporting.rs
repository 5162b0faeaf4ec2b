//! Reports the mistakes that need no equation: undefined and unused names, and bad imports.
//! `clashes.rs` adds the names that are defined twice.
//!
//! One mistake should give one report, so much of this file is about when to say nothing. In
//!
//! ```text
//! local count = = 0
//! print(count)
//! ```
//!
//! the first line has an error of syntax, and its repair may have lost the definition. So `count`
//! is not also said to be undefined.

use rustc_hash::{FxHashMap, FxHashSet};

use super::damage::Damage;
use super::file_set::FileId;
use super::index::{Definition, Import, Index, Reference, Within, Word};
use super::lookup::{Search, Start};
use super::session::{Referent, Session};
use crate::attributes::naming::{
    BROKEN_IMPORT, IMPORT_CYCLE, Kinds, MISSING_IMPORT, UNUSED_IMPORT,
};
use crate::input::{
    Diagnostic, Fix, Place, Span, asking_if_meant, closest, listing_choices, quoted,
};
use crate::syntax::names::LintLevel;
use crate::tree::Forest;

/// How many undefined names of a file get a suggestion. Each suggestion goes through all the
/// visible names.
const MAX_SUGGESTIONS: usize = 100;

/// How many files of a cycle of imports are named.
const MAX_CHAIN_SHOWN: usize = 8;

/// Gathers the reports about the names of one file.
pub(super) struct Reporter<'s, 'a> {
    pub(super) session: &'s mut Session<'a>,
    pub(super) file: FileId,
    pub(super) forest: &'a Forest,
    pub(super) index: &'s Index,
    pub(super) damage: &'s Damage,
    /// The trees are those that the workspace has for the file.
    is_of_workspace: bool,
    /// For each definition of the file, whether something in the file refers to it.
    pub(super) is_used: Vec<bool>,
    /// The other files that have a definition which this file refers to.
    used_files: FxHashSet<FileId>,
    /// Every reference has found its definition.
    is_resolved: bool,
    pub(super) reports: Vec<Diagnostic>,
}

/// The names whose definitions an error of syntax may have destroyed or moved. They are not
/// reported as undefined.
enum Doubtful {
    Names(FxHashSet<String>),
    /// The damage may have destroyed an import, which could have brought any name.
    All,
}

impl Doubtful {
    fn contains(&self, word: &Word, forest: &Forest) -> bool {
        let Self::Names(names) = self else { return true };
        // A computed name may have been spelled in any case.
        let spelling = word.computed_from.map(|_| word.spelling(forest).to_lowercase());
        names.contains(&*word.text(forest)) || spelling.is_some_and(|it| names.contains(&it))
    }
}

impl Session<'_> {
    /// Returns the reports about the names and imports of the current file, in no order.
    pub(super) fn report_names(&mut self, damage: &Damage) -> Vec<Diagnostic> {
        let file = self.file;
        let forest = self.store.nodes.forest;
        let index = &*self.index(file);
        if let Some(fault) = &index.fault {
            // A repaired tree need not fit what the statements expect.
            return if damage.is_empty() { vec![fault.clone()] } else { Vec::new() };
        }
        let mut reporter = Reporter {
            is_of_workspace: self.state(file).parsed.is_some(),
            session: self,
            file,
            forest,
            index,
            damage,
            is_used: vec![false; index.definitions.len()],
            used_files: FxHashSet::default(),
            is_resolved: true,
            reports: Vec::new(),
        };
        // This comes first, since it finds out which definitions and imports are used.
        reporter.report_references();
        reporter.report_clashes();
        reporter.report_unused();
        reporter.report_imports();
        reporter.reports
    }

    /// Returns the level of the lint `code`, as the workspace sets it, or else the attribute file.
    pub(super) fn level(&self, code: &str) -> Option<LintLevel> {
        self.files
            .and_then(|files| files.levels.of(code))
            .or_else(|| self.system.vocabulary.levels.of(code))
    }
}

impl Reporter<'_, '_> {
    pub(super) fn place(&self, span: &Span) -> Option<Place> {
        self.forest.source().map(|source| Place::new(source, span.clone()))
    }

    /// Returns the kinds of name for which a lint is on. With the `prefix` `unused`, that has the
    /// kind `local` unless `unused-local` is allowed.
    pub(super) fn kinds_with_lint(&self, prefix: &str) -> Kinds {
        let kinds = self.session.system.vocabulary.kinds.iter().enumerate();
        kinds
            .filter(|(_, kind)| self.is_wanted(&format!("{prefix}-{kind}")))
            .map(|(rank, _)| 1 << rank)
            .sum()
    }

    pub(super) fn is_wanted(&self, code: &str) -> bool {
        self.session.level(code) != Some(LintLevel::Allow)
    }

    /// Returns a phrase for a definition, such as "local `x`", and its place.
    pub(super) fn described(&mut self, file: FileId, number: u32) -> (String, Option<Place>) {
        let definition = &self.session.index(file).definitions[number as usize];
        let forest = self.session.forest(file);
        let kind = self.session.system.vocabulary.name(definition.kind);
        (
            format!("{kind} {}", quoted(&definition.word.shown(forest))),
            definition.word.place(forest),
        )
    }

    /// Resolves every reference, reports those that are undefined, and notes what is used.
    fn report_references(&mut self) {
        let mut doubtful = None;
        let mut reported = 0;
        for (reference, number) in self.index.references.iter().zip(0..) {
            match self.session.resolve(self.file, number) {
                Ok(Referent::Definition(file, found)) if file == self.file => {
                    self.is_used[found as usize] = true
                }
                Ok(Referent::Definition(file, found)) => {
                    let is_shared =
                        self.session.index(file).definitions[found as usize].opens.is_some();
                    // Many files may open a package, so its name is no use of this one.
                    if !is_shared {
                        self.used_files.insert(file);
                    }
                }
                Ok(Referent::Undefined) if !reference.is_optional => {
                    self.is_resolved = false;
                    let doubtful = doubtful.get_or_insert_with(|| self.doubtful_names());
                    if !doubtful.contains(&reference.word, self.forest)
                        && !self.may_have_lost(reference)
                    {
                        reported += 1;
                        self.report_undefined(reference, number, reported <= MAX_SUGGESTIONS);
                    }
                }
                Ok(_) => {}
                Err(error) => {
                    self.is_resolved = false;
                    self.reports.push(error);
                }
            }
        }
        // Follow each alias, so that a cycle of them is reported even if nothing uses it.
        for (definition, number) in self.index.definitions.iter().zip(0..) {
            if definition.alias.is_some()
                && let Err(error) = self.session.unaliased(Referent::Definition(self.file, number))
            {
                self.reports.push(error);
            }
        }
    }

    /// Whether an error of syntax may have taken the definition of `reference` out of the text
    /// altogether, so that its name is on no damaged line.
    fn may_have_lost(&self, reference: &Reference) -> bool {
        self.damage.has_lost_opener
            || self.damage.is_headless(reference.word.span.start)
            || (!self.damage.is_empty() && reference.kinds & self.index.nameless_kinds != 0)
    }

    /// Finds the names that are not to be called undefined: each word on a damaged line, and each
    /// name that a damaged file defines anywhere.
    fn doubtful_names(&self) -> Doubtful {
        let mut names = FxHashSet::default();
        if self.damage.is_empty() {
            return Doubtful::Names(names);
        }
        let text = self.forest.source.text();
        let mut local_scopes =
            self.index.scopes.iter().filter(|scope| scope.path.is_none()).peekable();
        for line in &self.damage.lines {
            while local_scopes.next_if(|scope| scope.span.end < line.start).is_some() {}
            let is_at_top = local_scopes.peek().is_none_or(|scope| line.end < scope.span.start);
            if self.session.system.vocabulary.has_far_imports && is_at_top {
                return Doubtful::All;
            }
            // Languages differ on what a name is made of, so the line is split in two ways.
            let words = |is_part: fn(char) -> bool| {
                text[line.clone()].split(move |it| !is_part(it)).map(String::from)
            };
            names.extend(words(|it| it.is_alphanumeric() || it == '_'));
            names.extend(words(|it| it.is_alphanumeric() || "_-'$?!".contains(it)));
        }
        if self.index.references.iter().any(|it| it.word.computed_from.is_some()) {
            names.extend(Vec::from_iter(names.iter().map(|name| name.to_lowercase())));
        }
        // A repair may have put any definition of the file in the wrong scope.
        names.extend(self.index.definitions.iter().map(|it| it.word.text(self.forest).into()));
        Doubtful::Names(names)
    }

    /// Reports that `reference`, which has that `number`, has no definition. With `suggests`, it
    /// also looks for what may have been meant.
    fn report_undefined(&mut self, reference: &Reference, number: u32, suggests: bool) {
        let session = &mut *self.session;
        let name = reference.word.shown(self.forest);
        let (Ok(rule), Ok(start)) =
            (session.store.rule(reference.node), session.start_of(self.file, number))
        else {
            return;
        };
        let wanted = &rule.namings[reference.statement as usize].wanted;
        // The code has only the first kind: `undefined-message` for "message or enum".
        let code = format!("undefined-{}", wanted.split([' ', ',']).next().unwrap_or_default());
        if !self.is_wanted(&code) {
            return;
        }
        let wanted = if reference.is_qualifier { "name with members" } else { wanted };
        let owner = match (reference.within, &start) {
            (Within::Qualifier, _) => {
                Some(self.index.references[number as usize - 1].word.shown(self.forest).into())
            }
            (_, Start::Members(owner)) => self.name_of(owner),
            _ => None,
        };
        let owner = owner.map(|it: String| format!(" in {}", quoted(&it))).unwrap_or_default();
        let mut error = Diagnostic::error(format!("there is no {wanted} {}{owner}", quoted(&name)))
            .at(self.place(&reference.word.span), "");
        if suggests && let Some((place, label)) = self.explain_namesake(reference, &start) {
            error = error.at(place, label);
        }
        let known =
            if suggests { self.visible_names(reference, &start) } else { FxHashMap::default() };
        let names = Vec::from_iter(known.keys().map(String::as_str));
        let mut hint = None;
        if let Some(meant) = closest(&reference.word.text(self.forest), &names) {
            let meant = &known[meant];
            let fix = Fix::guess(format!("Change to {}", quoted(meant)));
            error = error.with_fix(fix.replace(self.place(&reference.word.span), meant));
            hint = Some(asking_if_meant(meant));
        } else if !matches!(reference.within, Within::Scopes) {
            hint = listing_choices(known.values().map(String::as_str).collect());
        }
        let advice = match start {
            Start::Members(_) => "define it there, or check what it is looked for in",
            _ if self.session.system.vocabulary.has_far_imports => {
                "define it, or import the file that does"
            }
            _ => "define it, or check where its definition is seen",
        };
        self.reports.push(error.with_hint(hint.unwrap_or_else(|| advice.into())).with_code(code));
    }

    /// Returns the name of what a member was looked for in: the `Plane` of "there is no shape
    /// `Piont` in `Plane`".
    fn name_of(&mut self, owner: &Referent) -> Option<String> {
        let (file, word) = match owner {
            Referent::Definition(file, number) => {
                (*file, self.session.index(*file).definitions[*number as usize].word.clone())
            }
            Referent::Node(file, node) => {
                let index = self.session.index(*file);
                let forest = self.session.forest(*file);
                let roles = index.roles(node.view());
                if let Some(import) = roles.import {
                    return index.imports[import as usize].paths.first().cloned();
                }
                let Some(number) = roles.definition else {
                    return node.view().text(forest).map(Into::into);
                };
                (*file, index.definitions[number as usize].word.clone())
            }
            Referent::Builtin(name) => return name.view().text(self.forest).map(Into::into),
            Referent::Undefined => return None,
        };
        Some(word.shown(self.session.state(file).forest).into())
    }

    /// Finds a definition that is spelled as the undefined `reference` is, but is of another kind,
    /// private or out of scope. Returns its place, and a label that says which.
    fn explain_namesake(
        &mut self,
        reference: &Reference,
        start: &Start,
    ) -> Option<(Option<Place>, String)> {
        let name = reference.word.text(self.forest);
        let mut search = Search::new(self.file, Some(&name), Kinds::MAX);
        if self.session.search(start, &mut search).is_ok()
            && let Some((file, number)) = search.first
        {
            let (other, place) = self.described(file, number);
            return Some((place, format!("there is this {other}")));
        }
        let is_member = matches!(start, Start::Members(_));
        let mut files = vec![self.file];
        for imported in self.session.imported(self.file) {
            match self.session.group(imported) {
                Some(group) => files.extend(group.named("", &name).iter().map(|it| it.file)),
                None => files.push(imported),
            }
        }
        files.into_iter().find_map(|file| {
            let index = self.session.index(file);
            let forest = self.session.forest(file);
            let is_hidden = |it: &Definition| it.is_private && file != self.file;
            let number = index.definitions.iter().position(|it| {
                it.word.hash == reference.word.hash
                    && it.kind & reference.kinds != 0
                    && (!is_member || is_hidden(it))
                    && it.word.text(forest) == name
            })?;
            let why = if is_hidden(&index.definitions[number]) {
                "private"
            } else {
                "not seen from there"
            };
            let (other, place) = self.described(file, number as u32);
            Some((place, format!("this {other} is {why}")))
        })
    }

    /// Returns the names that `reference` could have had, for a hint, each with its spelling there.
    fn visible_names(&mut self, reference: &Reference, start: &Start) -> FxHashMap<String, String> {
        let session = &mut *self.session;
        let word = &reference.word;
        let misspelt = word.text(self.forest);
        let mut search = Search::new(self.file, None, reference.kinds);
        search.needs_members = reference.is_qualifier;
        search.misspelt = Some(&misspelt);
        // If the search fails half way, the names that it has found still serve.
        _ = session.search(start, &mut search);
        let mut known = FxHashMap::default();
        for (file, number) in search.all {
            let index = session.index(file);
            let name = index.definitions[number as usize].word.text(session.forest(file));
            if let Some(spelling) = session.spelling_to_mean((word, self.forest), (file, number)) {
                known.entry(name.into_owned()).or_insert(spelling);
            }
        }
        if matches!(reference.within, Within::Scopes) {
            for (name, kinds) in &session.system.vocabulary.builtins {
                if kinds & reference.kinds != 0
                    && let Some(spelling) = word.spelling_for(self.forest, name)
                {
                    known.entry(name.clone()).or_insert(spelling.into());
                }
            }
        }
        known
    }

    /// Warns of each definition that nothing uses, as far as that can be known.
    fn report_unused(&mut self) {
        if !self.damage.is_empty() {
            return;
        }
        let wanted = self.kinds_with_lint("unused");
        // With `./*.a` and `./*.b`, a file is a member of one group, and is seen by both.
        let mut groups = self.session.groups_shared_by(self.file);
        if !groups.is_empty() {
            groups = self.session.imported(self.file);
            groups.retain(|&it| self.session.is_group(it));
        }
        for (it, number) in self.index.definitions.iter().zip(0..) {
            if self.is_used[number as usize] || it.kind & wanted == 0 {
                continue;
            }
            let name = it.word.shown(self.forest);
            let is_own_word = it.opens.is_none() && !it.word.span.is_empty() && !it.is_derived;
            if is_own_word && !name.starts_with('_') && !self.may_be_used_by_others(number, &groups)
            {
                let kind = self.session.system.vocabulary.name(it.kind);
                let warning =
                    Diagnostic::warning(format!("the {kind} {} is never used", quoted(&name)))
                        .at(self.place(&it.word.span), "");
                self.reports.push(
                    warning
                        .with_hint("remove it, or start its name with `_`")
                        .with_code(format!("unused-{kind}")),
                );
            }
        }
    }

    /// Whether another file may use the definition with that `number`. Of the members of `groups`,
    /// which this file shares a scope with, that is known. Any other importer might.
    fn may_be_used_by_others(&self, number: u32, groups: &[FileId]) -> bool {
        let vocabulary = &self.session.system.vocabulary;
        let definition = &self.index.definitions[number as usize];
        // Other files can reach a name that is in a shared scope, or is a member of something.
        let is_reached = self.index.scopes[definition.scope as usize].path.is_some()
            || definition.kind & vocabulary.members != 0;
        if !vocabulary.has_imports || definition.is_private || !is_reached {
            return false;
        }
        let has_unknown_importers = vocabulary.has_far_imports || groups.is_empty();
        if has_unknown_importers && !definition.is_internal {
            return true;
        }
        // Trees that a caller has handed in are no member of any group, though their file may be.
        let Some(files) = self.session.files.filter(|_| self.is_of_workspace) else { return true };
        groups
            .iter()
            .any(|&group| files.uses_of_group(group).may_have(self.file, number, definition))
    }

    /// Reports the imports that are missing, broken, part of a cycle or unused.
    fn report_imports(&mut self) {
        let targets = self.session.targets(self.file);
        for (import, target) in self.index.imports.iter().zip(&*targets) {
            let report = match *target {
                Err(ref missing) => Some(
                    missing
                        .clone()
                        .at(self.place(&import.span), "")
                        .with_code(MISSING_IMPORT.to_owned()),
                ),
                Ok(file) => file.and_then(|file| self.fault_of_import(import, file)),
            };
            self.reports.extend(report);
        }
    }

    /// Returns what is wrong, if anything, with an `import` that has found its `file`.
    fn fault_of_import(&mut self, import: &Import, file: FileId) -> Option<Diagnostic> {
        let files = self.session.files?;
        let place = self.place(&import.span);
        let name = |file| quoted(&files.file(file).path.display().to_string());
        if let Some(group) = self.session.group(file) {
            if let Some(refusal) = group.refusal.clone() {
                return Some(refusal.at(place, "").with_code(MISSING_IMPORT.to_owned()));
            }
            return self.fault_of_import(import, group.broken_besides(self.file)?);
        }
        let cause = files
            .parsed(file)
            .map_or_else(|error| error.diagnostics().first(), |parsed| parsed.errors.first());
        let (report, code) = if let Some(cause) = cause {
            let error = Diagnostic::error(format!("{} has errors", name(file))).at(place, "");
            let first = cause.labels().first().map(|it| it.place.clone());
            let hint = if first.is_some() {
                "mend that file; until then, no name is said to be undefined"
            } else {
                cause.message()
            };
            (error.at(first, cause.message()).with_hint(hint), BROKEN_IMPORT)
        } else if self.is_wanted(IMPORT_CYCLE)
            && self.session.component(file) == self.session.component(self.file)
        {
            let chain = self
                .session
                .chain_of_imports(file, self.file)
                .filter(|it| it.len() <= MAX_CHAIN_SHOWN);
            let shown = chain.map_or_else(
                || format!("{}, which leads back through many others", name(file)),
                |chain| Vec::from_iter(chain.into_iter().map(name)).join(", which imports "),
            );
            let error =
                Diagnostic::error("this file imports itself").at(place, format!("this is {shown}"));
            (error.with_hint("move what both need to a file of its own"), IMPORT_CYCLE)
        } else if !import.flags.public
            && !import.flags.qualified
            && self.is_wanted(UNUSED_IMPORT)
            && self.is_import_unused(file)
        {
            let warning =
                Diagnostic::warning(format!("nothing of {} is used", name(file))).at(place, "");
            (warning.with_hint("remove the import"), UNUSED_IMPORT)
        } else {
            return None;
        };
        Some(report.with_code(code.to_owned()))
    }

    /// Whether it is certain that nothing is used of the imported `file`, nor of the files that it
    /// passes on.
    fn is_import_unused(&mut self, file: FileId) -> bool {
        if !self.is_resolved || !self.damage.is_empty() || self.used_files.contains(&file) {
            return false;
        }
        let passed_on = self.session.visible_files(file, true);
        !passed_on
            .files
            .iter()
            .any(|&it| self.used_files.contains(&it) || self.session.is_group(it))
    }
}
