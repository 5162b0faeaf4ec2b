//! Operator precedence.
//!
//! Precedence does not change which texts are expressions, so the graph is one flat loop however
//! many levels there are: `prefix* atom postfix* (infix prefix* atom postfix*)*`. The typed code
//! builds the tree by precedence climbing.
//!
//! In `1 - 2 * 3 - 4`, the first `-` has level 1 and asks for an operand whose operators are of
//! level 2 or higher. That operand takes `2 * 3`. It then sees the second `-`, which is too loose,
//! and returns. The graph's choice of that `-` has been made by then and cannot be made twice, so
//! the [`Climb`] remembers it for the caller.

use std::marker::PhantomData;

use super::ebnf::{Ebnf, Form};
use super::{Matched, Parser, RuleOf};
use crate::engine::search::{Continuation, Stop};
use crate::engine::typed::Run;
use crate::erased::Lent;
use crate::error::{Objection, excerpt, quoted};
use crate::graph::{Fork, Lowering, NodeId};
use crate::shape::Shape;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fixity {
    Prefix,
    LoosePrefix,
    Postfix,
    // The last three are infix, and differ in how they associate.
    Left,
    Right,
    NonAssociative,
}

/// The state of precedence climbing through one expression.
struct Climb<'t, S: Shape> {
    table: &'t Operators<S>,
    /// The index in `table.others` of the operator that was chosen but not yet read. If the
    /// expression ends here, it is the length of that list.
    next: usize,
}

/// What is known of a subexpression before it is read.
#[derive(Clone, Copy)]
struct Bounds {
    /// The offset at which the subexpression starts.
    start: usize,
    /// The lowest level that the operators still to be read may have.
    least: u32,
}

/// An operator's parser and action, with their types erased.
trait Apply<S: Shape>: Send + Sync {
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;
    fn describe(&self, ebnf: &mut Ebnf) -> Form;

    /// Reads the operator, and the operand after it if it has one, and runs the action. `left` is
    /// the operand before it, which a prefix operator does not have.
    fn apply<'i>(
        &self,
        left: Option<S::Value<'i>>,
        bounds: Bounds,
        climb: &mut Climb<'_, S>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>>;
}

/// An operator's parser and action. `OPERAND` is whether an operand comes after the operator.
///
/// All the fixities share one form of action. It gets the state, the left operand if there is one,
/// the operator's value, the right operand if there is one, and all that they cover.
struct Action<P, F, const OPERAND: bool> {
    operator: P,
    action: F,
}

/// A value of the shape `S`, if there is one.
type Value<'i, S> = Option<<S as Shape>::Value<'i>>;

impl<S: Shape, P: Parser, F, const OPERAND: bool> Apply<S> for Action<P, F, OPERAND>
where
    F: for<'i> Fn(
        &mut Lent<'i, '_>,
        Value<'i, S>,
        P::Output<'i>,
        Value<'i, S>,
        Matched<'i>,
    ) -> Value<'i, S>,
    F: Send + Sync,
{
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.operator.lower(lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.operator.describe(ebnf)
    }

    fn apply<'i>(
        &self,
        left: Value<'i, S>,
        Bounds { start, least }: Bounds,
        climb: &mut Climb<'_, S>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Value<'i, S> {
        let sign = self.operator.run(run, k)?;
        let right = if OPERAND { Some(climb.operand(least, run, k)?) } else { None };
        let all = Matched::since(start, run);
        let value = (self.action)(&mut run.state, left, sign, right, all)?;
        // An operand ends by choosing the next operator. After a postfix operator none has done so.
        if !OPERAND {
            climb.choose_next(run, k)?;
        }
        Some(value)
    }
}

struct Operator<S: Shape> {
    fixity: Fixity,
    level: u16,
    action: Box<dyn Apply<S>>,
}

