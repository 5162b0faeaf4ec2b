//! Remembers the results of those expressions of rules that look only at the tops of their nodes.
//!
//! Most conditions are like `rank(*a) < rank(*e)`: they ask for the operator and the arity of a
//! node or two, and for nothing below. Then all nodes with the same two *tops* give the same
//! result, since functions are pure. The machine notes whether a run has used any more, so this
//! needs no analysis of the code, and holds for just the tops for which it is true: `depth(*e)` may
//! be remembered for a name, and computed each time for a call.

use rustc_hash::FxHashMap;

use super::{Focus, Function, Host, Machine, Origin};
use crate::input::Diagnostic;
use crate::matching::{Hidden, Matching, Root};
use crate::tree::{Term, View};

/// A top is the number of an operator times this, plus an arity below it.
const ARITIES: usize = 8;
/// The top of any value.
const VALUE: u32 = u32::MAX;
/// How many results are kept.
const MAX_KNOWN: usize = 1 << 16;

/// A function of a rule, and the tops of the nodes of its variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    function: u32,
    tops: u64,
}

/// It must be used with one program and one forest only.
#[derive(Default)]
pub(crate) struct Recall {
    /// `None` says that the result depends on more than the key.
    known: FxHashMap<Key, Option<Term>>,
}

/// Returns the key for `function`, which has that `number`, if it has one or two variables and
/// their nodes are small ones of the forest.
#[inline(always)]
fn key(function: &Function, number: u32, matching: &Matching<'_>, focus: Focus<'_>) -> Option<Key> {
    if function.variables.len() > 2 {
        return None;
    }
    let mut tops = 0;
    for variable in &function.variables {
        let root = match variable.origin {
            Origin::Subject => Root::Tree(focus.subject, focus.hidden),
            Origin::Element => Root::Tree(focus.element, Hidden::NONE),
            Origin::Local(_) | Origin::Computed(_) => return None,
        };
        let View::Son(son) = matching.follow(root, &variable.spot.path)? else { return None };
        let top = match (son.operator(), matching.forest.sons(son).len()) {
            (None, _) => VALUE,
            (Some(operator), arity @ ..ARITIES) => operator.0 * ARITIES as u32 + arity as u32,
            (Some(_), _) => return None,
        };
        tops = tops << u32::BITS | u64::from(top);
    }
    Some(Key { function: number, tops })
}

impl Recall {
    /// Returns the value of a rule's `function` on the nodes in `focus`, if that is known.
    #[inline(always)]
    pub(crate) fn known(
        &self,
        machine: &Machine<'_>,
        function: u32,
        matching: &Matching<'_>,
        focus: Focus<'_>,
    ) -> Option<&Term> {
        let key = key(&machine.program.functions[function as usize], function, matching, focus)?;
        self.known.get(&key)?.as_ref()
    }

    /// Returns the value of a rule's `function`, and runs `machine` for it unless it is known.
    pub(crate) fn evaluate(
        &mut self,
        machine: &mut Machine<'_>,
        function: u32,
        matching: &Matching<'_>,
        host: &mut impl Host,
    ) -> Result<Term, Diagnostic> {
        let own = &machine.program.functions[function as usize];
        let key = key(own, function, matching, host.focus());
        let known = key.and_then(|key| self.known.get(&key));
        if let Some(Some(value)) = known {
            return Ok(value.clone());
        }
        let value = machine.evaluate(function, matching, host)?;
        if let (Some(key), None, ..MAX_KNOWN) = (key, known, self.known.len()) {
            let holds_for_key = !machine.has_looked_deep && !matches!(value, Term::Son(_));
            self.known.insert(key, holds_for_key.then(|| value.clone()));
        }
        Ok(value)
    }
}
