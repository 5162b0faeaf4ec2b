//! Makes the index of a file, in one walk that runs the statements of each node's rule.

use rustc_hash::FxHashSet;

use super::index::{Definition, Import, Index, Reference, Roles, Scope, TOP, Within, Word, hash};
use super::session::{Result, Session};
use crate::attributes::naming::{Kinds, Naming, Verb};
use crate::attributes::{Rule, Task, perform};
use crate::input::{Diagnostic, Span};
use crate::tree::{Forest, Identity, Term, View};

/// A reference looks into each scope around it.
const MAX_DEPTH: u32 = 2000;

struct Indexer<'s, 'a> {
    session: &'s mut Session<'a>,
    forest: &'a Forest,
    index: Index,
    /// The references that say `else`, each with that kind and its node.
    implying: Vec<(usize, Kinds, Term)>,
}

/// A node whose statements are being run.
struct Visit {
    number: u32,
    node: Term,
    span: Span,
    outer: u32,
    roles: Roles,
    /// The sons that are in its scope, if not all are.
    over: Option<FxHashSet<Identity>>,
}

impl Session<'_> {
    /// That of the current file.
    pub(super) fn make_index(&mut self) -> Index {
        self.is_indexing = true;
        let forest = self.store.nodes.forest;
        let mut indexer =
            Indexer { session: self, forest, index: Index::default(), implying: Vec::new() };
        let span = 0..forest.source.text().len();
        indexer.index.scopes.push(Scope {
            outer: None,
            span,
            is_open: true,
            depth: 0,
            path: Some("".into()),
            hiding: 0,
            bases: None,
        });
        indexer.index.shared.insert("".into(), TOP);
        indexer.walk();
        indexer.index.sort();
        indexer.imply();
        let index = indexer.index;
        self.is_indexing = false;
        index
    }
}

impl Indexer<'_, '_> {
    fn walk(&mut self) {
        let mut pending =
            Vec::from_iter(self.session.store.nodes.roots.iter().rev().map(|&root| (root, TOP, 0)));
        while let Some((number, outer, start)) = pending.pop() {
            let rule = self.session.store.rule(number).map_err(|error| self.note(error));
            self.index.checked.extend(rule.is_ok_and(|it| !it.checks.is_empty()).then_some(number));
            let (mut inner, mut over, mut start) = (outer, None, start);
            if let Ok(rule) = rule
                && !rule.namings.is_empty()
            {
                let node = self.session.store.nodes.view(number).to_term();
                let span = node.view().origin().map_or(start..start, |son| self.forest.extent(son));
                let mut visit =
                    Visit { number, node, span, outer, roles: Roles::default(), over: None };
                _ = self.visit(rule, &mut visit).map_err(|error| self.note(error));
                (inner, over, start) =
                    (visit.roles.scope.unwrap_or(outer), visit.over, visit.span.start);
            }
            let nodes = &mut self.session.store.nodes;
            for rank in (0..nodes.arity(number)).rev() {
                let Some(son) = nodes.son(number, rank) else { continue };
                let has_son = |over: &FxHashSet<_>| {
                    nodes.view(son).identity().is_some_and(|it| over.contains(&it))
                };
                pending.push((
                    son,
                    if over.as_ref().is_none_or(has_son) { inner } else { outer },
                    start,
                ));
            }
        }
    }

    #[cold]
    fn note(&mut self, fault: Diagnostic) {
        self.index.fault.get_or_insert(fault);
    }

    #[inline(never)]
    fn visit(&mut self, rule: &Rule, visit: &mut Visit) -> Result<()> {
        for (naming, rank) in rule.namings.iter().zip(0..) {
            let arity = self.session.store.nodes.arity(visit.number);
            for element in if naming.flags.for_each { rule.sublist(arity) } else { 0..1 } {
                let mut run = |start: Option<u32>| {
                    start
                        .map(|start| {
                            perform(self.session, Task { start, node: visit.number, element })
                        })
                        .transpose()
                };
                if run(naming.condition)?
                    .is_some_and(|it| it.view().truth(self.forest) != Some(true))
                {
                    continue;
                }
                let (subject, extent) = (run(naming.subject)?, run(naming.extent)?);
                match (naming.verb, subject) {
                    (Verb::Imports, Some(paths)) => self.import(naming, &paths, extent, visit),
                    (Verb::Defines, Some(names)) => self.define(naming, &names, visit),
                    (Verb::Refers, Some(names)) => self.refer(naming, rank, &names, visit),
                    (_, names) if visit.roles.scope.is_none() => {
                        self.open(naming, names, extent, visit)?
                    }
                    _ => {}
                }
            }
        }
        self.index.roles.extend(visit.node.view().identity().map(|it| (it, visit.roles)));
        Ok(())
    }

