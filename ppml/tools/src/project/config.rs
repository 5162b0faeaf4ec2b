//! Reads and checks a project's `ppml.toml`, such as this one:
//!
//! ```toml
//! width = 100
//! exclude = ["vendor/"]
//!
//! [[language]]
//! files = ["*.calc"]
//! grammar = "calc.grammar"
//! ```
//!
//! Serde reads the file as it is written. [`Config::parse`] then resolves its paths, patterns and
//! names of languages, and reports each mistake at its place.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ppml_core::internal::{Boundary, did_you_mean, lookalike_hint, quoted};
use ppml_core::{Diagnostic, LintLevel, Place, Result, Source};
use serde::Deserialize;
use toml::Spanned;

use super::choice::{Choice, Extras, Loader};
use super::named::NamedFile;
use super::preferences::{Indent, Preferences};
use super::shortened;

/// The hint of an error in the file's syntax or keys.
const KEYS_HINT: &str = "it has `width`, `indent`, `printer`, `editorconfig`, `exclude`, `roots`, \
    and `[[language]]` tables of `files`, `grammar`, `start`, `spec`, `lang`, `attributes`, \
    `printer`, `width`, `indent`, `allow`, `warn` and `deny`";

/// The whole file, as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenConfig {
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

/// One `[[language]]` table, as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenLanguage {
    files: Vec<Spanned<String>>,
    lang: Option<Spanned<String>>,
    grammar: Option<PathBuf>,
    start: Option<String>,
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

/// An indentation is written as a number or as a string, and is checked as the flag is.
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

/// The checked contents of one `ppml.toml`.
pub(super) struct Config {
    pub(super) preferences: Preferences,
    /// The printer to use in each language that has one of this name.
    pub(super) printer: Option<String>,
    pub(super) reads_editorconfig: bool,
    pub(super) exclude: Patterns,
    /// The folders that imports are found in.
    pub(super) roots: Vec<PathBuf>,
    pub(super) languages: Vec<LanguageTable>,
    /// The project that the file stands in.
    pub(super) boundary: Boundary,
}

/// One checked `[[language]]` table.
pub(super) struct LanguageTable {
    /// Matches the files that the table is for.
    files: Patterns,
    /// The patterns of `files` as they are written, for the set-ups of editors.
    pub(super) patterns: Vec<WrittenPattern>,
    /// The language of those files. `None` leaves it to the extension of each.
    pub(super) choice: Option<Choice>,
    pub(super) extras: Extras,
    pub(super) preferences: Preferences,
}

/// One entry of a table's `files`.
pub(super) struct WrittenPattern {
    pub(super) text: String,
    pub(super) place: Place,
}

/// Patterns of paths, which mean what they would in a `.gitignore` beside the `ppml.toml`.
pub(super) struct Patterns(Gitignore);

impl Patterns {
    /// Compiles `patterns`, which are written in `source` and are relative to `folder`.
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

    /// Returns whether the patterns match `file` or a folder that it is in. `file` must be below
    /// the folder of the settings.
    pub(super) fn has(&self, file: &Path) -> bool {
        self.0.matched_path_or_any_parents(file, false).is_ignore()
    }
}

impl Config {
    /// Returns the first table whose patterns match `file`, which must be below the folder of the
    /// settings.
    pub(super) fn language_of(&self, file: &Path) -> Option<&LanguageTable> {
        self.languages.iter().find(|language| language.files.has(file))
    }

