//! Path tables in the form that navigation reads, which needs nothing else of a printer.

use crate::compile::{BoxStep, Entry, Rule};
use crate::expr::{Origin, Variable};
use crate::matching::{Part, Step};
use crate::tree::Move;

#[derive(Default)]
pub(super) struct PathTable {
    /// Of the rule as it is written. `None` for what a document does by itself.
    pub(super) number: Option<u32>,
    pub(super) links: Vec<Link>,
}

/// An entry of a path table.
pub(super) struct Link {
    /// Its variable's path, then those of the variable's other occurrences. None if it is computed.
    pub(super) trees: Vec<Vec<TreeStep>>,
    pub(super) boxes: Vec<BoxStep>,
    pub(super) iteration: Option<u32>,
    pub(super) shows: Shows,
    /// It is in a `first` box.
    pub(super) may_be_hidden: bool,
}

/// What a link's box shows of the node at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shows {
    All,
    /// That is the value of an atomic node, and the box stands for that node too.
    Atom,
    Name,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TreeStep {
    Son(u32),
    /// The paper's `-_i^j`: the son whose index is this much more than the length of that sublist.
    After {
        sublist: u32,
        index: u32,
    },
    /// The paper's `*_i^j`: the element of the iteration, where the first has this index.
    Element(u32),
    /// The trace has it: an annotation, or a son that a `case` counts from the end.
    Recorded,
}

impl PathTable {
    pub(super) fn of(rule: &Rule) -> Self {
        Self {
            number: Some(rule.number),
            links: rule.entries.iter().map(|entry| Link::of(rule, entry)).collect(),
        }
    }
}

impl Link {
    fn of(rule: &Rule, entry: &Entry) -> Self {
        let sublist = entry.iteration.map(|sublist| &rule.sublists[sublist as usize]);
        let twins = entry.twins.iter().filter_map(|twin| match twin.spot.part {
            Part::Sublist(..) => tree_steps(rule, &entry.variable, Some(twin)),
            _ => tree_steps(rule, twin, sublist),
        });
        let trees = tree_steps(rule, &entry.variable, sublist).into_iter();
        let shows = match entry.variable.spot.part {
            Part::Operator => Shows::Name,
            _ if entry.terminal => Shows::Atom,
            _ => Shows::All,
        };
        Self {
            trees: trees
                .chain(twins.filter(|steps| !steps.contains(&TreeStep::Recorded)))
                .collect(),
            boxes: entry.box_path.clone(),
            iteration: entry.iteration,
            shows,
            may_be_hidden: entry.shared,
        }
    }

    pub(super) fn is_recorded(&self) -> bool {
        self.trees.first().is_some_and(|steps| steps.contains(&TreeStep::Recorded))
    }
}

/// `None` if the variable is computed. `sublist` is that of the iteration that it is in.
fn tree_steps(
    rule: &Rule,
    variable: &Variable,
    sublist: Option<&Variable>,
) -> Option<Vec<TreeStep>> {
    let (mut steps, path) = (Vec::new(), &variable.spot.path);
    match (variable.origin, sublist) {
        (Origin::Subject, _) => {}
        (Origin::Element, Some(list)) if let Part::Sublist(before, _) = list.spot.part => {
            steps = tree_steps(rule, list, None)?;
            steps.push(TreeStep::Element(before));
        }
        _ => return None,
    }
    for (depth, step) in path.iter().enumerate() {
        let mut lists = rule.sublists[..rule.matched as usize].iter().zip(0..);
        let list = lists.find(|(list, _)| {
            variable.origin == Origin::Subject && *list.spot.path == path[..depth]
        });
        steps.push(match (*step, list.map(|(list, sublist)| (list.spot.part, sublist))) {
            (Step::Son(_), _) if depth > 0 && matches!(path[depth - 1], Step::Annotation(_)) => {
                continue;
            }
            (Step::Son(index), _) => TreeStep::Son(index),
            (Step::FromEnd(back), Some((Part::Sublist(before, after), sublist)))
                if back <= before + after =>
            {
                TreeStep::After { sublist, index: before + after - back }
            }
            _ => TreeStep::Recorded,
        });
    }
    Some(steps)
}

/// The moves that `steps` come to in one call.
pub(super) fn moves(
    steps: &[TreeStep],
    lengths: &[u32],
    time: usize,
    recorded: &[Move],
) -> impl Iterator<Item = Move> {
    let mut recorded = recorded.iter();
    steps.iter().filter_map(move |step| match *step {
        TreeStep::Son(index) => Some(Move::Son(index as usize)),
        TreeStep::After { sublist, index } => {
            Some(Move::Son(*lengths.get(sublist as usize)? as usize + index as usize))
        }
        TreeStep::Element(first) => Some(Move::Son(first as usize + time)),
        TreeStep::Recorded => recorded.next().cloned(),
    })
}
