//! Translates paths between a tree and its boxes, from the path tables and the trace alone.
//!
//! The rule `plus(*x, *y) -> [<h> *x "+" *y]` has the path table `1.s → 1.s, 2.s → 3.s`. To find
//! the box of the node `2.1.s` in `x+(y+z)`, look in the table of the top call for an entry whose
//! tree path starts that path. It is the second, so the box path starts with `3`. Then go on with
//! the rest, `1.s`, in the call that fills that entry's dummy. The result is `3.1.s`. From a box to
//! its node is the same with the columns swapped.

use std::ops::Range;

use super::calls::{Call, Filled, Opener, all_rounds, each_dummy};
use super::table::{Link, PathTable, Shows, TreeStep, moves};
use crate::input::Diagnostic;
use crate::tree::{Move, deeper};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// How many dummies one translation may look at. Only nested `first` boxes come near it.
const MAX_WORK: usize = 20_000_000;
/// How many nodes one box may stand for, which repeated variables multiply.
const MAX_NODES: usize = 1024;

/// Translates paths for a document or for a saved trace.
pub(super) struct Navigator<'a, T> {
    pub(super) tables: &'a [PathTable],
    pub(super) top: &'a Call<T>,
    pub(super) opener: &'a dyn Opener<T>,
}

/// A box that shows a node.
pub(super) struct Found<'a, T> {
    /// The path of the box.
    pub(super) boxes: Vec<usize>,
    /// The call that made the box. `None` if the node is printed as a string.
    pub(super) call: Option<&'a Call<T>>,
}

/// A search for the boxes of the node at `path`. It follows every entry that lies on the path,
/// since a rule may print a son twice.
struct Descent<'a, 'b, T> {
    navigator: &'b Navigator<'a, T>,
    path: &'b [Move],
    is_shown: &'b dyn Fn(&[usize]) -> bool,
    /// The path of the box that the search has reached.
    boxes: Vec<usize>,
    /// How many moves of the path lead to the deepest node that has a box.
    deepest: usize,
    /// The boxes of the node at the end of the path.
    found: Vec<Found<'a, T>>,
    /// How many dummies the search has looked at, which [`MAX_WORK`] bounds.
    work: usize,
}