impl<S: Shape> Operator<S> {
    /// Returns the lowest level that an operator may have in this operator's right operand.
    /// `around` is that bound for the subexpression that this operator is in.
    #[inline(always)]
    fn least_after(&self, around: u32) -> u32 {
        let own = u32::from(self.level) + u32::from(self.fixity != Fixity::Right);
        if self.fixity == Fixity::Prefix { own.max(around) } else { own }
    }
}

/// A table of operators over atoms. See [`operators`].
pub struct Operators<S: Shape> {
    atom: RuleOf<S>,
    prefixes: Vec<Operator<S>>,
    /// The infix and postfix operators.
    others: Vec<Operator<S>>,
    /// The choice among the prefixes, and last the atom.
    before_atom: Fork,
    /// The choice among the other operators, and last the end of the expression.
    after_atom: Fork,
    /// Tells the lowering which state the actions use.
    declare: fn(&mut Lowering),
}

/// A table of operators whose actions first get the state. See [`Operators::with_state`].
pub struct OperatorsWithState<S: Shape, T>(Operators<S>, PhantomData<fn() -> T>);

/// Expressions made of `atom` and of the operators that the methods add. A higher level binds
/// tighter.
///
/// An operator is any parser. Its action gets the operands and the operator's value in the order of
/// the text, then all that they cover. Operators are tried in the order they were added, and
/// reconsidered like any alternatives, so `*` may come before `**`.
///
/// ```
/// # use ppml_combinators::*;
/// fn expression() -> Rule<i64> {
///     rule("expression", || {
///         let atom = rule("atom", || {
///             regex("[0-9]+").try_map(str::parse).or(expression().delimited_by('(', ')'))
///         });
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
        declare: |_| {},
    }
}

