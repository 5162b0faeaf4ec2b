//! The grammar and the spec of `examples/terraform`, judged by `tofu fmt`.

use fastrand::Rng;
use ppml::{Formatter, Grammar, Printer, Source};

use crate::{Folder, repository};

fn read(name: &str) -> Source {
    Source::read(repository().join("examples/terraform").join(name)).unwrap()
}

fn formatter() -> Formatter {
    let grammar = Grammar::compile(&read("terraform.grammar")).unwrap();
    Formatter::new(grammar, Printer::compile(&read("terraform.ppml")).unwrap())
}

#[track_caller]
fn format(formatter: &Formatter, text: &str) -> String {
    formatter.format(&Source::new("a.tf", text), 80).unwrap()
}

/// Returns `text` with other indentation, and with other runs of spaces between its tokens.
fn respaced(grammar: &Grammar, text: &str, rng: &mut Rng) -> String {
    let mut spoilt = String::new();
    let mut done = 0;
    for (span, _) in grammar.pieces(&Source::new("a.tf", text)).unwrap().1 {
        let gap = &text[done..span.start];
        spoilt += gap.trim_end_matches(' ');
        if !gap.is_empty() {
            spoilt += &" ".repeat(rng.usize(usize::from(!gap.contains('\n'))..5));
        }
        spoilt += &text[span.clone()];
        done = span.end;
    }
    spoilt + &text[done..]
}

/// Returns `text` with some lines broken or joined after a bracket, a comma or an operator, where
/// the grammar allows that.
fn rebroken(grammar: &Grammar, text: &str, rng: &mut Rng) -> String {
    let mut spoilt = text.to_owned();
    for (span, _) in grammar.pieces(&Source::new("a.tf", text)).unwrap().1.into_iter().rev() {
        let line_start = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        let lines = Vec::from_iter(text[line_start..].lines().take(2));
        // `tofu` lines up comments at any indentation, and miscounts the brackets of a template.
        let is_plain = |line: &&str| !["#", "//", "${", "%{"].iter().any(|it| line.contains(it));
        let is_sign = ["(", "[", "{", ",", "?", ":", "&&", "+"].contains(&&text[span.clone()]);
        if !is_sign || !lines.iter().all(is_plain) || rng.u32(..4) > 0 {
            continue;
        }
        let (before, after) = spoilt.split_at(span.end);
        let changed = match after.strip_prefix('\n') {
            // `tofu` would line up an `=` that follows a brace or another entry on its line.
            Some(_) if lines.get(1).is_some_and(|next| next.contains('=')) => continue,
            Some(next_line) => format!("{before} {next_line}"),
            None => format!("{before}\n{after}"),
        };
        if grammar.accepts(&Source::new("a.tf", &changed)) {
            spoilt = changed;
        }
    }
    spoilt
}

#[test]
fn the_sample_has_one_tree_and_a_rule_for_each_node() {
    let [grammar, spec, sample] = ["terraform.grammar", "terraform.ppml", "site/main.tf"].map(read);
    let folder =
        Folder::empty().with("terraform.grammar", grammar.text()).with("s.ppml", spec.text());
    let folder = folder.with("a.tf", sample.text());
    assert_eq!(folder.run("parse terraform.grammar a.tf --count").text(), "1");
    let checked = folder.run("check --strict terraform.grammar s.ppml");
    assert_eq!((checked.status, checked.err.as_str()), (0, ""));
    assert!(spec.text().lines().count() < 80);

    // From the tree alone the spec prints the same program, however narrow the page.
    let trees = |text: &str| {
        let folder = Folder::empty().with("terraform.grammar", grammar.text()).with("a.tf", text);
        folder.run("parse terraform.grammar a.tf").text()
    };
    let text =
        "a = f(x, [1, 2])\nlong = { k = 1, l = 2 }\nb \"c\" {\n  d = 1\n  e = x ? 1 : 2\n}\n";
    let folder = folder.with("t.sexp", trees(text));
    assert_eq!(trees(&(folder.render("-w 10").text() + "\n")), trees(text));
}

