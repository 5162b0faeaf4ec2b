//! The set-up for Helix.

use super::language::Language;
use super::{Plan, for_this_tool};

const HEAD: &str = r#"# Written by `ppml setup helix`.

[language-server.ppml]
command = "ppml"
args = ["lsp"]
"#;

pub(super) fn plan(languages: &[Language]) -> Plan {
    let tables: String = languages.iter().map(table).collect();
    Plan {
        files: vec![(".helix/languages.toml".into(), for_this_tool(HEAD) + &tables)],
        steps: "  hx FILE".into(),
    }
}

/// Writes the `[[language]]` table of one language.
fn table(Language { id, globs, conventions, .. }: &Language) -> String {
    let types = globs.iter().map(|glob| {
        glob.extension().map_or_else(
            || format!("{{ glob = {} }}", toml_string(glob.in_any_folder())),
            toml_string,
        )
    });
    let mut table = format!(
        "\n[[language]]\nname = \"{id}\"\nscope = \"source.{id}\"\nfile-types = [{}]\n\
         roots = [{}]\nlanguage-servers = [{}]\n",
        Vec::from_iter(types).join(", "),
        toml_string(&crate::tool().settings),
        toml_string(&crate::tool().name)
    );
    // Helix merges this with its own table of that name. Most of those spell the key so, and it
    // refuses both spellings in one.
    if let Some(open) = &conventions.line_comment {
        table += &format!("comment-token = {}\n", toml_string(open));
    }
    if let Some([open, close]) = &conventions.block_comment {
        table += &format!(
            "block-comment-tokens = {{ start = {}, end = {} }}\n",
            toml_string(open),
            toml_string(close)
        );
    }
    table
}

/// Quotes `text` for TOML. A JSON string is valid there too, once DEL is escaped.
fn toml_string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', r"\u007f")
}
