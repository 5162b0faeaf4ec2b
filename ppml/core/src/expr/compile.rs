//! Turns expressions into instructions for the stack machine.
//!
//! Operands come first and their operation after them: `f(*x) + 1` becomes "push x, call f, push 1,
//! add". A variable is never stored. It is a path from a term that is already on the stack, or from
//! the rule's node, so the compiler only has to know how high the stack is at each point. The forms
//! that match patterns are in `clauses.rs`.

use std::ops::RangeInclusive;

use super::compilation::TentativeCall;
use super::lints::{Call, Usage};
use super::scope::FunctionSignature;
use super::{
    AttributeUse, Builtin, Compilation, Environment, Function, Instruction, Origin, Scope, Variable,
};
use crate::input::{Diagnostic, Span, counted, quoted};
use crate::matching::{Part, Spot};
use crate::syntax::ast::{At, Constant, Expr, Label, Name, Operator};
use crate::tree::{Text, deeper};

/// The state of compiling one function. Each method that takes it by value adds that function to
/// the program.
pub(crate) struct Compiler<'a> {
    pub(super) compilation: &'a mut Compilation,
    pub(super) scope: &'a Scope<'a>,
    pub(super) environment: &'a mut Environment,
    /// How many terms the function has on the stack at this point.
    pub(super) height: u32,
    /// The function that is being compiled, as the user of the definitions that it names. It is
    /// `None` in a rule.
    pub(super) in_function: Option<Usage>,
    /// The calls that this clause makes whatever happens, for finding endless recursion.
    pub(super) unconditional_calls: Vec<Call>,
    /// Whether the code at this point runs whenever its clause does.
    pub(super) is_unconditional: bool,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(
        compilation: &'a mut Compilation,
        scope: &'a Scope<'a>,
        environment: &'a mut Environment,
    ) -> Self {
        Self {
            compilation,
            scope,
            environment,
            height: 0,
            in_function: None,
            unconditional_calls: Vec::new(),
            is_unconditional: true,
        }
    }

    /// Compiles a function of no parameters that gives the value of `expr`. Returns its number.
    pub(crate) fn value(self, expr: &At<Expr>) -> u32 {
        self.anonymous_function(&expr.span, |this| this.expression(expr))
    }

    /// Compiles a function that gives the list of the values of `exprs`, and returns its number. A
    /// sublist is one item, and is not spliced in. `exprs` must not be empty.
    pub(crate) fn list(self, exprs: &[&At<Expr>]) -> u32 {
        self.anonymous_function(&exprs[0].span, |this| {
            this.text("", &exprs[0].span);
            this.height += 1;
            for expr in exprs {
                this.operand(expr);
            }
            this.emit(Instruction::Node(exprs.iter().map(|_| false).collect()), &exprs[0].span);
        })
    }

    /// Compiles a function that gives whether all `conditions` hold, and returns its number. There
    /// must be at least one.
    pub(crate) fn all(self, conditions: &[&At<Expr>]) -> u32 {
        self.anonymous_function(&conditions[0].span, |this| {
            this.short_circuit(false, conditions.iter().copied())
        })
    }

    /// Compiles a function that gives the index of the first of `conditions` that holds, or their
    /// count if none does. Returns the function's number.
    pub(crate) fn first_true(self, conditions: &[&At<Expr>], span: &Span) -> u32 {
        self.anonymous_function(span, |this| {
            this.conditional(conditions, span, |this, index| {
                this.emit(Instruction::Integer(index as i64), span)
            });
        })
    }

    /// Adds a function with no name and no parameters, whose code `body` emits. Returns its number.
    pub(super) fn anonymous_function(mut self, span: &Span, body: impl FnOnce(&mut Self)) -> u32 {
        let start = Some(self.here());
        body(&mut self);
        self.emit(Instruction::Return, span);
        let functions = &mut self.compilation.program.functions;
        functions.push(Function { name: String::new(), start, parameters: Some(0) });
        functions.len() as u32 - 1
    }

    /// Returns the index that the next instruction will have.
    pub(super) fn here(&self) -> u32 {
        self.compilation.program.code.len() as u32
    }

    pub(super) fn emit(&mut self, instruction: Instruction, span: &Span) {
        self.compilation.program.code.push(instruction);
        self.compilation.program.places.push(self.scope.place(span));
    }

    /// Emits a jump whose target is not known yet, and returns its index for
    /// [`patch_jumps`](Self::patch_jumps). With a `condition`, it pops a boolean and jumps only on
    /// that one.
    pub(super) fn jump(&mut self, condition: Option<bool>, span: &Span) -> u32 {
        self.emit(
            condition.map_or(Instruction::Jump(0), |truth| Instruction::JumpIf(truth, 0)),
            span,
        );
        self.here() - 1
    }

    /// Aims each of `jumps` at the next instruction.
    pub(super) fn patch_jumps(&mut self, jumps: impl IntoIterator<Item = u32>) {
        let here = self.here();
        for jump in jumps {
            if let Instruction::Jump(to) | Instruction::JumpIf(_, to) =
                &mut self.compilation.program.code[jump as usize]
            {
                *to = here;
            }
        }
    }

    /// Emits the instruction that pushes `text`.
    pub(super) fn text(&mut self, text: &str, span: &Span) {
        self.compilation.program.texts.push(Text::new(text));
        self.emit(Instruction::Text(self.compilation.program.texts.len() as u32 - 1), span);
    }

    pub(super) fn fail(&mut self, error: Diagnostic) {
        self.compilation.diagnostics.push(error);
    }

    /// Runs `compile` for code that may be skipped, so that its calls do not count as
    /// unconditional.
    pub(super) fn conditionally(&mut self, compile: impl FnOnce(&mut Self)) {
        let is_unconditional = std::mem::replace(&mut self.is_unconditional, false);
        compile(self);
        self.is_unconditional = is_unconditional;
    }

    /// Emits code that leaves the value of `expr` on the stack. `height` is left as it was, for a
    /// value that the next instruction takes off again.
    pub(super) fn expression(&mut self, expr: &At<Expr>) {
        let height = self.height;
        deeper(|| self.dispatch(expr));
        self.height = height;
    }

    /// Emits code for a value that stays on the stack while the next ones are computed, and counts
    /// it in `height`.
    pub(super) fn operand(&mut self, expr: &At<Expr>) {
        self.expression(expr);
        self.height += 1;
    }

    /// Emits the code for each kind of expression. It may leave `height` changed, which
    /// [`expression`](Self::expression) undoes.
    fn dispatch(&mut self, expr: &At<Expr>) {
        let span = &expr.span;
        match &expr.it {
            &Expr::Integer(integer) => self.emit(Instruction::Integer(integer), span),
            &Expr::Float(float) => self.emit(Instruction::Float(float), span),
            &Expr::Boolean(truth) => self.emit(Instruction::Boolean(truth), span),
            Expr::Text(text) => self.text(text, span),
            Expr::Constant(name) => self.constant(name, span),
            Expr::Variable(_) | Expr::Sublist(_) | Expr::Annotation(_) => {
                self.variable(expr);
            }
            Expr::Attribute(node, name) => self.attribute(node.as_deref(), name, span),
            Expr::Quotation(quotation) => {
                match self.compilation.quoter.expression(quotation, self.scope.source) {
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
                for (key, value) in entries {
                    self.operand(key);
                    self.operand(value);
                }
                self.emit(Instruction::Map(entries.len() as u32), span);
            }
            Expr::Not(operand) => {
                self.expression(operand);
                self.emit(Instruction::Not, span);
            }
            Expr::Negative(operand) => {
                self.expression(operand);
                self.emit(Instruction::Negative, span);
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

    /// Emits the value of the constant `name`, or reports that there is none.
    fn constant(&mut self, name: &str, span: &Span) {
        match self.scope.constant_for(
            self.in_function.as_ref(),
            &Constant::Named(name.into()),
            span,
        ) {
            Ok(Constant::Number(number)) => self.emit(Instruction::Integer(number), span),
            Ok(Constant::Text(text) | Constant::Named(text)) => self.text(&text, span),
            Err(error) if self.environment.is_sublist(name).is_some() => {
                self.fail(error.with_hint(format!("write `*{name}` for the variable")));
            }
            Err(error) => self.fail(error),
        }
    }

    /// Emits the code that loads `expr`, and returns its variable. Returns `None` if `expr` is no
    /// variable or annotation, or is not bound, which it reports.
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

    /// Compiles `node.name`, or `.name` for the rule's own node.
    ///
    /// In an attribute file, reading one of the file's own attributes becomes an `Occurrence`,
    /// which the test of circularity sees. Any other reading becomes an `Attribute`, which asks the
    /// host.
    fn attribute(&mut self, node: Option<&At<Expr>>, name: &Name, span: &Span) {
        let start = self.compilation.program.code.len();
        let variable = match node {
            Some(node @ At { it: Expr::Variable(_) | Expr::Sublist(_), .. }) => {
                let Some(variable) = self.variable(node) else { return };
                Some(variable)
            }
            Some(node) => {
                self.expression(node);
                None
            }
            None if self.in_function.is_some() => {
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
        let program = &mut self.compilation.program;
        let is_computed = variable.as_ref().is_none_or(|it| matches!(it.origin, Origin::Local(_)));
        if self.compilation.own_attributes.contains(&name.it)
            && !(is_computed && self.compilation.reads_any_node)
        {
            // An occurrence finds its node by itself, so the code that loads it goes again.
            if variable.is_some() {
                program.code.truncate(start);
                program.places.truncate(start);
            }
            self.compilation.reads.push(AttributeUse {
                instruction: self.here(),
                variable,
                name: name.clone(),
                span: span.clone(),
            });
            return self.emit(Instruction::Occurrence(0), span);
        }
        program.texts.push(Text::new(&*name.it));
        let text = program.texts.len() as u32 - 1;
        let is_list = variable.is_some_and(|it| matches!(it.spot.part, Part::Sublist(..)));
        self.emit(Instruction::Attribute(text, is_list), span);
    }

    /// Compiles operations of one precedence, such as `a + b - c`, from left to right.
    fn chain(&mut self, first: &At<Expr>, rest: &[(At<Operator>, At<Expr>)]) {
        if let sign @ (Operator::And | Operator::Or) = rest[0].0.it {
            return self.short_circuit(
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

    /// Compiles `or` (if `decisive` is true) or `and` (if it is false). The code gives `decisive`
    /// as soon as an operand does, and skips the others. If none does, it gives the opposite.
    pub(super) fn short_circuit<'e>(
        &mut self,
        decisive: bool,
        operands: impl Iterator<Item = &'e At<Expr>>,
    ) {
        let was_unconditional = self.is_unconditional;
        let mut jumps = Vec::new();
        let mut span = &(0..0);
        for operand in operands {
            self.expression(operand);
            span = &operand.span;
            // Only the first operand is sure to be computed.
            self.is_unconditional = false;
            jumps.push(self.jump(Some(decisive), span));
        }
        self.is_unconditional = was_unconditional;
        self.emit(Instruction::Boolean(!decisive), span);
        let end = self.jump(None, span);
        self.patch_jumps(jumps);
        self.emit(Instruction::Boolean(decisive), span);
        self.patch_jumps([end]);
    }

    /// Compiles an `if` with these `conditions`. `branch` emits the code for the condition at an
    /// index, and for the `else` at the index after the last.
    fn conditional(
        &mut self,
        conditions: &[&At<Expr>],
        span: &Span,
        branch: impl Fn(&mut Self, usize),
    ) {
        let (mut ends, is_unconditional) = (Vec::new(), self.is_unconditional);
        for (index, condition) in conditions.iter().enumerate() {
            self.expression(condition);
            self.is_unconditional = false;
            let next = self.jump(Some(false), &condition.span);
            branch(self, index);
            ends.push(self.jump(None, span));
            self.patch_jumps([next]);
        }
        branch(self, conditions.len());
        self.is_unconditional = is_unconditional;
        self.patch_jumps(ends);
    }

    /// Compiles `operator[sons]`. An empty operator makes a list.
    pub(super) fn named_node(&mut self, operator: &str, sons: &[At<Expr>], span: &Span) {
        if self.compilation.checking {
            self.compilation.built.push(operator.into());
        }
        self.text(operator, span);
        self.height += 1;
        self.sons(sons, span);
    }

    /// Emits the code that makes a node of `sons` and of the operator that is on the stack.
    /// Sublists are spliced in.
    fn sons(&mut self, sons: &[At<Expr>], span: &Span) {
        let mut spliced = Vec::new();
        for son in sons {
            // In an iteration, `**x` stands for one element, which is not spliced.
            let variable = if matches!(son.it, Expr::Sublist(_)) {
                self.variable(son)
            } else {
                self.expression(son);
                None
            };
            self.height += 1;
            spliced.push(variable.is_some_and(|it| matches!(it.spot.part, Part::Sublist(..))));
        }
        self.emit(Instruction::Node(spliced.into()), span);
    }

    /// Compiles `name(arguments)`. That calls a function of the file, or else a built-in one, or
    /// else builds a node.
    fn call(&mut self, name: &Name, arguments: &[At<Expr>], span: &Span) {
        if let Some(signature) = self.scope.functions.get(name.it.as_str()) {
            self.call_defined(signature, name, arguments, span);
        } else if let Some(builtin) = Builtin::find(&name.it) {
            self.call_builtin(builtin, name, arguments, span);
        } else {
            // Whether this is an operator or a mistake is known once all patterns are compiled.
            let place = self.scope.place(&name.span);
            self.compilation.unknown_calls.push((name.it.clone(), place));
            self.named_node(&name.it, arguments, span);
        }
    }

    fn call_defined(
        &mut self,
        signature: &FunctionSignature,
        name: &Name,
        arguments: &[At<Expr>],
        span: &Span,
    ) {
        signature.usage.note(self.in_function.as_ref());
        let function = signature.function;
        let takes_list = self.compilation.program.functions[function as usize].parameters.is_none();
        if takes_list {
            self.named_node("", arguments, span);
        } else {
            for argument in arguments {
                self.operand(argument);
            }
        }
        // With a sublist spliced in, the number of arguments is not known yet.
        let splices = takes_list && arguments.iter().any(|it| matches!(it.it, Expr::Sublist(_)));
        if !splices && let Some(error) = self.wrong_arity(name, arguments.len(), &signature.arities)
        {
            self.fail(error.at(signature.place.clone(), "defined here"));
        }
        if self.is_unconditional {
            self.unconditional_calls.push(Call { function, place: self.scope.place(span) });
        }
        self.emit(Instruction::Call(function), span);
    }

    fn call_builtin(&mut self, builtin: Builtin, name: &Name, arguments: &[At<Expr>], span: &Span) {
        let count = arguments.len() as u32;
        let error = self.wrong_arity(name, arguments.len(), &[builtin.arities()]);
        let error = error.map(|error| error.with_hint(format!("write `{}`", builtin.usage())));
        if builtin.can_be_an_operator() {
            // Build a node for now. `Compilation::finish` makes a call of it unless some pattern
            // has this operator.
            let start = self.here();
            self.text(&name.it, span);
            self.height += 1;
            self.sons(arguments, span);
            let end = self.here() - 1;
            self.compilation.tentative_calls.push(TentativeCall {
                builtin,
                start,
                end,
                count,
                error,
            });
        } else {
            for argument in arguments {
                self.operand(argument);
            }
            self.compilation.diagnostics.extend(error);
            self.emit(Instruction::Builtin(builtin, count), span);
        }
    }

    /// Returns the error for a call with `count` arguments, unless that is among the function's
    /// `arities`, which are in rising order.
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
