//! `ppml lint --fix`

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::console::Console;
use crate::format::Formatting;
use crate::input::{counted, quoted};
use crate::names::{FileId, Fix, Lint};
use crate::project::replace;
use crate::query::apply_fixes;
use crate::{Diagnostic, Formatter, Result, Source, Workspace};

/// One fix may call for another. After so many rounds, they are taken to undo each other.
const MAX_ROUNDS: usize = 10;
/// If the fixes of a file fail together, so many are tried alone.
const MAX_ALONE: usize = 100;

/// Applies the fixes that `lint` finds for `files`, in `workspace` and on disk. Gives what went
/// wrong.
pub(super) fn fix(
    workspace: &mut Workspace,
    files: &[FileId],
    formatter: &Formatter,
    lint: &dyn Fn(&Workspace) -> Vec<Arc<[Lint]>>,
    console: &Console,
) -> Vec<Diagnostic> {
    let (mut originals, mut errors) = (FxHashMap::<FileId, Source>::default(), Vec::new());
    let mut changes = Vec::new();
    for _ in 0..MAX_ROUNDS {
        (changes, errors) = (Vec::new(), Vec::new());
        for (&file, lints) in files.iter().zip(lint(workspace)) {
            let fixes = Vec::from_iter(lints.iter().filter_map(|lint| lint.fix.as_ref()));
            let Some(unit) = workspace
                .files
                .unit(file)
                .ok()
                .filter(|it| it.errors.is_empty() && !fixes.is_empty())
            else {
                continue;
            };
            let text = fixed(formatter.parts(), &unit.source, &fixes, &mut errors);
            if let Some(text) = text.filter(|text| text != unit.source.text()) {
                originals.entry(file).or_insert_with(|| unit.source.clone());
                changes.push((file, unit.source.with_text(text)));
            }
        }
        if changes.is_empty() {
            break;
        }
        workspace.change_all(changes.iter().map(|(file, source)| (*file, Some(source.clone()))));
    }
    let mut count = 0;
    for (file, original) in files.iter().filter_map(|file| Some((*file, originals.get(file)?))) {
        let is_unsettled = changes.iter().any(|(changed, _)| *changed == file);
        match save(workspace, file, original, is_unsettled) {
            Ok(()) => count += 1,
            Err(error) => {
                errors.extend_from_slice(error.diagnostics());
                workspace.change_all([(file, None)]);
            }
        }
    }
    (count > 0).then(|| console.note(&format!("fixed {}", counted(count, "file"))));
    errors
}

/// The text after those of `fixes` that can be applied.
fn fixed(
    Formatting(grammar, printer): Formatting<'_>,
    source: &Source,
    fixes: &[&Fix],
    errors: &mut Vec<Diagnostic>,
) -> Option<String> {
    let mut apply = |fixes: &[&Fix], reports: bool| {
        let text = apply_fixes(grammar, printer, source, fixes);
        text.map_err(|error| errors.extend(error.diagnostics().iter().filter(|_| reports).cloned()))
            .ok()
    };
    apply(fixes, false).or_else(|| {
        let sound = Vec::from_iter(
            fixes.iter().copied().take(MAX_ALONE).filter(|&fix| apply(&[fix], true).is_some()),
        );
        apply(&sound, false).or_else(|| apply(sound.get(..1)?, true))
    })
}

fn save(workspace: &Workspace, file: FileId, original: &Source, is_unsettled: bool) -> Result<()> {
    if is_unsettled {
        let error = Diagnostic::error(format!(
            "the fixes of {} still change it after {MAX_ROUNDS} rounds",
            quoted(original.name())
        ));
        return Err(error
            .hint("it is left as it was; look for a fix whose result has the same fault")
            .into());
    }
    let text = workspace.files.unit(file).map_err(Clone::clone)?.source.text();
    replace(&workspace.files.file(file).path, Some(&original.bytes()), &original.encode(text)?)
}
