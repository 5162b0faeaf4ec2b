//! Applies a spec's `harmless` clauses, which declare the changes that a formatter may make to a
//! tree.
//!
//! With `harmless paren(*x) = *x;`, the rules may drop brackets. The check then brings the nodes of
//! both the input and the output into a *normal form*, in which `(paren a)` is `a`, and compares
//! those. Where the check still fails, [`suggested_clause`] guesses the clause that would allow the
//! change.

use crate::expr::{Focus, Machine};
use crate::input::Diagnostic;
use crate::matching::Matching;
use crate::print::Printer;
use crate::syntax::as_operator;
use crate::tree::{Forest, Son, Term, View};

/// How often in a row the `harmless` clauses may change one node, beside once for each node of its
/// forest.
const MAX_CHANGES: usize = 1000;

/// Gives the nodes of a forest the form in which the `harmless` clauses of a printer compare them.
pub(super) struct Normaliser<'a> {
    forest: &'a Forest,
    printer: &'a Printer,
    machine: Machine<'a>,
    matching: Matching<'a>,
    /// For each of the forest's operators, whether a clause may match its nodes.
    is_concerned: Vec<bool>,
}

impl<'a> Normaliser<'a> {
    pub(super) fn new(printer: &'a Printer, forest: &'a Forest) -> Self {
        let machine = Machine::new(&printer.tables.program, forest);
        let matching = Matching::new(&printer.tables.names, forest);
        let is_concerned =
            forest.symbols.names().map(|name| Self::concerns(printer, Some(name))).collect();
        Self { forest, printer, machine, matching, is_concerned }
    }

    /// Whether any clause may match a node of that operator. `None` stands for a value.
    fn concerns(printer: &Printer, operator: Option<&str>) -> bool {
        printer
            .tables
            .conventions
            .harmless
            .iter()
            .any(|(_, operators)| is_among(operator, operators))
    }

    /// Whether any clause may match `node`. If not, it is in normal form already.
    #[inline]
    pub(super) fn may_change(&self, node: View<'_>) -> bool {
        match node {
            View::Son(son) if let Some(operator) = son.operator() => {
                self.is_concerned[operator.0 as usize]
            }
            _ => Self::concerns(self.printer, node.operator(self.forest)),
        }
    }

    /// Returns the result of the last clause that changes `node`, if there is one.
    fn changed(&mut self, node: View<'_>) -> Result<Option<Term>, Diagnostic> {
        for (function, operators) in self.printer.tables.conventions.harmless.iter().rev() {
            if !is_among(node.operator(self.forest), operators) {
                continue;
            }
            let result = self
                .machine
                .evaluate(*function, &self.matching, &mut Focus::on(node))
                .map_err(|error| error.at(self.forest.place_of(node), "while checking this"))?;
            if !result.view().is(node) {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    /// Returns the normal form of the top of `node`, by applying clauses until none changes it.
    pub(super) fn normal(&mut self, mut node: Term) -> Result<Term, Diagnostic> {
        for _ in 0..MAX_CHANGES + self.forest.node_count() {
            let Some(new) = self.changed(node.view())? else { return Ok(node) };
            // A clause such as `set[**x] = set[sort(**x)]` would match its own result for ever.
            if new.view().origin().is_none()
                && new.view().operator(self.forest) == node.view().operator(self.forest)
            {
                return Ok(new);
            }
            node = new;
        }
        let error = Diagnostic::error("the `harmless` clauses loop")
            .at(self.forest.place_of(node.view()), "on this");
        Err(error
            .with_hint("of two forms that mean the same, only one may be changed into the other"))
    }
}

/// Whether a clause for `operators` may match a node of `operator`. A clause with no operators may
/// match anything.
fn is_among(operator: Option<&str>, operators: &[String]) -> bool {
    operators.is_empty()
        || operator.is_some_and(|operator| operators.iter().any(|it| it == operator))
}

/// Returns a clause, for the hint of an error, like the one that would allow two `sons` to differ.
/// The first is of `ours` and the second of `theirs`, and `fathers` are the nodes around them.
pub(super) fn suggested_clause(
    ours: &Forest,
    theirs: &Forest,
    fathers: [Option<Son>; 2],
    sons: [Option<Son>; 2],
) -> String {
    if let [Some(own), Some(other)] = sons {
        // A node around one son was dropped or added, as brackets are.
        for (forest, outer, inner) in
            [(ours, own, theirs.spelling(other)), (theirs, other, ours.spelling(own))]
        {
            if matches!(forest.sons(outer), &[only] if forest.spelling(only) == inner) {
                return format!("{}(*x) = *x", as_operator(forest.spelling(outer)));
            }
        }
        if let Some(list) = reordered_list(ours, own, theirs, other) {
            return format!("{0}[**x] = {0}[sort(**x)]", as_operator(ours.spelling(list)));
        }
    }
    // The only value of a node was spelled in another way.
    if let Some(father) = fathers[0]
        && ours.sons(father).len() == 1
        && sons.iter().flatten().all(|son| son.is_value())
    {
        return format!("{0} *x = {0}[lower(*x)]", as_operator(ours.spelling(father)));
    }
    "PATTERN = WHAT IT MEANS".into()
}

/// Returns the nearest list above `own` whose items seem to have changed places: the text of the
/// item that holds `own` is also an item of the list at that depth above `other`.
fn reordered_list(ours: &Forest, own: Son, theirs: &Forest, other: Son) -> Option<Son> {
    /// How many levels above the two sons are looked at.
    const MAX_LEVELS: usize = 8;
    let text = |forest: &Forest, son| {
        forest.source.text()[forest.extent(son)].replace(char::is_whitespace, "")
    };
    let own_path = ancestors(ours, own);
    let other_path = ancestors(theirs, other);
    let levels = own_path.array_windows().zip(other_path.array_windows());
    for (&[list, item], &[other_list, _]) in levels.rev().take(MAX_LEVELS) {
        let other_items = theirs.sons(other_list);
        if ours.sons(list).len() == other_items.len()
            && other_items.iter().any(|&it| text(theirs, it) == text(ours, item))
        {
            return Some(list);
        }
    }
    None
}

/// Returns the nodes from a root down to `son`.
fn ancestors(forest: &Forest, son: Son) -> Vec<Son> {
    let mut path = Vec::from_iter(forest.around(forest.extent(son).start));
    if let Some(depth) = path.iter().position(|&node| node == son) {
        path.truncate(depth + 1);
    }
    path
}
