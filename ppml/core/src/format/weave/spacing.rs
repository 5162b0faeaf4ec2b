//! Overrules the gaps of a draft where they would change how its tokens are read.
//!
//! A rule that glues `-` to its operand would print `- -a` as `--a`, so a space is added. A rule
//! that spaces `&` would split the `&&` of `a && b`, if that was parsed as two tokens, so the gap
//! is closed.

use ppml_printer::Gap;

use super::draft::{Draft, Id, Origin, What};
use crate::format::joints::Pair;
use crate::grammar::Fusion;
use crate::tree::Pieces;

/// Which tokens get a space, of those that were apart and that the rules glue together.
#[derive(Clone, Copy)]
pub(crate) enum Spacing<'a> {
    /// Two words or numbers, under rules that keep tokens.
    Words,
    /// The tokens of these pairs.
    Pairs(&'a [Pair]),
    /// The tokens that some terminal could read across, as `--` reads across two minus signs.
    Against(&'a Fusion),
    All,
}

/// Puts a space between each two leaves that the rules glue together, if `spacing` asks for one.
pub(crate) fn add_spaces(draft: &mut Draft<'_>, pieces: Pieces<'_>, spacing: Spacing<'_>) {
    for mut path in draft.paths() {
        path.leaves.retain(|&id| draft[id].text() != Some(""));
        for &[before, id] in path.leaves.array_windows() {
            let son = draft.slot(before, id);
            if draft.gap_before(son).spaces == 0
                && needs_space(draft, pieces, [before, id], spacing)
            {
                draft[son].gap = Some(draft[son].gap.unwrap_or_default().spaces(1));
            }
        }
    }
}

/// Whether `spacing` asks for a space between the two leaves of `pair`. Tokens that touched in the
/// source never get one.
fn needs_space(draft: &Draft<'_>, pieces: Pieces<'_>, pair: [Id; 2], spacing: Spacing<'_>) -> bool {
    let [before, after] = pair.map(|id| &draft[id]);
    let last = pieces.within(before.tokens.range()).next_back().map(|it| pieces.text_of(it));
    let first = pieces.within(after.tokens.range()).next().map(|it| pieces.text_of(it));
    // A string may be several tokens, of which only the last can go on.
    let left =
        last.filter(|last| before.text().is_none_or(|text| text.ends_with(last))).or(before.text());
    let (Some(left), Some(right)) = (left, after.text().or(first)) else { return false };
    let touched = last.is_some() && first.is_some() && before.tokens.end == after.tokens.start;
    if touched || left.ends_with(char::is_whitespace) || right.starts_with(char::is_whitespace) {
        return false;
    }
    // A string that the rules add is no worse than the token that was glued to the next one in the
    // source.
    let glued = (last.is_none() && first.is_some())
        .then(|| pieces.at(after.tokens.range().start))
        .filter(|&next| next > 0 && pieces.gap_before(next).is_empty())
        .map(|next| pieces.text_of(next - 1));
    match spacing {
        Spacing::Words => {
            let is_word =
                |token: &str| token.contains(|it: char| it.is_alphanumeric() || it == '_');
            let father = draft[draft.slot(pair[0], pair[1])].father;
            draft[father].keeps_tokens && is_word(left) && is_word(right)
        }
        Spacing::Pairs(pairs) => {
            pairs.iter().any(|it| left.ends_with(&it.left) && right.starts_with(&it.right))
        }
        Spacing::Against(fusion) => {
            fusion.would_fuse(left, right)
                && !glued.is_some_and(|old| fusion.would_fuse(old, right))
        }
        Spacing::All => true,
    }
}

/// Lets nothing come between the two tokens at each of the rising offsets of the source, the
/// `joints`.
pub(crate) fn close_joints<'a>(draft: &mut Draft<'a>, pieces: Pieces<'a>, joints: &[usize]) {
    for path in draft.paths() {
        // The rank of the last text that shows a token.
        let mut last = None::<usize>;
        for (rank, &id) in path.leaves.iter().enumerate() {
            let tokens = draft[id].tokens.range();
            if tokens.is_empty() {
                continue;
            }
            let next_joint = joints.get(joints.partition_point(|&joint| joint <= tokens.start));
            // A joint inside one string, as in `"& &"`, is closed by printing the source's own
            // text.
            if let What::Text(text, _, Origin::Rule(_)) = &mut draft[id].what
                && next_joint.is_some_and(|&joint| joint < tokens.end)
            {
                *text = pieces.text[tokens.clone()].into();
            }
            if let Some(last) = last
                && draft[path.leaves[last]].tokens.range().end == tokens.start
                && joints.binary_search(&tokens.start).is_ok()
            {
                glue(draft, &path.leaves[last..=rank]);
            }
            last = Some(rank);
        }
    }
    draft.sum_up();
}

/// Glues the first and the last of these texts. Any between them are strings that the rules have
/// added, and are dropped.
fn glue(draft: &mut Draft<'_>, texts: &[Id]) {
    let &[before, ref added @ .., after] = texts else { return };
    if let What::Text(text, _, Origin::Rule(_)) = &mut draft[before].what {
        *text = text.trim_ascii_end().to_owned().into();
    }
    if let What::Text(text, _, Origin::Rule(_)) = &mut draft[after].what {
        *text = text.trim_ascii_start().to_owned().into();
    }
    for &id in added {
        draft[id].what = What::Nothing;
    }
    let son = draft.slot(before, after);
    draft[son].gap = Some(Gap::glued());
}
