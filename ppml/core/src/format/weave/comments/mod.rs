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

mod own_lines;

use std::borrow::Cow;
use std::ops::Range;

use ppml_printer::Gap;

use super::draft::{Draft, Extent, Id, Origin, Path, What};
use super::trivia::{Comment, Trivia};
use crate::compile::{Conventions, Mode};
use crate::grammar::Grammar;
use crate::tree::Pieces;

use own_lines::{BlockEnd, blank_lines};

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
    notes.sort_by_key(|note| (note.at, std::cmp::Reverse(note.father)));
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
        let is_indented = self.draft.comment_indents.contains_key(&slot.at);
        let blocks = if own_lines.is_empty() || is_indented {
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
