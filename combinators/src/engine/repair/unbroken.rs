//! Finds the places of a text that some reading of it takes to be inside a token.
//!
//! A grammar has no lexer, so the first parse of `a && b` may be `a & &b`. Another way of reading
//! the same text has `&&` there, and a formatter must then not put a blank between the two signs.

use super::budget;
use super::chart::{Chart, Mode, Step};
use crate::graph::{Program, Programs};

/// Says of each of the rising `offsets` whether the grammar could read across it with no room for
/// a blank.
///
/// Only the text before a token decides whether it could be read, as with a lexer. If the reading
/// has to be given up, the answer for all later offsets is `true`.
pub(crate) fn unbroken(
    program: &Program,
    text: &str,
    max_depth: u32,
    offsets: &[usize],
) -> Vec<bool> {
    let programs = Programs::new(program);
    let mut chart = Chart::new(&programs, max_depth);
    let mut answers = vec![false; offsets.len()];
    let mut state = chart.start();
    while offsets.last().is_some_and(|&last| state.end <= last) {
        let step = chart.step(&state, text, Mode::Forgive);
        for read in chart.terminals_read() {
            let first_inside = offsets.partition_point(|&offset| offset <= read.span.start);
            let after_last = offsets.partition_point(|&offset| offset < read.span.end);
            answers[first_inside..after_last].fill(true);
            // A token can be made of several terminals, under a blank that skips nothing.
            let goes_on = read.allows_no_blank
                && read.span.start == state.end
                && state.threads.iter().any(|thread| {
                    thread.token_end == state.end
                        && program.graph.blank(thread.blank).skips_nothing()
                });
            if goes_on && let Ok(index) = offsets.binary_search(&state.end) {
                answers[index] = true;
            }
        }
        let is_affordable = chart.steps <= budget::reading_limit(state.end);
        match step {
            Step::To(next) if is_affordable => state = next,
            Step::Accepted => break,
            Step::To(_) | Step::Stuck => {
                answers[offsets.partition_point(|&offset| offset < state.end)..].fill(true);
                break;
            }
        }
    }
    answers
}
