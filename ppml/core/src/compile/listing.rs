//! Shows the matcher, the box builder and the path table as the paper does, for `ppml compile`.
//!
//! The rule `plus(*x, *y) -> [<h> *x "+" *y]` has a builder with a `?` for each variable, and the
//! path table `1.s → 1.s`, `2.s → 3.s`.

use std::fmt::{self, Formatter, Write};

use ppml_printer::Format;

use super::{Entry, Look, Op, Rule, Tables};
use crate::expr::{Origin, ProgramListing};
use crate::matching::{Listing, Part, Step};
use crate::syntax::ast::Level;
use crate::tree::quote;

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "matcher:")?;
        let title =
            |name: &str| if name.is_empty() { String::new() } else { format!("context {name}:") };
        let titles: Vec<_> = self.contexts.names().map(title).collect();
        Listing::new(&self.matcher, &self.names, "", &|rule| self.label(rule as usize))
            .write(&titles, f)?;
        writeln!(f, "\nbox builder:")?;
        for (index, rule) in self.rules.iter().enumerate() {
            writeln!(f, "{}:", self.label(index))?;
            self.builder(rule, f)?;
        }
        writeln!(f, "\npath table:")?;
        for (index, rule) in self.rules.iter().enumerate() {
            writeln!(f, "{}:", self.label(index))?;
            if let Some(guard) = rule.guard {
                writeln!(f, "  where {}", self.program().function(guard))?;
            }
            rule.entries.iter().try_for_each(|entry| self.entry(rule, entry, f))?;
        }
        if self.program.functions.is_empty() {
            Ok(())
        } else {
            write!(f, "\nfunctions:\n{}", self.program())
        }
    }
}

impl Tables {
    fn program(&self) -> ProgramListing<'_> {
        ProgramListing(&self.program, &self.names)
    }

    /// Returns the name of the rule at `index`: its number, and that of its alternative if it has
    /// several, as in `3/2`.
    pub(super) fn label(&self, index: usize) -> String {
        let number = self.rules[index].number;
        let first = self.rules.partition_point(|rule| rule.number < number);
        let alone = self.rules.get(first + 1).is_none_or(|next| next.number != number);
        if alone { number.to_string() } else { format!("{number}/{}", index - first + 1) }
    }

    /// Writes a rule's box builder: a line for its box without the iterations, and then a line for
    /// the sons of each iteration.
    fn builder(&self, rule: &Rule, f: &mut Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::from(" ")];
        // The index of the line that is being added to.
        let mut line = 0;
        let mut open: Vec<Format> = Vec::new();
        let shown = |text: String, look: &Look| match look.mode.function() {
            Some(function) => format!("{function}({text})"),
            None => text,
        };
        for op in &rule.builder {
            let gap = |gap| {
                open.last().map(|format| format.display_gap(gap).to_string()).unwrap_or_default()
            };
            match op {
                Op::Open(format) => {
                    write!(lines[line], " [{format}")?;
                    open.push(*format);
                }
                Op::Close => {
                    open.pop();
                    lines[line].push(']');
                }
                Op::Gap(local) => write!(lines[line], " {}", gap(*local))?,
                Op::Text(text, look) => write!(lines[line], " {}", shown(quote(text), look))?,
                Op::Dummy { look, .. } => write!(lines[line], " {}", shown("?".into(), look))?,
                Op::Repeat { sublist, gap: first, .. } => {
                    let first = first
                        .map(|first| format!(", first gap {}", gap(first)))
                        .unwrap_or_default();
                    line = lines.len();
                    lines.push(format!("  iteration m{}{first}:", sublist + 1));
                }
                Op::Again { .. } => line = 0,
                Op::OpenGroup => lines[line].push_str(" ("),
                Op::CloseGroup => lines[line].push_str(" )"),
                Op::Choose { function, .. } => {
                    write!(lines[line], " {{{}:", self.program().function(*function))?
                }
                Op::Leave(0) => lines[line].push('}'),
                Op::Leave(_) => lines[line].push_str(" |"),
            }
        }
        lines.iter().try_for_each(|line| writeln!(f, "{line}"))
    }

    /// Writes one line of a path table: the tree path, the box path, and what is special about the
    /// call. The arrow is `↦` for a string, and `→` for a call.
    fn entry(&self, rule: &Rule, entry: &Entry, f: &mut Formatter<'_>) -> fmt::Result {
        let variable = &entry.variable;
        let is_name = variable.spot.part == Part::Operator;
        // As in the paper, an atomic variable has the path of its node.
        let path = &variable.spot.path
            [..variable.spot.path.len() - usize::from(entry.terminal && !is_name)];
        f.write_str("  ")?;
        if let (Origin::Element, Some(sublist)) = (variable.origin, entry.iteration) {
            let list = &rule.sublists[sublist as usize];
            self.tree_path(rule, list.origin, &list.spot.path, f)?;
            if let Part::Sublist(before, after) = list.spot.part {
                write!(f, "*_{}^{after}.", before + 1)?;
            }
        }
        self.tree_path(rule, variable.origin, path, f)?;
        write!(f, "s {} ", if entry.terminal { '↦' } else { '→' })?;
        entry.box_path.iter().try_for_each(|step| write!(f, "{step}."))?;
        f.write_str(if is_name { "s  name" } else { "s" })?;
        if entry.context.0 != 0 {
            write!(f, "  {}:", self.contexts.name(entry.context))?;
        }
        match entry.level {
            Level::By(-1) => writeln!(f),
            Level::By(change) => writeln!(f, "  !{change:+}"),
            Level::To(level) => writeln!(f, "  !{level}"),
        }
    }

    /// Writes the steps of a path in the tree. One that counts from the end, past a sublist, is
    /// written in the paper's notation `-_i^j`.
    fn tree_path(
        &self,
        rule: &Rule,
        origin: Origin,
        path: &[Step],
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        if let Origin::Computed(function) = origin {
            write!(f, "{}↓", self.program().function(function))?;
        }
        for (depth, &step) in path.iter().enumerate() {
            let list = rule
                .sublists
                .iter()
                .find(|it| it.origin == origin && *it.spot.path == path[..depth]);
            match (step, list.map(|list| list.spot.part)) {
                (Step::FromEnd(back), Some(Part::Sublist(before, after))) => {
                    write!(f, "-_{back}^{}.", before + after + 1 - back)?
                }
                _ => f.write_str(&self.names.step(step))?,
            }
        }
        Ok(())
    }
}
