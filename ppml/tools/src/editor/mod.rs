//! What an editor asks of a file, answered as plain data. It knows no protocol, and reads files
//! only through a [`Workspace`].
//!
//! Offsets and spans are bytes of the text as the user has it, with its byte-order mark and its own
//! line ends. For a [`Place`](ppml_core::Place), that is its `original_span`. Every answer is also
//! given for a broken text.
//!
//! ```
//! use ppml::{Formatter, Workspace, editor::Editor};
//!
//! let mut workspace = Workspace::builtin("lua", ["."])?;
//! workspace.set_formatter(Formatter::builtin("lua")?);
//! let mut editor = Editor::new(workspace);
//!
//! let text = "-- The side.\r\nlocal side = 3\r\nprint(side * side)";
//! editor.workspace_mut().set("a.lua", text);
//! let mut file = editor.file("a.lua")?;
//! let cursor = text.rfind("side").unwrap();
//! assert_eq!(file.hover(cursor).unwrap().paragraphs, ["The side."]);
//! assert_eq!(file.definition(cursor).unwrap().original_span(), 20..24);
//! assert_eq!(file.rename(cursor, "edge", &[])?.len(), 3);
//! # Ok::<(), ppml::Error>(())
//! ```

mod colours;
mod completion;
mod description;
mod file;
mod fixes;
mod hover;
mod navigation;
mod outline;
mod snippets;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use ppml_core::internal::WorkspaceSetup;
use ppml_core::{Evaluation, Result, Tree, Workspace};

pub use colours::Colour;
pub use completion::{Completion, Offer};
pub use file::File;
pub use fixes::Action;
pub use hover::{Hover, Inlay};
pub use navigation::Reference;
pub use outline::{Fold, Symbol};
pub use snippets::Part;
use snippets::{Phrase, phrases};

/// Gives what a hover says of a node, if anything.
#[doc(hidden)]
pub type HoverFunction =
    dyn for<'a> Fn(Tree<'a>, &mut Evaluation<'a>) -> Option<String> + Send + Sync;

/// Answers for the files of one language. A clone is cheap, and does not follow later changes.
#[derive(Clone)]
pub struct Editor {
    workspace: Workspace,
    /// The keywords and constructs that completion can offer.
    phrases: Arc<[Phrase]>,
    hovers: Vec<Arc<HoverFunction>>,
}

impl Editor {
    /// An editor for the files of `workspace`. It formats, and colours by the spec, if that has a
    /// [formatter](Workspace::set_formatter).
    pub fn new(mut workspace: Workspace) -> Self {
        WorkspaceSetup(&mut workspace).keep_tokens();
        Self { phrases: phrases(workspace.grammar()).into(), workspace, hovers: Vec::new() }
    }

    /// Adds to what a hover shows. `hover` is asked about the nodes around the cursor, the
    /// innermost first, until it gives a text.
    pub fn add_hover(
        &mut self,
        hover: impl for<'a> Fn(Tree<'a>, &mut Evaluation<'a>) -> Option<String> + Send + Sync + 'static,
    ) {
        self.hovers.push(Arc::new(hover));
    }

    /// The files that the editor answers for.
    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    /// The editor's files, to [set](Workspace::set) the text of one that the user has changed.
    pub fn workspace_mut(&mut self) -> &mut Workspace {
        &mut self.workspace
    }

    /// The file at `path`, to ask about.
    ///
    /// # Errors
    ///
    /// If it has no text that was set, and cannot be read.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<File<'_>> {
        File::new(self, path.as_ref())
    }
}

impl fmt::Debug for Editor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Editor").field(&self.workspace).finish()
    }
}
