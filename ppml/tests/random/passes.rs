//! Holds the one-pass printer to the trace and the boxes, on random specs, trees and widths.

use fastrand::Rng;
use ppml::{Forest, Options, Printer, Settings, Source, Theme};

const OPERATORS: [&str; 5] = ["a", "b", "c", "d", "an-operator-with-a-long-name"];
const CONTEXTS: [&str; 2] = ["", "inner:"];

/// What a spec may use. Each kind of spec takes other ways through the pass.
#[derive(Clone, Copy)]
struct Features {
    /// `first` boxes and tables.
    boxed: bool,
    /// Strings that are empty, wide or conditional, end their line or have several.
    unusual: bool,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn word(rng: &mut Rng, features: Features) -> &'static str {
    let usual = ["x", ",", "bb", "f ", "ccccc", "a-string-that-is-longer-than-a-block-of-32-bytes"];
    let unusual =
        ["", "", "東京", "\u{301}", "g\\nhh", "\\n", "\\r\\ni", "\\t", "\\x1b", " ", "\\\""];
    match rng.u32(..30) {
        0 => usual[5],
        1..8 if features.unusual => pick(rng, &unusual),
        _ => pick(rng, &usual[..5]),
    }
}

fn tree(rng: &mut Rng, depth: u32, features: Features) -> String {
    if depth == 0 || rng.u32(..4) == 0 {
        return if rng.bool() { format!("\"{}\"", word(rng, features)) } else { "sym".into() };
    }
    let operator = if rng.u32(..12) == 0 { "" } else { pick(rng, &OPERATORS) };
    let note = if rng.u32(..10) == 0 { "(^note n) " } else { "" };
    let count = pick(rng, &[0, 1, 1, 2, 2, 2, 3, 4, 9]);
    let sons = Vec::from_iter((0..count).map(|_| tree(rng, depth - 1, features)));
    format!("({operator} {note}{})", sons.join(" "))
}

/// Writes the skeleton of one rule.
struct Skeleton<'a> {
    rng: &'a mut Rng,
    features: Features,
    /// The variables that have not been printed yet. Printing one twice would double the text at
    /// each level.
    variables: Vec<&'static str>,
}

impl Skeleton<'_> {
    fn gap(&mut self, kind: &str) -> String {
        let [spaces, indent] = [self.rng.i32(0..3), self.rng.i32(-1..4)];
        match self.rng.u32(..12) {
            0 | 1 => "<h> ".into(),
            2 => format!("<h {spaces}> "),
            3 if self.rng.u32(..3) == 0 => format!("<v {indent}, {}> ", self.rng.u32(..2)),
            4 if kind.starts_with("ho") || kind.starts_with("hv") || kind.starts_with("hu") => {
                format!("<{spaces}, {indent}> ")
            }
            _ => String::new(),
        }
    }

    fn call(&mut self, variable: &str) -> String {
        match self.rng.u32(..24) {
            0..4 => format!("inner:{variable}"),
            4 | 5 => format!("spelling({variable})"),
            6 => format!("verbatim({variable})"),
            7 => format!("{variable}!2"),
            8 => format!("wrapped({variable})"),
            9 => format!("in class = keyword : {variable}"),
            _ => variable.into(),
        }
    }

    fn boxed(&mut self, depth: u32) -> String {
        let kinds = [
            "h", "h", "hov", "hov1", "hv", "hv1", "v", "hug", "hug1", "keep1", "first", "table",
            "columns1",
        ];
        let kind = pick(self.rng, &kinds[..if self.features.boxed { 13 } else { 10 }]);
        let numbers = match kind {
            "first" => String::new(),
            "h" | "v" | "table" | "columns1" => self.rng.u32(..3).to_string(),
            _ => {
                format!("{}, {}, {}", self.rng.u32(..3), self.rng.i32(-1..4), self.rng.u32(..6) / 5)
            }
        };
        format!("[<{kind} {numbers}> {}]", self.items(kind, depth))
    }

    fn items(&mut self, kind: &str, depth: u32) -> String {
        let (mut text, variables) = (String::new(), self.variables.clone());
        for _ in 0..self.rng.usize(..6) {
            if kind == "first" {
                self.variables.clone_from(&variables);
            }
            text += &format!("{}{} ", self.gap(kind), self.item(kind, depth));
        }
        text
    }

    fn item(&mut self, kind: &str, depth: u32) -> String {
        let word = word(self.rng, self.features);
        match self.rng.u32(..20) {
            0..9 if let Some(variable) = self.variables.pop() => match variable {
                "**s" => {
                    let (first, second) = (self.gap(kind), self.gap(kind));
                    let before =
                        if self.rng.bool() { format!("\"{word}\" {second}") } else { "".into() };
                    format!("({first}{before}{})", self.call(variable))
                }
                _ => self.call(variable),
            },
            0..13 if depth > 0 => self.boxed(depth - 1),
            13 if depth > 0 => {
                let variables = self.variables.clone();
                let then = self.items(kind, depth - 1);
                self.variables = variables;
                format!("if length(*e) > 1 then {then} else {} end if", self.items(kind, depth - 1))
            }
            14 | 15 if self.features.unusual && !["h", "first"].contains(&kind) => {
                format!("{}(\"{word}\")", pick(self.rng, &["broken", "broken", "flat"]))
            }
            16 if self.features.unusual && self.rng.bool() => format!("eol(\"{word}\")"),
            17 => "operator(*e)".into(),
            _ => format!("\"{word}\""),
        }
    }
}

