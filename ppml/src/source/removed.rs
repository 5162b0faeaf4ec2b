//! Finds the tokens of a text that edits of its trees have taken away.

use rustc_hash::FxHashSet;

use super::SourceTree;
use crate::tree::{Kind, Son, Term, View};

impl SourceTree {
    /// Marks them, so that no printed token is taken for one. `roots` are what the edits have made
    /// of the trees.
    pub(crate) fn mark_removed(&mut self, roots: &[Term]) {
        let (forest, mut removed) = (&self.forest, Vec::new());
        let mut pending = vec![(&forest.roots[..], Vec::from_iter(roots.iter().map(Term::view)))];
        while let Some((old, new)) = pending.pop() {
            let kept: FxHashSet<Son> = new.iter().filter_map(|son| son.origin()).collect();
            let gone = old.iter().filter(|son| !kept.contains(son));
            removed.extend(gone.map(|&son| forest.pieces().within(forest.extent(son))));
            let changed = new.into_iter().filter(|son| matches!(son, View::Computed(_)));
            pending.extend(
                changed.filter_map(|son| {
                    Some((forest.sons(son.origin()?), son.sons(forest).collect()))
                }),
            );
        }
        let Some(pieces) = self.forest.pieces.get_mut() else { return };
        for index in removed.into_iter().flatten() {
            pieces[index].kind =
                if pieces[index].is_token() { Kind::Skipped } else { pieces[index].kind };
        }
    }
}
