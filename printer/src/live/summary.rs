//! The measure of a box, a group or a run, worked out from those of its direct sons.
//!
//! A *run* is an inner node of the B-tree in which a long box keeps its sons. Since each has a
//! summary, changing one son of a million measures only the few runs above it again.

use super::tree::{Role, Shape};
use super::{BoxTree, Son};
use crate::format::{Format, Kind, Spacing};
use crate::measure::{Flags, Measure, MeasureSum};

/// What layout needs to know of a box, a group or a run without looking inside it.
pub(super) struct Summary {
    measure: Measure,
    /// The gap before the first son that shows when the box is flat. A group or a run has no gap of
    /// its own, so this one stands before it.
    first_gap_if_flat: Option<Spacing>,
    /// The gap before the first son that shows when the box is broken.
    first_gap_if_broken: Option<Spacing>,
    /// Some character shows when the box is flat.
    pub(super) has_characters: bool,
    /// See [`BoxTree::size`].
    pub(super) size: u32,
}

impl Summary {
    /// Sums up `sons`. For a group or a run, `format` is that of the box that it is in.
    pub(super) fn of(role: Role, format: Format, sons: &[Son]) -> Self {
        let sizes = sons
            .iter()
            .map(|son| son.tree.size().saturating_add(son.spacing(format).spaces.into()));
        let size = if format.kind == Kind::First {
            sizes.max().unwrap_or(0)
        } else {
            sizes.fold(0, u32::saturating_add)
        };
        let mut summary = Self {
            measure: Measure::default(),
            first_gap_if_flat: None,
            first_gap_if_broken: None,
            has_characters: false,
            size: size.saturating_add(1),
        };
        if role == Role::Box && format.kind == Kind::First {
            summary.measure_alternatives(format, sons);
        } else {
            summary.measure_sequence(format, sons);
        }
        summary
    }

    /// Measures a `first` box, which shows one of its `sons`.
    fn measure_alternatives(&mut self, format: Format, sons: &[Son]) {
        let mut sum = MeasureSum::default();
        for layout in sons.iter().flat_map(Son::ungrouped) {
            // When the box is flat, it shows the first layout that can show.
            if !sum.any_flat && layout.shown(format, true).is_some() {
                self.has_characters |= layout.tree.has_characters();
            }
            let measure = layout.tree.measure_in(Kind::First);
            if measure.flags.has(Flags::TAKES_ROOM) {
                sum.add_alternative(measure);
            }
        }
        self.measure = sum.measure;
    }

    /// Measures `sons` that show one after another.
    fn measure_sequence(&mut self, format: Format, sons: &[Son]) {
        let mut sum = MeasureSum::default();
        for son in sons {
            // A son that is always hidden still makes its box take a gap.
            let takes_room = son.tree.measure_in(format.kind).flags.only(Flags::TAKES_ROOM);
            sum.measure.flags = sum.measure.flags.with(takes_room);
            // A group can have one first gap when flat and another when broken. So each son is
            // added once for each case, hidden in the other.
            if let Some((gap, measure)) = son.shown(format, true) {
                sum.add(gap, Measure { flags: measure.flags.with(Flags::NOT_BROKEN), ..measure });
                self.first_gap_if_flat.get_or_insert(gap);
                self.has_characters = self.has_characters || son.tree.has_characters();
            }
            if let Some((gap, measure)) = son.shown(format, false) {
                sum.add(gap, Measure { flags: measure.flags.with(Flags::NOT_FLAT), ..measure });
                self.first_gap_if_broken.get_or_insert(gap);
            }
        }
        self.measure = sum.measure;
    }
}

impl BoxTree {
    /// Returns the measure of this part as a son of that kind of box. The kind matters only to a
    /// conditional text.
    pub(super) fn measure_in(&self, kind: Kind) -> Measure {
        match &self.0 {
            Shape::Text(text) => text.measure_in(kind),
            Shape::Parent(parent) => parent.summary.measure,
            Shape::Packed(packed) => packed.measure(),
        }
    }

    /// Returns whether this part shows any character when it is flat. Layout needs that to find the
    /// last line that is not empty.
    pub(super) fn has_characters(&self) -> bool {
        match &self.0 {
            Shape::Text(text) => !text.text.is_empty(),
            Shape::Parent(parent) => parent.summary.has_characters,
            Shape::Packed(packed) => packed.has_characters(),
        }
    }
}

impl Son {
    /// Returns the gap before this son, in a box of the format `around`.
    pub(super) fn spacing(&self, around: Format) -> Spacing {
        self.gap.map_or(around.spacing, |gap| gap.applied_to(around.spacing))
    }

    /// Returns the gap before this son and its measure, or `None` if it does not show. `flat` says
    /// whether the box `around` it is flat or broken.
    #[inline]
    pub(super) fn shown(&self, around: Format, flat: bool) -> Option<(Spacing, Measure)> {
        if let Some(inner) = self.tree.as_group_or_run() {
            let summary = &inner.summary;
            let gap = if flat { summary.first_gap_if_flat } else { summary.first_gap_if_broken };
            return Some((gap?, summary.measure));
        }
        let measure = self.tree.measure_in(around.kind);
        measure
            .shows(if flat { Flags::NOT_FLAT } else { Flags::NOT_BROKEN })
            .then(|| (self.spacing(around), measure))
    }

    /// Returns the texts and boxes that this son stands for: all those in it if it is a group or a
    /// run, and otherwise just itself.
    pub(super) fn ungrouped(&self) -> impl Iterator<Item = &Self> {
        let (itself, inside) = match self.tree.as_group_or_run() {
            Some(_) => (None, Some(self.tree.ungrouped_sons())),
            None => (Some(self), None),
        };
        itself.into_iter().chain(inside.into_iter().flatten())
    }
}
