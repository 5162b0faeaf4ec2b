//! `ppml view`: shows a printed tree on the whole screen, to be browsed and edited.
//!
//! A tree is shown in one of two ways. A *document* is what the spec's rules print, and is edited
//! in place. A *page* is a source text as the formatter gives it, comments included. A page never
//! changes, so each edit makes a new one.
//!
//! A `Viewer` borrows the printer and the page. When either is replaced, the viewer ends and a new
//! one starts, and what must last is kept in `Session` and `State`.

mod commands;
mod draw;
mod editing;
mod keys;
mod placing;
mod screen;
mod search;
mod sheet;
mod state;
mod watch;

use std::io::IsTerminal;
use std::path::Path;
use std::time::Duration;

use clap::Args;
use ppml_core::internal::{Opener, Page, PrinterInfo, Roots, counted, pieces};
use ppml_core::{
    Diagnostic, Document, Error, Forest, Grammar, Options, Printer, Result, Settings, Theme,
};
use ppml_tools::project::{Languages, Preferences};

use super::console::Console;
use super::is_standard_input;
use super::printing::{Files, PrintJob, Printing};
use super::reading::{Equations, compile_printer};
use screen::{Screen, Size};
use state::{State, Viewer};
use watch::Watch;

/// How often the spec is looked at while no key is pressed.
const TICK: Duration = Duration::from_millis(150);

/// Browse and edit a tree on the whole screen
#[derive(Args)]
#[command(
    after_help = "Example:\n  ppml view spec.ppml tree.sexp\n\nPress ? in the viewer for its keys."
)]
pub(super) struct View {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    printing: Printing,
}

impl View {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        if !std::io::stdout().is_terminal() {
            return Err(Diagnostic::error("the viewer needs a terminal")
                .with_hint("`ppml render` prints to a pipe or a file")
                .into());
        }
        let file = Some(&self.files.tree)
            .filter(|path| !is_standard_input(path))
            .map(|path| Watch::new([path.clone()]));
        let PrintJob { printer, attributes, grammar, source, forest, settings, .. } =
            self.printing.load(&self.files.spec, &self.files.tree, console)?;
        // They stay on the terminal's usual screen, where they are seen once the viewer has ended.
        let reports = match &attributes {
            Some(equations) => equations.check(&forest, &Roots::of_forest(&forest)),
            None => Vec::new(),
        };
        console.report(&reports);
        let of_text = self.printing.reading.of_text(grammar.as_ref());
        let mut state = State::new(
            &forest,
            source,
            of_text,
            file,
            console.viewer_theme(self.printing.theme.as_deref())?,
            self.preferences(of_text.is_some(), console)?,
        );
        let warning = "the text has errors: this is a repair of it, and cannot be saved";
        if console.has_recovered() {
            state.complain(warning);
        } else if let Some(first) = reports.first() {
            let count = counted(reports.len(), "check");
            state.complain(format!("{count} failed, first: {}", first.message()));
        }
        let mut session = Session {
            view: self,
            opener: console.quiet_opener(),
            attributes,
            grammar: grammar.as_ref(),
            forest: &forest,
            settings,
            screen: None,
            page: None,
            state,
        };
        if !console.has_recovered() {
            session.open_page(
                &printer,
                screen::size().map_err(|error| Stop::from(error).into_error())?,
            );
        }
        let mut printer = printer;
        // After a reload, the printer to go back to if the new one cannot print the tree.
        let mut fallback = None;
        loop {
            match (session.show(&printer), fallback.take()) {
                (Ok(Next::Printer(reloaded)), _) => {
                    fallback = Some(std::mem::replace(&mut printer, *reloaded))
                }
                (Ok(Next::Page), _) => {}
                (Ok(Next::Quit), _) => return Ok(()),
                (Err(Stop::Unprintable(error)), Some(earlier)) => {
                    session.state.spec_error = Some(error.to_string());
                    session.state.message = None;
                    printer = earlier;
                }
                (Err(stop), _) => return Err(stop.into_error()),
            }
        }
    }

    /// Returns the indentation and the width to format with. A source file is indented as its
    /// project says. Bad settings are reported, and do not keep it from being shown.
    fn preferences(&self, is_source: bool, console: &Console) -> Result<Preferences> {
        let mut project =
            Languages::new(None, Default::default(), Preferences::default(), console)?;
        let mut own = Preferences::default();
        if is_source {
            match project.preferences_of(&self.files.tree) {
                Ok(preferences) => own = preferences,
                Err(error) => console.report(error.diagnostics()),
            }
        }
        Ok(Preferences { width: self.printing.width, ..own })
    }
}

/// Why a viewer has ended.
enum Next {
    /// The spec has changed.
    Printer(Box<Printer>),
    /// An edit or a new width has made another page.
    Page,
    Quit,
}

/// Why a viewer has failed.
enum Stop {
    /// The printer cannot print the tree. After a reload, the earlier printer takes over again.
    Unprintable(Error),
    Terminal(Error),
}

