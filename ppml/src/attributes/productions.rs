//! Sets the rules against the sorts, and infers which operators have each attribute.

use std::collections::BTreeSet;
use std::ops::Range;

use super::guards::Selector;
use super::sorts::{Heads, Sorts, VALUE};
use super::system::{Attributes, Kind, Occurrence, Rule, Whose};
use crate::input::{Diagnostic, did_you_mean, quoted};
use crate::matching::Row;
use crate::tree::Symbol;

/// For each attribute, whether each operator must define it. It need not where it only serves one
/// of its rules.
pub(super) type Demand = Vec<Vec<bool>>;

/// A rule, for the nodes of one operator that have one number of sons.
pub(super) struct Production<'s> {
    pub(super) operator: u32,
    pub(super) rule: usize,
    pub(super) sons: &'s [Heads],
    /// The son that stands for one or more.
    pub(super) repeated: Option<u32>,
    /// Some such node is known to get here. Otherwise the rules before may take them all.
    pub(super) is_sure: bool,
}

impl Production<'_> {
    /// The indices of the sons that `whose` can be.
    pub(super) fn indices(&self, whose: Whose, rule: &Rule) -> Range<u32> {
        let arity = self.sons.len() as u32;
        match whose {
            Whose::Own => 0..0,
            Whose::Son(index) => index..index + 1,
            Whose::FromEnd(back) => arity - back..arity - back + 1,
            Whose::Element | Whose::List | Whose::Thread => rule.sublist(arity),
        }
    }
}

/// `rows` and `selectors` are of the rules from 1.
pub(super) fn all<'s>(
    system: &Attributes,
    sorts: &'s Sorts,
    rows: &[Row],
    selectors: &[Selector<'_>],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Production<'s>> {
    let mut productions = Vec::new();
    // The rules that some node would come to, if no condition were looked into.
    let mut fitting = BTreeSet::new();
    for ((_, all_sons), operator) in sorts.operators.iter().zip(0..) {
        let name = system.names.operators.name(Symbol(operator));
        for sons in all_sons.0.values() {
            let repeated = (sons.len() > 2 * sorts.reach).then_some(sorts.reach as u32);
            let is_value =
                |index: usize| sons.get(index).is_some_and(|heads| heads.iter().eq(&[VALUE]));
            let first = productions.len();
            let mut is_taken = false;
            for (selector, rule) in selectors.iter().zip(1..) {
                let outline = &selector.outline;
                if !outline.heads.contains(&operator.into())
                    || !outline.arities.contains(&(sons.len() as i64))
                {
                    continue;
                }
                fitting.insert(rule);
                let (holds, takes_all) =
                    (selector.holds_for(name), outline.takes(sons.len(), is_value));
                if !is_taken && holds != Some(false) {
                    productions.push(Production { operator, rule, sons, repeated, is_sure: true });
                    is_taken = takes_all && holds == Some(true);
                }
                if takes_all && !rows[rule - 1].guarded {
                    break;
                }
            }
            if !is_taken {
                let is_sure = productions.len() == first;
                productions.push(Production { operator, rule: 0, sons, repeated, is_sure });
            }
        }
    }
    refuse_unfit(system, sorts, rows, &productions, &fitting, errors);
    productions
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
        if !errors
            .iter()
            .any(|it| it.place().map(|at| at.1) == place.as_ref().map(|at| at.span.clone()))
        {
            errors.push(error.at(place, ""));
        }
    }
}

/// Gives each operator the attributes that a rule reads or defines on it.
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
        for (place, defined, range) in
            equations.chain(rule.readers.iter().map(|(place, reads)| (place, None, reads)))
        {
            for &Occurrence { whose, attribute } in defined.into_iter().chain(&reads[range.clone()])
            {
                let (index, sons) = (attribute as usize, production.indices(whose, rule));
                let halves = match attributes[index].kind {
                    Kind::In => index..=index + 1,
                    Kind::Out => index - 1..=index,
                    _ => index..=index,
                };
                let heads = sons.flat_map(|son| &production.sons[son as usize]).copied();
                if matches!(whose, Whose::Son(_) | Whose::FromEnd(_)) && heads.clone().eq([VALUE]) {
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
                for operator in heads
                    .filter(|&it| it != VALUE)
                    .chain((whose == Whose::Own).then_some(production.operator))
                {
                    halves.clone().for_each(|half| attributes[half].on[operator as usize] = true);
                    wanted[index][operator as usize] |= whose != Whose::Own;
                }
            }
        }
    }
    wanted
}
