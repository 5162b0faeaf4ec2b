//! Searches the scope graph for one name, or for all the names that are visible.
//!
//! ```text
//! import "base";
//! package p;
//! class B extends A { void f() { x; } }
//! ```
//!
//! Here `x` is looked for in the body of `f`, then in `B`, then in its base `A`, then in the
//! package `p` (this file's part, and then that of `base`), and last at the top of this file and of
//! `base`. So the order for each scope is: its own names, what imports add to it, its bases, and
//! then the scope around it.
//!
//! A search that passes a missing or broken import or base is *unsure*. It can find a name, but
//! cannot say that there is none.

use rustc_hash::FxHashSet;

use super::file_set::FileId;
use super::groups::GroupNames;
use super::index::{Definition, END, TOP, hash};
use super::session::{Referent, Result, Session};
use crate::attributes::naming::Kinds;

/// Where a search starts.
#[derive(Clone)]
pub(crate) enum Start {
    /// A scope of the asking file and those around it, as they are seen from `offset`.
    Scope { scope: u32, offset: u32 },
    /// The members of something, as for the `b` of `a.b`.
    Members(Referent),
}

/// What is looked for, and what has been found so far. A definition is given by its file and its
/// number there.
pub(crate) struct Search<'n> {
    /// The file that asks. It sees its own private names, and no other file's.
    asker: FileId,
    /// The name to find, with its hash. With `None`, all the visible names are gathered in `all`.
    name: Option<(&'n str, u64)>,
    /// The search is for what was meant by this name. Of the many names that a group can have, it
    /// then gathers only those that resemble it.
    pub(super) misspelt: Option<&'n str>,
    kinds: Kinds,
    /// The kinds that a name which is `fixed … hiding` them has taken out of the search.
    pub(super) hidden_kinds: Kinds,
    /// The name qualifies another, so definitions with no members are passed over. In
    /// `money.Amount money = 1;`, the first `money` is then a package, and not the field.
    pub(crate) needs_members: bool,
    /// The definition of `name`. The search ends once it is found.
    pub(crate) first: Option<(FileId, u32)>,
    /// Every visible definition, the nearest first, if the search is for no one name.
    pub(crate) all: Vec<(FileId, u32)>,
    /// A place where the name could have been defined is missing or broken.
    pub(super) is_unsure: bool,
}

/// A scope of any file, as a place to search.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ScopeRef {
    file: FileId,
    scope: u32,
    /// The file whose imports add names to the scope, if that is shared. Unless this is the asking
    /// file, only its `public` imports do.
    importer: FileId,
}

impl<'n> Search<'n> {
    pub(crate) fn new(asker: FileId, name: Option<&'n str>, kinds: Kinds) -> Self {
        Self {
            asker,
            name: name.map(|name| (name, hash(name))),
            misspelt: None,
            kinds,
            hidden_kinds: 0,
            needs_members: false,
            first: None,
            all: Vec::new(),
            is_unsure: false,
        }
    }

    /// Whether a `definition` in `file` could be what is looked for, if its name and its position
    /// are right.
    fn admits(&self, file: FileId, definition: &Definition) -> bool {
        definition.kind & self.kinds != 0
            && (file == self.asker || !definition.is_private)
            && (definition.may_have_members || !self.needs_members)
    }
}

