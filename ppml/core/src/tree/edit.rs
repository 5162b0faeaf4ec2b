//! The paper's modification paths, and applying one to a term.
//!
//! An edit copies the nodes on its path and nothing else. `2.1.c[b]` on `(f (g a) (h a))` makes a
//! new `h` and a new `f`, and shares `(g a)` with the old term. It also notes which old node each
//! copy was made of, so that a document can find the calls that printed those.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::path::malformed;
use super::term::Node;
use super::{Forest, Identity, Move, Path, Sequence, Son, Term, Text, Value, View};
use crate::input::{Diagnostic, Error, Result, Source, quoted};

/// A change, an insertion or a deletion, written `1.c[(var "a")]`, `4.i[(var "t")]` and `2.d`.
///
/// As in the paper, a change may say what it replaces, `1.c[old, new]`, and a deletion too,
/// `2.d[old]`. The edit is then refused if that is not there. An annotation is edited by its path:
/// `1.^note.i["text"]`.
#[derive(Clone)]
pub struct Edit<'a> {
    path: Path,
    /// What the edit expects to replace or delete, if it says so.
    old: Option<Value<'a>>,
    new: Option<Value<'a>>,
    /// Whether what is at the path goes. It is false only for an insertion.
    removes: bool,
}

impl<'a> Edit<'a> {
    /// Replaces what is at `path`.
    pub fn change(path: Path, new: Value<'a>) -> Self {
        Self { path, old: None, new: Some(new), removes: true }
    }

    /// Adds a son or an annotation, which then has that path.
    pub fn insert(path: Path, new: Value<'a>) -> Self {
        Self { removes: false, ..Self::change(path, new) }
    }

    /// Removes what is at `path`.
    pub fn delete(path: Path) -> Self {
        Self { path, old: None, new: None, removes: true }
    }

    /// The path at which the edit applies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns what the edit does to `root`, a term of `forest`. Fails if the edit names the old
    /// tree, and that is not at its path.
    pub(crate) fn action(&self, forest: &Forest, root: View<'_>) -> Result<Action> {
        if let Some(old) = &self.old {
            let found = forest.follow(root, &self.path)?;
            let old = old.clone().into_term(forest);
            if !forest.equal([(found, old.view())]) {
                let message = format!(
                    "{} is not at {}",
                    forest.sketch(old.view()),
                    quoted(&self.path.to_string())
                );
                return Err(Diagnostic::error(message)
                    .with_hint(format!("there is {}", forest.sketch(found)))
                    .into());
            }
        }
        Ok(Action::Splice {
            removes: self.removes,
            new: self.new.clone().map(|new| new.into_term(forest)),
        })
    }

    /// Returns the same edit with its trees copied out of their own forests, so that it borrows
    /// only `forest`.
    pub(crate) fn in_forest<'f>(&self, forest: &'f Forest) -> Edit<'f> {
        let [old, new] = [&self.old, &self.new]
            .map(|it| it.clone().map(|it| Value::new(forest, it.into_term(forest))));
        Edit { path: self.path.clone(), old, new, removes: self.removes }
    }

    /// The edit that undoes this one, given what it removed.
    pub(crate) fn inverse<'b>(&self, removed: Option<Value<'b>>) -> Edit<'b> {
        Edit { path: self.path.clone(), old: None, new: removed, removes: self.new.is_some() }
    }
}

impl FromStr for Edit<'_> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let source = Source::verbatim("<edit>", text.trim());
        let (path, at) = Path::read(&source, 0)?;
        let rest = &source.text()[at..];
        let letter = rest.chars().next().filter(|it| "cid".contains(*it));
        let letter =
            letter.ok_or_else(|| malformed(&source, at, "expected a rank, `c`, `i` or `d`"))?;
        let mut trees =
            match rest[1..].trim_start().strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
                Some(inside) => trees_in(inside)?,
                None if rest.len() == 1 => Vec::new(),
                None => {
                    return Err(malformed(
                        &source,
                        at + 1,
                        "expected a tree between `[` and a last `]`",
                    )
                    .into());
                }
            };
        // A change has one or two trees, an insertion one, and a deletion none or one.
        let new = if letter == 'd' { None } else { trees.pop() };
        if (letter != 'd' && new.is_none()) || trees.len() > usize::from(letter != 'i') {
            return Err(malformed(
                &source,
                at,
                &format!("`{letter}` has the wrong number of trees"),
            )
            .into());
        }
        Ok(Self { path, old: trees.pop(), new, removes: letter != 'i' })
    }
}

/// Reads the trees between the brackets of an edit. A comma may follow the first.
fn trees_in(text: &str) -> Result<Vec<Value<'static>>> {
    let forest = Forest::parse(&Source::verbatim("<edit>", text))?;
    let mut trees: Vec<Term> =
        forest.roots.iter().map(|&son| forest.detached(View::Son(son))).collect();
    let spelling = |&son: &Son| son.is_value().then(|| forest.spelling(son));
    // A tree file has no commas, so this one was read as a symbol, or as the end of one: `a, b`.
    match Vec::from_iter(forest.roots.iter().map(spelling))[..] {
        [_, Some(","), _] => {
            trees.remove(1);
        }
        [Some(first), _] if let Some(word) = first.strip_suffix(',') => {
            trees[0] = Term::Text(Text::spelled(word));
        }
        _ => {}
    }
    Ok(trees.into_iter().map(|term| Value::new(Forest::none(), term)).collect())
}

