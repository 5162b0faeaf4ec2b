//! Applies rules to make calls. Given the call from before an edit, it keeps what that edit has not
//! touched.

use std::convert::Infallible;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Format, Text};
use rustc_hash::FxHashMap;

use super::calls::{Call, Filled, Inside, Key, Live, Slot, Subject, each_dummy};
use super::frame::{Filling, Frame};
use super::prepared::Prepared;
use crate::compile::{Entry, Show};
use crate::expr::Origin;
use crate::input::Diagnostic;
use crate::print::applying::{Applier, Result, Setting, UNLIMITED, impure};
use crate::print::tracer::too_much;
use crate::tree::{Changed, Identity, Term, View, deeper};

/// How deep calls may nest. Each takes room on the native stack.
pub(super) const MAX_DEPTH: usize = 200_000;
/// How many times of an iteration are searched for calls to keep, when its rule no longer applies.
const SALVAGED: usize = 64;

/// What has become of a box.
pub(super) enum Made {
    Kept,
    /// The edits since it was entered make this of it.
    Patched(BoxTree),
    New(BoxTree),
}

type Calls = FxHashMap<Key, Arc<Call<Live>>>;

/// One making, or one bringing up to date.
pub(super) struct Pass<'p, 'a> {
    pub(super) applier: &'p mut Applier<'a>,
    pub(super) prepared: &'p mut Prepared<'a>,
    pub(super) changed: FxHashMap<Identity, Changed>,
    /// The path of the box that is being brought up to date, and the edits so far.
    pub(super) path: Vec<usize>,
    pub(super) edits: Vec<BoxEdit>,
    /// The calls under `first` boxes so far.
    shared: Calls,
    /// Calls from before, which were in boxes that are being replaced.
    spare: Calls,
    pub(super) depth: usize,
    pub(super) dummies_left: usize,
    pub(super) may_pack: bool,
    /// Whether each edited node that was asked has a node with a level below it.
    pub(super) holding_levels: FxHashMap<Identity, bool>,
}

