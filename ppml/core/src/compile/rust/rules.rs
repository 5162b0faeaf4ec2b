//! Writes the plain [steps](crate::compile::steps) of each rule as a function, so that the Rust
//! compiler can fold their gaps, formats and strings into the code.
//!
//! Each step is an arm of a `match` in a loop, and gives the number of the next. Those numbers are
//! constants, so the compiler turns the arms into straight code and plain loops:
//!
//! ```text
//! step = match step {
//!     0 => { pass.open(Format::h()); 1 }
//!     1 => { pass.print(sons[0], …)?; 2 }
//!     _ => { pass.close(); return Ok(()); }
//! };
//! ```

use super::data::RustText;
use crate::compile::Tables;
use crate::compile::steps::{Action, Start, Step, StepGap};

/// The most steps of one rule that become code. A longer rule is interpreted, so that a huge spec
/// does not take long to compile.
const MAX_RULE_STEPS: usize = 100;
/// The most steps of all rules together that become code.
const MAX_TOTAL_STEPS: usize = 2000;

/// Writes a function for each rule within those limits, and the table `CODE` of them all.
pub(super) fn write(tables: &Tables, out: &mut RustText) {
    let steps = tables.steps();
    let (mut left, mut names) = (MAX_TOTAL_STEPS, Vec::new());
    for (start, rule) in steps.starts.iter().zip(0..) {
        names.push("None".to_owned());
        let &Start::Both { plain, .. } = start else { continue };
        // A rule's plain steps are its last.
        let own = steps.all[plain as usize..].iter().take_while(|step| step.rule == rule);
        let count = own.clone().count();
        if count > MAX_RULE_STEPS.min(left) {
            continue;
        }
        left -= count;
        names[rule as usize] = format!("Some(print_{rule})");
        out.line(format_args!(
            "    fn print_{rule}<'a>(pass: &mut Pass<'a, '_>, node: Son, sons: &'a [Son], \
             chain: u32) -> ::ppml::Result<()> {{"
        ));
        out.line(format_args!("        let (mut step, mut elements) = ({plain}, &sons[..0]);"));
        out.line("        loop {\n            step = match step {");
        for (step, index) in own.zip(plain..) {
            let is_last = (index - plain) as usize + 1 == count;
            out.put("                ").put(if is_last { "_".into() } else { index.to_string() });
            write_step(step, index, out.put(" => { "));
            out.line(" }");
        }
        out.line("            };\n        }\n    }\n");
    }
    out.line(format_args!("    const CODE: &[Option<RuleCode>] = &[{}];\n", names.join(", ")));
}

/// Writes the statements for the `step` at `index`, and then the number of the next.
fn write_step(step: &Step, index: u32, out: &mut RustText) {
    let &Step { ref action, gap, next, rule } = step;
    let adds_son = matches!(
        action,
        Action::Open(_)
            | Action::ShortText(_)
            | Action::Son(..)
            | Action::Element(_)
            | Action::Path(..)
            | Action::Same(..)
    );
    if adds_son && gap != StepGap::None {
        out.put("pass.gap(").add(&gap).put("); ");
    }
    match action {
        Action::Open(format) => out.put("pass.open(").add(format).put(");"),
        Action::Close => out.put("pass.close();"),
        Action::ShortText(text) => {
            let text = text.as_str();
            out.put(format_args!(
                "pass.short_text(&const {{ ShortText::new({text:?}).unwrap() }});"
            ))
        }
        Action::Son(son, how) => {
            out.put(format_args!("pass.print(sons[{son}], ")).add(how).put(", 0)?;")
        }
        Action::Element(how) => out.put("pass.print(elements[0], ").add(how).put(", 0)?;"),
        Action::Path(entry, how) => {
            out.put(format_args!("pass.print(pass.son_at({rule}, {entry}, node), "));
            out.add(how).put(", 0)?;")
        }
        Action::Same(entry, how) => {
            out.put(format_args!("pass.check_chain({rule}, {entry}, node, chain + 1)?; "));
            out.put("pass.print(node, ").add(how).put(", chain + 1)?;")
        }
        Action::Other(..) => {
            out.put(format_args!("pass.other_step({index}, node, elements, chain)?;"))
        }
        Action::Repeat { list, if_empty } => {
            out.put(format_args!("elements = pass.elements({rule}, "))
                .add(list)
                .put(", node, sons); ");
            out.put(format_args!("if elements.is_empty() {{ {if_empty} }} else {{ {next} }}"));
            return;
        }
        Action::Again(body) => {
            out.put("elements = &elements[1..]; ");
            out.put(format_args!("if elements.is_empty() {{ {next} }} else {{ {body} }}"));
            return;
        }
        Action::Choose { function, arms } => {
            out.put(format_args!("match pass.arm({function}, node, elements)? {{ "));
            for (arm, start) in arms.iter().enumerate() {
                let pattern = if arm + 1 == arms.len() { "_".into() } else { arm.to_string() };
                out.put(format_args!("{pattern} => {start}, "));
            }
            out.put('}');
            return;
        }
        Action::CloseLast | Action::Return => {
            let close = if matches!(action, Action::CloseLast) { "pass.close(); " } else { "" };
            out.put(close).put("return Ok(());");
            return;
        }
    };
    out.put(format_args!(" {next}"));
}
