//! Finds a grammar and those that it extends.

use crate::input::{Builtin, Diagnostic, Error, Place, Result, Source, quoted, tidy};
use crate::syntax::ast::Name;
use crate::syntax::grammar::{Grammar, parse_grammars};

/// How many grammars one may extend, through others too.
const MAX_CHAIN: usize = 100;

struct Loader<'a> {
    /// Those that were read, and are not yet among the layers.
    unused: Vec<(Source, Grammar)>,
    layers: Vec<(Source, Grammar)>,
    /// The names of those whose bases are being loaded.
    open: Vec<String>,
    errors: &'a mut Vec<Diagnostic>,
}

/// The last grammar of `source`, after all that it extends. Each comes once, after its own bases,
/// and of those the one that is named first comes last.
pub(super) fn layers(
    source: &Source,
    errors: &mut Vec<Diagnostic>,
) -> Result<Vec<(Source, Grammar)>> {
    let mut loader = Loader { unused: Vec::new(), layers: Vec::new(), open: Vec::new(), errors };
    loader.read(source)?;
    let mut own_errors = loader.errors.clone();
    if let Some(last) = loader.unused.pop()
        && let Err(error) = loader.add(last)
    {
        // A base that cannot be loaded must not hide the errors of syntax, which may be its cause.
        own_errors.extend_from_slice(error.diagnostics());
        tidy(&mut own_errors);
        return Err(Error::of(own_errors));
    }
    Ok(loader.layers)
}

/// The text of `NAME.grammar` beside the file of `source`, or else of the built-in grammar of that
/// name.
pub(crate) fn beside(source: &Source, name: &str) -> Result<Option<Source>> {
    match source.sibling(&format!("{name}.grammar")) {
        Some(path) => source.open(&path).map(Some),
        None => Ok(Builtin::named(name).ok().map(Builtin::grammar)),
    }
}

impl Loader<'_> {
    fn read(&mut self, source: &Source) -> Result<()> {
        self.unused.extend(
            parse_grammars(source, self.errors)?
                .into_iter()
                .map(|grammar| (source.clone(), grammar)),
        );
        Ok(())
    }

    fn add(&mut self, (source, grammar): (Source, Grammar)) -> Result<()> {
        self.open.push(grammar.name.it.clone());
        for base in grammar.extends.iter().rev() {
            if let Some(found) = self.find(&source, base)? {
                self.add(found)?;
            }
        }
        self.open.pop();
        self.layers.push((source, grammar));
        Ok(())
    }

    /// Looks in the files read so far, then in `NAME.grammar` beside `source`, then among the
    /// built-in ones.
    fn find(&mut self, source: &Source, base: &Name) -> Result<Option<(Source, Grammar)>> {
        let (name, file) = (quoted(&base.it), format!("{}.grammar", base.it));
        let error =
            |message| Diagnostic::error(message).at(Place::new(source, base.span.clone()), "");
        if self.open.contains(&base.it) {
            return Err(error(format!("the grammar {name} extends itself"))
                .with_hint("give the extension a name of its own")
                .into());
        }
        if self.open.len() > MAX_CHAIN {
            return Err(error(format!("grammars extend each other over {MAX_CHAIN} deep"))
                .with_hint("merge some of them")
                .into());
        }
        let is_wanted = |(_, grammar): &(Source, Grammar)| grammar.name.it == base.it;
        if self.layers.iter().any(is_wanted) {
            return Ok(None);
        }
        if !self.unused.iter().any(is_wanted) {
            beside(source, &base.it)?.map_or(Ok(()), |found| self.read(&found))?;
        }
        let hint = format!("define it in this file, or in {} beside it", quoted(&file));
        let index = self
            .unused
            .iter()
            .rposition(is_wanted)
            .ok_or_else(|| error(format!("cannot find the grammar {name}")).with_hint(hint))?;
        Ok(Some(self.unused.remove(index)))
    }
}
