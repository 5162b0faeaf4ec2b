//! Indents lines by the brackets that are open, for the setting `indent-by-brackets`.
//!
//! Boxes indent by the nodes that a line is in. Where the author chooses the line breaks, several
//! nodes may start on one line, and the brackets tell the depth better. A line that leaves brackets
//! open adds one level, however many they are. The line that closes the last of them loses it:
//!
//! ```text
//! x = f([        opens two
//!   a, (b +      opens one more
//!     c +
//!   d),          closes that one
//! ])
//! ```

use ppml_printer::Format;

use super::draft::{Draft, Id};
use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// A line of the output, as far as the gaps that always break show it.
struct Line {
    /// The part whose gap starts the line.
    start: Id,
    /// How many more brackets the line opens than it closes.
    balance: isize,
}

/// How many levels a line is indented.
struct Depth {
    own: isize,
    /// The levels of a comment above the line, which is still inside the brackets that it closes.
    above: isize,
}

/// Sets the indentation of each gap that always breaks, in the boxes that count it from their line.
/// `level` is the cells of one indentation. The nodes of `draft` must all be spelled out.
pub(crate) fn indent_by_brackets(draft: &mut Draft<'_>, pieces: Pieces<'_>, level: u16) {
    let lines = lines(draft, pieces);
    let depths = depths(&lines);
    for (line, depth) in lines.iter().zip(&depths).skip(1) {
        if !draft.gap_before(line.start).is_from_line {
            continue;
        }
        // The box counts from the line where it starts.
        let father = draft[line.start].father;
        let base = depths[lines.partition_point(|line| line.start <= father) - 1].own;
        let [own, above] = [depth.own, depth.above].map(|levels| {
            ((levels - base) * level as isize).clamp(i16::MIN.into(), i16::MAX.into()) as i16
        });
        draft[line.start].gap = Some(draft[line.start].gap.unwrap_or_default().indent(own));
        draft.comment_indents.insert(line.start, above);
    }
}

/// Cuts the leaves of `draft` into lines.
fn lines(draft: &Draft<'_>, pieces: Pieces<'_>) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut line = Line { start: 0, balance: 0 };
    let mut before = None;
    for leaf in draft.main_leaves() {
        if let Some(son) = before.map(|before| draft.slot(before, leaf))
            && draft.gap_before(son).must_break
        {
            lines.push(std::mem::replace(&mut line, Line { start: son, balance: 0 }));
        }
        line.balance += balance_of_leaf(draft, pieces, leaf);
        before = Some(leaf);
    }
    lines.push(line);
    lines
}

/// Returns how many levels each of `lines` is indented.
fn depths(lines: &[Line]) -> Vec<Depth> {
    // For each line that adds a level, how many of its brackets are still open.
    let mut levels: Vec<isize> = Vec::new();
    let mut depths = Vec::new();
    for line in lines {
        let above = levels.len() as isize;
        for _ in line.balance..0 {
            if let Some(open) = levels.pop()
                && open > 1
            {
                levels.push(open - 1);
            }
        }
        depths.push(Depth { own: levels.len() as isize, above });
        if line.balance > 0 {
            levels.push(line.balance);
        }
    }
    depths
}

/// Returns how many more brackets the part `leaf` opens than it closes.
fn balance_of_leaf(draft: &Draft<'_>, pieces: Pieces<'_>, leaf: Id) -> isize {
    let part = &draft[leaf];
    if part.tokens.is_empty() {
        return balance(draft.signs, part.text().unwrap_or_default().trim_ascii());
    }
    // A value may be a bracket, as `${` is. One in an `h` box opens no lines, and may well be the
    // text between the holes of a string.
    let counts_values =
        part.text().is_some() && !draft[part.father].format().is_some_and(Format::is_h);
    let mut sum = 0;
    for index in pieces.within(part.tokens.range()) {
        let kind = pieces.all[index].kind;
        if kind == Kind::Literal || (kind == Kind::Value && counts_values) {
            sum += balance(draft.signs, pieces.text_of(index));
        }
    }
    sum
}

/// Returns 1 if `token` opens a bracket, -1 if it closes one, and otherwise 0.
fn balance(signs: &Signs, token: &str) -> isize {
    let is_of_signs = token.bytes().all(|it| it.is_ascii_punctuation() && !b"'\"`".contains(&it));
    let opens = signs.is_opener(token) || (is_of_signs && signs.has_opener(token));
    let closes = signs.is_closer(token) || (is_of_signs && signs.has_closer(token));
    isize::from(opens) - isize::from(closes)
}
