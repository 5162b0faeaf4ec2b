//! `examples/protobuf` on real files, judged by `protoc`.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;

use crate::names::parsed;
use crate::{Folder, repository, run};

/// The name by which each file is imported, and its text.
type Files = Vec<(String, String)>;

/// `protoc` does not say where a reserved number is used, or the type of a map's values.
const NO_LINE: u64 = 0;

/// Each way for an option to name a field or a constant.
pub(crate) const OPTIONS: &str = r#"syntax = "proto2";
package outer.inner;
import "google/protobuf/descriptor.proto";
enum Level { LOW = 0; HIGH = 1; }
message Limits { optional int32 most = 1; optional Level level = 2; extensions 100 to 199; }
extend Limits { optional Level extra = 100; }
message Rule {
  enum Mode { OFF = 0; ON = 1; }
  optional Limits limits = 1;
  repeated Mode modes = 2;
  map<string, Limits> named = 3;
  optional group Part = 4 { optional Mode mode = 1 [default = ON]; }
  optional bool flag = 5 [default = true];
  optional float ratio = 6 [default = -inf];
}
extend google.protobuf.FileOptions {
  optional Level level = 5000;
  optional Rule rule = 5001;
  optional Rule whole = 5002;
  repeated int32 x = 5003;
}
option (level) = HIGH;
option (x) = 1;
option (outer.inner.x) = 2;
option (.outer.inner.x) = 3;
option (inner.x) = 4;
option (rule).limits.level = HIGH;
option (rule).limits.(extra) = LOW;
option (rule).part.mode = ON;
option (whole) = {
  limits { most: 1 level: HIGH [outer.inner.extra]: HIGH } modes: [ON, OFF]
  named { key: "a" value { level: LOW } } Part { mode: ON } flag: true
};
option optimize_for = SPEED;
"#;

pub(crate) fn corpus() -> Files {
    let listed = Folder::empty().tool("dpkg -L libprotobuf-dev grpc-proto");
    let named = |path: &str| {
        let name =
            path.strip_prefix("/usr/include/").or(path.strip_prefix("/usr/share/grpc-proto/"));
        (name.unwrap().to_owned(), std::fs::read_to_string(path).unwrap())
    };
    let files = Vec::from_iter(listed.lines().filter(|it| it.ends_with(".proto")).map(named));
    assert!(files.len() > 30);
    files
}

pub(crate) fn project(files: &Files) -> Folder {
    let own = ["ppml.toml", "protobuf.grammar", "protobuf.ppml", "protobuf.attr"];
    let read = |name| std::fs::read(repository().join("examples/protobuf").join(name)).unwrap();
    let folder =
        own.into_iter().fold(Folder::empty(), |folder, name| folder.with(name, read(name)));
    files.iter().fold(folder, |folder, (name, text)| folder.with(name, text))
}

/// The lines of `file` that have an error. It leaves the file's descriptor in `out`.
pub(crate) fn theirs(folder: &Folder, file: &str) -> BTreeSet<u64> {
    let mut protoc = Command::new("protoc");
    protoc.args(["-I.", "-oout", file]).current_dir(&folder.0);
    let line = |report: &str| match report.starts_with(&format!("{file}: ")) {
        true => Some(NO_LINE),
        false => report.strip_prefix(file)?.split(':').nth(1)?.parse().ok(),
    };
    let outcome = run(protoc, "");
    let lines = BTreeSet::from_iter(
        outcome.err.lines().filter(|it| !it.contains("warning:")).filter_map(line),
    );
    assert_eq!(outcome.status == 0, lines.is_empty(), "{}", outcome.err);
    lines
}

fn ours(folder: &Folder, file: &str) -> BTreeSet<u64> {
    let reports = parsed(&folder.run(&format!("lint --json {file}")));
    reports
        .iter()
        .filter(|it| it["severity"] == "error")
        .map(|it| it["line"].as_u64().unwrap())
        .collect()
}

/// Those that `protoc` accepts.
pub(crate) fn sound(folder: &Folder, mut files: Files) -> Files {
    files.retain(|(name, _)| theirs(folder, name).is_empty());
    assert!(files.len() > 30);
    files
}

pub(crate) fn seeds() -> u64 {
    std::env::var("PPML_SEEDS").map_or(300, |count| count.parse().unwrap())
}

