//! The grammar of constants and functions.

use ppml_combinators::{Parser, Rule, choice, keyword, rule};

use super::ast::{At, Body, Clause, Constant, Definitions, Expr, Function, Label, Name, Pattern};
use super::expression::{clauses, expression};
use super::pattern::{condition_after, patterns, with_condition};
use super::tokens::{at, constant, name, variable};

pub(super) enum Definition {
    Constant(Name, At<Constant>),
    Function(Function),
}

impl Definitions {
    pub(super) fn add(&mut self, definition: Definition) {
        match definition {
            Definition::Constant(name, value) => self.constants.push((name, value)),
            Definition::Function(function) => self.functions.push(function),
        }
    }
}

/// Without its `;`.
pub(super) fn definition() -> Rule<Definition> {
    rule("definition", || {
        let constant = (name().delimited_by(keyword("constant"), '='), constant());
        let external = (keyword("external"), name(), variable().separated_by(',').delimited_by('(', ')'));
        let external = external.map(|((), name, parameters)| Function {
            name,
            body: Body::External(parameters.len()),
            closing: None,
        });
        choice((
            constant.map(|(name, value)| Definition::Constant(name, value)),
            function().or(external).map(Definition::Function),
        ))
    })
}

fn function() -> Rule<Function> {
    rule("function", || {
        let (start, end) = (name().delimited_by(keyword("function"), keyword("is")), keyword("end"));
        (start, clauses(clause()), end, name().optional()).map(|(name, clauses, (), closing)| {
            let clauses: Option<Vec<_>> = clauses.into_iter().collect();
            Function { name, body: clauses.map_or(Body::Unknown, Body::Clauses), closing }
        })
    })
}

/// In `f(*x) where *x = 1 = 2`, the last `=` is the clause's.
fn clause() -> Rule<Clause<At<Expr>>> {
    rule("clause", || {
        let head = (name(), patterns().delimited_by('(', ')'))
            .map(|(name, sons)| Pattern::Node(At { it: Label::Named(name.it), span: name.span }, sons));
        ((at(head), condition_after().optional()).map(with_condition), '=', expression())
            .map(|(pattern, (), body)| Clause { pattern, body })
    })
}
