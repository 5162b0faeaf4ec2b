//! Turns a pattern into the tests that it makes, and the places of its variables.
//!
//! The pattern `add(*x, *x)` makes three tests: the root's operator is `add`, its arity is 2, and
//! its two sons are equal. It binds `x` to the path of the first son.
//!
//! A condition `where *x in {p, q}` is compiled into tests too. The pattern then has two
//! *alternatives*, one with the tests of `p` at the place of `x` and one with those of `q`. Any
//! other condition is kept as a *guard*, to be computed once the tests have passed.

use super::named::NamedSons;
use super::rows::Test;
use super::splits::SplitList;
use super::{Names, Part, Reading, Row, Spot, Step, VALUE};
use crate::grammar::Quoter;
use crate::grammar::layouts::{self, Layouts};
use crate::input::{Diagnostic, Place, Source, Span, quoted};
use crate::syntax::ast::{At, Condition, Expr, Label, Operator, Pattern, Quotation};
use crate::tree::deeper;

/// The most tests that one pattern may make. Building a matcher copies a rule's remaining tests at
/// each test, which takes time quadratic in their number.
const MAX_TESTS: usize = 2000;
const MAX_ALTERNATIVES: usize = 2000;

/// A variable of a pattern, and the part of the tree that it stands for.
#[derive(Clone)]
pub(crate) struct Binding {
    pub(crate) name: String,
    pub(crate) spot: Spot,
    /// Whether the pattern lets nothing but a value be there, as for the `*n` of `num *n`.
    pub(crate) is_value: bool,
}

/// One way for a pattern to match. A pattern has one for each combination of choices in its
/// conditions `where *x in {p, q}`.
#[derive(Clone, Default)]
pub(crate) struct Alternative<'p> {
    tests: Vec<Test>,
    /// The tests for repeated variables. Comparing subtrees costs the most, so it is done last.
    equalities: Vec<Test>,
    /// The first occurrence of each variable.
    pub(crate) bindings: Vec<Binding>,
    /// Every sublist, with a name or without.
    pub(crate) sublists: Vec<Spot>,
    /// The annotations that the pattern asks for, with the path to each.
    pub(crate) annotations: Vec<(Label, Box<[Step]>)>,
    /// The conditions that have to be computed.
    pub(crate) guards: Vec<&'p At<Expr>>,
    /// The sons that the pattern picks by name.
    pub(super) names: Vec<NameUse>,
    /// The names of the root's sons, if those in the pattern were turned into ranks.
    pub(super) ranked_as: Option<layouts::Row>,
    /// The lists that have several sublists. If there are any, the tests and the variables are for
    /// the list of trees that [`for_each_split`](super::for_each_split) makes.
    pub(crate) split_lists: Vec<SplitList>,
}

/// A name in the braces of a pattern.
#[derive(Clone)]
pub(super) struct NameUse {
    /// The path to the node that must have such a son.
    pub(super) father: Box<[Step]>,
    pub(super) name: String,
    pub(super) place: Place,
}

/// The pattern for one son, or for a sublist.
#[derive(Clone, Copy)]
pub(super) enum SonPattern<'p> {
    Written(&'p At<Pattern>),
    /// As `_`
    Any,
    /// As `**_`
    AnyNumber,
}

/// A part of a pattern that may split it into alternatives, and so is put off.
#[derive(Clone, Copy)]
enum Later<'p> {
    Where(&'p At<Expr>),
    /// The root's operator and its named sons, which are to be turned into ranks.
    Ranked(&'p At<Label>, &'p NamedSons),
}

impl Alternative<'_> {
    /// Returns a pair for each later occurrence of a variable: where the variable first is, and
    /// where it is again.
    pub(crate) fn repeats(&self) -> impl Iterator<Item = &[Spot; 2]> {
        self.equalities.iter().filter_map(|test| {
            if let Reading::Equal(spots) = &test.reading { Some(&**spots) } else { None }
        })
    }

    /// Returns a row with just the tests that are the same for every split of a node's lists.
    pub(crate) fn row_before_splits(&self) -> Row {
        let is_of_node = |test: &&Test| matches!(test.reading.path(), Some([Step::Son(0), ..]));
        let tests = self.tests.iter().filter(is_of_node).cloned().collect();
        Row { rule: 1, tests, guarded: false }
    }

    /// Returns the tests of this alternative as a row of a matcher, for the rule of that number.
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
    /// Whether the patterns are those of printing rules, which alone can test a level with `!`.
    pub(crate) has_level: bool,
    /// If given, the root's named sons are turned into ranks by these.
    pub(crate) layouts: Option<&'a Layouts>,
}

