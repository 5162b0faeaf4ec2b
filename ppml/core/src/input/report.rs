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

use super::{Diagnostic, Place, Source};

/// How many bytes of a long line are shown before a place, and of the place and after it.
const CONTEXT: usize = 60;

/// The part of one line that is shown for a label.
struct Excerpt {
    /// The name of the file.
    name: String,
    line: usize,
    column: usize,
    text: String,
    /// The bytes of `text` that are underlined.
    marked: Range<usize>,
}

impl Excerpt {
    /// Cuts out the line on which `place` starts, with `…` where a long line is shortened.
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
        // `from..to` is shown, and `start..end` is underlined.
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

    fn is_same_line(&self, other: &Self) -> bool {
        self.name == other.name && self.line == other.line && self.text == other.text
    }
}

/// Gives `text` with its control characters spelled out, and those that reorder or end a line. The
/// library turns tabs into spaces.
pub fn visible(text: &str) -> String {
    let shown = |c: char| match code_of(c) {
        Some(code) => code,
        None if c.is_control() && c != '\t' => c.escape_default().to_string(),
        None => c.to_string(),
    };
    text.chars().map(shown).collect()
}

/// The excerpts of one diagnostic. The library takes each for a file of one line, which has the
/// real line's number.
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
        let excerpts = Excerpts(self.labels().iter().map(|it| Excerpt::new(it.place())).collect());
        // The labels of an error of syntax, or of a lint, are often on one line, whose excerpt they
        // then share.
        let shares_excerpts = self.is_syntax() || self.code().is_some();
        let mut labels = Vec::new();
        for (rank, (label, excerpt)) in self.labels().iter().zip(&excerpts.0).enumerate() {
            let first_alike = excerpts.0.iter().position(|other| other.is_same_line(excerpt));
            let id = first_alike.filter(|_| shares_excerpts).unwrap_or(rank);
            let marked = Label::new(style_of(rank), id, excerpt.marked.clone());
            labels.push(marked.with_message(visible(label.message())));
        }
        let diagnostic = self.with_codespan_labels(labels);
        let mut buffer = if coloured { Buffer::ansi() } else { Buffer::no_color() };
        let config = term::Config::default();
        match term::emit_to_write_style(&mut buffer, &config, &excerpts, &diagnostic) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{}\n\n", diagnostic.message),
        }
    }

    /// Converts the diagnostic for a program that reports with `codespan-reporting` 0.13.
    ///
    /// `file_id` gives that program's id for each text that a label is in. The spans are of the
    /// [text as the user has it](Source::original_text). Control characters in the words are
    /// spelled out, and the hint is a note.
    ///
    /// ```
    /// use codespan_reporting::{files::SimpleFile, term};
    /// use ppml::{Grammar, Source};
    ///
    /// let text = "[1,\r\n 2 3]";
    /// let (_, errors) = Grammar::builtin("json")?.parse_recovering(&Source::new("a.json", text));
    /// let error = errors[0].to_codespan(|_source| ());
    /// let file = SimpleFile::new("a.json", text);
    /// let report = term::emit_into_string(&Default::default(), &file, &error);
    /// assert!(report.unwrap().contains("a.json:2:4"));
    /// # Ok::<(), ppml::Error>(())
    /// ```
    pub fn to_codespan<FileId>(
        &self,
        mut file_id: impl FnMut(&Source) -> FileId,
    ) -> codespan::Diagnostic<FileId> {
        let mut labels = Vec::new();
        for (rank, label) in self.labels().iter().enumerate() {
            let place = label.place();
            // The other program could not show a place whose text is not at hand.
            if place.position_without_text.is_none() {
                let id = file_id(place.source().as_read());
                let marked = Label::new(style_of(rank), id, place.original_span());
                labels.push(marked.with_message(visible(label.message())));
            }
        }
        self.with_codespan_labels(labels)
    }

    /// Makes the library's diagnostic, with this one's words and with `labels`.
    fn with_codespan_labels<FileId>(
        &self,
        labels: Vec<Label<FileId>>,
    ) -> codespan::Diagnostic<FileId> {
        codespan::Diagnostic {
            severity: if self.is_error() { Severity::Error } else { Severity::Warning },
            code: self.code().map(visible),
            message: visible(self.message()),
            labels,
            notes: Vec::from_iter(self.hint().map(|hint| format!("hint: {}", visible(hint)))),
        }
    }
}

/// Returns the style of the label at `rank`. The first label of a diagnostic is the place at fault.
fn style_of(rank: usize) -> LabelStyle {
    if rank == 0 { LabelStyle::Primary } else { LabelStyle::Secondary }
}
