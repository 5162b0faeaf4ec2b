//! What every editor is told of a language.

use ppml_core::Grammar;
use ppml_tools::grammar::lexicon::{EditorConventions, Lexicon};

use super::globs::Glob;

pub(super) struct Language<'a> {
    /// The grammar's name. It has only ASCII letters, digits, `_` and `-`, as a file type of Neovim
    /// must.
    pub(super) id: String,
    pub(super) globs: Vec<Glob>,
    pub(super) lexicon: Lexicon<'a>,
    pub(super) conventions: EditorConventions,
}

impl<'a> Language<'a> {
    pub(super) fn new(grammar: &'a Grammar, patterns: &[String]) -> Self {
        let plain = |it: char| match it {
            'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '-' => it.into(),
            _ => format!("u{:x}", it as u32),
        };
        let lexicon = Lexicon::of(grammar);
        Self {
            id: grammar.name().chars().map(plain).collect(),
            globs: patterns.iter().flat_map(|it| Glob::of(it)).collect(),
            conventions: lexicon.conventions(),
            lexicon,
        }
    }
}
