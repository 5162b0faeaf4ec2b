//! Diagnostics: what is wrong, where, and what to try.

use std::ops::Range;
use std::{fmt, io};

use ppml_combinators::{ParseError, ParseErrorKind};

use super::wording::lookalike_hint;
use super::{Fix, Place, Source, Span};

/// One error or warning. It displays as a report with `file:line:column`, the source line and a
/// hint. Each part can also be read as data, and a program can make diagnostics of its own.
///
/// ```
/// use ppml::{Diagnostic, Fix, Place, Source};
///
/// let source = Source::new("a.calc", "let x = 1;\nprint y;\n");
/// let name = Place::new(&source, 17..18);
/// let error = Diagnostic::error("`y` is not defined")
///     .at(name.clone(), "used here")
///     .at(Place::new(&source, 4..5), "there is `x`")
///     .with_hint("define it with `let`")
///     .with_fix(Fix::new("Change to `x`").replace(name, "x"));
///
/// assert_eq!(error.labels()[0].place().line_and_column(), (2, 7));
/// assert_eq!(error.fixes()[0].apply(&source)?, "let x = 1;\nprint x;\n");
/// assert!(error.to_string().starts_with("error: `y` is not defined\n  ┌─ a.calc:2:7"));
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    is_error: bool,
    message: String,
    labels: Vec<Label>,
    hint: Option<String>,
    fixes: Vec<Fix>,
    code: Option<String>,
    /// What the writer said, if the diagnostic is that the output could not be written.
    io_error: Option<io::ErrorKind>,
    is_syntax: bool,
    role: Role,
}

/// A place that a [`Diagnostic`] points at, with what it says there.
#[derive(Clone, Debug)]
pub struct Label {
    pub(crate) place: Place,
    message: String,
}

impl Label {
    /// Where the label points.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// What the label says, which may be nothing.
    pub fn message(&self) -> &str {
        &self.message
    }
}

/// How a diagnostic is treated on its way up to the user.
///
/// When an expression fails, each caller adds its own place as a label. That is wanted only while
/// the role is `Open`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Open,
    /// The diagnostic is complete, and takes no more labels.
    Settled,
    /// The diagnostic follows from a mistake that has a report of its own, and is never shown.
    Consequence,
    /// The labels are the links of a cycle, which may be read from any of them.
    Cycle,
}

