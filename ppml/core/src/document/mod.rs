//! A tree on screen: navigation between the tree and its boxes, and incremental update. These are
//! sections 5.2, 5.3, 6.5 and 6.6 of the paper.
//!
//! A document keeps the box-rule trace as a tree of calls (`calls.rs`). `navigate.rs` translates
//! paths with it and the path tables (`table.rs`). After an edit, `update.rs` and `builders.rs`
//! apply the rules again along the edit's path. A large tree is first printed flat (`packing.rs`),
//! and its calls are found only where they are needed (`opening.rs`).

mod builders;
mod calls;
mod frame;
mod navigate;
mod opening;
mod packing;
mod prepared;
mod rounds;
mod saved;
mod table;
mod update;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Layout, LineChange, Options, Position};

use crate::input::{Diagnostic, Result, counted, quoted};
use crate::print::applying::{Applier, CallSetting};
use crate::print::{Printer, Settings};
use crate::tree::{Action, Edit, Edited, Forest, Move, MultiplePath, Path, Term, Value};
use calls::{Call, CallState};
use navigate::Navigator;
use prepared::PreparedPrinter;
pub use saved::SavedTrace;
use update::UpdatePass;

/// A printed tree that knows where each node is on the screen, and that can be edited.
///
/// If the forest has several trees, the root is the list of them, and its box a `v` of theirs.
/// Edits leave the forest as it is.
///
/// ```
/// use ppml::{Document, Forest, Options, Position, Printer, Settings, Source};
///
/// let spec = r#"plus[*x, **y] -> [<h> *x ("+" **y)]; var *x -> *x"#;
/// let printer = Printer::compile(&Source::new("spec", spec))?;
/// let forest = Forest::parse(&Source::new("tree", "(plus (var x) (var y))"))?;
/// let mut document = Document::new(&printer, &forest, &Settings::new(), &Options::new(80))?;
///
/// let node = document.node_at(Position { line: 0, column: 2 }).unwrap();
/// assert_eq!(node.to_string(), "2.s");
/// assert_eq!(document.locate(&node)?[0].boxes().to_string(), "3.s");
///
/// let update = document.edit(&"3.i[(var z)]".parse()?)?;
/// let box_edits = Vec::from_iter(update.box_edits().iter().map(|edit| edit.to_string()));
/// assert_eq!(box_edits, ["4.i", "5.i"]);
/// assert_eq!(update.line_changes()[0].lines(), ["x+y+z"]);
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Document<'a> {
    applier: Applier<'a>,
    prepared: PreparedPrinter<'a>,
    setting: CallSetting,
    rooting: Rooting,
    /// The call for the list of the trees.
    top: Arc<Call<CallState>>,
    layout: Layout,
}

/// Converts between users' paths and those inside a document.
///
/// Inside, the root is always the list of the trees. If the document was made with one tree, users
/// do not see that list, so their `2.s` is `1.2.s` inside.
#[derive(Clone, Copy)]
struct Rooting {
    is_one: bool,
}

impl Rooting {
    /// Converts a user's path to one from the list of the trees.
    fn inner(self, path: &Path) -> Path {
        if self.is_one { Path([&[Move::Son(0)], &path.0[..]].concat()) } else { path.clone() }
    }

    /// Converts a path from the list of the trees to a user's.
    fn outer<T>(self, path: &[T]) -> &[T] {
        path.get(self.is_one.into()..).unwrap_or_default()
    }

    /// Returns the box that users see as the root.
    fn boxes(self, top: &Call<CallState>) -> &BoxTree {
        top.state.boxes.get(&[0]).filter(|_| self.is_one).unwrap_or(&top.state.boxes)
    }
}

/// A place where a node is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occurrence {
    node: Path,
    boxes: Path,
    span: Range<Position>,
    rule: Option<u32>,
}

impl Occurrence {
    /// The path of the node.
    pub fn node(&self) -> &Path {
        &self.node
    }

    /// The path of its box.
    pub fn boxes(&self) -> &Path {
        &self.boxes
    }

    /// Where that box starts and ends.
    pub fn span(&self) -> Range<Position> {
        self.span.clone()
    }

    /// The number of the rule that prints the node. `None` if the node is printed as a string, or
    /// is folded where the spec has no rule for that.
    pub fn rule(&self) -> Option<u32> {
        self.rule
    }
}

/// What an edit has done.
#[derive(Clone, Debug)]
pub struct Update<'a> {
    box_edits: Vec<BoxEdit>,
    line_changes: Vec<LineChange>,
    undo: Edit<'a>,
}

impl<'a> Update<'a> {
    /// The edits that turn the old boxes into the new. Each applies to the result of those before.
    pub fn box_edits(&self) -> &[BoxEdit] {
        &self.box_edits
    }

    /// The changes that turn the old lines into the new.
    pub fn line_changes(&self) -> &[LineChange] {
        &self.line_changes
    }

    /// The edit that takes this one back.
    pub fn undo(&self) -> &Edit<'a> {
        &self.undo
    }
}

