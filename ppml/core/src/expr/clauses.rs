//! Compiles the forms that match patterns: functions, `case`, `let` and `in`.
//!
//! Each form gets one matcher for all its clauses. With the subject in a slot, the code for
//! `case *e of p where c -> a; q -> b end case` is:
//!
//! ```text
//!     Match       jumps to 1, 2 or 3
//! 1:  c           jumps to 4 if it is false
//!     a
//! 2:  b
//! 3:  the value for when no clause fits
//! 4:  MatchOn     jumps to 2 or 3
//! ```
//!
//! An *arm* is one alternative of a clause's pattern, and has its own copy of the clause's body.

use std::ops::Range;

use super::compile::Goal;
use super::conditions::Jumps;
use super::scope::{FunctionSignature, Head};
use super::{Cases, Compiler, Instruction, Operand, Origin, Variable};
use crate::input::{Span, quoted};
use crate::matching::{Alternative, Decision, Matcher, Spot, Step, report_unreachable};
use crate::syntax::ast::{self, At, Clause, Expr, Label, Pattern};
use crate::tree::Term;

/// The most instructions that a program may have. A clause's body is compiled once for each of its
/// alternatives, so nested clauses could make the code exponential.
const MAX_CODE: u32 = 1 << 21;

/// One alternative of a clause's pattern.
pub(super) struct Arm<'p> {
    /// The index of the clause.
    clause: usize,
    /// The span of the clause's pattern.
    span: &'p Span,
    alternative: Alternative<'p>,
}

impl<'p> Arm<'p> {
    /// Returns an arm for each of the `alternatives` of a clause's `pattern`.
    fn all(
        clause: usize,
        pattern: &'p At<Pattern>,
        alternatives: Vec<Alternative<'p>>,
    ) -> impl Iterator<Item = Self> {
        alternatives.into_iter().map(move |alternative| Self {
            clause,
            span: &pattern.span,
            alternative,
        })
    }
}

