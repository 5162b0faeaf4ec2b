//! The mistakes that need no equation: undefined, duplicate and unused names, and bad imports.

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
use crate::sorting::Sort as _;
use crate::syntax::names::Level;
use crate::tree::Forest;

/// Only so many undefined names of a file get a suggestion, which goes through all that are seen.
const SUGGESTED: usize = 100;

struct Reporter<'s, 'a> {
    session: &'s mut Session<'a>,
    file: FileId,
    forest: &'a Forest,
    index: &'s Index,
    damage: &'s Damage,
    /// The definitions that something in the file refers to, and the files that those are in.
    is_used: Vec<bool>,
    used_files: FxHashSet<FileId>,
    /// Every reference has found its definition.
    is_resolved: bool,
    reports: Vec<Diagnostic>,
}

impl Session<'_> {
    /// Those of the current file.
    pub(super) fn report_names(&mut self, damage: &Damage) -> Vec<Diagnostic> {
        let (file, forest) = (self.file, self.store.nodes.forest);
        let index = &*self.index(file);
        if let Some(fault) = &index.fault {
            return Vec::from_iter(damage.is_empty().then(|| fault.clone()));
        }
        let (is_used, used_files) = (vec![false; index.definitions.len()], FxHashSet::default());
        let mut reporter = Reporter {
            session: self,
            file,
            forest,
            index,
            damage,
            is_used,
            used_files,
            is_resolved: true,
            reports: Vec::new(),
        };
        reporter.references();
        reporter.duplicates();
        reporter.shadowed_imports();
        reporter.unused();
        reporter.imports();
        reporter.reports
    }

    /// What the workspace or else the attribute file says of `code`.
    pub(super) fn level(&self, code: &str) -> Option<Level> {
        self.files
            .and_then(|files| files.levels.of(code))
            .or_else(|| self.system.vocabulary.levels.of(code))
    }
}

impl Reporter<'_, '_> {
    fn place(&self, span: &Span) -> Option<Place> {
        self.forest.source().map(|source| Place::new(source, span.clone()))
    }

    /// The kinds for which the lint that starts with `prefix` is not turned off.
    fn kinds_with(&self, prefix: &str) -> Kinds {
        let kinds = self.session.system.vocabulary.kinds.iter().enumerate();
        kinds
            .filter(|(_, kind)| self.is_wanted(&format!("{prefix}-{kind}")))
            .map(|(rank, _)| 1 << rank)
            .sum()
    }

    fn is_wanted(&self, code: &str) -> bool {
        self.session.level(code) != Some(Level::Allow)
    }

    /// Its kind and its name, and its place.
    fn described(&mut self, file: FileId, number: u32) -> (String, Option<Place>) {
        let (definition, forest) = (
            &self.session.index(file).definitions[number as usize],
            self.session.state(file).forest,
        );
        let kind = self.session.system.vocabulary.name(definition.kind);
        (format!("{kind} {}", quoted(&definition.word.text(forest))), definition.word.place(forest))
    }

    fn references(&mut self) {
        let (mut doubts, mut suggested) = (None, 0);
        for (reference, number) in self.index.references.iter().zip(0..) {
            match self.session.resolve(self.file, number) {
                Ok(Referent::Definition(file, found)) if file == self.file => {
                    self.is_used[found as usize] = true
                }
                Ok(Referent::Definition(file, found)) => {
                    let is_shared =
                        self.session.index(file).definitions[found as usize].opens.is_some();
                    self.used_files.extend((!is_shared).then_some(file));
                }
                Ok(Referent::Undefined) if !reference.is_optional => {
                    self.is_resolved = false;
                    let doubts = doubts.get_or_insert_with(|| self.doubts());
                    let is_sure = |names: &FxHashSet<String>| {
                        !names.contains(&*reference.word.text(self.forest))
                    };
                    if doubts.as_ref().is_some_and(is_sure) && !self.may_have_lost(reference) {
                        suggested += 1;
                        self.undefined(reference, number, suggested <= SUGGESTED);
                    }
                }
                Ok(_) => {}
                Err(error) => {
                    self.is_resolved = false;
                    self.reports.push(error);
                }
            }
        }
        for number in (0..self.index.definitions.len() as u32)
            .filter(|&it| self.index.definitions[it as usize].alias.is_some())
        {
            self.reports
                .extend(self.session.unaliased(Referent::Definition(self.file, number)).err());
        }
    }

