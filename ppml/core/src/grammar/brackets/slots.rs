//! Finds the *slots* of a production, which are the places of its sons, and the steps between them.
//!
//! ```text
//! "if" e "then" e ("else" e)? -> if
//!
//! start  --"if"-->    slot 0
//! slot 0 --"then"-->  slot 1
//! slot 1 --"else"-->  slot 2,  or straight to the end, where the node could still take an "else"
//! slot 2 ---------->  end
//! ```
//!
//! The form is first made into an automaton whose edges are tokens and sons. Rules that have
//! several results, or tokens of the father's, are spelled out in it.

use once_cell::sync::OnceCell;
use rustc_hash::FxHashSet;

use super::cues::{self, Cue};
use super::model::{Builder, CategoryId, Production, Tokens, Written};
use super::reach::Continuation;
use super::results::unwrapped;
use crate::grammar::form::{Form, Word, Wrapper};
use crate::grammar::sons::names_of_operands;
use crate::tree::deeper;

/// The most states of one production's automaton. Past that, further rules are not spelled out,
/// and a node that uses one is not understood.
const MAX_STATES: usize = 4000;
/// The states at which a production starts and ends.
const START: usize = 0;
pub(super) const END: usize = 1;

pub(super) struct Slot {
    pub(super) category: CategoryId,
    pub(super) name: Option<String>,
    /// The slot is an operand of an operator of a level.
    pub(super) operand: Option<Side>,
    /// The state that its son is read in.
    pub(super) state_before: usize,
    pub(super) exits: Exits,
}

/// On which side of its sign an operand is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

/// The ways on from a slot, or from the start of a node.
#[derive(Default)]
pub(super) struct Exits {
    /// The state that they leave.
    pub(super) state: usize,
    pub(super) steps: Vec<Step>,
    /// If the node has no more sons: the tokens and the slots with which it could still go on.
    pub(super) tokens_after_end: Tokens,
    pub(super) slots_after_end: Vec<usize>,
    /// The tokens and the slots after the end, as a continuation.
    pub(super) after_end: OnceCell<Continuation>,
    /// What any of the steps starts with.
    pub(super) rest: OnceCell<Continuation>,
}

/// A way to the next son, or to the end.
#[derive(Default)]
pub(super) struct Step {
    /// The index of a slot, or `None` for the end.
    pub(super) to: Option<usize>,
    /// No token needs to come between.
    pub(super) is_adjacent: bool,
    /// The tokens that can come first on the way.
    pub(super) tokens: Tokens,
    /// What follows the son that this step leaves.
    pub(super) follow: OnceCell<Continuation>,
    /// The step's shortest text, and its shortest with a token more.
    pub(super) spellings: [OnceCell<Option<Vec<Cue>>>; 2],
}

impl Exits {
    pub(super) fn step_to(&self, to: Option<usize>) -> Option<&Step> {
        self.steps.iter().find(|step| step.to == to)
    }

