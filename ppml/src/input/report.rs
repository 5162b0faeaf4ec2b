//! Draws a diagnostic with `codespan-reporting`.
//!
//! The library is given one excerpt for each label, not whole files. That way a line of megabytes
//! is cut to the part that matters, a lone CR ends a line, and no control character of the user's
//! is echoed.

use std::ops::Range;

use codespan_reporting::diagnostic::{self as codespan, Label, LabelStyle, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use ppml_printer::code_of;

use super::{Diagnostic, Place};

/// How many bytes of a long line are shown before a place, and of the place and after it.
const CONTEXT: usize = 60;

struct Excerpt {
    name: String,
    line: usize,
    column: usize,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    fn new(place: &Place) -> Self {
        let Place { source, span, .. } = place;
        let text = source.text();
        // The end of a file shows best at the end of its last line.
        let start = if span.start == text.len() {
            text.trim_end_matches(['\n', '\r']).len()
        } else {
            span.start
        };
        // One line may have many errors, so no more of it is read than can be shown.
        let near = text.floor_char_boundary(start.saturating_sub(3 * CONTEXT))
            ..text.ceil_char_boundary(start + 3 * CONTEXT);
        let line_start =
            near.start + text[near.start..start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let line_end =
            text[start..near.end].find(['\n', '\r']).map_or(near.end, |length| start + length);
        let from = text.floor_char_boundary(start.saturating_sub(2 * CONTEXT)).max(line_start);
        let end = text.floor_char_boundary(span.end.min(start + CONTEXT)).clamp(start, line_end);
        let to = text.floor_char_boundary(end + CONTEXT).min(line_end);
        let ellipsis = |cut: bool| if cut { "…" } else { "" };
        let before = format!("{}{}", ellipsis(from > line_start), visible(&text[from..start]));
        let marked = visible(&text[start..end]);
        let (line, column) = Place { span: start..start, ..place.clone() }.line_and_column();
        Self {
            name: visible(source.name()),
            line,
            column,
            marked: before.len()..before.len() + marked.len(),
            text: format!("{before}{marked}{}{}", visible(&text[end..to]), ellipsis(to < line_end)),
        }
    }
}

/// `text` with its control characters spelled out, and those that reorder or end a line. The
/// library turns tabs into spaces.
pub(crate) fn visible(text: &str) -> String {
    let shown = |c: char| match code_of(c) {
        Some(code) => code,
        None if c.is_control() && c != '\t' => c.escape_default().to_string(),
        None => c.to_string(),
    };
    text.chars().map(shown).collect()
}

struct Excerpts(Vec<Excerpt>);

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, files::Error> {
        if line == 0 {
            Ok(0..self.0[id].text.len())
        } else {
            Err(files::Error::LineTooLarge { given: line, max: 0 })
        }
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].line)
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].column)
    }
}

impl Diagnostic {
    /// The report that `Display` gives, with a blank line after it, and with ANSI colours if asked.
    pub fn report(&self, coloured: bool) -> String {
        let parts = &self.0;
        let excerpts =
            Excerpts(parts.labels.iter().map(|(place, _)| Excerpt::new(place)).collect());
        let labels = parts.labels.iter().zip(&excerpts.0).enumerate().map(
            |(rank, ((_, label), excerpt))| {
                let style = if rank == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
                // The labels of an error of syntax, or of a lint, are often on one line, whose
                // excerpt they share.
                let is_same = |it: &Excerpt| {
                    (&it.name, it.line, &it.text) == (&excerpt.name, excerpt.line, &excerpt.text)
                };
                let id = excerpts
                    .0
                    .iter()
                    .position(is_same)
                    .filter(|_| parts.is_syntax || parts.code.is_some())
                    .unwrap_or(rank);
                Label::new(style, id, excerpt.marked.clone()).with_message(visible(label))
            },
        );
        let mut diagnostic = codespan::Diagnostic::new(if parts.is_error {
            Severity::Error
        } else {
            Severity::Warning
        })
        .with_message(visible(&parts.message))
        .with_labels_iter(labels)
        .with_notes_iter(parts.hint.iter().map(|hint| format!("hint: {}", visible(hint))));
        diagnostic.code.clone_from(&parts.code);
        let mut buffer = if coloured { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(
            &mut buffer,
            &term::Config::default(),
            &excerpts,
            &diagnostic,
        ) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{}\n\n", diagnostic.message),
        }
    }
}
