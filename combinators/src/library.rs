//! What the programs of one grammar share: its extensions, and the rules that dependent sequences pick.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::blank::Blank;
use crate::error::GrammarError;
use crate::graph::Program;
use crate::lower::{Lowering, Purpose};
use crate::parser::{BoxedOf, Maker, Parser, RuleKey, RuleOf, Shape};

/// The input picks these rules, so they must not pile up without end.
const MAX_KEPT: usize = 1024;

/// More alternatives for the rules of a grammar, and more reserved words, without editing that grammar.
///
/// Several extensions compose in [`Grammar::extended`](crate::GrammarOf::extended). Grammars that are
/// built without them stay as they were.
///
/// ```
/// use ppml_combinators::*;
///
/// fn value() -> Rule<usize> {
///     rule("value", || identifier("[a-z]+", ["nil"]).map(str::len))
/// }
///
/// let twice = Extension::new().reserve(["twice"]).add(value(), || keyword("twice").ignore_then(value()).map(|n| 2 * n));
/// let plus = Extension::new().add(value(), || (value(), '+').map(|(n, ())| n + 1));
///
/// let grammar = Grammar::extended(value(), Blank::whitespace(), [twice, plus])?;
/// assert_eq!(grammar.parse("twice abc +"), Ok(8));
/// assert!(grammar.parse("twice").is_err());
/// # Ok::<(), GrammarError>(())
/// ```
#[derive(Clone, Default)]
pub struct Extension {
    /// Each holds the `Maker` of its rule's shape.
    additions: Vec<(RuleKey, Arc<dyn Any + Send + Sync>)>,
    reserved: Vec<String>,
}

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
        self.additions.push((rule.key().clone(), Arc::new(make)));
        self
    }

    /// Keeps every [`identifier`](crate::identifier) of the grammar from matching these words.
    #[must_use]
    pub fn reserve<W: Into<String>>(mut self, words: impl IntoIterator<Item = W>) -> Self {
        self.reserved.extend(words.into_iter().map(Into::into));
        self
    }
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules: Vec<_> = self.additions.iter().map(|(key, _)| key.name()).collect();
        f.debug_struct("Extension").field("rules", &rules).field("reserved", &self.reserved).finish()
    }
}

pub(crate) struct Library {
    extensions: Vec<Extension>,
    dependents: Mutex<FxHashMap<(RuleKey, Blank, bool), Arc<Program>>>,
}

impl Library {
    pub(crate) fn new(extensions: Vec<Extension>) -> Self {
        Self { extensions, dependents: Mutex::default() }
    }

    pub(crate) fn reserved_words(&self) -> impl Iterator<Item = &str> {
        self.extensions.iter().flat_map(|extension| &extension.reserved).map(String::as_str)
    }

    pub(crate) fn extended_rules(&self) -> impl Iterator<Item = &RuleKey> {
        self.extensions.iter().flat_map(|extension| &extension.additions).map(|(key, _)| key)
    }

    /// The alternatives that a rule gains, those of the last extension first.
    pub(crate) fn additions<S: Shape>(&self, rule: &RuleKey) -> impl Iterator<Item = &Maker<S>> {
        let all = self.extensions.iter().rev().flat_map(|extension| &extension.additions);
        all.filter(move |(key, _)| key == rule).filter_map(|(_, make)| make.downcast_ref())
    }

    /// The program of a rule that a dependent sequence has picked.
    pub(crate) fn dependent<S: Shape>(
        rule: &RuleOf<S>,
        blank: &Blank,
        purpose: &Purpose,
    ) -> Result<Arc<Program>, GrammarError> {
        let build = || Lowering::program(rule, blank, purpose.clone()).map(Arc::new);
        let Some(library) = purpose.library.upgrade() else { return build() };
        // The lock is not held while building, which runs the user's code.
        let kept = || library.dependents.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (rule.key().clone(), blank.clone(), purpose.recovering);
        if let Some(program) = kept().get(&key) {
            return Ok(Arc::clone(program));
        }
        let program = build()?;
        let mut kept = kept();
        if kept.len() == MAX_KEPT {
            kept.clear();
        }
        Ok(Arc::clone(kept.entry(key).or_insert(program)))
    }
}
