//! A tree on screen: navigation between the two, and incremental update.

mod builders;
mod calls;
mod frame;
mod navigate;
mod opening;
mod packing;
mod prepared;
mod saved;
mod table;
mod times;
mod update;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Layout, LineChange, Options, Position};

use crate::input::{Diagnostic, Result, counted, quoted};
use crate::print::applying::{Applier, Setting};
use crate::print::{Printer, Settings};
use crate::tree::{Action, Edit, Edited, Forest, Move, MultiplePath, Path, Term, Value};
use calls::{Call, Live};
use navigate::Navigator;
use prepared::Prepared;
pub use saved::SavedTrace;
use update::Pass;

/// A printed tree that knows where each node is on the screen, and that can be edited.
///
/// If the forest has several trees, the root is the list of them, and its box a `v` of theirs.
/// Edits leave the forest as it is.
///
/// ```
/// use ppml::{Document, Forest, Options, Position, Printer, Settings, Source};
///
/// let printer = Printer::compile(&Source::new("spec", r#"plus[*x, **y] -> [<h> *x ("+" **y)]; var *x -> *x"#))?;
/// let forest = Forest::parse(&Source::new("tree", "(plus (var x) (var y))"))?;
/// let mut document = Document::new(&printer, &forest, &Settings::new(), &Options::new(80))?;
///
/// let node = document.node_at(Position { line: 0, column: 2 }).unwrap();
/// assert_eq!(node.to_string(), "2.s");
/// assert_eq!(document.locate(&node)?[0].boxes().to_string(), "3.s");
///
/// let update = document.edit(&"3.i[(var z)]".parse()?)?;
/// assert_eq!(update.box_edits().iter().map(|edit| edit.to_string()).collect::<Vec<_>>(), ["4.i", "5.i"]);
/// assert_eq!(update.line_changes()[0].lines(), ["x+y+z"]);
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Document<'a> {
    applier: Applier<'a>,
    prepared: Prepared<'a>,
    setting: Setting,
    rooting: Rooting,
    /// The call for the list of the trees.
    top: Arc<Call<Live>>,
    layout: Layout,
}

/// Inside, there is always a list of trees. If it was made with one, users do not see the list.
#[derive(Clone, Copy)]
struct Rooting {
    is_one: bool,
}

impl Rooting {
    fn inner(self, path: &Path) -> Path {
        Path(
            self.is_one.then_some(Move::Son(0)).into_iter().chain(path.0.iter().cloned()).collect(),
        )
    }

    fn outer<T>(self, path: &[T]) -> &[T] {
        path.get(self.is_one.into()..).unwrap_or_default()
    }

    fn boxes(self, top: &Call<Live>) -> &BoxTree {
        top.known.boxes.get(&[0]).filter(|_| self.is_one).unwrap_or(&top.known.boxes)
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

    /// The number of the rule that prints it. `None` if it is printed as a string, or folded by no
    /// rule.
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
    /// What makes the new boxes of the old. Each edit sees those before it.
    pub fn box_edits(&self) -> &[BoxEdit] {
        &self.box_edits
    }

    /// What makes the new lines of the old.
    pub fn line_changes(&self) -> &[LineChange] {
        &self.line_changes
    }

    /// The edit that takes it back.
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

    /// The same for trees that [`roots`](Self::roots) gave.
    pub(crate) fn of_roots(
        printer: &'a Printer,
        forest: &'a Forest,
        roots: &Term,
        settings: &Settings,
        options: &Options,
    ) -> Result<Self> {
        let (setting, rooting) =
            (printer.setting(settings)?, Rooting { is_one: forest.roots.len() == 1 });
        let mut applier = Applier::new(printer, forest, settings.strict);
        let mut prepared = Prepared::new(&applier);
        let top =
            Pass::new(&mut applier, &mut prepared, Default::default()).top(roots, setting, None)?;
        Ok(Self {
            layout: Layout::new(rooting.boxes(&top), options),
            applier,
            prepared,
            setting,
            rooting,
            top,
        })
    }

    /// The list of its trees.
    pub(crate) fn roots(&self) -> &Term {
        &self.top.known.subject.node
    }

    /// Its boxes.
    pub fn boxes(&self) -> &BoxTree {
        self.rooting.boxes(&self.top)
    }

    /// Its lines.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Lays it out anew, as for another width.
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

    /// Its trees as S-expressions. What was not edited is as in the forest's source, comments
    /// included.
    ///
    /// # Errors
    ///
    /// If that text would not read back as these trees.
    pub fn to_source(&self) -> Result<String> {
        self.applier.forest.rewritten(self.roots().view())
    }

    fn navigator(&self) -> Navigator<'_, Live> {
        Navigator { tables: &self.prepared.path_tables, top: &self.top, opener: &self.prepared }
    }

