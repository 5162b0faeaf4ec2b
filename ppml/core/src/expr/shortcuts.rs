//! A last pass over the code, which turns a boolean that is only tested into a jump.
//!
//! `*a in {p} and not *b in {q}` is compiled plainly: each part pushes `true` or `false`, and jumps
//! to the instruction that tests it. Where that test will lead is already known, so the push
//! becomes a jump to there. A condition then runs about half as many instructions. This is known as
//! jump threading.

use super::Instruction::{self, Boolean, Guard, Jump, JumpIf, Leave, Not, Slide};

/// Rewrites pushes of booleans, and jumps to jumps, to go straight to where they lead. No
/// instruction changes its index.
///
/// All jumps go forward, so working from the end finds each target already rewritten.
pub(super) fn thread_jumps(code: &mut [Instruction]) {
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

/// Follows the code from `at`, with `truth` on top of the stack. If that code only tests it, this
/// returns how many terms under it are dropped on the way, and the instruction that runs next.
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
            // A guard that holds also pops its own index.
            Guard(_) if truth => return Some((dropped + 1, at + 1)),
            _ => return None,
        }
    }
}
