//! Prints a large tree as `render` does, to one flat list of boxes.
//!
//! Making an object for each call and each box is slow, and most of them are never looked at. So a
//! new document, or a large node that an edit brings in, becomes one unopened call whose boxes are
//! *packed* in that list. `opening.rs` finds the calls inside it on demand.

use std::sync::{Arc, OnceLock};

use ppml_printer::BoxTree;

use super::calls::{Call, CallState, Subject};
use super::update::{MAX_DEPTH, UpdatePass};
use crate::print::applying::Result;
use crate::print::tracer;
use crate::tree::{View, deeper};

/// A node that takes fewer bytes than this in its file is printed call by call.
const LARGE: usize = 32 << 10;

impl UpdatePass<'_, '_> {
    /// Whether to print `subject` flat: it is large, and little could be reused of the `old` call
    /// in its place. That is so when a large node is unfolded, for example.
    pub(super) fn is_worth_packing(
        &self,
        subject: &Subject,
        old: Option<&Arc<Call<CallState>>>,
    ) -> bool {
        let is_of_use = |CallState { subject: old, boxes }: &CallState| {
            old.setting.level == subject.setting.level && boxes.size() as usize >= LARGE
        };
        let is_large = |son| self.applier.forest.extent(son).len() >= LARGE;
        subject.node.view().origin().is_some_and(is_large)
            && !old.is_some_and(|old| is_of_use(&old.state))
    }

    /// Prints `subject` flat, and returns the unopened call of `rule` on it. Returns `None` if it
    /// must be printed call by call instead.
    pub(super) fn packed(
        &mut self,
        rule: u32,
        subject: &Subject,
    ) -> Result<Option<Arc<Call<CallState>>>> {
        // An edit may change any attribute or brackets, so a call that reads them cannot be made
        // again later.
        if !self.may_pack
            || self.applier.reads_whole_trees()
            || self.holds_levels(subject.node.view())
        {
            return Ok(None);
        }
        let is_top = rule == self.prepared.top();
        let node = subject.node.view();
        let roots =
            if is_top { Vec::from_iter(node.sons(self.applier.forest)) } else { vec![node] };
        let trace = tracer::trace(
            self.prepared.applier(),
            subject.setting,
            roots.into_iter().map(View::to_term),
        )?;
        // Near a limit, only printing call by call can tell whether the limit is passed, and where.
        let left = self.dummies_left.checked_sub(trace.length());
        let boxes =
            left.and_then(|_| trace.boxes_within(subject.setting.class, MAX_DEPTH - self.depth));
        let (Some(left), Some(boxes)) = (left, boxes) else {
            self.may_pack = false;
            return Ok(None);
        };
        self.dummies_left = left;
        let all = BoxTree::packed(boxes);
        // Each traced tree is a son of `all`, which is thus the box of the list of the trees.
        let boxes = if is_top { &all } else { all.get(&[0]).unwrap_or(&all) };
        let state = CallState { subject: subject.clone(), boxes: boxes.clone() };
        Ok(Some(Arc::new(Call { rule, inside: OnceLock::new(), state })))
    }

    /// Whether a node below `view` was given a level by `Document::set_level`. The flat trace knows
    /// nothing of such levels. Only edited nodes can have one, so the search is short.
    fn holds_levels(&mut self, view: View<'_>) -> bool {
        let Some(identity) = view.as_node().and(view.identity()) else { return false };
        if let Some(&known) = self.holding_levels.get(&identity) {
            return known;
        }
        let forest = self.applier.forest;
        let holds = view.sons(forest).chain(view.annotations(forest)).any(|son| {
            son.as_node()
                .is_some_and(|node| node.level.is_some() || deeper(|| self.holds_levels(son)))
        });
        self.holding_levels.insert(identity, holds);
        holds
    }
}