impl fmt::Display for Edit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Path::write_moves(&self.path.0, f)?;
        match (&self.old, &self.new) {
            (None, None) => f.write_str("d"),
            (Some(old), None) => write!(f, "d[{old}]"),
            (None, Some(new)) => write!(f, "{}[{new}]", if self.removes { 'c' } else { 'i' }),
            (Some(old), Some(new)) => write!(f, "c[{old}, {new}]"),
        }
    }
}

impl fmt::Debug for Edit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What is done at the end of a path.
pub(crate) enum Action {
    /// Takes away what is there if it `removes`, and puts `new` there if that is given.
    Splice { removes: bool, new: Option<Term> },
    /// Sets or clears the holophrasting level of the node there.
    Level(Option<u32>),
}

/// What an edit did to one node on its path.
pub(crate) struct Changed {
    /// The node that it is a copy of.
    pub(crate) old: Term,
    /// The index of the son that it changed, added or removed. `None` if it was not about a son.
    pub(crate) index: Option<usize>,
}

/// The result of an edit.
pub(crate) struct Edited {
    pub(crate) root: Term,
    /// What happened to each node on the path, by the identity of its copy.
    pub(crate) changed: FxHashMap<Identity, Changed>,
    /// The part that was replaced or deleted.
    pub(crate) removed: Option<Term>,
}

impl Forest {
    /// Does `action` at the end of `path`, which must not be empty. Error messages leave out the
    /// first `hidden` moves, which a document has added to the user's path.
    pub(crate) fn edit(
        &self,
        root: &Term,
        path: &Path,
        hidden: usize,
        action: Action,
    ) -> Result<Edited> {
        let outside = |node, depth: usize| {
            self.outside(node, &Path(path.0[hidden..].to_vec()), depth.saturating_sub(hidden))
        };
        // Go down to the father of the place that is edited.
        let mut nodes = vec![root.view()];
        for (depth, step) in path.0.iter().enumerate().take(path.0.len() - 1) {
            nodes.push(self.step(nodes[depth], step).ok_or_else(|| outside(nodes[depth], depth))?);
        }
        let last = nodes.len() - 1;
        let there = self.step(nodes[last], &path.0[last]);
        let mut changed = FxHashMap::default();
        let mut note_copy = |copy: &Term, old: View<'_>, index| {
            if let Some(identity) = copy.view().identity() {
                changed.insert(identity, Changed { old: old.to_term(), index });
            }
        };
        let (mut removes, mut new) = match action {
            Action::Splice { removes, new } => (removes, new),
            Action::Level(level) => {
                let there = there.ok_or_else(|| outside(nodes[last], last))?;
                let new = match there.to_node(self) {
                    Some(mut node) => {
                        node.level = level;
                        let copy = Term::Node(node.into());
                        note_copy(&copy, there, None);
                        copy
                    }
                    // A value has no level.
                    None => there.to_term(),
                };
                (true, Some(new))
            }
        };
        let removed = there.filter(|_| removes).map(View::to_term);
        // Go up again. Each copy replaces the old node in a copy of its father.
        for (depth, (&old, step)) in nodes.iter().zip(&path.0).enumerate().rev() {
            let node = Term::Node(
                self.spliced(old, step, removes, new).ok_or_else(|| outside(old, depth))?,
            );
            let index = if let Move::Son(index) = step { Some(*index) } else { None };
            note_copy(&node, old, index);
            (removes, new) = (true, Some(node));
        }
        Ok(Edited { root: new.unwrap_or_else(|| root.clone()), changed, removed })
    }

    /// Returns a copy of `old` in which the son or annotation at `step` is inserted, replaced or
    /// deleted. Returns `None` if `old` has no such place.
    fn spliced(
        &self,
        old: View<'_>,
        step: &Move,
        removes: bool,
        new: Option<Term>,
    ) -> Option<Arc<Node>> {
        let mut node = old.to_node(self)?;
        match *step {
            Move::Son(index) if index.saturating_add(removes.into()) > node.sons.len() => {
                return None;
            }
            Move::Son(index) => {
                if removes != new.is_some()
                    && let Some(own) = &mut node.names.own
                {
                    *own = own.edited(node.sons.len(), index, !removes).into();
                }
                node.sons = node.sons.edited(self, index, removes, new);
            }
            Move::Annotation(ref name, before) => {
                let index = match self.annotation_index(old, name, before) {
                    Some(index) => index,
                    None if removes => return None,
                    // A third `note` can be added only where there is a second.
                    None if before > 0
                        && self.annotation_index(old, name, before - 1).is_none() =>
                    {
                        return None;
                    }
                    None => node.annotations.len(),
                };
                // A changed annotation keeps its origin, and so its place in the file.
                let kept =
                    old.annotation(self, index).filter(|_| removes).and_then(|it| it.to_node(self));
                let annotation = new.map(|son| {
                    let mut annotation = kept.unwrap_or_default();
                    annotation.operator = Some(Text::new(&**name));
                    annotation.sons = Sequence::from_iter([son]);
                    Term::Node(annotation.into())
                });
                node.annotations = node.annotations.edited(self, index, removes, annotation);
            }
        }
        Some(node.into())
    }
}
