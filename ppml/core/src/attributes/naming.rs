//! What an attribute file says of names, compiled. `names/` uses it to resolve them.
//!
//! The statements `scope`, `imports`, `defines` and `refers` each become a [`Naming`]. A name is of
//! a *kind*, such as the `local` in `defines local *name`, and the [`Vocabulary`] has all that the
//! file says of its kinds.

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
pub(crate) const CLASHING_IMPORT: &str = "clashing-import";

/// The kinds of name that a file has, and what it says of them.
#[derive(Default)]
pub(crate) struct Vocabulary {
    /// The name of each kind, in the order of their bits.
    pub(crate) kinds: Vec<String>,
    /// Each `namespace`, with the kinds in it. Names of those kinds clash with each other.
    pub(super) namespaces: Vec<(String, Kinds)>,
    /// The names that need no definition, each with its kinds.
    pub(crate) builtins: FxHashMap<String, Kinds>,
    /// The names that `fixed` keeps from being renamed, each with its kinds.
    pub(super) fixed_names: FxHashMap<String, Kinds>,
    /// The kinds of which no name can be renamed.
    pub(super) fixed_kinds: Kinds,
    /// The names that are `fixed … hiding` some kinds.
    pub(crate) hiders: Vec<Hider>,
    /// The kinds whose definitions can have members.
    pub(crate) holders: Kinds,
    /// The kinds that are looked for among the members of a definition.
    pub(crate) members: Kinds,
    /// The kinds that are looked for in scopes.
    pub(crate) referred: Kinds,
    pub(crate) has_imports: bool,
    /// Some import is of more than the files beside its own, as `imports "./*.tf"` is.
    pub(crate) has_far_imports: bool,
    /// The levels that the file gives to lints.
    pub(crate) levels: Levels,
}

/// A name whose definitions make outer names unknown, as a local `_ENV` does Lua's globals.
pub(crate) struct Hider {
    pub(crate) name: String,
    /// The kinds that a definition of it may have.
    pub(crate) kinds: Kinds,
    pub(crate) hidden: Kinds,
}

/// One statement about names. For each part that is an expression, it has the index of that code's
/// first instruction.
pub(crate) struct Naming {
    pub(crate) verb: Verb,
    pub(crate) kinds: Kinds,
    /// What messages call those kinds, such as `message or enum`.
    pub(crate) wanted: String,
    /// The code that gives the names, or the path of an imported file.
    pub(crate) subject: Option<u32>,
    /// The code of `when`.
    pub(crate) condition: Option<u32>,
    /// The code of `in`, `as` or `inherits`. It is run only when a name is looked up, so it can
    /// read definitions.
    pub(crate) link: Option<u32>,
    /// The code of `at` or `over`.
    pub(crate) extent: Option<u32>,
    /// The kinds after `else` or `hiding`.
    pub(crate) other_kinds: Kinds,
    pub(crate) flags: Flags,
}

/// Which of the words that take no argument a statement has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flags {
    pub(crate) inside: bool,
    pub(crate) onward: bool,
    pub(crate) afterward: bool,
    pub(crate) private: bool,
    pub(crate) internal: bool,
    pub(crate) qualified: bool,
    pub(crate) public: bool,
    pub(crate) optional: bool,
    /// Whether the statement is `at` the rule's sublist, and so is run for each element.
    pub(crate) for_each: bool,
}

impl Vocabulary {
    /// Whether the file says nothing of names.
    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.is_empty() && !self.has_imports
    }

    /// Returns the name of the first of `kinds`, or just "name" if there is none.
    pub(crate) fn name(&self, kinds: Kinds) -> &str {
        self.kinds.get(kinds.trailing_zeros() as usize).map_or("name", String::as_str)
    }

    /// Whether the language gives `name` a meaning by its spelling, as Lua does `_ENV`.
    pub(crate) fn is_fixed(&self, kind: Kinds, name: &str) -> bool {
        let own = self.fixed_names.get(name).copied().unwrap_or_default();
        (own | self.fixed_kinds) & kind != 0
    }

    /// Returns the kinds whose names clash with those of `kind`, itself included.
    pub(crate) fn namespace(&self, kind: Kinds) -> Kinds {
        self.namespaces
            .iter()
            .map(|it| it.1)
            .filter(|kinds| kinds & kind != 0)
            .fold(kind, |all, kinds| all | kinds)
    }

    /// Returns the codes of all that can be reported of names, such as `unused-local`.
    pub(super) fn codes(&self) -> impl Iterator<Item = String> {
        let of_kinds = self
            .kinds
            .iter()
            .flat_map(|kind| ["undefined", "duplicate", "unused"].map(|it| format!("{it}-{kind}")));
        let of_namespaces = self.namespaces.iter().map(|(name, _)| format!("undefined-{name}"));
        let of_imports = [
            MISSING_IMPORT,
            BROKEN_IMPORT,
            UNUSED_IMPORT,
            IMPORT_CYCLE,
            SHADOWED_IMPORT,
            CLASHING_IMPORT,
        ];
        of_kinds
            .chain(of_namespaces)
            .chain(of_imports.into_iter().filter(|_| self.has_imports).map(String::from))
    }
}
