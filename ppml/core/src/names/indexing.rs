//! Makes the index of a file, in one walk that runs the statements of each node's rule.
//!
//! With the rule `shape[*name, **_] -> defines shape *name, scope;`, the text
//!
//! ```text
//! shape Plane { shape Point { } }
//! ```
//!
//! defines `Plane` at the top and opens a scope. The sons are walked in that scope, so `Point` is
//! defined there.
//!
//! No reference is resolved here. The code of `in`, `as` and `inherits`, which may need other
//! files, is only stored, as a [`Task`] to be run later.

use rustc_hash::FxHashSet;

use super::index::{Definition, Import, Index, Reference, Roles, Scope, TOP, Within, Word, hash};
use super::patterns::pattern_of;
use super::session::{Result, Session};
use super::spelling::spelling_in;
use crate::attributes::naming::{Kinds, Naming, Verb};
use crate::attributes::{Rule, Task, perform};
use crate::input::{Diagnostic, Span};
use crate::tree::{Forest, Identity, Term, View};

/// How deep scopes may nest. There is a limit because each reference may look into every scope
/// around it.
const MAX_DEPTH: u32 = 2000;

struct Indexer<'s, 'a> {
    session: &'s mut Session<'a>,
    forest: &'a Forest,
    index: Index,
    implying: Vec<ImplyingReference>,
    /// The spelling of the last computed name of the statement that is being run.
    last_spelling: Span,
}

/// A reference that says `else KIND`, and so defines its name if the file does not.
struct ImplyingReference {
    number: usize,
    /// The kind of the definition that it would make.
    kind: Kinds,
    node: Term,
}

/// A node that the walk has still to visit.
struct PendingNode {
    number: u32,
    /// The scope that the node is in.
    scope: u32,
    /// The offset to use if the node has no place in the text. It is the start of an ancestor.
    start: usize,
}

/// A node whose statements are being run.
struct Visit {
    number: u32,
    node: Term,
    span: Span,
    /// The scope around the node.
    outer: u32,
    roles: Roles,
    /// The sons that `scope over` puts in the node's scope. With `None`, all of them are in it.
    over: Option<FxHashSet<Identity>>,
}

impl Session<'_> {
    /// Makes the index of the current file.
    pub(super) fn make_index(&mut self) -> Index {
        self.is_indexing = true;
        let forest = self.store.nodes.forest;
        let mut indexer = Indexer {
            session: self,
            forest,
            index: Index::default(),
            implying: Vec::new(),
            last_spelling: 0..0,
        };
        let span = 0..forest.source.text().len();
        indexer.index.scopes.push(Scope {
            outer: None,
            span,
            is_open: true,
            depth: 0,
            path: Some("".into()),
            hidden_kinds: 0,
            hiding: None,
            bases: None,
        });
        indexer.index.shared.insert("".into(), TOP);
        indexer.walk();
        indexer.mark_derived_definitions();
        indexer.index.sort();
        indexer.add_implied_definitions();
        let index = indexer.index;
        self.is_indexing = false;
        index
    }
}

impl Indexer<'_, '_> {
    /// Visits every node, in the order of the text.
    fn walk(&mut self) {
        let mut pending = Vec::new();
        for &number in self.session.store.nodes.roots.iter().rev() {
            pending.push(PendingNode { number, scope: TOP, start: 0 });
        }
        while let Some(PendingNode { number, scope: outer, mut start }) = pending.pop() {
            let mut inner = outer;
            let mut over = None;
            if let Some(visit) = self.visit(number, outer, start) {
                inner = visit.roles.scope.unwrap_or(outer);
                over = visit.over;
                start = visit.span.start;
            }
            let nodes = &mut self.session.store.nodes;
            for rank in (0..nodes.arity(number)).rev() {
                let Some(son) = nodes.son(number, rank) else { continue };
                let is_inside = match &over {
                    Some(over) => nodes.view(son).identity().is_some_and(|it| over.contains(&it)),
                    None => true,
                };
                let scope = if is_inside { inner } else { outer };
                pending.push(PendingNode { number: son, scope, start });
            }
        }
    }

