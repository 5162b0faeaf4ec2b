//! What could come at a state: for a message, and for a repair to put in.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::chart::{Chart, Mode, Want};
use super::state::{Frame, State};
use crate::error::{END_OF_INPUT, Misfit, quoted};
use crate::graph::{Kind, Matcher, Role, TerminalId};

/// A list of up to this many alternatives is shown as it is.
const FEW: usize = 4;
/// One that is longer than this even in groups is cut.
const MANY: usize = 7;

/// A regex that no rule names is shown if it has at most this many bytes.
const SHORT_REGEX: usize = 16;

/// Why a state has no way on.
pub(super) struct Expectation {
    pub(super) at: usize,
    pub(super) misfit: Misfit,
    /// As a plain parse lists them.
    pub(super) names: Vec<String>,
    /// The same in a few words.
    pub(super) summary: Vec<String>,
}

/// A terminal that could come.
#[derive(Clone)]
pub(super) struct Offer<'p> {
    pub(super) terminal: TerminalId,
    pub(super) role: Role,
    /// The blank that has to come before it. `None` for any.
    pub(super) lead: Option<String>,
    pub(super) sample: &'p str,
    /// What the text would owe after it.
    pub(super) debt: u32,
    /// It starts its routine, where others go on with theirs.
    pub(super) is_leading: bool,
    /// It would be a part of a slice.
    pub(super) is_spelled: bool,
    /// For a closer, where its opener is.
    pub(super) opener: Option<usize>,
}

/// Alternatives that one rule stands for.
struct Group<'p> {
    /// The slots of the rules that start with all of them, the outermost first.
    rules: Vec<u32>,
    members: Vec<String>,
    terminals: Vec<TerminalId>,
    /// That of each member which has one.
    labels: Vec<&'p str>,
}

impl<'p> Chart<'p> {
    pub(super) fn expectation(&mut self, state: &State, text: &str) -> Expectation {
        self.explore(state, text, Mode::Expect);
        let at = self.wants.iter().map(|want| want.item.cursor.at).max().unwrap_or(self.furthest);
        self.wants.retain(|want| want.item.cursor.at == at);
        // After the last line break anything would fail to be the end, which says nothing of the
        // line.
        let misfit = self
            .wants
            .iter()
            .filter(|want| want.name != END_OF_INPUT)
            .map(|want| want.misfit)
            .max();
        let names = distinct(
            self.wants.iter().map(|want| self.label(want).unwrap_or(want.name).to_owned()),
        );
        Expectation { at, misfit: misfit.unwrap_or(Misfit::Other), names, summary: self.summary() }
    }

    fn label(&self, want: &Want<'p>) -> Option<&'p str> {
        want.item.label.map(|(program, name, _)| self.programs.get(program).graph.name(name))
    }

    fn rule_name(&self, slot: u32) -> &'p str {
        let graph = &self.program_of(slot).graph;
        graph.name(graph.routine(self.slots[slot as usize].head.routine).rule)
    }

    /// The rules that start with `want`, the outermost first, but for those that can be empty or
    /// have no real name.
    fn rules_of(&self, want: &Want<'_>) -> Vec<u32> {
        let starts_here = |&slot: &u32| {
            self.slots[slot as usize].head.start.token_end == want.item.cursor.token_end
        };
        let slots = std::iter::successors(Some(want.item.slot), |&slot| {
            Some(self.callers(slot).next()?.slot)
        });
        let is_named = |&slot: &u32| {
            let program = self.program_of(slot);
            let routine = program.graph.routine(self.slots[slot as usize].head.routine);
            matches!(routine.kind, Kind::Rule | Kind::Loop)
                && !program.sets.may_read_nothing(routine.entry)
                && self.rule_name(slot).starts_with(char::is_alphabetic)
        };
        let mut rules: Vec<_> = slots.take_while(starts_here).filter(is_named).collect();
        rules.reverse();
        rules
    }

    /// What a message calls `want` alone. A rule's name is better than a regex.
    fn own_name(&self, want: &Want<'p>, rules: &[u32]) -> String {
        let program = self.program_of(want.item.slot);
        let is_pattern = |it: &TerminalId| {
            matches!(program.graph.terminal(*it).matcher, Matcher::Regex(_) | Matcher::Fenced(_))
        };
        let pattern =
            want.terminal.filter(|it| is_pattern(it) && want.name.starts_with(['/', '[']));
        match (self.label(want), pattern, rules.last()) {
            (Some(label), ..)
                if label.chars().all(|it| it.is_alphanumeric() || "-_".contains(it)) =>
            {
                with_article(label)
            }
            (Some(label), ..) => label.into(),
            (None, Some(_), Some(&rule)) => with_article(self.rule_name(rule)),
            (None, Some(pattern), None) if want.name.len() > SHORT_REGEX => {
                format!(
                    "something like {}",
                    quoted(program.outline().sample(pattern).unwrap_or_default())
                )
            }
            _ => want.name.into(),
        }
    }

