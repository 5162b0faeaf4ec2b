//! Sets the rules against the sorts, and infers which operators have each attribute.
//!
//! The theory of attribute grammars speaks of *productions*, each with one operator and a fixed
//! list of sons. A rule is looser: `*op(*first, **rest)` fits many operators, with any number of
//! sons. So a production is made for each operator, each number of sons that the sorts allow it,
//! and each rule that such a node can get to.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use super::guards::RulePattern;
use super::sorts::{Heads, Sorts, VALUE};
use super::system::{Attributes, Kind, Occurrence, Position, Rule};
use crate::grammar::kinds::KindFinder;
use crate::input::{Diagnostic, did_you_mean, quoted};
use crate::matching::Row;
use crate::tree::Symbol;

/// For each attribute, and each operator: whether every rule of that operator must define the
/// attribute. That is so if it is declared there or a father uses it, but not if only one of the
/// operator's own rules does.
pub(super) type Demand = Vec<Vec<bool>>;

/// A rule, for the nodes of one operator that have one number of sons.
pub(super) struct Production<'s> {
    pub(super) operator: u32,
    /// The index of the rule, which is 0 for the nodes that match none.
    pub(super) rule: usize,
    /// What each son can be.
    pub(super) sons: Cow<'s, [Heads]>,
    /// The index of the son that stands for one or more, if the production is for all long nodes.
    pub(super) repeated: Option<u32>,
    /// Whether a missing equation is an error here. It is not for rule 0 after other rules, which
    /// may between them take all the nodes.
    pub(super) is_reached: bool,
}

impl Production<'_> {
    /// Returns the indices of the sons that are at `position` in `rule`.
    pub(super) fn indices(&self, position: Position, rule: &Rule) -> Range<u32> {
        let arity = self.sons.len() as u32;
        match position {
            Position::Own => 0..0,
            Position::Son(index) => index..index + 1,
            Position::FromEnd(back) => arity - back..arity - back + 1,
            Position::Element | Position::List | Position::Thread => rule.sublist(arity),
        }
    }
}

