//! Joins the box builder and the path table of each rule into the *steps* that print in one pass.
//!
//! A builder says `Gap`, and then which son that is for, and leaves the rest to the box around. A
//! step has its gap with all its numbers, and names the step after it. So
//! `plus[*x, **y] -> [<hv> *x (<h 1> "+" <h> "=" **y)]` becomes:
//!
//! ```text
//! 0  open hv                4  gap <1,0,0>, element
//! 1  son 0                  5  again from 3
//! 2  repeat, or go to 6     6  close and return
//! 3  gap <h 1>, text "+="
//! ```
//!
//! Each rule is compiled twice. Its *plain* steps are for the usual call: on a node of the forest,
//! with no depth limit, no hidden annotation and no colours. Its *general* steps are for any call.

use ppml_printer::{Format, Gap, ShortText, Spacing};
use rustc_hash::FxHashMap;

use super::{Entry, Mode, Op, Rule, Show};
use crate::expr::Origin;
use crate::matching::{Part, Step as PathStep};
use crate::syntax::ast::Level;
use crate::tree::Symbol;

/// The steps of all the rules of a printer.
pub(crate) struct Steps {
    pub(crate) all: Vec<Step>,
    /// The first steps of each rule.
    pub(crate) starts: Vec<Start>,
}

/// Where the steps of one rule start.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Start {
    Both {
        plain: u32,
        general: u32,
    },
    /// The rule only shows the value that is its node's first son, so a plain call needs no steps.
    Leaf {
        show: Show,
        general: u32,
    },
    /// The rule iterates over a list that it computes.
    General(u32),
    /// The rule has a `first` box or a table, so its node takes the trace and boxes.
    None,
}

pub(crate) struct Step {
    pub(crate) action: Action,
    /// The gap before the son that the action adds, if it adds one.
    pub(crate) gap: StepGap,
    /// The index of the step after this one.
    pub(crate) next: u32,
    /// The index of its rule.
    pub(crate) rule: u32,
}

/// The gap before the son that a step adds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub(crate) enum StepGap {
    /// The son is the first of its box, or its gap is the caller's.
    None,
    /// The gap has no spaces and never breaks.
    Glue,
    Other(Spacing),
}

/// What a step does. An index of an entry, a sublist or an instruction is one of the step's rule.
#[repr(u8)]
pub(crate) enum Action {
    Open(Format),
    Close,
    /// Closes a box, and returns.
    CloseLast,
    ShortText(ShortText),
    /// Prints the node's son at this index.
    Son(u32, Use),
    /// Prints the current element of the iteration.
    Element(Use),
    /// Prints what is at the path of the entry with this index.
    Path(u32, Use),
    /// Prints the node itself, by the entry with this index.
    Same(u32, Use),
    /// Starts an iteration over a sublist, or goes to `if_empty`.
    Repeat {
        list: Sublist,
        if_empty: u32,
    },
    /// Goes to the one of `arms` whose index the function gives.
    Choose {
        function: u32,
        arms: Box<[u32]>,
    },
    /// Ends a round, and goes to the step at this index if there is another element.
    Again(u32),
    Return,
    /// Does what takes more than the node and its sons.
    Other(Other, Version),
}

/// The actions that are rare, or slow anyway.
pub(crate) enum Other {
    /// Adds the string of the builder's instruction at this index.
    Text(u32),
    /// Prints the entry with this index.
    Entry(u32),
    /// This and the rest are the general steps for what [`Action`] has under their names.
    Choose {
        function: u32,
        arms: Box<[u32]>,
    },
    Repeat {
        sublist: u32,
        if_empty: u32,
    },
    Again(u32),
    Return,
}

/// Which of a rule's two lists of steps is meant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Version {
    Plain,
    General,
}

/// How a son of the forest is printed by a plain step.
#[derive(Clone, Copy)]
pub(crate) struct Use {
    /// How it is shown if it is a value.
    pub(crate) show: Show,
    /// The context of the call on a node. With `None`, the node's operator is printed.
    pub(crate) context: Option<Symbol>,
}

/// The sons that a plain step iterates over: all but so many `before` and `after`.
#[derive(Clone, Copy)]
pub(crate) struct Sublist {
    pub(crate) before: u32,
    pub(crate) after: u32,
    /// The index of the rule's sublist whose path leads to their father, unless that is the node.
    pub(crate) below: Option<u32>,
}

