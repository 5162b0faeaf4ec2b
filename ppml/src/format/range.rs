//! Formats a part of a text: of the edits that format all of it, those on some lines.

use std::ops::Range;

use super::formatter::Formatting;
use super::{Style, verify};
use crate::input::{Result, Source};
use crate::source::{TextEdit, applied, smallest_edits};
use crate::tree::Forest;

impl Formatting<'_> {
    pub(super) fn edits(
        self,
        source: &Source,
        range: Range<usize>,
        style: &Style,
    ) -> Result<Vec<TextEdit>> {
        let (text, all) =
            (source.text(), smallest_edits(source.text(), &self.format(source, None, style)?));
        let line_of = |offset| source.lines().line_of(offset);
        let wanted =
            line_of(range.start)..line_of(range.end.saturating_sub(1).max(range.start)) + 1;
        let is_on =
            |edit: &TextEdit, lines: &Range<usize>| lines.contains(&line_of(edit.span().start));
        if all.iter().all(|edit| is_on(edit, &wanted)) {
            return Ok(all);
        }
        let (given, _) = self.0.read(source, true)?;
        let (roots, mut tried) = (Vec::from_iter(given.forest.root_terms()), None);
        // Some edits hold only together, as those that indent a block or add two brackets. So the
        // lines grow until they do.
        for lines in growing(&given.forest, wanted) {
            let some = Vec::from_iter(all.iter().filter(|edit| is_on(edit, &lines)).cloned());
            let is_new = tried.replace(some.len()) != Some(some.len());
            if is_new
                && verify::reads_as(
                    self.0,
                    self.1,
                    &source.with_text(applied(text, &some)),
                    &given,
                    &roots,
                )
                .is_ok()
            {
                return Ok(some);
            }
        }
        Ok(all)
    }
}

/// `lines`, and then with those of ever larger nodes that reach into them.
fn growing(forest: &Forest, lines: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    /// Each is tried by a parse of the whole text.
    const MOST: usize = 16;
    let index = forest.source.lines();
    let lines_of = |son| {
        let extent = forest.extent(son);
        index.line_of(extent.start)..extent.end.checked_sub(1).map_or(0, |it| index.line_of(it) + 1)
    };
    let (mut levels, mut nodes) = (Vec::new(), forest.roots.clone());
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
