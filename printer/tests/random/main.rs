//! Holds the layout to a plain recursive one, on seeded random boxes.

mod live;
mod reference;
mod values;

use fastrand::Rng;
use ppml_printer::{Builder, Format, Options, Stream, Theme};
use reference::{Breaks, Doc, Gap, Kind};

fn random_gap(rng: &mut Rng, breaks: Breaks) -> Gap {
    Gap { breaks, dx: rng.u16(..3), indent: rng.i16(-1..4), dy: rng.u16(..5) / 4 }
}

/// `modern` adds all that goes beyond the four classic boxes.
fn random(rng: &mut Rng, depth: u32, modern: bool) -> Doc {
    let word = ["a", "bb", "cccc", "ddddddd", "", "東京", "e\u{301}", "f "][rng.usize(..8)];
    if depth == 0 || rng.u32(..3) == 0 {
        return match rng.u32(..if modern { 14 } else { 1 }) {
            1 => Doc::EndsLine(word),
            2 => Doc::IfBroken(word),
            3 => Doc::IfFlat(word),
            4 => Doc::Text("gg\n  hhh"),
            _ => Doc::Text(word),
        };
    }
    let kinds = [
        Kind::H,
        Kind::H,
        Kind::Hov,
        Kind::Hov,
        Kind::Hv,
        Kind::Hv,
        Kind::V,
        Kind::First,
        Kind::Table,
        Kind::Hug,
        Kind::Hug,
        Kind::Columns,
        Kind::Keep,
    ];
    let kind = kinds[rng.usize(..if modern { 13 } else { 7 })];
    let sons = (0..rng.usize(..5)).map(|_| {
        let breaks = [Breaks::AsTheBox, Breaks::Never, Breaks::Always]
            [rng.usize(..if modern { 3 } else { 1 })];
        ((rng.u32(..6) == 0).then(|| random_gap(rng, breaks)), random(rng, depth - 1, modern))
    });
    let sons = sons.collect();
    let mut own = random_gap(rng, Breaks::AsTheBox);
    if kind == Kind::H {
        (own.indent, own.dy) = (0, 0);
    }
    Doc::Box { kind, hanging: modern && kind != Kind::H && rng.bool(), own, sons }
}

fn seeds() -> u64 {
    std::env::var("PPML_SEEDS").map_or(6000, |count| count.parse().expect("PPML_SEEDS is a number"))
}

fn format(kind: Kind, hanging: bool, own: &Gap) -> Format {
    let formats = [
        Format::h(),
        Format::v(),
        Format::hov(),
        Format::hv(),
        Format::first(),
        Format::table(),
        Format::hug(),
        Format::columns(),
        Format::keep(),
    ];
    let format = formats[kind as usize].spaces(own.dx).indent(own.indent).blank_lines(own.dy);
    if hanging { format.hanging() } else { format }
}

fn local_gap(gap: Gap) -> ppml_printer::Gap {
    let start = [ppml_printer::Gap::new(), ppml_printer::Gap::glued(), ppml_printer::Gap::line()];
    start[gap.breaks as usize].spaces(gap.dx).indent(gap.indent).blank_lines(gap.dy)
}

/// `pause` is called before each son and each end of a box.
fn build(doc: &Doc, builder: &mut Builder, pause: &mut dyn FnMut(&mut Builder)) {
    pause(builder);
    match doc {
        Doc::Text(text) => builder.text(text),
        Doc::EndsLine(text) => builder.ending_line().text(text),
        Doc::IfBroken(text) => builder.if_broken(text),
        Doc::IfFlat(text) => builder.if_flat(text),
        Doc::Box { kind, hanging, own, sons } => {
            builder.open(format(*kind, *hanging, own));
            for (gap, son) in sons {
                gap.iter().for_each(|&gap| _ = builder.gap(local_gap(gap)));
                build(son, builder, pause);
            }
            pause(builder);
            builder.close()
        }
    };
}

fn streamed(doc: &Doc, options: &Options, rng: &mut Rng) -> String {
    let (mut builder, mut text) = (Builder::new(), Vec::new());
    let mut stream = Stream::new(options, &mut text);
    build(doc, &mut builder, &mut |builder| {
        if rng.bool() {
            stream.drain(builder).unwrap();
        }
    });
    stream.finish(builder).unwrap();
    String::from_utf8(text).unwrap()
}

/// Puts `doc` in a `v` box, as a builder does with all that it is given.
fn top(doc: Doc) -> Doc {
    let own = Gap { breaks: Breaks::AsTheBox, dx: 0, indent: 0, dy: 0 };
    Doc::Box { kind: Kind::V, hanging: false, own, sons: vec![(None, doc)] }
}

fn compare(modern: bool) {
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let doc = top(random(rng, 4, modern));
        let mut builder = Builder::new();
        // With a class, the coloured output is made text by text and not by copying whole boxes.
        builder.class("variable");
        build(&doc, &mut builder, &mut |_| {});
        let boxes = builder.finish().unwrap();
        let widths = [rng.usize(..8), rng.usize(8..20), rng.usize(20..60), rng.usize(..40)];
        for (width, start) in widths.into_iter().zip([0, 0, 0, rng.usize(1..12)]) {
            let wanted = reference::render(&doc, width, start);
            let options = Options::new(width).start_column(start);
            assert_eq!(
                boxes.render(&options),
                wanted,
                "seed {seed}, width {width}, from {start}: {boxes}"
            );
            assert_eq!(
                streamed(&doc, &options, rng),
                wanted,
                "seed {seed}, width {width}, from {start}: {boxes}"
            );
            assert_eq!(
                boxes.render(&options.theme(Theme::default())),
                wanted,
                "seed {seed}, width {width}, from {start}: {boxes}"
            );
        }
    }
}

#[test]
fn classic_boxes() {
    compare(false);
}

#[test]
fn all_boxes() {
    compare(true);
}
