//! A file of a language, and finding what is at an offset of it.

use std::sync::Arc;

use super::snippets::{Phrase, phrases};
use crate::attributes::naming::Vocabulary;
use crate::input::{Diagnostic, Result, Source, Span};
use crate::names::{FileId, Held, Session, Unit, Workspace};
use crate::tree::{Forest, Pieces, Son};
use crate::{Formatter, Style, TextEdit};

#[derive(Clone)]
pub(crate) struct Language {
    pub(crate) workspace: Workspace,
    /// There is none while its spec has never been free of errors.
    pub(crate) formatter: Option<Arc<Formatter>>,
    pub(super) phrases: Arc<[Phrase]>,
}

impl Language {
    pub(crate) fn new(mut workspace: Workspace, formatter: Option<Arc<Formatter>>) -> Self {
        Arc::make_mut(&mut workspace.files).keeps_pieces = true;
        if let Some(formatter) = &formatter {
            workspace.set_formatter(formatter.clone());
        }
        Self { phrases: phrases(&workspace.files.grammar).into(), workspace, formatter }
    }

    pub(crate) fn document(&self, file: FileId) -> Result<Document<'_>> {
        let (unit, mut session) = (
            self.workspace.files.unit(file).map_err(Clone::clone)?,
            Session::of(&self.workspace.files),
        );
        Ok(Document {
            language: self,
            file,
            unit,
            forest: &unit.forest,
            index: session.index(file),
            session,
        })
    }
}

pub(crate) struct Document<'a> {
    pub(super) language: &'a Language,
    pub(super) file: FileId,
    pub(super) unit: &'a Unit,
    pub(super) forest: &'a Forest,
    pub(super) index: Held<'a>,
    pub(super) session: Session<'a>,
}

impl<'a> Document<'a> {
    /// It has `\n` for a CRLF.
    pub(crate) fn source(&self) -> &'a Source {
        &self.forest.source
    }

    /// The text with its own line ends, which edits are of.
    pub(crate) fn original(&self) -> &'a Source {
        &self.unit.source
    }

    pub(crate) fn language_name(&self) -> &'a str {
        self.language.workspace.files.grammar.name()
    }

    pub(super) fn vocabulary(&self) -> &'a Vocabulary {
        &self.language.workspace.files.attributes.vocabulary
    }

    pub(super) fn text(&self) -> &'a str {
        self.source().text()
    }

    pub(super) fn pieces(&self) -> Pieces<'a> {
        self.forest.pieces()
    }

    pub(crate) fn diagnostics(&mut self) -> Vec<Diagnostic> {
        self.session.lint(self.file).to_vec()
    }

    /// Whether it has errors of syntax.
    pub(crate) fn is_broken(&self) -> bool {
        !self.unit.errors.is_empty()
    }

    /// The edits of the [`original`](Self::original) text that format `range` of it. A broken text
    /// gets none.
    pub(crate) fn formatting(&self, range: Span, style: &Style) -> Result<Vec<TextEdit>> {
        let formatter = self.language.formatter.as_ref().filter(|_| !self.is_broken());
        formatter.map_or(Ok(Vec::new()), |formatter| formatter.edits(self.original(), range, style))
    }

    /// The nodes and the value around `offset`, or that end there, the outermost first.
    pub(super) fn around(&self, offset: usize) -> impl Iterator<Item = Son> + use<'a> {
        let forest = self.forest;
        let among = move |sons: &[Son]| {
            let before = &sons[..sons.partition_point(|&son| forest.extent(son).start <= offset)];
            before
                .iter()
                .copied()
                .rfind(|&son| !forest.extent(son).is_empty())
                .filter(|&son| offset <= forest.extent(son).end)
        };
        std::iter::successors(among(&forest.roots), move |&node| among(forest.sons(node)))
    }

    /// The index of the token or the comment that has the byte at `offset`.
    pub(super) fn piece_at(&self, offset: usize) -> Option<usize> {
        self.pieces()
            .at(offset + 1)
            .checked_sub(1)
            .filter(|&piece| offset < self.pieces().all[piece].span().end)
    }

    /// All the nodes that reach into `span`, each before its sons.
    pub(super) fn nodes_in(&self, span: Span) -> impl Iterator<Item = Son> + use<'a> {
        let (forest, mut pending) =
            (self.forest, Vec::from_iter(self.forest.roots.iter().rev().copied()));
        std::iter::from_fn(move || {
            let reaches = |&son: &Son| {
                !son.is_value()
                    && forest.extent(son).start <= span.end
                    && span.start <= forest.extent(son).end
            };
            let node = std::iter::from_fn(|| pending.pop()).find(reaches)?;
            pending.extend(forest.sons(node).iter().rev());
            Some(node)
        })
    }
}
