//! The Python grammar of the examples, judged by Python's own parser.

mod black;
mod library;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use ppml::{Formatter, Grammar, Options, Printer, Settings, Source};

fn own(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn grammar() -> Grammar {
    Grammar::compile(&Source::read(own("../examples/python/python.grammar")).unwrap()).unwrap()
}

fn explicit() -> impl Fn(&Source) -> String {
    let printer =
        Printer::compile(&Source::read(own("../examples/python/explicit.ppml")).unwrap()).unwrap();
    let grammar = grammar();
    move |source| {
        let forest = grammar.parse(source).unwrap_or_else(|error| panic!("{error}"));
        printer
            .trace(&forest, &Settings::new().strict())
            .unwrap()
            .boxes()
            .unwrap()
            .render(&Options::new(100))
    }
}

/// The lines that `judge.py` prints. `PPML_TOOLS` names the folder of Python 3.14, if that is not
/// in the path.
fn ask_python(arguments: &[&OsStr]) -> Vec<String> {
    let python =
        PathBuf::from(std::env::var_os("PPML_TOOLS").unwrap_or_default()).join("python3.14");
    let output = Command::new(python).arg(own("tests/python/judge.py")).args(arguments).output();
    let output = output.expect("`python3.14` is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect()
}

/// For each text, a digest of the tree that Python finds, or the line of its syntax error.
fn judge<T: AsRef<[u8]>>(texts: &[T]) -> Vec<String> {
    judge_by("trees", texts)
}

fn judge_by<T: AsRef<[u8]>>(mode: &str, texts: &[T]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    for (index, text) in texts.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index}.py")), text).unwrap();
    }
    let verdicts = ask_python(&[mode.as_ref(), folder.path().as_ref()]);
    assert_eq!(verdicts.len(), texts.len());
    verdicts
}

/// That of a spec of the example.
fn formatter(spec: &str) -> Formatter {
    let spec = Source::read(own(&format!("../examples/python/{spec}.ppml"))).unwrap();
    Formatter::new(grammar(), Printer::compile(&spec).unwrap())
}

fn installed(package: &str) -> Vec<PathBuf> {
    let listing =
        String::from_utf8(Command::new("dpkg").args(["-L", package]).output().unwrap().stdout)
            .unwrap();
    let files: Vec<_> =
        listing.lines().filter(|name| name.ends_with(".py")).map(PathBuf::from).collect();
    assert!(files.len() > 20, "{package} is not installed");
    files
}

#[test]
#[ignore = "needs Python 3.14, and the Debian packages python3-docutils and python3-jinja2"]
fn real_files_have_the_trees_that_python_finds() {
    let files = [
        vec![own("tests/python/corners.py")],
        installed("python3-docutils"),
        installed("python3-jinja2"),
    ]
    .concat();
    let sources: Vec<_> = files.iter().map(|file| Source::read(file).unwrap()).collect();
    let theirs = judge(&Vec::from_iter(sources.iter().map(Source::text)));
    let ours = judge(&Vec::from_iter(sources.iter().map(explicit())));
    for ((file, theirs), ours) in files.iter().zip(theirs).zip(ours) {
        assert!(
            ours == theirs && !theirs.starts_with("line"),
            "{}: {ours} for {theirs}",
            file.display()
        );
    }
    let groupings = judge(&["a - b - c", "(a - b) - c", "a - (b - c)"]);
    assert!(groupings[0] == groupings[1] && groupings[0] != groupings[2]);
}

#[test]
#[ignore = "needs Python 3.14"]
fn broken_programs_are_refused_on_the_line_where_python_refuses_them() {
    let texts = [
        "if a:\nb\n",
        "a\n  b\n",
        "if a:\n    b\n  c\n",
        "if a:\n\tb\n        c\n",
        "x = 1\nelse:\n  y\n",
        "try:\n  a\nx = 1\n",
        "x = (1,\n  2 3)\n",
        "def f(a b): pass\n",
        "class = 1\n",
        "x = 1 +\n2\n",
        "@a\nx = 1\n",
        "match x:\n  y = 1\n",
        "x = 'a\n",
        "x = 1__0\n",
    ];
    let grammar = grammar();
    for (text, theirs) in texts.iter().zip(judge(&texts)) {
        let error = grammar.parse(&Source::new("m.py", *text)).expect_err(text);
        let line =
            1 + text[..error.diagnostics()[0].place().unwrap().1.start].matches('\n').count();
        assert_eq!(format!("line {line}"), theirs, "{error}");
    }
}

