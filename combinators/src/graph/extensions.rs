//! What the programs of one grammar share: its extensions, and the rules that dependent sequences
//! pick.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Blank, Program, RuleKey, Strictness};
use crate::error::GrammarError;

/// The most programs of dependent rules that are kept. The input picks those rules, so they must
/// not pile up without end.
const MAX_KEPT: usize = 1024;

/// What one extension adds.
#[derive(Clone, Default)]
pub(crate) struct Additions {
    /// The rules that gain an alternative, each with the function that makes it. The type of that
    /// function depends on the rule's value, so it is erased here.
    pub(crate) alternatives: Vec<(RuleKey, Arc<dyn Any + Send + Sync>)>,
    /// The words that identifiers may no longer be.
    pub(crate) reserved: Vec<String>,
}

pub(crate) struct Extensions {
    all: Vec<Additions>,
    dependents: Mutex<FxHashMap<(RuleKey, Blank, Strictness), Arc<Program>>>,
}

impl Extensions {
    pub(crate) fn new(all: Vec<Additions>) -> Self {
        Self { all, dependents: Mutex::default() }
    }

    pub(crate) fn reserved_words(&self) -> impl Iterator<Item = &str> {
        self.all.iter().flat_map(|extension| &extension.reserved).map(String::as_str)
    }

    pub(crate) fn extended_rules(&self) -> impl Iterator<Item = &RuleKey> {
        self.all.iter().flat_map(|extension| &extension.alternatives).map(|(key, _)| key)
    }

    /// Returns the alternatives that a rule gains, those of the last extension first.
    pub(crate) fn additions(&self, rule: &RuleKey) -> Vec<&(dyn Any + Send + Sync)> {
        let all = self.all.iter().rev().flat_map(|extension| &extension.alternatives);
        all.filter(|(key, _)| key == rule).map(|(_, make)| &**make).collect()
    }

    /// Returns the program of a rule that a dependent sequence has picked. `build` is called only
    /// if none is kept for that rule, blank and strictness.
    pub(crate) fn dependent(
        &self,
        key: (RuleKey, Blank, Strictness),
        build: impl FnOnce() -> Result<Arc<Program>, GrammarError>,
    ) -> Result<Arc<Program>, GrammarError> {
        // The lock is not held while building, which runs the user's code.
        let kept = || self.dependents.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(program) = kept().get(&key) {
            return Ok(Arc::clone(program));
        }
        let program = build()?;
        let mut kept = kept();
        if kept.len() == MAX_KEPT {
            kept.clear();
        }
        Ok(Arc::clone(kept.entry(key).or_insert(program)))
    }
}
