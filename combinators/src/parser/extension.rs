//! Adding to a grammar from outside it.

use std::fmt;
use std::sync::Arc;

use super::{BoxedOf, Maker, Parser, RuleOf};
use crate::graph::Additions;
use crate::shape::Shape;

/// More alternatives for the rules of a grammar, and more reserved words, without editing that
/// grammar.
///
/// Several extensions compose in [`Grammar::extended`](crate::GrammarOf::extended). Grammars that
/// are built without them stay as they were.
///
/// ```
/// use ppml_combinators::*;
///
/// fn value() -> Rule<usize> {
///     rule("value", || identifier("[a-z]+", ["nil"]).map(str::len))
/// }
///
/// let twice = Extension::new()
///     .reserve(["twice"])
///     .add(value(), || keyword("twice").ignore_then(value()).map(|n| 2 * n));
/// let plus = Extension::new().add(value(), || (value(), '+').map(|(n, ())| n + 1));
///
/// let grammar = Grammar::extended(value(), Blank::whitespace(), [twice, plus])?;
/// assert_eq!(grammar.parse("twice abc +"), Ok(8));
/// assert!(grammar.parse("twice").is_err());
/// # Ok::<(), GrammarError>(())
/// ```
#[derive(Clone, Default)]
pub struct Extension(pub(crate) Additions);

impl Extension {
    /// An extension that adds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an alternative to `rule`, before those that it has. It may use `rule`, on the left too.
    #[must_use]
    pub fn add<S: Shape, P>(
        mut self,
        rule: RuleOf<S>,
        alternative: impl Fn() -> P + Send + Sync + 'static,
    ) -> Self
    where
        P: for<'i> Parser<Output<'i> = S::Value<'i>>,
    {
        let make: Maker<S> = Arc::new(move || Ok(BoxedOf::<S>::new(alternative())));
        self.0.alternatives.push((rule.key().clone(), Arc::new(make)));
        self
    }

    /// Keeps every [`identifier`](crate::identifier) of the grammar from matching these words.
    #[must_use]
    pub fn reserve<W: Into<String>>(mut self, words: impl IntoIterator<Item = W>) -> Self {
        self.0.reserved.extend(words.into_iter().map(Into::into));
        self
    }
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules: Vec<_> = self.0.alternatives.iter().map(|(key, _)| key.name()).collect();
        f.debug_struct("Extension")
            .field("rules", &rules)
            .field("reserved", &self.0.reserved)
            .finish()
    }
}
