//! Finds the patterns that can never be the first to match.
//!
//! After `add(*x, *y)`, the pattern `add(zero(), *y)` is *shadowed*: comparing the two shows that.
//! Several patterns can also shadow one together, as `list[]` and `list[*x, **rest]` do
//! `list[**all]`. That is found by building a matcher, and seeing which rules it never leads to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Decision, Facts, Matcher, Reading, Row};
use crate::input::{Diagnostic, Place};

/// The most shadowing patterns that one warning points to.
const SHOWN: usize = 4;

/// Warns of each pattern that never matches first. `what` is the message's word for a pattern, such
/// as "rule" or "clause".
///
/// A row comes with its pattern's place, which the alternatives of a pattern share. A pattern is
/// reported only if none of its alternatives can match first.
pub(crate) fn report_unreachable(
    rows: &[(&Row, &Place)],
    what: &str,
    warnings: &mut Vec<Diagnostic>,
) {
    let reached = reachable_rules(rows);
    // The earlier rows by the operator that they want of the root, so that most pairs are never
    // compared.
    let mut earlier: FxHashMap<Option<(i64, i64)>, Vec<usize>> = FxHashMap::default();
    let mut index = 0;
    for alternatives in rows.chunk_by(|a, b| a.1.span == b.1.span) {
        let place = alternatives[0].1;
        let mut is_reachable = false;
        let mut hiding = Vec::new();
        for &(row, _) in alternatives {
            let facts = Facts::of(row);
            let head = facts.range(&Reading::Head(Box::default()));
            let for_any_operator = earlier.get(&None);
            let for_this_operator = if head.is_some() { earlier.get(&head) } else { None };
            let candidates = for_any_operator.into_iter().chain(for_this_operator).flatten();
            // The first earlier row that takes every tree that this one takes.
            let covering = candidates.copied().filter(|&other| facts.imply(rows[other].0)).min();
            match covering {
                _ if facts.are_impossible() => {}
                Some(other) => hiding.push(other),
                None if reached.contains(&row.rule) => is_reachable = true,
                // No one row is to blame, so point to some that take a part of its trees.
                None => {
                    let overlaps =
                        |&other: &usize| !rows[other].0.guarded && !facts.exclude(rows[other].0);
                    hiding.extend((0..index).filter(overlaps).take(SHOWN));
                }
            }
            earlier.entry(head).or_default().push(index);
            index += 1;
        }
        if is_reachable {
            continue;
        }
        let mut hiding: Vec<&Place> = hiding.into_iter().map(|other| rows[other].1).collect();
        hiding.retain(|other| other.span != place.span);
        hiding.sort_by_key(|other| other.span.start);
        hiding.dedup_by_key(|other| other.span.start);
        warnings.push(warning(place, &hiding, what));
    }
}

/// Returns the rules that a matcher for `rows` has some way to.
fn reachable_rules(rows: &[(&Row, &Place)]) -> FxHashSet<u32> {
    let rows: Vec<Row> = rows.iter().map(|(row, _)| row.with_implied_arities()).collect();
    let matcher = Matcher::new([&rows]);
    let mut reached = FxHashSet::default();
    matcher.reach(&matcher.starts, |decision| {
        let rule = match decision {
            Decision::Rule(rule) => rule,
            Decision::Guard(guard) => matcher.guards[guard as usize].rule,
            Decision::Switch(_) => return,
        };
        reached.insert(rule);
    });
    reached
}

/// Returns the warning for the pattern at `place`, which those at `hiding` shadow. If there are
/// none, the pattern contradicts itself.
fn warning(place: &Place, hiding: &[&Place], what: &str) -> Diagnostic {
    let warning = Diagnostic::warning(format!("this {what} can never fire")).at(place.clone(), "");
    let label = match hiding {
        [] => return warning.with_hint("its pattern asks for things that no tree has together"),
        [_] => format!("this {what} shadows it"),
        _ => format!("this {what} and others shadow it together"),
    };
    let warning = hiding
        .iter()
        .take(SHOWN)
        .fold(warning, |warning, &other| warning.at(other.clone(), &label));
    warning
        .with_hint(format!("the first {what} that matches is used; move this one up, or remove it"))
}
