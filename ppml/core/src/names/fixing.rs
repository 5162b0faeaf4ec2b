//! Applies the fixes that the checks of a workspace offer, as `lint --fix` does.
//!
//! A fix is of one of two kinds. A fix in an attribute file changes a tree, and the rewriter finds
//! the edits. A fix from a program's own check, or for a misspelt name, is edits of the text
//! already.
//!
//! One fix may call for another, as when removing a variable leaves a second one unused. So the
//! files are checked and fixed in rounds, until a round changes nothing.

use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::file_set::{FileId, FileSet};
use super::workspace::Workspace;
use crate::format::Formatter;
use crate::grammar::Grammar;
use crate::input::{
    DeferredEdits, Diagnostic, Fix, Place, Replacement, Result, Source, apply_replacements, quoted,
};
use crate::print::Printer;
use crate::query::{TreeChange, apply_changes};
use crate::source::smallest_edits;

/// How many rounds of fixes are made. Fixes that still change a file after that are taken to undo
/// each other.
const MAX_ROUNDS: usize = 10;
/// How many of a file's fixes are tried one by one, if they fail together.
const MAX_ALONE: usize = 100;

/// The fix of a check in an attribute file, with all that it takes to turn it into edits.
pub(super) struct TreeFix {
    change: TreeChange,
    source: Source,
    grammar: Arc<Grammar>,
    formatter: Option<Arc<Formatter>>,
}

// Nothing in a fix changes, but for caches that are filled whole or not at all.
impl RefUnwindSafe for TreeFix {}

impl TreeFix {
    /// Makes the fix that applies `change` to the trees of `source`, which is one of `files`.
    pub(super) fn new(change: TreeChange, source: &Source, files: &FileSet) -> Self {
        let grammar = files.grammar.clone();
        let formatter = files.formatter.clone();
        Self { change, source: source.as_read().clone(), grammar, formatter }
    }

    /// Gives the text of this fix's file after `changes`.
    fn text_after(&self, changes: &[&TreeChange]) -> Result<String> {
        let derived;
        let printer = match &self.formatter {
            Some(formatter) => formatter.printer(),
            None => {
                derived = Printer::compile_for(&self.grammar.derived_spec(), None, &self.grammar)?;
                &derived
            }
        };
        apply_changes(&self.grammar, printer, &self.source, changes)
    }
}

impl DeferredEdits for TreeFix {
    fn replacements(&self) -> Result<Vec<Replacement>> {
        let text = self.text_after(&[&self.change])?;
        let mut replacements = Vec::new();
        for edit in smallest_edits(self.source.text(), &text) {
            replacements.push(Replacement::new(Place::new(&self.source, edit.span()), edit.text()));
        }
        Ok(replacements)
    }
}

impl Workspace {
    /// Applies the [fixes](Diagnostic::fixes) of the files at `paths`, again and again until none
    /// is left. Of each report it takes the first that is no guess.
    ///
    /// Gives the new text of each file that has changed, and the reasons why a fix was not applied.
    /// The workspace then has those texts, as after [`set`](Self::set); nothing is written. A file
    /// with errors of syntax is left alone, and no fix gives a file any. Up to `threads` files are
    /// checked at once.
    pub fn fix(
        &mut self,
        paths: &[impl AsRef<Path>],
        threads: usize,
    ) -> (Vec<Source>, Vec<Diagnostic>) {
        let files = self.numbers(paths);
        // What each changed file was before: `None` for one that was read from its path.
        let mut before = FxHashMap::<FileId, Option<Source>>::default();
        let mut changes = Vec::new();
        let mut errors = Vec::new();
        for _ in 0..MAX_ROUNDS {
            changes.clear();
            errors.clear();
            for (&file, reports) in files.iter().zip(self.reports(&files, threads)) {
                if let Some(fixed) = self.fixed_once(file, &reports, &mut errors) {
                    before.entry(file).or_insert_with(|| self.files.file(file).text.clone());
                    changes.push((file, Some(fixed)));
                }
            }
            if changes.is_empty() {
                break;
            }
            self.change_all(changes.iter().cloned());
        }
        // A file that still changed in the last round gets its first text back.
        for (file, unsettled) in changes {
            errors.extend(unsettled.as_ref().map(never_settles));
            let original = before.remove(&file).flatten();
            self.change_all([(file, original)]);
        }
        let mut changed = Vec::new();
        for file in files {
            if before.remove(&file).is_some() {
                changed.extend(self.files.file(file).text.clone());
            }
        }
        (changed, errors)
    }

