//! Repairs a long text around an edit alone.
//!
//! A repair reads a text many times more slowly than a parse does. So the items that are as they
//! were in an earlier text, and are far from each [`Spot`], are cut out. What remains is the
//! *excerpt*. That is repaired, the items are put back, and the whole must then parse.
//!
//! ```text
//! whole text    excerpt     its repair    restored
//! a = 1         c = 3       c = 3         a = 1
//! b = 2         d = (4      d = (4)       b = 2
//! c = 3         e = 5       e = 5         c = 3
//! d = (4                                  d = (4)
//! e = 5                                   e = 5
//! ```
//!
//! Most of this file converts offsets between those four texts.

use ppml_combinators::{Damage, Repair};

use super::spots::Spot;
use crate::input::Span;
use crate::tree::{Forest, Son};

/// How many items at each end of a list are searched for one that starts a line.
const ITEMS_SEARCHED: usize = 4;

pub(super) struct Excerpt {
    /// The new text without the items that are cut out.
    pub(super) text: String,
    /// The earlier text without the same items.
    pub(super) earlier: String,
    /// What `text` lacks of the whole text.
    cuts: Cuts,
    /// The one cut, if any, that is not put back: a [runaway](super::runaway). These are its bytes
    /// in the whole text.
    left_out: Option<Span>,
}

/// The stretches that a short text lacks of a long one, in their order.
struct Cuts(Vec<Cut>);

struct Cut {
    /// The offset in the short text at which the stretch is missing.
    at: usize,
    /// The bytes of the stretch in the long text.
    span: Span,
}

/// Which end of a span an offset is. Right at a cut, a span starts behind what was cut out, and
/// ends before it.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Start,
    End,
}

/// The repair of an excerpt, with what was cut out put back.
pub(super) struct Restored<'a> {
    pub(super) text: String,
    excerpt: &'a Excerpt,
    repair: &'a Repair,
    /// What the repair's text lacks of `text`. Each cut has the index of the excerpt's own.
    cuts: Cuts,
    /// The damage that stands for the excerpt's `left_out`.
    skipped: Option<Damage>,
    /// Before and behind these bytes, `text` is the same as the whole text.
    edited: Span,
    whole_length: usize,
}

impl Edge {
    /// Whether this edge of a span, at `offset`, lies behind `point`. A start that is right at the
    /// point does, and an end does not.
    fn is_behind(self, offset: usize, point: usize) -> bool {
        point < offset + usize::from(self == Self::Start)
    }
}

impl Cuts {
    /// Cuts `stretches`, which are in order, out of `text`. Returns the cuts and the short text.
    fn of(text: &str, stretches: impl Iterator<Item = Span>) -> (Self, String) {
        let mut cuts = Vec::new();
        let mut short = String::new();
        let mut copied = 0;
        for span in stretches {
            short += &text[copied..span.start];
            copied = span.end;
            cuts.push(Cut { at: short.len(), span });
        }
        (Self(cuts), short + &text[copied..])
    }

    /// Converts an offset in the short text to one in the long text.
    fn long_offset(&self, offset: usize, edge: Edge) -> usize {
        let before = self.0.iter().rfind(|cut| edge.is_behind(offset, cut.at));
        before.map_or(offset, |cut| cut.span.end + offset - cut.at)
    }

    /// Converts an offset in the long text to one in the short text. An offset inside a cut gives
    /// the place where that is missing.
    fn short_offset(&self, offset: usize) -> usize {
        let before = self.0.iter().rfind(|cut| cut.span.start <= offset);
        before.map_or(offset, |cut| cut.at + offset.saturating_sub(cut.span.end))
    }

    /// Converts a span of the short text to one of the long text.
    fn long_span(&self, span: Span) -> Span {
        let start = self.long_offset(span.start, Edge::Start);
        start..self.long_offset(span.end, Edge::End).max(start)
    }
}

impl Excerpt {
    /// Makes the excerpt of `text`, which differs from the text of `earlier` only in `spots`. It
    /// keeps an item on each side of each spot, and the last item of each list.
    pub(super) fn of(earlier: &Forest, text: &str, spots: &[Spot]) -> Self {
        let stretches = stretches_to_cut(earlier, spots);
        // A stretch has moved as far as the end of the last spot before it.
        let in_new_text = |stretch: &Span| {
            let Some(spot) = spots.iter().rfind(|spot| spot.old.end <= stretch.start) else {
                return stretch.clone();
            };
            let moved = |offset| offset + spot.new.end - spot.old.end;
            moved(stretch.start)..moved(stretch.end)
        };
        let (cuts, text) = Cuts::of(text, stretches.iter().map(in_new_text));
        let (_, earlier) = Cuts::of(earlier.source.text(), stretches.into_iter());
        Self { text, earlier, cuts, left_out: None }
    }

