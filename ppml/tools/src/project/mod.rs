//! A user's folder of files: its `ppml.toml`, the language of each file, and finding and replacing
//! files.

mod choice;
mod config;
mod editorconfig;
mod files;
mod git;
mod languages;
mod listed;
mod named;
mod preferences;
mod replace;
mod walk;

use std::path::{Path, PathBuf};

pub use choice::{Choice, Extras, Loader};
pub use files::{Job, find, find_as, list};
pub use languages::{BadSettings, Languages, Setup};
pub use listed::listed;
pub use named::NamedFile;
pub use preferences::{Indent, Preferences};
pub use replace::replace;

/// Whether `path` is `-`.
pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// `path` from the current folder, if it is below that.
pub fn shortened(path: PathBuf) -> PathBuf {
    std::env::current_dir()
        .ok()
        .and_then(|here| Some(path.strip_prefix(here).ok()?.into()))
        .unwrap_or(path)
}
