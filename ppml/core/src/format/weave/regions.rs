//! Makes the parts of a draft that show a region of the source into that region's own text.
//!
//! A region first grows to whole sons of one box. Otherwise the kept text could have a bracket
//! whose partner the rules drop, or the first lines of a block whose other lines they indent in
//! another way:
//!
//! ```text
//! # fmt: off
//! if  x:
//!   a  = 1
//!   # fmt: on
//!   b = 2         is kept too, or it would not line up with `a`
//! ```

use std::ops::Range;

use super::draft::{Draft, Extent, Id, What};
use crate::format::directives::Directives;
use crate::tree::Pieces;

/// Replaces the parts of `draft` that `directives` ask to keep by the source's own text. Returns
/// those regions in their order, each from its first token to its last.
pub(crate) fn keep_regions(
    draft: &mut Draft<'_>,
    pieces: Pieces<'_>,
    directives: &Directives,
) -> Vec<Range<usize>> {
    let mut tokens = draft.main_leaves();
    tokens.retain(|&id| !draft[id].tokens.is_empty());
    tokens.sort_by_key(|&id| draft[id].tokens.start);
    let finder = Finder { draft, pieces, tokens: &tokens };
    let mut wanted = directives.fenced.clone();
    wanted.extend(directives.after_item.iter().filter_map(|&comment| finder.item_before(comment)));
    wanted.extend(directives.after_item.iter().filter_map(|&comment| line_before(pieces, comment)));
    wanted.extend(directives.before_item.iter().filter_map(|&comment| finder.item_after(comment)));
    let mut wanted =
        Vec::from_iter(wanted.into_iter().filter_map(|region| tokens_in(pieces, region)));
    wanted.sort_by_key(|region| region.start);
    let mut regions: Vec<Range<usize>> = Vec::new();
    for mut region in wanted {
        if regions.last().is_some_and(|last| last.start <= region.start && region.end <= last.end) {
            continue;
        }
        // A region that grows into an earlier one is merged with it, and may then grow again.
        loop {
            region = finder.grown(region);
            let Some(last) = regions.pop_if(|last| region.start < last.end) else { break };
            region = hull(last, region);
        }
        regions.push(region);
    }
    for region in &mut regions {
        *region = with_last_comments(pieces, region.clone());
    }
    let mut kept = Vec::new();
    for region in &regions {
        let bytes = Extent::of(region.clone());
        if let Some(&first) = tokens.get(finder.rank_at(region.start))
            && bytes.holds(draft[first].tokens)
        {
            kept.push(Region { bytes, first_shown: draft[first].tokens });
        }
    }
    replace(draft, &kept);
    regions
}

