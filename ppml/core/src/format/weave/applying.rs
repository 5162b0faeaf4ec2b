//! Applies the rules of a spec to make a [`Draft`].
//!
//! This is an interpreter of box builders, like that of `print/`, but it keeps where each text came
//! from. It goes only into the nodes that touch a [landmark](Landmarks). In `f(a + b, /* why */ c)`
//! it spells out the call, and leaves `a + b` to the much faster pass, as one part.

use std::borrow::Cow;
use std::ops::Range;

use ppml_printer::{Format, Gap};
use rustc_hash::FxHashMap;

use super::Landmarks;
use super::draft::{Call, Draft, Extent, Id, Origin, Part, What};
use crate::compile::{Entry, Look, Op, Rule, Show};
use crate::expr::{BracketUses, Focus};
use crate::grammar::Signs;
use crate::matching::Part as Spot;
use crate::print::Printer;
use crate::print::applying::{Applier, CallSetting, Result};
use crate::print::tracer::{max_length, too_much};
use crate::source::SourceTree;
use crate::tree::{Identity, Term, View};

/// The strings of rules that are several tokens with a comment between them, as `"()"` may be. Each
/// has the offsets in it at which its later tokens start.
pub(crate) type Cuts = FxHashMap<String, Vec<usize>>;

/// A rule whose box builder is running.
struct RuleCall<'a> {
    rule: &'a Rule,
    next_op: u32,
    node: Term,
    setting: CallSetting,
    /// How many calls before this one were on the same node, which tells when rules loop.
    chain: u32,
    /// The call is under a `first` box, whose other layouts may show its boxes again.
    is_shareable: bool,
    /// The part that the call makes.
    top: Id,
    /// The bytes of the node, or else of the nearest node above that is of the source.
    extent: Extent,
    /// The list of the iteration that is under way, and the indices of its items that are left.
    iteration: Option<(Term, Range<usize>)>,
}

/// Builds a draft, one part after another.
struct Drafter<'a, 'b> {
    tree: &'a SourceTree,
    landmarks: &'b Landmarks,
    cuts: &'b Cuts,
    applier: Applier<'a>,
    draft: Draft<'a>,
    /// The box that gets the next part.
    father: Id,
    /// The last son of that box so far.
    elder: Id,
    /// This and the next three fields are those that the next part will get.
    gap: Option<Gap>,
    is_item: bool,
    node: Extent,
    keeps_tokens: bool,
    /// The calls under `first` boxes that have ended. The terms are kept, as their addresses are
    /// the keys.
    shareable: FxHashMap<(Identity, CallSetting), (Id, Term)>,
}

/// Applies the rules of `printer` to `roots`, which are the trees of `tree` or what edits have made
/// of them. Returns the draft, and the applier for the calls in it.
pub(crate) fn draft<'a>(
    printer: &'a Printer,
    signs: &'a Signs,
    tree: &'a SourceTree,
    roots: &[Term],
    landmarks: &Landmarks,
    cuts: &Cuts,
) -> crate::Result<(Draft<'a>, Applier<'a>)> {
    let mut applier = Applier::new(printer, &tree.forest, false);
    let setting = printer.setting(&Default::default())?;
    // A node that an edit has made or moved may need brackets that the source does not have.
    applier.restores_brackets = roots.iter().all(|root| matches!(root, Term::Son(_)));
    applier.start_job(roots.iter().cloned())?;
    let mut drafter = Drafter {
        tree,
        landmarks,
        cuts,
        applier,
        draft: Draft {
            parts: Vec::new(),
            calls: Vec::new(),
            signs,
            comment_indents: FxHashMap::default(),
        },
        father: 0,
        elder: 0,
        gap: None,
        is_item: false,
        node: Extent::default(),
        keeps_tokens: !printer.tables.conventions.keeping_tokens.is_empty(),
        shareable: FxHashMap::default(),
    };
    drafter.open(Format::v());
    for root in roots {
        drafter.is_item = true;
        if root.view().is_value() && drafter.applier.rule_for(root.view(), &setting)? == 0 {
            drafter.value(root.view(), Look::default(), Extent::default());
        } else if let Some(frame) =
            drafter.call(root.clone(), setting, 0, false, Extent::default())?
        {
            drafter.run(frame)?;
        }
    }
    drafter.close();
    let Drafter { mut draft, applier, .. } = drafter;
    // Between the comments at the two ends of the text, blank lines are kept as in the box of the
    // first tree.
    if let Some(format) = draft.parts.get(1).and_then(Part::format) {
        draft[0].what = What::Box(Format::v().keeping(format.resolve(Gap::new()).kept));
    }
    draft.sum_up();
    Ok((draft, applier))
}

