//! Checks that a node of a tree fits the sorts. A tree that was read from a file need not, and the
//! test of circularity holds only for those that do.

use super::sorts::{Shape, Sorts, VALUE};
use crate::input::{Diagnostic, counted, did_you_mean, quoted};
use crate::matching::Matching;
use crate::tree::{Forest, View};

impl Sorts {
    /// Returns the error in the number or the operators of the sons of `node`, if there is one. A
    /// node whose own operator is unknown is reported with its father.
    pub(super) fn misfit(&self, node: View<'_>, matching: &Matching<'_>) -> Option<Diagnostic> {
        let forest = matching.forest;
        let Shape { place: declared, sons } =
            self.operators.get(matching.operator(node)?.0 as usize)?;
        let arity = node.arity(forest)?;
        let name = || quoted(node.operator(forest).unwrap_or_default());
        let error = |message, view| {
            Diagnostic::error(message)
                .at(forest.place_of(view), "")
                .at(declared.clone(), "its sons are these")
        };
        let Some(allowed) = sons.0.get(&arity.min(2 * self.reach + 1)) else {
            let message = format!("{} cannot have {}", name(), counted(arity, "son"));
            return Some(
                error(message, node).with_hint("mend the tree, or add this form to its sort"),
            );
        };
        if let Some((index, wanted)) = self.misplaced_name(node, forest) {
            let message =
                format!("son {} of {} is not called {}", index + 1, name(), quoted(wanted));
            let hint = "a sort lists all the sons of a node, in the order that the tree has them";
            return Some(error(message, node.son(forest, index)?).with_hint(hint));
        }
        let (index, son) = node.sons(forest).enumerate().find(|&(index, son)| {
            // In a long node, all the sons beyond the reach of both ends share the middle entry.
            let rank = if index <= self.reach {
                index
            } else {
                self.reach.max((index + allowed.len()).saturating_sub(arity))
            };
            let head =
                if son.is_value() { Some(VALUE) } else { matching.operator(son).map(|it| it.0) };
            head.is_none_or(|head| !allowed[rank].contains(&head))
        })?;
        let known = matching.operator_names().take(self.operators.len());
        let misspelt = son.operator(forest).filter(|_| matching.operator(son).is_none());
        let hint = misspelt.and_then(|name| did_you_mean(name, known));
        let message = format!("{} cannot be son {} of {}", forest.sketch(son), index + 1, name());
        Some(
            error(message, son)
                .with_hint(hint.unwrap_or("mend the tree, or add this form to its sort".into())),
        )
    }

    /// Returns the index of the first son of `node` whose name is another than its sort gives that
    /// rank, with the sort's. The equations would take it for that other son.
    fn misplaced_name(&self, node: View<'_>, forest: &Forest) -> Option<(usize, &str)> {
        let arity = node.arity(forest)?;
        let wanted =
            self.layouts.all.get(node.operator(forest)?)?.fields.get(arity)?.by_rank(arity);
        let pairs = forest.own_fields(node)?.by_rank(arity).into_iter().zip(wanted);
        pairs.enumerate().find_map(|(index, (found, wanted))| {
            (found?.name != wanted?.name).then_some((index, &*wanted?.name))
        })
    }
}
