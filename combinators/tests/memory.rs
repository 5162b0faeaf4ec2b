//! Long inputs parse in memory that does not grow with them. This is alone in its process, to
//! measure that.

use std::io::Read;

use peak_alloc::PeakAlloc;
use ppml_combinators::{Blank, Grammar, Parser, Rule, regex, rule};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const PIECE: &str = "2 * 3 ** 2*(0.5 + 1) + ";
const PIECES: usize = 60_000_000 / PIECE.len();

fn product() -> Rule<f64> {
    rule("product", || {
        let atom =
            || regex(r"[0-9]+(\.[0-9]+)?").try_map(str::parse).or(sum().delimited_by('(', ')'));
        let power = || atom().fold("**".ignore_then(atom()), f64::powf);
        power().fold('*'.ignore_then(power()), |a, b| a * b).delim()
    })
}

fn sum() -> Rule<f64> {
    rule("sum", || product().fold('+'.ignore_then(product()), |a, b| a + b))
}

fn peak_of(work: impl FnOnce()) -> usize {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    work();
    HEAP.peak_usage() - before
}

#[test]
fn sixty_megabytes_take_under_one() {
    let text = PIECE.repeat(PIECES) + "0";
    let whole = peak_of(|| {
        assert_eq!(
            Grammar::new(sum(), Blank::whitespace()).unwrap().parse(&text),
            Ok(27.0 * PIECES as f64)
        );
    });
    let streamed = peak_of(|| {
        let terms =
            Grammar::new(rule("term", || product().then_ignore('+')), Blank::whitespace()).unwrap();
        let total: f64 = terms.items(text.as_bytes().chain(&b"+"[..])).map(Result::unwrap).sum();
        assert_eq!(total, 27.0 * PIECES as f64);
    });
    println!("{whole} bytes for the whole text, {streamed} item by item");
    assert!(whole < 1_000_000 && streamed < 1_000_000, "{whole} bytes, and {streamed}");
}
