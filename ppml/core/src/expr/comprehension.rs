//! Compiles a comprehension to loops. `[f(*x) for *x in *list where c]` becomes:
//!
//! ```text
//!     Gather, *list, Loop
//! 1:  Next        jumps to 2 after the last item
//!     c           jumps to 1 if it is false
//!     f(*x), Keep, Jump 1
//! 2:  Collect
//! ```
//!
//! Right inside `any` or `all`, nothing is gathered, and the loops end at the first item that
//! decides.

use super::conditions::Jumps;
use super::{Compiler, Instruction};
use crate::input::Span;
use crate::syntax::ast::{At, Clause, Collection, Comprehension, Expr};
use crate::tree::deeper;

impl Compiler<'_> {
    /// Emits the code that puts the result of `comprehension` in the first free slot.
    pub(super) fn comprehension(&mut self, comprehension: &Comprehension, span: &Span) {
        let to = self.height;
        self.emit(Instruction::Gather { to }, span);
        self.height += 1;
        self.loops(&comprehension.loops, &mut |this| {
            for expr in comprehension.key.iter().chain([&comprehension.item]) {
                let term = this.operand(expr);
                this.emit(Instruction::Keep(term), &expr.span);
            }
        });
        let collection = comprehension.collection;
        self.emit(Instruction::Collect { to, collection }, span);
    }

    /// If `expr` is `any` or `all` of a plain comprehension, returns the truth of the item that
    /// would decide it, and the comprehension.
    pub(super) fn quantifier<'e>(&self, expr: &'e At<Expr>) -> Option<(bool, &'e Comprehension)> {
        if let Expr::Call(name, arguments) = &expr.it
            && let [At { it: Expr::Comprehension(comprehension), .. }] = &arguments[..]
            && comprehension.collection == Collection::List
            && matches!(name.it.as_str(), "any" | "all")
            && !self.scope.functions.contains_key(name.it.as_str())
        {
            return Some((name.it == "any", comprehension));
        }
        None
    }

    /// Emits code that jumps if some item of `comprehension` is that `truth`, and else goes on.
    pub(super) fn jump_if_some(&mut self, truth: bool, comprehension: &Comprehension) -> Jumps {
        let (mut jumps, item) = (Jumps::new(), &comprehension.item);
        self.loops(&comprehension.loops, &mut |this| {
            jumps.extend(this.jump_if(truth, item, &item.span));
        });
        jumps
    }

    /// Emits `loops`, each inside the one before, around the code that `body` emits.
    fn loops(&mut self, loops: &[Clause<At<Expr>>], body: &mut dyn FnMut(&mut Self)) {
        let Some((Clause { pattern, body: items }, inner)) = loops.split_first() else {
            return body(self);
        };
        let list = self.push(items);
        self.emit(Instruction::Loop { list }, &items.span);
        self.height += 2;
        let start = self.emit(Instruction::Next { list, target: 0 }, &items.span);
        let arms = self.arms_of([pattern]);
        self.conditionally(|this| {
            this.match_arms(list + 2..list + 3, &arms, &pattern.span, false, |this, arm| {
                if arm.is_some() {
                    deeper(|| this.loops(inner, body));
                }
                this.emit(Instruction::Jump { target: start }, &pattern.span);
            });
        });
        self.patch_jumps([start]);
        self.height = list;
    }
}