impl Patterns<'_> {
    /// Returns the ways to match all of `patterns` and to meet `condition`. Errors are reported at
    /// `span`.
    ///
    /// Each pattern comes with the step from the root to what it matches, such as a function's
    /// second argument, or with `None` if it matches the root.
    pub(crate) fn compile<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = (Option<Step>, &'p At<Pattern>)>,
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        let mut partial = PartialAlternative::default();
        for (step, pattern) in patterns {
            partial.path = step.into_iter().collect();
            partial.pattern(self, pattern);
        }
        self.alternatives(partial, condition, span)
    }

    /// Does as [`compile`](Self::compile) for the pattern of a query or a rewrite, in which a list
    /// may have several sublists.
    pub(crate) fn compile_search<'p>(&mut self, pattern: &'p At<Pattern>) -> Vec<Alternative<'p>> {
        let mut compile = |path| {
            let mut partial = PartialAlternative { path, may_split: true, ..Default::default() };
            partial.pattern(self, pattern);
            self.alternatives(partial, None, &pattern.span)
        };
        let plain = compile(Vec::new());
        if plain.iter().all(|alternative| alternative.split_lists.is_empty()) {
            return plain;
        }
        // The node is then the first of several trees, so each path starts with a step to it.
        let mut alternatives = compile(vec![Step::Son(0)]);
        for (alternative, plain) in alternatives.iter_mut().zip(plain) {
            if plain.split_lists.is_empty() {
                *alternative = plain;
            }
        }
        alternatives
    }

    /// Does as [`compile`](Self::compile) for a function that takes any number of arguments. Those
    /// come as one list, at `step`, whose items are matched against `sons`.
    pub(crate) fn compile_sons<'p>(
        &mut self,
        step: Step,
        sons: &'p [At<Pattern>],
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        let mut partial = PartialAlternative::default();
        partial.below(step, |partial| partial.sons(self, sons, true));
        self.alternatives(partial, condition, span)
    }

    /// Works off the `where` conditions of `partial`, and then `condition`. Returns the
    /// alternatives that they split it into, or none if a limit is passed.
    fn alternatives<'p>(
        &mut self,
        mut partial: PartialAlternative<'p>,
        condition: Option<&'p At<Expr>>,
        span: &Span,
    ) -> Vec<Alternative<'p>> {
        partial.conditions.extend(condition.map(Later::Where));
        partial.conditions.reverse();
        let (mut pending, mut finished) = (vec![partial], Vec::new());
        while let Some(mut partial) = pending.pop() {
            if partial.found.tests.len() + partial.found.equalities.len() > MAX_TESTS {
                let hint = "match its parts with rules of their own";
                self.error(span, format!("this pattern makes over {MAX_TESTS} tests"), hint);
                return Vec::new();
            }
            if finished.len() + pending.len() >= MAX_ALTERNATIVES {
                let message = format!(
                    "this pattern has over {MAX_ALTERNATIVES} combinations of alternatives"
                );
                self.error(span, message, "test some of them with a function");
                return Vec::new();
            }
            match partial.conditions.pop() {
                None => finished.push(partial.found),
                Some(Later::Where(condition)) => {
                    pending.extend(partial.apply_where(self, condition).into_iter().rev())
                }
                Some(Later::Ranked(operator, sons)) => {
                    let before = partial.conditions.len();
                    for mut each in partial.ranked_sons(self, operator, sons).into_iter().rev() {
                        each.conditions[before..].reverse();
                        pending.push(each);
                    }
                }
            }
        }
        finished
    }

    pub(super) fn error(&mut self, span: &Span, message: impl Into<String>, hint: &str) {
        self.errors.push(
            Diagnostic::error(message)
                .at(Place::new(self.source, span.clone()), "")
                .with_hint(hint),
        );
    }
}

/// Returns a pattern to use in place of a quotation that has an error. It binds the variables of
/// the holes, or each use of one would be reported too.
fn stand_in_for(quotation: &Quotation, span: &Span) -> At<Pattern> {
    let node = |label, sons| At {
        it: Pattern::Node(At { it: label, span: span.clone() }, sons),
        span: span.clone(),
    };
    // Each hole gets a list of its own, since a list can have only one sublist.
    let holes = quotation.holes.iter().map(|hole| {
        node(Label::Named(String::new()), vec![hole.to(Pattern::Variable, Pattern::Sublist)])
    });
    node(Label::Variable("_".into()), holes.collect())
}

