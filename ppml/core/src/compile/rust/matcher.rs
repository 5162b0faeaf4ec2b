//! Writes the matcher as nested `match`es.
//!
//! The matcher is a graph of switches, each of which reads one thing of a node, such as its
//! operator or its arity. A switch that only one other leads to is written inside that one's arm.
//! Any other is a function of its own, and the arms that lead to it return its number.

use rustc_hash::FxHashMap;

use super::data::RustText;
use crate::compile::Tables;
use crate::matching::{Decision, Reading, Switch};
use crate::tree::Symbol;

/// A switch nested deeper than this is a function too.
const MAX_NESTING: usize = 10;

struct MatcherWriter<'a> {
    tables: &'a Tables,
    out: &'a mut RustText,
    /// How many branches lead to each decision.
    uses: FxHashMap<Decision, u32>,
    /// The switches that are functions, in the order in which they are written. The list grows as
    /// they are.
    functions: Vec<u32>,
    is_function: Vec<bool>,
}

/// Writes a function for each switch that needs one, and the function `matcher`, which calls them
/// by their numbers.
pub(super) fn write(tables: &Tables, out: &mut RustText) {
    let matcher = &tables.matcher;
    let mut writer = MatcherWriter {
        tables,
        out,
        uses: FxHashMap::default(),
        functions: Vec::new(),
        is_function: vec![false; matcher.table().len()],
    };
    matcher.reach(&matcher.starts, |decision| *writer.uses.entry(decision).or_default() += 1);
    // Matching begins at a start, and begins again after a guard that has failed.
    for decision in
        matcher.starts.iter().copied().chain(matcher.guards.iter().map(|guard| guard.otherwise))
    {
        writer.make_function(decision);
    }
    let mut written = 0;
    while let Some(&switch) = writer.functions.get(written) {
        written += 1;
        writer
            .out
            .put(format_args!("    fn switch_{switch}(t: &impl Probe) -> Decision {{\n        "));
        writer.switch(&matcher.table()[switch as usize], 2);
        writer.out.line("\n    }\n");
    }
    writer
        .out
        .line("    fn matcher(t: &impl Probe, switch: u32) -> Decision {\n        match switch {");
    for switch in writer.functions {
        writer.out.line(format_args!("            {switch} => switch_{switch}(t),"));
    }
    writer.out.line("            _ => Decision::Rule(0),\n        }\n    }\n");
}

impl MatcherWriter<'_> {
    /// Has `decision` written as a function, if it is a switch and is not one yet.
    fn make_function(&mut self, decision: Decision) {
        if let Decision::Switch(switch) = decision
            && !std::mem::replace(&mut self.is_function[switch as usize], true)
        {
            self.functions.push(switch);
        }
    }

    /// Writes a switch as a `match`, at `depth` levels of indentation.
    fn switch(&mut self, switch: &Switch, depth: usize) {
        let names = &self.tables.names;
        let (method, symbols) = match switch.reading {
            Reading::Head(_) => ("head", Some(&names.operators)),
            Reading::Text(_) => ("text", Some(&names.values)),
            Reading::Arity(_) => ("arity", None),
            Reading::Exists(_) => ("exists", None),
            Reading::Level => ("level", None),
            Reading::Equal(_) => ("equal", None),
        };
        self.out.put(format_args!("match t.{method}("));
        if let Reading::Equal(spots) = &switch.reading {
            self.out.list("[(&[", &spots[0].path, "], ").add(&spots[0].part);
            self.out.list("), (&[", &spots[1].path, "], ").add(&spots[1].part).put(")]");
        }
        if let Some(path) = switch.reading.path() {
            self.out.list("&[", path, "]");
        }
        self.out.line(") {");
        let margin = "    ".repeat(depth);
        for &(low, high, decision) in &switch.cases {
            if let Some(symbols) = symbols.filter(|_| low >= 0) {
                let named: Vec<_> =
                    (low..=high).map(|number| symbols.name(Symbol(number as u32))).collect();
                self.out.line(format_args!("{margin}    // {named:?}"));
            }
            let range = match (low, high) {
                _ if low == high => low.to_string(),
                (i64::MIN, _) => format!("..={high}"),
                (_, i64::MAX) => format!("{low}.."),
                _ => format!("{low}..={high}"),
            };
            self.out.put(format_args!("{margin}    {range} => "));
            self.decision(decision, depth + 1);
        }
        self.out.put(format_args!("{margin}    _ => "));
        self.decision(switch.otherwise, depth + 1);
        self.out.put(margin).put('}');
    }

    /// Writes the body of an arm. A switch that is a function is returned and not called, so that a
    /// long chain of them takes no stack.
    fn decision(&mut self, decision: Decision, depth: usize) {
        match decision {
            Decision::Switch(switch) if self.uses[&decision] == 1 && depth < MAX_NESTING => {
                self.switch(&self.tables.matcher.table()[switch as usize], depth);
            }
            _ => {
                self.make_function(decision);
                self.out.add(&decision);
            }
        }
        self.out.line(',');
    }
}
