//! Says where a comment goes among the boxes.

use std::ops::Range;

use ppml_printer::{Class, Format, Gap};

use super::{Slot, Spacing, Weaver};
use crate::compile::Look;
use crate::engine::Target;
use crate::grammar::Kind;

impl<'a> Weaver<'a> {
    /// Prints the comment at `index`, which is before the piece `limit`. `gap` is what the son in `slot` has before
    /// it so far, and the result what it has now.
    #[inline(never)]
    pub(super) fn comment(
        &mut self,
        index: usize,
        limit: usize,
        slot: Slot,
        gap: Option<Gap>,
    ) -> Option<Gap> {
        let (text, around) = (self.piece(index), self.open.len() - 1);
        let (format, usual) = (self.open[around].format, slot.gap.unwrap_or_default());
        let breaks_before = |index| index == self.pieces.len() || self.line_ends_before(index) > 0;
        // One that followed a token which is gone does not move up to the line before.
        let is_orphan = self.pieces[..index].last().is_some_and(|piece| piece.kind == Kind::Removed);
        let (ends_line, above) =
            (breaks_before(index + 1), self.line_ends_before(index).max(is_orphan.into()));
        let is_inline = !(index + 1..=limit).take(64).any(breaks_before);
        let (resolved, class) = (format.resolve(gap.unwrap_or_default()), self.builder.class("comment"));
        let blank_lines = resolved.blank_lines.max((above > 1 && self.open[around].after_item).into());
        // Whether a line breaks before a comment in the midst of one is for the layout to say.
        let starts_line = self.is_line_ended || (above > 0 && !is_inline);
        self.builder.set_class(class);
        self.is_line_ended = ends_line;
        if is_inline && (slot.is_item || starts_line || resolved.spaces > 0) {
            let after_bracket =
                self.progress.last.is_some_and(|last| self.piece(last).ends_with(['(', '[', '{']));
            let is_tight = after_bracket && matches!(self.spacing, Spacing::AsTheRules);
            let spaces = resolved.spaces.max((!is_tight).into());
            self.builder.gap(gap.unwrap_or_default().spaces(spaces).blank_lines(blank_lines)).verbatim(text);
            return Some(Gap::glued().spaces(1));
        }
        if !starts_line {
            if ends_line && !text.contains('\n') {
                self.builder.gap(Gap::glued()).overhanging().verbatim(&format!(" {text}"));
                return gap;
            }
            self.builder.gap(Gap::glued().spaces(1));
        } else if format.resolve(usual).may_break {
            // Before a closing token, it is still inside.
            let indent = format.resolve(usual).indent.max(format.resolve(Gap::new()).indent);
            self.builder.gap(Gap::line().indent(indent).blank_lines(blank_lines));
            self.open[around].after_item = true;
        } else {
            if self.line_ends_before(index) > 0 && self.pieces[..index].last().is_some_and(|it| it.is_token())
            {
                self.builder.gap(Gap::glued()).ending_line().text("");
            }
            self.builder.gap(Gap::glued());
        }
        if ends_line {
            self.builder.ending_line();
        }
        self.builder.verbatim(text);
        if starts_line { Some(usual.blank_lines(0)) } else { gap }
    }

    /// Prints a string of the rules that is several tokens, such as `"[]"`, a token at a time.
    #[cold]
    pub(super) fn text_around_comments(
        &mut self,
        mut text: &str,
        found: Range<usize>,
        look: Look,
        class: Class,
    ) {
        self.open(Format::h(), false);
        let pieces = self.pieces;
        for index in found.clone().filter(|&it| matches!(pieces[it].kind, Kind::Literal | Kind::Value)) {
            if index > found.start {
                self.gap(Gap::glued().spaces(text.starts_with(' ').into()));
                text = text.trim_ascii_start();
            }
            let after = if index + 1 == found.end {
                0
            } else {
                text.trim_ascii_start().len() - self.piece(index).len()
            };
            let part;
            (part, text) = text.split_at(text.len() - after);
            self.text(part, None, look, class);
        }
        self.close();
    }

    /// Before a box closes: if its sons are the lines of an indented block, which no token ends, the comments that
    /// are indented as far stay in it.
    #[inline(never)]
    pub(super) fn end_block(&mut self) {
        let Some(open) = self.open.last().filter(|open| open.after_item) else { return };
        let (format, start) = (open.format, self.progress.next.max(self.progress.unprinted));
        // A first son has no gap, and is where its box starts.
        let gap = open.last_gap.unwrap_or(Gap::new().indent(0));
        let limit = (start..self.pieces.len()).find(|&it| !self.is_woven(it)).unwrap_or(self.pieces.len());
        if start == limit || !format.resolve(gap).must_break {
            return;
        }
        let next = if limit == self.pieces.len() { Some("") } else { self.indentation(limit) };
        let own = self.finished.flatten().and_then(|last| self.indentation(last));
        let Some(own) = own.filter(|own| next.is_some_and(|next| next.len() < own.len())) else { return };
        let is_outside = |&index: &usize| self.indentation(index).is_some_and(|it| !it.starts_with(own));
        let end = (start..limit).find(is_outside).unwrap_or(limit);
        if (start..end).any(|index| self.indentation(index).is_some()) {
            // A comment is indented at least as the box's own gap says, which is now that of its last line.
            let format = format.indent(format.resolve(gap).indent).blank_lines(0);
            self.open.last_mut().into_iter().for_each(|open| open.format = format);
            for index in std::mem::replace(&mut self.progress.unprinted, end)..end {
                if self.is_woven(index) {
                    self.comment(index, limit, Slot { gap: Some(Gap::line()), is_item: true }, None);
                }
            }
        }
    }

    /// What is before the piece at `index` on its line, if it is the first there.
    fn indentation(&self, index: usize) -> Option<&'a str> {
        let (gap, end) = (self.gap_before(index), self.pieces[index].span().start);
        let length = gap.iter().rev().position(|&byte| byte == b'\n')?;
        Some(&self.text[end - length..end])
    }
}
