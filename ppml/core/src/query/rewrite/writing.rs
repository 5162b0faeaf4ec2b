//! Writes the text of a plan: the source, with each match replaced.
//!
//! It notes the [`Spot`] of each replacement and hole, and the spaces that it adds between tokens
//! which could run together. Text of several lines is indented for its new place:
//!
//! ```text
//! run({               if ready then
//!   1,        ->        run({
//! })                      1,
//!                       })
//!                     end
//! ```

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::plan::{Match, Part, Plan, Site};
use super::written::{Spot, Written};
use crate::grammar::Fusion;
use crate::input::{Diagnostic, Result};
use crate::tree::{Pieces, deeper};

const MAX_TEXT: usize = 1 << 30;

struct Writer<'a> {
    pieces: Pieces<'a>,
    bracketed: &'a FxHashSet<usize>,
    parentheses: [&'a str; 2],
    fusion: &'a Fusion,
    written: Written,
    /// The offset in the new text of its last line that does not start inside a token or a comment.
    line_start: usize,
    /// The offsets at which the unfinished spots start.
    open: Vec<usize>,
}

/// Writes the text of `plan` for the source that has `pieces`. The sites among `bracketed` are put
/// in `parentheses`. `fusion` says which tokens could run together.
pub(super) fn write(
    plan: &Plan,
    pieces: Pieces<'_>,
    bracketed: &FxHashSet<usize>,
    parentheses: [&str; 2],
    fusion: &Fusion,
) -> Result<Written> {
    let written = Written { text: String::with_capacity(pieces.text.len()), ..Written::default() };
    let mut writer =
        Writer { pieces, bracketed, parentheses, fusion, written, line_start: 0, open: Vec::new() };
    let mut done = 0;
    for found in &plan.matches {
        writer.push_source(done..found.bytes.start.max(done));
        writer.replacement(found)?;
        done = done.max(found.bytes.end);
    }
    writer.push(&pieces.text[done..]);
    Ok(writer.written)
}

impl<'a> Writer<'a> {
    /// Adds a space if the text so far and the `next` would run together, as `-` and `-1` do in
    /// Lua.
    fn keep_apart(&mut self, next: &str) {
        let text = &self.written.text;
        let left = &text[text.len() - first_token(text.chars().rev())..];
        let right = &next[..first_token(next.chars())];
        if !left.is_empty() && !right.is_empty() && self.fusion.would_fuse(left, right) {
            self.written.spaces.push(text.len());
            self.written.text.push(' ');
        }
    }

    /// Adds text that is not from the source.
    fn push(&mut self, text: &str) {
        self.keep_apart(text);
        self.line_start =
            text.rfind('\n').map_or(self.line_start, |end| self.written.text.len() + end + 1);
        self.written.text += text;
    }

    /// Adds `bytes` of the source as they are.
    fn push_source(&mut self, bytes: Range<usize>) {
        self.keep_apart(&self.pieces.text[bytes.clone()]);
        let text = &self.pieces.text[bytes.clone()];
        let offset = self.written.text.len();
        let last = text
            .rmatch_indices('\n')
            .map(|(at, _)| at + 1)
            .find(|start| !self.is_in_piece(bytes.start + start, true));
        self.line_start = last.map_or(self.line_start, |start| offset + start);
        self.written.text += text;
    }

    /// Whether `offset` of the source is in the middle of a token, or with `of_any_kind` also of
    /// a comment or an indented text, whose lines may move.
    fn is_in_piece(&self, offset: usize, of_any_kind: bool) -> bool {
        let last = self.pieces.at(offset).checked_sub(1).map(|last| self.pieces.all[last]);
        last.is_some_and(|last| (of_any_kind || last.fixes_its_lines()) && last.span().end > offset)
    }

    /// Returns the indentation of the line that is being written.
    fn indentation(&self) -> String {
        self.written.text[self.line_start..]
            .chars()
            .take_while(|it| matches!(it, ' ' | '\t'))
            .collect()
    }