impl Steps {
    pub(crate) fn of(rules: &[Rule]) -> Self {
        let mut steps = Self { all: Vec::new(), starts: Vec::new() };
        for (rule, index) in rules.iter().zip(0..) {
            let needs_boxes =
                |op: &Op| matches!(op, Op::Open(format) if format.is_first() || format.is_table());
            if rule.builder.iter().any(needs_boxes) {
                steps.starts.push(Start::None);
                continue;
            }
            let fathers = fathers(&rule.builder);
            let mut compile = |version| {
                let (known, points) = (FxHashMap::default(), Vec::new());
                let all = &mut steps.all;
                StepCompiler { rule, index, version, fathers: &fathers, all, known, points }.run()
            };
            let general = compile(Version::General);
            let start = if let Some(show) = as_leaf(rule) {
                Start::Leaf { show, general }
            } else if rule.sublists.iter().all(|list| list.origin == Origin::Subject) {
                Start::Both { plain: compile(Version::Plain), general }
            } else {
                Start::General(general)
            };
            steps.starts.push(start);
        }
        steps
    }
}

/// Returns how `rule` shows its node's first son, if that is a value and all that it prints.
fn as_leaf(rule: &Rule) -> Option<Show> {
    let ([Op::Dummy { .. }], [entry]) = (&rule.builder[..], &rule.entries[..]) else { return None };
    match plain_action(entry, 0)? {
        Action::Son(0, Use { show, context: None }) if entry.variable.spot.part == Part::Whole => {
            Some(show)
        }
        _ => None,
    }
}

/// Returns the format of the box that is open at each instruction of `builder`, if one is.
fn fathers(builder: &[Op]) -> Vec<Option<Format>> {
    let (mut fathers, mut open) = (Vec::new(), Vec::new());
    for op in builder {
        fathers.push(open.last().copied());
        match op {
            Op::Open(format) => open.push(*format),
            Op::Close => drop(open.pop()),
            _ => {}
        }
    }
    fathers
}

/// A place in a box builder, with what is known there of the gap before the next son. An
/// instruction can be reached with several gaps, as in an iteration whose first round has its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    op: usize,
    gap: Gap,
    /// The open box has no son yet.
    is_first: bool,
}

impl Point {
    /// Returns the point at the instruction `op`, right after a son.
    fn after_son(op: usize) -> Self {
        Self { op, gap: Gap::new(), is_first: false }
    }
}

/// Compiles one version of one rule.
struct StepCompiler<'a> {
    rule: &'a Rule,
    index: u32,
    version: Version,
    fathers: &'a [Option<Format>],
    all: &'a mut Vec<Step>,
    /// The index of the step for each point that has been reached.
    known: FxHashMap<Point, u32>,
    /// The points that have been reached, in the order of their steps.
    points: Vec<Point>,
}

