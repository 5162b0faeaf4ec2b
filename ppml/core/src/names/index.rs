//! The scopes, definitions, references and imports of one file.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::attributes::Task;
use crate::attributes::naming::{Flags, Kinds};
use crate::input::{Diagnostic, Place, Span};
use crate::sorting::Sort as _;
use crate::tree::{Forest, Identity, Term, View};

/// The scope around all of a file.
pub(super) const TOP: u32 = 0;
/// An offset after every definition.
pub(super) const END: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Index {
    pub(crate) scopes: Vec<Scope>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) references: Vec<Reference>,
    pub(crate) imports: Vec<Import>,
    /// The scopes that files share, by their paths.
    pub(super) shared: FxHashMap<Box<str>, u32>,
    /// Of the nodes that have any.
    pub(super) roles: FxHashMap<Identity, Roles>,
    /// The kinds of which a definition has no name, as after a repair.
    pub(super) nameless: Kinds,
    /// The numbers of the nodes whose rules have checks, each before its sons.
    pub(super) checked: Vec<u32>,
    /// The first statement that could not be run.
    pub(super) fault: Option<Diagnostic>,
    /// The definitions by their scope and name, and each group's place among them.
    sorted: Vec<u32>,
    groups: FxHashMap<(u32, u64), Range<u32>>,
    /// The references in the order of the text.
    in_order: Vec<u32>,
}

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
    pub(crate) outer: Option<u32>,
    pub(crate) span: Span,
    /// No token of its own closes it, so what is typed after it goes into it.
    pub(crate) is_open: bool,
    pub(crate) depth: u32,
    /// If files share it: the names that lead to it, each after a line end.
    pub(crate) path: Option<Box<str>>,
    /// The kinds of name that are not seen from inside it.
    pub(super) hiding: Kinds,
    /// With the node whose rule has that code.
    pub(super) bases: Option<(Task, Term)>,
}

/// A name where it is written. One that was computed is empty, at the start of its node.
#[derive(Clone)]
pub(crate) struct Word {
    pub(crate) value: Term,
    pub(crate) span: Span,
    pub(super) hash: u64,
}

pub(crate) struct Definition {
    pub(crate) word: Word,
    pub(crate) kind: Kinds,
    pub(crate) node: Term,
    pub(crate) scope: u32,
    /// The offset from which it is seen.
    pub(crate) from: u32,
    pub(crate) is_private: bool,
    /// A reference made it, for want of another.
    pub(crate) is_implied: bool,
    /// It is an alias, or names a scope or an imported file. Only such a name can qualify another.
    pub(crate) may_have_members: bool,
    /// The shared scope that it names.
    pub(crate) opens: Option<u32>,
    pub(super) alias: Option<Task>,
}

pub(crate) struct Reference {
    pub(crate) word: Word,
    pub(crate) kinds: Kinds,
    /// The rank of its statement in the rule of a node, and the number of that node.
    pub(super) statement: (u32, u32),
    pub(crate) scope: u32,
    pub(crate) within: Within,
    /// It qualifies the next one.
    pub(crate) is_qualifier: bool,
    /// It does, or it could.
    pub(crate) is_in_path: bool,
    /// It is no mistake if nothing defines it.
    pub(super) is_optional: bool,
}

/// Where a name is looked for.
#[derive(Clone, Copy)]
pub(crate) enum Within {
    /// Its scope, and those around that.
    Scopes,
    Top,
    /// The members of what the reference before it means.
    Qualifier,
    Computed(Task),
}

pub(crate) struct Import {
    /// The first of these that exists is meant.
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
}

impl Definition {
    /// All that decides whether it can be meant at all. A search passes over a whole class at once.
    pub(super) fn class(&self) -> (Kinds, [bool; 4]) {
        (self.kind, [self.is_private, self.is_implied, self.may_have_members, self.opens.is_some()])
    }
}

