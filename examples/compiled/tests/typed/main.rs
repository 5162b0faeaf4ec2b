//! The types that are generated from a grammar hold its trees, and give them back.

use std::rc::Rc;

use fastrand::Rng;
use ppml::typed::{MAX_DEPTH, Span, Text, Typed};
use ppml::{Diagnostic, Forest, Grammar, Printer, Source, ToTree, TreeBuilder};

mod hostile {
    include!(concat!(env!("OUT_DIR"), "/hostile.grammar.rs"));
}
mod lua {
    include!(concat!(env!("OUT_DIR"), "/lua.grammar.rs"));
}
mod plain {
    include!(concat!(env!("OUT_DIR"), "/plain.grammar.rs"));
}
mod random {
    include!(concat!(env!("OUT_DIR"), "/random.grammar.rs"));
}

const LUA: &str = r#"local function f ( a , b , ... )
    return - a + b .. "s" , { 1 , x = 2 , [ 3 ] = nil } end
    local x < const > , y = f ( 1 ) . z [ 2 ] : m "t" , not true
    function a . b : c ( ) goto done :: done :: end
    if x then y = 1 elseif ( y ) then break elseif 1 then else x . y , z = # y , ~ 1 end
    for i = 1 , 2 , 3 do while i do end end
    for k , v in f do repeat f { } ; ( f ) ( ) until false end"#;

const HOSTILE: &str = "keywords a b c d e f g h cases a b c d e f g \
    a_b AB ABNode option 1 ; Option ; \
    Vec 1 2 ; Vec ; Box [ [ ] ] string s result ok some none text t missing ppml from + plus - _ \
    odd 2d é 名 table a = 1 b = ok ; swap a < b swap a > b 7";

const PLAIN: &str = "if nil + f ( nil , g ( ) ) { let x : nil ; tag ! } elseif nil { } else { } ;";

fn grammar(text: &str) -> Grammar {
    Grammar::compile(&Source::new("test.grammar", text)).unwrap()
}

fn plain(text: &str) -> Forest {
    grammar(include_str!("plain.grammar")).parse_recovering(&Source::new("a.txt", text)).0
}

fn only<T: Typed>(forest: &Forest) -> T {
    T::from_tree(forest.trees().next().unwrap()).unwrap()
}

fn error_of<T: Typed>(forest: &Forest) -> String {
    T::from_forest(forest).err().unwrap().diagnostics()[0].message().into()
}

/// Converts `forest` to types and back, and that to types again.
#[track_caller]
fn check_round_trip<T: Typed + PartialEq + std::fmt::Debug>(forest: &Forest) {
    let typed = T::from_forest(forest).unwrap_or_else(|error| panic!("{error}"));
    let back = Forest::of(&typed).unwrap();
    assert_eq!(&back, forest);
    for (ours, theirs) in back.nodes().zip(forest.nodes()) {
        assert!(ours.sons_with_names().map(|it| it.0).eq(theirs.sons_with_names().map(|it| it.0)));
    }
    assert_eq!(T::from_forest(&back).unwrap(), typed);
}

/// Checks `text`, and then texts in which some of its words are dropped or replaced.
fn check_with_damage<T: Typed + PartialEq + std::fmt::Debug>(grammar: &Grammar, text: &str) {
    check_round_trip::<T>(&grammar.parse(&Source::new("sound", text)).unwrap());
    let mut with_missing = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut words = Vec::from_iter(text.split_whitespace());
        for _ in 0..2 {
            let other = words[rng.usize(..words.len())];
            let index = rng.usize(..words.len());
            words[index] = if rng.bool() { other } else { "" };
        }
        words.truncate(rng.usize(1..2 * words.len()));
        let (forest, _) = grammar.parse_recovering(&Source::new("broken", words.join(" ")));
        check_round_trip::<T>(&forest);
        let shown = format!("{:?}", T::from_forest(&forest).unwrap());
        with_missing += usize::from(shown.contains("Missing("));
        // Only a `tag` has a regex that can be empty.
        assert!(!shown.contains("Written(\"\"") || shown.contains("Tag"), "{shown}");
    }
    assert!(with_missing > 5, "{with_missing}");
}

#[test]
fn sound_and_repaired_trees_come_back() {
    check_with_damage::<lua::Block>(&Grammar::builtin("lua").unwrap(), LUA);
    check_with_damage::<hostile::SelfNode>(&grammar(include_str!("hostile.grammar")), HOSTILE);
    check_with_damage::<plain::Statement>(&grammar(include_str!("plain.grammar")), PLAIN);
}

