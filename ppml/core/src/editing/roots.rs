//! The trees of a forest after edits, apart from the document in which they were edited.

use crate::document::Document;
use crate::format::{Formatting, Style};
use crate::grammar::Grammar;
use crate::input::{Result, Source};
use crate::print::{Printer, Settings};
use crate::tree::{Edit, Forest, Term, View};
use ppml_printer::Options;

/// A list of trees that are made of the parts of one forest. It borrows nothing, so it outlives a
/// document, as when a viewer loads another printer. It means something only with that forest.
#[derive(Clone)]
pub struct Roots(Term);

impl Roots {
    /// The trees of `forest` as they were read.
    pub fn of_forest(forest: &Forest) -> Self {
        Self(Term::list(forest.root_terms()))
    }

    /// The trees of `document` as they are now.
    pub fn of_document(document: &Document<'_>) -> Self {
        Self(document.roots().clone())
    }

    /// Makes a document of these trees.
    ///
    /// # Errors
    ///
    /// As [`Document::new`].
    pub fn document<'a>(
        &self,
        printer: &'a Printer,
        forest: &'a Forest,
        settings: &Settings,
        options: &Options,
    ) -> Result<Document<'a>> {
        Document::of_roots(printer, forest, &self.0, settings, options)
    }

    /// Formats these trees, with the comments of the `source` that `forest` was read from.
    ///
    /// # Errors
    ///
    /// If the result would not be read as these trees.
    pub fn format(
        &self,
        grammar: &Grammar,
        printer: &Printer,
        forest: &Forest,
        source: &Source,
        style: &Style,
    ) -> Result<String> {
        Formatting { grammar, printer }.format(source, Some(&self.terms(forest)), style)
    }

    /// Gives `edit` the lifetime of `forest`, so that it too outlives its document.
    pub fn keep_edit<'f>(edit: &Edit<'_>, forest: &'f Forest) -> Edit<'f> {
        edit.in_forest(forest)
    }

    /// Returns the trees one by one.
    pub(crate) fn terms(&self, forest: &Forest) -> Vec<Term> {
        self.0.view().sons(forest).map(View::to_term).collect()
    }
}
