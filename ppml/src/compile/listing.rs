//! Shows the matcher, the box builder and the path table as the paper does.

use std::fmt::{self, Formatter, Write};

use ppml_printer::Format;

use super::matcher::Switch;
use super::{Decision, Entry, Look, Op, Operand, Part, Reading, Rule, Step, Sublist, Tables, VALUE};
use crate::syntax::ast::Level;
use crate::syntax::is_name;
use crate::tree::{Symbol, quote};

/// A decision nested deeper than this gets a label and starts again at the margin.
const MAX_NESTING: usize = 24;

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "matcher:")?;
        Listing::new(self).matcher(f)?;
        writeln!(f, "\nbox builder:")?;
        for (number, rule) in self.rules.iter().enumerate() {
            writeln!(f, "{number}:")?;
            self.builder(rule, f)?;
        }
        writeln!(f, "\npath table:")?;
        for (number, rule) in self.rules.iter().enumerate() {
            writeln!(f, "{number}:")?;
            rule.entries.iter().try_for_each(|entry| self.entry(rule, entry, f))?;
        }
        Ok(())
    }
}

/// The matcher as nested `if`s. A decision that several lead to is listed once, under a label.
struct Listing<'a> {
    tables: &'a Tables,
    uses: Vec<u32>,
    /// The label of each switch, or 0.
    labels: Vec<usize>,
    labelled: Vec<u32>,
}

impl<'a> Listing<'a> {
    fn new(tables: &'a Tables) -> Self {
        let matcher = &tables.matcher;
        let mut uses = vec![0; matcher.switches.len()];
        let targets =
            matcher.switches.iter().flat_map(|it| it.cases.iter().map(|case| case.2).chain([it.otherwise]));
        for decision in targets.chain(matcher.starts.iter().copied()) {
            if let Decision::Switch(switch) = decision {
                uses[switch as usize] += 1;
            }
        }
        Self { tables, labels: vec![0; uses.len()], uses, labelled: Vec::new() }
    }

    fn matcher(&mut self, f: &mut Formatter<'_>) -> fmt::Result {
        for (context, &start) in self.tables.names.contexts.names().zip(&self.tables.matcher.starts) {
            if !context.is_empty() {
                writeln!(f, "context {context}:")?;
            }
            self.decision(start, 1, f)?;
        }
        let mut listed = 0;
        while let Some(&switch) = self.labelled.get(listed) {
            listed += 1;
            writeln!(f, "L{listed}:")?;
            self.switch(switch, 1, f)?;
        }
        Ok(())
    }

    fn decision(&mut self, decision: Decision, depth: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let margin = "  ".repeat(depth);
        match decision {
            Decision::Rule(rule) => writeln!(f, "{margin}return {rule};"),
            Decision::Switch(switch) if self.uses[switch as usize] == 1 && depth < MAX_NESTING => {
                self.switch(switch, depth, f)
            }
            Decision::Switch(switch) => {
                if self.labels[switch as usize] == 0 {
                    self.labelled.push(switch);
                    self.labels[switch as usize] = self.labelled.len();
                }
                writeln!(f, "{margin}goto L{};", self.labels[switch as usize])
            }
        }
    }

    fn switch(&mut self, mut switch: u32, depth: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let (margin, mut opening) = ("  ".repeat(depth), "if");
        let otherwise = loop {
            let Switch { reading, cases, otherwise, .. } = &self.tables.matcher.switches[switch as usize];
            for &(low, high, decision) in cases {
                writeln!(f, "{margin}{opening} ({}) {{", self.tables.condition(reading, low, high))?;
                self.decision(decision, depth + 1, f)?;
                opening = "} else if";
            }
            match *otherwise {
                Decision::Switch(next) if self.uses[next as usize] == 1 => switch = next,
                otherwise => break otherwise,
            }
        };
        writeln!(f, "{margin}}} else {{")?;
        self.decision(otherwise, depth + 1, f)?;
        writeln!(f, "{margin}}}")
    }
}

impl Tables {
    fn operator(&self, symbol: Symbol) -> String {
        let name = self.names.operators.name(symbol);
        if is_name(name) { name.into() } else { quote(name) }
    }

    fn step(&self, step: Step) -> String {
        match step {
            Step::Son(index) => format!("{}.", index + 1),
            Step::FromEnd(back) => format!("-{back}."),
            Step::Annotation(Some(name)) => format!("^{}.", self.operator(name)),
            Step::Annotation(None) => "^*.".into(),
        }
    }

    /// The paper's `t↓path`. `last` is one more step.
    fn subtree(&self, path: &[Step], last: &str) -> String {
        let steps: String = path.iter().map(|&step| self.step(step)).chain([last.into()]).collect();
        if steps.is_empty() { "t".into() } else { format!("t↓{steps}s") }
    }

