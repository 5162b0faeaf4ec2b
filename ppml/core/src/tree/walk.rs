//! Operations on a whole term: comparing, copying and writing it.
//!
//! A term may be a million levels deep, may have the same node as two sons at every level, and may
//! have cycles if a program has built its forest. So none of these is a plain recursion.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Map;
use super::named::NodeNames;
use super::notation::Word;
use super::strings::{are_same, is_symbol};
use super::term::{Identity, Node, Text};
use super::{Forest, Term, View, deeper, quote};
use crate::input::quoted;

/// What stands where a cycle comes back to a node.
const CYCLE: &str = "…";

/// How a term is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    /// For people to read: a map is `{"key": value}`.
    Value,
    /// As a tree file needs it: a map is the list of its pairs, and no list starts with a symbol.
    Tree,
    /// As [`Tree`](Self::Tree), and with the names that a grammar has given to sons. The others
    /// show only those of a tree file or of a program.
    NamedTree,
}

impl Forest {
    /// Whether the two of each pair have the same operators and texts. Annotations do not count,
    /// and the names of sons only if both nodes have [own](Self::own_fields) ones.
    pub(crate) fn equal<'a>(
        &'a self,
        pairs: impl IntoIterator<Item = (View<'a>, View<'a>)>,
    ) -> bool {
        /// After so many nodes, pairs are remembered: without that, sharing could make this
        /// exponential.
        const PLAIN: usize = 4096;
        let mut pending = Vec::new();
        let mut seen = FxHashSet::default();
        let mut nodes = 0;
        let mut pairs = pairs.into_iter();
        while let Some((a, b)) = pending.pop().or_else(|| pairs.next()) {
            let (Some(ours), Some(theirs)) = (a.identity(), b.identity()) else {
                // One is a value, so the other must be one with the same text.
                if are_same(a.text(self).as_deref(), b.text(self).as_deref()) {
                    continue;
                }
                return false;
            };
            nodes += 1;
            let may_repeat = self.shares || !matches!((a, b), (View::Son(_), View::Son(_)));
            if ours == theirs || (nodes > PLAIN && may_repeat && !seen.insert((ours, theirs))) {
                continue;
            }
            match (a.as_map(), b.as_map()) {
                (Some(a), Some(b)) if a.len() == b.len() => {
                    for (key, value) in a.entries() {
                        let Some(other) = b.get(key) else { return false };
                        pending.push((value.view(), other.view()));
                    }
                }
                (None, None)
                    if are_same(a.operator(self), b.operator(self))
                        && a.arity(self) == b.arity(self)
                        && self.name_alike(a, self, b) =>
                {
                    pending.extend(a.sons(self).zip(b.sons(self)).rev());
                }
                _ => return false,
            }
        }
        true
    }

    /// Whether the names of the sons let the node `ours` be equal to `theirs` of the `other`
    /// forest.
    pub(super) fn name_alike(&self, ours: View<'_>, other: &Self, theirs: View<'_>) -> bool {
        // A grammar's names follow from the text, and its trees equal those that have none.
        if self.is_raw || other.is_raw {
            return true;
        }
        let fields = self.own_fields(ours).zip(other.own_fields(theirs));
        fields.is_none_or(|(a, b)| a.name_alike(b, ours.arity(self).unwrap_or(0)))
    }

    /// Returns a copy of `view` that holds nothing of this forest, and so means the same in any.
    pub(crate) fn detached(&self, view: View<'_>) -> Term {
        self.copy(view, &mut FxHashMap::default())
    }

    /// Returns a copy of `view` in which each node has an identity of its own, except inside
    /// annotations.
    pub(crate) fn unshared(&self, view: View<'_>) -> Term {
        let Some(mut node) = view.to_node(self) else { return view.to_term() };
        node.sons = deeper(|| view.sons(self).map(|son| self.unshared(son)).collect());
        Term::Node(Arc::new(node))
    }

    /// Copies `view` for [`detached`](Self::detached). `done` has the copies so far, so that what
    /// is shared stays shared.
    fn copy(&self, view: View<'_>, done: &mut FxHashMap<Identity, Term>) -> Term {
        let Some(identity) = view.identity() else {
            let (View::Son(_), Some(spelling)) = (view, view.spelling(self)) else {
                return view.to_term();
            };
            return Term::Text(Text::written(&view.text(self).unwrap_or_default(), &spelling));
        };
        if let Some(known) = done.get(&identity) {
            return known.clone();
        }
        // A term cannot have a cycle, so one that comes back here finds this mark.
        done.insert(identity, Term::text(CYCLE));
        let copy = deeper(|| match view.as_map() {
            Some(map) => map.with_values(|value| self.copy(value.view(), done)).into(),
            None => Term::Node(Arc::new(Node {
                operator: view.operator(self).filter(|name| !name.is_empty()).map(Text::new),
                sons: view.sons(self).map(|son| self.copy(son, done)).collect(),
                annotations: view.annotations(self).map(|it| self.copy(it, done)).collect(),
                origin: None,
                level: None,
                names: NodeNames::of(self.fields(view).cloned()),
            })),
        });
        done.insert(identity, copy.clone());
        copy
    }

    /// Writes `view` as an S-expression on one line. A map is `{"key": value, …}`.
    pub(crate) fn write(&self, view: View<'_>, out: &mut dyn fmt::Write) -> fmt::Result {
        self.write_as(Notation::Value, view, out)
    }

    /// Writes `view` on one line, in a `notation`.
    pub(crate) fn write_as(
        &self,
        notation: Notation,
        view: View<'_>,
        out: &mut dyn fmt::Write,
    ) -> fmt::Result {
        Writer { forest: self, notation, out, open: FxHashSet::default() }.term(view, "")
    }

    /// The text of [`write`](Self::write), or its start as an error if it is over `limit` bytes.
    pub(crate) fn written(&self, view: View<'_>, limit: usize) -> Result<String, String> {
        self.written_as(Notation::Value, view, limit)
    }

    /// Returns the text of `view` in a notation, or its start as an error if it is over `limit`
    /// bytes.
    pub(crate) fn written_as(
        &self,
        notation: Notation,
        view: View<'_>,
        limit: usize,
    ) -> Result<String, String> {
        let mut out = Limited { text: String::new(), limit };
        match self.write_as(notation, view, &mut out) {
            Ok(()) => Ok(out.text),
            Err(fmt::Error) => Err(out.text),
        }
    }

    /// The start of `view`, in backquotes for a message.
    pub(crate) fn sketch(&self, view: View<'_>) -> String {
        quoted(&self.shortened(view, 60))
    }

    /// The text of [`write`](Self::write), cut after `limit` bytes.
    pub(crate) fn shortened(&self, view: View<'_>, limit: usize) -> String {
        self.written(view, limit).unwrap_or_else(|start| start + "…")
    }
}

