//! Makes holes for the items that do not say where they end: those that have `recover_as`.
//!
//! An item with `recover_until(";")` is skipped up to a `;`. An expression has no such terminator,
//! so its `sync` is empty, and we call it *open-ended*. Its hole is made as small as will do. With
//! `recover_as` on operands and on statements, and `□` for a hole:
//!
//! | Text | Repair | Made by |
//! |---|---|---|
//! | `f(1, , 2);` | `f(1, □, 2);` | [`fill_a_gap`](Repairer::fill_a_gap) |
//! | `f(% + 1);` | `f(□ + 1);` | [`fill_a_gap`](Repairer::fill_a_gap) |
//! | `let x` | `let x = □;` | [`put_holes_into`](Repairer::put_holes_into), from `let x = 0;` |
//! | `a; % % b;` | `a; □ b;` | [`put_holes_into`](Repairer::put_holes_into), from `a; b;` |
//! | `let = 3; b;` | `□ b;` | [`skip_until_the_rest_fits`](Repairer::skip_until_the_rest_fits) |

use std::ops::Range;
use std::rc::Rc;

use super::super::chart::{Mode, Step};
use super::super::draft::Edit;
use super::super::sites::Site;
use super::super::state::State;
use super::super::trial::Candidate;
use super::super::{Fault, Goal, Repairer};
use super::{OpenItem, hole};
use crate::graph::{HOLE, Role};

/// How many places are tried as the end of one item. A pair of brackets counts as one token.
const MAX_ENDS: usize = 64;
/// How many calls around a terminal are searched for an item.
const MAX_CALLS: usize = 64;

