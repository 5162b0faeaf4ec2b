//! Looks for what is wrong or suspect in a spec, without a tree.
//!
//! Compiling finds most errors. This adds what needs all the rules together: a rule that earlier
//! ones hide, a context that is called and has no rule, and a loop such as `*x -> [<h> *x]`, which
//! prints its own node again.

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

/// The nodes that a spec matches and makes, to compare with those of a grammar.
pub(super) struct NodeUses {
    /// What each of its patterns asks of a node.
    pub(super) mentions: Vec<Mention>,
    /// The operators that its expressions build.
    pub(super) built: Vec<String>,
    /// It names files, and so need not print every node.
    pub(super) is_generator: bool,
}

/// Returns the nodes that the last printer of `spec` matches and makes, or `None` if it cannot be
/// loaded.
pub(super) fn node_uses(spec: &Source) -> Option<NodeUses> {
    let mut errors = Vec::new();
    let units = super::load::printer(spec, super::Which::Last, None, &mut errors).ok()?;
    let Spec { compilation, contexts, .. } = Spec::compile(&units, true).ok()?;
    let is_generator = contexts.names().any(|name| context_of_text(name).is_some());
    let (mentions, built) = (compilation.mentions, compilation.built);
    errors.is_empty().then_some(NodeUses { mentions, built, is_generator })
}

/// Does the work of [`check`]. It adds what it finds to `found`, and returns an error after which
/// nothing more can be checked.
fn check_into(source: &Source, found: &mut Vec<Diagnostic>) -> Result<()> {
    let units = super::load::all_printers(source, found)?;
    let mut spec = Spec::compile(&units, true)?;
    // What could not be read or compiled may hold the missing uses and rules.
    if found.is_empty()
        && !spec.compilation.diagnostics.iter().any(Diagnostic::is_error)
        && !spec.rows.is_empty()
    {
        spec.compilation.report_unused();
    }
    if found.is_empty() {
        spec.check_contexts(found);
    }
    for (layer, _) in units.iter().enumerate().filter(|(_, unit)| unit.source.is(source)) {
        // For each context, the rules of this printer and its bases, in the order that they are
        // tried.
        let mut lists = vec![Vec::new(); spec.contexts.names().len()];
        for tried in by_priority(&spec.layers, layer, vec![false; units.len()]) {
            for row in spec.rows.iter().filter(|it| it.layer == tried) {
                lists[row.context].push(row);
            }
        }
        // A printer may hide the rules of its bases on purpose, so only its own are reported.
        for list in &lists {
            let own = || list.iter().filter(|it| it.layer == layer);
            let rows = Vec::from_iter(own().map(|it| (&it.row, &spec.rule_of(it).place)));
            report_unreachable(&rows, "rule", found);
            found.extend(own().filter_map(|row| spec.find_loop(row, &lists)));
        }
    }
    found.append(&mut spec.compilation.diagnostics);
    Ok(())
}

impl Spec<'_> {
    fn rule_of(&self, row: &RuleRow<'_>) -> &Rule {
        &self.rules[row.row.rule as usize]
    }

    /// Warns of each context that has rules and is never called, or is called and has none.
    fn check_contexts(&self, found: &mut Vec<Diagnostic>) {
        let names: Vec<&str> = self.contexts.names().collect();
        // For each context, the place of its first rule and the places of its calls.
        let mut defined = vec![None; names.len()];
        let mut called = vec![Vec::new(); names.len()];
        for row in &self.rows {
            let rule = self.rule_of(row);
            let place = row
                .written
                .context
                .as_ref()
                .map(|name| Place::new(&rule.place.source, name.span.clone()));
            defined[row.context] = defined[row.context].take().or(place);
            for entry in &rule.entries {
                called[entry.context.0 as usize].push(&entry.place);
            }
        }
        let with_rules = || {
            names.iter().zip(&defined).filter(|(_, first)| first.is_some()).map(|(name, _)| *name)
        };
        for ((name, first), calls) in names.iter().zip(&defined).zip(&called).skip(1) {
            // `generate` itself starts in the contexts that name files, and in those of their
            // texts.
            let is_for_files = context_of_text(name).is_some()
                || names.iter().any(|it| context_of_text(it) == Some(name));
            if let (Some(first), [], false) = (first, &calls[..], is_for_files) {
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

    /// Returns an error if the rule `start` is certain to loop. It follows the calls that `start`
    /// makes on its own node, as long as the rule for each is certain, and looks for one that is
    /// back in the context of `start`. `lists` has the rules of each context.
    fn find_loop(&self, start: &RuleRow<'_>, lists: &[Vec<&RuleRow<'_>>]) -> Option<Diagnostic> {
        // Each item is a chain of calls from `start`, of which the last is still to be followed.
        let mut pending: Vec<Vec<&Entry>> =
            calls_on_itself(self.rule_of(start)).map(|entry| vec![entry]).collect();
        if pending.is_empty() || start.row.guarded || start.row.tests_level() {
            return None;
        }
        // A value is printed without a call, so only a node that gets as far as this rule can loop.
        let facts = Facts::of_nodes(&start.row)?;
        let mut seen = vec![false; lists.len()];
        let mut earlier =
            lists[start.context].iter().take_while(|it| it.row.rule != start.row.rule);
        if earlier.any(|it| it.row.tests_level() || facts.pass(&it.row)) {
            return None;
        }
        while let Some(chain) = pending.pop() {
            let context = chain.last()?.context.0 as usize;
            if context == start.context {
                return Some(loop_error(&chain));
            }
            let next = lists[context]
                .iter()
                .find(|it| !facts.exclude(&it.row))
                .filter(|it| facts.imply(&it.row));
            let is_new = !std::mem::replace(&mut seen[context], true);
            if is_new && let Some(next) = next {
                for entry in calls_on_itself(self.rule_of(next)) {
                    pending.push([&chain[..], &[entry]].concat());
                }
            }
        }
        None
    }
}

/// Returns the error for a `chain` of calls on one node that comes back to its first rule.
fn loop_error(chain: &[&Entry]) -> Diagnostic {
    let mut error =
        Diagnostic::error("the rules loop: this call prints the same node again and again")
            .with_hint("print a son of the node instead, or call it in a context whose rules do");
    for (index, entry) in chain.iter().enumerate() {
        error = error.at(entry.place.clone(), if index == 0 { "" } else { "by way of this call" });
    }
    error
}

/// Returns the calls that `rule` is sure to make on its own node, with no annotation hidden.
fn calls_on_itself(rule: &Rule) -> impl Iterator<Item = &Entry> {
    // What is in an iteration or a conditional may not run, so those are skipped.
    let mut certain = Vec::new();
    let mut at = 0;
    while let Some(visit) = rule.visits.get(at) {
        at += 1;
        match visit {
            Visit::Entry(entry) => certain.push(&rule.entries[*entry as usize]),
            Visit::Repeat { length, .. } => at += *length as usize,
            Visit::Choose { arms, .. } => at += arms.last().map_or(0, |&end| end as usize),
            Visit::Again { .. } | Visit::Leave(_) => {}
        }
    }
    certain.into_iter().filter(|it| {
        it.variable.origin == Origin::Subject
            && it.variable.spot.path.is_empty()
            && !it.terminal
            && it.hides.is_empty()
            && matches!(it.look.show, Show::Text | Show::Spelling)
    })
}

/// If the rules in `context` name files, returns the context that prints those.
pub(crate) fn context_of_text(context: &str) -> Option<&str> {
    if context == "file" { Some("") } else { context.strip_prefix("file-") }
}
