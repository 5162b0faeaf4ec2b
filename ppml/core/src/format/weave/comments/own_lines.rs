//! Places the comments that have a line of their own, and the blank lines around them.
//!
//! The hard part is their indentation where a block ends. The author's own says which is meant:
//!
//! ```text
//! if a:
//!     f()
//!     # this one ends the block
//! # this one belongs to the `else`
//! else:
//! ```

use ppml_printer::{Gap, ResolvedGap};

use super::{Closers, Manner, Placer, Slot};
use crate::format::weave::draft::{Id, Origin, What};
use crate::format::weave::trivia::{Comment, Trivia};

/// The end of a block that takes some of the comments after its last token.
#[derive(Clone, Copy)]
pub(super) struct BlockEnd {
    pub(super) slot: Slot,
    /// The indentation of the block's lines in its box.
    pub(super) indent: i16,
    /// How many comments it takes.
    pub(super) count: usize,
}

impl<'a> Placer<'a, '_> {
    /// Places a comment that follows a line end or another such comment. One that is a comment only
    /// at the start of a line, as a `#!` may be, is not indented.
    pub(super) fn own_line(
        &mut self,
        slot: Slot,
        comment: &Comment,
        indent: i16,
        blank_lines: u16,
    ) {
        let indent = if self.pieces.indentation(comment.piece) == Some("")
            && self.grammar.must_start_line(self.pieces.text_of(comment.piece))
        {
            i16::MIN
        } else {
            indent
        };
        let gap = if comment.above > 0 {
            Gap::line().indent(indent).blank_lines(blank_lines)
        } else {
            Gap::glued().spaces(1)
        };
        self.note(
            slot,
            gap,
            comment,
            if comment.below > 0 { Manner::Overhanging(0) } else { Manner::Inline },
        );
    }

    /// Finds the indented blocks that end before `slot` with no token to close them, as in Python,
    /// the innermost first. Each takes the first of the remaining `comments`, as far as those are
    /// indented like its own lines.
    pub(super) fn ends_of_blocks(
        &self,
        mut comments: &[Comment],
        trivia: &Trivia,
        slot: Slot,
    ) -> Vec<BlockEnd> {
        let draft = &*self.draft;
        let next = self.next_indentation(trivia);
        let fathers = std::iter::successors(slot.after, |&id| Some(draft[id].father));
        // The last son of each box that ends at the slot, from the inside out.
        let lasts = Vec::from_iter(fathers.take_while(|&id| draft[id].father > slot.father));
        // The boxes in a layout, or in what is shown twice, cannot take a comment that is outside
        // that.
        let is_closed = |&last: &Id| {
            draft[draft[last].father].is_shared || draft[draft[last].father].is_first()
        };
        let mut blocks = Vec::new();
        for &last in &lasts[lasts.iter().rposition(is_closed).map_or(0, |closed| closed + 1)..] {
            let item = draft.without_separator(last);
            let father = draft[last].father;
            let gap = draft.gap_in(
                father,
                if draft.shown_elder(item).is_some() {
                    draft[item].gap
                } else {
                    Some(Gap::new().indent(0))
                },
            );
            let start =
                if draft[item].node.is_empty() { draft[item].tokens } else { draft[item].node };
            if !gap.must_break
                || draft[father].is_broken
                || !draft[item].is_item
                || start.is_empty()
            {
                continue;
            }
            // The item may be all that is printed of a block, which starts with a `:` on the line
            // before.
            let first_shown = draft[item].tokens.range().start.max(start.range().start);
            let mut leading = self.pieces.within(start.range().start..first_shown + 1);
            let own = leading.find_map(|it| {
                self.pieces.indentation(it).filter(|_| self.pieces.all[it].is_token())
            });
            let Some(own) = own.filter(|own| own.len() > next.len()) else { continue };
            let is_inside = |comment: &&Comment| {
                self.pieces.indentation(comment.piece).is_none_or(|it| it.starts_with(own))
            };
            let count = comments.iter().take_while(is_inside).count();
            comments = &comments[count..];
            if count > 0 {
                let slot = Slot { at: draft[father].end, father, ..slot };
                blocks.push(BlockEnd { slot, indent: gap.indent, count });
            }
        }
        blocks
    }

    /// Returns the indentation, in the source, of the line of the token after `trivia`.
    fn next_indentation(&self, trivia: &Trivia) -> &'a str {
        if trivia.next < self.pieces.all.len() {
            self.pieces.line_indentation(trivia.next)
        } else {
            ""
        }
    }

    /// Places comments on lines of their own, and blank lines, where the rules let a line break.
    /// `above` is the number of line ends after those comments.
    pub(super) fn at_line_break(
        &mut self,
        comments: &[Comment],
        above: usize,
        trivia: &Trivia,
        slot: Slot,
    ) {
        let draft = &*self.draft;
        let son = self.son(slot);
        let gap = draft.gap_in(slot.father, self.gap(slot));
        let usual = draft.gap_in(slot.father, None);
        let elder = match son {
            Some(son) => draft.shown_elder(son),
            None => draft.sons(slot.father).last(),
        };
        let elder = elder
            .map(|elder| if comments.is_empty() { elder } else { draft.without_separator(elder) });
        let item = elder.filter(|&elder| draft[elder].is_item);
        let item_gap = item
            .filter(|&item| draft.shown_elder(item).is_some())
            .map(|item| draft.gap_before(item));
        // The indentation of the items before the slot. It is more than that of the slot itself
        // before a closing token.
        let inner = item_gap
            .filter(|gap| gap.may_break)
            .map_or(usual.indent, |gap| gap.indent.max(usual.indent));
        let by_brackets = son.and_then(|son| draft.comment_indents.get(&son).copied());
        let inner = by_brackets.unwrap_or(inner);
        let is_item = son.is_some_and(|son| draft[son].is_item);

        // Blank lines are kept between items. What is less indented than those, as an `else`, ends
        // them.
        let follows_item = item.is_some() || gap.says_kept;
        let is_spaced = gap.says_kept
            || (is_item && gap.indent >= usual.indent && (follows_item || !comments.is_empty()));
        let blanks = blank_lines_around(comments, above, gap, follows_item, is_spaced);

        // The last comments may be outside the items, and be indented as what follows them.
        let outside_if = |breaks_anyway| {
            if by_brackets.is_some() {
                0
            } else if inner > gap.indent {
                self.lined_up_with_next(comments, trivia, slot, breaks_anyway)
            } else {
                comments.len()
            }
        };
        let outside = outside_if(gap.must_break);
        let outside_if_optional = outside_if(true);
        for (rank, comment) in comments.iter().enumerate() {
            self.own_line(
                slot,
                comment,
                if rank < comments.len() - outside { inner } else { gap.indent },
                blanks[rank],
            );
        }
        // Where the line breaks only with its box, the comments may be optional. They then show
        // only in a broken box, so they are placed as if the line broke anyway.
        if !gap.must_break && comments.iter().all(|comment| comment.above > 0 && comment.below > 0)
        {
            let first_note = self.notes.len() - comments.len();
            for (rank, note) in self.notes[first_note..].iter_mut().enumerate() {
                let moves_out = (comments.len() - outside_if_optional..comments.len() - outside)
                    .contains(&rank);
                note.optional_gap =
                    Some(if moves_out { note.gap.indent(gap.indent) } else { note.gap });
            }
        }
        if let Some(son) = son {
            let own = self.draft[son].gap.unwrap_or_default();
            self.draft[son].gap = Some(own.blank_lines(blanks[comments.len()]));
        }
    }

    /// Returns how many of the last `comments` belong to the son in `slot`, which is less indented
    /// than what it follows, as an `else` is. `breaks_anyway` is whether that son would start a
    /// line without them.
    fn lined_up_with_next(
        &self,
        comments: &[Comment],
        trivia: &Trivia,
        slot: Slot,
        breaks_anyway: bool,
    ) -> usize {
        let draft = &*self.draft;
        let next = self.next_indentation(trivia);
        let is_lined_up = |comment: &&Comment| self.pieces.line_indentation(comment.piece) == next;
        let count = comments.iter().rev().take_while(is_lined_up).count();
        let Some(first) = comments.get(comments.len() - count) else { return 0 };
        let goes_on = self
            .son(slot)
            .is_some_and(|son| draft[son].is_item || draft[son].end < draft[slot.father].end);
        // Before a closing token, the author must have set them apart from the lines inside, if
        // there are any.
        let is_set_apart =
            || first.piece > 0 && self.pieces.line_indentation(first.piece - 1).len() > next.len();
        let is_empty_block = || first.above == 1 && breaks_anyway && !self.ends_indented(slot);
        if goes_on || is_set_apart() || is_empty_block() { count } else { 0 }
    }

    /// Whether the last text before `slot` is on a line that the rules indent, in the box of that
    /// slot.
    fn ends_indented(&self, slot: Slot) -> bool {
        let draft = &*self.draft;
        let mut around = std::iter::successors(slot.after, |&id| Some(draft[id].father))
            .take_while(|&id| id > slot.father);
        around.any(|id| {
            let mut elders = std::iter::successors(Some(id), |&id| draft.shown_elder(id));
            elders.find(|&id| draft.gap_before(id).may_break).is_some_and(|id| {
                draft.gap_before(id).indent > 0 && draft.shown_elder(id).is_some()
            })
        })
    }

    /// Breaks the line at `slot`, where the rules never do, since a comment has ended it.
    /// `comments` get lines of their own there.
    pub(super) fn push_down(&mut self, comments: &[Comment], slot: Slot) {
        let usual = self.draft.gap_in(slot.father, None);
        let indent = if usual.indent > 0 { usual.indent } else { self.level };
        for comment in comments {
            self.own_line(slot, comment, indent, 0);
        }
        self.trim_before(slot);
        let Some(son) = self.son(slot) else { return };
        let leaf = (son..self.draft[son].end)
            .find(|&id| self.draft[id].is_shown && self.draft[id].format().is_none());
        let mut is_closer = false;
        if let Some(What::Text(text, _, Origin::Rule(_))) =
            leaf.map(|leaf| &mut self.draft[leaf].what)
        {
            *text = text.trim_ascii_start().to_owned().into();
            is_closer = self.closers == Closers::Outdented
                && self.grammar.signs().closer_at_start(text).is_some();
        }
        self.draft[son].gap =
            Some(Gap::line().indent(if is_closer { usual.indent } else { indent }).blank_lines(0));
        let father = &mut self.draft[slot.father];
        father.is_broken = father.format().is_some_and(|format| format.is_h());
        // A later layout is likely to have a place for that line break, so this one is ruled out
        // unless it is the last.
        let layout = father.layout;
        self.draft[layout].is_hidden |=
            self.draft[layout].end < self.draft[self.draft[layout].father].end;
    }
}