impl Stop {
    fn into_error(self) -> Error {
        let (Self::Unprintable(error) | Self::Terminal(error)) = self;
        error
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Terminal(
            Diagnostic::error(format!("cannot use the terminal: {error}"))
                .with_hint("run it in a terminal")
                .into(),
        )
    }
}

/// What lasts from one viewer to the next, when the spec is reloaded or the page is replaced.
struct Session<'a> {
    view: &'a View,
    opener: Opener,
    attributes: Option<Equations>,
    /// The grammar that the spec is compiled for.
    grammar: Option<&'a Grammar>,
    forest: &'a Forest,
    settings: Settings,
    /// The terminal, which is taken over only once there is something to show.
    screen: Option<Screen>,
    /// The page that is shown, if the input is a source text that the spec can format.
    page: Option<Page>,
    state: State<'a>,
}

impl Session<'_> {
    /// Makes the first page, if the input is a source text. With `--depth` or `--context`, or with
    /// a spec that is no formatter, there is none, and only what the rules print is shown.
    fn open_page(&mut self, printer: &Printer, size: Size) {
        let Some(grammar) = self.state.grammar else { return };
        if !self.view.printing.is_plain() {
            return;
        }
        match Page::new(grammar, printer, &self.state.source, &self.state.style(size)) {
            Ok(page) => self.page = Some(page),
            Err(error) if pieces(self.forest).comments().next().is_some() => {
                let cause = error.diagnostics().first().map_or("", |first| first.message());
                self.state.complain(format!("shown without comments: {cause}"));
            }
            Err(_) => {}
        }
    }

    /// Runs until the user quits or edits a page, or until the spec has changed into another
    /// printer.
    fn show(&mut self, printer: &Printer) -> std::result::Result<Next, Stop> {
        let view = self.view;
        let mut size = screen::size()?;
        let options = |size: Size| {
            view.printing
                .with_limits(Options::new(view.printing.width.unwrap_or(size.columns.into())))
                .terminal()
        };
        let files = PrinterInfo(printer).files().map(Into::into);
        let mut spec = Watch::new(files.filter(|_| !is_standard_input(&view.files.spec)));
        let document = match &self.page {
            Some(page) => Document::new(printer, page.forest(), &self.settings, &options(size)),
            None => self.state.roots.document(printer, self.forest, &self.settings, &options(size)),
        };
        let mut viewer = Viewer::new(
            document.map_err(Stop::Unprintable)?,
            self.page.as_ref(),
            printer,
            &mut self.state,
            view.printing.depth,
            size,
        );
        let screen = match &mut self.screen {
            Some(screen) => screen,
            none => none.insert(Screen::take_over()?),
        };
        let mut must_redraw = true;
        let outcome = loop {
            if std::mem::take(&mut must_redraw) {
                screen.draw(|frame| draw::draw(&viewer, frame))?;
            }
            // All events that are waiting are handled before the screen is drawn again.
            let mut wait = TICK;
            while !viewer.has_quit
                && !viewer.wants_pause
                && viewer.next_page.is_none()
                && let Some(event) = screen.event(std::mem::take(&mut wait))?
            {
                viewer.handle(&event);
                must_redraw = true;
            }
            if viewer.has_quit {
                break Next::Quit;
            }
            must_redraw |= screen.pause_if_asked(std::mem::take(&mut viewer.wants_pause))?;
            size = screen::size()?;
            if size != viewer.size && viewer.next_page.is_none() {
                viewer.resize(size, &options(size));
                must_redraw = true;
            }
            if viewer.next_page.is_some() {
                break Next::Page;
            }
            if spec.has_changed() {
                must_redraw = true;
                let reloaded = self.opener.open(&view.files.spec).and_then(|spec| {
                    let mut printer = compile_printer(
                        &spec,
                        view.printing.printer.as_deref(),
                        self.grammar.map(|it| it as _),
                    )?;
                    if let Some(equations) = &self.attributes {
                        equations.give_to(&mut printer)?;
                    }
                    if let Some((page, grammar)) = viewer.page.zip(viewer.state.grammar) {
                        let style = viewer.state.style(size);
                        viewer.next_page = Some(Page::new(grammar, &printer, &page.given, &style)?);
                    }
                    Ok(printer)
                });
                viewer.state.spec_error = reloaded.as_ref().err().map(ToString::to_string);
                if let Ok(reloaded) = reloaded {
                    viewer.say("the spec was reloaded");
                    break Next::Printer(reloaded.into());
                }
            }
        };
        let next_page = viewer.next_page.take();
        if viewer.page.is_none() {
            viewer.state.roots = Roots::of_document(&viewer.document);
        }
        // Freeing a large document takes a while, and the process is about to end.
        if matches!(outcome, Next::Quit) {
            std::mem::forget(viewer)
        } else {
            drop(viewer)
        }
        self.page = next_page.or(self.page.take());
        Ok(outcome)
    }
}

impl Console {
    /// Returns the viewer's colours, or `None` if the user wants none.
    fn viewer_theme(&self, path: Option<&Path>) -> Result<Option<Theme>> {
        self.colours(&std::io::stdout()).then(|| self.theme(path)).transpose()
    }
}
