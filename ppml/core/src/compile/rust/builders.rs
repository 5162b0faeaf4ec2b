//! Writes each box builder as a function, so that the Rust compiler can fold its formats and
//! strings into constants. An iteration becomes a `for` loop, and a conditional a `match`.
//!
//! The builder of `[<h> *x "+"]` becomes, in short, `b.builder.open(…); b.dummy(…)?; b.text("+",
//! …); b.builder.close();`.

use ppml_printer::Gap;

use super::data::RustText;
use crate::compile::{Op, Rule, Tables};

/// The most instructions of one rule that become code. A longer rule is interpreted, so that a huge
/// spec does not take long to compile.
const MAX_RULE_OPS: usize = 100;
/// The most instructions of all rules together that become code.
const MAX_TOTAL_OPS: usize = 3000;

/// Writes a function for each rule within those limits, and the table `BUILDERS` of them all.
pub(super) fn write(tables: &Tables, out: &mut RustText) {
    let mut left = MAX_TOTAL_OPS;
    let mut names = Vec::new();
    for (index, rule) in tables.rules.iter().enumerate() {
        if rule.builder.len() > MAX_RULE_OPS.min(left) {
            names.push("None".to_owned());
            continue;
        }
        left -= rule.builder.len();
        names.push(format!("Some(boxes_{index})"));
        out.line(format_args!(
            "    fn boxes_{index}(b: &mut Filler<'_, '_>, class: Class) -> Built {{"
        ));
        for sublist in 0..rule.matched {
            out.line(format_args!("        let m{sublist} = b.next_word();"));
        }
        BuilderWriter { rule, index, out }.ops(&rule.builder, 2);
        out.line("        Ok(())\n    }\n");
    }
    out.line(format_args!(
        "    const BUILDERS: &[Option<BoxBuilder>] = &[{}];\n",
        names.join(", ")
    ));
}

/// Writes the body of the function for the rule at `index`.
struct BuilderWriter<'a> {
    rule: &'a Rule,
    index: usize,
    out: &'a mut RustText,
}

impl BuilderWriter<'_> {
    /// Starts a line at `depth` levels of indentation.
    fn start(&mut self, depth: usize) -> &mut RustText {
        self.out.put("    ".repeat(depth))
    }

    /// Writes a statement for each instruction.
    fn ops(&mut self, mut ops: &[Op], depth: usize) {
        while let Some(op) = ops.split_off_first() {
            match op {
                Op::Open(format) => self.start(depth).put("b.builder.open(").add(format).line(");"),
                Op::Close => self.start(depth).line("b.builder.close();"),
                Op::OpenGroup => self.start(depth).line("b.builder.open_group();"),
                Op::CloseGroup => self.start(depth).line("b.builder.close_group();"),
                Op::Gap(gap) => self.start(depth).put("b.builder.gap(").add(gap).line(");"),
                Op::Text(text, look) => self
                    .start(depth)
                    .put(format_args!("b.text({text:?}, "))
                    .add(look)
                    .line(", class);"),
                Op::Dummy { terminal: true, look, .. } => {
                    self.start(depth).put("b.terminal(").add(look).line(", class);")
                }
                Op::Dummy { look, .. } => {
                    self.start(depth).put("b.dummy(").add(look).line(", class)?;")
                }
                &Op::Repeat { sublist, length, gap } => {
                    let body = ops.split_off(..length as usize).unwrap_or_default();
                    self.iteration(sublist, body, gap, depth)
                }
                Op::Choose { arms, .. } => {
                    let all = ops.split_off(..arms[arms.len() - 1] as usize).unwrap_or_default();
                    self.conditional(arms, all, depth)
                }
                Op::Again { .. } | Op::Leave(_) => continue,
            };
        }
    }

    /// Writes an iteration as a loop. `gap` comes before its first round, in the place of the one
    /// that `body` may start with.
    fn iteration(
        &mut self,
        sublist: u32,
        mut body: &[Op],
        gap: Option<Gap>,
        depth: usize,
    ) -> &mut RustText {
        let count = if sublist < self.rule.matched {
            format!("m{sublist}")
        } else {
            "b.next_word()".into()
        };
        self.start(depth).line(format_args!("for time in 0..{count} {{"));
        if let Some(gap) = gap {
            self.start(depth + 1).put("if time == 0 { b.builder.gap(").add(&gap).put("); }");
            if let [Op::Gap(later), rest @ ..] = body {
                self.out.put(" else { b.builder.gap(").add(later).put("); }");
                body = rest;
            }
            self.out.line("");
        }
        self.ops(body, depth + 1);
        let index = self.index;
        self.start(depth + 1).line(format_args!("b.check({index})?;"));
        self.start(depth).line('}')
    }

    /// Writes a conditional as a `match` on the arm that the trace has recorded. `arms` has where
    /// each arm starts in the instructions `all`, and where the last ends.
    fn conditional(&mut self, arms: &[u32], all: &[Op], depth: usize) -> &mut RustText {
        self.start(depth).line("match b.next_word() {");
        for (arm, bounds) in arms.windows(2).enumerate() {
            self.start(depth + 1).line(format_args!("{arm} => {{"));
            self.ops(&all[bounds[0] as usize..bounds[1] as usize], depth + 2);
            self.start(depth + 1).line('}');
        }
        self.start(depth + 1).line("_ => {}");
        self.start(depth).line('}')
    }
}
