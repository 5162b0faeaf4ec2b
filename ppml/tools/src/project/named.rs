//! A path together with who has chosen it, which decides how far its file is trusted.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use ppml_core::internal::{Boundary, NamedBy, Opener};
use ppml_core::{Result, Source};

/// The path of a file of rules or settings.
#[derive(Clone)]
pub struct NamedFile {
    /// The path, as it is shown.
    pub path: PathBuf,
    /// The project whose settings name it. `None` if the user does.
    project: Option<Boundary>,
}

impl NamedFile {
    /// Names a file on the user's behalf: one that a flag gives, or that is looked for beside what
    /// the user has named.
    pub fn by_user(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), project: None }
    }

    /// Names a file on behalf of the project within `boundary`, whose settings give its path.
    pub(super) fn by_project(path: PathBuf, boundary: &Boundary) -> Self {
        Self { path, project: Some(boundary.clone()) }
    }

    /// Returns whether the file is `-` on the command line. In settings, that is a name like any
    /// other.
    pub fn is_standard_input(&self) -> bool {
        self.project.is_none() && self.path == Path::new("-")
    }

    /// Opens the file, and later those that it refers to, on behalf of whoever has named it.
    /// `opener` is the one for the user's files.
    pub fn open(&self, opener: &Opener) -> Result<Source> {
        let mut opener = opener.clone();
        if let Some(project) = &self.project {
            opener.named_by = NamedBy::Project(project.clone());
        }
        opener.open(&self.path)
    }
}

/// A flag and a setting that name the same path mean the same language.
impl PartialEq for NamedFile {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

impl Eq for NamedFile {}

impl Hash for NamedFile {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.path.hash(state);
    }
}
