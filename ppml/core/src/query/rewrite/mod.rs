//! Replaces what patterns match in a text, and nothing else.
//!
//! The matches make a *plan* (`plan`), the plan is written out (`writing`), and that text is parsed
//! and compared with the intended trees (`check`). Precedence is never worked out. Instead, if
//! `double($x$) -> $x$ * 2` has made `a + b * 2`, the check fails, and the text is written again:
//! first with spaces between tokens that ran together, and then with brackets, as `(a + b) * 2`.

mod carrying;
mod check;
mod deleting;
mod plan;
mod rules;
mod writing;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::{Formatter, Formatting};
use crate::grammar::{Fusion, Grammar};
use crate::input::{Diagnostic, Place, Result, Source};
use crate::print::Printer;
use crate::source::{LineEnds, SourceTree, smallest_edits};
use crate::syntax::template::Chunk;
use crate::tree::{Son, Term};
use plan::{Plan, Replacement};
pub use rules::Rewriter;
use writing::Written;

/// How often a text is written again with more brackets.
const MAX_ROUNDS: usize = 12;

impl Rewriter {
    /// Returns the text of `source` after the rules, with its own line ends. Bytes outside the
    /// matches are kept.
    ///
    /// `formatter` has the grammar that the rules were compiled for. Its printer writes the
    /// replacements that are no quotations.
    ///
    /// # Errors
    ///
    /// If `source` does not parse, a rule cannot be computed, or the result would not parse to the
    /// intended trees.
    pub fn rewrite(&self, formatter: &Formatter, source: &Source) -> Result<String> {
        let Formatting { grammar, printer } = formatter.parts();
        let (given, ends) = grammar.read(source, true)?;
        let plan =
            plan::of(&mut self.replacer(&given.forest), printer, grammar.signs(), &given.forest)?;
        carry_out(&plan, grammar, source, &given, &ends)
    }
}

/// What the `fix` of a check would put in the place of a node or a value.
pub(crate) struct TreeChange {
    pub(crate) target: Son,
    pub(crate) trees: Term,
    /// The text of the replacement, if the check spells it in a quotation.
    pub(crate) template: Option<Arc<[Chunk]>>,
    /// What each hole of that text stands for.
    pub(crate) holes: Vec<Term>,
}

/// Gives the text of `source` after `fixes`, which were computed on a parse of that text. Of two
/// for one node, the first counts.
pub(crate) fn apply_changes(
    grammar: &Grammar,
    printer: &Printer,
    source: &Source,
    fixes: &[&TreeChange],
) -> Result<String> {
    let (given, ends) = grammar.read(source, true)?;
    let by_target = FxHashMap::from_iter(fixes.iter().rev().map(|&fix| (fix.target, fix)));
    let mut replacer = move |son| {
        Ok(by_target.get(&son).map(|fix| {
            let chunks = fix.template.iter().flat_map(|it| it.iter());
            let names = chunks.filter_map(|it| {
                if let Chunk::Hole { name, .. } = it { Some(name.as_str()) } else { None }
            });
            let bindings = names.zip(fix.holes.iter().cloned()).collect();
            Replacement { trees: fix.trees.clone(), template: fix.template.as_deref(), bindings }
        }))
    };
    let plan = plan::of(&mut replacer, printer, grammar.signs(), &given.forest)?;
    carry_out(&plan, grammar, source, &given, &ends)
}

/// Returns the text of `source` after `plan`, which is for the `given` parse of it. `ends` are its
/// line ends. If no spaces or brackets help, the error is that of the text without brackets.
fn carry_out(
    plan: &Plan,
    grammar: &Grammar,
    source: &Source,
    given: &SourceTree,
    ends: &LineEnds,
) -> Result<String> {
    if plan.matches.is_empty() {
        return Ok(source.text().into());
    }
    let signs = grammar.signs();
    let mut bracketed = FxHashSet::default();
    // It is set once tokens that would run together are to get spaces.
    let mut fusion = None;
    let mut first_fault = None;
    for _ in 0..MAX_ROUNDS {
        let write = |fusion: Option<&Fusion>| {
            writing::write(plan, given.pieces(), &bracketed, signs.parentheses(), fusion)
        };
        let written = write(fusion)?;
        let new = Source::verbatim(format!("{} (rewritten)", source.name()), written.text.as_str());
        let (fault, needing_brackets) = match grammar.read_as_it_is(&new, false) {
            Ok(tree) => {
                let Some(offset) = check::difference(plan, &given.forest, &tree.forest, &written)
                else {
                    if fusion.is_none()
                        && has_new_joints(
                            grammar,
                            given,
                            &tree,
                            &write(Some(grammar.fusion()))?.text,
                        )
                    {
                        fusion = Some(grammar.fusion());
                        continue;
                    }
                    return Ok(ends.keeping_others(source, given, &written.text));
                };
                (
                    regrouped(given, &written, &new, offset),
                    check::broken_up(&tree.forest, signs, &written),
                )
            }
            Err(_) => {
                let (_, errors) = grammar.parse_recovering(&new);
                let places = errors.iter().filter_map(Diagnostic::place);
                let offsets = Vec::from_iter(places.map(|(_, span)| span.start));
                (
                    unreadable(given, &written, errors.first()),
                    check::near_errors(&offsets, &written),
                )
            }
        };
        if fusion.is_none() {
            fusion = Some(grammar.fusion());
            if write(fusion)?.text != written.text {
                continue;
            }
        }
        first_fault.get_or_insert(fault);
        if needing_brackets.is_empty() || signs.grouping().is_none() {
            break;
        }
        bracketed.extend(needing_brackets);
    }
    Err(first_fault.expect("at most one round ends without a fault").into())
}

/// Whether a lexer would read two tokens of `new` as one, although the trees are right: `-` before
/// `-a` may parse as two signs, where the grammar also has `--`. `spaced` is that text with such
/// tokens set apart.
fn has_new_joints(grammar: &Grammar, given: &SourceTree, new: &SourceTree, spaced: &str) -> bool {
    let text = new.source().text();
    if text == spaced {
        return false;
    }
    let joints = |tree: &SourceTree| grammar.fusion().joints(tree.pieces()).len();
    let seams = Vec::from_iter(smallest_edits(text, spaced).iter().map(|edit| edit.span().start));
    joints(new) > joints(given) && grammar.unbroken(text, &seams).contains(&true)
}

const HINT: &str =
    "nothing was written; mend the replacement, or keep the rule from this place with a `where`";

/// Returns the error for a `new` text whose trees differ from the intended ones at `offset`.
fn regrouped(given: &SourceTree, written: &Written, new: &Source, offset: usize) -> Diagnostic {
    let site = written.match_near(offset);
    Diagnostic::error("the rewritten text would not have the intended tree")
        .at(site.map(|site| Place::new(given.source(), site.matched.clone())), "this")
        .at(site.map(|site| Place::new(new, site.bytes.clone())), "would be written so")
        .with_hint(HINT)
}

/// Returns the error for a rewritten text that the grammar refuses with `error`.
fn unreadable(given: &SourceTree, written: &Written, error: Option<&Diagnostic>) -> Diagnostic {
    let place = error.and_then(Diagnostic::place);
    let site = written.match_near(place.as_ref().map_or(0, |place| place.1.start));
    Diagnostic::error("the rewritten text would not parse")
        .at(
            site.map(|site| Place::new(given.source(), site.matched.clone())),
            "after this is replaced",
        )
        .at(
            place.map(|(source, span)| Place::new(source, span)),
            error.map_or("", Diagnostic::message),
        )
        .with_hint(HINT)
}
