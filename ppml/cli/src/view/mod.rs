//! `ppml view`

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
use std::time::Duration;

use clap::Args;
use ppml_core::internal::{Opener, Page, PrinterInfo, Roots, counted};
use ppml_core::{Diagnostic, Document, Forest, Options, Printer, Result, Settings, Theme};
use ppml_tools::project::{Languages, Preferences};

use super::console::Console;
use super::is_standard_input;
use super::printing::{Files, Job, Printing};
use screen::Screen;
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
        let Job { printer, attributes, grammar, source, forest, settings, .. } =
            self.printing.load(&self.files.spec, &self.files.tree, console)?;
        // They stay on the terminal's usual screen, where they are seen once the viewer has ended.
        let reports = match &attributes {
            Some(equations) => equations.check(&forest, &Roots::of_forest(&forest)),
            None => Vec::new(),
        };
        console.report(&reports);
        let mut state = State::new(
            &forest,
            (source, grammar.as_ref()),
            file,
            console.viewer_theme(self.printing.theme.as_deref())?,
            self.preferences(grammar.is_some(), console)?,
        );
        let warning = "the text has errors: this is a repair of it, and cannot be saved";
        if console.has_recovered() {
            state.message = Some((warning.into(), true));
        } else if let Some(first) = reports.first() {
            let count = counted(reports.len(), "check");
            state.message = Some((format!("{count} failed, first: {}", first.message()), true));
        }
        let mut shell = Shell {
            view: self,
            opener: console.quiet_opener(),
            attributes,
            forest: &forest,
            settings,
            screen: None,
            page: None,
            state,
        };
        if !console.has_recovered() {
            shell.open_page(
                &printer,
                screen::size().map_err(|error| Stop::from(error).into_error())?,
            );
        }
        let (mut printer, mut fallback) = (printer, None);
        loop {
            match (shell.show(&printer), fallback.take()) {
                (Ok(Next::Printer(reloaded)), _) => {
                    fallback = Some(std::mem::replace(&mut printer, *reloaded))
                }
                (Ok(Next::Page), _) => {}
                (Ok(Next::Quit), _) => return Ok(()),
                (Err(Stop::Unprintable(error)), Some(earlier)) => {
                    (shell.state.spec_error, shell.state.message) = (Some(error.to_string()), None);
                    printer = earlier;
                }
                (Err(stop), _) => return Err(stop.into_error()),
            }
        }
    }

    /// A source file is indented as its project says. Bad settings are reported, and do not keep it
    /// from being shown.
    fn preferences(&self, is_source: bool, console: &Console) -> Result<Preferences> {
        let mut project =
            Languages::new(None, Default::default(), Preferences::default(), console)?;
        let own =
            Some(&self.files.tree).filter(|_| is_source).map(|file| project.preferences_of(file));
        let own =
            own.and_then(|own| own.inspect_err(|error| console.report(error.diagnostics())).ok());
        Ok(Preferences { width: self.printing.width, ..own.unwrap_or_default() })
    }
}

/// Why a viewer has ended.
enum Next {
    /// The spec has changed.
    Printer(Box<Printer>),
    Page,
    Quit,
}

enum Stop {
    Unprintable(ppml_core::Error),
    Terminal(ppml_core::Error),
}

impl Stop {
    fn into_error(self) -> ppml_core::Error {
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

/// What outlives a printer.
struct Shell<'a> {
    view: &'a View,
    opener: Opener,
    attributes: Option<super::reading::Equations>,
    forest: &'a Forest,
    settings: Settings,
    /// It is taken over only once there is something to show.
    screen: Option<Screen>,
    /// For a source text that the spec formats.
    page: Option<Page>,
    state: State<'a>,
}

impl Shell<'_> {
    /// With a depth or a context, or by a spec that is no formatter, only what the rules print is
    /// shown.
    fn open_page(&mut self, printer: &Printer, size: (u16, u16)) {
        let (source, Some(grammar)) = &self.state.input else { return };
        match self
            .view
            .printing
            .is_plain()
            .then(|| Page::new(grammar, printer, source, &self.state.style(size)))
        {
            Some(Err(error))
                if ppml_core::internal::pieces(self.forest).comments().next().is_some() =>
            {
                let cause = error.diagnostics().first().map_or("", |first| first.message());
                self.state.message = Some((format!("shown without comments: {cause}"), true));
            }
            page => self.page = page.and_then(Result::ok),
        }
    }

    /// Runs until the user quits or edits a page, or until the spec has changed into another
    /// printer.
    fn show(&mut self, printer: &Printer) -> std::result::Result<Next, Stop> {
        let (view, mut size) = (self.view, screen::size()?);
        let options = |(width, _): (u16, u16)| {
            view.printing
                .with_limits(Options::new(view.printing.width.unwrap_or(width.into())))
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
        let mut is_stale = true;
        let outcome = loop {
            if std::mem::take(&mut is_stale) {
                screen.draw(|frame| draw::draw(&viewer, frame))?;
            }
            let mut wait = TICK;
            while !viewer.has_quit
                && !viewer.wants_pause
                && viewer.next_page.is_none()
                && let Some(event) = screen.event(std::mem::take(&mut wait))?
            {
                viewer.handle(&event);
                is_stale = true;
            }
            if viewer.has_quit {
                break Next::Quit;
            }
            is_stale |= screen.pause_if_asked(std::mem::take(&mut viewer.wants_pause))?;
            size = screen::size()?;
            if size != viewer.size && viewer.next_page.is_none() {
                viewer.resize(size, &options(size));
                is_stale = true;
            }
            if viewer.next_page.is_some() {
                break Next::Page;
            }
            if spec.has_changed() {
                is_stale = true;
                let reloaded = self.opener.open(&view.files.spec).and_then(|spec| {
                    let mut printer = super::reading::compile_printer(
                        &spec,
                        view.printing.printer.as_deref(),
                        viewer.state.input.1,
                    )?;
                    self.attributes.iter().try_for_each(|it| it.give_to(&mut printer))?;
                    if let Some((page, grammar)) = viewer.page.zip(viewer.state.input.1) {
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
    /// `None` if the user wants no colours.
    fn viewer_theme(&self, path: Option<&std::path::Path>) -> Result<Option<Theme>> {
        self.colours(&std::io::stdout()).then(|| self.theme(path)).transpose()
    }
}
