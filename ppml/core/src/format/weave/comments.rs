//! Says where each comment and each blank line goes among the parts of a draft.
//!
//! What stood between two tokens goes into the smallest box that holds both, at a [`Slot`] between
//! two of its sons. The comments there are of three kinds:
//!
//! ```text
//! f(a, // trailing: it ends the line of the token before it
//!   // on its own line: it is indented as the items around it
//!   /* inline: it stays before the next token */ b)
//! ```
//!
//! A comment that ends its line forces a line break. If the rules allow none at its slot, the rest
//! of the line is pushed down and indented. The result is a list of [`Note`]s, and some changed
//! gaps.

use std::borrow::Cow;
use std::ops::Range;

use ppml_printer::{Gap, ResolvedGap};

use super::draft::{Draft, Extent, Id, Origin, Path, What};
use super::trivia::{Comment, Trivia};
use crate::compile::{Conventions, Mode};
use crate::grammar::Grammar;
use crate::sorting::Sort as _;
use crate::tree::Pieces;

/// A comment with its place: it is a son of the box `father`, right before where the part `at`
/// would come.
pub(crate) struct Note {
    pub(super) at: Id,
    pub(super) father: Id,
    /// The gap before the comment.
    pub(super) gap: Gap,
    /// The comment's index among the pieces of the source.
    pub(super) piece: usize,
    pub(super) manner: Manner,
    /// If the comment's line breaks only when its box does: its gap when it is laid out as
    /// [optional](super::optional).
    pub(super) optional_gap: Option<Gap>,
}

/// Where a closing bracket goes that a comment has pushed to a new line.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Closers {
    /// At the indentation of its box.
    #[default]
    Outdented,
    /// One level in, as under `offside` any line must be that goes on with the one before.
    Indented,
}

/// How a comment takes part in the layout of its line.
#[derive(Clone, Copy)]
pub(super) enum Manner {
    /// The comment's line goes on after it.
    Inline,
    /// The comment ends its line, which must have room for it.
    Counted,
    /// The comment ends its line and may pass the width, with so many spaces before it.
    Overhanging(usize),
}

/// A place between two sons of the box `father`. At the end of the text, there is no son `at`.
#[derive(Clone, Copy)]
struct Slot {
    at: Id,
    father: Id,
    /// The last leaf before the place.
    after: Option<Id>,
}

/// The end of a block that takes some of the comments after its last token.
#[derive(Clone, Copy)]
struct BlockEnd {
    slot: Slot,
    /// The indentation of the block's lines in its box.
    indent: i16,
    /// How many comments it takes.
    count: usize,
}

/// Places the comments of one text.
struct Placer<'a, 'd> {
    draft: &'a mut Draft<'d>,
    pieces: Pieces<'a>,
    grammar: &'a Grammar,
    conventions: &'a Conventions,
    /// The cells of a level of indentation.
    level: i16,
    closers: Closers,
    /// The sorted offsets of the comments that the rules print themselves.
    taken: Vec<u32>,
    notes: Vec<Note>,
}

/// Places all the comments and blank lines of `pieces` in `draft`. Returns the notes in the order
/// in which they are printed. `level` is the cells of one indentation.
pub(crate) fn place_comments(
    draft: &mut Draft<'_>,
    pieces: Pieces<'_>,
    grammar: &Grammar,
    conventions: &Conventions,
    level: u16,
    closers: Closers,
) -> Vec<Note> {
    let mut placer = Placer {
        draft,
        pieces,
        grammar,
        conventions,
        level: level as i16,
        closers,
        taken: Vec::new(),
        notes: Vec::new(),
    };
    placer.prepare();
    let paths = placer.draft.paths();
    let mut trivia = Trivia::default();
    for path in &paths {
        // A later layout has the comments that the first has inside it.
        let first_box = placer.draft[path.top].father;
        let window = if path.replaces.is_some() {
            placer.draft[first_box].tokens.range()
        } else {
            0..pieces.text.len()
        };
        placer.path(path, window, &mut trivia);
    }
    let mut notes = placer.notes;
    notes.order_by_key(|note| (note.at, std::cmp::Reverse(note.father)));
    notes
}

