//! `ppml.toml`

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ppml_core::internal::{Boundary, did_you_mean, lookalike_hint, quoted};
use ppml_core::{Diagnostic, LintLevel, Place, Result, Source};
use serde::Deserialize;
use toml::Spanned;

use super::choice::{Choice, Extras, Loader};
use super::preferences::{Indent, Preferences};
use super::shortened;
use crate::project::NamedFile;

const HINT: &str = "it has `width`, `indent`, `printer`, `editorconfig`, `exclude`, `roots`, and `[[language]]` tables of `files`, \
    `grammar`, `spec`, `lang`, `attributes`, `printer`, `width`, `indent`, `allow`, `warn` and `deny`";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    width: Option<usize>,
    indent: Option<Indent>,
    printer: Option<Spanned<String>>,
    #[serde(default)]
    editorconfig: bool,
    #[serde(default)]
    exclude: Vec<Spanned<String>>,
    roots: Option<Vec<Spanned<PathBuf>>>,
    #[serde(default)]
    language: Vec<Spanned<WrittenLanguage>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenLanguage {
    files: Vec<Spanned<String>>,
    lang: Option<Spanned<String>>,
    grammar: Option<PathBuf>,
    spec: Option<PathBuf>,
    attributes: Option<PathBuf>,
    printer: Option<String>,
    width: Option<usize>,
    indent: Option<Indent>,
    #[serde(default)]
    allow: Vec<String>,
    #[serde(default)]
    warn: Vec<String>,
    #[serde(default)]
    deny: Vec<String>,
}

impl<'de> Deserialize<'de> for Indent {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        let text = match toml::Value::deserialize(from)? {
            toml::Value::String(text) => text,
            toml::Value::Integer(number) => number.to_string(),
            _ => String::new(),
        };
        text.parse().map_err(serde::de::Error::custom)
    }
}

pub(super) struct Config {
    pub(super) preferences: Preferences,
    /// For each language that has a printer of this name.
    pub(super) printer: Option<String>,
    pub(super) reads_editorconfig: bool,
    pub(super) exclude: Patterns,
    /// The folders that imports are found in.
    pub(super) roots: Vec<PathBuf>,
    pub(super) languages: Vec<Language>,
    /// The project that the file stands in.
    pub(super) boundary: Boundary,
}

pub(super) struct Language {
    pub(super) files: Patterns,
    /// The same, as they are written.
    pub(super) patterns: Vec<(String, Place)>,
    /// `None` leaves it to the extension.
    pub(super) choice: Option<Choice>,
    pub(super) extras: Extras,
    pub(super) preferences: Preferences,
}

/// As in a `.gitignore` beside the file.
pub(super) struct Patterns(Gitignore);