/// An alternative that is being built, by a walk over the pattern.
#[derive(Clone, Default)]
pub(super) struct PartialAlternative<'p> {
    /// The path to the subtree that the walk is at.
    pub(super) path: Vec<Step>,
    pub(super) found: Alternative<'p>,
    /// The `where` conditions still to be looked at. The walk adds them in the order of the text,
    /// and they are then reversed, so that the next one is last.
    conditions: Vec<Later<'p>>,
    /// Whether a list may have several sublists.
    may_split: bool,
}

impl<'p> PartialAlternative<'p> {
    /// Takes in one `where` condition, and returns the alternatives that result.
    ///
    /// `a and b` is split in two conditions, and `*x in {p, q}` gives an alternative for each
    /// pattern. Anything else becomes a guard.
    fn apply_where(mut self, compiler: &mut Patterns<'_>, condition: &'p At<Expr>) -> Vec<Self> {
        match &condition.it {
            Expr::Chain(first, rest) if rest[0].0.it == Operator::And => {
                self.conditions.extend(
                    rest.iter()
                        .rev()
                        .map(|(_, operand)| operand)
                        .chain([&**first])
                        .map(Later::Where),
                );
            }
            Expr::In(subject, patterns)
                if let Expr::Variable(name) = &subject.it
                    && let Some(Binding { spot: Spot { path, part: Part::Whole }, .. }) =
                        self.binding(name) =>
            {
                let each = patterns.iter().take(MAX_ALTERNATIVES + 1).map(|pattern| {
                    let mut partial = Self { path: path.to_vec(), ..self.clone() };
                    partial.pattern(compiler, pattern);
                    // The conditions inside that pattern come next, in their own order.
                    partial.conditions[self.conditions.len()..].reverse();
                    partial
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

    pub(super) fn here(&self) -> Box<[Step]> {
        self.path.as_slice().into()
    }

    /// Adds the test that `reading` lies from `low` to `high`.
    pub(super) fn test(&mut self, reading: Reading, low: i64, high: i64) {
        self.found.tests.push(Test { reading, low, high });
    }

    /// Runs `compile` one `step` further down the tree.
    pub(super) fn below(&mut self, step: Step, compile: impl FnOnce(&mut Self)) {
        self.path.push(step);
        deeper(|| compile(self));
        self.path.pop();
    }

    /// Adds the tests, variables and conditions of `pattern`, for the subtree at the current path.
    pub(super) fn pattern(
        &mut self,
        compiler: &mut Patterns<'_>,
        At { it: pattern, span }: &'p At<Pattern>,
    ) {
        match pattern {
            Pattern::Variable(name) => self.bind(compiler, name, span, Part::Whole, false),
            Pattern::Sublist(name) => {
                let hint = "put it among sons, with no `!`, `^` or `where`: `op[*first, **rest]`";
                compiler.error(span, "a sublist is not directly in a list", hint);
                self.bind_sublist(compiler, name, span);
            }
            Pattern::Value(text) => {
                let number = compiler.names.values.intern(text).0.into();
                self.test(Reading::Text(self.here()), number, number);
            }
            Pattern::Node(operator, sons) => {
                self.operator(compiler, operator);
                self.sons(compiler, sons, matches!(operator.it, Label::Named(_)));
            }
            Pattern::Named(operator, sons) => {
                self.operator(compiler, operator);
                if !matches!(operator.it, Label::Named(_)) {
                    self.test(Reading::Arity(self.here()), 0, i64::MAX);
                }
                if compiler.layouts.is_some() && self.path.is_empty() {
                    self.conditions.push(Later::Ranked(operator, sons));
                } else {
                    self.named_sons(compiler, sons);
                }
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
                        stand_in_for(&quotation.0, span)
                    })
                });
                self.pattern(compiler, expanded);
            }
            Pattern::Only(pattern, conditions) => {
                self.pattern(compiler, pattern);
                for condition in conditions {
                    self.condition(compiler, condition);
                }
            }
            Pattern::Where(pattern, condition) => {
                self.pattern(compiler, pattern);
                self.conditions.push(Later::Where(condition));
            }
        }
    }

    /// Compiles what follows the operator of an atomic node. The `*n` of `num *n` matches only a
    /// value.
    fn atom(&mut self, compiler: &mut Patterns<'_>, value: &'p At<Pattern>) {
        let Pattern::Variable(name) = &value.it else { return self.pattern(compiler, value) };
        self.test(Reading::Head(self.here()), VALUE, VALUE);
        self.bind(compiler, name, &value.span, Part::Whole, true);
    }

    /// Tests the operator of the current node, or binds a variable to it.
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

    /// Tests the arity of the current node, and compiles the patterns of its sons. `is_node` says
    /// that the subtree is already known to be a node, so that a lone sublist needs no test.
    fn sons(&mut self, compiler: &mut Patterns<'_>, sons: &'p [At<Pattern>], is_node: bool) {
        let sublists = sons.iter().filter(|son| matches!(son.it, Pattern::Sublist(_)));
        if self.may_split && sublists.count() > 1 {
            return self.split_sons(compiler, sons);
        }
        self.sons_by_rank(compiler, &Vec::from_iter(sons.iter().map(SonPattern::Written)), is_node);
    }

    /// Compiles `sons` that have several sublists. They are matched against a
    /// [split](super::splits) of the current node, which has one son for each of them.
    fn split_sons(&mut self, compiler: &mut Patterns<'_>, sons: &'p [At<Pattern>]) {
        let is_sublist = sons.iter().map(|son| matches!(son.it, Pattern::Sublist(_))).collect();
        let list = SplitList { path: self.here(), is_sublist };
        self.test(Reading::Arity(self.here()), list.least_arity() as i64, i64::MAX);
        self.found.split_lists.push(list);
        let split = Step::Son(self.found.split_lists.len() as u32);
        let own_path = std::mem::replace(&mut self.path, vec![split]);
        for (index, son) in (0..).zip(sons) {
            self.below(Step::Son(index), |this| match &son.it {
                Pattern::Sublist(name) => this.bind_sublist(compiler, name, &son.span),
                _ => this.pattern(compiler, son),
            });
        }
        self.path = own_path;
    }

    /// Does the work of [`sons`](Self::sons), for patterns that need not be written.
    pub(super) fn sons_by_rank(
        &mut self,
        compiler: &mut Patterns<'_>,
        sons: &[SonPattern<'p>],
        is_node: bool,
    ) {
        let is_sublist = |son: &SonPattern<'_>| {
            matches!(
                son,
                SonPattern::AnyNumber | SonPattern::Written(At { it: Pattern::Sublist(_), .. })
            )
        };
        let count = sons.len() as u32;
        let sublist = sons.iter().position(is_sublist).map(|index| index as u32);
        match sublist {
            None => self.test(Reading::Arity(self.here()), count.into(), count.into()),
            Some(_) if count == 1 && is_node => {}
            Some(_) => self.test(Reading::Arity(self.here()), (count - 1).into(), i64::MAX),
        }
        for (index, &son) in (0..).zip(sons) {
            let rest = Part::Sublist(index, count - 1 - index);
            match son {
                SonPattern::Any => {}
                SonPattern::AnyNumber => self.bind(compiler, "_", &(0..0), rest, false),
                SonPattern::Written(At { it: Pattern::Sublist(name), span }) => {
                    if sublist != Some(index) {
                        let hint = "the sons could be shared out between the two in several \
                            ways; keep one sublist, since only a query or a rewrite tries them all";
                        compiler.error(span, "a list has a second sublist", hint);
                    }
                    self.bind(compiler, name, span, rest, false);
                }
                SonPattern::Written(son) => {
                    let from_end = sublist.is_some_and(|at| at < index);
                    let step =
                        if from_end { Step::FromEnd(count - index) } else { Step::Son(index) };
                    self.below(step, |this| this.pattern(compiler, son));
                }
            }
        }
    }

    /// Binds a sublist to all the sons of the current node. This is also done for one that has been
    /// reported as out of place, so that its uses are not.
    pub(super) fn bind_sublist(&mut self, compiler: &mut Patterns<'_>, name: &str, span: &Span) {
        self.bind(compiler, name, span, Part::Sublist(0, 0), false);
    }

    /// Compiles a `!level` or an `^annotation` that follows a pattern.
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

    /// Binds the variable `name` to a `part` of the current node. If the name is already bound,
    /// this adds the test that the two are equal.
    fn bind(
        &mut self,
        compiler: &mut Patterns<'_>,
        name: &str,
        span: &Span,
        part: Part,
        is_value: bool,
    ) {
        let is_sublist = |part| matches!(part, Part::Sublist(..));
        let spot = Spot { path: self.here(), part };
        if is_sublist(part) {
            self.found.sublists.push(spot.clone());
        }
        let Some(first) = self.binding(name).map(|first| first.spot.clone()) else {
            if name != "_" {
                self.found.bindings.push(Binding { name: name.into(), spot, is_value });
            }
            return;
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
