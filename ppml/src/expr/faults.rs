//! Explains why the machine stopped.

use super::context::Fault;
use super::{Instruction, Machine};
use crate::input::{Diagnostic, counted, quoted};
use crate::matching::{Decision, Matching, Reading, Root};
use crate::tree::{Forest, Term};

/// How many different calls are shown at each end of a long chain.
const SHOWN: usize = 4;

impl Machine<'_> {
    /// The fault at its instruction, with the chain of calls that led there.
    #[cold]
    pub(super) fn diagnose(&self, (message, hint): (String, &str)) -> Diagnostic {
        let place = |next: usize| self.program.places[next - 1].clone();
        let mut error = Diagnostic::error(message).at(place(self.next), "").with_hint(hint);
        // Each call once, the innermost first, with how often it is under way.
        let (mut calls, mut times) = (Vec::new(), vec![0; self.program.code.len() + 1]);
        for resume in self.frames.iter().rev().map(|frame| frame.resume as usize) {
            calls.extend((times[resume] == 0).then_some(resume));
            times[resume] += 1;
        }
        if calls.len() > 2 * SHOWN {
            calls.drain(SHOWN..calls.len() - SHOWN);
        }
        for resume in calls {
            let Instruction::Call(function) = self.program.code[resume - 1] else { continue };
            let label =
                match (self.program.functions[function as usize].name.as_str(), times[resume]) {
                    ("", _) => continue,
                    (name, 1) => format!("in this call of {}", quoted(name)),
                    (name, times) => format!("in this call of {}, {times} times", quoted(name)),
                };
            error = error.at(place(resume), label);
        }
        error
    }

    /// Why none of these cases fits the top of the stack.
    #[cold]
    pub(super) fn misfit(&self, index: u32, matching: &Matching<'_>, forest: &Forest) -> Fault {
        let cases = &self.program.cases[index as usize];
        let subjects = &self.stack[self.stack.len() - cases.subjects as usize..];
        let function = self.program.functions.iter().find(|function| {
            let first = function.start.map(|start| &self.program.code[start as usize]);
            matches!(first, Some(&Instruction::Match(cases)) if cases == index)
        });
        let whose = function.map_or("this pattern".into(), |function| quoted(&function.name));
        let takes_list = function.is_some_and(|function| function.parameters.is_none());
        let (root, mut decision, mut last) =
            (Root::Arguments(subjects), cases.matcher.starts[0], None);
        while let Decision::Switch(switch) = decision {
            let switch = &cases.matcher.table()[switch as usize];
            let number = switch.reading.read(&matching.on_terms(root, 0));
            (decision, last) = (switch.branch(number), Some((switch, number)));
        }
        if let (Decision::Rule(_), Some((switch, count @ 0..))) = (decision, last)
            && let Reading::Arity(path) = &switch.reading
            && let Some(list) = matching.follow(root, path)
        {
            let (least, most) = (switch.cases[0].0, switch.cases[switch.cases.len() - 1].1);
            let has = match path.len() {
                1 if takes_list => format!("it got {count}"),
                _ => format!("{} has {}", forest.sketch(list), counted(count as usize, "son")),
            };
            let hint = "`**rest` takes any number; a clause of its own can take another";
            if count < least {
                return (
                    format!("too few arguments for {whose}: {has}, and it needs {least}"),
                    hint,
                )
                    .into();
            } else if count > most {
                return (
                    format!("too many arguments for {whose}: {has}, and it takes {most}"),
                    hint,
                )
                    .into();
            }
        }
        let shown = if takes_list {
            subjects[0].view().sons(forest).take(8).collect()
        } else {
            subjects.iter().map(Term::view).collect::<Vec<_>>()
        };
        let shown =
            shown.into_iter().map(|view| forest.sketch(view)).collect::<Vec<_>>().join(", ");
        match function {
            Some(_) => (
                format!("no clause of {whose} fits {shown}"),
                "add a clause for that; `_` fits anything",
            ),
            None => (format!("{shown} does not fit {whose}"), "use `case` to try several patterns"),
        }
        .into()
    }
}
