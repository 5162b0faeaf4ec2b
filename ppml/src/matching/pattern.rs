//! Turns a pattern into the tests that it makes, and the places of its variables.

use super::rows::Test;
use super::{Names, Part, Reading, Row, Spot, Step, VALUE};
use crate::grammar::Quoter;
use crate::input::{Diagnostic, Place, Source, Span, quoted};
use crate::syntax::ast::{At, Condition, Expr, Label, Operator, Pattern};
use crate::tree::deeper;

/// The matcher copies a rule's remaining tests at each of them, and this bounds that square.
const MAX_TESTS: usize = 2000;
const MAX_ALTERNATIVES: usize = 2000;

#[derive(Clone)]
pub(crate) struct Binding {
    pub(crate) name: String,
    pub(crate) spot: Spot,
    /// The pattern lets nothing but a value be there.
    pub(crate) is_value: bool,
}

/// One way for a pattern to match. It has one for each choice among its `where *x in {p, q}`.
#[derive(Clone, Default)]
pub(crate) struct Alternative<'p> {
    tests: Vec<Test>,
    /// Comparing subtrees costs the most, so it is done last.
    equalities: Vec<Test>,
    /// The first occurrence of each variable.
    pub(crate) bindings: Vec<Binding>,
    /// Every sublist, with a name or without.
    pub(crate) sublists: Vec<Spot>,
    /// The annotations that it asks for, with the path to each.
    pub(crate) annotations: Vec<(Label, Box<[Step]>)>,
    /// The conditions that have to be computed.
    pub(crate) guards: Vec<&'p At<Expr>>,
}

impl Alternative<'_> {
    /// Where each repeated variable first is, with each other place.
    pub(crate) fn repeats(&self) -> impl Iterator<Item = &[Spot; 2]> {
        self.equalities.iter().filter_map(|test| {
            if let Reading::Equal(spots) = &test.reading { Some(&**spots) } else { None }
        })
    }

    pub(crate) fn row(&self, rule: u32) -> Row {
        Row {
            rule,
            tests: [&self.tests[..], &self.equalities].concat(),
            guarded: !self.guards.is_empty(),
        }
    }
}

/// The pattern compiler.
pub(crate) struct Patterns<'a> {
    pub(crate) source: &'a Source,
    pub(crate) names: &'a mut Names,
    pub(crate) quoter: &'a mut Quoter,
    pub(crate) errors: &'a mut Vec<Diagnostic>,
    /// The patterns are those of printing rules, which alone have a level.
    pub(crate) has_level: bool,
}

impl Patterns<'_> {
    /// The ways to match each pattern at its path, and to meet `condition`. `span` covers them all.
    pub(crate) fn compile<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = (Option<Step>, &'p At<Pattern>)>,
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        let mut first = Walk::default();
        for (step, pattern) in patterns {
            first.path = step.into_iter().collect();
            first.pattern(self, pattern);
        }
        self.alternatives(first, condition, span)
    }

    /// As [`compile`](Self::compile), for the sons of what is known to be a list at `step`.
    pub(crate) fn compile_sons<'p>(
        &mut self,
        step: Step,
        sons: &'p [At<Pattern>],
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        let mut first = Walk::default();
        first.below(step, |walk| walk.sons(self, sons, true));
        self.alternatives(first, condition, span)
    }

    fn alternatives<'p>(
        &mut self,
        mut first: Walk<'p>,
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        first.conditions.extend(condition);
        first.conditions.reverse();
        let (mut pending, mut done) = (vec![first], Vec::new());
        while let Some(mut walk) = pending.pop() {
            if walk.found.tests.len() + walk.found.equalities.len() > MAX_TESTS {
                let hint = "match its parts with rules of their own";
                self.error(span, format!("this pattern makes over {MAX_TESTS} tests"), hint);
                return Vec::new();
            }
            if done.len() + pending.len() >= MAX_ALTERNATIVES {
                let message = format!(
                    "this pattern has over {MAX_ALTERNATIVES} combinations of alternatives"
                );
                self.error(span, message, "test some of them with a function");
                return Vec::new();
            }
            match walk.conditions.pop() {
                None => done.push(walk.found),
                Some(condition) => pending.extend(walk.meeting(self, condition).into_iter().rev()),
            }
        }
        done
    }

    fn error(&mut self, span: &Span, message: impl Into<String>, hint: &str) {
        self.errors.push(
            Diagnostic::error(message)
                .at(Place::new(self.source, span.clone()), "")
                .with_hint(hint),
        );
    }
}

