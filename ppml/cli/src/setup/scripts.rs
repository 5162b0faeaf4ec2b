//! The set-ups for Neovim and Emacs. Each is a fixed program, with a table of the languages put
//! into it.

use super::language::Language;
use super::{Plan, for_this_tool};

/// A value in the table of languages, before it is spelled in Lua or in Lisp.
enum Datum {
    Flag(bool),
    Text(String),
    List(Vec<String>),
}

pub(super) fn neovim(languages: &[Language]) -> Plan {
    let field = |(name, datum): (&str, Datum)| {
        let value = match datum {
            Datum::Flag(flag) => flag.to_string(),
            Datum::Text(text) => lua_string(&text),
            Datum::List(all) => {
                format!("{{ {} }}", Vec::from_iter(all.iter().map(|it| lua_string(it))).join(", "))
            }
        };
        format!("    {name} = {value},\n")
    };
    let table: String = languages
        .iter()
        .map(|it| format!("  {{\n{}  }},\n", String::from_iter(fields(it).map(field))))
        .collect();
    let program = for_this_tool(include_str!("template/neovim.lua")).replacen(
        "languages = {}",
        &format!("languages = {{\n{table}}}"),
        1,
    );
    Plan {
        files: vec![(".nvim.lua".into(), program)],
        steps: "  nvim -S .nvim.lua FILE\n\
                From Neovim 0.9 on, `set exrc` in your own settings loads it without `-S`."
            .into(),
    }
}

pub(super) fn emacs(languages: &[Language]) -> Plan {
    let field = |(name, datum): (&str, Datum)| {
        let value = match datum {
            Datum::Flag(flag) => if flag { "t" } else { "nil" }.into(),
            Datum::Text(text) => lisp_string(&text),
            Datum::List(all) => {
                format!("({})", Vec::from_iter(all.iter().map(|it| lisp_string(it))).join(" "))
            }
        };
        format!(":{} {value}", name.replace('_', "-"))
    };
    let entries = languages
        .iter()
        .map(|it| format!("({})", Vec::from_iter(fields(it).map(field)).join("\n    ")));
    let table = format!("'({})", Vec::from_iter(entries).join("\n   "));
    Plan {
        files: vec![(
            for_this_tool(".ppml.el"),
            for_this_tool(include_str!("template/emacs.el")).replacen("'(languages)", &table, 1),
        )],
        steps: for_this_tool(
            "  emacs -l .ppml.el FILE\n\
             Or `load` it from your init file. Before Emacs 29, install the package eglot.",
        ),
    }
}

/// Returns the named values that both programs need of a language, without those that it lacks.
fn fields(
    Language { id, globs, conventions: it, .. }: &Language,
) -> impl Iterator<Item = (&'static str, Datum)> {
    let fields = [
        ("id", Some(Datum::Text(id.clone()))),
        ("files", Some(Datum::List(globs.iter().map(|glob| glob.regex()).collect()))),
        ("line_comment", it.line_comment.clone().map(Datum::Text)),
        ("block_comment", it.block_comment.clone().map(|pair| Datum::List(pair.into()))),
        ("comments_nest", Some(Datum::Flag(it.comments_nest))),
        ("quotes", Some(Datum::List(it.quotes.clone()))),
        ("has_escapes", Some(Datum::Flag(it.has_escapes))),
        ("keywords", Some(Datum::List(it.keywords.clone()))),
        ("ignores_case", Some(Datum::Flag(it.ignores_case))),
        ("word_signs", Some(Datum::Text(it.word_signs.clone()))),
    ];
    fields.into_iter().filter_map(|(name, datum)| Some((name, datum?)))
}

fn lua_string(text: &str) -> String {
    string(text, |control| format!("\\{control:03}"))
}

fn lisp_string(text: &str) -> String {
    string(text, |control| format!("\\{control:03o}"))
}

/// Puts `text` in double quotes. `escape` spells a control character, whose code is decimal in Lua
/// and octal in Lisp.
fn string(text: &str, escape: fn(u8) -> String) -> String {
    let each = text.chars().map(|it| match it {
        '"' | '\\' => format!("\\{it}"),
        _ if it.is_ascii_control() => escape(it as u8),
        _ => it.into(),
    });
    format!("\"{}\"", String::from_iter(each))
}
