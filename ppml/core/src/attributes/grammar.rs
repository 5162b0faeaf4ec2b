//! Finds the grammar that has the sorts of an attribute file, and starts its compilation.

use super::Attributes;
use crate::grammar::{Grammar, beside};
use crate::input::{Diagnostic, Place, Result, Source, quoted};
use crate::syntax::attributes::parse_attributes;

impl Attributes {
    /// Compiles an attribute file, with the sorts that it declares.
    ///
    /// If it declares none, they are those of the grammar that its header names. That is looked for
    /// in `NAME.grammar` beside its file, then among the built-in ones.
    ///
    /// # Errors
    ///
    /// If an equation is wrong, missing or there twice, or the equations are not strongly
    /// non-circular.
    pub fn compile(source: &Source) -> Result<Self> {
        let file = parse_attributes(source)?;
        if !file.sorts.is_empty() {
            return Self::build(source, &file, None);
        }
        let found =
            file.language.as_ref().map(|name| beside(source, &name.it)).transpose()?.flatten();
        let Some(grammar) = found else {
            let (span, hint) = match &file.language {
                Some(name) => (
                    name.span.clone(),
                    format!("put {} beside this file", quoted(&format!("{}.grammar", name.it))),
                ),
                None => (0..0, "name its grammar with `attributes NAME of GRAMMAR is`".into()),
            };
            let hint = format!("{hint}, or declare them: `sort sum = add(sum, sum) | num(value);`");
            return Err(Diagnostic::error("these attributes have no sorts")
                .at(Place::new(source, span), "")
                .with_hint(hint)
                .into());
        };
        Self::build(source, &file, Some(&Grammar::compile(&grammar)?))
    }

    /// Compiles an attribute file, with the sorts of `grammar` and any that it declares.
    ///
    /// # Errors
    ///
    /// As [`compile`](Self::compile).
    pub fn compile_for(source: &Source, grammar: &Grammar) -> Result<Self> {
        Self::build(source, &parse_attributes(source)?, Some(grammar))
    }
}
