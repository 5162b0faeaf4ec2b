//! Makes the comments of a text annotations of its nodes, so that patterns and programs can see
//! them.
//!
//! ```text
//! -- Before.        `comment` of the assignment, the largest node that starts right after it
//! x = f(1) -- End.  `comment-after` of the assignment, which ends on its line
//! y = { --[[In]] }  `comment-inside` of the table, since no node is beside it
//! ```

use super::SourceTree;
use crate::tree::{COMMENT_NAMES, Forest, Kind, Piece, Pieces, Son};

/// A comment, and where it stands among the tokens.
struct Comment {
    piece: Piece,
    /// Where the token after it starts, or the end of the text if there is none.
    next_start: usize,
    /// Whether it is on the line of the token before, and the next token is not.
    trails: bool,
}

/// Where a comment stands to its node. The variants are in the order of [`COMMENT_NAMES`].
#[derive(Clone, Copy)]
enum Role {
    Before,
    After,
    Inside,
}

/// A comment with the node that it belongs to.
struct Attachment {
    node: Son,
    role: Role,
    comment: Piece,
}

impl SourceTree {
    /// Adds each comment as an annotation to the largest node that starts after it or ends before
    /// it, or else to the smallest node around it.
    pub(crate) fn attach_comments(&mut self) {
        let comments = comments_among(self.pieces());
        self.has_annotations = !comments.is_empty();
        let mut attachments = attachments(&self.forest, &comments);
        attachments.sort_by_key(|it| (it.node.index(), it.comment.start));
        for of_one_node in attachments.chunk_by(|a, b| a.node == b.node) {
            let mut annotations = Vec::with_capacity(of_one_node.len());
            for Attachment { role, comment, .. } in of_one_node {
                let name = self.forest.symbols.intern(COMMENT_NAMES[*role as usize]);
                let text = Son::value(comment.span(), false);
                annotations.push(self.forest.add_node(name, &[text], &[], comment.span()));
            }
            self.forest.annotate(of_one_node[0].node, annotations);
        }
    }
}

/// Returns the comments among `pieces`, in the order of the text.
fn comments_among(Pieces { text, all, .. }: Pieces<'_>) -> Vec<Comment> {
    let mut comments = Vec::new();
    // Where the last token ended. It is 0 until there has been one.
    let mut previous_end = 0;
    // Each run is a token with the comments before it, but the last may have no token.
    for run in all.split_inclusive(|piece| piece.is_token()) {
        let token = run.last().filter(|last| last.is_token());
        let next_start = token.map_or(text.len(), |token| token.span().start);
        if run.len() > 1 || token.is_none() {
            let line_end = text[previous_end..next_start]
                .find('\n')
                .map_or(next_start, |at| previous_end + at);
            let no_token_follows_on_the_line = line_end < next_start || token.is_none();
            for &piece in run.iter().filter(|piece| piece.kind == Kind::Comment) {
                let trails = previous_end > 0
                    && piece.span().start < line_end
                    && no_token_follows_on_the_line;
                comments.push(Comment { piece, next_start, trails });
            }
        }
        previous_end = token.map_or(next_start, |token| token.span().end);
    }
    comments
}

/// Finds the node of each comment. One that has no node beside it or around it is left out.
fn attachments(forest: &Forest, comments: &[Comment]) -> Vec<Attachment> {
    let mut found = Vec::new();
    // The nodes around the current comment, the innermost last. Each search goes on from the one
    // before, since starting at the root each time would be quadratic in a deep tree.
    let mut around: Vec<Son> = Vec::new();
    // What is outside the only tree is taken to be in it, so that it goes to one of its sons.
    let only_root = match forest.roots[..] {
        [root] if !root.is_value() => Some(root),
        _ => None,
    };
    for comment in comments {
        let start = comment.piece.span().start;
        while around.pop_if(|node| forest.extent(*node).end <= start).is_some() {}
        // Go down to the node that has the comment between its sons, before the one at `next`.
        let (father, sons, next) = loop {
            let father = around.last().copied().or(only_root);
            let sons = father.map_or(&forest.roots[..], |node| forest.sons(node));
            let next = sons.partition_point(|&son| forest.extent(son).end <= start);
            match sons.get(next) {
                Some(&inner) if forest.extent(inner).start < start => around.push(inner),
                _ => break (father, sons, next),
            }
        };
        let is_node = |son: &Son| !son.is_value() && !forest.extent(*son).is_empty();
        let previous = sons[..next].last().copied().filter(is_node);
        let following = sons.get(next).copied().filter(is_node);
        let (node, role) = match (previous, following, father) {
            (Some(node), _, _) if comment.trails => (node, Role::After),
            (_, Some(node), _) if forest.extent(node).start == comment.next_start => {
                (node, Role::Before)
            }
            (_, _, Some(node)) => (node, Role::Inside),
            (Some(node), _, None) => (node, Role::After),
            (None, _, None) => continue,
        };
        found.push(Attachment { node, role, comment: comment.piece });
    }
    found
}
