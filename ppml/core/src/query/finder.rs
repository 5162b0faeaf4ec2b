//! Finds the first of some patterns that a node matches, for queries and rewrites.
//!
//! A pattern with `where *x in {a(), b()}` has one *alternative* for each member of the set.
//! Alternatives that follow each other share a matcher. But one with several sublists in a list,
//! such as `f(**a, 0, **b)`, has a matcher of its own, which is run on each split of that list.

use std::ops::ControlFlow;

use crate::expr::{Compilation, Compiler, Environment, Focus, Machine, Scope};
use crate::input::Diagnostic;
use crate::matching::{
    Alternative, Hidden, Matcher, Matching, Reading, Root, SplitList, Spot, for_each_split,
};
use crate::tree::{Term, View};

/// How many ways to share out the sons of one node's lists are tried.
const MAX_SPLITS: usize = 1_000_000;

/// The compiled alternatives of some patterns.
pub(super) struct Finder {
    groups: Vec<Group>,
    /// Rule `n` of any of the matchers is at `n - 1`.
    alternatives: Vec<Compiled>,
}

/// Alternatives that follow each other and share a matcher.
struct Group {
    /// If the group has `split_lists`, the matcher's second start is for the tests that need no
    /// split. Most nodes fail those.
    matcher: Matcher,
    split_lists: Vec<SplitList>,
}

/// What is left of an alternative once its tests are in a matcher.
struct Compiled {
    /// The function that computes its condition, if it has one.
    guard: Option<u32>,
    /// The name of each variable, and where it is in the subject.
    variables: Vec<(String, Spot)>,
}

/// A match of one node.
pub(super) struct Found {
    /// The index of the first alternative that matches.
    pub(super) alternative: usize,
    /// The tree that the paths of its variables start from: the node, or a list of the node and of
    /// its splits.
    pub(super) subject: Term,
}

impl Finder {
    /// Makes matchers of `alternatives`, and compiles their conditions.
    pub(super) fn new(
        alternatives: &[Alternative<'_>],
        compilation: &mut Compilation,
        scope: &Scope<'_>,
    ) -> Self {
        let mut finder = Self { groups: Vec::new(), alternatives: Vec::new() };
        for group in alternatives.chunk_by(|a, b| a.split_lists.len() + b.split_lists.len() == 0) {
            let mut rows = Vec::new();
            for it in group {
                let guard = (!it.guards.is_empty()).then(|| {
                    Compiler::new(compilation, scope, &mut Environment::of_rule(it)).all(&it.guards)
                });
                let variables = it.bindings.iter().map(|it| (it.name.clone(), it.spot.clone()));
                finder.alternatives.push(Compiled { guard, variables: variables.collect() });
                rows.push(it.row(finder.alternatives.len() as u32));
            }
            let split_lists = group[0].split_lists.clone();
            let mut starts = vec![rows];
            if !split_lists.is_empty() {
                starts.push(vec![group[0].row_before_splits()]);
            }
            finder.groups.push(Group { matcher: Matcher::new(&starts), split_lists });
        }
        finder
    }

    /// Returns all that the matchers read off a tree.
    pub(super) fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.groups.iter().flat_map(|group| &group.matcher.switches).map(|it| &it.reading)
    }

    /// Matches `node` itself. It is an error if a condition fails to compute.
    pub(super) fn find(
        &self,
        machine: &mut Machine<'_>,
        matching: &Matching<'_>,
        node: View<'_>,
    ) -> Result<Option<Found>, Diagnostic> {
        for group in &self.groups {
            let found = if group.split_lists.is_empty() {
                self.first_in(group, machine, matching, node)?
            } else {
                self.first_split(group, machine, matching, node)?
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Runs the matcher of `group` on one `subject`.
    fn first_in(
        &self,
        group: &Group,
        machine: &mut Machine<'_>,
        matching: &Matching<'_>,
        subject: View<'_>,
    ) -> Result<Option<Found>, Diagnostic> {
        let guard = |rule| self.alternatives[rule as usize - 1].guard;
        let rule = machine.first_rule(&group.matcher, matching, &mut Focus::on(subject), guard)?;
        let index = (rule as usize).checked_sub(1);
        Ok(index.map(|alternative| Found { alternative, subject: subject.to_term() }))
    }

    /// Runs the matcher of `group` on each split of `node`, until one matches.
    fn first_split(
        &self,
        group: &Group,
        machine: &mut Machine<'_>,
        matching: &Matching<'_>,
        node: View<'_>,
    ) -> Result<Option<Found>, Diagnostic> {
        let mut trees = vec![node.to_term()];
        let probe = matching.on_terms(Root::Arguments(&trees), 0);
        if group.matcher.decide(group.matcher.starts[1], &probe) == Ok(0) {
            return Ok(None);
        }
        let mut tried = 0;
        let outcome = for_each_split(matching, &group.split_lists, &mut trees, &mut |subject| {
            tried += 1;
            if tried > MAX_SPLITS {
                return ControlFlow::Break(Err(too_many_splits()));
            }
            let Some(subject) = subject else { return ControlFlow::Continue(()) };
            match self.first_in(group, machine, matching, subject.view()).transpose() {
                Some(outcome) => ControlFlow::Break(outcome),
                None => ControlFlow::Continue(()),
            }
        });
        let place = matching.forest.place_of(node);
        outcome.break_value().transpose().map_err(|error| error.at(place, "while matching this"))
    }

    /// Returns each variable of a match with what it stands for, in the order of the pattern.
    pub(super) fn bindings(&self, found: &Found, matching: &Matching<'_>) -> Vec<(&str, Term)> {
        let root = Root::Tree(found.subject.view(), Hidden::NONE);
        let mut bindings = Vec::new();
        for (name, spot) in &self.alternatives[found.alternative].variables {
            if let Some(node) = matching.follow(root, &spot.path) {
                bindings.push((name.as_str(), matching.part(node, spot.part)));
            }
        }
        bindings
    }
}

fn too_many_splits() -> Diagnostic {
    let message =
        format!("the sons can be shared out among the sublists in over {MAX_SPLITS} ways");
    Diagnostic::error(message).with_hint("use fewer sublists in one list")
}
