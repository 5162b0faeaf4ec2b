//! Asks the client to tell of changes on disk, for the kinds of file that reports depend on.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use gen_lsp_types::{
    DidChangeWatchedFilesRegistrationOptions, FileSystemWatcher, GlobPattern, Registration,
    RegistrationParams,
};
use serde_json::json;

use super::project::{DEFINING, settings_files};

/// The patterns that the client has been asked to watch.
#[derive(Default)]
pub(super) struct Watched(BTreeSet<String>);

impl Watched {
    /// Adds patterns for the settings, for the files that define languages, and for files like
    /// those at `paths`. Returns the parameters of `client/registerCapability` for the new
    /// patterns, or `None` if all are watched already.
    pub(super) fn extend(&mut self, paths: &[PathBuf]) -> Option<RegistrationParams> {
        let mut patterns = Vec::from(settings_files().map(|name| format!("**/{name}")));
        if crate::tool().is_general {
            patterns.extend(DEFINING.map(|extension| format!("**/*.{extension}")));
        }
        let files = paths.iter().filter(|path| !path.is_dir());
        patterns.extend(files.filter_map(|path| pattern_for(path)));
        let mut watchers = Vec::new();
        for pattern in patterns {
            if self.0.insert(pattern.clone()) {
                let glob_pattern = GlobPattern::Pattern(pattern);
                watchers.push(FileSystemWatcher { glob_pattern, kind: None });
            }
        }
        if watchers.is_empty() {
            return None;
        }
        let registration = Registration {
            id: format!("files-{}", self.0.len()),
            method: "workspace/didChangeWatchedFiles".into(),
            register_options: Some(json!(DidChangeWatchedFilesRegistrationOptions { watchers })),
        };
        Some(RegistrationParams { registrations: vec![registration] })
    }
}

/// Returns a glob for all files with the extension of `path`, or else with its name. Returns `None`
/// if that has a character which a glob might not take literally. The server's own polling still
/// finds such a file.
fn pattern_for(path: &Path) -> Option<String> {
    let (prefix, text) = match path.extension() {
        Some(extension) if !settings_files().iter().any(|name| path.ends_with(name)) => {
            ("**/*.", extension)
        }
        _ => ("**/", path.file_name()?),
    };
    let text = text.to_str()?;
    text.chars()
        .all(|it| it.is_alphanumeric() || "._-".contains(it))
        .then(|| format!("{prefix}{text}"))
}
