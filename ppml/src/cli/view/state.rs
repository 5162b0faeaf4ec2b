//! What the viewer holds, and which part of the text it shows.

use tui_input::Input;

use super::search::Query;
use super::watch::Watch;
use crate::tree::Term;
use crate::{
    Document, Edit, Forest, Grammar, Occurrence, Options, Path, Position, Printer, Result, Source, Theme,
};

/// How many lines are kept in sight around the selection.
const MARGIN: usize = 2;

/// What a prompt asks for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Question {
    Text,
    Pattern,
    Replacement,
    Before,
    After,
    LastSon,
}

pub(super) enum Mode {
    Browsing,
    Help,
    Prompt(Question, Input),
    /// Whether to save before quitting.
    Quitting,
}

/// What stays when the spec is reloaded.
pub(super) struct State<'f> {
    pub(super) forest: &'f Forest,
    /// What it was read from, and with which grammar.
    pub(super) input: (Source, Option<Grammar>),
    /// The trees, as of the last document.
    pub(super) roots: Term,
    /// `None` for standard input.
    pub(super) file: Option<Watch>,
    pub(super) theme: Option<Theme>,
    /// That of `--width`.
    pub(super) width: Option<usize>,
    pub(super) selection: Path,
    /// The first cell in sight.
    pub(super) corner: Position,
    pub(super) mode: Mode,
    /// With whether it is about a failure.
    pub(super) message: Option<(String, bool)>,
    pub(super) spec_error: Option<String>,
    pub(super) query: Option<Query>,
    pub(super) undo: Vec<Edit<'f>>,
    pub(super) redo: Vec<Edit<'f>>,
    /// How many edits there were to undo when the file was saved, if undoing and redoing can get there.
    pub(super) saved: Option<usize>,
}

impl<'f> State<'f> {
    pub(super) fn new(
        forest: &'f Forest,
        input: (Source, Option<Grammar>),
        file: Option<Watch>,
        theme: Option<Theme>,
        width: Option<usize>,
    ) -> Self {
        let roots = Term::list(forest.root_terms());
        let (selection, corner, message, spec_error, query, undo, redo) = Default::default();
        let (mode, saved) = (Mode::Browsing, Some(0));
        Self {
            forest,
            input,
            roots,
            file,
            theme,
            width,
            selection,
            corner,
            mode,
            message,
            spec_error,
            query,
            undo,
            redo,
            saved,
        }
    }

    pub(super) fn is_modified(&self) -> bool {
        self.saved != Some(self.undo.len())
    }
}

pub(super) struct Viewer<'v, 'f> {
    pub(super) document: Document<'v>,
    pub(super) printer: &'v Printer,
    pub(super) state: &'v mut State<'f>,
    /// The level of the root, if it is limited.
    pub(super) depth: Option<u32>,
    /// Where the selection is shown.
    pub(super) occurrences: Vec<Occurrence>,
    /// Where a search for text goes on from.
    pub(super) cursor: Position,
    /// Columns and rows.
    pub(super) size: (u16, u16),
    pub(super) has_quit: bool,
    /// Ctrl-Z was pressed.
    pub(super) wants_pause: bool,
}

impl<'v, 'f> Viewer<'v, 'f> {
    pub(super) fn new(
        document: Document<'v>,
        printer: &'v Printer,
        state: &'v mut State<'f>,
        depth: Option<u32>,
        size: (u16, u16),
    ) -> Self {
        let (occurrences, cursor) = Default::default();
        let mut viewer = Self {
            document,
            printer,
            state,
            depth,
            occurrences,
            cursor,
            size,
            has_quit: false,
            wants_pause: false,
        };
        viewer.select(viewer.state.selection.clone());
        viewer
    }

    /// How many lines of text are in sight.
    pub(super) fn rows(&self) -> usize {
        usize::from(self.size.1).saturating_sub(2).max(1)
    }

    pub(super) fn say(&mut self, message: impl Into<String>) {
        self.state.message = Some((message.into(), false));
    }

    pub(super) fn complain(&mut self, message: impl Into<String>) {
        self.state.message = Some((message.into(), true));
    }

    /// The value, if there is one. An error is shown.
    pub(super) fn shown<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome
            .map_err(|error| self.complain(error.diagnostics().first().map_or("", |first| first.message())))
            .ok()
    }

    /// Selects a node, or its nearest ancestor that exists, and leaves the text where it is.
    pub(super) fn mark(&mut self, mut node: Path) {
        while self.document.get(&node).is_err() && node.0.pop().is_some() {}
        self.occurrences = self.shown(self.document.locate(&node)).unwrap_or_default();
        self.cursor = self.occurrences.first().map_or(self.cursor, |first| first.span().start);
        self.state.selection = node;
    }

    /// The same, and brings it into sight.
    pub(super) fn select(&mut self, node: Path) {
        self.mark(node);
        self.reveal();
    }

    /// Scrolls as little as shows the cursor.
    pub(super) fn reveal(&mut self) {
        let (Position { line, column }, rows, columns) = (self.cursor, self.rows(), usize::from(self.size.0));
        let (corner, margin) = (&mut self.state.corner, MARGIN.min((rows - 1) / 2));
        corner.line =
            corner.line.min(line.saturating_sub(margin)).max((line + margin + 1).saturating_sub(rows));
        if !(corner.column..corner.column + columns).contains(&column) {
            corner.column = if column < columns { 0 } else { column - columns / 2 };
        }
        self.scroll(0, 0);
    }

    pub(super) fn scroll(&mut self, lines: isize, columns: isize) {
        let (last, corner) =
            (self.document.layout().line_count().saturating_sub(self.rows()), &mut self.state.corner);
        corner.line = corner.line.saturating_add_signed(lines).min(last);
        corner.column = corner.column.saturating_add_signed(columns);
    }

    pub(super) fn resize(&mut self, size: (u16, u16), options: &Options) {
        if std::mem::replace(&mut self.size, size).0 != size.0 {
            self.document.set_options(options);
        }
        self.select(self.state.selection.clone());
    }
}
