//! A cache in front of the matcher.
//!
//! Most patterns look only at the *top* of a node: its operator, its arity and whether its first
//! son is a value. So once one `plus` with two sons has been matched, the next needs a single
//! look-up. If a pattern looks deeper, the cache gives the decision to go on from.

use crate::matching::{Decision, MANY_SONS};
use crate::print::applying::{Applier, CallSetting, Result, UNLIMITED};
use crate::tree::{Son, Symbol, View};

/// How many slots one operator has in one context: two for each arity.
const SHAPES: usize = 2 * (MANY_SONS + 1);
const SLOTS: usize = 64 * SHAPES;

#[derive(Clone, Copy)]
struct Slot {
    /// The operator and the context. The index of the slot tells the rest of the top.
    key: u64,
    decision: Decision,
}

/// How far the matcher got on some recent tops, with no depth limit. It must be used with one
/// applier only. Each top has one slot, and takes it from any other that was there.
pub(crate) struct RecentTops(Box<[Slot; SLOTS]>);

/// Returns the index and the key of the slot for a node with these `sons`.
#[inline(always)]
fn slot_of(operator: Symbol, sons: &[Son], context: Symbol) -> (usize, u64) {
    let starts_with_value = sons.first().is_some_and(|son| son.is_value());
    let shape = 2 * sons.len().min(MANY_SONS) + usize::from(starts_with_value);
    // The first 64 operators share no slot. An odd step keeps the contexts mostly apart.
    let index = (operator.0 as usize).wrapping_mul(SHAPES) + shape + 379 * context.0 as usize;
    (index % SLOTS, u64::from(operator.0) << 32 | u64::from(context.0))
}

impl RecentTops {
    pub(super) fn new() -> Self {
        Self(Box::new([Slot { key: u64::MAX, decision: Decision::Rule(0) }; SLOTS]))
    }

    /// Returns the index of the rule for a node, if its top alone is known to decide that.
    #[inline(always)]
    pub(crate) fn known_rule(
        &self,
        operator: Symbol,
        sons: &[Son],
        context: Symbol,
    ) -> Option<u32> {
        let (index, own_key) = slot_of(operator, sons, context);
        match self.0[index] {
            Slot { key, decision: Decision::Rule(rule @ 1..) } if key == own_key => Some(rule),
            _ => None,
        }
    }

    /// Returns the index of the first rule that matches `node`, or 0.
    #[inline(always)]
    pub(super) fn rule_for(
        &mut self,
        applier: &mut Applier<'_>,
        node: View<'_>,
        setting: &CallSetting,
    ) -> Result<u32> {
        let View::Son(node) = node else { return applier.rule_for(node, setting) };
        let Some(operator) = node.operator().filter(|_| setting.level == UNLIMITED) else {
            return applier.rule_for(View::Son(node), setting);
        };
        let (index, key) = slot_of(operator, applier.forest.sons(node), setting.context);
        let slot = &mut self.0[index];
        if slot.key != key {
            *slot = Slot { key, decision: applier.decide_by_top(node, setting) };
        }
        match slot.decision {
            Decision::Rule(rule @ 1..) => Ok(rule),
            decision => applier.rule_from(decision, node, setting),
        }
    }
}