impl<'p, 'a> Pass<'p, 'a> {
    pub(super) fn new(
        applier: &'p mut Applier<'a>,
        prepared: &'p mut Prepared<'a>,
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
            spare: Calls::default(),
            depth: 0,
            may_pack: true,
            holding_levels: FxHashMap::default(),
        }
    }

    /// The call for the list of the trees.
    pub(super) fn top(
        &mut self,
        roots: &Term,
        setting: Setting,
        old: Option<&Call<Live>>,
    ) -> Result<Arc<Call<Live>>> {
        let forest = self.applier.forest;
        self.applier.start_job(roots.view().sons(forest).map(View::to_term))?;
        let subject = Subject { node: roots.clone(), setting, chain: 0, shareable: false };
        let rule = self.prepared.top();
        let packed = if old.is_none() { self.packed(rule, &subject)? } else { None };
        let call = match packed {
            Some(call) => call,
            None => self.apply(rule, subject, old)?.0,
        };
        if call.known.boxes.size() > i32::MAX as u32 { Err(too_much(None)) } else { Ok(call) }
    }

    /// Fills a dummy. `old` is what filled it, with its box.
    pub(super) fn dummy(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        index: u32,
        old: Option<(&Filled<Live>, &BoxTree)>,
    ) -> Result<Made> {
        let entry = &frame.rule.entries[index as usize];
        self.dummies_left =
            self.dummies_left.checked_sub(1).ok_or_else(|| too_much(Some(frame.rule)))?;
        let (call, mut made) = match frame.filling(self.applier, self.prepared, entry)? {
            Filling::String(value) => {
                (None, Made::New(self.string(value.view(), entry, frame.subject.setting.class)))
            }
            Filling::Call(subject) => {
                let (call, made) =
                    self.call(entry, subject, old.and_then(|(old, _)| old.call.as_ref()))?;
                (Some(call), made)
            }
        };
        // A string or a computed tree is no part of the edit, so it is edited only if it looks
        // different.
        if let (Made::New(new), Some((_, old))) = (&made, old)
            && (call.is_none() || matches!(entry.variable.origin, Origin::Computed(_)))
            && new == old
        {
            made = if call.is_none() { Made::Kept } else { Made::Patched(new.clone()) };
        }
        frame.add_slot(self.applier, self.prepared, index, call);
        Ok(made)
    }

    fn string(&self, value: View<'_>, entry: &Entry, class: u32) -> BoxTree {
        match entry.look.text(value, self.applier.forest) {
            // The empty operator is not spelled at all, so it has no gap after it either.
            text if text.is_empty() && entry.look.show == Show::Spelling => {
                BoxTree::new(Format::h(), [])
            }
            text => self.prepared.text(&text, entry.look, class),
        }
    }

    fn call(
        &mut self,
        entry: &Entry,
        subject: Subject,
        old: Option<&Arc<Call<Live>>>,
    ) -> Result<(Arc<Call<Live>>, Made)> {
        let (key, setting) = (subject.key(), subject.setting);
        let before =
            key.and_then(|(identity, _)| self.changed.get(&identity)).map(|it| it.old.clone());
        let was = before.as_ref().unwrap_or(&subject.node).view();
        let in_place = old.filter(|old| {
            old.known.subject.setting == setting && old.known.subject.node.view().is(was)
        });
        let key = key.filter(|_| subject.shareable);
        if in_place.is_none() {
            old.into_iter().for_each(|old| self.salvage_call(old, 2));
        }
        let spare = || self.spare.get(&(was.identity()?, setting));
        let earlier = in_place.or_else(spare).cloned();
        // Any attribute may have changed, so a printer that reads them goes through all its calls
        // again.
        let known = earlier
            .as_ref()
            .filter(|_| before.is_none() && self.applier.evaluator.is_none())
            .or_else(|| self.shared.get(&key?));
        if let Some(call) = known {
            let made = if old.is_some_and(|old| Arc::ptr_eq(old, call)) {
                Made::Kept
            } else {
                Made::New(call.known.boxes.clone())
            };
            return Ok((call.clone(), made));
        }
        if self.depth == MAX_DEPTH {
            let error = Diagnostic::error(format!("over {MAX_DEPTH} calls are under way"))
                .at(entry.place.clone(), "");
            return Err(error.with_hint(
                "the tree is too deep to keep on screen, or the rules never end; a depth limit bounds both",
            ));
        }
        let (rule, edits) =
            (self.rule_for(subject.node.view(), &setting, subject.chain)?, self.edits.len());
        if let Some(earlier) = earlier.as_ref().filter(|earlier| earlier.rule != rule) {
            self.salvage(earlier.parts(self.prepared).1, 2);
        }
        let packs = earlier.is_none()
            && rule != self.prepared.folded()
            && self.is_worth_packing(&subject, old);
        let packed = if packs { self.packed(rule, &subject)? } else { None };
        self.depth += 1;
        let (call, mut made) = match packed {
            Some(call) => (call, Made::Kept),
            None => deeper(|| {
                self.apply(rule, subject, earlier.as_deref().filter(|it| it.rule == rule))
            })?,
        };
        self.depth -= 1;
        if in_place.is_none() {
            self.edits.truncate(edits);
            made = Made::New(call.known.boxes.clone());
        }
        self.shared.extend(key.map(|key| (key, call.clone())));
        Ok((call, made))
    }

    fn rule_for(&mut self, node: View<'_>, setting: &Setting, chain: u32) -> Result<u32> {
        let rule = self.applier.rule_for(node, setting)?;
        let is_folded = chain == 0 && node.as_node().is_some_and(|node| node.level == Some(0));
        if is_folded
            && rule == self.applier.rule_for(node, &Setting { level: UNLIMITED, ..*setting })?
        {
            return Ok(self.prepared.folded());
        }
        if rule == 0 && self.applier.strict {
            Err(self.applier.no_rule(node, setting.context))
        } else {
            Ok(rule)
        }
    }

    /// Runs the box builder of the rule at `index`. `old` is the same rule, applied to what the
    /// node was.
    fn apply(
        &mut self,
        index: u32,
        subject: Subject,
        old: Option<&Call<Live>>,
    ) -> Result<(Arc<Call<Live>>, Made)> {
        let (inside, made) = if index == self.prepared.folded() {
            let text = format!(
                "{}…",
                subject.node.view().operator(self.applier.forest).unwrap_or_default()
            );
            let inside = Inside { lengths: Box::default(), slots: Box::default() };
            (inside, Made::New(Text::new(&text).class("comment").into()))
        } else {
            let mut frame = Frame::new(self.applier, self.prepared, index, &subject);
            frame.was = old.map(|old| &old.known.subject.node);
            let mut old_slots: &[_] = match old {
                Some(old) => &old.inside(self.prepared).ok_or_else(impure)?.slots,
                None => &[],
            };
            let (_, made) = self.son(
                &mut frame,
                Format::h(),
                old.map(|old| (&mut old_slots, &old.known.boxes)),
            )?;
            (frame.finish(), made)
        };
        let boxes = match &made {
            Made::Patched(boxes) | Made::New(boxes) => boxes.clone(),
            Made::Kept => old.expect("only what was there is kept").known.boxes.clone(),
        };
        Ok((Arc::new(Call::new(index, inside, Live { subject, boxes })), made))
    }

    /// Keeps the calls in `slots` at hand, and theirs down to `depth`. Another rule is likely to
    /// make them too.
    pub(super) fn salvage(&mut self, slots: &[Slot<Live>], depth: u32) {
        let (first_times, mut calls) =
            (|_, length: usize| Vec::from_iter(Some(0..length.min(SALVAGED))), Vec::new());
        let Ok(()) = each_dummy(slots, self.prepared, 0, &first_times, &mut |filled, _| {
            calls.extend(&filled.call);
            Ok::<_, Infallible>(())
        });
        calls.into_iter().for_each(|call| self.salvage_call(call, depth - 1));
    }

    fn salvage_call(&mut self, call: &Arc<Call<Live>>, depth: u32) {
        self.spare.extend(call.known.subject.key().map(|key| (key, call.clone())));
        if depth > 0 {
            self.salvage(call.parts(self.prepared).1, depth);
        }
    }
}
