//! Answers the requests that change text: quick fixes, formatting and renaming.

use gen_lsp_types::{CodeAction, CodeActionKind, Range, TextEdit, WorkspaceEdit};

use super::{FileRequest, Result};

/// Returns the quick fixes for the diagnostics in the request's range.
pub(super) fn code_actions(request: &mut FileRequest<'_>) -> Result<Vec<CodeAction>> {
    let wanted_kinds: Option<Vec<CodeActionKind>> = request.parameter("/context/only")?;
    if wanted_kinds.is_some_and(|kinds| !kinds.contains(&CodeActionKind::QuickFix)) {
        return Ok(Vec::new());
    }
    let mut offered = Vec::new();
    for action in request.file.actions(request.span()?) {
        // A client asks for these by itself, so a text that cannot be edited is no error here.
        let Ok(edit) = request.places.workspace_edit(request.path, &action.replacements) else {
            continue;
        };
        offered.push(CodeAction {
            title: action.title,
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(request.places.diagnostics(request.path, &[action.diagnostic])),
            edit: Some(edit),
            ..Default::default()
        });
    }
    Ok(offered)
}

/// Returns the edits that format the request's range, or the whole file. There are none for a file
/// that the settings exclude, or that has syntax errors.
pub(super) fn formatting(request: &mut FileRequest<'_>) -> Result<Vec<TextEdit>> {
    if request.settings.is_excluded || request.file.is_broken() {
        return Ok(Vec::new());
    }
    let edits = request.file.format(request.span()?, &request.settings.style)?;
    Ok(request.places.text_edits(request.file.source(), &edits)?)
}

/// Returns the range of the name that a rename at the cursor would change.
pub(super) fn prepare_rename(request: &mut FileRequest<'_>) -> Result<Range> {
    let name = request.file.renamed_at(request.offset()?)?;
    Ok(request.lines.range(&name))
}

/// Returns the edits that rename the name at the cursor, in all files that use it.
pub(super) fn rename(request: &mut FileRequest<'_>) -> Result<WorkspaceEdit> {
    let new_name: String = request.parameter("/newName")?;
    let edits = request.file.rename(request.offset()?, &new_name, &request.other_files)?;
    Ok(request.places.workspace_edit(request.path, &edits)?)
}