impl Compiler<'_> {
    /// Compiles the body of a function, which has been declared with `signature`.
    pub(super) fn function(
        mut self,
        function: &ast::Function,
        clauses: &[Clause<At<Expr>>],
        signature: &FunctionSignature,
    ) {
        let (start, span) = (self.here(), &function.name.span);
        let compiled = &mut self.compilation.program.functions[signature.function as usize];
        compiled.start = Some(start);
        let count = compiled.parameters;
        self.height = count.unwrap_or(1);
        self.in_function = Some(signature.usage.clone());
        let mut arms = Vec::new();
        for (index, Clause { pattern, body }) in clauses.iter().enumerate() {
            let Head { name, parameters, condition } = Head::of(pattern);
            if let Some(At { it: Label::Named(name), span }) = name
                && *name != function.name.it
            {
                let error = self
                    .scope
                    .error(span, format!("this clause is not of {}", quoted(&function.name.it)));
                self.fail(error.with_hint(
                    "start each clause with the function's name, and close it with `end`",
                ));
            }
            self.refuse_same_call(function, pattern, body);
            let mut patterns = self.compilation.patterns(self.scope.source, false);
            let alternatives = match count {
                Some(_) => patterns.compile(
                    (0..).map(Step::Son).map(Some).zip(parameters),
                    condition,
                    &pattern.span,
                ),
                None => patterns.compile_sons(Step::Son(0), parameters, condition, &pattern.span),
            };
            arms.extend(Arm::all(index, pattern, alternatives));
        }
        let mut unconditional_calls = Vec::new();
        let cases = self.compilation.program.cases.len();
        self.match_arms(0..self.height, &arms, span, true, |this, arm| match arm {
            Some(arm) => {
                this.is_unconditional = true;
                this.deliver(&clauses[arms[arm].clause].body, &mut Goal::Return);
                unconditional_calls.push(std::mem::take(&mut this.unconditional_calls));
            }
            None => this.refuse(cases, span),
        });
        if let Some(cases) = self.compilation.program.cases.get_mut(cases) {
            cases.function = Some(signature.function);
        }
        self.compilation.lints.unconditional_calls.insert(signature.function, unconditional_calls);
    }

    /// Reports a clause such as `f(*x) = f(*x)`, which calls its function with the same arguments.
    fn refuse_same_call(&mut self, function: &ast::Function, head: &At<Pattern>, body: &At<Expr>) {
        if let Expr::Call(name, arguments) = &body.it
            && self.compilation.checking
            && name.it == function.name.it
            && rebuilds(arguments, Head::of(head).parameters)
        {
            let message = format!(
                "the function {} loops: it calls itself with the same arguments",
                quoted(&name.it)
            );
            self.fail(self.scope.error(&body.span, message).with_hint("call it on a part of them"));
        }
    }

    /// Emits the instruction for when none of the `cases` with that number fits.
    fn refuse(&mut self, cases: usize, span: &Span) {
        self.emit(Instruction::Refuse(cases as u32), span);
    }

    /// Returns the slot that has the value of `subject`, as the subjects of a match.
    fn subject(&mut self, subject: &At<Expr>) -> Range<u32> {
        let slot = match self.operand(subject) {
            Operand::Slot(slot) => slot,
            from => {
                self.emit(Instruction::Copy { to: self.height, from }, &subject.span);
                self.height += 1;
                self.height - 1
            }
        };
        slot..slot + 1
    }

    /// Compiles a `case`. If no clause fits, its value is the empty list.
    pub(super) fn case(
        &mut self,
        subject: &At<Expr>,
        clauses: &[Clause<At<Expr>>],
        goal: &mut Goal,
        span: &Span,
    ) {
        let subject = self.subject(subject);
        let arms = self.arms_of(clauses.iter().map(|clause| &clause.pattern));
        self.conditionally(|this| {
            this.match_arms(subject, &arms, span, true, |this, arm| match arm {
                Some(arm) => this.deliver(&clauses[arms[arm].clause].body, goal),
                None => {
                    let empty = this.constant(Term::list([]));
                    this.give(empty, goal, span);
                }
            });
        });
    }

    /// Compiles a function that rewrites the rule's subject by the first of `clauses` that it
    /// matches, and else gives it as it is. Returns the function's number.
    pub(crate) fn rewriting(mut self, clauses: &[Clause<At<Expr>>], span: &Span) -> u32 {
        let arms = self.arms_of(clauses.iter().map(|clause| &clause.pattern));
        self.anonymous_function(|this| {
            this.load(Variable::subject(), span);
            this.height += 1;
            this.match_arms(0..1, &arms, span, true, |this, arm| match arm {
                Some(arm) => this.deliver(&clauses[arms[arm].clause].body, &mut Goal::Return),
                None => this.give(Operand::Slot(0), &mut Goal::Return, span),
            });
        })
    }

    /// Compiles `let pattern = subject in body`, which fails if the pattern does not match.
    pub(super) fn binding(
        &mut self,
        subject: &At<Expr>,
        clause: &Clause<At<Expr>>,
        goal: &mut Goal,
    ) {
        let subject = self.subject(subject);
        let (arms, span) = (self.arms_of([&clause.pattern]), &clause.pattern.span);
        let cases = self.compilation.program.cases.len();
        self.match_arms(subject, &arms, span, false, |this, arm| match arm {
            Some(_) => this.deliver(&clause.body, goal),
            None => this.refuse(cases, span),
        });
    }

    /// Compiles `subject in {patterns}`, to jump if it is that `truth`.
    ///
    /// A variable that is already bound is not bound again. Its value becomes one more subject,
    /// which is matched against that same variable, so that the two must be equal.
    pub(super) fn membership(
        &mut self,
        subject: &At<Expr>,
        patterns: &[At<Pattern>],
        truth: bool,
        span: &Span,
    ) -> Jumps {
        let mut bound = Vec::from_iter(patterns.iter().flat_map(variables));
        bound.retain(|(name, _)| self.environment.is_sublist(name) == Some(false));
        let mut subjects =
            if bound.is_empty() { self.subject(subject) } else { self.push(subject)..self.height };
        let mut outer: Vec<At<Pattern>> = Vec::new();
        for (name, at) in bound {
            subjects.end = self.push(&At { it: Expr::Variable(name.into()), span: at.clone() }) + 1;
            outer.push(At { it: Pattern::Variable(name.into()), span: at.clone() });
        }
        let mut arms = Vec::new();
        for pattern in patterns {
            let all = (0..).map(Step::Son).map(Some).zip([pattern].into_iter().chain(&outer));
            let alternatives = self.compilation.patterns(self.scope.source, false).compile(
                all,
                None,
                &pattern.span,
            );
            arms.extend(Arm::all(0, pattern, alternatives));
        }
        let (mut taken, mut passed) = (Jumps::new(), Jumps::new());
        self.match_arms(subjects, &arms, span, false, |this, arm| {
            let jumps = if arm.is_some() == truth { &mut taken } else { &mut passed };
            jumps.push(this.jump(span));
        });
        self.patch_jumps(passed);
        taken
    }

    /// Compiles the choice that a `case` in a skeleton makes.
    ///
    /// Returns the number of a function, and each alternative of `patterns` with the index of its
    /// clause. The function gives the index of the first alternative that `subject` matches, or
    /// their count if none does. The paths in an alternative start with a step to son 0, which
    /// stands for the subject.
    pub(crate) fn first_match<'p>(
        mut self,
        subject: &At<Expr>,
        patterns: impl IntoIterator<Item = &'p At<Pattern>>,
    ) -> (u32, Vec<(usize, Alternative<'p>)>) {
        let (arms, span) = (self.arms_of(patterns), &subject.span);
        let function = self.anonymous_function(|this| {
            let subject = this.subject(subject);
            this.match_arms(subject, &arms, span, true, |this, arm| {
                this.return_index(arm.unwrap_or(arms.len()), span);
            });
        });
        (function, arms.into_iter().map(|arm| (arm.clause, arm.alternative)).collect())
    }

    /// Compiles the patterns of clauses that have one subject.
    pub(super) fn arms_of<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p At<Pattern>>,
    ) -> Vec<Arm<'p>> {
        let mut compiler = self.compilation.patterns(self.scope.source, false);
        let mut arms = Vec::new();
        for (index, pattern) in patterns.into_iter().enumerate() {
            let alternatives =
                compiler.compile([(Some(Step::Son(0)), pattern)], None, &pattern.span);
            arms.extend(Arm::all(index, pattern, alternatives));
        }
        arms
    }

    /// Emits code that matches the terms in the slots `subjects` against `arms`.
    ///
    /// `body` emits the code for the arm at an index, with its variables bound, and at last with
    /// `None` for when no arm fits. That code must not go on. `warns_of_shadowing` is whether an
    /// arm that can never be chosen deserves a warning.
    pub(super) fn match_arms(
        &mut self,
        subjects: Range<u32>,
        arms: &[Arm<'_>],
        span: &Span,
        warns_of_shadowing: bool,
        mut body: impl FnMut(&mut Self, Option<usize>),
    ) {
        if self.here() > MAX_CODE {
            let error = self
                .scope
                .error(span, format!("the expressions compile to over {MAX_CODE} instructions"));
            return self.fail(
                error.with_hint("move what is under several `where … in {…}` to a function"),
            );
        }
        let rows: Vec<_> =
            arms.iter().zip(1..).map(|(arm, rule)| arm.alternative.row(rule)).collect();
        if self.compilation.checking && warns_of_shadowing {
            let places: Vec<_> = arms.iter().map(|arm| self.scope.place(arm.span)).collect();
            report_unreachable(
                &rows.iter().zip(&places).collect::<Vec<_>>(),
                "clause",
                &mut self.compilation.diagnostics,
            );
        }
        let (cases, height) = (self.compilation.program.cases.len() as u32, self.height);
        let (matcher, first) = (Matcher::new([&rows]), subjects.start);
        // A pattern such as that of `let *x = …` fits anything.
        if matcher.starts[0] != Decision::Rule(1) {
            self.emit(Instruction::Match(cases), span);
        }
        let own = Cases { matcher, subjects, guard: height, targets: Vec::new(), function: None };
        self.compilation.program.cases.push(own);
        // The target of rule 0, for when no arm fits, is filled in last.
        let mut targets = vec![0];
        let mut failed_guards = Jumps::new();
        for (index, Arm { alternative, .. }) in arms.iter().enumerate() {
            targets.push(self.here());
            self.environment.push(alternative, |spot| local(first, spot));
            // While the condition runs, the index of its guard has a slot.
            self.height = height + 1;
            self.conditionally(|this| {
                failed_guards.extend(this.jump_unless_all(&alternative.guards))
            });
            self.height = height;
            body(self, Some(index));
            self.environment.pop(alternative);
        }
        targets[0] = self.here();
        self.height = height;
        body(self, None);
        if !failed_guards.is_empty() {
            self.patch_jumps(failed_guards);
            self.emit(Instruction::MatchOn(cases), span);
        }
        self.compilation.program.cases[cases as usize].targets = targets;
    }
}

