//! Boxes as values: their display, their classes, their HTML and their limits.

use ppml_printer::{BuildError, Doc, Format, Gap, Options, Theme};

fn at_width(doc: &Doc, width: usize) -> String {
    doc.display(&Options::new(width)).to_string()
}

#[test]
fn display_is_80_wide_and_adds_no_newline() {
    let pair = |length| Doc::new(Format::hov(), ["a".repeat(length), "b".into()]);
    assert_eq!(pair(78).to_string(), "a".repeat(78) + " b");
    assert_eq!(pair(79).to_string(), "a".repeat(79) + "\nb");
    assert_eq!(Doc::default().to_string(), "");
    assert_eq!(Doc::text("its own\n").to_string(), "its own\n");
}

#[test]
fn later_lines_line_up_with_the_start_column() {
    let block = Doc::new(Format::hov().hanging().indent(2), ["do", "this"]);
    let from = |column| block.display(&Options::new(10).start_column(column)).to_string();
    assert_eq!(from(3), "do this");
    assert_eq!(from(4), "do\n      this");
    assert_eq!(from(usize::MAX), format!("do\n{}this", " ".repeat(1000)));
}

#[test]
fn an_empty_document_takes_no_separator_but_keeps_its_column() {
    let empty = Doc::separated(Format::hov(), ",", [""; 0]);
    let sons = [empty.clone(), "a".into(), empty.clone() + &empty, "b".into(), empty.clone()];
    assert_eq!(Doc::separated(Format::hov(), ",", sons).to_string(), "a, b");

    let row = |middle: Doc| Doc::new(Format::h().spaces(1), ["x".into(), middle, "z".into()]);
    let table = Doc::separated(Format::table(), ";", [row("yy".into()), row(empty)]);
    assert_eq!(table.to_string(), "x yy z;\nx    z");
}

#[test]
fn a_sum_has_the_gap_of_its_left_side() {
    let end = Doc::text("b").after(Gap::line()) + ";";
    assert_eq!(Doc::new(Format::hov(), ["a".into(), end]).to_string(), "a\nb;");
}

#[test]
fn the_innermost_class_wins_also_in_a_shared_box() {
    let shared = Doc::text("a").class("type").class("lost") + "b";
    let doc = shared.clone().class("error") + shared;
    let [a, b] = [r#"<span class="type">a</span>"#, r#"<span class="error">b</span>"#];
    assert_eq!(doc.html(&Options::new(80)).to_string(), format!("{a}{b}{a}b"));
    assert_eq!(
        doc.display(&Options::new(80).theme(Theme::default())).to_string(),
        "\x1b[33ma\x1b[0m\x1b[1m\x1b[31mb\x1b[0m\x1b[33ma\x1b[0mb"
    );
}

#[test]
fn html_is_escaped_after_layout() {
    let doc = Doc::new(Format::hov(), [Doc::text("<&>").class("\"><i a='"), "\"\x1b".into()]);
    let span = r#"<span class="&quot;&gt;&lt;i a=&#39;">&lt;&amp;&gt;</span>"#;
    assert_eq!(doc.html(&Options::new(6)).to_string(), format!("{span} &quot;␛"));
    assert_eq!(doc.html(&Options::new(5)).to_string(), format!("{span}\n&quot;␛"));

    let coloured = Options::new(80).theme(Theme::default());
    assert_eq!(
        Doc::text("a\n\n\u{202e}").class("type").html(&coloured).to_string(),
        "<span class=\"type\">a</span>\n\n<span class=\"type\">\u{202e}</span>"
    );
}

#[test]
fn a_million_nested_boxes_are_shown_and_dropped() {
    let mut doc = Doc::text("x");
    for _ in 0..500_000 {
        doc = Doc::text("(") + doc + ")";
    }
    // Another thread drops the last owner, which also shows that a document can be sent.
    let copy = doc.clone();
    assert_eq!(doc.to_string(), "(".repeat(500_000) + "x" + &")".repeat(500_000));
    drop(doc);
    std::thread::spawn(move || drop(copy)).join().unwrap();
}

#[test]
fn alternatives_that_share_their_parts_are_not_exponential() {
    let mut doc = Doc::text("x");
    for _ in 0..100 {
        let sons = ["f(".into(), doc, ")".into()];
        let layouts = [Format::h(), Format::v().hanging()].map(|format| Doc::new(format, &sons));
        doc = Doc::new(Format::first(), layouts);
    }
    let text = at_width(&doc, 30);
    assert_eq!(text.replace('\n', ""), "f(".repeat(100) + "x" + &")".repeat(100));
    assert!(text.lines().all(|line| line.len() <= 30), "{text}");
}

#[test]
fn a_document_that_is_too_large_shows_an_error() {
    let mut doc = Doc::text("x");
    for _ in 0..100 {
        doc = doc.clone() + doc;
    }
    assert_eq!(doc.to_boxes().unwrap_err(), BuildError::TooLarge);
    assert_eq!(doc.to_string(), format!("-- {}", BuildError::TooLarge));
}

#[test]
fn debug_shows_the_boxes() {
    let doc = Doc::separated(Format::hv(), ",", ["a", "b"]);
    assert_eq!(format!("{doc:?}"), r#"[<hv> "a" <h 0> "," "b"]"#);
}
