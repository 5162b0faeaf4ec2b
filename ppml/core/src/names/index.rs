//! The index of one file: its scopes, definitions, references and imports. It is that file's part
//! of the scope graph, and depends on no other file.
//!
//! ```text
//! local x = 1            scope 0 (the top) defines `x` and `f`
//! local function f(y)    scope 1, inside scope 0, defines `y`
//!   return x + y         scope 1 has references to `x` and `y`
//! end
//! ```
//!
//! Each of these is known by its *number*, which is its position in the list of its sort. The index
//! does not say what a reference means. It only answers which definition of a name counts in one
//! scope at one offset, with [`Index::find`].

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::attributes::Task;
use crate::attributes::naming::{Flags, Kinds};
use crate::input::{Diagnostic, Place, Span};
use crate::tree::{Forest, Identity, Son, Term, View};

/// The number of the scope around all of a file.
pub(super) const TOP: u32 = 0;
/// An offset after every definition.
pub(super) const END: u32 = u32::MAX;

/// What one file contributes to the scope graph.
#[derive(Default)]
pub(crate) struct Index {
    pub(crate) scopes: Vec<Scope>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) references: Vec<Reference>,
    pub(crate) imports: Vec<Import>,
    /// The *shared* scopes by their [paths](Scope::path). A shared scope is the top of a file or a
    /// package: other files that open one of the same path add their names to it.
    pub(super) shared: FxHashMap<Box<str>, u32>,
    /// The roles of each node whose rule has a statement about names.
    pub(super) roles: FxHashMap<Identity, Roles>,
    /// The kinds for which some definition lacks its name, as when a repair has put in an empty
    /// one.
    pub(super) nameless_kinds: Kinds,
    /// The numbers of the nodes whose rules have checks, each node before its sons.
    pub(super) checked: Vec<u32>,
    /// The error of the first statement that could not be run.
    pub(super) fault: Option<Diagnostic>,
    /// The numbers of all definitions, sorted by scope, hash of the name, class and precedence.
    sorted: Vec<u32>,
    /// For a scope and the hash of a name, the range of `sorted` that has those definitions.
    groups: FxHashMap<(u32, u64), Range<u32>>,
    /// The numbers of the references, in the order of the text.
    in_order: Vec<u32>,
}

/// What one node does with names: the number of the scope that it opens, and of the import, the
/// reference and the definition that stand for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub(super) scope: Option<u32>,
    pub(super) import: Option<u32>,
    pub(super) reference: Option<u32>,
    pub(super) definition: Option<u32>,
}

impl Roles {
    /// Whether a name that this node defines in `scope` stands for a scope or for an imported file.
    /// A parameter does not, since it is itself in the scope that its node opens.
    pub(super) fn gives_members_to_name_in(self, scope: u32) -> bool {
        self.scope != Some(scope) && (self.scope.is_some() || self.import.is_some())
    }
}

pub(crate) struct Scope {
    /// The scope around this one. Only the top has none.
    pub(crate) outer: Option<u32>,
    pub(crate) span: Span,
    /// No token of its own closes the scope, as with an indented block. So what is typed after it
    /// goes into it.
    pub(crate) is_open: bool,
    /// How many scopes are around this one.
    pub(crate) depth: u32,
    /// For a shared scope, the names that lead to it, each after a line end: `"\na\nb"` for the
    /// package `a.b`, and `""` for the top.
    pub(crate) path: Option<Box<str>>,
    /// The kinds of outer name that are not seen from inside this scope, as labels are not from a
    /// function.
    pub(super) hidden_kinds: Kinds,
    /// An offset, and the kinds of outer name that are unknown from there on. A definition of a
    /// name that is `fixed … hiding` them is visible there, as a local `_ENV` is in Lua.
    pub(super) hiding: Option<(u32, Kinds)>,
    /// The code of `inherits`, and the node whose rule has it.
    pub(super) bases: Option<(Task, Term)>,
}

/// A name and the place where it is written.
#[derive(Clone)]
pub(crate) struct Word {
    pub(crate) value: Term,
    /// The bytes of its [spelling](super::spelling). A name that was computed from no value of its
    /// node has none, at the start of that node.
    pub(crate) span: Span,
    /// The value of the text that the name was computed from, as by `lower(*name)`.
    pub(super) computed_from: Option<Son>,
    pub(super) hash: u64,
}

