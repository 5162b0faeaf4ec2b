//! Reports that a file outside the project has errors, without any of its text.
//!
//! With `grammar = "../private.txt"` in a `ppml.toml`, the usual report would print a line of
//! that file into a log. So would a message such as "unexpected `word`", so all of it is replaced.

use super::{Diagnostic, Error, Place, Result, Source, quoted};

/// Returns `diagnostics`, with a single report in the place of all those of each outside file that
/// has an error.
pub fn reports_without_outside_text(diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
    let mut faulty_files: Vec<&str> = Vec::new();
    let mut shown = Vec::new();
    for diagnostic in diagnostics.iter().filter(|it| it.is_error()) {
        if let Some(place) = outside_place(diagnostic)
            && !faulty_files.contains(&place.source.name())
        {
            faulty_files.push(place.source.name());
            shown.push(report_without_text(place));
        }
    }
    for diagnostic in diagnostics {
        if outside_place(diagnostic)
            .is_none_or(|place| !faulty_files.contains(&place.source.name()))
        {
            shown.push(diagnostic.clone());
        }
    }
    shown
}

/// The place at fault, if that is in a file outside the project.
fn outside_place(diagnostic: &Diagnostic) -> Option<&Place> {
    let place = diagnostic.labels().first()?.place();
    Some(place).filter(|place| place.source.is_outside())
}

/// Makes the report that stands for all the errors of an outside file. It gives the line and the
/// column of `place`, and none of the text.
fn report_without_text(place: &Place) -> Diagnostic {
    let name = place.source.name();
    let (line, column) = place.line_and_column();
    let bare_place = Place::without_text(&Source::new(name, ""), line as u32, column as u32);
    let real_path = place.source.path().and_then(|path| path.canonicalize().ok());
    let here = std::env::current_dir().unwrap_or_default();
    let real_name = match &real_path {
        Some(path) => path.strip_prefix(&here).unwrap_or(path).display().to_string(),
        None => name.into(),
    };
    Diagnostic::error(format!("{} has errors, and is outside the project", quoted(name)))
        .at(bare_place, "its text is not shown")
        .with_hint(format!(
            "if it is the right file, name {} to `ppml check` or `ppml lint` to see them",
            quoted(&real_name)
        ))
}

/// Gives the same `error`, which quotes no faulty file outside the project.
pub fn without_outside_text(error: Error) -> Error {
    Error::of(reports_without_outside_text(error.diagnostics()))
}

impl Source {
    /// Fails if this file is outside the project and some of `errors` are in it.
    ///
    /// The work must not go on with a repair of such a file, whose words would turn up in other
    /// messages, as in "did you mean `word`?".
    pub(crate) fn refuse_repair_outside(&self, errors: &[Diagnostic]) -> Result<()> {
        let is_own = |error: &Diagnostic| {
            outside_place(error).is_some_and(|it| it.source.name() == self.name())
        };
        if self.is_outside() && errors.iter().any(is_own) {
            return Err(Error::of(reports_without_outside_text(errors)));
        }
        Ok(())
    }
}