#[test]
#[ignore = "needs the Debian packages protobuf-compiler, libprotobuf-dev and grpc-proto"]
fn sound_files_have_no_error() {
    let (files, folder) = (corpus(), project(&corpus()));
    for (name, text) in &files {
        // Debian lacks some imports. `protoc` then also reports each type that they have, which
        // would be a flood.
        let mut wanted = theirs(&folder, name);
        wanted.retain(|&line| text.lines().nth(line as usize - 1).unwrap().starts_with("import "));
        assert_eq!(ours(&folder, name), wanted, "{name}");
    }
}

/// A line of `text` after a mistake of that `kind`, if it is fit for one.
fn mistaken(line: &str, kind: u64, rng: &mut Rng) -> Option<String> {
    let (code, words) = (line.trim(), Vec::from_iter(line.split_whitespace()));
    let equals = words.iter().position(|&it| it == "=");
    let number = equals.filter(|_| !code.starts_with(['/', '*'])).and_then(|it| words.get(it + 1));
    let number = number
        .map(|it| it.trim_end_matches(';'))
        .filter(|it| it.parse::<u32>().is_ok() && words[0] != "option");
    match kind {
        0 => {
            let name =
                words[equals?.checked_sub(2).filter(|_| number.is_some())?].trim_end_matches('>');
            let letter = rng.choice(name.match_indices(char::is_alphabetic).collect::<Vec<_>>())?.0;
            Some(line.replacen(name, &format!("{}q{}", &name[..letter], &name[letter..]), 1))
        }
        1 => code.starts_with("import ").then(String::new),
        _ => Some(line.replacen(&format!("= {}", number?), &format!("= {}", rng.u32(1..4)), 1))
            .filter(|_| equals > Some(1)),
    }
}

#[test]
#[ignore = "needs the Debian packages protobuf-compiler, libprotobuf-dev and grpc-proto"]
fn misspelt_types_dropped_imports_and_repeated_numbers_are_found_on_the_same_lines() {
    let mut folder = project(&corpus());
    let (files, mut refused) = (sound(&folder, corpus()), [0; 3]);
    for seed in 0..seeds() {
        let (rng, kind) = (&mut Rng::with_seed(seed), seed % 3);
        let (name, text) = &files[rng.usize(..files.len())];
        let mut lines = Vec::from_iter(text.lines().map(String::from));
        let fit = Vec::from_iter(
            (0..lines.len()).filter_map(|it| Some((it, mistaken(&lines[it], kind, rng)?))),
        );
        let Some((rank, line)) = rng.choice(fit) else { continue };
        lines[rank] = line;
        folder = folder.with(name, lines.join("\n"));
        let placed = |line| if line == NO_LINE { rank as u64 + 1 } else { line };
        let wanted = BTreeSet::from_iter(theirs(&folder, name).into_iter().map(placed));
        assert_eq!(
            ours(&folder, name),
            wanted,
            "seed {seed}, {name}:{}: {}",
            rank + 1,
            lines[rank]
        );
        refused[kind as usize] += u64::from(!wanted.is_empty());
        folder = folder.with(name, text);
    }
    assert!(refused.iter().all(|&it| it > seeds() / 15), "{refused:?}");
}

#[test]
#[ignore = "needs the Debian packages protobuf-compiler, libprotobuf-dev and grpc-proto"]
fn formatting_keeps_the_descriptors() {
    let folder = project(&corpus());
    let files = sound(&folder, corpus());
    // Imports and options are sorted, so their order is not compared.
    let descriptor = |(name, _): &(String, String)| {
        assert!(theirs(&folder, name).is_empty(), "{name}");
        let decode = "protoc -I. --decode=google.protobuf.FileDescriptorSet google/protobuf/descriptor.proto <out";
        let text = folder.tool(&format!("sh -c '{decode}'"));
        let (mut imports, rest): (Vec<_>, Vec<_>) =
            text.lines().partition(|it| it.starts_with("  dependency:"));
        imports.sort_unstable();
        [imports, rest].concat().join("\n")
    };
    let before = Vec::from_iter(files.iter().map(descriptor));
    assert_eq!(folder.run("fmt --write google grpc").status, 0);
    assert!(files.iter().any(|(name, text)| folder.bytes(name) != text.as_bytes()));
    files
        .iter()
        .zip(before)
        .for_each(|(file, before)| assert!(descriptor(file) == before, "{}", file.0));
}

