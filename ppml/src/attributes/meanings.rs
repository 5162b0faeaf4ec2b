//! What the name of an attribute means.

use super::system::{Attribute, Attributes, Kind, Meaning, Meanings};
use crate::expr::{Instruction, Program};
use crate::input::{Diagnostic, did_you_mean, quoted};

const PREDEFINED: [(&str, Meaning); 8] = [
    ("node", Meaning::Node),
    ("text", Meaning::Text),
    ("line", Meaning::Line),
    ("column", Meaning::Column),
    ("rank", Meaning::Rank),
    ("file", Meaning::File),
    ("definition", Meaning::Definition),
    ("resolved", Meaning::Resolved),
];

/// So many of the last are only in a file that speaks of names.
const OF_NAMES: usize = 3;

pub(super) fn find(attributes: &[Attribute], name: &str) -> Option<u32> {
    attributes.iter().position(|it| it.name == name).map(|index| index as u32)
}

/// The inherited half of the threaded attribute `name`.
pub(super) fn find_thread(attributes: &[Attribute], name: &str) -> Option<u32> {
    find(attributes, &format!("{name}-in"))
        .filter(|&index| attributes[index as usize].kind == Kind::In)
}

impl Attributes {
    pub(crate) fn meaning(&self, name: &str) -> Result<Meaning, Diagnostic> {
        let all =
            &PREDEFINED[..PREDEFINED.len() - if self.vocabulary.is_empty() { OF_NAMES } else { 0 }];
        let predefined = || all.iter().find(|it| it.0 == name).map(|it| it.1);
        find(&self.attributes, name).map(Meaning::Defined).or_else(predefined).ok_or_else(|| {
            let known =
                self.attributes.iter().map(|it| it.name.as_str()).chain(all.iter().map(|it| it.0));
            let hint = match find_thread(&self.attributes, name) {
                Some(_) => format!("it is threaded; read `{name}-in` or `{name}-out`"),
                None => did_you_mean(name, known).unwrap_or_default(),
            };
            Diagnostic::error(format!("there is no attribute {}", quoted(name))).with_hint(hint)
        })
    }

    /// What one of its own `Attribute` instructions reads.
    pub(super) fn meaning_of(&self, name: u32) -> Meaning {
        self.meanings[name as usize].unwrap_or(Meaning::Node)
    }

    /// Looks up the names that `program` reads.
    pub(crate) fn meanings(&self, program: &Program, errors: &mut Vec<Diagnostic>) -> Meanings {
        let mut meanings = vec![None; program.texts.len()];
        for (instruction, place) in program.code.iter().zip(&program.places) {
            if let Instruction::Attribute(name, _) = *instruction {
                let meaning = self.meaning(program.texts[name as usize].as_str());
                meanings[name as usize] =
                    meaning.map_err(|it| errors.push(it.at(place.clone(), ""))).ok();
            }
        }
        meanings
    }
}
