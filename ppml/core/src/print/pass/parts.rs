//! Prints a long list on several threads.
//!
//! The list is cut into *parts*. A pass of its own prints each to a text that starts with a line
//! break, and the texts are put into the [flow](ppml_printer::Flow::insert) in their order.
//!
//! That is only a guess. A part may have a fault, or may not start with a line break after all. The
//! parts are then dropped, and the pass goes on alone. So the text and the first fault are always
//! those of one pass. The cuts do not depend on the number of cores either.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ppml_printer::{Flow, Options, Seam};

use super::{CHECK_INTERVAL, Frame, Pass};
use crate::compile::steps::{Action, Step, StepGap};
use crate::input::Result;
use crate::print::applying::{Applier, CallSetting};
use crate::print::tracer::Tracer;
use crate::tree::{Forest, Son, Term};

/// A pass tries to cut the rest of a list whenever its length is a multiple of this.
pub(super) const TRY_INTERVAL: usize = 64;
/// The fewest bytes of the tree file for which a part is worth its start.
const LEAST_PART: usize = 128 << 10;
/// There are more parts than cores, so that a slow part does not keep the others waiting.
const MAX_PARTS: usize = 16;

/// Prints some elements of a list, as the next sons of a pass's flow.
type PrintElements<'a, 'f> = &'f (dyn Fn(&mut Pass<'a, '_>, &'a [Son]) -> Result<()> + Sync);

/// A part that has been printed, and what it has taken from the budgets of its pass.
struct Printed {
    text: String,
    calls: usize,
    steps: u64,
}

