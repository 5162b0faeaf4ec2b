//! Finds the comments between a text's tokens, and makes them annotations of its nodes.

use std::ops::Range;

use super::parser::{Grammar, Parsed};
use super::reader::{Kind, Piece};
use crate::tree::{Forest, Son};

/// What a comment is to the node that has it: before it, after it, or between its own tokens.
pub(crate) const NAMES: [&str; 3] = ["comment", "comment-after", "comment-inside"];

/// `tokens`, with what was skipped between them and is worth keeping.
pub(crate) fn among(tokens: Vec<Piece>, text: &str, grammar: &Grammar) -> Vec<Piece> {
    let (mut pieces, mut at) = (Vec::with_capacity(tokens.len() + tokens.len() / 8), 0);
    for token in tokens {
        if !matches!(text.as_bytes().get(at..token.span().start), Some([] | [b' '])) {
            add_skipped(text, at..token.span().start, grammar, &mut pieces);
        }
        at = token.span().end;
        pieces.push(token);
    }
    add_skipped(text, at..text.len(), grammar, &mut pieces);
    pieces
}

fn add_skipped(
    text: &str,
    Range { start: mut at, end }: Range<usize>,
    grammar: &Grammar,
    pieces: &mut Vec<Piece>,
) {
    while let Some(length) =
        text.as_bytes().get(at..end).and_then(|gap| gap.iter().position(|byte| !byte.is_ascii_whitespace()))
    {
        let (start, rest) = (at + length, &text[at + length..]);
        let comment = grammar.skipped(true, rest);
        // What only a local blank knows is taken to go on to the end of the gap.
        at = end.min(comment.or_else(|| grammar.skipped(false, rest)).map_or(end, |length| start + length));
        // Any other space may be half of a character, if the text was decoded wrongly.
        let skipped = text[start..at].trim_end_matches([' ', '\t', '\r', '\n']);
        let is_remark =
            |it: char| it.is_alphanumeric() || !(it.is_ascii() || it.is_whitespace() || grammar.skips(it));
        let kind =
            comment.map(|_| Kind::Comment).or_else(|| skipped.contains(is_remark).then_some(Kind::Remark));
        pieces.extend(kind.map(|kind| Piece::new(&(start..start + skipped.len()), kind)));
    }
}

/// A comment with the end of the token before it, and the start of the one after it.
struct Comment {
    piece: Piece,
    between: [usize; 2],
    /// It is on the line of the token before, and the next token is not.
    trails: bool,
}

impl Parsed {
    pub(crate) fn with_comments(mut self) -> Forest {
        self.attach_comments();
        self.forest
    }

    /// For each comment, whether it starts its line and whether it ends it.
    pub(crate) fn comment_positions(&self) -> impl Iterator<Item = [bool; 2]> {
        let (text, indentation) = (self.source.text(), [' ', '\t']);
        self.pieces.iter().filter(|piece| !piece.is_token()).map(move |piece| {
            let before = text[..piece.span().start].trim_end_matches(indentation).chars().next_back();
            let after = text[piece.span().end..].trim_start_matches(indentation).chars().next();
            [before, after].map(|next| next.is_none_or(|next| next == '\n'))
        })
    }

    /// Each goes to the largest node that starts after it or ends before it, or else to the smallest around it.
    pub(crate) fn attach_comments(&mut self) {
        let (text, mut comments, mut before) = (self.source.text(), Vec::new(), 0);
        for run in self.pieces.split_inclusive(|piece| piece.is_token()) {
            let token = run.last().filter(|last| last.is_token());
            let after = token.map_or(text.len(), |token| token.span().start);
            let line_end = if run.len() > 1 || token.is_none() {
                text[before..after].find('\n').map_or(after, |at| before + at)
            } else {
                after
            };
            comments.extend(run.iter().filter(|piece| piece.kind == Kind::Comment).map(|&piece| {
                let trails =
                    before > 0 && piece.span().start < line_end && (line_end < after || token.is_none());
                Comment { piece, between: [before, after], trails }
            }));
            before = token.map_or(after, |token| token.span().end);
        }
        self.has_annotations = !comments.is_empty();
        let mut placed = place(&self.forest, &comments);
        placed.sort_by_key(|&(node, _, index)| (node.index(), index));
        for own in placed.chunk_by(|a, b| a.0 == b.0) {
            let annotations = own.iter().map(|&(_, role, index)| {
                let (name, span) = (self.forest.symbols.intern(NAMES[role]), comments[index].piece.span());
                self.forest.add_node(name, &[Son::value(span.clone(), false)], &[], span)
            });
            let annotations = Vec::from_iter(annotations);
            self.forest.annotate(own[0].0, annotations);
        }
    }
}

/// For each comment that has a node: that, the index of its name, and the comment's index.
fn place(forest: &Forest, comments: &[Comment]) -> Vec<(Son, usize, usize)> {
    let mut placed = Vec::new();
    // The nodes around the current comment, the innermost last.
    let mut around: Vec<Son> = Vec::new();
    // What is outside the only tree is taken to be in it, so that it goes to one of its sons.
    let only = if let [root] = forest.roots[..] { Some(root).filter(|root| !root.is_value()) } else { None };
    for (index, Comment { piece, between, trails }) in comments.iter().enumerate() {
        let start = piece.span().start;
        while around.pop_if(|node| forest.extent(*node).end <= start).is_some() {}
        let (father, sons, next) = loop {
            let father = around.last().copied().or(only);
            let sons = father.map_or(&forest.roots[..], |node| forest.sons(node));
            let next = sons.partition_point(|&son| forest.extent(son).end <= start);
            match sons.get(next).filter(|&&son| forest.extent(son).start < start) {
                Some(&inner) => around.push(inner),
                None => break (father, sons, next),
            }
        };
        let is_node = |son: &&Son| !son.is_value() && !forest.extent(**son).is_empty();
        let leading = sons.get(next).filter(is_node).filter(|&&son| forest.extent(son).start == between[1]);
        let previous = sons[..next].last().filter(is_node);
        let trailing = previous.filter(|&&son| forest.extent(son).end == between[0] || *trails);
        let found = if *trails {
            trailing.map(|&it| (it, 1)).or(leading.map(|&it| (it, 0)))
        } else {
            leading.map(|&it| (it, 0))
        };
        let nearest = || father.map(|it| (it, 2)).or(previous.map(|&it| (it, 1)));
        placed.extend(found.or_else(nearest).map(|(node, role)| (node, role, index)));
    }
    placed
}
