//! Looks for what is wrong or suspect in a spec, without a tree.

use super::layers::by_priority;
use super::spec::{RuleRow, Spec};
use super::{Entry, Rule, Show, Visit};
use crate::expr::Origin;
use crate::input::{Diagnostic, Place, Result, Source, did_you_mean, quoted, tidy};
use crate::matching::{Facts, Mention, report_unreachable};

/// All the errors and warnings of all the printers in a spec, in the order of the file.
///
/// Beyond what stops [`Printer::compile`](crate::Printer::compile), it finds rules and clauses that
/// can never fire, contexts that no rule is in, what is never used, and loops that are certain.
///
/// ```
/// let spec = ppml::Source::new("s.ppml", r#"plus[**x] -> "a"; plus[*x, *y] -> "b";"#);
/// let found = ppml::check(&spec);
/// assert_eq!((found[0].message(), found[0].is_error()), ("this rule can never fire", false));
/// ```
pub fn check(spec: &Source) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    if let Err(error) = check_into(spec, &mut found) {
        found.extend_from_slice(error.diagnostics());
    }
    // What is suspect in a base is reported when its own file is checked.
    found.retain(|it| it.is_error() || it.place().is_none_or(|(source, _)| source.is(spec)));
    tidy(&mut found);
    found
}

/// What a spec does with nodes.
pub(super) struct Printed {
    pub(super) mentions: Vec<Mention>,
    /// The operators that its expressions build.
    pub(super) built: Vec<String>,
}

/// That of the last printer of `spec`, unless it has errors.
pub(super) fn printed(spec: &Source) -> Option<Printed> {
    let mut errors = Vec::new();
    let units = super::load::printer(spec, super::Which::Last, None, &mut errors).ok()?;
    let workshop = Spec::compile(&units, true).ok()?.workshop;
    errors.is_empty().then_some(Printed { mentions: workshop.mentions, built: workshop.built })
}

fn check_into(source: &Source, found: &mut Vec<Diagnostic>) -> Result<()> {
    let units = super::load::all_printers(source, found)?;
    let mut spec = Spec::compile(&units, true)?;
    // What could not be read or compiled may hold the missing uses and rules.
    if found.is_empty()
        && !spec.workshop.diagnostics.iter().any(Diagnostic::is_error)
        && !spec.rows.is_empty()
    {
        spec.workshop.report_unused();
    }
    if found.is_empty() {
        spec.contexts(found);
    }
    for (layer, _) in units.iter().enumerate().filter(|(_, unit)| unit.source.is(source)) {
        let mut lists = vec![Vec::new(); spec.contexts.names().len()];
        for layer in by_priority(&spec.layers, layer, vec![false; units.len()]) {
            spec.rows
                .iter()
                .filter(|it| it.layer == layer)
                .for_each(|it| lists[it.context].push(it));
        }
        for list in &lists {
            let own = || list.iter().filter(|it| it.layer == layer);
            report_unreachable(
                &own().map(|it| (&it.row, &spec.of(it).place)).collect::<Vec<_>>(),
                "rule",
                found,
            );
            found.extend(own().filter_map(|row| spec.find_loop(row, &lists)));
        }
    }
    found.append(&mut spec.workshop.diagnostics);
    Ok(())
}

