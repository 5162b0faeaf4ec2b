//! Operator precedence.
//!
//! Precedence does not change which texts are expressions, so the graph is one flat loop however many
//! levels there are: `prefix* atom postfix* (infix prefix* atom postfix*)*`. The typed code builds the
//! tree by precedence climbing.

use super::{Matched, Parser, RuleOf, Shape};
use crate::ebnf::{Ebnf, Form};
use crate::error::{GiveUp, quoted};
use crate::graph::{Fork, NodeId};
use crate::lower::Lowering;
use crate::machine::{Continuation, Stop};
use crate::run::Run;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fixity {
    Prefix,
    Postfix,
    Left,
    Right,
    Neither,
}

/// Parses the operand after an operator.
type Operand<'a, 'i, S> = &'a mut dyn FnMut(&mut Run<'i, '_>) -> Option<<S as Shape>::Value<'i>>;

/// An operator's parser and action, with their types erased.
trait Apply<S: Shape>: Send + Sync {
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;
    fn describe(&self, ebnf: &mut Ebnf) -> Form;

    /// Reads the operator, and its right operand if it has one. The whole starts at `start`.
    fn apply<'i>(
        &self,
        left: (usize, Option<S::Value<'i>>),
        right: Option<Operand<'_, 'i, S>>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>>;
}

struct Action<P, F>(P, F);

impl<S: Shape, P: Parser, F> Apply<S> for Action<P, F>
where
    F: for<'i> Fn(
            Option<S::Value<'i>>,
            P::Output<'i>,
            Option<S::Value<'i>>,
            Matched<'i>,
        ) -> Option<S::Value<'i>>
        + Send
        + Sync,
{
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0.lower(lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.0.describe(ebnf)
    }

    fn apply<'i>(
        &self,
        (start, left): (usize, Option<S::Value<'i>>),
        right: Option<Operand<'_, 'i, S>>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        let sign = self.0.run(run, k)?;
        let right = if let Some(operand) = right { Some(operand(run)?) } else { None };
        (self.1)(left, sign, right, Matched::since(start, run))
    }
}

struct Operator<S: Shape> {
    fixity: Fixity,
    level: u16,
    action: Box<dyn Apply<S>>,
}

/// A table of operators over atoms. See [`operators`].
pub struct Operators<S: Shape> {
    atom: RuleOf<S>,
    prefixes: Vec<Operator<S>>,
    /// The infix and postfix operators.
    others: Vec<Operator<S>>,
    before_atom: Fork,
    after_atom: Fork,
}

/// Expressions made of `atom` and of the operators that the methods add. A higher level binds tighter.
///
/// An operator is any parser. Its action gets the operands and the operator's value in the order of the
/// text, then all that they cover. Operators are tried in the order they were added, and reconsidered
/// like any alternatives, so `*` may come before `**`.
///
/// ```
/// # use ppml_combinators::*;
/// fn expression() -> Rule<i64> {
///     rule("expression", || {
///         let atom = rule("atom", || regex("[0-9]+").try_map(str::parse).or(expression().delimited_by('(', ')')));
///         operators::<Owned<i64>>(atom)
///             .non_associative(0, '<', |a, (), b, _| (a < b).into())
///             .left(1, '-', |a, (), b, _| a - b)
///             .left(2, '*', |a, (), b, _| a * b)
///             .prefix(3, '-', |(), a, _| -a)
///             .right(4, "**", |a, (), b, _| a.pow(b as u32))
///             .postfix(5, '!', |a, (), _| (1..=a).product())
///     })
/// }
///
/// let calculator = Grammar::new(expression(), Blank::whitespace())?;
/// assert_eq!(calculator.parse("1 - 2 - -2 ** 2 ** 3 * 3!"), Ok(1535));
/// assert!(calculator.parse("1 < 2 < 3").is_err());
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "pratt", alias = "precedence", alias = "expression")]
pub fn operators<S: Shape>(atom: RuleOf<S>) -> Operators<S> {
    Operators {
        atom,
        prefixes: Vec::new(),
        others: Vec::new(),
        before_atom: Fork::default(),
        after_atom: Fork::default(),
    }
}

