//! The sons that a grammar can give each operator, for those who check a spec against it.

use std::collections::BTreeMap;

use super::sorts::{Heads, Sorts};
use crate::grammar::Grammar;
use crate::input::Place;
use crate::tree::Symbols;

pub(crate) struct Shapes {
    symbols: Symbols,
    sorts: Sorts,
}

impl Grammar {
    /// Numbers of sons are told apart up to twice `reach`.
    pub(crate) fn shapes(&self, reach: usize) -> Shapes {
        let signature = self.signature();
        Shapes { symbols: signature.operators(), sorts: signature.sorts(reach) }
    }
}

impl Shapes {
    /// Those that can be in a tree.
    pub(crate) fn operators(&self) -> impl Iterator<Item = &str> {
        self.symbols.names()
    }

    /// What stands for an operator among the sons of another.
    pub(crate) fn number(&self, operator: &str) -> Option<u32> {
        self.symbols.find(operator).map(|symbol| symbol.0)
    }

    /// Where an operator is first made, and for each number of its sons what can be at each rank.
    pub(crate) fn of(&self, operator: &str) -> Option<(&Place, &BTreeMap<usize, Vec<Heads>>)> {
        let (place, rows) = &self.sorts.operators[self.number(operator)? as usize];
        Some((place, &rows.0))
    }

    /// Whether that number of sons stands for the higher ones too.
    pub(crate) fn is_open(&self, length: usize) -> bool {
        length > 2 * self.sorts.reach
    }
}
