//! What tells one command from another: `ppml` itself, or the tool of one language.

use std::path::Path;

use ppml_core::Diagnostic;
use ppml_core::internal::{Boundary, Builtin, NamedBy, did_you_mean, quoted};

use crate::Definition;

/// A command, and the languages that it has built in.
pub struct Tool {
    /// The name by which users and editors run it.
    pub name: String,
    /// What `--version` gives.
    pub version: String,
    /// The first line of its help.
    pub about: String,
    /// The name of a project's file of settings, such as `ppml.toml`.
    pub settings: String,
    /// The languages that are built in.
    pub languages: Vec<Definition>,
    /// It serves any grammar that flags or settings name. Otherwise it has one language, which is
    /// that of every file that the user names.
    pub is_general: bool,
}

impl Tool {
    /// The `ppml` command.
    pub fn general() -> Self {
        Self {
            name: "ppml".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            about: "Takes a language from text to tree and back".into(),
            settings: "ppml.toml".into(),
            languages: Builtin::ALL.iter().map(Definition::of_builtin).collect(),
            is_general: true,
        }
    }

    /// The tool's only language, unless it is the general command.
    pub fn own_language(&self) -> Option<&Definition> {
        self.languages.first().filter(|_| !self.is_general)
    }

    /// The language called `name`.
    ///
    /// # Errors
    ///
    /// If there is none, with the nearest name.
    pub fn language(&self, name: &str) -> Result<&Definition, Diagnostic> {
        self.languages.iter().find(|it| it.name == name).ok_or_else(|| {
            let hint = did_you_mean(name, self.languages.iter().map(|it| it.name.as_str()));
            Diagnostic::error(format!("there is no built-in language {}", quoted(name)))
                .with_hint(hint.unwrap_or_default())
        })
    }

    /// The language of the file at `path`, by its name or else by its extension.
    pub fn language_of(&self, path: &Path) -> Option<&Definition> {
        let by_name = self.languages.iter().find(|it| it.has_file_name(path));
        by_name.or_else(|| self.languages.iter().find(|it| it.has_extension(path)))
    }

    /// The project that `file` stands in.
    pub fn boundary_around(&self, file: &Path) -> Boundary {
        Boundary::around(file, &self.settings)
    }

    /// Says to an opener that the user of this tool has chosen its paths.
    pub fn user(&'static self) -> NamedBy {
        NamedBy::User { settings: &self.settings }
    }
}
