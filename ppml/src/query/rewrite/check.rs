//! Holds a rewritten text to the intended trees, and says where brackets may help.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::plan::Plan;
use super::writing::{Spot, Written};
use crate::grammar::Signs;
use crate::tree::{Forest, Son, Term, View};

/// A tree that is intended, and which of the source's nodes in it are replaced.
#[derive(Clone)]
struct Intended {
    term: Term,
    /// All but this one, whose replacement it is in. With `None`, none is.
    replaces_all_but: Option<Option<Son>>,
}

/// Where in the `new` text the first difference is.
pub(super) fn difference(
    plan: &Plan,
    old: &Forest,
    new: &Forest,
    written: &Written,
) -> Option<usize> {
    let bracketed: FxHashSet<_> = written
        .spots
        .iter()
        .filter(|spot| spot.is_bracketed)
        .map(|spot| spot.bytes.clone())
        .collect();
    let roots = replaced(plan, old.root_terms(), Some(None));
    let mut open = vec![(roots.into_iter(), new.roots.iter(), 0)];
    while let Some((intended, found, around)) = open.last_mut() {
        let (intended, mut found) = match (intended.next(), found.next()) {
            (Some(intended), Some(&found)) => (intended, found),
            (None, None) => {
                open.pop();
                continue;
            }
            (_, found) => return Some(found.map_or(*around, |&found| new.extent(found).start)),
        };
        *around = new.extent(found).end;
        while let &[inner] = new.sons(found)
            && bracketed.contains(&new.extent(found))
        {
            found = inner;
        }
        // A name may be a bare value in one place and a node over it in another.
        let ours = std::iter::successors(Some(intended.term.view()), |view| {
            if let View::Son(son) = view {
                same_text(old, *son).filter(|it| !plan.intended.contains_key(it)).map(View::Son)
            } else {
                None
            }
        });
        let mut pairs = ours.flat_map(|view| {
            std::iter::successors(Some(found), |&son| same_text(new, son))
                .map(move |son| (view, son))
        });
        let is_alike = |&(view, son): &(View<'_>, Son)| match view.text(old) {
            Some(text) => View::Son(son).text(new) == Some(text),
            None => view.operator(old) == View::Son(son).operator(new),
        };
        let Some((view, son)) = pairs.find(is_alike) else { return Some(new.extent(found).start) };
        if !son.is_value() {
            let sons = replaced(plan, view.sons(old).map(View::to_term), intended.replaces_all_but);
            open.push((sons.into_iter(), new.sons(son).iter(), new.extent(son).start));
        }
    }
    None
}

/// The only son of a node that has no token of its own.
fn same_text(forest: &Forest, node: Son) -> Option<Son> {
    if let &[only] = forest.sons(node) {
        Some(only).filter(|&only| forest.extent(only) == forest.extent(node))
    } else {
        None
    }
}

fn replaced(
    plan: &Plan,
    terms: impl Iterator<Item = Term>,
    replaces_all_but: Option<Option<Son>>,
) -> Vec<Intended> {
    let mut pending = Vec::from_iter(terms.map(|term| Intended { term, replaces_all_but }));
    let mut all = Vec::with_capacity(pending.len());
    while let Some(next) = pending.pop() {
        match (&next.term, next.replaces_all_but) {
            (&Term::Son(son), Some(outer))
                if outer != Some(son)
                    && let Some((trees, goes_on)) = plan.intended.get(&son) =>
            {
                pending.extend(trees.iter().map(|term| Intended {
                    term: term.clone(),
                    replaces_all_but: goes_on.then_some(Some(son)),
                }))
            }
            _ => all.push(next),
        }
    }
    all.reverse();
    all
}

/// The innermost sites that are not read as one tree.
pub(super) fn broken_up(new: &Forest, signs: &Signs, written: &Written) -> Vec<usize> {
    let (mut sites, mut last_start) = (Vec::new(), None);
    for Spot { site, bytes, .. } in
        written.spots.iter().filter(|spot| !spot.is_bracketed && spot.site.is_some())
    {
        if last_start.is_none_or(|inner| inner < bytes.start) && !is_one_tree(new, signs, bytes) {
            sites.extend(*site);
            last_start = Some(bytes.start);
        }
    }
    sites
}

fn is_one_tree(forest: &Forest, signs: &Signs, bytes: &Range<usize>) -> bool {
    let mut sons = &forest.roots[..];
    loop {
        let touched = &sons[sons.partition_point(|&son| forest.extent(son).end <= bytes.start)..];
        let &[only] =
            &touched[..touched.partition_point(|&son| forest.extent(son).start < bytes.end)]
        else {
            return false;
        };
        let own = forest.extent(only);
        let is_brackets =
            |range: Range<usize>| is_only_wrapping(signs, &forest.source.text()[range]);
        if bytes.start <= own.start && own.end <= bytes.end {
            return is_brackets(bytes.start..own.start) && is_brackets(own.end..bytes.end);
        }
        if own.start > bytes.start || own.end < bytes.end {
            return false;
        }
        sons = forest.sons(only);
    }
}

/// Whether `text` has nothing but parentheses, separators and blanks.
fn is_only_wrapping(signs: &Signs, mut text: &str) -> bool {
    loop {
        text = text.trim_start_matches([' ', '\n']);
        let bracket = signs.parentheses().into_iter().find(|it| text.starts_with(it));
        let Some(sign) = bracket.or(signs.separator_at_start(text)) else { return text.is_empty() };
        text = &text[sign.len()..];
    }
}

/// For each syntax error: the last hole that starts before it in the nearest replacement, or else
/// that replacement.
pub(super) fn near_errors(offsets: &[usize], written: &Written) -> Vec<usize> {
    let site = |&offset: &usize| {
        let found = written.match_near(offset)?;
        let own = written
            .spots
            .iter()
            .filter(|spot| spot.matched == found.matched && spot.bytes.start <= offset);
        own.filter(|spot| !spot.is_bracketed && spot.site.is_some())
            .max_by_key(|spot| (spot.is_hole, spot.bytes.start))?
            .site
    };
    offsets.iter().take(1000).filter_map(site).collect()
}
