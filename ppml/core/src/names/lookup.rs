//! Searches scopes for one name, or for all that are seen.

use rustc_hash::FxHashSet;

use super::file_set::FileId;
use super::index::{Definition, END, TOP, hash};
use super::session::{Referent, Result, Session};
use crate::attributes::naming::Kinds;
use crate::sorting::Sort as _;

/// Where a search starts.
#[derive(Clone)]
pub(crate) enum Start {
    /// A scope of the asking file and those around it, at an offset.
    Scope(u32, u32),
    Members(Referent),
}

pub(crate) struct Search<'n> {
    asker: FileId,
    /// With its hash. Without one, all names are found, the nearest first.
    name: Option<(&'n str, u64)>,
    kinds: Kinds,
    /// The name qualifies another, so definitions with no members are passed over. In
    /// `money.Amount money = 1;`, the first `money` is then a package, and not the field.
    pub(crate) needs_members: bool,
    pub(crate) first: Option<(FileId, u32)>,
    pub(crate) all: Vec<(FileId, u32)>,
    /// A place where it could have been is missing or broken.
    pub(super) is_unsure: bool,
}

/// A scope, and the file whose imports add to it if it is shared. Only the public ones of another
/// file than the asker's do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Holder {
    file: FileId,
    scope: u32,
    importer: FileId,
}

impl<'n> Search<'n> {
    pub(crate) fn new(asker: FileId, name: Option<&'n str>, kinds: Kinds) -> Self {
        Self {
            asker,
            name: name.map(|name| (name, hash(name))),
            kinds,
            needs_members: false,
            first: None,
            all: Vec::new(),
            is_unsure: false,
        }
    }
}

impl Session<'_> {
    pub(crate) fn search(&mut self, start: &Start, search: &mut Search<'_>) -> Result<()> {
        let (file, &Start::Scope(scope, offset)) = (search.asker, start) else {
            let Start::Members(owner) = start else { return Ok(()) };
            return self
                .holder(owner, search)?
                .map_or(Ok(()), |holder| self.search_with_bases(holder, END, search));
        };
        let index = self.index(file);
        for scope in index.outward(scope) {
            let own = &index.scopes[scope as usize];
            let has_more = own.bases.is_some() || own.path.is_some();
            if has_more || search.name.is_none_or(|(_, hash)| !index.group(scope, hash).is_empty())
            {
                self.search_with_bases(Holder { file, scope, importer: file }, offset, search)?;
            }
            search.kinds &= !own.hiding;
            if search.first.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// The definitions that the one of that `number` overrides: in each base of its scope, the one
    /// of the same name and namespace.
    pub(crate) fn overridden(&mut self, file: FileId, number: u32) -> Vec<(FileId, u32)> {
        let definition = &self.index(file).definitions[number as usize];
        let Ok(Some(bases)) = self.bases(file, definition.scope) else { return Vec::new() };
        let name = definition.word.text(self.state(file).forest);
        let kinds = self.system.vocabulary.namespace(definition.kind);
        let mut found = Vec::new();
        for base in bases.iter() {
            let mut search = Search::new(file, Some(&name), kinds);
            _ = self.search(&Start::Members(base.clone()), &mut search);
            // Bases that form a cycle lead back to the definition itself.
            if let Some(other) = search.first
                && other != (file, number)
            {
                found.push(other);
            }
        }
        found
    }

    /// The scope that has the members of `owner`.
    fn holder(&mut self, owner: &Referent, search: &mut Search<'_>) -> Result<Option<Holder>> {
        let (file, node) = match self.unaliased(owner.clone())? {
            Referent::Definition(file, number) => {
                let definition = &self.index(file).definitions[number as usize];
                if let Some(scope) = definition.opens {
                    return Ok(Some(Holder { file, scope, importer: search.asker }));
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
            return Ok(roles.scope.map(|scope| Holder { file, scope, importer: search.asker }));
        };
        let target = self.targets(file)[import as usize].as_ref().ok().copied().flatten();
        search.is_unsure |= target.is_none();
        Ok(target.map(|file| Holder { file, scope: TOP, importer: file }))
    }

    /// Depth first, and each scope once, so that bases may form a cycle.
    fn search_with_bases(
        &mut self,
        first: Holder,
        mut offset: u32,
        search: &mut Search<'_>,
    ) -> Result<()> {
        let (mut next, mut pending, mut met) = (Some(first), Vec::new(), FxHashSet::default());
        while let Some(holder) = next.take().or_else(|| pending.pop()) {
            self.search_shared(holder, std::mem::replace(&mut offset, END), search);
            if search.first.is_some() {
                break;
            }
            for base in
                self.bases(holder.file, holder.scope)?.iter().flat_map(|all| all.iter().rev())
            {
                match self.holder(base, search) {
                    Ok(base) => {
                        pending.extend(base.filter(|&base| base != first && met.insert(base)))
                    }
                    Err(_) => search.is_unsure = true,
                }
            }
        }
        Ok(())
    }

    fn search_shared(
        &mut self,
        Holder { file, scope, importer }: Holder,
        offset: u32,
        search: &mut Search<'_>,
    ) {
        self.search_in(file, scope, offset, search);
        let index = self.index(file);
        let Some(path) =
            index.scopes[scope as usize].path.as_ref().filter(|_| search.first.is_none())
        else {
            return;
        };
        let seen = self.seen(importer, importer != search.asker);
        search.is_unsure |= !seen.is_complete;
        for other in std::iter::once(importer)
            .chain(seen.files.iter().map(|it| it.0))
            .filter(|&it| it != file)
        {
            if let Some(&scope) = self.index(other).shared.get(path) {
                self.search_in(other, scope, END, search);
            }
            if search.first.is_some() {
                break;
            }
        }
    }

    fn search_in(&mut self, file: FileId, scope: u32, offset: u32, search: &mut Search<'_>) {
        let (index, forest) = (self.index(file), self.state(file).forest);
        let admits = |it: &Definition| {
            it.kind & search.kinds != 0
                && (file == search.asker || !it.is_private)
                && (it.may_have_members || !search.needs_members)
        };
        if let Some(name) = search.name {
            search.first = index.find(name, (scope, offset), forest, admits).map(|it| (file, it));
        } else {
            let is_seen = |it: &Definition| it.from <= offset && admits(it);
            let mut found = index.of_scope(scope).to_vec();
            found.retain(|&it| is_seen(&index.definitions[it as usize]));
            found.order_by_key(|&it| index.precedence(it));
            search.all.extend(found.into_iter().rev().map(|it| (file, it)));
        }
        search.is_unsure |= search.first.is_none() && file != search.asker && !self.is_sound(file);
    }
}
