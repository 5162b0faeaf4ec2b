//! Decides the gaps that break where the source did: `<keep>`, and those of a `keep` box.
//!
//! Each becomes a gap that always breaks or one that never does. So all later steps, and the
//! layout, see only ordinary gaps. With the box `[<keep1 1, 2> "[" <0> *a <h> "," *b <0> "]"]`:
//!
//! ```text
//! source   [a,          draft   "[" <h 0> a <h> "," <v 2> b <h 0> "]"
//!          b]
//! ```

use ppml_printer::{Format, Gap};

use super::draft::{Draft, Extent, Id, What};
use crate::compile::{Op, Rule};
use crate::tree::Pieces;

/// Returns whether any of `rules` has a gap or a box that follows the source.
pub(crate) fn follows_source(rules: &[Rule]) -> bool {
    rules.iter().flat_map(|rule| &rule.builder).any(|op| match *op {
        Op::Open(format) => format.resolve(Gap::new()).follows_source,
        Op::Gap(gap) | Op::Repeat { gap: Some(gap), .. } => Format::h().resolve(gap).follows_source,
        _ => false,
    })
}

/// Decides each such gap of `draft`, whose nodes must all be spelled out.
pub(crate) fn keep_line_breaks(draft: &mut Draft<'_>, pieces: Pieces<'_>) {
    // The sons whose gaps lie between the last token and the next. There are several if the rules
    // add strings there.
    let mut sons = Vec::new();
    // The boxes in which a gap has been decided.
    let mut boxes = Vec::new();
    for path in draft.paths() {
        let mut last_tokens = Extent::default();
        // The author broke the line before a separator, which the rules glue to its item.
        let mut is_break_postponed = false;
        for (rank, &leaf) in path.leaves.iter().enumerate() {
            if rank > 0 {
                sons.push(draft.slot(path.leaves[rank - 1], leaf));
            }
            let tokens = draft[leaf].tokens;
            if tokens.is_empty() {
                continue;
            }
            let was_broken = is_break_postponed
                || (!last_tokens.is_empty() && has_line_break(pieces, last_tokens, tokens));
            let has_place = decide(draft, &sons, was_broken, &mut boxes);
            is_break_postponed = was_broken && !has_place && draft.is_separator(leaf);
            last_tokens = tokens;
            sons.clear();
        }
        decide(draft, &sons, false, &mut boxes);
        sons.clear();
    }
    boxes.sort_unstable();
    boxes.dedup();
    for id in boxes {
        let has_line_break = draft.sons(id).skip(1).any(|son| draft.gap_before(son).may_break);
        if let What::Box(format) = &mut draft[id].what {
            *format = format.decided(has_line_break);
        }
    }
}

/// Whether the source has a line end between the tokens `before` and `after`. One inside a comment
/// does not count. If an edit has changed their order, only the gap right before `after` does.
fn has_line_break(pieces: Pieces<'_>, before: Extent, after: Extent) -> bool {
    let last = pieces.at(after.range().start);
    let first = pieces.at(before.range().end).min(last);
    (first..=last).rev().any(|piece| pieces.line_ends_before(piece) > 0)
}

/// Decides the gaps before `sons`, which all lie between the same two tokens, and adds their
/// fathers to `boxes`. Returns whether the line can break at any of them.
///
/// One line break of the source goes to one gap: the last in the outermost box. It goes to none if
/// an ordinary gap there may break, since a second run would take that break for the author's. An
/// item that an edit has put there gets a line of its own.
fn decide(draft: &mut Draft<'_>, sons: &[Id], was_broken: bool, boxes: &mut Vec<Id>) -> bool {
    // A box that has no token of the source, as that of a new node, is laid out as the rules say.
    let is_of_source = |son: Id| !draft[draft[son].father].tokens.is_empty();
    let mut following = Vec::new();
    let mut has_ordinary_break = false;
    for &son in sons.iter().filter(|&&son| is_of_source(son)) {
        let gap = draft.gap_before(son);
        if gap.follows_source {
            following.push(son);
        } else if gap.may_break {
            has_ordinary_break = true;
        }
    }
    // An outer box has a lower id.
    let outermost = following.iter().map(|&son| draft[son].father).min();
    let last = following.iter().copied().rfind(|&son| Some(draft[son].father) == outermost);
    for &son in &following {
        let is_item = draft[son].is_item && !draft.is_separator(son);
        let takes_break = Some(son) == last || (is_item && Some(draft[son].father) == outermost);
        let is_broken = was_broken && takes_break && !has_ordinary_break;
        let gap = draft[son].gap.unwrap_or_default().decided(is_broken);
        // Blank lines are kept at a gap that says how many, also where no item is beside it.
        draft[son].gap = Some(gap.keeping(draft.gap_before(son).kept));
        boxes.push(draft[son].father);
    }
    has_ordinary_break || outermost.is_some()
}
