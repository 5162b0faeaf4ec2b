//! What our own tools and command need, and users do not. It may change in any release.
//!
//! Keep this list short. Before adding to it, ask whether a user's program could want the same; if
//! so, it belongs in the public interface.

// Reading files on behalf of a user or of a project that is not trusted.
pub use crate::input::{Assumption, Boundary, Builtin, NamedBy, Opener};
pub use crate::input::{absolute, encoding_named, is_repository};
pub use crate::input::{reports_without_outside_text, without_outside_text};

// Wording and ordering messages as the core does.
pub use crate::input::{counted, did_you_mean, lookalike_hint, quoted, tidy, visible};
pub use crate::tree::pasted_character;

// Texts: their lines, their tokens with the gaps between them, and their differences.
pub use crate::input::LineIndex;
pub use crate::inspect::pieces;
pub use crate::source::changes;
pub use crate::tree::{Kind, Piece, Pieces};

// Values: writing one within a limit, and recursing on one of any depth.
pub use crate::inspect::write_value;
pub use crate::tree::{Notation, deeper, quote};

// Compiling a spec while its grammar is being compiled.
pub use crate::compile::AwaitedGrammar;
pub use crate::print::{derived_printer, printer_awaiting};

// What was compiled, for diagrams, random texts, coverage and the editors' set-ups.
pub use crate::compile::printer_names;
pub use crate::grammar::antlr::{Imported, is_of_antlr};
pub use crate::grammar::form::{Form, Operator, Rule, Rules, SETTINGS, Word, Wrapper};
pub use crate::grammar::kinds::{NodeKind, SonKind, node_kinds};
pub use crate::grammar::{Fence, Signs};
pub use crate::inspect::{AttributesInfo, GrammarInfo, PrinterInfo, check_code};
pub use crate::syntax::grammar::Fixity;
pub use crate::syntax::is_name;
pub use crate::tree::Symbol;

// Names and attributes, for the editor.
pub use crate::names::{Candidate, Definition, Meaning, Mention, Names};
pub use crate::names::{WorkspaceSetup, knows_path, paths_needed_by, paths_on_disk};
pub use crate::names::{check_roots, declared_attributes, evaluate_among, own_attribute};

// Editing trees, for the viewer.
pub use crate::editing::{Answer, Page, Roots, Walker};