impl<'a> Pass<'a, '_> {
    /// Prints all the trees of the forest, each on a line of its own.
    pub(crate) fn roots(&mut self, setting: CallSetting) -> Result<()> {
        let print = |pass: &mut Pass<'a, '_>, roots: &'a [Son]| {
            roots.iter().try_for_each(|&root| pass.root(Term::Son(root), setting))
        };
        let mut roots = &self.forest.roots[..];
        while !roots.is_empty() {
            let (first, rest) = roots.split_at(roots.len().min(TRY_INTERVAL));
            print(self, first)?;
            roots = &rest[self.print_in_parts(rest, &print)..];
        }
        Ok(())
    }

    /// Prints most of the rounds that are left to `frame` in parts, if it can. The frame must be
    /// about to start a round. Returns it as it goes on.
    ///
    /// In `(<h> "," **rest)` the line breaks in the middle of a round. So the parts are cut there:
    /// each starts after a `,` and ends with one.
    #[cold]
    pub(super) fn try_parts(&mut self, mut frame: Frame<'a>) -> Frame<'a> {
        if self.options_of_parts.is_none() {
            return frame;
        }
        let steps = &self.steps.all[..];
        let body = frame.next_step;
        let is_glued = |step: &Step| match step.gap {
            StepGap::Other(spacing) => spacing.glued_spaces().is_some(),
            gap => gap == StepGap::Glue,
        };
        let mut separator = Vec::new();
        while let step @ Step { action: Action::ShortText(text), .. } =
            &steps[frame.next_step as usize]
            && is_glued(step)
        {
            separator.push((step.gap, text));
            frame.next_step = step.next;
        }
        let add_separator = |pass: &mut Pass<'a, '_>| {
            for &(gap, text) in &separator {
                pass.gap(gap);
                pass.flow.short_text(text);
            }
        };
        if is_glued(&steps[frame.next_step as usize]) {
            return Frame { next_step: body, ..frame };
        }
        add_separator(self);
        let print = |pass: &mut Pass<'a, '_>, elements: &'a [Son]| {
            pass.runs_only_rounds = true;
            pass.run(Frame { elements, ..frame })?;
            add_separator(pass);
            Ok(())
        };
        let printed = self.print_in_parts(frame.elements, &print);
        Frame { elements: &frame.elements[printed..], ..frame }
    }

    /// Prints the first of `elements` in parts, and returns how many. That is none if it would not
    /// pay or has failed, and never all.
    fn print_in_parts(&mut self, elements: &'a [Son], print: PrintElements<'a, '_>) -> usize {
        let Some(options) = self.options_of_parts else { return 0 };
        let Some((seam, cuts)) = self.flow.seam().zip(cut(self.forest, elements)) else { return 0 };
        let printed = self.print_parts(elements, &cuts, print, options, &seam);
        let Some(mut texts) = printed.and_then(|printed| self.pay_for(printed)) else {
            // Another try would most likely fail too, and the work would not be linear.
            self.options_of_parts = None;
            return 0;
        };
        // The last part has only shown that this pass will go on with a line break.
        texts.pop();
        self.flow.insert(texts);
        cuts[cuts.len() - 1].start
    }

    /// Prints each of the `cuts` of `elements` by a pass of its own, on all the cores.
    fn print_parts(
        &self,
        elements: &'a [Son],
        cuts: &[Range<usize>],
        print: PrintElements<'a, '_>,
        options: &Options,
        seam: &Seam,
    ) -> Option<Vec<Printed>> {
        let Applier { printer, forest, strict, .. } = self.tracer.applier;
        let all_bytes = bytes(forest, elements).max(1);
        let print_part = |elements: &'a [Son]| {
            let own_bytes = bytes(forest, elements);
            // The room is shared out by size, with a little more for a tiny part.
            let share = (seam.room as u64 * own_bytes as u64 / all_bytes as u64) as usize;
            let mut flow = Flow::part(options, seam, share + LEAST_PART);
            flow.reserve(own_bytes);
            let mut pass = Pass::on(Tracer::new(Applier::new(printer, forest, strict)), flow);
            let (calls, steps) = (pass.calls_left(), pass.tracer.applier.steps_left());
            print(&mut pass, elements).ok()?;
            let calls = calls - pass.calls_left();
            let steps = steps - pass.tracer.applier.steps_left();
            Some(Printed { text: pass.flow.finish_part()?, calls, steps })
        };
        let results = Vec::from_iter(cuts.iter().map(|_| OnceLock::new()));
        let next = AtomicUsize::new(0);
        let work = || {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && index < cuts.len()
            {
                match print_part(&elements[cuts[index].clone()]) {
                    Some(printed) => drop(results[index].set(printed)),
                    None => next.store(cuts.len(), Ordering::Relaxed),
                }
            }
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        std::thread::scope(|scope| {
            for _ in 1..cores.min(cuts.len() - 1) {
                // Where no thread can be started, this one does all the work.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        results.into_iter().map(OnceLock::into_inner).collect()
    }

    /// Takes from this pass's budgets what the `parts` have spent, and returns their texts. If that
    /// is too much, it takes nothing.
    fn pay_for(&mut self, parts: Vec<Printed>) -> Option<Vec<String>> {
        let calls = self.calls_left().checked_sub(parts.iter().map(|part| part.calls).sum())?;
        let steps = parts.iter().map(|part| part.steps).sum();
        let steps = self.tracer.applier.steps_left().checked_sub(steps)?;
        (self.budget, self.until_check) = (calls, CHECK_INTERVAL);
        self.tracer.applier.set_steps_left(steps);
        Some(parts.into_iter().map(|part| part.text).collect())
    }

    /// Returns how many more calls and rounds this pass may make.
    fn calls_left(&self) -> usize {
        self.budget.saturating_sub(CHECK_INTERVAL.abs_diff(self.until_check))
    }
}

/// Returns how many bytes of the tree file `elements` take.
fn bytes(forest: &Forest, elements: &[Son]) -> usize {
    let (Some(&first), Some(&last)) = (elements.first(), elements.last()) else { return 0 };
    forest.extent(last).end.saturating_sub(forest.extent(first).start)
}

/// Cuts the first of `elements` into parts of about the same size, unless they are too few bytes.
/// The last part is one small element, since the pass prints that again.
fn cut(forest: &Forest, elements: &[Son]) -> Option<Vec<Range<usize>>> {
    // A pass starts by looking up each operator.
    let least = LEAST_PART + 16 * forest.symbols.names().len();
    let is_small = |index: &usize| bytes(forest, &elements[*index..=*index]) < least;
    let last = (0..elements.len()).rev().take(TRY_INTERVAL).find(is_small)?;
    let size = bytes(forest, &elements[..last]);
    let count = MAX_PARTS.min(size / least);
    if count < 2 {
        return None;
    }
    let (mut cuts, mut start) = (Vec::new(), 0);
    let offset = forest.extent(elements[0]).start;
    for part in 1..=count {
        let is_before = |&son: &Son| forest.extent(son).start < offset + size / count * part;
        let end = if part == count { last } else { elements[..last].partition_point(is_before) };
        if end > start {
            cuts.push(start..end);
            start = end;
        }
    }
    cuts.push(last..last + 1);
    Some(cuts)
}