pub(crate) struct Definition {
    pub(crate) word: Word,
    pub(crate) kind: Kinds,
    pub(crate) node: Term,
    pub(crate) scope: u32,
    /// The offset from which the name is visible. It is 0 for one that is visible throughout its
    /// scope.
    pub(crate) visible_from: u32,
    /// Other files do not see the name.
    pub(crate) is_private: bool,
    /// The name is meant for its own file, and those that share a scope with that.
    pub(super) is_internal: bool,
    /// The name was computed from the word of another definition, as a getter's is from a field's.
    pub(super) is_derived: bool,
    /// No statement defines the name. A reference with `else` has found no definition and made this
    /// one, as an assignment to a global does in Lua.
    pub(crate) is_implied: bool,
    /// The definition is an alias, or names a scope or an imported file. Only such a name can
    /// qualify another.
    pub(crate) may_have_members: bool,
    /// The shared scope that this is the name of, if it names a package.
    pub(crate) opens: Option<u32>,
    /// The code of `as`, which gives what this is another name for.
    pub(super) alias: Option<Task>,
}

pub(crate) struct Reference {
    pub(crate) word: Word,
    /// The kinds of definition that the reference can mean.
    pub(crate) kinds: Kinds,
    /// The rank of the `refers` statement that made this reference, in the rule of `node`.
    pub(super) statement: u32,
    /// The number of the node for which that statement was run.
    pub(super) node: u32,
    pub(crate) scope: u32,
    pub(crate) within: Within,
    /// The next reference is looked for among this one's members, as for `a` and `b` in `a.b.c`.
    pub(crate) is_qualifier: bool,
    /// The reference is a part of a `qualified` name, even if it is the only part.
    pub(crate) is_in_path: bool,
    /// It is no mistake if nothing defines it.
    pub(super) is_optional: bool,
}

/// Where a name is looked for.
#[derive(Clone, Copy)]
pub(crate) enum Within {
    /// The scope that the reference is in, and those around that.
    Scopes,
    /// The top of the file, as for the `a` of `.a.b`.
    Top,
    /// The members of what the reference before it means.
    Qualifier,
    /// The members of the node that this code gives, as in `refers field *name in *record.type`.
    Computed(Task),
}

/// An import as it is written. `imports.rs` finds the file that it means.
pub(crate) struct Import {
    /// The paths to try. The first that exists is meant.
    pub(crate) paths: Vec<String>,
    pub(crate) span: Span,
    pub(crate) flags: Flags,
}

pub(super) fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

impl Word {
    pub(crate) fn text<'a>(&'a self, forest: &'a Forest) -> std::borrow::Cow<'a, str> {
        self.value.view().text(forest).unwrap_or_default()
    }

    pub(crate) fn place(&self, forest: &Forest) -> Option<Place> {
        forest.source().map(|source| Place::new(source, self.span.clone()))
    }

    /// Returns the bytes of the value that the name is, or was computed from.
    pub(super) fn token(&self, forest: &Forest) -> Span {
        self.computed_from.map_or(self.span.clone(), |value| forest.extent(value))
    }
}

/// The properties that decide whether a search can accept a definition, apart from its name and
/// position. Definitions are sorted by these, so that a search rejects a whole class at once.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Class {
    kind: Kinds,
    is_private: bool,
    is_implied: bool,
    may_have_members: bool,
    opens_shared_scope: bool,
}

impl Definition {
    /// Returns what decides whether a search can accept this definition.
    pub(super) fn class(&self) -> Class {
        Class {
            kind: self.kind,
            is_private: self.is_private,
            is_implied: self.is_implied,
            may_have_members: self.may_have_members,
            opens_shared_scope: self.opens.is_some(),
        }
    }
}

impl Index {
    /// Builds the tables that searches use. It must be called after definitions or references are
    /// added.
    pub(super) fn sort(&mut self) {
        let group_key = |number: u32| {
            let definition = &self.definitions[number as usize];
            (definition.scope, definition.word.hash)
        };
        let mut sorted = Vec::from_iter(0..self.definitions.len() as u32);
        sorted.sort_unstable_by_key(|&number| {
            (group_key(number), self.definitions[number as usize].class(), self.precedence(number))
        });
        let mut groups = FxHashMap::default();
        let mut start = 0;
        for group in sorted.chunk_by(|&a, &b| group_key(a) == group_key(b)) {
            let end = start + group.len() as u32;
            groups.insert(group_key(group[0]), start..end);
            start = end;
        }
        self.groups = groups;
        self.sorted = sorted;
        self.in_order = (0..self.references.len() as u32).collect();
        self.in_order.sort_by_key(|&number| self.references[number as usize].word.span.start);
    }

    /// Returns a key by which the greatest of the visible definitions of a name is the one that
    /// counts.
    ///
    /// In `local x; local x; print(x)` that is the one that became visible last. Among those that
    /// are visible throughout their scope, it is the first in the text.
    pub(super) fn precedence(&self, number: u32) -> (u32, u32) {
        let from = self.definitions[number as usize].visible_from;
        (from, if from == 0 { !number } else { number })
    }