/// Returns the smallest range that holds both `a` and `b`.
fn hull(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// Returns the bytes of the line that `comment` ends, up to that comment. `None` if a token follows
/// it on its line.
fn line_before(pieces: Pieces<'_>, comment: usize) -> Option<Range<usize>> {
    let is_token = |&piece: &usize| pieces.all[piece].is_token();
    let mut after =
        (comment + 1..pieces.all.len()).take_while(|&it| pieces.line_ends_before(it) == 0);
    if after.any(|piece| is_token(&piece)) {
        return None;
    }
    let first = (0..comment).rfind(|&piece| pieces.indentation(piece).is_some())?;
    Some(pieces.all[first].span().start..pieces.all[comment].span().start)
}

/// Returns the bytes from the first token in `span` to the last. That may be less than `span`,
/// since a node such as `newline() "else" block` starts before its first token.
fn tokens_in(pieces: Pieces<'_>, span: Range<usize>) -> Option<Range<usize>> {
    let mut tokens = pieces.all[pieces.within(span)].iter().filter(|piece| piece.is_token());
    let first = tokens.next()?;
    Some(first.span().start..tokens.next_back().unwrap_or(first).span().end)
}

/// Extends `region` over the comments after it that are still inside one of its blocks, as their
/// indentation shows.
fn with_last_comments(pieces: Pieces<'_>, mut region: Range<usize>) -> Range<usize> {
    if !pieces.text[region.clone()].contains('\n') {
        return region;
    }
    let inside = pieces.within(region.clone());
    let depth = |piece: usize| pieces.line_indentation(piece).len();
    let next_token = (inside.end..pieces.all.len()).find(|&piece| pieces.all[piece].is_token());
    let outside = depth(inside.start).max(next_token.map_or(0, depth));
    if depth(inside.end - 1) <= outside {
        return region;
    }
    for comment in inside.end..next_token.unwrap_or(pieces.all.len()) {
        let ends_line = comment + 1 == pieces.all.len() || pieces.line_ends_before(comment + 1) > 0;
        match pieces.indentation(comment) {
            Some(own) if own.len() <= outside => break,
            Some(_) if ends_line => region.end = pieces.all[comment].span().end,
            _ => {}
        }
    }
    region
}

/// A stretch of the source that is kept as it is.
#[derive(Clone, Copy, PartialEq)]
struct Region {
    bytes: Extent,
    /// The first of its tokens that the rules print.
    first_shown: Extent,
}

/// Makes the first text of each region show all of that region, and drops its other texts.
fn replace(draft: &mut Draft<'_>, regions: &[Region]) {
    let region_of = |tokens: Extent| {
        let found = regions.get(regions.partition_point(|it| it.bytes.end <= tokens.start));
        found.copied().filter(|region| region.bytes.holds(tokens))
    };
    // The region that the last token was in.
    let mut last_region = None;
    // The strings that the rules have added since that token.
    let mut added = Vec::new();
    // The end of the last box that is wholly in a region.
    let mut inside_until = 0;
    for id in 0..draft.parts.len() as Id {
        let part = &draft[id];
        let region = region_of(part.tokens);
        match part.what {
            What::Box(_) if region.is_some() => inside_until = inside_until.max(part.end),
            What::Text(..) if part.tokens.is_empty() => {
                let follows_region = last_region.is_some() && draft.is_separator(id);
                if id < inside_until || follows_region {
                    draft[id].what = What::Nothing;
                } else {
                    added.push(id);
                }
            }
            What::Text(..) => {
                // Strings that were added between two tokens of one region are inside it.
                if region.is_some() && region == last_region {
                    for &string in &added {
                        draft[string].what = What::Nothing;
                    }
                }
                added.clear();
                last_region = region;
                match region {
                    Some(region) if region.first_shown.start == draft[id].tokens.start => {
                        draft[id].what = What::Kept;
                        draft[id].tokens = region.bytes;
                    }
                    Some(_) => draft[id].what = What::Nothing,
                    None => {}
                }
            }
            _ => {}
        }
    }
    draft.sum_up();
}

/// Finds the parts of a draft that a directive means.
struct Finder<'a, 'd> {
    draft: &'a Draft<'d>,
    pieces: Pieces<'a>,
    /// The parts that show tokens, in the order of the source.
    tokens: &'a [Id],
}

impl Finder<'_, '_> {
    /// Returns the rank in `tokens` of the first part that starts at `offset` or later.
    fn rank_at(&self, offset: usize) -> usize {
        self.tokens.partition_point(|&id| self.draft[id].tokens.range().start < offset)
    }

    /// Extends `region` until it is some whole sons of one box.
    fn grown(&self, mut region: Range<usize>) -> Range<usize> {
        while let Some((first, last)) = self.sons_showing(&region) {
            let mut wider = region.clone();
            // A node may have tokens that the rules drop, such as its brackets.
            for id in first..self.draft[last].end {
                if let Some(shown) = self.whole(id) {
                    wider = hull(wider, shown);
                }
            }
            if wider == region {
                break;
            }
            region = wider;
        }
        region
    }

    /// Returns the first and the last of the sons of one box that show `region`, and that can be
    /// kept together.
    fn sons_showing(&self, region: &Range<usize>) -> Option<(Id, Id)> {
        let draft = self.draft;
        let start = self.tokens.partition_point(|&id| draft[id].tokens.range().end <= region.start);
        let inside = self.tokens.get(start..self.rank_at(region.end))?;
        let (mut first, last_text) = (*inside.iter().min()?, *inside.iter().max()?);
        if first == last_text {
            return Some((first, first));
        }
        let mut last = draft.slot(first, last_text);
        let father = draft[last].father;
        while draft[first].father != father {
            first = draft[first].father;
        }
        // The lines of a region move with its first, so none of them may be left of that.
        let depths = |first: Id, last: Id| {
            let later = std::iter::successors(Some(last), move |&son| draft.shown_elder(son));
            later.take_while(move |&son| son > first).filter_map(|son| self.depth_of_line(son))
        };
        let mut own_depth = self.depth(first);
        if depths(first, last).any(|depth| depth < own_depth) {
            first = draft.sons(father).next()?;
            own_depth = 0;
        }
        // If the region has some lines of an indented block, it must have them all.
        if depths(first, last).next().is_some_and(|depth| depth > own_depth) {
            while let Some(next) = draft.shown_younger(last)
                && self.depth_of_line(next).is_none_or(|depth| depth > own_depth)
            {
                last = next;
            }
        }
        Some((first, last))
    }

    /// Returns the indentation, in its box, of the line that `son` would start. `None` if no line
    /// can break before it.
    fn depth_of_line(&self, son: Id) -> Option<i16> {
        let gap = self.draft.gap_before(son);
        (gap.may_break && self.draft.shown_elder(son).is_some()).then_some(gap.indent)
    }

    /// Returns the indentation, in its box, of the line that `son` is on when that box is broken.
    fn depth(&self, son: Id) -> i16 {
        let mut elders = std::iter::successors(Some(son), |&son| self.draft.shown_elder(son));
        elders.find_map(|son| self.depth_of_line(son)).unwrap_or(0)
    }

    /// Finds the smallest box around a comment, and returns its sons before and after that comment.
    fn around(&self, comment: usize) -> [Option<Id>; 2] {
        let rank = self.rank_at(self.pieces.all[comment].span().start);
        let before = rank.checked_sub(1).map(|rank| self.tokens[rank]);
        let after = self.tokens.get(rank).copied();
        let after = after
            .filter(|&after| Some(after) > before)
            .map(|after| self.draft.slot(before.unwrap_or(0), after));
        let father = after.map_or(0, |after| self.draft[after].father);
        let mut above =
            std::iter::successors(before, |&id| Some(self.draft[id].father).filter(|&id| id > 0));
        [above.find(|&id| self.draft[id].father == father), after]
    }

    /// Whether the sons of a box are a list of items, and nothing else.
    fn is_list(&self, id: Id) -> bool {
        let part = &self.draft[id];
        let gap = self.draft.gap_in(id, None);
        let is_plain = gap.may_break && gap.indent == 0 && (gap.must_break || part.node.is_empty());
        is_plain
            && self
                .draft
                .sons(id)
                .all(|son| self.draft[son].is_item || self.draft.is_separator(son))
    }

    /// Returns the bytes that a `fmt: skip` at the end of a line keeps: the innermost item of a
    /// list or a block that ends right before `comment`.
    fn item_before(&self, comment: usize) -> Option<Range<usize>> {
        let draft = self.draft;
        let [before, _] = self.around(comment);
        let mut item = before?;
        let ends_block = |son: &Id| draft[*son].is_item && draft.gap_before(*son).must_break;
        loop {
            // Go back to the start of what is glued together, and then into its last item.
            while let Some(elder) =
                draft.shown_elder(item).filter(|_| !draft.gap_before(item).may_break)
            {
                item = elder;
            }
            let last = draft.sons(item).filter(|&son| !draft[son].tokens.is_empty()).last();
            match last
                .map(|last| draft.without_separator(last))
                .filter(|last| ends_block(last) || self.is_list(item))
            {
                Some(last) => item = last,
                None => break,
            }
        }
        let last = (0..comment).rev().find(|&piece| self.pieces.all[piece].is_token())?;
        let start = self.whole(item)?.start;
        Some(start..self.pieces.all[last].span().end).filter(|region| !region.is_empty())
    }

    /// Returns the bytes that a directive above an item keeps: the son after `comment`, or its
    /// first item if it is a list.
    fn item_after(&self, comment: usize) -> Option<Range<usize>> {
        let draft = self.draft;
        let [_, after] = self.around(comment);
        let mut item = after?;
        while let Some(first) = draft.sons(item).next().filter(|_| self.is_list(item)) {
            item = first;
        }
        self.whole(item)
    }

    /// Returns the bytes that the part `id` shows, with the tokens of its node that the rules drop.
    fn whole(&self, id: Id) -> Option<Range<usize>> {
        let [tokens, node] = [self.draft[id].tokens, self.draft[id].node];
        tokens_in(self.pieces, if node.holds(tokens) { node } else { tokens }.range())
    }
}