    /// Indexes the node of that `number`, which is in the scope `outer`, but not its sons. Returns
    /// `None` if its rule says nothing of names.
    fn visit(&mut self, number: u32, outer: u32, start: usize) -> Option<Visit> {
        let rule = match self.session.store.rule(number) {
            Ok(rule) => rule,
            Err(fault) => {
                self.note_fault(fault);
                return None;
            }
        };
        if !rule.checks.is_empty() {
            self.index.checked.push(number);
        }
        if rule.namings.is_empty() {
            return None;
        }
        let node = self.session.store.nodes.view(number).to_term();
        let span = node.view().origin().map_or(start..start, |son| self.forest.extent(son));
        let mut visit = Visit { number, node, span, outer, roles: Roles::default(), over: None };
        if let Err(fault) = self.run_statements(rule, &mut visit) {
            self.note_fault(fault);
        }
        Some(visit)
    }

    /// Records that a statement could not be run, unless an earlier one has failed.
    #[cold]
    fn note_fault(&mut self, fault: Diagnostic) {
        self.index.fault.get_or_insert(fault);
    }

    /// Runs each `scope`, `imports`, `defines` and `refers` of `rule` whose condition holds for the
    /// visited node.
    #[inline(never)]
    fn run_statements(&mut self, rule: &Rule, visit: &mut Visit) -> Result<()> {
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
                let subject = run(naming.subject)?;
                let extent = run(naming.extent)?;
                self.last_spelling = 0..0;
                match (naming.verb, subject) {
                    (Verb::Imports, Some(paths)) => self.import(naming, &paths, extent, visit),
                    (Verb::Defines, Some(names)) => self.define(naming, &names, visit),
                    (Verb::Refers, Some(names)) => self.refer(naming, rank, &names, visit),
                    // A node opens one scope at most: that of the first `scope` that applies.
                    (_, names) if visit.roles.scope.is_none() => {
                        self.open_scope(naming, names, extent, visit)?
                    }
                    _ => {}
                }
            }
        }
        if let Some(identity) = visit.node.view().identity() {
            self.index.roles.insert(identity, visit.roles);
        }
        Ok(())
    }

    /// Returns the name that `view` spells. There is none if `view` is neither a value nor a node
    /// over one value, or if it is the empty name that a repair puts in.
    fn word(&mut self, view: View<'_>, visit: &Visit) -> Option<Word> {
        let view = view.atom(self.forest)?;
        let text = view.text(self.forest).filter(|text| !text.is_empty())?;
        let mut word = Word {
            hash: hash(&text),
            value: view.to_term(),
            span: visit.span.start..visit.span.start,
            computed_from: None,
        };
        if let Some(value) = view.origin() {
            word.span = self.forest.extent(value);
        } else if let Some(value) = view.computed_from()
            && let Some(spelling) = self.spelling(&text, self.forest.extent(value), visit)
        {
            word.span = spelling;
            word.computed_from = Some(value);
        }
        Some(word)
    }

    /// Returns the bytes that spell a `name` which was computed from the value at `token`. There
    /// are none if that is outside the visited node, where it is no mention of this name.
    fn spelling(&mut self, name: &str, token: Span, visit: &Visit) -> Option<Span> {
        if token.is_empty() || token.start < visit.span.start || visit.span.end < token.end {
            return None;
        }
        let text = self.forest.source()?.text().get(token.clone())?;
        // One token can give several names, as `a.b` does with `split`.
        let is_same_token =
            token.start <= self.last_spelling.start && self.last_spelling.end <= token.end;
        let from = if is_same_token { self.last_spelling.end - token.start } else { 0 };
        let inside = spelling_in(text, from, name);
        self.last_spelling = token.start + inside.start..token.start + inside.end;
        Some(self.last_spelling.clone())
    }

    /// Marks each computed definition whose word is also that of a plain or an earlier one.
    fn mark_derived_definitions(&mut self) {
        let definitions = &mut self.index.definitions;
        let is_computed = |it: &Definition| it.word.computed_from.is_some();
        if !definitions.iter().any(is_computed) {
            return;
        }
        let plain = definitions.iter().filter(|it| !is_computed(it));
        let mut taken = FxHashSet::from_iter(plain.map(|it| it.word.span.clone()));
        for definition in definitions.iter_mut().filter(|it| is_computed(it)) {
            definition.is_derived = !taken.insert(definition.word.span.clone());
        }
    }

    /// Returns the code of the statement's `in`, `as` or `inherits`, ready to be run when a name is
    /// looked up.
    fn deferred_task(naming: &Naming, visit: &Visit) -> Option<Task> {
        naming.link.map(|start| Task { start, node: visit.number, element: 0 })
    }

    /// Returns the scope in which a statement defines or refers: the node's own if the statement
    /// says `inside`, and otherwise the one around the node.
    fn scope_for(naming: &Naming, visit: &Visit) -> u32 {
        visit.roles.scope.filter(|_| naming.flags.inside).unwrap_or(visit.outer)
    }

    /// Runs a `scope` statement. `names` are those of `scope shared`, and `over` is the sons that
    /// the scope is limited to.
    fn open_scope(
        &mut self,
        naming: &Naming,
        names: Option<Term>,
        over: Option<Term>,
        visit: &mut Visit,
    ) -> Result<()> {
        let forest = self.forest;
        let mut span = visit.span.clone();
        if let Some(over) = over {
            let sons = Vec::from_iter(items(&over, forest));
            let starts = sons.iter().filter_map(|son| Some(forest.extent(son.origin()?).start));
            span.start = starts.min().unwrap_or(span.start);
            visit.over = Some(sons.into_iter().filter_map(View::identity).collect());
        }
        let scope = if let Some(names) = &names {
            self.open_shared_scopes(naming, names, visit)?
        } else {
            let scope = self.add_scope(visit.outer, None, visit)?;
            self.index.scopes[scope as usize].span = span;
            scope
        };
        let opened = &mut self.index.scopes[scope as usize];
        opened.hidden_kinds |= naming.other_kinds;
        if let Some(task) = Self::deferred_task(naming, visit) {
            opened.bases = Some((task, visit.node.clone()));
        }
        visit.roles.scope = Some(scope);
        Ok(())
    }

    /// Defines each of `names` inside the one before, and returns the scope of the last. For
    /// `package a.b`, that defines `a` here and `b` in `a`. A scope that the file has opened
    /// before is used again.
    fn open_shared_scopes(&mut self, naming: &Naming, names: &Term, visit: &Visit) -> Result<u32> {
        let forest = self.forest;
        let mut scope = visit.outer;
        for leaf in leaves(names.view(), forest) {
            let Some(word) = self.word(leaf, visit) else { continue };
            let outer_path = self.index.scopes[scope as usize].path.as_ref();
            let path = outer_path.map(|path| format!("{path}\n{}", word.text(forest)).into());
            let inner = match path.as_ref().and_then(|path| self.index.shared.get(path)) {
                Some(&known) => known,
                None => self.add_scope(scope, path, visit)?,
            };
            self.index.definitions.push(Definition {
                opens: Some(inner),
                may_have_members: true,
                ..Definition::new(word, naming.kinds, &visit.node, scope)
            });
            scope = inner;
        }
        Ok(scope)
    }

    /// Adds a scope for the visited node inside `outer`, and returns its number. With a `path`, the
    /// scope is shared.
    fn add_scope(&mut self, outer: u32, path: Option<Box<str>>, visit: &Visit) -> Result<u32> {
        let number = self.index.scopes.len() as u32;
        let depth = self.index.scopes[outer as usize].depth + 1;
        if depth > MAX_DEPTH {
            let error = Diagnostic::error(format!("scopes nest over {MAX_DEPTH} deep"));
            return Err(error
                .at(self.forest.place_of(visit.node.view()), "")
                .with_hint("nest less deeply"));
        }
        // A node that ends where its last son does has no closing token of its own.
        let last_son = visit.node.view().sons(self.forest).next_back().and_then(View::origin);
        let lacks_closer = match last_son {
            Some(last) => self.forest.extent(last).end == visit.span.end,
            None => visit.span.is_empty(),
        };
        let is_open = lacks_closer && !self.forest.source.text()[..visit.span.end].ends_with('}');
        if let Some(path) = &path {
            self.index.shared.insert(path.clone(), number);
        }
        self.index.scopes.push(Scope {
            outer: Some(outer),
            span: visit.span.clone(),
            is_open,
            depth,
            path,
            hidden_kinds: 0,
            hiding: None,
            bases: None,
        });
        Ok(number)
    }

    /// Runs an `imports` statement. `at` is the node at which its errors are to be reported.
    fn import(&mut self, naming: &Naming, paths: &Term, at: Option<Term>, visit: &mut Visit) {
        let paths: Vec<String> = items(paths, self.forest)
            .filter_map(|path| Some(path.atom(self.forest)?.text(self.forest)?.into()))
            .collect();
        let mut span = at
            .and_then(|at| at.view().origin())
            .map_or(visit.span.clone(), |son| self.forest.extent(son));
        // A whole file often imports those beside it. A report of that is not to underline it all.
        let is_root = self.session.store.nodes.roots.first() == Some(&visit.number);
        if is_root && span == visit.span && paths.iter().any(|path| pattern_of(path).is_some()) {
            span.end = span.start;
        }
        visit.roles.import.get_or_insert(self.index.imports.len() as u32);
        self.index.imports.push(Import { paths, span, flags: naming.flags });
    }

    /// Runs a `defines` statement, which adds a definition for each of `names`.
    fn define(&mut self, naming: &Naming, names: &Term, visit: &mut Visit) {
        for name in items(names, self.forest) {
            let Some(word) = self.word(name, visit) else {
                if name.atom(self.forest).is_some() {
                    self.index.nameless_kinds |= naming.kinds;
                }
                continue;
            };
            visit.roles.definition.get_or_insert(self.index.definitions.len() as u32);
            let visible_from = if naming.flags.afterward {
                visit.span.end
            } else if naming.flags.onward {
                // An offset of 0 would mean that the name is visible throughout its scope.
                word.span.start.max(1)
            } else {
                0
            };
            let scope = Self::scope_for(naming, visit);
            let alias = Self::deferred_task(naming, visit);
            self.note_hiding(&word, naming.kinds, scope, visible_from as u32);
            self.index.definitions.push(Definition {
                visible_from: visible_from as u32,
                is_private: naming.flags.private,
                is_internal: naming.flags.internal,
                may_have_members: alias.is_some() || visit.roles.gives_members_to_name_in(scope),
                alias,
                ..Definition::new(word, naming.kinds, &visit.node, scope)
            });
        }
    }

    /// Notes what a definition of `word` hides in `scope` from an offset on, if the attribute file
    /// declares that name `fixed … hiding` something.
    fn note_hiding(&mut self, word: &Word, kind: Kinds, scope: u32, from: u32) {
        for hider in &self.session.system.vocabulary.hiders {
            if hider.kinds & kind != 0 && hider.name == word.text(self.forest) {
                let hiding = &mut self.index.scopes[scope as usize].hiding;
                let (earlier, kinds) = hiding.unwrap_or((from, 0));
                *hiding = Some((earlier.min(from), kinds | hider.hidden));
            }
        }
    }

    /// Runs a `refers` statement, which adds a reference for each of `names`. `rank` is the
    /// position of the statement in its rule.
    fn refer(&mut self, naming: &Naming, rank: u32, names: &Term, visit: &mut Visit) {
        let forest = self.forest;
        let first = self.index.references.len();
        let mut within =
            Self::deferred_task(naming, visit).map_or(Within::Scopes, Within::Computed);
        let reference = |word, within| Reference {
            word,
            kinds: naming.kinds,
            statement: rank,
            node: visit.number,
            scope: Self::scope_for(naming, visit),
            within,
            is_qualifier: false,
            is_in_path: naming.flags.qualified,
            is_optional: naming.flags.optional,
        };
        if naming.flags.qualified {
            for leaf in leaves(names.view(), forest) {
                let Some(word) = self.word(leaf, visit) else {
                    // A node with no son before the first name stands for the dot of `.a.b`.
                    if self.index.references.len() == first && !leaf.is_value() {
                        within = Within::Top;
                    }
                    continue;
                };
                // The name before this one turns out to be a qualifier.
                if let Some(before) = self.index.references[first..].last_mut() {
                    before.kinds = self.session.system.vocabulary.holders;
                    before.is_qualifier = true;
                }
                self.index.references.push(reference(word, within));
                within = Within::Qualifier;
            }
        } else {
            for name in items(names, forest) {
                if let Some(word) = self.word(name, visit) {
                    self.index.references.push(reference(word, within));
                }
            }
        }
        // The node stands for the last name of a path, or for the first of a list.
        let made = first..self.index.references.len();
        let own =
            if naming.flags.qualified { made.clone().next_back() } else { made.clone().next() };
        visit.roles.reference = visit.roles.reference.or(own.map(|it| it as u32));
        if naming.other_kinds != 0 {
            for number in made {
                let node = visit.node.clone();
                self.implying.push(ImplyingReference { number, kind: naming.other_kinds, node });
            }
        }
    }

    /// Defines at the top each name that a reference with `else` does not find in the file. In Lua,
    /// `count = 0` so defines the global `count`, unless a local of that name is visible.
    fn add_implied_definitions(&mut self) {
        let forest = self.forest;
        let index = &self.index;
        let vocabulary = &self.session.system.vocabulary;
        let mut seen = FxHashSet::default();
        let mut implied = Vec::new();
        for ImplyingReference { number, kind, node } in &self.implying {
            let Reference { word, kinds, scope, .. } = &index.references[*number];
            let text = word.text(forest);
            let is_known = index.outward(*scope).any(|scope| {
                let place = (scope, word.span.start as u32);
                let hiding = index.scopes[scope as usize].hiding;
                hiding.is_some_and(|(from, hidden)| from <= place.1 && hidden & kind != 0)
                    || index
                        .find((&text, word.hash), place, forest, |it| it.kind & kinds != 0)
                        .is_some()
            });
            let is_builtin = || vocabulary.builtins.get(&*text).is_some_and(|it| it & kinds != 0);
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
            visible_from: 0,
            is_private: false,
            is_internal: false,
            is_derived: false,
            is_implied: false,
            may_have_members: false,
            opens: None,
            alias: None,
        }
    }
}

/// Returns the elements of `term` if it is a list, and otherwise `term` alone.
pub(super) fn items<'a>(term: &'a Term, forest: &'a Forest) -> impl Iterator<Item = View<'a>> {
    let is_list = term.view().operator(forest) == Some("");
    let alone = if is_list { None } else { Some(term.view()) };
    let elements = term.view().sons(forest).take_while(move |_| is_list);
    alone.into_iter().chain(elements)
}

/// Returns the values of `tree` and its nodes with no son, from left to right.
fn leaves<'a>(tree: View<'a>, forest: &'a Forest) -> impl Iterator<Item = View<'a>> {
    // The root is kept out of `pending`, so that a single name allocates nothing.
    let mut next = Some(tree);
    let mut pending = Vec::new();
    std::iter::from_fn(move || {
        let mut view = next.take().or_else(|| pending.pop())?;
        while let Some(first) = view.son(forest, 0) {
            pending.extend(view.sons(forest).skip(1).rev());
            view = first;
        }
        Some(view)
    })
}
