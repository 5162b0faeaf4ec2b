//! Finds the bytes that go with what a hole carries over: its brackets, its comments, and the lines
//! that a list stands on.
//!
//! A *hole* is a variable in a replacement. It copies the source's own text of the tree that it
//! stands for. With the rule `old($a$, $b$) -> new($b$, $a$)`, the comment below is in no tree, but
//! should move with the `1`:
//!
//! ```text
//! old(--[[why]] 1, 2)     ->     new(2, --[[why]] 1)
//! ```

use std::ops::Range;

use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// Extends `bytes` over the parentheses right beside them that they need, to have as many that open
/// as close. If the grammar makes no node of parentheses, the sum `(a) + b` starts at its `a`, and
/// so needs the `(`.
pub(super) fn balanced(pieces: Pieces<'_>, signs: &Signs, bytes: Range<usize>) -> Range<usize> {
    /// So many tokens at each end are looked at.
    const NEAR: usize = 4096;
    let inside = pieces.within(bytes.clone());
    let sign = |index: usize| match pieces.all.get(index) {
        Some(it) if it.kind == Kind::Literal => pieces.text_of(index),
        _ => "",
    };
    // Counts the brackets that `tokens` close without having opened them, and finds the farthest of
    // as many openers `beside` them. For the other end, the two brackets change roles.
    let needed = |beside: &mut dyn Iterator<Item = usize>,
                  tokens: &mut dyn Iterator<Item = usize>,
                  [open, close]: [&str; 2]| {
        let mut beside = beside.take_while(|&it| sign(it) == open).peekable();
        beside.peek()?;
        let (mut depth, mut lacking) = (0, 0);
        for sign in tokens.take(NEAR).map(sign) {
            depth += i32::from(sign == close) - i32::from(sign == open);
            lacking = lacking.max(depth);
        }
        beside.take(lacking as usize).last()
    };
    let [open, close] = signs.parentheses();
    let before = needed(&mut (0..inside.start).rev(), &mut inside.clone(), [open, close]);
    let after = needed(&mut (inside.end..), &mut inside.clone().rev(), [close, open]);
    before.map_or(bytes.start, |it| pieces.all[it].span().start)
        ..after.map_or(bytes.end, |it| pieces.all[it].span().end)
}

/// What surrounds a hole in its replacement.
pub(super) struct HoleContext<'a> {
    pub(super) is_list: bool,
    /// The blanks before the hole. `None` at the start of the replacement.
    pub(super) before: Option<&'a str>,
    /// The blanks and the token after the hole. `None` at the end of the replacement.
    pub(super) after: Option<&'a str>,
}

/// Extends the `bytes` that a hole carries over what goes with them, as far as that is inside the
/// `matched` bytes.
///
/// Comments in the middle of their line always do. Those above and below do if the hole starts or
/// ends a line in its new place. A list that had lines of its own keeps them, so `f($**all$)` can
/// be renamed with no change to its layout.
pub(super) fn with_surroundings(
    pieces: Pieces<'_>,
    signs: &Signs,
    bytes: &Range<usize>,
    matched: &Range<usize>,
    context: HoleContext<'_>,
) -> Range<usize> {
    let carried = Carried {
        pieces,
        signs,
        own: pieces.within(bytes.clone()),
        matched: pieces.within(matched.clone()),
        context,
    };
    let has_own_lines =
        carried.starts_line(carried.own.start) && (carried.context.is_list || carried.is_block());
    carried.start(has_own_lines).unwrap_or(bytes.start)
        ..carried.end(has_own_lines).unwrap_or(bytes.end)
}

/// What a hole carries over, in its old place.
struct Carried<'a> {
    pieces: Pieces<'a>,
    signs: &'a Signs,
    /// The indices of its pieces, and of those of the whole match.
    own: Range<usize>,
    matched: Range<usize>,
    context: HoleContext<'a>,
}

