//! Applies rules to make calls. Given the calls from before an edit, it keeps those that the edit
//! has not touched.
//!
//! An edit copies the nodes on its path, and shares all others with the old tree. So after `2.1.c`
//! in `plus(x, plus(y, z))`, the nodes `x` and `z` are the same objects as before, and their calls
//! and boxes are kept. The two `plus` nodes are new, and are matched again, since a change below a
//! node can make another rule apply. Where the rule is the same, its box is patched. Where it is
//! another, the box is made anew, with as many of the old inner calls as can be found.

use std::convert::Infallible;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Format, Text};
use rustc_hash::FxHashMap;

use super::calls::{Call, CallState, Filled, Inside, Key, Slot, Subject, all_rounds, each_dummy};
use super::frame::{CallFrame, Filling};
use super::prepared::PreparedPrinter;
use crate::compile::{Entry, Show};
use crate::expr::Origin;
use crate::input::Diagnostic;
use crate::print::applying::{Applier, CallSetting, Result, UNLIMITED, impure};
use crate::print::tracer::too_much;
use crate::tree::{Changed, Identity, Term, View, deeper};

/// How deep calls may nest. Each takes room on the native stack.
pub(super) const MAX_DEPTH: usize = 200_000;
/// How many rounds of an iteration are searched for calls to reuse, when its box is replaced.
const REUSE_ROUNDS: usize = 64;
/// How many levels of calls are searched for that.
pub(super) const REUSE_DEPTH: u32 = 2;

/// What has become of a box whose instructions were run.
pub(super) enum BoxOutcome {
    /// It is as it was.
    Kept,
    /// It has changed inside, and the box edits that say how are recorded already.
    Patched(BoxTree),
    /// It is new, and the caller must record the edit that puts it in place.
    New(BoxTree),
}

type Calls = FxHashMap<Key, Arc<Call<CallState>>>;

/// One pass over a document, which makes its calls or brings them up to date after one edit.
pub(super) struct UpdatePass<'p, 'a> {
    pub(super) applier: &'p mut Applier<'a>,
    pub(super) prepared: &'p mut PreparedPrinter<'a>,
    /// What the edit did to each node on its path, by the identity of the new node.
    pub(super) changed: FxHashMap<Identity, Changed>,
    /// The path of the box that is being brought up to date.
    pub(super) path: Vec<usize>,
    /// The box edits so far.
    pub(super) edits: Vec<BoxEdit>,
    /// The calls under `first` boxes so far.
    shared: Calls,
    /// Old calls from boxes that are being replaced, which the new boxes may use again.
    reusable: Calls,
    /// How many calls are under way.
    pub(super) depth: usize,
    /// How many more dummies may be filled. It stops rules that print without end.
    pub(super) dummies_left: usize,
    /// False once printing flat has come near a limit, so that it is not tried at each level below.
    pub(super) may_pack: bool,
    /// The results of [`holds_levels`](Self::holds_levels) so far.
    pub(super) holding_levels: FxHashMap<Identity, bool>,
}

impl<'p, 'a> UpdatePass<'p, 'a> {
    pub(super) fn new(
        applier: &'p mut Applier<'a>,
        prepared: &'p mut PreparedPrinter<'a>,
        changed: FxHashMap<Identity, Changed>,
    ) -> Self {
        Self {
            dummies_left: applier.max_nesting,
            applier,
            prepared,
            changed,
            path: Vec::new(),
            edits: Vec::new(),
            shared: Calls::default(),
            reusable: Calls::default(),
            depth: 0,
            may_pack: true,
            holding_levels: FxHashMap::default(),
        }
    }

    /// Runs the pass, and returns the call for `roots`, the list of the trees. `old` is the call
    /// for that list before the edit.
    pub(super) fn top(
        &mut self,
        roots: &Term,
        setting: CallSetting,
        old: Option<&Call<CallState>>,
    ) -> Result<Arc<Call<CallState>>> {
        let forest = self.applier.forest;
        self.applier.start_job(roots.view().sons(forest).map(View::to_term))?;
        let subject = Subject { node: roots.clone(), setting, chain: 0, shareable: false };
        let rule = self.prepared.top();
        let packed = if old.is_none() { self.packed(rule, &subject)? } else { None };
        let call = match packed {
            Some(call) => call,
            None => self.apply(rule, subject, old)?.0,
        };
        if call.state.boxes.size() > i32::MAX as u32 { Err(too_much(None)) } else { Ok(call) }
    }

