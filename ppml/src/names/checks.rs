//! All that is reported of one file: its names, and the `error` and `warning` checks of its nodes.

use super::allowing::Allowed;
use super::damage::Damage;
use super::files::{Fix, Lint};
use super::session::{Result, Session};
use crate::attributes::{Check, Task, perform};
use crate::input::Diagnostic;
use crate::syntax::names::Level;
use crate::tree::View;

impl Session<'_> {
    /// Those of the current file, in no order. The error is the first fault of an equation, which
    /// ends the checks.
    pub(super) fn lints(&mut self, damage: &Damage) -> (Vec<Lint>, Option<Diagnostic>) {
        let forest = self.store.nodes.forest;
        let names =
            if self.system.vocabulary.is_empty() { Vec::new() } else { self.report_names(damage) };
        let mut lints = Vec::from_iter(names.into_iter().map(Lint::from));
        let nodes = self.nodes_to_check();
        let fault =
            nodes.into_iter().try_for_each(|node| self.check_node(node, damage, &mut lints)).err();
        let is_said =
            |fault: &Diagnostic| lints.iter().any(|it| it.diagnostic.message() == fault.message());
        let fault = fault.filter(|fault| !is_said(fault));
        let allowed =
            lints.iter().any(|lint| lint.diagnostic.code().is_some()).then(|| Allowed::of(forest));
        let kept = lints.into_iter().filter_map(|Lint { diagnostic, fix }| {
            let level = diagnostic.code().and_then(|code| self.level(code));
            let diagnostic = diagnostic.seen_from(&forest.source);
            let is_damaged = diagnostic
                .place()
                .is_some_and(|(source, span)| source.is(&forest.source) && damage.touches(&span));
            let is_off = level == Some(Level::Allow)
                || allowed.as_ref().is_some_and(|it| it.has(&diagnostic));
            let is_error = level.map_or(diagnostic.is_error(), |level| level == Level::Deny);
            (!is_off && !is_damaged && !diagnostic.is_consequence())
                .then(|| Lint { diagnostic: diagnostic.with_severity(is_error), fix })
        });
        (kept.collect(), fault)
    }

    /// There are none if the names are not all known, since checks could then go by wrong ones.
    fn nodes_to_check(&mut self) -> Vec<u32> {
        if self.system.vocabulary.is_empty() {
            return if self.system.has_checks() { self.store.nodes.all() } else { Vec::new() };
        }
        self.store.nodes.link_all();
        let index = self.index(self.file);
        if index.fault.is_some() { Vec::new() } else { index.checked.clone() }
    }

    fn check_node(&mut self, node: u32, damage: &Damage, lints: &mut Vec<Lint>) -> Result<()> {
        let (rule, forest) = (self.store.rule(node)?, self.store.nodes.forest);
        if rule.checks.is_empty()
            || self
                .store
                .nodes
                .view(node)
                .origin()
                .is_some_and(|it| damage.touches(&forest.extent(it)))
        {
            return Ok(());
        }
        let sublist = rule.sublist(self.store.nodes.arity(node));
        for check in &rule.checks {
            for element in if check.is_for_each { sublist.clone() } else { 0..1 } {
                match self.check(check, Task { start: check.start, node, element }) {
                    Ok(lint) => lints.extend(lint),
                    // A repaired tree need not fit what the equations expect.
                    Err(error) if error.is_consequence() || !damage.is_empty() => {}
                    Err(error) if error.is_cycle() => lints.push(error.into()),
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, check: &Check, task: Task) -> Result<Option<Lint>> {
        let (report, forest) = (perform(self, task)?, self.store.nodes.forest);
        let text =
            |view: View<'_>| view.text(forest).map_or_else(|| forest.sketch(view), Into::into);
        let items = Vec::from_iter(report.view().sons(forest));
        let [[message, about], notes @ ..] = items.as_chunks().0 else { return Ok(None) };
        let place =
            self.place(*about).or_else(|| self.store.place(self.store.nodes.view(task.node)));
        let mut diagnostic =
            Diagnostic::error(text(*message)).with_severity(check.is_error).at(place, "");
        for [note, about] in notes {
            diagnostic = diagnostic.at(self.place(*about), text(*note));
        }
        let mut fix = None;
        if let Some(written) = &check.fix {
            let parts = perform(self, Task { start: written.start, ..task })?;
            let mut parts = parts.view().sons(forest).map(View::to_term);
            let (target, trees) = (parts.next().and_then(|it| it.view().origin()), parts.next());
            fix = target.zip(trees).map(|(target, trees)| Fix {
                target,
                trees,
                template: written.template.clone(),
                holes: parts.collect(),
            });
            diagnostic =
                fix.iter().fold(diagnostic, |it, _| it.hint("`ppml lint --fix` mends this"));
        }
        Ok(Some(Lint { diagnostic: diagnostic.with_code(check.code.clone()), fix }))
    }
}
