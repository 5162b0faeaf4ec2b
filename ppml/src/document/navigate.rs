//! Translates paths between a tree and its boxes, from the path tables and the trace alone.

use std::ops::Range;

use super::calls::{Call, Filled, Opener, all_times, each_dummy};
use super::table::{Link, PathTable, Shows, TreeStep, moves};
use crate::input::Diagnostic;
use crate::sorting::Sort as _;
use crate::tree::{Move, deeper};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// How many dummies one translation may look at. Only nested `first` boxes come near it.
const MAX_WORK: usize = 20_000_000;
/// How many nodes one box may stand for, which repeated variables multiply.
const MAX_NODES: usize = 1024;

pub(super) struct Navigator<'a, T> {
    pub(super) tables: &'a [PathTable],
    pub(super) top: &'a Call<T>,
    pub(super) opener: &'a dyn Opener<T>,
}

/// A box that shows a node.
pub(super) struct Found<'a, T> {
    pub(super) boxes: Vec<usize>,
    /// `None` if the node is printed as a string.
    pub(super) call: Option<&'a Call<T>>,
}

/// One way down along a tree path.
struct Descent<'a, 'b, T> {
    navigator: &'b Navigator<'a, T>,
    path: &'b [Move],
    is_shown: &'b dyn Fn(&[usize]) -> bool,
    boxes: Vec<usize>,
    /// How many moves of the path lead to the deepest node that has a box.
    deepest: usize,
    /// The boxes of the node at the end of the path.
    found: Vec<Found<'a, T>>,
    work: usize,
}

impl<'a, T> Navigator<'a, T> {
    /// The boxes of the node at `path`, or else those of its nearest ancestor that has some, and
    /// the length of the path to that. Only those count that `is_shown` is true of.
    pub(super) fn boxes_of(
        &self,
        mut path: &[Move],
        is_shown: &dyn Fn(&[usize]) -> bool,
    ) -> Result<(usize, Vec<Found<'a, T>>)> {
        loop {
            let (boxes, found) = Default::default();
            let mut descent =
                Descent { navigator: self, path, is_shown, boxes, deepest: 0, found, work: 0 };
            descent.call(self.top, 0)?;
            if !descent.found.is_empty() || path.is_empty() {
                descent.found.order_by(|a, b| a.boxes.cmp(&b.boxes));
                descent.found.dedup_by(|a, b| a.boxes == b.boxes);
                return Ok((path.len(), descent.found));
            }
            path = &path[..descent.deepest.min(path.len() - 1)];
        }
    }

    /// The nodes that the box at `path` shows. There are several if a pattern has a variable twice.
    pub(super) fn nodes_of(&self, mut path: &[usize]) -> Vec<Vec<Move>> {
        let (mut nodes, mut next) = (vec![Vec::new()], Some(self.top));
        while let Some(call) = next.take() {
            let (links, (lengths, slots)) =
                (&self.tables[call.rule as usize].links, call.parts(self.opener));
            let times = |sublist, length| {
                let steps = links
                    .iter()
                    .filter(|link| link.iteration == Some(sublist))
                    .flat_map(|link| link.boxes.iter().zip(path));
                single_times(
                    steps.filter_map(|(step, index)| {
                        Some(index.checked_sub(step.index(lengths, 0))? / step.within?.1 as usize)
                    }),
                    length,
                )
            };
            let mut leads_there = |filled: &'a Filled<T>, time| {
                let steps = &links[filled.entry as usize].boxes;
                let is_on_path = steps.len() <= path.len()
                    && steps.iter().zip(path).all(|(step, &at)| step.index(lengths, time) == at);
                if is_on_path { Err((filled, time)) } else { Ok(()) }
            };
            let Err((filled, time)) = each_dummy(slots, self.opener, 0, &times, &mut leads_there)
            else {
                break;
            };
            let link = &links[filled.entry as usize];
            if link.trees.is_empty()
                || (filled.call.is_none() && link.boxes.is_empty() && link.shows == Shows::All)
            {
                break;
            }
            let ways: Vec<Vec<_>> = link
                .trees
                .iter()
                .map(|steps| link.moves(steps, lengths, filled, time).collect())
                .collect();
            let others =
                nodes.iter().flat_map(|node| ways[1..].iter().map(|way| [&node[..], way].concat()));
            let others: Vec<_> = others.take(MAX_NODES - nodes.len()).collect();
            nodes.iter_mut().for_each(|node| node.extend_from_slice(&ways[0]));
            nodes.extend(others);
            (path, next) = (&path[link.boxes.len()..], filled.call.as_deref());
        }
        nodes
    }

    /// Gives each box that shows a node to `visit`, outer ones first, and goes on into it if that
    /// says so.
    pub(super) fn each<E>(
        &self,
        visit: &mut impl FnMut(&[Move], &[usize], Option<&Call<T>>) -> std::result::Result<bool, E>,
    ) -> std::result::Result<(), E> {
        self.each_below(self.top, &mut Default::default(), visit)
    }

    fn each_below<E>(
        &self,
        call: &Call<T>,
        paths: &mut (Vec<Move>, Vec<usize>),
        visit: &mut impl FnMut(&[Move], &[usize], Option<&Call<T>>) -> std::result::Result<bool, E>,
    ) -> std::result::Result<(), E> {
        let (lengths, slots) = call.parts(self.opener);
        each_dummy(slots, self.opener, 0, &all_times, &mut |filled, time| {
            let link = &self.tables[call.rule as usize].links[filled.entry as usize];
            let Some(steps) = link.trees.first().filter(|_| link.shows != Shows::Name) else {
                return Ok(());
            };
            let outer = (paths.0.len(), paths.1.len());
            paths.0.extend(link.moves(steps, lengths, filled, time));
            paths.1.extend(link.boxes.iter().map(|step| step.index(lengths, time)));
            let is_same_node = paths.0.len() == outer.0;
            if (is_same_node || visit(&paths.0, &paths.1, filled.call.as_deref())?)
                && let Some(inner) = &filled.call
            {
                deeper(|| self.each_below(inner, paths, visit))?;
            }
            paths.0.truncate(outer.0);
            paths.1.truncate(outer.1);
            Ok(())
        })
    }
}

