//! What the viewer holds, and which part of the text it shows.

use std::ops::Range;

use ppml_core::internal::{Page, Roots};
use ppml_core::{
    Document, Edit, Forest, Grammar, Occurrence, Options, Path, Pattern, Position, Printer, Result,
    Source, Style, Theme,
};
use ppml_printer::Layout;
use ppml_tools::project::Preferences;
use tui_input::Input;

use super::screen::Size;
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

/// What the next key goes to.
pub(super) enum Mode {
    Browsing,
    Help,
    Prompt(Question, Input),
    /// The user is being asked whether to save before quitting.
    Quitting,
}

/// A line that is shown at the bottom of the screen until the next key.
pub(super) struct Message {
    pub(super) text: String,
    pub(super) is_failure: bool,
}

/// What undoes or redoes an edit.
#[derive(Clone)]
pub(super) enum UndoStep<'f> {
    /// An edit of the document.
    Edit(Edit<'f>),
    /// The text of the page to go back to, and the node to select in it.
    Text(Source, Path),
}

/// What the user has done so far. It stays when the spec is reloaded or the page is replaced.
pub(super) struct State<'f> {
    pub(super) forest: &'f Forest,
    /// The text that the forest was read from.
    pub(super) source: Source,
    /// The grammar that it was read with, or `None` for S-expressions.
    pub(super) grammar: Option<&'f Grammar>,
    /// The edited trees, as the last viewer's document had them.
    pub(super) roots: Roots,
    /// The file to save to, or `None` for standard input.
    pub(super) file: Option<Watch>,
    pub(super) theme: Option<Theme>,
    /// How source text is formatted. The width is that of `--width`.
    pub(super) preferences: Preferences,
    /// The nodes that are folded, in a page. A document keeps that itself.
    pub(super) folds: Vec<Path>,
    pub(super) selection: Path,
    /// The first cell in sight.
    pub(super) corner: Position,
    pub(super) mode: Mode,
    /// What the last key or reload had to say.
    pub(super) message: Option<Message>,
    /// Why the spec could not be reloaded, while that is so.
    pub(super) spec_error: Option<String>,
    pub(super) query: Option<Query>,
    pub(super) undo: Vec<UndoStep<'f>>,
    pub(super) redo: Vec<UndoStep<'f>>,
    /// How many edits there were to undo when the file was last saved. It is `None` once no undoing
    /// or redoing can lead back to the saved text.
    pub(super) undo_length_at_save: Option<usize>,
}

impl<'f> State<'f> {
    pub(super) fn new(
        forest: &'f Forest,
        source: Source,
        grammar: Option<&'f Grammar>,
        file: Option<Watch>,
        theme: Option<Theme>,
        preferences: Preferences,
    ) -> Self {
        Self {
            forest,
            source,
            grammar,
            roots: Roots::of_forest(forest),
            file,
            theme,
            preferences,
            folds: Vec::new(),
            selection: Path::default(),
            corner: Position::default(),
            mode: Mode::Browsing,
            message: None,
            spec_error: None,
            query: None,
            undo: Vec::new(),
            redo: Vec::new(),
            undo_length_at_save: Some(0),
        }
    }

    /// Returns the style to format a page with, on a screen of that `size`.
    pub(super) fn style(&self, size: Size) -> Style {
        Preferences {
            width: self.preferences.width.or(Some(size.columns.into())),
            ..self.preferences
        }
        .style()
    }

    /// Notes the step that undoes a new edit. What was undone before can no longer be redone.
    pub(super) fn remember(&mut self, undo: UndoStep<'f>) {
        self.undo_length_at_save =
            self.undo_length_at_save.filter(|&saved| saved <= self.undo.len());
        self.undo.push(undo);
        self.redo.clear();
    }

    /// Shows `message` as a failure.
    pub(super) fn complain(&mut self, message: impl Into<String>) {
        self.message = Some(Message { text: message.into(), is_failure: true });
    }

    pub(super) fn is_modified(&self) -> bool {
        self.undo_length_at_save != Some(self.undo.len())
    }
}

