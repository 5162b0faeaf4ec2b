//! Writes a matcher out for people to read, in the notation of the PPML paper.
//!
//! There `t` is the tree, `t↓1.2.s` the second son of its first son, `n(…)` an operator and `a(…)`
//! an arity. A matcher is a nest of tests such as `if (n(t) == add) { … }`.

use std::fmt::{self, Formatter};

use rustc_hash::FxHashMap;

use super::{Decision, Matcher, Names, Part, Reading, Spot, Step, VALUE};
use crate::syntax::as_operator;
use crate::tree::{Symbol, quote};

/// A decision nested deeper than this gets a label and starts again at the margin.
const MAX_NESTING: usize = 24;

/// The matcher as nested `if`s. A decision that several lead to is listed once, under a label.
pub(crate) struct Listing<'a> {
    matcher: &'a Matcher,
    names: &'a Names,
    /// Gives the text that stands for the rule of a number.
    rule: &'a dyn Fn(u32) -> String,
    /// What each line starts with.
    margin: &'a str,
    /// How many ways lead to each decision.
    uses: FxHashMap<Decision, u32>,
    /// The label, from 1, of each decision that a `goto` has named so far.
    labels: FxHashMap<Decision, usize>,
    /// The decisions that have a label, in the order of their labels.
    labelled: Vec<Decision>,
}

impl<'a> Listing<'a> {
    pub(crate) fn new(
        matcher: &'a Matcher,
        names: &'a Names,
        margin: &'a str,
        rule: &'a dyn Fn(u32) -> String,
    ) -> Self {
        Self {
            matcher,
            names,
            rule,
            margin,
            uses: FxHashMap::default(),
            labels: FxHashMap::default(),
            labelled: Vec::new(),
        }
    }

    /// Writes one of the matcher's starts for each of `titles`, under that title unless it is
    /// empty. The labelled decisions follow.
    pub(crate) fn write(mut self, titles: &[String], f: &mut Formatter<'_>) -> fmt::Result {
        let starts = &self.matcher.starts[..titles.len()];
        self.matcher.reach(starts, |decision| *self.uses.entry(decision).or_default() += 1);
        for (title, &start) in titles.iter().zip(starts) {
            if !title.is_empty() {
                writeln!(f, "{title}")?;
            }
            self.decision(start, 1, f)?;
        }
        // Writing a labelled decision can add more labels.
        let mut listed = 0;
        while let Some(&decision) = self.labelled.get(listed) {
            listed += 1;
            writeln!(f, "{}L{listed}:", self.margin)?;
            self.tests(decision, 1, f)?;
        }
        Ok(())
    }

    fn margin(&self, depth: usize) -> String {
        self.margin.to_owned() + &"  ".repeat(depth)
    }

    /// Whether `decision` is a test that only one way leads to, so that it needs no label.
    fn is_inline(&self, decision: Decision) -> bool {
        !matches!(decision, Decision::Rule(_)) && self.uses[&decision] == 1
    }

    /// Writes a branch: a `return`, the tests of `decision` themselves, or a `goto` to them.
    fn decision(&mut self, decision: Decision, depth: usize, f: &mut Formatter<'_>) -> fmt::Result {
        match decision {
            Decision::Rule(rule) => {
                writeln!(f, "{}return {};", self.margin(depth), (self.rule)(rule))
            }
            _ if self.is_inline(decision) && depth < MAX_NESTING => self.tests(decision, depth, f),
            _ => {
                let label = *self.labels.entry(decision).or_insert_with(|| {
                    self.labelled.push(decision);
                    self.labelled.len()
                });
                writeln!(f, "{}goto L{label};", self.margin(depth))
            }
        }
    }