    /// Returns the numbers of the definitions in `scope` whose names have that `hash`.
    #[inline]
    pub(super) fn group(&self, scope: u32, hash: u64) -> &[u32] {
        self.groups
            .get(&(scope, hash))
            .map_or(&[], |it| &self.sorted[it.start as usize..it.end as usize])
    }

    /// Returns each [group](Self::group) that has more than one definition. Only those can hold
    /// duplicates.
    pub(super) fn groups_of_several(&self) -> impl Iterator<Item = &[u32]> {
        let crowded = self.groups.values().filter(|it| it.len() > 1);
        crowded.map(|it| &self.sorted[it.start as usize..it.end as usize])
    }

    /// Returns the number of the definition of `name` that counts in `scope` at `offset`, among
    /// those that `admits` accepts. It looks in no other scope.
    ///
    /// `admits` is asked once for each [`Class`], so it must go by nothing else.
    #[inline]
    pub(super) fn find(
        &self,
        (name, hash): (&str, u64),
        (scope, offset): (u32, u32),
        forest: &Forest,
        admits: impl Fn(&Definition) -> bool,
    ) -> Option<u32> {
        let definition = |number: &u32| &self.definitions[*number as usize];
        let mut rest = self.group(scope, hash);
        let mut best = None;
        // Each turn takes the definitions of one class off the front of `rest`.
        while let Some(first) = rest.first().map(definition) {
            let class;
            (class, rest) =
                rest.split_at(rest.partition_point(|it| definition(it).class() == first.class()));
            if admits(first) {
                // A class is sorted by precedence, so those that are visible come first, and the
                // last of them wins. The names are compared because two can have one hash.
                let seen =
                    &class[..class.partition_point(|it| definition(it).visible_from <= offset)];
                let found = seen.iter().rfind(|it| definition(it).word.text(forest) == name);
                best = best.max(found.map(|&it| (self.precedence(it), it)));
            }
        }
        best.map(|(_, number)| number)
    }

    /// Returns the numbers of all the definitions in `scope`, with those of one name side by side.
    pub(super) fn of_scope(&self, scope: u32) -> &[u32] {
        let [start, end] = [scope, scope + 1].map(|it| {
            self.sorted.partition_point(|&own| self.definitions[own as usize].scope < it)
        });
        &self.sorted[start..end]
    }

    /// Returns `scope` and the scopes around it, from the innermost to the top.
    pub(crate) fn outward(&self, scope: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope as usize].outer)
    }

    /// Returns what `node` opens, imports, defines and refers to.
    pub(super) fn roles(&self, node: View<'_>) -> Roles {
        node.identity().and_then(|it| self.roles.get(&it)).copied().unwrap_or_default()
    }

    /// Whether `definition` is in the scope that its own node opens, as a parameter is.
    pub(crate) fn is_inside_its_node(&self, definition: &Definition) -> bool {
        definition.opens.is_none()
            && self.roles(definition.node.view()).scope == Some(definition.scope)
    }

    /// Returns the number of the reference whose word is at `offset`, or ends there.
    pub(crate) fn reference_at(&self, offset: usize) -> Option<u32> {
        let span = |number: u32| &self.references[number as usize].word.span;
        let before =
            &self.in_order[..self.in_order.partition_point(|&it| span(it).start <= offset)];
        before.last().copied().filter(|&it| offset <= span(it).end)
    }

    /// Returns the number of the reference at `offset`, or else of one whose token is there. The
    /// quotes of a name so count as a part of it.
    pub(super) fn reference_around(&self, offset: usize, forest: &Forest) -> Option<u32> {
        let word = |number: u32| &self.references[number as usize].word;
        let next = self.in_order.partition_point(|&it| word(it).span.start <= offset);
        let mut neighbours = self.in_order[next.saturating_sub(1)..].iter().copied().take(2);
        neighbours.find(|&it| {
            let token = word(it).token(forest);
            token.start <= offset && offset <= token.end
        })
    }

    /// Returns the number of the reference that `node` stands for: the one that its rule makes, or
    /// else the one at its last value. For a node `a.b.c`, that is `c`.
    pub(super) fn reference_of(&self, node: View<'_>, forest: &Forest) -> Option<u32> {
        if let Some(own) = self.roles(node).reference {
            return Some(own);
        }
        let last_son = |node| View::son(node, forest, View::arity(node, forest)?.checked_sub(1)?);
        let mut last_leaf = node;
        while let Some(son) = last_son(last_leaf) {
            last_leaf = son;
        }
        let span = forest.extent(last_leaf.origin().filter(|it| it.is_value())?);
        let word = |number: u32| &self.references[number as usize].word;
        let last_byte = span.end.saturating_sub(1).max(span.start);
        let count = self.in_order.partition_point(|&it| word(it).span.start <= last_byte);
        self.in_order[..count].last().copied().filter(|&it| word(it).token(forest) == span)
    }
}