    fn occurrence(
        &self,
        node: &[Move],
        boxes: &[usize],
        call: Option<&Call<Live>>,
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
        let (Path(moves), is_shown) = (self.rooting.inner(node), |boxes: &[usize]| {
            self.layout.span(self.rooting.outer(boxes)).is_some()
        });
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
    /// The first of `visit`, at which it stops.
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
        indices.iter().enumerate().try_fold(self.boxes(), |tree, (depth, &index)| {
            tree.get(&[index]).ok_or_else(|| {
                let known = quoted(&Path(boxes.0[..depth].into()).to_string());
                Diagnostic::error(format!(
                    "the path {} is outside the boxes",
                    quoted(&boxes.to_string())
                ))
                .with_hint(format!("the box at {known} has {}", counted(tree.arity(), "son")))
            })
        })?;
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

    /// Its trace and path tables, as the text that [`SavedTrace::parse`] reads.
    pub fn saved_trace(&self) -> impl fmt::Display {
        fmt::from_fn(|f| saved::Writer::write(&self.navigator(), self.rooting, f))
    }

    /// Changes the tree, and with it the boxes and the lines.
    ///
    /// The rules along the path are matched again, and all else is kept. So it takes time in
    /// proportion to the path and to what changes, beside what the conditions of those rules take.
    /// With [attributes](Printer::set_attributes), it computes those anew and goes through the
    /// whole tree.
    ///
    /// # Errors
    ///
    /// If the edit has no place in the tree, or the new tree cannot be printed. Then nothing has
    /// changed.
    pub fn edit(&mut self, edit: &Edit<'_>) -> Result<Update<'a>> {
        let forest = self.applier.forest;
        let mut action = edit.action(forest, self.get(&Path::root())?.term.view())?;
        if let (Action::Splice { new: Some(new), .. }, Some(_)) =
            (&mut action, &self.applier.evaluator)
        {
            // It may be in the tree already, and has other attributes here.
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
        let (removed, box_edits, line_changes) = self.act(edit.path(), action)?;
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
            Ok(self.act(node, Action::Level(level))?.2)
        }
    }

    fn act(
        &mut self,
        path: &Path,
        action: Action,
    ) -> Result<(Option<Term>, Vec<BoxEdit>, Vec<LineChange>)> {
        let edited = self.applier.forest.edit(
            self.roots(),
            &self.rooting.inner(path),
            self.rooting.is_one.into(),
            action,
        )?;
        let Edited { root, changed, removed } = edited;
        let mut pass = Pass::new(&mut self.applier, &mut self.prepared, changed);
        self.top = pass.top(&root, self.setting, Some(&self.top))?;
        let mut edits = pass.edits;
        for edit in edits.iter_mut().filter(|_| self.rooting.is_one) {
            if let BoxEdit::Change(path, _) | BoxEdit::Insert(path, _) | BoxEdit::Delete(path) =
                edit
            {
                path.remove(0);
            }
        }
        Ok((removed, edits, self.layout.update(self.rooting.boxes(&self.top))))
    }
}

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
