//! Named rules, which may be recursive.
//!
//! A rule holds a function that makes its body, and is known by that function's type and its
//! parameter. So rules refer to each other by plain calls, and each grammar gets bodies of its own
//! to lower. In `fn list() -> Rule<…> { rule("list", || list().many()…) }`, the inner `list()` does
//! not recurse: it gives a rule with the same key, which lowering has already met.

mod left;

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use super::boxed::Body;
use super::ebnf::{Ebnf, Form};
use super::{BoxedOf, Parser, choice};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::erased::AnyBox;
use crate::graph::{self, Extensions, Kind, Lowering, NodeId, RoutineId, RuleKey};
use crate::shape::{Owned, Shape};
use left::Member;

/// Makes a body, or says why there is none.
pub(crate) type Maker<S> = Arc<dyn Fn() -> Result<BoxedOf<S>, &'static str> + Send + Sync>;

/// A named rule that gives a `T`. See [`rule`].
pub type Rule<T> = RuleOf<Owned<T>>;

/// A named rule whose value has the shape `S`. See [`rule`] and [`Shape`].
pub struct RuleOf<S: Shape> {
    key: RuleKey,
    make: Maker<S>,
    // Each mention of a rule is a value of its own. The rest is set when that mention is lowered.
    call: NodeId,
    routine: RoutineId,
    /// The body, for a direct call. A *guarded* call, which may be recursive and so checks the
    /// depth, looks the body up instead: owning it could make a cycle.
    body: Option<Arc<dyn Body<S>>>,
}

/// A named rule. Its type does not grow with its body, and the body may use the rule itself.
///
/// It may be left-recursive too, directly or through other rules.
///
/// `body` is called when a grammar is built. It must capture nothing, because a rule is known by
/// the place where it is written; a rule that depends on a value is a [`family`].
///
/// ```
/// use ppml_combinators::{Blank, Grammar, Parser, Rule, rule};
///
/// fn depth() -> Rule<usize> {
///     rule("depth", || {
///         let inner = depth().many().delimited_by('(', ')');
///         inner.map(|depths| 1 + depths.into_iter().max().unwrap_or(0))
///     })
/// }
///
/// assert_eq!(Grammar::new(depth(), Blank::whitespace())?.parse("( () (()) )"), Ok(3));
/// # Ok::<(), ppml_combinators::GrammarError>(())
/// ```
#[doc(alias = "recursive", alias = "declare_grammar")]
pub fn rule<T: 'static, P, F>(name: &str, body: F) -> Rule<T>
where
    P: for<'i> Parser<Output<'i> = T>,
    F: Fn() -> P + Send + Sync + 'static,
{
    Rule::<T>::new(name, body)
}

/// The rule of a family for one value of its `parameter`. A grammar builds each member once.
///
/// ```
/// use ppml_combinators::{Blank, Grammar, Parser, Rule, empty, family};
///
/// fn exactly(count: u32) -> Rule<()> {
///     family("exactly", count, |&count| match count {
///         0 => empty().boxed(),
///         _ => 'x'.ignore_then(exactly(count - 1)).boxed(),
///     })
/// }
///
/// let three = Grammar::new(exactly(3), Blank::none())?;
/// assert!(three.parse("xxx").is_ok() && three.parse("xx").is_err());
/// # Ok::<(), ppml_combinators::GrammarError>(())
/// ```
#[doc(alias = "grammar_family")]
pub fn family<K, T: 'static, P, F>(name: &str, parameter: K, body: F) -> Rule<T>
where
    K: Eq + Hash + Send + Sync + 'static,
    P: for<'i> Parser<Output<'i> = T>,
    F: Fn(&K) -> P + Send + Sync + 'static,
{
    Rule::<T>::family(name, parameter, body)
}

impl<S: Shape> RuleOf<S> {
    /// As [`rule`], for any shape.
    pub fn new<P, F>(name: &str, body: F) -> Self
    where
        P: for<'i> Parser<Output<'i> = S::Value<'i>>,
        F: Fn() -> P + Send + Sync + 'static,
    {
        Self::family(name, (), move |()| body())
    }

    /// As [`family`], for any shape.
    pub fn family<K, P, F>(name: &str, parameter: K, body: F) -> Self
    where
        K: Eq + Hash + Send + Sync + 'static,
        P: for<'i> Parser<Output<'i> = S::Value<'i>>,
        F: Fn(&K) -> P + Send + Sync + 'static,
    {
        const {
            assert!(
                size_of::<F>() == 0,
                "a rule's body must capture nothing; make the value the parameter of a `family`"
            );
        }
        let parameter = Arc::new(parameter);
        let key = RuleKey::new::<F>(name, Arc::clone(&parameter));
        Self::with_key(key, Arc::new(move || Ok(BoxedOf::<S>::new(body(&parameter)))))
    }

