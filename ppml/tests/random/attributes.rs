//! Holds the evaluator and the test of circularity to a naive evaluator, on seeded random equations
//! and trees.

use std::collections::HashMap;

use fastrand::Rng;
use ppml::{Attributes, Document, Edit, Forest, Options, Path, Printer, Settings, Source};

const DECLARATIONS: &str = "
    sort e = leaf() | pair(e, mark(), e) | list(e*, e);
    synthesized a, b on e;
    inherited i on e = 3;
    global g on e = 5;
    threaded t on e = 7;
";
const SYNTHESIZED: [&str; 3] = ["a", "b", "t-out"];
const INHERITED: [&str; 3] = ["i", "g", "t-in"];
/// Each pattern with its variables. `*y` is the last son.
const RULES: [(&str, &[&str]); 3] =
    [("leaf()", &[]), ("pair(*x, _, *y)", &["*x", "*y"]), ("list[**l, *y]", &["**l", "*y"])];

/// A variable, or nothing for the node, and an attribute.
type Occurrence = (&'static str, &'static str);
/// For each rule, what is summed. With no term to add, one that has a single read is a plain copy.
type Equations = Vec<Vec<(Occurrence, Vec<Occurrence>, i64)>>;

fn random_equations(rng: &mut Rng) -> Equations {
    let mut rule = |(_, sons): (&str, &[&'static str])| {
        let own = SYNTHESIZED.map(|name| ("", name));
        let defined =
            own.into_iter().chain(sons.iter().flat_map(|&son| INHERITED.map(|name| (son, name))));
        let mut equations = Vec::new();
        for target in defined.chain(sons.iter().filter(|&&son| son == "**l").map(|_| ("**l", "t")))
        {
            let is_taken = target.1 == "t"
                && equations.iter().any(|it: &(Occurrence, _, _)| it.0 == ("**l", "t-in"));
            if is_taken || (rng.u32(..3) > 0 && !(sons.is_empty() && target.1.len() == 1)) {
                continue;
            }
            let read = |rng: &mut Rng| {
                let whose = rng.choice([&[""], sons].concat()).unwrap();
                let names =
                    if whose.is_empty() == (rng.u32(..8) > 0) { INHERITED } else { SYNTHESIZED };
                let is_thread =
                    whose == "**l" && rng.u32(..3) == 0 && (target.0 != whose || target.1 == "t");
                (whose, if is_thread { "t" } else { rng.choice(names).unwrap() })
            };
            equations.push((
                target,
                (0..rng.usize(..3)).map(|_| read(rng)).collect(),
                rng.i64(0..3),
            ));
        }
        equations
    };
    RULES.map(&mut rule).into()
}

fn written(equations: &Equations) -> String {
    let mut text = format!(
        "{DECLARATIONS} function sum is sum([]) = 0; sum([*x, **r]) = *x + sum(**r); end;\n"
    );
    for ((pattern, _), equations) in RULES.iter().zip(equations).filter(|(_, all)| !all.is_empty())
    {
        let each = equations.iter().map(|(target, reads, term)| {
            let is_list = |(whose, name): &Occurrence| {
                *whose == "**l" && *name != "t" && (target.0 != "**l" || target.1 == "t")
            };
            let shown = |it: &Occurrence| {
                if is_list(it) {
                    format!("sum({}.{})", it.0, it.1)
                } else {
                    format!("{}.{}", it.0, it.1)
                }
            };
            let value = match (&reads[..], term) {
                ([only], 0) => shown(only),
                _ => format!(
                    "({term}{}) % 1009",
                    reads.iter().map(|it| format!(" + 2 * {}", shown(it))).collect::<String>()
                ),
            };
            format!("{}.{} = {value}", target.0, target.1)
        });
        text += &format!("{pattern} -> {};\n", each.collect::<Vec<_>>().join(", "));
    }
    text
}

fn random_tree(rng: &mut Rng, depth: u32) -> String {
    match if depth == 0 { 0 } else { rng.u32(..5) } {
        0 => "(leaf)".into(),
        1 | 2 => {
            format!("(pair {} (mark) {})", random_tree(rng, depth - 1), random_tree(rng, depth - 1))
        }
        _ => format!(
            "(list {})",
            (0..rng.usize(1..7)).map(|_| random_tree(rng, depth - 1)).collect::<String>()
        ),
    }
}

struct Node<'f> {
    tree: ppml::Tree<'f>,
    path: Vec<usize>,
    rule: usize,
    father: Option<usize>,
    sons: Vec<usize>,
}