    /// `None` for what is no value and no atomic node, and for a name that a repair has put in.
    fn word(&self, view: View<'_>, visit: &Visit) -> Option<Word> {
        let view = view.atom(self.forest)?;
        let text = view.text(self.forest).filter(|text| !text.is_empty())?;
        let span =
            view.origin().map_or(visit.span.start..visit.span.start, |son| self.forest.extent(son));
        Some(Word { hash: hash(&text), value: view.to_term(), span })
    }

    fn link(naming: &Naming, visit: &Visit) -> Option<Task> {
        naming.link.map(|start| Task { start, node: visit.number, element: 0 })
    }

    fn scope_for(naming: &Naming, visit: &Visit) -> u32 {
        visit.roles.scope.filter(|_| naming.flags.inside).unwrap_or(visit.outer)
    }

    fn open(
        &mut self,
        naming: &Naming,
        names: Option<Term>,
        over: Option<Term>,
        visit: &mut Visit,
    ) -> Result<()> {
        let (forest, mut scope, mut span) = (self.forest, visit.outer, visit.span.clone());
        if let Some(over) = over {
            let sons = Vec::from_iter(items(&over, forest));
            span.start = sons
                .iter()
                .filter_map(|son| Some(forest.extent(son.origin()?).start))
                .min()
                .unwrap_or(span.start);
            visit.over = Some(sons.into_iter().filter_map(View::identity).collect());
        }
        if let Some(names) = &names {
            for leaf in leaves(names.view(), forest) {
                let Some(word) = self.word(leaf, visit) else { continue };
                let path = self.index.scopes[scope as usize]
                    .path
                    .as_ref()
                    .map(|path| format!("{path}\n{}", word.text(forest)).into());
                let known = path.as_ref().and_then(|path| self.index.shared.get(path)).copied();
                let inner = known.map_or_else(|| self.add_scope(scope, path, visit), Ok)?;
                self.index.definitions.push(Definition {
                    opens: Some(inner),
                    may_have_members: true,
                    ..Definition::new(word, naming.kinds, &visit.node, scope)
                });
                scope = inner;
            }
        } else {
            scope = self.add_scope(scope, None, visit)?;
            self.index.scopes[scope as usize].span = span;
        }
        let opened = &mut self.index.scopes[scope as usize];
        opened.hiding |= naming.other_kinds;
        opened.bases = Self::link(naming, visit)
            .map(|task| (task, visit.node.clone()))
            .or(opened.bases.take());
        visit.roles.scope = Some(scope);
        Ok(())
    }

    fn add_scope(&mut self, outer: u32, path: Option<Box<str>>, visit: &Visit) -> Result<u32> {
        let (number, depth) =
            (self.index.scopes.len() as u32, self.index.scopes[outer as usize].depth + 1);
        if depth > MAX_DEPTH {
            let error = Diagnostic::error(format!("scopes nest over {MAX_DEPTH} deep"));
            return Err(error
                .at(self.forest.place_of(visit.node.view()), "")
                .with_hint("nest less deeply"));
        }
        let last = visit.node.view().sons(self.forest).next_back().and_then(View::origin);
        let is_open = last
            .map_or(visit.span.is_empty(), |last| self.forest.extent(last).end == visit.span.end)
            && !self.forest.source.text()[..visit.span.end].ends_with('}');
        self.index.shared.extend(path.clone().map(|path| (path, number)));
        self.index.scopes.push(Scope {
            outer: Some(outer),
            span: visit.span.clone(),
            is_open,
            depth,
            path,
            hiding: 0,
            bases: None,
        });
        Ok(number)
    }

    fn import(&mut self, naming: &Naming, paths: &Term, at: Option<Term>, visit: &mut Visit) {
        let paths = items(paths, self.forest)
            .filter_map(|path| Some(path.atom(self.forest)?.text(self.forest)?.into()))
            .collect();
        let span = at
            .and_then(|at| at.view().origin())
            .map_or(visit.span.clone(), |son| self.forest.extent(son));
        visit.roles.import.get_or_insert(self.index.imports.len() as u32);
        self.index.imports.push(Import { paths, span, flags: naming.flags });
    }