impl Repairer<'_> {
    /// Puts a hole at `site`, if an open-ended item is simply absent there or a stray sign stands
    /// in its place, and reports that. Returns the state after the hole.
    ///
    /// This comes before the search for the cheapest edit, which would rather drop the `+` of
    /// `1 + ;` than supply an operand.
    pub(in crate::engine::repair) fn fill_a_gap(
        &mut self,
        fault: &Fault,
        site: &Site,
        items: &[OpenItem],
    ) -> Option<Rc<State>> {
        let may_apply = self.goal == Goal::Value && fault.gave_up.is_none();
        if !may_apply || !items.iter().any(|item| item.is_open_ended) {
            return None;
        }
        let state =
            self.supply_an_empty_hole(fault, site).or_else(|| self.replace_a_sign(fault, site))?;
        self.report_plainly(fault);
        self.trail.cut(0);
        Some(state)
    }

    /// Puts a hole at `site` with nothing left out, if the reading can then go on.
    fn supply_an_empty_hole(&mut self, fault: &Fault, site: &Site) -> Option<Rc<State>> {
        let edit = hole(site, site.at);
        self.draft.insert(site.index, edit.clone());
        let after = self.read_a_hole(Rc::clone(&site.state), self.draft.start_of(site.index));
        self.draft.remove(site.index);
        let after = after?;

        // `(1 +` needs its operand before it can be closed. `f(` does not need an argument.
        let is_required =
            after.distance_to_end(self.chart.programs) < fault.progress().distance_to_end;
        if is_required && self.is_at_an_edge(fault.token_end) {
            self.keep_with_closers(site, edit, &after)
        } else {
            self.keep_if_it_reads_on(site, edit, &after)
        }
    }

    /// Puts a hole in place of the token at `fault`, if that is a sign and the reading then goes on
    /// well. Other tokens are left to the search for edits: a word may be a misspelt keyword, and a
    /// bracket may lack its partner.
    fn replace_a_sign(&mut self, fault: &Fault, site: &Site) -> Option<Rc<State>> {
        let sign = fault.tokens.first().filter(|token| token.role == Role::Sign)?.span.clone();
        self.draft.insert(site.index, hole(&Site { at: sign.start, ..site.clone() }, sign.end));
        let after = self.read_a_hole(Rc::clone(&site.state), self.draft.start_of(site.index));
        if let Some(after) = after
            && self.reads_well(&after)
        {
            return Some(after);
        }
        self.draft.remove(site.index);
        None
    }

    /// Rewrites the edit of `chosen`, which the draft has, with a hole for each value that it makes
    /// up. If the edit only leaves text out, one hole takes the place of that text. Returns the
    /// state after the last hole.
    ///
    /// The edit stays as it was unless an open-ended item can stand at each of those places.
    pub(in crate::engine::repair) fn put_holes_into(
        &mut self,
        chosen: &Candidate<'_>,
    ) -> Option<Rc<State>> {
        if self.goal != Goal::Value {
            return None;
        }
        let left_out = trimmed(self.draft.input, chosen.edit.span.clone());
        let (text, holes) = if chosen.parts.is_empty() && !left_out.is_empty() {
            (HOLE.to_owned(), vec![0])
        } else {
            with_holes_for_values(chosen)
        };
        if holes.is_empty() {
            return None;
        }
        let anchor = if left_out.is_empty() { chosen.edit.anchor.clone() } else { left_out };
        let edit = Edit { span: chosen.edit.span.clone(), text, anchor, missing: Vec::new() };

        let index = chosen.site.index;
        let original = self.draft.remove(index);
        self.draft.insert(index, edit);
        let start = self.draft.start_of(index);
        let after = holes.iter().try_fold(Rc::clone(&chosen.site.before), |state, offset| {
            self.read_a_hole(state, start + offset)
        });
        if let Some(after) = after
            && self.reads_past(&after, self.draft.end_of(index))
        {
            self.trail.cut(0);
            return Some(after);
        }
        self.draft.remove(index);
        self.draft.insert(index, original);
        None
    }

    /// Reads from `state` up to the hole at the offset `at` of the draft. Returns the state after
    /// the hole, with a thread for each open-ended item that can start there.
    fn read_a_hole(&mut self, mut state: Rc<State>, at: usize) -> Option<Rc<State>> {
        while state.end <= at {
            self.draft.make_beyond(at);
            let threads = (self.items_starting_after(&state).iter())
                .filter(|item| item.is_open_ended && item.start() == at)
                .map(OpenItem::thread_after_a_hole)
                .collect();
            if let Some(after) = State::new(threads, state.indentation) {
                return Some(after);
            }
            let Step::To(next) = self.advance(&state, Mode::Read) else { break };
            state = next;
        }
        None
    }

    /// Replaces the open-ended `item`, which starts at `site`, by the shortest hole that reaches
    /// the fault and after which the text reads on. `after` is the state after that hole.
    pub(super) fn skip_until_the_rest_fits(
        &mut self,
        fault: &Fault,
        site: &Site,
        item: &OpenItem,
        after: &Rc<State>,
    ) -> Option<Rc<State>> {
        let input = self.draft.input;
        // An empty hole counts as being next to the token before it.
        let site = &Site { anchor: fault.token_end.min(site.at), ..site.clone() };
        let mut stop = self.end_of_item(fault, item, site.at, fault.at);
        for attempt in 0..MAX_ENDS {
            let edit = hole(site, stop.end_of_text);
            let is_at_an_edge = self.is_at_an_edge(edit.anchor.end);
            let may_end_here = is_at_an_edge
                || input[site.at..stop.end_of_text].ends_with([';', '}'])
                || (attempt == 0 && fault.gave_up.is_some());
            if self.keep_if_it_reads_on(site, edit.clone(), after).is_some() {
                // The `3;` of `let = 3;` would pass for a statement of its own.
                if may_end_here || !self.starts_again(item, after) {
                    return Some(Rc::clone(after));
                }
                self.draft.remove(site.index);
            }

            // A `;` is the last token that the item can have. It is tried as a part of the item
            // first, since closers before it would end the constructs around the item too.
            let is_at_a_semicolon = input[stop.next..].starts_with(';');
            if is_at_a_semicolon {
                let with_semicolon = hole(site, stop.next + 1);
                return self
                    .keep_if_it_reads_on(site, with_semicolon, after)
                    .or_else(|| self.keep_with_closers(site, edit, after));
            }
            if is_at_an_edge && let Some(state) = self.keep_with_closers(site, edit, after) {
                return Some(state);
            }
            if stop.next == input.len() {
                break;
            }
            stop = self.end_of_item(fault, item, stop.end, stop.next + 1);
        }
        None
    }

    /// Whether the terminal that is read next from `after` belongs to another item of the same
    /// kind as `item`, as the next statement does.
    fn starts_again(&mut self, item: &OpenItem, after: &State) -> bool {
        let Step::To(next) = self.advance(after, Mode::Read) else { return false };
        let own = item.frame.head;
        next.threads.iter().any(|thread| {
            thread
                .frame
                .stack()
                .take(MAX_CALLS)
                .take_while(|frame| frame.head.start.at >= after.end)
                .any(|frame| frame.head.program == own.program && frame.head.routine == own.routine)
        })
    }

    /// Whether a construct is likely to end at the offset `end` of the input: the next token is a
    /// closer, is a separator, or is on another line, or there is none.
    pub(super) fn is_at_an_edge(&mut self, end: usize) -> bool {
        let Some(next) = self.tokens.after(end) else { return true };
        next.role == Role::Separator
            || self.tokens.is_closer(&next)
            || self.draft.input[end..next.span.start].contains(['\n', '\r'])
    }
}

/// Returns the text of the edit of `chosen` with a hole in place of each name or other value, and
/// the offsets of those holes in it.
fn with_holes_for_values(chosen: &Candidate<'_>) -> (String, Vec<usize>) {
    let mut text = String::new();
    let mut holes = Vec::new();
    let mut copied = 0;
    for part in chosen.parts.iter().filter(|part| !part.offer.role.is_fixed()) {
        text.push_str(&chosen.edit.text[copied..part.place().start]);
        holes.push(text.len());
        text.push_str(HOLE);
        copied = part.place().end;
    }
    text.push_str(&chosen.edit.text[copied..]);
    (text, holes)
}

/// Returns `span` without the white space that `text` has at its two ends.
pub(super) fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let start = span.end - text[span.clone()].trim_ascii_start().len();
    start..start + text[span].trim_ascii().len()
}
