//! The grammar of patterns, such as `add(num *n, **rest)^comment where *n > 0`.

use ppml_combinators::{Parser, Rule, choice, keyword, regex, rule};

use super::ast::{At, Condition, Expr, Label, Name, Pattern};
use super::expression::expression;
use super::quotation::quotation;
use super::tokens::{annotation, at, integer, name, string, sublist, variable};
use crate::tree::NUMBER;

pub(super) fn pattern() -> Rule<At<Pattern>> {
    rule("pattern", || {
        let condition = choice((
            '!'.ignore_then(integer()).map(Condition::LevelAtMost),
            annotation().map(Condition::Annotated),
        ));
        let quoted = quotation().map(|it| Pattern::Quotation((it, Default::default()).into()));
        let bare = choice((quoted, node(), leaf(), list(), sublist().map(Pattern::Sublist)));
        let guarded = (at(bare), at(condition).many()).map(|(pattern, conditions)| {
            if conditions.is_empty() {
                pattern.it
            } else {
                Pattern::Only(Box::new(pattern), conditions)
            }
        });
        (at(guarded), condition_after().optional()).map(with_condition).labelled("a pattern")
    })
}

/// Reads `where CONDITION`.
pub(super) fn condition_after() -> Rule<At<Expr>> {
    rule("where", || keyword("where").ignore_then(expression()))
}

/// Joins a pattern to the `where` condition after it, if there is one.
pub(super) fn with_condition((pattern, condition): (At<Pattern>, Option<At<Expr>>)) -> At<Pattern> {
    let Some(condition) = condition else { return pattern };
    At {
        span: pattern.span.start..condition.span.end,
        it: Pattern::Where(pattern.into(), condition.into()),
    }
}

pub(super) fn patterns() -> Rule<Vec<At<Pattern>>> {
    rule("patterns", || pattern().separated_by(',').allow_trailing())
}

/// Reads the patterns inside `in {…}`. A bare name such as `add` stands for two: any node with that
/// operator, and the text `"add"`, which a variable for an operator can be.
pub(super) fn alternatives() -> Rule<Vec<At<Pattern>>> {
    rule("alternatives", || {
        let bare = name().map(|At { it: name, span }| {
            let at = |it| At { it, span: span.clone() };
            let operator = At { it: Label::Named(name.clone()), span: span.clone() };
            vec![
                at(Pattern::Node(operator, vec![at(Pattern::Sublist("_".into()))])),
                at(Pattern::Value(name)),
            ]
        });
        let each = pattern().map(|pattern| vec![pattern]).or(bare).labelled("a pattern");
        each.separated_by(',').allow_trailing().map(|all| all.into_iter().flatten().collect())
    })
}

/// Reads `[p, q]` or `{name: p}`, which is a node with the empty operator.
fn list() -> Rule<Pattern> {
    rule("list", || {
        let empty = |span| At { it: Label::Named(String::new()), span };
        let by_rank = patterns().delimited_by('[', ']');
        by_rank
            .map_span(move |sons, span| Pattern::Node(empty(span), sons))
            .or(named_sons().map_span(move |sons, span| Pattern::Named(empty(span), sons)))
    })
}

/// Reads `{name: p, "any name": q}`.
fn named_sons() -> Rule<Vec<(Name, At<Pattern>)>> {
    rule("named sons", || {
        let son = (name().or(at(string())).then_ignore(':'), pattern());
        son.separated_by(',').allow_trailing().delimited_by('{', '}')
    })
}

/// What follows an operator.
enum Inside {
    Sons(Vec<At<Pattern>>),
    Named(Vec<(Name, At<Pattern>)>),
    Value(At<Pattern>),
}

/// Reads an operator and its sons, `add(p, q)`, `add[p, q]` or `add{left: p}`, or an atomic node
/// such as `num *n`.
fn node() -> Rule<Pattern> {
    rule("node", || {
        let named = name().map(|name| {
            if name.it == "_" { Label::Variable(name.it) } else { Label::Named(name.it) }
        });
        let operator = choice((named, string().map(Label::Named), variable().map(Label::Variable)));
        let sons = || patterns().map(Inside::Sons);
        let inside = choice((
            sons().delimited_by('(', ')'),
            sons().delimited_by('[', ']'),
            named_sons().map(Inside::Named),
            at(leaf()).map(Inside::Value),
        ));
        (at(operator), inside).map(|(operator, inside)| match inside {
            Inside::Sons(sons) => Pattern::Node(operator, sons),
            Inside::Named(sons) => Pattern::Named(operator, sons),
            Inside::Value(value) => Pattern::Atomic(operator, Box::new(value)),
        })
    })
}

/// Reads a pattern that a value can match: a variable, `_` or a literal.
fn leaf() -> Rule<Pattern> {
    rule("leaf", || {
        choice((
            variable().map(Pattern::Variable),
            keyword("_").map(|()| Pattern::Variable("_".into())),
            string().map(Pattern::Value),
            keyword("true").or(keyword("false")).slice().map(|truth| Pattern::Value(truth.into())),
            regex(NUMBER).map(|number| Pattern::Value(number.into())).labelled("a number"),
        ))
    })
}
