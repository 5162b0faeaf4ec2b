//! The law of `bracketed`, on seeded random grammars: any tree prints to a text that parses back to
//! it, and no pair of brackets in that text can be dropped.
//!
//! A grammar is a chain of rules `r0`, `r1` and so on, from the loosest to the tightest. Each is a
//! table of `%left` lines or one level that is written out. The last has the operands.

use fastrand::Rng;
use ppml::{
    Document, Forest, Formatter, Grammar, Options, Printer, Settings, Source, ToTree, TreeBuilder,
};

const SIGNS: &str = "+ * / ^ & ! ~ % # $ @ = < > and or not div mod xor by to at of as is on up";
const BRACKETS: [[&str; 2]; 4] = [["(", ")"], ["(", ")"], ["{", "}"], ["begin", "end"]];
/// The operands that are no names. In the tokens of a node, `_` is a son, `*` is any number of them
/// with commas, and `+` is some arms.
const OPERANDS: [(&str, &str, &[&str]); 7] = [
    ("lambda", r#""fun" r0"#, &["fun _"]),
    ("let", r#""let" r0 "in" r0"#, &["let _ in _"]),
    ("if", r#""if" r0 "then" r0 ("else" r0)?"#, &["if _ then _", "if _ then _ else _"]),
    (
        "when",
        r#""when" r0 "do" r0 "otherwise" r0 -> when | "when" r0 "do" r0"#,
        &["when _ do _", "when _ do _ otherwise _"],
    ),
    ("match", r#""match" r0 "with" ("|" r0 -> arm)+"#, &["match _ with +"]),
    ("list", r#""list" separated(r0, ",") "tsil""#, &["list * tsil"]),
    ("quote", r#""quote" LAST"#, &["quote _"]),
];

#[derive(Clone, Copy, PartialEq)]
enum Fixity {
    Left,
    Right,
    None,
    Prefix,
    Postfix,
}

/// One way to write the nodes of an operator.
struct Node {
    operator: String,
    tokens: Vec<String>,
}

/// A random grammar, while it is being written.
struct Language {
    rules: String,
    nodes: Vec<Node>,
    brackets: [&'static str; 2],
    unused_signs: Vec<&'static str>,
    has_juxtaposition: bool,
    /// Some level is written as `a sign b | a`.
    has_longer_alternative: bool,
    /// Some alternative is tried before a shorter one that can end in a whole expression. Which of
    /// two nested ones takes a sign then depends on all the text after it, so a pair may be spare.
    has_rivals: bool,
}

impl Language {
    fn random(rng: &mut Rng) -> Self {
        let mut language = Self {
            rules: String::new(),
            nodes: Vec::new(),
            brackets: BRACKETS[rng.usize(..BRACKETS.len())],
            unused_signs: SIGNS.split(' ').collect(),
            has_juxtaposition: false,
            has_longer_alternative: false,
            has_rivals: false,
        };
        rng.shuffle(&mut language.unused_signs);
        // All the rules are tables, or none is, or some are.
        let (share_of_tables, count) = (rng.u32(..3), rng.usize(1..5));
        for rank in 0..count {
            if rng.u32(..2) < share_of_tables {
                language.add_table(rng, rank, 6 / count);
            } else {
                language.add_layer(rng, rank);
            }
        }
        language.add_operands(rng, count);
        language
    }

    fn add_node(&mut self, operator: &str, tokens: &str) {
        let tokens = tokens.split_whitespace().map(String::from).collect();
        self.nodes.push(Node { operator: operator.into(), tokens });
    }

    /// Adds an operator. Returns its sign as a grammar has it, and its name.
    fn add_operator(&mut self, rng: &mut Rng, fixity: Fixity) -> (String, String) {
        let mut sign = || self.unused_signs.pop().unwrap();
        let tokens = match rng.u32(..6) {
            0 => format!("'{} _ '{}", sign(), sign()),
            1 if fixity == Fixity::Postfix => format!("'{} * '{}", sign(), sign()),
            1 if fixity == Fixity::Left && !self.has_juxtaposition => String::new(),
            _ => format!("'{}", sign()),
        };
        self.has_juxtaposition |= tokens.is_empty();
        let operator = format!("o{}", self.nodes.len());
        let before = if fixity == Fixity::Prefix { "" } else { "_" };
        let after = if fixity == Fixity::Postfix { "" } else { "_" };
        self.add_node(&operator, &format!("{before} {tokens} {after}"));
        let form = tokens.split_whitespace().map(|token| match token {
            "_" => "r0".into(),
            "*" => r#"separated(r0, ",")"#.into(),
            sign => format!("\"{}\"", &sign[1..]),
        });
        (format!("({})", Vec::from_iter(form).join(" ")), operator)
    }

    fn add_table(&mut self, rng: &mut Rng, rank: usize, most_levels: usize) {
        self.rules += &format!("r{rank} = r{}", rank + 1);
        for _ in 0..rng.usize(1..=most_levels) {
            let (fixity, keyword) = random_fixity(rng);
            let operators = (0..rng.usize(1..3)).map(|_| self.add_operator(rng, fixity));
            let operators = Vec::from_iter(operators.map(|(sign, it)| format!("{sign} -> {it}")));
            self.rules += &format!("\n  %{keyword} {}", operators.join(" | "));
        }
        self.rules += ";\n";
    }

    fn add_layer(&mut self, rng: &mut Rng, rank: usize) {
        let (own, next) = (format!("r{rank}"), format!("r{}", rank + 1));
        let (fixity, _) = random_fixity(rng);
        self.has_longer_alternative |= matches!(fixity, Fixity::Right | Fixity::None);
        self.rules += &format!("{own} = ");
        if rank == 0 && !matches!(fixity, Fixity::Left | Fixity::Postfix) && rng.bool() {
            self.rules += "\"loose\" r0 -> loose | ";
            self.add_node("loose", "loose _");
        }
        for _ in 0..rng.usize(1..3) {
            let (sign, operator) = self.add_operator(rng, fixity);
            let form = match fixity {
                Fixity::Left => format!("{own} {sign} {next}"),
                Fixity::Right => format!("{next} {sign} {own}"),
                Fixity::None => format!("{next} {sign} {next}"),
                Fixity::Prefix => format!("{sign} {own}"),
                Fixity::Postfix => format!("{own} {sign}"),
            };
            self.rules += &format!("{form} -> {operator} | ");
        }
        self.rules += &format!("{next};\n");
    }

    fn add_operands(&mut self, rng: &mut Rng, rank: usize) {
        let [opening, closing] = self.brackets;
        self.rules += &format!("r{rank} = word -> name | \"{opening}\" r0 \"{closing}\"");
        for (operator, form, ways) in OPERANDS {
            if rng.u32(..if operator == "when" { 8 } else { 3 }) == 0 {
                let form = form.replace("LAST", &format!("r{rank}"));
                self.rules += &format!("\n  | {form} -> {operator}");
                let is_open = !matches!(operator, "list" | "quote");
                self.has_rivals |= operator == "when" || (is_open && self.has_longer_alternative);
                for tokens in ways {
                    self.add_node(operator, tokens);
                }
            }
        }
        self.rules += ";\nword = /[a-z]+/;\n";
    }

    /// Returns a spec with `bracketed` around each son, and a space between all tokens.
    fn spec(&self) -> String {
        let mut spec = "name *x -> *x;\narm(*x) -> [<h 1> \"|\" bracketed(*x)];\n".to_owned();
        for Node { operator, tokens } in &self.nodes {
            let has_list = tokens.iter().any(|token| token == "*");
            // A list with commas takes one rule for when it is empty, and one for when it is not.
            for is_empty in [false, true].into_iter().take(1 + usize::from(has_list)) {
                let (mut variables, mut items) = (Vec::new(), String::new());
                for (rank, token) in tokens.iter().enumerate() {
                    match token.as_str() {
                        "*" if is_empty => {}
                        "*" | "_" => {
                            variables.push(format!("*v{rank}"));
                            items += &format!(" bracketed(*v{rank})");
                        }
                        "+" => {}
                        token => items += &format!(" \"{}\"", token.trim_start_matches('\'')),
                    }
                    if token == "+" || (token == "*" && !is_empty) {
                        variables.push("**rest".into());
                        let comma = if token == "*" { "\",\"" } else { "" };
                        items += &format!(" ({comma} bracketed(**rest))");
                    }
                }
                spec += &format!("{operator}[{}] -> [<h 1>{items}];\n", variables.join(", "));
            }
        }
        spec
    }

    /// Returns a random tree as an S-expression.
    fn tree(&self, rng: &mut Rng, depth: u32) -> String {
        if depth == 0 || rng.u32(..6) == 0 {
            return format!("(name \"{}\")", rng.char('a'..='e'));
        }
        let Node { operator, tokens } = &self.nodes[rng.usize(..self.nodes.len())];
        let mut text = format!("({operator}");
        for token in tokens {
            let count = match token.as_str() {
                "_" => 1,
                "*" => rng.usize(..3),
                "+" => rng.usize(1..3),
                _ => 0,
            };
            for _ in 0..count {
                let son = self.tree(rng, depth - 1);
                text += &if token == "+" { format!(" (arm {son})") } else { format!(" {son}") };
            }
        }
        text + ")"
    }

    /// Returns `text` without one pair of brackets, for each pair in it.
    fn without_each_pair(&self, text: &str) -> Vec<String> {
        let [opening, closing] = self.brackets;
        let (mut open, mut texts) = (Vec::new(), Vec::new());
        for index in 0..text.len() {
            if text[index..].starts_with(opening) {
                open.push(index);
            } else if text[index..].starts_with(closing) {
                let start = open.pop().unwrap();
                let inside = &text[start + opening.len()..index];
                texts.push([&text[..start], inside, &text[index + closing.len()..]].join(" "));
            }
        }
        texts
    }
}

fn random_fixity(rng: &mut Rng) -> (Fixity, &'static str) {
    match rng.u32(..6) {
        0 | 1 => (Fixity::Left, "left"),
        2 => (Fixity::Right, "right"),
        3 => (Fixity::None, "none"),
        4 => (Fixity::Prefix, "prefix"),
        _ => (Fixity::Postfix, "postfix"),
    }
}

/// A random language with its compiled grammar.
struct Case {
    rng: Rng,
    language: Language,
    grammar: Grammar,
    /// What a failure is reported with.
    context: String,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let language = Language::random(&mut rng);
        let written = format!("grammar g is\n{}end", language.rules);
        let context = format!("seed {seed}:\n{written}");
        let grammar = Grammar::compile(&Source::new("g.grammar", written))
            .unwrap_or_else(|error| panic!("{context}\n{error}"));
        Self { rng, language, grammar, context }
    }

    fn printer(&self, spec: &Source) -> Printer {
        Printer::compile_for(spec, None, &self.grammar)
            .unwrap_or_else(|error| panic!("{}\n{error}", self.context))
    }

    fn written_printer(&self) -> Printer {
        self.printer(&Source::new("spec", self.language.spec()))
    }

    fn forest(&mut self) -> Forest {
        let depth = self.rng.u32(2..5);
        Forest::parse(&Source::new("tree", self.language.tree(&mut self.rng, depth))).unwrap()
    }

    fn parse(&self, text: &str) -> Option<String> {
        let source = Source::new("text", text);
        self.grammar.accepts(&source).then(|| self.grammar.parse(&source).unwrap().to_string())
    }

    /// Checks both halves of the law for `text`, and returns how many pairs of brackets it has.
    fn check(&self, forest: &Forest, text: &str) -> usize {
        let (tree, context) = (Some(forest.to_string()), &self.context);
        assert_eq!(self.parse(text), tree, "{context}\n{text}");
        let shorter = self.language.without_each_pair(text);
        for other in shorter.iter().filter(|_| !self.language.has_rivals) {
            assert_ne!(self.parse(other), tree, "{context}\n{text}could be\n{other}");
        }
        shorter.len()
    }
}

#[test]
fn a_text_parses_back_and_has_no_pair_to_spare() {
    let mut pairs = 0;
    for seed in 0..crate::seeds() {
        let mut case = Case::new(seed);
        let printers = [case.written_printer(), case.printer(&case.grammar.derived_spec())];
        for _ in 0..10 {
            let forest = case.forest();
            for printer in &printers {
                let text = printer.render(&forest, 60).unwrap();
                pairs += case.check(&forest, &text) as u64;
                let boxes = printer.trace(&forest, &Settings::new()).unwrap().boxes().unwrap();
                assert_eq!(boxes.render(&Options::new(60)), text, "{}", case.context);
            }
        }
    }
    assert!(pairs > 10 * crate::seeds(), "only {pairs} pairs were printed");
}

#[test]
fn the_law_holds_after_each_edit_of_a_document() {
    for seed in 0..crate::seeds() / 4 {
        let mut case = Case::new(seed);
        let (printer, forest) = (case.written_printer(), case.forest());
        let mut document =
            Document::new(&printer, &forest, &Settings::new(), &Options::new(60)).unwrap();
        let mut tree = forest.to_string();
        for _ in 0..6 {
            // Replace some name by a new tree.
            let current = Forest::parse(&Source::new("tree", &tree)).unwrap();
            let names = Vec::from_iter(current.nodes().filter(|it| it.operator() == Some("name")));
            let Some(&name) = case.rng.choice(&names) else { break };
            let mut path = String::new();
            for node in std::iter::once(name).chain(name.ancestors()) {
                let Some(father) = node.parent() else { break };
                let rank = father.sons().position(|son| son.id() == node.id()).unwrap();
                path = format!("{}.{path}", rank + 1);
            }
            let new = case.language.tree(&mut case.rng, 2);
            tree.replace_range(name.span().unwrap(), &new);
            document.edit(&format!("{path}c[{new}]").parse().unwrap()).unwrap();
            let edited = Forest::parse(&Source::new("tree", &tree)).unwrap();
            let text = document.layout().render();
            assert_eq!(text, printer.render(&edited, 60).unwrap(), "{}", case.context);
            case.check(&edited, &text);
        }
    }
}

#[test]
fn a_formatter_drops_spare_brackets_unless_its_spec_is_derived() {
    for seed in 0..crate::seeds() / 4 {
        let mut case = Case::new(seed);
        let forest = case.forest();
        let least = case.written_printer().render(&forest, 60).unwrap();
        let [opening, closing] = case.language.brackets;
        let mut text = least.clone();
        for name in ["a", "b"] {
            text = text.replace(&format!(" {name} "), &format!(" {opening} {name} {closing} "));
        }
        let format = |printer| {
            let formatter = Formatter::new(Case::new(seed).grammar, printer);
            formatter.format(&Source::new("text", &text), 60).unwrap()
        };
        assert_eq!(format(case.written_printer()), least, "{}", case.context);
        let tokens = |text: &str| String::from_iter(text.split_whitespace());
        let kept = format(case.printer(&case.grammar.derived_spec()));
        assert_eq!(tokens(&kept), tokens(&text), "{}", case.context);
    }
}

/// The type `t -> t`, where `t` is one shared node: the same type with a smaller number, or `a` for
/// 0. With `None`, `t` is the type itself.
struct Doubled(Option<usize>);

impl ToTree for Doubled {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        tree.shared(self.0.unwrap_or(usize::MAX), |tree| {
            if self.0 == Some(0) {
                tree.node("name", "a");
            } else {
                let half = || Self(self.0.map(|number| number - 1));
                tree.node("arrow", (half(), half()));
            }
        });
    }
}

#[test]
fn a_shared_node_has_the_brackets_of_each_place() {
    let rules = r#"grammar g is t = /a/ -> name | "(" t ")" %right "->" -> arrow; end"#;
    let grammar = Grammar::compile(&Source::new("g", rules)).unwrap();
    let spec = r#"*x!0 -> "_"; name *x -> *x;
        arrow(*a, *b) -> [<h 1> bracketed(*a) "->" bracketed(*b)];"#;
    let printer = Printer::compile_for(&Source::new("spec", spec), None, &grammar).unwrap();
    let print = |doubled, depth| {
        let (forest, mut text) = (Forest::of(&doubled).unwrap(), Vec::new());
        printer
            .write(&forest, &Settings::new().depth(depth), &Options::new(80), &mut text)
            .unwrap();
        String::from_utf8(text).unwrap()
    };
    assert_eq!(print(Doubled(Some(2)), 9), "(a -> a) -> a -> a\n");
    assert_eq!(print(Doubled(Some(200)), 2), "((_) -> _) -> (_) -> _\n");
    assert_eq!(print(Doubled(None), 2), "((_) -> _) -> (_) -> _\n");
}
