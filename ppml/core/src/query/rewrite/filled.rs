//! A template whose holes know what they stand for in one match.
//!
//! A list hole that is empty is left out, with a separator beside it. With no arguments in `all`,
//! `new($**all$, last)` has the *elements* `new`, `(`, `last` and `)`.

use std::ops::Range;

use crate::grammar::Signs;
use crate::syntax::template::{Content, Template};
use crate::tree::Son;

/// What a variable stands for.
pub(super) enum Bound {
    /// Brothers in the source, with their bytes.
    Source { sons: Vec<Son>, bytes: Range<usize> },
    /// A value that is not in the source, such as the name of an operator.
    Text(String),
    /// An empty list, or trees with no text.
    Nothing,
}

/// A token or a hole of a replacement.
pub(super) struct Element<'a> {
    /// The index of its chunk in the template.
    pub(super) chunk: usize,
    /// The template's blanks and comments before it.
    pub(super) gap: &'a str,
    /// The text of a token. It is empty for a hole.
    pub(super) text: &'a str,
    pub(super) hole: Option<Hole<'a>>,
}

/// What a hole carries over from the source.
pub(super) struct Hole<'a> {
    pub(super) sons: &'a [Son],
    pub(super) bytes: Range<usize>,
    pub(super) is_list: bool,
}

/// Returns the elements of `template`. `bound` gives what a variable stands for.
pub(super) fn elements<'a>(
    template: &'a Template,
    bound: impl Fn(&str) -> &'a Bound,
    signs: &Signs,
) -> Vec<Element<'a>> {
    let mut elements: Vec<Element<'a>> = Vec::new();
    // The gap of an empty hole that has found no separator before it.
    let mut left_out: Option<&str> = None;
    let mut inherited_gap = None;
    for (index, chunk) in template.chunks.iter().enumerate() {
        let gap = inherited_gap.take().unwrap_or(chunk.gap.as_str());
        let (text, hole) = match &chunk.content {
            Content::Token(text) | Content::IndentedText(text) => (text.as_str(), None),
            Content::Hole { name, is_list } => match bound(name) {
                Bound::Source { sons, bytes } => {
                    ("", Some(Hole { sons, bytes: bytes.clone(), is_list: *is_list }))
                }
                Bound::Text(text) => (text.as_str(), None),
                Bound::Nothing => {
                    let separates = |last: &mut Element<'_>| {
                        signs.is_separator(last.text) && !ends_brother(template, last.chunk, index)
                    };
                    if elements.pop_if(separates).is_none() {
                        left_out = Some(gap);
                    }
                    continue;
                }
            },
        };
        match left_out.take() {
            Some(gap) if signs.is_separator(text) => inherited_gap = Some(gap),
            // The first element starts the replacement, whatever was left out before it.
            Some(_) if elements.is_empty() => {
                elements.push(Element { chunk: index, gap: "", text, hole });
            }
            _ => elements.push(Element { chunk: index, gap, text, hole }),
        }
    }
    elements
}

/// Whether the chunk `token` is the end of a brother of the chunk `hole`, as the `;` is in
/// `{ a = 1; $**rest$ }` if a field's node has it.
fn ends_brother(template: &Template, token: usize, hole: usize) -> bool {
    let is_family_of_hole = |sons: &&Vec<Range<usize>>| sons.contains(&(hole..hole + 1));
    template.families.iter().filter(is_family_of_hole).flatten().any(|son| son.contains(&token))
}
