//! Diagnostics: what is wrong, where, and what to try.

use std::ops::Range;
use std::{fmt, io};

use ppml_combinators::{ParseError, ParseErrorKind};
use rustc_hash::FxHashSet;

use super::Source;

/// A range of bytes.
pub(crate) type Span = Range<usize>;

/// A result whose error is diagnostics for the user.
pub type Result<T> = std::result::Result<T, Error>;

/// Some bytes of a text.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Place {
    pub(crate) source: Source,
    pub(crate) span: Span,
    /// Its line and column, if the text is not at hand.
    pub(super) known: Option<(u32, u32)>,
}

impl Place {
    pub(crate) fn new(source: &Source, span: Span) -> Self {
        Self { source: source.clone(), span, known: None }
    }

    /// A place in a file of which `source` has only the name.
    pub fn without_text(source: &Source, line: u32, column: u32) -> Self {
        Self { known: Some((line, column)), ..Self::new(source, 0..0) }
    }

    pub(crate) fn line_and_column(&self) -> (usize, usize) {
        let known = self.known.map(|(line, column)| (line as usize, column as usize));
        known.unwrap_or_else(|| self.source.line_and_column(self.span.start))
    }

    /// The same, just after it. Without the text, only its start is known.
    #[cfg(feature = "cli")]
    pub(crate) fn end_line_and_column(&self) -> (usize, usize) {
        if self.known.is_some() {
            self.line_and_column()
        } else {
            self.source.line_and_column(self.span.end)
        }
    }
}

/// One error or warning. It displays as a report with `file:line:column`, the source line and a
/// hint.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(super) Box<Parts>);

#[derive(Clone, Debug)]
pub(super) struct Parts {
    pub(super) is_error: bool,
    pub(super) message: String,
    /// The first is the place at fault.
    pub(super) labels: Vec<(Place, String)>,
    pub(super) hint: Option<String>,
    io_error: Option<io::ErrorKind>,
    pub(super) is_syntax: bool,
    pub(super) code: Option<String>,
    role: Role,
}

/// Any but the first is only passed on, and takes no more labels.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Open,
    Settled,
    /// It follows from a mistake that has a report of its own.
    Consequence,
    /// Its labels are a chain, which may be read from any of them.
    Cycle,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            is_error: true,
            message: message.into(),
            labels: Vec::new(),
            hint: None,
            io_error: None,
            is_syntax: false,
            code: None,
            role: Role::Open,
        }))
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        let mut warning = Self::error(message);
        warning.0.is_error = false;
        warning
    }

    pub(crate) fn into_error(self) -> Self {
        self.with_severity(true)
    }

    pub(crate) fn with_severity(mut self, is_error: bool) -> Self {
        self.0.is_error = is_error;
        self
    }

    pub(crate) fn with_code(mut self, code: impl Into<Option<String>>) -> Self {
        self.0.code = code.into();
        self
    }

    /// Those who pass it on can then add no labels.
    pub(crate) fn settled(self) -> Self {
        if self.0.role == Role::Open { self.in_role(Role::Settled) } else { self }
    }

    fn in_role(mut self, role: Role) -> Self {
        self.0.role = role;
        self
    }

    pub(crate) fn into_consequence(self) -> Self {
        self.in_role(Role::Consequence)
    }

    /// Marks an error of syntax that no parser has worded.
    pub(crate) fn into_syntax(mut self) -> Self {
        self.0.is_syntax = true;
        self
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_syntax(&self) -> bool {
        self.0.is_syntax
    }

    pub(crate) fn is_consequence(&self) -> bool {
        self.0.role == Role::Consequence
    }

    pub(crate) fn into_cycle(self) -> Self {
        self.in_role(Role::Cycle)
    }

    pub(crate) fn is_cycle(&self) -> bool {
        self.0.role == Role::Cycle
    }

    /// The first is the place at fault.
    pub(crate) fn labels(&self) -> &[(Place, String)] {
        &self.0.labels
    }

    /// With its labels in another `source`, in which `origin` finds each.
    pub(crate) fn moved_to(mut self, source: &Source, origin: impl Fn(Span) -> Span) -> Self {
        self.0
            .labels
            .iter_mut()
            .for_each(|(place, _)| *place = Place::new(source, origin(place.span.clone())));
        self
    }

    /// Makes a cycle start at its first label in `source`, if it has one there.
    pub(crate) fn seen_from(mut self, source: &Source) -> Self {
        let first = self.0.labels.iter().position(|(place, _)| place.source.is(source));
        let first = first.filter(|_| self.is_cycle()).unwrap_or(0);
        self.0.labels.rotate_left(first);
        self
    }

    /// The name by which a lint can be turned off, such as `unused-local`.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    pub(crate) fn output(error: &io::Error) -> Self {
        let mut diagnostic = Self::error(format!("cannot write the output: {error}"))
            .hint("check where it is sent to");
        diagnostic.0.io_error = Some(error.kind());
        diagnostic
    }

    /// A parser's error. `hint` is for when what was found does not suggest a better one.
    pub(crate) fn syntax(source: &Source, error: &ParseError, hint: &str) -> Self {
        let hint = match error.kind() {
            ParseErrorKind::TooDeep => "nest less deeply",
            ParseErrorKind::TooAmbiguous => {
                "declare the precedence of operators, or put `delim` around what is settled"
            }
            _ => lookalike_hint(&source.text()[error.span()]).or(error.hint()).unwrap_or(hint),
        };
        let (own, others): (Vec<_>, Vec<_>) =
            error.related().partition(|(span, _)| *span == error.span());
        let label = own.first().map_or("", |(_, label)| label);
        let mut own =
            Self::error(error.message()).at(Place::new(source, error.span()), label).hint(hint);
        own.0.is_syntax = true;
        others.into_iter().fold(own, |all, (span, label)| all.at(Place::new(source, span), label))
    }

    pub(crate) fn at(mut self, place: impl Into<Option<Place>>, label: impl Into<String>) -> Self {
        let place = place.into().filter(|_| self.0.role == Role::Open);
        self.0.labels.extend(place.map(|place| (place, label.into())));
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The hint on what to try.
    #[cfg(feature = "cli")]
    pub(crate) fn suggestion(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The text and the bytes at fault, if the fault has a place.
    pub fn place(&self) -> Option<(&Source, Range<usize>)> {
        self.0
            .labels
            .first()
            .filter(|(place, _)| place.known.is_none())
            .map(|(place, _)| (&place.source, place.span.clone()))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.report(false).trim_end())
    }
}