    /// Returns an excerpt that also lacks `span` of the `whole` text, which its repair then counts
    /// as skipped. Returns `None` if some of `span` is cut out already.
    pub(super) fn leaving_out(&self, whole: &str, span: Span) -> Option<Self> {
        let mut stretches = Vec::from_iter(self.cut_out().cloned());
        if stretches.iter().any(|cut| cut.start < span.end && span.start < cut.end) {
            return None;
        }
        stretches.insert(stretches.partition_point(|cut| cut.start < span.start), span.clone());
        let (cuts, text) = Cuts::of(whole, stretches.into_iter());
        Some(Self { text, earlier: self.earlier.clone(), cuts, left_out: Some(span) })
    }

    /// Returns the stretches of the whole text that the excerpt lacks, in their order.
    pub(super) fn cut_out(&self) -> impl Iterator<Item = &Span> {
        self.cuts.0.iter().map(|cut| &cut.span)
    }

    /// Converts an offset in the whole text to one in the excerpt.
    pub(super) fn offset_of(&self, offset: usize) -> usize {
        self.cuts.short_offset(offset)
    }

    /// Converts a span of the excerpt to one of the whole text.
    pub(super) fn origin(&self, span: Span) -> Span {
        self.cuts.long_span(span)
    }

    /// Puts what was cut out of the `whole` text back into the excerpt's `repair`. Returns `None`
    /// if the repair has left out the text at a cut, which then has no place to go back to.
    pub(super) fn restore<'a>(&'a self, whole: &str, repair: &'a Repair) -> Option<Restored<'a>> {
        let in_excerpt = |offset: usize| repair.origin(offset..offset).start;
        let mut text = String::with_capacity(whole.len() + 64);
        let mut cuts = Vec::new();
        let mut skipped = None;
        let mut copied = 0;
        for Cut { at, span } in &self.cuts.0 {
            let in_repair = (copied..=repair.text.len()).find(|&it| in_excerpt(it) >= *at)?;
            text += repair.text.get(copied..in_repair)?;
            copied = in_repair;
            let start = text.len();
            if self.left_out.as_ref() == Some(span) {
                skipped = Some(Damage { span: span.clone(), missing: None, place: start..start });
            } else if in_excerpt(in_repair) == *at
                && !repair.damage.iter().any(|damage| damage.span.contains(at))
            {
                text += &whole[span.clone()];
            } else {
                return None;
            }
            cuts.push(Cut { at: in_repair, span: start..text.len() });
        }
        text += &repair.text[copied..];

        let cuts = Cuts(cuts);
        // The edges are swapped on purpose, so that a cut which touches an edit counts as edited.
        let mut edited = cuts.long_offset(repair.edited.start, Edge::End)
            ..cuts.long_offset(repair.edited.end, Edge::Start);
        if let Some(Damage { place, .. }) = &skipped {
            let is_the_only_edit = repair.damage.is_empty() && repair.text == self.text;
            edited = if is_the_only_edit {
                place.clone()
            } else {
                edited.start.min(place.start)..edited.end.max(place.end)
            };
        }
        let whole_length = whole.len();
        Some(Restored { text, excerpt: self, repair, cuts, skipped, edited, whole_length })
    }
}

