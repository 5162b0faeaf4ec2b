//! The grammar of constants and functions.

use ppml_combinators::{Parser, Rule, choice, keyword, not, rule};

use super::ast::{At, Body, Clause, Constant, Definitions, Expr, Function, Label, Name, Pattern};
use super::expression::{clauses, expression};
use super::pattern::{condition_after, patterns, with_condition};
use super::tokens::{at, constant, name, variable};

/// A constant or a function, as it is parsed.
pub(super) enum Definition {
    Constant(Name, At<Constant>),
    Function(Function),
}

impl Definitions {
    pub(super) fn add(&mut self, definitions: Vec<Definition>) {
        for definition in definitions {
            match definition {
                Definition::Constant(name, value) => self.constants.push((name, value)),
                Definition::Function(function) => self.functions.push(function),
            }
        }
    }
}

/// Reads a function, or a section of constants or of external functions, without the last `;`.
pub(super) fn definitions() -> Rule<Vec<Definition>> {
    rule("definitions", || {
        let constant =
            (name(), '=', constant()).map(|(name, (), value)| Definition::Constant(name, value));
        let signature = || (name(), variable().separated_by(',').delimited_by('(', ')'));
        let external = signature().map(|(name, parameters)| {
            Definition::Function(Function {
                name,
                body: Body::External(parameters.len()),
                closing: None,
            })
        });
        choice((
            keyword("constant").ignore_then(section(constant, (name(), '='))),
            keyword("external").ignore_then(section(external, (signature(), ';'))),
            function().map(|function| vec![Definition::Function(function)]),
        ))
    })
}

/// Reads one `entry` or more, with `;` between them, as in `constant a = 1; b = 2`. What follows a
/// `;` belongs to the section only if it begins as `start` says.
pub(super) fn section<T: 'static>(
    entry: impl for<'i> Parser<Output<'i> = T>,
    start: impl Parser,
) -> impl for<'i> Parser<Output<'i> = Vec<T>> {
    // Negated twice, `start` is not among what an error says was expected.
    entry.separated_by((';', not(not(start)))).at_least_one()
}

/// Reads `function NAME is CLAUSES end NAME`. If a clause has errors, the body is unknown, so that
/// calls of the function give no further errors.
fn function() -> Rule<Function> {
    rule("function", || {
        let (start, end) =
            (name().delimited_by(keyword("function"), keyword("is")), keyword("end"));
        (start, clauses(clause()), end, name().optional()).map(|(name, clauses, (), closing)| {
            let clauses: Option<Vec<_>> = clauses.into_iter().collect();
            Function { name, body: clauses.map_or(Body::Unknown, Body::Clauses), closing }
        })
    })
}

/// Reads `f(PATTERNS) where CONDITION = BODY`. In `f(*x) where *x = 1 = 2`, the last `=` is the
/// clause's.
fn clause() -> Rule<Clause<At<Expr>>> {
    rule("clause", || {
        let head = (name(), patterns().delimited_by('(', ')')).map(|(name, sons)| {
            Pattern::Node(At { it: Label::Named(name.it), span: name.span }, sons)
        });
        ((at(head), condition_after().optional()).map(with_condition), '=', expression())
            .map(|(pattern, (), body)| Clause { pattern, body })
    })
}
