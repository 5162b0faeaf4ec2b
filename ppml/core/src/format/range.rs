//! Formats some lines of a text.
//!
//! The whole text is formatted, the difference is cut into small edits, and those on the wanted
//! lines are kept. Some edits hold only together, such as those that indent all the lines of a
//! block, or that add two brackets. So the result is checked, and if it fails, the lines grow to
//! those of ever larger nodes.

use std::ops::Range;

use super::formatter::Formatting;
use super::{Style, verify};
use crate::input::{Result, Source};
use crate::source::{TextEdit, applied, smallest_edits};
use crate::tree::Forest;

impl Formatting<'_> {
    /// Returns the edits that format the lines of `range`, as
    /// [`Formatter::edits`](super::Formatter::edits) describes.
    pub(super) fn edits(
        self,
        source: &Source,
        range: Range<usize>,
        style: &Style,
    ) -> Result<Vec<TextEdit>> {
        let text = source.text();
        let all = smallest_edits(text, &self.format(source, None, style)?);
        let line_of = |offset| source.lines().line_of(offset);
        let wanted =
            line_of(range.start)..line_of(range.end.saturating_sub(1).max(range.start)) + 1;
        let is_on =
            |edit: &TextEdit, lines: &Range<usize>| lines.contains(&line_of(edit.span().start));
        if all.iter().all(|edit| is_on(edit, &wanted)) {
            return Ok(all);
        }
        let (given, _) = self.grammar.read(source, true)?;
        let roots = Vec::from_iter(given.forest.root_terms());
        let mut last_count = None;
        for lines in growing(&given.forest, wanted) {
            let some = Vec::from_iter(all.iter().filter(|edit| is_on(edit, &lines)).cloned());
            if last_count == Some(some.len()) {
                continue;
            }
            last_count = Some(some.len());
            let edited = source.with_text(applied(text, &some));
            if verify::reads_as(self.grammar, self.printer, &edited, &given, &roots).is_ok() {
                return Ok(some);
            }
        }
        Ok(all)
    }
}

/// Returns `lines`, and then ever larger ranges of lines, each of which takes in one more level of
/// the nodes that reach into `lines` from outside.
fn growing(forest: &Forest, lines: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    /// The most ranges that are given, since each is tried by a parse of the whole text.
    const MOST: usize = 16;
    let index = forest.source.lines();
    let lines_of = |son| {
        let extent = forest.extent(son);
        index.line_of(extent.start)..extent.end.checked_sub(1).map_or(0, |it| index.line_of(it) + 1)
    };
    let mut levels = Vec::new();
    let mut nodes = forest.roots.clone();
    while !nodes.is_empty() {
        nodes.retain(|&son| {
            let own = lines_of(son);
            own.start < lines.end
                && lines.start < own.end
                && (own.start < lines.start || lines.end < own.end)
        });
        let all = nodes.iter().map(|&son| lines_of(son));
        levels.push(
            all.fold(lines.clone(), |hull, own| hull.start.min(own.start)..hull.end.max(own.end)),
        );
        nodes = nodes.iter().flat_map(|&son| forest.sons(son)).copied().collect();
    }
    levels.push(lines);
    levels.dedup();
    levels.into_iter().rev().take(MOST)
}
