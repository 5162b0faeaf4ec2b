//! A layout that knows where each box is.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::memoised::{PartLayout, Pass};
use super::placed::Placed;
use super::{BoxTree, Position};
use crate::output::{Blanks, Highlighted, Writer};
use crate::{Format, Options, cells};

/// A [`BoxTree`] at a width. Its text is that of [`Boxes::render`](crate::Boxes::render).
#[derive(Clone)]
pub struct Layout {
    /// A `v` box around the tree.
    top: BoxTree,
    pub(super) laid: Arc<PartLayout>,
    pub(super) options: Options,
}

/// One line of one text, as it is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fragment<'a> {
    /// Where the fragment starts.
    pub position: Position,
    /// The text, with pictures for its control characters if the options are for a terminal.
    pub text: Cow<'a, str>,
    /// How many cells the layout gives it. A character that is shown by its code takes more.
    pub width: usize,
    /// The name of its class, which is empty if it is in none.
    pub class: &'a str,
}

impl Layout {
    /// Lays `tree` out.
    pub fn new(tree: &BoxTree, options: &Options) -> Self {
        static PASSES: AtomicU64 = AtomicU64::new(0);
        let top = BoxTree::new(Format::v(), [tree.clone().into()]);
        let laid = Pass::run(PASSES.fetch_add(1, Ordering::Relaxed), &top, options)
            .expect("the top is a box");
        Self { top, laid, options: options.clone() }
    }

    /// Returns the box around the whole tree, from which a walk down the layout starts.
    pub(super) fn placed(&self) -> Placed<'_> {
        Placed { tree: &self.top, laid: Some(&self.laid), start: self.start() }
    }

    /// Returns where the text starts. What is left of that is not written.
    fn start(&self) -> Position {
        Position { line: 0, column: self.options.first_column() }
    }

    /// Returns how many lines the text has. There is at least one.
    pub fn line_count(&self) -> usize {
        self.laid.last_used_line.unwrap_or(0) + 1
    }

    /// Returns where the part at `path` starts and ends, or `None` if there is no such part or if
    /// it is empty or hidden.
    pub fn span(&self, path: &[usize]) -> Option<Range<Position>> {
        let part = self.placed().find(&[0])?.find(path)?;
        Some(part.first_position()..part.end())
    }

    /// Returns the path to the smallest text or box that covers the cell after `position`, if any
    /// does.
    ///
    /// The spaces between two sons belong to their box, and so do the ends and the indentation of
    /// its lines.
    pub fn path_at(&self, position: Position) -> Option<Vec<usize>> {
        let tree = self.placed().find(&[0])?;
        (tree.start..tree.end()).contains(&position).then(|| tree.path_at(position))
    }

    /// Returns the fragments on these lines, in order. Some that lie outside these columns may be
    /// left out.
    pub fn fragments(&self, lines: Range<usize>, columns: Range<usize>) -> Vec<Fragment<'_>> {
        let wants = |start: Position, end: Position| {
            let may_meet_columns = start.line != end.line
                || (start.column < columns.end && columns.start <= end.column);
            may_meet_columns && start.line < lines.end && lines.start <= end.line
        };
        let mut found = Vec::new();
        self.placed().texts(&lines, &wants, &mut |start, text| {
            for (index, line) in cells::lines(&text.text).enumerate() {
                let position = Position {
                    line: start.line + index,
                    column: if index == 0 { start.column } else { 0 },
                };
                if lines.contains(&position.line) && !line.is_empty() {
                    let class = text.class.as_deref().unwrap_or_default();
                    found.push(Fragment {
                        position,
                        text: self.options.shown(line),
                        width: cells::width(line),
                        class,
                    });
                }
            }
        });
        found
    }

    /// Returns those of these lines that exist, with no colour and no line end.
    pub fn lines(&self, lines: Range<usize>) -> Vec<String> {
        let end = lines.end.min(self.line_count());
        let mut all = vec![String::new(); end.saturating_sub(lines.start)];
        // Where the fragment before has ended.
        let mut after = self.start();
        for Fragment { position, text, width, .. } in
            self.fragments(lines.start..end, 0..usize::MAX)
        {
            let line = &mut all[position.line - lines.start];
            let spaces =
                position.column - if after.line == position.line { after.column } else { 0 };
            line.extend(std::iter::repeat_n(' ', spaces));
            line.push_str(&text);
            after = Position { column: position.column + width, ..position };
        }
        all
    }

    /// Returns the whole text.
    pub fn render(&self) -> String {
        self.render_marked(&[])
    }

    /// Returns the whole text, with the texts that start in one of the `spans` marked.
    ///
    /// With a theme they are in reverse video. Without, a line of `^` follows each line that has
    /// any.
    pub fn render_marked(&self, spans: &[Range<Position>]) -> String {
        let mut spans = spans.to_vec();
        spans.sort_by_key(|span| span.start);
        let mut spans = &spans[..];
        let mut writer = Writer::new(&self.options, None);
        // Where the text before has ended.
        let mut after = self.start();
        let mut underlines = Vec::new();
        self.placed().texts(&(0..usize::MAX), &|_, _| true, &mut |start, text| {
            let passed = spans.iter().take_while(|span| span.end <= start).count();
            spans = &spans[passed..];
            let is_on_same_line = start.line == after.line;
            let highlighted = match spans.first() {
                Some(span) if span.start < start && is_on_same_line => Highlighted::SpacesAndText,
                Some(span) if span.start <= start => Highlighted::Text,
                _ => Highlighted::Nothing,
            };
            let gap = Blanks {
                line_breaks: start.line - after.line,
                spaces: if is_on_same_line { start.column - after.column } else { start.column },
            };
            writer.marked(gap, &text.text, text.class.as_deref().unwrap_or_default(), highlighted);
            match highlighted {
                Highlighted::Nothing => {}
                Highlighted::Text => underline(&text.text, start, start.column, &mut underlines),
                Highlighted::SpacesAndText => {
                    underline(&text.text, start, after.column, &mut underlines)
                }
            }
            after = Position {
                line: start.line + text.line_breaks(),
                column: text.end_column(start.column),
            };
        });
        let text = writer.into_texts().concat();
        if self.options.has_theme() || underlines.is_empty() {
            text
        } else {
            underlined(&text, &underlines)
        }
    }
}

/// The columns of one line that get a `^` below them.
struct Underline {
    line: usize,
    columns: Range<usize>,
}

/// Adds an underline for each line of `text`, which is at `start`. The first begins at the column
/// `from`, so that it can take in the spaces before the text.
fn underline(text: &str, start: Position, from: usize, underlines: &mut Vec<Underline>) {
    for (index, line) in cells::lines(text).enumerate().filter(|(_, line)| !line.is_empty()) {
        let width = cells::width(line);
        let columns = if index == 0 { from..start.column + width } else { 0..width };
        underlines.push(Underline { line: start.line + index, columns });
    }
}

/// Returns `text` with a line of `^` below each line that has `underlines`, which are in order.
fn underlined(text: &str, underlines: &[Underline]) -> String {
    let mut out = String::new();
    let mut underlines = underlines.iter().peekable();
    for (number, line) in text.split_inclusive('\n').enumerate() {
        out.push_str(line);
        let start = out.len();
        while let Some(Underline { columns, .. }) = underlines.next_if(|it| it.line == number) {
            for column in out.len() - start..columns.end {
                out.push(if column < columns.start { ' ' } else { '^' });
            }
        }
        if out.len() > start {
            out.push('\n');
        }
    }
    out
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layout").field("lines", &self.line_count()).finish_non_exhaustive()
    }
}