/// Writes the methods that add operators, for [`Operators`] and for [`OperatorsWithState`]. Given
/// `state: T`, their actions get a state of that shape first.
macro_rules! methods {
    ($($state:ident: $T:ident)?) => {
        methods! {
            @infix [$($state: $T)?]
            /// Adds an infix operator for which `a - b - c` is `(a - b) - c`.
            left: Left
        }
        methods! {
            @infix [$($state: $T)?]
            /// Adds an infix operator for which `a ^ b ^ c` is `a ^ (b ^ c)`.
            right: Right
        }
        methods! {
            @infix [$($state: $T)?]
            /// Adds an infix operator for which `a < b < c` is an error. That error ends the parse:
            /// no other alternative is tried.
            non_associative: NonAssociative
        }
        methods! {
            @prefix [$($state: $T)?]
            /// Adds an operator that stands before its operand, which holds the operators of higher
            /// levels.
            ///
            /// After a tighter operator it holds no more than that one's operand could:
            /// `a * -b + c` is `(a * (-b)) + c`, whatever the level of `-`.
            prefix: Prefix
        }
        methods! {
            @prefix [$($state: $T)?]
            /// As [`prefix`](Self::prefix), but its operand holds all the operators of higher
            /// levels, wherever it stands: `f + \x. x + y` is `f + (\x. (x + y))`. This is how yacc
            /// and grammar files group.
            loose_prefix: LoosePrefix
        }

        /// Adds an operator that stands after its operand, such as the arguments of a call.
        #[must_use]
        pub fn postfix<P: Parser, F>(mut self, level: u16, operator: P, action: F) -> Self
        where
            F: for<'i> Fn(
                $(&mut $T::Value<'i>,)?
                S::Value<'i>,
                P::Output<'i>,
                Matched<'i>,
            ) -> S::Value<'i> + Send + Sync + 'static,
        {
            self.table().add::<_, _, false>(
                Fixity::Postfix,
                level,
                operator,
                move |_state, operand, sign, _, all| {
                    Some(action($(_state.get::<$T>()?,)? operand?, sign, all))
                },
            );
            self
        }
    };
    (@infix [$($state:ident: $T:ident)?] $(#[$doc:meta])* $name:ident: $fixity:ident) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name<P: Parser, F>(mut self, level: u16, operator: P, action: F) -> Self
        where
            F: for<'i> Fn(
                $(&mut $T::Value<'i>,)?
                S::Value<'i>,
                P::Output<'i>,
                S::Value<'i>,
                Matched<'i>,
            ) -> S::Value<'i> + Send + Sync + 'static,
        {
            self.table().add::<_, _, true>(
                Fixity::$fixity,
                level,
                operator,
                move |_state, a, sign, b, all| {
                    Some(action($(_state.get::<$T>()?,)? a?, sign, b?, all))
                },
            );
            self
        }
    };
    (@prefix [$($state:ident: $T:ident)?] $(#[$doc:meta])* $name:ident: $fixity:ident) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name<P: Parser, F>(mut self, level: u16, operator: P, action: F) -> Self
        where
            F: for<'i> Fn(
                $(&mut $T::Value<'i>,)?
                P::Output<'i>,
                S::Value<'i>,
                Matched<'i>,
            ) -> S::Value<'i> + Send + Sync + 'static,
        {
            self.table().add::<_, _, true>(
                Fixity::$fixity,
                level,
                operator,
                move |_state, _, sign, operand, all| {
                    Some(action($(_state.get::<$T>()?,)? sign, operand?, all))
                },
            );
            self
        }
    };
}

impl<S: Shape> Operators<S> {
    methods!();

    /// Gives the state of the [`Shape`] `T` to the actions that are added from here on, as their
    /// first argument.
    ///
    /// See [`parse_with_borrowed`](crate::GrammarOf::parse_with_borrowed) for an example. For the
    /// state of [`parse_with`](crate::GrammarOf::parse_with), `T` is [`Owned`](crate::Owned).
    #[must_use]
    pub fn with_state<T: Shape>(self) -> OperatorsWithState<S, T> {
        OperatorsWithState(Self { declare: Lowering::use_state::<T>, ..self }, PhantomData)
    }

    /// Lets `methods!` reach the table in the same way from both of its types.
    fn table(&mut self) -> &mut Self {
        self
    }

    /// Adds an operator whose action has the form that [`Action`] describes.
    fn add<P: Parser, F, const OPERAND: bool>(
        &mut self,
        fixity: Fixity,
        level: u16,
        operator: P,
        action: F,
    ) where
        F: for<'i> Fn(
            &mut Lent<'i, '_>,
            Value<'i, S>,
            P::Output<'i>,
            Value<'i, S>,
            Matched<'i>,
        ) -> Value<'i, S>,
        F: Send + Sync + 'static,
    {
        let is_prefix = matches!(fixity, Fixity::Prefix | Fixity::LoosePrefix);
        let list = if is_prefix { &mut self.prefixes } else { &mut self.others };
        list.push(Operator {
            fixity,
            level,
            action: Box::new(Action::<_, _, OPERAND> { operator, action }),
        });
    }
}

impl<S: Shape, T: Shape> OperatorsWithState<S, T> {
    methods!(state: T);

    fn table(&mut self) -> &mut Operators<S> {
        &mut self.0
    }
}

impl<'t, S: Shape> Climb<'t, S> {
    /// Reads an expression whose operators are all of level `least` or higher. Most are one atom,
    /// for which no guarded call is made.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operand<'i>(
        &mut self,
        least: u32,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Value<'i, S> {
        let start = run.cursor().at;
        let table = self.table;
        let rank = if table.prefixes.is_empty() { 0 } else { run.choose(table.before_atom, k)? };
        let first = if let Some(prefix) = table.prefixes.get(usize::from(rank)) {
            let bounds = Bounds { start, least: prefix.least_after(least) };
            run.guarded(|run| prefix.action.apply(None, bounds, self, run, k))?
        } else {
            let atom = table.atom.run(run, k)?;
            self.choose_next(run, k)?;
            atom
        };
        match self.next_of(least) {
            None => Some(first),
            Some(operator) => run.guarded(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |run| self.extend(first, operator, Bounds { start, least }, run, k),
            ),
        }
    }

    /// Makes the choice of what follows an operand, and remembers it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choose_next(&mut self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<()> {
        self.next = run.choose(self.table.after_atom, k)?.into();
        Some(())
    }

    /// Returns the operator that was chosen next, if it is of level `least` or higher.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_of(&self, least: u32) -> Option<&'t Operator<S>> {
        self.table.others.get(self.next).filter(|operator| u32::from(operator.level) >= least)
    }

    /// Takes `operator`, and those after it that are of level `least` or higher, with `value` on
    /// their left.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn extend<'i>(
        &mut self,
        mut value: S::Value<'i>,
        mut operator: &'t Operator<S>,
        Bounds { start, least }: Bounds,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Value<'i, S> {
        loop {
            let bounds = Bounds { start, least: operator.least_after(least) };
            value = operator.action.apply(Some(value), bounds, self, run, k)?;
            let Some(next) = self.next_of(least) else { return Some(value) };
            if (operator.fixity, next.fixity) == (Fixity::NonAssociative, Fixity::NonAssociative)
                && operator.level == next.level
            {
                refuse_chain(start, run)?;
            }
            operator = next;
        }
    }
}