    /// Returns the slots that can come next with no token before them.
    pub(super) fn adjacent_slots(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter(|step| step.is_adjacent).filter_map(|step| step.to)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edge {
    Empty,
    Token(u32),
    /// A line end or a dropped text. It parts two sons, and is never taken for an operator.
    Break,
    /// The son in the slot of this index.
    Son(usize),
}

/// A way from one state to another.
pub(super) struct Transition {
    pub(super) edge: Edge,
    /// What is written for it. `None` if no text has been found.
    pub(super) cues: Option<Vec<Cue>>,
    pub(super) to: usize,
}

struct Automaton<'a, 'b> {
    builder: &'b mut Builder<'a>,
    /// What leaves each state.
    edges: Vec<Vec<Transition>>,
    /// Each slot, with the state after it.
    slots: Vec<(Slot, usize)>,
    /// The rules that are being spelled out, each with its first and its last state.
    calls: Vec<(&'a str, [usize; 2])>,
    /// The name that the sons get at this point.
    name: Option<&'a str>,
}

/// Makes the production that is `written` so.
pub(super) fn production<'a>(builder: &mut Builder<'a>, written: Written<'a>) -> Production {
    let edges = vec![Vec::new(), Vec::new()];
    let mut automaton =
        Automaton { builder, edges, slots: Vec::new(), calls: Vec::new(), name: None };
    let (operator, owner, level) = match written {
        Written::Node(operator, form, category) => {
            automaton.add(form, START, END);
            (operator, category, None)
        }
        Written::Operator(operator, category) => {
            let [before, after] = [automaton.state(), automaton.state()];
            let (left, right) = names_of_operands(operator.fixity, &operator.operands);
            automaton.add_operand(left, category, Side::Left, [START, before]);
            automaton.add(&operator.sign, before, after);
            automaton.add_operand(right, category, Side::Right, [after, END]);
            (operator.node, category, Some((operator.role(), category)))
        }
    };
    let slots = std::mem::take(&mut automaton.slots).into_iter();
    let slots = slots.map(|(slot, after)| Slot { exits: automaton.exits(after), ..slot }).collect();
    let (start, transitions) = (automaton.exits(START), automaton.edges);
    Production { operator, owner, level, start, slots, transitions, home: OnceCell::new() }
}

impl<'a> Automaton<'a, '_> {
    fn state(&mut self) -> usize {
        self.edges.push(Vec::new());
        self.edges.len() - 1
    }

    fn edge(&mut self, from: usize, edge: Edge, to: usize) {
        self.edge_with(Vec::new(), from, edge, to);
    }

    fn edge_with(&mut self, cues: Vec<Cue>, from: usize, edge: Edge, to: usize) {
        self.edges[from].push(Transition { edge, cues: Some(cues), to });
    }

    fn add_slot(&mut self, category: CategoryId, operand: Option<Side>, [from, to]: [usize; 2]) {
        self.edge(from, Edge::Son(self.slots.len()), to);
        let name = self.name.map(String::from);
        let slot = Slot { category, name, operand, state_before: from, exits: Exits::default() };
        self.slots.push((slot, to));
    }

    /// Adds the operand on one `side` of an operator. It has no `name` if there is none.
    fn add_operand(
        &mut self,
        name: Option<&'a str>,
        category: CategoryId,
        side: Side,
        [from, to]: [usize; 2],
    ) {
        if name.is_none() {
            return self.edge(from, Edge::Empty, to);
        }
        self.name = name;
        self.add_slot(category, Some(side), [from, to]);
        self.name = None;
    }

    /// Adds the edges that read `form` between two states.
    fn add(&mut self, form: &'a Form, from: usize, to: usize) {
        match form {
            Form::Wrapped(Wrapper::Named(name), inner) => {
                let outer = self.name.replace(&name.text);
                self.add(inner, from, to);
                self.name = outer;
            }
            _ if let Some(([opening, closing], inner)) =
                cues::of_wrapper(form).zip(unwrapped(form)) =>
            {
                let [first, last] = [self.state(), self.state()];
                self.edge_with(vec![opening], from, Edge::Empty, first);
                self.add(inner, first, last);
                self.edge_with(vec![closing], last, Edge::Empty, to);
            }
            _ if let Some(inner) = unwrapped(form) => self.add(inner, from, to),
            Form::Sequence(parts) => {
                let mut last = from;
                for part in parts {
                    let next = self.state();
                    self.add(part, last, next);
                    last = next;
                }
                self.edge(last, Edge::Empty, to);
            }
            _ if self.builder.results.is_place_of_son(form) => {
                let category = self.builder.category(form);
                self.add_slot(category, None, [from, to]);
            }
            Form::Choice(parts) => {
                for part in parts {
                    self.add(part, from, to);
                }
            }
            Form::Rule(name) => deeper(|| self.add_rule(name, from, to)),
            Form::Literal(text) | Form::Word(Word { text, .. }) => {
                let edge = match text.trim() {
                    "" if text.contains('\n') => Edge::Break,
                    "" => Edge::Empty,
                    token => Edge::Token(self.builder.token(token)),
                };
                self.add_text(form, from, edge, to);
            }
            Form::NextLine | Form::DeeperLine | Form::Wrapped(Wrapper::Drop, _) => {
                self.add_text(form, from, Edge::Break, to);
            }
            Form::Wrapped(wrapper, inner) if !matches!(wrapper, Wrapper::Ahead(_)) => {
                self.add_repeated(wrapper, inner, from, to);
            }
            _ => self.add_text(form, from, Edge::Empty, to),
        }
    }

    /// Adds one `edge` for all of `form`, which has no results.
    fn add_text(&mut self, form: &Form, from: usize, edge: Edge, to: usize) {
        let cues = self.builder.results.cues(std::slice::from_ref(form));
        self.edges[from].push(Transition { edge, cues, to });
    }

    /// Adds an option, a repetition or a block of lines.
    fn add_repeated(&mut self, wrapper: &Wrapper, inner: &'a Form, from: usize, to: usize) {
        let [first, last] = [self.state(), self.state()];
        let block = match wrapper {
            Wrapper::Indented => Some(Cue::Indent),
            Wrapper::Aligned => Some(Cue::Align),
            Wrapper::Lines(_) => Some(Cue::Unindent),
            _ => None,
        };
        let before = if *wrapper == Wrapper::Indented { Edge::Break } else { Edge::Empty };
        self.edge_with(Vec::from_iter(block.clone()), from, before, first);
        self.add(inner, first, last);
        if block.is_some() {
            self.edge_with(vec![Cue::NewLine], last, Edge::Break, first);
            self.edge_with(vec![Cue::EndBlock], last, Edge::Empty, to);
        } else {
            if matches!(wrapper, Wrapper::Many | Wrapper::AtLeastOne) {
                self.edge(last, Edge::Empty, first);
            }
            self.edge(last, Edge::Empty, to);
        }
        if matches!(wrapper, Wrapper::Optional | Wrapper::Many | Wrapper::Lines(_)) {
            self.edge(from, Edge::Empty, to);
        }
    }

    /// Spells a rule out. A recursive call leads back to the states of the outer one, so a list
    /// that is written by recursion becomes a loop.
    fn add_rule(&mut self, name: &'a str, from: usize, to: usize) {
        let outer = self.calls.iter().find(|(called, _)| *called == name);
        let [first, last] = match outer {
            Some(&(_, states)) => states,
            None if self.edges.len() > MAX_STATES => return,
            None => {
                let [first, last] = [self.state(), self.state()];
                self.calls.push((name, [first, last]));
                for alternative in &self.builder.results.rules[name].alternatives {
                    self.add(alternative, first, last);
                }
                self.calls.pop();
                [first, last]
            }
        };
        self.edge(from, Edge::Empty, first);
        self.edge(last, Edge::Empty, to);
    }

    /// Returns the states that edges which `may_pass` lead to from `state`, and that one too.
    fn closure(&self, state: usize, may_pass: impl Fn(Edge) -> bool) -> Vec<usize> {
        let (mut pending, mut states) = (vec![state], Vec::new());
        let mut seen = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                states.push(state);
                let edges = self.edges[state].iter().rev();
                pending.extend(edges.filter(|it| may_pass(it.edge)).map(|it| it.to));
            }
        }
        states
    }

    fn edges_of(&self, states: &[usize]) -> impl Iterator<Item = (Edge, usize)> {
        states.iter().flat_map(|&state| &self.edges[state]).map(|it| (it.edge, it.to))
    }

    /// Returns the steps that `states` end: the slots that they lead into, and the end.
    fn targets(&self, states: &[usize]) -> Vec<Option<usize>> {
        let mut targets = Vec::new();
        for (edge, _) in self.edges_of(states) {
            if let Edge::Son(slot) = edge {
                targets.push(Some(slot));
            }
        }
        if states.contains(&END) {
            targets.push(None);
        }
        targets
    }

    /// Works out the ways on from `state`.
    fn exits(&self, state: usize) -> Exits {
        let is_no_son = |edge| !matches!(edge, Edge::Son(_));
        let mut exits = Exits { state, ..Exits::default() };
        let near = self.closure(state, |edge| edge == Edge::Empty);
        for to in self.targets(&near) {
            exits.step(to).is_adjacent = true;
        }
        for (edge, next) in self.edges_of(&near) {
            if !matches!(edge, Edge::Token(_) | Edge::Break) {
                continue;
            }
            for to in self.targets(&self.closure(next, is_no_son)) {
                let step = exits.step(to);
                if let Edge::Token(token) = edge {
                    step.tokens.insert(token);
                }
            }
        }
        // The node can end right here, or after any of the tokens that follow.
        self.note_what_may_follow_end(&near, &mut exits);
        for (edge, next) in self.edges_of(&self.closure(state, is_no_son)) {
            if let Edge::Token(_) = edge {
                let after_token = self.closure(next, |edge| edge == Edge::Empty);
                self.note_what_may_follow_end(&after_token, &mut exits);
            }
        }
        exits
    }

    /// If a node can end in `states`, notes in `exits` what else it could read there.
    fn note_what_may_follow_end(&self, states: &[usize], exits: &mut Exits) {
        if !states.contains(&END) {
            return;
        }
        for (edge, _) in self.edges_of(states) {
            match edge {
                Edge::Token(token) => drop(exits.tokens_after_end.insert(token)),
                Edge::Son(slot) => exits.slots_after_end.push(slot),
                Edge::Empty | Edge::Break => {}
            }
        }
    }
}

impl Exits {
    /// Returns the step that leads `to` that place, which is added if it is new.
    fn step(&mut self, to: Option<usize>) -> &mut Step {
        let index = self.steps.iter().position(|step| step.to == to).unwrap_or_else(|| {
            self.steps.push(Step { to, ..Step::default() });
            self.steps.len() - 1
        });
        &mut self.steps[index]
    }
}
