//! The measure of a box, a group or a run, from those of what it holds directly.

use super::tree::{Role, Shape};
use super::{BoxTree, Son};
use crate::format::{Format, Kind, Spacing};
use crate::measure::{Flags, Measure, Sum};

pub(super) struct Summary {
    measure: Measure,
    /// The gap before the first son that shows if the box is flat, and before the first if it is
    /// broken.
    first_gaps: [Option<Spacing>; 2],
    /// On one line, it shows some character.
    pub(super) has_ink: bool,
    pub(super) size: u32,
}

impl Summary {
    pub(super) fn of(role: Role, format: Format, sons: &[Son]) -> Self {
        let (mut sum, mut first_gaps, mut has_ink) = (Sum::default(), [None; 2], false);
        let sizes = sons
            .iter()
            .map(|son| son.tree.size().saturating_add(son.spacing(format).spaces.into()));
        let size = if format.kind == Kind::First {
            sizes.max().unwrap_or(0)
        } else {
            sizes.fold(0, u32::saturating_add)
        };
        if role == Role::Box && format.kind == Kind::First {
            for layout in sons.iter().flat_map(Son::leaves) {
                let measure = layout.tree.measure_in(Kind::First);
                has_ink |=
                    !sum.any_flat && layout.shown(format, true).is_some() && layout.tree.has_ink();
                if measure.flags.has(Flags::REAL) {
                    sum.add_alternative(measure);
                }
            }
            return Self {
                measure: sum.measure,
                first_gaps,
                has_ink,
                size: size.saturating_add(1),
            };
        }
        for son in sons {
            // What is hidden in both ways still makes its box take a gap.
            sum.measure.flags =
                sum.measure.flags.with(son.tree.measure_in(format.kind).flags.only(Flags::REAL));
            for (first_gap, flat, other_way) in
                [(0, true, Flags::NOT_BROKEN), (1, false, Flags::NOT_FLAT)]
            {
                if let Some((spacing, measure)) = son.shown(format, flat) {
                    sum.add(spacing, Measure { flags: measure.flags.with(other_way), ..measure });
                    first_gaps[first_gap].get_or_insert(spacing);
                    has_ink = has_ink || flat && son.tree.has_ink();
                }
            }
        }
        Self { measure: sum.measure, first_gaps, has_ink, size: size.saturating_add(1) }
    }
}

impl BoxTree {
    pub(super) fn measure_in(&self, kind: Kind) -> Measure {
        match &self.0 {
            Shape::Text(text) => text.measure_in(kind),
            Shape::Parent(parent) => parent.summary.measure,
            Shape::Packed(packed) => packed.measure(),
        }
    }

    pub(super) fn has_ink(&self) -> bool {
        match &self.0 {
            Shape::Text(text) => !text.text.is_empty(),
            Shape::Parent(parent) => parent.summary.has_ink,
            Shape::Packed(packed) => packed.has_ink(),
        }
    }
}

impl Son {
    pub(super) fn spacing(&self, around: Format) -> Spacing {
        self.gap.map_or(around.spacing, |gap| gap.applied_to(around.spacing))
    }

    /// The gap before it and its measure, if it shows while the box `around` it is flat, or else
    /// broken.
    #[inline]
    pub(super) fn shown(&self, around: Format, flat: bool) -> Option<(Spacing, Measure)> {
        if let Some(inner) = self.tree.transparent() {
            return Some((inner.summary.first_gaps[usize::from(!flat)]?, inner.summary.measure));
        }
        let measure = self.tree.measure_in(around.kind);
        measure
            .shows(if flat { Flags::NOT_FLAT } else { Flags::NOT_BROKEN })
            .then(|| (self.spacing(around), measure))
    }

    /// Itself, or what it holds if it is a group or a run.
    pub(super) fn leaves(&self) -> impl Iterator<Item = &Self> {
        let inside = self.tree.transparent().map(|_| self.tree.leaves());
        inside.is_none().then_some(self).into_iter().chain(inside.into_iter().flatten())
    }
}
