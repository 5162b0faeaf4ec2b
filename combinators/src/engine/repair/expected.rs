//! Says in a few words what could have come at a fault.
//!
//! After `x =` a grammar may accept a dozen terminals: a name, a number, `(`, `{`, `not`, and so
//! on. To list them all helps nobody. So the terminals that one rule starts with are put in a
//! [`Group`], which gets the rule's name: "expected an expression". Many signs become "an
//! operator", and a list that is still too long is cut.

use rustc_hash::FxHashSet;

use super::chart::{Chart, Mode, Want};
use super::state::State;
use crate::error::{END_OF_INPUT, Misfit, quoted};
use crate::graph::{Kind, Matcher, Role, TerminalId};

/// A list of up to this many alternatives is shown as it is.
const FEW: usize = 4;
/// A list that is longer than this, even in groups, is cut.
const MANY: usize = 7;
/// A regex that no rule names is shown if it has at most this many bytes.
const SHORT_REGEX: usize = 16;

const AN_OPERATOR: &str = "an operator";
pub(super) const A_LINE_BREAK: &str = "a line break";

/// What was expected at a state that has no way on.
pub(super) struct Expectation {
    /// The furthest offset of the draft at which something was expected.
    pub(super) at: usize,
    /// What is wrong with the indentation there, if that is the trouble.
    pub(super) misfit: Misfit,
    /// All that was expected, as a plain parse lists it.
    pub(super) names: Vec<String>,
    /// The shorter list that a message shows.
    pub(super) summary: Vec<String>,
}

/// Expected things that one rule starts with, or a single one that starts no rule.
struct Group<'p> {
    /// The slots of the rules that start with all the members, the outermost first.
    rules: Vec<u32>,
    /// What a message calls each member by itself, without repeats.
    members: Vec<String>,
    terminals: Vec<TerminalId>,
    /// The label of each member that has one, with repeats.
    labels: Vec<&'p str>,
}

impl<'p> Chart<'p> {
    /// Finds out what was expected after `state`, from which no terminal of `text` can be read.
    pub(super) fn expectation(&mut self, state: &State, text: &str) -> Expectation {
        self.explore(state, text, Mode::Expect);
        let at = self.wants.iter().map(|want| want.item.cursor.at).max().unwrap_or(self.furthest);
        self.wants.retain(|want| want.item.cursor.at == at);
        // After the last line break anything would fail to be the end, which says nothing of the
        // line.
        let about_the_line = self.wants.iter().filter(|want| want.name != END_OF_INPUT);
        let misfit = about_the_line.map(|want| want.misfit).max().unwrap_or(Misfit::Other);
        let names = self.wants.iter().map(|want| self.label(want).unwrap_or(want.name).to_owned());
        Expectation { at, misfit, names: distinct(names), summary: self.summary() }
    }

    /// Returns what a message calls a missing `terminal` after `state`, when anything of its group
    /// would have done. A repair puts in a name after `x =`, but "an expression" is missing.
    pub(super) fn kind_of(
        &mut self,
        state: &State,
        text: &str,
        terminal: TerminalId,
    ) -> Option<String> {
        self.explore(state, text, Mode::Offer);
        let group = self.groups().into_iter().find(|group| group.terminals.contains(&terminal))?;
        self.group_name(&group).or_else(|| group.members.into_iter().next())
    }

    /// Returns a short list of names for the wants of the last step.
    fn summary(&mut self) -> Vec<String> {
        let groups = self.groups();
        let all = distinct(groups.iter().flat_map(|group| group.members.iter().cloned()));
        if all.len() <= FEW {
            return all;
        }
        let mut names = distinct(groups.iter().flat_map(|group| match self.group_name(group) {
            Some(name) => vec![name],
            None => group.members.clone(),
        }));
        if names.iter().filter(|name| is_operator(name)).count() > 2 {
            names.retain(|name| !is_operator(name));
            names.insert(0, AN_OPERATOR.into());
        }
        // The first names are what could go on with the last token. They say less than the last
        // ones, which are what the constructs around it wait for, so the list is cut at its start.
        if names.len() > MANY {
            let kept = usize::from(is_operator(&names[0]));
            names.drain(kept..=kept + names.len() - MANY);
            names.push("others".into());
        }
        names
    }

