//! Each parser on the calculator and on JSON, and the engine's slower paths.

use divan::Bencher;
use divan::counter::BytesCount;
use ppml_bench::generate;
use ppml_bench::parse::{MISSING_PACKAGES, Side, calc, json};
use ppml_combinators::{Blank, Grammar, grammar};

fn main() {
    divan::main();
}

/// The names of the sides that are there.
fn names() -> Vec<&'static str> {
    if !MISSING_PACKAGES.is_empty() {
        eprintln!("bison is left out; it needs: apt-get install {MISSING_PACKAGES}");
    }
    json::sides("").into_iter().map(|(name, _)| name).collect()
}

fn time<T>(bencher: Bencher, text: &str, sides: Vec<Side<'_, T>>, wanted: &str) {
    let (_, mut parse) = sides.into_iter().find(|(name, _)| *name == wanted).unwrap();
    bencher.counter(BytesCount::of_str(text)).bench_local(|| parse().unwrap());
}

#[divan::bench(sample_count = 15, args = names())]
fn calc(bencher: Bencher, name: &str) {
    let text = generate::calculation(6_000_000);
    time(bencher, &text, calc::sides(calc::plain(), &text), name);
}

#[divan::bench(sample_count = 15, args = ["delimited", "table", "left_recursive"])]
fn calc_forms(bencher: Bencher, form: &str) {
    let start = match form {
        "delimited" => calc::delimited(),
        "table" => calc::table(),
        _ => calc::left_recursive(),
    };
    let text = generate::calculation(6_000_000);
    time(bencher, &text, vec![calc::ours(start, &text)], "ppml");
}

#[divan::bench(sample_count = 15, args = names())]
fn json(bencher: Bencher, name: &str) {
    let text = serde_json::to_string_pretty(&generate::json(12_000)).unwrap();
    time(bencher, &text, json::sides(&text), name);
}

#[divan::bench]
fn build_grammar() -> Grammar<f64> {
    Grammar::new(calc::left_recursive(), Blank::whitespace()).unwrap()
}

/// The whole text goes through the machine, since only its last byte decides the first choice.
#[divan::bench(sample_count = 10)]
fn calc_by_search(bencher: Bencher) {
    grammar! { rule late -> f64 { calc::plain "!" | calc::plain "?" } }
    let text = generate::calculation(6_000_000) + "!";
    time(bencher, &text, vec![calc::ours(late(), &text)], "ppml");
}

#[divan::bench(sample_count = 10)]
fn calc_with_an_error_at_the_end(bencher: Bencher) {
    let (grammar, text) = (
        Grammar::new(calc::plain(), Blank::whitespace()).unwrap(),
        generate::calculation(6_000_000) + "+",
    );
    bencher.counter(BytesCount::of_str(&text)).bench(|| grammar.parse(&text).unwrap_err());
}

#[divan::bench(sample_count = 10, args = [50, 5000])]
fn shared_prefixes(bencher: Bencher, depth: usize) {
    grammar! {
        rule e { t "!" | t "?" | t }
        rule t { "[" e "]" | "n" }
    }
    let (grammar, text) =
        (Grammar::new(e(), Blank::none()).unwrap(), "[".repeat(depth) + "n" + &"]".repeat(depth));
    bencher.bench(|| grammar.parse(&text).unwrap());
}
