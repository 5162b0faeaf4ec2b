//! Prints a large tree as `render` does, to flat boxes. Its calls and its boxes become objects only
//! where they are looked at.

use std::sync::{Arc, OnceLock};

use ppml_printer::BoxTree;

use super::calls::{Call, Live, Subject};
use super::update::{MAX_DEPTH, Pass};
use crate::print::applying::Result;
use crate::print::tracer;
use crate::tree::{View, deeper};

/// A node of fewer bytes in its file is not worth boxes of its own.
const LARGE: usize = 32 << 10;

impl Pass<'_, '_> {
    /// Whether `subject` is large, and little is to be kept of the `old` call in its place.
    pub(super) fn is_worth_packing(
        &self,
        subject: &Subject,
        old: Option<&Arc<Call<Live>>>,
    ) -> bool {
        let is_of_use = |Live { subject: old, boxes }: &Live| {
            old.setting.level == subject.setting.level && boxes.size() as usize >= LARGE
        };
        let is_large = |son| self.applier.forest.extent(son).len() >= LARGE;
        subject.node.view().origin().is_some_and(is_large)
            && !old.is_some_and(|old| is_of_use(&old.known))
    }

    /// The call of `rule`, with nothing known of its inside. `None` if it must be made call by
    /// call.
    pub(super) fn packed(
        &mut self,
        rule: u32,
        subject: &Subject,
    ) -> Result<Option<Arc<Call<Live>>>> {
        // An edit may change any attribute, so a call that reads them cannot be made again later.
        if !self.may_pack
            || self.applier.evaluator.is_some()
            || self.holds_levels(subject.node.view())
        {
            return Ok(None);
        }
        let (is_top, node) = (rule == self.prepared.top(), subject.node.view());
        let roots =
            if is_top { Vec::from_iter(node.sons(self.applier.forest)) } else { vec![node] };
        let trace = tracer::trace(
            self.prepared.applier(),
            subject.setting,
            roots.into_iter().map(View::to_term),
        )?;
        // Near a limit, only the other way tells whether it is passed.
        let left = self.dummies_left.checked_sub(trace.length());
        let boxes =
            left.and_then(|_| trace.boxes_within(subject.setting.class, MAX_DEPTH - self.depth));
        let (Some(left), Some(boxes)) = (left, boxes) else {
            self.may_pack = false;
            return Ok(None);
        };
        self.dummies_left = left;
        let all = BoxTree::packed(boxes);
        let boxes = (!is_top).then(|| all.get(&[0])).flatten().unwrap_or(&all).clone();
        let known = Live { subject: subject.clone(), boxes };
        Ok(Some(Arc::new(Call { rule, inside: OnceLock::new(), known })))
    }

    /// Whether a node below this one has a level of its own, of which the trace knows nothing.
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
