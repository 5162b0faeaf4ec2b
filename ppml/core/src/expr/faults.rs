//! Explains why the machine stopped: it turns a fault into a diagnostic with the chain of calls,
//! and says why no clause of a function fits its arguments.

use super::context::{Failure, Fault, fault};
use super::{Cases, Instruction, Machine, Program};
use crate::input::{Diagnostic, counted, quoted};
use crate::matching::{Decision, Matching, Reading, Root};
use crate::tree::Term;

/// How many different calls are shown at each end of a long chain.
const SHOWN: usize = 4;

impl Machine<'_> {
    /// Returns the error for a fault of the `instruction` at that index, with the chain of calls
    /// that led there.
    #[cold]
    pub(super) fn diagnose(
        &self,
        Failure { message, hint }: Failure,
        instruction: usize,
    ) -> Diagnostic {
        let place = |next: usize| self.program.places[next - 1].clone();
        let mut error = Diagnostic::error(message).at(place(instruction + 1), "").with_hint(hint);
        // A recursion has one call under way many times. List each call once, the innermost first,
        // by the instruction after it.
        let mut calls = Vec::new();
        let mut times = vec![0; self.program.code.len() + 1];
        for resume in self.callers.iter().rev().map(|caller| caller.next as usize) {
            if times[resume] == 0 {
                calls.push(resume);
            }
            times[resume] += 1;
        }
        if calls.len() > 2 * SHOWN {
            calls.drain(SHOWN..calls.len() - SHOWN);
        }
        for resume in calls {
            let Instruction::Call { function, .. } = self.program.code[resume - 1] else {
                continue;
            };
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
}

/// Returns the fault for when no clause of the cases at `index` fits their subjects, which are
/// among `slots`.
#[cold]
pub(super) fn no_clause_fits(
    program: &Program,
    index: u32,
    slots: &[Term],
    matching: &Matching<'_>,
) -> Fault {
    let (cases, forest) = (&program.cases[index as usize], matching.forest);
    let subjects = &slots[cases.subjects.start as usize..cases.subjects.end as usize];
    // If the cases are no function's clauses, they are the pattern of a `let`.
    let function = cases.function.map(|function| &program.functions[function as usize]);
    let whose = function.map_or("this pattern".into(), |function| quoted(&function.name));
    let takes_list = function.is_some_and(|function| function.parameters.is_none());
    if let Some(fault) = wrong_arity(cases, subjects, matching, &whose, takes_list) {
        return fault;
    }
    let shown = if takes_list {
        subjects[0].view().sons(forest).take(8).collect()
    } else {
        subjects.iter().map(Term::view).collect::<Vec<_>>()
    };
    let shown = shown.into_iter().map(|view| forest.sketch(view)).collect::<Vec<_>>().join(", ");
    match function {
        Some(_) => fault(
            format!("no clause of {whose} fits {shown}"),
            "add a clause for that; `_` fits anything",
        ),
        None => {
            fault(format!("{shown} does not fit {whose}"), "use `case` to try several patterns")
        }
    }
}

/// Runs a failed match again, and returns a fault if its last test found a list with fewer or more
/// items than any clause takes.
///
/// `whose` names the function or the pattern. `takes_list` says that the only subject is the list
/// of a function's arguments.
fn wrong_arity(
    cases: &Cases,
    subjects: &[Term],
    matching: &Matching<'_>,
    whose: &str,
    takes_list: bool,
) -> Option<Fault> {
    let root = Root::Arguments(subjects);
    let mut decision = cases.matcher.starts[0];
    let mut last_test = None;
    while let Decision::Switch(switch) = decision {
        let switch = &cases.matcher.switches[switch as usize];
        let number = switch.reading.read(&matching.on_terms(root, 0));
        decision = switch.branch(number);
        last_test = Some((switch, number));
    }
    // At a guard, it is a condition that failed. A negative count is that of a value.
    let (Decision::Rule(_), Some((switch, count @ 0..))) = (decision, last_test) else {
        return None;
    };
    let Reading::Arity(path) = &switch.reading else { return None };
    let list = matching.follow(root, path)?;
    let (least, most) = (switch.cases[0].0, switch.cases[switch.cases.len() - 1].1);
    let has = match path.len() {
        1 if takes_list => format!("it got {count}"),
        _ => format!("{} has {}", matching.forest.sketch(list), counted(count as usize, "son")),
    };
    let message = if count < least {
        format!("too few arguments for {whose}: {has}, and it needs {least}")
    } else if count > most {
        format!("too many arguments for {whose}: {has}, and it takes {most}")
    } else {
        return None;
    };
    Some(fault(message, "`**rest` takes any number; a clause of its own can take another"))
}
