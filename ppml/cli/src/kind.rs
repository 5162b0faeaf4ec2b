//! Guesses what kind of file a text is, to explain an error that comes of a mix-up.
//!
//! `ppml render tree.sexp spec.ppml` has its arguments swapped. The syntax errors of reading a tree
//! as a spec would not help, but "`tree.sexp` seems to be a tree" does.

use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Error, Source};

const READ_AS_JSON: &str = "read it with `--input json`";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Spec,
    Grammar,
    Attributes,
    Tree,
    /// Source text of a built-in language.
    Text,
}

impl Kind {
    /// Guesses the kind of `source` by its extension, or else by how its text starts.
    pub(super) fn of(source: &Source) -> Option<Self> {
        let mut rest = source.text().trim_start();
        while rest.starts_with("--") {
            rest = rest.trim_start_matches(|it| it != '\n' && it != '\r').trim_start();
        }
        // A large tree is often one line, so no more is read than the longest word below.
        let start = &rest[..rest.floor_char_boundary(16)];
        let extension =
            source.path().and_then(|path| path.extension()?.to_str()).unwrap_or_default();
        Some(match (extension, start.split_whitespace().next().unwrap_or_default()) {
            ("ppml", _) => Self::Spec,
            ("attr", _) => Self::Attributes,
            ("grammar" | "g4", _) => Self::Grammar,
            ("sexp", _) => Self::Tree,
            (_, "attributes" | "sort") => Self::Attributes,
            (_, "grammar") => Self::Grammar,
            (_, "pretty" | "prettyprinter") => Self::Spec,
            _ if start.starts_with(['(', ';']) => Self::Tree,
            _ if source.path().and_then(|path| crate::tool().language_of(path)).is_some() => {
                Self::Text
            }
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Spec => "a spec",
            Self::Grammar => "a grammar",
            Self::Attributes => "an attribute file",
            Self::Tree => "a tree",
            Self::Text => "source text",
        }
    }

    /// Returns a warning if `source`, a file of rules of this kind, has only white space.
    pub(super) fn if_empty(self, source: &Source) -> Option<Diagnostic> {
        let (lacked, hint) = match self {
            Self::Spec => ("rules", "a rule is written `pattern -> skeleton;`"),
            Self::Grammar => {
                ("rules", "a grammar is written `grammar NAME is rule = \"text\"; end`")
            }
            Self::Attributes => {
                ("equations", "the manual's page on attributes starts with an example")
            }
            Self::Tree | Self::Text => return None,
        };
        let message = || format!("{} is empty, so it has no {lacked}", quoted(source.name()));
        source
            .text()
            .trim_start()
            .is_empty()
            .then(|| Diagnostic::warning(message()).with_hint(hint))
    }

    /// Returns a warning if `source`, which was read as a tree, seems to be JSON or source text.
    /// That often gives no error: `x = 1` is three S-expressions.
    pub(super) fn if_no_tree(source: &Source) -> Option<Diagnostic> {
        if looks_like_json(source) {
            let name = quoted(source.name());
            let message = format!("{name} seems to be JSON, but it is read as S-expressions");
            return Some(Diagnostic::warning(message).with_hint(READ_AS_JSON));
        }
        if Self::of(source) != Some(Self::Text) {
            return None;
        }
        let message =
            format!("{} seems to be source text, but it is read as a tree", quoted(source.name()));
        Some(Diagnostic::warning(message).with_hint("read it with `--grammar`"))
    }

    /// Explains `error`, which came of reading `source` as this kind. If the file seems to be of
    /// another kind, only the first diagnostic is kept, and that cause is added.
    pub(super) fn blame(self, source: &Source, error: Error) -> Error {
        let name = quoted(source.name());
        let (message, hint) = match Self::of(source) {
            _ if self == Self::Tree && looks_like_json(source) => {
                (format!("{name} seems to be JSON, and not S-expressions"), READ_AS_JSON)
            }
            Some(Self::Text) if self == Self::Tree => (
                format!("{name} seems to be source text, and not a tree"),
                "read it with `--grammar`",
            ),
            Some(found) if found != self => (
                format!("{name} seems to be {}, but {} goes here", found.name(), self.name()),
                "the arguments may be swapped: the rules come first, then what they are applied to",
            ),
            _ => return error,
        };
        crate::with_cause(&error, Diagnostic::error(message).with_hint(hint))
    }
}

/// Whether `source` starts as an object or an array of JSON does. A tree seldom starts with such a
/// symbol.
fn looks_like_json(source: &Source) -> bool {
    let Some(inside) = source.text().trim_start().strip_prefix(['{', '[']) else { return false };
    let inside = inside.trim_start();
    inside.starts_with(|it: char| "\"{}[]-".contains(it) || it.is_ascii_digit())
        || ["true", "false", "null"].iter().any(|word| inside.starts_with(word))
}
