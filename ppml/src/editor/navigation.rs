//! From a name to its definition.

use super::document::Document;
use crate::input::{Place, Span};
use crate::names::Referent;

impl Document<'_> {
    /// The name at `offset`, and what it means.
    pub(super) fn name_at(&mut self, offset: usize) -> Option<(Span, Referent)> {
        if let Some(number) = self.index.reference_at(offset) {
            let span = self.index.references[number as usize].word.span.clone();
            if let Some(referent) =
                self.session.resolve(self.file, number).ok().filter(|_| !span.is_empty())
            {
                return Some((span, referent));
            }
        }
        let holds = |span: &Span| !span.is_empty() && span.start <= offset && offset <= span.end;
        let (definition, number) =
            self.index.definitions.iter().zip(0..).find(|(it, _)| holds(&it.word.span))?;
        Some((definition.word.span.clone(), Referent::Definition(self.file, number)))
    }

    /// That of the name at `offset`, or else the start of the file that is imported there.
    pub(crate) fn definition(&mut self, offset: usize) -> Option<Place> {
        if let Some((_, Referent::Definition(file, number))) = self.name_at(offset) {
            return self.session.index(file).definitions[number as usize]
                .word
                .place(self.session.forest(file));
        }
        let rank = self.index.imports.iter().position(|it| it.span.contains(&offset))?;
        let target = self.session.targets(self.file)[rank].clone().ok()??;
        Some(Place::new(&self.session.forest(target).source, 0..0))
    }
}
