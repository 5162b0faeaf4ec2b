//! The cost of an edit follows the edit, and memory stays level. Both are counted in allocations,
//! not in time.

#![allow(unsafe_code, reason = "counting takes an allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ppml::{Document, Edit, Forest, Grammar, Options, Path, Printer, Settings, Source, Value};

thread_local! {
    /// The bytes in use, and all those ever asked for.
    static BYTES: Cell<(isize, usize)> = const { Cell::new((0, 0)) };
    /// The most that were in use at once.
    static PEAK: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it passes everything on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.with(|bytes| {
            bytes.update(|(used, all)| (used + layout.size() as isize, all + layout.size()))
        });
        PEAK.set(PEAK.get().max(BYTES.get().0));
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.with(|bytes| bytes.update(|(used, all)| (used - layout.size() as isize, all)));
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn inputs(spec: &str, sons: usize) -> (Printer, Forest) {
    let (spec, tree) =
        (format!(r#"{spec}; n(*x) -> [<h 1> *x ";"]"#), format!("(l{})", " (n 10)".repeat(sons)));
    (
        Printer::compile(&Source::new("spec", spec)).unwrap(),
        Forest::parse(&Source::new("tree", tree)).unwrap(),
    )
}

fn node(number: usize) -> Value<'static> {
    Value::node("n", [(10 + number as i64 % 90).into()])
}

#[test]
fn an_edit_among_many_sons_touches_little() {
    for (spec, sons) in [
        ("l[**x] -> [<v> (**x)]", 1_000_000),
        (
            r#"l[*a, **x, *z] -> [<hov 1,2> *a (<h> "," **x) if length([**x]) % 2 = 0 then *z end if]"#,
            100_000,
        ),
        ("l[**x] -> [<first> [<h> (**x)] [<table> (**x)]]", 100_000),
    ] {
        let (printer, forest) = inputs(spec, sons);
        let mut document =
            Document::new(&printer, &forest, &Settings::new(), &Options::new(80)).unwrap();
        for at in [0, sons / 2, sons - 1] {
            let path = || Path::from_indices([at]);
            for edit in
                [Edit::insert(path(), node(1)), Edit::change(path(), node(2)), Edit::delete(path())]
            {
                let before = BYTES.get().1;
                let update = document.edit(&edit).unwrap();
                let lines: usize = update.line_changes().iter().map(|it| it.lines().len()).sum();
                assert!(
                    BYTES.get().1 - before < 300_000 && lines < 4,
                    "{spec}, {edit}: {} bytes",
                    BYTES.get().1 - before
                );
            }
        }
    }
}

#[test]
fn memory_stays_level_over_a_million_edits() {
    let (printer, forest) = inputs("l[**x] -> [<v> (**x)]", 100);
    let mut document =
        Document::new(&printer, &forest, &Settings::new(), &Options::new(80)).unwrap();
    let (mut rng, mut early) = (fastrand::Rng::with_seed(1), 0);
    for step in 0..1_000_000 {
        let path = Path::from_indices([rng.usize(..100)]);
        let edit = match step % 3 {
            0 => Edit::insert(path, node(step)),
            1 => Edit::delete(path),
            _ => Edit::change(path.son(0), (step as i64).into()),
        };
        document.edit(&edit).unwrap();
        early = if step < 20_000 { early.max(BYTES.get().0) } else { early };
        assert!(
            BYTES.get().0 < early + early / 10,
            "{} bytes after {step} edits, and at most {early} early on",
            BYTES.get().0
        );
    }
}

#[test]
fn tokens_that_take_much_backtracking_need_no_search() {
    let python =
        Source::new("python.grammar", include_str!("../../examples/python/python.grammar"));
    let grammar = Grammar::compile(&python).unwrap();
    for (line, last) in [("x+=1\n", ""), ("x.y[z] **= 2\n", ""), ("x += 1\n", "x = (1 2)\n")] {
        let (source, before) = (Source::new("m.py", line.repeat(20_000) + last), BYTES.get());
        PEAK.set(before.0);
        assert_eq!(grammar.parse(&source).is_ok(), last.is_empty());
        // A repair frees its frames as it goes, where the search would keep them all.
        let bytes = if last.is_empty() {
            BYTES.get().1 - before.1
        } else {
            (PEAK.get() - before.0) as usize
        };
        let for_each_byte = bytes / source.text().len();
        assert!(for_each_byte < 800, "{line}: {for_each_byte} bytes");
    }
}

#[test]
fn a_document_has_objects_only_for_what_is_looked_at() {
    let (printer, _) = inputs("l[**x] -> [<v> (**x)]; p[**x] -> [<hov> (**x)]", 0);
    let statements =
        Source::new("tree", format!("(l{})", " (p (n 10) (n 11) (n 12) (n 13))".repeat(200_000)));
    let (forest, before) = (Forest::parse(&statements).unwrap(), BYTES.get().0);
    PEAK.set(before);
    let mut document =
        Document::new(&printer, &forest, &Settings::new(), &Options::new(80)).unwrap();
    document.edit(&Edit::change(Path::from_indices([150_000, 2]), node(7))).unwrap();
    assert_eq!(document.layout().lines(150_000..150_001), ["10 ; 11 ; 17 ; 13 ;"]);
    assert!(PEAK.get() - before < 150 << 20, "{} bytes for a million nodes", PEAK.get() - before);
}
