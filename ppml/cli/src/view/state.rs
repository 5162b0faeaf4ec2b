//! What the viewer holds, and which part of the text it shows.

use std::ops::Range;

use ppml_core::internal::{Page, Roots};
use ppml_core::{
    Document, Edit, Forest, Grammar, Occurrence, Options, Path, Position, Printer, Result, Source,
    Style, Theme,
};
use ppml_printer::Layout;
use ppml_tools::project::Preferences;
use tui_input::Input;

use super::sheet::Sheet;
use super::watch::Watch;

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

/// What undoes or redoes an edit.
#[derive(Clone)]
pub(super) enum Step<'f> {
    Edit(Edit<'f>),
    /// The text of a page, and its selection.
    Text(Source, Path),
}

/// What stays when the spec is reloaded.
pub(super) struct State<'f> {
    pub(super) forest: &'f Forest,
    /// What it was read from, and with which grammar.
    pub(super) input: (Source, Option<&'f Grammar>),
    /// The trees, as of the last document.
    pub(super) roots: Roots,
    /// `None` for standard input.
    pub(super) file: Option<Watch>,
    pub(super) theme: Option<Theme>,
    /// For source text. The width is that of `--width`.
    pub(super) preferences: Preferences,
    /// The nodes that are folded, in a page. A document keeps that itself.
    pub(super) folds: Vec<Path>,
    pub(super) selection: Path,
    /// The first cell in sight.
    pub(super) corner: Position,
    pub(super) mode: Mode,
    /// With whether it is about a failure.
    pub(super) message: Option<(String, bool)>,
    pub(super) spec_error: Option<String>,
    pub(super) query: Option<Query>,
    pub(super) undo: Vec<Step<'f>>,
    pub(super) redo: Vec<Step<'f>>,
    /// How many edits there were to undo when the file was saved, if undoing and redoing can get
    /// there.
    pub(super) saved: Option<usize>,
}

