//! Compiles the equations and the checks of each rule.
//!
//! Each attribute that an expression reads, such as `*a.value`, becomes an *occurrence*: an
//! attribute at a position in the rule. The occurrences are kept in one table, which the evaluator
//! and the test of circularity both read.

use std::ops::Range;

use super::{Builder, RuleAlternative};
use crate::attributes::meanings::{find, find_thread};
use crate::attributes::system::{
    Check, Definition, Equation, Fix, Kind, Occurrence, Position, Reader, Rule,
};
use crate::expr::{AttributeUse, Compiler, Environment, Instruction, Origin, Scope, Variable};
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::matching::{Alternative, Part, Step};
use crate::syntax::ast::{At, Expr, Name};
use crate::syntax::attributes::{self as syntax, Declaration, File, Statement};

/// The place of a check or of a statement about names, with the rule that it is added to.
pub(super) struct Site<'a> {
    pub(super) place: Place,
    pattern: &'a Alternative<'a>,
    pub(super) rule: &'a mut Rule,
    scope: &'a Scope<'a>,
}

impl Builder<'_> {
    /// Returns the position that an equation for `son` defines, and the variable for that son. With
    /// no `son`, it is the rule's own node. Returns `None` after reporting an error.
    pub(super) fn target(
        &mut self,
        son: Option<&At<Expr>>,
        pattern: &Alternative<'_>,
        rule: &Rule,
    ) -> Option<(Position, Option<Variable>)> {
        let Some(son) = son else { return Some((Position::Own, None)) };
        let bound = Environment::of_rule(pattern).resolve(son, self.source)?;
        let variable =
            bound.map_err(|error| self.compilation.diagnostics.push(error)).ok()?.variable;
        Some((self.position_of(Some(&variable), rule, &son.span)?, Some(variable)))
    }

    /// Returns the position in `rule` that `variable` stands for. It reports an error, and returns
    /// `None`, for anything but the node, a son or the sublist: a grandson, say, or a computed
    /// node.
    pub(super) fn position_of(
        &mut self,
        variable: Option<&Variable>,
        rule: &Rule,
        span: &Span,
    ) -> Option<Position> {
        match variable.map(|it| (it.origin, &*it.spot.path, it.spot.part)) {
            Some((Origin::Subject, [], Part::Whole)) => return Some(Position::Own),
            Some((Origin::Subject, &[Step::Son(index)], Part::Whole)) if index < rule.before => {
                return Some(Position::Son(index));
            }
            Some((Origin::Subject, &[Step::FromEnd(back)], Part::Whole)) if back <= rule.after => {
                return Some(Position::FromEnd(back));
            }
            Some((Origin::Subject, [], part)) if part == Part::Sublist(rule.before, rule.after) => {
                return Some(Position::List);
            }
            Some((Origin::Element, ..)) => return Some(Position::Element),
            Some((Origin::Subject, [Step::Named(_), ..], _)) => {
                let hint = "attributes go by ranks; take a list apart as `name: [**items]`, and \
                    let a node have one list only, by putting a node around each other one";
                self.fail(span, "the rank of this named son is not known", hint);
                return None;
            }
            _ => {}
        }
        let hint = "an equation sees the attributes of its node and of that node's \
            sons; pass others on through them";
        self.fail(span, "this is not a son that the rule's pattern names", hint);
        None
    }

    /// Returns the occurrence that `name` means at `position`, where it is read or else defined.
    ///
    /// The bare name of a threaded attribute `n` means the half that makes sense there. A rule
    /// reads `n-in` of its node and `n-out` of a son, and defines the other two. To define any
    /// other attribute of a sublist is to define it for each element.
    pub(super) fn occurrence(&self, position: Position, name: &str, is_read: bool) -> Occurrence {
        let Some(entering) = find_thread(&self.attributes, name) else {
            let attribute =
                find(&self.attributes, name).expect("what has an equation was declared");
            return Occurrence {
                position: if position == Position::List && !is_read {
                    Position::Element
                } else {
                    position
                },
                attribute,
            };
        };
        let is_out = if position == Position::Own { !is_read } else { is_read };
        let attribute = if is_out { entering + 1 } else { entering };
        Occurrence {
            position: if position == Position::List { Position::Thread } else { position },
            attribute,
        }
    }

    /// Compiles all the code of the file: its functions, the initial values of attributes, and the
    /// condition and the statements of each of `rules`.
    pub(super) fn compile(
        &mut self,
        file: &File,
        written: &[RuleAlternative<'_>],
        rules: &mut [Rule],
    ) {
        let threads = self
            .attributes
            .iter()
            .filter(|it| it.kind == Kind::In)
            .filter_map(|it| it.name.strip_suffix("-in"));
        let names = self.attributes.iter().map(|it| it.name.as_str()).chain(threads);
        self.compilation.own_attributes = names.map(String::from).collect();
        let scope = Scope::new(self.source, &file.definitions, [], &mut self.compilation);
        for Declaration { names, initial, .. } in &file.declarations {
            let function = initial.as_ref().map(|it| {
                Compiler::new(&mut self.compilation, &scope, &mut Environment::default()).value(it)
            });
            for Name { it: name, .. } in names {
                let index = find_thread(&self.attributes, name).or(find(&self.attributes, name));
                if let Some(index) = index {
                    self.attributes[index as usize].initial = function;
                }
            }
        }
        for (RuleAlternative { pattern, .. }, rule) in written.iter().zip(&mut *rules) {
            if pattern.guards.is_empty() {
                continue;
            }
            let mut environment = Environment::of_rule(pattern);
            rule.guard = Some(
                Compiler::new(&mut self.compilation, &scope, &mut environment).all(&pattern.guards),
            );
        }
        // None of the code so far is in an equation, so it has no occurrences to read.
        for AttributeUse { name, .. } in std::mem::take(&mut self.compilation.reads) {
            let hint = "pass its value as an argument, or test it with `if` in an equation";
            self.fail(&name.span, "only an equation or a check can read this attribute", hint);
        }
        for (RuleAlternative { clause, pattern }, rule) in written.iter().zip(rules) {
            for statement in &clause.body {
                self.statement(statement, pattern, rule, &scope);
            }
        }
    }

    /// Compiles one statement, and adds it to `rule`.
    fn statement(
        &mut self,
        statement: &At<Statement>,
        pattern: &Alternative<'_>,
        rule: &mut Rule,
        scope: &Scope<'_>,
    ) {
        let place = scope.place(&statement.span);
        let (son, name, value) = match &statement.it {
            Statement::Equation { son, name, value } => (son, name, value),
            Statement::Check(check) => {
                return self.check(check, &mut Site { place, pattern, rule, scope });
            }
            Statement::Naming(naming) => {
                return self.naming(naming, &mut Site { place, pattern, rule, scope });
            }
        };
        let Some((position, variable)) = self.target(son.as_ref(), pattern, rule) else { return };
        let defined = self.occurrence(position, &name.it, false);
        self.refuse_misplaced(defined, name, rule);
        let mut environment = Environment::of_rule(pattern);
        if defined.position == Position::Element {
            environment.start_iteration();
        }
        let code = value.as_ref().map(|value| self.code(&[value], &mut environment, rule, scope));
        self.end_iteration(&mut environment, variable.as_ref());
        let definition = match &code {
            None => Definition::Undefined(rule.equations.len() as u32),
            Some((start, _)) if defined.position == Position::Thread => Definition::Start(*start),
            Some((start, reads)) => {
                // Code that is just one occurrence and a `Return` is a copy, and need not be run.
                match (
                    &self.compilation.program.code[*start as usize..],
                    &self.reads[reads.clone()],
                ) {
                    ([Instruction::Occurrence { .. }, _], [read])
                        if !matches!(read.position, Position::List | Position::Thread) =>
                    {
                        Definition::Copy(*read)
                    }
                    _ => Definition::Code(*start),
                }
            }
        };
        let count = self.attributes.len();
        // The node and the sublist have a slot each, and so has each son that the pattern names.
        let slots = (2 + rule.before + rule.after) as usize;
        let index = rule.slot(defined.position) as usize * count + defined.attribute as usize;
        rule.definitions.resize(slots * count, Definition::Default);
        rule.definitions[index] = definition;
        rule.equations.push(Equation { defined, place, reads: code.map_or(0..0, |it| it.1) });
    }

    /// Compiles an `error` or a `warning` statement, with its fix.
    fn check(&mut self, check: &syntax::Check, site: &mut Site<'_>) {
        let each = check.each.as_ref();
        let start = self.reader(&[&check.report], each, site);
        let fix = check.fix.as_ref().map(|(target, replacement)| {
            let holes = match &replacement.it {
                Expr::Quotation(it) => {
                    Vec::from_iter(it.holes.iter().map(|it| it.to(Expr::Variable, Expr::Sublist)))
                }
                _ => Vec::new(),
            };
            let template = self.compilation.quoter.template(&replacement.it, self.source);
            // The code gives what each hole of the template stands for. A replacement that is a
            // bare variable is its own one hole.
            let itself = template.as_ref().filter(|_| holes.is_empty()).map(|_| replacement);
            let all = Vec::from_iter([target, replacement].into_iter().chain(&holes).chain(itself));
            Fix { start: self.reader(&all, each, site), template: template.map(Into::into) }
        });
        let (is_error, code) = (check.is_error, check.code.as_ref().map(|code| code.it.clone()));
        site.rule.checks.push(Check { is_error, is_for_each: each.is_some(), start, code, fix });
    }

    /// Compiles code that defines no attribute, and returns its first instruction. The code gives
    /// the value of `exprs` if there is one, and else the list of their values.
    ///
    /// If `each` is the rule's sublist, the code is for one of its elements at a time.
    pub(super) fn reader(
        &mut self,
        exprs: &[&At<Expr>],
        each: Option<&At<Expr>>,
        site: &mut Site<'_>,
    ) -> u32 {
        let mut environment = Environment::of_rule(site.pattern);
        let each = each.and_then(|sublist| self.target(Some(sublist), site.pattern, site.rule)?.1);
        if each.is_some() {
            environment.start_iteration();
        }
        let (start, reads) = self.code(exprs, &mut environment, site.rule, site.scope);
        self.end_iteration(&mut environment, each.as_ref());
        site.rule.readers.push(Reader { place: site.place.clone(), reads });
        start
    }

    /// Ends the iteration over `sublist`, and reports each other sublist that the code has used in
    /// it.
    fn end_iteration(&mut self, environment: &mut Environment, sublist: Option<&Variable>) {
        for (_, span) in environment.end_iteration().iter().filter(|it| Some(&it.0) != sublist) {
            let hint = "give its value to an attribute of the node";
            self.fail(span, "this is another sublist than the equation is for", hint);
        }
    }

    /// Reports an equation that `rule` may not have: one for a son's synthesized attribute, for the
    /// node's own inherited one, or for an occurrence that already has an equation.
    fn refuse_misplaced(&mut self, defined: Occurrence, name: &Name, rule: &Rule) {
        let attribute = &self.attributes[defined.attribute as usize];
        let (shown, here) = (quoted(&attribute.name), Place::new(self.source, name.span.clone()));
        let is_same = |other: &&Equation| {
            (rule.slot(other.defined.position), other.defined.attribute)
                == (rule.slot(defined.position), defined.attribute)
        };
        let (message, other, label, hint) =
            match (attribute.kind.is_synthesized(), defined.position == Position::Own) {
                (true, false) => (
                    format!("{shown} is synthesized"),
                    &attribute.place,
                    "because of this",
                    "the son's own rule defines it",
                ),
                (false, true) => (
                    format!("{shown} is inherited"),
                    &attribute.place,
                    "because of this",
                    "the father's rule defines it",
                ),
                _ => match rule.equations.iter().find(is_same) {
                    Some(first) => (
                        format!("{shown} has two equations"),
                        &first.place,
                        "the first",
                        "remove one of them",
                    ),
                    None => return,
                },
            };
        self.compilation
            .diagnostics
            .push(Diagnostic::error(message).at(here, "").at(other.clone(), label).with_hint(hint));
    }

    /// Compiles `exprs`, as one value or else as a list. Returns the first instruction, and the
    /// range of the table of occurrences that the code reads.
    fn code(
        &mut self,
        exprs: &[&At<Expr>],
        environment: &mut Environment,
        rule: &Rule,
        scope: &Scope<'_>,
    ) -> (u32, Range<usize>) {
        let (start, first) = (self.compilation.program.code.len(), self.reads.len());
        let compiler = Compiler::new(&mut self.compilation, scope, environment);
        match exprs {
            [only] => compiler.value(only),
            _ => compiler.list(exprs),
        };
        for AttributeUse { instruction, variable, name, span } in
            std::mem::take(&mut self.compilation.reads)
        {
            let position =
                self.position_of(variable.as_ref(), rule, &span).unwrap_or(Position::Own);
            let instruction = &mut self.compilation.program.code[instruction as usize];
            if let Instruction::Occurrence { index, .. } = instruction {
                *index = self.reads.len() as u32;
            }
            self.reads.push(self.occurrence(position, &name.it, true));
        }
        (start as u32, first..self.reads.len())
    }
}
