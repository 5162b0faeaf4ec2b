//! Repairs a long text around an edit alone.
//!
//! A repair reads a text many times more slowly than a parse does. So the items that are as they
//! were in an earlier text, and are far from each [`Spot`], are cut out. The rest is repaired, they
//! are put back, and the whole must then parse.

use ppml_combinators::{Damage, Repair};

use super::spots::Spot;
use crate::input::Span;
use crate::sorting::Sort as _;
use crate::tree::{Forest, Son};

/// How many items at each end of a list are looked at for one that starts a line.
const LOOKED_AT: usize = 4;

pub(super) struct Excerpt {
    /// The earlier text and the new one, without the same items.
    pub(super) earlier: String,
    pub(super) text: String,
    cuts: Cuts,
    /// The one of those cuts that is not put back, by its bytes in the whole text.
    left_out: Option<Span>,
}

/// For each stretch that is cut out: where that is in the short text, and its bytes in the long
/// one.
struct Cuts(Vec<(usize, Span)>);

/// The repair of an excerpt, with what was cut out put back.
pub(super) struct Restored<'a> {
    pub(super) text: String,
    excerpt: &'a Excerpt,
    repair: &'a Repair,
    cuts: Cuts,
    /// What the excerpt has left out for good.
    skipped: Option<Damage>,
    /// Outside these bytes it is the whole text, which has that length.
    edited: Span,
    length: usize,
}

impl Cuts {
    /// `stretches` of `text` are in its order. Gives the rest of it too.
    fn of(text: &str, stretches: impl Iterator<Item = Span>) -> (Self, String) {
        let (mut cuts, mut rest, mut done) = (Vec::new(), String::new(), 0);
        for stretch in stretches {
            rest += &text[std::mem::replace(&mut done, stretch.end)..stretch.start];
            cuts.push((rest.len(), stretch));
        }
        (Self(cuts), rest + &text[done..])
    }

    /// The offset in the long text for one in the short text, where something starts or else ends.
    fn long(&self, offset: usize, is_start: bool) -> usize {
        self.0
            .iter()
            .rfind(|cut| cut.0 < offset + usize::from(is_start))
            .map_or(offset, |(at, cut)| cut.end + offset - at)
    }

    /// The other way round. For an offset in a cut, it is where that was cut out.
    fn short(&self, offset: usize) -> usize {
        let before = self.0.iter().rfind(|(_, cut)| cut.start <= offset);
        before.map_or(offset, |(at, cut)| at + offset.saturating_sub(cut.end))
    }

    fn long_span(&self, span: Span) -> Span {
        let start = self.long(span.start, true);
        start..self.long(span.end, false).max(start)
    }
}

impl Excerpt {
    /// It keeps an item on each side of each spot, and the last of each list.
    pub(super) fn of(earlier: &Forest, text: &str, spots: &[Spot]) -> Self {
        let mut stretches = Vec::new();
        // Lists of sons, each with the spots that touch their node.
        let mut pending = vec![(&earlier.roots[..], spots)];
        while let Some((sons, spots)) = pending.pop() {
            let cuts = far_stretches(earlier, sons, spots);
            for &son in sons {
                let extent = earlier.extent(son);
                let touching = &spots[spots.partition_point(|it| it.old.end < extent.start)..];
                let touching =
                    &touching[..touching.partition_point(|it| it.old.start <= extent.end)];
                let is_replaced = touching
                    .iter()
                    .any(|it| it.old.start <= extent.start && extent.end <= it.old.end);
                if !is_replaced && !cuts.iter().any(|cut| cut.contains(&extent.start)) {
                    pending.push((earlier.sons(son), touching));
                }
            }
            stretches.extend(cuts);
        }
        stretches.order_by_key(|it| it.start);
        let in_new_text =
            |stretch: &Span| match spots.iter().rfind(|it| it.old.end <= stretch.start) {
                Some(spot) => {
                    stretch.start + spot.new.end - spot.old.end
                        ..stretch.end + spot.new.end - spot.old.end
                }
                None => stretch.clone(),
            };
        let (cuts, rest) = Cuts::of(text, stretches.iter().map(in_new_text));
        let (_, earlier) = Cuts::of(earlier.source.text(), stretches.into_iter());
        Self { earlier, text: rest, cuts, left_out: None }
    }

    /// The same without `span` of the `whole` text, which its repair then counts as skipped. `None`
    /// if some of that is cut out already.
    pub(super) fn leaving_out(&self, whole: &str, span: Span) -> Option<Self> {
        let mut stretches = Vec::from_iter(self.cut_out().cloned());
        if stretches.iter().any(|cut| cut.start < span.end && span.start < cut.end) {
            return None;
        }
        stretches.insert(stretches.partition_point(|cut| cut.start < span.start), span.clone());
        let (cuts, text) = Cuts::of(whole, stretches.into_iter());
        Some(Self { earlier: self.earlier.clone(), text, cuts, left_out: Some(span) })
    }

    /// The stretches of the whole text that it lacks, in their order.
    pub(super) fn cut_out(&self) -> impl Iterator<Item = &Span> {
        self.cuts.0.iter().map(|(_, cut)| cut)
    }

