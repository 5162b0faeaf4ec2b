//! Rules that are named first and get their bodies elsewhere: in another module, or at run time.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::{Boxed, Maker, Parser, Rule};
use crate::error::GrammarError;
use crate::graph::RuleKey;
use crate::shape::Owned;

/// A rule that one module declares and uses, and another defines before any grammar is built with
/// it.
///
/// ```
/// use ppml_combinators::{Blank, Declared, Grammar, Parser, class, rule};
///
/// static ITEM: Declared<char> = Declared::new("item");
/// let list = rule("list", || ITEM.rule().separated_by(','));
///
/// ITEM.define(|| class("a-z"))?;
/// assert_eq!(Grammar::new(list, Blank::none())?.parse("a,b").unwrap(), ['a', 'b']);
/// # Ok::<(), ppml_combinators::GrammarError>(())
/// ```
#[doc(alias = "declare_grammar", alias = "set_grammar", alias = "forward")]
pub struct Declared<T: 'static> {
    name: &'static str,
    body: OnceCell<Maker<Owned<T>>>,
}

impl<T> Declared<T> {
    /// A rule with no body yet.
    pub const fn new(name: &'static str) -> Self {
        Self { name, body: OnceCell::new() }
    }

    /// Gives the rule its body.
    ///
    /// # Errors
    ///
    /// If it has one already.
    pub fn define<P>(
        &self,
        body: impl Fn() -> P + Send + Sync + 'static,
    ) -> Result<(), GrammarError>
    where
        P: for<'i> Parser<Output<'i> = T>,
    {
        self.body
            .set(Arc::new(move || Ok(body().boxed())))
            .map_err(|_| GrammarError::new(self.name, "it is defined twice"))
    }

    /// The rule, for use in others.
    pub fn rule(&'static self) -> Rule<T> {
        // Two declared rules may share a name and a type, so the address tells them apart.
        let key = RuleKey::new::<Self>(self.name, Arc::new(std::ptr::from_ref(self).addr()));
        Rule::with_key(key, Arc::new(|| self.body.get().ok_or(UNDEFINED).and_then(|make| make())))
    }
}

const UNDEFINED: &str = "it is used, but not defined";

/// Makes the body of one rule of a [`RuleSet`], given the whole set.
type Definition<T> = Box<dyn Fn(&Rules<T>) -> Boxed<T> + Send + Sync>;

/// The rules of a grammar that is assembled at run time, from a file, say. They all give a `T`.
///
/// Such a grammar runs on the same engine as any other.
///
/// ```
/// use ppml_combinators::{Blank, Grammar, Parser, RuleSet, literal};
///
/// let mut set = RuleSet::new();
/// for (name, sign, below) in [("sum", "+", "product"), ("product", "*", "one")] {
///     set.define(name, move |rules| {
///         let pair = (rules.get(name), literal(sign), rules.get(below));
///         pair.map(move |(a, (), b)| format!("({a}{sign}{b})")).or(rules.get(below))
///     });
/// }
/// set.define("one", |_| '1'.to("1".to_owned()));
///
/// let grammar = Grammar::new(set.finish().get("sum"), Blank::none())?;
/// assert_eq!(grammar.parse("1+1*1+1").unwrap(), "((1+(1*1))+1)");
/// # Ok::<(), ppml_combinators::GrammarError>(())
/// ```
pub struct RuleSet<T: 'static>(BTreeMap<String, Definition<T>>);

/// A finished [`RuleSet`].
pub struct Rules<T: 'static>(Arc<RuleSet<T>>);

impl<T> RuleSet<T> {
    /// No rules.
    pub fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Adds a rule, in place of any with that name. `body` finds the other rules in its argument.
    pub fn define<P>(
        &mut self,
        name: impl Into<String>,
        body: impl Fn(&Rules<T>) -> P + Send + Sync + 'static,
    ) -> &mut Self
    where
        P: for<'i> Parser<Output<'i> = T>,
    {
        self.0.insert(name.into(), Box::new(move |rules| body(rules).boxed()));
        self
    }

    /// Ends the definitions.
    pub fn finish(self) -> Rules<T> {
        Rules(Arc::new(self))
    }
}

impl<T> Rules<T> {
    /// The rule of that name. If there is none, building a grammar with it is an error.
    pub fn get(&self, name: &str) -> Rule<T> {
        let key = RuleKey::new::<Self>(name, Arc::new(Identity(Arc::clone(&self.0))));
        let rules = Self(Arc::clone(&self.0));
        let name = name.to_owned();
        let make_body = move || {
            let RuleSet(definitions) = &*rules.0;
            let define = definitions.get(&name).ok_or(UNDEFINED)?;
            Ok(define(&rules))
        };
        Rule::with_key(key, Arc::new(make_body))
    }
}

/// Tells the rules of one set from those of another, by the set's address. It owns a share of the
/// set, so that the address cannot be used again.
struct Identity<T>(Arc<T>);

impl<T> PartialEq for Identity<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Identity<T> {}

impl<T> std::hash::Hash for Identity<T> {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

impl<T> Default for RuleSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for RuleSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

impl<T> fmt::Debug for Rules<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> fmt::Debug for Declared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Declared").field(&self.name).finish()
    }
}
