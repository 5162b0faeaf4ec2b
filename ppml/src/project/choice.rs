//! A language, as flags or settings name it.

use std::path::PathBuf;

use crate::input::{Builtin, Result};

/// Where a formatter's grammar and spec come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    /// Perhaps with a spec of the user's.
    Builtin(&'static str, Option<PathBuf>),
    /// A grammar and a spec.
    Files(PathBuf, PathBuf),
}

impl Choice {
    /// `None` leaves it to the name of each file.
    pub(crate) fn new(
        lang: Option<&str>,
        grammar: Option<PathBuf>,
        spec: Option<PathBuf>,
    ) -> Result<Option<Self>> {
        Ok(match lang {
            Some(name) => Some(Self::Builtin(Builtin::named(name)?.name, spec)),
            None => grammar.zip(spec).map(|(grammar, spec)| Self::Files(grammar, spec)),
        })
    }
}
