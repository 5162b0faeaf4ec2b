//! A user's folder of files: its `ppml.toml`, the language of each file, and finding and replacing
//! files.

mod choice;
mod config;
mod editorconfig;
mod files;
mod git;
mod languages;
mod listed;
mod preferences;
mod replace;
mod walk;

use std::path::{Path, PathBuf};

pub(crate) use choice::{Choice, Extras, Loader};
pub(crate) use files::{Job, find, find_as, list};
pub(crate) use languages::{Languages, Setup};
pub(crate) use listed::listed;
pub(crate) use preferences::{Indent, Preferences};
pub(crate) use replace::replace;

/// Whether `path` is `-`.
pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// `path` from the current folder, if it is below that.
pub(crate) fn shortened(path: PathBuf) -> PathBuf {
    std::env::current_dir()
        .ok()
        .and_then(|here| Some(path.strip_prefix(here).ok()?.into()))
        .unwrap_or(path)
}