    fn groups(&mut self) -> Vec<Group<'p>> {
        let mut groups: Vec<Group<'p>> = Vec::new();
        for want in &self.wants {
            let (rules, label) = (self.rules_of(want), self.label(want));
            let name = self.own_name(want, &rules);
            match groups
                .iter_mut()
                .find(|group| !rules.is_empty() && group.rules.first() == rules.first())
            {
                Some(group) => {
                    group.rules.truncate(
                        group.rules.iter().zip(&rules).take_while(|(a, b)| a == b).count(),
                    );
                    group.members.extend((!group.members.contains(&name)).then_some(name));
                    group.terminals.extend(want.terminal);
                    group.labels.extend(label);
                }
                None => groups.push(Group {
                    rules,
                    members: vec![name],
                    terminals: Vec::from_iter(want.terminal),
                    labels: Vec::from_iter(label),
                }),
            }
        }
        self.steps += 4 * self.wants.len() as u64;
        groups
    }

    /// Its one name, if it has several members.
    fn group_name(&self, group: &Group<'_>) -> Option<String> {
        let rule = with_article(self.rule_name(*group.rules.last()?));
        let is_usual = |label: &&&str| {
            2 * group.labels.iter().filter(|other| other == label).count() > group.terminals.len()
        };
        let label =
            group.labels.iter().rev().take(FEW).find(is_usual).filter(|label| label.contains(' '));
        (group.members.len() > 1).then(|| label.map_or(rule, |label| label.to_string()))
    }

    fn summary(&mut self) -> Vec<String> {
        let groups = self.groups();
        let all = distinct(groups.iter().flat_map(|group| group.members.iter().cloned()));
        if all.len() <= FEW {
            return all;
        }
        let named = |group: &Group<'_>| {
            self.group_name(group).map_or_else(|| group.members.clone(), |name| vec![name])
        };
        let mut names = distinct(groups.iter().flat_map(named));
        let is_operator = |name: &String| {
            let sign = name.strip_prefix('`').and_then(|name| name.strip_suffix('`'));
            name == "an operator"
                || sign
                    .is_some_and(|it| Role::of(it) == Role::Sign && !matches!(it, ":" | "=" | "."))
        };
        if names.iter().filter(|name| is_operator(name)).count() > 2 {
            names.retain(|name| !is_operator(name));
            names.insert(0, "an operator".into());
        }
        // What could go on with the last token says less than what the constructs around it wait
        // for.
        if names.len() > MANY {
            let kept = usize::from(is_operator(&names[0]));
            names.drain(kept..=kept + names.len() - MANY);
            names.push("others".into());
        }
        names
    }

    /// What a message calls the offer of `terminal` at `state`, for which anything of its kind
    /// would do.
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

    /// The terminals that could come, in the grammar's order. A line break is one too.
    pub(super) fn offers(&mut self, state: &State, text: &str) -> Vec<Offer<'p>> {
        self.explore(state, text, Mode::Offer);
        let mut offers: Vec<Offer<'p>> = Vec::new();
        for index in 0..self.wants.len() {
            let Want { item, terminal: Some(terminal), .. } = self.wants[index] else { continue };
            let program = self.program_of(item.slot);
            let (outline, role) = (program.outline(), program.outline().role(terminal));
            let Some(sample) = outline.sample(terminal).or((role == Role::LineBreak).then_some(""))
            else {
                continue;
            };
            let frame = self.frame(item.slot, state, text);
            let debt = outline.distance(program.graph.after(item.node)).saturating_add(frame.debt);
            let lead = (item.cursor.at > 0).then(|| self.leads[item.cursor.at].clone());
            let opener =
                (role == Role::Closer).then(|| self.opener(state, &frame, sample, text)).flatten();
            let offer = Offer {
                terminal,
                role,
                lead,
                sample,
                debt,
                is_leading: outline.leads(item.node)
                    && self.slots[item.slot as usize].entry.is_some(),
                is_spelled: frame.slice.is_some(),
                opener,
            };
            match offers.iter_mut().find(|other| other.sample == sample && other.lead == offer.lead)
            {
                Some(other) if other.debt > debt => *other = offer,
                Some(_) => {}
                None => offers.push(offer),
            }
        }
        self.steps += 4 * self.wants.len() as u64;
        offers
    }

    /// That of a word is the word which starts its construct.
    fn opener(&self, state: &State, frame: &Rc<Frame>, closer: &str, text: &str) -> Option<usize> {
        if Role::of(closer) == Role::Closer {
            return state.indentation.bracket(&self.brackets).map(|bracket| bracket.at);
        }
        let starts = std::iter::successors(Some(frame), |frame| Some(&frame.callers.first()?.1))
            .map(|it| it.head.start.at);
        starts.take(8).find(|&start| {
            text.get(start..).is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        })
    }
}

fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    names.filter(|name| !name.is_empty() && seen.insert(name.clone())).collect()
}

/// A rule's name as a noun. One that looks like a plural gets no article.
fn with_article(name: &str) -> String {
    let words = name.replace(['-', '_'], " ");
    match () {
        () if words.ends_with('s')
            && !["ss", "us", "is", "as"].iter().any(|end| words.ends_with(end)) =>
        {
            words
        }
        () if words.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) => format!("an {words}"),
        () => format!("a {words}"),
    }
}
