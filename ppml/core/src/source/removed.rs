//! Finds the tokens of a text that edits of its trees have taken away.
//!
//! The formatter pairs each printed string with a token of the source, to place comments and blank
//! lines. If `b` was deleted from `f(a, b)`, its token must not be paired with anything.

use rustc_hash::FxHashSet;

use super::SourceTree;
use crate::tree::{Kind, Son, Term, View};

impl SourceTree {
    /// Marks the tokens of each son that edits have removed as skipped. `roots` are what the edits
    /// have made of the trees.
    pub(crate) fn mark_removed(&mut self, roots: &[Term]) {
        let forest = &self.forest;
        let mut removed = Vec::new();
        // The sons that a node had in the source, and those that it has now.
        let mut pending = vec![(&forest.roots[..], Vec::from_iter(roots.iter().map(Term::view)))];
        while let Some((old, new)) = pending.pop() {
            let kept: FxHashSet<Son> = new.iter().filter_map(|son| son.origin()).collect();
            let gone = old.iter().filter(|son| !kept.contains(son));
            removed.extend(gone.map(|&son| forest.pieces().within(forest.extent(son))));
            // Only the nodes on the path of an edit are computed, so no other is gone into.
            for son in new {
                if let (View::Computed(_), Some(origin)) = (son, son.origin()) {
                    pending.push((forest.sons(origin), son.sons(forest).collect()));
                }
            }
        }
        let Some(pieces) = self.forest.pieces.get_mut() else { return };
        for index in removed.into_iter().flatten() {
            if pieces[index].is_token() {
                pieces[index].kind = Kind::Skipped;
            }
        }
    }
}
