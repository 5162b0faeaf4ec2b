//! The two calls by which a spec asks for the brackets of its grammar.
//!
//! `needs_brackets(*x)` is a condition. `bracketed(*x)` is an item of a skeleton, which
//! `compile/skeleton.rs` expands to a conditional. Both come down to [`Instruction::Brackets`],
//! which the printer answers.

use super::compile::Goal;
use super::{BracketQuestion, Compilation, Compiler, Instruction, Operand, Origin, Variable};
use crate::grammar::Pair;
use crate::input::{Diagnostic, Place};
use crate::matching::{Matching, Part, Step};
use crate::syntax::ast::{At, Expr};
use crate::tree::{Term, View};

pub(crate) const BRACKETED: &str = "bracketed";
const NEEDS_BRACKETS: &str = "needs_brackets";

/// Where the rules of a spec ask for brackets.
#[derive(Default)]
pub(crate) struct BracketUses {
    /// The first call that cannot do without a grammar.
    pub(crate) needing_grammar: Option<Place>,
    /// Some skeleton has `bracketed(…)` as an item.
    pub(crate) has_items: bool,
    /// The functions that choose the arms of those items, in the rules that keep tokens, in order.
    pub(crate) tests_keeping_tokens: Vec<u32>,
}

impl BracketUses {
    /// The arm of `bracketed(*x)` that prints the son alone. The other has the brackets.
    pub(crate) const BARE_ARM: usize = 1;
}

impl Compiler<'_> {
    /// Compiles a function that answers `question` about `tree`, and returns its number. For
    /// whether brackets are needed, it gives the index of an arm.
    pub(crate) fn bracket_question(
        self,
        tree: &At<Expr>,
        question: BracketQuestion,
        keeps_tokens: bool,
    ) -> u32 {
        self.anonymous_function(|this| {
            let (of, span) = (this.operand(tree), &tree.span);
            let step = step_to(&this.compilation.program.code, of);
            this.emit(Instruction::Brackets { to: 0, of, step, question, keeps_tokens }, span);
            let answer = Operand::Slot(0);
            if question != BracketQuestion::AreNeeded {
                return this.give(answer, &mut Goal::Return, span);
            }
            let jump = Instruction::JumpIf { test: answer, truth: false, target: 0 };
            let if_none = this.emit(jump, span);
            this.return_index(0, span);
            this.patch_jumps([if_none]);
            this.return_index(BracketUses::BARE_ARM, span);
        })
    }
}

impl Compilation {
    /// If the instruction at `index` calls `needs_brackets`, makes it ask the printer. If it calls
    /// `bracketed`, that is inside an expression, and so an error.
    pub(super) fn settle_bracket_call(&mut self, index: usize) {
        let Instruction::Builtin { to, builtin, ref arguments } = self.program.code[index] else {
            return;
        };
        let place = &self.program.places[index];
        let (message, hint) = match (builtin.name(), &mut self.bracket_uses) {
            (NEEDS_BRACKETS, Some(uses)) => {
                uses.needing_grammar.get_or_insert_with(|| place.clone());
                let (of, question) = (arguments[0], BracketQuestion::AreNeeded);
                let step = step_to(&self.program.code[..index], of);
                self.program.code[index] =
                    Instruction::Brackets { to, of, step, question, keeps_tokens: false };
                return;
            }
            (BRACKETED, Some(_)) => (
                "`bracketed` prints a son, so it cannot be inside an expression".into(),
                "make it an item of a box, or test `needs_brackets(*x)`",
            ),
            (name @ (NEEDS_BRACKETS | BRACKETED), None) => (
                format!("only a spec can call `{name}`"),
                "brackets are a matter of printing, and are in no tree",
            ),
            _ => return,
        };
        self.diagnostics.push(Diagnostic::error(message).at(place.clone(), "").with_hint(hint));
    }
}

/// If the end of `code` loads a son of the rule's node into `operand`, returns the step to that
/// son.
fn step_to(code: &[Instruction], operand: Operand) -> Option<Step> {
    let Instruction::Load { to, variable: Variable { origin: Origin::Subject, spot } } =
        code.last()?
    else {
        return None;
    };
    match *spot.path {
        [step] if spot.part == Part::Whole && operand == Operand::Slot(*to) => Some(step),
        _ => None,
    }
}

/// Returns the index of the son of `node` that `step` leads to.
pub(super) fn index_of_son(matching: &Matching<'_>, node: View<'_>, step: Step) -> Option<usize> {
    match step {
        Step::Son(index) => Some(index as usize),
        Step::FromEnd(back) => node.arity(matching.forest)?.checked_sub(back as usize),
        Step::Named(name) => matching.index_of_named(node, name),
        Step::Annotation(_) => None,
    }
}

/// Returns the answer to `question`, for a tree that has this `pair` of brackets or none.
pub(super) fn answer(question: BracketQuestion, pair: Option<&Pair>) -> Term {
    match (question, pair) {
        (BracketQuestion::AreNeeded, _) => Term::truth(pair.is_some()),
        (BracketQuestion::Opening, Some(pair)) => pair.opening.clone(),
        (BracketQuestion::Closing, Some(pair)) => pair.closing.clone(),
        (_, None) => Term::text(""),
    }
}