    /// Whether the damage may have taken the name of its definition out of the text.
    fn may_have_lost(&self, reference: &Reference) -> bool {
        self.damage.has_lost_opener
            || self.damage.is_headless(reference.word.span.start)
            || (!self.damage.is_empty() && reference.kinds & self.index.nameless != 0)
    }

    /// The names whose definitions the damage may have destroyed or moved. `None` if it may have
    /// destroyed an import.
    fn doubts(&self) -> Option<FxHashSet<String>> {
        let (index, text, mut names) =
            (self.index, self.forest.source.text(), FxHashSet::default());
        if self.damage.is_empty() {
            return Some(names);
        }
        let mut inner = index.scopes.iter().filter(|scope| scope.path.is_none()).peekable();
        for line in &self.damage.lines {
            while inner.next_if(|scope| scope.span.end < line.start).is_some() {}
            if self.session.system.vocabulary.has_imports
                && inner.peek().is_none_or(|scope| line.end < scope.span.start)
            {
                return None;
            }
            let words = |is_part: fn(char) -> bool| {
                text[line.clone()].split(move |it| !is_part(it)).map(String::from)
            };
            names.extend(
                words(|it| it.is_alphanumeric() || it == '_')
                    .chain(words(|it| it.is_alphanumeric() || "_-'$?!".contains(it))),
            );
        }
        names.extend(index.definitions.iter().map(|it| it.word.text(self.forest).into()));
        Some(names)
    }

