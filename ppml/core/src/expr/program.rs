//! Compiled expressions. No name is left in them: a variable is a path, and a function a number.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Builtin;
use crate::input::{Diagnostic, Place, did_you_mean, quoted};
use crate::matching::{Matcher, Spot};
use crate::syntax::ast::Operator;
use crate::tree::{Text, Value};

/// A Rust function that a user's program has registered for an `external` declaration.
pub(crate) type External =
    Box<dyn for<'a> Fn(&[Value<'a>]) -> Result<Value<'a>, String> + Send + Sync>;

/// What a variable's path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The term at this index in the running function's part of the stack. The arguments come
    /// first.
    Local(u32),
    /// The node that a rule is applied to.
    Subject,
    /// The current element of the rule's iteration.
    Element,
    /// The result of the function of this number, which has no parameters.
    Computed(u32),
}

/// A variable, as the way to its value: a tree to start from, and a part of that tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub origin: Origin,
    pub spot: Spot,
}

/// An instruction of the stack machine. Each takes its operands off the stack, and leaves its
/// result there. A jump names the index of an instruction.
pub enum Instruction {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    /// Pushes the program's text of this number.
    Text(u32),
    /// Pushes the value of a variable. Its origin is never `Computed`: such a variable is compiled
    /// to a `Call` and a `Follow`.
    Load(Variable),
    /// Replaces the top term with a part of it.
    Follow(Spot),
    /// Reads the attribute whose name is the text of this number: of a node, or with `true` of each
    /// item of a list.
    Attribute(u32, bool),
    /// Pushes an attribute of an equation's own node or of its sons. The number is an index into
    /// the attribute file's table of occurrences.
    Occurrence(u32),
    Not,
    Negative,
    /// Applies a binary operator. That is never `and` or `or`, which are compiled to jumps.
    Operate(Operator),
    /// Calls a built-in function on so many operands.
    Builtin(Builtin, u32),
    /// Calls the program's function of this number.
    Call(u32),
    /// Makes a node from an operator and then its sons. There is a flag for each son, which says
    /// whether it is a list whose items are spliced in.
    Node(Box<[bool]>),
    /// Makes a map of so many keys and values.
    Map(u32),
    Jump(u32),
    /// Pops a boolean, and jumps if it is this one.
    JumpIf(bool, u32),
    /// Drops so many terms, and jumps.
    Leave(u32, u32),
    /// Jumps to the first clause, of the [`Cases`] of this number, that fits the top of the stack.
    /// The matched terms stay there. For a clause with a condition, the index of the matcher's
    /// guard is pushed too.
    Match(u32),
    /// Ends a clause's condition: pops its result, and the index of its guard. If the result is
    /// false, the match of the [`Cases`] of this number goes on from that guard.
    Guard(u32),
    /// Fails because no clause of the [`Cases`] of this number fits.
    Refuse(u32),
    /// Drops so many terms from under the top one.
    Slide(u32),
    Return,
}

/// The clauses of a function, a `case`, a `let` or an `in`.
pub struct Cases {
    pub matcher: Matcher,
    /// How many terms are matched.
    pub subjects: u32,
    /// The first instruction for each rule of the matcher. Rule 0 is for when no clause fits.
    pub targets: Vec<u32>,
}

/// A function that a file defines or declares, or one that stands for an expression in a rule.
pub struct Function {
    /// The name, which is empty for an expression in a rule.
    pub name: String,
    /// The first instruction, or `None` if the function is external.
    pub start: Option<u32>,
    /// The number of arguments. It is `None` if that can vary, and the arguments then come as one
    /// list.
    pub parameters: Option<u32>,
}

/// All the compiled expressions of a spec, an attribute file or a query.
#[derive(Default)]
pub struct Program {
    pub(crate) code: Vec<Instruction>,
    /// Where each instruction comes from.
    pub(crate) places: Vec<Place>,
    pub(crate) texts: Vec<Arc<Text>>,
    pub(crate) cases: Vec<Cases>,
    pub(crate) functions: Vec<Function>,
    pub(crate) externals: FxHashMap<String, External>,
}

impl Program {
    /// Puts a program together from the tables in generated Rust.
    pub fn new(
        code: Vec<(Instruction, Place)>,
        texts: Vec<String>,
        cases: Vec<Cases>,
        functions: Vec<Function>,
    ) -> Self {
        let (code, places) = code.into_iter().unzip();
        let texts = texts.into_iter().map(Text::new).collect();
        Self { code, places, texts, cases, functions, externals: FxHashMap::default() }
    }

    /// Supplies the body of the function `name`, which the file must have declared `external`.
    pub(crate) fn register(&mut self, name: &str, function: External) -> Result<(), Diagnostic> {
        let declared =
            || self.functions.iter().filter(|it| it.start.is_none()).map(|it| it.name.as_str());
        if !declared().any(|known| known == name) {
            let hint = did_you_mean(name, declared())
                .unwrap_or_else(|| format!("declare it: `external {name}(*x);`"));
            return Err(Diagnostic::error(format!(
                "the file has no external function {}",
                quoted(name)
            ))
            .with_hint(hint));
        }
        self.externals.insert(name.into(), function);
        Ok(())
    }
}