fn nodes<'f>(
    tree: ppml::Tree<'f>,
    father: Option<usize>,
    path: Vec<usize>,
    all: &mut Vec<Node<'f>>,
) -> usize {
    let (own, rule) = (
        all.len(),
        RULES.iter().position(|it| it.0.starts_with(tree.operator().unwrap())).unwrap(),
    );
    all.push(Node { tree, path: path.clone(), rule, father, sons: Vec::new() });
    for (index, son) in tree.sons().enumerate().filter(|(_, son)| son.operator() != Some("mark")) {
        let son = nodes(son, Some(own), [&path[..], &[index]].concat(), all);
        all[own].sons.push(son);
    }
    own
}

/// Recurses on the equations as they are written. `None` is a cycle.
struct Naive<'a> {
    equations: &'a Equations,
    nodes: &'a [Node<'a>],
    values: HashMap<(usize, &'static str), Option<i64>>,
}

impl Naive<'_> {
    fn value(&mut self, node: usize, name: &'static str) -> Option<i64> {
        if let Some(&known) = self.values.get(&(node, name)) {
            return known;
        }
        self.values.insert((node, name), None);
        let value = stacker::maybe_grow(1 << 16, 1 << 22, || self.compute(node, name));
        self.values.insert((node, name), value);
        value
    }

    fn compute(&mut self, node: usize, name: &'static str) -> Option<i64> {
        let (all, last) = (self.nodes, self.nodes[node].sons.last().copied());
        if name == "start" {
            return self
                .equation(node, ("**l", "t"), node)
                .unwrap_or_else(|| self.value(node, "t-in"));
        }
        if SYNTHESIZED.contains(&name) {
            return self.equation(node, ("", name), node).unwrap_or_else(|| match last {
                Some(son) => self.value(son, name),
                None => self.value(node, "t-in"),
            });
        }
        let Some(father) = all[node].father else {
            return Some(3 + 2 * INHERITED.iter().position(|it| *it == name)? as i64);
        };
        let (sons, rank) =
            (&all[father].sons, all[father].sons.iter().position(|&son| son == node)?);
        let whose = RULES[all[father].rule].1[usize::from(rank + 1 == sons.len())];
        self.equation(father, (whose, name), node).unwrap_or_else(|| match name {
            "t-in" => self.thread(father, rank),
            "i" if rank > 0 => self.value(sons[rank - 1], name),
            _ => self.value(father, name),
        })
    }

    /// After so many sons of `node`.
    fn thread(&mut self, node: usize, sons: usize) -> Option<i64> {
        match sons {
            0 => self.value(node, "start"),
            _ => self.value(self.nodes[node].sons[sons - 1], "t-out"),
        }
    }

    fn equation(&mut self, node: usize, target: Occurrence, element: usize) -> Option<Option<i64>> {
        let (_, reads, term) =
            self.equations[self.nodes[node].rule].iter().find(|it| it.0 == target)?;
        let sons = &self.nodes[node].sons;
        let read = |&(whose, name): &Occurrence| match (whose, name) {
            ("", _) => self.value(node, name),
            ("*x", _) => self.value(sons[0], name),
            ("*y", _) => self.value(sons[sons.len() - 1], name),
            (_, "t") => self.thread(node, sons.len() - 1),
            _ if target.0 == whose && target.1 != "t" => self.value(element, name),
            _ => sons[..sons.len() - 1].iter().map(|&son| self.value(son, name)).sum(),
        };
        let sum = reads.iter().map(read).sum::<Option<i64>>();
        Some(if (reads.len(), *term) == (1, 0) {
            sum
        } else {
            sum.map(|sum| (term + 2 * sum) % 1009)
        })
    }
}

fn parsed(text: &str) -> Forest {
    Forest::parse(&Source::new("tree", text)).unwrap()
}

