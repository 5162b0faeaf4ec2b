//! Writes a program's instructions out for people to read, as part of the listing of a compiled
//! spec.

use std::fmt::{self, Formatter};

use super::{BracketQuestion, Instruction, Operand, Origin, Program, Variable};
use crate::input::counted;
use crate::matching::{Listing, Names, Part, Step};
use crate::tree::{Forest, Value};

/// Displays each function of a program with its instructions. The names are those that its patterns
/// refer to by number.
pub(crate) struct ProgramListing<'a>(pub(crate) &'a Program, pub(crate) &'a Names);

impl ProgramListing<'_> {
    /// Returns the name of a function. One that has none is called `e` and its number.
    pub(crate) fn function(&self, function: u32) -> String {
        match self.0.functions[function as usize].name.as_str() {
            "" => format!("e{function}"),
            name => name.into(),
        }
    }

    /// Returns the text for what a variable's path starts from. Locals count from `x1`.
    pub(crate) fn origin(&self, origin: Origin) -> String {
        match origin {
            Origin::Local(index) => format!("x{}", index + 1),
            Origin::Subject => "t".into(),
            Origin::Element => "element".into(),
            Origin::Computed(function) => self.function(function),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Slot(slot) => self.origin(Origin::Local(slot)),
            Operand::Constant(constant) => {
                Value::new(Forest::none(), self.0.constants[constant as usize].clone()).to_string()
            }
        }
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let Self(program, names) = self;
        let (slot, operand) = (|slot| self.operand(Operand::Slot(slot)), |it| self.operand(it));
        let listed = |texts: &mut dyn Iterator<Item = String>| Vec::from_iter(texts).join(", ");
        let (to, value) = match *instruction {
            Instruction::Copy { to, from } => (to, operand(from)),
            Instruction::Son { to, of, index } => {
                (to, names.spot(&slot(of), &[Step::Son(index)], Part::Whole))
            }
            Instruction::Load { to, variable: Variable { origin, ref spot } } => {
                (to, names.spot(&self.origin(origin), &spot.path, spot.part))
            }
            Instruction::Attribute { to, of, name, of_each } => {
                let (name, each) =
                    (&program.attributes[name as usize], if of_each { " each of" } else { "" });
                (to, format!("attribute {name} of{each} {}", operand(of)))
            }
            Instruction::Occurrence { to, index } => (to, format!("occurrence {index}")),
            Instruction::Brackets { to, of, question, .. } => {
                let asked = match question {
                    BracketQuestion::AreNeeded => "needs_brackets",
                    BracketQuestion::Opening => "opening bracket",
                    BracketQuestion::Closing => "closing bracket",
                };
                (to, format!("{asked} of {}", operand(of)))
            }
            Instruction::Negative { to, of } => (to, format!("-{}", operand(of))),
            Instruction::Operate { to, operator, a, b } => {
                (to, format!("{} {} {}", operand(a), operator.sign(), operand(b)))
            }
            Instruction::Builtin { to, builtin, ref arguments } => {
                let arguments = listed(&mut arguments.iter().map(|&it| operand(it)));
                (to, format!("built-in {}({arguments})", builtin.name()))
            }
            Instruction::Call { to, function } => (to, format!("call {}", self.function(function))),
            Instruction::Node { to, operator, ref sons } => {
                let son = |&(son, is_list)| {
                    format!("{}{}", if is_list { "**" } else { "" }, operand(son))
                };
                (to, format!("node {}[{}]", operand(operator), listed(&mut sons.iter().map(son))))
            }
            Instruction::Map { to, ref entries } => {
                let entry = |&(key, value)| format!("{}: {}", operand(key), operand(value));
                (to, format!("map {{{}}}", listed(&mut entries.iter().map(entry))))
            }
            Instruction::Gather { to } => (to, "gather".into()),
            Instruction::Loop { list } => (list + 1, format!("start of {}", slot(list))),
            Instruction::Next { list, target } => {
                (list + 2, format!("next of {}, or goto {target}", slot(list)))
            }
            Instruction::Collect { to, collection } => {
                (to, format!("collect {collection:?}").to_lowercase())
            }
            Instruction::Keep(item) => return format!("keep {}", operand(item)),
            Instruction::Jump { target } => return format!("goto {target}"),
            Instruction::JumpIf { test, truth, target } => {
                return format!("{} {} goto {target}", condition(truth), operand(test));
            }
            Instruction::JumpIfCompared { operator, a, b, truth, target } => {
                let (a, sign, b) = (operand(a), operator.sign(), operand(b));
                return format!("{} {a} {sign} {b} goto {target}", condition(truth));
            }
            Instruction::Match(cases) => {
                let subjects = program.cases[cases as usize].subjects.clone();
                return format!("match {}", listed(&mut subjects.map(slot)));
            }
            Instruction::MatchOn(_) => return "match on".into(),
            Instruction::Refuse(_) => return "refuse".into(),
            Instruction::Return { value, .. } => return format!("return {}", operand(value)),
        };
        format!("{} := {value}", slot(to))
    }
}

/// Returns the word for a jump that is taken on this `truth`.
fn condition(truth: bool) -> &'static str {
    if truth { "if" } else { "unless" }
}

impl fmt::Display for ProgramListing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(program, names) = self;
        // In the order of their code, each function ends where the next starts. External ones have
        // no code, and come first.
        let mut functions: Vec<_> = program.functions.iter().zip(0..).collect();
        functions.sort_by_key(|(function, _)| function.start);
        for (index, &(function, number)) in functions.iter().enumerate() {
            let takes = match function.parameters {
                _ if function.name.is_empty() => String::new(),
                Some(count) => format!(", of {}", counted(count as usize, "argument")),
                None => ", of a list".into(),
            };
            let external = if function.start.is_none() { " external" } else { "" };
            writeln!(f, "{}{takes}:{external}", self.function(number))?;
            let end = functions
                .get(index + 1)
                .and_then(|(next, _)| next.start)
                .unwrap_or(program.code.len() as u32);
            for at in function.start.unwrap_or(end)..end {
                writeln!(f, "{at:>5}  {}", self.instruction(&program.code[at as usize]))?;
                if let Instruction::Match(cases) = program.code[at as usize] {
                    let cases = &program.cases[cases as usize];
                    let target = |rule: u32| format!("@{}", cases.targets[rule as usize]);
                    Listing::new(&cases.matcher, names, "       ", &target)
                        .write(&[String::new()], f)?;
                }
            }
        }
        Ok(())
    }
}