impl Link {
    /// The moves to the node that it shows, which for an atom is the node and not its value.
    fn moves<T>(
        &self,
        steps: &[TreeStep],
        lengths: &[u32],
        filled: &Filled<T>,
        time: usize,
    ) -> impl Iterator<Item = Move> {
        let steps = &steps[..steps.len().saturating_sub((self.shows == Shows::Atom).into())];
        moves(steps, lengths, time, filled.recorded.as_deref().map_or(&[], Vec::as_slice))
    }
}

impl<'a, T> Descent<'a, '_, T> {
    /// `call` is on the node that `depth` moves lead to.
    fn call(&mut self, call: &'a Call<T>, depth: usize) -> Result {
        if self.reach(depth, Some(call)) {
            return Ok(());
        }
        let (links, rest) = (&self.navigator.tables[call.rule as usize].links, &self.path[depth..]);
        let (lengths, slots) = call.parts(self.navigator.opener);
        let times = |sublist, length| {
            let links = links
                .iter()
                .filter(|link| link.iteration == Some(sublist) && link.shows != Shows::Name);
            let wanted = links
                .flat_map(|link| &link.trees)
                .filter_map(|steps| time_on_path(steps, lengths, rest));
            wanted
                .collect::<Option<Vec<_>>>()
                .map_or_else(|| all_times(sublist, length), |all| single_times(all, length))
        };
        each_dummy(slots, self.navigator.opener, 0, &times, &mut |filled, time| {
            let (link, outer) = (&links[filled.entry as usize], self.boxes.len());
            self.work += 1;
            if self.work > MAX_WORK {
                return Err(Diagnostic::error("this node has too many boxes to list")
                    .with_hint("each `first` box around it multiplies them; with the spec and the tree, only those shown are listed"));
            }
            for steps in link.trees.iter().filter(|_| link.shows != Shows::Name) {
                let way: Vec<_> = link.moves(steps, lengths, filled, time).collect();
                self.boxes.extend(link.boxes.iter().map(|step| step.index(lengths, time)));
                if rest.starts_with(&way) && (!link.may_be_hidden || (self.is_shown)(&self.boxes)) {
                    let is_its_value =
                        link.shows == Shows::Atom && rest[way.len()..] == [Move::Son(0)];
                    match &filled.call {
                        Some(inner) => deeper(|| self.call(inner, depth + way.len()))?,
                        None => _ = self.reach(depth + way.len() + usize::from(is_its_value), None),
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

/// At which time of its iteration `steps` lie on `path`. `None` if at none, and `Some(None)` if
/// perhaps at all.
fn time_on_path(steps: &[TreeStep], lengths: &[u32], path: &[Move]) -> Option<Option<usize>> {
    for (step, wanted) in steps.iter().zip(path) {
        match (*step, wanted) {
            (TreeStep::Element(first), Move::Son(index)) => {
                return index.checked_sub(first as usize).map(Some);
            }
            (TreeStep::Recorded, _) => break,
            _ if moves(&[*step], lengths, 0, &[]).next().as_ref() != Some(wanted) => return None,
            _ => {}
        }
    }
    let ends_above = steps
        .get(path.len()..)
        .is_some_and(|rest| rest.iter().any(|it| matches!(it, TreeStep::Element(_))));
    (!ends_above).then_some(None)
}

fn single_times(times: impl IntoIterator<Item = usize>, length: usize) -> Vec<Range<usize>> {
    let mut times: Vec<_> = times.into_iter().filter(|&time| time < length).collect();
    times.sort_unstable();
    times.dedup();
    times.into_iter().map(|time| time..time + 1).collect()
}
