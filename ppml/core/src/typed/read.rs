//! From a tree to typed nodes. Generated code calls this, with a line for each field:
//!
//! ```text
//! let mut sons = reader.sons_of(tree);
//! Ok(Self { name: sons.named("name")?, block: sons.unnamed_leaving(0)?, span: sons.finish()? })
//! ```

use std::sync::Arc;

use super::{MADE_UP, MISSING, Missing, Span, Typed};
use crate::input::quoted;
use crate::tree::deeper;
use crate::{Diagnostic, Error, Forest, Result, Tree};

/// How many more trees than its forest has a conversion may make, by copying shared ones.
const MAX_COPIES: usize = 1_000_000;

const HINT: &str = "convert only trees of the grammar that the types were made from";

/// The state of one conversion.
pub struct Reader {
    max_depth: usize,
    depth: usize,
    trees_left: usize,
}

impl Reader {
    pub(super) fn new(forest: &Forest, max_depth: usize) -> Self {
        let trees_left = forest.son_count() + forest.roots.len() + MAX_COPIES;
        Self { max_depth, depth: 0, trees_left }
    }

    pub(super) fn convert<T: Typed>(&mut self, tree: Tree<'_>) -> Result<T> {
        if !T::KINDS.contains(&tree.operator()) {
            return Err(self.misfit::<T>(tree));
        }
        if self.depth == self.max_depth && tree.operator().is_some() {
            let message = format!("this is nested over {} levels deep", self.max_depth);
            return Err(failure(message, tree, "split it into smaller parts"));
        }
        let Some(trees_left) = self.trees_left.checked_sub(1) else {
            let message =
                format!("this tree shares parts that would take over {MAX_COPIES} copies");
            return Err(failure(message, tree, "typed nodes cannot share, so keep it a tree"));
        };
        self.trees_left = trees_left;
        self.depth += 1;
        let result = deeper(|| T::read(tree, self));
        self.depth -= 1;
        result
    }

    /// Converts `tree` to one variant of an enum, or to its variant `missing`.
    pub fn variant<T: Typed, E>(
        &mut self,
        tree: Tree<'_>,
        variant: fn(T) -> E,
        missing: fn(Missing) -> E,
    ) -> Result<E> {
        let read = T::read(tree, self)?;
        if read.span().is_made_up() {
            return Ok(missing(Missing { span: read.span().clone(), made_up: Arc::new(read) }));
        }
        Ok(variant(read))
    }

    /// Returns the error for a `tree` that is no `T`.
    pub fn misfit<T: Typed>(&self, tree: Tree<'_>) -> Error {
        let mut wanted = Vec::from_iter(T::KINDS.iter().take(6).map(|kind| describe(*kind)));
        if T::KINDS.len() > wanted.len() {
            wanted.push("others".into());
        }
        let message =
            format!("expected {}, found {}", wanted.join(" or "), describe(tree.operator()));
        failure(message, tree, HINT)
    }

    /// Starts to hand out the sons of `node` to the fields of its struct.
    pub fn sons_of<'a>(&mut self, node: Tree<'a>) -> Sons<'a, '_> {
        let sons = node.sons_with_names().map(|(name, tree)| Son { name, tree, field: None });
        Sons { reader: self, node, sons: sons.collect(), fields: 0 }
    }
}

pub(super) fn span_of(tree: Tree<'_>) -> Span {
    Span::of(tree, is_made_up(tree))
}

/// Whether a repair has made up all of `tree`. Such a tree covers no text, but nor does an empty
/// list or an empty match of a regex, so there must be the annotation of a repair too.
fn is_made_up(tree: Tree<'_>) -> bool {
    let (forest, lacks_a_token) = (tree.forest, |node| has_annotation(node, MISSING));
    if let Some(text) = tree.text() {
        // The annotation for a root is on another root, or else after the last.
        let is_repaired =
            || !forest.damaged.is_empty() || forest.trees().next_back().is_some_and(is_damage);
        return text.is_empty() && tree.parent().map_or_else(is_repaired, lacks_a_token);
    }
    match tree.span() {
        Some(span) if forest.is_raw => span.is_empty() && tree.nodes().any(lacks_a_token),
        _ => has_annotation(tree, MADE_UP),
    }
}