impl Session<'_> {
    /// Carries out `search` from `start`, and leaves the results in it.
    pub(crate) fn search(&mut self, start: &Start, search: &mut Search<'_>) -> Result<()> {
        match *start {
            Start::Scope { scope, offset } => self.search_outward(scope, offset, search),
            Start::Members(ref owner) => match self.scope_of_members(owner, search)? {
                Some(members) => self.search_with_bases(members, END, search),
                None => Ok(()),
            },
        }
    }

    /// Searches `scope` of the asking file, and then each scope around it.
    fn search_outward(&mut self, scope: u32, offset: u32, search: &mut Search<'_>) -> Result<()> {
        let file = search.asker;
        let index = self.index(file);
        for scope in index.outward(scope) {
            let own = &index.scopes[scope as usize];
            // Most scopes have only their own names, and one look at a table rules them out.
            let has_more = own.bases.is_some() || own.path.is_some() || own.hiding.is_some();
            if has_more || search.name.is_none_or(|(_, hash)| !index.group(scope, hash).is_empty())
            {
                self.search_with_bases(ScopeRef { file, scope, importer: file }, offset, search)?;
            }
            search.kinds &= !own.hidden_kinds;
            if search.first.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Returns the definitions that the definition `number` of `file` overrides: in each base of
    /// its scope, the one of the same name and namespace.
    pub(crate) fn overridden(&mut self, file: FileId, number: u32) -> Vec<(FileId, u32)> {
        let definition = &self.index(file).definitions[number as usize];
        let Ok(Some(bases)) = self.bases(file, definition.scope) else { return Vec::new() };
        let name = definition.word.text(self.state(file).forest);
        let kinds = self.system.vocabulary.namespace(definition.kind);
        let mut found = Vec::new();
        for base in bases.iter() {
            let mut search = Search::new(file, Some(&name), kinds);
            if self.search(&Start::Members(base.clone()), &mut search).is_err() {
                continue;
            }
            // Bases that form a cycle lead back to the definition itself.
            if let Some(other) = search.first
                && other != (file, number)
            {
                found.push(other);
            }
        }
        found
    }

    /// Returns the scope that has the members of `owner`: the one that it opens, or the top of the
    /// file that it imports. If that cannot be known, `search` becomes unsure.
    fn scope_of_members(
        &mut self,
        owner: &Referent,
        search: &mut Search<'_>,
    ) -> Result<Option<ScopeRef>> {
        let (file, node) = match self.unaliased(owner.clone())? {
            Referent::Definition(file, number) => {
                let definition = &self.index(file).definitions[number as usize];
                if let Some(scope) = definition.opens {
                    return Ok(Some(ScopeRef { file, scope, importer: search.asker }));
                }
                // A parameter is in the scope of its node, which is not its own.
                if self.index(file).roles(definition.node.view()).scope == Some(definition.scope) {
                    return Ok(None);
                }
                (file, definition.node.clone())
            }
            Referent::Node(file, node) => (file, node),
            other => {
                search.is_unsure |= matches!(other, Referent::Undefined);
                return Ok(None);
            }
        };
        let roles = self.index(file).roles(node.view());
        let Some(import) = roles.import else {
            return Ok(roles.scope.map(|scope| ScopeRef { file, scope, importer: search.asker }));
        };
        let target = self.targets(file)[import as usize].as_ref().ok().copied().flatten();
        search.is_unsure |= target.is_none();
        Ok(target.map(|file| ScopeRef { file, scope: TOP, importer: file }))
    }

    /// Searches the scope `first`, and then its bases, depth first. Each is searched once, so bases
    /// may form a cycle.
    fn search_with_bases(
        &mut self,
        first: ScopeRef,
        mut offset: u32,
        search: &mut Search<'_>,
    ) -> Result<()> {
        // The first scope is kept out of `pending`, so that one with no base allocates nothing.
        let mut next = Some(first);
        let mut pending = Vec::new();
        let mut met = FxHashSet::default();
        while let Some(current) = next.take().or_else(|| pending.pop()) {
            self.search_with_imports(current, offset, search);
            if search.first.is_some() {
                break;
            }
            // All the names of a base are visible, wherever they are written.
            offset = END;
            let Some(bases) = self.bases(current.file, current.scope)? else { continue };
            for base in bases.iter().rev() {
                match self.scope_of_members(base, search) {
                    Ok(Some(base)) if base != first && met.insert(base) => pending.push(base),
                    Ok(_) => {}
                    Err(_) => search.is_unsure = true,
                }
            }
        }
        Ok(())
    }

    /// Searches one scope. If that is shared, as a package or the top of a file is, it then
    /// searches the scope of the same path in each imported file.
    fn search_with_imports(
        &mut self,
        ScopeRef { file, scope, importer }: ScopeRef,
        offset: u32,
        search: &mut Search<'_>,
    ) {
        match self.group(file) {
            Some(group) => self.search_group(group, "", search),
            None => self.search_in(file, scope, offset, search),
        }
        let index = self.index(file);
        if search.first.is_some() {
            return;
        }
        let Some(path) = &index.scopes[scope as usize].path else { return };
        let visible = self.visible_files(importer, importer != search.asker);
        search.is_unsure |= !visible.is_complete;
        let sharers = std::iter::once(importer).chain(visible.files.iter().copied());
        for other in sharers.filter(|&it| it != file) {
            if let Some(group) = self.group(other) {
                self.search_group(group, path, search);
            } else if let Some(&scope) = self.index(other).shared.get(path) {
                self.search_in(other, scope, END, search);
            }
            if search.first.is_some() {
                break;
            }
        }
    }

    /// Searches the shared scope with that `path` in each member of `group` but the asking file.
    fn search_group(&mut self, group: &GroupNames, path: &str, search: &mut Search<'_>) {
        let asker = search.asker;
        search.is_unsure |= group.refusal.is_some() || group.broken_besides(asker).is_some();
        let entries = match (search.name, search.misspelt) {
            (Some((name, _)), _) => Vec::from_iter(group.named(path, name)),
            (None, Some(misspelt)) => group.resembling(path, misspelt),
            (None, None) => Vec::from_iter(group.in_scope(path)),
        };
        for entry in entries.into_iter().filter(|it| it.file != asker) {
            let definition = &self.index(entry.file).definitions[entry.number as usize];
            if !search.admits(entry.file, definition) {
                continue;
            }
            if search.name.is_some() {
                // The member itself knows which of its definitions of that name counts.
                return self.search_in(entry.file, definition.scope, END, search);
            }
            search.all.push((entry.file, entry.number));
        }
    }

    /// Searches only the definitions that `file` itself makes in `scope`, and that are visible at
    /// `offset`.
    fn search_in(&mut self, file: FileId, scope: u32, offset: u32, search: &mut Search<'_>) {
        let index = self.index(file);
        let forest = self.forest(file);
        let admits = |it: &Definition| search.admits(file, it);
        if let Some(name) = search.name {
            search.first = index.find(name, (scope, offset), forest, admits).map(|it| (file, it));
        } else {
            let is_seen = |it: &Definition| it.visible_from <= offset && admits(it);
            let mut found = index.of_scope(scope).to_vec();
            found.retain(|&it| is_seen(&index.definitions[it as usize]));
            found.sort_by_key(|&it| index.precedence(it));
            search.all.extend(found.into_iter().rev().map(|it| (file, it)));
        }
        if let Some((from, kinds)) = index.scopes[scope as usize].hiding
            && from <= offset
        {
            search.hidden_kinds |= search.kinds & kinds;
            search.kinds &= !kinds;
        }
        // An error of syntax in another file may have destroyed the definition.
        search.is_unsure |= search.first.is_none() && file != search.asker && !self.is_sound(file);
    }
}
