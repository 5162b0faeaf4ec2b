//! Random specs, trees and edits. A document that was edited is as one made afresh, and its paths
//! lead both ways.

use fastrand::Rng;
use ppml::{Document, Edit, Forest, Options, Path, Printer, SavedTrace, Settings, Source, Value};

use crate::model::{Pattern, Tree};

const FUNCTIONS: &str = "function size is size(_[**sons]) = length(**sons); size(_) = 0; end;
    function last is last(_[**_, *x]) = *x; last(*x) = text(*x) ++ \"!\"; end;\n";

/// What a skeleton may use: variables, and sublists to iterate over.
#[derive(Clone)]
struct Scope {
    trees: Vec<String>,
    lists: Vec<String>,
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn items(rng: &mut Rng, scope: &Scope, depth: u32) -> String {
    let each = |_| {
        format!(
            "{}{} ",
            pick(rng, &["", "", "", "", "", "<h 2> ", "<v 1> "]),
            item(rng, scope, depth)
        )
    };
    (0..depth as usize % 2 + 2).map(each).collect()
}

fn item(rng: &mut Rng, scope: &Scope, depth: u32) -> String {
    let tree = rng.choice(&scope.trees).cloned();
    match (rng.u32(..if depth == 0 { 7 } else { 15 }), tree, rng.choice(&scope.lists)) {
        (1..5, Some(tree), _) => {
            format!("{}{tree}", pick(rng, &["", "", "", "c:", "in class = string : "]))
        }
        (5, Some(tree), _) => format!("{}({tree})", pick(rng, &["size", "last", "spelling"])),
        (7..10, _, Some(list)) => {
            let inner = Scope {
                trees: [&scope.trees[..], std::slice::from_ref(list)].concat(),
                lists: Vec::new(),
            };
            format!(
                "({} {list})",
                if rng.bool() { item(rng, &inner, depth - 1) } else { "<h> \",\"".into() }
            )
        }
        (10, Some(tree), _) => format!(
            "if size({tree}) > 1 then {} else {} end if",
            items(rng, scope, depth - 1),
            item(rng, scope, 0)
        ),
        (11, Some(tree), _) => {
            let mut inner = scope.clone();
            inner.trees.push(format!("*z{depth}"));
            inner.lists.extend((!scope.lists.is_empty()).then(|| format!("**w{depth}")));
            format!(
                "case {tree} of _[**w{depth}, *z{depth}] -> {} end case",
                items(rng, &inner, depth - 1)
            )
        }
        (12.., ..) => boxed(rng, scope, depth - 1),
        _ => pick(rng, &["\"ab\"", "\"東\"", "eol(\"#\")", "\"-\""]).into(),
    }
}

fn boxed(rng: &mut Rng, scope: &Scope, depth: u32) -> String {
    format!(
        "[<{}> {}]",
        pick(rng, &["h", "h 1", "v 1", "hov 1,2", "hv", "hv1 1,2", "first", "table"]),
        items(rng, scope, depth)
    )
}

fn spec(rng: &mut Rng) -> String {
    let rules = (0..rng.usize(1..10)).map(|_| {
        let (depth, mut names) = (rng.u32(..2), Vec::new());
        let pattern = Pattern::random_node(rng, depth);
        pattern.variables(&mut names);
        let written = |stars: &str, lists| {
            names
                .iter()
                .filter(|&&name| (name >= 's') == lists)
                .map(|name| format!("{stars}{name}"))
                .collect()
        };
        let scope = Scope { trees: written("*", false), lists: written("**", true) };
        format!("{}{pattern} -> {};\n", pick(rng, &["", "", "c:"]), boxed(rng, &scope, 2))
    });
    let rules: String = rules.collect();
    let first = pick(
        rng,
        &[
            "",
            "*x!0 -> \"…\";",
            "*x^m -> [<v> ^m *x];",
            "*x^*name -> [<h> *x *name ^*name];",
            "g(*x) -> *x;",
        ],
    );
    format!(
        "prettyprinter base of l is {FUNCTIONS}{rules} end prettyprinter top of l extends base {first} end"
    )
}

fn random_path(document: &Document<'_>, rng: &mut Rng) -> Path {
    let mut path = Path::root();
    while rng.u32(..6) > 0 {
        let (arity, text) = (document.get(&path).unwrap().sons().len(), path.to_string());
        let annotated = format!("{}^{}.s", &text[..text.len() - 1], pick(rng, &["m", "n", "m:2"]))
            .parse()
            .unwrap();
        match arity {
            _ if document.get(&annotated).is_ok() && rng.bool() => path = annotated,
            0 => break,
            _ => path = path.son(rng.usize(..arity)),
        }
    }
    path
}

fn random_edit(document: &Document<'_>, rng: &mut Rng) -> Edit<'static> {
    let path = random_path(document, rng);
    let (arity, text) = (document.get(&path).unwrap().sons().len(), path.to_string());
    let (moves, tree) = (
        &text[..text.len() - 1],
        if rng.u32(..3) == 0 { Tree::Value("2") } else { Tree::random_node(rng, 1) },
    );
    let edit = match rng.u32(..8) {
        0..3 => format!("{moves}c[{tree}]"),
        3..5 => format!("{moves}{}.i[{tree}]", rng.usize(1..=arity + 1)),
        5 => format!("{moves}^m.i[{tree}]"),
        _ => format!("{moves}d"),
    };
    edit.parse().unwrap()
}

fn parse(text: &str) -> Forest {
    Forest::parse(&Source::new("tree", text)).unwrap()
}

#[test]
fn an_edited_document_is_as_a_fresh_one() {
    let (mut done, mut kept) = (0, 0);
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let spec = spec(rng);
        let printer = Printer::compile(&Source::new("spec", &spec))
            .unwrap_or_else(|error| panic!("{spec}\n{error}"));
        let count = if seed % 8 == 0 { 40 } else { 1 };
        let trees: Vec<_> = (0..count).map(|_| Tree::random_node(rng, 2).to_string()).collect();
        let forest = parse(&if count > 1 && rng.bool() {
            format!("(f {})", trees.join("\n "))
        } else {
            trees.join(" ; note\n")
        });
        let (settings, options) = (
            if rng.bool() { Settings::new() } else { Settings::new().depth(2) },
            Options::new(rng.usize(5..60)),
        );
        let Ok(mut document) = Document::new(&printer, &forest, &settings, &options) else {
            continue;
        };
        let mut lines = document.layout().lines(0..usize::MAX);
        for _ in 0..10 {
            let (edit, mut boxes, before) = (
                random_edit(&document, rng),
                document.boxes().clone(),
                document.to_source().unwrap(),
            );
            let context = format!("seed {seed}: {edit} on {before:?}\n{spec}");
            let Ok(update) = document.edit(&edit) else {
                assert!(
                    boxes == *document.boxes() && before == document.to_source().unwrap(),
                    "{context}"
                );
                continue;
            };
            update.box_edits().iter().for_each(|edit| boxes = boxes.apply(edit).expect(&context));
            assert_eq!(&boxes, document.boxes(), "{context}");
            for change in update.line_changes() {
                lines.splice(
                    change.first()..change.first() + change.removed(),
                    change.lines().to_vec(),
                );
            }
            let saved = document.to_source().expect(&context);
            assert_eq!(
                saved.matches("; note").count(),
                before.matches("; note").count(),
                "{context}"
            );
            let edited = parse(&saved);
            let fresh =
                printer.trace(&edited, &settings).unwrap().boxes().unwrap().render(&options);
            assert_eq!(document.layout().render(), fresh, "{context}");
            assert!(fresh.lines().eq(&lines), "{context}");
            let afresh = Document::new(&printer, &edited, &settings, &options).unwrap();
            assert_eq!(afresh.boxes(), document.boxes(), "{context}");
            check_paths(&document, &afresh, rng, &context);
            (done, kept) = (
                done + 1,
                kept + u64::from(update.box_edits().iter().all(|edit| edit.path().len() > 1)),
            );
            if rng.u32(..4) == 0 {
                document.edit(update.undo()).unwrap();
                let root = |text: &str| {
                    Value::list(parse(text).trees().map(Value::from)).to_string().len()
                };
                assert_eq!(root(&document.to_source().unwrap()), root(&before), "{context}");
                lines = document.layout().lines(0..usize::MAX);
            }
        }
    }
    assert!(done > 5 * crate::seeds() && kept > done / 3, "{done} edits, {kept} deep");
}

fn check_paths(document: &Document<'_>, afresh: &Document<'_>, rng: &mut Rng, context: &str) {
    let saved =
        SavedTrace::parse(&Source::new("trace", document.saved_trace().to_string())).unwrap();
    let path = random_path(document, rng);
    let found = document.locate(&path).unwrap();
    assert_eq!(found, afresh.locate(&path).unwrap(), "{path} in {context}");
    let mut all = Vec::new();
    document
        .each_occurrence(|it| {
            all.push(it);
            Ok::<_, ()>(())
        })
        .unwrap();
    // The slow way: of all that is shown, what is at this path.
    assert!(
        all.iter()
            .filter(|it| *it.node() == path)
            .all(|it| found.iter().any(|other| other.boxes() == it.boxes())),
        "{path} in {context}"
    );
    for occurrence in found {
        let (node, boxes) = (occurrence.node(), occurrence.boxes());
        assert!(
            std::iter::successors(Some(path.clone()), Path::parent).any(|above| above == *node),
            "{path} in {context}"
        );
        assert!(saved.boxes_of(node).unwrap().paths().contains(boxes), "{path} in {context}");
        let back = document.nodes_of(boxes).unwrap();
        assert_eq!(back, saved.nodes_of(boxes).unwrap(), "{path} in {context}");
        // A rule that only prints a son shares its box with that son, and an atomic node with its
        // value.
        let is_related = |other: &Path| {
            [[other, node], [node, other]].iter().any(|[a, b]| {
                std::iter::successors(Some((*a).clone()), Path::parent).any(|it| it == **b)
            })
        };
        assert!(back.paths().iter().any(is_related), "{path} gives {back:?} in {context}");
    }
}
