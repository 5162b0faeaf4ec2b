//! Functions and guarded rules pick the clause that a plain loop picks, and `check` calls no live
//! rule dead.

use fastrand::Rng;
use ppml::{Forest, Printer, Source};

use crate::model::{Pattern, Tree};

/// Its alternatives, and perhaps a number of sons that its condition refuses.
struct Clause(Vec<Pattern>, Option<usize>);

impl Clause {
    fn random(rng: &mut Rng) -> Self {
        let patterns = std::iter::repeat_with(|| Pattern::random_node(rng, 1))
            .filter(|it| !it.to_string().contains('!'));
        let mut patterns: Vec<_> = patterns.take(2).collect();
        patterns.truncate(rng.usize(1..3));
        Self(patterns, rng.bool().then(|| rng.usize(..4)))
    }

    fn condition(&self) -> String {
        let patterns: Vec<_> = self.0.iter().map(Pattern::to_string).collect();
        let guard = self.1.map(|count| format!(" and length(*x) <> {count}")).unwrap_or_default();
        format!("where *x in {{{}}}{guard}", patterns.join(", "))
    }

    fn fits(&self, tree: &Tree) -> bool {
        !matches!(tree, Tree::Node { sons, .. } if Some(sons.len()) == self.1)
            && self.0.iter().any(|pattern| pattern.matches(tree, 0, &mut Vec::new()))
    }
}

#[test]
fn the_first_clause_that_fits_is_used() {
    let (mut matched, mut dead) = (0, 0);
    for seed in 0..crate::seeds() / 3 {
        let rng = &mut Rng::with_seed(seed);
        let count = if seed % 20 == 0 { 150 } else { rng.usize(1..12) };
        let clauses: Vec<_> = (0..count).map(|_| Clause::random(rng)).collect();
        let each = |line: fn(String, usize) -> String| {
            clauses
                .iter()
                .zip(1..)
                .map(|(it, number)| line(it.condition(), number))
                .collect::<String>()
        };
        let rules = each(|condition, number| format!("*x {condition} -> {number};\n")) + "_ -> 0";
        let function = each(|condition, number| format!("pick(*x) {condition} = {number};\n"));
        // The second tree is a computed copy, which has no annotations.
        let function = format!(
            "function pick is {function} pick(_) = 0; end; *x where *x in {{*op[**sons]}} -> [<h 1> pick(*x) pick(*op[**sons])]"
        );
        let rules = Source::new("rules", rules);
        let never: Vec<_> = ppml::check(&rules)
            .iter()
            .map(|it| rules.line_and_column(it.place().unwrap().1.start).0)
            .collect();
        let printers = [&rules, &Source::new("function", function)]
            .map(|spec| Printer::compile(spec).unwrap());
        for _ in 0..40 {
            let tree = Tree::random_node(rng, 2);
            let Tree::Node { operator, sons, .. } = tree.clone() else { continue };
            let [first, of_copy] = [&tree, &Tree::Node { operator, sons, annotations: Vec::new() }]
                .map(|tree| {
                    clauses.iter().position(|clause| clause.fits(tree)).map_or(0, |index| index + 1)
                });
            let forest = Forest::parse(&Source::new("tree", tree.to_string())).unwrap();
            let printed = printers.each_ref().map(|printer| printer.render(&forest, 80).unwrap());
            assert_eq!(
                printed,
                [format!("{first}\n"), format!("{first} {of_copy}\n")],
                "seed {seed}: {tree}"
            );
            assert!(!never.contains(&first), "seed {seed}: rule {first} fired");
            matched += u64::from(first > 0);
        }
        dead += never.len();
    }
    assert!(matched > crate::seeds() && dead > 0);
}