    /// Sorts the wants of the last step into groups, by the outermost rule that starts with each.
    fn groups(&mut self) -> Vec<Group<'p>> {
        let mut groups: Vec<Group<'p>> = Vec::new();
        for want in &self.wants {
            let rules = self.rules_starting_with(want);
            let name = self.own_name(want, &rules);
            let label = self.label(want);
            let same_rule =
                |group: &&mut Group<'_>| !rules.is_empty() && group.rules.first() == rules.first();
            let Some(group) = groups.iter_mut().find(same_rule) else {
                groups.push(Group {
                    rules,
                    members: vec![name],
                    terminals: Vec::from_iter(want.terminal),
                    labels: Vec::from_iter(label),
                });
                continue;
            };
            let shared = group.rules.iter().zip(&rules).take_while(|(a, b)| a == b).count();
            group.rules.truncate(shared);
            if !group.members.contains(&name) {
                group.members.push(name);
            }
            group.terminals.extend(want.terminal);
            group.labels.extend(label);
        }
        self.steps += 4 * self.wants.len() as u64;
        groups
    }

    /// Returns one name for all of `group`, if it has several members.
    ///
    /// That is the name of the innermost rule that starts with all of them. But a label that most
    /// of its terminals have is better, if it is a phrase such as "an expression".
    fn group_name(&self, group: &Group<'_>) -> Option<String> {
        let &rule = group.rules.last()?;
        if group.members.len() < 2 {
            return None;
        }
        let is_of_most = |label: &str| {
            2 * group.labels.iter().filter(|&&other| other == label).count() > group.terminals.len()
        };
        // Only the last few labels are counted, which keeps the work linear.
        match group.labels.iter().rev().take(FEW).find(|label| is_of_most(label)) {
            Some(label) if label.contains(' ') => Some(label.to_string()),
            _ => Some(with_article(self.rule_name(rule))),
        }
    }

    /// Returns what a message calls `want` by itself. `rules` are those that start with it.
    fn own_name(&self, want: &Want<'p>, rules: &[u32]) -> String {
        if let Some(label) = self.label(want) {
            let is_one_word = label.chars().all(|it| it.is_alphanumeric() || "-_".contains(it));
            return if is_one_word { with_article(label) } else { label.into() };
        }
        let Some(terminal) = want.terminal else { return want.name.into() };
        let program = self.program_of(want.item.slot);
        if let Some(name) = program.outline().sample(terminal).and_then(name_in_words) {
            return name.into();
        }
        let matcher = &program.graph.terminal(terminal).matcher;
        // A pattern is hard to read, so the name of its rule or a sample is better.
        let is_named_by_pattern = matches!(matcher, Matcher::Regex(_) | Matcher::Fenced(_))
            && want.name.starts_with(['/', '[']);
        if is_named_by_pattern {
            if let Some(&rule) = rules.last() {
                return with_article(self.rule_name(rule));
            }
            if want.name.len() > SHORT_REGEX {
                let sample = program.outline().sample(terminal).unwrap_or_default();
                return format!("something like {}", quoted(sample));
            }
        }
        want.name.into()
    }

    /// Returns the slots of the rules that start with `want`, the outermost first. Rules that can
    /// be empty or have no real name are left out, since they make poor names for what is missing.
    fn rules_starting_with(&self, want: &Want<'_>) -> Vec<u32> {
        let starts_here = |&slot: &u32| {
            self.slots[slot as usize].head.start.token_end == want.item.cursor.token_end
        };
        let makes_a_good_name = |&slot: &u32| {
            let program = self.program_of(slot);
            let routine = program.graph.routine(self.slots[slot as usize].head.routine);
            matches!(routine.kind, Kind::Rule | Kind::Loop)
                && !program.sets.may_read_nothing(routine.entry)
                && self.rule_name(slot).starts_with(char::is_alphabetic)
        };
        let first_caller = |&slot: &u32| self.callers(slot).next().map(|call| call.slot);
        let stack = std::iter::successors(Some(want.item.slot), first_caller);
        let mut rules: Vec<_> = stack.take_while(starts_here).filter(makes_a_good_name).collect();
        rules.reverse();
        rules
    }

    /// Returns the text of the label that `want` is under, if any.
    fn label(&self, want: &Want<'p>) -> Option<&'p str> {
        want.item.label.map(|label| self.programs.get(label.program).graph.name(label.name))
    }

    fn rule_name(&self, slot: u32) -> &'p str {
        let graph = &self.program_of(slot).graph;
        let name = graph.name(graph.routine(self.slots[slot as usize].head.routine).rule);
        // The arguments in a name such as `list(item)` mean nothing to the author of a text.
        name.split_once('(').map_or(name, |(name, _)| name)
    }
}

/// Returns what a message calls a terminal with that `sample`, if words say it better than the
/// quoted text. [`Expectation::names`], which programs read, keeps the name of a plain parse.
pub(super) fn name_in_words(sample: &str) -> Option<&'static str> {
    (sample == "\n").then_some(A_LINE_BREAK)
}

/// Returns whether `name` stands for operators: it is a quoted sign that is not mere punctuation,
/// or a rule or a label of the grammar has given it that very name.
fn is_operator(name: &str) -> bool {
    match name.strip_prefix('`').and_then(|name| name.strip_suffix('`')) {
        Some(sign) => Role::of(sign) == Role::Sign && !matches!(sign, ":" | "=" | "."),
        None => name == AN_OPERATOR,
    }
}

/// Collects `names` in their order, without the empty and the repeated ones.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    names.filter(|name| !name.is_empty() && seen.insert(name.clone())).collect()
}

/// Turns a rule's name into a noun phrase: `if_statement` into "an if statement". A name that looks
/// like a plural gets no article.
fn with_article(name: &str) -> String {
    let words = name.replace(['-', '_'], " ");
    let is_plural =
        words.ends_with('s') && !["ss", "us", "is", "as"].iter().any(|end| words.ends_with(end));
    if is_plural {
        words
    } else if words.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) {
        format!("an {words}")
    } else {
        format!("a {words}")
    }
}