impl Restored<'_> {
    /// Returns the damage of the repair, with its spans in the whole text and its places in the
    /// restored one.
    pub(super) fn damage(&self) -> Vec<Damage> {
        let moved = |damage: &Damage| Damage {
            span: self.excerpt.origin(damage.span.clone()),
            place: self.cuts.long_span(damage.place.clone()),
            missing: damage.missing.clone(),
        };
        let mut all = Vec::from_iter(self.repair.damage.iter().map(moved));
        if let Some(skipped) = &self.skipped {
            let index = all.partition_point(|damage| damage.place.start < skipped.place.start);
            all.insert(index, skipped.clone());
        }
        all
    }

    /// Converts a span of the restored text to one of the whole text. This is done for each node
    /// and token, nearly all of which are before or behind the edits.
    #[inline(always)]
    pub(super) fn origin(&self, span: Span) -> Span {
        let convert = |offset, edge| {
            if offset < self.edited.start {
                offset
            } else if offset > self.edited.end {
                offset + self.whole_length - self.text.len()
            } else {
                self.origin_among_edits(offset, edge)
            }
        };
        let start = convert(span.start, Edge::Start);
        start..convert(span.end, Edge::End).max(start)
    }

    /// Converts an offset of the restored text to one of the whole text the long way: through the
    /// repair and the excerpt.
    fn origin_among_edits(&self, offset: usize, edge: Edge) -> usize {
        let mut in_repair = offset;
        if let Some(index) =
            self.cuts.0.iter().rposition(|it| edge.is_behind(offset, it.span.start))
        {
            let Cut { at, span } = &self.cuts.0[index];
            if !edge.is_behind(offset, span.end) {
                // The offset is in a stretch that was put back, which the repair has never seen.
                return self.excerpt.cuts.0[index].span.start + offset - span.start;
            }
            in_repair = at + offset - span.end;
        }
        let in_excerpt = match edge {
            Edge::Start => self.repair.origin(in_repair..in_repair).start,
            Edge::End => self.repair.origin(0..in_repair).end,
        };
        self.excerpt.cuts.long_offset(in_excerpt, edge)
    }
}

/// Returns the stretches of the text of `earlier` that an excerpt leaves out, in their order. They
/// are looked for among the roots, and then among the sons of each node that is kept.
fn stretches_to_cut(earlier: &Forest, spots: &[Spot]) -> Vec<Span> {
    let mut stretches = Vec::new();
    // Lists of sons, each with the spots that touch their node.
    let mut pending = vec![(&earlier.roots[..], spots)];
    while let Some((sons, spots)) = pending.pop() {
        let cuts = far_stretches(earlier, sons, spots);
        for &son in sons {
            let extent = earlier.extent(son);
            let touching = spots_touching(spots, &extent);
            let is_replaced =
                touching.iter().any(|it| it.old.start <= extent.start && extent.end <= it.old.end);
            if !is_replaced && !cuts.iter().any(|cut| cut.contains(&extent.start)) {
                pending.push((earlier.sons(son), touching));
            }
        }
        stretches.extend(cuts);
    }
    stretches.sort_by_key(|stretch| stretch.start);
    stretches
}

/// Returns those of `spots` that overlap or touch `extent` of the earlier text.
fn spots_touching<'a>(spots: &'a [Spot], extent: &Span) -> &'a [Spot] {
    let later = &spots[spots.partition_point(|spot| spot.old.end < extent.start)..];
    &later[..later.partition_point(|spot| spot.old.start <= extent.end)]
}

/// Returns the stretches of one list of `sons` that can be cut out: at most one before, between and
/// after the `spots`.
fn far_stretches(forest: &Forest, sons: &[Son], spots: &[Spot]) -> Vec<Span> {
    let mut stretches = Vec::new();
    let mut next = 0;
    for Spot { old, .. } in spots {
        // The sons from `first` up to `end` touch the spot.
        let first = sons.partition_point(|&son| forest.extent(son).end < old.start);
        let end = sons.partition_point(|&son| forest.extent(son).start <= old.end).max(first);
        stretches.extend(whole_lines(forest, sons.get(next..first).unwrap_or_default()));
        // The son right after them is kept too.
        next = end + 1;
    }
    stretches.extend(whole_lines(forest, sons.get(next..).unwrap_or_default()));
    stretches
}

/// Returns the stretch from the start of one of the first `items` to the start of one of the last,
/// where both start lines that are indented alike. Without that stretch, the later item takes the
/// place of the earlier one, so separators and indentation stay right.
fn whole_lines(forest: &Forest, items: &[Son]) -> Option<Span> {
    let text = forest.source.text();
    // The offset and the indentation of an item, if it starts a line.
    let starts_a_line = |&item: &Son| {
        let extent = forest.extent(item);
        let before = text[..extent.start].trim_end_matches([' ', '\t']);
        let indentation = &text[before.len()..extent.start];
        (before.ends_with('\n') && !extent.is_empty()).then_some((extent.start, indentation))
    };
    let (start, indentation) = items.iter().take(ITEMS_SEARCHED).find_map(starts_a_line)?;
    let mut last_ones = items.iter().rev().take(ITEMS_SEARCHED).filter_map(starts_a_line);
    let (end, _) = last_ones.find(|&(_, own)| own == indentation)?;
    (start < end).then_some(start..end)
}
