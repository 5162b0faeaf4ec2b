//! Tells the files of a project from those outside it.
//!
//! A repository may be someone else's, and its settings and links can point at any file of the
//! user's. So a file outside the project is not written, and is not quoted if it has errors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Diagnostic, quoted};

/// The folders in which version control keeps its own files. They hold secrets, and settings
/// that run programs, so they count as outside the project.
const VERSION_CONTROL: [&str; 2] = [".git", ".jj"];

/// Whether `folder` is the root of a repository.
pub fn is_repository(folder: &Path) -> bool {
    VERSION_CONTROL.iter().any(|name| folder.join(name).exists())
}

/// Whether `path` goes through one of the folders of version control.
pub(crate) fn is_in_version_control(path: &Path) -> bool {
    path.iter().any(|part| VERSION_CONTROL.iter().any(|name| part.eq_ignore_ascii_case(name)))
}

/// The folder of a project.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Boundary {
    /// An absolute path with no link in it.
    folder: Arc<Path>,
}

impl Boundary {
    /// Finds the project that `file` stands in. If `file` is a link, that is the project of the
    /// link.
    ///
    /// The project is the repository around the file, or else the folder of the nearest file called
    /// `settings`, or else the file's own folder.
    pub fn around(file: &Path, settings: &str) -> Self {
        let written = file.parent().unwrap_or(file);
        let own = real_path(written).unwrap_or_else(|| written.into());
        // People keep their dot files in a repository at home. That does not make their keys a
        // part of each archive that they unpack there.
        let home = std::env::home_dir().and_then(|home| home.canonicalize().ok());
        let repository = own
            .ancestors()
            .take_while(|folder| Some(*folder) != home.as_deref())
            .find(|folder| is_repository(folder));
        let with_settings = || own.ancestors().find(|folder| folder.join(settings).is_file());
        Self { folder: repository.or_else(with_settings).unwrap_or(&own).into() }
    }

    /// Whether `path` is in the project once its links are followed. It need not exist.
    pub fn contains(&self, path: &Path) -> bool {
        let Some(real) = real_path(path) else { return false };
        let Ok(inside) = real.strip_prefix(&self.folder) else { return false };
        !is_in_version_control(inside)
    }

    /// Fails if `path`, which a command has chosen by itself, is not in the project.
    pub fn refuse_outside(&self, path: &Path) -> Result<(), Diagnostic> {
        if self.contains(path) {
            return Ok(());
        }
        let link = path.ancestors().find(|it| it.is_symlink()).unwrap_or(path);
        let name = quoted(&link.display().to_string());
        let message = if link.exists() {
            format!("{name} leads outside the project")
        } else {
            format!("{name} is a link that leads nowhere")
        };
        let hint = "nothing is read or written through it; put a real file or folder in its place";
        Err(Diagnostic::error(message).with_hint(hint))
    }
}

/// Returns where `path` is, or would be made, with its links followed. It is `None` if the path
/// goes through a link that leads nowhere.
fn real_path(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(Path::new(".").join(path)).ok()?;
    let existing = path.ancestors().find(|it| it.symlink_metadata().is_ok())?;
    let mut real = existing.canonicalize().ok()?;
    for part in path.strip_prefix(existing).ok()? {
        if part == ".." {
            real.pop();
        } else {
            real.push(part);
        }
    }
    Some(real)
}

/// Who has chosen the path of a file.
#[derive(Clone, Default)]
pub enum NamedBy {
    /// A program that uses the library, and answers for its own paths.
    #[default]
    Program,
    /// The user. If the path is a link, the project has still chosen where that leads.
    User {
        /// The name of the file of settings that marks a project, such as `ppml.toml`.
        settings: &'static str,
    },
    /// The settings of this project, or an import in it.
    Project(Boundary),
}

impl NamedBy {
    /// Whether a project has made `path` lead to a file outside itself.
    pub(super) fn leads_outside(&self, path: &Path) -> bool {
        match self {
            Self::Program => false,
            Self::User { settings } => {
                path.is_symlink() && !Boundary::around(path, settings).contains(path)
            }
            Self::Project(boundary) => !boundary.contains(path),
        }
    }
}
