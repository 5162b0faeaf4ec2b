//! Holds named sons to plain twins, on random grammars, texts and edits.

use fastrand::Rng;
use ppml::{
    Document, Edit, Forest, Grammar, Options, Path, Printer, Settings, Source, Tree, Value,
};

const NAMES: [&str; 3] = ["a", "b", "c"];

/// A form of a grammar. Each has a literal of its own, so that a text has one parse.
enum Form {
    Value(usize),
    /// A node, or else an operation, inside brackets.
    Inner(usize),
    Named(&'static str, Box<Form>),
    Sequence(usize, Vec<Form>),
    Choice(Box<[Form; 2]>),
    Repeat(Box<Form>, char),
}

impl Form {
    fn random(rng: &mut Rng, depth: u32, count: &mut usize) -> Self {
        *count += 1;
        let number = *count;
        let kind = if depth == 0 { rng.u32(..2) } else { rng.u32(..9) };
        let (length, name, sign) = (rng.usize(1..4), NAMES[rng.usize(..3)], rng.usize(..4));
        let mut inner = || Self::random(rng, depth - 1, count);
        match kind {
            0 => Self::Value(number),
            1 => Self::Inner(number),
            2..5 => Self::Named(name, inner().into()),
            5 => Self::Sequence(number, (0..length).map(|_| inner()).collect()),
            6 => Self::Choice([inner(), inner()].into()),
            _ => Self::Repeat(
                Self::Sequence(number, vec![inner()]).into(),
                ['?', '?', '*', '+'][sign],
            ),
        }
    }

    /// Writes the form. In the `twin`, a node `is-NAME` stands for each name.
    fn write(&self, twin: bool) -> String {
        match self {
            Self::Value(number) => format!("(\"v{number};\" /[0-9]+/)"),
            Self::Inner(number) => format!("(\"({number};\" e \")\")"),
            Self::Named(name, inner) if twin => format!("({} -> is-{name})", inner.write(twin)),
            Self::Named(name, inner) => format!("({name}:{})", inner.write(twin)),
            Self::Sequence(number, parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| part.write(twin)));
                format!("(\"s{number};\" {} \"e{number};\")", parts.join(" "))
            }
            Self::Choice(parts) => format!("({} | {})", parts[0].write(twin), parts[1].write(twin)),
            Self::Repeat(inner, sign) => format!("(\"[\" {}{sign} \"]\")", inner.write(twin)),
        }
    }

    fn text(&self, rng: &mut Rng, forms: &[Form; 2], depth: u32) -> String {
        match self {
            Self::Value(number) => format!("v{number}; {} ", rng.u32(..1000)),
            Self::Inner(number) => format!("({number}; {}) ", expression(rng, forms, depth)),
            Self::Named(_, inner) => inner.text(rng, forms, depth),
            Self::Sequence(number, parts) => {
                let parts = String::from_iter(parts.iter().map(|it| it.text(rng, forms, depth)));
                format!("s{number}; {parts}e{number}; ")
            }
            Self::Choice(parts) => parts[rng.usize(..2)].text(rng, forms, depth),
            Self::Repeat(inner, sign) => {
                let count = rng.usize(usize::from(*sign == '+')..if *sign == '?' { 2 } else { 4 });
                format!(
                    "[ {}] ",
                    String::from_iter((0..count).map(|_| inner.text(rng, forms, depth)))
                )
            }
        }
    }
}

/// The first of `forms` is a node, and the second the sign of an operator.
fn grammar(forms: &[Form; 2], twin: bool) -> Grammar {
    let [node, sign] = forms.each_ref().map(|form| form.write(twin));
    let leaf = if twin { "(/x/ -> is-text)" } else { "text:/x/" };
    let text = format!(
        "grammar g is e = {leaf} -> leaf | \"<\" {node} \">\" -> node
           %left \"+\" {sign} \"=\" -> add %prefix \"-\" -> negative; end"
    );
    Grammar::compile(&Source::new("g", text)).unwrap()
}

fn expression(rng: &mut Rng, forms: &[Form; 2], depth: u32) -> String {
    let Some(below) = depth.checked_sub(1) else { return "x ".into() };
    match rng.u32(..5) {
        0 => format!("- {}", expression(rng, forms, below)),
        1 | 2 => format!("< {}> ", forms[0].text(rng, forms, below)),
        _ => {
            let [left, right] = [(); 2].map(|()| expression(rng, forms, below));
            format!("{left}+ {}= {right}", forms[1].text(rng, forms, below))
        }
    }
}

/// Writes a tree with the name of each son before it.
fn with_names(tree: Tree<'_>) -> String {
    let Some(operator) = tree.operator() else { return tree.text().unwrap().into() };
    let sons = tree
        .sons_with_names()
        .map(|(name, son)| format!(" {}:{}", name.unwrap_or(""), with_names(son)));
    format!("({operator}{})", String::from_iter(sons))
}

