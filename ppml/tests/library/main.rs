//! What only a Rust program can do.

mod diagnostics;
mod editor;
mod files;
mod json;
mod serialized;
mod trees;

use std::cell::RefCell;
use std::rc::{Rc, Weak};
use std::sync::LazyLock;

use ppml::{
    Document, Forest, Options, Path, Pattern, Position, Printer, Printers, Settings, Source,
    ToTree, TreeBuilder, Value,
};

fn compile(spec: &str) -> Printer {
    Printer::compile(&Source::new("spec", spec)).unwrap()
}

fn parse(trees: &str) -> Forest {
    Forest::parse(&Source::new("trees", trees)).unwrap()
}

#[test]
fn borrowed_strings_and_ranges_are_sons() {
    let data = (std::borrow::Cow::from("a b"), 1..3, 'a'..='z');
    assert_eq!(ppml::Forest::of(&data).unwrap().to_string(), "\"a b\"\n1\n3\n\"a\"\n\"z\"\n");
}

#[test]
fn a_registered_function_takes_and_gives_trees() {
    static OTHER: LazyLock<Forest> = LazyLock::new(|| parse("(far (^c 1) \"aw\\x61y\")"));
    let mut printer = compile(
        "external wrap(*x, *m); top(*x) -> wrap(*x, {1: 2.5}); n *v -> [<h> \"#\" *v]; far *v -> spelling(*v)",
    );
    let wrong = printer.register("warp", |_| Ok(0.into())).unwrap_err();
    assert!(wrong.to_string().contains("did you mean `wrap`?"));
    printer
        .register("wrap", |arguments| {
            let son = arguments[0].sons().next().ok_or("it has no son")?;
            let (_, number) = arguments[1].entries().unwrap().next().unwrap();
            let other = OTHER.trees().next().unwrap().into();
            Ok(Value::node("w", [arguments[0].clone(), son, number, other]))
        })
        .unwrap();
    assert_eq!(printer.render(&parse("(top (n 7))"), 80).unwrap(), "(w #7 7 2.5 \"aw\\x61y\")\n");
    let error = printer.render(&parse("(top (n))"), 80).unwrap_err().to_string();
    assert!(
        error.contains("`wrap` failed: it has no son") && error.contains("spec:1:35"),
        "{error}"
    );
}

#[test]
fn printers_are_found_in_a_folder_and_their_extensions_switched() {
    let folder = tempfile::tempdir().unwrap();
    for (name, spec) in [
        ("l-base.ppml", "a() -> \"base\"; b() -> \"base\""),
        ("l-mid.ppml", "prettyprinter mid of l extends base a() -> \"mid\""),
        ("l-top.ppml", "prettyprinter top of l extends mid c() -> \"top\""),
        ("notes.txt", "no spec"),
    ] {
        std::fs::write(folder.path().join(name), spec).unwrap();
    }
    let mut printers = Printers::new();
    printers.load_folder(folder.path()).unwrap();
    assert_eq!(printers.iter().map(Printer::name).collect::<Vec<_>>(), ["mid", "top"]);
    assert!(printers.get("l", "tpo").unwrap_err().to_string().contains("did you mean `top`?"));
    let (top, forest) = (printers.get_mut("l", "top").unwrap(), parse("(a) (b) (c)"));
    for (name, on, text) in [
        ("base", false, "mid\n(b)\ntop\n"),
        ("base", true, "mid\nbase\ntop\n"),
        ("mid", false, "(a)\n(b)\ntop\n"),
    ] {
        top.set_extension(name, on).unwrap();
        assert_eq!(top.render(&forest, 80).unwrap(), text);
    }
    assert_eq!(top.extensions().collect::<Vec<_>>(), [("mid", false), ("base", true)]);
    assert!(top.set_extension("top", false).is_err());
}

struct Cell(u32, RefCell<Weak<Cell>>);

impl ToTree for Cell {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        tree.node("cons", (self.0, &self.1));
    }
}

