//! Walking trees, and their places in the user's own bytes.

use std::rc::{Rc, Weak};

use ppml::{Forest, Grammar, Source, ToTree, Token, Tree, TreeBuilder};

const LUA: &str = "-- é\nlocal s = [[a\nb]] -- after\nif s then\n  f(s, 'é', {1})\nend\n";

fn lua(text: &str) -> Forest {
    Grammar::builtin("lua").unwrap().parse_recovering(&Source::new("a.lua", text)).0
}

fn texts<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Vec<&'a str> {
    tokens.map(Token::text).collect()
}

fn with_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[test]
fn places_are_in_the_users_bytes_whatever_its_line_ends_and_mark() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..200 {
        let mut text = String::from(["", "\u{feff}"][round % 2]);
        let ends = [&["\r\n"][..], &["\r"], &["\n", "\r\n"], &["\n", "\r\n", "\r"]][round / 2 % 4];
        for line in LUA.lines() {
            text += &format!("{line}{}", random.choice(ends).unwrap());
        }
        text += ["", "x = = 1"][round / 8 % 2];
        let (forest, errors) =
            Grammar::builtin("lua").unwrap().parse_recovering(&Source::new("a.lua", &text));
        let source = forest.source().unwrap();
        assert_eq!(source.original_text(), text);
        let of_nodes = forest.nodes().map(|node| node.place().unwrap());
        let of_errors = errors.iter().map(|error| error.labels()[0].place().clone());
        let of_tokens = forest.tokens().chain(forest.comments()).map(Token::place);
        for place in of_nodes.chain(of_errors).chain(of_tokens) {
            let (own, original) = (place.span(), place.original_span());
            let read = &place.source().text()[own.clone()];
            assert_eq!(with_feeds(&text[original.clone()]), with_feeds(read), "{text:?}");
            assert_eq!(place.source().offset_from_original(original.start), own.start);
        }
        assert_eq!(errors.len(), round / 8 % 2);
    }
}

#[test]
fn each_tree_knows_its_parent_however_it_was_reached() {
    let forest = lua(LUA);
    let root = forest.trees().next().unwrap();
    assert!(root.parent().is_none());
    for father in forest.nodes() {
        for son in father.sons() {
            assert_eq!(son.parent().unwrap().id(), father.id());
            assert_eq!(son.ancestors().last().unwrap().id(), root.id());
            // A value that comes back from an expression has no memory of its way.
            let again = ppml::Value::from(son).tree().unwrap();
            assert_eq!(again.parent().unwrap().id(), father.id());
        }
    }
}

#[test]
fn the_node_at_an_offset_is_the_innermost() {
    let forest = lua(LUA);
    for offset in 0..LUA.len() + 2 {
        let holds = |node: &Tree<'_>| node.span().unwrap().contains(&offset);
        let innermost = forest.nodes().filter(holds).last();
        assert_eq!(forest.node_at(offset).map(Tree::id), innermost.map(Tree::id), "{offset}");
    }
    assert!(Forest::of(&(1, 2)).unwrap().node_at(0).is_none());
}

#[test]
fn tokens_and_comments_belong_to_nodes() {
    let forest = lua(LUA);
    let local = forest.nodes().find(|node| node.operator() == Some("local")).unwrap();
    assert_eq!(texts(local.tokens()), ["local", "s", "=", "[[a\nb]]"]);
    assert_eq!(Vec::from_iter(local.tokens().map(Token::is_literal)), [true, false, true, false]);
    assert_eq!(texts(local.comments()), ["-- é", "-- after"]);
    assert_eq!(texts(forest.comments()), ["-- é", "-- after"]);

    // This grammar has no comments, so its parse has kept no tokens.
    let json = Grammar::builtin("json").unwrap().parse(&Source::new("a", "[1, {}]")).unwrap();
    assert_eq!(texts(json.tokens()), ["[", "1", ",", "{", "}", "]"]);
    let tree = Forest::parse(&Source::new("a", "(a (^comment b) c)")).unwrap();
    assert_eq!(tree.tokens().count() + tree.trees().next().unwrap().comments().count(), 0);
}

#[test]
fn trees_are_equal_by_their_operators_and_texts() {
    assert_eq!(lua("f(1) -- a"), lua("f ( 1 )"));
    assert_ne!(lua("f(1)"), lua("f(2)"));
    assert_ne!(lua("f(1)"), lua("f(1, 1)"));
    let parse = |text: &str| Forest::parse(&Source::new("a", text)).unwrap();
    assert_eq!(parse(&lua(LUA).to_string()), lua(LUA));
    assert_ne!(parse("(a)"), parse("a"));

    let deep = format!("{}x{}", "(a ".repeat(200_000), ")".repeat(200_000));
    let forest = parse(&deep);
    assert!(forest == parse(&deep) && forest != parse(&deep.replace('x', "y")));
    assert_eq!(forest.nodes().last().unwrap().ancestors().count(), 199_999);
}

#[test]
fn every_walk_of_a_cycle_ends() {
    struct Ring(Weak<Ring>);
    impl ToTree for Ring {
        fn to_tree(&self, tree: &mut TreeBuilder) {
            tree.node("ring", (1, &self.0));
        }
    }
    let ring = || Forest::of(&Rc::new_cyclic(|itself| Ring(itself.clone()))).unwrap();
    let forest = ring();
    assert_eq!(forest.nodes().count(), 1);
    let again = forest.trees().next().unwrap().sons().nth(1).unwrap();
    assert_eq!(again.ancestors().count(), 1);
    assert!(forest == ring());
}
