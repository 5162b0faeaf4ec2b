//! The structure of a file: what can be folded, what can be selected, and its definitions.

use std::cmp::Reverse;
use std::ops::Range;

use ppml_core::Tree;
use ppml_core::internal::{Kind, LineIndex};

use super::File;
use super::file::{Span, span_of};

/// Symbols and selections that are deeper than this are not nested any further.
const MAX_DEPTH: usize = 48;

/// Lines that can be hidden behind their first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fold {
    /// From a place on its first line to one on its last.
    pub span: Range<usize>,
    /// The lines are comments.
    pub is_comment: bool,
}

/// A definition, as an outline lists it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Symbol {
    /// The name that is defined.
    pub name: String,
    /// The kind of name, as the attribute file calls that.
    pub kind: String,
    /// The bytes of the name.
    pub word: Range<usize>,
    /// The bytes of the whole definition.
    pub span: Range<usize>,
    /// The index of the symbol that it is in, which comes earlier.
    pub outer: Option<usize>,
    /// Other files could refer to it, or it is at the top of its own.
    pub is_public: bool,
}

impl File<'_> {
    /// The nodes and the runs of comments that take several lines. At most one starts on each line.
    pub fn folds(&self) -> Vec<Fold> {
        let (pieces, lines) = (self.pieces(), LineIndex::with_lone_returns(self.text(), false));
        let mut folds = Vec::new();
        for node in self.forest.nodes() {
            if let Some(span) = self.folded_part(node, &lines) {
                folds.push(Fold { span, is_comment: false });
            }
        }
        let on_own_line = pieces.comments().filter(|&it| pieces.indentation(it).is_some());
        let comments = Vec::from_iter(on_own_line);
        for run in comments.chunk_by(|&a, &b| b == a + 1 && pieces.line_ends_before(b) == 1) {
            let span = pieces.all[run[0]].span().start..pieces.all[run[run.len() - 1]].span().end;
            folds.push(Fold { span, is_comment: true });
        }
        folds.retain(|it| lines.line_of(it.span.start) < lines.line_of(it.span.end));
        folds.sort_by_key(|it| (lines.line_of(it.span.start), Reverse(it.span.end)));
        folds.dedup_by_key(|it| lines.line_of(it.span.start));
        for fold in &mut folds {
            fold.span = self.outward(fold.span.clone());
        }
        folds
    }

    /// Gives the bytes that folding `node` covers. A closer that starts its line, such as `end`,
    /// stays in sight. `None` for a node on one line, and for a bare list of items.
    fn folded_part(&self, node: Tree<'_>, lines: &LineIndex) -> Option<Span> {
        let (span, pieces) = (span_of(node), self.pieces());
        let spans_lines = |span: &Span| lines.line_of(span.start) < lines.line_of(span.end);
        let inside = pieces.within(span.clone());
        if inside.is_empty() || !spans_lines(&span) {
            return None;
        }
        let (first, last) = (inside.start, inside.end - 1);
        let margin = pieces.line_indentation(first).len();

        // A list starts with its first item, and folding it would hide the others behind that one.
        // `a +` with an indented operand below also starts with a son, but is no list.
        let second_line = pieces.at(lines.span_of(lines.line_of(span.start)).end - 1).min(last);
        let is_indented = pieces.indentation(second_line).is_some_and(|it| it.len() > margin);
        let first_son = node.sons().map(span_of).find(|son| !son.is_empty());
        if first_son
            .is_some_and(|son| son.start == span.start && (!is_indented || spans_lines(&son)))
        {
            return None;
        }

        let mut closers = inside.rev().take_while(|&it| pieces.all[it].kind == Kind::Literal);
        let end = match closers
            .find(|&it| pieces.indentation(it).is_some_and(|own| own.len() <= margin))
        {
            Some(closer) => pieces.all[closer.saturating_sub(1)].span().end,
            None => span.end,
        };
        Some(span.start..end.max(span.start))
    }

    /// Ever larger parts of the text around `offset`: its token, and then each node.
    pub fn selections(&self, offset: usize) -> Vec<Range<usize>> {
        let offset = self.inward(offset);
        let mut spans = Vec::from_iter(self.around_cursor(offset).into_iter().map(span_of));
        if let Some(index) = self.piece_at(offset) {
            let token = self.pieces().all[index].span();
            spans.retain(|span| span.start <= token.start && token.end <= span.end);
            spans.push(token);
        }
        spans.dedup();
        spans.into_iter().rev().take(MAX_DEPTH).map(|span| self.outward(span)).collect()
    }

    /// The file's definitions in the order of the text, but for those that a node makes inside
    /// itself, such as parameters.
    pub fn symbols(&mut self) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        for definition in self.names.definitions() {
            let word = definition.span;
            if word.is_empty() || definition.is_inside_its_node {
                continue;
            }
            let node = definition.node.filter(|it| it.start <= word.start && word.end <= it.end);
            symbols.push(Symbol {
                name: definition.name,
                kind: definition.kind.into(),
                span: self.outward(node.unwrap_or(word.clone())),
                word: self.outward(word),
                outer: None,
                is_public: definition.is_public,
            });
        }
        symbols.sort_by_key(|it| (it.span.start, Reverse(it.span.end), it.word.start));
        nest(&mut symbols);
        symbols
    }
}

/// Tells each of the sorted `symbols` which one it is in. Two names of one node, as in
/// `local a, b`, are not in each other.
fn nest(symbols: &mut [Symbol]) {
    let mut open: Vec<usize> = Vec::new();
    for rank in 0..symbols.len() {
        let span = symbols[rank].span.clone();
        while let Some(&outer) = open.last()
            && (symbols[outer].span.end < span.end || symbols[outer].span == span)
        {
            open.pop();
        }
        symbols[rank].outer = open.last().copied();
        if open.len() < MAX_DEPTH {
            open.push(rank);
        }
    }
}
