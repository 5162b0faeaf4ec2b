//! Searches the text for a string, or the tree for a pattern. Both searches wrap around at the end.

use std::cmp::Ordering;

use ppml_core::{Path, Pattern, Position, Result};
use ppml_printer::Fragment;
use unicode_width::UnicodeWidthStr;

use super::state::{Query, Viewer};

/// How many lines are searched at a time, so that a near match does not cost the whole text.
const CHUNK: usize = 4096;

impl Viewer<'_, '_> {
    /// Selects the next match of the last query, or the previous one.
    pub(super) fn search(&mut self, forward: bool) {
        match &self.state.query {
            None => self.say("nothing was searched for yet"),
            Some(Query::Text(text)) => match self.find_text(text, forward) {
                Some(position) => {
                    self.select_in_place(self.node_at(position).unwrap_or_default());
                    self.cursor = position;
                    self.reveal();
                }
                None => self.complain("the text is not on any line"),
            },
            Some(Query::Pattern(pattern)) => {
                match self.ok_or_complain(self.find_node(pattern, forward)) {
                    Some(Some(node)) => {
                        self.unfold_to(&node);
                        self.select(node);
                    }
                    Some(None) => self.complain("no node matches"),
                    None => {}
                }
            }
        }
    }

    /// Returns where `text` next starts after the cursor, or last before it.
    fn find_text(&self, text: &str, forward: bool) -> Option<Position> {
        let layout = self.layout();
        let any_case = !text.contains(char::is_uppercase);
        let matches = |chunk: usize| {
            let fragments = layout.fragments(chunk * CHUNK..(chunk + 1) * CHUNK, 0..usize::MAX);
            let lines = fragments.chunk_by(|a, b| a.position.line == b.position.line);
            lines.flat_map(|line| matches_in(line, text, any_case)).collect::<Vec<_>>()
        };
        let count = layout.line_count().div_ceil(CHUNK);
        let own = (self.cursor.line / CHUNK).min(count - 1);
        // The cursor's own chunk comes twice: first for the matches beyond the cursor, and again
        // after wrapping around.
        (0..=count).find_map(|distance| {
            let mut found =
                matches(if forward { own + distance } else { own + count - distance } % count);
            found.retain(|position| {
                distance > 0 || position.cmp(&self.cursor) == direction(forward)
            });
            if forward { found.first() } else { found.last() }.copied()
        })
    }

    fn find_node(&self, pattern: &Pattern, forward: bool) -> Result<Option<Path>> {
        let Some(walker) = self.walker() else { return Ok(None) };
        walker.find(pattern, &self.state.selection, forward)
    }
}

/// A place in the text of one line, as a byte offset and as a column on the screen.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Anchor {
    offset: usize,
    column: usize,
}

/// Returns each position where `wanted` starts on the line that has these `fragments`. A match may
/// span several fragments and the gaps between them.
fn matches_in(fragments: &[Fragment<'_>], wanted: &str, any_case: bool) -> Vec<Position> {
    let mut line = String::new();
    // Where each fragment and each gap starts.
    let mut starts = Vec::new();
    let mut end = 0;
    for Fragment { position, text, width, .. } in fragments {
        starts.push(Anchor { offset: line.len(), column: end });
        line.extend(std::iter::repeat_n(' ', position.column.saturating_sub(end)));
        starts.push(Anchor { offset: line.len(), column: position.column });
        if any_case {
            line.push_str(&text.to_lowercase())
        } else {
            line.push_str(text)
        }
        end = position.column + width;
    }
    let mut positions = Vec::new();
    // A match is measured from the previous one in its fragment, which keeps the work linear.
    let mut previous = Anchor::default();
    for (offset, _) in line.match_indices(wanted) {
        let next = starts.partition_point(|start| start.offset <= offset);
        let from = starts[next - 1].max(previous);
        let limit = starts.get(next).map_or(end, |start| start.column);
        // A character that is shown by its code is wider than the layout counts.
        let column = (from.column + line[from.offset..offset].width()).min(limit.saturating_sub(1));
        previous = Anchor { offset, column };
        positions.push(Position { column, ..fragments[0].position });
    }
    positions
}

/// Returns how a match in that direction compares with the cursor.
fn direction(forward: bool) -> Ordering {
    if forward { Ordering::Greater } else { Ordering::Less }
}
