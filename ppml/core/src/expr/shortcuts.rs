//! A last pass over the code, which aims each jump to a jump at where that leads.
//!
//! The code for each pattern of `*a in {p, q}` is only a jump to what follows the test. With this,
//! the match goes there at once.

use super::{Instruction, Program};

pub(super) fn thread_jumps(program: &mut Program) {
    // A jump goes forward, or back to the start of a loop, which is no jump. So working from the
    // end finds each target final already.
    let code = &mut program.code;
    let end_of = |code: &[Instruction], at: u32| match code.get(at as usize) {
        Some(&Instruction::Jump { target }) => target,
        _ => at,
    };
    for at in (0..code.len()).rev() {
        if let Some(&mut first) = code[at].target_mut() {
            let last = end_of(code, first);
            if let Some(target) = code[at].target_mut() {
                *target = last;
            }
        }
    }
    for target in program.cases.iter_mut().flat_map(|cases| &mut cases.targets) {
        *target = end_of(code, *target);
    }
}
