//! The error of every call that can fail: a list of diagnostics.

use std::{fmt, io};

use rustc_hash::FxHashSet;

use super::Diagnostic;

/// A result whose error is diagnostics for the user.
pub type Result<T> = std::result::Result<T, Error>;

/// One or more [`Diagnostic`]s that stopped the work.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// Makes an error of `diagnostics`, of which there must be at least one.
    pub(crate) fn of(diagnostics: Vec<Diagnostic>) -> Self {
        assert!(!diagnostics.is_empty(), "what has failed says why");
        Self(diagnostics)
    }

    /// Fails with `diagnostics`, unless there are none.
    ///
    /// # Errors
    ///
    /// If there are any.
    pub fn unless_empty(diagnostics: Vec<Diagnostic>) -> Result<()> {
        if diagnostics.is_empty() { Ok(()) } else { Err(Self(diagnostics)) }
    }

    /// Adds a diagnostic after those that it has.
    #[must_use]
    pub fn and(mut self, diagnostic: Diagnostic) -> Self {
        self.0.push(diagnostic);
        self
    }

    /// What went wrong, in the order of the file.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// What the writer said, if the output could not be written.
    pub fn io_error_kind(&self) -> Option<io::ErrorKind> {
        self.0.iter().find_map(Diagnostic::io_error_kind)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// `Debug` gives the reports too, so that `unwrap` and `?` in `main` show them.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// Puts diagnostics in the order of each file, and drops those that repeat another.
///
/// What is read on a line that has an error of syntax is a guess, so nothing else is said of that
/// line.
pub fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    let line_of = |diagnostic: &Diagnostic| {
        let (source, span) = diagnostic.place()?;
        Some((source.name().to_owned(), source.line_and_column(span.start).0))
    };
    let broken_lines: FxHashSet<_> =
        diagnostics.iter().filter(|it| it.is_syntax()).filter_map(line_of).collect();
    if !broken_lines.is_empty() {
        diagnostics.retain(|it| {
            it.is_syntax() || line_of(it).is_none_or(|line| !broken_lines.contains(&line))
        });
    }
    let key = |diagnostic: &Diagnostic| {
        let start = diagnostic.place().map(|(source, span)| (source.name().to_owned(), span.start));
        (start, diagnostic.message().to_owned())
    };
    diagnostics.sort_by_cached_key(key);
    diagnostics.dedup_by_key(|it| key(it));
}
