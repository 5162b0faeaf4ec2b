//! Turns a pattern into the tests that it makes, and the places of its variables.

use super::matcher::{Operand, Reading, Test, VALUE};
use super::{Names, Step, Sublist};
use crate::input::{Diagnostic, Place, Source, Span, quoted};
use crate::syntax::ast::{At, Condition, Label, Pattern};
use crate::tree::Symbol;

/// The matcher copies a rule's remaining tests at each of them, and this bounds that square.
const MAX_TESTS: usize = 2000;

/// What a variable stands for.
#[derive(Clone)]
pub(super) enum Binding {
    Tree(Box<[Step]>),
    Value(Box<[Step]>),
    /// The name of an operator or of an annotation.
    Operator(Box<[Step]>),
    Sublist(u32),
}

pub(super) struct Annotation {
    pub(super) label: Label,
    pub(super) node: Box<[Step]>,
    pub(super) name: Option<Symbol>,
}

/// What a pattern offers to its skeleton.
#[derive(Default)]
pub(super) struct Bindings {
    /// The first occurrence of each.
    pub(super) variables: Vec<(String, Binding)>,
    pub(super) sublists: Vec<Sublist>,
    pub(super) annotations: Vec<Annotation>,
}

struct Compiler<'a> {
    source: &'a Source,
    names: &'a mut Names,
    errors: &'a mut Vec<Diagnostic>,
    path: Vec<Step>,
    /// Each test comes after those that say its place exists.
    tests: Vec<Test>,
    /// Comparing subtrees costs the most, so it is done last.
    equalities: Vec<Test>,
    bindings: Bindings,
}

pub(super) fn compile(
    pattern: &At<Pattern>,
    source: &Source,
    names: &mut Names,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Test>, Bindings) {
    let (path, tests, equalities, bindings) = Default::default();
    let mut compiler = Compiler { source, names, errors, path, tests, equalities, bindings };
    compiler.pattern(pattern);
    compiler.tests.append(&mut compiler.equalities);
    if compiler.tests.len() > MAX_TESTS {
        compiler.error(
            &pattern.span,
            format!("this pattern makes over {MAX_TESTS} tests"),
            "match its parts with rules of their own",
        );
    }
    (compiler.tests, compiler.bindings)
}

impl Compiler<'_> {
    fn error(&mut self, span: &Span, message: impl Into<String>, hint: &str) {
        self.errors.push(Diagnostic::error(message).at(Place::new(self.source, span.clone()), "").hint(hint));
    }

    fn here(&self) -> Box<[Step]> {
        self.path.as_slice().into()
    }

    fn test(&mut self, reading: Reading, low: i64, high: i64) {
        self.tests.push(Test { reading, low, high });
    }

    fn below(&mut self, step: Step, compile: impl FnOnce(&mut Self)) {
        self.path.push(step);
        compile(self);
        self.path.pop();
    }

    fn pattern(&mut self, At { it: pattern, span }: &At<Pattern>) {
        match pattern {
            Pattern::Variable(name) => self.bind(name, span, Binding::Tree(self.here())),
            Pattern::Sublist(name) => {
                self.error(
                    span,
                    "a sublist is not directly in a list",
                    "put it among sons, with no `!` or `^`: `op[*first, **rest]`",
                );
                self.bind_sublist(name, span, 0, 0);
            }
            Pattern::Value(text) => {
                let number = self.names.values.intern(text).0.into();
                self.test(Reading::Text(self.here()), number, number);
            }
            Pattern::Node(operator, sons) => self.node(operator, sons),
            Pattern::Atomic(operator, value) => {
                self.operator(operator);
                self.test(Reading::Arity(self.here()), 1, 1);
                self.below(Step::Son(0), |this| this.atom(value));
            }
            Pattern::Only(pattern, conditions) => {
                self.pattern(pattern);
                conditions.iter().for_each(|condition| self.condition(condition));
            }
        }
    }

    fn atom(&mut self, value: &At<Pattern>) {
        let Pattern::Variable(name) = &value.it else { return self.pattern(value) };
        self.test(Reading::Head(self.here()), VALUE, VALUE);
        self.bind(name, &value.span, Binding::Value(self.here()));
    }

    fn operator(&mut self, operator: &At<Label>) {
        match &operator.it {
            Label::Named(name) => {
                let number = self.names.operators.intern(name).0.into();
                self.test(Reading::Head(self.here()), number, number);
            }
            Label::Variable(name) => self.bind(name, &operator.span, Binding::Operator(self.here())),
        }
    }

    fn node(&mut self, operator: &At<Label>, sons: &[At<Pattern>]) {
        self.operator(operator);
        let is_sublist = |son: &At<Pattern>| matches!(son.it, Pattern::Sublist(_));
        let (count, sublist) =
            (sons.len() as u32, sons.iter().position(is_sublist).map(|index| index as u32));
        match sublist {
            None => self.test(Reading::Arity(self.here()), count.into(), count.into()),
            Some(_) if count == 1 && matches!(operator.it, Label::Named(_)) => {}
            Some(_) => self.test(Reading::Arity(self.here()), (count - 1).into(), i64::MAX),
        }
        for (index, son) in (0..).zip(sons) {
            if let Pattern::Sublist(name) = &son.it {
                if sublist != Some(index) {
                    let hint =
                        "the sons could be shared out between the two in several ways; keep one sublist";
                    self.error(&son.span, "a list has a second sublist", hint);
                }
                self.bind_sublist(name, &son.span, index, count - 1 - index);
            } else {
                let step = if sublist.is_some_and(|at| at < index) {
                    Step::FromEnd(count - index)
                } else {
                    Step::Son(index)
                };
                self.below(step, |this| this.pattern(son));
            }
        }
    }

    fn condition(&mut self, At { it: condition, span }: &At<Condition>) {
        let label = match condition {
            Condition::LevelAtMost(level) => return self.test(Reading::Level, i64::MIN, *level),
            Condition::Annotated(label) => label,
        };
        let name =
            if let Label::Named(name) = label { Some(self.names.operators.intern(name)) } else { None };
        self.bindings.annotations.push(Annotation { label: label.clone(), node: self.here(), name });
        self.below(Step::Annotation(name), |this| {
            this.test(Reading::Exists(this.here()), 1, 1);
            if let Label::Variable(variable) = label {
                this.bind(variable, span, Binding::Operator(this.here()));
            }
        });
    }

    fn bind_sublist(&mut self, name: &str, span: &Span, before: u32, after: u32) {
        self.bindings.sublists.push(Sublist { list: self.here(), before, after });
        self.bind(name, span, Binding::Sublist(self.bindings.sublists.len() as u32 - 1));
    }

    fn bind(&mut self, name: &str, span: &Span, binding: Binding) {
        let Some((_, first)) = self.bindings.variables.iter().find(|(known, _)| known == name) else {
            return self.bindings.variables.extend((name != "_").then(|| (name.into(), binding)));
        };
        let operands = [first, &binding].map(|binding| match binding {
            Binding::Tree(path) | Binding::Value(path) => Operand::Tree(path.clone()),
            Binding::Operator(path) => Operand::Operator(path.clone()),
            Binding::Sublist(index) => Operand::Sublist(self.bindings.sublists[*index as usize].clone()),
        });
        if matches!(operands[0], Operand::Sublist(_)) != matches!(operands[1], Operand::Sublist(_)) {
            self.error(
                span,
                format!("{} is both a sublist and one tree", quoted(name)),
                "rename one of them",
            );
        }
        self.equalities.push(Test { reading: Reading::Equal(Box::new(operands)), low: 1, high: 1 });
    }
}
