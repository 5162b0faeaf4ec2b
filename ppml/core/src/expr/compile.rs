//! Turns expressions into instructions for the machine.
//!
//! Slots are taken and given back as a stack, whose *height* the compiler keeps. A constant and a
//! whole argument are used where they are, so `f(*x) + 1` becomes "copy x to the next slot, call f
//! there, add 1 to it". A variable deeper in a pattern is a path from a slot or from the rule's
//! node, and costs nothing unless it is used.
//!
//! `conditions.rs` has the forms that are only tested, `clauses.rs` those that match patterns, and
//! `constants.rs` those that are computed at once.

use std::ops::RangeInclusive;

use super::compilation::TentativeCall;
use super::lints::{Call, Usage};
use super::scope::FunctionSignature;
use super::{
    AttributeUse, Builtin, Compilation, Environment, Function, Instruction, Operand, Origin, Scope,
    Variable,
};
use crate::input::{Diagnostic, Span, counted, quoted};
use crate::matching::{Part, Step};
use crate::syntax::ast::{At, Collection, Expr, Label, Name, Operator};
use crate::tree::{Term, deeper};

/// The state of compiling one function. Each method that takes it by value adds that function to
/// the program.
pub(crate) struct Compiler<'a> {
    pub(super) compilation: &'a mut Compilation,
    pub(super) scope: &'a Scope<'a>,
    pub(super) environment: &'a mut Environment,
    /// How many slots are taken at this point.
    pub(super) height: u32,
    /// How many slots the code so far has used.
    used: u32,
    /// The variables of the rule that the code so far reads.
    variables: Vec<Variable>,
    /// The function that is being compiled, as the user of the definitions that it names. It is
    /// `None` in a rule.
    pub(super) in_function: Option<Usage>,
    /// The calls that this clause makes whatever happens, for finding endless recursion.
    pub(super) unconditional_calls: Vec<Call>,
    /// Whether the code at this point runs whenever its clause does.
    pub(super) is_unconditional: bool,
}