    /// Inserts the comments of a match that go with no hole on lines of their own, above the line
    /// that is being written. The spots on that line move down.
    fn put_comments_above(&mut self, found: &Match) {
        let line = |comment: &Range<usize>| {
            format!("{}{}\n", self.indentation(), &self.pieces.text[comment.clone()])
        };
        let lines = String::from_iter(found.comments.iter().map(line));
        if lines.is_empty() {
            return;
        }
        self.written.text.insert_str(self.line_start, &lines);
        for Spot { bytes, .. } in
            self.written.spots.iter_mut().rev().take_while(|spot| spot.bytes.end > self.line_start)
        {
            if bytes.start >= self.line_start {
                bytes.start += lines.len();
            }
            bytes.end += lines.len();
        }
        for space in self.written.spaces.iter_mut().rev().take_while(|at| **at >= self.line_start) {
            *space += lines.len();
        }
        for start in &mut self.open {
            if *start > self.line_start {
                *start += lines.len();
            }
        }
        self.line_start += lines.len();
    }

    /// Writes a replacement or a hole by calling `work`, in brackets if its site has them, and
    /// notes its spot.
    fn spot(
        &mut self,
        site: Site,
        found: &Match,
        is_hole: bool,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let start = self.written.text.len();
        let is_bracketed = site.is_some_and(|site| self.bracketed.contains(&site));
        if start > MAX_TEXT {
            return Err(Diagnostic::error("the rewritten text would be over 1 GiB")
                .with_hint("a hole that is used twice doubles it at each level")
                .into());
        }
        self.open.push(start);
        let [opener, closer] = if is_bracketed { self.parentheses } else { ["", ""] };
        self.push(opener);
        deeper(|| work(self))?;
        self.push(closer);
        // Comments that were put above may have moved the start.
        let mut start = self.open.pop().unwrap_or(start);
        if self.written.spaces.binary_search(&start).is_ok() {
            start += 1;
        }
        self.written.spots.push(Spot {
            site,
            bytes: start..self.written.text.len(),
            is_bracketed,
            is_hole,
            matched: found.bytes.clone(),
        });
        Ok(())
    }

    /// Writes the parts of a match.
    fn replacement(&mut self, found: &Match) -> Result<()> {
        self.put_comments_above(found);
        let mut own = self.indentation();
        let line_break = format!("\n{own}");
        // Where each opener ends in the source, with how the lines inside it are indented now.
        let mut openers = Vec::new();
        self.spot(found.site, found, false, |writer| {
            for part in &found.parts {
                match part {
                    Part::Text(text) if text.contains('\n') => {
                        // Its later lines are indented, except those that are empty.
                        writer.push(
                            &text
                                .replace('\n', &line_break)
                                .replace(&format!("{line_break}\n"), "\n\n"),
                        );
                        own = writer.indentation();
                    }
                    Part::Text(text) => writer.push(text),
                    Part::Token(text) => {
                        writer.keep_apart(text);
                        writer.written.text += text;
                    }
                    Part::Opener(end) => {
                        openers.push((*end, writer.indentation(), writer.alignment()));
                    }
                    Part::Kept { bytes, opener } => {
                        let opener = openers.iter().find(|(end, ..)| Some(*end) == *opener);
                        let (old, new) = match opener {
                            Some((end, indentation, alignment)) => {
                                writer.shift_inside(*end, bytes, [indentation, alignment])
                            }
                            None => (writer.source_indentation(found.bytes.start), own.clone()),
                        };
                        writer.copy(bytes.clone(), &old, &new);
                    }
                    Part::Carried { bytes, with_comments, site, inside } => {
                        let (old, new) = writer.shift(found, with_comments, &own);
                        writer.copy(with_comments.start..bytes.start, &old, &new);
                        writer.spot(*site, found, true, |writer| {
                            writer.carry(bytes, inside, &old, &new)
                        })?;
                        writer.copy(bytes.end..with_comments.end, &old, &new);
                    }
                }
            }
            Ok(())
        })
    }

    /// Returns the indentation that would put a line right below the end of the text so far.
    fn alignment(&self) -> String {
        alignment(&self.written.text, self.written.text.len())
    }

    /// Returns the indentation of the source's line that has the token at `offset`.
    fn source_indentation(&self, offset: usize) -> String {
        self.pieces.line_indentation(self.pieces.at(offset)).into()
    }

    /// Returns an old indentation, and the new one that replaces it in the gap `bytes`. The gap is
    /// inside the bracket that ends at `opener` in the source. In the new text, that bracket's line
    /// has the `indentation`, and a line right below its end would have the `alignment`.
    fn shift_inside(
        &self,
        opener: usize,
        bytes: &Range<usize>,
        [indentation, new_alignment]: [&String; 2],
    ) -> (String, String) {
        let pieces = self.pieces;
        let first = pieces.at(opener);
        let old_alignment = alignment(pieces.text, opener);
        let is_aligned = pieces.indentation(first).is_none()
            && pieces.indentation(pieces.at(bytes.end)) == Some(&old_alignment);
        if is_aligned {
            (old_alignment, new_alignment.clone())
        } else {
            (pieces.line_indentation(first - 1).into(), indentation.clone())
        }
    }

