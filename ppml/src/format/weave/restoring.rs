//! For the rules that keep tokens: makes their strings the source's own tokens, and adds those that
//! they leave out. Where such a rule lets no line break, the author's line breaks become places for
//! one.

use ppml_printer::{Format, Gap};

use super::draft::{Draft, Extent, Id, Origin, Part, What};
use crate::compile::Look;
use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// In a tree that `is_edited`, a string with no token may be of a new node, and a separator of one
/// that is gone.
pub(crate) fn restore_tokens<'a>(
    draft: &mut Draft<'a>,
    pieces: Pieces<'a>,
    is_edited: bool,
    level: u16,
) {
    for part in draft.parts.iter_mut().filter(|part| part.keeps_tokens) {
        match (&mut part.what, pieces.within(part.tokens.range()).len()) {
            (What::Text(_, _, Origin::Rule(_)), 0) if !is_edited => part.what = What::Nothing,
            (What::Text(text, _, Origin::Rule(_)), 1) => {
                *text = pieces.text[part.tokens.range()].into()
            }
            // The string "anytime" also spells the two words `any time`.
            (What::Text(text, _, Origin::Rule(_)), 2..) => {
                let tokens = pieces.within(part.tokens.range()).map(|token| pieces.text_of(token));
                if tokens.filter(|token| token.contains(char::is_alphanumeric)).count() > 1 {
                    *text = with_single_spaces(pieces, part.tokens).into();
                }
            }
            _ => {}
        }
    }
    draft.sum_up();
    let inks = std::mem::take(&mut draft.paths()[0].inks);
    let (mut added, mut before, mut done) = (Vec::new(), 0, 0);
    for id in inks.into_iter().map(Some).chain([None]) {
        let tokens = id.map_or(pieces.text.len()..pieces.text.len(), |id| draft[id].tokens.range());
        if id.is_some() && (tokens.is_empty() || tokens.start < done) {
            continue;
        }
        let between = pieces.within(done..tokens.start);
        let is_stale = |piece| {
            draft.signs.is_separator(pieces.text_of(piece))
                && pieces.all[between.clone()].iter().any(|it| it.kind == Kind::Skipped)
        };
        let missing = between.clone().filter(|&it| {
            matches!(pieces.all[it].kind, Kind::Literal | Kind::Value)
                && !(is_edited && is_stale(it))
        });
        let (missing, son) = (Vec::from_iter(missing), id.map(|id| draft.slot(before, id)));
        let father = son.map_or(0, |son| draft[son].father);
        if !missing.is_empty()
            && draft[father].keeps_tokens
            && draft[father].layout == 0
            && !draft[father].is_first()
        {
            added.extend(place(draft, pieces, &missing, son, before > 0));
        }
        (before, done) = (id.unwrap_or(before), tokens.end);
    }
    draft.insert(added);
    follow_author(draft, pieces, level as i16);
}

/// The tokens in `extent`, with one space between those that were apart.
fn with_single_spaces(pieces: Pieces<'_>, extent: Extent) -> String {
    let mut text = String::new();
    for token in pieces.within(extent.range()) {
        if !text.is_empty() && !pieces.gap_before(token).is_empty() {
            text.push(' ');
        }
        text += pieces.text_of(token);
    }
    text
}

