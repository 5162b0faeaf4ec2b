//! Sharing, limits, colours and control characters.

use std::io;

use ppml_printer::{Boxes, BuildError, Builder, Format, Gap, Options, Theme};

fn boxes(build: impl FnOnce(&mut Builder) -> &mut Builder) -> Boxes {
    let mut builder = Builder::new();
    build(&mut builder);
    builder.finish().unwrap()
}

/// `f(f(…))`, each call on one line or else with its argument on the next.
fn nested_calls(depth: usize) -> Boxes {
    boxes(|b| {
        for _ in 0..depth {
            b.open(Format::first()).open(Format::h()).text("f(");
        }
        b.text("x");
        for _ in 0..depth {
            let argument = b.mark().unwrap();
            b.text(")").close();
            b.open(Format::v().hanging()).text("f(").again(argument).text(")").close().close();
        }
        b
    })
}

#[test]
fn nested_alternatives_are_not_exponential() {
    assert_eq!(nested_calls(3).render(&Options::new(7)), "f(f(f(\nx\n)))\n");
    let text = nested_calls(300).render(&Options::new(30));
    assert_eq!(text.replace('\n', ""), "f(".repeat(300) + "x" + &")".repeat(300));
    assert!(text.lines().all(|line| line.len() <= 30), "{text}");
}

#[test]
fn shared_boxes_are_shown_once() {
    let wanted = r#"[<first> [<h> "f(" #1=[<first> [<h> "f(" "x" ")"] [<v1> "f(" "x" ")"]] ")"] [<v1> "f(" #1# ")"]]"#;
    assert_eq!(nested_calls(2).to_string(), wanted);
}

#[test]
fn notation_has_gaps_and_special_texts() {
    let shown = boxes(|b| {
        b.open(Format::hov().indent(2))
            .text("a\"\n")
            .gap(Gap::new().indent(0))
            .if_flat(";")
            .gap(Gap::glued());
        b.if_broken(",").gap(Gap::line()).ending_line().text("#").close().text("z")
    });
    assert_eq!(
        shown.to_string(),
        "[<hov 1,2,0> \"a\\\"\\n\" <1,0,0> flat(\";\") <h 0> broken(\",\") <v 2,0> eol(\"#\")]\n\"z\""
    );
}

#[test]
fn a_table_lines_up_its_cells() {
    let table = boxes(|b| {
        b.open(Format::table());
        for row in [["x", "=", "1"], ["東京", "+=", "22"]] {
            row.iter().fold(b.open(Format::h().spaces(1)), |b, cell| b.text(cell)).close();
        }
        b.close()
    });
    assert_eq!(table.render(&Options::new(80)), "x    =  1\n東京 += 22\n");
}

#[test]
fn deep_nests_stop_indenting() {
    let deep = boxes(|b| {
        (0..200_000).fold(&mut *b, |b, _| b.open(Format::hov().indent(1)).text("a"));
        (0..200_000).fold(b, |b, _| b.close())
    });
    let text = deep.render(&Options::new(1).max_indent(3));
    assert!(text.starts_with("a\n a\n  a\n   a\n   a\n"));
    assert_eq!(text.len(), 5 * 200_000 - 6);
}

#[test]
fn control_characters_never_reach_a_terminal() {
    let hostile = "\x1b]0;x\x07\r\u{9b}\t\r\nz";
    let (text, verbatim) = (boxes(|b| b.text(hostile)), boxes(|b| b.verbatim(hostile)));
    assert_eq!(text.render(&Options::new(80)), "␛]0;x␇␍\u{fffd}\t\r\nz\n");
    assert_eq!(verbatim.render(&Options::new(80)), format!("{hostile}\n"));
    for options in [Options::new(80).terminal(), Options::new(80).theme(Theme::default())] {
        assert_eq!(verbatim.render(&options), "␛]0;x␇␍\u{fffd}␉\nz\n");
        assert_eq!(text.render(&options), verbatim.render(&options));
    }
}

#[test]
fn classes_take_the_styles_of_the_theme() {
    let styled = boxes(|b| {
        let (keyword, own) = (b.class("keyword"), b.class("own"));
        b.open(Format::h().spaces(1))
            .set_class(keyword)
            .text("if")
            .set_class(own)
            .text("a\nb")
            .close()
    });
    assert_eq!(styled.render(&Options::new(80)), "if a\nb\n");
    assert_eq!(
        styled.render(&Options::new(80).theme(Theme::default())),
        "\x1b[1m\x1b[35mif\x1b[0m a\nb\n"
    );
    let theme = Theme::default().with("# mine\r\nown = \"red\"\r\n\r\n keyword = normal").unwrap();
    assert_eq!(
        styled.render(&Options::new(80).theme(theme)),
        "if \x1b[31ma\x1b[0m\n\x1b[31mb\x1b[0m\n"
    );
}

#[test]
fn a_bad_theme_names_the_word() {
    let error = |text| Theme::default().with(text).unwrap_err();
    assert_eq!(
        error("a = red\nb = bold reed").to_string(),
        "line 2: `reed` is no colour and no effect"
    );
    assert_eq!(error("a = red\nb = bold reed").span(), 17..21);
    assert_eq!(error("a = #aéaaa").span(), 4..11);
    assert_eq!(error("a red").message(), "expected `class = style`");
    assert_eq!(error("a = red red red").message(), "a style has at most two colours");
}

#[test]
fn misuse_is_an_error() {
    let error = |build: &dyn Fn(&mut Builder) -> &mut Builder| {
        let mut builder = Builder::new();
        build(&mut builder);
        builder.finish().unwrap_err()
    };
    assert_eq!(error(&|b| b.close()), BuildError::Unbalanced);
    assert_eq!(error(&|b| b.open(Format::h())), BuildError::Unbalanced);
    let doubling = error(&|b| {
        (0..64).fold(b.text("a"), |b, _| {
            let half = b.mark().unwrap();
            b.open(Format::h()).again(half).again(half).close()
        })
    });
    assert_eq!(doubling, BuildError::TooLarge);
    let foreign = Builder::new().text("a").mark().unwrap();
    assert_eq!(error(&|b| b.open(Format::h()).again(foreign).close()), BuildError::ForeignMark);
}

#[test]
fn writing_equals_rendering_and_stops_at_an_error() {
    let long = boxes(|b| (0..100_000).fold(b, |b, number| b.text(&number.to_string())));
    let mut written = Vec::new();
    long.write(&Options::new(80), &mut written).unwrap();
    assert_eq!(written, long.render(&Options::new(80)).as_bytes());
    let error = long.write(&Options::new(80), &mut [0; 10].as_mut_slice()).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}
