//! Draws the manual's chart from `bench/results.txt`, and prints its two tables.

use std::path::Path;

use ppml_bench::report::{chart, table};

fn main() -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let results = std::fs::read_to_string(folder.join("results.txt"))?;
    print!("{}\n{}", table(&results, true), table(&results, false));
    std::fs::write(folder.join("../docs/performance.svg"), chart(&results))
}