impl Index {
    /// Makes the tables of the definitions and references that it has now.
    pub(super) fn sort(&mut self) {
        let key = |&number: &u32| {
            let it = &self.definitions[number as usize];
            ((it.scope, it.word.hash), it.class(), self.precedence(number))
        };
        let mut sorted = Vec::from_iter(0..self.definitions.len() as u32);
        sorted.sort_unstable_by_key(key);
        let mut start = 0;
        let groups = sorted.chunk_by(|a, b| key(a).0 == key(b).0).map(|group| {
            start += group.len() as u32;
            (key(&group[0]).0, start - group.len() as u32..start)
        });
        (self.groups, self.sorted) = (groups.collect(), sorted);
        self.in_order = (0..self.references.len() as u32).collect();
        self.in_order.order_by_key(|&number| self.references[number as usize].word.span.start);
    }

    /// Of two definitions that are seen, the greater counts. Of those that are seen throughout,
    /// that is the first in the text.
    pub(super) fn precedence(&self, number: u32) -> (u32, u32) {
        let from = self.definitions[number as usize].from;
        (from, if from == 0 { !number } else { number })
    }

    /// The definitions of `scope` whose names have that `hash`.
    #[inline]
    pub(super) fn group(&self, scope: u32, hash: u64) -> &[u32] {
        self.groups
            .get(&(scope, hash))
            .map_or(&[], |it| &self.sorted[it.start as usize..it.end as usize])
    }

    /// Each group of several.
    pub(super) fn crowded_groups(&self) -> impl Iterator<Item = &[u32]> {
        let crowded = self.groups.values().filter(|it| it.len() > 1);
        crowded.map(|it| &self.sorted[it.start as usize..it.end as usize])
    }

    /// The definition of a name, given with its hash, that counts in `scope` at `offset`. `admits`
    /// goes by its class.
    #[inline]
    pub(super) fn find(
        &self,
        (name, hash): (&str, u64),
        (scope, offset): (u32, u32),
        forest: &Forest,
        admits: impl Fn(&Definition) -> bool,
    ) -> Option<u32> {
        let definition = |number: &u32| &self.definitions[*number as usize];
        let (mut rest, mut best) = (self.group(scope, hash), None);
        while let Some(first) = rest.first().map(definition) {
            let class;
            (class, rest) =
                rest.split_at(rest.partition_point(|it| definition(it).class() == first.class()));
            if admits(first) {
                let seen = &class[..class.partition_point(|it| definition(it).from <= offset)];
                let found = seen.iter().rfind(|it| definition(it).word.text(forest) == name);
                best = best.max(found.map(|&it| (self.precedence(it), it)));
            }
        }
        best.map(|it| it.1)
    }

    /// All the definitions of `scope`, with those of one name side by side.
    pub(super) fn of_scope(&self, scope: u32) -> &[u32] {
        let [start, end] = [scope, scope + 1].map(|it| {
            self.sorted.partition_point(|&own| self.definitions[own as usize].scope < it)
        });
        &self.sorted[start..end]
    }

    /// `scope`, and those around it.
    pub(crate) fn outward(&self, scope: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope as usize].outer)
    }

    pub(super) fn roles(&self, node: View<'_>) -> Roles {
        node.identity().and_then(|it| self.roles.get(&it)).copied().unwrap_or_default()
    }

    /// Whether it is in the scope that its own node opens, as a parameter is.
    pub(crate) fn is_inside_its_node(&self, definition: &Definition) -> bool {
        definition.opens.is_none()
            && self.roles(definition.node.view()).scope == Some(definition.scope)
    }

    /// The reference whose word is at `offset`, or ends there.
    pub(crate) fn reference_at(&self, offset: usize) -> Option<u32> {
        let span = |number: u32| &self.references[number as usize].word.span;
        let before =
            &self.in_order[..self.in_order.partition_point(|&it| span(it).start <= offset)];
        before.last().copied().filter(|&it| offset <= span(it).end)
    }

    /// That which the rule of a node makes, or else that of its last value.
    pub(super) fn reference_of(&self, node: View<'_>, forest: &Forest) -> Option<u32> {
        self.roles(node).reference.or_else(|| {
            let last = std::iter::successors(Some(node), |it| {
                it.son(forest, it.arity(forest)?.checked_sub(1)?)
            })
            .last()?;
            let span = forest.extent(last.origin().filter(|it| it.is_value())?);
            self.reference_at(span.start)
                .filter(|&it| self.references[it as usize].word.span == span)
        })
    }
}