    /// Where it has that offset of the whole text.
    pub(super) fn offset_of(&self, offset: usize) -> usize {
        self.cuts.short(offset)
    }

    /// The bytes of the whole text for those of the excerpt.
    pub(super) fn origin(&self, span: Span) -> Span {
        self.cuts.long_span(span)
    }

    /// `None` if `repair` leaves out text on both sides of a cut.
    pub(super) fn restore<'a>(&'a self, whole: &str, repair: &'a Repair) -> Option<Restored<'a>> {
        let (mut text, mut cuts, mut done) =
            (String::with_capacity(whole.len() + 64), Vec::new(), 0);
        let mut skipped = None;
        for (at, cut) in &self.cuts.0 {
            let own =
                (done..=repair.text.len()).find(|&own| repair.origin(own..own).start >= *at)?;
            let is_left_out = self.left_out.as_ref() == Some(cut);
            let is_across = |it: &Damage| it.span.contains(at);
            if !is_left_out
                && (repair.origin(own..own).start != *at || repair.damage.iter().any(is_across))
            {
                return None;
            }
            text += repair.text.get(std::mem::replace(&mut done, own)..own)?;
            let start = text.len();
            if is_left_out {
                skipped = Some(Damage { span: cut.clone(), missing: None, place: start..start });
            } else {
                text += &whole[cut.clone()];
            }
            cuts.push((own, start..text.len()));
        }
        text += &repair.text[done..];
        let cuts = Cuts(cuts);
        let mut edited = cuts.long(repair.edited.start, false)..cuts.long(repair.edited.end, true);
        if let Some(Damage { place, .. }) = &skipped {
            let is_alone = repair.damage.is_empty() && repair.text == self.text;
            edited = if is_alone {
                place.clone()
            } else {
                edited.start.min(place.start)..edited.end.max(place.end)
            };
        }
        Some(Restored { text, excerpt: self, repair, cuts, skipped, edited, length: whole.len() })
    }
}

impl Restored<'_> {
    pub(super) fn damage(&self) -> Vec<Damage> {
        let moved = |it: &Damage| Damage {
            span: self.excerpt.origin(it.span.clone()),
            place: self.cuts.long_span(it.place.clone()),
            missing: it.missing.clone(),
        };
        let mut all = Vec::from_iter(self.repair.damage.iter().map(moved));
        if let Some(skipped) = &self.skipped {
            all.insert(
                all.partition_point(|it| it.place.start < skipped.place.start),
                skipped.clone(),
            );
        }
        all
    }

    /// What the whole text has for these bytes of this one.
    #[inline(always)]
    pub(super) fn origin(&self, span: Span) -> Span {
        let offset = |offset, is_start| match offset {
            _ if offset < self.edited.start => offset,
            _ if offset > self.edited.end => offset + self.length - self.text.len(),
            _ => self.edited_offset(offset, is_start),
        };
        let start = offset(span.start, true);
        start..offset(span.end, false).max(start)
    }

    fn edited_offset(&self, offset: usize, is_start: bool) -> usize {
        let rank =
            self.cuts.0.iter().rposition(|(_, cut)| cut.start < offset + usize::from(is_start));
        let short = match rank.map(|rank| (&self.cuts.0[rank], &self.excerpt.cuts.0[rank].1)) {
            Some(((_, cut), original)) if offset + usize::from(is_start) <= cut.end => {
                return original.start + offset - cut.start;
            }
            Some(((at, cut), _)) => at + offset - cut.end,
            None => offset,
        };
        let origin = if is_start {
            self.repair.origin(short..short).start
        } else {
            self.repair.origin(0..short).end
        };
        self.excerpt.cuts.long(origin, is_start)
    }
}

/// The stretches of `sons` that can be cut out, before, between and after the `spots`.
fn far_stretches(forest: &Forest, sons: &[Son], spots: &[Spot]) -> Vec<Span> {
    let mut stretches = Vec::new();
    let mut next = 0;
    for Spot { old, .. } in spots {
        let first = sons.partition_point(|&son| forest.extent(son).end < old.start);
        let end = sons.partition_point(|&son| forest.extent(son).start <= old.end).max(first);
        stretches.extend(stretch(forest, sons.get(next..first).unwrap_or_default()));
        next = end + 1;
    }
    stretches.extend(stretch(forest, sons.get(next..).unwrap_or_default()));
    stretches
}

/// From the start of one of the first of `items` to that of one of the last, where both start lines
/// that are indented alike.
fn stretch(forest: &Forest, items: &[Son]) -> Option<Span> {
    let indented = |&item: &Son| {
        let (start, text) = (forest.extent(item).start, forest.source.text());
        let before = text[..start].trim_end_matches([' ', '\t']);
        (before.ends_with('\n') && !forest.extent(item).is_empty())
            .then(|| (start, &text[before.len()..start]))
    };
    let (start, indentation) = items.iter().take(LOOKED_AT).find_map(indented)?;
    let (end, _) =
        items.iter().rev().take(LOOKED_AT).filter_map(indented).find(|it| it.1 == indentation)?;
    (start < end).then_some(start..end)
}
