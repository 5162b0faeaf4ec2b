//! Takes terms from one file to another.
//!
//! A term means something only with its forest. So another file gets a copy, and the session knows
//! its original.

use std::sync::Arc;

use super::file_set::FileId;
use super::session::Session;
use crate::input::Place;
use crate::tree::{Map, Term, Text, View, deeper};

fn address(view: View<'_>) -> Option<usize> {
    match view {
        View::Computed(Term::Node(node)) => Some(Arc::as_ptr(node).addr()),
        View::Computed(Term::Text(text)) => Some(Arc::as_ptr(text).addr()),
        _ => None,
    }
}

impl Session<'_> {
    /// The file that a term is from, and what it is there.
    pub(super) fn original(&self, view: View<'_>) -> (FileId, Term) {
        let known = address(view).and_then(|address| self.originals.get(&address));
        known.map_or_else(
            || (self.file, view.to_term()),
            |(file, original, _)| (*file, original.clone()),
        )
    }

    pub(super) fn place(&mut self, view: View<'_>) -> Option<Place> {
        let (file, term) = self.original(view);
        self.state(file).forest.place_of(term.view())
    }

    /// What a term of `file` is for the current one.
    pub(super) fn copied(&mut self, file: FileId, term: &Term) -> Term {
        if file == self.file { term.clone() } else { self.copy(file, term.view()) }
    }

    fn copy(&mut self, file: FileId, view: View<'_>) -> Term {
        let (forest, key) = (self.state(file).forest, view.identity().map(|it| (file, it)));
        if let Some((_, copy)) = key.and_then(|key| self.copies.get(&key)) {
            return copy.clone();
        }
        let is_a_copy = address(view).is_some_and(|address| self.originals.contains_key(&address));
        let copy = match (view, view.as_map(), view.operator(forest)) {
            _ if is_a_copy => return view.to_term(),
            (_, Some(Map(map)), _) => {
                let entries = deeper(|| {
                    map.iter()
                        .map(|(key, value)| (key.clone(), self.copy(file, value.view())))
                        .collect()
                });
                Term::Map(Arc::new(Map(entries)))
            }
            (_, _, Some(operator)) => Term::node(
                Some(Text::new(operator)),
                deeper(|| view.sons(forest).map(|son| self.copy(file, son)).collect()),
            ),
            (View::Son(value), ..) => Term::text(forest.text(value)),
            (View::Computed(term), ..) => return term.clone(),
        };
        if let Some(address) = address(copy.view()).filter(|_| view.origin().is_some()) {
            self.originals.insert(address, (file, view.to_term(), copy.clone()));
        }
        self.copies.extend(key.map(|key| (key, (view.to_term(), copy.clone()))));
        copy
    }
}
