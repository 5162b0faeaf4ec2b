//! The standard streams, and what is known of the terminal.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use clap::ValueEnum;
use encoding_rs::Encoding;
use ppml_core::internal::{Assumption, Opener, visible, without_outside_text};
use ppml_core::{Diagnostic, Error, Options, Place, Result, Source, Theme};
use ppml_printer::code_of;
use ppml_tools::Definition;
use ppml_tools::project::NamedFile;
use serde_json::{Value, json};

use super::kind::Kind;

const WIDTH_WHEN_PIPED: usize = 80;
/// More errors than this scroll the first ones, which matter most, off the screen.
const MAX_REPORTS: usize = 50;

/// Whether a text had syntax errors that the command went on after. It then ends with status 1.
static HAS_RECOVERED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Color {
    Auto,
    Always,
    Never,
}

/// Reads the files that the user names and writes to the standard streams, as the global flags say.
#[derive(Clone, Copy)]
pub(super) struct Console {
    color: Color,
    /// The encoding that `--encoding` names.
    encoding: Option<&'static Encoding>,
}

impl Console {
    pub(super) fn new(color: Color, encoding: Option<&'static Encoding>) -> Self {
        Self { color, encoding }
    }

    /// Whether what is written to `stream` should have colours.
    pub(super) fn colours(&self, stream: &impl anstream::stream::RawStream) -> bool {
        // A Windows console shows escape sequences as text until it is told not to, and an old one
        // cannot be told.
        let obeys = !stream.is_terminal()
            || anstyle_query::windows::enable_ansi_colors().unwrap_or(true)
            || anstyle_query::term_supports_ansi_color();
        match self.color {
            Color::Auto => obeys && AutoStream::choice(stream) != ColorChoice::Never,
            Color::Always => true,
            Color::Never => false,
        }
    }

    /// Reads a file of rules or settings, or standard input for `-`.
    pub(super) fn read(&self, path: &Path) -> Result<Source> {
        open(&self.warning_opener(), &NamedFile::by_user(path))
    }

    /// Returns a reader for files of rules, which reports its warnings on standard error.
    fn warning_opener(&self) -> Opener {
        let console = *self;
        Opener {
            warn: Some(Arc::new(move |warning| console.report(&[warning]))),
            ..self.quiet_opener()
        }
    }

    /// Returns a reader for files of rules that reports nothing. Such files are mostly UTF-8 even
    /// beside inputs that are not, so `--encoding` is only their fallback.
    pub(super) fn quiet_opener(&self) -> Opener {
        Opener {
            assumption: self.encoding.map_or(Assumption::Guess, Assumption::Fallback),
            named_by: crate::tool().user(),
            ..Opener::default()
        }
    }

    /// Reads a tree or a source text, and leaves the warning about its encoding to the caller.
    pub(super) fn read_input(&self, path: &Path) -> Result<Source> {
        open(&self.input_opener(), &NamedFile::by_user(path))
    }

    /// Reads standard input as if it were the source text at `path`.
    pub(super) fn read_input_as(&self, path: &Path) -> Result<Source> {
        self.input_opener().load(path.display().to_string(), Some(path.into()), io::stdin().lock())
    }

    /// Returns a reader for trees and source texts, which `--encoding` always applies to.
    pub(super) fn input_opener(&self) -> Opener {
        Opener {
            assumption: self.encoding.map_or(Assumption::Guess, Assumption::Forced),
            named_by: crate::tool().user(),
            ..Opener::default()
        }
    }

    /// Reads a file of rules. The name of a built-in language, such as `lua`, stands for its spec
    /// or its grammar if there is no such file.
    pub(super) fn read_rules(&self, file: &NamedFile, kind: Kind) -> Result<Source> {
        let language = file.path.to_str().and_then(|name| crate::tool().language(name).ok());
        match language.filter(|_| !file.path.is_file()) {
            Some(Definition { spec: Some(spec), .. }) if kind == Kind::Spec => Ok(spec.clone()),
            Some(language) if kind == Kind::Grammar => Ok(language.grammar.clone()),
            _ => open(&self.warning_opener(), file),
        }
    }

