//! The generated Rust prints as the spec does.

use fastrand::Rng;
use ppml::{Forest, Options, Printer, Settings, Source, ToTree, TreeBuilder};

include!(concat!(env!("OUT_DIR"), "/awkward.rs"));

const OPERATORS: [&str; 7] = ["*/ }", "match", "self", "fn", "é\n", "", "other"];
const VALUES: [&str; 5] = ["1", "\"\\", "東京", "", "\x1b[2J"];

/// The tree of a seed and a depth.
struct Random(u64, u32);

impl ToTree for Random {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        let mut rng = Rng::with_seed(self.0);
        if self.1 == 0 || rng.u32(..4) == 0 {
            tree.add(rng.choice(VALUES));
            return;
        }
        tree.node_with(OPERATORS[rng.usize(..OPERATORS.len())], |tree| {
            if rng.u32(..8) == 0 {
                tree.annotation("note", rng.choice(VALUES));
            }
            (0..rng.u32(..4)).for_each(|_| _ = tree.add(Self(rng.u64(..), self.1 - 1)));
        });
    }
}

/// All that shows of printing a tree. An error is its message and its place.
fn outcome(printer: &Printer, seed: u64) -> Result<String, String> {
    let forest = Forest::of(&Random(seed, 4)).unwrap();
    let trace = printer.trace(&forest, &Settings::new().depth(seed as u32 % 8));
    let trace = trace
        .map_err(|error| error.to_string().lines().take(2).map(str::trim).collect::<String>())?;
    let boxes = trace.boxes().unwrap();
    Ok(format!(
        "{trace}\n{boxes}\n{}",
        boxes.render(&Options::new(20).theme(ppml::Theme::default()))
    ))
}

#[test]
fn on_random_trees_with_each_choice_of_extensions() {
    let spec = Source::new("awkward.ppml", include_str!("awkward.ppml"));
    let mut both = [printer(), Printer::compile(&spec).unwrap()];
    for printer in &mut both {
        printer
            .register("shout", |all| Ok(all[0].text().unwrap_or_default().to_uppercase().into()))
            .unwrap();
        assert_eq!((printer.language(), printer.name()), ("odd", "all"));
    }
    let (mut errors, mut traces) = (0, String::new());
    for seed in 0..20_000 {
        for printer in &mut both {
            printer.set_extension("counting", seed % 5 != 0).unwrap();
            printer.set_extension("plain", seed % 7 != 0).unwrap();
        }
        let generated = outcome(&both[0], seed);
        assert_eq!(generated, outcome(&both[1], seed), "seed {seed}");
        generated.map_or_else(|_| errors += 1, |text| traces.extend(text.lines().next()));
    }
    assert!((1..4000).contains(&errors), "{errors} errors");
    for rule in 0..=11 {
        assert!(
            [")", " ", "^"].iter().any(|after| traces.contains(&format!("({rule}{after}"))),
            "rule {rule}"
        );
    }
}

#[test]
fn in_one_pass_on_random_trees_and_on_a_deep_one() {
    let mut printer = printer();
    printer
        .register("shout", |all| Ok(all[0].text().unwrap_or_default().to_uppercase().into()))
        .unwrap();
    let deep = "(self y ".repeat(20_000) + "x" + &")".repeat(20_000);
    let deep = Forest::parse(&Source::new("deep", format!("(match {deep} {deep})"))).unwrap();
    let random = (0..5000).map(|seed| Forest::of(&Random(seed, 4)).unwrap());
    let mut texts = 0;
    for (index, forest) in random.chain([deep]).enumerate() {
        let (width, trace) = (index % 50, printer.trace(&forest, &Settings::new()));
        let wanted = trace.map(|trace| trace.boxes().unwrap().render(&Options::new(width)));
        let found = printer.render(&forest, width).map_err(|error| error.to_string());
        texts += usize::from(found.is_ok());
        assert!(found == wanted.map_err(|error| error.to_string()), "tree {index}");
    }
    assert!(texts > 4000, "{texts} texts");
}

#[test]
fn the_example_prints_its_own_value() {
    let output =
        std::process::Command::new(env!("CARGO_BIN_EXE_ppml-example-compiled")).output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), "(1 + 2) * -3\n");
}

mod house {
    include!(concat!(env!("OUT_DIR"), "/house.rs"));
}

#[test]
fn a_formatter_keeps_its_settings_and_its_harmless_changes() {
    let formatter =
        ppml::Formatter::new(ppml::Grammar::builtin("jsonc").unwrap(), house::printer());
    let text = "[\n1E3, // one\n\n\n\n[2,  3], // keep \"*/\n[4, [5000, 6000, 7000]]]";
    let wanted = "[\n  1e3,   // one\n\n\n  [2,  3], // keep \"*/\n  [4, [\n    5000,\n    6000,\n    7000\n  ]]\n]\n";
    assert_eq!(formatter.format(&Source::new("a.jsonc", text), 20).unwrap(), wanted);
}

#[test]
fn a_formatter_follows_the_line_breaks_of_its_source() {
    let formatter =
        ppml::Formatter::new(ppml::Grammar::builtin("jsonc").unwrap(), house::printer());
    let text = "{\n\"a\":1,\n\"long\":{\"b\":2,\"c\":3},\n\"d\":\n4\n}";
    let wanted = "{\n  \"a\"   : 1,\n  \"long\": {\"b\": 2, \"c\": 3},\n  \"d\":\n    4\n}\n";
    assert_eq!(formatter.format(&Source::new("a.jsonc", text), 20).unwrap(), wanted);
}
