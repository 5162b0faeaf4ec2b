//! One file of an editor: its text, its reports and its formatting, and finding what is at an
//! offset.
//!
//! The trees are of a copy of the text with `\n` for each line end. So each answer converts the
//! user's offsets on the way in ([`File::inward`]), and its spans on the way out
//! ([`File::outward`]).

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ppml_core::internal::{GrammarInfo, Names, Pieces, pieces};
use ppml_core::{Diagnostic, Forest, Place, Replacement, Result, Source, Style, Tree};

use super::Editor;

pub(super) type Span = Range<usize>;

/// A file as it is now, which an [`Editor`] answers for.
pub struct File<'a> {
    pub(super) editor: &'a Editor,
    pub(super) path: PathBuf,
    pub(super) forest: &'a Forest,
    pub(super) names: Names<'a>,
    /// The text as it was read or set.
    source: &'a Source,
}

impl<'a> File<'a> {
    pub(super) fn new(editor: &'a Editor, path: &Path) -> Result<Self> {
        let names = Names::of(&editor.workspace, path)?;
        Ok(Self {
            editor,
            path: path.into(),
            forest: names.forest(),
            source: names.source(),
            names,
        })
    }

    /// The file's text, as it was read or set.
    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// The file's trees, repaired if it is broken.
    pub fn forest(&self) -> &'a Forest {
        self.forest
    }

    /// Whether it has errors of syntax.
    pub fn is_broken(&self) -> bool {
        self.names.is_broken()
    }

    /// All that [`Workspace::check`](ppml_core::Workspace::check) reports of it.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.editor.workspace.check(&self.path)
    }

    /// The smallest edits that format the lines of `span`. A broken text gets none, and nor does
    /// one whose workspace has no formatter.
    ///
    /// # Errors
    ///
    /// As [`Formatter::edits`](ppml_core::Formatter::edits).
    pub fn format(&self, span: Range<usize>, style: &Style) -> Result<Vec<Replacement>> {
        let Some(formatter) = self.editor.workspace.formatter().filter(|_| !self.is_broken())
        else {
            return Ok(Vec::new());
        };
        let source = self.source;
        let span = source.offset_from_original(span.start)..source.offset_from_original(span.end);
        let edits = formatter.edits(source, span, style)?.into_iter();
        Ok(edits.map(|it| Replacement::new(Place::new(source, it.span()), it.text())).collect())
    }

    /// The text that the trees are of. A text that is too deep to have any stands for itself.
    pub(super) fn parsed(&self) -> &'a Source {
        self.forest.source().unwrap_or(self.source)
    }

    pub(super) fn text(&self) -> &'a str {
        self.parsed().text()
    }

    /// Converts an `offset` of the user's text to one of the trees' text.
    pub(super) fn inward(&self, offset: usize) -> usize {
        self.parsed().offset_from_original(offset)
    }

    /// Converts a `span` of the trees' text to one of the user's text.
    pub(super) fn outward(&self, span: Span) -> Span {
        self.parsed().original_span(span)
    }

    pub(super) fn grammar(&self) -> GrammarInfo<'a> {
        GrammarInfo(self.editor.workspace.grammar())
    }

    pub(super) fn pieces(&self) -> Pieces<'a> {
        pieces(self.forest)
    }

    /// The nodes and the value that a cursor at `offset` is in, the outermost first. A cursor right
    /// after a node counts as in it, unless another starts there.
    pub(super) fn around_cursor(&self, offset: usize) -> Vec<Tree<'a>> {
        let starts_before = |tree: &Tree<'_>| {
            let span = span_of(*tree);
            span.start <= offset && !span.is_empty()
        };
        let mut around = Vec::new();
        let mut next = self.forest.trees().rfind(starts_before);
        while let Some(tree) = next.filter(|&tree| offset <= span_of(tree).end) {
            around.push(tree);
            next = tree.sons().rfind(starts_before);
        }
        around
    }

    /// The index of the token or the comment that has the byte at `offset`.
    pub(super) fn piece_at(&self, offset: usize) -> Option<usize> {
        let pieces = self.pieces();
        let index = pieces.at(offset + 1).checked_sub(1)?;
        (offset < pieces.all[index].span().end).then_some(index)
    }

    /// All the nodes that reach into `span`, each before its sons.
    pub(super) fn nodes_in(&self, span: &Span) -> Vec<Tree<'a>> {
        let mut nodes = Vec::new();
        let mut pending = Vec::from_iter(self.forest.trees().rev());
        while let Some(tree) = pending.pop() {
            let own = span_of(tree);
            if tree.operator().is_some() && own.start <= span.end && span.start <= own.end {
                nodes.push(tree);
                pending.extend(tree.sons().rev());
            }
        }
        nodes
    }
}

impl fmt::Debug for File<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("File").field(&self.path).finish()
    }
}

/// The bytes of a tree that was read from a text, as all of an editor's are.
pub(super) fn span_of(tree: Tree<'_>) -> Span {
    tree.span().unwrap_or_default()
}