fn spec(rng: &mut Rng, features: Features) -> String {
    let patterns: [(&str, &[&str]); 7] = [
        ("()", &[]),
        ("(*x)", &["*x"]),
        ("(*x, *y)", &["*y", "*x"]),
        ("(_[**s], *y)", &["*y", "**s"]),
        ("[*x, **s]", &["**s", "*x"]),
        ("[**s, *y]", &["*y", "**s"]),
        ("[**s]", &["**s"]),
    ];
    let mut spec = String::from("function wrapped is wrapped(*x) = w[*x, 1]; end wrapped;\n");
    spec += "*x!0 -> \"…\";\nw(*x, *n) -> [<hv> *n *x];\n";
    if rng.bool() {
        spec += "*x^note -> [<hov> ^note *x!+0];\n";
    }
    for _ in 0..rng.usize(4..20) {
        let (sons, variables) = pick(rng, &patterns);
        let (context, operator) = (pick(rng, &CONTEXTS), pick(rng, &OPERATORS));
        let guard = if rng.u32(..8) == 0 { " and length(*e) % 2 = 0" } else { "" };
        let skeleton = Skeleton { rng, features, variables: variables.into() }.boxed(2);
        spec += &format!("{context}*e where *e in {{{operator}{sons}}}{guard} -> {skeleton};\n");
    }
    spec + "inner:*x -> *x!+0;\n"
}

fn options(rng: &mut Rng) -> Options {
    let options = Options::new(pick(rng, &[0, 5, 12, 20, 30, 40, 60, 80, 200]) + rng.usize(..5));
    match rng.u32(..12) {
        0 => options.theme(Theme::default()),
        1 => options.terminal(),
        2 => options.start_column(rng.usize(..12)),
        3 => options.max_indent(rng.usize(..9)),
        4 => options.levels(2, 3, rng.bool()),
        _ => options,
    }
}