    /// Whether the later lines of `bytes` are lined up with their start, or with a place on their
    /// first line that follows a sign, as in `f(a,` above `  b)`. They then move with that start.
    fn is_lined_up(&self, bytes: &Range<usize>) -> bool {
        let pieces = self.pieces;
        let own = pieces.within(bytes.clone());
        let indentations = own.clone().skip(1).filter_map(|index| pieces.indentation(index));
        let Some(least) = indentations.min_by_key(|it| it.len()) else { return false };
        let mut column = alignment(pieces.text, bytes.start).len();
        for character in pieces.text[bytes.clone()].chars().take_while(|&it| it != '\n') {
            if column >= least.len() {
                break;
            }
            column += 1;
            if column == least.len() {
                return character.is_ascii_punctuation();
            }
        }
        column == least.len()
    }

    /// Returns an old indentation, and the new one that replaces it on the later lines of a hole.
    /// `own` is the indentation of the replacement's last line so far.
    fn shift(&self, found: &Match, with_comments: &Range<usize>, own: &str) -> (String, String) {
        let pieces = self.pieces;
        let text = &pieces.text[with_comments.clone()];
        if !text.contains('\n') {
            return Default::default();
        }
        let first = pieces.at(with_comments.start);
        if !text.starts_with(char::is_whitespace) {
            if self.is_lined_up(with_comments) {
                return (alignment(pieces.text, with_comments.start), self.alignment());
            }
            return (pieces.line_indentation(first).into(), self.indentation());
        }
        // The hole keeps its own lines, and those are indented from the last line above that is
        // further left, or from its closer.
        let inner =
            (first..pieces.all.len()).find_map(|it| pieces.indentation(it)).unwrap_or_default();
        let start = pieces.at(found.bytes.start);
        let outer = (start..first)
            .rev()
            .filter_map(|it| pieces.indentation(it))
            .find(|it| it.len() < inner.len());
        let outer = outer.unwrap_or_else(|| pieces.line_indentation(start));
        let closer = pieces
            .indentation(pieces.at(with_comments.end))
            .filter(|_| text.ends_with(char::is_whitespace));
        (closer.filter(|it| it.len() < outer.len()).unwrap_or(outer).into(), own.into())
    }

    /// Copies `bytes` of the source, with the matches `inside` replaced.
    fn carry(
        &mut self,
        bytes: &Range<usize>,
        inside: &[Match],
        old: &str,
        new: &str,
    ) -> Result<()> {
        let mut done = bytes.start;
        for found in inside {
            self.copy(done..found.bytes.start.max(done), old, new);
            self.replacement(found)?;
            done = found.bytes.end.clamp(done, bytes.end);
        }
        self.copy(done..bytes.end, old, new);
        Ok(())
    }

    /// Copies `bytes` of the source. Each line that does not start inside a token gets the `new`
    /// indentation in place of the `old`.
    fn copy(&mut self, bytes: Range<usize>, old: &str, new: &str) {
        if old == new {
            return self.push_source(bytes);
        }
        let pieces = self.pieces;
        let mut done = bytes.start;
        for start in
            pieces.text[bytes.clone()].match_indices('\n').map(|(at, _)| bytes.start + at + 1)
        {
            if !self.is_in_piece(start, false)
                && pieces.text[start..bytes.end].starts_with(old)
                && !pieces.text[start..].starts_with('\n')
            {
                self.push_source(done..start);
                self.push(new);
                done = start + old.len();
            }
        }
        self.push_source(done..bytes.end);
    }
}

/// Returns the indentation that would put a line right below `offset` of `text`.
fn alignment(text: &str, offset: usize) -> String {
    let line = text[..offset].rsplit('\n').next().unwrap_or_default();
    line.chars().map(|it| if it == '\t' { it } else { ' ' }).collect()
}

/// Returns the length of the word, or else of the one sign, that `text` starts with.
fn first_token(mut text: impl Iterator<Item = char> + Clone) -> usize {
    let word = text.clone().take_while(|&it| it.is_alphanumeric() || it == '_');
    match word.map(char::len_utf8).sum() {
        0 => text.next().filter(|it| !it.is_whitespace()).map_or(0, char::len_utf8),
        length => length,
    }
}
