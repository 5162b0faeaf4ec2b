//! The languages that are built in. Each is only a grammar, a spec, and perhaps a file of
//! attributes.

use super::{Diagnostic, Source, did_you_mean, quoted};

/// One of the languages that come with the library.
pub struct Builtin {
    /// The language's name, as in `--lang`.
    pub name: &'static str,
    /// The extensions of the language's files, in lower case.
    pub extensions: &'static [&'static str],
    /// The names of files that are in this language whatever their extension. A name may have one
    /// `*`, and a folder before it.
    pub files: &'static [&'static str],
    /// A language with the same trees, which this one's files could be taken for.
    pub dialect_of: Option<&'static str>,
    /// The language's files are S-expressions, so a command that takes a tree reads them as they
    /// are.
    pub is_tree: bool,
    grammar: &'static str,
    spec: &'static str,
    attributes: &'static str,
}

/// Makes a [`Builtin`] of the files of that name in `languages/`, and of the extensions after the
/// colon. `with names` says that there is an attribute file too.
macro_rules! builtin {
    ($name:literal: $($extension:literal)*) => {
        Builtin {
            name: $name,
            extensions: &[$($extension),*],
            files: &[],
            dialect_of: None,
            is_tree: false,
            grammar: include_str!(concat!("../../languages/", $name, ".grammar")),
            spec: include_str!(concat!("../../languages/", $name, ".ppml")),
            attributes: "",
        }
    };
    ($name:literal with names: $($extension:literal)*) => {
        Builtin {
            attributes: include_str!(concat!("../../languages/", $name, ".attr")),
            ..builtin!($name: $($extension)*)
        }
    };
}

impl Builtin {
    /// All the built-in languages.
    pub const ALL: &[Self] = &[
        builtin!("json": "json"),
        Self {
            files: &[
                "tsconfig*.json",
                "*.tsconfig.json",
                "jsconfig*.json",
                "tslint.json",
                "typedoc.json",
                "deno.json",
                "api-extractor.json",
                ".eslintrc.json",
                "devcontainer.json",
                ".devcontainer.json",
                "language-configuration.json",
                ".vscode/*.json",
            ],
            dialect_of: Some("json"),
            ..builtin!("jsonc": "jsonc" "code-workspace" "code-snippets")
        },
        builtin!("jsonl": "jsonl" "ndjson"),
        Self { is_tree: true, ..builtin!("sexp": "sexp") },
        Self {
            files: &["fp-lib-table", "sym-lib-table", "design-block-lib-table"],
            dialect_of: Some("sexp"),
            is_tree: true,
            ..builtin!(
                "kicad": "kicad_sym" "kicad_mod" "kicad_sch" "kicad_pcb" "kicad_wks" "kicad_dru"
            )
        },
        Self { is_tree: true, ..builtin!("smt2": "smt2") },
        builtin!("lua" with names: "lua" "rockspec"),
        builtin!("ppml" with names: "ppml"),
        builtin!("grammar" with names: "grammar"),
        builtin!("attr" with names: "attr"),
    ];

    /// Finds the built-in language of that `name`.
    pub(crate) fn named(name: &str) -> Result<&'static Self, Diagnostic> {
        Self::ALL.iter().find(|it| it.name == name).ok_or_else(|| {
            let hint = did_you_mean(name, Self::ALL.iter().map(|it| it.name)).unwrap_or_default();
            Diagnostic::error(format!("there is no built-in language {}", quoted(name)))
                .with_hint(hint)
        })
    }

    /// Returns the language's grammar file.
    pub fn grammar(&self) -> Source {
        Source::new(format!("{}.grammar", self.name), self.grammar)
    }

    /// Returns the language's attribute file, which may be empty.
    pub fn attributes(&self) -> Source {
        Source::new(format!("{}.attr", self.name), self.attributes)
    }

    /// Returns the built-in file that an import names as `<lua.grammar>`, `<lua.ppml>` or
    /// `<lua.attr>`.
    pub(crate) fn file(written: &str) -> Option<Source> {
        let (name, extension) = written.strip_prefix('<')?.strip_suffix('>')?.split_once('.')?;
        let builtin = Self::named(name).ok()?;
        let text = match extension {
            "grammar" => builtin.grammar,
            "ppml" => builtin.spec,
            "attr" => builtin.attributes,
            _ => return None,
        };
        Some(Source::new(written, text))
    }

    /// Returns the language's spec.
    pub fn spec(&self) -> Source {
        Source::new(format!("{}.ppml", self.name), self.spec)
    }
}
