//! A source text as `fmt` prints it, and its tree. The viewer makes a new one for each edit.

use std::ops::Range;

use super::Roots;
use crate::format::{Formatting, Style};
use crate::grammar::Grammar;
use crate::input::{Result, Source};
use crate::print::Printer;
use crate::source::{LineEnds, SourceTree};
use crate::tree::{Forest, Move, Path, Son, Term};

/// A formatted text with its tree.
pub struct Page {
    /// The text that was formatted. When the width changes, formatting starts from this again.
    pub given: Source,
    /// The formatted text, with the line ends and the encoding of the file.
    pub formatted: Source,
    /// The tokens and comments that have a class, in their order.
    pub classes: Vec<(Range<usize>, Box<str>)>,
    pub(super) tree: SourceTree,
    /// The line ends of the file, which are put back into an edited text.
    pub(super) ends: LineEnds,
}

impl Page {
    /// Formats the text `given`.
    ///
    /// # Errors
    ///
    /// As [`Formatter::format`](crate::Formatter::format).
    pub fn new(
        grammar: &Grammar,
        printer: &Printer,
        given: &Source,
        style: &Style,
    ) -> Result<Self> {
        Self::of(Formatting { grammar, printer }, given, None, style)
    }

    /// Formats `roots`, which edits have made of this page's trees, with this page's comments.
    ///
    /// # Errors
    ///
    /// If the result would not be read as those trees.
    pub fn edited(
        &self,
        grammar: &Grammar,
        printer: &Printer,
        roots: &Roots,
        style: &Style,
    ) -> Result<Self> {
        let edited = roots.terms(self.forest());
        Self::of(Formatting { grammar, printer }, &self.formatted, Some(&edited), style)
    }

    /// Formats `given`, and reads the result back to get its tree and classes. With `edited`, those
    /// trees are printed in the place of the ones of `given`, of which they were made.
    fn of(
        formatting: Formatting<'_>,
        given: &Source,
        edited: Option<&[Term]>,
        style: &Style,
    ) -> Result<Self> {
        let formatted = given.with_text(formatting.format(given, edited, style)?);
        let (mut tree, ends) = formatting.grammar.read(&formatted, true)?;
        tree.attach_comments();
        let comments =
            tree.pieces().comments().map(|index| (tree.pieces().all[index].span(), "comment"));
        let classes = formatting
            .classes(&tree)?
            .into_iter()
            .filter(|(_, class)| !class.is_empty())
            .chain(comments);
        let mut classes = Vec::from_iter(classes.map(|(span, class)| (span, class.into())));
        classes.sort_by_key(|(span, _)| span.start);
        // Of two spans that overlap, the first keeps its class.
        classes.dedup_by(|next, last| next.0.start < last.0.end);
        let given = if edited.is_some() { &formatted } else { given }.clone();
        Ok(Self { given, formatted, tree, ends, classes })
    }

    /// The trees of the formatted text.
    pub fn forest(&self) -> &Forest {
        &self.tree.forest
    }

    /// The formatted text, with `\n` for each line end.
    pub fn text(&self) -> &str {
        self.tree.source().text()
    }

    /// Returns the bytes of the node at `path`. The root has the whole text.
    pub fn extent(&self, path: &Path) -> Option<Range<usize>> {
        let forest = &self.tree.forest;
        if path.0.is_empty() {
            Some(0..self.text().len())
        } else {
            node_at(forest, path).map(|son| forest.extent(son))
        }
    }

    /// Returns the path of the smallest node around the byte at `offset`. A node over one value
    /// stands for that value.
    pub fn path_at(&self, offset: usize) -> Path {
        let forest = &self.tree.forest;
        let mut path = Path::root();
        let mut sons = sons_at(forest, &path);
        while let Some(index) = forest.rank_around(sons, offset..offset + 1)
            && let son = sons[index]
            && !(son.is_value() && sons.len() == 1 && !path.0.is_empty())
        {
            path.0.push(Move::Son(index));
            sons = forest.sons(son);
        }
        path
    }
}

/// Returns the node at `path`. In a forest of several trees the root path means the list of them,
/// which is no node.
pub(super) fn node_at(forest: &Forest, path: &Path) -> Option<Son> {
    let all = Term::list(forest.root_terms());
    let root = all.view().son(forest, 0).filter(|_| forest.roots.len() == 1).unwrap_or(all.view());
    forest.follow(root, path).ok()?.origin()
}

/// Returns the sons of the node at `path`. For the root of a forest of several trees, those are the
/// trees.
pub(super) fn sons_at<'a>(forest: &'a Forest, path: &Path) -> &'a [Son] {
    match node_at(forest, path) {
        Some(node) => forest.sons(node),
        None if path.0.is_empty() => &forest.roots,
        None => &[],
    }
}