/// Writes a tree of the twin as [`with_names`] does. The outermost `name` of a son counts.
fn twin_with_names(tree: Tree<'_>, name: &str) -> String {
    let Some(operator) = tree.operator() else {
        return format!(" {name}:{}", tree.text().unwrap());
    };
    if let Some(own) = operator.strip_prefix("is-") {
        let name = if name.is_empty() { own } else { name };
        return tree.sons().map(|son| twin_with_names(son, name)).collect();
    }
    let operand = |index: usize| match operator {
        "negative" => "operand",
        "add" if index == 0 => "left",
        "add" if index + 1 == tree.sons().len() => "right",
        _ => "",
    };
    let sons = tree.sons().enumerate().map(|(index, son)| twin_with_names(son, operand(index)));
    format!(" {name}:({operator}{})", String::from_iter(sons))
}

/// Returns the trees of a random text, by a random grammar and by its twin.
fn forests(rng: &mut Rng) -> [Forest; 2] {
    let mut count = 0;
    let forms = [3, 2].map(|depth| Form::random(rng, depth, &mut count));
    let text = Source::new("text", expression(rng, &forms, 3));
    [false, true].map(|twin| grammar(&forms, twin).parse(&text).unwrap())
}

#[test]
fn a_son_has_the_outermost_name_around_it() {
    for seed in 0..super::seeds() {
        let [named, twin] = forests(&mut Rng::with_seed(seed));
        let [root, twin_root] = [&named, &twin].map(|forest| forest.trees().next().unwrap());
        let wanted = twin_with_names(twin_root, "");
        assert_eq!(format!(" :{}", with_names(root)), wanted, "seed {seed}");
        let again = Forest::parse(&Source::new("tree", format!("{named:#}"))).unwrap();
        assert_eq!(again.to_string(), format!("{named:#}"), "seed {seed}");
        assert_eq!(with_names(again.trees().next().unwrap()), with_names(root), "seed {seed}");
    }
}

/// Prints every value that has a name, in each of the ways that a pattern can reach one.
const SPEC: &str = r#"
    leaf{text: *t} -> [<h> *t];
    negative{operand: *x} -> [<h 1> "-" *x];
    [**items] -> [<hv> "list" (**items)];
    *e -> [<hv> "("
      case *e of _{left: *l, right: *r} -> *l *r end case
      case *e of _{a: [*first, **rest]} -> *first (**rest); _{a: *a} -> *a end case
      case *e of _{b: *b} -> *b end case
      case *e of _{c: [**most, *last]} -> *last (**most); _{c: *c} -> *c end case ")"];
"#;

/// Adds the path and the text of each value below `tree` that [`SPEC`] prints.
fn printed_values(tree: Tree<'_>, path: &str, found: &mut Vec<(Path, String)>) {
    if let Some(text) = tree.text() {
        return found.push((format!("{path}s").parse().unwrap(), text.into()));
    }
    for (index, (name, son)) in tree.sons_with_names().enumerate() {
        // After an edit, an operation may have lost one of its operands.
        let has_both = tree.son("left").and(tree.son("right")).is_some();
        if name.is_some_and(|name| has_both || !["left", "right"].contains(&name)) {
            printed_values(son, &format!("{path}{}.", index + 1), found);
        }
    }
}

#[test]
fn a_document_finds_named_sons_and_follows_their_edits() {
    let printer = Printer::compile(&Source::new("spec", SPEC)).unwrap();
    let (options, mut located) = (Options::new(usize::MAX), 0);
    for seed in 0..super::seeds() / 2 {
        let rng = &mut Rng::with_seed(seed);
        let [parsed, _] = forests(rng);
        let forest = Forest::parse(&Source::new("tree", format!("{parsed:#}"))).unwrap();
        assert_eq!(printer.render(&forest, 50).unwrap(), printer.render(&parsed, 50).unwrap());
        let mut document = Document::new(&printer, &forest, &Settings::new(), &options).unwrap();
        for _ in 0..4 {
            let source =
                document.to_source().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            let now = Forest::parse(&Source::new("now", source)).unwrap();
            let text = printer.render(&now, usize::MAX).unwrap();
            assert_eq!(document.layout().render(), text, "seed {seed}: {now}");
            let mut values = Vec::new();
            printed_values(now.trees().next().unwrap(), "", &mut values);
            let saved = Source::new("trace", document.saved_trace().to_string());
            let saved = ppml::SavedTrace::parse(&saved).unwrap();
            for (path, value) in &values {
                let [found] = &document.locate(path).unwrap()[..] else { panic!("seed {seed}") };
                let span = found.span();
                assert_eq!(
                    &text[span.start.column..span.end.column],
                    value,
                    "seed {seed}: {path} of {now}"
                );
                assert_eq!(
                    saved.nodes_of(found.boxes()).unwrap().paths(),
                    std::slice::from_ref(path),
                    "seed {seed}"
                );
                located += 1;
            }
            let Some((path, _)) = rng.choice(values) else { break };
            let new = Value::from(rng.i64(1000..2000));
            let edit = match rng.u32(..3) {
                0 => Edit::change(path, new),
                1 => Edit::insert(path, new),
                _ => Edit::delete(path),
            };
            document.edit(&edit).unwrap();
        }
    }
    assert!(located > 2 * super::seeds(), "{located}");
}