macro_rules! infix {
    ($($(#[$doc:meta])* $name:ident: $fixity:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name<P: Parser, F>(self, level: u16, operator: P, action: F) -> Self
        where
            F: for<'i> Fn(S::Value<'i>, P::Output<'i>, S::Value<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
        {
            self.add(Fixity::$fixity, level, operator, move |a, sign, b, all| Some(action(a?, sign, b?, all)))
        }
    )*};
}

impl<S: Shape> Operators<S> {
    infix! {
        /// Adds an infix operator for which `a - b - c` is `(a - b) - c`.
        left: Left;
        /// Adds an infix operator for which `a ^ b ^ c` is `a ^ (b ^ c)`.
        right: Right;
        /// Adds an infix operator for which `a < b < c` is an error. That error ends the parse: no other
        /// alternative is tried.
        non_associative: Neither;
    }

    /// Adds an operator that stands before its operand, which holds the operators of higher levels.
    #[must_use]
    pub fn prefix<P: Parser, F>(self, level: u16, operator: P, action: F) -> Self
    where
        F: for<'i> Fn(P::Output<'i>, S::Value<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
    {
        self.add(Fixity::Prefix, level, operator, move |_, sign, operand, all| {
            Some(action(sign, operand?, all))
        })
    }

    /// Adds an operator that stands after its operand, such as the arguments of a call.
    #[must_use]
    pub fn postfix<P: Parser, F>(self, level: u16, operator: P, action: F) -> Self
    where
        F: for<'i> Fn(S::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
    {
        self.add(Fixity::Postfix, level, operator, move |operand, sign, _, all| {
            Some(action(operand?, sign, all))
        })
    }

    fn add<P: Parser, F>(mut self, fixity: Fixity, level: u16, operator: P, action: F) -> Self
    where
        F: for<'i> Fn(
                Option<S::Value<'i>>,
                P::Output<'i>,
                Option<S::Value<'i>>,
                Matched<'i>,
            ) -> Option<S::Value<'i>>
            + Send
            + Sync
            + 'static,
    {
        let list = if fixity == Fixity::Prefix { &mut self.prefixes } else { &mut self.others };
        list.push(Operator { fixity, level, action: Box::new(Action(operator, action)) });
        self
    }

    /// An expression whose operators are all of level `least` or higher. `next` is left at the rank of
    /// the operator after it, which was chosen but not read, or at one beyond them.
    fn climb<'i>(
        &self,
        least: u32,
        next: &mut usize,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        let start = run.cursor().at;
        let mut value = match self.prefixes.get(usize::from(run.choose(self.before_atom, k)?)) {
            Some(prefix) => self.with_operand(prefix, (start, None), least, next, run, k)?,
            None => self.then_choose(self.atom.run(run, k)?, next, run, k)?,
        };
        let mut unchained = None;
        while let Some(operator) =
            self.others.get(*next).filter(|operator| u32::from(operator.level) >= least)
        {
            if unchained == Some(operator.level) && operator.fixity == Fixity::Neither {
                return refuse_chain(start, run);
            }
            unchained = (operator.fixity == Fixity::Neither).then_some(operator.level);
            value = match operator.fixity {
                Fixity::Postfix => self.then_choose(
                    operator.action.apply((start, Some(value)), None, run, k)?,
                    next,
                    run,
                    k,
                )?,
                _ => self.with_operand(operator, (start, Some(value)), least, next, run, k)?,
            };
        }
        Some(value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn then_choose<T>(
        &self,
        value: T,
        next: &mut usize,
        run: &mut Run<'_, '_>,
        k: &Continuation<'_>,
    ) -> Option<T> {
        *next = run.choose(self.after_atom, k)?.into();
        Some(value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_operand<'i>(
        &self,
        operator: &Operator<S>,
        left: (usize, Option<S::Value<'i>>),
        around: u32,
        next: &mut usize,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        // In `a * -b + c` the product must not take in the sum, however loosely the sign binds.
        let least = around.max(u32::from(operator.level) + u32::from(operator.fixity != Fixity::Right));
        operator.action.apply(
            left,
            Some(&mut |run| run.guarded(|run| self.climb(least, next, run, k))),
            run,
            k,
        )
    }
}

#[cold]
fn refuse_chain<T>(start: usize, run: &mut Run<'_, '_>) -> Option<T> {
    let (at, left) = (run.cursor().at, crate::error::excerpt(Matched::since(start, run).text()));
    let message = format!("this operator cannot follow {}; add brackets", quoted(left));
    run.stop = Stop::Refused(GiveUp { message, span: at..run.text.ceil_char_boundary(at + 1) });
    None
}

impl<S: Shape> Parser for Operators<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let (before, after) = (lowering.open_fork(), lowering.open_fork());
        let mut lower_all = |operators: &mut [Operator<S>]| -> Vec<NodeId> {
            let then = |operator: &Operator<S>| {
                if operator.fixity == Fixity::Postfix { after.node } else { before.node }
            };
            operators
                .iter_mut()
                .map(|operator| {
                    let then = then(operator);
                    operator.action.lower(lowering, then)
                })
                .collect()
        };
        let (mut prefixes, mut others) = (lower_all(&mut self.prefixes), lower_all(&mut self.others));
        prefixes.push(self.atom.lower(lowering, after.node));
        others.push(next);
        lowering.close_fork(before, prefixes);
        lowering.close_fork(after, others);
        (self.before_atom, self.after_atom) = (before, after);
        before.node
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let mut any_of = |wanted: &[Fixity]| {
            let operators =
                self.prefixes.iter().chain(&self.others).filter(|operator| wanted.contains(&operator.fixity));
            Form::choice(operators.map(|operator| operator.action.describe(ebnf)).collect::<Vec<_>>())
        };
        let [prefix, postfix] =
            [Fixity::Prefix, Fixity::Postfix].map(|fixity| any_of(&[fixity]).suffixed("*"));
        let infix = any_of(&[Fixity::Left, Fixity::Right, Fixity::Neither]);
        let operand = Form::sequence([prefix, self.atom.describe(ebnf), postfix]);
        Form::sequence([operand.clone(), Form::sequence([infix, operand]).suffixed("*")])
    }

    #[inline]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.climb(0, &mut 0, run, k)
    }
}