impl RuleCall<'_> {
    /// Returns what the variables of the rule are read from: its node, and the current item.
    fn focus<'b>(&'b self, tree: &SourceTree) -> Focus<'b> {
        let element = self
            .iteration
            .as_ref()
            .and_then(|(list, left)| list.view().son(&tree.forest, left.start));
        let subject = self.node.view();
        Focus { subject, hidden: self.setting.hidden, element: element.unwrap_or(subject) }
    }

    /// Returns `look`, with the class of the caller if it has none of its own.
    fn look(&self, look: Look) -> Look {
        if look.class == 0 { Look { class: self.setting.class, ..look } } else { look }
    }
}

impl<'a> Drafter<'a, '_> {
    /// Runs the box builder of `frame`, and those that it calls. Their stack is on the heap.
    fn run(&mut self, mut frame: RuleCall<'a>) -> Result<()> {
        let mut callers = Vec::new();
        let max_parts = max_length(self.tree.forest.size()) / 4;
        loop {
            let rule = frame.rule;
            if self.draft.parts.len() > max_parts {
                return Err(too_much(Some(rule)));
            }
            self.keeps_tokens = self.applier.tables.conventions.keeps_tokens(rule.number);
            frame.next_op += 1;
            match rule.builder.get(frame.next_op as usize - 1) {
                Some(&Op::Dummy { entry, .. }) => {
                    let entry = &rule.entries[entry as usize];
                    if let Some(inner) = self.dummy(&frame, entry)? {
                        if callers.len() >= self.applier.max_nesting {
                            return Err(self.applier.too_deep(entry));
                        }
                        callers.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(op) => self.step(&mut frame, op)?,
                None => {
                    if let Some(identity) =
                        frame.node.view().identity().filter(|_| frame.is_shareable)
                    {
                        self.shareable.insert((identity, frame.setting), (frame.top, frame.node));
                    }
                    let Some(outer) = callers.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    /// Carries out one instruction of a box builder, other than a dummy.
    fn step(&mut self, frame: &mut RuleCall<'a>, op: &'a Op) -> Result<()> {
        match *op {
            Op::Open(format) => {
                self.is_item |= frame.iteration.is_some();
                self.open(format);
            }
            Op::Close => self.close(),
            Op::Gap(gap) => self.gap = Some(gap),
            Op::CloseGroup => self.gap = None,
            Op::Text(ref text, look) => {
                self.is_item |= frame.iteration.is_some();
                self.string(Cow::Borrowed(text), frame.look(look), Origin::Rule(frame.extent));
            }
            Op::Repeat { sublist, length, gap } => {
                let variable = &frame.rule.sublists[sublist as usize];
                let list = self.applier.node(variable, frame.focus(self.tree))?;
                let Spot::Sublist(before, after) = variable.spot.part else { return Ok(()) };
                let indices = list.view().between(&self.tree.forest, before, after);
                frame.iteration = (!indices.is_empty()).then_some((list, indices));
                if frame.iteration.is_none() {
                    frame.next_op += length;
                } else if gap.is_some() {
                    self.gap = gap;
                    // The iteration has its own gap before its first item, so that of its body is
                    // skipped.
                    if matches!(frame.rule.builder[frame.next_op as usize], Op::Gap(_)) {
                        frame.next_op += 1;
                    }
                }
            }
            Op::Again { length } => {
                if let Some((_, left)) = &mut frame.iteration
                    && left.start + 1 < left.end
                {
                    left.start += 1;
                    frame.next_op -= length;
                } else {
                    frame.iteration = None;
                }
            }
            // A derived spec has one of these for most sons, so it is worth not evaluating them.
            Op::Choose { function, ref arms } if self.applier.leaves_brackets_out(function) => {
                frame.next_op += arms[BracketUses::BARE_ARM];
            }
            Op::Choose { function, ref arms } => {
                frame.next_op += arms[self.applier.arm(function, frame.focus(self.tree))?];
            }
            Op::Leave(length) => frame.next_op += length,
            Op::OpenGroup | Op::Dummy { .. } => {}
        }
        Ok(())
    }

    /// Fills the dummy of a variable. If that takes a rule, it returns the call to run.
    fn dummy(&mut self, frame: &RuleCall<'a>, entry: &Entry) -> Result<Option<RuleCall<'a>>> {
        self.is_item = true;
        let applier = &mut self.applier;
        let node = applier.node(&entry.variable, frame.focus(self.tree))?;
        let string = if entry.terminal {
            Some(node.view())
        } else {
            applier.as_string(node.view(), entry)?
        };
        if let Some(value) = string {
            self.value(value, frame.look(entry.look), frame.extent);
            return Ok(None);
        }
        let chain = node.view().is(frame.node.view()).then_some(frame.chain);
        let (setting, chain) = applier.call(entry, &frame.setting, node.view(), chain)?;
        self.call(node, setting, chain, frame.is_shareable || entry.shared, frame.extent)
    }

    /// Prints `node`, as a call of the draft or by showing an earlier part again. If it must be
    /// spelled out instead, this returns the call to run. `around` is the extent of the caller.
    fn call(
        &mut self,
        node: Term,
        setting: CallSetting,
        chain: u32,
        is_shareable: bool,
        around: Extent,
    ) -> Result<Option<RuleCall<'a>>> {
        let own = node.view().origin().map(|son| Extent::of(self.tree.forest.extent(son)));
        if self.node.is_empty() {
            self.node = own.unwrap_or_default();
        }
        if let (View::Son(son), Some(extent)) = (node.view(), own)
            && !extent.is_empty()
            && !self.landmarks.touch(extent)
        {
            self.draft.calls.push(Call { node: son, setting, chain, is_shareable });
            self.add(What::Call).tokens = extent;
            return Ok(None);
        }
        let identity = node.view().identity().filter(|_| is_shareable);
        if let Some(&(shown, _)) =
            identity.and_then(|identity| self.shareable.get(&(identity, setting)))
        {
            self.draft[shown].is_shared = true;
            self.add(What::Again(shown));
            return Ok(None);
        }
        let applier = &mut self.applier;
        let rule = &applier.tables.rules[applier.rule_for(node.view(), &setting)? as usize];
        let top = self.draft.parts.len() as Id;
        let extent = own.filter(|own| !own.is_empty()).unwrap_or(around);
        Ok(Some(RuleCall {
            rule,
            next_op: 0,
            node,
            setting,
            chain,
            is_shareable,
            top,
            extent,
            iteration: None,
        }))
    }

    /// Prints a value, or the name of a node's operator.
    fn value(&mut self, value: View<'_>, look: Look, around: Extent) {
        let forest = &self.tree.forest;
        let text = match value {
            View::Son(son) => look.text(View::Son(son), forest),
            View::Computed(_) => look.text(value, forest).into_owned().into(),
        };
        let verbatim = Look { show: Show::Verbatim, ..look }.of(value, forest);
        match value.origin().filter(|son| son.is_value()).map(|son| Extent::of(forest.extent(son)))
        {
            // The empty operator is not spelled at all, so it has no gap after it either.
            _ if text.is_empty() && look.show == Show::Spelling => {
                self.add(What::Nothing);
            }
            Some(extent) if !extent.is_empty() => {
                let is_comment = self.tree.has_annotations && {
                    let pieces = self.tree.pieces();
                    pieces
                        .all
                        .get(pieces.at(extent.range().start))
                        .is_some_and(|piece| !piece.is_token())
                };
                let part = self.add(What::Text(
                    text,
                    verbatim,
                    if is_comment { Origin::Comment } else { Origin::Value },
                ));
                part.tokens = extent;
                if part.node.is_empty() && !is_comment {
                    part.node = extent;
                }
            }
            // A bracket is the rule's own, even if a variable holds it.
            _ if self.draft.signs.is_opener(&text) || self.draft.signs.is_closer(&text) => {
                self.is_item = false;
                self.string(text, verbatim, Origin::Rule(around));
            }
            _ => self.string(text, verbatim, Origin::Computed(around)),
        }
    }

    /// Adds a text that does not know its tokens yet. One that is among the `cuts` becomes a box
    /// with a text for each token.
    fn string(&mut self, text: Cow<'a, str>, look: Look, origin: Origin) {
        let Some(cuts) = self.cuts.get(&*text).filter(|_| look.mode.function().is_none()) else {
            self.add(What::Text(text, look, origin));
            return;
        };
        self.open(Format::h());
        let mut start = 0;
        for &end in cuts.iter().chain([&text.len()]) {
            let token =
                if end == text.len() { &text[start..] } else { text[start..end].trim_ascii_end() };
            self.add(What::Text(token.to_owned().into(), look, origin));
            self.gap = Some(Gap::glued().spaces((end - start - token.len()) as u16));
            start = end;
        }
        self.close();
    }

    /// Adds a part as the next son of the open box.
    fn add(&mut self, what: What<'a>) -> &mut Part<'a> {
        let id = self.draft.parts.len() as Id;
        let father = self.father;
        let layout = self
            .draft
            .parts
            .get(father as usize)
            .map_or(0, |it| if it.is_first() { id } else { it.layout });
        self.draft.parts.push(Part {
            elder: std::mem::replace(&mut self.elder, id),
            end: id + 1,
            layout,
            gap: self.gap.take(),
            node: std::mem::take(&mut self.node),
            is_item: std::mem::take(&mut self.is_item),
            keeps_tokens: self.keeps_tokens,
            ..Part::new(what, father)
        });
        &mut self.draft[id]
    }

    fn open(&mut self, format: Format) {
        self.add(What::Box(format));
        self.father = std::mem::take(&mut self.elder);
    }

    fn close(&mut self) {
        let closed = self.father;
        self.draft[closed].end = self.draft.parts.len() as Id;
        self.father = self.draft[closed].father;
        self.elder = closed;
        // Each outermost `first` box is built by itself, so it can share nothing with another.
        if self.draft[closed].is_first() && self.draft[closed].layout == 0 {
            self.shareable = FxHashMap::default();
        }
        self.gap = None;
    }
}
