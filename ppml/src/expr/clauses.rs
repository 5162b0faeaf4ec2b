//! Compiles what matches patterns: functions, `case`, `let` and `in`. Each gets one matcher for all
//! its clauses.

use super::scope::{Head, Signature};
use super::{Cases, Compiler, Instruction, Origin, Variable};
use crate::input::{Span, quoted};
use crate::matching::{Alternative, Matcher, Part, Spot, Step, report_unreachable};
use crate::syntax::ast::{self, At, Clause, Expr, Label, Pattern};

/// A clause's body is compiled once for each of its alternatives. This bounds what nesting makes of
/// that.
const MAX_CODE: u32 = 1 << 21;

/// An alternative of the clause at an index, with the span of that clause's pattern.
type Arm<'p> = (usize, &'p Span, Alternative<'p>);

impl Compiler<'_> {
    pub(super) fn function(
        mut self,
        function: &ast::Function,
        clauses: &[Clause<At<Expr>>],
        signature: &Signature,
    ) {
        let (start, span) = (self.here(), &function.name.span);
        let compiled = &mut self.workshop.program.functions[signature.function as usize];
        compiled.start = Some(start);
        let count = compiled.parameters;
        (self.height, self.user) = (count.unwrap_or(1), Some(signature.usage.clone()));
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
            self.refuse_repeat(function, pattern, body);
            let mut patterns = self.workshop.patterns(self.scope.source, false);
            let alternatives = match count {
                Some(_) => patterns.compile(
                    (0..).map(Step::Son).map(Some).zip(parameters),
                    condition,
                    &pattern.span,
                ),
                None => patterns.compile_sons(Step::Son(0), parameters, condition, &pattern.span),
            };
            arms.extend(alternatives.into_iter().map(|it| (index, &pattern.span, it)));
        }
        let mut sure_calls = Vec::new();
        self.arms(self.height, &arms, span, true, |this, arm| match arm {
            Some(arm) => {
                this.is_sure = true;
                this.expression(&clauses[arms[arm].0].body);
                sure_calls.push(std::mem::take(&mut this.sure_calls));
                this.emit(Instruction::Return, span);
            }
            None => this.emit(Instruction::Refuse(0), span),
        });
        self.workshop.lints.sure_calls.insert(signature.function, sure_calls);
    }

    /// Reports a clause such as `f(*x) = f(*x)`.
    fn refuse_repeat(&mut self, function: &ast::Function, head: &At<Pattern>, body: &At<Expr>) {
        if let Expr::Call(name, arguments) = &body.it
            && self.workshop.checking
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

    pub(super) fn case(&mut self, subject: &At<Expr>, clauses: &[Clause<At<Expr>>], span: &Span) {
        self.operand(subject);
        let arms = self.alternatives(clauses.iter().map(|clause| &clause.pattern));
        self.maybe(|this| {
            this.arms(1, &arms, span, true, |this, arm| match arm {
                Some(arm) => this.expression(&clauses[arms[arm].0].body),
                None => this.named_node("", &[], span),
            });
        });
    }

    /// A function that gives the body of the first of `clauses` that the subject matches, or else
    /// the subject.
    pub(crate) fn rewriting(mut self, clauses: &[Clause<At<Expr>>], span: &Span) -> u32 {
        let arms = self.alternatives(clauses.iter().map(|clause| &clause.pattern));
        let subject = Variable {
            origin: Origin::Subject,
            spot: Spot { path: Box::default(), part: Part::Whole },
        };
        self.nameless(span, |this| {
            this.emit(Instruction::Load(subject.clone()), span);
            this.height += 1;
            this.arms(1, &arms, span, true, |this, arm| match arm {
                Some(arm) => this.expression(&clauses[arms[arm].0].body),
                None => this.emit(Instruction::Load(subject.clone()), span),
            });
        })
    }

    pub(super) fn binding(&mut self, subject: &At<Expr>, clause: &Clause<At<Expr>>) {
        self.operand(subject);
        let arms = self.alternatives([&clause.pattern]);
        self.arms(1, &arms, &clause.pattern.span, false, |this, arm| match arm {
            Some(_) => this.expression(&clause.body),
            None => this.emit(Instruction::Refuse(0), &clause.pattern.span),
        });
    }

    /// A variable that is already bound is not bound again: it is matched too, so that the two must
    /// be equal.
    pub(super) fn membership(&mut self, subject: &At<Expr>, patterns: &[At<Pattern>], span: &Span) {
        self.operand(subject);
        let mut outer: Vec<At<Pattern>> = Vec::new();
        for (name, at) in patterns.iter().flat_map(variables) {
            if self.environment.is_sublist(name) == Some(false) {
                self.operand(&At { it: Expr::Variable(name.into()), span: at.clone() });
                outer.push(At { it: Pattern::Variable(name.into()), span: at.clone() });
            }
        }
        let mut arms = Vec::new();
        for pattern in patterns {
            let all = (0..).map(Step::Son).map(Some).zip([pattern].into_iter().chain(&outer));
            let alternatives =
                self.workshop.patterns(self.scope.source, false).compile(all, None, &pattern.span);
            arms.extend(alternatives.into_iter().map(|it| (0, &pattern.span, it)));
        }
        let count = outer.len() as u32 + 1;
        self.arms(count, &arms, span, false, |this, arm| {
            this.emit(Instruction::Boolean(arm.is_some()), span)
        });
    }

    /// For a `case` in a skeleton: a function that gives the index of the first alternative that
    /// `subject` matches, or else their number. Then each alternative, with the index of its
    /// clause. Its paths start at son 0.
    pub(crate) fn first_match<'p>(
        mut self,
        subject: &At<Expr>,
        patterns: impl IntoIterator<Item = &'p At<Pattern>>,
    ) -> (u32, Vec<(usize, Alternative<'p>)>) {
        let (arms, span) = (self.alternatives(patterns), &subject.span);
        let function = self.nameless(span, |this| {
            this.operand(subject);
            this.arms(1, &arms, span, true, |this, arm| {
                this.emit(Instruction::Integer(arm.unwrap_or(arms.len()) as i64), span);
            });
        });
        (function, arms.into_iter().map(|(clause, _, alternative)| (clause, alternative)).collect())
    }

    fn alternatives<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p At<Pattern>>,
    ) -> Vec<Arm<'p>> {
        let mut compiler = self.workshop.patterns(self.scope.source, false);
        let each = |(index, pattern): (usize, &'p At<Pattern>)| {
            let alternatives =
                compiler.compile([(Some(Step::Son(0)), pattern)], None, &pattern.span);
            alternatives.into_iter().map(move |it| (index, &pattern.span, it))
        };
        patterns.into_iter().enumerate().flat_map(each).collect()
    }

    /// Matches the top `subjects` terms, and replaces them with what `body` compiles for an arm, or
    /// for none.
    fn arms(
        &mut self,
        subjects: u32,
        arms: &[Arm<'_>],
        span: &Span,
        are_clauses: bool,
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
        let rows: Vec<_> = arms.iter().zip(1..).map(|(arm, rule)| arm.2.row(rule)).collect();
        if self.workshop.checking && are_clauses {
            let places: Vec<_> = arms.iter().map(|arm| self.scope.place(arm.1)).collect();
            report_unreachable(
                &rows.iter().zip(&places).collect::<Vec<_>>(),
                "clause",
                &mut self.workshop.diagnostics,
            );
        }
        let (cases, height) = (self.workshop.program.cases.len() as u32, self.height);
        self.workshop.program.cases.push(Cases {
            matcher: Matcher::new([&rows]),
            subjects,
            targets: Vec::new(),
        });
        self.emit(Instruction::Match(cases), span);
        let (mut targets, mut ends) = (vec![0], Vec::new());
        for (index, (_, span, alternative)) in arms.iter().enumerate() {
            targets.push(self.here());
            self.environment.push(alternative, |spot| local(height - subjects, spot));
            if !alternative.guards.is_empty() {
                self.height += 1;
                self.maybe(|this| this.connect(false, alternative.guards.iter().copied()));
                self.height -= 1;
                self.emit(Instruction::Guard(cases), span);
            }
            body(self, Some(index));
            self.environment.pop(alternative);
            if !matches!(self.workshop.program.code.last(), Some(Instruction::Return)) {
                ends.push(self.jump(None, span));
            }
        }
        targets[0] = self.here();
        body(self, None);
        if let Some(Instruction::Refuse(which)) = self.workshop.program.code.last_mut() {
            *which = cases;
        }
        if !ends.is_empty() {
            self.land(ends);
            self.emit(Instruction::Slide(subjects), span);
        }
        self.workshop.program.cases[cases as usize].targets = targets;
    }
}

/// Where a spot of the matched terms is, if those start at the local `first`.
fn local(first: u32, Spot { path, part }: Spot) -> Variable {
    let [Step::Son(index), rest @ ..] = &*path else {
        unreachable!("a clause's paths start at a subject")
    };
    Variable { origin: Origin::Local(first + index), spot: Spot { path: rest.into(), part } }
}

/// The variables in `pattern` that stand for one tree.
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
        Pattern::Node(operator, sons) => (Some(operator), &sons[..]),
        Pattern::Atomic(operator, inner) => (Some(operator), std::slice::from_ref(&**inner)),
        Pattern::Only(inner, _) | Pattern::Where(inner, _) => {
            (None, std::slice::from_ref(&**inner))
        }
    };
    let named = operator.and_then(|it| {
        if let Label::Variable(name) = &it.it { Some((&**name, &it.span)) } else { None }
    });
    named.into_iter().chain(inside.iter().flat_map(variables)).collect()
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
