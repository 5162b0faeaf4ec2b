//! What holds of the repair of any text.

use std::sync::LazyLock;

use ppml::{Grammar, Source, Tree};

/// The grammars whose texts are repaired. Between them they have fences, nested comments, `delim`,
/// indentation, local blanks and left recursion.
pub static GRAMMARS: LazyLock<Vec<Grammar>> = LazyLock::new(|| {
    let examples = [
        include_str!("../../examples/python/python.grammar"),
        include_str!("../../examples/ocaml/ocaml.grammar"),
        include_str!("../../examples/recipe/recipe.grammar"),
    ];
    let builtin = ["json", "sexp", "lua", "ppml", "grammar"].map(Grammar::builtin);
    builtin
        .into_iter()
        .chain(examples.map(|text| Grammar::compile(&crate::source(text))))
        .map(Result::unwrap)
        .collect()
});

/// Repairs `text`, and checks the trees against it.
///
/// # Panics
///
/// Unless the tokens, the comments and the skipped parts come in order with only blanks between
/// them, each value is one of those, each node holds its sons, and there are errors just if the
/// text has no parse.
pub fn check(grammar: &Grammar, text: &str) {
    let given = Source::new("input", text);
    let (forest, errors) = grammar.parse_recovering(&given);
    let (source, pieces) = grammar.pieces(&given).unwrap();
    let text = source.text();
    let mut at = 0;
    for span in pieces.iter().map(|it| it.0.clone()).chain(std::iter::once(text.len()..text.len()))
    {
        assert!(
            text[at..span.start].replace("\\\n", "").trim().is_empty(),
            "{at}..{} is lost in {text:?}",
            span.start
        );
        at = span.end;
    }
    let is_a_piece = |tree: Tree<'_>| {
        let span = tree.span().unwrap();
        span.is_empty()
            || pieces
                .binary_search_by_key(&(span.start, span.end), |it| (it.0.start, it.0.end))
                .is_ok()
    };
    let mut work = Vec::from_iter(forest.trees());
    while let Some(tree) = work.pop() {
        assert!(tree.operator().is_some() || is_a_piece(tree), "{tree} is no token of {text:?}");
        let own = tree.span().unwrap();
        let mut spans = tree.sons().filter_map(Tree::span).filter(|it| !it.is_empty());
        let end = spans.try_fold(own.start, |at, son| (at <= son.start).then_some(son.end));
        assert!(end.is_some_and(|end| end <= own.end), "{tree} does not hold its sons in {text:?}");
        work.extend(tree.sons());
    }
    assert_eq!(errors.is_empty(), crate::reported(grammar.parse(&given)).is_some());
    // Only a text beyond a limit has nothing to be repaired to.
    let is_a_limit = errors.iter().any(|error| error.message().contains("too many ways"));
    let is_all_skipped = forest
        .trees()
        .any(|tree| tree.operator() == Some("skipped") && tree.span() == Some(0..text.len()));
    assert!(
        is_a_limit || !is_all_skipped || grammar.parse(&crate::source("")).is_ok(),
        "no repair of {text:?}"
    );
}

#[test]
fn damaged_examples_are_covered() {
    let texts = [
        "{\"a\": [1, 2.5, true], \"b\": {\"c\": \"d\\n\"}}",
        include_str!("../../examples/calls/calls.sexp"),
        "local function f(a, ...)\n  if a then return {[1] = 'b', c = #a} \
         end --[[ why ]]\n  for i = 1, 2 do g(i)[[s]] end\nend\n",
        include_str!("../../examples/calls/calls.ppml"),
        include_str!("../../examples/binary/binary.grammar"),
        "class A(B):\n    def f(x, *y):  # why\n        return [a for a in\n  x] \
         + \\\n 'é'\n    z = {1: 2}\nif x: pass\nelse:\n\tf(x)\n",
        "let rec f x = match x with (* why *)\n  | [] -> 'a'\n  | y :: z -> \
         begin g {|s|}; f z end\nmodule M = struct type t = A of int end\n",
        include_str!("../../examples/recipe/bread.recipe"),
    ];
    let seeds = std::env::var("PPML_SEEDS")
        .map_or(96, |count| count.parse().expect("PPML_SEEDS is a number"));
    for seed in 0..seeds {
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        let language = seed % texts.len();
        let mut text = Vec::from_iter(texts[language].chars());
        for _ in 0..rng.usize(1..5) {
            let [start, from] = [(); 2].map(|()| rng.usize(..=text.len()));
            let [end, to] = [start, from].map(|at| text.len().min(at + rng.usize(..6)));
            text.splice(start..end, text[from..to].to_vec());
        }
        check(&GRAMMARS[language], &String::from_iter(text));
    }
}
