//! What an editor asks about the names of one file, answered as plain data: what a word means,
//! which names could stand at a place, where a name is used, and what a rename would change.
//!
//! The indexes, sessions and numbers that the answers are made from stay in `names/`. Offsets are
//! bytes of the file's [forest](Names::forest).

mod links;
mod occurrences;
mod paths;
mod reach;
mod rename;
mod visible;

use std::path::Path;

use super::file_set::{FileId, ParsedFile};
use super::index::Word;
use super::session::{IndexRef, Referent, Session};
use super::workspace::Workspace;
use crate::attributes::naming::Vocabulary;
use crate::input::{Place, Result, Source, Span};
use crate::tree::Forest;
pub use occurrences::Mention;
pub use visible::Candidate;

/// The names of one file of a workspace.
pub struct Names<'a> {
    workspace: &'a Workspace,
    file: FileId,
    parsed: &'a ParsedFile,
    forest: &'a Forest,
    index: IndexRef<'a>,
    session: Session<'a>,
}

/// A definition of a name, in any file.
pub struct Definition<'a> {
    /// The name that is defined.
    pub name: String,
    /// The kind of name, such as `local` or `message`.
    pub kind: &'a str,
    /// The trees of the file that it is in.
    pub forest: &'a Forest,
    /// Where the name is written. It is empty for a name that no word of the text gives.
    pub span: Span,
    /// The bytes of the node that makes the definition, if that is all about this name.
    pub node: Option<Span>,
    /// Other files could refer to it, or it is at the top of its own.
    pub is_public: bool,
    /// It is in the scope that its own node opens, as a parameter is.
    pub is_inside_its_node: bool,
}

/// What a name means.
pub enum Meaning<'a> {
    /// A file defines it.
    Defined(Definition<'a>),
    /// The attribute file says that it needs no definition.
    Builtin {
        /// The name itself.
        name: String,
        /// The kind of name.
        kind: &'a str,
    },
}

impl<'a> Names<'a> {
    /// Makes ready to answer questions about the file at `path`.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn of(workspace: &'a Workspace, path: &Path) -> Result<Self> {
        Self::of_number(workspace, workspace.files.number(path))
    }

    fn of_number(workspace: &'a Workspace, file: FileId) -> Result<Self> {
        let parsed = workspace.files.parsed(file).map_err(Clone::clone)?;
        let mut session = Session::of(&workspace.files);
        let index = session.index(file);
        Ok(Self { workspace, file, parsed, forest: &parsed.forest, index, session })
    }

    /// The trees of the file, repaired if it is broken.
    pub fn forest(&self) -> &'a Forest {
        self.forest
    }

    /// The text of the file, as it was read or set.
    pub fn source(&self) -> &'a Source {
        &self.parsed.source
    }

    /// Whether the file has errors of syntax.
    pub fn is_broken(&self) -> bool {
        !self.parsed.errors.is_empty()
    }

    /// The definitions that the file makes, without those computed from the word of another.
    pub fn definitions(&mut self) -> Vec<Definition<'a>> {
        let index = self.index.clone();
        let own = index.definitions.iter().zip(0..).filter(|(it, _)| !it.is_derived);
        own.map(|(_, number)| self.definition(self.file, number)).collect()
    }

    /// Each reference of the file whose meaning is known, with its bytes.
    pub fn references(&mut self) -> Vec<(Span, Meaning<'a>)> {
        let mut all = Vec::new();
        for (reference, number) in self.index.clone().references.iter().zip(0..) {
            let meaning = match self.session.resolve(self.file, number) {
                Ok(Referent::Definition(file, found)) => {
                    Meaning::Defined(self.definition(file, found))
                }
                Ok(Referent::Builtin(_)) => {
                    let name = reference.word.text(self.forest).into_owned();
                    let kinds = self.vocabulary().builtins.get(&name).copied().unwrap_or(0);
                    Meaning::Builtin { kind: self.vocabulary().name(kinds & reference.kinds), name }
                }
                _ => continue,
            };
            all.push((reference.word.span.clone(), meaning));
        }
        all
    }

    /// The bytes of the name that is at `offset` or ends there, and its meaning if that is known.
    pub fn at(&mut self, offset: usize) -> Option<(Span, Option<Meaning<'a>>)> {
        let (word, referent) = self.referent_at(offset)?;
        let meaning = match referent {
            Referent::Definition(file, number) => {
                Some(Meaning::Defined(self.definition(file, number)))
            }
            Referent::Builtin(_) => {
                let name = word.text(self.forest).into_owned();
                let kinds = self.vocabulary().builtins.get(&name).copied().unwrap_or(0);
                Some(Meaning::Builtin { name, kind: self.vocabulary().name(kinds) })
            }
            Referent::Node(..) | Referent::Undefined => None,
        };
        Some((word.span, meaning))
    }

    /// The start of the file that is imported at `offset`.
    pub fn import_at(&mut self, offset: usize) -> Option<Place> {
        let rank = self.index.imports.iter().position(|it| it.span.contains(&offset))?;
        let mut target = self.session.targets(self.file)[rank].clone().ok()??;
        // The first file that fits a pattern stands for all.
        if self.session.is_group(target) {
            target = self.session.imported(target).into_iter().find(|&it| it != self.file)?;
        }
        Some(Place::new(&self.session.forest(target).source, 0..0))
    }

    /// Finds the reference at `offset` and resolves it, or else the definition there.
    fn referent_at(&mut self, offset: usize) -> Option<(Word, Referent)> {
        if let Some(number) = self.index.reference_around(offset, self.forest) {
            let word = self.index.references[number as usize].word.clone();
            if !word.span.is_empty()
                && let Ok(referent) = self.session.resolve(self.file, number)
            {
                return Some((word, referent));
            }
        }
        let holds = |span: Span| !span.is_empty() && span.start <= offset && offset <= span.end;
        let own = || self.index.definitions.iter().zip(0..).filter(|(it, _)| !it.is_derived);
        let (definition, number) = own()
            .find(|(it, _)| holds(it.word.span.clone()))
            .or_else(|| own().find(|(it, _)| holds(it.word.token(self.forest))))?;
        Some((definition.word.clone(), Referent::Definition(self.file, number)))
    }

    /// Describes the definition that has this `number` in the index of `file`.
    fn definition(&mut self, file: FileId, number: u32) -> Definition<'a> {
        let (index, forest) = (self.session.index(file), self.session.forest(file));
        let definition = &index.definitions[number as usize];
        let scope = &index.scopes[definition.scope as usize];
        // The node of a package's name, or of a name that a use implies, is about more than that.
        let is_own_node = definition.opens.is_none() && !definition.is_implied;
        let node = definition.node.view().origin().filter(|_| is_own_node);
        let is_member = definition.kind & self.vocabulary().members != 0;
        Definition {
            name: definition.word.shown(forest).into(),
            kind: self.vocabulary().name(definition.kind),
            forest,
            span: definition.word.span.clone(),
            node: node.map(|node| forest.extent(node)),
            is_public: scope.path.is_some() || scope.depth <= 1 || is_member,
            is_inside_its_node: index.is_inside_its_node(definition),
        }
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.workspace.files.attributes.vocabulary
    }

    fn text(&self) -> &'a str {
        self.forest.source.text()
    }
}