/// Returns all the productions, and reports the rules that are in none. `rows` and `patterns` have
/// an entry for each rule from 1.
pub(super) fn all<'s>(
    system: &Attributes,
    sorts: &'s Sorts,
    rows: &[Row],
    patterns: &[RulePattern<'_>],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Production<'s>> {
    let mut productions = Vec::new();
    // The rules that some node would come to, if no condition were looked into.
    let mut fitting = BTreeSet::new();
    for (shape, operator) in sorts.operators.iter().zip(0..) {
        let name = system.names.operators.name(Symbol(operator));
        for sons in shape.sons.0.values() {
            let repeated = (sons.len() > 2 * sorts.reach).then_some(sorts.reach as u32);
            let is_value =
                |index: usize| sons.get(index).is_some_and(|heads| heads.iter().eq(&[VALUE]));
            let first = productions.len();
            // Whether some rule so far is sure to take all such nodes.
            let mut is_taken = false;
            for (pattern, rule) in patterns.iter().zip(1..) {
                let outline = &pattern.outline;
                if !outline.heads.contains(&operator.into())
                    || !outline.arities.contains(&(sons.len() as i64))
                {
                    continue;
                }
                fitting.insert(rule);
                let holds = pattern.holds_for(name);
                let takes_all = outline.takes(sons.len(), is_value);
                if !is_taken && holds != Some(false) {
                    productions.push(Production {
                        operator,
                        rule,
                        sons: sons.into(),
                        repeated,
                        is_reached: true,
                    });
                    is_taken = takes_all && holds == Some(true);
                }
                if takes_all && !rows[rule - 1].guarded {
                    break;
                }
            }
            if !is_taken {
                let is_reached = productions.len() == first;
                productions.push(Production {
                    operator,
                    rule: 0,
                    sons: sons.into(),
                    repeated,
                    is_reached,
                });
            }
        }
    }
    refuse_unfit(system, sorts, rows, &productions, &fitting, errors);
    productions
}

/// Leaves each son of a rule with named sons only the kinds that its name can be.
///
/// With `(":" type:t)? ("=" value:e)?`, the only son of a node is a `t` or an `e`. But in the rule
/// for `{value: *v}` it is an `e`, and no `t` needs the attributes that are read of it.
pub(super) fn narrow_by_names(
    system: &Attributes,
    productions: &mut [Production<'_>],
    patterns: &[RulePattern<'_>],
    finder: &KindFinder<'_>,
) {
    let operators = &system.names.operators;
    for Production { operator, rule, sons, .. } in productions.iter_mut().filter(|it| it.rule > 0) {
        let Some(names) = patterns[*rule - 1].pattern.names_by_rank(sons.len()) else { continue };
        for (heads, name) in sons.to_mut().iter_mut().zip(names) {
            let kinds = finder.of_son(operators.name(Symbol(*operator)), name);
            heads.retain(|&head| match head {
                VALUE => kinds.has_value,
                _ => kinds.operators.contains(&operators.name(Symbol(head))),
            });
        }
    }
}

/// Reports the rules that no node can have. For one of the `fitting` rules that is only a warning,
/// as its condition may name the operators of a grammar that extends this one.
fn refuse_unfit(
    system: &Attributes,
    sorts: &Sorts,
    rows: &[Row],
    productions: &[Production<'_>],
    fitting: &BTreeSet<usize>,
    errors: &mut Vec<Diagnostic>,
) {
    // The alternatives of one written rule start at the same place.
    let start = |rule: usize| system.rules[rule].place.as_ref().map(|place| place.span.start);
    let used: BTreeSet<_> = productions.iter().map(|it| start(it.rule)).collect();
    let fitting: BTreeSet<_> = fitting.iter().map(|&rule| start(rule)).collect();
    let known = || system.names.operators.names().take(sorts.operators.len());
    for row in rows {
        let name = |symbol| system.names.operators.name(symbol);
        let error = match row.operators().find(|it| it.0 as usize >= sorts.operators.len()) {
            Some(unknown) if row.operators().next() == Some(unknown) => {
                Diagnostic::error(format!("no sort has the operator {}", quoted(name(unknown))))
                    .with_hint(did_you_mean(name(unknown), known()).unwrap_or_default())
            }
            _ if used.contains(&start(row.rule as usize)) => continue,
            _ if fitting.contains(&start(row.rule as usize)) => Diagnostic::warning(
                "no node of the sorts is left for this rule",
            )
            .with_hint("check the operators in its condition, and in those of the rules before it"),
            _ => Diagnostic::error("no node of the sorts is left for this rule")
                .with_hint("check the number of its sons, and the rules before it"),
        };
        let place = system.rules[row.rule as usize].place.clone();
        // Report a rule once, however many alternatives it has.
        if !errors
            .iter()
            .any(|it| it.place().map(|at| at.1) == place.as_ref().map(|at| at.span.clone()))
        {
            errors.push(error.at(place, ""));
        }
    }
}

/// Gives each operator the attributes that a rule reads or defines on its nodes. Returns `wanted`,
/// with the demands of fathers' rules added.
pub(super) fn attach(
    system: &mut Attributes,
    productions: &[Production<'_>],
    mut wanted: Demand,
    errors: &mut Vec<Diagnostic>,
) -> Demand {
    let Attributes { attributes, rules, reads, .. } = system;
    wanted.resize(attributes.len(), vec![false; attributes.first().map_or(0, |it| it.on.len())]);
    for production in productions {
        let rule = &rules[production.rule];
        let equations = rule.equations.iter().map(|it| (&it.place, Some(&it.defined), &it.reads));
        let readers = rule.readers.iter().map(|it| (&it.place, None, &it.reads));
        for (place, defined, range) in equations.chain(readers) {
            let occurrences = defined.into_iter().chain(&reads[range.clone()]);
            for &Occurrence { position, attribute } in occurrences {
                let (index, sons) = (attribute as usize, production.indices(position, rule));
                // A node that has one half of a threaded attribute has the other too.
                let halves = match attributes[index].kind {
                    Kind::In => index..=index + 1,
                    Kind::Out => index - 1..=index,
                    _ => index..=index,
                };
                let heads = sons.flat_map(|son| &production.sons[son as usize]).copied();
                if matches!(position, Position::Son(_) | Position::FromEnd(_))
                    && heads.clone().eq([VALUE])
                {
                    let error = Diagnostic::error(format!(
                        "a value has no attribute {}",
                        quoted(&attributes[index].name)
                    ));
                    errors.push(
                        error
                            .at(place.clone(), "")
                            .with_hint("use the value itself, or make a node of it with `-> name`"),
                    );
                }
                let operators: Vec<u32> = if position == Position::Own {
                    vec![production.operator]
                } else {
                    heads.filter(|&it| it != VALUE).collect()
                };
                for operator in operators {
                    for half in halves.clone() {
                        attributes[half].on[operator as usize] = true;
                    }
                    wanted[index][operator as usize] |= position != Position::Own;
                }
            }
        }
    }
    wanted
}
