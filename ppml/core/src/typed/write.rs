//! From typed nodes back to a tree. Generated code calls this, with each field and its son's name:
//!
//! ```text
//! write(tree, "while", &self.span, &[(Some("test"), &self.test), (None, &self.block)]);
//! ```

use std::any::Any;

use super::read::Field;
use super::{MADE_UP, MISSING, Span, Text, Typed};
use crate::{ToTree, TreeBuilder};

/// A [`Field`] of any type.
pub trait AnyField {
    fn is_list(&self) -> bool;

    /// Returns the son at `index`, and whether it is missing.
    fn son(&self, index: usize) -> Option<(&dyn ToTree, bool)>;
}

impl<F: Field> AnyField for F {
    fn is_list(&self) -> bool {
        F::MOST > 1
    }

    fn son(&self, index: usize) -> Option<(&dyn ToTree, bool)> {
        let son = self.items().get(index)?;
        // A program can make a missing text that has any span.
        let is_missing_text = matches!((son as &dyn Any).downcast_ref(), Some(Text::Missing(_)));
        Some((son, is_missing_text || son.span().is_made_up()))
    }
}

/// Adds a node whose sons are those of `fields`.
pub fn write(
    tree: &mut TreeBuilder,
    operator: &str,
    span: &Span,
    fields: &[(Option<&str>, &dyn AnyField)],
) {
    tree.node_with(operator, |tree| {
        let mut written = vec![0; fields.len()];
        let mut lacks_a_son = false;
        // Adds the next son of the field at `index`, and says whether there was one.
        let mut add_next = |tree: &mut TreeBuilder, index: usize| {
            let Some(&(name, field)) = fields.get(index) else { return false };
            let Some((son, is_missing)) = field.son(written[index]) else { return false };
            written[index] += 1;
            lacks_a_son |= is_missing;
            match name {
                Some(name) if field.is_list() => tree.named_list(name, son),
                Some(name) => tree.named(name, son),
                None => tree.add(son),
            };
            true
        };
        for &index in span.order() {
            add_next(tree, index);
        }
        for (index, &(name, field)) in fields.iter().enumerate() {
            while add_next(tree, index) {}
            // A pattern finds a name that can repeat even where no son has it.
            if let Some(name) = name
                && field.is_list()
                && field.son(0).is_none()
            {
                tree.named_list(name, ());
            }
        }
        if lacks_a_son {
            tree.annotation(MISSING, "a son");
        }
        if span.is_made_up() {
            tree.annotation(MADE_UP, true);
        }
    });
}
