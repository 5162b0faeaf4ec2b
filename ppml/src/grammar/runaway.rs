//! A comment or a long string that was opened by an edit, and runs on into the rest of a long text.

use super::excerpt::Excerpt;
use super::parser::Grammar;
use super::spots::Spot;
use crate::input::{Diagnostic, Place, Source};
use crate::sorting::Sort as _;
use crate::source::SourceTree;

/// A comment or a fenced token that goes on beyond the lines that were changed.
pub(super) struct Runaway {
    /// In the whole text.
    pub(super) start: usize,
    /// The rank of the spot that it is not closed in.
    pub(super) spot: usize,
}

impl Grammar {
    /// The first comment or fenced token that starts before the end of a spot, and is not closed on
    /// the last line of that.
    pub(super) fn runaway(&self, excerpt: &Excerpt, spots: &[Spot]) -> Option<Runaway> {
        for (rank, spot) in spots.iter().enumerate() {
            let end = excerpt.offset_of(spot.new.end);
            if let Some(start) =
                self.parser_for(false).unclosed(&excerpt.text[..line_end(&excerpt.text, end)], end)
            {
                return Some(Runaway { start: excerpt.origin(start..start).start, spot: rank });
            }
        }
        None
    }

    /// Whether what closes `runaway` in the whole `text` is cut out of `excerpt`.
    pub(super) fn ends_in_a_cut(&self, runaway: &Runaway, excerpt: &Excerpt, text: &str) -> bool {
        let is_open_at =
            |end: usize| self.parser_for(false).unclosed(&text[runaway.start..end], 1).is_some();
        let mut later = excerpt.cut_out().filter(|cut| runaway.start < cut.start);
        later.find(|cut| !is_open_at(cut.end)).is_some_and(|cut| is_open_at(cut.start))
    }

    /// Reads the text as if what was typed of the `runaway` were not there, and reports that
    /// instead.
    ///
    /// A `--[[` that was just typed ends at the next `]]`, which may be that of `a[b[1]]` a
    /// thousand lines down. The errors that follow there would take long to repair, and would not
    /// tell what to do.
    pub(super) fn read_without(
        &self,
        runaway: &Runaway,
        excerpt: &Excerpt,
        spots: &[Spot],
        source: &Source,
        keeps_pieces: bool,
    ) -> Option<(SourceTree, Vec<Diagnostic>)> {
        let (text, spot) = (source.text(), &spots[runaway.spot]);
        let span = runaway.start..text[..spot.new.end].trim_end().len();
        if span.is_empty() {
            return None;
        }
        let excerpt = excerpt.leaving_out(text, span.clone())?;
        let (tree, mut errors) =
            self.read_excerpt(&excerpt, source, spots[0].new.end, keeps_pieces)?;
        // What is left of its lines may be unfinished, as `x =` is. Any other new error refutes the
        // guess.
        let lines =
            text[..span.start].rfind('\n').map_or(0, |at| at + 1)..=line_end(text, span.end);
        errors.retain(|error| error.place().is_none_or(|(_, own)| !lines.contains(&own.start)));
        if errors.len() > spots.iter().map(|it| it.repairs).sum::<usize>() - spot.repairs {
            return None;
        }
        let first_line = span.start..span.end.min(line_end(text, span.start));
        let error =
            Diagnostic::error("this is closed only further down, and the text then has errors");
        errors.push(
            error
                .at(Place::new(source, first_line), "")
                .with_hint("close it where it should end")
                .into_syntax(),
        );
        errors.order_by_key(|error| error.place().map(|(_, span)| span.start));
        Some((tree, errors))
    }
}

/// Where the line that has `offset` ends.
fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |length| offset + length)
}
