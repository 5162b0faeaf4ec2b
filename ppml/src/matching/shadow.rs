//! Finds the patterns that can never be the first to match.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Decision, Facts, Matcher, Reading, Row};
use crate::input::{Diagnostic, Place};
use crate::sorting::Sort as _;

/// How many of the patterns that hide one together are shown.
const SHOWN: usize = 4;

/// Warns of each pattern that never matches first. `what` is the word for one.
///
/// A row comes with its pattern's place, which the alternatives of a pattern share.
pub(crate) fn report_unreachable(
    rows: &[(&Row, &Place)],
    what: &str,
    warnings: &mut Vec<Diagnostic>,
) {
    let spelled_out: Vec<Row> = rows.iter().map(|(row, _)| row.spelled_out()).collect();
    let (matcher, mut reached) = (Matcher::new([&spelled_out]), FxHashSet::default());
    matcher.reach(&matcher.starts, |decision| match decision {
        Decision::Rule(rule) => _ = reached.insert(rule),
        Decision::Guard(guard) => _ = reached.insert(matcher.guards[guard as usize].rule),
        Decision::Switch(_) => {}
    });
    // The earlier rows by the operator that they want of the root, so that most pairs are never
    // compared.
    let mut earlier: FxHashMap<Option<(i64, i64)>, Vec<usize>> = FxHashMap::default();
    let mut index = 0..;
    for alternatives in rows.chunk_by(|a, b| a.1.span == b.1.span) {
        let (mut live, mut hiding, place) = (false, Vec::new(), alternatives[0].1);
        for &(row, _) in alternatives {
            let facts = Facts::of(row);
            let head = facts.range(&Reading::Head(Box::default()));
            let near =
                earlier.get(&None).into_iter().chain(earlier.get(&head).filter(|_| head.is_some()));
            match near.flatten().copied().filter(|&other| facts.imply(rows[other].0)).min() {
                _ if facts.are_impossible() => {}
                Some(other) => hiding.push(other),
                None if reached.contains(&row.rule) => live = true,
                None => {
                    let overlaps =
                        |&other: &usize| !rows[other].0.guarded && !facts.exclude(rows[other].0);
                    hiding.extend((0..index.start).filter(overlaps).take(SHOWN));
                }
            }
            earlier.entry(head).or_default().extend(index.next());
        }
        let mut hiding: Vec<&Place> = hiding.into_iter().map(|other| rows[other].1).collect();
        hiding.retain(|other| other.span != place.span);
        hiding.order_by_key(|other| other.span.start);
        hiding.dedup_by_key(|other| other.span.start);
        warnings.extend((!live).then(|| warning(place, &hiding, what)));
    }
}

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
