//! Decides a rule's condition before any tree is read, where that speaks only of the operator.
//!
//! The rule `*op(*a, *b) where *op in {"add", "sub"}` is for those two operators. If it counted
//! for each node of two sons, its equations would be held against sons that they never meet.

use crate::matching::{Alternative, Outline, Part};
use crate::syntax::ast::{At, Definitions, Expr, Label, Operator, Pattern};
use crate::tree::deeper;

/// What a rule's pattern asks of a node.
pub(super) struct RulePattern<'f> {
    /// What the pattern asks apart from its condition.
    pub(super) outline: Outline,
    pub(super) pattern: &'f Alternative<'f>,
    /// Whether the file has a function `operator` of its own, which hides the built-in one.
    hides_operator: bool,
}

impl<'f> RulePattern<'f> {
    pub(super) fn new(pattern: &'f Alternative<'f>, definitions: &Definitions) -> Self {
        let hides_operator =
            definitions.functions.iter().any(|function| function.name.it == "operator");
        let mut row = pattern.row(0);
        row.guarded = false;
        Self { outline: row.outline(), pattern, hides_operator }
    }

    /// Whether the condition holds for the nodes of `operator`. `None` if that depends on more.
    pub(super) fn holds_for(&self, operator: &str) -> Option<bool> {
        all_hold(self.pattern.guards.iter().map(|guard| self.decide(guard, operator)))
    }

    /// Returns the value of `condition` for the nodes of `operator`, or `None` if that depends on
    /// more.
    fn decide(&self, condition: &At<Expr>, operator: &str) -> Option<bool> {
        let decide = |part: &At<Expr>| deeper(|| self.decide(part, operator));
        match &condition.it {
            Expr::Boolean(truth) => Some(*truth),
            Expr::Not(inner) => Some(!decide(inner)?),
            Expr::In(subject, patterns) if self.is_the_node(subject) => {
                any_holds(patterns.iter().map(|pattern| matches_node(&pattern.it, operator)))
            }
            Expr::In(subject, patterns) => {
                let text = self.text(subject, operator)?;
                any_holds(patterns.iter().map(|pattern| matches_text(&pattern.it, text)))
            }
            Expr::Chain(first, rest) => {
                let operands =
                    std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand));
                let are_equal = || match &rest[..] {
                    [(_, second)] => {
                        Some(self.text(first, operator)? == self.text(second, operator)?)
                    }
                    _ => None,
                };
                match rest.first()?.0.it {
                    Operator::And => all_hold(operands.map(decide)),
                    Operator::Or => any_holds(operands.map(decide)),
                    Operator::Equal => are_equal(),
                    Operator::Unequal => Some(!are_equal()?),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Returns the value of `expression`, if it is a string or the operator of the rule's node.
    fn text<'a>(&self, expression: &'a At<Expr>, operator: &'a str) -> Option<&'a str> {
        match &expression.it {
            Expr::Text(text) => Some(text),
            Expr::Variable(name) if self.binds(name, Part::Operator) => Some(operator),
            Expr::Call(function, arguments)
                if function.it == "operator" && !self.hides_operator =>
            {
                match &arguments[..] {
                    [node] if self.is_the_node(node) => Some(operator),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn is_the_node(&self, expression: &At<Expr>) -> bool {
        matches!(&expression.it, Expr::Variable(name) if self.binds(name, Part::Whole))
    }

    /// Whether the variable `name` stands for that `part` of the rule's own node.
    fn binds(&self, name: &str, part: Part) -> bool {
        let binding = self.pattern.bindings.iter().find(|binding| binding.name == name);
        binding.is_some_and(|binding| binding.spot.path.is_empty() && binding.spot.part == part)
    }
}

/// Whether `pattern` matches the value `text`. `None` if that is not plain from its form.
fn matches_text(pattern: &Pattern, text: &str) -> Option<bool> {
    match pattern {
        Pattern::Value(wanted) => Some(wanted == text),
        Pattern::Node(..) | Pattern::Named(..) | Pattern::Atomic(..) => Some(false),
        _ => None,
    }
}

/// Whether `pattern` matches the nodes of `operator`. `None` if it may match only some.
fn matches_node(pattern: &Pattern, operator: &str) -> Option<bool> {
    let is_other = |label: &At<Label>| matches!(&label.it, Label::Named(name) if name != operator);
    match pattern {
        Pattern::Value(_) => Some(false),
        Pattern::Node(label, _) | Pattern::Named(label, _) | Pattern::Atomic(label, _)
            if is_other(label) =>
        {
            Some(false)
        }
        Pattern::Node(At { it: Label::Named(_), .. }, sons) => match &sons[..] {
            [At { it: Pattern::Sublist(name), .. }] if name == "_" => Some(true),
            _ => None,
        },
        _ => None,
    }
}

/// `or`, of truths that may be unknown.
fn any_holds(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return Some(true),
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

/// `and`, of truths that may be unknown.
fn all_hold(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let any_fails = any_holds(truths.map(|truth| Some(!truth?)))?;
    Some(!any_fails)
}