#[test]
fn the_sample_comes_back_from_any_spacing() {
    let (formatter, sample) = (formatter(), read("site/main.tf"));
    for seed in 0..10 {
        let spoilt = respaced(formatter.grammar(), sample.text(), &mut Rng::with_seed(seed));
        assert_ne!(spoilt, sample.text());
        assert_eq!(format(&formatter, &spoilt), sample.text(), "seed {seed}");
    }
}

#[test]
fn labels_get_quotes_and_a_lone_interpolation_loses_them() {
    let formatter = formatter();
    for (text, wanted) in [
        ("resource a b {}\n", "resource \"a\" \"b\" {}\n"),
        ("a = \"${ var.b }\"\nc = \"${d}e\"\n", "a = var.b\nc = \"${d}e\"\n"),
        ("a = \"${\nb ?\nc : d\n}\"\n", "a = \"${\n  b ?\n  c : d\n}\"\n"),
        ("a = [\"(${b}\",\n\"[\",\n]\n", "a = [\"(${b}\",\n  \"[\",\n]\n"),
        (
            "a = [<<E\nE\n,<<-F\n${<<E\nF\nE\n}\n F \n]\n",
            "a = [<<E\nE\n  , <<-F\n${<<E\nF\nE\n  }\n F \n]\n",
        ),
        ("a=<<E\r\n ${ b }\r\nE\r\ncc=1\r\n", "a  = <<E\r\n ${b}\r\nE\r\ncc = 1\r\n"),
    ] {
        assert_eq!(format(&formatter, text), wanted);
        assert_eq!(format(&formatter, wanted), wanted);
    }
}

/// Texts that are no HCL.
const WRONG: [&str; 12] = [
    "a = 1 b = 2\n",
    "a =\n1\n",
    "a = 1 +\n2\n",
    "a\n{\n}\n",
    "a { b = 1\n}\n",
    "a { b {} }\n",
    "a = { b = 1 c = 2 }\n",
    "a = [1 2]\n",
    "a = f(b..., c)\n",
    "a = \"\\q\"\n",
    "a = \"%{if b}c\"\n",
    "a = <<E\nb\nEE\n",
];

#[test]
fn what_is_no_hcl_is_refused() {
    let formatter = formatter();
    for text in WRONG {
        assert!(!formatter.grammar().accepts(&Source::new("a.tf", text)), "{text}");
    }
}

#[test]
#[ignore = "needs tofu, from conda-forge's opentofu"]
fn tofu_refuses_the_same_and_gives_the_same_text() {
    let tofu = std::env::var("PPML_TOOLS").map_or("tofu".into(), |it| format!("{it}/tofu"));
    let (formatter, sample) = (formatter(), read("site/main.tf"));
    let mut folder = Folder::empty().with("0.tf", sample.text());
    let mut ours = vec![sample.text().to_owned()];
    for seed in 1..40 {
        let rng = &mut Rng::with_seed(seed);
        let text = rebroken(formatter.grammar(), sample.text(), rng);
        let text = respaced(formatter.grammar(), &text, rng);
        ours.push(format(&formatter, &text));
        assert_ne!(ours[0], ours[seed as usize]);
        folder = folder.with(&format!("{seed}.tf"), text);
    }
    folder.tool(&format!("{tofu} fmt"));
    for (seed, ours) in ours.iter().enumerate() {
        let theirs = String::from_utf8(folder.bytes(&format!("{seed}.tf"))).unwrap();
        for (ours, theirs) in ours.lines().zip(theirs.lines()) {
            assert_eq!(ours, theirs, "seed {seed}");
        }
        assert_eq!(*ours, theirs, "seed {seed}");
    }
    for text in WRONG {
        let mut command = std::process::Command::new(&tofu);
        command.args(["fmt", "-no-color", "-"]).env("HOME", folder.path(""));
        assert!(crate::run(command, text).err.contains("Error: "), "{text}");
    }
}
