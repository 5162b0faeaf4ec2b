//! Compiled expressions. No name is left in them: a variable is a path, and a function a number.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Builtin;
use crate::input::{Diagnostic, Place, did_you_mean, quoted};
use crate::matching::{Matcher, Spot};
use crate::syntax::ast::Operator;
use crate::tree::{Text, Value};

/// A function that a program has registered.
pub(crate) type External =
    Box<dyn for<'a> Fn(&[Value<'a>]) -> Result<Value<'a>, String> + Send + Sync>;

/// What a variable's path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// That place of the running function's part of the stack.
    Local(u32),
    /// The node that a rule is applied to.
    Subject,
    /// The current element of the rule's iteration.
    Element,
    /// The result of that function, which has no parameters.
    Computed(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub origin: Origin,
    pub spot: Spot,
}

/// Each takes its operands off the stack, and leaves its result there.
pub enum Instruction {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    /// That one of the program's texts.
    Text(u32),
    /// Its origin is never computed: that is a `Call`, then a `Follow`.
    Load(Variable),
    Follow(Spot),
    /// Reads the attribute that a text names: of a node, or with `true` of each item of a list.
    Attribute(u32, bool),
    /// Only in an equation: reads that attribute of its node or of its sons.
    Occurrence(u32),
    Not,
    Negative,
    /// Never `and` or `or`, which are jumps.
    Operate(Operator),
    /// With the number of its arguments.
    Builtin(Builtin, u32),
    Call(u32),
    /// Makes a node of an operator, then sons. For each of those: whether it is a list to splice
    /// in.
    Node(Box<[bool]>),
    /// Makes a map of so many keys and values.
    Map(u32),
    Jump(u32),
    JumpIf(bool, u32),
    /// Drops so many terms, and jumps.
    Leave(u32, u32),
    /// Goes to the first of those [`Cases`] that fits the top of the stack, which stays.
    Match(u32),
    /// Ends a clause's condition. If that is false, the match goes on.
    Guard(u32),
    /// Fails because none of those cases fits.
    Refuse(u32),
    /// Drops so many terms from under the top.
    Slide(u32),
    Return,
}

/// The clauses of a function, a `case`, a `let` or an `in`.
pub struct Cases {
    pub matcher: Matcher,
    /// How many terms are matched.
    pub subjects: u32,
    /// Where the code of each rule starts. That of rule 0 is for when none fits.
    pub targets: Vec<u32>,
}

pub struct Function {
    /// Empty for an expression of a rule.
    pub name: String,
    /// `None` if it is external.
    pub start: Option<u32>,
    /// `None` if it takes any number, which come as one list.
    pub parameters: Option<u32>,
}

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
    pub fn new(
        code: Vec<(Instruction, Place)>,
        texts: Vec<String>,
        cases: Vec<Cases>,
        functions: Vec<Function>,
    ) -> Self {
        let ((code, places), texts) =
            (code.into_iter().unzip(), texts.into_iter().map(Text::new).collect());
        Self { code, places, texts, cases, functions, externals: FxHashMap::default() }
    }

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
