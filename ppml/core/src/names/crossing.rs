//! Takes terms from one file to another.
//!
//! A term means something only with its forest, since a parsed node is an index into it. So when
//! `main` reads `*type.definition` and the definition is in `plane`, it gets a copy that needs no
//! forest. The session remembers the original of that copy, so that `*type.definition.size` is then
//! computed on the real node, in `plane`.

use std::sync::Arc;

use super::file_set::FileId;
use super::session::Session;
use crate::input::Place;
use crate::tree::{Term, View, deeper};

/// The node or value that a copy was made of.
pub(super) struct Original {
    file: FileId,
    term: Term,
    /// The copy is held so that no other term gets its address.
    _copy: Term,
}

/// Returns the address by which `view` would be known in `Session::originals`, if it is of a sort
/// that copies are.
fn address(view: View<'_>) -> Option<usize> {
    match view {
        View::Computed(Term::Node(node)) => Some(Arc::as_ptr(node).addr()),
        View::Computed(Term::Text(text)) => Some(Arc::as_ptr(text).addr()),
        _ => None,
    }
}

impl Session<'_> {
    /// Returns the file that `view` comes from, and the term that it is there. What is no copy is
    /// of the current file.
    pub(super) fn original(&self, view: View<'_>) -> (FileId, Term) {
        match address(view).and_then(|address| self.originals.get(&address)) {
            Some(original) => (original.file, original.term.clone()),
            None => (self.file, view.to_term()),
        }
    }

    /// Returns where `view` is written, in whichever file it comes from.
    pub(super) fn place(&mut self, view: View<'_>) -> Option<Place> {
        let (file, term) = self.original(view);
        self.state(file).forest.place_of(term.view())
    }

    /// Returns a `term` of `file` in a form that the current file can use.
    pub(super) fn copied(&mut self, file: FileId, term: &Term) -> Term {
        if file == self.file { term.clone() } else { self.copy(file, term.view()) }
    }

    /// Copies `view` out of the forest of `file`, and records the originals of its parts. Each part
    /// is copied once in a session.
    fn copy(&mut self, file: FileId, view: View<'_>) -> Term {
        let forest = self.state(file).forest;
        let key = view.identity().map(|it| (file, it));
        if let Some((_, copy)) = key.and_then(|key| self.copies.get(&key)) {
            return copy.clone();
        }
        let is_a_copy = address(view).is_some_and(|address| self.originals.contains_key(&address));
        if is_a_copy {
            return view.to_term();
        }
        let copy = if let Some(map) = view.as_map() {
            deeper(|| map.with_values(|value| self.copy(file, value.view()))).into()
        } else if let Some(operator) = view.operator(forest) {
            let sons = deeper(|| view.sons(forest).map(|son| self.copy(file, son)).collect());
            forest.node_named_as(view, operator, sons)
        } else {
            match view {
                View::Son(value) => Term::text(forest.text(value)),
                // A computed value needs no forest.
                View::Computed(term) => return term.clone(),
            }
        };
        if let Some(address) = address(copy.view())
            && view.origin().is_some()
        {
            let original = Original { file, term: view.to_term(), _copy: copy.clone() };
            self.originals.insert(address, original);
        }
        if let Some(key) = key {
            self.copies.insert(key, (view.to_term(), copy.clone()));
        }
        copy
    }
}
