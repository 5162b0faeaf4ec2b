//! Lets a truth that is only tested go straight to where the test leads.
//!
//! `*a in {p} and not *b in {q}` is compiled plainly: each part pushes `true` or `false`, and jumps
//! to the instruction that reads it. Those pushes become jumps here, so a condition runs about half
//! as many instructions.

use super::Instruction::{self, Boolean, Guard, Jump, JumpIf, Leave, Not, Slide};

/// All jumps of `code` go forward. No instruction changes its place.
pub(super) fn take(code: &mut [Instruction]) {
    for at in (0..code.len()).rev() {
        code[at] = match code[at] {
            Boolean(truth) if let Some((count, to)) = after_test(code, at as u32 + 1, truth) => {
                match code[to as usize] {
                    Leave(more, further) => Leave(count + more, further),
                    _ => Leave(count, to),
                }
            }
            Jump(to) if let Jump(further) = code[to as usize] => Jump(further),
            JumpIf(truth, to) if let Jump(further) | Leave(0, further) = code[to as usize] => {
                JumpIf(truth, further)
            }
            _ => continue,
        };
    }
}

/// If the code at `at` only tests the `truth` on top of the stack: how many terms under it are
/// dropped, and what runs then.
fn after_test(code: &[Instruction], mut at: u32, mut truth: bool) -> Option<(u32, u32)> {
    let mut dropped = 0;
    loop {
        match *code.get(at as usize)? {
            Jump(to) if to > at => at = to,
            Slide(count) => (dropped, at) = (dropped + count, at + 1),
            Not => (truth, at) = (!truth, at + 1),
            JumpIf(wanted, to) => {
                return Some((dropped, if truth == wanted { to } else { at + 1 }));
            }
            Guard(_) if truth => return Some((dropped + 1, at + 1)),
            _ => return None,
        }
    }
}