/// Collects text, and fails once it has `limit` bytes and is given more.
struct Limited {
    text: String,
    limit: usize,
}

impl fmt::Write for Limited {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = text.floor_char_boundary(self.limit - self.text.len());
        self.text.push_str(&text[..end]);
        if end == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

struct Writer<'a> {
    forest: &'a Forest,
    notation: Notation,
    out: &'a mut dyn fmt::Write,
    /// The nodes that are being written, if the forest may have cycles.
    open: FxHashSet<Identity>,
}

impl Writer<'_> {
    /// Writes a term. If it is a node, `mark` comes before its operator: `^` for an annotation.
    fn term(&mut self, view: View<'_>, mark: &str) -> fmt::Result {
        let Some(identity) = view.identity() else {
            let spelling = view.spelling(self.forest).unwrap_or_default();
            // A string of JSON can have escapes that a tree file reads in another way.
            if self.forest.is_json && spelling.contains('\\') {
                return self.out.write_str(&quote(&view.text(self.forest).unwrap_or_default()));
            }
            return self.out.write_str(&spelling);
        };
        if self.forest.shares && !self.open.insert(identity) {
            return self.out.write_str(CYCLE);
        }
        deeper(|| match view.as_map() {
            Some(map) if self.notation != Notation::Value => self.node(map.pairs().view(), mark),
            Some(map) => self.map(map),
            None => self.node(view, mark),
        })?;
        self.open.remove(&identity);
        Ok(())
    }

    fn node(&mut self, node: View<'_>, mark: &str) -> fmt::Result {
        let forest = self.forest;
        let operator = node.operator(forest).unwrap_or_default();
        for part in ["(", mark, operator] {
            self.out.write_str(part)?;
        }
        let mut space = if operator.is_empty() { "" } else { " " };
        let annotations = node.annotations(forest).map(|annotation| (annotation, "^"));
        let shows_names = !forest.is_raw || self.notation == Notation::NamedTree;
        let fields = forest.fields(node).filter(|fields| shows_names && !fields.0.is_empty());
        let plain_sons = node.sons(forest).filter(|_| fields.is_none());
        for (son, mark) in annotations.chain(plain_sons.map(|son| (son, ""))) {
            let starts_list = space.is_empty() && self.notation != Notation::Value;
            self.out.write_str(std::mem::replace(&mut space, " "))?;
            // A symbol that starts a list would be read back as its operator.
            if starts_list
                && let Some(word) = son.spelling(forest)
                && is_symbol(&word)
            {
                self.out.write_str(&quote(&word))?;
            } else {
                self.term(son, mark)?;
            }
        }
        if fields.is_some() {
            self.out.write_str(space)?;
            for word in forest.words_of_named_sons(node) {
                match word {
                    Word::Text(text) => self.out.write_str(&text)?,
                    Word::Son(son) => self.term(son, "")?,
                }
            }
        }
        self.out.write_str(")")
    }

    fn map(&mut self, map: &Map) -> fmt::Result {
        self.out.write_str("{")?;
        for (index, (key, value)) in map.entries().into_iter().enumerate() {
            write!(self.out, "{}{}: ", if index == 0 { "" } else { ", " }, quote(key))?;
            self.term(value.view(), "")?;
        }
        self.out.write_str("}")
    }
}