/// One or more [`Diagnostic`]s that stopped the work.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// There has to be one at least.
    pub(crate) fn of(diagnostics: Vec<Diagnostic>) -> Self {
        assert!(!diagnostics.is_empty(), "what has failed says why");
        Self(diagnostics)
    }

    /// Fails if there are any `diagnostics`.
    pub(crate) fn unless_empty(diagnostics: Vec<Diagnostic>) -> Result<()> {
        if diagnostics.is_empty() { Ok(()) } else { Err(Self(diagnostics)) }
    }

    /// Its first diagnostic, with what is likely to be behind all of them.
    #[cfg(feature = "cli")]
    pub(crate) fn with_cause(mut self, cause: Diagnostic) -> Self {
        self.0.truncate(1);
        self.0.push(cause);
        self
    }

    /// What went wrong, in the order of the file.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// What the writer said, if the output could not be written.
    pub fn io_error_kind(&self) -> Option<io::ErrorKind> {
        self.0.iter().find_map(|diagnostic| diagnostic.0.io_error)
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

/// The same as `Display`, so that `unwrap` and `?` in `main` show the reports.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// What to say if `text` starts with a character that a word processor has put for a plain one.
pub(crate) fn lookalike_hint(text: &str) -> Option<&'static str> {
    match text.chars().next()? {
        '“' | '”' | '„' | '‘' | '’' => {
            Some("this is a typographic quote; type a straight one, \"")
        }
        '–' | '—' | '−' | '…' => {
            Some("this is a typographic dash or ellipsis; type plain `-` or `.`")
        }
        space if space.is_whitespace() && !space.is_ascii() => {
            Some("this is a non-breaking or other special space; type a plain one")
        }
        _ => None,
    }
}

/// A user's name or text for a message, cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(200);
    format!("`{}{}`", &text[..end], if end < text.len() { "…" } else { "" })
}

/// `count` things, such as `1 son` or `2 sons`.
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Puts diagnostics in the order of each file, and drops those that repeat another.
///
/// What is read on a line that has an error of syntax is a guess, so nothing else is said of that
/// line.
pub(crate) fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    tidy_by(diagnostics, |it| it);
}

/// The same for things that each have a diagnostic.
pub(crate) fn tidy_by<T>(all: &mut Vec<T>, of: fn(&T) -> &Diagnostic) {
    let line = |it: &Diagnostic| {
        it.place()
            .map(|(source, span)| (source.name().to_owned(), source.line_and_column(span.start).0))
    };
    let broken: FxHashSet<_> =
        all.iter().map(of).filter(|it| it.0.is_syntax).filter_map(line).collect();
    all.retain(|it| {
        let it = of(it);
        broken.is_empty() || it.0.is_syntax || line(it).is_none_or(|line| !broken.contains(&line))
    });
    let key = |it: &Diagnostic| {
        (
            it.place().map(|(source, span)| (source.name().to_owned(), span.start)),
            it.message().to_owned(),
        )
    };
    all.sort_by_cached_key(|it| key(of(it)));
    all.dedup_by_key(|it| key(of(it)));
}

/// A hint that names the one of `known` that `name` may be a misspelling of, or else all of them.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    suggestion(name, known.into_iter().collect())
}

fn suggestion(name: &str, mut known: Vec<&str>) -> Option<String> {
    const LISTED: usize = 12;
    known.sort_unstable();
    known.dedup();
    // Most are too far by their length alone, which is much faster to see.
    let is_far =
        |other: &str| other.chars().count().abs_diff(name.chars().count()) > name.len() / 3;
    let distance =
        |other: &str| if is_far(other) { usize::MAX } else { strsim::osa_distance(name, other) };
    let distances = known.iter().map(|other| (distance(other), other));
    match distances.min() {
        Some((distance, closest)) if distance <= name.len() / 3 => {
            Some(format!("did you mean {}?", quoted(closest)))
        }
        Some(_) => {
            let listed: Vec<_> = known.iter().take(LISTED).map(|other| quoted(other)).collect();
            Some(format!(
                "the choices are {}{}",
                listed.join(", "),
                if known.len() > LISTED { ", …" } else { "" }
            ))
        }
        None => None,
    }
}
