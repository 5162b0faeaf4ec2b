//! Lets a printer's rules read attributes, also those that come from other files.

use std::sync::Arc;

use super::file_set::FileSet;
use super::session::Session;
use super::workspace::Workspace;
use crate::attributes::{Attributes, Meanings, World};
use crate::input::{Diagnostic, Error, Result, tidy};
use crate::print::{AttributeReader, AttributeSource, Printer};
use crate::tree::{Forest, Term, View};

impl Printer {
    /// Gives the printer the attributes that its rules read. They are computed for each tree that
    /// is printed, as needed.
    ///
    /// # Errors
    ///
    /// If it reads one that `attributes` does not have.
    pub fn set_attributes(&mut self, attributes: impl Into<Arc<Attributes>>) -> Result<()> {
        self.bind(attributes.into(), None)
    }

    /// Gives the printer the attributes of `workspace`. The trees that are printed can then import
    /// the workspace's files, as they are now.
    ///
    /// # Errors
    ///
    /// As [`set_attributes`](Self::set_attributes).
    pub fn set_workspace(&mut self, workspace: &Workspace) -> Result<()> {
        self.bind(workspace.files.attributes.clone(), Some(workspace.files.clone()))
    }

    /// Looks up each attribute that the rules read among `attributes`, and keeps those for
    /// printing. Imports are found among `files`.
    fn bind(&mut self, attributes: Arc<Attributes>, files: Option<Arc<FileSet>>) -> Result<()> {
        let mut errors = Vec::new();
        let meanings = attributes.meanings(&self.tables.program, &mut errors);
        tidy(&mut errors);
        Error::unless_empty(errors)?;
        // A printer that reads no attribute keeps its faster ways.
        self.attributes = None;
        if meanings.iter().any(Option::is_some) {
            self.attributes = Some(Box::new(SpecAttributes { attributes, meanings, files }));
        }
        Ok(())
    }
}

/// The attributes of one printer.
struct SpecAttributes {
    attributes: Arc<Attributes>,
    /// What each name that the spec reads means among those.
    meanings: Meanings,
    /// Where the imports of a tree are found.
    files: Option<Arc<FileSet>>,
}

impl AttributeSource for SpecAttributes {
    fn reader<'a>(
        &'a self,
        forest: &'a Forest,
        roots: &[Term],
    ) -> std::result::Result<Box<dyn AttributeReader + 'a>, Diagnostic> {
        let session = Session::new(&self.attributes, self.files.as_deref(), forest, roots)?;
        Ok(Box::new(Reader { session, meanings: &self.meanings }))
    }

    fn follows_imports(&self) -> bool {
        self.files.is_some()
    }
}

/// Answers the printer's questions about the attributes of one forest.
struct Reader<'a> {
    session: Session<'a>,
    meanings: &'a Meanings,
}

impl AttributeReader for Reader<'_> {
    fn read(&mut self, name: u32, node: View<'_>) -> std::result::Result<Term, Diagnostic> {
        self.session.read(self.meanings[name as usize].expect("each name was looked up"), node)
    }
}