#[derive(Clone, Default)]
struct Walk<'p> {
    path: Vec<Step>,
    found: Alternative<'p>,
    /// The conditions still to be looked at, the next one last.
    conditions: Vec<&'p At<Expr>>,
}

impl<'p> Walk<'p> {
    /// The ways to go on. As much of `condition` as can be becomes tests, and the rest is a guard.
    fn meeting(mut self, compiler: &mut Patterns<'_>, condition: &'p At<Expr>) -> Vec<Self> {
        match &condition.it {
            Expr::Chain(first, rest) if rest[0].0.it == Operator::And => {
                self.conditions
                    .extend(rest.iter().rev().map(|(_, operand)| operand).chain([&**first]));
            }
            Expr::In(subject, patterns)
                if let Expr::Variable(name) = &subject.it
                    && let Some(Binding { spot: Spot { path, part: Part::Whole }, .. }) =
                        self.binding(name) =>
            {
                let each = patterns.iter().take(MAX_ALTERNATIVES + 1).map(|pattern| {
                    let mut walk = Self { path: path.to_vec(), ..self.clone() };
                    walk.pattern(compiler, pattern);
                    walk.conditions[self.conditions.len()..].reverse();
                    walk
                });
                return each.collect();
            }
            _ => self.found.guards.push(condition),
        }
        vec![self]
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.found.bindings.iter().find(|binding| binding.name == name)
    }

    fn here(&self) -> Box<[Step]> {
        self.path.as_slice().into()
    }

    fn test(&mut self, reading: Reading, low: i64, high: i64) {
        self.found.tests.push(Test { reading, low, high });
    }

    fn below(&mut self, step: Step, compile: impl FnOnce(&mut Self)) {
        self.path.push(step);
        deeper(|| compile(self));
        self.path.pop();
    }

    fn pattern(&mut self, compiler: &mut Patterns<'_>, At { it: pattern, span }: &'p At<Pattern>) {
        match pattern {
            Pattern::Variable(name) => self.bind(compiler, name, span, Part::Whole, false),
            Pattern::Sublist(name) => {
                let hint = "put it among sons, with no `!`, `^` or `where`: `op[*first, **rest]`";
                compiler.error(span, "a sublist is not directly in a list", hint);
                self.bind(compiler, name, span, Part::Sublist(0, 0), false);
            }
            Pattern::Value(text) => {
                let number = compiler.names.values.intern(text).0.into();
                self.test(Reading::Text(self.here()), number, number);
            }
            Pattern::Node(operator, sons) => {
                self.operator(compiler, operator);
                self.sons(compiler, sons, matches!(operator.it, Label::Named(_)));
            }
            Pattern::Atomic(operator, value) => {
                self.operator(compiler, operator);
                self.test(Reading::Arity(self.here()), 1, 1);
                self.below(Step::Son(0), |this| this.atom(compiler, value));
            }
            Pattern::Quotation(quotation) => {
                let expanded = quotation.1.get_or_init(|| {
                    compiler.quoter.pattern(&quotation.0, compiler.source).unwrap_or_else(|error| {
                        compiler.errors.push(error);
                        // Its variables stay bound, or each use of one would be an error too.
                        let holes = quotation.0.holes.iter().map(|hole| {
                            let sons = vec![hole.to(Pattern::Variable, Pattern::Sublist)];
                            At {
                                it: Pattern::Node(
                                    At { it: Label::Named(String::new()), span: span.clone() },
                                    sons,
                                ),
                                span: span.clone(),
                            }
                        });
                        At {
                            it: Pattern::Node(
                                At { it: Label::Variable("_".into()), span: span.clone() },
                                holes.collect(),
                            ),
                            span: span.clone(),
                        }
                    })
                });
                self.pattern(compiler, expanded);
            }
            Pattern::Only(pattern, conditions) => {
                self.pattern(compiler, pattern);
                conditions.iter().for_each(|condition| self.condition(compiler, condition));
            }
            Pattern::Where(pattern, condition) => {
                self.pattern(compiler, pattern);
                self.conditions.push(condition);
            }
        }
    }