/// One document or page on the screen, with its selection.
pub(super) struct Viewer<'v, 'f> {
    pub(super) document: Document<'v>,
    /// The forest that the document was made from.
    pub(super) forest: &'v Forest,
    /// The formatted source text, if one is shown. The document then has its tree, and the sheet is
    /// drawn in the place of the document's boxes.
    pub(super) page: Option<&'v Page>,
    sheet: Option<Sheet>,
    /// After an edit of the page, the one to show in its place.
    pub(super) next_page: Option<Page>,
    pub(super) printer: &'v Printer,
    pub(super) state: &'v mut State<'f>,
    /// The holophrasting level of the root, if `--depth` limits it.
    pub(super) depth: Option<u32>,
    /// The boxes that show the selected node.
    pub(super) occurrences: Vec<Occurrence>,
    /// Where the selected node is in the layout.
    pub(super) spans: Vec<Range<Position>>,
    /// Where a search for text goes on from.
    pub(super) cursor: Position,
    /// The size of the screen.
    pub(super) size: Size,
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
        size: Size,
    ) -> Self {
        let mut viewer = Self {
            document,
            forest: page.map_or(state.forest, Page::forest),
            page,
            sheet: None,
            next_page: None,
            printer,
            state,
            depth,
            occurrences: Vec::new(),
            spans: Vec::new(),
            cursor: Position::default(),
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

    /// Returns the grammar that the file was read with, or `None` for S-expressions.
    pub(super) fn grammar(&self) -> Option<&'f Grammar> {
        self.state.grammar
    }

    /// Returns the laid-out text that is shown: the page's, or else the document's.
    pub(super) fn layout(&self) -> &Layout {
        self.sheet.as_ref().map_or(self.document.layout(), |sheet| &sheet.layout)
    }

    /// Returns the node that is shown at `position` of the layout.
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

    /// Returns how many lines of text are in sight, above the status line and the prompt.
    pub(super) fn rows(&self) -> usize {
        usize::from(self.size.rows).saturating_sub(2).max(1)
    }

    pub(super) fn say(&mut self, message: impl Into<String>) {
        self.state.message = Some(Message { text: message.into(), is_failure: false });
    }

    pub(super) fn complain(&mut self, message: impl Into<String>) {
        self.state.complain(message);
    }

    /// Returns the value of `outcome`, or shows its error and returns `None`.
    pub(super) fn ok_or_complain<T>(&mut self, outcome: Result<T>) -> Option<T> {
        match outcome {
            Ok(value) => Some(value),
            Err(error) => {
                self.complain(error.diagnostics().first().map_or("", |first| first.message()));
                None
            }
        }
    }

    /// Selects a node, or its nearest ancestor that exists, without scrolling.
    pub(super) fn select_in_place(&mut self, mut node: Path) {
        while self.document.get(&node).is_err()
            && let Some(father) = node.parent()
        {
            node = father;
        }
        self.occurrences = self.ok_or_complain(self.document.locate(&node)).unwrap_or_default();
        self.spans = match self.page.zip(self.sheet.as_ref()) {
            Some((page, sheet)) => {
                page.extent(&node).and_then(|bytes| sheet.span(bytes)).into_iter().collect()
            }
            None => self.occurrences.iter().map(Occurrence::span).collect(),
        };
        self.cursor = self.spans.first().map_or(self.cursor, |first| first.start);
        self.state.selection = node;
    }

    /// Selects a node, or its nearest ancestor that exists, and scrolls it into sight.
    pub(super) fn select(&mut self, node: Path) {
        self.select_in_place(node);
        self.reveal();
    }

    /// Scrolls just far enough to show the cursor, with a margin of lines around it.
    pub(super) fn reveal(&mut self) {
        let Position { line, column } = self.cursor;
        let rows = self.rows();
        let columns = usize::from(self.size.columns);
        let margin = MARGIN.min((rows - 1) / 2);
        let corner = &mut self.state.corner;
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
        let last = self.layout().line_count().saturating_sub(self.rows());
        let corner = &mut self.state.corner;
        corner.line = corner.line.saturating_add_signed(lines).min(last);
        corner.column = corner.column.saturating_add_signed(columns);
    }

    /// Adapts to a new size of the screen. A new width lays the text out again.
    pub(super) fn resize(&mut self, size: Size, options: &Options) {
        let has_new_width = self.size.columns != size.columns;
        self.size = size;
        if has_new_width {
            match self.page.zip(self.grammar()) {
                Some((page, grammar)) => {
                    let style = self.state.style(size);
                    self.next_page =
                        self.ok_or_complain(Page::new(grammar, self.printer, &page.given, &style));
                }
                None => self.document.set_options(options),
            }
        }
        self.select(self.state.selection.clone());
    }
}

/// What is searched for.
pub(super) enum Query {
    /// A text. If it has no capital letter, it matches in either case.
    Text(String),
    Pattern(Box<Pattern>),
}
