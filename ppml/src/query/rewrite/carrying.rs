//! Finds the bytes that go with what a hole carries over: its brackets, its comments, and the lines
//! that a list stands on.

use std::ops::Range;

use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// `bytes`, and the brackets right beside it that it needs to have as many that open as close. They
/// are in no node if the grammar makes none of them.
pub(super) fn balanced(pieces: Pieces<'_>, signs: &Signs, bytes: Range<usize>) -> Range<usize> {
    /// So many tokens at each end are looked at.
    const NEAR: usize = 4096;
    let inside = pieces.within(bytes.clone());
    let sign = |index: usize| match pieces.all.get(index) {
        Some(it) if it.kind == Kind::Literal => pieces.text_of(index),
        _ => "",
    };
    // The last of the brackets `beside` that the `tokens` need to `open` what they `close`.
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

/// Where a hole is in a replacement.
pub(super) struct Setting<'a> {
    pub(super) is_list: bool,
    /// The text on each side of it. `None` at an end of the replacement.
    pub(super) before: Option<&'a str>,
    pub(super) after: Option<&'a str>,
}

/// `bytes` with what goes with them, as far as that is inside the match.
///
/// Comments in the middle of its line always do, and those above and below it if it starts or ends
/// a line in its new place. A list that had lines of its own keeps them, so `f($**all$)` can be
/// renamed with no change to its layout.
pub(super) fn with_surroundings(
    pieces: Pieces<'_>,
    signs: &Signs,
    bytes: &Range<usize>,
    matched: &Range<usize>,
    Setting { is_list, before, after }: Setting<'_>,
) -> Range<usize> {
    let (inside, all) = (pieces.within(bytes.clone()), pieces.within(matched.clone()));
    let is_first = |index: usize| {
        index == 0 || index == pieces.all.len() || pieces.line_ends_before(index) > 0
    };
    let starts_line = before
        .map_or(is_first(all.start), |text| text.trim_end_matches([' ', '\t']).ends_with('\n'));
    let ends_line = after
        .map_or(is_first(all.end), |text| text.trim_start_matches([' ', '\t']).starts_with('\n'));
    let is_token = |&index: &usize| pieces.all[index].is_token();
    let depth = |index: usize| pieces.line_indentation(index).len();
    let (span, mut found) = (|index: usize| pieces.all[index].span(), bytes.clone());

    let (earlier, mut later) =
        ((all.start..inside.start).rev(), (inside.end..all.end).filter(is_token));
    let (previous, next, rest) =
        (earlier.clone().find(is_token), later.next(), after.unwrap_or_default().trim_start());
    // One tree counts as a list if it is a block: all that is between two tokens, of which the
    // second stays or is a keyword again.
    let is_word = |text: &str| text.starts_with(char::is_alphabetic);
    let is_block = |(previous, next)| {
        let (closer, is_item) =
            (pieces.text_of(next), signs.is_separator(pieces.text_of(previous)));
        let stays = rest.starts_with(closer) || (is_word(closer) && is_word(rest));
        before.is_some() && !is_item && is_first(next) && stays
    };
    let has_own_lines =
        is_first(inside.start) && (is_list || previous.zip(next).is_some_and(is_block));
    let opener = previous.filter(|_| has_own_lines && !starts_line && before.is_some());
    let is_above = |index| starts_line && is_first(index) && depth(index) <= depth(inside.start);
    let above =
        earlier.take_while(|&it| !is_token(&it) && (!is_first(it + 1) || is_above(it))).last();
    found.start =
        opener.map(|it| span(it).end).or(above.map(|it| span(it).start)).unwrap_or(found.start);

    // A last comma stays too, before the same closing bracket.
    let same_closer = later.next().filter(|&it| {
        next.is_some_and(|it| signs.is_separator(pieces.text_of(it)))
            && rest.starts_with(pieces.text_of(it))
    });
    let may_keep =
        has_own_lines && !ends_line && after.is_some() && signs.separator_at_start(rest).is_none();
    let closer = same_closer.or(next).filter(|&it| may_keep && is_first(it));
    let is_below = |index| match is_first(index) {
        true => ends_line && next.is_some_and(|next| depth(index) > depth(next)),
        false => ends_line || !is_first(index + 1),
    };
    let below = (inside.end..all.end).take_while(|&it| !is_token(&it) && is_below(it)).last();
    found.end =
        closer.map(|it| span(it).start).or(below.map(|it| span(it).end)).unwrap_or(found.end);
    found
}
