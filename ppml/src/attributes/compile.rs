//! Compiles an attribute file: declares or infers its attributes, and makes code of its equations.

use std::ops::Range;

use super::names::{find, find_thread};
use super::productions::{self, Demand};
use super::sorts::Sorts;
use super::system::{Attribute, Attributes, Check, Definition, Equation, Kind, Occurrence, Rule, Whose};
use super::{circularity, dependencies};
use crate::expr::{Compiler, Environment, Instruction, Origin, Read, Scope, Variable, Workshop};
use crate::grammar::{Grammar, Quoter};
use crate::input::{Diagnostic, Error, Place, Result, Source, Span, did_you_mean, quoted, tidy};
use crate::matching::{Alternative, Matcher, Part, Row, Step, report_unreachable};
use crate::syntax::ast::{At, Clause, Expr, Name};
use crate::syntax::attributes::{Declaration, File, Flow, Statement};

/// How many sons a rule's pattern may name, twice over. The sorts are worked out in time cubic in this.
const MAX_REACH: u32 = 16;

/// One alternative of a rule.
type Written<'f> = (&'f Clause<Vec<At<Statement>>>, Alternative<'f>);

struct Builder<'f> {
    source: &'f Source,
    workshop: Workshop,
    sorts: Sorts,
    attributes: Vec<Attribute>,
    reads: Vec<Occurrence>,
}

impl Attributes {
    pub(super) fn build(source: &Source, file: &File, grammar: Option<&Grammar>) -> Result<Self> {
        let (mut workshop, mut signature) =
            (Workshop::new(true), grammar.map(Grammar::signature).unwrap_or_default());
        workshop.quoter = Quoter::of(grammar);
        file.language.iter().for_each(|language| workshop.quoter.add_header(source, language));
        signature.declare(&file.sorts, source, &mut workshop.diagnostics);
        workshop.names.operators = signature.operators();
        let mut written: Vec<Written<'_>> = Vec::new();
        for rule @ Clause { pattern, .. } in &file.rules {
            let alternatives =
                workshop.patterns(source, false).compile([(None, pattern)], None, &pattern.span);
            written.extend(alternatives.into_iter().map(|alternative| (rule, alternative)));
        }
        let rows: Vec<Row> = written.iter().zip(1..).map(|(it, number)| it.1.row(number)).collect();
        let outlines = written.iter().zip(&rows).map(|(it, row)| outline(it, row, source));
        let mut rules: Vec<Rule> =
            [Ok(Rule::default())].into_iter().chain(outlines).collect::<Result<_>>()?;
        let reach = rules.iter().map(|rule| rule.before.max(rule.after)).max().unwrap_or(0).max(1);
        let sorts = signature.sorts(reach as usize);
        let mut builder = Builder { source, workshop, sorts, attributes: Vec::new(), reads: Vec::new() };
        builder.refuse_hidden(&rows, &rules[1..]);
        file.declarations.iter().for_each(|declaration| builder.declare(declaration));
        let wanted = builder.attributes.iter().map(|it| it.on.clone()).collect();
        written.iter().zip(&rules[1..]).for_each(|(written, rule)| builder.infer(written, rule));
        builder.compile(file, &written, &mut rules[1..]);
        let compares_subtrees = written.iter().any(|it| it.1.repeats().next().is_some());
        Ok(Self { compares_subtrees, ..builder.finish(rules, &rows, wanted)? })
    }
}

/// The rule, without its equations.
fn outline((rule, alternative): &Written<'_>, row: &Row, source: &Source) -> Result<Rule> {
    let place = Place::new(source, rule.pattern.span.clone());
    let (before, after) =
        match alternative.sublists.iter().find(|spot| spot.path.is_empty()).map(|spot| spot.part) {
            Some(Part::Sublist(before, after)) => (before, after),
            _ => (*row.outline().arities.start() as u32, 0),
        };
    if before.max(after) > MAX_REACH {
        let error = Diagnostic::error(format!("this pattern has over {MAX_REACH} sons in a row"));
        return Err(error.at(place, "").hint("match the others with `**rest`").into());
    }
    Ok(Rule { place: Some(place), before, after, ..Rule::default() })
}

