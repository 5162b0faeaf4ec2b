//! Compares a grammar with its specs.
//!
//! If the grammar can make a `call` with one son, and the spec has only `call(*f, *x)`, that node
//! would be printed by rule 0. And a pattern `call(*f, *x, *y)` would never match. Both are found
//! from the grammar's *shapes*: for each operator and each number of sons, a *row* that has the
//! operators which each son may have. A *mention* is what one pattern asks of a node.

use super::check::{NodeUses, node_uses};
use crate::attributes::{Shapes, VALUE};
use crate::grammar::Grammar;
use crate::grammar::form::SETTINGS;
use crate::grammar::layouts::{Layout, Layouts};
use crate::input::{Diagnostic, Place, Source, quoted, tidy};
use crate::matching::{Mention, Step, unknown_name};
use crate::syntax::as_operator;

/// Numbers of sons are told apart up to twice this, if some pattern needs that.
const MAX_REACH: i64 = 8;
/// How many of an operator's patterns a warning shows.
const SHOWN: usize = 3;

impl Grammar {
    /// Returns what is suspect in the grammar, such as a rule that nothing uses. With `specs`, it
    /// also reports the nodes that the grammar can make and none of them prints, and their patterns
    /// that fit no such node.
    pub fn warnings(&self, specs: &[Source]) -> Vec<Diagnostic> {
        let rules = &self.lowering.rules;
        let used = rules.reached(SETTINGS.into_iter().chain([rules.start.as_str()]), true);
        let is_own = |name: &str| rules.rules[name].place.source.name() == rules.source.name();
        // A token that no rule calls still competes.
        let is_token = |name: &str| self.tokens().is_some_and(|tokens| tokens.declares(name));
        let unused = self
            .rule_names()
            .filter(|name| !used.contains(name) && is_own(name) && !is_token(name))
            .map(|name| {
                let warning =
                    Diagnostic::warning(format!("the rule {} is never used", quoted(name)));
                warning
                    .at(rules.rules[name].place.clone(), "")
                    .with_hint("use it or remove it, unless it is for `--start`")
            });
        let mut warnings: Vec<_> =
            unused.chain(rules.warnings.clone()).chain(rules.lines_inside_a_line()).collect();
        // A spec that has errors may have lost some of its rules.
        if let Some(uses) =
            specs.iter().map(node_uses).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
        {
            self.compare_with_specs(specs, &uses, &mut warnings);
        }
        tidy(&mut warnings);
        warnings
    }

    /// Adds the warnings for nodes that no spec prints, and for patterns that fit no node. `uses`
    /// has an item for each of the `specs`.
    fn compare_with_specs(
        &self,
        specs: &[Source],
        uses: &[NodeUses],
        warnings: &mut Vec<Diagnostic>,
    ) {
        let mentions = || uses.iter().flat_map(|it| &it.mentions);
        let layouts = Layouts::of(&self.sorts());
        let rows = layouts.all.values().flat_map(|layout| layout.rows.iter().flatten());
        let by_names =
            rows.map(|row| row.len() as i64).filter(|_| mentions().any(|it| !it.names.is_empty()));
        let longest = mentions().map(|it| *it.arities.start()).chain(by_names).max().unwrap_or(0);
        let shapes = self.shapes((longest / 2 + 1).min(MAX_REACH) as usize);
        for name in shapes.operators().filter(|_| !uses.iter().all(|it| it.is_generator)) {
            let own: Vec<_> = mentions()
                .filter(|it| {
                    it.operators.as_ref().is_none_or(|all| all.iter().any(|it| it == name))
                })
                .collect();
            warnings.extend(unprinted(name, &shapes, &layouts.all[name], &own));
        }
        for (spec, NodeUses { mentions, built, .. }) in specs.iter().zip(uses) {
            let own = mentions.iter().filter(|it| it.place.source.is(spec));
            for mention in own {
                warnings.extend(impossible(mention, &shapes, built));
                warnings.extend(misspelt_names(mention, &layouts));
            }
        }
    }
}

/// Puts a number of sons in words.
fn sons(count: usize, or_more: bool) -> String {
    match (count, or_more) {
        (_, true) => format!("{count} sons or more"),
        (0, _) => "no son".into(),
        (1, _) => "one son".into(),
        _ => format!("{count} sons"),
    }
}

/// Whether `mention` allows the number of sons of any node that a row of `length` stands for. The
/// longest row of an operator may stand for all longer ones too.
fn takes(mention: &Mention, length: usize, shapes: &Shapes) -> bool {
    let longest = if shapes.is_open(length) { i64::MAX } else { length as i64 };
    *mention.arities.start() <= longest && length as i64 <= *mention.arities.end()
}