impl Carried<'_> {
    fn is_token(&self, index: usize) -> bool {
        self.pieces.all[index].is_token()
    }

    /// Whether the piece at `index` starts a line of the source. The end of the text counts as one.
    fn starts_line(&self, index: usize) -> bool {
        index == 0 || index == self.pieces.all.len() || self.pieces.line_ends_before(index) > 0
    }

    fn depth(&self, index: usize) -> usize {
        self.pieces.line_indentation(index).len()
    }

    /// Returns the index of the last token of the match before the carried ones.
    fn previous_token(&self) -> Option<usize> {
        (self.matched.start..self.own.start).rfind(|&index| self.is_token(index))
    }

    /// Returns the indices of the tokens of the match after the carried ones.
    fn later_tokens(&self) -> impl Iterator<Item = usize> {
        (self.own.end..self.matched.end).filter(|&index| self.is_token(index))
    }

    /// Returns the replacement's text after the hole, without blanks at its start.
    fn text_after(&self) -> &str {
        self.context.after.unwrap_or_default().trim_start()
    }

    /// Whether one tree is a block, and so keeps its lines as a list does. It must be all that is
    /// between two tokens, of which the second starts a line, and is in the replacement too or is a
    /// keyword again.
    fn is_block(&self) -> bool {
        let (Some(previous), Some(next)) = (self.previous_token(), self.later_tokens().next())
        else {
            return false;
        };
        let is_word = |text: &str| text.starts_with(char::is_alphabetic);
        let closer = self.pieces.text_of(next);
        let closer_stays = self.text_after().starts_with(closer)
            || (is_word(closer) && is_word(self.text_after()));
        let is_item = self.signs.is_separator(self.pieces.text_of(previous));
        self.context.before.is_some() && !is_item && self.starts_line(next) && closer_stays
    }

    /// Returns the offset from which to carry, if anything before the first token goes along.
    fn start(&self, has_own_lines: bool) -> Option<usize> {
        let will_start_line = match self.context.before {
            Some(text) => text.trim_end_matches([' ', '\t']).ends_with('\n'),
            None => self.starts_line(self.matched.start),
        };
        // The line break after the opener is carried, with all the comments that follow it.
        if has_own_lines
            && !will_start_line
            && self.context.before.is_some()
            && let Some(opener) = self.previous_token()
        {
            return Some(self.pieces.all[opener].span().end);
        }
        let goes_along = |comment: usize| {
            let is_above = will_start_line
                && self.starts_line(comment)
                && self.depth(comment) <= self.depth(self.own.start);
            !self.starts_line(comment + 1) || is_above
        };
        let earlier = (self.matched.start..self.own.start).rev();
        let first = earlier.take_while(|&it| !self.is_token(it) && goes_along(it)).last()?;
        Some(self.pieces.all[first].span().start)
    }

    /// Returns the offset up to which to carry, if anything after the last token goes along.
    fn end(&self, has_own_lines: bool) -> Option<usize> {
        let will_end_line = match self.context.after {
            Some(text) => text.trim_start_matches([' ', '\t']).starts_with('\n'),
            None => self.starts_line(self.matched.end),
        };
        let mut later = self.later_tokens();
        let next = later.next();
        // The line break before the closer is carried. So is a last separator, if the replacement
        // goes on with the same closer.
        let closer = match (next, later.next()) {
            (Some(separator), Some(closer))
                if self.signs.is_separator(self.pieces.text_of(separator))
                    && self.text_after().starts_with(self.pieces.text_of(closer)) =>
            {
                Some(closer)
            }
            _ => next,
        };
        if has_own_lines
            && !will_end_line
            && self.context.after.is_some()
            && self.signs.separator_at_start(self.text_after()).is_none()
            && let Some(closer) = closer
            && self.starts_line(closer)
        {
            return Some(self.pieces.all[closer].span().start);
        }
        let goes_along = |comment: usize| {
            if self.starts_line(comment) {
                will_end_line && next.is_some_and(|next| self.depth(comment) > self.depth(next))
            } else {
                will_end_line || !self.starts_line(comment + 1)
            }
        };
        let after = self.own.end..self.matched.end;
        let last = after.take_while(|&it| !self.is_token(it) && goes_along(it)).last()?;
        Some(self.pieces.all[last].span().end)
    }
}