impl Spec<'_> {
    fn of(&self, row: &RuleRow<'_>) -> &Rule {
        &self.rules[row.row.rule as usize]
    }

    fn contexts(&self, found: &mut Vec<Diagnostic>) {
        let names: Vec<&str> = self.contexts.names().collect();
        let (mut defined, mut called) = (vec![None; names.len()], vec![Vec::new(); names.len()]);
        for row in &self.rows {
            let rule = self.of(row);
            let place = row
                .written
                .context
                .as_ref()
                .map(|name| Place::new(&rule.place.source, name.span.clone()));
            defined[row.context] = defined[row.context].take().or(place);
            rule.entries
                .iter()
                .for_each(|entry| called[entry.context.0 as usize].push(&entry.place));
        }
        let with_rules = || {
            names.iter().zip(&defined).filter(|(_, first)| first.is_some()).map(|(name, _)| *name)
        };
        for ((name, first), calls) in names.iter().zip(&defined).zip(&called).skip(1) {
            if let (Some(first), []) = (first, &calls[..]) {
                let warning =
                    Diagnostic::warning(format!("the context {} is never used", quoted(name)));
                found.push(
                    warning
                        .at(first.clone(), "")
                        .with_hint(format!("call it with `{name}:*x`, unless it is for the root")),
                );
            }
            for &call in calls.iter().filter(|_| first.is_none()) {
                let hint = did_you_mean(name, with_rules());
                let warning = Diagnostic::warning(format!(
                    "the context {} is not defined: no rule is in it",
                    quoted(name)
                ));
                let hint = hint.unwrap_or_else(|| format!("put a rule in it: `{name}:*x -> …;`"));
                found.push(warning.at(call.clone(), "rule 0 prints this").with_hint(hint));
            }
        }
    }

    /// Follows the calls that `start` makes on its own node, as far as the rule for each is
    /// certain.
    fn find_loop(&self, start: &RuleRow<'_>, lists: &[Vec<&RuleRow<'_>>]) -> Option<Diagnostic> {
        let mut pending: Vec<Vec<&Entry>> =
            calls_on_itself(self.of(start)).map(|entry| vec![entry]).collect();
        if pending.is_empty() || start.row.guarded || start.row.tests_level() {
            return None;
        }
        // A value is printed without a call, so only a node that gets as far as this rule can loop.
        let (facts, mut seen) = (Facts::of_nodes(&start.row)?, vec![false; lists.len()]);
        let mut earlier =
            lists[start.context].iter().take_while(|it| it.row.rule != start.row.rule);
        if earlier.any(|it| it.row.tests_level() || facts.pass(&it.row)) {
            return None;
        }
        while let Some(chain) = pending.pop() {
            let context = chain.last()?.context.0 as usize;
            if context == start.context {
                let error = Diagnostic::error(
                    "the rules loop: this call prints the same node again and again",
                );
                let error = error.with_hint(
                    "print a son of the node instead, or call it in a context whose rules do",
                );
                let labels = std::iter::once("").chain(std::iter::repeat("by way of this call"));
                return Some(
                    chain
                        .iter()
                        .zip(labels)
                        .fold(error, |error, (it, label)| error.at(it.place.clone(), label)),
                );
            }
            let next = lists[context]
                .iter()
                .find(|it| !facts.exclude(&it.row))
                .filter(|it| facts.imply(&it.row));
            if let (Some(next), false) = (next, std::mem::replace(&mut seen[context], true)) {
                pending.extend(
                    calls_on_itself(self.of(next)).map(|entry| [&chain[..], &[entry]].concat()),
                );
            }
        }
        None
    }
}

/// The calls that `rule` is sure to make on its own node, with no annotation hidden.
fn calls_on_itself(rule: &Rule) -> impl Iterator<Item = &Entry> {
    let mut at = 0;
    let sure = std::iter::from_fn(move || {
        let visit = rule.visits.get(at)?;
        at += 1 + match visit {
            Visit::Repeat { length, .. } => *length as usize,
            Visit::Choose { arms, .. } => arms.last().map_or(0, |&end| end as usize),
            _ => 0,
        };
        Some(visit)
    });
    sure.filter_map(|visit| {
        if let &Visit::Entry(entry) = visit { Some(&rule.entries[entry as usize]) } else { None }
    })
    .filter(|it| {
        it.variable.origin == Origin::Subject
            && it.variable.spot.path.is_empty()
            && !it.terminal
            && it.hides.is_empty()
            && matches!(it.look.show, Show::Text | Show::Spelling)
    })
}
