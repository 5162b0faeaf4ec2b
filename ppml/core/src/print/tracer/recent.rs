//! A cache in front of the matcher.
//!
//! Most patterns look only at the *top* of a node: its operator, its arity and whether its first
//! son is a value. So once one `plus` with two sons has been matched, the next needs a single
//! look-up. If a pattern looks deeper, the cache gives the decision to go on from.

use crate::matching::Decision;
use crate::print::applying::{Applier, CallSetting, Result};
use crate::tree::{Son, Symbol};

const SLOTS: usize = 256;

/// The top of a node, with the parts of a setting that the matcher reads.
#[derive(Clone, Copy, PartialEq)]
struct Top {
    operator: Option<Symbol>,
    /// Twice the node's arity, and one more if its first son is a value.
    shape: u32,
    context: Symbol,
    level: i64,
}

/// How far the matcher got on some recent tops. It must be used with one applier only. Each top has
/// one slot, and takes it from any other that was there.
pub(super) struct RecentTops(Box<[(Top, Decision); SLOTS]>);

impl RecentTops {
    pub(super) fn new() -> Self {
        // No node has no sons and a first son too, so the empty slots match nothing.
        let impossible = Top { operator: None, shape: 1, context: Symbol(0), level: 0 };
        Self(Box::new([(impossible, Decision::Rule(0)); SLOTS]))
    }

    /// The index of the first rule that matches a node of the forest, or 0.
    #[inline(always)]
    pub(super) fn rule_for(
        &mut self,
        applier: &mut Applier<'_>,
        node: Son,
        setting: &CallSetting,
    ) -> Result<u32> {
        let operator = node.operator();
        let sons = applier.forest.sons(node);
        let shape =
            2 * sons.len() as u32 + u32::from(sons.first().is_some_and(|son| son.is_value()));
        let top = Top { operator, shape, context: setting.context, level: setting.level };
        // Multiplying by 2³² over the golden ratio spreads the keys over the high bits.
        let mixed = operator.map_or(0, |it| it.0) ^ (shape << 10) ^ (setting.context.0 << 20);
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
