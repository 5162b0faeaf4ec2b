//! The sons that a grammar can give each operator, for checking a spec's patterns against it.

use std::collections::BTreeMap;

use super::sorts::{Heads, Signature, Sorts};
use crate::grammar::Grammar;
use crate::input::Place;
use crate::tree::Symbols;

/// The operators of a grammar's trees, and what their sons can be.
pub(crate) struct Shapes {
    symbols: Symbols,
    sorts: Sorts,
}

impl Grammar {
    /// Works out the shapes of the grammar's nodes, for patterns that name at most `reach` sons at
    /// either end. Numbers of sons are told apart up to twice that.
    pub(crate) fn shapes(&self, reach: usize) -> Shapes {
        let signature = Signature(self.sorts());
        Shapes { symbols: signature.operators(), sorts: signature.sorts(reach) }
    }
}

impl Shapes {
    /// Returns the operators that can be in a tree.
    pub(crate) fn operators(&self) -> impl Iterator<Item = &str> {
        self.symbols.names()
    }

    /// Returns the number that stands for `operator` among the sons of another.
    pub(crate) fn number(&self, operator: &str) -> Option<u32> {
        self.symbols.find(operator).map(|symbol| symbol.0)
    }

    /// Returns where the grammar first makes `operator`, and for each number of its sons, what can
    /// be at each index.
    pub(crate) fn of(&self, operator: &str) -> Option<(&Place, &BTreeMap<usize, Vec<Heads>>)> {
        let shape = &self.sorts.operators[self.number(operator)? as usize];
        Some((&shape.place, &shape.sons.0))
    }

    /// Whether the entry for `length` sons stands for all greater numbers too.
    pub(crate) fn is_open(&self, length: usize) -> bool {
        length > 2 * self.sorts.reach
    }
}