impl Patterns {
    fn new(folder: &Path, patterns: &[Spanned<String>], source: &Source) -> Result<Self> {
        let bad = |error: ignore::Error| {
            Diagnostic::error(format!("bad pattern: {error}"))
                .with_hint("patterns are as in `.gitignore`")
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
    /// The first that has `file`, which is below its folder.
    pub(super) fn language_of(&self, file: &Path) -> Option<&Language> {
        self.languages.iter().find(|language| language.files.has(file))
    }

    /// `source` is in `folder`.
    pub(super) fn parse(source: &Source, folder: &Path, loader: &dyn Loader) -> Result<Self> {
        let error = |message: &str, span: Option<_>| {
            Diagnostic::error(message)
                .at(span.map(|span| Place::new(source, span)), "")
                .with_hint(HINT)
        };
        let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
        let written: Written = toml::from_str(&text).map_err(|fault| {
            let error = error(fault.message(), fault.span());
            match fault.span().and_then(|span| lookalike_hint(text.get(span.start..)?)) {
                Some(hint) => error.with_hint(hint),
                None if fault.message().ends_with("expected usize") => {
                    error.with_hint("write a whole number with no quotes, as in `width = 100`")
                }
                None => error,
            }
        })?;
        let tool = loader.tool();
        let boundary = tool.boundary_around(&folder.join(&tool.settings));
        let named = |path: &PathBuf| NamedFile::by_project(shortened(folder.join(path)), &boundary);
        let language = |table: &Spanned<WrittenLanguage>| {
            let WrittenLanguage {
                files,
                lang,
                grammar,
                spec,
                attributes,
                printer,
                width,
                indent,
                allow,
                warn,
                deny,
            } = table.get_ref();
            let has_spec_alone = spec.is_some() && lang.is_none() && grammar.is_none();
            if (lang.is_some() && grammar.is_some()) || (has_spec_alone && tool.is_general) {
                return Err(error(
                    "a language has either a `grammar` or a `lang`, and a `spec` needs one of them",
                    Some(table.span()),
                )
                .into());
            }
            let [grammar, spec, attributes] =
                [grammar, spec, attributes].map(|path| path.as_ref().map(named));
            let choice =
                Choice::new(tool, lang.as_ref().map(|name| name.get_ref().as_str()), grammar, spec);
            let at_fault = Place::new(source, lang.as_ref().map_or(table.span(), Spanned::span));
            let choice = choice.map_err(|error| error.at(at_fault, ""))?;
            let mut levels = Vec::new();
            for (codes, level) in
                [(allow, LintLevel::Allow), (warn, LintLevel::Warn), (deny, LintLevel::Deny)]
            {
                levels.extend(codes.iter().map(|code| (code.clone(), level)));
            }
            // A longer code overrules a shorter one, as `unused-local` does `unused`.
            levels.sort_by_key(|(code, _)| code.len());
            Ok(Language {
                files: Patterns::new(folder, files, source)?,
                patterns: files
                    .iter()
                    .map(|it| (it.get_ref().clone(), Place::new(source, it.span())))
                    .collect(),
                choice,
                extras: Extras {
                    printer: printer.clone(),
                    attributes,
                    levels,
                    ..Extras::default()
                },
                preferences: Preferences { width: *width, indent: *indent, tab_width: None },
            })
        };
        let languages: Vec<_> = written.language.iter().map(language).collect::<Result<_>>()?;
        if let Some(name) = &written.printer {
            let own = languages.iter().filter_map(|language| language.choice.clone());
            let all =
                own.chain(tool.languages.iter().map(|builtin| Choice::Builtin(builtin, None)));
            let missing = lacks_printer(all, name.get_ref(), loader);
            missing.map_or(Ok(()), |error| Err(error.at(Place::new(source, name.span()), "")))?;
        }
        let root = |written: &Spanned<PathBuf>| {
            let missing = Diagnostic::error(format!(
                "there is no folder {}",
                quoted(&written.get_ref().display().to_string())
            ));
            let missing = missing
                .at(Place::new(source, written.span()), "")
                .with_hint("a root is named from the folder of this file");
            Some(folder.join(written.get_ref()))
                .filter(|it| it.is_dir())
                .map(shortened)
                .ok_or(missing)
        };
        let roots = written.roots.as_ref().map(|all| all.iter().map(root).collect()).transpose()?;
        Ok(Self {
            roots: roots.unwrap_or_else(|| vec![shortened(folder.into())]),
            preferences: Preferences {
                width: written.width,
                indent: written.indent,
                tab_width: None,
            },
            printer: written.printer.map(Spanned::into_inner),
            reads_editorconfig: written.editorconfig,
            exclude: Patterns::new(folder, &written.exclude, source)?,
            languages,
            boundary,
        })
    }
}

/// The error, if none of `languages` has a printer called `name`.
pub(super) fn lacks_printer(
    languages: impl Iterator<Item = Choice>,
    name: &str,
    loader: &dyn Loader,
) -> Option<Diagnostic> {
    let mut known = std::collections::BTreeSet::new();
    for language in languages {
        known.extend(language.printers(loader));
        if known.contains(name) {
            return None;
        }
    }
    let hint = did_you_mean(name, known.iter().map(String::as_str));
    let error = Diagnostic::error(format!("no language here has a printer {}", quoted(name)));
    Some(error.with_hint(hint.unwrap_or_else(|| "a printer has its name from its header".into())))
}
