//! One edit in a million nodes, as far as the changed lines, beside a full render.

use fastrand::Rng;
use ppml::{Document, Edit, Options, Path, Position, Settings, Value};

use crate::print::{Job, WIDTH};
use crate::race::{Race, Runner};

/// Our side.
pub const SPEC: &str = r#"
    block[**statements] -> [<v> (**statements)];
    set(*name, *value) -> [<hv 1,4,0> [<h 1> *name "="] [<h> *value ";"]];
    plus[*x, **y] -> [<hv> *x ([<h 1> "+" **y])];
    var *x -> *x;
"#;

/// Each has five nodes.
const STATEMENTS: usize = 200_000;

fn statement(number: usize) -> Value<'static> {
    let variable = |name: String| Value::node("var", [name.into()]);
    let sum = Value::node("plus", [variable(format!("x{}", number / 2)), variable("step".into())]);
    Value::node("set", [variable(format!("x{number}")), sum])
}

/// A list of so many statements, as an S-expression.
pub fn program(statements: usize) -> String {
    Value::node("block", (0..statements).map(statement)).to_string()
}

/// Prints the rows `leaf full` and `insert full`, for the mean of 50 edits at random places.
///
/// `leaf-cold` is a single edit, after the full render has pushed even its code out of the caches.
/// `open` goes from the tree to the first screen, with the node at its middle found.
///
/// # Errors
///
/// If the product refuses its input.
///
/// # Panics
///
/// If the changed lines do not give the text of a full render.
pub fn race() -> ppml::Result<()> {
    let job = Job::new(SPEC, program(STATEMENTS));
    let leaf =
        |at| Edit::change(Path::from_indices([at, 1, 0]), Value::node("var", ["changed".into()]));
    let insert = |at| Edit::insert(Path::from_indices([at]), statement(at));
    let leaf: &dyn Fn(usize) -> Edit<'static> = &leaf;
    for (workload, edit, count) in
        [("leaf", leaf, 50), ("insert", &insert, 50), ("leaf-cold", leaf, 1)]
    {
        let mut document =
            Document::new(&job.printer, &job.forest, &Settings::new(), &Options::new(WIDTH))?;
        let (mut rng, mut lines) = (Rng::with_seed(7), document.layout().lines(0..usize::MAX));
        for change in document.edit(&edit(STATEMENTS / 3))?.line_changes() {
            lines
                .splice(change.first()..change.first() + change.removed(), change.lines().to_vec());
        }
        let text = Job::new(SPEC, document.to_source()?).render();
        assert!(text.lines().eq(lines), "the changed lines and a full render disagree");
        let runners = vec![
            Runner::new("ppml", || document.edit(&edit(rng.usize(..STATEMENTS))).unwrap())
                .mean_of(count),
            Runner::new("full", || job.render()),
        ];
        Race { workload: workload.into(), bytes: text.len(), runners }.run();
    }
    let open = || {
        let document =
            Document::new(&job.printer, &job.forest, &Settings::new(), &Options::new(WIDTH))
                .unwrap();
        let node =
            document.node_at(Position { line: 25, column: 0 }).expect("that line has a statement");
        assert_eq!((document.layout().lines(0..50).len(), node), (50, Path::from_indices([25, 0])));
        document
    };
    let runners = vec![Runner::new("ppml", open), Runner::new("full", || job.render())];
    Race { workload: "open".into(), bytes: job.render().len(), runners }.run();
    Ok(())
}