#[test]
fn the_trees_of_random_forms_come_back() {
    let grammar = grammar(include_str!(concat!(env!("OUT_DIR"), "/random.grammar")));
    for line in include_str!(concat!(env!("OUT_DIR"), "/random.txt")).lines() {
        check_round_trip::<random::Root>(&grammar.parse(&Source::new("line", line)).unwrap());
    }
}

#[test]
fn unnamed_sons_are_fields_that_are_named_after_their_rules() {
    use plain::{Block, Call, Else, Elseif, Expression, If, Let, Plus, Statement};

    // The patterns and the `match` are whole, so they hold the types to be just these.
    let Statement::If(If { expression, block, elseifs, r#else, span: _ }) = only(&plain(PLAIN))
    else {
        panic!("no `if`");
    };
    let (Block { statements, span: _ }, _): (_, Vec<Elseif>) = (block, elseifs.clone());
    assert_eq!((statements.len(), elseifs.len()), (2, 1));
    assert!(matches!(r#else, Some(Else { block: _, span: _ })));
    let sum: Box<Plus> = match expression {
        Expression::Plus(sum) => sum,
        Expression::Nil(_) | Expression::Call(_) | Expression::Missing(_) => panic!("no sum"),
    };
    let Expression::Call(Call { word, expressions, span: _ }) = sum.right else { panic!() };
    assert_eq!((word.as_str(), expressions.len()), (Some("f"), 2));
    let Statement::Let(Let { word: _, expressions, span: _ }) = &statements[0] else { panic!() };
    assert_eq!(expressions.len(), 1);
}

#[test]
fn names_that_rust_refuses_or_that_clash_are_changed() {
    use hostile::OptionKind as Kind;

    let forest = grammar(include_str!("hostile.grammar")).parse(&Source::new("a", HOSTILE));
    let all = only::<hostile::SelfNode>(&forest.unwrap()).options;
    let joined = |texts: &[&Text]| String::from_iter(texts.iter().filter_map(|it| it.as_str()));
    let [Kind::Match(a), Kind::AB(b), Kind::ABNode(_), Kind::Ab(_), ..] = &all[..] else {
        panic!("{all:?}");
    };
    let keywords = [&a.r#type, &a.self_, &a.self_2, &a.crate_, &a.super_, &a.span_, &a.r#gen];
    assert_eq!(joined(&keywords) + a.underscore.as_str().unwrap(), "abcdefgh");
    assert_eq!(
        joined(&[&b.a_b, &b.a_b_2, &b.a_b_3, &b.a_b_2_2, &b.word, &b.größe, &b.u540d]),
        "abcdefg"
    );
    let span = Span::default;
    let signs = [
        Kind::Plus(hostile::Plus { span: span() }),
        Kind::PlusNode(hostile::PlusNode { span: span() }),
        Kind::MissingNode(hostile::Missing { span: span() }),
        Kind::Vec(hostile::VecNode { items: vec![Kind::Text("1".into())], span: span() }),
    ];
    assert_eq!(
        Forest::of(&signs).unwrap().to_string(),
        "(+)\n(plus)\n(missing)\n(Vec (^items : [ \"1\" ]))\n"
    );
}

#[test]
fn comments_become_docs_that_are_only_text() {
    let plain = include_str!(concat!(env!("OUT_DIR"), "/plain.grammar.rs"));
    let docs_of = |code: &str, item: &str| {
        let above = code[..code.find(item).unwrap()].rsplit("\n\n").next().unwrap();
        Vec::from_iter(above.lines().filter_map(|line| line.strip_prefix("/// "))).join("\n")
    };
    assert_eq!(docs_of(plain, "pub enum Statement "), "Something to do.\nIt ends with a sign.");
    assert_eq!(docs_of(plain, "pub struct If "), "A node `if`.");
    assert!(docs_of(plain, "pub struct Let ").starts_with("Both expressions are optional"));
    assert_eq!(docs_of(plain, "pub struct Tag "), "Its text may be empty.");
    assert_eq!(docs_of(plain, "pub struct Elseif "), "A further test.");

    let hostile = include_str!(concat!(env!("OUT_DIR"), "/hostile.grammar.rs"));
    let wanted = r"A \[link\], \<b\>a tag\</b\>, https:\//example.org and `[code]`. \*/
\`\`\`
panic!()
\- a list
1\. another";
    assert_eq!(docs_of(hostile, "pub struct SelfNode "), wanted);
}

#[test]
fn what_a_repair_made_up_is_a_variant() {
    use plain::{Expression, Statement};

    let Statement::Let(nameless) = only(&plain("let ;")) else { panic!() };
    assert!(matches!(nameless.word, Text::Missing(_)), "{nameless:?}");
    // The repair puts in a `nil`, which must not pass for one that was written.
    let Statement::Let(broken) = only(&plain("let x = f(nil,")) else { panic!() };
    let [Expression::Call(call)] = &broken.expressions[..] else { panic!("{broken:?}") };
    let [Expression::Nil(_), Expression::Missing(missing)] = &call.expressions[..] else {
        panic!()
    };
    assert_eq!(missing.span().place().unwrap().span(), 14..14);

    let Statement::If(bare) = only(&plain("if nil")) else { panic!() };
    assert!(bare.block.span.is_made_up() && !bare.span.is_made_up());
    let Statement::Tag(sound) = only(&plain("tag !")) else { panic!() };
    assert_eq!((sound.left.as_str(), sound.right.as_str()), (Some(""), Some("!")));
}

#[test]
fn a_span_leads_to_the_place_and_to_the_tree() {
    let forest = plain("let x\r\n  = f();");
    let plain::Statement::Let(binding) = only(&forest) else { panic!() };
    let span = binding.expressions[0].span();
    let report = Diagnostic::error("no").at(span, "");
    assert_eq!(report.labels()[0].place().original_span(), 11..14);
    let call = forest.nodes().nth(1).unwrap();
    assert_eq!(span.id(), Some(call.id()));
    assert_eq!(span.tree(&forest).map(|tree| tree.id()), Some(call.id()));
    assert_eq!(span.tree(&plain("let x;")), None);
}

#[test]
fn a_spec_prints_nodes_that_were_made_or_changed() {
    let forest =
        grammar(include_str!("hostile.grammar")).parse(&Source::new("a", "table a = 1 b = 2;"));
    let root: hostile::SelfNode = only(&forest.unwrap());
    let hostile::OptionKind::Table(mut table) = root.options[0].clone() else { panic!() };
    table.keys.push("c".into());
    table.values.push(hostile::OptionKind::Text("3".into()));
    let empty = hostile::Table { keys: vec![], values: vec![], span: Span::default() };
    let spec = r#"table{keys: [**k], values: [**v]} -> [<h 1> (**k) "/" (**v)];"#;
    let printer = Printer::compile(&Source::new("a.ppml", spec)).unwrap();
    let printed = printer.render(&Forest::of(&[table, empty]).unwrap(), 80).unwrap();
    assert_eq!(printed, "a b c / 1 2 3\n/\n");
}

#[test]
fn a_tree_of_another_grammar_is_refused() {
    let error =
        |text| error_of::<plain::Statement>(&Forest::parse(&Source::new("a.sexp", text)).unwrap());
    assert_eq!(error("(nil)"), "expected `if` or `let` or `tag`, found `nil`");
    assert_eq!(error("(let (nil))"), "expected a value, found `nil`");
    assert_eq!(error("(if (nil))"), "this `if` lacks a son");
    assert_eq!(error("(tag a b c)"), "a `tag` has no such son");
}

#[test]
fn the_deepest_tree_fits_a_thread_and_a_deeper_one_is_an_error() {
    let sum = |depth: usize| {
        // The block, the `return`, its list and a number are the other four levels.
        let text = format!("return 1{}", " + 1".repeat(depth - 4));
        Grammar::builtin("lua").unwrap().parse(&Source::new("a.lua", text)).unwrap()
    };
    let depth_of = |forest: &Forest| forest.nodes().map(|it| it.ancestors().count() + 1).max();
    let deepest = sum(MAX_DEPTH);
    assert_eq!(depth_of(&deepest), Some(MAX_DEPTH));
    let uses_it = move || {
        let typed: lua::Block = only(&deepest);
        assert_eq!(format!("{:?}", typed.clone()).matches("Number {").count(), MAX_DEPTH - 3);
        check_round_trip::<lua::Block>(&deepest);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(uses_it).unwrap().join().unwrap();

    for depth in [MAX_DEPTH + 1, 200_000] {
        assert_eq!(error_of::<lua::Block>(&sum(depth)), "this is nested over 500 levels deep");
    }
    let deeper = sum(MAX_DEPTH + 1);
    assert!(lua::Block::from_tree_within(deeper.trees().next().unwrap(), MAX_DEPTH + 1).is_ok());
}

#[test]
fn a_tree_that_shares_too_much_is_an_error() {
    struct Doubled(Option<Rc<Doubled>>);
    impl ToTree for Doubled {
        fn to_tree(&self, tree: &mut TreeBuilder) {
            tree.node(if self.0.is_some() { "+" } else { "nil" }, (&self.0, &self.0));
        }
    }
    let huge = (0..60).fold(Doubled(None), |half, _| Doubled(Some(half.into())));
    assert!(error_of::<plain::Expression>(&Forest::of(&huge).unwrap()).contains("copies"));
}
