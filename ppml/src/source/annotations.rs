//! Makes the comments of a text annotations of its nodes.

use super::SourceTree;
use crate::sorting::Sort as _;
use crate::tree::{COMMENT_NAMES, Forest, Kind, Piece, Pieces, Son};

/// A comment with the end of the token before it, and the start of the one after it.
struct Comment {
    piece: Piece,
    between: [usize; 2],
    /// It is on the line of the token before, and the next token is not.
    trails: bool,
}

impl SourceTree {
    /// Each goes to the largest node that starts after it or ends before it, or else to the
    /// smallest around it.
    pub(crate) fn attach_comments(&mut self) {
        let (Pieces { text, all, .. }, mut comments, mut before) = (self.pieces(), Vec::new(), 0);
        for run in all.split_inclusive(|piece| piece.is_token()) {
            let token = run.last().filter(|last| last.is_token());
            let after = token.map_or(text.len(), |token| token.span().start);
            let line_end = if run.len() > 1 || token.is_none() {
                text[before..after].find('\n').map_or(after, |at| before + at)
            } else {
                after
            };
            comments.extend(run.iter().filter(|piece| piece.kind == Kind::Comment).map(|&piece| {
                let trails = before > 0
                    && piece.span().start < line_end
                    && (line_end < after || token.is_none());
                Comment { piece, between: [before, after], trails }
            }));
            before = token.map_or(after, |token| token.span().end);
        }
        self.has_annotations = !comments.is_empty();
        let mut placed = place(&self.forest, &comments);
        placed.order_by_key(|&(node, _, index)| (node.index(), index));
        for own in placed.chunk_by(|a, b| a.0 == b.0) {
            let annotations = own.iter().map(|&(_, role, index)| {
                let (name, span) =
                    (self.forest.symbols.intern(COMMENT_NAMES[role]), comments[index].piece.span());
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
    let only = if let [root] = forest.roots[..] {
        Some(root).filter(|root| !root.is_value())
    } else {
        None
    };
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
        let leading =
            sons.get(next).filter(is_node).filter(|&&son| forest.extent(son).start == between[1]);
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
