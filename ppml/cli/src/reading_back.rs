//! Checks that the text which a derived spec has printed parses back to its trees.
//!
//! A derived rule sees one node, so it cannot always tell which tokens that node needs:
//!
//! ```text
//! statement = "option" name "=" value ";" -> option;
//! options = "[" (name "=" value -> option) "]";
//! ```
//!
//! A formatter takes the tokens from the source. `render` has none, so it warns of a wrong guess.

use ppml_core::internal::node_kinds;
use ppml_core::{Diagnostic, Forest, Grammar, Place, Source, Tree};

/// Returns a warning if `grammar` does not read `text` as the trees of `forest`. Trees that are
/// only a part of a text, such as one expression, are not checked.
pub(super) fn check(grammar: &Grammar, forest: &Forest, text: &str) -> Option<Diagnostic> {
    let (roots, _) = node_kinds(grammar);
    let is_root = |tree: Tree<'_>| match tree.operator() {
        Some(operator) => roots.operators.iter().any(|root| root == operator),
        None => roots.has_value,
    };
    if !forest.trees().all(is_root) || (forest.trees().len() > 1 && !roots.repeats) {
        return None;
    }
    let printed = Source::new("<output>", text);
    let warning = Diagnostic::warning("the text does not parse back to its trees");
    let (place, label) = match grammar.parse(&printed) {
        Err(error) => {
            let place = error.diagnostics()[0].place();
            (place.map(|(source, span)| Place::new(source, span)), "this does not parse")
        }
        Ok(read) if read.trees().len() != forest.trees().len() => (None, ""),
        Ok(read) => (first_difference(&read, forest)?.place(), "this is read as another tree"),
    };
    let warning = match place {
        Some(place) => warning.at(place, label),
        None => warning,
    };
    Some(
        warning
            .with_hint("a derived rule has guessed a token; `ppml derive` prints it, to be mended"),
    )
}

/// Returns the first tree of `read` whose operator, text or number of sons is not as in `wanted`.
fn first_difference<'a>(read: &'a Forest, wanted: &Forest) -> Option<Tree<'a>> {
    let mut pending = Vec::from_iter(read.trees().rev().zip(wanted.trees().rev()));
    while let Some((tree, other)) = pending.pop() {
        if (tree.operator(), tree.text(), tree.sons().len())
            != (other.operator(), other.text(), other.sons().len())
        {
            return Some(tree);
        }
        pending.extend(tree.sons().rev().zip(other.sons().rev()));
    }
    None
}
