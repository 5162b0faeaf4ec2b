//! Printing: from a tree in memory to text, beside the `pretty` crate.
//!
//! Our side matches rules against a generic tree. The peer's walks a Rust enum whose strings are
//! already spelled, and builds its document in an arena, which is the fastest form that `pretty`
//! has.

pub mod json;
pub mod program;
pub mod sexp;

use ppml::{Forest, Printer, Source};

/// The width that everything is printed at.
pub const WIDTH: usize = 80;

/// A compiled spec and a tree for it.
pub struct Job {
    /// The spec.
    pub printer: Printer,
    /// The tree.
    pub forest: Forest,
}

impl Job {
    /// # Panics
    ///
    /// If the spec or the tree is wrong.
    pub fn new(spec: &str, tree: String) -> Self {
        let printer = Printer::compile(&Source::new("spec", spec)).unwrap();
        Self { printer, forest: Forest::parse(&Source::new("tree", tree)).unwrap() }
    }

    /// Matches, builds the boxes and lays them out.
    pub fn render(&self) -> String {
        self.printer.render(&self.forest, WIDTH).unwrap()
    }
}

/// Stops the comparison at the first line on which the peer's text is not ours.
fn assert_same(ours: &str, theirs: &str) {
    let differing =
        ours.lines().zip(theirs.lines()).enumerate().find(|(_, (ours, theirs))| ours != theirs);
    assert_eq!(differing, None, "ppml and pretty disagree");
    assert_eq!(ours.len(), theirs.len(), "ppml and pretty disagree");
}