    fn undefined(&mut self, reference: &Reference, number: u32, suggests: bool) {
        let (session, name) = (&mut *self.session, reference.word.text(self.forest));
        let (Ok(rule), Ok(start)) =
            (session.store.rule(reference.statement.1), session.start_of(self.file, number))
        else {
            return;
        };
        let wanted = &rule.namings[reference.statement.0 as usize].wanted;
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
        if let Some((place, label)) = suggests.then(|| self.namesake(reference, &start)).flatten() {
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

    fn name_of(&mut self, owner: &Referent) -> Option<String> {
        let (file, word) = match owner {
            Referent::Definition(file, number) => {
                (*file, self.session.index(*file).definitions[*number as usize].word.clone())
            }
            Referent::Node(file, node) => {
                let (index, forest) = (self.session.index(*file), self.session.state(*file).forest);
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

    /// A definition of the same name that is of another kind, or is not seen, with a label that
    /// says so.
    fn namesake(
        &mut self,
        reference: &Reference,
        start: &Start,
    ) -> Option<(Option<Place>, String)> {
        let name = reference.word.text(self.forest);
        let mut search = Search::new(self.file, Some(&name), Kinds::MAX);
        _ = self.session.search(start, &mut search);
        if let Some((file, number)) = search.first {
            let (other, place) = self.described(file, number);
            return Some((place, format!("there is this {other}")));
        }
        let is_member = matches!(start, Start::Members(_));
        [self.file].into_iter().chain(self.session.imported(self.file)).find_map(|file| {
            let (index, forest) = (self.session.index(file), self.session.state(file).forest);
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

    /// The names that `reference` could have had, for a hint.
    fn visible_names(&mut self, reference: &Reference, start: &Start) -> Vec<String> {
        let (session, mut search) =
            (&mut *self.session, Search::new(self.file, None, reference.kinds));
        search.needs_members = reference.is_qualifier;
        _ = session.search(start, &mut search);
        let mut known = Vec::from_iter(search.all.into_iter().map(|(file, number)| {
            let forest = session.state(file).forest;
            session.index(file).definitions[number as usize].word.text(forest).into_owned()
        }));
        let is_member = !matches!(reference.within, Within::Scopes);
        let builtins = session.system.vocabulary.builtins.iter();
        known.extend(
            builtins.filter(|it| !is_member && it.1 & reference.kinds != 0).map(|it| it.0.clone()),
        );
        known
    }

    /// Whether the two cannot share a name. The parts of a shared scope can.
    fn clash(&self, a: &Definition, b: &Definition) -> bool {
        b.kind & self.session.system.vocabulary.namespace(a.kind) != 0
            && !(a.is_implied || b.is_implied)
            && (a.opens.is_none() || b.opens.is_none())
    }

    fn duplicates(&mut self) {
        let (index, forest, wanted) = (self.index, self.forest, self.kinds_with("duplicate"));
        let definition = |number: u32| &index.definitions[number as usize];
        for group in index.crowded_groups() {
            // The first of each class is enough to tell.
            let (mut group, mut firsts) = (group.to_vec(), Vec::new());
            group.order_by_key(|&it| (definition(it).word.span.start, it));
            for (number, it) in group.into_iter().map(|it| (it, definition(it))) {
                let namesakes = firsts
                    .iter()
                    .filter(|&&first| definition(first).word.text(forest) == it.word.text(forest));
                let earlier = namesakes.clone().find(|&&first| self.clash(it, definition(first)));
                if let Some(&first) = earlier.filter(|_| it.kind & wanted != 0) {
                    // That it is not used too would say nothing more.
                    self.is_used[number as usize] = true;
                    let kind = self.session.system.vocabulary.name(it.kind);
                    if !self.damage.touches(&(definition(first).word.span.start..it.word.span.end))
                    {
                        self.twice(it, (self.file, first), format!("duplicate-{kind}"));
                    }
                }
                if !namesakes.clone().any(|&first| definition(first).class() == it.class()) {
                    firsts.push(number);
                }
            }
        }
    }

    fn shadowed_imports(&mut self) {
        if !self.is_wanted(SHADOWED_IMPORT) || !self.damage.is_empty() {
            return;
        }
        let mut seen = self.session.seen(self.file, false).files.clone();
        seen.retain(|it| self.session.is_sound(it.0));
        let seen =
            Vec::from_iter(seen.into_iter().map(|(file, _)| {
                (file, self.session.index(file), self.session.state(file).forest)
            }));
        for (path, &scope) in &self.index.shared {
            let sharers =
                Vec::from_iter(seen.iter().filter_map(|it| Some((it, *it.1.shared.get(path)?))));
            for it in
                self.index.of_scope(scope).iter().map(|&it| &self.index.definitions[it as usize])
            {
                let name = it.word.text(self.forest);
                let theirs = sharers.iter().find_map(|((file, index, forest), scope)| {
                    let clashes = |other: &Definition| !other.is_private && self.clash(it, other);
                    Some((
                        *file,
                        index.find((&name, it.word.hash), (*scope, END), forest, clashes)?,
                    ))
                });
                theirs
                    .into_iter()
                    .for_each(|theirs| self.twice(it, theirs, SHADOWED_IMPORT.into()));
            }
        }
    }

    fn twice(&mut self, second: &Definition, (file, first): (FileId, u32), code: String) {
        let (first, place) = self.described(file, first);
        let error = Diagnostic::error(format!(
            "{} is defined twice",
            quoted(&second.word.text(self.forest))
        ))
        .at(self.place(&second.word.span), "")
        .at(place, format!("the first is this {first}"));
        self.reports.push(error.with_hint("rename or remove one of them").with_code(code));
    }

    fn unused(&mut self) {
        let (vocabulary, wanted) = (&self.session.system.vocabulary, self.kinds_with("unused"));
        for (it, _) in self
            .index
            .definitions
            .iter()
            .zip(&self.is_used)
            .filter(|(it, is_used)| !**is_used && it.kind & wanted != 0)
        {
            let (name, kind) = (it.word.text(self.forest), vocabulary.name(it.kind));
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

    fn imports(&mut self) {
        let targets = self.session.targets(self.file);
        for (import, target) in self.index.imports.iter().zip(&*targets) {
            let report = match *target {
                Err(ref missing) => Some(
                    missing
                        .clone()
                        .at(self.place(&import.span), "")
                        .with_code(MISSING_IMPORT.to_owned()),
                ),
                Ok(file) => file.and_then(|file| self.import(import, file)),
            };
            self.reports.extend(report);
        }
    }

    /// What is wrong with an `import` that has found its `file`.
    fn import(&mut self, import: &Import, file: FileId) -> Option<Diagnostic> {
        let (files, place) = (self.session.files?, self.place(&import.span));
        let name = |file| quoted(&files.file(file).path.display().to_string());
        let cause = files
            .unit(file)
            .map_or_else(|error| error.diagnostics().first(), |unit| unit.errors.first());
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
            let chain = self.session.chain_of_imports(file, self.file).filter(|it| it.len() <= 8);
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
            && self.is_unused(file)
        {
            let warning =
                Diagnostic::warning(format!("nothing of {} is used", name(file))).at(place, "");
            (warning.with_hint("remove the import"), UNUSED_IMPORT)
        } else {
            return None;
        };
        Some(report.with_code(code.to_owned()))
    }

    fn is_unused(&mut self, file: FileId) -> bool {
        let mut passed_on =
            || self.session.seen(file, true).files.iter().any(|it| self.used_files.contains(&it.0));
        self.is_resolved
            && self.damage.is_empty()
            && !self.used_files.contains(&file)
            && !passed_on()
    }
}