impl<'a> Document<'a> {
    /// Prints `forest`. It takes about twice as long as [`Printer::render`]. What navigation and
    /// edits need of a node is made when they first reach it, unless the printer reads attributes.
    ///
    /// # Errors
    ///
    /// As [`Printer::trace`], and if calls nest over 200,000 deep.
    pub fn new(
        printer: &'a Printer,
        forest: &'a Forest,
        settings: &Settings,
        options: &Options,
    ) -> Result<Self> {
        let roots = Term::list(forest.root_terms());
        Self::of_roots(printer, forest, &roots, settings, options)
    }

    /// Prints `roots`, the edited trees that [`roots`](Self::roots) of another document gave.
    pub(crate) fn of_roots(
        printer: &'a Printer,
        forest: &'a Forest,
        roots: &Term,
        settings: &Settings,
        options: &Options,
    ) -> Result<Self> {
        let setting = printer.setting(settings)?;
        let rooting = Rooting { is_one: forest.roots.len() == 1 };
        let mut applier = Applier::new(printer, forest, settings.strict);
        let mut prepared = PreparedPrinter::new(&applier);
        let top = UpdatePass::new(&mut applier, &mut prepared, Default::default())
            .top(roots, setting, None)?;
        Ok(Self {
            layout: Layout::new(rooting.boxes(&top), options),
            applier,
            prepared,
            setting,
            rooting,
            top,
        })
    }

    /// Returns the list of the trees, as the edits so far have left them.
    pub(crate) fn roots(&self) -> &Term {
        &self.top.state.subject.node
    }

    /// The boxes of the whole document.
    pub fn boxes(&self) -> &BoxTree {
        self.rooting.boxes(&self.top)
    }

    /// The lines of the whole document.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Lays the document out anew, as for another width.
    pub fn set_options(&mut self, options: &Options) {
        self.layout = Layout::new(self.boxes(), options);
    }