impl<'f> State<'f> {
    pub(super) fn new(
        forest: &'f Forest,
        input: (Source, Option<&'f Grammar>),
        file: Option<Watch>,
        theme: Option<Theme>,
        preferences: Preferences,
    ) -> Self {
        let roots = Roots::of_forest(forest);
        let (selection, corner, message, spec_error, query, undo, redo) = Default::default();
        let (mode, saved) = (Mode::Browsing, Some(0));
        Self {
            forest,
            input,
            roots,
            file,
            theme,
            preferences,
            folds: Vec::new(),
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

    /// On a screen of that `size`.
    pub(super) fn style(&self, size: (u16, u16)) -> Style {
        Preferences { width: self.preferences.width.or(Some(size.0.into())), ..self.preferences }
            .style()
    }

    /// Notes what undoes a new edit.
    pub(super) fn remember(&mut self, undo: Step<'f>) {
        self.saved = self.saved.filter(|&saved| saved <= self.undo.len());
        self.undo.push(undo);
        self.redo.clear();
    }

    pub(super) fn is_modified(&self) -> bool {
        self.saved != Some(self.undo.len())
    }
}

pub(super) struct Viewer<'v, 'f> {
    pub(super) document: Document<'v>,
    /// That of the document.
    pub(super) forest: &'v Forest,
    /// For a source text: the document has its tree, and the sheet is shown in the place of the
    /// document's boxes.
    pub(super) page: Option<&'v Page>,
    sheet: Option<Sheet>,
    /// After an edit of the page, the one to show in its place.
    pub(super) next_page: Option<Page>,
    pub(super) printer: &'v Printer,
    pub(super) state: &'v mut State<'f>,
    /// The level of the root, if it is limited.
    pub(super) depth: Option<u32>,
    /// The boxes of the selection, and where it is shown.
    pub(super) occurrences: Vec<Occurrence>,
    pub(super) spans: Vec<Range<Position>>,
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
        page: Option<&'v Page>,
        printer: &'v Printer,
        state: &'v mut State<'f>,
        depth: Option<u32>,
        size: (u16, u16),
    ) -> Self {
        let (occurrences, spans, cursor) = Default::default();
        let mut viewer = Self {
            document,
            forest: page.map_or(state.forest, Page::forest),
            page,
            sheet: None,
            next_page: None,
            printer,
            state,
            depth,
            occurrences,
            spans,
            cursor,
            size,
            has_quit: false,
            wants_pause: false,
        };
        viewer.fold_sheet();
        viewer.select(viewer.state.selection.clone());
        viewer
    }

    /// Makes the sheet of the page, with the folds that there are now.
    pub(super) fn fold_sheet(&mut self) {
        self.sheet = self.page.map(|page| {
            let folded = self.state.folds.iter().filter_map(|fold| page.extent(fold));
            Sheet::new(
                page,
                folded,
                self.state.preferences.cells_of_tab(),
                &Options::new(usize::MAX).terminal(),
            )
        });
    }

    /// The grammar that the file was read with. `None` for S-expressions.
    pub(super) fn grammar(&self) -> Option<&'f Grammar> {
        self.state.input.1
    }

    pub(super) fn layout(&self) -> &Layout {
        self.sheet.as_ref().map_or(self.document.layout(), |sheet| &sheet.layout)
    }

    pub(super) fn node_at(&self, position: Position) -> Option<Path> {
        match self.page.zip(self.sheet.as_ref()) {
            Some((page, sheet)) => {
                // What is inside a fold stands for the outermost folded node.
                let path = page.path_at(sheet.offset_at(position)?);
                let folded = self.state.folds.iter().filter(|fold| path.starts_with(fold)).min();
                Some(folded.cloned().unwrap_or(path))
            }
            None => self.document.node_at(position),
        }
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
            .map_err(|error| {
                self.complain(error.diagnostics().first().map_or("", |first| first.message()))
            })
            .ok()
    }

    /// Selects a node, or its nearest ancestor that exists, and leaves the text where it is.
    pub(super) fn mark(&mut self, mut node: Path) {
        while self.document.get(&node).is_err()
            && let Some(father) = node.parent()
        {
            node = father;
        }
        self.occurrences = self.shown(self.document.locate(&node)).unwrap_or_default();
        self.spans = match self.page.zip(self.sheet.as_ref()) {
            Some((page, sheet)) => {
                page.extent(&node).and_then(|bytes| sheet.span(bytes)).into_iter().collect()
            }
            None => self.occurrences.iter().map(Occurrence::span).collect(),
        };
        self.cursor = self.spans.first().map_or(self.cursor, |first| first.start);
        self.state.selection = node;
    }

    /// The same, and brings it into sight.
    pub(super) fn select(&mut self, node: Path) {
        self.mark(node);
        self.reveal();
    }

    /// Scrolls as little as shows the cursor.
    pub(super) fn reveal(&mut self) {
        let (Position { line, column }, rows, columns) =
            (self.cursor, self.rows(), usize::from(self.size.0));
        let (corner, margin) = (&mut self.state.corner, MARGIN.min((rows - 1) / 2));
        corner.line = corner
            .line
            .min(line.saturating_sub(margin))
            .max((line + margin + 1).saturating_sub(rows));
        if !(corner.column..corner.column + columns).contains(&column) {
            corner.column = if column < columns { 0 } else { column - columns / 2 };
        }
        self.scroll(0, 0);
    }

    pub(super) fn scroll(&mut self, lines: isize, columns: isize) {
        let (last, corner) =
            (self.layout().line_count().saturating_sub(self.rows()), &mut self.state.corner);
        corner.line = corner.line.saturating_add_signed(lines).min(last);
        corner.column = corner.column.saturating_add_signed(columns);
    }

    pub(super) fn resize(&mut self, size: (u16, u16), options: &Options) {
        if std::mem::replace(&mut self.size, size).0 != size.0 {
            match self.page.zip(self.grammar()) {
                Some((page, grammar)) => {
                    let style = self.state.style(size);
                    self.next_page =
                        self.shown(Page::new(grammar, self.printer, &page.given, &style));
                }
                None => self.document.set_options(options),
            }
        }
        self.select(self.state.selection.clone());
    }
}

/// What is searched for.
pub(super) enum Query {
    /// With no capital letter, it matches either case.
    Text(String),
    Pattern(Box<ppml_core::Pattern>),
}
