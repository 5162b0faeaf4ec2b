//! Takes the terminal over, and gives it back however the program ends: by a return, a panic or a
//! signal. It also lends it to the shell while the program is suspended.

use std::io::{self, stdout};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event,
};
use ratatui::crossterm::terminal::{
    self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen,
};
use ratatui::crossterm::{cursor, execute, style};
use ratatui::{Frame, Terminal};

/// The size of the terminal, in cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Size {
    pub(super) columns: u16,
    pub(super) rows: u16,
}

/// Asks the terminal for its present size.
pub(super) fn size() -> io::Result<Size> {
    let (columns, rows) = terminal::size()?;
    Ok(Size { columns, rows })
}

type StdoutTerminal = Terminal<CrosstermBackend<io::BufWriter<io::Stdout>>>;

/// The terminal, for as long as the viewer has it. Dropping this gives it back.
#[cfg_attr(not(unix), expect(dead_code, reason = "there are no signals"))]
pub(super) struct Screen {
    terminal: StdoutTerminal,
    /// Set when a signal asks the program to suspend itself.
    must_stop: Arc<AtomicBool>,
    /// Set when a signal tells the program that it runs again.
    was_continued: Arc<AtomicBool>,
}

impl Screen {
    pub(super) fn take_over() -> io::Result<Self> {
        let must_stop = Arc::<AtomicBool>::default();
        let was_continued = Arc::<AtomicBool>::default();
        #[cfg(unix)]
        {
            restore_on_signals()?;
            signal_hook::flag::register(signal_hook::consts::SIGTSTP, must_stop.clone())?;
            signal_hook::flag::register(signal_hook::consts::SIGCONT, was_continued.clone())?;
        }
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
        // Whether there are colours is settled already. Under NO_COLOR, crossterm would write a
        // reset for each.
        style::force_color_output(true);
        Ok(Self { terminal: enter().inspect_err(|_| restore())?, must_stop, was_continued })
    }

    /// Suspends the program if a signal says so, or `by_key`. Tells whether all must be drawn
    /// again.
    #[cfg(unix)]
    pub(super) fn pause_if_asked(&mut self, by_key: bool) -> io::Result<bool> {
        use std::sync::atomic::Ordering::Relaxed;

        use rustix::process::{
            Signal, getpgrp, getpid, getsid, kill_current_process_group, kill_process,
        };

        // The first program of a terminal has no shell above it that could resume it.
        let by_key = by_key && getsid(None)? != getpgrp();
        let by_signal = self.must_stop.swap(false, Relaxed);
        if by_key || by_signal {
            restore();
            if by_key {
                kill_current_process_group(Signal::STOP)?
            } else {
                kill_process(getpid(), Signal::STOP)?
            }
        }
        if !(self.was_continued.swap(false, Relaxed) || by_key || by_signal) {
            return Ok(false);
        }
        // After `bg`, the terminal is still the shell's.
        while rustix::termios::tcgetpgrp(stdout()).is_ok_and(|owner| owner != getpgrp()) {
            std::thread::sleep(Duration::from_millis(50));
        }
        // A stop that could not be caught has left crossterm believing that the mode is still raw.
        terminal::disable_raw_mode()?;
        self.terminal = enter()?;
        Ok(true)
    }

    #[cfg(not(unix))]
    pub(super) fn pause_if_asked(&mut self, _: bool) -> io::Result<bool> {
        Ok(false)
    }

    pub(super) fn draw(&mut self, draw: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        self.terminal.draw(draw).map(drop)
    }

    /// The next event, if one comes within `wait`.
    pub(super) fn event(&self, wait: Duration) -> io::Result<Option<Event>> {
        event::poll(wait)?.then(event::read).transpose()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

/// Switches the terminal to raw mode and to an empty alternate screen.
fn enter() -> io::Result<StdoutTerminal> {
    terminal::enable_raw_mode()?;
    execute!(
        stdout(),
        EnterAlternateScreen,
        Clear(ClearType::All),
        EnableMouseCapture,
        EnableBracketedPaste
    )?;
    Terminal::new(CrosstermBackend::new(io::BufWriter::new(stdout())))
}

/// Puts the terminal back as it was. Errors are ignored, since they mean that it is gone.
fn restore() {
    let _ = execute!(
        stdout(),
        DisableBracketedPaste,
        DisableMouseCapture,
        LeaveAlternateScreen,
        cursor::Show
    );
    let _ = terminal::disable_raw_mode();
}

/// Starts a thread that restores the terminal and exits at a fatal signal. The main thread cannot
/// do that: once its terminal is closed, it never returns from waiting for a key.
#[cfg(unix)]
fn restore_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _nothing_more_is_drawn = stdout().lock();
            restore();
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}