#[test]
fn a_cycle_prints_under_a_depth_limit() {
    let cells = [1, 2, 1, 2].map(|number| Rc::new(Cell(number, RefCell::default())));
    (0..4).for_each(|index| *cells[index].1.borrow_mut() = Rc::downgrade(&cells[(index + 1) % 4]));
    let forest = Forest::of(&cells[0]).unwrap();
    let printer = compile(r#"*x!0 -> "…"; cons(*n, *rest) -> [<h 1> *n *rest]"#);
    let boxes = printer.trace(&forest, &Settings::new().depth(5)).unwrap().boxes().unwrap();
    assert_eq!(boxes.render(&Options::new(80)), "1 2 1 2 1 …\n");
    assert!(printer.render(&forest, 80).unwrap_err().to_string().contains("needs a depth limit"));
    assert_eq!(forest.to_string(), "(cons 1 (cons 2 (cons 1 (cons 2 …))))\n");
    let period =
        Pattern::compile(&Source::new("pattern", "cons(_, *a) where *a in {cons(_, cons(_, *a))}"))
            .unwrap();
    assert_eq!(period.search(&forest).map(Result::unwrap).count(), 4);
}

/// A node with two sons that are the same, so many levels deep.
struct Doubling(usize);

impl ToTree for Doubling {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        let sons = self.0.checked_sub(1).map(|less| [Self(less), Self(less)]);
        tree.shared(self.0, |tree| _ = tree.node("d", sons));
    }
}

#[test]
fn what_is_shared_is_built_once_at_any_depth() {
    let forest = Forest::of(&Doubling(100_000)).unwrap();
    let printer = compile(r#"*x!0 -> "…"; d(*x, *x) -> [<h> "<" *x *x ">"]"#);
    let boxes = printer.trace(&forest, &Settings::new().depth(2)).unwrap().boxes().unwrap();
    assert_eq!(boxes.render(&Options::new(80)), "<<……><……>>\n");
}

struct With<F>(F);

impl<F: Fn(&mut TreeBuilder)> ToTree for With<F> {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        self.0(tree);
    }
}

#[test]
fn data_that_is_no_tree() {
    fn endless(tree: &mut TreeBuilder) {
        tree.node("e", (With(endless), With(endless)));
    }
    fn nodeless(tree: &mut TreeBuilder) {
        tree.shared(0, nodeless);
    }
    let cases: [(fn(&mut TreeBuilder), _); 3] = [
        (endless, "levels deep"),
        (nodeless, "not one node"),
        (|tree| _ = tree.annotation("c", 1), "annotation `c`"),
    ];
    for (build, cause) in cases {
        assert!(Forest::of(&With(build)).unwrap_err().to_string().contains(cause), "{cause}");
    }
    let fine = With(|tree: &mut TreeBuilder| {
        _ = tree.node_with("n", |tree| _ = tree.annotation("c", 'x').add(("\"\n", 1.0, true)))
    });
    assert_eq!(Forest::of(&fine).unwrap().to_string(), "(n (^c \"x\") \"\\\"\\n\" 1.0 true)\n");
}

#[test]
fn a_pattern_matches_one_tree() {
    let (pattern, forest) = (
        Pattern::compile(&Source::new("pattern", "l[*x, **rest]")).unwrap(),
        parse("(l 1 2 3) (m (l 1))"),
    );
    let found: Vec<_> = forest.trees().map(|tree| pattern.matches(tree).unwrap()).collect();
    let first = found[0].as_ref().unwrap();
    assert_eq!(
        (first.get("x").unwrap().integer(), first.get("rest").unwrap().to_string()),
        (Some(1), "(2 3)".into())
    );
    assert!(found[1].is_none());
}

#[test]
fn large_nodes_are_unfolded_and_edited_as_small_ones_are() {
    let printer =
        compile(r#"*x!0 -> "…"; l[**x] -> [<v 1> "l" (**x ";")]; n(*a, *b) -> [<hov> *a *b];"#);
    let list =
        |from: usize| String::from_iter((from..from + 5000).map(|rank| format!(" (n {rank} a)")));
    let forest = parse(&format!("(l (l{}) (l{}))", list(0), list(5000)));
    let open = |settings| Document::new(&printer, &forest, &settings, &Options::new(40)).unwrap();
    let mut document = open(Settings::new().depth(1));
    assert_eq!(document.layout().render(), "l\n …\n ;\n …\n ;\n");
    for son in 0..2 {
        document.set_level(&Path::from_indices([son]), Some(9)).unwrap();
    }
    assert_eq!(document.layout().render(), printer.render(&forest, 40).unwrap());
    assert_eq!(
        document.node_at(Position { line: 1 + 10_002 + 1 + 2 * 70, column: 2 }),
        Some(Path::from_indices([1, 70, 0]))
    );

    for edit in ["2.4000.d", "2.71.i[(n new b)]", "1.1.d", "2.4001.1.c[changed]"] {
        document.edit(&edit.parse().unwrap()).unwrap();
    }
    let edited = parse(&document.to_source().unwrap());
    assert_eq!(document.layout().render(), printer.render(&edited, 40).unwrap());
    assert!(document.layout().render().contains("  5069 a\n  ;\n  new b\n"));
}
