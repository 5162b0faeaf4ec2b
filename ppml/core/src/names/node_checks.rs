//! Runs the `error` and `warning` checks that an attribute file has for the nodes of one file.
//!
//! The checks' reports are joined with the reports about names, and then filtered by the levels of
//! the lints, by `lint: allow` comments and by the damage. `checking.rs` asks for them, for each
//! file of a workspace.

use super::allowing::Allowed;
use super::damage::Damage;
use super::fixing::TreeFix;
use super::session::{Result, Session};
use crate::attributes::{Check, Task, perform};
use crate::input::{Diagnostic, Fix};
use crate::query::TreeChange;
use crate::syntax::names::LintLevel;
use crate::tree::View;

impl Session<'_> {
    /// Returns the reports of the current file in no order, with `others` that were made elsewhere.
    /// It leaves out those that are turned off or that touch `damage`.
    ///
    /// Beside them is the *fault*: the first error in running an equation, which ends the checks.
    pub(super) fn reports_and_fault(
        &mut self,
        damage: &Damage,
        others: Vec<Diagnostic>,
    ) -> (Vec<Diagnostic>, Option<Diagnostic>) {
        let mut reports = others;
        if !self.system.vocabulary.is_empty() {
            reports.extend(self.report_names(damage));
        }
        let mut fault = None;
        for node in self.nodes_to_check() {
            if let Err(error) = self.check_node(node, damage, &mut reports) {
                let is_said = reports.iter().any(|it| it.message() == error.message());
                if !is_said {
                    fault = Some(error);
                }
                break;
            }
        }
        (self.wanted(reports, damage), fault)
    }

    /// Keeps those of `reports` that the user should see, as errors or warnings by their levels.
    fn wanted(&self, reports: Vec<Diagnostic>, damage: &Damage) -> Vec<Diagnostic> {
        let forest = self.store.nodes.forest;
        // Comments can allow only what has a code, and finding them may take a second parse.
        let allowed = reports.iter().any(|it| it.code().is_some()).then(|| Allowed::of(forest));
        let mut kept = Vec::new();
        for report in reports {
            let report = report.seen_from(&forest.source);
            let level = report.code().and_then(|code| self.level(code));
            let is_damaged = report
                .place()
                .is_some_and(|(source, span)| source.is(&forest.source) && damage.touches(&span));
            let is_off = level == Some(LintLevel::Allow)
                || allowed.as_ref().is_some_and(|it| it.has(&report));
            if !is_off && !is_damaged && !report.is_consequence() {
                let is_error = level.map_or(report.is_error(), |level| level == LintLevel::Deny);
                kept.push(report.with_severity(is_error));
            }
        }
        kept
    }

    /// Returns the numbers of the nodes whose checks are to be run. There are none if the index has
    /// a fault, since checks could then go by the wrong names.
    fn nodes_to_check(&mut self) -> Vec<u32> {
        if self.system.vocabulary.is_empty() {
            return if self.system.has_checks() { self.store.nodes.all() } else { Vec::new() };
        }
        self.store.nodes.link_all();
        let index = self.index(self.file);
        if index.fault.is_some() { Vec::new() } else { index.checked.clone() }
    }

    /// Runs the checks of one `node`, and adds their reports to `lints`. It fails if an equation is
    /// at fault.
    fn check_node(
        &mut self,
        node: u32,
        damage: &Damage,
        lints: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let rule = self.store.rule(node)?;
        if rule.checks.is_empty() {
            return Ok(());
        }
        let forest = self.store.nodes.forest;
        let origin = self.store.nodes.view(node).origin();
        if origin.is_some_and(|it| damage.touches(&forest.extent(it))) {
            return Ok(());
        }
        let sublist = rule.sublist(self.store.nodes.arity(node));
        for check in &rule.checks {
            for element in if check.is_for_each { sublist.clone() } else { 0..1 } {
                match self.run_check(check, Task { start: check.start, node, element }) {
                    Ok(lint) => lints.extend(lint),
                    // A repaired tree need not fit what the equations expect.
                    Err(error) if error.is_consequence() || !damage.is_empty() => {}
                    Err(error) if error.is_cycle() => lints.push(error),
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }

    /// Runs one `check` as `task`, and returns its report, if it has one, with its notes and its
    /// fix.
    fn run_check(&mut self, check: &Check, task: Task) -> Result<Option<Diagnostic>> {
        // The code gives a list of pairs: the message and what it is about, then each note and what
        // that is about. The list is empty if the check has nothing to say.
        let report = perform(self, task)?;
        let forest = self.store.nodes.forest;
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
        if let Some(written) = &check.fix {
            // The fix computes a list: what it replaces, the new trees, and the value of each hole.
            let parts = perform(self, Task { start: written.start, ..task })?;
            let mut parts = parts.view().sons(forest).map(View::to_term);
            let target = parts.next().and_then(|it| it.view().origin());
            if let (Some(target), Some(trees)) = (target, parts.next()) {
                let command = self.files.and_then(|it| it.command.as_deref()).unwrap_or("ppml");
                diagnostic = diagnostic.with_hint(format!("`{command} lint --fix` mends this"));
                // Without a workspace there is no grammar to check the new text with.
                if let Some(files) = self.files {
                    let template = written.template.clone();
                    let change = TreeChange { target, trees, template, holes: parts.collect() };
                    let title = format!("Fix: {}", diagnostic.message());
                    let edits = TreeFix::new(change, &forest.source, files);
                    diagnostic = diagnostic.with_fix(Fix::deferred(title, edits));
                }
            }
        }
        if let Some(code) = &check.code {
            diagnostic = diagnostic.with_code(code);
        }
        Ok(Some(diagnostic))
    }
}
