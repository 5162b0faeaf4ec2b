//! The extension for VS Code.

use ppml_tools::grammar::lexicon::EditorConventions;
use serde_json::{Value, json};

use super::language::Language;
use super::{Plan, for_this_tool};

/// VS Code offers to install the extensions that a workspace has in `.vscode/extensions`.
const FOLDER: &str = ".vscode/extensions/ppml";

pub(super) fn plan(languages: &[Language]) -> Plan {
    let text = |value: Value| format!("{value:#}\n");
    let mut files = vec![
        ("package.json".into(), text(manifest(languages))),
        ("extension.js".into(), for_this_tool(include_str!("template/extension.js"))),
        (".gitignore".into(), "node_modules/\n*.vsix\n".into()),
    ];
    for language in languages {
        files.push((configuration_path(language), text(configuration(&language.conventions))));
        files.push((
            grammar_path(language),
            text(language.lexicon.textmate(&language.id, &scope(language))),
        ));
    }
    Plan {
        files: files
            .into_iter()
            .map(|(name, text)| (format!("{}/{name}", for_this_tool(FOLDER)), text))
            .collect(),
        steps: for_this_tool(
            "  npm install --prefix .vscode/extensions/ppml\n  code .\n\
            Then install the workspace's extension, which the Extensions view lists under \
            Recommended.",
        ),
    }
}

fn configuration_path(language: &Language) -> String {
    format!("languages/{}/language-configuration.json", language.id)
}

fn grammar_path(language: &Language) -> String {
    format!("languages/{}/tmLanguage.json", language.id)
}

/// Returns the TextMate scope of a language. It differs from the scope of VS Code's own grammar for
/// that language, which other grammars may include.
fn scope(language: &Language) -> String {
    format!("source.{}.{}", language.id, crate::tool().name)
}

/// Returns the extension's `package.json`.
fn manifest(languages: &[Language]) -> Value {
    let declaration = |it: &Language| {
        let extensions = it.globs.iter().filter_map(|glob| Some(format!(".{}", glob.extension()?)));
        let others = it.globs.iter().filter(|glob| glob.extension().is_none());
        let patterns = others.map(|glob| format!("**/{}", glob.in_any_folder()));
        json!({
            "id": it.id,
            "extensions": Vec::from_iter(extensions),
            "filenamePatterns": Vec::from_iter(patterns),
            "configuration": format!("./{}", configuration_path(it)),
        })
    };
    let grammar = |it: &Language| {
        let path = format!("./{}", grammar_path(it));
        json!({"language": it.id, "scopeName": scope(it), "path": path})
    };
    let events = languages.iter().map(|it| format!("onLanguage:{}", it.id));
    let first = languages.first().map_or("", |it| &it.id);
    let tool = crate::tool();
    let (name, display_name) = if tool.is_general {
        (format!("ppml-{first}"), format!("{first} (ppml)"))
    } else {
        (tool.name.clone(), tool.name.clone())
    };
    json!({
        "name": name.to_lowercase(),
        "displayName": display_name,
        "description": for_this_tool("Written by `ppml setup vscode`"),
        "publisher": "local",
        "version": tool.version,
        "engines": {"vscode": "^1.82.0"},
        "categories": ["Programming Languages"],
        "main": "./extension.js",
        "activationEvents": Vec::from_iter(events),
        "contributes": {
            "languages": Vec::from_iter(languages.iter().map(declaration)),
            "grammars": Vec::from_iter(languages.iter().map(grammar)),
        },
        "dependencies": {"vscode-languageclient": "9.0.1"},
    })
}

/// Returns a language's `language-configuration.json`, which tells VS Code how to toggle comments
/// and which brackets and quotes to close.
fn configuration(
    EditorConventions { line_comment, block_comment, quotes, brackets, .. }: &EditorConventions,
) -> Value {
    let mut comments = json!({});
    if let Some(open) = line_comment {
        comments["lineComment"] = json!(open);
    }
    if let Some(pair) = block_comment {
        comments["blockComment"] = json!(pair);
    }
    let pairs = Vec::from_iter(
        brackets.iter().cloned().chain(quotes.iter().map(|it| [it.clone(), it.clone()])),
    );
    let closing = pairs
        .iter()
        .map(|[open, close]| json!({"open": open, "close": close, "notIn": ["string", "comment"]}));
    json!({
        "comments": comments,
        "brackets": brackets,
        "autoClosingPairs": Vec::from_iter(closing),
        "surroundingPairs": pairs,
    })
}
