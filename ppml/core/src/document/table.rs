//! Path tables in the form that navigation reads, which needs nothing else of a printer.
//!
//! A compiled rule's tree paths are made to be followed in a tree, so they may count from the end
//! of a list. Navigation has no tree, only the lengths of the sublists. So in `plus[*x, **y, *z]`,
//! "the last son" becomes "the son whose index is 1 more than the length of `**y`".

use crate::compile::{BoxStep, Entry, Rule};
use crate::expr::{Origin, Variable};
use crate::matching::{Part, Step};
use crate::tree::Move;

/// The path table of one rule.
#[derive(Default)]
pub(super) struct PathTable {
    /// The number of the rule in the spec. `None` for the rules that a document adds by itself.
    pub(super) number: Option<u32>,
    pub(super) links: Vec<Link>,
}

/// An entry of a path table. It links a variable's place in the tree to its dummy's in the boxes.
pub(super) struct Link {
    /// The path of the variable, then those of its other occurrences in the pattern. It is empty if
    /// the entry prints a computed tree.
    pub(super) trees: Vec<Vec<TreeStep>>,
    pub(super) boxes: Vec<BoxStep>,
    /// The sublist of the iteration that the entry is in.
    pub(super) iteration: Option<u32>,
    pub(super) shows: Shows,
    /// Whether the entry is in a `first` box, which shows only one of its sons.
    pub(super) may_be_hidden: bool,
}

/// What a link's box shows of the node at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shows {
    /// The whole node or value.
    All,
    /// The path leads to the value of an atomic node, and the box stands for that node too.
    Atom,
    /// Only the name of its operator.
    Name,
}

/// One step of an entry's path in the tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TreeStep {
    /// The son at this index.
    Son(u32),
    /// The paper's `-_i^j`: the son whose index is this much more than the length of that sublist.
    After { sublist: u32, index: u32 },
    /// The paper's `*_i^j`: the element of the iteration, where the first has this index.
    Element(u32),
    /// A move that depends on the node, so the trace records it: to an annotation, or to a son that
    /// a `case` counts from the end.
    Recorded,
    /// The whole path, which the trace records since it goes by the name of a son.
    AllRecorded,
}

impl TreeStep {
    pub(super) fn is_recorded(&self) -> bool {
        matches!(self, Self::Recorded | Self::AllRecorded)
    }
}

impl PathTable {
    pub(super) fn of(rule: &Rule) -> Self {
        Self {
            number: Some(rule.number),
            links: rule.entries.iter().map(|entry| Link::of(rule, entry)).collect(),
        }
    }

    /// Returns the table for the calls of `rule` on a named list. That list is not in the tree, so
    /// the paths start at its father, and only the trace knows the ranks there.
    pub(super) fn on_named_list(rule: &Rule) -> Self {
        let mut table = Self::of(rule);
        for link in table.links.iter_mut().filter(|link| !link.trees.is_empty()) {
            link.trees = vec![vec![TreeStep::AllRecorded]];
        }
        table
    }
}

impl Link {
    fn of(rule: &Rule, entry: &Entry) -> Self {
        let sublist = entry.iteration.map(|sublist| &rule.sublists[sublist as usize]);
        // The twin of an element is a sublist, as in `f(g[**x], h[**x])`. Its path is then the
        // entry's own, below an element of that other sublist.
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
            // The trace records moves only for the first path, so a twin that needs any is left
            // out.
            trees: trees
                .chain(twins.filter(|steps| !steps.iter().any(TreeStep::is_recorded)))
                .collect(),
            boxes: entry.box_path.clone(),
            iteration: entry.iteration,
            shows,
            may_be_hidden: entry.shared,
        }
    }

    /// Whether each call must record some moves of this entry's tree path.
    pub(super) fn is_recorded(&self) -> bool {
        self.trees.first().is_some_and(|steps| steps.iter().any(TreeStep::is_recorded))
    }
}

/// Converts the path of `variable`, which is in an iteration over `sublist` if that is given.
/// Returns `None` if the variable is computed.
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
    if steps.contains(&TreeStep::AllRecorded) || path.iter().any(|it| matches!(it, Step::Named(_)))
    {
        return Some(vec![TreeStep::AllRecorded]);
    }
    for (depth, step) in path.iter().enumerate() {
        // The pattern's sublist among the sons that this step chooses from, if there is one.
        let mut lists = rule.sublists[..rule.matched as usize].iter().zip(0..);
        let list = lists.find(|(list, _)| {
            variable.origin == Origin::Subject && *list.spot.path == path[..depth]
        });
        steps.push(match (*step, list.map(|(list, sublist)| (list.spot.part, sublist))) {
            // The move to an annotation already goes on to its only son.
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

/// Returns the moves that `steps` come to in one call, given the `lengths` of its sublists, the
/// current `round` and the moves that it has `recorded`.
pub(super) fn moves(
    steps: &[TreeStep],
    lengths: &[u32],
    round: usize,
    recorded: &[Move],
) -> impl Iterator<Item = Move> {
    let count = if steps == [TreeStep::AllRecorded] { recorded.len() } else { steps.len() };
    let mut recorded = recorded.iter();
    steps.iter().cycle().take(count).filter_map(move |step| match *step {
        TreeStep::Son(index) => Some(Move::Son(index as usize)),
        TreeStep::After { sublist, index } => {
            Some(Move::Son(*lengths.get(sublist as usize)? as usize + index as usize))
        }
        TreeStep::Element(first) => Some(Move::Son(first as usize + round)),
        TreeStep::Recorded | TreeStep::AllRecorded => recorded.next().cloned(),
    })
}
