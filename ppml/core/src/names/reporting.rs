//! Reports the mistakes that need no equation: undefined, duplicate and unused names, and bad
//! imports.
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

use rustc_hash::FxHashSet;

use super::damage::Damage;
use super::file_set::FileId;
use super::index::{Definition, END, Import, Index, Reference, Within};
use super::lookup::{Search, Start};
use super::session::{Referent, Session};
use crate::attributes::naming::{
    BROKEN_IMPORT, IMPORT_CYCLE, Kinds, MISSING_IMPORT, SHADOWED_IMPORT, UNUSED_IMPORT,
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
struct Reporter<'s, 'a> {
    session: &'s mut Session<'a>,
    file: FileId,
    forest: &'a Forest,
    index: &'s Index,
    damage: &'s Damage,
    /// For each definition of the file, whether something in the file refers to it.
    is_used: Vec<bool>,
    /// The other files that have a definition which this file refers to.
    used_files: FxHashSet<FileId>,
    /// Every reference has found its definition.
    is_resolved: bool,
    reports: Vec<Diagnostic>,
}

/// The names whose definitions an error of syntax may have destroyed or moved. They are not
/// reported as undefined.
enum Doubtful {
    Names(FxHashSet<String>),
    /// The damage may have destroyed an import, which could have brought any name.
    All,
}

impl Doubtful {
    fn contains(&self, name: &str) -> bool {
        match self {
            Self::Names(names) => names.contains(name),
            Self::All => true,
        }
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
        reporter.report_duplicates();
        reporter.report_shadowed_imports();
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
    fn place(&self, span: &Span) -> Option<Place> {
        self.forest.source().map(|source| Place::new(source, span.clone()))
    }

    /// Returns the kinds of name for which a lint is on. With the `prefix` `unused`, that has the
    /// kind `local` unless `unused-local` is allowed.
    fn kinds_with_lint(&self, prefix: &str) -> Kinds {
        let kinds = self.session.system.vocabulary.kinds.iter().enumerate();
        kinds
            .filter(|(_, kind)| self.is_wanted(&format!("{prefix}-{kind}")))
            .map(|(rank, _)| 1 << rank)
            .sum()
    }

    fn is_wanted(&self, code: &str) -> bool {
        self.session.level(code) != Some(LintLevel::Allow)
    }

    /// Returns a phrase for a definition, such as "local `x`", and its place.
    fn described(&mut self, file: FileId, number: u32) -> (String, Option<Place>) {
        let definition = &self.session.index(file).definitions[number as usize];
        let forest = self.session.forest(file);
        let kind = self.session.system.vocabulary.name(definition.kind);
        (format!("{kind} {}", quoted(&definition.word.text(forest))), definition.word.place(forest))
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
                    if !doubtful.contains(&reference.word.text(self.forest))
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
            if self.session.system.vocabulary.has_imports && is_at_top {
                return Doubtful::All;
            }
            // Languages differ on what a name is made of, so the line is split in two ways.
            let words = |is_part: fn(char) -> bool| {
                text[line.clone()].split(move |it| !is_part(it)).map(String::from)
            };
            names.extend(words(|it| it.is_alphanumeric() || it == '_'));
            names.extend(words(|it| it.is_alphanumeric() || "_-'$?!".contains(it)));
        }
        // A repair may have put any definition of the file in the wrong scope.
        names.extend(self.index.definitions.iter().map(|it| it.word.text(self.forest).into()));
        Doubtful::Names(names)
    }

    /// Reports that `reference`, which has that `number`, has no definition. With `suggests`, it
    /// also looks for what may have been meant.
    fn report_undefined(&mut self, reference: &Reference, number: u32, suggests: bool) {
        let session = &mut *self.session;
        let name = reference.word.text(self.forest);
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
                Some(self.index.references[number as usize - 1].word.text(self.forest).into())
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
        let known = if suggests { self.visible_names(reference, &start) } else { Vec::new() };
        let known = Vec::from_iter(known.iter().map(String::as_str));
        let mut hint = None;
        if let Some(meant) = closest(&name, &known) {
            let fix = Fix::guess(format!("Change to {}", quoted(meant)));
            error = error.with_fix(fix.replace(self.place(&reference.word.span), meant));
            hint = Some(asking_if_meant(meant));
        } else if !matches!(reference.within, Within::Scopes) {
            hint = listing_choices(known);
        }
        let advice = match start {
            Start::Members(_) => "define it there, or check what it is looked for in",
            _ if self.session.system.vocabulary.has_imports => {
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
        Some(word.text(self.session.state(file).forest).into())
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
        [self.file].into_iter().chain(self.session.imported(self.file)).find_map(|file| {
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

    /// Returns the names that `reference` could have had, for a hint.
    fn visible_names(&mut self, reference: &Reference, start: &Start) -> Vec<String> {
        let session = &mut *self.session;
        let mut search = Search::new(self.file, None, reference.kinds);
        search.needs_members = reference.is_qualifier;
        // If the search fails half way, the names that it has found still serve.
        _ = session.search(start, &mut search);
        let mut known = Vec::from_iter(search.all.into_iter().map(|(file, number)| {
            let forest = session.state(file).forest;
            session.index(file).definitions[number as usize].word.text(forest).into_owned()
        }));
        if matches!(reference.within, Within::Scopes) {
            for (name, kinds) in &session.system.vocabulary.builtins {
                if kinds & reference.kinds != 0 {
                    known.push(name.clone());
                }
            }
        }
        known
    }

    /// Whether it is a mistake for `a` and `b` to have one name in one scope. It is not if they are
    /// in different namespaces, if one is implied, or if both open a shared scope.
    fn clash(&self, a: &Definition, b: &Definition) -> bool {
        b.kind & self.session.system.vocabulary.namespace(a.kind) != 0
            && !(a.is_implied || b.is_implied)
            && (a.opens.is_none() || b.opens.is_none())
    }

    /// Reports each definition that clashes with an earlier one of its scope.
    fn report_duplicates(&mut self) {
        let index = self.index;
        let forest = self.forest;
        let wanted = self.kinds_with_lint("duplicate");
        let definition = |number: u32| &index.definitions[number as usize];
        for group in index.groups_of_several() {
            // Definitions of one name and class clash with the same others. So only the first of
            // each is kept to compare with, and a name that is defined often stays cheap.
            let mut firsts = Vec::new();
            let mut group = group.to_vec();
            group.sort_by_key(|&it| (definition(it).word.span.start, it));
            for (number, it) in group.into_iter().map(|it| (it, definition(it))) {
                let namesakes = firsts
                    .iter()
                    .filter(|&&first| definition(first).word.text(forest) == it.word.text(forest));
                let earlier = namesakes.clone().find(|&&first| self.clash(it, definition(first)));
                if let Some(&first) = earlier.filter(|_| it.kind & wanted != 0) {
                    // A duplicate is not also reported as unused.
                    self.is_used[number as usize] = true;
                    let kind = self.session.system.vocabulary.name(it.kind);
                    // A repair between the two may have merged their scopes.
                    if !self.damage.touches(&(definition(first).word.span.start..it.word.span.end))
                    {
                        self.report_defined_twice(
                            it,
                            (self.file, first),
                            format!("duplicate-{kind}"),
                        );
                    }
                }
                if !namesakes.clone().any(|&first| definition(first).class() == it.class()) {
                    firsts.push(number);
                }
            }
        }
    }

    /// Reports each definition in a shared scope that clashes with one that an import brings into
    /// that scope.
    fn report_shadowed_imports(&mut self) {
        if !self.is_wanted(SHADOWED_IMPORT) || !self.damage.is_empty() {
            return;
        }
        let mut imported = Vec::new();
        for &file in &self.session.visible_files(self.file, false).files {
            if self.session.is_sound(file) {
                imported.push((file, self.session.index(file), self.session.forest(file)));
            }
        }
        for (path, &scope) in &self.index.shared {
            // The imported files that open this scope too, each with its own number for it.
            let mut sharers = Vec::new();
            for (file, index, forest) in &imported {
                if let Some(&their_scope) = index.shared.get(path) {
                    sharers.push((*file, index, *forest, their_scope));
                }
            }
            for &number in self.index.of_scope(scope) {
                let ours = &self.index.definitions[number as usize];
                let name = ours.word.text(self.forest);
                let clashes = |other: &Definition| !other.is_private && self.clash(ours, other);
                let theirs = sharers.iter().find_map(|&(file, index, forest, scope)| {
                    let number =
                        index.find((&name, ours.word.hash), (scope, END), forest, clashes)?;
                    Some((file, number))
                });
                if let Some(theirs) = theirs {
                    self.report_defined_twice(ours, theirs, SHADOWED_IMPORT.into());
                }
            }
        }
    }

    /// Reports that `second` has the name of the definition `first` of `file`.
    fn report_defined_twice(
        &mut self,
        second: &Definition,
        (file, first): (FileId, u32),
        code: String,
    ) {
        let (first, place) = self.described(file, first);
        let error = Diagnostic::error(format!(
            "{} is defined twice",
            quoted(&second.word.text(self.forest))
        ))
        .at(self.place(&second.word.span), "")
        .at(place, format!("the first is this {first}"));
        self.reports.push(error.with_hint("rename or remove one of them").with_code(code));
    }

    /// Warns of each definition that this file does not use, and that no other file could.
    fn report_unused(&mut self) {
        let vocabulary = &self.session.system.vocabulary;
        let wanted = self.kinds_with_lint("unused");
        for (it, &is_used) in self.index.definitions.iter().zip(&self.is_used) {
            if is_used || it.kind & wanted == 0 {
                continue;
            }
            let name = it.word.text(self.forest);
            let kind = vocabulary.name(it.kind);
            // Other files can reach a name that is in a shared scope, or is a member of something.
            let is_reached = self.index.scopes[it.scope as usize].path.is_some()
                || it.kind & vocabulary.members != 0;
            let is_exported = vocabulary.has_imports && !it.is_private && is_reached;
            if self.damage.is_empty()
                && !is_exported
                && it.opens.is_none()
                && !it.word.span.is_empty()
                && !name.starts_with('_')
            {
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
        !passed_on.files.iter().any(|it| self.used_files.contains(it))
    }
}
