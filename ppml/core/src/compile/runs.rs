//! A short form of the path tables of those rules that only print sons of their node.
//!
//! `plus[*x, **y] -> [<h> *x ("+" **y)]` has two entries and an iteration. But all that the tracer
//! does for it is to make a call on each son in turn, and that is one *run*. Most rules are a run
//! or two, and `print/tracer/sweep.rs` traces those without a frame.

use std::ops::Range;

use super::{Entry, Mode, Rule, Show, Visit};
use crate::expr::{Origin, Variable};
use crate::matching::{Part, Step};
use crate::syntax::ast::Level;
use crate::tree::{Bound, Symbol};

/// One or more lines of a path table.
pub(crate) enum Run {
    /// The string at this path.
    Terminal(Box<[Step]>),
    /// A call on each of some sons that are side by side, in the node at the path `father`.
    Calls { father: Box<[Step]>, bounds: Bounds, callee: Callee },
}

/// What the calls of a run pass on. They hide nothing, and do not set the level.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Callee {
    pub(crate) context: Symbol,
    /// The class of the calls. With 0, they inherit the caller's.
    pub(crate) class: u32,
}

/// Where a stretch of sons starts and ends.
#[derive(Clone, Copy)]
pub(crate) struct Bounds([Bound; 2]);

impl Bounds {
    /// Returns the indices of the stretch in a node of `count` sons.
    #[inline(always)]
    pub(crate) fn among(self, count: usize) -> Range<usize> {
        let [start, end] = self.0.map(|bound| bound.index(count));
        start.min(end)..end
    }
}

/// Returns the runs of each rule, or `None` for a rule that needs more than runs can say.
pub(super) fn of_rules(rules: &[Rule]) -> Vec<Option<Box<[Run]>>> {
    // The trace does not record a call's class, which only tells shareable calls apart. So if there
    // are none, calls of two classes can be one run.
    let has_classes = rules.iter().flat_map(|rule| &rule.entries).any(|entry| entry.shared);
    rules.iter().map(|rule| if rule.computes { None } else { of_rule(rule, has_classes) }).collect()
}

/// Returns the runs of one rule, if each of its visits is a string or a plain call on a son, or an
/// iteration with one such call on its element.
fn of_rule(rule: &Rule, has_classes: bool) -> Option<Box<[Run]>> {
    let mut runs = Vec::new();
    let mut visits = &rule.visits[..];
    let callee = |entry: &Entry| {
        let class = if has_classes { entry.look.class } else { 0 };
        is_plain_call(entry).then_some(Callee { context: entry.context, class })
    };
    loop {
        match *visits {
            [] => return Some(runs.into()),
            [Visit::Entry(entry), ref rest @ ..] => {
                let entry = &rule.entries[entry as usize];
                let path = path_of(&entry.variable)?;
                if entry.terminal {
                    runs.push(Run::Terminal(path.into()));
                } else {
                    let (bounds, father) = match path.split_last()? {
                        (&Step::Son(index), father) => {
                            ([index, index + 1].map(Bound::After), father)
                        }
                        (&Step::FromEnd(back), father) => {
                            ([back, back - 1].map(Bound::BeforeLast), father)
                        }
                        (Step::Annotation(_) | Step::Named(_), _) => return None,
                    };
                    add_calls(&mut runs, father, bounds, callee(entry)?);
                }
                visits = rest;
            }
            [
                Visit::Repeat { sublist, .. },
                Visit::Entry(entry),
                Visit::Again { .. },
                ref rest @ ..,
            ] => {
                let (sublist, entry) =
                    (&rule.sublists[sublist as usize], &rule.entries[entry as usize]);
                let (Part::Sublist(before, after), Origin::Element) =
                    (sublist.spot.part, entry.variable.origin)
                else {
                    return None;
                };
                let bounds = [Bound::After(before), Bound::BeforeLast(after)];
                add_calls(&mut runs, path_of(sublist)?, bounds, callee(entry)?);
                visits = rest;
            }
            _ => return None,
        }
    }
}

/// Returns the path of `variable`, if it goes from the rule's node through sons alone.
fn path_of(variable: &Variable) -> Option<&[Step]> {
    let path = &*variable.spot.path;
    let is_plain = !path.iter().any(|step| matches!(step, Step::Annotation(_)));
    (variable.origin == Origin::Subject && is_plain).then_some(path)
}

/// Whether `entry` prints a value as a string, and any node by a call that hides no annotation,
/// sets no level and shares no boxes.
fn is_plain_call(entry: &Entry) -> bool {
    matches!((entry.look.show, entry.look.mode), (Show::Text, _) | (Show::Spelling, Mode::Always))
        && matches!(entry.level, Level::By(_))
        && !entry.terminal
        && !entry.shared
        && entry.hides.is_empty()
}

/// Adds calls on the sons from `start` to `end` of the node at `path`. They extend the last run if
/// they come right after it, and pass on the same.
fn add_calls(runs: &mut Vec<Run>, path: &[Step], [start, end]: [Bound; 2], own: Callee) {
    match runs.last_mut() {
        Some(Run::Calls { father, bounds: Bounds([_, last]), callee })
            if **father == *path && *last == start && *callee == own =>
        {
            *last = end
        }
        _ => {
            runs.push(Run::Calls { father: path.into(), bounds: Bounds([start, end]), callee: own })
        }
    }
}
