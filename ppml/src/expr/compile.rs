//! Turns expressions into instructions.

use std::ops::RangeInclusive;

use super::lints::Usage;
use super::scope::YieldingCall;
use super::{Builtin, Environment, Function, Instruction, Origin, Read, Scope, Variable, Workshop};
use crate::input::{Diagnostic, Place, Span, counted, quoted};
use crate::matching::{Part, Spot};
use crate::syntax::ast::{At, Constant, Expr, Label, Name, Operator};
use crate::tree::{Text, deeper};

pub(crate) struct Compiler<'a> {
    pub(super) workshop: &'a mut Workshop,
    pub(super) scope: &'a Scope<'a>,
    pub(super) environment: &'a mut Environment,
    /// How many terms the function has on the stack at this point.
    pub(super) height: u32,
    /// The function, unless this is in a rule.
    pub(super) user: Option<Usage>,
    /// The calls of this clause that are under no condition, and whether this point is under none.
    pub(super) sure_calls: Vec<(u32, Place)>,
    pub(super) is_sure: bool,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(
        workshop: &'a mut Workshop,
        scope: &'a Scope<'a>,
        environment: &'a mut Environment,
    ) -> Self {
        Self {
            workshop,
            scope,
            environment,
            height: 0,
            user: None,
            sure_calls: Vec::new(),
            is_sure: true,
        }
    }

    /// A function of no parameters that gives the value of `expr`.
    pub(crate) fn value(self, expr: &At<Expr>) -> u32 {
        self.nameless(&expr.span, |this| this.expression(expr))
    }

    /// One that gives the list of the values of `exprs`, of which a sublist is one. There must be
    /// some.
    pub(crate) fn list(self, exprs: &[&At<Expr>]) -> u32 {
        self.nameless(&exprs[0].span, |this| {
            this.text("", &exprs[0].span);
            this.height += 1;
            exprs.iter().for_each(|expr| this.operand(expr));
            this.emit(Instruction::Node(exprs.iter().map(|_| false).collect()), &exprs[0].span);
        })
    }

    /// One that gives whether all `conditions` hold. There must be some.
    pub(crate) fn all(self, conditions: &[&At<Expr>]) -> u32 {
        self.nameless(&conditions[0].span, |this| this.connect(false, conditions.iter().copied()))
    }

    /// One that gives the index of the first of `conditions` that holds, or else their number.
    pub(crate) fn first_true(self, conditions: &[&At<Expr>], span: &Span) -> u32 {
        self.nameless(span, |this| {
            this.conditional(conditions, span, |this, index| {
                this.emit(Instruction::Integer(index as i64), span)
            });
        })
    }

    pub(super) fn nameless(mut self, span: &Span, body: impl FnOnce(&mut Self)) -> u32 {
        let start = Some(self.here());
        body(&mut self);
        self.emit(Instruction::Return, span);
        let functions = &mut self.workshop.program.functions;
        functions.push(Function { name: String::new(), start, parameters: Some(0) });
        functions.len() as u32 - 1
    }

    pub(super) fn here(&self) -> u32 {
        self.workshop.program.code.len() as u32
    }

    pub(super) fn emit(&mut self, instruction: Instruction, span: &Span) {
        self.workshop.program.code.push(instruction);
        self.workshop.program.places.push(self.scope.place(span));
    }

    /// Emits a jump, to be aimed by [`land`](Self::land).
    pub(super) fn jump(&mut self, condition: Option<bool>, span: &Span) -> u32 {
        self.emit(
            condition.map_or(Instruction::Jump(0), |truth| Instruction::JumpIf(truth, 0)),
            span,
        );
        self.here() - 1
    }

    pub(super) fn land(&mut self, jumps: impl IntoIterator<Item = u32>) {
        let here = self.here();
        for jump in jumps {
            if let Instruction::Jump(to) | Instruction::JumpIf(_, to) =
                &mut self.workshop.program.code[jump as usize]
            {
                *to = here;
            }
        }
    }

    pub(super) fn text(&mut self, text: &str, span: &Span) {
        self.workshop.program.texts.push(Text::new(text));
        self.emit(Instruction::Text(self.workshop.program.texts.len() as u32 - 1), span);
    }

    pub(super) fn fail(&mut self, error: Diagnostic) {
        self.workshop.diagnostics.push(error);
    }

    /// Compiles code that may not run.
    pub(super) fn maybe(&mut self, compile: impl FnOnce(&mut Self)) {
        let is_sure = std::mem::replace(&mut self.is_sure, false);
        compile(self);
        self.is_sure = is_sure;
    }

    /// The code leaves one more term on the stack, but `height` is left as it was.
    pub(super) fn expression(&mut self, expr: &At<Expr>) {
        let height = self.height;
        deeper(|| self.leaving_anything(expr));
        self.height = height;
    }

    /// As [`expression`](Self::expression), for a term that stays while the next ones are computed.
    pub(super) fn operand(&mut self, expr: &At<Expr>) {
        self.expression(expr);
        self.height += 1;
    }

    fn leaving_anything(&mut self, expr: &At<Expr>) {
        let span = &expr.span;
        match &expr.it {
            &Expr::Integer(integer) => self.emit(Instruction::Integer(integer), span),
            &Expr::Float(float) => self.emit(Instruction::Float(float), span),
            &Expr::Boolean(truth) => self.emit(Instruction::Boolean(truth), span),
            Expr::Text(text) => self.text(text, span),
            Expr::Constant(name) => self.constant(name, span),
            Expr::Variable(_) | Expr::Sublist(_) | Expr::Annotation(_) => _ = self.variable(expr),
            Expr::Attribute(node, name) => self.attribute(node.as_deref(), name, span),
            Expr::Quotation(quotation) => {
                match self.workshop.quoter.expression(quotation, self.scope.source) {
                    Ok(expanded) => self.expression(&expanded),
                    Err(error) => self.fail(error),
                }
            }
            Expr::Call(name, arguments) => self.call(name, arguments, span),
            Expr::Node(At { it: Label::Named(name), .. }, sons) => {
                self.named_node(name, sons, span)
            }
            Expr::Node(At { it: Label::Variable(name), span: at }, sons) => {
                self.operand(&At { it: Expr::Variable(name.clone()), span: at.clone() });
                self.sons(sons, span);
            }
            Expr::Map(entries) => {
                entries
                    .iter()
                    .flat_map(|(key, value)| [key, value])
                    .for_each(|it| self.operand(it));
                self.emit(Instruction::Map(entries.len() as u32), span);
            }
            Expr::Not(operand) | Expr::Negative(operand) => {
                self.expression(operand);
                self.emit(
                    if matches!(expr.it, Expr::Not(_)) {
                        Instruction::Not
                    } else {
                        Instruction::Negative
                    },
                    span,
                );
            }
            Expr::Chain(first, rest) => self.chain(first, rest),
            Expr::If(branches, otherwise) => {
                let conditions: Vec<_> = branches.iter().map(|(condition, _)| condition).collect();
                let value =
                    |index: usize| branches.get(index).map_or(&**otherwise, |(_, value)| value);
                self.conditional(&conditions, span, |this, index| this.expression(value(index)));
            }
            Expr::In(subject, patterns) => self.membership(subject, patterns, span),
            Expr::Case(subject, clauses) => self.case(subject, clauses, span),
            Expr::Let(subject, clause) => self.binding(subject, clause),
        }
    }

    fn constant(&mut self, name: &str, span: &Span) {
        match self.scope.constant_for(self.user.as_ref(), &Constant::Named(name.into()), span) {
            Ok(Constant::Number(number)) => self.emit(Instruction::Integer(number), span),
            Ok(Constant::Text(text) | Constant::Named(text)) => self.text(&text, span),
            Err(error) if self.environment.is_sublist(name).is_some() => {
                self.fail(error.with_hint(format!("write `*{name}` for the variable")));
            }
            Err(error) => self.fail(error),
        }
    }

    /// Loads `expr` if it is a variable, and gives that.
    fn variable(&mut self, expr: &At<Expr>) -> Option<Variable> {
        let bound = self.environment.resolve(expr, self.scope.source)?;
        let variable = bound.map_err(|error| self.fail(error)).ok()?.variable;
        if let Origin::Computed(function) = variable.origin {
            self.emit(Instruction::Call(function), &expr.span);
            self.emit(Instruction::Follow(variable.spot.clone()), &expr.span);
        } else {
            self.emit(Instruction::Load(variable.clone()), &expr.span);
        }
        Some(variable)
    }

    fn attribute(&mut self, node: Option<&At<Expr>>, name: &Name, span: &Span) {
        let start = self.workshop.program.code.len();
        let variable = match node {
            Some(node @ At { it: Expr::Variable(_) | Expr::Sublist(_), .. }) => {
                let Some(variable) = self.variable(node) else { return };
                Some(variable)
            }
            Some(node) => (self.expression(node), None).1,
            None if self.user.is_some() => {
                let error = self.scope.error(span, "a function has no node of its own");
                return self
                    .fail(error.with_hint("pass it the node or the attribute as an argument"));
            }
            None => {
                let own = Variable {
                    origin: Origin::Subject,
                    spot: Spot { path: Box::default(), part: Part::Whole },
                };
                self.emit(Instruction::Load(own.clone()), span);
                Some(own)
            }
        };
        let program = &mut self.workshop.program;
        let is_computed = variable.as_ref().is_none_or(|it| matches!(it.origin, Origin::Local(_)));
        if self.workshop.own_attributes.contains(&name.it)
            && !(is_computed && self.workshop.reads_any_node)
        {
            if variable.is_some() {
                program.code.truncate(start);
                program.places.truncate(start);
            }
            self.workshop.reads.push(Read {
                instruction: self.here(),
                variable,
                name: name.clone(),
                span: span.clone(),
            });
            return self.emit(Instruction::Occurrence(0), span);
        }
        program.texts.push(Text::new(&*name.it));
        let (text, is_list) = (
            program.texts.len() as u32 - 1,
            variable.is_some_and(|it| matches!(it.spot.part, Part::Sublist(..))),
        );
        self.emit(Instruction::Attribute(text, is_list), span);
    }

    fn chain(&mut self, first: &At<Expr>, rest: &[(At<Operator>, At<Expr>)]) {
        if let sign @ (Operator::And | Operator::Or) = rest[0].0.it {
            return self.connect(
                sign == Operator::Or,
                [first].into_iter().chain(rest.iter().map(|it| &it.1)),
            );
        }
        self.operand(first);
        for (sign, operand) in rest {
            self.expression(operand);
            self.emit(Instruction::Operate(sign.it), &sign.span);
        }
    }

    /// Gives `decisive` as soon as an operand does, and else the opposite.
    pub(super) fn connect<'e>(
        &mut self,
        decisive: bool,
        operands: impl Iterator<Item = &'e At<Expr>>,
    ) {
        let (mut jumps, mut span, is_sure) = (Vec::new(), &(0..0), self.is_sure);
        for operand in operands {
            self.expression(operand);
            (span, self.is_sure) = (&operand.span, false);
            jumps.push(self.jump(Some(decisive), span));
        }
        self.is_sure = is_sure;
        self.emit(Instruction::Boolean(!decisive), span);
        let end = self.jump(None, span);
        self.land(jumps);
        self.emit(Instruction::Boolean(decisive), span);
        self.land([end]);
    }

    /// `branch` compiles what is for the condition at an index, and then what is for none.
    fn conditional(
        &mut self,
        conditions: &[&At<Expr>],
        span: &Span,
        branch: impl Fn(&mut Self, usize),
    ) {
        let (mut ends, is_sure) = (Vec::new(), self.is_sure);
        for (index, condition) in conditions.iter().enumerate() {
            self.expression(condition);
            self.is_sure = false;
            let next = self.jump(Some(false), &condition.span);
            branch(self, index);
            ends.push(self.jump(None, span));
            self.land([next]);
        }
        branch(self, conditions.len());
        self.is_sure = is_sure;
        self.land(ends);
    }

    pub(super) fn named_node(&mut self, operator: &str, sons: &[At<Expr>], span: &Span) {
        self.workshop.built.extend(self.workshop.checking.then(|| operator.into()));
        self.text(operator, span);
        self.height += 1;
        self.sons(sons, span);
    }

    /// Makes a node of the operator that is on the stack. Sublists are spliced in.
    fn sons(&mut self, sons: &[At<Expr>], span: &Span) {
        let spliced = sons.iter().map(|son| {
            let variable = if matches!(son.it, Expr::Sublist(_)) {
                self.variable(son)
            } else {
                self.expression(son);
                None
            };
            self.height += 1;
            variable.is_some_and(|it| matches!(it.spot.part, Part::Sublist(..)))
        });
        let spliced = spliced.collect();
        self.emit(Instruction::Node(spliced), span);
    }

    fn call(&mut self, name: &Name, arguments: &[At<Expr>], span: &Span) {
        if let Some(signature) = self.scope.functions.get(name.it.as_str()) {
            signature.usage.note(self.user.as_ref());
            let takes_list =
                self.workshop.program.functions[signature.function as usize].parameters.is_none();
            if takes_list {
                self.named_node("", arguments, span);
            } else {
                arguments.iter().for_each(|argument| self.operand(argument));
            }
            let splices =
                takes_list && arguments.iter().any(|it| matches!(it.it, Expr::Sublist(_)));
            if let Some(error) =
                self.wrong_arity(name, arguments.len(), &signature.arities).filter(|_| !splices)
            {
                self.fail(error.at(signature.place.clone(), "defined here"));
            }
            self.sure_calls
                .extend(self.is_sure.then(|| (signature.function, self.scope.place(span))));
            self.emit(Instruction::Call(signature.function), span);
        } else if let Some(builtin) = Builtin::find(&name.it) {
            let error = self.wrong_arity(name, arguments.len(), &[builtin.arities()]);
            let error = error.map(|error| error.with_hint(format!("write `{}`", builtin.usage())));
            if builtin.yields_to_operators() {
                let start = self.here();
                self.text(&name.it, span);
                self.height += 1;
                self.sons(arguments, span);
                let call = YieldingCall {
                    builtin,
                    start,
                    end: self.here() - 1,
                    count: arguments.len() as u32,
                    error,
                };
                return self.workshop.yielding.push(call);
            }
            arguments.iter().for_each(|argument| self.operand(argument));
            self.workshop.diagnostics.extend(error);
            self.emit(Instruction::Builtin(builtin, arguments.len() as u32), span);
        } else {
            let place = self.scope.place(&name.span);
            self.workshop.doubtful.push((name.it.clone(), place));
            self.named_node(&name.it, arguments, span);
        }
    }

    fn wrong_arity(
        &self,
        name: &Name,
        count: usize,
        arities: &[RangeInclusive<usize>],
    ) -> Option<Diagnostic> {
        let fault = match arities {
            _ if arities.iter().any(|range| range.contains(&count)) => return None,
            [least, ..] if count < *least.start() => "too few",
            _ if arities.iter().all(|range| count > *range.end()) => "too many",
            _ => "the wrong number of",
        };
        let taken = arities.iter().map(|range| match (*range.start(), *range.end()) {
            (least, usize::MAX) => format!("{least} or more"),
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("{least} to {most}"),
        });
        let taken = taken.collect::<Vec<_>>().join(" or ");
        let error = self
            .scope
            .error(&name.span, format!("{fault} arguments: {} takes {taken}", quoted(&name.it)));
        Some(error.with_hint(format!("this call has {}", counted(count, "argument"))))
    }
}