/// Reports the second `<` of `a < b < c`, where the expression starts at `start`. That ends a plain
/// parse. A parse that recovers goes on, and groups the chain to the left.
#[cold]
fn refuse_chain(start: usize, run: &mut Run<'_, '_>) -> Option<()> {
    let at = run.cursor().at;
    let left = excerpt(Matched::since(start, run).text());
    let message = format!("this operator cannot follow {}; add brackets", quoted(left));
    let error = message.about(at..run.text.ceil_char_boundary(at + 1));
    if !run.is_recovering {
        run.stop = Stop::Refused(error);
        return None;
    }
    run.has_chain = true;
    run.errors.push(error);
    Some(())
}

impl<S: Shape> Parser for Operators<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        (self.declare)(lowering);
        let after = lowering.open_fork();
        let atom = self.atom.lower(lowering, after.node);
        // With no prefix there is no choice before an atom, and the typed code makes none.
        let before = if self.prefixes.is_empty() {
            Fork { node: atom, ..after }
        } else {
            lowering.open_fork()
        };
        let mut lower_all = |operators: &mut [Operator<S>]| -> Vec<NodeId> {
            let mut entries = Vec::new();
            for operator in operators {
                let then = if operator.fixity == Fixity::Postfix { after } else { before };
                entries.push(operator.action.lower(lowering, then.node));
            }
            entries
        };
        let mut prefixes = lower_all(&mut self.prefixes);
        let mut others = lower_all(&mut self.others);
        if !prefixes.is_empty() {
            prefixes.push(atom);
            lowering.close_fork(before, prefixes);
        }
        others.push(next);
        lowering.close_fork(after, others);
        self.before_atom = before;
        self.after_atom = after;
        before.node
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let mut any_of = |wanted: &[Fixity]| {
            let operators = self
                .prefixes
                .iter()
                .chain(&self.others)
                .filter(|operator| wanted.contains(&operator.fixity));
            Form::choice(
                operators.map(|operator| operator.action.describe(ebnf)).collect::<Vec<_>>(),
            )
        };
        let prefix = any_of(&[Fixity::Prefix, Fixity::LoosePrefix]).suffixed("*");
        let postfix = any_of(&[Fixity::Postfix]).suffixed("*");
        let infix = any_of(&[Fixity::Left, Fixity::Right, Fixity::NonAssociative]);
        let operand = Form::sequence([prefix, self.atom.describe(ebnf), postfix]);
        Form::sequence([operand.clone(), Form::sequence([infix, operand]).suffixed("*")])
    }

    #[inline]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        Climb { table: self, next: 0 }.operand(0, run, k)
    }
}

impl<S: Shape, T: Shape> Parser for OperatorsWithState<S, T> {
    type Output<'i> = S::Value<'i>;

    super::reads_as!(0);

    #[inline]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.0.run(run, k)
    }
}