/// Returns the variable for a spot of the matched terms, which are in the slots from `first`
/// on. The first step of the spot's path picks one of them.
fn local(first: u32, Spot { path, part }: Spot) -> Variable {
    let [Step::Son(index), rest @ ..] = &*path else {
        unreachable!("a clause's paths start at a subject")
    };
    Variable { origin: Origin::Local(first + index), spot: Spot { path: rest.into(), part } }
}

/// Returns the variables in `pattern` that stand for one tree, and not for a sublist.
fn variables(pattern: &At<Pattern>) -> Vec<(&str, &Span)> {
    let (operator, inside) = match &pattern.it {
        Pattern::Variable(name) => return vec![(name, &pattern.span)],
        Pattern::Sublist(_) | Pattern::Value(_) => return Vec::new(),
        Pattern::Quotation(quotation) => {
            return quotation
                .0
                .holes
                .iter()
                .filter(|it| !it.is_list)
                .map(|it| (&*it.name, &it.span))
                .collect();
        }
        Pattern::Node(operator, sons) => (Some(operator), Vec::from_iter(sons)),
        Pattern::Named(operator, sons) => (Some(operator), sons.iter().map(|it| &it.1).collect()),
        Pattern::Atomic(operator, inner) => (Some(operator), vec![&**inner]),
        Pattern::Only(inner, _) | Pattern::Where(inner, _) => (None, vec![&**inner]),
    };
    let named = operator.and_then(|it| {
        if let Label::Variable(name) = &it.it { Some((&**name, &it.span)) } else { None }
    });
    named.into_iter().chain(inside.into_iter().flat_map(variables)).collect()
}

/// Whether `exprs` give back just what `patterns` matched.
fn rebuilds(exprs: &[At<Expr>], patterns: &[At<Pattern>]) -> bool {
    let same = |(expr, pattern): (&At<Expr>, &At<Pattern>)| match (&expr.it, &pattern.it) {
        (Expr::Variable(a), Pattern::Variable(b)) | (Expr::Sublist(a), Pattern::Sublist(b)) => {
            a == b
        }
        (Expr::Text(a), Pattern::Value(b)) => a == b,
        (Expr::Integer(a), Pattern::Value(b)) => a.to_string() == *b,
        (Expr::Node(a, exprs), Pattern::Node(b, patterns)) => {
            a.it == b.it && rebuilds(exprs, patterns)
        }
        _ => false,
    };
    exprs.len() == patterns.len() && exprs.iter().zip(patterns).all(same)
}