impl<'a, T> Navigator<'a, T> {
    /// Returns the path table of `call`.
    fn table(&self, call: &Call<T>) -> &'a PathTable {
        &self.tables[self.opener.table_of(call)]
    }

    /// Finds the boxes of the node at `path`, or else those of its nearest ancestor that has some.
    /// Returns the length of the path to that node, and its boxes. A box counts only if `is_shown`
    /// is true of its path.
    pub(super) fn boxes_of(
        &self,
        mut path: &[Move],
        is_shown: &dyn Fn(&[usize]) -> bool,
    ) -> Result<(usize, Vec<Found<'a, T>>)> {
        loop {
            let mut descent = Descent {
                navigator: self,
                path,
                is_shown,
                boxes: Vec::new(),
                deepest: 0,
                found: Vec::new(),
                work: 0,
            };
            descent.call(self.top, 0)?;
            if !descent.found.is_empty() || path.is_empty() {
                descent.found.sort_by(|a, b| a.boxes.cmp(&b.boxes));
                descent.found.dedup_by(|a, b| a.boxes == b.boxes);
                return Ok((path.len(), descent.found));
            }
            path = &path[..descent.deepest.min(path.len() - 1)];
        }
    }

    /// The nodes that the box at `path` shows. There are several if a pattern has a variable twice.
    pub(super) fn nodes_of(&self, mut path: &[usize]) -> Vec<Vec<Move>> {
        let mut nodes = vec![Vec::new()];
        let mut next = Some(self.top);
        while let Some(call) = next.take() {
            let links = &self.table(call).links;
            let (lengths, slots) = call.parts(self.opener);
            // The rank of a box tells which round made it, so no other round is looked at.
            let rounds = |sublist, length| {
                let steps = links
                    .iter()
                    .filter(|link| link.iteration == Some(sublist))
                    .flat_map(|link| link.boxes.iter().zip(path));
                single_rounds(
                    steps.filter_map(|(step, index)| {
                        Some(index.checked_sub(step.index(lengths, 0))? / step.within?.1 as usize)
                    }),
                    length,
                )
            };
            // An `Err` stops `each_dummy`, here at the dummy that the path goes through.
            let mut leads_there = |filled: &'a Filled<T>, round| {
                let steps = &links[filled.entry as usize].boxes;
                let is_on_path = steps.len() <= path.len()
                    && steps.iter().zip(path).all(|(step, &at)| step.index(lengths, round) == at);
                if is_on_path { Err((filled, round)) } else { Ok(()) }
            };
            let Err((filled, round)) = each_dummy(slots, self.opener, 0, &rounds, &mut leads_there)
            else {
                break;
            };
            let link = &links[filled.entry as usize];
            // The search ends at a computed tree, which has no path. It also ends where a rule's
            // whole box is one string, which then stands for the rule's node.
            if link.trees.is_empty()
                || (filled.call.is_none() && link.boxes.is_empty() && link.shows == Shows::All)
            {
                break;
            }
            // Each path so far goes on by the variable's own path, and a copy of it by the path of
            // each other occurrence.
            let ways: Vec<Vec<_>> = link
                .trees
                .iter()
                .map(|steps| link.moves(steps, lengths, filled, round).collect())
                .collect();
            let others =
                nodes.iter().flat_map(|node| ways[1..].iter().map(|way| [&node[..], way].concat()));
            let others: Vec<_> = others.take(MAX_NODES - nodes.len()).collect();
            for node in &mut nodes {
                node.extend_from_slice(&ways[0]);
            }
            nodes.extend(others);
            path = &path[link.boxes.len()..];
            next = filled.call.as_deref();
        }
        nodes
    }

    /// Gives `visit` each box that shows a node, outer ones first: the path of the node, the path
    /// of the box, and the call that made it. It goes on into the box if `visit` returns true.
    pub(super) fn each<E>(
        &self,
        visit: &mut impl FnMut(&[Move], &[usize], Option<&Call<T>>) -> std::result::Result<bool, E>,
    ) -> std::result::Result<(), E> {
        self.each_below(self.top, &mut BothPaths::default(), visit)
    }

    /// Does the work of [`each`](Self::each) inside `call`, which is at `paths`.
    fn each_below<E>(
        &self,
        call: &Call<T>,
        paths: &mut BothPaths,
        visit: &mut impl FnMut(&[Move], &[usize], Option<&Call<T>>) -> std::result::Result<bool, E>,
    ) -> std::result::Result<(), E> {
        let (lengths, slots) = call.parts(self.opener);
        each_dummy(slots, self.opener, 0, &all_rounds, &mut |filled, round| {
            let link = &self.table(call).links[filled.entry as usize];
            let Some(steps) = link.trees.first().filter(|_| link.shows != Shows::Name) else {
                return Ok(());
            };
            let (node_depth, box_depth) = (paths.node.len(), paths.boxes.len());
            paths.node.extend(link.moves(steps, lengths, filled, round));
            paths.boxes.extend(link.boxes.iter().map(|step| step.index(lengths, round)));
            // A call on the same node, as in another context, is no new occurrence of it.
            let is_same_node = paths.node.len() == node_depth;
            if (is_same_node || visit(&paths.node, &paths.boxes, filled.call.as_deref())?)
                && let Some(inner) = &filled.call
            {
                deeper(|| self.each_below(inner, paths, visit))?;
            }
            paths.node.truncate(node_depth);
            paths.boxes.truncate(box_depth);
            Ok(())
        })
    }
}

/// The path of a node, and that of a box that shows it.
#[derive(Default)]
struct BothPaths {
    node: Vec<Move>,
    boxes: Vec<usize>,
}

impl Link {
    /// Returns the moves to the node that this link shows in one call, given one of its tree paths.
    /// For an atomic variable, they lead to the node and not to its value.
    fn moves<T>(
        &self,
        steps: &[TreeStep],
        lengths: &[u32],
        filled: &Filled<T>,
        round: usize,
    ) -> impl Iterator<Item = Move> {
        let (mut steps, mut recorded) =
            (steps, filled.recorded.as_deref().map_or(&[][..], Vec::as_slice));
        if self.shows == Shows::Atom && steps == [TreeStep::AllRecorded] {
            recorded.split_off_last();
        } else if self.shows == Shows::Atom {
            steps.split_off_last();
        }
        moves(steps, lengths, round, recorded)
    }
}

