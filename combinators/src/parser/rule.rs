//! Named rules, which may be recursive, and parsers whose type is erased.
//!
//! A rule holds a function that makes its body, and is known by that function's type and its parameter.
//! So rules refer to each other by plain calls, and each grammar gets bodies of its own to lower.

use std::any::{Any, TypeId};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Owned, Parser, Shape};
use crate::graph::{Kind, NodeId, RoutineId};
use crate::lower::Lowering;
use crate::machine::Continuation;
use crate::run::Run;

/// [`Parser`] as a trait object.
trait Body<S: Shape>: Send + Sync {
    fn lower_body(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;
    fn run_body<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>>;
}

impl<S: Shape, P: for<'i> Parser<Output<'i> = S::Value<'i>>> Body<S> for P {
    fn lower_body(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.lower(lowering, next)
    }

    fn run_body<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.run(run, k)
    }
}

/// A parser of `T` whose type is erased. See [`Parser::boxed`].
pub type Boxed<T> = BoxedOf<Owned<T>>;

/// A parser of the shape `S` whose type is erased. See [`Parser::boxed`].
pub struct BoxedOf<S: Shape>(Box<dyn Body<S>>);

impl<S: Shape> BoxedOf<S> {
    pub(super) fn new(parser: impl for<'i> Parser<Output<'i> = S::Value<'i>>) -> Self {
        Self(Box::new(parser))
    }
}

impl<S: Shape> Parser for BoxedOf<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0.lower_body(lowering, next)
    }

    #[inline(always)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.0.run_body(run, k)
    }
}

/// The parameter of a family of rules, with its type erased.
trait Parameter: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
    fn hash_into(&self, hasher: &mut dyn Hasher);
}

impl<K: Any + Eq + Hash + Send + Sync> Parameter for K {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn hash_into(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }
}

/// What makes two rules the same.
#[derive(Clone)]
pub(crate) struct RuleKey {
    maker: TypeId,
    name: Arc<str>,
    parameter: Arc<dyn Parameter>,
}

impl PartialEq for RuleKey {
    fn eq(&self, other: &Self) -> bool {
        (self.maker, &self.name) == (other.maker, &other.name) && (*self.parameter).equals(&*other.parameter)
    }
}

impl Eq for RuleKey {}

impl Hash for RuleKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.maker, &self.name).hash(hasher);
        (*self.parameter).hash_into(hasher);
    }
}

/// A named rule that gives a `T`. See [`rule`].
pub type Rule<T> = RuleOf<Owned<T>>;

/// A named rule whose value has the shape `S`. See [`rule`].
pub struct RuleOf<S: Shape> {
    key: RuleKey,
    make: Arc<dyn Fn() -> BoxedOf<S> + Send + Sync>,
    call: NodeId,
    routine: RoutineId,
    /// `None` for a guarded call, which looks the body up: owning it could make a cycle.
    body: Option<Arc<dyn Body<S>>>,
}

/// A named rule. Its type does not grow with its body, and the body may use the rule itself.
///
/// `body` is called when a grammar is built. It must capture nothing, because a rule is known by the place
/// where it is written; a rule that depends on a value is a [`family`].
///
/// ```
/// use ppml_combinators::{Blank, Grammar, Parser, Rule, rule};
///
/// fn depth() -> Rule<usize> {
///     rule("depth", || depth().many().delimited_by('(', ')').map(|all| 1 + all.into_iter().max().unwrap_or(0)))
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
    family(name, (), move |()| body())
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
    const {
        assert!(
            size_of::<F>() == 0,
            "a rule's body must capture nothing; make the value the parameter of a `family`"
        )
    };
    let parameter = Arc::new(parameter);
    let key = RuleKey { maker: TypeId::of::<F>(), name: name.into(), parameter: parameter.clone() };
    RuleOf::new(key, Arc::new(move || body(&parameter).boxed()))
}

impl<S: Shape> RuleOf<S> {
    fn new(key: RuleKey, make: Arc<dyn Fn() -> BoxedOf<S> + Send + Sync>) -> Self {
        Self { key, make, call: NodeId::default(), routine: RoutineId::default(), body: None }
    }

    pub(crate) fn name(&self) -> &str {
        &self.key.name
    }

    fn instantiate(&self, lowering: &mut Lowering) -> RoutineId {
        let routine = lowering.declare(Some(self.name()), Kind::Rule);
        lowering.rules.insert((self.key.clone(), lowering.blank), routine);
        let mut body = (self.make)();
        lowering.define(routine, |lowering, end| body.lower(lowering, end));
        lowering.graph.bodies[routine.index()] = Some(Box::new(Arc::<dyn Body<S>>::from(body.0)));
        routine
    }

    #[inline(always)]
    fn run_guarded<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let body: &Arc<dyn Body<S>> = run.bodies[self.routine.index()].as_ref()?.downcast_ref()?;
        run.guarded(|run| body.run_body(run, k))
    }
}

impl<S: Shape> Parser for RuleOf<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if lowering.has_failed() {
            return next;
        }
        let known = lowering.rules.get(&(self.key.clone(), lowering.blank)).copied();
        self.routine = known.unwrap_or_else(|| self.instantiate(lowering));
        let (call, body) = lowering.call(self.routine, next);
        (self.call, self.body) = (call, body.and_then(|body| body.downcast_ref().cloned()));
        call
    }

    #[inline(always)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let k = k.call(self.call, run.cursor);
        match &self.body {
            Some(body) => body.run_body(run, &k),
            None => self.run_guarded(run, &k),
        }
    }
}

impl<S: Shape> Clone for RuleOf<S> {
    fn clone(&self) -> Self {
        Self::new(self.key.clone(), Arc::clone(&self.make))
    }
}

impl<S: Shape> fmt::Debug for RuleOf<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rule").field(&self.name()).finish()
    }
}
