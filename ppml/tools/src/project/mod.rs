//! A user's folder of files: its `ppml.toml`, the language of each file, and finding and replacing
//! files. This module is for the command, and may change in any release.
//!
//! A command makes one [`Languages`] from its flags. [`find`] then turns the paths on the command
//! line into [`Job`]s, and [`replace()`] writes each result back.
//!
//! The *settings* are the files `ppml.toml` and `.editorconfig`. A *root* is a folder in which
//! imported files are looked for.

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
pub use replace::{create, replace};

/// Returns whether `path` is `-`, which stands for standard input on a command line.
pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Makes `path` relative to the current folder if it is below that, so that messages are short.
pub fn shortened(path: PathBuf) -> PathBuf {
    if let Ok(here) = std::env::current_dir()
        && let Ok(relative) = path.strip_prefix(here)
    {
        return relative.into();
    }
    path
}