#[test]
#[ignore = "needs the Debian packages protobuf-compiler, libprotobuf-dev and grpc-proto"]
fn damage_brings_no_other_reports() {
    let folder = project(&corpus());
    let files = sound(&folder, corpus());
    let read = |name| ppml::Source::read(folder.path(name)).unwrap();
    let grammar = ppml::Grammar::compile(&read("protobuf.grammar")).unwrap();
    let attributes = ppml::Attributes::compile_for(&read("protobuf.attr"), &grammar).unwrap();
    let workspace = ppml::Workspace::new(grammar, attributes, [folder.0.path()]);
    let files = Vec::from_iter(files.into_iter().map(|(name, text)| (folder.path(&name), text)));
    crate::damage::invents_little(workspace, &files, "//");
}

/// Files `a.proto`, each with the lines of its errors. All can import `money.proto`.
const LOOKUPS: [(&str, &[u64]); 12] = [
    ("message A { optional money.Amount money = 1; }", &[]),
    ("message A { oneof money { money.Amount a = 1; } }", &[]),
    ("message A { map<string, money.Amount> money = 1; }", &[]),
    ("message A { optional group Money = 1 {}\n optional money.Amount a = 2; }", &[]),
    ("message A { enum E { money = 0; }\n optional money.Amount a = 1; }", &[]),
    ("service S { rpc money(money.Amount) returns (money.Amount); }", &[]),
    ("message A { message money {}\n optional money.Amount a = 1; }", &[5]),
    ("message A { enum money { Z = 0; }\n optional money.Amount a = 1; }", &[5]),
    ("message A {}\nservice S { rpc A(A) returns (.shop.A); }", &[5]),
    ("message A { enum E { EUR = 0; }\n optional money.Unit a = 1 [default = EUR]; }", &[]),
    ("message A { enum E { USD = 0; }\n optional money.Unit a = 1 [default = USD]; }", &[5]),
    (
        "message A { optional float a = 1 [default = inf];\n optional bool b = 2 [default = true]; }",
        &[],
    ),
];

fn with_lookup(text: &str) -> Folder {
    let money = "syntax = \"proto2\";\npackage money;\nmessage Amount {}\nenum Unit { EUR = 0; }\n";
    let own = format!("syntax = \"proto2\";\npackage shop;\nimport \"money.proto\";\n{text}\n");
    project(&vec![("money.proto".into(), money.into()), ("a.proto".into(), own)])
}

#[test]
fn a_path_passes_over_names_that_have_no_members() {
    for (text, lines) in LOOKUPS {
        assert_eq!(Vec::from_iter(ours(&with_lookup(text), "a.proto")), lines, "{text}");
    }
}

#[test]
#[ignore = "needs the Debian package protobuf-compiler"]
fn protoc_finds_the_same_names() {
    for (text, lines) in LOOKUPS {
        assert_eq!(Vec::from_iter(theirs(&with_lookup(text), "a.proto")), lines, "{text}");
    }
}

/// The files `a.proto`, `b.proto` and so on, divided by `|`, and whether the first has an error.
const CLASHES: [(&str, bool); 24] = [
    ("message M { map<int32, M> unit_prices = 1; message UnitPricesEntry {} }", true),
    ("message M { map<int32, M> unit_prices = 1; message Unit_pricesEntry {} }", false),
    ("message M { map<int32, M> _a_1b = 1; enum A1bEntry { Z = 0; } }", true),
    ("message M { map<int32, M> a = 1; optional M AEntry = 2; }", true),
    ("message M { map<int32, M> a = 1; oneof AEntry { M b = 2; } }", true),
    ("message M { map<int32, M> a_b = 1; map<int32, M> aB = 2; }", true),
    ("message AEntry {} message M { map<int32, M> a = 1; optional .AEntry b = 2; }", false),
    ("message AEntry {} message M { map<int32, M> a = 1; optional AEntry b = 2; }", true),
    ("message AEntry {} message M { map<int32, AEntry> a = 1; }", true),
    ("message Get {} service S { rpc Get(Get) returns (.Get); }", true),
    (
        "message Get {} service S { rpc Put(.Get) returns (Get); rpc Get(.Get) returns (.Get); }",
        true,
    ),
    ("message Get {} service S { rpc Get(.Get) returns (.Get); }", false),
    ("package p; import 'b.proto'; service T { rpc F(T) returns (.T); } | message T {}", true),
    (
        "message T { extensions 1; } message M { optional M T = 1; extend T { optional M a = 1; } }",
        true,
    ),
    ("message T {} message M { optional T T = 1; }", false),
    ("import 'b.proto'; import 'c.proto'; | message T {} | message T {}", true),
    ("import 'b.proto'; import 'c.proto'; | package p; message T {} | message T {}", false),
    (
        "import 'b.proto'; import 'c.proto'; | package p; message T {} | package p; message U {}",
        false,
    ),
    ("import 'b.proto'; import 'c.proto'; | package p; | message p {}", true),
    ("import 'b.proto'; import 'c.proto'; | enum E { Z = 0; } | enum F { Z = 0; }", true),
    ("import 'b.proto'; import 'c.proto'; | import 'd.proto'; | message T {} | message T {}", true),
    (
        "import 'b.proto'; import 'c.proto'; | import 'd.proto'; | import 'd.proto'; | message T {}",
        false,
    ),
    ("import 'b.proto'; message T {} | import 'c.proto'; | message T {}", true),
    ("import '*.proto'; | message T {}", true),
];