    fn define(&mut self, naming: &Naming, names: &Term, visit: &mut Visit) {
        for name in items(names, self.forest) {
            let Some(word) = self.word(name, visit) else {
                let atom = name.atom(self.forest);
                self.index.nameless |= atom.map_or(0, |_| naming.kinds);
                continue;
            };
            visit.roles.definition.get_or_insert(self.index.definitions.len() as u32);
            let from = match naming.flags {
                flags if flags.afterward => visit.span.end,
                flags if flags.onward => word.span.start.max(1),
                _ => 0,
            };
            let scope = Self::scope_for(naming, visit);
            let alias = Self::link(naming, visit);
            self.index.definitions.push(Definition {
                from: from as u32,
                is_private: naming.flags.private,
                may_have_members: alias.is_some() || visit.roles.gives_members_to_name_in(scope),
                alias,
                ..Definition::new(word, naming.kinds, &visit.node, scope)
            });
        }
    }

    /// `rank` is that of the statement in its rule.
    fn refer(&mut self, naming: &Naming, rank: u32, names: &Term, visit: &mut Visit) {
        let (forest, first) = (self.forest, self.index.references.len());
        let mut within = Self::link(naming, visit).map_or(Within::Scopes, Within::Computed);
        let reference = |word, within| Reference {
            word,
            kinds: naming.kinds,
            statement: (rank, visit.number),
            scope: Self::scope_for(naming, visit),
            within,
            is_qualifier: false,
            is_in_path: naming.flags.qualified,
            is_optional: naming.flags.optional,
        };
        for name in items(names, forest).filter(|_| !naming.flags.qualified) {
            self.index
                .references
                .extend(self.word(name, visit).map(|word| reference(word, within)));
        }
        for leaf in
            naming.flags.qualified.then(|| leaves(names.view(), forest)).into_iter().flatten()
        {
            let word = self.word(leaf, visit);
            match (word, self.index.references[first..].last_mut()) {
                (Some(word), before) => {
                    let holders = self.session.system.vocabulary.holders;
                    before.into_iter().for_each(|it| (it.kinds, it.is_qualifier) = (holders, true));
                    self.index
                        .references
                        .push(reference(word, std::mem::replace(&mut within, Within::Qualifier)));
                }
                (None, None) if !leaf.is_value() => within = Within::Top,
                (None, _) => {}
            }
        }
        let made = first..self.index.references.len();
        let own =
            if naming.flags.qualified { made.clone().next_back() } else { made.clone().next() };
        visit.roles.reference = visit.roles.reference.or(own.map(|it| it as u32));
        if naming.other_kinds != 0 {
            self.implying.extend(made.map(|it| (it, naming.other_kinds, visit.node.clone())));
        }
    }

    /// Defines at the top what the references with `else` do not find in the file.
    fn imply(&mut self) {
        let (forest, index, mut seen, mut implied) =
            (self.forest, &self.index, FxHashSet::default(), Vec::new());
        for (reference, kind, node) in &self.implying {
            let Reference { word, kinds, scope, .. } = &index.references[*reference];
            let text = word.text(forest);
            let is_known = index.outward(*scope).any(|scope| {
                let place = (scope, word.span.start as u32);
                index.find((&text, word.hash), place, forest, |it| it.kind & kinds != 0).is_some()
            });
            let is_builtin = || {
                self.session
                    .system
                    .vocabulary
                    .builtins
                    .get(&*text)
                    .is_some_and(|it| it & kinds != 0)
            };
            if !is_known && !is_builtin() && seen.insert((text, kind)) {
                implied.push(Definition {
                    is_implied: true,
                    may_have_members: index.roles(node.view()).gives_members_to_name_in(TOP),
                    ..Definition::new(word.clone(), *kind, node, TOP)
                });
            }
        }
        drop(seen);
        if !implied.is_empty() {
            self.index.definitions.extend(implied);
            self.index.sort();
        }
    }
}

impl Definition {
    fn new(word: Word, kind: Kinds, node: &Term, scope: u32) -> Self {
        Self {
            word,
            kind,
            node: node.clone(),
            scope,
            from: 0,
            is_private: false,
            is_implied: false,
            may_have_members: false,
            opens: None,
            alias: None,
        }
    }
}

/// Those of a list, or else the one term.
pub(super) fn items<'a>(term: &'a Term, forest: &'a Forest) -> impl Iterator<Item = View<'a>> {
    let is_list = term.view().operator(forest) == Some("");
    (!is_list)
        .then(|| term.view())
        .into_iter()
        .chain(term.view().sons(forest).take_while(move |_| is_list))
}

/// The values and the nodes with no son, from left to right.
fn leaves<'a>(tree: View<'a>, forest: &'a Forest) -> impl Iterator<Item = View<'a>> {
    let (mut next, mut pending) = (Some(tree), Vec::new());
    std::iter::from_fn(move || {
        let mut view = next.take().or_else(|| pending.pop())?;
        while let Some(first) = view.son(forest, 0) {
            pending.extend(view.sons(forest).skip(1).rev());
            view = first;
        }
        Some(view)
    })
}