#[test]
fn values_and_cycles_are_those_of_a_naive_evaluator() {
    let (mut accepted, mut confirmed, mut unconfirmed) = (0, 0, 0);
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let equations = random_equations(rng);
        let (text, mut has_cycle) = (written(&equations), false);
        let compiled = Attributes::compile(&Source::new("a.attr", &text));
        for _ in 0..if compiled.is_ok() { 5 } else { 100 } {
            let (forest, mut all) = (parsed(&random_tree(rng, 3)), Vec::new());
            nodes(forest.trees().next().unwrap(), None, Vec::new(), &mut all);
            let mut naive = Naive { equations: &equations, nodes: &all, values: HashMap::new() };
            let mut evaluation = compiled.as_ref().ok().map(|it| it.evaluate(&forest).unwrap());
            let mut asked: Vec<_> = (0..all.len())
                .flat_map(|node| {
                    [SYNTHESIZED, INHERITED].concat().into_iter().map(move |it| (node, it))
                })
                .collect();
            rng.shuffle(&mut asked);
            for (node, name) in asked {
                let wanted = naive.value(node, name);
                has_cycle |= wanted.is_none();
                let found =
                    evaluation.as_mut().map(|it| it.get(all[node].tree, name).unwrap().integer());
                assert!(
                    found.is_none_or(|found| found == wanted),
                    "seed {seed}: {name} of {}\n{text}{forest}",
                    all[node].tree
                );
            }
            if has_cycle {
                break;
            }
        }
        match compiled.as_ref().map_err(|error| error.diagnostics()[0].message()) {
            Ok(_) => accepted += 1,
            Err("these equations form a cycle") if has_cycle => confirmed += 1,
            Err("these equations form a cycle") => unconfirmed += 1,
            Err(message) => assert!(
                message.contains("no tree has a cycle") && !has_cycle,
                "seed {seed}: {message}\n{text}"
            ),
        }
    }
    assert!(
        accepted > crate::seeds() / 10 && confirmed > 50 * unconfirmed,
        "{accepted} {confirmed} {unconfirmed}"
    );
}

#[test]
fn a_document_shows_what_a_fresh_render_does() {
    let spec = r#"leaf() where .a % 2 = 0 -> .t-in;
        mark() -> "|";
        list[**l] -> [<hov 1, 2> "<" (**l if **l.b > .g then **l.i end if) **l.a ">"];
        [**x] -> [<h 1> (**x)];
        *op[**sons] -> [<hv 1, 2> *op .b (**sons)]"#;
    for seed in 0..crate::seeds() / 2 {
        let rng = &mut Rng::with_seed(seed);
        let Ok(attributes) =
            Attributes::compile(&Source::new("a.attr", written(&random_equations(rng))))
        else {
            continue;
        };
        let (mut printer, forest) =
            (Printer::compile(&Source::new("spec", spec)).unwrap(), parsed(&random_tree(rng, 3)));
        printer.set_attributes(attributes).unwrap();
        let mut document =
            Document::new(&printer, &forest, &Settings::new(), &Options::new(40)).unwrap();
        let mut lines = document.layout().lines(0..usize::MAX);
        for _ in 0..8 {
            let (now, fresh, mut all) =
                (parsed(&document.to_source().unwrap()), parsed(&random_tree(rng, 1)), Vec::new());
            nodes(now.trees().next().unwrap(), None, Vec::new(), &mut all);
            let [node, other] = [(); 2].map(|()| &all[rng.usize(..all.len())]);
            let [path, source] =
                [node, other].map(|it| Path::from_indices(it.path.iter().copied()));
            // A part of the document itself is then in it twice.
            let new = if rng.bool() {
                fresh.trees().next().unwrap().into()
            } else {
                document.get(&source).unwrap()
            };
            let edit = match (
                node.father.map(|father| &all[father]).filter(|it| it.rule == 2),
                rng.u32(..3),
            ) {
                (Some(_), 0) => Edit::insert(path, new),
                (Some(list), 1) if list.sons.len() > 1 => Edit::delete(path),
                _ => Edit::change(path, new),
            };
            for change in document.edit(&edit).unwrap().line_changes() {
                lines.splice(
                    change.first()..change.first() + change.removed(),
                    change.lines().to_vec(),
                );
            }
            let wanted = printer.render(&parsed(&document.to_source().unwrap()), 40).unwrap();
            assert_eq!(lines, wanted.lines().collect::<Vec<_>>(), "seed {seed}");
        }
    }
}
