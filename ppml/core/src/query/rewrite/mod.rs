//! Replaces what patterns match in a text, and nothing else.
//!
//! The matches make a *plan* (`plan`), the plan is written out (`writing`), and that text is parsed
//! and compared with the intended trees (`check`). Precedence is never worked out. Instead, if
//! `double($x$) -> $x$ * 2` has made `a + b * 2`, the check fails, and the text is written again:
//! first with spaces between tokens that ran together, and then with brackets, as `(a + b) * 2`.
//! If that is not enough, `mending` tries one token more or fewer.

mod carrying;
mod check;
mod deleting;
mod filled;
mod lines;
mod mending;
mod plan;
mod rules;
mod writing;
mod written;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::{Formatter, Formatting};
use crate::grammar::Grammar;
use crate::input::{Diagnostic, Place, Result, Source};
use crate::print::Printer;
use crate::source::SourceTree;
use crate::syntax::template::Template;
use crate::tree::{Son, Term};
use check::Checker;
use plan::{Layout, Replacement, Replacer};
pub use rules::Rewriter;
use written::Written;

/// How often a text is written again with more brackets.
const MAX_ROUNDS: usize = 12;
/// How many kinds of added spaces are tried for whether they are needed.
const MAX_KINDS_OF_SPACES: usize = 32;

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
        let new = rewritten(&mut self.replacer(&given.forest), grammar, printer, &given)?;
        Ok(new
            .map_or_else(|| source.text().into(), |new| ends.keeping_others(source, &given, &new)))
    }
}

/// What the `fix` of a check would put in the place of a node or a value.
pub(crate) struct TreeChange {
    pub(crate) target: Son,
    pub(crate) trees: Term,
    /// The text of the replacement, if the check spells it in a quotation.
    pub(crate) template: Option<Arc<Template>>,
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
            let names = fix.template.iter().flat_map(|it| it.variables());
            let bindings = names.zip(fix.holes.iter().cloned()).collect();
            Replacement { trees: fix.trees.clone(), template: fix.template.as_deref(), bindings }
        }))
    };
    let new = rewritten(&mut replacer, grammar, printer, &given)?;
    Ok(new.map_or_else(|| source.text().into(), |new| ends.keeping_others(source, &given, &new)))
}

/// Returns the text of `given` with the replacements of `replacer`, or `None` if nothing matches.
fn rewritten(
    replacer: &mut Replacer<'_>,
    grammar: &Grammar,
    printer: &Printer,
    given: &SourceTree,
) -> Result<Option<String>> {
    let mut plan = |layout| plan::of(replacer, printer, grammar.signs(), &given.forest, layout);
    let first = plan(Layout::OfSource)?;
    if first.matches.is_empty() {
        return Ok(None);
    }
    let written = match carry_out(&Checker { plan: &first, grammar, given }) {
        // A line may be unable to end where it did, in a language in which that matters.
        Err(_) if first.keeps_lines => {
            carry_out(&Checker { plan: &plan(Layout::OfRule)?, grammar, given })
        }
        written => written,
    };
    Ok(Some(written?.text))
}

/// Returns a text of the checker's plan that has the intended trees. If there is none, the error is
/// that of the text with only spaces added.
fn carry_out(checker: &Checker<'_>) -> Result<Written> {
    let Checker { plan, grammar, given } = *checker;
    let signs = grammar.signs();
    let write = |bracketed: &FxHashSet<usize>| {
        writing::write(plan, given.pieces(), bracketed, signs.parentheses(), grammar.fusion())
    };
    let mut bracketed = FxHashSet::default();
    let unmended = write(&bracketed)?;
    let mut written = unmended.clone();
    let mut first_error = None;
    for _ in 0..MAX_ROUNDS {
        let tight = without_spaces(&written, |_| true);
        if checker.accepts_tightened(&tight, &written) {
            return Ok(tight);
        }
        let Some((error, needing_brackets)) = diagnose(checker, &written) else {
            return Ok(with_fewest_spaces(checker, written));
        };
        first_error.get_or_insert(error);
        if needing_brackets.is_empty() || signs.grouping().is_none() {
            break;
        }
        bracketed.extend(needing_brackets);
        written = write(&bracketed)?;
    }
    match mending::mend(checker, unmended) {
        Some(mended) => Ok(with_fewest_spaces(checker, mended)),
        None => Err(first_error.expect("each round that did not return had an error").into()),
    }
}

/// Returns the error of `written` and the sites at which brackets may help, unless it is right.
fn diagnose(checker: &Checker<'_>, written: &Written) -> Option<(Diagnostic, Vec<usize>)> {
    let Checker { grammar, given, .. } = *checker;
    let new = checker.source_of(written);
    let Some(tree) = grammar.read_if_sound(&new, false) else {
        let (_, errors) = grammar.parse_recovering(&new);
        let places = errors.iter().filter_map(Diagnostic::place);
        let offsets = Vec::from_iter(places.map(|(_, span)| span.start));
        let error = unreadable(given, written, errors.first());
        return Some((error, check::near_errors(&offsets, written)));
    };
    let bytes = checker.difference(&tree.forest, written)?;
    let error = regrouped(given, written, &new, bytes.start);
    Some((error, check::broken_up(&tree.forest, grammar.signs(), written)))
}

/// Returns `written` without those of its added spaces whose offsets `is_spare` picks.
fn without_spaces(written: &Written, is_spare: impl Fn(usize) -> bool) -> Written {
    let spare = written.spaces.iter().filter(|&&at| is_spare(at));
    written.edited(&Vec::from_iter(spare.map(|&at| (at..at + 1, ""))))
}

/// Takes the added spaces that are not needed out of a text that is right. A space is added
/// wherever a terminal could read across, even one that cannot come there, so most are not. All
/// those between the same two characters go or stay together.
fn with_fewest_spaces(checker: &Checker<'_>, mut written: Written) -> Written {
    let kind = |written: &Written, at: usize| {
        let sides = [written.text[..at].chars().next_back(), written.text[at + 1..].chars().next()];
        sides.map(|side| side.filter(|it| !it.is_alphanumeric()))
    };
    let mut tried = Vec::new();
    while tried.len() < MAX_KINDS_OF_SPACES
        && let Some(next) =
            written.spaces.iter().map(|&at| kind(&written, at)).find(|it| !tried.contains(it))
    {
        tried.push(next);
        let tight = without_spaces(&written, |at| kind(&written, at) == next);
        if checker.accepts_tightened(&tight, &written) {
            written = tight;
        }
    }
    written
}

const HINT: &str =
    "nothing was written; mend the replacement, or keep the rule from this place with a `where`";

/// Returns the error for a `new` text whose trees differ from the intended ones at `offset`.
fn regrouped(given: &SourceTree, written: &Written, new: &Source, offset: usize) -> Diagnostic {
    let site = written.match_near(offset).map(|index| &written.spots[index]);
    Diagnostic::error("the rewritten text would not have the intended tree")
        .at(site.map(|site| Place::new(given.source(), site.matched.clone())), "this")
        .at(site.map(|site| Place::new(new, site.bytes.clone())), "would be written so")
        .with_hint(HINT)
}

/// Returns the error for a rewritten text that the grammar refuses with `error`.
fn unreadable(given: &SourceTree, written: &Written, error: Option<&Diagnostic>) -> Diagnostic {
    let place = error.and_then(Diagnostic::place);
    let offset = place.as_ref().map_or(0, |place| place.1.start);
    let site = written.match_near(offset).map(|index| &written.spots[index]);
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
