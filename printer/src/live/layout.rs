//! A layout that knows where each box is.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::memoised::{Laid, Pass};
use super::placed::Placed;
use super::{BoxTree, Position};
use crate::output::Writer;
use crate::{Format, Options, cells};

/// A [`BoxTree`] at a width. Its text is that of [`Boxes::render`](crate::Boxes::render).
#[derive(Clone)]
pub struct Layout {
    /// A `v` box around the tree.
    top: BoxTree,
    pub(super) laid: Arc<Laid>,
    pub(super) options: Options,
}

/// One line of one text, as it is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fragment<'a> {
    /// Where it starts.
    pub position: Position,
    /// With pictures for its control characters, if the options are for a terminal.
    pub text: Cow<'a, str>,
    /// How many cells the layout gives it. A character that is shown by its code takes more.
    pub width: usize,
    /// Empty if it is in none.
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

    pub(super) fn placed(&self) -> Placed<'_> {
        Placed { tree: &self.top, laid: Some(&self.laid), start: self.start() }
    }

    /// Returns where the text starts. What is left of that is not written.
    fn start(&self) -> Position {
        Position { line: 0, column: self.options.first_column() }
    }

    /// How many lines the text has. There is at least one.
    pub fn line_count(&self) -> usize {
        self.laid.last_ink.unwrap_or(0) + 1
    }

    /// Where the part at `path` starts and ends. `None` if there is none, or if it is empty or
    /// hidden.
    pub fn span(&self, path: &[usize]) -> Option<Range<Position>> {
        let part = self.placed().find(&[0])?.find(path)?;
        Some(part.first_position()..part.end())
    }

    /// The path to the smallest text or box that covers the cell after `position`, if any does.
    ///
    /// The spaces between two sons belong to their box, and so do the ends and the indentation of
    /// its lines.
    pub fn path_at(&self, position: Position) -> Option<Vec<usize>> {
        Some(self.placed().find(&[0])?)
            .filter(|it| (it.start..it.end()).contains(&position))
            .map(|it| it.path_at(position))
    }

    /// The fragments on these lines, in order. Some that lie outside these columns may be left out.
    pub fn fragments(&self, lines: Range<usize>, columns: Range<usize>) -> Vec<Fragment<'_>> {
        let wants = |start: Position, end: Position| {
            let across = start.line != end.line
                || (start.column < columns.end && columns.start <= end.column);
            across && start.line < lines.end && lines.start <= end.line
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

    /// Those of these lines that exist, with no colour and no line end.
    pub fn lines(&self, lines: Range<usize>) -> Vec<String> {
        let end = lines.end.min(self.line_count());
        let (mut all, mut after) =
            (vec![String::new(); end.saturating_sub(lines.start)], self.start());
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

    /// The whole text.
    pub fn render(&self) -> String {
        self.render_marked(&[])
    }

    /// The whole text, with the texts that start in one of the `spans` marked.
    ///
    /// With a theme they are in reverse video. Without, a line of `^` follows each line that has
    /// any.
    pub fn render_marked(&self, spans: &[Range<Position>]) -> String {
        let mut spans = spans.to_vec();
        spans.sort_by_key(|span| span.start);
        let (mut writer, mut after, mut spans) =
            (Writer::new(&self.options, None), self.start(), &spans[..]);
        let mut marks: Vec<(usize, Range<usize>)> = Vec::new();
        self.placed().texts(&(0..usize::MAX), &|_, _| true, &mut |start, text| {
            spans = &spans[spans.iter().take_while(|span| span.end <= start).count()..];
            let span = spans.first().filter(|span| span.start <= start);
            let goes_on = start.line == after.line && span.is_some_and(|span| span.start < start);
            let spaces = start.column - if start.line == after.line { after.column } else { 0 };
            let class = text.class.as_deref().unwrap_or_default();
            writer.marked(
                [start.line - after.line, spaces],
                &text.text,
                class,
                [goes_on, span.is_some()],
            );
            for (index, line) in cells::lines(&text.text).enumerate().filter(|_| span.is_some()) {
                let (from, to) = if index > 0 {
                    (0, 0)
                } else {
                    (if goes_on { after.column } else { start.column }, start.column)
                };
                marks.extend(
                    (!line.is_empty()).then(|| (start.line + index, from..to + cells::width(line))),
                );
            }
            after = Position {
                line: start.line + text.line_breaks(),
                column: text.end_column(start.column),
            };
        });
        let text = writer.into_text();
        if self.options.has_theme() || marks.is_empty() { text } else { underlined(&text, &marks) }
    }
}

/// `text`, with `^` below the columns that each of the `marks` has on its line.
fn underlined(text: &str, mut marks: &[(usize, Range<usize>)]) -> String {
    let mut out = String::new();
    for (number, line) in text.split_inclusive('\n').enumerate() {
        out.push_str(line);
        let start = out.len();
        while let Some(((_, columns), rest)) =
            marks.split_first().filter(|(mark, _)| mark.0 == number)
        {
            out.extend(
                (out.len() - start..columns.end)
                    .map(|column| if column < columns.start { ' ' } else { '^' }),
            );
            marks = rest;
        }
        out.extend((out.len() > start).then_some('\n'));
    }
    out
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layout").field("lines", &self.line_count()).finish_non_exhaustive()
    }
}