    /// Gives the text of `file` after one round of the fixes in its `reports`, if that changes it.
    fn fixed_once(
        &self,
        file: FileId,
        reports: &[Diagnostic],
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Source> {
        let source =
            &self.files.parsed(file).ok().filter(|parsed| parsed.errors.is_empty())?.source;
        let mut tree_fixes = Vec::new();
        let mut text_fixes = Vec::new();
        for report in reports {
            let Some(fix) = report.fixes().iter().find(|fix| !fix.is_guess()) else { continue };
            match fix.deferred_as::<TreeFix>() {
                Some(tree_fix) => tree_fixes.push(tree_fix),
                None => text_fixes.push(fix),
            }
        }
        let is_new = |text: &String| text != source.text();
        let with_trees = |fixes: &[&TreeFix]| {
            fixes[0].text_after(&Vec::from_iter(fixes.iter().map(|fix| &fix.change)))
        };
        // The two kinds cannot be applied together. The second waits until the first is done.
        let mut text = apply_most(&tree_fixes, with_trees, errors).filter(is_new);
        if text.is_none() {
            let with_edits = |fixes: &[&Fix]| apply_edits(&self.files.grammar, source, fixes);
            text = apply_most(&text_fixes, with_edits, errors).filter(is_new);
        }
        Some(source.with_text(text?))
    }
}

/// Gives the text after as many of `fixes` as `apply` takes. Those that fail alone say why in
/// `errors`. `apply` is never given an empty list.
fn apply_most<F: Copy>(
    fixes: &[F],
    apply: impl Fn(&[F]) -> Result<String>,
    errors: &mut Vec<Diagnostic>,
) -> Option<String> {
    if fixes.is_empty() {
        return None;
    }
    if let Ok(text) = apply(fixes) {
        return Some(text);
    }
    let mut sound = Vec::new();
    let mut after_first = None;
    for &fix in fixes.iter().take(MAX_ALONE) {
        match apply(&[fix]) {
            Ok(text) => {
                after_first.get_or_insert(text);
                sound.push(fix);
            }
            Err(error) => errors.extend_from_slice(error.diagnostics()),
        }
    }
    let after_first = after_first?;
    Some(apply(&sound).unwrap_or(after_first))
}

/// Gives the text of `source` after `fixes`, if that still parses. A fix that touches an earlier
/// one is left for the next round.
fn apply_edits(grammar: &Grammar, source: &Source, fixes: &[&Fix]) -> Result<String> {
    let mut by_start = Vec::new();
    for fix in fixes {
        let own = fix.replacements()?;
        let spans = || own.iter().map(|it| it.place().original_span());
        if let (Some(start), Some(end)) =
            (spans().map(|it| it.start).min(), spans().map(|it| it.end).max())
        {
            by_start.push((start..end, own));
        }
    }
    by_start.sort_by_key(|(span, _)| span.start);
    let mut replacements = Vec::new();
    let mut last_end = None;
    for (span, own) in by_start {
        if last_end.is_none_or(|end| end < span.start) {
            last_end = Some(span.end);
            replacements.extend(own);
        }
    }
    let text = apply_replacements(source, &replacements)?;
    if !grammar.accepts(&source.with_text(text.clone())) {
        let message =
            format!("after the fix {}, the text would not parse", quoted(fixes[0].title()));
        let place = replacements.first().map(|it| it.place().clone());
        return Err(Diagnostic::error(message)
            .at(place, "")
            .with_hint("it was not applied")
            .into());
    }
    Ok(text)
}

/// Makes the error for a file whose fixes undo each other.
fn never_settles(source: &Source) -> Diagnostic {
    let name = quoted(source.name());
    Diagnostic::error(format!("the fixes of {name} still change it after {MAX_ROUNDS} rounds"))
        .with_hint("it is left as it was; look for a fix whose result has the same fault")
}
