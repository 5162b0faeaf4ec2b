//! What the parts of a draft are printed to.
//!
//! It takes boxes as a builder does: a gap is set for the next son, and leaves the rest to its box.
//! Most of them go straight into the flow of a [`Pass`]. Only a `first` box, a table and an
//! [optional](super::optional) comment are built, and go to the flow when they end.

use ppml_printer::{Builder, Class, Format, Gap, LineEnd, Manner, Spacing};

use super::draft::Call;
use crate::compile::Look;
use crate::compile::steps::StepGap;
use crate::input::Result;
use crate::print::{PartialBoxes, Pass, add_text};
use crate::tree::Term;

pub(super) struct Canvas<'a, 'out> {
    pub(super) pass: Pass<'a, 'out>,
    /// The formats of the boxes that are open in the flow.
    formats: Vec<Format>,
    /// The gap that was set for the next son.
    gap: Gap,
    built: Option<Built>,
}

/// A son of the flow that is being built as boxes.
struct Built {
    boxes: PartialBoxes,
    /// The gap before it.
    spacing: Spacing,
    /// How many of its boxes are open.
    depth: usize,
}

/// When a box shows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shows {
    Always,
    /// Only if the box around it is broken.
    IfBroken,
    /// Never. This is for a layout of a `first` box, whose parts later layouts can still show.
    Never,
}

impl<'a, 'out> Canvas<'a, 'out> {
    pub(super) fn new(pass: Pass<'a, 'out>) -> Self {
        Self { pass, formats: Vec::new(), gap: Gap::new(), built: None }
    }

    /// Returns the builder, if the next son is in a box that is being built.
    pub(super) fn builder(&mut self) -> Option<&mut Builder> {
        Some(&mut self.built.as_mut()?.boxes.builder)
    }

    /// Changes the gap before the next son.
    pub(super) fn gap(&mut self, gap: Gap) {
        match self.builder() {
            Some(builder) => drop(builder.gap(gap)),
            None => self.gap = gap,
        }
    }

    /// Returns the gap before the next son of the flow, and forgets it.
    fn take_spacing(&mut self) -> Spacing {
        self.formats.last().unwrap_or(&Format::v()).spacing(std::mem::take(&mut self.gap))
    }

    /// Starts a box.
    pub(super) fn open(&mut self, format: Format) {
        if self.built.is_some() || format.is_first() || format.is_table() {
            return self.open_built(format);
        }
        let spacing = self.take_spacing();
        self.pass.flow.gap(spacing);
        self.pass.flow.open(format);
        self.formats.push(format);
    }

    /// Starts a box that is built, as one must be that does not always show.
    pub(super) fn open_built(&mut self, format: Format) {
        let mut built = self.built.take().unwrap_or_else(|| Built {
            boxes: PartialBoxes::default(),
            spacing: self.take_spacing(),
            depth: 0,
        });
        built.boxes.builder.open(format);
        built.depth += 1;
        self.built = Some(built);
    }

    /// Ends the box that was opened last.
    pub(super) fn close(&mut self, shows: Shows) -> Result<()> {
        match self.built.take() {
            None => {
                self.gap = Gap::new();
                self.formats.pop();
                self.pass.flow.close();
            }
            Some(Built { mut boxes, spacing, depth: 1 }) => {
                boxes.builder.close();
                let boxes = self.pass.finish_boxes(boxes)?;
                if shows == Shows::IfBroken {
                    self.pass.flow.boxes_if_broken(spacing, boxes);
                } else {
                    self.pass.flow.gap(spacing);
                    self.pass.flow.boxes(boxes);
                }
            }
            Some(mut built) => {
                match shows {
                    Shows::Always => built.boxes.builder.close(),
                    Shows::IfBroken => built.boxes.builder.close_if_broken(),
                    Shows::Never => built.boxes.builder.close_hidden(),
                };
                built.depth -= 1;
                self.built = Some(built);
            }
        }
        Ok(())
    }

    /// Adds a string of a rule or a value.
    pub(super) fn text(&mut self, text: &str, look: Look) {
        if let Some(builder) = self.builder() {
            return add_text(builder, text, look, Class::NONE);
        }
        let gap = StepGap::Other(self.take_spacing());
        self.pass.string(text, look, 0, gap);
    }

    /// Adds a text that is copied from the source.
    pub(super) fn verbatim(&mut self, text: &str, line_end: LineEnd) {
        if let Some(builder) = self.builder() {
            match line_end {
                LineEnd::None => builder.verbatim(text),
                LineEnd::Counted => builder.ending_line().verbatim(text),
                LineEnd::Overhanging => builder.overhanging().verbatim(text),
            };
            return;
        }
        let spacing = self.take_spacing();
        self.pass.flow.gap(spacing);
        self.pass.flow.text(text, Manner { class: Class::NONE, is_verbatim: true, line_end });
    }

    /// Prints a node by its rule.
    pub(super) fn call(&mut self, call: &Call) -> Result<()> {
        let &Call { node, setting, chain, is_shareable } = call;
        let node = Term::Son(node);
        if let Some(built) = &mut self.built {
            return self.pass.call_in_boxes(&mut built.boxes, node, setting, chain, is_shareable);
        }
        let spacing = self.take_spacing();
        self.pass.flow.gap(spacing);
        self.pass.call(node, setting, chain)
    }
}