/// Each has one mistake that Python's parser finds, and that a simpler grammar would let through.
const INVALID: &str = r#"f(v=3, 1)
f(**a, *b)
f(a=1, *b, c)
f(a for a in b, 0)
class A(a for a in b): pass
f() = 1
a + b = 1
(a, b) += 1
[a]: int
del f(), *a
for f() in a: pass
with a as f(): pass
def f(a=1, b): pass
def f(/, a): pass
def f(a, /, /): pass
def f(*): pass
def f(*, **k): pass
def f(*a, *b): pass
def f(**k, a): pass
def f(*a=1): pass
def f[](): pass
def f[*T: int](): pass
lambda a=1, b: 0
lambda *: 0
x = [*a or b]
x = {**a or b}
x = await -a
x = 012
x = 'a' b'b'
x = t'a' 'b'
x = b'é'
x = '\x1'
x = '\U00110000'
x = """a"
x = f"{}"
x = f"a}"
x = f"{{a} }"
x = f"{a!x}"
x = f"{lambda: 1}"
x = f"{a" "}"
try: a⏎except b, c as d: e
try: a⏎except b: c⏎except* d: e
match a:⏎ case b as c as d: pass
match a:⏎ case b as _: pass
match a:⏎ case 1 + 2: pass
match a:⏎ case {b: c}: pass
match a:⏎ case {**b, 1: c}: pass
match a:⏎ case B(c=d, e): pass"#;

fn invalid() -> Vec<String> {
    INVALID.lines().map(|line| line.replace('⏎', "\n") + "\n").collect()
}

#[test]
fn it_refuses_what_only_looks_like_python() {
    let grammar = grammar();
    for text in invalid() {
        assert!(!grammar.accepts(&Source::new("m.py", &text)), "{text}");
    }
}

#[test]
#[ignore = "needs Python 3.14"]
fn so_does_python() {
    for (text, verdict) in invalid().iter().zip(judge(&invalid())) {
        assert!(verdict.starts_with("line"), "{text}");
    }
}

#[test]
fn a_field_of_an_f_string_is_a_tree_unless_it_shows_its_own_text() {
    let tree = |text: &str| grammar().parse(&Source::new("m.py", text)).unwrap().to_string();
    let field = r#"(field (name "b") (conversion "!r") (format ">" (field (name "c"))))"#;
    assert!(tree("t'a{b!r:>{c}}'").contains(&format!(r#"(t-string "t" "'" "a" {field} "'")"#)));
    assert!(tree("f'{a +b = }'").contains(r#"(shown "{a +b = ")"#));
}

#[test]
fn the_print_shows_every_grouping() {
    let text = "if not a < -b ** c * d:\n  x = lambda q: y if z else w.v(1)\n";
    let wanted = "if ( not ( a < ( ( - ( b ** c ) ) * d ) ) ) :\n    x = (lambda q : ( y if z else ((w .v)(1)) ) )\n";
    assert_eq!(explicit()(&Source::new("m.py", text)), wanted);
}

#[test]
fn deep_brackets_are_read_once() {
    let text =
        format!("x = {}a == b{}\n", "[(".repeat(3000), " for c in d) for e in f]".repeat(3000));
    let forest = grammar().parse(&Source::new("m.py", text)).unwrap();
    assert_eq!(forest.to_string().matches("(generator").count(), 3000);
}

#[test]
fn an_error_after_much_sound_text_is_explained_as_it_is_alone() {
    // These statements have two parses, and many of them before an error take a search of the whole
    // text.
    let corners = std::fs::read_to_string(own("tests/python/corners.py")).unwrap();
    let (grammar, sound) = (
        grammar(),
        corners.replace("with (a, b): pass\n", "").replace("with ((a, b)): pass\n", "").repeat(300),
    );
    for broken in ["x = (1 2)\n", "if a:\n    b\n  c\n", "a\n  b\n", "def f():\n  return [a, b"] {
        let explained = |before: &str| {
            let error = grammar.parse(&Source::new("m.py", [before, broken].concat())).unwrap_err();
            let found = &error.diagnostics()[0];
            (found.message().to_owned(), found.place().unwrap().1.start - before.len())
        };
        assert_eq!(explained(&sound), explained("pass\n"));
    }
}