    /// Parses and checks `source`, which is the settings file of `folder`.
    pub(super) fn parse(source: &Source, folder: &Path, loader: &dyn Loader) -> Result<Self> {
        let written = parse_toml(source)?;
        let tool = loader.tool();
        let boundary = tool.boundary_around(&folder.join(&tool.settings));
        let resolver = Resolver { source, folder, boundary: &boundary, loader };

        let mut languages = Vec::new();
        for table in &written.language {
            languages.push(resolver.language(table)?);
        }
        if let Some(name) = &written.printer {
            resolver.check_printer(name, &languages)?;
        }
        let roots = match &written.roots {
            Some(roots) => roots.iter().map(|root| resolver.root(root)).collect::<Result<_>>()?,
            None => vec![shortened(folder.into())],
        };
        Ok(Self {
            roots,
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

/// Reads the keys and values of `source`, and checks only their names and types.
fn parse_toml(source: &Source) -> std::result::Result<WrittenConfig, Diagnostic> {
    // Each line end becomes a line feed, and every offset stays the same.
    let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
    toml::from_str(&text).map_err(|fault| {
        let error = error_in_keys(source, fault.message(), fault.span());
        match fault.span().and_then(|span| lookalike_hint(text.get(span.start..)?)) {
            Some(hint) => error.with_hint(hint),
            None if fault.message().ends_with("expected usize") => {
                error.with_hint("write a whole number with no quotes, as in `width = 100`")
            }
            None => error,
        }
    })
}

/// Makes an error at `span` whose hint lists the keys that the file may have.
fn error_in_keys(source: &Source, message: &str, span: Option<Range<usize>>) -> Diagnostic {
    let place = span.map(|span| Place::new(source, span));
    Diagnostic::error(message).at(place, "").with_hint(KEYS_HINT)
}

/// Turns the names and paths that one settings file has into what they stand for.
struct Resolver<'a> {
    source: &'a Source,
    /// The folder of the file, to which its paths are relative.
    folder: &'a Path,
    boundary: &'a Boundary,
    loader: &'a dyn Loader,
}

impl Resolver<'_> {
    /// Checks one `[[language]]` table. The files that it names are not read yet.
    fn language(&self, table: &Spanned<WrittenLanguage>) -> Result<LanguageTable> {
        let written = table.get_ref();
        let choice = self.choice(table)?;
        let patterns = written.files.iter().map(|pattern| WrittenPattern {
            text: pattern.get_ref().clone(),
            place: Place::new(self.source, pattern.span()),
        });
        Ok(LanguageTable {
            files: Patterns::new(self.folder, &written.files, self.source)?,
            patterns: patterns.collect(),
            choice,
            extras: Extras {
                printer: written.printer.clone(),
                attributes: self.file(written.attributes.as_deref()),
                levels: lint_levels(written),
                ..Extras::default()
            },
            preferences: Preferences {
                width: written.width,
                indent: written.indent,
                tab_width: None,
            },
        })
    }

    /// Returns the language that the `lang`, `grammar` and `spec` of `table` name, if any.
    fn choice(&self, table: &Spanned<WrittenLanguage>) -> Result<Option<Choice>> {
        let WrittenLanguage { lang, grammar, start, spec, .. } = table.get_ref();
        let tool = self.loader.tool();
        // In the tool of one language, a spec alone is for that language.
        let has_spec_alone = spec.is_some() && lang.is_none() && grammar.is_none();
        if (lang.is_some() && grammar.is_some()) || (has_spec_alone && tool.is_general) {
            let message =
                "a language has either a `grammar` or a `lang`, and a `spec` needs one of them";
            return Err(error_in_keys(self.source, message, Some(table.span())).into());
        }
        if start.is_some() && grammar.is_none() {
            return Err(error_in_keys(
                self.source,
                "a `start` needs a `grammar`",
                Some(table.span()),
            )
            .into());
        }
        let name = lang.as_ref().map(|name| name.get_ref().as_str());
        let choice =
            Choice::new(tool, name, self.file(grammar.as_deref()), self.file(spec.as_deref()));
        let at_fault = Place::new(self.source, lang.as_ref().map_or(table.span(), Spanned::span));
        let choice = choice.map_err(|error| error.at(at_fault, ""))?;
        Ok(choice.map(|choice| choice.starting_at(start.as_deref())))
    }

    /// Resolves the path of a file of rules, and marks it as named by the project.
    fn file(&self, written: Option<&Path>) -> Option<NamedFile> {
        Some(NamedFile::by_project(shortened(self.folder.join(written?)), self.boundary))
    }

    /// Fails unless a language of `tables`, or a built-in one, has a printer called `name`.
    fn check_printer(&self, name: &Spanned<String>, tables: &[LanguageTable]) -> Result<()> {
        let of_tables = tables.iter().filter_map(|table| table.choice.clone());
        let builtin = self.loader.tool().languages.iter().map(|it| Choice::Builtin(it, None));
        match lacks_printer(of_tables.chain(builtin), name.get_ref(), self.loader) {
            Some(error) => Err(error.at(Place::new(self.source, name.span()), "").into()),
            None => Ok(()),
        }
    }

    /// Resolves one entry of `roots`, which must be a folder that exists.
    fn root(&self, written: &Spanned<PathBuf>) -> Result<PathBuf> {
        let root = self.folder.join(written.get_ref());
        if root.is_dir() {
            return Ok(shortened(root));
        }
        let name = quoted(&written.get_ref().display().to_string());
        Err(Diagnostic::error(format!("there is no folder {name}"))
            .at(Place::new(self.source, written.span()), "")
            .with_hint("a root is named from the folder of this file")
            .into())
    }
}

/// Merges a table's `allow`, `warn` and `deny` into one list, in which later entries overrule
/// earlier ones.
fn lint_levels(table: &WrittenLanguage) -> Vec<(String, LintLevel)> {
    let mut levels = Vec::new();
    for (codes, level) in [
        (&table.allow, LintLevel::Allow),
        (&table.warn, LintLevel::Warn),
        (&table.deny, LintLevel::Deny),
    ] {
        levels.extend(codes.iter().map(|code| (code.clone(), level)));
    }
    // A longer code overrules a shorter one, as `unused-local` does `unused`.
    levels.sort_by_key(|(code, _)| code.len());
    levels
}

/// Returns an error if none of `languages` has a printer called `name`.
pub(super) fn lacks_printer(
    languages: impl Iterator<Item = Choice>,
    name: &str,
    loader: &dyn Loader,
) -> Option<Diagnostic> {
    let mut known = BTreeSet::new();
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
