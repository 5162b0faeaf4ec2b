//! The matcher: one graph of decisions for a list of patterns.

use super::{Decision, OnForest, OnTerms, Probe, Spot, Step, VALUE};

/// A number read off the tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// The number of a node's operator: the paper's `n`.
    Head(Box<[Step]>),
    /// The paper's `a`. A value has none.
    Arity(Box<[Step]>),
    /// The number of a value's text.
    Text(Box<[Step]>),
    Level,
    /// 1 if there is such an annotation.
    Exists(Box<[Step]>),
    /// 1 if the two are equal.
    Equal(Box<[Spot; 2]>),
}

impl Reading {
    pub(crate) fn path(&self) -> Option<&[Step]> {
        match self {
            Self::Head(path) | Self::Arity(path) | Self::Text(path) | Self::Exists(path) => {
                Some(path)
            }
            Self::Level | Self::Equal(_) => None,
        }
    }

    /// Once a list's arity is known, a son counted from its end is the same place as one counted
    /// from its front.
    pub(super) fn counted_from_the_front(&self, list: &[Step], arity: u32) -> Option<Self> {
        let &[Step::FromEnd(back), ..] = self.path()?.strip_prefix(list)? else { return None };
        let mut reading = self.clone();
        if let Self::Head(path) | Self::Arity(path) | Self::Text(path) | Self::Exists(path) =
            &mut reading
        {
            path[list.len()] = Step::Son(arity.checked_sub(back)?);
        }
        Some(reading)
    }

    #[inline(always)]
    pub(crate) fn read(&self, probe: &impl Probe) -> i64 {
        match self {
            Self::Head(path) => probe.head(path),
            Self::Arity(path) => probe.arity(path),
            Self::Level => probe.level(),
            Self::Text(path) => probe.text(path),
            Self::Exists(path) => probe.exists(path),
            Self::Equal(spots) => {
                probe.equal(spots.each_ref().map(|spot| (&*spot.path, spot.part)))
            }
        }
    }
}

/// A rule that matches if its condition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub rule: u32,
    pub otherwise: Decision,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Switch {
    pub(crate) reading: Reading,
    /// Ranges in rising order, with none in common. There is at least one.
    pub(crate) cases: Vec<(i64, i64, Decision)>,
    pub(crate) otherwise: Decision,
    /// The decision for each number from that of the first case on. Empty if they are too far
    /// apart.
    dense: Vec<Decision>,
}

impl Switch {
    pub fn new(reading: Reading, cases: Vec<(i64, i64, Decision)>, otherwise: Decision) -> Self {
        let (low, high) = (cases[0].0, cases[cases.len() - 1].1);
        let mut switch = Self { reading, cases, otherwise, dense: Vec::new() };
        if high.abs_diff(low) < 4 * switch.cases.len() as u64 {
            switch.dense = (low..=high).map(|number| switch.branch(number)).collect();
        }
        switch
    }

    #[inline(always)]
    pub(crate) fn branch(&self, number: i64) -> Decision {
        if !self.dense.is_empty() {
            let index = number.wrapping_sub(self.cases[0].0) as usize;
            return self.dense.get(index).copied().unwrap_or(self.otherwise);
        }
        match self.cases.get(self.cases.partition_point(|case| case.1 < number)) {
            Some(&(low, _, decision)) if low <= number => decision,
            _ => self.otherwise,
        }
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Decision> {
        self.cases.iter().map(|case| case.2).chain([self.otherwise])
    }
}

pub enum Switches {
    Table(Vec<Switch>),
    /// Generated Rust, which goes from the switch of that number to a rule or a guard.
    Code(fn(&OnForest<'_>, u32) -> Decision, fn(&OnTerms<'_>, u32) -> Decision),
}

pub struct Matcher {
    /// Where to start for each list of patterns.
    pub starts: Vec<Decision>,
    pub switches: Switches,
    pub guards: Vec<Guard>,
}

impl Matcher {
    /// Goes on from `decision` to a rule, or else to the number of a guard.
    #[inline(always)]
    pub(crate) fn decide<P: Probe>(&self, mut decision: Decision, probe: &P) -> Result<u32, u32> {
        loop {
            decision = match (decision, &self.switches) {
                (Decision::Switch(switch), Switches::Table(switches)) => {
                    let switch = &switches[switch as usize];
                    switch.branch(switch.reading.read(probe))
                }
                (Decision::Switch(switch), &Switches::Code(on_forest, on_terms)) => {
                    probe.run(on_forest, on_terms, switch)
                }
                (Decision::Rule(rule), _) => return Ok(rule),
                (Decision::Guard(guard), _) => return Err(guard),
            };
        }
    }

    /// Goes on from `decision` for as long as it reads only the level, the top node's operator and
    /// arity, and that its first son is a value.
    pub(crate) fn decide_by_top(&self, mut decision: Decision, probe: &impl Probe) -> Decision {
        while let Decision::Switch(switch) = decision
            && let Some(switch) = self.table().get(switch as usize)
            && match &switch.reading {
                Reading::Head(path) if **path == [Step::Son(0)] => probe.head(path) == VALUE,
                Reading::Head(path) | Reading::Arity(path) => path.is_empty(),
                other => *other == Reading::Level,
            }
        {
            decision = switch.branch(switch.reading.read(probe));
        }
        decision
    }

    /// Its switches, unless they are Rust.
    pub(crate) fn table(&self) -> &[Switch] {
        if let Switches::Table(switches) = &self.switches { switches } else { &[] }
    }

    /// Calls `visit` for each way to a decision from `starts`, following each decision once.
    pub(crate) fn reach(&self, starts: &[Decision], mut visit: impl FnMut(Decision)) {
        let (mut pending, mut seen) = (starts.to_vec(), rustc_hash::FxHashSet::default());
        while let Some(decision) = pending.pop() {
            visit(decision);
            match decision {
                _ if !seen.insert(decision) => {}
                Decision::Switch(switch) => pending.extend(
                    self.table().get(switch as usize).into_iter().flat_map(Switch::targets),
                ),
                Decision::Guard(guard) => pending.push(self.guards[guard as usize].otherwise),
                Decision::Rule(_) => {}
            }
        }
    }
}
