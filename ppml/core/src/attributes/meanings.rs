//! Looks up the name of an attribute, among those of a file and the predefined ones.

use super::system::{Attribute, Attributes, Kind, Meaning, Meanings};
use crate::expr::{Instruction, Program};
use crate::input::{Diagnostic, did_you_mean, quoted};

const PREDEFINED: [(&str, Meaning); 5] = [
    ("node", Meaning::Node),
    ("text", Meaning::Text),
    ("line", Meaning::Line),
    ("column", Meaning::Column),
    ("rank", Meaning::Rank),
];

/// The attributes that are predefined only in a file that has statements about names.
const PREDEFINED_WITH_NAMES: [(&str, Meaning); 3] =
    [("file", Meaning::File), ("definition", Meaning::Definition), ("resolved", Meaning::Resolved)];

/// Returns the index of the attribute `name`.
pub(super) fn find(attributes: &[Attribute], name: &str) -> Option<u32> {
    attributes.iter().position(|it| it.name == name).map(|index| index as u32)
}

/// Returns the index of the inherited half of the threaded attribute `name`.
pub(super) fn find_thread(attributes: &[Attribute], name: &str) -> Option<u32> {
    find(attributes, &format!("{name}-in"))
        .filter(|&index| attributes[index as usize].kind == Kind::In)
}

impl Attributes {
    /// Returns what `name` stands for. An attribute of the file hides a predefined one.
    pub(crate) fn meaning(&self, name: &str) -> Result<Meaning, Diagnostic> {
        if let Some(attribute) = find(&self.attributes, name) {
            return Ok(Meaning::Defined(attribute));
        }
        let with_names: &[_] =
            if self.vocabulary.is_empty() { &[] } else { &PREDEFINED_WITH_NAMES };
        let predefined = || PREDEFINED.iter().chain(with_names);
        predefined().find(|it| it.0 == name).map(|it| it.1).ok_or_else(|| {
            let known = self
                .attributes
                .iter()
                .map(|it| it.name.as_str())
                .chain(predefined().map(|it| it.0));
            let hint = match find_thread(&self.attributes, name) {
                Some(_) => format!("it is threaded; read `{name}-in` or `{name}-out`"),
                None => did_you_mean(name, known).unwrap_or_default(),
            };
            Diagnostic::error(format!("there is no attribute {}", quoted(name))).with_hint(hint)
        })
    }

    /// Returns what an `Attribute` instruction of the file's own program reads, given the number of
    /// its text.
    pub(super) fn meaning_of(&self, name: u32) -> Meaning {
        self.meanings[name as usize].unwrap_or(Meaning::Node)
    }

    /// Looks up the name of each attribute that `program` reads, and reports the unknown ones. The
    /// program can be a spec's.
    pub(crate) fn meanings(&self, program: &Program, errors: &mut Vec<Diagnostic>) -> Meanings {
        let mut meanings = vec![None; program.attributes.len()];
        for (instruction, place) in program.code.iter().zip(&program.places) {
            if let Instruction::Attribute { name, .. } = *instruction {
                match self.meaning(program.attributes[name as usize].as_str()) {
                    Ok(meaning) => meanings[name as usize] = Some(meaning),
                    Err(error) => errors.push(error.at(place.clone(), "")),
                }
            }
        }
        meanings
    }
}