fn with_files(texts: &str) -> Folder {
    let file = |(text, name)| (format!("{name}.proto"), format!("syntax = 'proto2'; {text}\n"));
    project(&texts.split(" | ").zip('a'..).map(file).collect())
}

#[test]
fn names_clash_in_maps_services_and_imports() {
    for (texts, is_wrong) in CLASHES {
        let outcome = with_files(texts).run("lint --json a.proto");
        let errors =
            Vec::from_iter(parsed(&outcome).into_iter().filter(|it| it["severity"] == "error"));
        assert_eq!(errors.len(), usize::from(is_wrong), "{texts}: {}", outcome.out);
        assert!(errors.iter().all(|it| it["code"].is_string()), "{texts}: {}", outcome.out);
    }
}

#[test]
fn a_clash_is_found_whatever_was_linted_before() {
    let texts = "package p; | package p; | message p {} | import 'b.proto'; import 'c.proto'; \
                 | import 'a.proto'; import 'b.proto';";
    let reports = parsed(&with_files(texts).run("lint --json --jobs 1 ."));
    let errors = reports.iter().filter(|it| it["severity"] == "error");
    assert_eq!(Vec::from_iter(errors.map(|it| &it["file"])), ["./d.proto"]);
}

#[test]
#[ignore = "needs the Debian package protobuf-compiler"]
fn protoc_finds_the_same_clashes() {
    for (texts, is_wrong) in CLASHES {
        assert_eq!(!theirs(&with_files(texts), "a.proto").is_empty(), is_wrong, "{texts}");
    }
}

#[test]
fn the_spellings_of_one_option_keep_their_order() {
    let lines =
        |options: &str| String::from_iter(options.split(", ").map(|it| format!("option {it};\n")));
    for (options, sorted) in [
        ("(x) = 1, (p.x) = 2", "(x) = 1, (p.x) = 2"),
        (
            "(x) = 1, (q) = 0, (p.x) = 2, (a) = 0, (x) = 3",
            "(a) = 0, (x) = 1, (p.x) = 2, (x) = 3, (q) = 0",
        ),
        ("(x) = {r: 1}, (p.x).r = 2, (x).r = 3", "(x) = {r: 1}, (p.x).r = 2, (x).r = 3"),
        ("(x).(e) = 1, (x).(.p.e) = 2, (x).(a) = 0", "(x).(a) = 0, (x).(e) = 1, (x).(.p.e) = 2"),
        ("(b.y) = 1, (a.z) = 1, go = 1", "go = 1, (a.z) = 1, (b.y) = 1"),
    ] {
        for text in [options, sorted] {
            let folder = project(&vec![("a.proto".into(), lines(text))]);
            assert_eq!(folder.run("fmt a.proto").text() + "\n", lines(sorted), "{text}");
        }
    }
}

#[test]
#[ignore = "needs the Debian package libprotobuf-dev"]
fn the_example_says_how_to_find_the_well_known_imports() {
    let folder = project(&vec![("a.proto".into(), OPTIONS.into())]);
    assert_eq!(ours(&folder, "a.proto"), BTreeSet::from([3]));
    let settings =
        String::from_utf8(folder.bytes("ppml.toml")).unwrap().replace("# roots", "roots");
    let reports = parsed(&folder.with("ppml.toml", settings).run("lint --json a.proto"));
    assert!(reports.is_empty(), "{reports:?}");
}
