//! What a derived spec promises, on seeded random grammars and texts of them.

use std::fmt;

use fastrand::Rng;
use ppml::{Forest, Formatter, Grammar, Printer, Source, Style};

const RULES: usize = 4;
const LITERALS: [&str; 20] = [
    "(", ")", "[", "]", "{", "}", "<", ">", ",", ",", ";", "=", ".", ":", "-", "*", "if", "end",
    "do", "rows",
];
/// Each with a text that it reads.
const REGEXES: [[&str; 2]; 4] =
    [["word", "name"], ["/[0-9]+/", "12"], [r"/'\w*'/", "'s'"], ["/[+!]/", "+"]];
/// Some are words of specs, or the names of their functions.
const OPERATORS: [&str; 10] =
    ["a", "b", "c", "list", "if", "in", "tokens", "nth", "first", "\"+\""];

enum Form {
    Literal(&'static str),
    Regex([&'static str; 2]),
    Rule(usize),
    Sequence(Vec<Form>),
    Choice(Vec<Form>),
    Repeated(Box<Form>, char),
    Separated(Box<Form>, &'static str),
    Node(Box<Form>, &'static str),
}

impl Form {
    /// A part of the rule of that rank, which calls only later ones.
    fn random(rng: &mut Rng, rule: usize, depth: u32) -> Self {
        let literal = LITERALS[rng.usize(..LITERALS.len())];
        let (kind, count) = (rng.u32(..if depth == 0 { 5 } else { 12 }), rng.usize(2..6));
        let (sign, operator) =
            (['?', '*', '+'][rng.usize(..3)], OPERATORS[rng.usize(..OPERATORS.len())]);
        let part = |rng: &mut Rng| Self::random(rng, rule, depth - 1);
        match kind {
            0 | 1 => Self::Literal(literal),
            2 | 3 if rule + 1 < RULES => Self::Rule(rng.usize(rule + 1..RULES)),
            2..=4 => Self::Regex(REGEXES[rng.usize(..REGEXES.len())]),
            5 | 6 => Self::Sequence((0..count).map(|_| part(rng)).collect()),
            7 => Self::Choice(vec![part(rng), part(rng)]),
            8 | 9 => Self::Repeated(part(rng).into(), sign),
            10 => Self::Separated(part(rng).into(), literal),
            _ => Self::Node(part(rng).into(), operator),
        }
    }

    /// Adds the tokens of a text that it reads.
    fn sample(&self, rules: &[Form], rng: &mut Rng, tokens: &mut Vec<&'static str>) {
        match self {
            Self::Literal(text) | Self::Regex([_, text]) => tokens.push(text),
            Self::Rule(rank) => rules[*rank].sample(rules, rng, tokens),
            Self::Sequence(parts) => parts.iter().for_each(|part| part.sample(rules, rng, tokens)),
            Self::Choice(parts) => parts[rng.usize(..parts.len())].sample(rules, rng, tokens),
            Self::Repeated(part, sign) => {
                let most = if *sign == '?' || tokens.len() > 40 { 1 } else { 3 };
                for _ in 0..rng.usize(usize::from(*sign == '+')..=most) {
                    part.sample(rules, rng, tokens);
                }
            }
            Self::Separated(part, sign) => {
                for rank in 0..rng.usize(..if tokens.len() > 40 { 2 } else { 4 }) {
                    if rank > 0 {
                        tokens.push(sign);
                    }
                    part.sample(rules, rng, tokens);
                }
            }
            Self::Node(part, _) => part.sample(rules, rng, tokens),
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined =
            |parts: &[Form], sign| Vec::from_iter(parts.iter().map(Form::to_string)).join(sign);
        match self {
            Self::Literal(text) => write!(f, "\"{text}\""),
            Self::Regex([regex, _]) => write!(f, "{regex}"),
            Self::Rule(rank) => write!(f, "r{rank}"),
            Self::Sequence(parts) => write!(f, "({})", joined(parts, " ")),
            Self::Choice(parts) => write!(f, "({})", joined(parts, " | ")),
            Self::Repeated(part, sign) => write!(f, "({part}){sign}"),
            Self::Separated(part, sign) => write!(f, "separated({part}, \"{sign}\")"),
            Self::Node(part, operator) => write!(f, "({part} -> {operator})"),
        }
    }
}

fn words(text: &str) -> Vec<&str> {
    text.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

/// A random grammar with its derived spec.
struct Case {
    rules: Vec<Form>,
    formatter: Formatter,
    /// What a failure is reported with.
    context: String,
}

impl Case {
    fn random(seed: u64, rng: &mut Rng) -> Option<Self> {
        let rules = Vec::from_iter((0..RULES).map(|rank| {
            let parts = (0..rng.usize(1..7)).map(|_| Form::random(rng, rank, 2)).collect();
            Form::Node(Form::Sequence(parts).into(), OPERATORS[rng.usize(..OPERATORS.len())])
        }));
        let body = String::from_iter(
            rules.iter().enumerate().map(|(rank, it)| format!("r{rank} = {it};\n")),
        );
        let written = format!("grammar g is\n{body}word = /[a-z]+/; comment = /#.*/;\nend");
        // A repetition of something that can be empty is refused.
        let grammar = Grammar::compile(&Source::new("g.grammar", &written)).ok()?;
        let context = format!("seed {seed}:\n{written}");
        let printer = Printer::compile(&grammar.derived_spec())
            .unwrap_or_else(|it| panic!("{context}\n{it}"));
        Some(Self { rules, formatter: Formatter::new(grammar, printer), context })
    }
}

/// These grammars are mostly ambiguous, often in tokens that are in no tree. So a text may not be
/// found, but only if the one that was tried has several parses.
#[test]
fn a_tree_alone_is_printed_as_a_text_that_parses_back() {
    let (mut printed, mut refused) = (0, 0);
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let Some(Case { rules, formatter, context }) = Case::random(seed, rng) else { continue };
        let grammar = formatter.grammar();
        let trees = |text: &str| grammar.parse(&Source::new("text", text)).unwrap().to_string();
        for _ in 0..4 {
            let mut tokens = Vec::new();
            rules[0].sample(&rules, rng, &mut tokens);
            let wanted = trees(&tokens.join(" "));
            let forest = Forest::parse(&Source::new("trees", &wanted)).unwrap();
            match formatter.print(&forest, &Style::new(60)) {
                Ok(text) => {
                    assert_eq!(trees(&text), wanted, "{context}\n{text}");
                    printed += 1;
                }
                Err(error) => {
                    let tried = error.diagnostics()[0].labels().last().unwrap().place().source();
                    assert!(grammar.count(tried).unwrap() > 1, "{context}\n{error}");
                    refused += 1;
                }
            }
        }
    }
    assert!(printed > crate::seeds() && printed > 9 * refused, "{printed} against {refused}");
}

#[test]
fn it_compiles_keeps_each_word_and_is_stable() {
    let mut derived = 0;
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let Some(Case { rules, formatter, context }) = Case::random(seed, rng) else { continue };
        derived += 1;
        for _ in 0..4 {
            let (mut tokens, width) = (Vec::new(), rng.usize(10..80));
            rules[0].sample(&rules, rng, &mut tokens);
            let gaps = [
                " ",
                " ",
                " ",
                " ",
                " ",
                "  ",
                "\n",
                "\n    ",
                "\n\n",
                " # note\n",
                "\n  # note\n",
            ];
            let text = String::from_iter(
                tokens.iter().flat_map(|it| [*it, gaps[rng.usize(..gaps.len())]]),
            );
            let format = |text: &str| {
                let formatted = formatter.format(&Source::new("text", text), width);
                formatted.unwrap_or_else(|error| panic!("{context}\n{text}\n{error}"))
            };
            let once = format(&text);
            assert_eq!(words(&once), words(&text), "{context}");
            assert_eq!(format(&once), once, "{context}\n{text}");
        }
    }
    assert!(derived > crate::seeds() / 3, "{derived}");
}