/// Returns the warning for the operator `name` if, with some number of sons, none of its `mentions`
/// matches it.
fn unprinted(
    name: &str,
    shapes: &Shapes,
    layout: &Layout,
    mentions: &[&Mention],
) -> Option<Diagnostic> {
    let (place, rows) = shapes.of(name)?;
    // A misspelt name has a warning of its own.
    let may_have = |name: &str, length| {
        let fields =
            layout.fields.get(length).filter(|_| layout.is_fixed && !shapes.is_open(length));
        layout.count(name).is_none() || fields.is_none_or(|fields| fields.find(name).is_some())
    };
    let prints = |mention: &Mention, length| {
        takes(mention, length, shapes)
            && mention.names.iter().all(|(name, _)| may_have(name, length))
    };
    let length =
        rows.keys().copied().find(|&length| !mentions.iter().any(|it| prints(it, length)))?;
    let named: Vec<&Place> =
        mentions.iter().filter(|it| it.operators.is_some()).map(|it| &it.place).collect();
    let mut message = format!("the spec has no rule for the operator {}", quoted(name));
    let name = as_operator(name);
    let mut rule = format!("{name}[**x] -> [<hv> (**x)];");
    if !named.is_empty() {
        message += &format!(" with {}", sons(length, shapes.is_open(length)));
    }
    if !named.is_empty() && !shapes.is_open(length) {
        rule = format!(
            "{name}({}) -> …;",
            Vec::from_iter((1..=length).map(|rank| format!("*x{rank}"))).join(", ")
        );
    }
    let mut warning = Diagnostic::warning(message).at(place.clone(), "it is made here");
    for &pattern in named.iter().take(SHOWN) {
        warning = warning.at(pattern.clone(), "this takes another number");
    }
    Some(warning.with_hint(format!("add one: {}", quoted(&rule))))
}

/// Returns a warning for each name in `mention` that no son of any of its operators has.
fn misspelt_names(mention: &Mention, layouts: &Layouts) -> Vec<Diagnostic> {
    let unknown = |(name, place): &(String, Place)| {
        let each = mention.operators.as_ref()?.iter().map(|operator| {
            unknown_name(operator, layouts.all.get(operator)?, name, place.clone())
        });
        each.collect::<Option<Vec<_>>>()?.into_iter().next()
    };
    mention.names.iter().filter_map(unknown).collect()
}

/// Returns the warning for a pattern that fits no node of the grammar. The operators in `built` are
/// exempt, since the spec's own functions make such nodes.
fn impossible(mention: &Mention, shapes: &Shapes, built: &[String]) -> Option<Diagnostic> {
    let names = mention.operators.as_ref()?;
    let name = names.iter().find(|name| !built.contains(name) && shapes.of(name).is_some())?;
    if names.iter().any(|name| built.contains(name) || may_match(mention, name, shapes)) {
        return None;
    }
    let (place, rows) = shapes.of(name)?;
    let label = if rows.keys().any(|&length| takes(mention, length, shapes)) {
        format!("the grammar never gives {} such sons", quoted(name))
    } else {
        let counts =
            Vec::from_iter(rows.keys().map(|&length| sons(length, shapes.is_open(length))));
        format!("in the grammar, {} has {}", quoted(name), counts.join(", or "))
    };
    let warning = Diagnostic::warning("this pattern fits no tree of the grammar")
        .at(mention.place.clone(), label);
    Some(
        warning
            .at(place.clone(), "it is made here")
            .with_hint("`ppml parse` shows the trees of a text"),
    )
}

/// Whether the grammar can make a node of the operator `name` that has as many sons as `mention`
/// wants, each with the operator that it wants.
fn may_match(mention: &Mention, name: &str, shapes: &Shapes) -> bool {
    let Some((_, rows)) = shapes.of(name) else { return false };
    rows.iter().filter(|(length, _)| takes(mention, **length, shapes)).any(|(&length, row)| {
        mention.sons.iter().all(|(step, wanted)| {
            // In a row that stands for longer ones too, the middle stands for all that is far from
            // both ends.
            let near = |distance: u32| {
                if shapes.is_open(length) {
                    (distance as usize).min(length / 2)
                } else {
                    distance as usize
                }
            };
            let index = match *step {
                Step::FromEnd(distance) => (length - 1).checked_sub(near(distance - 1)),
                Step::Son(index) => Some(near(index)),
                Step::Annotation(_) | Step::Named(_) => None,
            };
            // An operator that this grammar lacks may be one of a grammar that extends it.
            let head = wanted.as_ref().map_or(Some(VALUE), |name| shapes.number(name));
            head.zip(index.and_then(|index| row.get(index)))
                .is_none_or(|(head, heads)| heads.contains(&head))
        })
    })
}
