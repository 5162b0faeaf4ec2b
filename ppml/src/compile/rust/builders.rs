//! Writes each box builder as a function, in which the compiler can fold the formats and the
//! strings.

use ppml_printer::Gap;

use super::data::Out;
use crate::compile::{Op, Rule, Tables};

/// The most instructions that become code, of one rule and of all. Other rules are run from their
/// tables, so that a huge spec still compiles soon.
const MAX_OPS: (usize, usize) = (100, 3000);

pub(super) fn write(tables: &Tables, out: &mut Out) {
    let (mut left, mut names) = (MAX_OPS.1, Vec::new());
    for (index, rule) in tables.rules.iter().enumerate() {
        if rule.builder.len() > MAX_OPS.0.min(left) {
            names.push("None".to_owned());
            continue;
        }
        left -= rule.builder.len();
        names.push(format!("Some(boxes_{index})"));
        out.line(format_args!(
            "    fn boxes_{index}(b: &mut Filler<'_, '_>, class: Class) -> Built {{"
        ));
        (0..rule.matched)
            .for_each(|it| _ = out.line(format_args!("        let m{it} = b.next_word();")));
        Writer { rule, index, out }.ops(&rule.builder, 2);
        out.line("        Ok(())\n    }\n");
    }
    out.line(format_args!(
        "    const BUILDERS: &[Option<BoxBuilder>] = &[{}];\n",
        names.join(", ")
    ));
}

struct Writer<'a> {
    rule: &'a Rule,
    index: usize,
    out: &'a mut Out,
}

impl Writer<'_> {
    fn start(&mut self, depth: usize) -> &mut Out {
        self.out.put("    ".repeat(depth))
    }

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

    /// `gap` comes before the first time, in the place of the one that `body` may start with.
    fn iteration(
        &mut self,
        sublist: u32,
        mut body: &[Op],
        gap: Option<Gap>,
        depth: usize,
    ) -> &mut Out {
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

    /// `arms` has where each starts in `all`, and where the last ends.
    fn conditional(&mut self, arms: &[u32], all: &[Op], depth: usize) -> &mut Out {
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
