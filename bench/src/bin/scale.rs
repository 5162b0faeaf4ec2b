//! Prints the time and the peak memory of whole processes, on an input and on ten times as much.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use ppml_bench::parse::{calc, json};
use ppml_bench::{attributes, format, generate, lint, ocaml, print, update};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
/// Makes an input of so many times the usual size.
type Input = fn(usize) -> Result<String>;

/// `PPML` is the command, and `SELF` this program, which then runs the combinators.
const JOBS: [(&str, &str, Input); 9] = [
    ("Combinators, `calc`", "SELF calc input", |n| Ok(generate::calculation(6_000_000 * n))),
    ("Combinators, `json`", "SELF json input", |n| {
        Ok(serde_json::to_string_pretty(&generate::json(12_000 * n))?)
    }),
    ("`render`, a wide tree", "PPML render sexp.ppml input", |n| Ok(generate::sexp(2000 * n))),
    ("`render`, 10,000 deep", "PPML render sexp.ppml input", |n| {
        Ok("(plus (var x) ".repeat(10_000 * n) + "y" + &")".repeat(10_000 * n))
    }),
    ("`update`, 100,000 nodes", "PPML update update.ppml input 1.d", |n| {
        Ok(update::program(20_000 * n))
    }),
    ("`fmt`, Lua", "PPML fmt --lang lua input", |n| Ok(format::lua_corpus()?.repeat(n))),
    ("`fmt`, JSON", "PPML fmt --lang json input", |n| {
        Ok(serde_json::to_string(&generate::json(12_000 * n))?)
    }),
    ("`eval`, 100,000 nodes", "PPML eval value.attr input", |n| {
        Ok(attributes::expression(100_000 * n))
    }),
    ("`parse`, OCaml", "PPML parse ocaml.grammar input", |n| Ok(ocaml::joined()?.repeat(n))),
];

const FILES: [(&str, &str); 6] = [
    ("sexp.ppml", print::sexp::SPEC),
    ("update.ppml", update::SPEC),
    ("value.attr", attributes::EQUATIONS),
    ("ocaml.grammar", include_str!("../../../examples/ocaml/ocaml.grammar")),
    ("calls.ppml", include_str!("../../../examples/calls/calls.ppml")),
    ("calls.sexp", include_str!("../../../examples/calls/calls.sexp")),
];

fn main() -> Result {
    if let [_, workload, file] = &std::env::args().collect::<Vec<_>>()[..] {
        let text = std::fs::read_to_string(file)?;
        let parsed = match workload.as_str() {
            "calc" => calc::sides(calc::plain(), &text)[0].1().is_some(),
            _ => json::sides(&text)[0].1().is_some(),
        };
        return if parsed { Ok(()) } else { Err("the text does not parse".into()) };
    }
    let (own, ppml) = (std::env::current_exe()?, format::build_command()?);
    let folder = own.with_file_name("peers");
    FILES.iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    println!(
        "| Job | Input | Time | Peak memory | Time at 10× | Memory at 10× |\n|---|---|---|---|---|---|"
    );
    for (name, line, input) in JOBS {
        let (program, arguments) = line.split_at(4);
        print_row(
            name,
            if program == "SELF" { &own } else { &ppml },
            arguments,
            &folder,
            |times| {
                let text = input(times)?;
                std::fs::write(folder.join("input"), &text)?;
                Ok(text.len())
            },
        )?;
    }
    print_row("`lint`, 1,000 files", &ppml, "lint protobuf/protos", &folder, |times| {
        Ok(lint::write_project(&folder.join("protobuf"), 1000 * times)?)
    })?;
    let small =
        median_time(Command::new(ppml).args(["render", "calls.ppml", "calls.sexp"]), &folder, 501)?;
    println!("\nThe README's `ppml render`: {:.1} ms", small * 1e3);
    Ok(())
}

/// `write` makes the input of so many times the usual size, and gives its bytes.
fn print_row(
    name: &str,
    program: &Path,
    arguments: &str,
    folder: &Path,
    write: impl Fn(usize) -> Result<usize>,
) -> Result {
    print!("| {name} |");
    for times in [1, 10] {
        let bytes = write(times)?;
        let mut command = Command::new("time");
        command.args(["-o", "peak", "-f", "%M"]).arg(program);
        let seconds = median_time(command.args(arguments.split_whitespace()), folder, 5)?;
        let peak: f64 = std::fs::read_to_string(folder.join("peak"))?.trim().parse()?;
        (times == 1).then(|| print!(" {:.1} MB |", bytes as f64 / 1e6));
        print!(" {seconds:.2} s | {:.0} MB |", peak * 1024.0 / 1e6);
    }
    println!();
    Ok(())
}

fn median_time(command: &mut Command, folder: &Path, runs: usize) -> Result<f64> {
    let mut once = || {
        let start = Instant::now();
        match command.current_dir(folder).stdout(Stdio::null()).status() {
            Ok(status) if status.success() => Ok(start.elapsed().as_secs_f64()),
            _ => Err(format!("{command:?} failed; it needs: apt-get install time").into()),
        }
    };
    let mut times = (0..runs).map(|_| once()).collect::<Result<Vec<_>>>()?;
    Ok(*times.select_nth_unstable_by(runs / 2, f64::total_cmp).1)
}