/// An `h` box in which the author has broken lines becomes a `hov` that breaks just there.
fn follow_author(draft: &mut Draft<'_>, pieces: Pieces<'_>, level: i16) {
    let mut inks = std::mem::take(&mut draft.paths()[0].inks);
    inks.retain(|&id| !draft[id].tokens.is_empty());
    let mut breaks = Vec::new();
    for &[before, id] in inks.array_windows() {
        let (son, piece) = (draft.slot(before, id), pieces.at(draft[id].tokens.range().start));
        let father = &draft[draft[son].father];
        if piece == 0
            || !father.keeps_tokens
            || father.layout > 0
            || !father.format().is_some_and(Format::is_h)
        {
            continue;
        }
        let gap = pieces.gap_before(piece);
        let opener = draft.signs.opener_at_end(pieces.text_of(piece - 1));
        if gap.is_empty() && opener.is_some_and(|it| !Signs::is_brace(it)) {
            // The bracket is a part of a value, so no rule knows of it.
            draft[son].gap = Some(draft[son].gap.unwrap_or_default().spaces(0));
        } else if let Some(own) =
            pieces.indentation(piece).filter(|_| gap.trim().is_empty() && !draft.is_separator(son))
        {
            breaks.push((draft[son].father, son, own.len()));
        }
    }
    breaks.sort_unstable();
    for own in breaks.chunk_by(|a, b| a.0 == b.0) {
        let (father, sons) = (own[0].0, Vec::from_iter(draft.sons(own[0].0)));
        let outer = pieces.line_indentation(pieces.at(draft[father].tokens.range().start)).len();
        for son in sons {
            let spaces = draft.gap_before(son).spaces;
            let indent = own
                .binary_search_by_key(&son, |it| it.1)
                .ok()
                .map(|rank| if own[rank].2 > outer { level } else { 0 });
            draft[son].gap = Some(
                indent.map_or(Gap::glued(), |indent| Gap::new().indent(indent)).spaces(spaces),
            );
        }
        // Each son has a gap of its own, so the box's indentation is only for comments, as before a
        // closing brace.
        draft[father].what = What::Box(Format::hov().hanging().indent(level));
    }
}

/// The parts for the `missing` tokens before `son`. Those that close something go with what is
/// before them, and the others with `son`.
fn place<'a>(
    draft: &mut Draft<'a>,
    pieces: Pieces<'a>,
    missing: &[usize],
    son: Option<Id>,
    follows_ink: bool,
) -> Vec<(Id, Part<'a>)> {
    let signs = draft.signs;
    let is_opener = |token: &str| signs.is_opener(token) && !Signs::is_brace(token);
    let is_closer = |piece: usize| {
        signs.is_closer(pieces.text_of(piece)) || signs.is_punctuation(pieces.text_of(piece))
    };
    let ends_line = |piece: usize| {
        pieces.line_ends_before(piece) == 0
            && pieces.line_ends_before(piece + 1) > 0
            && !is_opener(pieces.text_of(piece))
    };
    // In `offset 2 rows;` the gap before the `;` is not for the word that comes between.
    let is_before_closer = son.is_some_and(|son| {
        let next = pieces.at(draft[son].tokens.range().start);
        next < pieces.all.len() && is_closer(next) && !draft.gap_before(son).may_break
    });
    let goes_behind = |piece: usize| is_before_closer || is_closer(piece) || ends_line(piece);
    let behind = missing
        .iter()
        .rposition(|&piece| son.is_none() || (follows_ink && goes_behind(piece)))
        .map_or(0, |last| last + 1);
    // Between signs that no habit is known of, a space stays if there was one.
    let gap_before = |piece: usize| {
        let is_tight = piece == 0
            || is_closer(piece)
            || is_opener(pieces.text_of(piece - 1))
            || pieces.gap_before(piece).is_empty();
        Gap::glued().spaces((!is_tight).into())
    };
    let (at, father) = son.map_or((draft.parts.len() as Id, 0), |son| (son, draft[son].father));
    let mut parts = Vec::from_iter(missing.iter().map(|&piece| {
        let text = What::Text(pieces.text_of(piece).into(), Look::verbatim(), Origin::Value);
        (
            at,
            Part {
                gap: Some(gap_before(piece)),
                tokens: Extent::of(pieces.all[piece].span()),
                ..Part::new(text, father)
            },
        )
    }));
    // A token that ends an item is a part of it, so a blank line after it is kept.
    let ends_item =
        son.and_then(|son| draft.shown_elder(son)).is_some_and(|elder| draft[elder].is_item);
    parts[..behind].iter_mut().for_each(|(_, part)| part.is_item = ends_item);
    if let Some(((_, first), son)) = parts.get_mut(behind).zip(son) {
        let next = pieces.at(draft[son].tokens.range().start).min(pieces.all.len() - 1);
        (first.gap, first.is_item) = (draft[son].gap.replace(gap_before(next)), draft[son].is_item);
    }
    parts
}