impl StepCompiler<'_> {
    /// Adds a step for each point that can be reached. Returns the index of the first.
    fn run(mut self) -> u32 {
        let first = self.step_at(Point { op: 0, gap: Gap::new(), is_first: true });
        while let Some(&point) = self.points.get(self.all.len() - first as usize) {
            let step = self.step(point);
            self.all.push(step);
        }
        first
    }

    /// Returns the index that the step for `point` has, or will have.
    fn step_at(&mut self, point: Point) -> u32 {
        let point = self.skip_to_step(point);
        let first = self.points.first().map_or(self.all.len() as u32, |first| self.known[first]);
        *self.known.entry(point).or_insert_with(|| {
            self.points.push(point);
            first + self.points.len() as u32 - 1
        })
    }

    /// Passes the instructions that need no step.
    fn skip_to_step(&self, mut point: Point) -> Point {
        loop {
            match self.rule.builder.get(point.op) {
                Some(&Op::Gap(gap)) => point.gap = gap,
                Some(Op::OpenGroup) => {}
                Some(Op::CloseGroup) => point.gap = Gap::new(),
                Some(&Op::Leave(length)) => point.op += length as usize,
                Some(Op::Close) | None => return Point::after_son(point.op),
                Some(_) => return point,
            }
            point.op += 1;
        }
    }

    fn gap_at(&self, point: Point) -> StepGap {
        match self.fathers.get(point.op) {
            Some(Some(father)) if !point.is_first => match father.spacing(point.gap) {
                spacing if spacing.glued_spaces() == Some(0) => StepGap::Glue,
                spacing => StepGap::Other(spacing),
            },
            _ => StepGap::None,
        }
    }

    fn step(&mut self, point: Point) -> Step {
        let is_plain = self.version == Version::Plain;
        let other =
            |other| Action::Other(other, if is_plain { Version::Plain } else { Version::General });
        let mut next = Point::after_son(point.op + 1);
        let action = match self.rule.builder.get(point.op) {
            Some(&Op::Open(format)) => {
                next.is_first = true;
                Action::Open(format)
            }
            Some(Op::Close)
                if is_plain && self.skip_to_step(next).op >= self.rule.builder.len() =>
            {
                next = point;
                Action::CloseLast
            }
            Some(Op::Close) => Action::Close,
            Some(Op::Text(..)) => match self.short_text(point, &mut next) {
                Some(text) => Action::ShortText(text),
                None => other(Other::Text(point.op as u32)),
            },
            Some(&Op::Dummy { entry, .. }) => {
                let plain = plain_action(&self.rule.entries[entry as usize], entry);
                plain.filter(|_| is_plain).unwrap_or(other(Other::Entry(entry)))
            }
            Some(&Op::Repeat { sublist, length, gap }) => {
                next = Point { op: point.op + 1, ..point };
                let if_empty = self.step_at(Point { op: next.op + length as usize, ..point });
                // In the first round, this gap replaces the one that the body may start with.
                if let Some(gap) = gap {
                    next.gap = gap;
                    next.op += usize::from(matches!(self.rule.builder[next.op], Op::Gap(_)));
                }
                let spot = &self.rule.sublists[sublist as usize].spot;
                match spot.part {
                    Part::Sublist(before, after) if is_plain => {
                        let below = (!spot.path.is_empty()).then_some(sublist);
                        Action::Repeat { list: Sublist { before, after, below }, if_empty }
                    }
                    _ => other(Other::Repeat { sublist, if_empty }),
                }
            }
            Some(&Op::Again { length }) => {
                let body = self.step_at(Point::after_son(next.op - length as usize));
                if is_plain { Action::Again(body) } else { other(Other::Again(body)) }
            }
            Some(Op::Choose { function, arms }) => {
                let arm = |&skipped| Point { op: point.op + 1 + skipped as usize, ..point };
                let arms = arms.iter().map(|skipped| self.step_at(arm(skipped))).collect();
                next = point;
                let function = *function;
                if is_plain {
                    Action::Choose { function, arms }
                } else {
                    other(Other::Choose { function, arms })
                }
            }
            Some(Op::Gap(_) | Op::OpenGroup | Op::CloseGroup | Op::Leave(_)) | None => {
                next = point;
                if is_plain { Action::Return } else { other(Other::Return) }
            }
        };
        Step { action, gap: self.gap_at(point), next: self.step_at(next), rule: self.index }
    }

    /// Returns the string at `point`, if it is short and ordinary. The strings that are glued after
    /// it are joined to it while they fit, and `next` is moved past them.
    fn short_text(&self, point: Point, next: &mut Point) -> Option<ShortText> {
        let ordinary = |point: Point| match self.rule.builder.get(point.op)? {
            Op::Text(text, look) if look.mode == Mode::Always => ShortText::new(text),
            _ => None,
        };
        let mut text = ordinary(point).filter(|_| self.version == Version::Plain)?;
        loop {
            let later = self.skip_to_step(*next);
            let spaces = match self.gap_at(later) {
                StepGap::Other(spacing) => spacing.glued_spaces(),
                gap => (gap == StepGap::Glue).then_some(0),
            };
            let joined = spaces.zip(ordinary(later)).and_then(|(spaces, later)| {
                let spaces = " ".repeat(spaces.into());
                ShortText::new(&[text.as_str(), &spaces, later.as_str()].concat())
            });
            let Some(joined) = joined else { return Some(text) };
            (text, *next) = (joined, Point::after_son(later.op + 1));
        }
    }
}

/// Returns the plain action for the `entry` at `index`, if it only prints a part of its node: as a
/// string, or by a call that hides no annotation and sets no level.
fn plain_action(entry: &Entry, index: u32) -> Option<Action> {
    let makes_plain_call = matches!(entry.look.show, Show::Text | Show::Spelling)
        && matches!(entry.level, Level::By(_))
        && entry.hides.is_empty();
    if entry.look.mode != Mode::Always || !(entry.terminal || makes_plain_call) {
        return None;
    }
    let how = Use { show: entry.look.show, context: (!entry.terminal).then_some(entry.context) };
    match (entry.variable.origin, &*entry.variable.spot.path) {
        (Origin::Element, []) => Some(Action::Element(how)),
        (Origin::Subject, []) => Some(Action::Same(index, how)),
        (Origin::Subject, &[PathStep::Son(son)]) => Some(Action::Son(son, how)),
        (Origin::Subject, _) => Some(Action::Path(index, how)),
        _ => None,
    }
}