fn compare(features: Features) {
    let (mut long_texts, mut texts) = (0, 0);
    for seed in 0..super::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let spec = spec(rng, features);
        let printer = Printer::compile(&Source::new("spec", &spec)).unwrap();
        // The flow is laid out every few thousand bytes, wherever it then is, so some trees are
        // long.
        let count = pick(rng, &[1, 3, 3, 120]);
        let trees = Vec::from_iter((0..count).map(|_| tree(rng, 4, features))).join(" ");
        let trees = if rng.bool() { format!("({} {trees})", pick(rng, &OPERATORS)) } else { trees };
        let forest = Forest::parse(&Source::new("tree", &trees)).unwrap();
        for _ in 0..6 {
            let (options, mut text) = (options(rng), Vec::new());
            let settings = match rng.u32(..20) {
                0 | 1 => Settings::new().depth(rng.u32(..5)),
                2 => Settings::new().context("inner"),
                3 => Settings::new().strict(),
                _ => Settings::new(),
            };
            let by_boxes = printer.trace(&forest, &settings).and_then(|trace| trace.boxes());
            let wanted = by_boxes.map(|boxes| boxes.render(&options));
            let found = printer.write(&forest, &settings, &options, &mut text);
            assert!(found.is_ok() || text.is_empty(), "seed {seed}: text before a fault");
            texts += u64::from(found.is_ok());
            long_texts += u64::from(text.len() > 20_000);
            assert_eq!(
                found.map(|()| String::from_utf8(text).unwrap()).map_err(|it| it.to_string()),
                wanted.map_err(|error| error.to_string()),
                "seed {seed}, {options:?}, {settings:?}:\n{spec}\n{trees}"
            );
        }
    }
    assert!(texts > 5 * super::seeds() && long_texts > super::seeds() / 4, "{texts} {long_texts}");
}

#[test]
fn plain_text_in_boxes_that_flow() {
    compare(Features { boxed: false, unusual: false });
}

#[test]
fn any_text_in_boxes_that_flow() {
    compare(Features { boxed: false, unusual: true });
}

#[test]
fn any_text_in_any_boxes() {
    compare(Features { boxed: true, unusual: true });
}

/// `write` cuts a list of over 256 kB into parts, and `render` never does.
#[test]
fn long_lists_in_parts() {
    let lists = [
        "[<hov1 1, 2, 0> \"[\" *x (<h> \",\" **s) <0, 0> \"]\"]",
        "[<h> \"let\" [<v 3, 1> *x (**s <h> \";\")] \"in\"]",
        "[<hov> *x (\"|\" <h 1> **s) broken(\",\")]",
        "[<hv> *x (**s)]",
        "[<v> *x (if is_value(**s) then \"\" else **s end if)]",
    ];
    for seed in 0..super::seeds().div_ceil(8) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { boxed: rng.bool(), unusual: rng.bool() };
        let spec = format!("long[*x, **s] -> {};\n{}", pick(rng, &lists), spec(rng, features));
        let printer = Printer::compile(&Source::new("spec", &spec)).unwrap();
        let mut trees = String::new();
        while trees.len() < 450_000 {
            trees += &tree(rng, 2, features);
            // Blanks count towards the size of a part, and take no time to print.
            trees += &" ".repeat(rng.usize(1..500));
        }
        let trees = if rng.u32(..4) > 0 { format!("(long {trees})") } else { trees };
        let forest = Forest::parse(&Source::new("tree", &trees)).unwrap();
        let (width, mut text) = (rng.usize(..100), Vec::new());
        printer.write(&forest, &Settings::new(), &Options::new(width), &mut text).unwrap();
        assert!(text == printer.render(&forest, width).unwrap().as_bytes(), "seed {seed}:\n{spec}");
    }
}

#[test]
fn the_first_fault_of_a_list_in_parts_is_the_one_reported() {
    let spec = "long[**s] -> [<v> (**s)]; n(*x) -> text(1 / *x);";
    let printer = Printer::compile(&Source::new("spec", spec)).unwrap();
    let sound = format!("(n 1){}\n", " ".repeat(50)).repeat(5000);
    let trees = format!("(long\n{sound}(n 0)\n{sound}(n x)\n{sound})");
    let forest = Forest::parse(&Source::new("tree", trees)).unwrap();
    let mut text = Vec::new();
    let error = printer.write(&forest, &Settings::new(), &Options::new(80), &mut text).unwrap_err();
    assert!(error.to_string().contains("tree:5002:1"), "{error}");
    assert_eq!(text, b"");
}
