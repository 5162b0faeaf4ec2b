//! Holds the matcher and the path tables to a loop over the rules, on seeded random specs and
//! trees.

mod attributes;
mod brackets;
mod bytes;
mod clauses;
mod comments;
mod conditions;
mod deriving;
mod editing;
mod excerpts;
mod model;
mod named;
mod names;
mod passes;
mod precedence;
mod reading;

use fastrand::Rng;
use model::{Pattern, Tree};
use ppml::{Forest, Options, Printer, Settings, Source};

const CONTEXTS: [&str; 2] = ["", "inner:"];

/// A rule prints its number, then each of its variables in the context that its name picks.
struct Rule {
    context: usize,
    pattern: Pattern,
}

fn context_of(variable: char) -> usize {
    usize::from(matches!(variable, 'a' | 's'))
}

fn spec(rules: &[Rule]) -> String {
    let rule = |(number, Rule { context, pattern }): (usize, &Rule)| {
        let mut names = Vec::new();
        pattern.variables(&mut names);
        let call = |name: char| match CONTEXTS[context_of(name)] {
            context if name < 's' => format!(r#""{name}=" {context}*{name} "#),
            context => format!(r#""{name}=" ({context}**{name}) "#),
        };
        let calls: String = names.into_iter().map(call).collect();
        format!("{}{pattern} -> [<h> \"<{number}:\" {calls}\">\"];\n", CONTEXTS[*context])
    };
    rules.iter().enumerate().map(rule).collect::<String>() + r#"_ -> "?"; inner:_ -> "?""#
}

fn print(rules: &[Rule], tree: &Tree, context: usize, level: i64) -> String {
    if let Tree::Value(value) = tree {
        return (*value).into();
    }
    for (number, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.context == context) {
        let mut bindings = Vec::new();
        if rule.pattern.matches(tree, level, &mut bindings) {
            let mut text = format!("<{number}:");
            for (name, trees) in bindings {
                text += &format!("{name}=");
                text.extend(
                    trees.iter().map(|tree| print(rules, tree, context_of(name), level - 1)),
                );
            }
            return text + ">";
        }
    }
    "?".into()
}

fn compare(seeds: u64, sizes: std::ops::Range<usize>) {
    let mut matched = 0;
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let rules = (0..rng.usize(sizes.clone()))
            .map(|_| Rule { context: rng.usize(..2), pattern: Pattern::random_node(rng, 2) });
        let mut rules: Vec<_> = rules.collect();
        // Longer patterns first, or the short ones would hide most of them.
        rules.sort_by_key(|rule| std::cmp::Reverse(rule.pattern.to_string().len() / 8));
        let spec = spec(&rules);
        let printer = Printer::compile(&Source::new("spec", &spec)).unwrap();
        for _ in 0..rules.len() + 20 {
            let (tree, depth) = (Tree::random_node(rng, 3), rng.bool().then(|| rng.u32(..5)));
            let settings = depth.map_or_else(Settings::new, |depth| Settings::new().depth(depth));
            let forest = Forest::parse(&Source::new("tree", tree.to_string())).unwrap();
            let boxes = printer.trace(&forest, &settings).unwrap().boxes().unwrap();
            let wanted = print(&rules, &tree, 0, depth.map_or(i64::MAX, i64::from));
            assert_eq!(
                boxes.render(&Options::new(80)).trim_end(),
                wanted,
                "seed {seed}, depth {depth:?}: {tree}\n{spec}"
            );
            matched += u64::from(wanted != "?");
        }
    }
    assert!(matched > 5 * seeds, "only {matched} trees matched a rule");
}

fn seeds() -> u64 {
    std::env::var("PPML_SEEDS").map_or(600, |count| count.parse().expect("PPML_SEEDS is a number"))
}

#[test]
fn small_specs() {
    compare(seeds(), 1..25);
}

/// These use up the budget for copying rules, so their matchers fall through.
#[test]
fn large_specs() {
    compare(seeds() / 30, 200..600);
}
