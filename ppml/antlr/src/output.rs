//! The text of one grammar as it is being written, with its comments and its origins.

use std::iter::Peekable;

use crate::facts::Facts;
use crate::files::File;
use crate::syntax::{Atom, Span};
use crate::{Report, Translation, comments};

/// The names that mean something to a ppml grammar. A rule that has one gets a `_` after it.
const TAKEN: &str = "anycase blank comment delim end fragment grammar lazy mistake mode none \
    operand start token word";

pub(crate) struct Output<'a> {
    pub(crate) file: &'a File,
    pub(crate) facts: &'a Facts<'a>,
    reports: &'a mut Vec<Report>,
    pub(crate) translation: Translation,
    /// The comments of the file that have not been written yet.
    comments: Peekable<std::vec::IntoIter<Span>>,
    /// What is assumed of the code in the present rule, for the comments after it.
    notes: Vec<String>,
}

impl<'a> Output<'a> {
    pub(crate) fn new(file: &'a File, facts: &'a Facts<'a>, reports: &'a mut Vec<Report>) -> Self {
        let (text, origins, labels) = (String::new(), Vec::new(), Vec::new());
        Self {
            file,
            facts,
            reports,
            translation: Translation { file: file.index, text, origins, labels },
            comments: comments::find(&file.text).into_iter().peekable(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn finish(self) -> Translation {
        self.translation
    }

    pub(crate) fn put(&mut self, text: &str) -> &mut Self {
        self.translation.text += text;
        self
    }

    /// Notes that what is written next is made from `span` of the file.
    pub(crate) fn from(&mut self, span: &Span) -> &mut Self {
        self.translation.origins.push((self.translation.text.len(), span.clone()));
        self
    }

    /// Writes the name of a rule.
    pub(crate) fn name(&mut self, name: &str) -> &mut Self {
        self.put(name);
        if TAKEN.split(' ').any(|taken| taken == name.trim_end_matches('_')) {
            self.put("_");
        }
        self
    }

    /// Writes the comments that start before `offset`, each on lines of its own.
    pub(crate) fn comments_before(&mut self, offset: usize) {
        self.write_notes();
        while let Some(span) = self.comments.next_if(|span| span.start < offset) {
            self.start_line();
            self.keep_blank_line_before(span.start);
            self.comment(span);
        }
    }

    /// Writes the comments of the present rule that start before `offset`.
    pub(crate) fn comments_within_rule(&mut self, offset: usize) {
        let spans = self.take_comments_before(offset);
        self.comments_within(&spans);
    }

    /// Writes some comments of a rule. One starts a line if it does so in the file.
    pub(crate) fn comments_within(&mut self, spans: &[Span]) {
        for span in spans {
            if self.file.text[..span.start].trim_end_matches([' ', '\t']).ends_with('\n') {
                self.start_line();
            }
            self.put(" ").comment(span.clone());
        }
    }

    /// Takes the comments above the alternative at `span`, and those in it or after it on its line.
    pub(crate) fn take_comments_of(&mut self, span: &Span) -> [Vec<Span>; 2] {
        [
            self.take_comments_before(span.start),
            self.take_comments_before(self.after_spaces(span.end)),
        ]
    }

    fn take_comments_before(&mut self, offset: usize) -> Vec<Span> {
        std::iter::from_fn(|| self.comments.next_if(|span| span.start < offset)).collect()
    }

    /// Returns an offset just past the start of what follows `offset` on its line.
    fn after_spaces(&self, offset: usize) -> usize {
        self.file.text.len() - self.file.text[offset..].trim_start_matches([' ', '\t']).len() + 1
    }

    /// Ends a rule that ends at `offset` of the file, with the comments that are left in it and the
    /// one after it on its line.
    pub(crate) fn end_rule(&mut self, offset: usize) {
        self.put(";");
        self.comments_within_rule(self.after_spaces(offset));
        self.start_line();
        self.write_notes();
    }

    pub(crate) fn keep_blank_line_before(&mut self, offset: usize) {
        let before = &self.file.text[..offset];
        let has_blank_line = before[before.trim_end().len()..].matches('\n').nth(1).is_some();
        if has_blank_line && !self.translation.text.ends_with("\n\n") {
            self.put("\n");
        }
    }

    fn comment(&mut self, span: Span) {
        for line in comments::lines(&self.file.text[span]) {
            self.line_of_comment(line);
        }
    }

    fn line_of_comment(&mut self, line: &str) {
        let line = line.replace(|it: char| it.is_control(), " ");
        self.put(format!("-- {line}").trim_end()).put("\n");
    }

    fn write_notes(&mut self) {
        for note in std::mem::take(&mut self.notes) {
            self.line_of_comment(&note);
        }
    }

    fn start_line(&mut self) {
        if !self.translation.text.ends_with('\n') && !self.translation.text.is_empty() {
            self.put("\n");
        }
    }

    /// Reports `atom` at `span`, if it is an action or a predicate.
    pub(crate) fn report_if_code(&mut self, atom: &Atom, span: &Span) {
        match atom {
            Atom::Action => self.report_code(span, "this action is not run"),
            Atom::Predicate => self.report_code(span, "this predicate is taken to be true"),
            _ => {}
        }
    }

    /// Warns of the code at `span`, and keeps its start for a comment.
    pub(crate) fn report_code(&mut self, span: &Span, message: &str) {
        let code =
            Vec::from_iter(self.file.text[span.clone()].split_whitespace().take(20)).join(" ");
        let shown = &code[..code.floor_char_boundary(60)];
        let more = if shown.len() < code.len() { "…" } else { "" };
        let note = format!("{}: {shown}{more}", message.replacen("this", "The", 1));
        if self.notes.last() != Some(&note) {
            self.notes.push(note);
        }
        let name = &self.file.syntax.name.text;
        let hint = format!("if that matters, replace its rule in a grammar that `extends {name}`");
        self.report(span, false, message, &hint);
    }

    pub(crate) fn report(&mut self, span: &Span, is_error: bool, message: &str, hint: &str) {
        let (file, span) = (self.file.index, span.clone());
        self.reports.push(Report {
            file,
            span,
            is_error,
            message: message.into(),
            hint: hint.into(),
        });
    }
}