    /// Returns a mention of the rule `key` that has not been lowered yet.
    pub(super) fn with_key(key: RuleKey, make: Maker<S>) -> Self {
        Self { key, make, call: NodeId::default(), routine: RoutineId::default(), body: None }
    }

    /// The name that errors, traces and EBNF give it.
    pub fn name(&self) -> &str {
        self.key.name()
    }

    pub(crate) fn key(&self) -> &RuleKey {
        &self.key
    }

    /// Makes a fresh body, in which the alternatives that extensions add come first.
    fn make_body(&self, extensions: Option<&Extensions>) -> Result<BoxedOf<S>, &'static str> {
        let additions = extensions.map_or(Vec::new(), |all| all.additions(&self.key));
        if additions.is_empty() {
            return (self.make)();
        }
        let mut bodies = Vec::new();
        for addition in additions {
            if let Some(make) = addition.downcast_ref::<Maker<S>>() {
                bodies.push(make()?);
            }
        }
        bodies.push((self.make)()?);
        Ok(BoxedOf::<S>::new(choice(bodies)))
    }

    /// Lowers the rule's body under the blank in force, and returns its routine. The routine is
    /// registered first, so that the body's own mentions of the rule find it.
    fn instantiate(&self, lowering: &mut Lowering) -> RoutineId {
        let routine = lowering.declare(Some(self.name()), Kind::Rule);
        lowering.rules.insert((self.key.clone(), lowering.blank), routine);
        let mut body = self.make_body(lowering.purpose.extensions.upgrade().as_deref());
        lowering.define(routine, &mut |lowering, end| match &mut body {
            Ok(body) => body.lower(lowering, end),
            Err(problem) => {
                lowering.refuse(*problem);
                end
            }
        });
        if let Ok(body) = body {
            let shared: Shared<S> = body.0.into();
            let untyped = AnyBox::new(Box::new(Arc::clone(&shared)) as Box<dyn Member>);
            lowering.set_body(routine, graph::Body { typed: AnyBox::new(shared), untyped });
        }
        routine
    }

    /// Finds the rule's body in the current program.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn looked_up<'g>(&self, run: &Run<'_, 'g>) -> Option<&'g dyn Body<S>> {
        Some(&**run.bodies[self.routine.index()].as_ref()?.typed.get::<Shared<S>>()?)
    }

    /// Runs the body of a rule that is not left-recursive.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_plain<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        if let Some(body) = &self.body {
            return body.run_body(run, k);
        }
        let body = self.looked_up(run)?;
        run.guarded(|run| body.run_body(run, k))
    }
}

/// A rule's body, as the program and the calls of the rule share it.
type Shared<S> = Arc<dyn Body<S>>;

impl<S: Shape> Parser for RuleOf<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if lowering.has_failed() {
            return next;
        }
        let known = lowering.rules.get(&(self.key.clone(), lowering.blank)).copied();
        self.routine = known.unwrap_or_else(|| self.instantiate(lowering));
        let (call, body) = lowering.call(self.routine, next);
        self.call = call;
        self.body = body.and_then(|body| body.typed.get::<Shared<S>>().cloned());
        call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let rule = self.clone();
        ebnf.rule(
            &self.key,
            Box::new(move |ebnf, extensions| match rule.make_body(Some(extensions)) {
                Ok(body) => body.describe(ebnf),
                Err(problem) => Form::prose(problem),
            }),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let k = k.call(self.call, run.cursor());
        if run.has_loops { self.run_among_loops(run, &k) } else { self.run_plain(run, &k) }
    }
}

/// A clone is a new mention of the same rule.
impl<S: Shape> Clone for RuleOf<S> {
    fn clone(&self) -> Self {
        Self::with_key(self.key.clone(), Arc::clone(&self.make))
    }
}

/// Two values are equal if they are the same rule, so a rule can be the parameter of a [`family`].
impl<S: Shape> PartialEq for RuleOf<S> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<S: Shape> Eq for RuleOf<S> {}

impl<S: Shape> Hash for RuleOf<S> {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.key.hash(hasher);
    }
}

impl<S: Shape> fmt::Debug for RuleOf<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rule").field(&self.name()).finish()
    }
}
