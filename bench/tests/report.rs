//! The manual's figures are those of the recorded runs.

use ppml_bench::report::{chart, table};

#[test]
fn the_tables_and_the_chart_are_current() {
    let (results, page) =
        (include_str!("../results.txt"), include_str!("../../docs/performance.md"));
    let advice = "run `cargo run -p ppml-bench --bin report`, and put its tables in the page";
    assert!(
        page.contains(&table(results, true)) && page.contains(&table(results, false)),
        "{advice}"
    );
    assert!(include_str!("../../docs/performance.svg") == chart(results), "{advice}");
}

#[test]
fn a_miss_is_shown_as_one() {
    let table = table("json jq 2.1\njson jq 1.9\njson jq 1.8\nlua stylua 15\n", true);
    assert!(table.ends_with(
        "| `json jq` | **1.90** | 1.80–2.10 | 4 |\n| `lua stylua` | 15.0 | 15.0–15.0 | 15 |\n"
    ));
}
