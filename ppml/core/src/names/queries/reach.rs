//! Looks for a use that a rename might miss: a word with the old spelling whose meaning is not
//! known.
//!
//! Renaming Lua's global `size` would not touch `_G["size"]`, nor a `size` on a line that does not
//! parse. The program would break without a word, so the rename is refused.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Names;
use super::occurrences::Mention;
use crate::attributes::naming::Kinds;
use crate::input::{Diagnostic, Place, quoted};
use crate::names::file_set::{FileId, ParsedFile};
use crate::names::index::Word;
use crate::names::spelling::is_alike;
use crate::tree::Kind;

/// What may stand around the contents of a string.
const QUOTES: [char; 6] = ['"', '\'', '`', '[', ']', '='];

/// A rename that is about to be made.
pub(super) struct Plan<'a> {
    /// The word at the cursor.
    pub(super) word: Word,
    /// The spelling of that word.
    pub(super) old: &'a str,
    pub(super) new: &'a str,
    /// The kind of the renamed definition.
    pub(super) kind: Kinds,
    /// The name needs no declaration, as a global of Lua.
    pub(super) is_implied: bool,
    /// The name is at the top of a file, or is a member of something, and is not `internal`.
    pub(super) is_seen_from_afar: bool,
    /// The words that get the new name, in the order of their files and of their texts.
    pub(super) occurrences: Vec<Mention>,
    /// The files that could mean the name.
    pub(super) audience: BTreeSet<FileId>,
}

impl Plan<'_> {
    /// Whether the word at `start` in `file` gets the new name.
    pub(super) fn renames(&self, file: FileId, start: usize) -> bool {
        self.occurrences
            .binary_search_by_key(&(file, start), |it| (it.file, it.place.span.start))
            .is_ok()
    }
}

impl Names<'_> {
    /// Fails if `file` may have a use that `plan` does not rename.
    pub(super) fn check_reach(&mut self, plan: &Plan<'_>, file: FileId) -> Result<(), Diagnostic> {
        let old = quoted(plan.old);
        let parsed = self.workspace.files.parsed(file).map_err(|error| {
            let cause = error.diagnostics()[0].message();
            Diagnostic::error(format!("{old} may be used in a file that cannot be read: {cause}"))
        })?;
        if !self.may_have_name(file, &plan.word) {
            return Ok(());
        }
        let refuse = |why: &str, start: usize| {
            let place = Place::new(&parsed.forest.source, start..start);
            Err(Diagnostic::error(format!("{old} {why}")).at(place, ""))
        };
        if let Some(start) = word_on_damaged_line(plan, file, parsed) {
            return refuse("is on a line with an error of syntax", start);
        }
        let name = plan.word.text(self.forest);
        for (reference, number) in self.session.index(file).references.iter().zip(0..) {
            let start = reference.word.span.start;
            let is_namesake =
                reference.kinds & plan.kind != 0 && reference.word.text(&parsed.forest) == name;
            if !is_namesake || plan.renames(file, start) {
                continue;
            }
            // A repair may have ended a scope too early, or lost an import.
            if !parsed.errors.is_empty() {
                return refuse("may also be meant in a file with an error of syntax", start);
            }
            if self.session.resolve(file, number).is_err() {
                let why = if self.vocabulary().has_imports {
                    "may also be meant where an import is missing or has errors"
                } else {
                    "is also written where it is not known what it means"
                };
                return refuse(why, start);
            }
        }
        if plan.is_seen_from_afar
            && plan.audience.contains(&file)
            && let Some(start) = self.unexplained_token(plan, file, parsed)
        {
            return refuse("is also written where it is not known what it means", start);
        }
        Ok(())
    }

    /// Returns the offset at which a token has the old spelling, and the attribute file says
    /// nothing of it.
    ///
    /// For an implied name, a string counts too. Lua's global `size` is also `_G.size` and
    /// `_G["size"]`.
    fn unexplained_token(
        &mut self,
        plan: &Plan<'_>,
        file: FileId,
        parsed: &ParsedFile,
    ) -> Option<usize> {
        let index = self.session.index(file);
        let mut explained = FxHashSet::default();
        explained.extend(index.definitions.iter().map(|it| it.word.token(&parsed.forest)));
        explained.extend(index.references.iter().map(|it| it.word.token(&parsed.forest)));
        let pieces = parsed.forest.pieces();
        for piece in pieces.all {
            let mut text = &pieces.text[piece.span()];
            if plan.is_implied {
                text = text.trim_matches(QUOTES);
            }
            let is_old =
                text == plan.old || (plan.word.computed_from.is_some() && is_alike(text, plan.old));
            if piece.kind == Kind::Value && is_old && !explained.contains(&piece.span()) {
                return Some(piece.span().start);
            }
        }
        None
    }
}

/// Returns the offset at which the old name is a whole word on a line with an error of syntax, and
/// is not renamed.
fn word_on_damaged_line(plan: &Plan<'_>, file: FileId, parsed: &ParsedFile) -> Option<usize> {
    let text = parsed.forest.source.text();
    if parsed.damage.is_empty() {
        return None;
    }
    // A computed name may be written in any case. Changing that of ASCII moves no offset.
    let [text, old] = [text, plan.old].map(|it| match plan.word.computed_from {
        Some(_) => it.to_ascii_lowercase(),
        None => it.to_owned(),
    });
    let is_in_word = |it: char| it.is_alphanumeric() || it == '_';
    for (start, word) in text.match_indices(&old) {
        let is_whole = !text[..start].ends_with(is_in_word)
            && !text[start + word.len()..].starts_with(is_in_word);
        if is_whole && parsed.damage.touches(&(start..start)) && !plan.renames(file, start) {
            return Some(start);
        }
    }
    None
}