    /// Writes a switch or a guard as a chain of `if` and `else if`. The chain goes on into the
    /// decision for "otherwise" for as long as that needs no label.
    fn tests(
        &mut self,
        mut decision: Decision,
        depth: usize,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let (margin, mut opening) = (self.margin(depth), "if");
        loop {
            let (cases, otherwise) = match decision {
                Decision::Switch(switch)
                    if let Some(switch) = self.matcher.switches.get(switch as usize) =>
                {
                    let case = |&(low, high, next)| {
                        (self.names.condition(&switch.reading, low, high), next)
                    };
                    (switch.cases.iter().map(case).collect(), switch.otherwise)
                }
                Decision::Guard(guard) => {
                    let super::Guard { rule, otherwise } = self.matcher.guards[guard as usize];
                    (
                        vec![(format!("where {}", (self.rule)(rule)), Decision::Rule(rule))],
                        otherwise,
                    )
                }
                _ => return writeln!(f, "{margin}compiled to Rust;"),
            };
            for (condition, next) in cases {
                writeln!(f, "{margin}{opening} ({condition}) {{")?;
                self.decision(next, depth + 1, f)?;
                opening = "} else if";
            }
            decision = otherwise;
            if !self.is_inline(decision) {
                break;
            }
        }
        writeln!(f, "{margin}}} else {{")?;
        self.decision(decision, depth + 1, f)?;
        writeln!(f, "{margin}}}")
    }
}

impl Names {
    /// Returns the name of an operator as a pattern writes it, in quotes if it needs them.
    pub(crate) fn operator(&self, symbol: Symbol) -> String {
        as_operator(self.operators.name(symbol))
    }

    /// Returns one step of a path as text. Sons count from 1.
    pub(crate) fn step(&self, step: Step) -> String {
        match step {
            Step::Son(index) => format!("{}.", index + 1),
            Step::FromEnd(back) => format!("-{back}."),
            Step::Named(name) => format!("{}.", as_operator(self.values.name(name))),
            Step::Annotation(Some(name)) => format!("^{}.", self.operator(name)),
            Step::Annotation(None) => "^*.".into(),
        }
    }

    /// Returns the paper's `t↓path` for a part of a tree, with `root` in place of `t`.
    pub(crate) fn spot(&self, root: &str, path: &[Step], part: Part) -> String {
        let mut steps: String = path.iter().map(|&step| self.step(step)).collect();
        if let Part::Sublist(before, after) = part {
            steps += &format!("*_{}^{after}.", before + 1);
        }
        let subtree = if steps.is_empty() { root.into() } else { format!("{root}↓{steps}s") };
        if part == Part::Operator { format!("n({subtree})") } else { subtree }
    }

    /// Returns the text of the test that `reading` lies from `low` to `high`.
    fn condition(&self, reading: &Reading, low: i64, high: i64) -> String {
        let among = |subject: String, name: &dyn Fn(Symbol) -> String| {
            let one = |number| format!("{subject} == {}", name(Symbol(number as u32)));
            (low..=high).map(one).collect::<Vec<_>>().join(" || ")
        };
        let within = |subject: String| match (low, high) {
            _ if low == high => format!("{subject} == {low}"),
            (i64::MIN, _) => format!("{subject} <= {high}"),
            (_, i64::MAX) => format!("{subject} >= {low}"),
            _ => format!("{low} <= {subject} <= {high}"),
        };
        let subtree = self.spot("t", reading.path().unwrap_or_default(), Part::Whole);
        match reading {
            Reading::Head(_) if low == VALUE => format!("atom({subtree})"),
            Reading::Head(_) => among(format!("n({subtree})"), &|symbol| self.operator(symbol)),
            Reading::Text(_) => among(subtree, &|symbol| quote(self.values.name(symbol))),
            Reading::Arity(_) => within(format!("a({subtree})")),
            Reading::Level => within("level".into()),
            Reading::Exists(_) => format!("has({subtree})"),
            Reading::Equal(spots) => {
                spots.each_ref().map(|Spot { path, part }| self.spot("t", path, *part)).join(" == ")
            }
        }
    }
}