impl Builder<'_> {
    fn fail(&mut self, span: &Span, message: impl Into<String>, hint: impl Into<String>) {
        let error = Diagnostic::error(message).at(Place::new(self.source, span.clone()), "");
        self.workshop.diagnostics.push(error.hint(hint));
    }

    /// The equations of a rule that never matches would be lost without a word.
    fn refuse_hidden(&mut self, rows: &[Row], rules: &[Rule]) {
        let (placed, mut hidden) = (rows.iter().zip(rules.iter().flat_map(|rule| &rule.place)), Vec::new());
        report_unreachable(&placed.collect::<Vec<_>>(), "rule", &mut hidden);
        let hint = "a node has only the first rule that matches; put all its equations there";
        self.workshop.diagnostics.extend(hidden.into_iter().map(|it| it.into_error().hint(hint)));
    }

    fn add(&mut self, name: &str, span: &Span, flow: Flow) -> Range<usize> {
        let halves: &[_] = match flow {
            Flow::Synthesized => &[("", Kind::Synthesized)],
            Flow::Inherited => &[("", Kind::Inherited)],
            Flow::Global => &[("", Kind::Global)],
            Flow::Threaded => &[("-in", Kind::In), ("-out", Kind::Out)],
        };
        let mut names = halves.iter().map(|half| format!("{name}{}", half.0)).chain([name.into()]);
        if names.any(|name| self.knows(&name)) {
            self.fail(
                span,
                format!("the attribute {} is declared twice", quoted(name)),
                "remove one of them",
            );
        }
        self.attributes.extend(halves.iter().map(|&(suffix, kind)| Attribute {
            name: format!("{name}{suffix}"),
            kind,
            place: Place::new(self.source, span.clone()),
            initial: None,
            copied_by: Vec::new(),
            on: vec![false; self.sorts.operators.len()],
        }));
        self.attributes.len() - halves.len()..self.attributes.len()
    }

    fn knows(&self, name: &str) -> bool {
        find(&self.attributes, name).or_else(|| find_thread(&self.attributes, name)).is_some()
    }

    fn declare(&mut self, Declaration { flow, names, sorts, initial }: &Declaration) {
        let is_everywhere = sorts.is_empty() && matches!(flow, Flow::Global | Flow::Threaded);
        let mut on = vec![is_everywhere; self.sorts.operators.len()];
        for name in sorts {
            let operator =
                self.workshop.names.operators.find(&name.it).filter(|it| (it.0 as usize) < on.len());
            match (self.sorts.named.iter().find(|sort| sort.0 == name.it), operator) {
                (Some((_, operators)), _) => operators.iter().for_each(|&it| on[it as usize] = true),
                (None, Some(operator)) => on[operator.0 as usize] = true,
                (None, None) => {
                    let hint = did_you_mean(&name.it, self.sorts.named.iter().map(|sort| sort.0.as_str()));
                    self.fail(
                        &name.span,
                        format!("there is no sort {}", quoted(&name.it)),
                        hint.unwrap_or_default(),
                    );
                }
            }
        }
        if let (Flow::Synthesized, Some(initial)) = (flow, initial) {
            self.fail(&initial.span, "a synthesized attribute has no initial value", "give it equations");
        }
        for name in names {
            self.add(&name.it, &name.span, *flow).for_each(|index| self.attributes[index].on.clone_from(&on));
        }
    }

    /// Declares what a rule defines, by where that stands.
    fn infer(&mut self, (written, alternative): &Written<'_>, rule: &Rule) {
        for statement in &written.body {
            let Statement::Equation { son, name, .. } = &statement.it else { continue };
            let thread = name.it.strip_suffix("-in").or(name.it.strip_suffix("-out"));
            match (self.target(son.as_ref(), alternative, rule), thread) {
                _ if self.knows(&name.it) => {}
                (_, Some(thread)) if !self.knows(thread) => _ = self.add(thread, &name.span, Flow::Threaded),
                (Some((Whose::Own, _)), _) => _ = self.add(&name.it, &name.span, Flow::Synthesized),
                _ => _ = self.add(&name.it, &name.span, Flow::Inherited),
            }
        }
    }

    /// What an equation is for, and the variable of that.
    fn target(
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

    fn whose(&mut self, variable: Option<&Variable>, rule: &Rule, span: &Span) -> Option<Whose> {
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

    /// The bare name of a thread is the half that flows toward the rule if it is read, and away if it is defined.
    fn occurrence(&self, whose: Whose, name: &str, is_read: bool) -> Occurrence {
        let Some(entering) = find_thread(&self.attributes, name) else {
            let attribute = find(&self.attributes, name).expect("what has an equation was declared");
            return Occurrence {
                whose: if whose == Whose::List && !is_read { Whose::Element } else { whose },
                attribute,
            };
        };
        let attribute = entering + u32::from((whose == Whose::Own) != is_read);
        Occurrence { whose: if whose == Whose::List { Whose::Thread } else { whose }, attribute }
    }

    fn compile(&mut self, file: &File, written: &[Written<'_>], rules: &mut [Rule]) {
        let threads =
            self.attributes.iter().filter(|it| it.kind == Kind::In).map(|it| &it.name[..it.name.len() - 3]);
        let names = self.attributes.iter().map(|it| it.name.as_str()).chain(threads);
        self.workshop.own_attributes = names.map(String::from).collect();
        let scope = Scope::new(self.source, &file.definitions, [], &mut self.workshop);
        for Declaration { names, initial, .. } in &file.declarations {
            let function = initial
                .as_ref()
                .map(|it| Compiler::new(&mut self.workshop, &scope, &mut Environment::default()).value(it));
            for Name { it: name, .. } in names {
                let index = find_thread(&self.attributes, name).or(find(&self.attributes, name));
                index.into_iter().for_each(|index| self.attributes[index as usize].initial = function);
            }
        }
        for ((_, pattern), rule) in written.iter().zip(&mut *rules).filter(|(it, _)| !it.1.guards.is_empty())
        {
            let mut environment = Environment::of_rule(pattern);
            rule.guard =
                Some(Compiler::new(&mut self.workshop, &scope, &mut environment).all(&pattern.guards));
        }
        for Read { name, .. } in std::mem::take(&mut self.workshop.reads) {
            let hint = "pass its value as an argument, or test it with `if` in an equation";
            self.fail(&name.span, "only an equation or a check can read this attribute", hint);
        }
        for ((written, pattern), rule) in written.iter().zip(rules) {
            written.body.iter().for_each(|statement| self.statement(statement, pattern, rule, &scope));
        }
    }

    fn statement(
        &mut self,
        statement: &At<Statement>,
        pattern: &Alternative<'_>,
        rule: &mut Rule,
        scope: &Scope<'_>,
    ) {
        let (place, mut environment) = (scope.place(&statement.span), Environment::of_rule(pattern));
        let (son, name, value) = match &statement.it {
            Statement::Equation { son, name, value } => (son, name, value),
            Statement::Check { is_error, report } => {
                let (start, reads) = self.code(report, &mut environment, rule, scope);
                return rule.checks.push(Check { is_error: *is_error, start, place, reads });
            }
        };
        let Some((whose, variable)) = self.target(son.as_ref(), pattern, rule) else { return };
        let defined = self.occurrence(whose, &name.it, false);
        self.refuse_misplaced(defined, name, rule);
        if defined.whose == Whose::Element {
            environment.start_iteration();
        }
        let code = value.as_ref().map(|value| self.code(value, &mut environment, rule, scope));
        for (_, span) in environment.end_iteration().iter().filter(|it| Some(&it.0) != variable.as_ref()) {
            self.fail(
                span,
                "this is another sublist than the equation is for",
                "give its value to an attribute of the node",
            );
        }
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
            .push(Diagnostic::error(message).at(here, "").at(other.clone(), label).hint(hint));
    }

    /// Where the code of `expr` starts, and what it reads.
    fn code(
        &mut self,
        expr: &At<Expr>,
        environment: &mut Environment,
        rule: &Rule,
        scope: &Scope<'_>,
    ) -> (u32, Range<usize>) {
        let (start, first) = (self.workshop.program.code.len(), self.reads.len());
        Compiler::new(&mut self.workshop, scope, environment).value(expr);
        for Read { instruction, variable, name, span } in std::mem::take(&mut self.workshop.reads) {
            let whose = self.whose(variable.as_ref(), rule, &span).unwrap_or(Whose::Own);
            self.workshop.program.code[instruction as usize] =
                Instruction::Occurrence(self.reads.len() as u32);
            self.reads.push(self.occurrence(whose, &name.it, true));
        }
        (start as u32, first..self.reads.len())
    }

    /// `wanted` says where each declared attribute must be defined.
    fn finish(self, rules: Vec<Rule>, rows: &[Row], wanted: Demand) -> Result<Attributes> {
        let Self { mut workshop, sorts, mut attributes, reads, .. } = self;
        workshop.finish();
        workshop.report_unused();
        let Workshop { names, program, mut diagnostics, .. } = workshop;
        let outlines: Vec<_> = rows.iter().map(Row::outline).collect();
        let first_rule = |operator| {
            outlines.iter().zip(1..).find(|it| it.0.heads.contains(&operator)).map(|it| (it.0.clone(), it.1))
        };
        for (attribute, number) in attributes.iter_mut().zip(0..).filter(|(it, _)| it.kind == Kind::Global) {
            let defines = |rule: &Rule| rule.equations.iter().any(|it| it.defined.attribute == number);
            let definers = Vec::from_iter(outlines.iter().zip(&rules[1..]).filter(|it| defines(it.1)));
            let copies = |operator| !definers.iter().any(|it| it.0.heads.contains(&operator));
            attribute.copied_by = (0..attribute.on.len() as i64).map(copies).collect();
        }
        let first_rules = (0..names.operators.names().len() as i64).map(first_rule).collect();
        let (matcher, (meanings, selector, warnings)) = (Matcher::new([rows]), Default::default());
        let mut system = Attributes {
            names,
            program,
            matcher,
            first_rules,
            compares_subtrees: false,
            attributes,
            rules,
            reads,
            meanings,
            selector,
            warnings,
        };
        system.meanings = system.meanings(&system.program, &mut diagnostics);
        let productions = productions::all(&system, &sorts, rows, &outlines, &mut diagnostics);
        let is_sound = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
        if is_sound(&diagnostics) {
            let wanted = productions::attach(&mut system, &productions, wanted, &mut diagnostics);
            let graph = |production| dependencies::of(production, &system, &wanted, &sorts, &mut diagnostics);
            let graphs: Vec<_> = productions.iter().map(graph).collect();
            system.selector = circularity::test(&graphs, &system, &sorts, &mut diagnostics);
        }
        tidy(&mut diagnostics);
        let is_sound = is_sound(&diagnostics);
        diagnostics.retain(|it| it.is_error() != is_sound);
        if is_sound {
            system.warnings = diagnostics
        } else {
            Error::unless_empty(diagnostics)?
        }
        Ok(system)
    }
}
