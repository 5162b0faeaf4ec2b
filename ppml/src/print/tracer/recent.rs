//! Remembers how far the matcher gets on a node's operator, its arity and whether it starts with a
//! value.

use crate::matching::Decision;
use crate::print::applying::{Applier, Result, Setting};
use crate::tree::{Son, Symbol};

const SLOTS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
struct Top {
    operator: Option<Symbol>,
    /// Twice its arity, and one more if its first son is a value.
    shape: u32,
    context: Symbol,
    level: i64,
}

/// For one applier. A new top takes the slot of an older one.
pub(super) struct Recent(Box<[(Top, Decision); SLOTS]>);

impl Recent {
    pub(super) fn new() -> Self {
        let impossible = Top { operator: None, shape: 1, context: Symbol(0), level: 0 };
        Self(Box::new([(impossible, Decision::Rule(0)); SLOTS]))
    }

    /// The index of the first rule that matches a node of the forest, or 0.
    #[inline(always)]
    pub(super) fn rule_for(
        &mut self,
        applier: &mut Applier<'_>,
        node: Son,
        setting: &Setting,
    ) -> Result<u32> {
        let (operator, sons) = (node.operator(), applier.forest.sons(node));
        let shape =
            2 * sons.len() as u32 + u32::from(sons.first().is_some_and(|son| son.is_value()));
        let top = Top { operator, shape, context: setting.context, level: setting.level };
        let mixed = operator.map_or(0, |it| it.0) ^ shape << 10 ^ setting.context.0 << 20;
        let slot =
            &mut self.0[(mixed.wrapping_mul(0x9E37_79B1) >> (u32::BITS - SLOTS.ilog2())) as usize];
        if slot.0 != top {
            *slot = (top, applier.decide_by_top(node, setting));
        }
        match slot.1 {
            Decision::Rule(rule @ 1..) => Ok(rule),
            decision => applier.rule_from(decision, node, setting),
        }
    }
}
