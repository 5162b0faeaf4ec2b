//! Each stage of printing, and how the whole grows with the depth and the width of a tree.

use divan::Bencher;
use ppml::{Forest, Options, Printer, Settings, Source};
use ppml_bench::generate;
use ppml_bench::print::json::Json;
use ppml_bench::print::{Job, WIDTH, sexp};

fn main() {
    divan::main();
}

fn job() -> Job {
    Json::new(&generate::json(12_000)).job()
}

#[divan::bench]
fn compile_spec() -> Printer {
    Printer::compile(&Source::new("spec", include_str!("../../examples/program/program.ppml")))
        .unwrap()
}

#[divan::bench(sample_count = 10, args = [500, 5000])]
fn compile_rules(bencher: Bencher, count: usize) {
    let spec = Source::new("spec", generate::spec(count));
    bencher.bench(|| Printer::compile(&spec).unwrap());
}

#[divan::bench(sample_count = 10, args = [500, 5000])]
fn check_rules(bencher: Bencher, count: usize) {
    let spec = Source::new("spec", generate::spec(count));
    bencher.bench(|| ppml::check(&spec));
}

#[divan::bench(sample_count = 20)]
fn read_tree(bencher: Bencher) {
    let source = Source::new("tree", generate::sexp(12_000));
    bencher
        .counter(divan::counter::BytesCount::of_str(source.text()))
        .bench(|| Forest::parse(&source).unwrap());
}

#[divan::bench(sample_count = 20)]
fn trace(bencher: Bencher) {
    let job = job();
    bencher.bench(|| job.printer.trace(&job.forest, &Settings::new()).unwrap());
}

#[divan::bench(sample_count = 20)]
fn boxes(bencher: Bencher) {
    let job = job();
    let trace = job.printer.trace(&job.forest, &Settings::new()).unwrap();
    bencher.bench(|| trace.boxes().unwrap());
}

#[divan::bench(sample_count = 20)]
fn layout(bencher: Bencher) {
    let job = job();
    let boxes = job.printer.trace(&job.forest, &Settings::new()).unwrap().boxes().unwrap();
    bencher.bench(|| boxes.render(&Options::new(WIDTH)));
}

#[divan::bench(sample_count = 10, args = [10_000, 100_000])]
fn deep(bencher: Bencher, depth: usize) {
    let tree = "(a ".repeat(depth) + "x" + &")".repeat(depth);
    bencher.bench(|| Job::new(sexp::SPEC, tree.clone()).render());
}

#[divan::bench(sample_count = 10, args = [200_000, 2_000_000])]
fn wide(bencher: Bencher, sons: usize) {
    let tree = format!("(list{})", " (n 1)".repeat(sons));
    bencher.bench(|| Job::new(sexp::SPEC, tree.clone()).render());
}
