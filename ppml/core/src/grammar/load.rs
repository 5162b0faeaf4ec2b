//! Finds a grammar and those that it extends, and puts them in the order in which they apply.
//!
//! For `grammar g extends a, b`, where both `a` and `b` extend `base`, that order is `base`, `b`,
//! `a`, `g`. A later grammar overrides an earlier one, so `a` wins over `b`.

use super::antlr::{Imported, is_of_antlr};
use crate::input::{Builtin, Diagnostic, Error, Place, Result, Source, quoted, tidy};
use crate::syntax::ast::Name;
use crate::syntax::grammar::{Grammar, parse_grammars};

/// How long a chain of grammars that extend each other may be.
const MAX_CHAIN: usize = 100;

/// One `grammar … end` as it is written, with its file.
pub(super) struct Layer {
    pub(super) source: Source,
    pub(super) grammar: Grammar,
    /// What was assumed in translating it, if it is one of ANTLR.
    pub(super) warnings: Vec<Diagnostic>,
}

struct Loader<'a> {
    /// The grammars of the files read so far that are not yet among `layers`.
    unused: Vec<Layer>,
    layers: Vec<Layer>,
    /// The names of the grammars whose bases are being loaded, by which a cycle is found.
    loading: Vec<String>,
    errors: &'a mut Vec<Diagnostic>,
}

/// Returns the last grammar of `source`, after all that it extends. Each comes once, after its own
/// bases. Errors of syntax are added to `errors`, and may leave no grammar at all.
pub(super) fn layers(source: &Source, errors: &mut Vec<Diagnostic>) -> Result<Vec<Layer>> {
    let mut loader = Loader { unused: Vec::new(), layers: Vec::new(), loading: Vec::new(), errors };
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

/// Returns the first that there is of `NAME.grammar` beside the file of `source`, the built-in
/// grammar `name`, and `NAME.g4` beside that file.
pub(crate) fn beside(source: &Source, name: &str) -> Result<Option<Source>> {
    if let Some(path) = source.sibling(&format!("{name}.grammar")) {
        return source.open(&path).map(Some);
    }
    if let Ok(builtin) = Builtin::named(name) {
        return Ok(Some(builtin.grammar()));
    }
    source.sibling(&format!("{name}.g4")).map(|path| source.open(&path)).transpose()
}

impl Loader<'_> {
    /// Parses a file, whose grammars can then be found by their names.
    fn read(&mut self, source: &Source) -> Result<()> {
        if is_of_antlr(source) {
            self.unused.extend(Imported::of(source)?.layers(self.errors)?);
            return Ok(());
        }
        for grammar in parse_grammars(source, self.errors)? {
            self.unused.push(Layer { source: source.clone(), grammar, warnings: Vec::new() });
        }
        Ok(())
    }

    /// Adds the bases of `layer` that are not there yet, and then `layer` itself.
    fn add(&mut self, layer: Layer) -> Result<()> {
        self.loading.push(layer.grammar.name.it.clone());
        for base in layer.grammar.extends.iter().rev() {
            if let Some(found) = self.find(&layer.source, base)? {
                self.add(found)?;
            }
        }
        self.loading.pop();
        self.layers.push(layer);
        Ok(())
    }

    /// Finds the `base` that `source` names: in the files read so far, then in `NAME.grammar`
    /// beside `source`, then among the built-in ones. Returns `None` if it is a layer already.
    fn find(&mut self, source: &Source, base: &Name) -> Result<Option<Layer>> {
        let name = quoted(&base.it);
        let failure = |message: String, hint: &str| {
            let place = Place::new(source, base.span.clone());
            Error::from(Diagnostic::error(message).at(place, "").with_hint(hint))
        };
        if self.loading.contains(&base.it) {
            let hint = "give the extension a name of its own";
            return Err(failure(format!("the grammar {name} extends itself"), hint));
        }
        if self.loading.len() > MAX_CHAIN {
            let message = format!("grammars extend each other over {MAX_CHAIN} deep");
            return Err(failure(message, "merge some of them"));
        }
        let is_wanted = |layer: &Layer| layer.grammar.name.it == base.it;
        if self.layers.iter().any(is_wanted) {
            return Ok(None);
        }
        if !self.unused.iter().any(is_wanted)
            && let Some(file) = beside(source, &base.it)?
        {
            self.read(&file)?;
        }
        let Some(index) = self.unused.iter().rposition(is_wanted) else {
            let file = quoted(&format!("{}.grammar", base.it));
            let hint = format!("define it in this file, or in {file} beside it");
            return Err(failure(format!("cannot find the grammar {name}"), &hint));
        };
        Ok(Some(self.unused.remove(index)))
    }
}