    /// Fills the dummy of the entry at `index`, and adds its slot to the frame. `old` is what
    /// filled it before the edit, with its box.
    pub(super) fn dummy(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        index: u32,
        old: Option<(&Filled<CallState>, &BoxTree)>,
    ) -> Result<BoxOutcome> {
        let entry = &frame.rule.entries[index as usize];
        self.dummies_left =
            self.dummies_left.checked_sub(1).ok_or_else(|| too_much(Some(frame.rule)))?;
        let (call, mut made) = match frame.filling(self.applier, self.prepared, entry)? {
            Filling::String(value) => (
                None,
                BoxOutcome::New(self.string(value.view(), entry, frame.subject.setting.class)),
            ),
            Filling::Call(subject) => {
                let (call, made) =
                    self.call(entry, subject, old.and_then(|(old, _)| old.call.as_ref()))?;
                (Some(call), made)
            }
        };
        // Strings and computed trees are made anew at each pass, so being new does not mean that
        // they have changed. They get a box edit only if they look different.
        if let (BoxOutcome::New(new), Some((_, old))) = (&made, old)
            && (call.is_none() || matches!(entry.variable.origin, Origin::Computed(_)))
            && new == old
        {
            made = if call.is_none() { BoxOutcome::Kept } else { BoxOutcome::Patched(new.clone()) };
        }
        frame.add_slot(self.applier, self.prepared, index, call);
        Ok(made)
    }

    /// Makes the box of a value that `entry` prints as a string.
    fn string(&self, value: View<'_>, entry: &Entry, class: u32) -> BoxTree {
        match entry.look.text(value, self.applier.forest) {
            // The empty operator is not spelled at all, so it has no gap after it either.
            text if text.is_empty() && entry.look.show == Show::Spelling => {
                BoxTree::new(Format::h(), [])
            }
            text => self.prepared.text(&text, entry.look.of(value, self.applier.forest), class),
        }
    }

    /// Returns the call on `subject` that fills the dummy of `entry`, and what has become of that
    /// dummy's box. `old` is the call that filled it before the edit.
    fn call(
        &mut self,
        entry: &Entry,
        subject: Subject,
        old: Option<&Arc<Call<CallState>>>,
    ) -> Result<(Arc<Call<CallState>>, BoxOutcome)> {
        let key = subject.key();
        let setting = subject.setting;
        // If the node is on the edit's path, its old call was made on the node that it is a copy
        // of.
        let unedited =
            key.and_then(|(identity, _)| self.changed.get(&identity)).map(|it| it.old.clone());
        let was = unedited.as_ref().unwrap_or(&subject.node).view();

        // Find the call on that node from before the edit. Most often it is in this same place.
        let in_place = old.filter(|old| {
            old.state.subject.setting == setting && old.state.subject.node.view().is(was)
        });
        if in_place.is_none()
            && let Some(old) = old
        {
            self.offer_call_for_reuse(old, REUSE_DEPTH);
        }
        let earlier = in_place.or_else(|| self.reusable.get(&(was.identity()?, setting))).cloned();

        // It still holds if the node was not edited. But any attribute or brackets may have
        // changed, so a printer that reads them goes through all its calls again.
        let still_holds = unedited.is_none() && !self.applier.reads_whole_trees();
        let shared_key = key.filter(|_| subject.shareable);
        let ready =
            earlier.as_ref().filter(|_| still_holds).or_else(|| self.shared.get(&shared_key?));
        if let Some(call) = ready {
            let made = if old.is_some_and(|old| Arc::ptr_eq(old, call)) {
                BoxOutcome::Kept
            } else {
                BoxOutcome::New(call.state.boxes.clone())
            };
            return Ok((call.clone(), made));
        }

        if self.depth == MAX_DEPTH {
            return Err(too_deep(entry));
        }
        let rule = self.rule_for(subject.node.view(), &setting, subject.chain)?;
        if let Some(earlier) = &earlier
            && earlier.rule != rule
        {
            let (_, slots) = earlier.parts(self.prepared);
            self.offer_for_reuse(slots, REUSE_DEPTH);
        }
        let edits_before = self.edits.len();
        let packs = earlier.is_none()
            && rule != self.prepared.folded()
            && self.is_worth_packing(&subject, old);
        let packed = if packs { self.packed(rule, &subject)? } else { None };
        self.depth += 1;
        let (call, mut made) = match packed {
            Some(call) => (call, BoxOutcome::Kept),
            None => deeper(|| {
                self.apply(rule, subject, earlier.as_deref().filter(|it| it.rule == rule))
            })?,
        };
        self.depth -= 1;
        // Edits to a box from elsewhere mean nothing in this place, so the box goes in whole.
        if in_place.is_none() {
            self.edits.truncate(edits_before);
            made = BoxOutcome::New(call.state.boxes.clone());
        }
        if let Some(key) = shared_key {
            self.shared.insert(key, call.clone());
        }
        Ok((call, made))
    }

