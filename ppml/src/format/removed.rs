//! Finds the tokens of a text that edits of its trees have taken away.

use rustc_hash::FxHashSet;

use crate::grammar::{Kind, Parsed};
use crate::tree::{Son, Term, View};

/// Marks them, so that no printed token is taken for one. `roots` are what the edits have made of the trees.
pub(super) fn mark(Parsed { forest, pieces, .. }: &mut Parsed, roots: &[Term]) {
    let mut pending = vec![(&forest.roots[..], Vec::from_iter(roots.iter().map(Term::view)))];
    while let Some((old, new)) = pending.pop() {
        let kept: FxHashSet<Son> = new.iter().filter_map(|son| son.origin()).collect();
        for extent in old.iter().filter(|son| !kept.contains(son)).map(|&son| forest.extent(son)) {
            let first = pieces.partition_point(|piece| piece.span().start < extent.start);
            let inside = pieces[first..].iter_mut().take_while(|piece| piece.span().end <= extent.end);
            inside.filter(|piece| piece.is_token()).for_each(|piece| piece.kind = Kind::Removed);
        }
        let changed = new.into_iter().filter(|son| matches!(son, View::Computed(_)));
        pending
            .extend(changed.filter_map(|son| Some((forest.sons(son.origin()?), son.sons(forest).collect()))));
    }
}
