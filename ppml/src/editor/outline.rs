//! The structure of a file: what can be folded, what can be selected, and its definitions.

use super::document::Document;
use crate::input::Span;
use crate::sorting::Sort as _;
use crate::tree::Son;

/// Symbols and selections that are deeper than this are not nested any further.
const MAX_DEPTH: usize = 48;

pub(crate) struct Fold {
    /// From a place on its first line to one on its last.
    pub(crate) span: Span,
    pub(crate) is_comment: bool,
}

pub(crate) struct Symbol {
    pub(crate) name: String,
    pub(crate) kind: String,
    /// That of its name, and that of its node.
    pub(crate) word: Span,
    pub(crate) span: Span,
    /// The index of the one that it is in, which comes earlier.
    pub(crate) outer: Option<usize>,
    /// Other files could refer to it, or it is at the top of its own.
    pub(crate) is_public: bool,
}

impl Document<'_> {
    /// At most one starts on each line. A closer that starts its line stays outside.
    pub(crate) fn folds(&self) -> Vec<Fold> {
        let (pieces, forest) = (self.pieces(), self.forest);
        let line_ends = Vec::from_iter(memchr::memchr_iter(b'\n', pieces.text.as_bytes()));
        let line = |offset: usize| line_ends.partition_point(|&end| end < offset);
        let fold = |node: Son| {
            let (span, sons) = (forest.extent(node), forest.sons(node));
            let tokens = Some(pieces.within(span.clone()))
                .filter(|it| !it.is_empty() && line(span.start) < line(span.end))?;
            let (first, last) = (tokens.start, tokens.end - 1);
            let second_line = pieces.at(line_ends[line(span.start)]).min(last);
            let is_indented = pieces
                .indentation(second_line)
                .is_some_and(|it| it.len() > pieces.line_indentation(first).len());
            let mut filled = sons.iter().map(|&son| forest.extent(son)).filter(|it| !it.is_empty());
            let starts_with_son = filled.clone().next().is_some_and(|it| it.start == span.start);
            let is_list = starts_with_son
                && (!is_indented || filled.next().is_some_and(|it| line(it.start) < line(it.end)));
            let is_closer = |piece: usize| pieces.all[piece].kind == crate::tree::Kind::Literal;
            let start_of_line = (first..=last).rev().take_while(|&it| is_closer(it)).find(|&it| {
                pieces
                    .indentation(it)
                    .is_some_and(|own| own.len() <= pieces.line_indentation(first).len())
            });
            let end =
                start_of_line.map_or(span.end, |it| pieces.all[it.saturating_sub(1)].span().end);
            (!is_list).then_some(Fold { span: span.start..end.max(span.start), is_comment: false })
        };
        let mut folds = Vec::from_iter(self.nodes_in(0..pieces.text.len()).filter_map(fold));
        let comments =
            Vec::from_iter(pieces.comments().filter(|&it| pieces.indentation(it).is_some()));
        let runs = comments.chunk_by(|&a, &b| b == a + 1 && pieces.line_ends_before(b) == 1);
        folds.extend(runs.map(|run| Fold {
            span: pieces.all[run[0]].span().start..pieces.all[run[run.len() - 1]].span().end,
            is_comment: true,
        }));
        folds.retain(|it| line(it.span.start) < line(it.span.end));
        folds.order_by_key(|it| (line(it.span.start), std::cmp::Reverse(it.span.end)));
        folds.dedup_by_key(|it| line(it.span.start));
        folds
    }

    /// Ever larger parts of the text around `offset`.
    pub(crate) fn selections(&self, offset: usize) -> Vec<Span> {
        let mut spans = Vec::from_iter(self.around(offset).map(|son| self.forest.extent(son)));
        let token = self.piece_at(offset).map(|piece| self.pieces().all[piece].span());
        spans.retain(|span| {
            token.as_ref().is_none_or(|token| span.start <= token.start && token.end <= span.end)
        });
        spans.extend(token);
        spans.dedup();
        spans.into_iter().rev().take(MAX_DEPTH).collect()
    }

    /// Its definitions in the order of the text, but for those that a node makes inside itself,
    /// such as parameters.
    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        let vocabulary = &self.language.workspace.files.attributes.vocabulary;
        let listed = self
            .index
            .definitions
            .iter()
            .filter(|it| !it.word.span.is_empty() && !self.index.is_inside_its_node(it));
        let mut symbols = Vec::from_iter(listed.map(|it| {
            let (word, scope) = (it.word.span.clone(), &self.index.scopes[it.scope as usize]);
            let node = it
                .node
                .view()
                .origin()
                .filter(|_| it.opens.is_none() && !it.is_implied)
                .map(|node| self.forest.extent(node));
            Symbol {
                name: it.word.text(self.forest).into(),
                kind: vocabulary.name(it.kind).into(),
                span: node
                    .filter(|node| node.start <= word.start && word.end <= node.end)
                    .unwrap_or(word.clone()),
                word,
                outer: None,
                is_public: scope.path.is_some()
                    || scope.depth <= 1
                    || it.kind & vocabulary.members != 0,
            }
        }));
        symbols.order_by_key(|it| (it.span.start, std::cmp::Reverse(it.span.end), it.word.start));
        let mut open: Vec<usize> = Vec::new();
        for rank in 0..symbols.len() {
            let span = symbols[rank].span.clone();
            while open
                .pop_if(|outer| symbols[*outer].span.end < span.end || symbols[*outer].span == span)
                .is_some()
            {}
            symbols[rank].outer = open.last().copied();
            open.extend((open.len() < MAX_DEPTH).then_some(rank));
        }
        symbols
    }
}
