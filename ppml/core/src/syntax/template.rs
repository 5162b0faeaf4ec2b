//! The text of a replacement, as its author wrote it.
//!
//! A rewrite rule or a fix with the replacement `<:expression< new($x$) >>` writes `new`, `(`, the
//! source of `x`, and `)`. That list of tokens and holes is its *template*.

use std::ops::Range;

/// The tokens and the holes of a replacement. The lines after its first have lost the indentation
/// that they have only from standing in a file of rules.
#[derive(Default)]
pub(crate) struct Template {
    pub(crate) chunks: Vec<Chunk>,
    /// The comments after the last chunk.
    pub(crate) tail: String,
    /// For each node, the indices of the chunks of each of its sons.
    pub(crate) families: Vec<Vec<Range<usize>>>,
}

/// A token or a hole of a template.
pub(crate) struct Chunk {
    /// The blanks and the comments before it.
    pub(crate) gap: String,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Token(String),
    /// A token that is an `indented-text()`, and so is indented with the lines around it.
    IndentedText(String),
    /// A variable, which is a sublist if `is_list` is set.
    Hole {
        name: String,
        is_list: bool,
    },
}

impl Template {
    /// Returns the template of a replacement that is just a variable.
    pub(crate) fn of_variable(name: &str, is_list: bool) -> Self {
        let content = Content::Hole { name: name.into(), is_list };
        Self { chunks: vec![Chunk { gap: String::new(), content }], ..Self::default() }
    }

    /// Returns the variable of each hole, in the order of the text.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &str> {
        self.chunks.iter().filter_map(|chunk| match &chunk.content {
            Content::Hole { name, .. } => Some(name.as_str()),
            Content::Token(_) | Content::IndentedText(_) => None,
        })
    }
}
