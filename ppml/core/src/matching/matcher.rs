//! The matcher: one graph of decisions that finds the first of a list of patterns to match a tree.
//!
//! A *switch* takes one reading of the tree, such as the operator of its first son, and branches on
//! it. A *guard* stands for a `where` condition, which the caller has to compute. A leaf is the
//! number of a rule. `compile.rs` builds the graph.

use super::{Decision, Probe, Spot, Step, VALUE};

/// From this many sons on, nodes have the same [top](Matcher::decide_by_top).
pub(crate) const MANY_SONS: usize = 7;

/// A number that is read off the tree. A path leads from the root to the subtree that is read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// The number of a node's operator (the PPML paper's `n`), or a special number for a value.
    Head(Box<[Step]>),
    /// The number of a node's sons (the paper's `a`). A value has none, not even 0.
    Arity(Box<[Step]>),
    /// The number of a value's text.
    Text(Box<[Step]>),
    /// The level at which a printing rule is called, which `!` tests.
    Level,
    /// 1 if the path, which ends in an annotation or a name, leads somewhere.
    Exists(Box<[Step]>),
    /// 1 if two parts of the tree are equal, as a repeated variable requires.
    Equal(Box<[Spot; 2]>),
}

impl Reading {
    /// Returns the path to the subtree that is read, if there is exactly one.
    pub(crate) fn path(&self) -> Option<&[Step]> {
        match self {
            Self::Head(path) | Self::Arity(path) | Self::Text(path) | Self::Exists(path) => {
                Some(path)
            }
            Self::Level | Self::Equal(_) => None,
        }
    }

    /// Returns the same reading with a path that counts from the front of the node at `list`, given
    /// its `arity`: the last of three sons is the third. Returns `None` if the path does not count
    /// from the end of that node.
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

    /// Takes this reading of the tree behind `probe`.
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

/// A decision that picks `rule` if its `where` condition holds, and else goes on to `otherwise`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub rule: u32,
    pub otherwise: Decision,
}

/// A decision that takes one reading and branches on the number that it gives.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Switch {
    pub(crate) reading: Reading,
    /// The least number, the greatest number and the decision of each branch. The ranges are in
    /// rising order and do not overlap. There is at least one.
    pub(crate) cases: Vec<(i64, i64, Decision)>,
    pub(crate) otherwise: Decision,
    /// A jump table, with the decision for each number from `least` on. It is empty if the cases
    /// are too far apart.
    dense: Vec<Decision>,
    least: i64,
    /// The reading in short, if it is one of the two that functions mostly take.
    pub(crate) of_argument: OfArgument,
}

/// A reading of the top of the root's son at some index, which for a function is an argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum OfArgument {
    Head(u32),
    Arity(u32),
    /// The reading is any other.
    No,
}

impl Switch {
    pub fn new(reading: Reading, cases: Vec<(i64, i64, Decision)>, otherwise: Decision) -> Self {
        let (low, high) = (cases[0].0, cases[cases.len() - 1].1);
        let of_argument = match (&reading, reading.path()) {
            (Reading::Head(_), Some(&[Step::Son(index)])) => OfArgument::Head(index),
            (Reading::Arity(_), Some(&[Step::Son(index)])) => OfArgument::Arity(index),
            _ => OfArgument::No,
        };
        let mut switch =
            Self { reading, cases, otherwise, dense: Vec::new(), least: low, of_argument };
        if high.abs_diff(low) < 64 + 4 * switch.cases.len() as u64 {
            switch.dense = (low..=high).map(|number| switch.search(number)).collect();
        }
        switch
    }

    /// Returns where to go when the reading gives `number`.
    #[inline(always)]
    pub(crate) fn branch(&self, number: i64) -> Decision {
        match self.dense.get(number.wrapping_sub(self.least) as usize) {
            Some(&decision) => decision,
            None if self.dense.is_empty() => self.search(number),
            None => self.otherwise,
        }
    }

    /// Does what [`branch`](Self::branch) does, with no jump table.
    fn search(&self, number: i64) -> Decision {
        match self.cases.get(self.cases.partition_point(|case| case.1 < number)) {
            Some(&(low, _, decision)) if low <= number => decision,
            _ => self.otherwise,
        }
    }

    /// Returns whether all the arities from `least` on take the same branch.
    fn is_constant_from(&self, least: i64) -> bool {
        let takes_all = |low, high| low <= least && high >= i64::from(u32::MAX);
        self.cases.iter().all(|&(low, high, _)| high < least || takes_all(low, high))
    }

    /// Returns all the decisions that this switch can lead to.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Decision> {
        self.cases.iter().map(|case| case.2).chain([self.otherwise])
    }
}

/// The graph of decisions for one or more lists of patterns.
pub struct Matcher {
    /// Where to start for each list of patterns.
    pub starts: Vec<Decision>,
    pub switches: Vec<Switch>,
    pub guards: Vec<Guard>,
}

impl Matcher {
    /// Follows the switches from `decision`. Returns `Ok` with the rule that matches (0 for none),
    /// or `Err` with the index of a guard, whose condition the caller must compute before going on.
    #[inline(always)]
    pub(crate) fn decide<P: Probe>(&self, mut decision: Decision, probe: &P) -> Result<u32, u32> {
        loop {
            decision = match decision {
                Decision::Switch(switch) => {
                    let switch = &self.switches[switch as usize];
                    switch.branch(switch.reading.read(probe))
                }
                Decision::Rule(rule) => return Ok(rule),
                Decision::Guard(guard) => return Err(guard),
            };
        }
    }

    /// Follows the switches from `decision` for as long as they read only the level, the root's
    /// operator and arity, and that its first son is a value. Returns where that stops.
    ///
    /// All nodes that agree in those get equally far, so a printer can remember the result. All
    /// arities from [`MANY_SONS`] on count as agreeing.
    pub(crate) fn decide_by_top(&self, mut decision: Decision, probe: &impl Probe) -> Decision {
        while let Decision::Switch(switch) = decision
            && let switch = &self.switches[switch as usize]
            && match &switch.reading {
                Reading::Head(path) if **path == [Step::Son(0)] => probe.head(path) == VALUE,
                Reading::Head(path) => path.is_empty(),
                Reading::Arity(path) => {
                    let many = MANY_SONS as i64;
                    path.is_empty() && (probe.arity(path) < many || switch.is_constant_from(many))
                }
                other => *other == Reading::Level,
            }
        {
            decision = switch.branch(switch.reading.read(probe));
        }
        decision
    }

    /// Calls `visit` for each of `starts` and for the target of each edge that can be reached from
    /// them. So a decision is visited once for each way that leads directly to it.
    pub(crate) fn reach(&self, starts: &[Decision], mut visit: impl FnMut(Decision)) {
        let (mut pending, mut seen) = (starts.to_vec(), rustc_hash::FxHashSet::default());
        while let Some(decision) = pending.pop() {
            visit(decision);
            if !seen.insert(decision) {
                continue;
            }
            match decision {
                Decision::Switch(switch) => {
                    pending.extend(self.switches[switch as usize].targets())
                }
                Decision::Guard(guard) => pending.push(self.guards[guard as usize].otherwise),
                Decision::Rule(_) => {}
            }
        }
    }
}