    /// Returns the index of the rule for `node`. If the user has folded the node, and the spec
    /// prints it at level 0 by its usual rule, that is [`folded`](PreparedPrinter::folded).
    fn rule_for(&mut self, node: View<'_>, setting: &CallSetting, chain: u32) -> Result<u32> {
        let rule = self.applier.rule_for(node, setting)?;
        let is_folded = chain == 0 && node.as_node().is_some_and(|node| node.level == Some(0));
        if is_folded
            && rule == self.applier.rule_for(node, &CallSetting { level: UNLIMITED, ..*setting })?
        {
            return Ok(self.prepared.folded());
        }
        if rule == 0 && self.applier.strict {
            Err(self.applier.no_rule(node, setting.context))
        } else {
            Ok(rule)
        }
    }

    /// Makes a call, by running the box builder of the rule at `index`. `old` is a call of the same
    /// rule on what the node was before the edit, and its box is patched.
    fn apply(
        &mut self,
        index: u32,
        subject: Subject,
        old: Option<&Call<CallState>>,
    ) -> Result<(Arc<Call<CallState>>, BoxOutcome)> {
        let (inside, made) = if index == self.prepared.folded() {
            let text = format!(
                "{}…",
                subject.node.view().operator(self.applier.forest).unwrap_or_default()
            );
            let inside = Inside { lengths: Box::default(), slots: Box::default() };
            (inside, BoxOutcome::New(Text::new(&text).class("comment").into()))
        } else {
            let mut frame = CallFrame::new(self.applier, self.prepared, index, &subject);
            frame.was = old.map(|old| &old.state.subject.node);
            let mut old_slots: &[_] = match old {
                Some(old) => &old.inside(self.prepared).ok_or_else(impure)?.slots,
                None => &[],
            };
            let (_, made) = self.son(
                &mut frame,
                Format::h(),
                old.map(|old| (&mut old_slots, &old.state.boxes)),
            )?;
            (frame.finish(), made)
        };
        let boxes = match &made {
            BoxOutcome::Patched(boxes) | BoxOutcome::New(boxes) => boxes.clone(),
            BoxOutcome::Kept => old.expect("only what was there is kept").state.boxes.clone(),
        };
        Ok((Arc::new(Call::new(index, inside, CallState { subject, boxes })), made))
    }

    /// Makes the calls in `slots` available for reuse, `depth` levels down. Their box is being
    /// replaced, but the rule that replaces it is likely to print the same sons.
    pub(super) fn offer_for_reuse(&mut self, slots: &[Slot<CallState>], depth: u32) {
        let first_rounds = |sublist, length: usize| all_rounds(sublist, length.min(REUSE_ROUNDS));
        let mut calls = Vec::new();
        let Ok(()) = each_dummy(slots, self.prepared, 0, &first_rounds, &mut |filled, _| {
            calls.extend(&filled.call);
            Ok::<_, Infallible>(())
        });
        for call in calls {
            self.offer_call_for_reuse(call, depth - 1);
        }
    }

    /// Makes `call` available for reuse, and the calls in it `depth` levels down.
    fn offer_call_for_reuse(&mut self, call: &Arc<Call<CallState>>, depth: u32) {
        if let Some(key) = call.state.subject.key() {
            self.reusable.insert(key, call.clone());
        }
        if depth > 0 {
            let (_, slots) = call.parts(self.prepared);
            self.offer_for_reuse(slots, depth);
        }
    }
}

/// Returns the error for a call by `entry` that would nest deeper than [`MAX_DEPTH`].
fn too_deep(entry: &Entry) -> Diagnostic {
    let hint = "the tree is too deep to keep on screen, or the rules never end; \
                    a depth limit bounds both";
    Diagnostic::error(format!("over {MAX_DEPTH} calls are under way"))
        .at(entry.place.clone(), "")
        .with_hint(hint)
}
