//! Makes code of the equations and checks of a rule.

use std::ops::Range;

use super::{Builder, Written};
use crate::attributes::meanings::{find, find_thread};
use crate::attributes::system::{Check, Definition, Equation, Fix, Kind, Occurrence, Rule, Whose};
use crate::expr::{Compiler, Environment, Instruction, Origin, Read, Scope, Variable};
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::matching::{Alternative, Part, Step};
use crate::syntax::ast::{At, Expr, Name};
use crate::syntax::attributes::{self as syntax, Declaration, File, Statement};
use crate::syntax::template::template;

/// Where a statement stands.
pub(super) struct Site<'a> {
    pub(super) place: Place,
    pattern: &'a Alternative<'a>,
    pub(super) rule: &'a mut Rule,
    scope: &'a Scope<'a>,
}

impl Builder<'_> {
    /// What an equation is for, and the variable of that.
    pub(super) fn target(
        &mut self,
        son: Option<&At<Expr>>,
        pattern: &Alternative<'_>,
        rule: &Rule,
    ) -> Option<(Whose, Option<Variable>)> {
        let Some(son) = son else { return Some((Whose::Own, None)) };
        let bound = Environment::of_rule(pattern).resolve(son, self.source)?;
        let variable = bound.map_err(|error| self.workshop.diagnostics.push(error)).ok()?.variable;
        Some((self.whose(Some(&variable), rule, &son.span)?, Some(variable)))
    }

    pub(super) fn whose(
        &mut self,
        variable: Option<&Variable>,
        rule: &Rule,
        span: &Span,
    ) -> Option<Whose> {
        match variable.map(|it| (it.origin, &*it.spot.path, it.spot.part)) {
            Some((Origin::Subject, [], Part::Whole)) => return Some(Whose::Own),
            Some((Origin::Subject, &[Step::Son(index)], Part::Whole)) if index < rule.before => {
                return Some(Whose::Son(index));
            }
            Some((Origin::Subject, &[Step::FromEnd(back)], Part::Whole)) if back <= rule.after => {
                return Some(Whose::FromEnd(back));
            }
            Some((Origin::Subject, [], part)) if part == Part::Sublist(rule.before, rule.after) => {
                return Some(Whose::List);
            }
            Some((Origin::Element, ..)) => return Some(Whose::Element),
            _ => {}
        }
        let hint = "an equation sees the attributes of its node and of that node's sons; pass others on through them";
        self.fail(span, "this is not a son that the rule's pattern names", hint);
        None
    }

    /// The bare name of a thread is the half that flows toward the rule if it is read, and away if
    /// it is defined.
    pub(super) fn occurrence(&self, whose: Whose, name: &str, is_read: bool) -> Occurrence {
        let Some(entering) = find_thread(&self.attributes, name) else {
            let attribute =
                find(&self.attributes, name).expect("what has an equation was declared");
            return Occurrence {
                whose: if whose == Whose::List && !is_read { Whose::Element } else { whose },
                attribute,
            };
        };
        let attribute = entering + u32::from((whose == Whose::Own) != is_read);
        Occurrence { whose: if whose == Whose::List { Whose::Thread } else { whose }, attribute }
    }

    pub(super) fn compile(&mut self, file: &File, written: &[Written<'_>], rules: &mut [Rule]) {
        let threads = self
            .attributes
            .iter()
            .filter(|it| it.kind == Kind::In)
            .map(|it| &it.name[..it.name.len() - 3]);
        let names = self.attributes.iter().map(|it| it.name.as_str()).chain(threads);
        self.workshop.own_attributes = names.map(String::from).collect();
        let scope = Scope::new(self.source, &file.definitions, [], &mut self.workshop);
        for Declaration { names, initial, .. } in &file.declarations {
            let function = initial.as_ref().map(|it| {
                Compiler::new(&mut self.workshop, &scope, &mut Environment::default()).value(it)
            });
            for Name { it: name, .. } in names {
                let index = find_thread(&self.attributes, name).or(find(&self.attributes, name));
                index
                    .into_iter()
                    .for_each(|index| self.attributes[index as usize].initial = function);
            }
        }
        for ((_, pattern), rule) in
            written.iter().zip(&mut *rules).filter(|(it, _)| !it.1.guards.is_empty())
        {
            let mut environment = Environment::of_rule(pattern);
            rule.guard = Some(
                Compiler::new(&mut self.workshop, &scope, &mut environment).all(&pattern.guards),
            );
        }
        for Read { name, .. } in std::mem::take(&mut self.workshop.reads) {
            let hint = "pass its value as an argument, or test it with `if` in an equation";
            self.fail(&name.span, "only an equation or a check can read this attribute", hint);
        }
        for ((written, pattern), rule) in written.iter().zip(rules) {
            written
                .body
                .iter()
                .for_each(|statement| self.statement(statement, pattern, rule, &scope));
        }
    }

    fn statement(
        &mut self,
        statement: &At<Statement>,
        pattern: &Alternative<'_>,
        rule: &mut Rule,
        scope: &Scope<'_>,
    ) {
        let (place, mut environment) =
            (scope.place(&statement.span), Environment::of_rule(pattern));
        let (son, name, value) = match &statement.it {
            Statement::Equation { son, name, value } => (son, name, value),
            Statement::Check(check) => {
                return self.check(check, &mut Site { place, pattern, rule, scope });
            }
            Statement::Naming(naming) => {
                return self.naming(naming, &mut Site { place, pattern, rule, scope });
            }
        };
        let Some((whose, variable)) = self.target(son.as_ref(), pattern, rule) else { return };
        let defined = self.occurrence(whose, &name.it, false);
        self.refuse_misplaced(defined, name, rule);
        if defined.whose == Whose::Element {
            environment.start_iteration();
        }
        let code = value.as_ref().map(|value| self.code(&[value], &mut environment, rule, scope));
        self.end_iteration(&mut environment, variable.as_ref());
        let definition = match &code {
            None => Definition::Undefined(rule.equations.len() as u32),
            Some((start, _)) if defined.whose == Whose::Thread => Definition::Start(*start),
            Some((start, reads)) => {
                match (&self.workshop.program.code[*start as usize..], &self.reads[reads.clone()]) {
                    ([Instruction::Occurrence(_), _], [read])
                        if !matches!(read.whose, Whose::List | Whose::Thread) =>
                    {
                        Definition::Copy(*read)
                    }
                    _ => Definition::Code(*start),
                }
            }
        };
        let (count, slots) = (self.attributes.len(), (2 + rule.before + rule.after) as usize);
        let index = rule.slot(defined.whose) as usize * count + defined.attribute as usize;
        rule.definitions.resize(slots * count, Definition::Default);
        rule.definitions[index] = definition;
        rule.equations.push(Equation { defined, place, reads: code.map_or(0..0, |it| it.1) });
    }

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
            let template = template(&replacement.it, self.source);
            let itself = template.as_ref().filter(|_| holes.is_empty()).map(|_| replacement);
            let all = Vec::from_iter([target, replacement].into_iter().chain(&holes).chain(itself));
            Fix { start: self.reader(&all, each, site), template: template.map(Into::into) }
        });
        let (is_error, code) = (check.is_error, check.code.as_ref().map(|code| code.it.clone()));
        site.rule.checks.push(Check { is_error, is_for_each: each.is_some(), start, code, fix });
    }

    /// Where the code starts that gives the only one of `exprs`, or the list of them. It is for
    /// `each` element of a sublist.
    pub(super) fn reader(
        &mut self,
        exprs: &[&At<Expr>],
        each: Option<&At<Expr>>,
        site: &mut Site<'_>,
    ) -> u32 {
        let mut environment = Environment::of_rule(site.pattern);
        let each = each.and_then(|sublist| self.target(Some(sublist), site.pattern, site.rule)?.1);
        each.iter().for_each(|_| environment.start_iteration());
        let (start, reads) = self.code(exprs, &mut environment, site.rule, site.scope);
        self.end_iteration(&mut environment, each.as_ref());
        site.rule.readers.push((site.place.clone(), reads));
        start
    }

    fn end_iteration(&mut self, environment: &mut Environment, sublist: Option<&Variable>) {
        for (_, span) in environment.end_iteration().iter().filter(|it| Some(&it.0) != sublist) {
            let hint = "give its value to an attribute of the node";
            self.fail(span, "this is another sublist than the equation is for", hint);
        }
    }

    fn refuse_misplaced(&mut self, defined: Occurrence, name: &Name, rule: &Rule) {
        let attribute = &self.attributes[defined.attribute as usize];
        let (shown, here) = (quoted(&attribute.name), Place::new(self.source, name.span.clone()));
        let is_same = |other: &&Equation| {
            (rule.slot(other.defined.whose), other.defined.attribute)
                == (rule.slot(defined.whose), defined.attribute)
        };
        let (message, other, label, hint) =
            match (attribute.kind.is_synthesized(), defined.whose == Whose::Own) {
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
        self.workshop
            .diagnostics
            .push(Diagnostic::error(message).at(here, "").at(other.clone(), label).with_hint(hint));
    }

    /// Where the code of `exprs` starts, and what it reads.
    fn code(
        &mut self,
        exprs: &[&At<Expr>],
        environment: &mut Environment,
        rule: &Rule,
        scope: &Scope<'_>,
    ) -> (u32, Range<usize>) {
        let (start, first) = (self.workshop.program.code.len(), self.reads.len());
        let compiler = Compiler::new(&mut self.workshop, scope, environment);
        _ = if let [only] = exprs { compiler.value(only) } else { compiler.list(exprs) };
        for Read { instruction, variable, name, span } in std::mem::take(&mut self.workshop.reads) {
            let whose = self.whose(variable.as_ref(), rule, &span).unwrap_or(Whose::Own);
            self.workshop.program.code[instruction as usize] =
                Instruction::Occurrence(self.reads.len() as u32);
            self.reads.push(self.occurrence(whose, &name.it, true));
        }
        (start as u32, first..self.reads.len())
    }
}
