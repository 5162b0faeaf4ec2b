//! Which lints are off, warnings or errors.

use crate::syntax::names::LintLevel;

/// Codes of lints, each with its level. A later entry overrules an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Levels(pub(crate) Vec<(String, LintLevel)>);

impl Levels {
    /// Adds the levels that one file sets. Within a file, a longer code overrules a shorter one,
    /// whatever their order.
    pub(crate) fn add(&mut self, levels: impl IntoIterator<Item = (String, LintLevel)>) {
        let known = self.0.len();
        self.0.extend(levels);
        self.0[known..].sort_by_key(|(code, _)| code.len());
    }

    /// Returns the level that is set for the lint `code`, if any is.
    pub(crate) fn of(&self, code: &str) -> Option<LintLevel> {
        self.0.iter().rfind(|(written, _)| covers(written, code)).map(|it| it.1)
    }
}

/// Whether `written` is `code`, or its first words. So `unused` covers `unused-local`.
pub(crate) fn covers(written: &str, code: &str) -> bool {
    code.strip_prefix(written).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}
