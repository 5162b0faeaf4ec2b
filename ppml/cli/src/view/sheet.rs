//! Lays a page out for the screen, with its folded nodes left out.
//!
//! A page is plain formatted text, but the viewer draws and searches a [`Layout`]. A *sheet* is the
//! layout of a page: a vertical box of lines, each a horizontal box of *runs*. A run is a token, a
//! comment, the blanks between two of those, or the `…` of a fold. The sheet remembers the bytes of
//! each run, to get from a node to the screen and back.

use std::ops::Range;

use ppml_core::internal::{Page, pieces};
use ppml_core::{Options, Position};
use ppml_printer::{BoxTree, Format, Layout, Son, Text};

pub(super) struct Sheet {
    pub(super) layout: Layout,
    /// The runs of all lines, in their order.
    runs: Vec<Run>,
}

struct Run {
    /// The bytes of the page that it shows, or stands for.
    bytes: Range<usize>,
    /// The run's path in the layout: the index of its line, and its own index in that line.
    place: [usize; 2],
}

impl Sheet {
    /// Lays out `page`. `folded` has the bytes of each folded node.
    pub(super) fn new(
        page: &Page,
        folded: impl Iterator<Item = Range<usize>>,
        tab_width: usize,
        options: &Options,
    ) -> Self {
        let text = page.text();
        let pieces = pieces(page.forest());
        let tab = " ".repeat(tab_width);
        let mut hidden = Vec::from_iter(folded.map(|node| hidden_part(page, node)));
        hidden.sort_by_key(|it| (it.start, std::cmp::Reverse(it.end)));
        let mut hidden = hidden.into_iter().peekable();
        let mut classes = page.classes.iter().peekable();
        let mut lines = Vec::new();
        let mut line = Vec::new();
        let mut runs = Vec::new();
        let mut start = 0;
        while start < text.len() {
            // A fold inside one that was passed already is hidden with it.
            while hidden.next_if(|it| it.start < start || it.is_empty()).is_some() {}
            while classes.next_if(|it| it.0.end <= start).is_some() {}
            let (shown, end) = if let Some(fold) = hidden.next_if(|it| it.start == start) {
                (
                    Text::new(if text[fold.clone()].contains('\n') { " … " } else { "…" })
                        .class("comment"),
                    fold.end,
                )
            } else if text[start..].starts_with('\n') {
                line.push(BoxTree::from(Text::new("")).into());
                lines.push(Son::from(BoxTree::new(Format::h(), std::mem::take(&mut line))));
                start += 1;
                continue;
            } else {
                // A run is a token or a comment, or the blanks between two, as far as its line
                // goes.
                let next = pieces.at(start + 1);
                let own_end = next
                    .checked_sub(1)
                    .map(|own| pieces.all[own].span().end)
                    .filter(|&end| end > start);
                let end = own_end
                    .unwrap_or(pieces.all.get(next).map_or(text.len(), |it| it.span().start));
                let shown = text[start..end].split('\n').next().unwrap_or_default();
                let class = classes.peek().filter(|it| it.0.start <= start).map_or("", |it| &it.1);
                (Text::verbatim(shown.replace('\t', &tab)).class(class), start + shown.len())
            };
            runs.push(Run { bytes: start..end, place: [lines.len(), line.len()] });
            line.push(BoxTree::from(shown).into());
            start = end;
        }
        lines.push(BoxTree::new(Format::h(), line).into());
        Self { layout: Layout::new(&BoxTree::new(Format::v(), lines), options), runs }
    }

    /// Returns where these `bytes` of the page are shown.
    pub(super) fn span(&self, bytes: Range<usize>) -> Option<Range<Position>> {
        let first = self.runs.partition_point(|run| run.bytes.end <= bytes.start);
        let runs =
            self.runs.get(first..self.runs.partition_point(|run| run.bytes.start < bytes.end))?;
        let [first, last] = [runs.first()?, runs.last()?].map(|run| self.layout.span(&run.place));
        Some(first?.start..last?.end).filter(|_| !bytes.is_empty())
    }

    /// Returns the first byte of the run that is shown at `position`.
    pub(super) fn offset_at(&self, position: Position) -> Option<usize> {
        let place = self.layout.path_at(position)?;
        let index = self.runs.binary_search_by(|run| run.place[..].cmp(&place)).ok()?;
        Some(self.runs[index].bytes.start)
    }
}

/// Returns the bytes that folding a `node` hides. A node on one line is hidden whole. A longer one
/// keeps its first line, and its last token if that starts a line: `function f() … end`.
fn hidden_part(page: &Page, node: Range<usize>) -> Range<usize> {
    let pieces = pieces(page.forest());
    let inside = pieces.within(node.clone());
    let Some(second_line) =
        inside.clone().skip(1).find(|&index| pieces.line_ends_before(index) > 0)
    else {
        return node;
    };
    let last = Some(inside.end - 1)
        .filter(|&last| last > second_line && pieces.line_ends_before(last) > 0);
    pieces.all[second_line - 1].span().end
        ..last.map_or(node.end, |last| pieces.all[last].span().start)
}
