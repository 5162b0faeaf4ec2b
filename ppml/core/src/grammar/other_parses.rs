//! Gives the trees of some other parses of a text than its first, for the tools to compare.
//!
//! A text may have far too many parses to list. But a few of them make each of its choices in each
//! way, since one parse can differ from the first in many places.

use ppml_combinators::{Owned, Parses};

use super::Grammar;
use crate::input::{Diagnostic, Result, Source};
use crate::tree::Forest;

/// Some parses of a text that between them make each of its choices in each way.
pub struct OtherParses<'a> {
    grammar: &'a Grammar,
    source: &'a Source,
    parses: Parses<'a, 'a, Owned<()>>,
}

impl Grammar {
    /// Finds all the parses of `source`, which must be the source of a forest of this grammar,
    /// since its line ends are taken as they are.
    ///
    /// # Errors
    ///
    /// If the search for them passes a limit.
    #[doc(hidden)]
    pub fn other_parses<'a>(&'a self, source: &'a Source) -> Result<OtherParses<'a>> {
        let parses = self.parser_for(false).parses(source.text());
        let parses = parses.map_err(|error| Diagnostic::syntax(source, &error, error.advice()))?;
        Ok(OtherParses { grammar: self, source, parses })
    }
}

impl OtherParses<'_> {
    /// Returns the decimal logarithm of the number of parses.
    pub fn magnitude(&self) -> f64 {
        self.parses.magnitude()
    }
}

/// The first parse is left out. The others come in an order in which small differences from it are
/// first. An item is `None` for a parse that chains a `%none` operator, and so has no trees.
impl Iterator for OtherParses<'_> {
    type Item = Option<Forest>;

    fn next(&mut self) -> Option<Self::Item> {
        let marks = self.parses.next_variation()?;
        let mut reader = self.grammar.lowering.reader(self.source, None, false);
        reader.take_all(&marks);
        reader.forest.roots = reader.results;
        Some(reader.chained.is_empty().then_some(reader.forest))
    }
}