/// What the branches of an `if`, a `case` or a `let` do with their value.
pub(super) enum Goal {
    /// They return it from the function.
    Return,
    /// They put it in the slot `to`, and jump to the end of the form. `jumps` has those so far.
    Slot { to: u32, jumps: Vec<u32> },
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
            used: 0,
            variables: Vec::new(),
            in_function: None,
            unconditional_calls: Vec::new(),
            is_unconditional: true,
        }
    }

    /// Compiles a function of no parameters that gives the value of `expr`. Returns its number.
    pub(crate) fn value(self, expr: &At<Expr>) -> u32 {
        self.anonymous_function(|this| this.deliver(expr, &mut Goal::Return))
    }

    /// Compiles a function that gives the list of the values of `exprs`, and returns its number. A
    /// sublist is one item, and is not spliced in. `exprs` must not be empty.
    pub(crate) fn list(self, exprs: &[&At<Expr>]) -> u32 {
        self.anonymous_function(|this| {
            let (operator, span) = (this.constant(Term::text("")), &exprs[0].span);
            let sons = exprs.iter().map(|expr| (this.operand(expr), false)).collect();
            this.emit(Instruction::Node { to: 0, operator, sons }, span);
            this.give(Operand::Slot(0), &mut Goal::Return, span);
        })
    }

    /// Compiles a function that gives whether all `conditions` hold, and returns its number. There
    /// must be at least one.
    pub(crate) fn all(self, conditions: &[&At<Expr>]) -> u32 {
        self.anonymous_function(|this| {
            let if_false = this.jump_unless_all(conditions);
            this.give_truth(if_false, &mut Goal::Return, &conditions[0].span);
        })
    }

    /// Compiles a function that gives the index of the first of `conditions` that holds, or their
    /// count if none does. Returns the function's number.
    pub(crate) fn first_true(self, conditions: &[&At<Expr>], span: &Span) -> u32 {
        self.anonymous_function(|this| {
            this.conditional(conditions, |this, index| this.return_index(index, span));
        })
    }

    /// Adds a function with no name and no parameters, whose code `body` emits. Returns its number.
    pub(super) fn anonymous_function(mut self, body: impl FnOnce(&mut Self)) -> u32 {
        let start = Some(self.here());
        body(&mut self);
        let (functions, variables) = (&mut self.compilation.program.functions, self.variables);
        functions.push(Function { name: String::new(), start, parameters: Some(0), variables });
        functions.len() as u32 - 1
    }

    /// Returns the index that the next instruction will have.
    pub(super) fn here(&self) -> u32 {
        self.compilation.program.code.len() as u32
    }

    /// Adds an instruction, which may write to the first free slot. Returns its index.
    pub(super) fn emit(&mut self, instruction: Instruction, span: &Span) -> u32 {
        let program = &mut self.compilation.program;
        self.used = self.used.max(self.height + 1);
        program.max_slots = program.max_slots.max(self.used);
        program.code.push(instruction);
        program.places.push(self.scope.place(span));
        self.here() - 1
    }

    /// Emits a jump whose target is not known yet, and returns its index for
    /// [`patch_jumps`](Self::patch_jumps).
    pub(super) fn jump(&mut self, span: &Span) -> u32 {
        self.emit(Instruction::Jump { target: 0 }, span)
    }

    /// Aims each of `jumps` at the next instruction.
    pub(super) fn patch_jumps(&mut self, jumps: impl IntoIterator<Item = u32>) {
        let here = self.here();
        for jump in jumps {
            if let Some(target) = self.compilation.program.code[jump as usize].target_mut() {
                *target = here;
            }
        }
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

    /// Emits code that leaves the value of `expr` in the first free slot, and takes that slot.
    /// Returns its number.
    pub(super) fn push(&mut self, expr: &At<Expr>) -> u32 {
        let to = self.height;
        let from = self.operand(expr);
        if from != Operand::Slot(to) {
            self.emit(Instruction::Copy { to, from }, &expr.span);
        }
        self.height = to + 1;
        to
    }

    /// Returns where the value of `expr` is found. If code must compute it, that is emitted, and
    /// the first free slot is taken for the result.
    pub(super) fn operand(&mut self, expr: &At<Expr>) -> Operand {
        let to = self.height;
        let found = deeper(|| self.dispatch(expr, to));
        self.height = to + u32::from(found.is_none());
        found.unwrap_or(Operand::Slot(to))
    }

    /// Emits the code for each kind of expression, which puts its value in `to`, the first free
    /// slot. If the value needs no code, this returns where it is.
    fn dispatch(&mut self, expr: &At<Expr>, to: u32) -> Option<Operand> {
        if let Some(term) = self.folded(expr) {
            return Some(self.constant(term));
        }
        let span = &expr.span;
        match &expr.it {
            Expr::Integer(_) | Expr::Float(_) | Expr::Boolean(_) | Expr::Text(_) => {}
            Expr::Constant(name) => self.report_unknown_constant(name, span),
            Expr::Variable(_) | Expr::Sublist(_) | Expr::Annotation(_) => {
                let variable = self.resolve(expr)?;
                return self.load(variable, span);
            }
            Expr::Attribute(node, name) => self.attribute(node.as_deref(), name, span),
            Expr::Quotation(quotation) => {
                match self.compilation.quoter.expression(quotation, self.scope.source) {
                    Ok(expanded) => return self.dispatch(&expanded, to),
                    Err(error) => self.fail(error),
                }
            }
            Expr::Call(name, arguments) if !self.is_condition(expr) => {
                self.call(name, arguments, span)
            }
            Expr::Node(At { it: Label::Named(name), .. }, sons) => match &sons[..] {
                [only @ At { it: Expr::Comprehension(_), .. }] if name.is_empty() => {
                    return self.dispatch(only, to);
                }
                _ => self.named_node(name, sons, span),
            },
            Expr::Node(At { it: Label::Variable(name), span: at }, sons) => {
                let operator =
                    self.operand(&At { it: Expr::Variable(name.clone()), span: at.clone() });
                self.node(to, operator, sons, span);
            }
            Expr::Map(entries) => {
                let entries = entries.iter().map(|(key, it)| (self.operand(key), self.operand(it)));
                let entries = entries.collect();
                self.emit(Instruction::Map { to, entries }, span);
            }
            Expr::Comprehension(comprehension) => self.comprehension(comprehension, span),
            Expr::Negative(operand) => {
                let of = self.operand(operand);
                self.emit(Instruction::Negative { to, of }, span);
            }
            Expr::Chain(first, rest) if !self.is_condition(expr) => self.chain(first, rest),
            Expr::Call(..)
            | Expr::Chain(..)
            | Expr::Not(_)
            | Expr::In(..)
            | Expr::If(..)
            | Expr::Case(..)
            | Expr::Let(..) => {
                let mut goal = Goal::Slot { to, jumps: Vec::new() };
                self.deliver(expr, &mut goal);
                if let Goal::Slot { jumps, .. } = goal {
                    self.patch_jumps(jumps);
                }
            }
        }
        None
    }

    /// Emits code that computes `expr`, and does with its value what `goal` says. The code never
    /// goes on with the instruction after it.
    pub(super) fn deliver(&mut self, expr: &At<Expr>, goal: &mut Goal) {
        let (height, span) = (self.height, &expr.span);
        deeper(|| match &expr.it {
            Expr::If(branches, otherwise) => {
                let conditions: Vec<_> = branches.iter().map(|(condition, _)| condition).collect();
                let value =
                    |index: usize| branches.get(index).map_or(&**otherwise, |(_, value)| value);
                self.conditional(&conditions, |this, index| this.deliver(value(index), goal));
            }
            Expr::Case(subject, clauses) => self.case(subject, clauses, goal, span),
            Expr::Let(subject, clause) => self.binding(subject, clause, goal),
            _ if self.is_condition(expr) => {
                let if_false = self.jump_if(false, expr, span);
                self.give_truth(if_false, goal, span);
            }
            _ => {
                let value = self.operand(expr);
                self.give(value, goal, span);
            }
        });
        self.height = height;
    }

    /// Emits the code that does with `value` what `goal` says.
    pub(super) fn give(&mut self, value: Operand, goal: &mut Goal, span: &Span) {
        match goal {
            Goal::Return => {
                let used = self.used.max(self.height);
                self.emit(Instruction::Return { value, used }, span);
            }
            Goal::Slot { to, jumps } => {
                if value != Operand::Slot(*to) {
                    self.emit(Instruction::Copy { to: *to, from: value }, span);
                }
                jumps.push(self.jump(span));
            }
        }
    }

    /// Emits the code that returns the index of a branch or an arm.
    pub(super) fn return_index(&mut self, index: usize, span: &Span) {
        let index = self.constant(Term::Integer(index as i64));
        self.give(index, &mut Goal::Return, span);
    }

    /// Returns what `expr` stands for. Returns `None` if it is no variable or annotation, or is not
    /// bound, which it reports.
    fn resolve(&mut self, expr: &At<Expr>) -> Option<Variable> {
        let bound = self.environment.resolve(expr, self.scope.source)?;
        Some(bound.map_err(|error| self.fail(error)).ok()?.variable)
    }

    /// Emits the code that puts the value of `variable` in the first free slot. If the variable has
    /// a slot of its own, this returns that instead.
    pub(super) fn load(&mut self, mut variable: Variable, span: &Span) -> Option<Operand> {
        let to = self.height;
        if !matches!(variable.origin, Origin::Local(_)) && !self.variables.contains(&variable) {
            self.variables.push(variable.clone());
        }
        if let Origin::Computed(function) = variable.origin {
            self.emit(Instruction::Call { to, function }, span);
            variable.origin = Origin::Local(to);
        }
        match (variable.origin, &*variable.spot.path, variable.spot.part) {
            (Origin::Local(slot), [], Part::Whole) => {
                return (slot != to).then_some(Operand::Slot(slot));
            }
            (Origin::Local(of), &[Step::Son(index)], Part::Whole) => {
                self.emit(Instruction::Son { to, of, index }, span)
            }
            _ => self.emit(Instruction::Load { to, variable }, span),
        };
        None
    }

    /// Returns whether `expr` is a sublist or a comprehension, whose items are spliced in among
    /// sons. In an iteration, `**x` stands for one element, which is not.
    fn is_spliced(&mut self, expr: &At<Expr>) -> bool {
        match &expr.it {
            Expr::Comprehension(comprehension) => comprehension.collection != Collection::Map,
            Expr::Sublist(_) => match self.environment.resolve(expr, self.scope.source) {
                Some(Ok(bound)) => matches!(bound.variable.spot.part, Part::Sublist(..)),
                _ => false,
            },
            _ => false,
        }
    }

    /// Compiles `node.name`, or `.name` for the rule's own node.
    ///
    /// In an attribute file, reading one of the file's own attributes becomes an `Occurrence`,
    /// which the test of circularity sees. Any other reading becomes an `Attribute`, which asks the
    /// host.
    fn attribute(&mut self, node: Option<&At<Expr>>, name: &Name, span: &Span) {
        let to = self.height;
        let mut of = Operand::Slot(to);
        let variable = match node {
            Some(node @ At { it: Expr::Variable(_) | Expr::Sublist(_), .. }) => {
                let Some(variable) = self.resolve(node) else { return };
                Some(variable)
            }
            Some(node) => {
                of = self.operand(node);
                None
            }
            None if self.in_function.is_some() => {
                let error = self.scope.error(span, "a function has no node of its own");
                return self
                    .fail(error.with_hint("pass it the node or the attribute as an argument"));
            }
            None => Some(Variable::subject()),
        };
        let is_computed = variable.as_ref().is_none_or(|it| matches!(it.origin, Origin::Local(_)));
        if self.compilation.own_attributes.contains(&name.it)
            && !(is_computed && self.compilation.reads_any_node)
        {
            // An occurrence finds its node by itself.
            let instruction = self.emit(Instruction::Occurrence { to, index: 0 }, span);
            let (name, span) = (name.clone(), span.clone());
            return self.compilation.reads.push(AttributeUse { instruction, variable, name, span });
        }
        let of_each = variable.as_ref().is_some_and(|it| matches!(it.spot.part, Part::Sublist(..)));
        if let Some(variable) = variable {
            of = self.load(variable, node.map_or(span, |node| &node.span)).unwrap_or(of);
        }
        let names = &mut self.compilation.program.attributes;
        names.push(name.it.clone());
        let name = names.len() as u32 - 1;
        self.emit(Instruction::Attribute { to, of, name, of_each }, span);
    }

    /// Compiles operations of one precedence, such as `a + b - c`, from left to right.
    fn chain(&mut self, first: &At<Expr>, rest: &[(At<Operator>, At<Expr>)]) {
        let to = self.height;
        let mut a = self.operand(first);
        for (sign, operand) in rest {
            let b = self.operand(operand);
            self.emit(Instruction::Operate { to, operator: sign.it, a, b }, &sign.span);
            (a, self.height) = (Operand::Slot(to), to + 1);
        }
    }

    /// Compiles `operator[sons]`. An empty operator makes a list.
    fn named_node(&mut self, operator: &str, sons: &[At<Expr>], span: &Span) {
        if self.compilation.checking {
            self.compilation.built.push(operator.into());
        }
        let operator = self.constant(Term::text(operator));
        self.node(self.height, operator, sons, span);
    }

    /// Emits the code that makes a node of `operator` and `sons` in the slot `to`.
    fn node(&mut self, to: u32, operator: Operand, sons: &[At<Expr>], span: &Span) {
        let sons = sons.iter().map(|son| (self.operand(son), self.is_spliced(son))).collect();
        self.emit(Instruction::Node { to, operator, sons }, span);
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
        let (to, function) = (self.height, signature.function);
        let takes_list = self.compilation.program.functions[function as usize].parameters.is_none();
        if takes_list {
            self.named_node("", arguments, span);
        } else {
            for argument in arguments {
                self.push(argument);
            }
        }
        // With a list spliced in, the number of arguments is not known yet.
        let is_list = |it: &At<Expr>| matches!(it.it, Expr::Sublist(_) | Expr::Comprehension(_));
        let splices = takes_list && arguments.iter().any(is_list);
        if !splices && let Some(error) = self.wrong_arity(name, arguments.len(), &signature.arities)
        {
            self.fail(error.at(signature.place.clone(), "defined here"));
        }
        if self.is_unconditional {
            self.unconditional_calls.push(Call { function, place: self.scope.place(span) });
        }
        self.emit(Instruction::Call { to, function }, span);
    }

    fn call_builtin(&mut self, builtin: Builtin, name: &Name, arguments: &[At<Expr>], span: &Span) {
        let to = self.height;
        let error = self.wrong_arity(name, arguments.len(), &[builtin.arities()]);
        let error = error.map(|error| error.with_hint(format!("write `{}`", builtin.usage())));
        if builtin.can_be_an_operator() {
            // Build a node for now. `Compilation::finish` makes a call of it unless some pattern
            // has this operator.
            let operator = self.constant(Term::text(&*name.it));
            self.node(to, operator, arguments, span);
            let instruction = self.here() - 1;
            self.compilation.tentative_calls.push(TentativeCall { builtin, instruction, error });
        } else {
            let arguments = arguments.iter().map(|argument| self.operand(argument)).collect();
            self.compilation.diagnostics.extend(error);
            self.emit(Instruction::Builtin { to, builtin, arguments }, span);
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