    /// Returns the width to lay out text in on standard output, unless one was `asked` for.
    pub(super) fn width(&self, asked: Option<usize>) -> usize {
        let columns =
            || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| usize::from(width.0));
        asked.or_else(columns).unwrap_or(WIDTH_WHEN_PIPED)
    }

    /// Returns the width and the colours for laying out text on standard output.
    pub(super) fn options(&self, width: Option<usize>, theme: Option<&Path>) -> Result<Options> {
        let (stdout, options) = (io::stdout(), Options::new(self.width(width)));
        let theme = self.theme(theme)?;
        Ok(match (self.colours(&stdout), stdout.is_terminal()) {
            (true, _) => options.theme(theme),
            (false, true) => options.terminal(),
            (false, false) => options,
        })
    }

    /// Prepares a file's text for standard output. On a terminal its control characters are spelled
    /// out, so that the file cannot send commands to the terminal.
    pub(super) fn harmless(&self, text: String) -> String {
        if io::stdout().is_terminal() {
            text.lines().map(|line| visible(line) + "\n").collect()
        } else {
            text
        }
    }

    /// Prepares a unified diff as [`Self::harmless`] does, and colours its lines if that is wanted.
    pub(super) fn harmless_diff(&self, diff: &str) -> String {
        if !self.colours(&io::stdout()) {
            return self.harmless(diff.into());
        }
        let mut text = String::new();
        for line in diff.lines() {
            let colour = match line.chars().next() {
                Some('+') => Some(AnsiColor::Green),
                Some('-') => Some(AnsiColor::Red),
                Some('@') => Some(AnsiColor::Cyan),
                _ => None,
            };
            let style = Style::new().fg_color(colour.map(Into::into));
            text += &format!("{style}{}{style:#}\n", visible(line));
        }
        text
    }

    /// Writes a line on standard error.
    pub(super) fn note(&self, text: &str) {
        let _ = writeln!(io::stderr(), "{text}");
    }

    /// Returns the default colours, changed by the theme file at `path` if there is one.
    pub(super) fn theme(&self, path: Option<&Path>) -> Result<Theme> {
        let Some(path) = path else { return Ok(Theme::default()) };
        let source = self.read(path)?;
        Theme::default().with(source.text()).map_err(|error| {
            let hint = "a line of a theme is like `keyword = bold red`; a colour is a name, a \
                        number to 255 or `#rrggbb`";
            let error =
                Diagnostic::error(error.message()).at(Place::new(&source, error.span()), "");
            without_outside_text(Error::from(error.with_hint(hint)))
        })
    }

    /// Writes to standard output. A reader that has gone away is no error.
    pub(super) fn write(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let mut out = io::BufWriter::with_capacity(32 << 10, io::stdout().lock());
        let written =
            if io::stdout().is_terminal() { write(&mut ByCode(&mut out)) } else { write(&mut out) };
        let outcome =
            written.and_then(|()| Ok(out.flush().map_err(|error| Diagnostic::output(&error))?));
        match outcome {
            Err(error) if error.io_error_kind() == Some(ErrorKind::BrokenPipe) => Ok(()),
            outcome => outcome,
        }
    }

    /// Writes to standard output with a function that can fail only in writing.
    pub(super) fn write_io(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.write(|out| Ok(write(out).map_err(|error| Diagnostic::output(&error))?))
    }

    pub(super) fn print(&self, text: std::fmt::Arguments<'_>) -> Result<()> {
        self.write_io(|out| out.write_fmt(text))
    }

    /// Prints `diagnostics` as a JSON array, with one on each line. One that has no place has
    /// `null` for its file, line and column.
    pub(super) fn print_diagnostics(&self, diagnostics: &[Diagnostic]) -> Result<()> {
        let placed = |place: Option<&Place>, message: &str| {
            let start = place.map(Place::line_and_column);
            let end = place.map(Place::end_line_and_column);
            json!({
                "file": place.map(|it| it.source().name()),
                "line": start.map(|it| it.0),
                "column": start.map(|it| it.1),
                "end_line": end.map(|it| it.0),
                "end_column": end.map(|it| it.1),
                "message": message,
            })
        };
        let object = |it: &Diagnostic| {
            let mut object = placed(it.labels().first().map(|label| label.place()), it.message());
            object["severity"] = json!(if it.is_error() { "error" } else { "warning" });
            object["code"] = json!(it.code());
            object["hint"] = json!(it.hint());
            object["notes"] = it
                .labels()
                .iter()
                .skip(1)
                .map(|label| placed(Some(label.place()), label.message()))
                .collect();
            harmless_json(&object)
        };
        self.print(format_args!(
            "[{}]\n",
            Vec::from_iter(diagnostics.iter().map(object)).join(",\n")
        ))
    }

    /// Writes the first [`MAX_REPORTS`] of `diagnostics` on standard error.
    pub(super) fn report(&self, diagnostics: &[Diagnostic]) {
        self.report_at_most(MAX_REPORTS, diagnostics);
    }

    /// Writes all `diagnostics` on standard error, unless that is a terminal, which gets only the
    /// first ones. It is for the mistakes of a text, none of which is caused by another.
    pub(super) fn report_all(&self, diagnostics: &[Diagnostic]) {
        self.report_at_most(
            if io::stderr().is_terminal() { MAX_REPORTS } else { usize::MAX },
            diagnostics,
        );
    }

    /// Reports the syntax errors of a text whose repaired tree the command goes on with. If there
    /// are any, the command fails at its end.
    pub(super) fn report_recovered(&self, diagnostics: &[Diagnostic]) {
        HAS_RECOVERED.fetch_or(!diagnostics.is_empty(), Ordering::Relaxed);
        self.report_all(diagnostics);
    }

    pub(super) fn has_recovered(&self) -> bool {
        HAS_RECOVERED.load(Ordering::Relaxed)
    }

    fn report_at_most(&self, most: usize, diagnostics: &[Diagnostic]) {
        let mut stderr = io::stderr();
        let coloured = self.colours(&stderr);
        let mut text =
            String::from_iter(diagnostics.iter().take(most).map(|it| it.report(coloured)));
        if diagnostics.len() > most {
            text += &format!("and {} more\n", diagnostics.len() - most);
        }
        // If standard error is closed, there is nowhere left to say so.
        let _ = stderr.write_all(text.as_bytes());
    }
}

/// A writer that shows by their code the characters that would reorder or end a terminal's line,
/// whichever command prints them. Each write must be of whole characters.
struct ByCode<W>(W);

impl<W: Write> Write for ByCode<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = String::new();
        for character in String::from_utf8_lossy(bytes).chars() {
            match code_of(character) {
                Some(code) => shown.push_str(&code),
                None => shown.push(character),
            }
        }
        self.0.write_all(shown.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn open(opener: &Opener, file: &NamedFile) -> Result<Source> {
    if file.is_standard_input() {
        opener.load("<stdin>".into(), None, io::stdin().lock())
    } else {
        file.open(opener)
    }
}

/// Writes `value` as JSON on one line. The characters that JSON allows in a string but a terminal
/// would obey are escaped too.
pub(super) fn harmless_json(value: &Value) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        if character.is_control() || code_of(character).is_some() {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}
