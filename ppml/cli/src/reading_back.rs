//! Finds out whether a derived spec has printed its trees with the right tokens.
//!
//! The rules of such a spec are only a sketch, which a formatter corrects by the tokens of the
//! source. `render` has no source. So where the sketch is wrong, it takes the tokens from the
//! grammar, by [`Formatter::print`](ppml_core::Formatter::print).

use ppml_core::internal::{PrinterInfo, node_kinds};
use ppml_core::{Forest, Grammar, Result, Source, Tree};

use super::printing::PrintJob;

/// Whether the rules of `job` are a sketch, whose text does not parse back to its trees. Trees that
/// are only a part of a text, such as one expression, cannot be checked.
pub(super) fn is_misprinted(job: &PrintJob, width: usize) -> Result<bool> {
    let Some(grammar) = &job.grammar else { return Ok(false) };
    if !PrinterInfo(&job.printer).keeps_tokens() || !is_whole_text(grammar, &job.forest) {
        return Ok(false);
    }
    let text = Source::new("<output>", job.printer.render(&job.forest, width)?);
    Ok(!grammar.parse(&text).is_ok_and(|read| have_same_trees(&read, &job.forest)))
}

/// Whether the trees of `a` and `b` have the same operators and values, annotations aside.
fn have_same_trees(a: &Forest, b: &Forest) -> bool {
    let mut pending = Vec::from_iter(a.trees().zip(b.trees()));
    while let Some((a, b)) = pending.pop() {
        if (a.operator(), a.text(), a.sons().len()) != (b.operator(), b.text(), b.sons().len()) {
            return false;
        }
        pending.extend(a.sons().zip(b.sons()));
    }
    a.trees().len() == b.trees().len()
}

/// Whether the roots of `forest` are of the kinds that the start rule of `grammar` gives.
fn is_whole_text(grammar: &Grammar, forest: &Forest) -> bool {
    let (roots, _) = node_kinds(grammar);
    let is_root = |tree: Tree<'_>| match tree.operator() {
        Some(operator) => roots.operators.iter().any(|root| root == operator),
        None => roots.has_value,
    };
    forest.trees().all(is_root) && (forest.trees().len() <= 1 || roots.repeats)
}
