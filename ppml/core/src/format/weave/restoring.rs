//! Makes the rules that have `keep-tokens` print exactly the source's tokens.
//!
//! Such rules, as those of a derived spec, are only a sketch. With
//! `set(*k, *v) -> [<h 1> *k "=" *v ";"]` and the source `a := (b)`, the `=` becomes `:=`, the `;`
//! is dropped, and the two brackets are added. Where such a rule lets no line break, the author's
//! line breaks become places for one.

use ppml_printer::{Format, Gap};

use super::draft::{Draft, Extent, Id, Origin, Part, What};
use crate::compile::Look;
use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// Amends the parts of `draft` whose rules keep tokens. `level` is the cells of one indentation.
///
/// In a tree that `is_edited`, a string with no token may be of a new node, so it stays. A
/// separator may be that of a node that is gone, so it is not added.
pub(crate) fn restore_tokens<'a>(
    draft: &mut Draft<'a>,
    pieces: Pieces<'a>,
    is_edited: bool,
    level: u16,
) {
    respell_strings(draft, pieces, is_edited);
    add_missing_tokens(draft, pieces, is_edited);
    follow_author(draft, pieces, level as i16);
}

/// Gives each string the spelling of its tokens, and drops those that have none.
fn respell_strings<'a>(draft: &mut Draft<'a>, pieces: Pieces<'a>, is_edited: bool) {
    for part in draft.parts.iter_mut().filter(|part| part.keeps_tokens) {
        let What::Text(text, _, Origin::Rule(_)) = &mut part.what else { continue };
        let tokens = pieces.within(part.tokens.range());
        let is_word = |&token: &usize| pieces.text_of(token).contains(char::is_alphanumeric);
        match tokens.len() {
            0 if !is_edited => part.what = What::Nothing,
            1 => *text = pieces.text[part.tokens.range()].into(),
            // The string "anytime" also spells the two words `any time`.
            _ if tokens.filter(is_word).count() > 1 => {
                *text = with_single_spaces(pieces, part.tokens).into()
            }
            _ => {}
        }
    }
    draft.sum_up();
}

/// Adds a text for each token of the source that no part shows.
fn add_missing_tokens<'a>(draft: &mut Draft<'a>, pieces: Pieces<'a>, is_edited: bool) {
    let mut added = Vec::new();
    // The last leaf that shows tokens, and the offset after those.
    let mut before = 0;
    let mut done = 0;
    // `None` stands for the end of the text.
    for id in draft.main_leaves().into_iter().map(Some).chain([None]) {
        let tokens = id.map_or(pieces.text.len()..pieces.text.len(), |id| draft[id].tokens.range());
        if id.is_some() && (tokens.is_empty() || tokens.start < done) {
            continue;
        }
        let between = pieces.within(done..tokens.start);
        let is_of_removed_item = |piece| {
            is_edited
                && draft.signs.is_separator(pieces.text_of(piece))
                && pieces.all[between.clone()].iter().any(|it| it.kind == Kind::Skipped)
        };
        let missing = Vec::from_iter(between.clone().filter(|&it| {
            matches!(pieces.all[it].kind, Kind::Literal | Kind::Value) && !is_of_removed_item(it)
        }));
        let son = id.map(|id| draft.slot(before, id));
        let father = &draft[son.map_or(0, |son| draft[son].father)];
        // Under a `first` box, the token would be added to only one of the layouts.
        if !missing.is_empty() && father.keeps_tokens && father.layout == 0 && !father.is_first() {
            added.extend(place(draft, pieces, &missing, son, before > 0));
        }
        before = id.unwrap_or(before);
        done = tokens.end;
    }
    draft.insert(added);
}

/// Returns the tokens in `extent`, with one space between those that were apart.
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

/// A place where the author has broken a line, between two sons of an `h` box.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LineBreak {
    father: Id,
    /// The son that starts the new line.
    son: Id,
    /// The length of that line's indentation in the source.
    indentation: usize,
}

/// Makes each `h` box in which the author has broken lines into a `hov` that can break just there.
fn follow_author(draft: &mut Draft<'_>, pieces: Pieces<'_>, level: i16) {
    let mut leaves = draft.main_leaves();
    leaves.retain(|&id| !draft[id].tokens.is_empty());
    let mut breaks = Vec::new();
    for &[before, id] in leaves.array_windows() {
        let son = draft.slot(before, id);
        let piece = pieces.at(draft[id].tokens.range().start);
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
            breaks.push(LineBreak { father: draft[son].father, son, indentation: own.len() });
        }
    }
    breaks.sort_unstable();
    for own in breaks.chunk_by(|a, b| a.father == b.father) {
        let father = own[0].father;
        let outer = pieces.line_indentation(pieces.at(draft[father].tokens.range().start)).len();
        for son in Vec::from_iter(draft.sons(father)) {
            let gap = match own.binary_search_by_key(&son, |it| it.son) {
                Ok(rank) if own[rank].indentation > outer => Gap::new().indent(level),
                Ok(_) => Gap::new().indent(0),
                Err(_) => Gap::glued(),
            };
            draft[son].gap = Some(gap.spaces(draft.gap_before(son).spaces));
        }
        // Each son has a gap of its own, so the box's indentation is only for comments, as before a
        // closing brace.
        draft[father].what = What::Box(Format::hov().hanging().indent(level));
    }
}

/// Makes the parts for the `missing` tokens before `son`, or at the end of the text, for
/// [`Draft::insert`]. Tokens that close something are glued to what is before them, if there is any
/// (`follows_leaf`). The others go with `son`, and take over its gap.
fn place<'a>(
    draft: &mut Draft<'a>,
    pieces: Pieces<'a>,
    missing: &[usize],
    son: Option<Id>,
    follows_leaf: bool,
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
    // How many of the tokens go with what is before them.
    let behind = missing
        .iter()
        .rposition(|&piece| son.is_none() || (follows_leaf && goes_behind(piece)))
        .map_or(0, |last| last + 1);
    // Apart from brackets and punctuation, a space stays if there was one.
    let gap_before = |piece: usize| {
        let is_tight = piece == 0
            || is_closer(piece)
            || is_opener(pieces.text_of(piece - 1))
            || pieces.gap_before(piece).is_empty();
        Gap::glued().spaces((!is_tight).into())
    };
    let (at, father) = son.map_or((draft.parts.len() as Id, 0), |son| (son, draft[son].father));
    let mut parts = Vec::new();
    for &piece in missing {
        let text = What::Text(pieces.text_of(piece).into(), Look::verbatim(), Origin::Value);
        let mut part = Part::new(text, father);
        part.gap = Some(gap_before(piece));
        part.tokens = Extent::of(pieces.all[piece].span());
        parts.push((at, part));
    }
    // A token that ends an item is a part of it, so a blank line after it is kept.
    let ends_item =
        son.and_then(|son| draft.shown_elder(son)).is_some_and(|elder| draft[elder].is_item);
    for (_, part) in &mut parts[..behind] {
        part.is_item = ends_item;
    }
    if let Some(((_, first), son)) = parts.get_mut(behind).zip(son) {
        let next = pieces.at(draft[son].tokens.range().start).min(pieces.all.len() - 1);
        first.gap = draft[son].gap.replace(gap_before(next));
        first.is_item = draft[son].is_item;
    }
    parts
}