/// Whether `root` may be the annotation of a repair, which is a root where no node could have it.
pub(super) fn is_damage(root: Tree<'_>) -> bool {
    root.forest.is_raw && matches!(root.operator(), Some(MISSING | "skipped"))
}

fn has_annotation(node: Tree<'_>, wanted: &str) -> bool {
    node.annotations().any(|(name, _)| name == wanted)
}

fn describe(operator: Option<&str>) -> String {
    operator.map_or("a value".into(), quoted)
}

fn failure(message: String, tree: Tree<'_>, hint: &str) -> Error {
    Diagnostic::error(message).at(tree, "").with_hint(hint).into()
}

/// The sons of a node that is being converted.
pub struct Sons<'a, 'r> {
    reader: &'r mut Reader,
    node: Tree<'a>,
    sons: Vec<Son<'a>>,
    /// How many fields have got their sons.
    fields: usize,
}

struct Son<'a> {
    name: Option<&'a str>,
    tree: Tree<'a>,
    /// The index of the field that has taken it.
    field: Option<usize>,
}

impl Sons<'_, '_> {
    /// Makes a field of the sons that have this `name`.
    pub fn named<F: Field>(&mut self, name: &str) -> Result<F> {
        self.take(Some(name), F::MOST)
    }

    /// Makes a field of the next unnamed sons of its kinds, and leaves at least `needed` sons.
    pub fn unnamed_leaving<F: Field>(&mut self, needed: usize) -> Result<F> {
        let left = self.sons.iter().filter(|son| son.name.is_none() && son.field.is_none());
        let spare = left.clone().count().saturating_sub(needed);
        let fitting = left.take_while(|son| F::Item::KINDS.contains(&son.tree.operator())).count();
        // A son that must be there is taken whatever it is, so that the error is about that son.
        self.take(None, fitting.min(spare).clamp(F::LEAST, F::MOST))
    }

    /// Makes a field of the `most` first sons with this `name` that are left.
    fn take<F: Field>(&mut self, name: Option<&str>, most: usize) -> Result<F> {
        let mut items = Vec::new();
        let left = self.sons.iter_mut().filter(|son| son.name == name && son.field.is_none());
        for son in left.take(most) {
            son.field = Some(self.fields);
            items.push(self.reader.convert(son.tree)?);
        }
        self.fields += 1;
        F::of(items).ok_or_else(|| {
            let son = name.map_or("a son".into(), |name| format!("its son {}", quoted(name)));
            failure(format!("this {} lacks {son}", describe(self.node.operator())), self.node, HINT)
        })
    }

    /// Returns the span of the node, once all of its fields are made.
    pub fn finish(self) -> Result<Span> {
        let mut order = Vec::new();
        for Son { tree, field, .. } in self.sons {
            let Some(field) = field else {
                let message = format!("a {} has no such son", describe(self.node.operator()));
                return Err(failure(message, tree, HINT));
            };
            order.push(field);
        }
        Ok(span_of(self.node).with_order(order))
    }
}

/// The type of a field: one typed son, an `Option` of one, or a `Vec`.
pub trait Field: Sized {
    type Item: Typed;
    /// The fewest and the most sons that it holds.
    const LEAST: usize;
    const MOST: usize;

    /// Makes the field, unless the `items` are too few.
    fn of(items: Vec<Self::Item>) -> Option<Self>;

    fn items(&self) -> &[Self::Item];
}

impl<T: Typed> Field for T {
    type Item = T;
    const LEAST: usize = 1;
    const MOST: usize = 1;

    fn of(mut items: Vec<T>) -> Option<Self> {
        items.pop()
    }

    fn items(&self) -> &[T] {
        std::slice::from_ref(self)
    }
}

impl<T: Typed> Field for Option<T> {
    type Item = T;
    const LEAST: usize = 0;
    const MOST: usize = 1;

    fn of(mut items: Vec<T>) -> Option<Self> {
        Some(items.pop())
    }

    fn items(&self) -> &[T] {
        self.as_slice()
    }
}

impl<T: Typed> Field for Vec<T> {
    type Item = T;
    const LEAST: usize = 0;
    const MOST: usize = usize::MAX;

    fn of(items: Vec<T>) -> Option<Self> {
        Some(items)
    }

    fn items(&self) -> &[T] {
        self
    }
}
