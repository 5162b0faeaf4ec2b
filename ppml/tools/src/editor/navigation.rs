//! From a name to its definition and its uses, and renaming it.

use std::ops::Range;
use std::path::PathBuf;

use ppml_core::internal::Meaning;
use ppml_core::{Place, Replacement, Result};

use super::File;

/// A place where a name is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reference {
    /// The bytes of the name, in any file.
    pub place: Place,
    /// The name is defined there, and not used.
    pub is_definition: bool,
}

impl File<'_> {
    /// The definition of the name at `offset`, or else the start of the file that is imported
    /// there.
    pub fn definition(&mut self, offset: usize) -> Option<Place> {
        let offset = self.inward(offset);
        match self.names.at(offset) {
            Some((_, Some(Meaning::Defined(found)))) => {
                Some(Place::new(found.forest.source()?, found.span))
            }
            _ => self.names.import_at(offset),
        }
    }

    /// Whether other files could use the name at `offset`. If not, [`references`](Self::references)
    /// and [`rename`](Self::rename) need no list of them.
    pub fn may_be_used_elsewhere(&mut self, offset: usize) -> bool {
        self.names.may_be_used_elsewhere(self.inward(offset))
    }

    /// Where the name at `offset` is written: in this file, in that of its definition, and in
    /// `others` and what they import. They come file by file, in the order of each text.
    pub fn references(&mut self, offset: usize, others: &[PathBuf]) -> Vec<Reference> {
        let mentions = self.names.mentions(self.inward(offset), others).into_iter();
        mentions.map(|it| Reference { place: it.place, is_definition: it.is_definition }).collect()
    }

    /// The bytes of the name that a [`rename`](Self::rename) at `offset` would change.
    ///
    /// # Errors
    ///
    /// If there is no name there, or it is built in or undefined.
    pub fn renamed_at(&mut self, offset: usize) -> Result<Range<usize>> {
        let span = self.names.renamed_at(self.inward(offset))?;
        Ok(self.outward(span))
    }

    /// The edits that give the name at `offset` a `new` spelling, in the same files as
    /// [`references`](Self::references) looks at.
    ///
    /// # Errors
    ///
    /// If any name would come to mean something else, or a use might be missed.
    pub fn rename(
        &mut self,
        offset: usize,
        new: &str,
        others: &[PathBuf],
    ) -> Result<Vec<Replacement>> {
        let places = self.names.rename(self.inward(offset), new, others)?;
        Ok(places.into_iter().map(|place| Replacement::new(place, new)).collect())
    }
}
