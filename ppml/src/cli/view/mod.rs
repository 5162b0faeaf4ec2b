//! `ppml view`

mod commands;
mod draw;
mod keys;
mod placing;
mod screen;
mod search;
mod state;
mod watch;

use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::console::Console;
use super::is_standard_input;
use super::printing::{Files, Job, Printing};
use super::reading::compile_printer;
use crate::input::Opener;
use crate::{Attributes, Diagnostic, Document, Forest, Options, Printer, Result, Settings, Theme};
use screen::Screen;
use state::{State, Viewer};
use watch::Watch;

/// How often the spec is looked at while no key is pressed.
const TICK: Duration = Duration::from_millis(150);

/// Browse and edit a tree on the whole screen
#[derive(Args)]
#[command(after_help = "Example:\n  ppml view spec.ppml tree.sexp\n\nPress ? in the viewer for its keys.")]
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
                .hint("`ppml render` prints to a pipe or a file")
                .into());
        }
        let file = Some(&self.files.tree)
            .filter(|path| !is_standard_input(path))
            .map(|path| Watch::new([path.clone()]));
        let Job { printer, attributes, grammar, source, forest, settings, .. } =
            self.printing.load(&self.files.spec, &self.files.tree, console)?;
        let mut state = State::new(
            &forest,
            (source, grammar),
            file,
            console.viewer_theme(self.printing.theme.as_deref())?,
            self.printing.width,
        );
        let warning = "the text has errors: this is a repair of it, and cannot be saved";
        state.message = console.has_recovered().then(|| (warning.into(), true));
        let mut shell = Shell {
            view: self,
            opener: console.quiet_opener(),
            attributes,
            forest: &forest,
            settings,
            screen: None,
            state,
        };
        let (mut printer, mut fallback) = (printer, None);
        loop {
            match (shell.show(&printer), fallback.take()) {
                (Ok(Some(reloaded)), _) => fallback = Some(std::mem::replace(&mut printer, reloaded)),
                (Ok(None), _) => return Ok(()),
                (Err(Stop::Unprintable(error)), Some(earlier)) => {
                    (shell.state.spec_error, shell.state.message) = (Some(error.to_string()), None);
                    printer = earlier;
                }
                (Err(Stop::Unprintable(error) | Stop::Terminal(error)), _) => return Err(error),
            }
        }
    }
}

enum Stop {
    Unprintable(crate::Error),
    Terminal(crate::Error),
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Terminal(
            Diagnostic::error(format!("cannot use the terminal: {error}"))
                .hint("run it in a terminal")
                .into(),
        )
    }
}

/// What outlives a printer.
struct Shell<'a> {
    view: &'a View,
    opener: Opener,
    attributes: Option<Arc<Attributes>>,
    forest: &'a Forest,
    settings: Settings,
    /// It is taken over only once there is something to show.
    screen: Option<Screen>,
    state: State<'a>,
}

impl Shell<'_> {
    /// Runs until the user quits, or until the spec has changed into another printer.
    fn show(&mut self, printer: &Printer) -> std::result::Result<Option<Printer>, Stop> {
        let (view, mut size) = (self.view, screen::size()?);
        let options = |(width, _): (u16, u16)| {
            view.printing.with_limits(Options::new(view.printing.width.unwrap_or(width.into()))).terminal()
        };
        let files = printer.tables.layers.iter().map(|layer| layer.file.as_str().into());
        let mut spec = Watch::new(files.filter(|_| !is_standard_input(&view.files.spec)));
        let document =
            Document::of_roots(printer, self.forest, &self.state.roots, &self.settings, &options(size));
        let mut viewer = Viewer::new(
            document.map_err(Stop::Unprintable)?,
            printer,
            &mut self.state,
            self.settings.depth,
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
                && let Some(event) = screen.event(std::mem::take(&mut wait))?
            {
                viewer.handle(&event);
                is_stale = true;
            }
            if viewer.has_quit {
                break None;
            }
            is_stale |= screen.pause_if_asked(std::mem::take(&mut viewer.wants_pause))?;
            size = screen::size()?;
            if size != viewer.size {
                viewer.resize(size, &options(size));
                is_stale = true;
            }
            if spec.has_changed() {
                is_stale = true;
                match self
                    .opener
                    .open(&view.files.spec)
                    .and_then(|it| compile_printer(&it, view.printing.printer.as_deref()))
                    .and_then(|mut it| {
                        self.attributes.clone().map_or(Ok(()), |all| it.set_attributes(all)).map(|()| it)
                    }) {
                    Ok(reloaded) => break Some(reloaded),
                    Err(error) => viewer.state.spec_error = Some(error.to_string()),
                }
            }
        };
        viewer.state.roots = viewer.document.roots().clone();
        viewer.state.spec_error = None;
        viewer.say("the spec was reloaded");
        if outcome.is_none() {
            // Freeing a large document takes a while, and the process is about to end.
            std::mem::forget(viewer);
        }
        Ok(outcome)
    }
}

impl Console {
    /// `None` if the user wants no colours.
    fn viewer_theme(&self, path: Option<&std::path::Path>) -> Result<Option<Theme>> {
        self.colours(&std::io::stdout()).then(|| self.theme(path)).transpose()
    }
}
