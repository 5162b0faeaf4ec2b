//! A path table in short, for the rules that only go through sons of the forest.

use std::ops::Range;

use super::{Entry, Mode, Rule, Show, Visit};
use crate::expr::{Origin, Variable};
use crate::matching::{Part, Step};
use crate::syntax::ast::Level;
use crate::tree::Symbol;

/// One or more lines of a path table.
pub(crate) enum Run {
    /// The string at this path.
    Terminal(Box<[Step]>),
    /// A call on each of some sons that are side by side.
    Calls { father: Box<[Step]>, bounds: Bounds, callee: Callee },
}

/// What the calls of a run pass on. They hide nothing, and do not set the level.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Callee {
    pub(crate) context: Symbol,
    /// With 0 it is the caller's.
    pub(crate) class: u32,
}

/// Where a stretch of sons starts and ends.
#[derive(Clone, Copy)]
pub(crate) struct Bounds([Bound; 2]);

/// A place between two sons.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    After(u32),
    BeforeLast(u32),
}

impl Bounds {
    #[inline(always)]
    pub(crate) fn among(self, count: usize) -> Range<usize> {
        let [start, end] = self.0.map(|bound| match bound {
            Bound::After(sons) => sons as usize,
            Bound::BeforeLast(sons) => count.saturating_sub(sons as usize),
        });
        start.min(end)..end
    }
}

/// The runs of each rule that has such a form.
pub(super) fn of_rules(rules: &[Rule]) -> Vec<Option<Box<[Run]>>> {
    // A call's class only tells shared boxes apart, so without any, calls of two classes are one
    // run.
    let has_classes = rules.iter().flat_map(|rule| &rule.entries).any(|entry| entry.shared);
    rules.iter().map(|rule| if rule.computes { None } else { of_rule(rule, has_classes) }).collect()
}

fn of_rule(rule: &Rule, has_classes: bool) -> Option<Box<[Run]>> {
    let (mut runs, mut visits) = (Vec::new(), &rule.visits[..]);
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
                        (Step::Annotation(_), _) => return None,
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

/// Its path, if that goes from the rule's node through sons alone.
fn path_of(variable: &Variable) -> Option<&[Step]> {
    let path = &*variable.spot.path;
    let is_plain = !path.iter().any(|step| matches!(step, Step::Annotation(_)));
    (variable.origin == Origin::Subject && is_plain).then_some(path)
}

/// Whether it prints a value as a string, and any node by a call with nothing special to it.
fn is_plain_call(entry: &Entry) -> bool {
    matches!((entry.look.show, entry.look.mode), (Show::Text, _) | (Show::Spelling, Mode::Always))
        && matches!(entry.level, Level::By(_))
        && !entry.terminal
        && !entry.shared
        && entry.hides.is_empty()
}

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