impl<'a> Placer<'a, '_> {
    /// Records the comments that the rules print themselves, and moves separators before comments.
    ///
    /// A comment between an item and its comma would leave that comma alone on the next line. So
    /// the comma forgets its token. It then counts as a string that the rules have added, and the
    /// comment goes after it.
    fn prepare(&mut self) {
        for id in 0..self.draft.parts.len() as Id {
            let part = &self.draft[id];
            if let What::Text(text, _, Origin::Comment) = &part.what {
                self.taken.push(part.tokens.start);
                if self.is_line_comment(text)
                    && let What::Text(_, look, _) = &mut self.draft[id].what
                {
                    look.mode = Mode::EndsLine;
                }
            } else if !part.tokens.is_empty()
                && let elder = self.draft.without_separator(id)
                && elder != id
                && !self.awaits_item(elder)
                && self.is_stranded(self.draft[elder].tokens, part.tokens)
            {
                self.draft[id].tokens = Extent::default();
            }
        }
        self.taken.sort_unstable();
        self.draft.sum_up();
    }

    /// Whether the part `id` is a text that ends with a separator or an opener. A separator after
    /// that follows an empty item, as in `for (;;)`.
    fn awaits_item(&self, id: Id) -> bool {
        let Some(text) = self.draft[id].text().map(str::trim_ascii) else { return false };
        self.draft.signs.separator_at_end(text).is_some()
            || self.draft.signs.opener_at_end(text).is_some()
    }

    /// Whether a comment ends a line between an item and its separator.
    fn is_stranded(&self, item: Extent, separator: Extent) -> bool {
        let between = item.range().end..separator.range().start;
        let is_comment = |&piece: &usize| !self.pieces.all[piece].is_token();
        !item.is_empty()
            && !between.is_empty()
            && self
                .pieces
                .within(between)
                .filter(is_comment)
                .any(|piece| self.pieces.line_ends_before(piece + 1) > 0)
    }

    /// Whether the comment `text` runs to the end of its line, so that nothing can follow it there.
    fn is_line_comment(&self, text: &str) -> bool {
        self.grammar.skipped(true, &format!("{text} x")) != Some(text.len())
    }

    /// Places all that stands between the tokens of one path, in the `window` of the source.
    fn path(&mut self, Path { leaves, top, .. }: &Path, window: Range<usize>, trivia: &mut Trivia) {
        // The offset after the last token, and the rank of its leaf.
        let mut done = window.start;
        let mut last = None;
        for rank in 0..=leaves.len() {
            let tokens = leaves
                .get(rank)
                .map_or(window.end..window.end, |&id| self.draft[id].tokens.range());
            if rank < leaves.len()
                && (tokens.is_empty() || tokens.start < done || tokens.end > window.end)
            {
                continue;
            }
            // Most tokens have at most a space between them, and then there is nothing to place.
            let between = self.pieces.text.as_bytes().get(done..tokens.start);
            if !matches!(between, None | Some([] | [b' '])) {
                trivia.read(self.pieces, self.draft.signs, done..tokens.start, &self.taken);
                if !trivia.comments.is_empty() || trivia.above > 1 {
                    let slots = self.slots(leaves, last, rank, *top);
                    self.place(trivia, slots, last.map(|last| leaves[last]));
                }
            }
            done = tokens.end;
            last = Some(rank);
        }
    }

    /// Returns the first and the last of the best places between the leaves of rank `last` and
    /// `next`. There are several places if the rules add strings. Those in the outermost box are
    /// best, and among them those where a line may break.
    fn slots(&self, leaves: &[Id], last: Option<usize>, next: usize, top: Id) -> [Slot; 2] {
        let slot = |rank: usize| {
            let after = rank.checked_sub(1).map(|before| leaves[before]);
            let Some(&leaf) = leaves.get(rank) else {
                return Slot { at: self.draft[top].end, father: top, after };
            };
            let at = if leaf == top { leaf } else { self.draft.slot(after.unwrap_or(top), leaf) };
            Slot { at, father: self.draft[at].father, after }
        };
        let all = Vec::from_iter((last.map_or(0, |last| last + 1)..=next).map(slot));
        // An outer box has a lower id.
        let badness = |slot: &&Slot| (slot.father, !self.may_break(**slot));
        let latest = *all.iter().rev().min_by_key(badness).expect("the range holds `next`");
        match all.iter().min_by_key(badness) {
            Some(&earliest) if self.may_break(earliest) => [earliest, latest],
            _ => [latest, latest],
        }
    }

    /// Returns the son that comes after `slot`, unless that is at the end of its box.
    fn son(&self, slot: Slot) -> Option<Id> {
        (slot.at < self.draft[slot.father].end).then_some(slot.at)
    }

    /// Returns the gap at `slot`, unless it is the usual one of its box.
    fn gap(&self, slot: Slot) -> Option<Gap> {
        self.draft[self.son(slot)?].gap
    }

    fn may_break(&self, slot: Slot) -> bool {
        self.draft.gap_in(slot.father, self.gap(slot)).may_break
    }

    /// Records that `comment` goes at `slot`, after `gap`.
    fn note(&mut self, slot: Slot, gap: Gap, comment: &Comment, manner: Manner) {
        let Slot { at, father, .. } = slot;
        self.notes.push(Note { at, father, gap, piece: comment.piece, manner, optional_gap: None });
    }

    /// Places the `trivia` between two tokens. Trailing comments go to the `first` of the best
    /// slots, and the rest to the last. `before` is the leaf of the token before them, if there is
    /// one.
    fn place(&mut self, trivia: &Trivia, [first, slot]: [Slot; 2], before: Option<Id>) {
        let [trailing, own_lines, inline] = trivia.kinds(before.is_some());
        let blocks = if own_lines.is_empty() {
            Vec::new()
        } else {
            self.ends_of_blocks(own_lines, trivia, slot)
        };
        // Trailing comments must come before those at the end of the innermost block.
        let trailing_slot = match blocks.first() {
            Some(block) if block.slot.at <= first.at => block.slot,
            _ => first,
        };
        self.trailing(trailing, trailing_slot, before);
        let mut own_lines = own_lines;
        for BlockEnd { slot: end, indent, count } in blocks {
            let kept = self.draft.gap_in(end.father, None).kept;
            for comment in own_lines.split_off(..count).unwrap_or_default() {
                self.own_line(end, comment, indent, blank_lines(comment.above, kept));
            }
        }
        let is_line_ended = !own_lines.is_empty() || (!trailing.is_empty() && first.at == slot.at);
        if self.may_break(slot) {
            self.at_line_break(
                own_lines,
                inline.first().map_or(trivia.above, |it| it.above),
                trivia,
                slot,
            );
        } else if is_line_ended {
            self.push_down(own_lines, slot);
        }
        self.inline(inline, slot, is_line_ended || slot.after.is_none());
    }

    /// Places the `comments` that end the line of the leaf `before`.
    fn trailing(&mut self, comments: &[Comment], slot: Slot, before: Option<Id>) {
        let Some(first) = comments.first() else { return };
        self.trim_before(slot);
        // Such a comment may have been in the middle of a line, and must then be laid out as it
        // was.
        let may_have_been_inline = self.takes_inline_behind(slot)
            && !self.is_line_comment(self.pieces.text_of(comments[comments.len() - 1].piece));
        let spaces = match before.map(|before| &self.draft[before].what) {
            Some(What::Kept) => self.pieces.gap_before(first.piece).len().min(10_000),
            _ if may_have_been_inline => 1,
            _ => self.conventions.comment_gap.into(),
        };
        for (rank, comment) in comments.iter().enumerate() {
            let spaces = if rank == 0 { spaces } else { 1 };
            let gap = Gap::glued().spaces(spaces as u16);
            match comment.below {
                0 => self.note(slot, gap, comment, Manner::Inline),
                _ if may_have_been_inline
                    || self.conventions.counts(self.pieces.text_of(comment.piece)) =>
                {
                    self.note(slot, gap, comment, Manner::Counted)
                }
                _ => self.note(slot, Gap::glued(), comment, Manner::Overhanging(spaces)),
            }
        }
    }

    /// Places a comment that follows a line end or another such comment. One that is a comment only
    /// at the start of a line, as a `#!` may be, is not indented.
    fn own_line(&mut self, slot: Slot, comment: &Comment, indent: i16, blank_lines: u16) {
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
    fn ends_of_blocks(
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
    fn at_line_break(&mut self, comments: &[Comment], above: usize, trivia: &Trivia, slot: Slot) {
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
        let is_item = son.is_some_and(|son| draft[son].is_item);

        // Blank lines are kept between items. What is less indented than those, as an `else`, ends
        // them.
        let follows_item = item.is_some() || gap.says_kept;
        let is_spaced = gap.says_kept
            || (is_item && gap.indent >= usual.indent && (follows_item || !comments.is_empty()));
        let blanks = blank_lines_around(comments, above, gap, follows_item, is_spaced);

        // The last comments may be outside the items, and be indented as what follows them.
        let outside_if = |breaks_anyway| {
            if inner > gap.indent {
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
    fn push_down(&mut self, comments: &[Comment], slot: Slot) {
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

    /// Whether a comment in the middle of a line goes with what is before `slot`, as it does before
    /// a closing bracket.
    fn takes_inline_behind(&self, slot: Slot) -> bool {
        let Some(son) = self.son(slot) else { return false };
        let gap = self.draft.gap_before(son);
        let usual = self.draft.gap_in(slot.father, None);
        let is_close =
            (gap.spaces == 0 && !gap.must_break) || (gap.may_break && gap.indent < usual.indent);
        self.draft.without_separator(son) != son || (!self.draft[son].is_item && is_close)
    }

    /// Places the `comments` that are on the line of the next token. `starts_line` tells that a
    /// line break comes before them.
    fn inline(&mut self, comments: &[Comment], mut slot: Slot, starts_line: bool) {
        if comments.is_empty() {
            return;
        }
        self.trim_before(slot);
        let spaced = Gap::glued().spaces(1);
        let Some(son) = self.son(slot).filter(|_| starts_line || !self.takes_inline_behind(slot))
        else {
            for comment in comments {
                self.note(slot, spaced, comment, Manner::Inline);
            }
            return;
        };
        let follows_opener = slot
            .after
            .and_then(|id| self.draft[id].text())
            .is_some_and(|it| self.draft.signs.opener_at_end(it).is_some());
        let spaces = self.draft.gap_before(son).spaces.max((!follows_opener).into());
        self.draft[son].gap = Some(self.draft[son].gap.unwrap_or_default().spaces(spaces));
        // They go inside the boxes that start here, so that those do not start further right.
        while let part = &self.draft[slot.at]
            && !(part.is_shared
                || part.is_first()
                || self.draft[slot.father].format().is_some_and(|it| it.is_table()))
            && let Some(first) = self.draft.sons(slot.at).next()
        {
            slot = Slot { at: first, father: slot.at, ..slot };
        }
        let first_gap = self.draft[slot.at].gap.replace(spaced).unwrap_or_default();
        for (rank, comment) in comments.iter().enumerate() {
            self.note(slot, if rank == 0 { first_gap } else { spaced }, comment, Manner::Inline);
        }
    }

    /// Takes the spaces off the end of a string such as `": "`, since a comment brings its own.
    fn trim_before(&mut self, slot: Slot) {
        if let Some(What::Text(text, _, Origin::Rule(_))) =
            slot.after.map(|id| &mut self.draft[id].what)
            && text.ends_with(' ')
        {
            *text = Cow::Owned(text.trim_end_matches(' ').into());
        }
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
fn blank_lines(line_ends: usize, kept: u8) -> u16 {
    line_ends.saturating_sub(1).min(kept.into()) as u16
}
