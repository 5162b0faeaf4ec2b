//! Compiles the expressions that give a truth to jumps.
//!
//! In `if *a in {p} and not *n > 1 then`, no part makes a `true` or a `false`: each jumps to the
//! `else` or goes on. Only where a truth is wanted as a value do the two ways end in constants.

use super::compile::Goal;
use super::{Compiler, Instruction};
use crate::input::Span;
use crate::syntax::ast::{At, Expr, Operator};
use crate::tree::{Term, deeper};

/// The jumps that still need their target.
pub(super) type Jumps = Vec<u32>;

impl Compiler<'_> {
    /// Returns whether `expr` is one of the forms that are compiled to jumps.
    pub(super) fn is_condition(&self, expr: &At<Expr>) -> bool {
        match &expr.it {
            Expr::Not(_) | Expr::In(..) => true,
            Expr::Chain(_, rest) => rest[0].0.it.precedence() <= Operator::Equal.precedence(),
            _ => self.quantifier(expr).is_some(),
        }
    }

    /// Emits code that jumps if `expr` is that `truth`, and else goes on. If `expr` gives something
    /// else, the fault is shown at `span`.
    pub(super) fn jump_if(&mut self, truth: bool, expr: &At<Expr>, span: &Span) -> Jumps {
        let height = self.height;
        let jumps = deeper(|| match &expr.it {
            Expr::Not(operand) => self.jump_if(!truth, operand, &expr.span),
            Expr::In(subject, patterns) => self.membership(subject, patterns, truth, &expr.span),
            Expr::Chain(first, rest) if self.is_condition(expr) => match &rest[0] {
                (At { it: sign @ (Operator::And | Operator::Or), .. }, _) => {
                    let operands = [&**first].into_iter().chain(rest.iter().map(|it| &it.1));
                    self.short_circuit(*sign == Operator::Or, &Vec::from_iter(operands), truth)
                }
                (sign, second) => {
                    let (operator, a, b) = (sign.it, self.operand(first), self.operand(second));
                    let jump = Instruction::JumpIfCompared { operator, a, b, truth, target: 0 };
                    vec![self.emit(jump, &sign.span)]
                }
            },
            _ if let Some((decisive, comprehension)) = self.quantifier(expr) => {
                let decided = self.jump_if_some(decisive, comprehension);
                if truth == decisive { decided } else { self.inverted(decided, span) }
            }
            _ => {
                let test = self.operand(expr);
                vec![self.emit(Instruction::JumpIf { test, truth, target: 0 }, span)]
            }
        });
        self.height = height;
        jumps
    }

    /// Emits code that jumps unless all `conditions` hold.
    pub(super) fn jump_unless_all(&mut self, conditions: &[&At<Expr>]) -> Jumps {
        self.short_circuit(false, conditions, false)
    }

    /// Compiles `or` (if `decisive` is true) or `and` (if it is false), to jump if it is that
    /// `truth`. It is `decisive` as soon as an operand is, and the others are skipped.
    fn short_circuit(&mut self, decisive: bool, operands: &[&At<Expr>], truth: bool) -> Jumps {
        let was_unconditional = self.is_unconditional;
        let Some((last, others)) = operands.split_last() else { return Jumps::new() };
        let mut decided = Jumps::new();
        for operand in others {
            decided.extend(self.jump_if(decisive, operand, &operand.span));
            // Only the first operand is sure to be computed.
            self.is_unconditional = false;
        }
        let mut jumps = self.jump_if(truth, last, &last.span);
        self.is_unconditional = was_unconditional;
        if truth == decisive {
            jumps.extend(decided);
        } else {
            self.patch_jumps(decided);
        }
        jumps
    }

    /// Makes the code so far jump where it went on, and go on where it took one of `jumps`.
    fn inverted(&mut self, jumps: Jumps, span: &Span) -> Jumps {
        let jump = self.jump(span);
        self.patch_jumps(jumps);
        vec![jump]
    }

    /// Emits the code that gives `true` to `goal`, and that for the jumps `if_false`.
    pub(super) fn give_truth(&mut self, if_false: Jumps, goal: &mut Goal, span: &Span) {
        let [yes, no] = [Term::True, Term::False].map(|truth| self.constant(truth));
        self.give(yes, goal, span);
        self.patch_jumps(if_false);
        self.give(no, goal, span);
    }

    /// Compiles an `if` with these `conditions`. `branch` emits the code for the condition at an
    /// index, and for the `else` at the index after the last. That code must not go on.
    pub(super) fn conditional(
        &mut self,
        conditions: &[&At<Expr>],
        mut branch: impl FnMut(&mut Self, usize),
    ) {
        let is_unconditional = self.is_unconditional;
        for (index, condition) in conditions.iter().enumerate() {
            let if_false = self.jump_if(false, condition, &condition.span);
            self.is_unconditional = false;
            branch(self, index);
            self.patch_jumps(if_false);
        }
        branch(self, conditions.len());
        self.is_unconditional = is_unconditional;
    }
}