impl<'a, T> Descent<'a, '_, T> {
    /// Searches inside `call`, which is on the node that the first `depth` moves lead to.
    fn call(&mut self, call: &'a Call<T>, depth: usize) -> Result {
        if self.reach(depth, Some(call)) {
            return Ok(());
        }
        let links = &self.navigator.table(call).links;
        let rest = &self.path[depth..];
        let (lengths, slots) = call.parts(self.navigator.opener);
        let rounds = |sublist, length| {
            let links = links
                .iter()
                .filter(|link| link.iteration == Some(sublist) && link.shows != Shows::Name);
            let mut wanted = Vec::new();
            for steps in links.flat_map(|link| &link.trees) {
                match rounds_on_path(steps, lengths, rest) {
                    OnPath::Never => {}
                    OnPath::InRound(round) => wanted.push(round),
                    OnPath::InAnyRound => return all_rounds(sublist, length),
                }
            }
            single_rounds(wanted, length)
        };
        each_dummy(slots, self.navigator.opener, 0, &rounds, &mut |filled, round| {
            let (link, outer) = (&links[filled.entry as usize], self.boxes.len());
            self.work += 1;
            if self.work > MAX_WORK {
                let hint = "each `first` box around it multiplies them; \
                            with the spec and the tree, only those shown are listed";
                return Err(
                    Diagnostic::error("this node has too many boxes to list").with_hint(hint)
                );
            }
            for steps in link.trees.iter().filter(|_| link.shows != Shows::Name) {
                let way: Vec<_> = link.moves(steps, lengths, filled, round).collect();
                self.boxes.extend(link.boxes.iter().map(|step| step.index(lengths, round)));
                if rest.starts_with(&way) && (!link.may_be_hidden || (self.is_shown)(&self.boxes)) {
                    let is_its_value =
                        link.shows == Shows::Atom && rest[way.len()..] == [Move::Son(0)];
                    match &filled.call {
                        Some(inner) => deeper(|| self.call(inner, depth + way.len()))?,
                        None => {
                            self.reach(depth + way.len() + usize::from(is_its_value), None);
                        }
                    }
                }
                self.boxes.truncate(outer);
            }
            Ok(())
        })
    }

    /// Notes that the current box shows the node at `depth`, and tells whether that ends the path.
    fn reach(&mut self, depth: usize, call: Option<&'a Call<T>>) -> bool {
        if depth < self.path.len() {
            self.deepest = self.deepest.max(depth);
        } else if (self.is_shown)(&self.boxes) {
            self.found.push(Found { boxes: self.boxes.clone(), call });
        }
        depth == self.path.len()
    }
}

/// In which rounds of its iteration an entry's tree path may lie on the path that is sought.
enum OnPath {
    Never,
    InRound(usize),
    /// The table alone cannot tell, or the entry is the same node in every round.
    InAnyRound,
}

/// Tells in which rounds the tree path `steps` may be a start of `path`. It lets a search open one
/// round of a long iteration, and not all.
fn rounds_on_path(steps: &[TreeStep], lengths: &[u32], path: &[Move]) -> OnPath {
    for (step, wanted) in steps.iter().zip(path) {
        match (*step, wanted) {
            (TreeStep::Element(first), Move::Son(index)) => {
                return index.checked_sub(first as usize).map_or(OnPath::Never, OnPath::InRound);
            }
            (TreeStep::Recorded | TreeStep::AllRecorded, _) => break,
            _ if moves(&[*step], lengths, 0, &[]).next().as_ref() != Some(wanted) => {
                return OnPath::Never;
            }
            _ => {}
        }
    }
    let ends_above_the_elements = steps
        .get(path.len()..)
        .is_some_and(|rest| rest.iter().any(|it| matches!(it, TreeStep::Element(_))));
    if ends_above_the_elements { OnPath::Never } else { OnPath::InAnyRound }
}

/// Tells [`each_dummy`] to look at these `rounds`, in order and once each, as far as an iteration
/// of this `length` has them.
fn single_rounds(rounds: impl IntoIterator<Item = usize>, length: usize) -> Vec<Range<usize>> {
    let mut rounds: Vec<_> = rounds.into_iter().filter(|&round| round < length).collect();
    rounds.sort_unstable();
    rounds.dedup();
    rounds.into_iter().map(|round| round..round + 1).collect()
}
