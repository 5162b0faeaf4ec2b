//! Writes a program's instructions out for people to read, as part of the listing of a compiled
//! spec.

use std::fmt::{self, Formatter};

use super::{Instruction, Origin, Program, Variable};
use crate::input::counted;
use crate::matching::{Listing, Names};
use crate::sorting::Sort as _;
use crate::tree::quote;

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

    fn instruction(&self, instruction: &Instruction) -> String {
        let Self(program, names) = self;
        match instruction {
            Instruction::Integer(integer) => format!("push {integer}"),
            Instruction::Float(float) => format!("push {float:?}"),
            Instruction::Boolean(truth) => format!("push {truth}"),
            Instruction::Text(text) => {
                format!("push {}", quote(program.texts[*text as usize].as_str()))
            }
            Instruction::Load(Variable { origin, spot }) => {
                format!("push {}", names.spot(&self.origin(*origin), &spot.path, spot.part))
            }
            Instruction::Follow(spot) => {
                format!("take {}", names.spot("top", &spot.path, spot.part))
            }
            Instruction::Attribute(name, each) => {
                format!(
                    "attribute {}{}",
                    program.texts[*name as usize].as_str(),
                    if *each { " of each" } else { "" }
                )
            }
            Instruction::Occurrence(index) => format!("occurrence {index}"),
            Instruction::Not => "not".into(),
            Instruction::Negative => "negate".into(),
            Instruction::Operate(operator) => operator.sign().into(),
            Instruction::Builtin(builtin, count) => format!("built-in {}/{count}", builtin.name()),
            Instruction::Call(function) => format!("call {}", self.function(*function)),
            Instruction::Node(spliced) => {
                let sons: Vec<_> =
                    spliced.iter().map(|&spliced| if spliced { "**" } else { "*" }).collect();
                format!("node [{}]", sons.join(", "))
            }
            Instruction::Map(count) => format!("map {count}"),
            Instruction::Jump(to) => format!("goto {to}"),
            Instruction::JumpIf(truth, to) => format!("if {truth} goto {to}"),
            Instruction::Leave(count, to) => format!("drop {count}, goto {to}"),
            Instruction::Match(cases) => {
                format!("match {}", program.cases[*cases as usize].subjects)
            }
            Instruction::Guard(_) => "if false match on".into(),
            Instruction::Refuse(_) => "refuse".into(),
            Instruction::Slide(count) => format!("slide {count}"),
            Instruction::Return => "return".into(),
        }
    }
}

impl fmt::Display for ProgramListing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(program, names) = self;
        // In the order of their code, each function ends where the next starts. External ones have
        // no code, and come first.
        let mut functions: Vec<_> = program.functions.iter().zip(0..).collect();
        functions.order_by_key(|(function, _)| function.start);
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
