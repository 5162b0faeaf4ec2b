//! Modification paths, and applying one to a term. That copies the nodes on the path and nothing
//! else.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::path::malformed;
use super::term::Node;
use super::{Forest, Identity, Move, Path, Term, Text, Value, View};
use crate::input::{Diagnostic, Error, Result, Source, quoted};

/// A change, an insertion or a deletion, written `1.c[(var "a")]`, `4.i[(var "t")]` and `2.d`.
///
/// As in the paper, a change may say what it replaces, `1.c[old, new]`, and a deletion too,
/// `2.d[old]`. The edit is then refused if that is not there. An annotation is edited by its path:
/// `1.^note.i["text"]`.
#[derive(Clone)]
pub struct Edit<'a> {
    path: Path,
    old: Option<Value<'a>>,
    new: Option<Value<'a>>,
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

    /// Where it applies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What it does to a term of `forest`, once that is known to hold what it expects.
    pub(crate) fn action(&self, forest: &Forest, root: View<'_>) -> Result<Action> {
        if let Some(old) = &self.old {
            let (found, old) = (forest.follow(root, &self.path)?, old.clone().into_term(forest));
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

    /// The same edit, for terms of `forest`.
    #[cfg(feature = "cli")]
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

/// The trees of `text`, which may have a comma after the first.
fn trees_in(text: &str) -> Result<Vec<Value<'static>>> {
    let forest = Forest::parse(&Source::verbatim("<edit>", text))?;
    let mut trees: Vec<Term> =
        forest.roots.iter().map(|&son| forest.detached(View::Son(son))).collect();
    match forest
        .roots
        .iter()
        .map(|&son| Some(forest.spelling(son)).filter(|_| son.is_value()))
        .collect::<Vec<_>>()[..]
    {
        [_, Some(","), _] => _ = trees.remove(1),
        [Some(first), _] if let Some(word) = first.strip_suffix(',') => {
            trees[0] = Term::Text(Text::spelled(word))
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
    Splice {
        removes: bool,
        new: Option<Term>,
    },
    /// Sets the level of the node there.
    Level(Option<u32>),
}

/// What an edit did to one node on its path.
pub(crate) struct Changed {
    pub(crate) old: Term,
    /// The index of the son that it changed, added or removed. `None` if it was not about a son.
    pub(crate) index: Option<usize>,
}

pub(crate) struct Edited {
    pub(crate) root: Term,
    /// By the identity of the new node.
    pub(crate) changed: FxHashMap<Identity, Changed>,
    pub(crate) removed: Option<Term>,
}

impl Forest {
    /// Does `action` at the end of `path`, which is not empty. Errors leave its first `hidden`
    /// moves out.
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
        let mut nodes = vec![root.view()];
        for (depth, step) in path.0.iter().enumerate().take(path.0.len() - 1) {
            nodes.push(self.step(nodes[depth], step).ok_or_else(|| outside(nodes[depth], depth))?);
        }
        let last = nodes.len() - 1;
        let (there, mut changed) = (self.step(nodes[last], &path.0[last]), FxHashMap::default());
        let (mut removes, mut new) = match action {
            Action::Splice { removes, new } => (removes, new),
            Action::Level(level) => {
                let there = there.ok_or_else(|| outside(nodes[last], last))?;
                let leveled = there
                    .to_node(self)
                    .map(|mut node| (node.level = level, Term::Node(node.into())).1);
                changed.extend(leveled.iter().filter_map(|it| {
                    Some((it.view().identity()?, Changed { old: there.to_term(), index: None }))
                }));
                (true, leveled.or(Some(there.to_term())))
            }
        };
        let removed = there.filter(|_| removes).map(View::to_term);
        for (depth, (&old, step)) in nodes.iter().zip(&path.0).enumerate().rev() {
            let node = Term::Node(
                self.spliced(old, step, removes, new).ok_or_else(|| outside(old, depth))?,
            );
            let index = if let Move::Son(index) = step { Some(*index) } else { None };
            changed.extend(
                node.view()
                    .identity()
                    .map(|identity| (identity, Changed { old: old.to_term(), index })),
            );
            (removes, new) = (true, Some(node));
        }
        Ok(Edited { root: new.unwrap_or_else(|| root.clone()), changed, removed })
    }

    /// `None` if `old` has no place for that.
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
            Move::Son(index) => node.sons = node.sons.edited(self, index, removes, new),
            Move::Annotation(ref name, before) => {
                let found = self.annotation_index(old, name, before);
                let follows =
                    || before == 0 || self.annotation_index(old, name, before - 1).is_some();
                let index =
                    found.or_else(|| (!removes && follows()).then(|| node.annotations.len()))?;
                let kept =
                    old.annotation(self, index).filter(|_| removes).and_then(|it| it.to_node(self));
                let annotation = new.map(|son| {
                    let mut annotation = kept.unwrap_or_default();
                    (annotation.operator, annotation.sons) =
                        (Some(Text::new(&**name)), [son].into_iter().collect());
                    Term::Node(annotation.into())
                });
                node.annotations = node.annotations.edited(self, index, removes, annotation);
            }
        }
        Some(node.into())
    }
}
