//! Compiled expressions. No name is left in them: a variable is a slot or a path, a function is a
//! number, and a constant is a finished term.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Builtin;
use crate::input::{Diagnostic, Place, did_you_mean, quoted};
use crate::matching::{Matcher, Part, Spot, Step};
use crate::syntax::ast::{Collection, Operator};
use crate::tree::{Term, Value};

/// A Rust function that a user's program has registered for an `external` declaration.
pub(crate) type External =
    Box<dyn for<'a> Fn(&[Value<'a>]) -> Result<Value<'a>, String> + Send + Sync>;

/// What a variable's path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The term in this slot of the running function. The arguments come first.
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

impl Variable {
    /// Returns the variable for the whole node that a rule is applied to.
    pub(super) fn subject() -> Self {
        Self { origin: Origin::Subject, spot: Spot { path: Box::default(), part: Part::Whole } }
    }
}

/// Where an instruction finds a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The slot of this number, of the running function.
    Slot(u32),
    /// The program's constant of this number.
    Constant(u32),
}

/// An instruction of the machine. `to` is the slot for its result, and a `target` is the index of
/// an instruction.
#[derive(Debug)]
#[repr(u8)]
pub enum Instruction {
    Copy {
        to: u32,
        from: Operand,
    },
    /// Takes the son at `index` of the node in the slot `of`.
    Son {
        to: u32,
        of: u32,
        index: u32,
    },
    /// Takes the value of any other variable. Its origin is never `Computed`: such a variable is
    /// compiled to a `Call` and a `Load` from its result.
    Load {
        to: u32,
        variable: Variable,
    },
    /// Reads the attribute whose name has this number: of a node, or `of_each` item of a list.
    Attribute {
        to: u32,
        of: Operand,
        name: u32,
        of_each: bool,
    },
    /// Reads an attribute of an equation's own node or of its sons. `index` is of the attribute
    /// file's table of occurrences. No slot above `to` may be in use.
    Occurrence {
        to: u32,
        index: u32,
    },
    /// Asks the host about the brackets that the tree `of` needs. In a rule that `keeps_tokens`, a
    /// formatter puts the source's own brackets back, so it then wants none.
    Brackets {
        to: u32,
        of: Operand,
        /// The step from the rule's node to that tree, if it is one.
        step: Option<Step>,
        question: BracketQuestion,
        keeps_tokens: bool,
    },
    Negative {
        to: u32,
        of: Operand,
    },
    /// Applies a binary operator. That is never `and` or `or`, which are compiled to jumps.
    Operate {
        to: u32,
        operator: Operator,
        a: Operand,
        b: Operand,
    },
    Builtin {
        to: u32,
        builtin: Builtin,
        arguments: Box<[Operand]>,
    },
    /// Calls the program's function of this number. Its arguments are in the slots from `to` on,
    /// which become its own first slots.
    Call {
        to: u32,
        function: u32,
    },
    /// Makes a node. The flag of a son says that it is a list, whose items are spliced in.
    Node {
        to: u32,
        operator: Operand,
        sons: Box<[(Operand, bool)]>,
    },
    /// Makes a map of keys and values.
    Map {
        to: u32,
        entries: Box<[(Operand, Operand)]>,
    },
    Jump {
        target: u32,
    },
    /// Jumps if `test` is that `truth`.
    JumpIf {
        test: Operand,
        truth: bool,
        target: u32,
    },
    /// Jumps if a comparison gives that `truth`.
    JumpIfCompared {
        operator: Operator,
        a: Operand,
        b: Operand,
        truth: bool,
        target: u32,
    },
    /// Jumps to the first clause that fits, of the [`Cases`] of this number.
    Match(u32),
    /// Goes on with that match, after the condition of a clause has failed.
    MatchOn(u32),
    /// Fails because no clause of the [`Cases`] of this number fits.
    Refuse(u32),
    /// Starts to gather the items of a comprehension, and notes in `to` where they start.
    Gather {
        to: u32,
    },
    /// Starts a loop over the list in this slot. The next two slots get its index and its item.
    Loop {
        list: u32,
    },
    /// Takes the next item of that loop, or jumps if there is none.
    Next {
        list: u32,
        target: u32,
    },
    /// Adds a term to those that are gathered.
    Keep(Operand),
    /// Replaces the note in `to` with what is made of the terms that were gathered since.
    Collect {
        to: u32,
        collection: Collection,
    },
    /// Ends a function, which has `used` so many slots.
    Return {
        value: Operand,
        used: u32,
    },
}

/// What an instruction wants to know of the brackets of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BracketQuestion {
    /// Whether there are any, as a truth.
    AreNeeded,
    /// The text before the tree.
    Opening,
    Closing,
}

impl Instruction {
    /// Returns where the instruction may jump to.
    pub(super) fn target_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Jump { target }
            | Self::JumpIf { target, .. }
            | Self::JumpIfCompared { target, .. }
            | Self::Next { target, .. } => Some(target),
            _ => None,
        }
    }
}

/// The clauses of a function, a `case`, a `let`, a `for` or an `in`.
pub struct Cases {
    pub matcher: Matcher,
    /// The slots of the terms that are matched.
    pub subjects: Range<u32>,
    /// The slot that holds the index of the matcher's guard, while a clause's condition runs.
    pub guard: u32,
    /// The first instruction for each rule of the matcher. Rule 0 is for when no clause fits.
    pub targets: Vec<u32>,
    /// The function whose clauses these are, if they are a function's.
    pub function: Option<u32>,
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
    /// The variables that it reads of its rule, each once. Only an expression in a rule has any.
    pub variables: Vec<Variable>,
}

/// All the compiled expressions of a spec, an attribute file or a query.
#[derive(Default)]
pub struct Program {
    pub(crate) code: Vec<Instruction>,
    /// Where each instruction comes from.
    pub(crate) places: Vec<Place>,
    pub(crate) constants: Vec<Term>,
    /// The names of the attributes that it reads.
    pub(crate) attributes: Vec<String>,
    pub(crate) cases: Vec<Cases>,
    pub(crate) functions: Vec<Function>,
    /// The most slots that any function uses.
    pub(crate) max_slots: u32,
    pub(crate) externals: FxHashMap<String, External>,
}

impl Program {
    /// Puts a program together from the tables in generated Rust.
    pub fn new(
        code: Vec<(Instruction, Place)>,
        constants: Vec<Value<'static>>,
        attributes: Vec<String>,
        cases: Vec<Cases>,
        functions: Vec<Function>,
        max_slots: u32,
    ) -> Self {
        let (code, places) = code.into_iter().unzip();
        let constants = constants.into_iter().map(|value| value.term).collect();
        let externals = FxHashMap::default();
        Self { code, places, constants, attributes, cases, functions, max_slots, externals }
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