    fn atom(&mut self, compiler: &mut Patterns<'_>, value: &'p At<Pattern>) {
        let Pattern::Variable(name) = &value.it else { return self.pattern(compiler, value) };
        self.test(Reading::Head(self.here()), VALUE, VALUE);
        self.bind(compiler, name, &value.span, Part::Whole, true);
    }

    fn operator(&mut self, compiler: &mut Patterns<'_>, operator: &At<Label>) {
        match &operator.it {
            Label::Named(name) => {
                let number = compiler.names.operators.intern(name).0.into();
                self.test(Reading::Head(self.here()), number, number);
            }
            Label::Variable(name) => {
                self.bind(compiler, name, &operator.span, Part::Operator, true)
            }
        }
    }

    fn sons(&mut self, compiler: &mut Patterns<'_>, sons: &'p [At<Pattern>], is_node: bool) {
        let is_sublist = |son: &At<Pattern>| matches!(son.it, Pattern::Sublist(_));
        let (count, sublist) =
            (sons.len() as u32, sons.iter().position(is_sublist).map(|index| index as u32));
        match sublist {
            None => self.test(Reading::Arity(self.here()), count.into(), count.into()),
            Some(_) if count == 1 && is_node => {}
            Some(_) => self.test(Reading::Arity(self.here()), (count - 1).into(), i64::MAX),
        }
        for (index, son) in (0..).zip(sons) {
            if let Pattern::Sublist(name) = &son.it {
                if sublist != Some(index) {
                    let hint = "the sons could be shared out between the two in several ways; keep one sublist";
                    compiler.error(&son.span, "a list has a second sublist", hint);
                }
                self.bind(
                    compiler,
                    name,
                    &son.span,
                    Part::Sublist(index, count - 1 - index),
                    false,
                );
            } else {
                let from_end = sublist.is_some_and(|at| at < index);
                let step = if from_end { Step::FromEnd(count - index) } else { Step::Son(index) };
                self.below(step, |this| this.pattern(compiler, son));
            }
        }
    }

    fn condition(
        &mut self,
        compiler: &mut Patterns<'_>,
        At { it: condition, span }: &At<Condition>,
    ) {
        let label = match condition {
            Condition::LevelAtMost(level) if compiler.has_level => {
                return self.test(Reading::Level, i64::MIN, *level);
            }
            Condition::LevelAtMost(_) => {
                return compiler.error(
                    span,
                    "there is no level here",
                    "only a printing rule's pattern has `!`",
                );
            }
            Condition::Annotated(label) => label,
        };
        let name = if let Label::Named(name) = label {
            Some(compiler.names.operators.intern(name))
        } else {
            None
        };
        self.below(Step::Annotation(name), |this| {
            this.found.annotations.push((label.clone(), this.here()));
            this.test(Reading::Exists(this.here()), 1, 1);
            if let Label::Variable(variable) = label {
                this.bind(compiler, variable, span, Part::Operator, true);
            }
        });
    }

    fn bind(
        &mut self,
        compiler: &mut Patterns<'_>,
        name: &str,
        span: &Span,
        part: Part,
        is_value: bool,
    ) {
        let (spot, is_sublist) =
            (Spot { path: self.here(), part }, |part| matches!(part, Part::Sublist(..)));
        self.found.sublists.extend(is_sublist(part).then(|| spot.clone()));
        let Some(first) = self.binding(name).map(|first| first.spot.clone()) else {
            return self.found.bindings.extend((name != "_").then(|| Binding {
                name: name.into(),
                spot,
                is_value,
            }));
        };
        if is_sublist(first.part) != is_sublist(part) {
            compiler.error(
                span,
                format!("{} is both a sublist and one tree", quoted(name)),
                "rename one of them",
            );
        }
        if first != spot {
            self.found.equalities.push(Test {
                reading: Reading::Equal([first, spot].into()),
                low: 1,
                high: 1,
            });
        }
    }
}
