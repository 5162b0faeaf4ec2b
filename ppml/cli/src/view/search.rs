//! Searching the text, and the tree by a pattern. Both go round the end.

use std::cmp::Ordering;

use ppml_core::{Path, Pattern, Position, Result};
use ppml_printer::Fragment;
use unicode_width::UnicodeWidthStr;

use super::state::{Query, Viewer};

/// How many lines are made at a time.
const CHUNK: usize = 4096;

impl Viewer<'_, '_> {
    pub(super) fn search(&mut self, forward: bool) {
        match &self.state.query {
            None => self.say("nothing was searched for yet"),
            Some(Query::Text(text)) => match self.find_text(text, forward) {
                Some(position) => {
                    self.mark(self.node_at(position).unwrap_or_default());
                    self.cursor = position;
                    self.reveal();
                }
                None => self.complain("the text is not on any line"),
            },
            Some(Query::Pattern(pattern)) => match self.shown(self.find_node(pattern, forward)) {
                Some(Some(node)) => {
                    self.unfold_to(&node);
                    self.select(node);
                }
                Some(None) => self.complain("no node matches"),
                None => {}
            },
        }
    }

    fn find_text(&self, text: &str, forward: bool) -> Option<Position> {
        let (layout, any_case) = (self.layout(), !text.contains(char::is_uppercase));
        let matches = |chunk: usize| {
            let fragments = layout.fragments(chunk * CHUNK..(chunk + 1) * CHUNK, 0..usize::MAX);
            let lines = fragments.chunk_by(|a, b| a.position.line == b.position.line);
            lines.flat_map(|line| matches_in(line, text, any_case)).collect::<Vec<_>>()
        };
        let count = layout.line_count().div_ceil(CHUNK);
        let own = (self.cursor.line / CHUNK).min(count - 1);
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

/// Where `wanted` starts on the line that has these `fragments`.
fn matches_in(fragments: &[Fragment<'_>], wanted: &str, any_case: bool) -> Vec<Position> {
    // The line, with the offset and the column at which each fragment and each gap starts.
    let (mut line, mut starts, mut end) = (String::new(), Vec::new(), 0);
    for Fragment { position, text, width, .. } in fragments {
        starts.push((line.len(), end));
        line.extend(std::iter::repeat_n(' ', position.column.saturating_sub(end)));
        starts.push((line.len(), position.column));
        if any_case {
            line.push_str(&text.to_lowercase())
        } else {
            line.push_str(text)
        }
        end = position.column + width;
    }
    // The last match, from which the next in its fragment is measured.
    let mut last = (0, 0);
    let each = line.match_indices(wanted).map(|(at, _)| {
        let next = starts.partition_point(|start| start.0 <= at);
        let (from, limit) =
            (starts[next - 1].max(last), starts.get(next).map_or(end, |start| start.1));
        // A character that is shown by its code is wider than the layout counts.
        last = (at, (from.1 + line[from.0..at].width()).min(limit.saturating_sub(1)));
        Position { column: last.1, ..fragments[0].position }
    });
    each.collect()
}

fn direction(forward: bool) -> Ordering {
    if forward { Ordering::Greater } else { Ordering::Less }
}
