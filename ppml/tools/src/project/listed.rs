//! Lists the languages of a project with the patterns of their files, so that `ppml setup` can tell
//! editors about them.

use std::path::Path;

use ppml_core::internal::{absolute, quoted, without_outside_text};
use ppml_core::{Diagnostic, Grammar, Place, Result};

use super::choice::{Choice, Loader};
use super::config::{Config, WrittenPattern};
use super::named::NamedFile;

/// The languages of specs, grammars and attribute files, each of which is named after its
/// extension.
const OWN_LANGUAGES: [&str; 3] = ["ppml", "grammar", "attr"];

/// A language that an editor is to know, and which files are in it.
pub struct ListedLanguage {
    /// The compiled grammar of the language.
    pub grammar: Grammar,
    /// The patterns of the language's files, written as in a `.gitignore`.
    pub patterns: Vec<String>,
    /// Where the grammar comes from. It has no spec, so that tables that differ only in their specs
    /// make one language.
    origin: Choice,
}

/// Lists the languages of the `ppml.toml` in `folder`, each grammar once, with a warning for each
/// pattern that is left out. The tool of one language puts that language first; `ppml` itself adds
/// the languages of specs, grammars and attribute files at the end.
///
/// # Errors
///
/// If the settings or a grammar have errors, if two grammars have one name, or if `ppml` itself
/// finds no settings.
pub fn listed(
    folder: &Path,
    loader: &dyn Loader,
) -> Result<(Vec<ListedLanguage>, Vec<Diagnostic>)> {
    let tool = loader.tool();
    let (mut all, mut warnings) = (Vec::new(), Vec::new());
    if let Some(own) = tool.own_language() {
        let patterns = own.extensions.iter().map(|extension| format!("*.{extension}")).collect();
        let origin = Choice::Builtin(own, None);
        all.push(ListedLanguage { grammar: origin.grammar(loader)?, patterns, origin });
    }
    let path = folder.join(&tool.settings);
    if !path.is_file() {
        if !tool.is_general {
            return Ok((all, warnings));
        }
        let error =
            Diagnostic::error(format!("there is no {}", quoted(&path.display().to_string())));
        return Err(error
            .with_hint("name the folder that has it, or start a project with `ppml init NAME`")
            .into());
    }
    let source = loader.text(&NamedFile::by_user(&path))?;
    let config = Config::parse(&source, absolute(&path).parent().unwrap_or(folder), loader)
        .map_err(without_outside_text)?;
    for language in &config.languages {
        for WrittenPattern { text: pattern, place } in &language.patterns {
            let by_extension = || {
                let known = tool.own_language().or(tool.language_of(Path::new(pattern)));
                known.map(|it| Choice::Builtin(it, None))
            };
            let mut warn = |message, hint| {
                warnings.push(Diagnostic::warning(message).at(place.clone(), "").with_hint(hint))
            };
            if pattern.starts_with('!') {
                warn(
                    "an editor cannot leave files out of a file type",
                    "it will show them as this language; to avoid that, list only the files that \
                     are in it",
                );
            } else if let Some(choice) = language.choice.clone().or_else(by_extension) {
                add_pattern(&mut all, choice, pattern, Some(place), loader)?;
            } else {
                warn(
                    "this pattern does not tell a language, so it is left out",
                    "add a `lang` to its table",
                );
            }
        }
    }
    if tool.is_general {
        for name in OWN_LANGUAGES {
            let choice = Choice::Builtin(tool.language(name)?, None);
            add_pattern(&mut all, choice, &format!("*.{name}"), None, loader)?;
        }
    }
    Ok((all, warnings))
}

/// Adds `pattern` to the language of `choice` in `all`, and first adds that language if it is new.
/// `place` is where the pattern is written, for an error.
fn add_pattern(
    all: &mut Vec<ListedLanguage>,
    choice: Choice,
    pattern: &str,
    place: Option<&Place>,
    loader: &dyn Loader,
) -> Result<()> {
    let origin = match choice {
        Choice::Builtin(name, _) => Choice::Builtin(name, None),
        Choice::Files(grammar, _, start) => Choice::Files(grammar, None, start),
    };
    if let Some(known) = all.iter_mut().find(|it| it.origin == origin) {
        if !known.patterns.iter().any(|it| it == pattern) {
            known.patterns.push(pattern.into());
        }
        return Ok(());
    }
    let grammar = origin.grammar(loader)?;
    if all.iter().any(|it| it.grammar.name() == grammar.name()) {
        let error = Diagnostic::error(format!("two grammars are named {}", quoted(grammar.name())));
        let hint = "an editor knows a language by that name, so change it in the header of one; \
                    `ppml`, `grammar` and `attr` are taken";
        return Err(error.at(place.cloned(), "").with_hint(hint).into());
    }
    all.push(ListedLanguage { grammar, patterns: vec![pattern.into()], origin });
    Ok(())
}
