//! Prints the nodes that a pass cannot put straight into its flow.
//!
//! A `first` box tries its layouts out, and a table reads all its rows before it prints one. So a
//! node whose rule has either is traced and built as boxes, with all that is below it. The flow
//! takes those boxes as one son.

use ppml_printer::{Boxes, Builder, Mark};

use super::Pass;
use crate::input::Result;
use crate::print::applying::CallSetting;
use crate::print::tracer::too_much;
use crate::tree::Term;

/// The boxes of one son of a flow, while they are being built.
#[derive(Default)]
pub(crate) struct PartialBoxes {
    pub(crate) builder: Builder,
    /// Where the boxes of each shareable call are, by its number in the trace.
    shareable: Vec<Option<Mark>>,
}

impl Pass<'_, '_> {
    /// Prints `node` by the `rule` at that index, as the next son of the flow.
    pub(super) fn print_by_boxes(
        &mut self,
        node: Term,
        setting: CallSetting,
        chain: u32,
        rule: u32,
    ) -> Result<()> {
        let mut boxes = PartialBoxes::default();
        let son = self.tracer.stand_in(node.clone());
        self.tracer.add_call_by(rule, son, setting, chain, false)?;
        self.add_traced(&mut boxes, setting, rule, node)?;
        let boxes = self.finish_boxes(boxes)?;
        self.flow.boxes(boxes);
        Ok(())
    }

    /// Adds the boxes of `node` to `boxes`. If it `is_shareable`, a later call like it shows the
    /// same boxes again.
    pub(crate) fn call_in_boxes(
        &mut self,
        boxes: &mut PartialBoxes,
        node: Term,
        setting: CallSetting,
        chain: u32,
        is_shareable: bool,
    ) -> Result<()> {
        let son = self.tracer.stand_in(node.clone());
        let rule = self.tracer.add_call(son, setting, chain, is_shareable)?;
        self.add_traced(boxes, setting, rule, node)
    }

    /// Builds the boxes of the call on `node` that has just been traced, and empties the trace.
    fn add_traced(
        &mut self,
        boxes: &mut PartialBoxes,
        setting: CallSetting,
        rule: u32,
        node: Term,
    ) -> Result<()> {
        let PartialBoxes { builder, shareable } = boxes;
        let trace = self.tracer.trace();
        trace.add_boxes(builder, shareable, &self.classes, setting.class, self.keeps_bytes)?;
        let length = trace.length();
        self.tracer.clear_trace();
        self.spend(length, rule, node.view())
    }

    /// Ends `boxes`. No later call can share a part of them.
    pub(crate) fn finish_boxes(&mut self, boxes: PartialBoxes) -> Result<Boxes> {
        self.tracer.forget_calls();
        Ok(boxes.builder.finish().map_err(|_| too_much(None))?)
    }
}