    fn condition(&self, reading: &Reading, low: i64, high: i64) -> String {
        let among = |subject: String, name: &dyn Fn(Symbol) -> String| {
            let one = |number| format!("{subject} == {}", name(Symbol(number as u32)));
            (low..=high).map(one).collect::<Vec<_>>().join(" || ")
        };
        let within = |subject: String| match (low, high) {
            _ if low == high => format!("{subject} == {low}"),
            (i64::MIN, _) => format!("{subject} <= {high}"),
            (_, i64::MAX) => format!("{subject} >= {low}"),
            _ => format!("{low} <= {subject} <= {high}"),
        };
        let operand = |operand: &Operand| match operand {
            Operand::Tree(path) => self.subtree(path, ""),
            Operand::Operator(path) => format!("n({})", self.subtree(path, "")),
            Operand::Sublist(sublist) => self.subtree(&sublist.list, &elements(sublist)),
        };
        match reading {
            Reading::Head(path) if low == VALUE => format!("atom({})", self.subtree(path, "")),
            Reading::Head(path) => {
                among(format!("n({})", self.subtree(path, "")), &|symbol| self.operator(symbol))
            }
            Reading::Text(path) => {
                among(self.subtree(path, ""), &|symbol| quote(self.names.values.name(symbol)))
            }
            Reading::Arity(path) => within(format!("a({})", self.subtree(path, ""))),
            Reading::Level => within("level".into()),
            Reading::Exists(path) => format!("has({})", self.subtree(path, "")),
            Reading::Equal(operands) => format!("{} == {}", operand(&operands[0]), operand(&operands[1])),
        }
    }

    /// The box with no iteration, then each iteration's sons.
    fn builder(&self, rule: &Rule, f: &mut Formatter<'_>) -> fmt::Result {
        let (mut lines, mut line) = (vec![String::from(" ")], 0);
        let mut open: Vec<Format> = Vec::new();
        let shown = |text: String, look: &Look| match look.mode.function() {
            Some(function) => format!("{function}({text})"),
            None => text,
        };
        for op in &rule.builder {
            let gap = |gap| open.last().map(|format| format.display_gap(gap).to_string()).unwrap_or_default();
            match op {
                Op::Open(format) => {
                    write!(lines[line], " [{format}")?;
                    open.push(*format);
                }
                Op::Close => lines[line].extend(open.pop().map(|_| ']')),
                Op::Gap(local) => write!(lines[line], " {}", gap(*local))?,
                Op::Text(text, look) => write!(lines[line], " {}", shown(quote(text), look))?,
                Op::Dummy { look, .. } => write!(lines[line], " {}", shown("?".into(), look))?,
                Op::Repeat { sublist, gap: first, .. } => {
                    let first = first.map(|first| format!(", first gap {}", gap(first))).unwrap_or_default();
                    line = lines.len();
                    lines.push(format!("  iteration m{}{first}:", sublist + 1));
                }
                Op::Again { .. } => line = 0,
            }
        }
        lines.iter().try_for_each(|line| writeln!(f, "{line}"))
    }

    fn entry(&self, rule: &Rule, entry: &Entry, f: &mut Formatter<'_>) -> fmt::Result {
        // As in the paper, an atomic variable has the path of its node.
        let atomic = entry.terminal && entry.part == Part::Whole;
        let path = &entry.tree_path[..entry.tree_path.len() - usize::from(atomic)];
        f.write_str("  ")?;
        for (depth, &step) in path.iter().enumerate() {
            match (step, rule.sublists.iter().find(|sublist| *sublist.list == path[..depth])) {
                (Step::FromEnd(back), Some(list)) => {
                    write!(f, "-_{back}^{}.", list.before + list.after + 1 - back)?
                }
                _ => f.write_str(&self.step(step))?,
            }
        }
        if let Part::Element(sublist) = entry.part {
            f.write_str(&elements(&rule.sublists[sublist as usize]))?;
        }
        write!(f, "s {} ", if entry.terminal { '↦' } else { '→' })?;
        entry.box_path.iter().try_for_each(|step| write!(f, "{step}."))?;
        f.write_str(if entry.part == Part::Operator { "s  name" } else { "s" })?;
        if entry.context.0 != 0 {
            write!(f, "  {}:", self.names.contexts.name(entry.context))?;
        }
        match entry.level {
            Level::By(-1) => writeln!(f),
            Level::By(change) => writeln!(f, "  !{change:+}"),
            Level::To(level) => writeln!(f, "  !{level}"),
        }
    }
}

fn elements(sublist: &Sublist) -> String {
    format!("*_{}^{}.", sublist.before + 1, sublist.after)
}
