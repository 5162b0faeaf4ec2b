//! Handles a *runaway*: a comment or a long string that an edit has opened, and that runs on into
//! the rest of a long text.
//!
//! A `--[[` that was just typed in Lua ends at the next `]]`, which may be that of `a[b[1]]` a
//! thousand lines down. The errors that follow there would take long to repair, and would not tell
//! the user what to do. So the text is read as if the `--[[` were not there, and that is reported.

use super::broken::order_by_place;
use super::excerpt::Excerpt;
use super::parser::Grammar;
use super::spots::Spot;
use crate::input::{Diagnostic, Place, Source};
use crate::source::SourceTree;

/// A comment or a fenced token that goes on beyond the lines of a [`Spot`].
pub(super) struct Runaway {
    /// The offset of its opening delimiter in the whole text.
    pub(super) start: usize,
    /// The index of the spot in which it is not closed.
    pub(super) spot: usize,
}

impl Grammar {
    /// Returns the first comment or fenced token that starts before the end of a spot, and is not
    /// closed by the end of that spot's last line.
    pub(super) fn find_runaway(&self, excerpt: &Excerpt, spots: &[Spot]) -> Option<Runaway> {
        let parser = self.parser_for(false);
        for (index, spot) in spots.iter().enumerate() {
            let end = excerpt.offset_of(spot.new.end);
            let up_to_spot = &excerpt.text[..line_end(&excerpt.text, end)];
            if let Some(start) = parser.unclosed(up_to_spot, end) {
                return Some(Runaway { start: excerpt.origin(start..start).start, spot: index });
            }
        }
        None
    }

    /// Whether the delimiter that closes `runaway` in the whole `text` is cut out of `excerpt`.
    pub(super) fn ends_in_a_cut(&self, runaway: &Runaway, excerpt: &Excerpt, text: &str) -> bool {
        let is_open_at =
            |end: usize| self.parser_for(false).unclosed(&text[runaway.start..end], 1).is_some();
        let mut later_cuts = excerpt.cut_out().filter(|cut| runaway.start < cut.start);
        later_cuts.find(|cut| !is_open_at(cut.end)).is_some_and(|cut| is_open_at(cut.start))
    }

    /// Reads `source` as if what was typed of `runaway` were not there, and reports the runaway
    /// instead. Returns `None` if the text has new errors even so, since the runaway is then not to
    /// blame.
    pub(super) fn read_without_runaway(
        &self,
        runaway: &Runaway,
        excerpt: &Excerpt,
        spots: &[Spot],
        source: &Source,
        keeps_pieces: bool,
    ) -> Option<(SourceTree, Vec<Diagnostic>)> {
        let text = source.text();
        let spot = &spots[runaway.spot];
        let typed = runaway.start..text[..spot.new.end].trim_end().len();
        if typed.is_empty() {
            return None;
        }
        let excerpt = excerpt.leaving_out(text, typed.clone())?;
        let (tree, mut errors) =
            self.read_excerpt(&excerpt, source, spots[0].new.end, keeps_pieces)?;

        // What is left of the runaway's own lines may be unfinished, as `x =` is of `x = [[`.
        let own_lines = line_start(text, typed.start)..=line_end(text, typed.end);
        errors.retain(|error| error.place().is_none_or(|(_, at)| !own_lines.contains(&at.start)));
        let older_errors = spots.iter().map(|spot| spot.repairs).sum::<usize>() - spot.repairs;
        if errors.len() > older_errors {
            return None;
        }

        let first_line = typed.start..typed.end.min(line_end(text, typed.start));
        errors.push(
            Diagnostic::error("this is closed only further down, and the text then has errors")
                .at(Place::new(source, first_line), "")
                .with_hint("close it where it should end")
                .into_syntax(),
        );
        order_by_place(&mut errors);
        Some((tree, errors))
    }
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |line_feed| line_feed + 1)
}

fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |length| offset + length)
}