impl Diagnostic {
    /// Makes an error that has no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            is_error: true,
            message: message.into(),
            labels: Vec::new(),
            hint: None,
            fixes: Vec::new(),
            code: None,
            io_error: None,
            is_syntax: false,
            role: Role::Open,
        }))
    }

    /// Makes a warning that has no place yet.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::error(message).with_severity(false)
    }

    /// Adds a label, which may be empty. The first label is the place at fault.
    ///
    /// `place` is a [`Place`] or a [`Tree`](crate::Tree). With `None`, or a tree that was read from
    /// no text, nothing is added.
    #[must_use]
    #[doc(alias = "with_label")]
    pub fn at(mut self, place: impl Into<Option<Place>>, label: impl Into<String>) -> Self {
        if let Some(place) = place.into()
            && self.0.role == Role::Open
        {
            self.0.labels.push(Label { place, message: label.into() });
        }
        self
    }

    /// Says what the user could try.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Sets the name by which the diagnostic can be turned off, such as `unused-local`.
    #[must_use]
    pub fn with_code(mut self, code: impl Into<String>) -> Self {
        self.0.code = Some(code.into());
        self
    }

    /// Adds a way to mend the fault.
    #[must_use]
    pub fn with_fix(mut self, fix: Fix) -> Self {
        self.0.fixes.push(fix);
        self
    }

    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// Whether it says that a text does not parse.
    pub fn is_syntax(&self) -> bool {
        self.0.is_syntax
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The name by which a lint can be turned off, such as `unused-local`.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    /// The places that the diagnostic points at. The first is the one at fault.
    pub fn labels(&self) -> &[Label] {
        &self.0.labels
    }

    /// What the user could try.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The ways to mend the fault, of which the user would pick one.
    pub fn fixes(&self) -> &[Fix] {
        &self.0.fixes
    }

    /// The text and the bytes at fault, if the fault has a place.
    pub fn place(&self) -> Option<(&Source, Range<usize>)> {
        let place = &self.0.labels.first()?.place;
        match place.position_without_text {
            Some(_) => None,
            None => Some((&place.source, place.span())),
        }
    }

    /// Makes the error that the output could not be written. [`Error::io_error_kind`] then gives
    /// its cause.
    ///
    /// [`Error::io_error_kind`]: crate::Error::io_error_kind
    pub fn output(error: &io::Error) -> Self {
        let mut diagnostic = Self::error(format!("cannot write the output: {error}"))
            .with_hint("check where it is sent to");
        diagnostic.0.io_error = Some(error.kind());
        diagnostic
    }

    pub(super) fn io_error_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_error
    }

    /// Makes a diagnostic of a parser's `error` in `source`. `hint` is used if what was found
    /// suggests no better one.
    pub(crate) fn syntax(source: &Source, error: &ParseError, hint: &str) -> Self {
        let hint = match error.kind() {
            ParseErrorKind::TooDeep => "nest less deeply",
            ParseErrorKind::TooAmbiguous => {
                "declare the precedence of operators, or put `delim` around what is settled"
            }
            _ => lookalike_hint(&source.text()[error.span()]).or(error.hint()).unwrap_or(hint),
        };
        // A note about the very place of the error becomes the text of the first label.
        let (own, others): (Vec<_>, Vec<_>) =
            error.related().partition(|(span, _)| *span == error.span());
        let own_label = own.first().map_or("", |(_, label)| label);
        let mut diagnostic =
            Self::error(error.message()).at(Place::new(source, error.span()), own_label);
        for (span, label) in others {
            diagnostic = diagnostic.at(Place::new(source, span), label);
        }
        diagnostic.with_hint(hint).into_syntax()
    }

    /// Marks the diagnostic as an error of syntax.
    pub(crate) fn into_syntax(mut self) -> Self {
        self.0.is_syntax = true;
        self
    }

    pub(crate) fn into_error(self) -> Self {
        self.with_severity(true)
    }

    pub(crate) fn with_severity(mut self, is_error: bool) -> Self {
        self.0.is_error = is_error;
        self
    }

    /// Closes the diagnostic to more labels, so that callers can pass it on unchanged.
    pub(crate) fn settled(self) -> Self {
        if self.0.role == Role::Open { self.in_role(Role::Settled) } else { self }
    }

    /// Marks the diagnostic as following from a mistake that has its own report.
    pub(crate) fn into_consequence(self) -> Self {
        self.in_role(Role::Consequence)
    }

    pub(crate) fn is_consequence(&self) -> bool {
        self.0.role == Role::Consequence
    }

    /// Marks the labels as the links of a cycle.
    pub(crate) fn into_cycle(self) -> Self {
        self.in_role(Role::Cycle)
    }

    /// Whether the labels are the links of a cycle, as of attributes that need each other.
    pub fn is_cycle(&self) -> bool {
        self.0.role == Role::Cycle
    }

    fn in_role(mut self, role: Role) -> Self {
        self.0.role = role;
        self
    }

    /// Moves the labels into another `source`, in which `origin` finds each of their spans. This
    /// serves for a text that was cut out of another, such as a quotation in a spec.
    pub(crate) fn moved_to(mut self, source: &Source, origin: impl Fn(Span) -> Span) -> Self {
        for label in &mut self.0.labels {
            label.place = Place::new(source, origin(label.place.span()));
        }
        self
    }

    /// Makes a cycle start at its first label in `source`, so that each file of the cycle reports
    /// it at a place of its own.
    pub(crate) fn seen_from(mut self, source: &Source) -> Self {
        if self.is_cycle()
            && let Some(first) = self.0.labels.iter().position(|it| it.place.source.is(source))
        {
            self.0.labels.rotate_left(first);
        }
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.report(false).trim_end())
    }
}