/// Returns the number of blank lines before each of `comments`, and last before the token that
/// follows them after `above` line ends. `gap` is what the rules have at that place. The author's
/// blank lines are kept before the first comment only if `keeps_first`, and before the token only
/// if `keeps_last`.
fn blank_lines_around(
    comments: &[Comment],
    above: usize,
    gap: ResolvedGap,
    keeps_first: bool,
    keeps_last: bool,
) -> Vec<u16> {
    let mut blanks = Vec::with_capacity(comments.len() + 1);
    for (rank, comment) in comments.iter().enumerate() {
        blanks.push(if rank > 0 || keeps_first { blank_lines(comment.above, gap.kept) } else { 0 });
    }
    blanks.push(if keeps_last { blank_lines(above, gap.kept) } else { 0 });
    // The blank lines that the rules ask for go where the author first has some, or else above the
    // comments. Comments that stand apart from what follows them get those below them too.
    let first = blanks.iter().position(|&count| count > 0).unwrap_or(0);
    let last = comments.len();
    if blanks[last] > 0 {
        blanks[last] = blanks[last].max(gap.blank_lines);
    }
    blanks[first] = blanks[first].max(gap.blank_lines);
    blanks
}

/// Returns how many blank lines are printed for so many `line_ends`, if at most `kept` are kept.
pub(super) fn blank_lines(line_ends: usize, kept: u8) -> u16 {
    line_ends.saturating_sub(1).min(kept.into()) as u16
}
