//! What an attribute file says of names, compiled.

use rustc_hash::FxHashMap;

use super::levels::Levels;
pub(crate) use crate::syntax::names::Verb;

/// A set of kinds of name, a bit for each.
pub(crate) type Kinds = u64;

/// The codes of what is reported of imports.
pub(crate) const MISSING_IMPORT: &str = "missing-import";
pub(crate) const BROKEN_IMPORT: &str = "broken-import";
pub(crate) const UNUSED_IMPORT: &str = "unused-import";
pub(crate) const IMPORT_CYCLE: &str = "import-cycle";
pub(crate) const SHADOWED_IMPORT: &str = "shadowed-import";

#[derive(Default)]
pub(crate) struct Vocabulary {
    pub(crate) kinds: Vec<String>,
    pub(super) namespaces: Vec<(String, Kinds)>,
    pub(crate) builtins: FxHashMap<String, Kinds>,
    /// What `fixed` keeps from being renamed: single names, each with its kinds, and whole kinds.
    pub(super) fixed_names: FxHashMap<String, Kinds>,
    pub(super) fixed_kinds: Kinds,
    /// The kinds whose definitions can have members, and those that are looked for as members.
    pub(crate) holders: Kinds,
    pub(crate) members: Kinds,
    /// Those that are looked for in scopes.
    pub(crate) referred: Kinds,
    pub(crate) has_imports: bool,
    pub(crate) levels: Levels,
}

/// One statement. Each number is where the code of a part starts.
pub(crate) struct Naming {
    pub(crate) verb: Verb,
    pub(crate) kinds: Kinds,
    /// What messages call those, such as `message or enum`.
    pub(crate) wanted: String,
    pub(crate) subject: Option<u32>,
    pub(crate) condition: Option<u32>,
    /// That of `in`, `as` or `inherits`. It is run only when a name is looked up, so it can read
    /// definitions.
    pub(crate) link: Option<u32>,
    /// That of `at` or `over`.
    pub(crate) extent: Option<u32>,
    /// Those of `else` or `hiding`.
    pub(crate) other_kinds: Kinds,
    pub(crate) flags: Flags,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Flags {
    pub(crate) inside: bool,
    pub(crate) onward: bool,
    pub(crate) afterward: bool,
    pub(crate) private: bool,
    pub(crate) qualified: bool,
    pub(crate) public: bool,
    pub(crate) optional: bool,
    /// It is run for each element of the rule's sublist.
    pub(crate) for_each: bool,
}

impl Vocabulary {
    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.is_empty() && !self.has_imports
    }

    /// That of the first of `kinds`.
    pub(crate) fn name(&self, kinds: Kinds) -> &str {
        self.kinds.get(kinds.trailing_zeros() as usize).map_or("name", String::as_str)
    }

    /// Whether the language gives `name` a meaning by its spelling, as Lua does `_ENV`.
    #[cfg(feature = "cli")]
    pub(crate) fn is_fixed(&self, kind: Kinds, name: &str) -> bool {
        let own = self.fixed_names.get(name).copied().unwrap_or_default();
        (own | self.fixed_kinds) & kind != 0
    }

    /// The kinds whose names clash with those of `kind`.
    pub(crate) fn namespace(&self, kind: Kinds) -> Kinds {
        self.namespaces
            .iter()
            .map(|it| it.1)
            .filter(|kinds| kinds & kind != 0)
            .fold(kind, |all, kinds| all | kinds)
    }

    pub(super) fn codes(&self) -> impl Iterator<Item = String> {
        let of_kinds = self
            .kinds
            .iter()
            .flat_map(|kind| ["undefined", "duplicate", "unused"].map(|it| format!("{it}-{kind}")));
        let of_namespaces = self.namespaces.iter().map(|(name, _)| format!("undefined-{name}"));
        let of_imports =
            [MISSING_IMPORT, BROKEN_IMPORT, UNUSED_IMPORT, IMPORT_CYCLE, SHADOWED_IMPORT];
        of_kinds
            .chain(of_namespaces)
            .chain(of_imports.into_iter().filter(|_| self.has_imports).map(String::from))
    }
}
