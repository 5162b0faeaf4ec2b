//! `ppml.toml`

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde::Deserialize;
use toml::Spanned;

use super::choice::Choice;
use super::shortened;
use crate::input::Place;
use crate::{Diagnostic, Result, Source};

const HINT: &str =
    "it has `width`, `exclude`, and `[[language]]` tables of `files`, `grammar`, `spec`, `lang` and `width`";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    width: Option<usize>,
    #[serde(default)]
    exclude: Vec<Spanned<String>>,
    #[serde(default)]
    language: Vec<Spanned<WrittenLanguage>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenLanguage {
    files: Vec<Spanned<String>>,
    lang: Option<String>,
    grammar: Option<PathBuf>,
    spec: Option<PathBuf>,
    width: Option<usize>,
}

pub(super) struct Config {
    pub(super) width: Option<usize>,
    pub(super) exclude: Patterns,
    pub(super) languages: Vec<Language>,
}

pub(super) struct Language {
    pub(super) files: Patterns,
    /// `None` leaves it to the extension.
    pub(super) choice: Option<Choice>,
    pub(super) width: Option<usize>,
}

/// As in a `.gitignore` beside the file.
pub(super) struct Patterns(Gitignore);

impl Patterns {
    fn new(folder: &Path, patterns: &[Spanned<String>], source: &Source) -> Result<Self> {
        let bad = |error: ignore::Error| {
            Diagnostic::error(format!("bad pattern: {error}")).hint("patterns are as in `.gitignore`")
        };
        let mut builder = GitignoreBuilder::new(folder);
        for pattern in patterns {
            builder
                .add_line(None, pattern.get_ref())
                .map_err(|error| bad(error).at(Place::new(source, pattern.span()), ""))?;
        }
        Ok(Self(builder.build().map_err(bad)?))
    }

    /// `file` is below the folder.
    pub(super) fn has(&self, file: &Path) -> bool {
        self.0.matched_path_or_any_parents(file, false).is_ignore()
    }
}

impl Config {
    /// `source` is in `folder`.
    pub(super) fn parse(source: &Source, folder: &Path) -> Result<Self> {
        let error = |message: &str, span: Option<_>| {
            Diagnostic::error(message).at(span.map(|span| Place::new(source, span)), "").hint(HINT)
        };
        let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
        let written: Written = toml::from_str(&text).map_err(|it| error(it.message(), it.span()))?;
        let language = |table: &Spanned<WrittenLanguage>| {
            let WrittenLanguage { files, lang, grammar, spec, width } = table.get_ref();
            if matches!(
                (lang, grammar, spec),
                (Some(_), Some(_), _) | (_, Some(_), None) | (None, None, Some(_))
            ) {
                return Err(error(
                    "a language needs a `grammar` and a `spec`, or a `lang`",
                    Some(table.span()),
                )
                .into());
            }
            let [grammar, spec] =
                [grammar, spec].map(|path| path.as_ref().map(|path| shortened(folder.join(path))));
            let choice = Choice::new(lang.as_deref(), grammar, spec);
            let choice =
                choice.map_err(|it| it.diagnostics()[0].clone().at(Place::new(source, table.span()), ""))?;
            Ok(Language { files: Patterns::new(folder, files, source)?, choice, width: *width })
        };
        let languages = written.language.iter().map(language).collect::<Result<_>>()?;
        Ok(Self {
            width: written.width,
            exclude: Patterns::new(folder, &written.exclude, source)?,
            languages,
        })
    }
}