    /// The part of the tree at a path.
    ///
    /// # Errors
    ///
    /// If there is none.
    pub fn get(&self, path: &Path) -> Result<Value<'a>> {
        let (forest, roots) = (self.applier.forest, self.roots().view());
        let root = roots.son(forest, 0).filter(|_| self.rooting.is_one).unwrap_or(roots);
        Ok(Value::new(forest, forest.follow(root, path)?.to_term()))
    }

    /// The document's trees as S-expressions. What was not edited is as in the forest's source,
    /// comments included.
    ///
    /// # Errors
    ///
    /// If that text would not read back as these trees.
    pub fn to_source(&self) -> Result<String> {
        self.applier.forest.rewritten(self.roots().view())
    }

    fn navigator(&self) -> Navigator<'_, CallState> {
        Navigator { tables: &self.prepared.path_tables, top: &self.top, opener: &self.prepared }
    }

    /// Describes the box at the inner path `boxes`, which shows the node at the inner path `node`.
    /// Returns `None` if the box is not on the screen, being in a layout that was not chosen.
    fn occurrence(
        &self,
        node: &[Move],
        boxes: &[usize],
        call: Option<&Call<CallState>>,
    ) -> Option<Occurrence> {
        let (node, boxes) = (Path(self.rooting.outer(node).into()), self.rooting.outer(boxes));
        let rule = call.and_then(|call| self.prepared.path_tables[call.rule as usize].number);
        Some(Occurrence {
            node,
            span: self.layout.span(boxes)?,
            boxes: Path::from_indices(boxes.iter().copied()),
            rule,
        })
    }

    /// Each place where a node is shown. If there is none, those of its nearest ancestor that has
    /// some.
    ///
    /// What a function gives is shown as part of the node whose rule calls it.
    ///
    /// # Errors
    ///
    /// If there is no such node.
    pub fn locate(&self, node: &Path) -> Result<Vec<Occurrence>> {
        self.get(node)?;
        let Path(moves) = self.rooting.inner(node);
        let is_shown = |boxes: &[usize]| self.layout.span(self.rooting.outer(boxes)).is_some();
        let (depth, found) = self.navigator().boxes_of(&moves, &is_shown)?;
        Ok(found
            .iter()
            .filter_map(|it| self.occurrence(&moves[..depth], &it.boxes, it.call))
            .collect())
    }

    /// Gives `visit` each place where a node or a value is shown, in the order of the text.
    ///
    /// # Errors
    ///
    /// The first error of `visit`, at which it stops.
    pub fn each_occurrence<E>(
        &self,
        mut visit: impl FnMut(Occurrence) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.navigator().each(&mut |node, boxes, call| {
            self.occurrence(node, boxes, call).map_or(Ok(false), |it| visit(it).map(|()| true))
        })
    }

    /// The node that a box shows, which for a rule's own string is the node that the rule is
    /// applied to. There are several if a pattern has a variable twice.
    ///
    /// # Errors
    ///
    /// If there is no such box.
    pub fn nodes_of(&self, boxes: &Path) -> Result<MultiplePath> {
        let indices = box_indices(boxes)?;
        let mut tree = self.boxes();
        for (depth, &index) in indices.iter().enumerate() {
            tree = tree.get(&[index]).ok_or_else(|| {
                let reached = quoted(&Path(boxes.0[..depth].into()).to_string());
                let path = quoted(&boxes.to_string());
                Diagnostic::error(format!("the path {path} is outside the boxes"))
                    .with_hint(format!("the box at {reached} has {}", counted(tree.arity(), "son")))
            })?;
        }
        let nodes = self.navigator().nodes_of(&box_indices(&self.rooting.inner(boxes))?);
        Ok(nodes.iter().map(|moves| Path(self.rooting.outer(moves).into())).collect())
    }

    /// The first node of the [box](Layout::path_at) at a place of the screen.
    pub fn node_at(&self, position: Position) -> Option<Path> {
        self.nodes_of(&Path::from_indices(self.layout.path_at(position)?))
            .ok()?
            .paths()
            .first()
            .cloned()
    }

    /// The document's trace and path tables, as the text that [`SavedTrace::parse`] reads.
    pub fn saved_trace(&self) -> impl fmt::Display {
        fmt::from_fn(|f| saved::Writer::write(&self.navigator(), self.rooting, f))
    }

    /// Changes the tree, and with it the boxes and the lines.
    ///
    /// The rules along the path are matched again, and all else is kept. So it takes time in
    /// proportion to the path and to what changes, beside what the conditions of those rules take.
    /// With [attributes](Printer::set_attributes) or a grammar's brackets, it computes those anew
    /// and goes through the whole tree.
    ///
    /// # Errors
    ///
    /// If the edit has no place in the tree, or the new tree cannot be printed. Then nothing has
    /// changed.
    pub fn edit(&mut self, edit: &Edit<'_>) -> Result<Update<'a>> {
        let forest = self.applier.forest;
        let mut action = edit.action(forest, self.get(&Path::root())?.term.view())?;
        if let Action::Splice { new: Some(new), .. } = &mut action
            && self.applier.reads_whole_trees()
        {
            // Attributes and brackets are kept by node. The new part may be in the tree already,
            // and will have others here, so it needs nodes of its own.
            *new = forest.unshared(new.view());
        }
        let replaces = matches!(action, Action::Splice { removes: true, new: Some(_) });
        let is_allowed = match edit.path().0.first() {
            None => replaces && self.rooting.is_one,
            Some(Move::Annotation(..)) => self.rooting.is_one,
            Some(Move::Son(_)) => true,
        };
        if !is_allowed {
            let hint = if self.rooting.is_one {
                "`c[…]` replaces it"
            } else {
                "it is the list of the trees; edit one, as in `1.d`"
            };
            return Err(Diagnostic::error("this cannot be done to the root")
                .with_hint(hint)
                .into());
        }
        let Applied { removed, box_edits, line_changes } = self.apply(edit.path(), action)?;
        Ok(Update {
            box_edits,
            line_changes,
            undo: edit.inverse(removed.map(|term| Value::new(forest, term))),
        })
    }

    /// Prints a node at this holophrasting level, or with `None` at the one that its father's rule
    /// gives it.
    ///
    /// Level 0 folds it. If the spec has no rule for that, its operator and `…` are shown. A value
    /// has no level, nor has a node that a pattern takes apart.
    ///
    /// # Errors
    ///
    /// As [`edit`](Self::edit).
    pub fn set_level(&mut self, node: &Path, level: Option<u32>) -> Result<Vec<LineChange>> {
        if self.rooting.inner(node).0.is_empty() {
            Ok(Vec::new())
        } else {
            Ok(self.apply(node, Action::Level(level))?.line_changes)
        }
    }

    /// Does `action` at a user's `path`, and brings the calls, the boxes and the lines up to date.
    fn apply(&mut self, path: &Path, action: Action) -> Result<Applied> {
        let edited = self.applier.forest.edit(
            self.roots(),
            &self.rooting.inner(path),
            self.rooting.is_one.into(),
            action,
        )?;
        let Edited { root, changed, removed } = edited;
        let mut pass = UpdatePass::new(&mut self.applier, &mut self.prepared, changed);
        self.top = pass.top(&root, self.setting, Some(&self.top))?;
        let mut box_edits = pass.edits;
        if self.rooting.is_one {
            for edit in &mut box_edits {
                if let BoxEdit::Change(path, _) | BoxEdit::Insert(path, _) | BoxEdit::Delete(path) =
                    edit
                {
                    path.remove(0);
                }
            }
        }
        let line_changes = self.layout.update(self.rooting.boxes(&self.top));
        Ok(Applied { removed, box_edits, line_changes })
    }
}

/// What [`Document::apply`] has done.
struct Applied {
    /// The part of the tree that was replaced or deleted.
    removed: Option<Term>,
    box_edits: Vec<BoxEdit>,
    line_changes: Vec<LineChange>,
}

/// Converts a user's path of a box to the index of each son on the way.
fn box_indices(path: &Path) -> Result<Vec<usize>> {
    let error = || {
        Diagnostic::error("boxes have no annotations")
            .with_hint("the path of a box has only ranks: `3.1.s`")
    };
    Ok(path.indices().ok_or_else(error)?)
}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").field("layout", &self.layout).finish_non_exhaustive()
    }
}
