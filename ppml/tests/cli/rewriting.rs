//! `ppml rewrite`

mod lines;
mod mending;
mod sublists;

use crate::{Folder, Outcome, repository};

/// `name` is that of a file that has `text`.
fn apply(name: &str, rules: &str, text: &str) -> Outcome {
    Folder::empty()
        .with("r.rules", rules)
        .with(name, text)
        .run(&format!("rewrite --rules r.rules {name}"))
}

/// `rules` have `<e<` for `<:expression<` and `<s<` for `<:statement<`.
fn lua(rules: &str, text: &str) -> Outcome {
    apply("a.lua", &rules.replace("<e<", "<:expression<").replace("<s<", "<:statement<"), text)
}

#[track_caller]
fn rewrites(rules: &str, cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        let outcome = lua(rules, text);
        assert_eq!(
            (outcome.out.as_str(), outcome.err.as_str(), outcome.status),
            (*wanted, "", 0),
            "{text:?}"
        );
    }
}

/// Checks a rewrite in the language of an example, such as `python`.
#[track_caller]
fn rewrites_in(example: &str, rules: &str, cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        let outcome = in_example(example, rules, text);
        assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (*wanted, ""), "{text:?}");
    }
}

fn in_example(example: &str, rules: &str, text: &str) -> Outcome {
    let grammar = repository().join(format!("examples/{example}/{example}.grammar"));
    let rules = rules.replace("<e<", "<:expression<").replace("<s<", "<:statement<");
    let folder = Folder::empty().with("r.rules", rules).with("text", text);
    folder.run(&format!("rewrite --rules r.rules --grammar '{}' text", grammar.display()))
}

const SWAP: &str = "<e< old($a$, $b$) >> -> <e< new($b$, $a$) >>";

#[test]
fn all_else_keeps_its_bytes() {
    rewrites(
        SWAP,
        &[
            (
                "local   x=old(1, f( 2 ))  -- keep\nprint( 'old(1, 2)' )",
                "local   x=new(f( 2 ), 1)  -- keep\nprint( 'old(1, 2)' )",
            ),
            ("x = old(1) \t\n\n\n", "x = old(1) \t\n\n\n"),
            (
                "\u{feff}x = old('é', {\r\n})\r\ny = 1\r\n",
                "\u{feff}x = new({\r\n}, 'é')\r\ny = 1\r\n",
            ),
            ("a = 1\r\nx = old(1, 2)\nb = 2\r\n", "a = 1\r\nx = new(2, 1)\nb = 2\r\n"),
        ],
    );
    let folder =
        Folder::empty().with("r.rules", "\"old\" -> \"new\"").with("a.lua", b"old = '\xe9'\n");
    assert_eq!(folder.run("rewrite --write --encoding latin1 --rules r.rules a.lua").status, 0);
    assert_eq!(folder.bytes("a.lua"), b"new = '\xe9'\n");
}

#[test]
fn comments_go_with_their_holes_or_else_above() {
    rewrites(
        SWAP,
        &[
            ("old(--[[a]] 1, f(--[[in]] 2) --[[b]])\n", "new(f(--[[in]] 2) --[[b]], --[[a]] 1)\n"),
            ("do\n  x = old -- one\n  (1, 2)\nend\n", "do\n  x = new -- one\n  (2, 1)\nend\n"),
            ("do\n  x = old(1, -- one\n    2)\nend\n", "do\n  -- one\n  x = new(2,\n    1)\nend\n"),
        ],
    );
}

#[test]
fn carried_lines_are_indented_for_their_new_place() {
    let text = "do\n  if x then -- why\n    -- first\n    a([[\n  raw]]) -- one\n\n    b()\n    \
     -- last\n  end\nend\n";
    rewrites(
        "<s< if $c$ then $**b$ end >> -> <s<\n    while $c$ do\n      do\n        $**b$\n      \
         end\n    end\n  >>",
        &[(
            text,
            "do\n  -- why\n  while x do\n    do\n      -- first\n      a([[\n  raw]]) -- \
             one\n\n      b()\n      -- last\n    end\n  end\nend\n",
        )],
    );
    rewrites(
        "<s< if $_$ then $statement:**b$ end >> -> **b",
        &[(text, "do\n  -- why\n  -- first\n  a([[\n  raw]]) -- one\n\n  b()\n  -- last\nend\n")],
    );
    rewrites(
        "<s< if $c$ then $b$ end >> -> <s< while $c$ do $b$ end >>",
        &[
            (text, &text.replace("if x then", "while x do")),
            ("if x then a() end", "while x do a() end"),
        ],
    );
}

#[test]
fn blocks_that_change_places_keep_their_lines() {
    rewrites(
        "<s< if not ($c$) then $a$ else $b$ end >> -> <s< if $c$ then $b$ else $a$ end >>",
        &[(
            "do\n  if not (x or\n   y) then\n    a() -- one\n  else\n    b()\n    c()\n  end\n\
             end\n",
            "do\n  if x or\n   y then\n    b()\n    c()\n  else\n    a() -- one\n  end\nend\n",
        )],
    );
}

#[test]
fn a_list_keeps_its_own_lines() {
    let text = "x = old(\n  1, -- a\n  2 -- b\n)\n";
    rewrites("<e< old($**a$) >> -> <e< new($**a$) >>", &[(text, &text.replace("old", "new"))]);
    rewrites(
        "<e< old($**a$) >> -> <e< new(c, $**a$) >>",
        &[
            (text, "x = new(\n  c,\n  1, -- a\n  2 -- b\n)\n"),
            ("x = old() + old(1,2)", "x = new(c) + new(c, 1,2)"),
        ],
    );
    rewrites(
        "<e< old($**a$) >> -> <e< new($**a$, c) >>",
        &[(text, "x = new(\n  1, -- a\n  2, -- b\n  c\n)\n"), ("old()", "new(c)")],
    );
    rewrites(
        "<e< old{$**a$} >> -> <e< new{$**a$} >>",
        &[("old{\n  1,\n  2,\n}", "new{\n  1,\n  2,\n}")],
    );
}

#[test]
fn brackets_and_spaces_are_added_only_where_needed() {
    rewrites(
        "<e< double($a$) >> -> <e< $a$ * 2 >>",
        &[
            ("x = double(a + b) + double(c)", "x = (a + b) * 2 + c * 2"),
            ("x = double(a) ^ 2", "x = (a * 2) ^ 2"),
            ("x = double(double(a - 1))", "x = (a - 1) * 2 * 2"),
        ],
    );
    rewrites(
        "<e< neg($a$) >> -> <e< -$a$ >>",
        &[("x=neg(-1) y=1-neg(2) z=neg(3) w=neg(1+2)", "x=- -1 y=1- -2 z=-3 w=-(1+2)")],
    );
    rewrites("<e< ($a$) >> -> *a", &[("return(1)", "return 1")]);
}

#[test]
fn a_deleted_item_takes_its_separator_and_its_line() {
    rewrites(
        "<e< 0 >> -> []",
        &[
            ("f(0, 1) f(1, 0, 2) f(1, 0) f(0) f(0, 0)", "f(1) f(1, 2) f(1) f() f()"),
            ("t = {\n  0,\n  1,\n  0,\n}\n", "t = {\n  1,\n}\n"),
        ],
    );
    rewrites(
        "<s< log($**_$) >> -> []",
        &[("do\n  log(1)\n  log(2); f()\n  log(3) -- why\nend\n", "do\n  f()\nend\n")],
    );
    let json = apply(
        "a.json",
        r#"<:member< "a": $_$ >> -> []"#,
        "{\"a\": 1, \"b\": {\"c\": 1,\n \"a\": 2}}\n",
    );
    assert_eq!(json.text(), r#"{"b": {"c": 1}}"#);
}

#[test]
fn what_cannot_be_done_safely_is_refused_at_its_place() {
    lua("<e< 2 >> -> []", "x = 1\ny = 1 + 2\n")
        .refused(&["would not have the intended tree", "a.lua:2:"]);
    lua("<e< old($a$) >> -> *a", "x = old(1)\nold(f)\n").refused(&["would not parse", "a.lua:2:1"]);
    lua(SWAP, "x = old(1, 2) +").refused(&["a.lua:1:16"]);
}

#[test]
fn bad_rules_are_refused() {
    for (rules, piece) in [
        ("", "has no rule"),
        ("old($a) -> new($a)", "r.rules:1:5"),
        ("<e< old($a$) >> -> <e< new($b$) >>", "does not bind `b`"),
        ("<:expr< 1 >> -> []", "no rule `expr`"),
        ("<e< old( >> -> []", "r.rules:1:"),
        ("plus(*a, *b) -> *a", "no operator `plus`"),
    ] {
        lua(rules, "x = 1").refused(&[piece]);
    }
    assert_eq!(Folder::empty().run("rewrite _ a.lua").status, 2);
}

#[test]
fn the_first_rule_whose_condition_holds_is_used() {
    let rules = r#"
        function is_short is is_short(*name) = length(*name) < 3; end;
        <e< $a$ == nil >> where *a in {chain(*name)} and is_short(*name) -> <e< not $a$ >>;
        "=="(*a, nil()) -> "~="[*a, <e< true >>];
        number *n -> number[text(length(*n))];"#;
    rewrites(rules, &[("f(a == nil, long==nil, 1000)", "f(not a, long ~= true, 4)")]);
}

#[test]
fn holes_are_rewritten_too_and_replacements_never() {
    rewrites(SWAP, &[("x = old(old(1, 2), old(3, 4))", "x = new(new(4, 3), new(2, 1))")]);
    rewrites("<e< f($a$) >> -> <e< f(f($a$)) >>", &[("x = f(f(1))", "x = f(f(f(f(1))))")]);
    rewrites(
        "<e< f(g($a$)) >> -> <e< h($a$) >>; <e< g($a$) >> -> <e< 0 >>",
        &[("x = f(g(1)), g(2)", "x = h(1), 0")],
    );
}

#[test]
fn runaway_nesting_is_refused() {
    let nested = |depth| format!("x = {}1{}", "f(".repeat(depth), ")".repeat(depth));
    rewrites("<e< f($a$) >> -> <e< g($a$) >>", &[(&nested(5000), &nested(5000).replace('f', "g"))]);
    lua("<e< f($a$) >> -> <e< g($a$) >>", &nested(10_100)).refused(&["too many matches"]);
    lua("<e< f($a$) >> -> <e< g($a$, $a$) >>", &nested(40)).refused(&["too many matches"]);
}

#[test]
fn an_indented_language_gets_its_blocks_right() {
    let rules = "<:compound< if $expression:c$: $simple:**b$ >> -> <:compound< while \
     $expression:c$: $simple:**b$ >>";
    let text = "def f():\n    if a:  # why\n        b()\n        c()\n    d()\n";
    let grammar = repository().join("examples/python/python.grammar");
    let folder = Folder::empty().with("r.rules", rules).with("a.py", text);
    let outcome =
        folder.run(&format!("rewrite --rules r.rules --grammar '{}' a.py", grammar.display()));
    assert_eq!(outcome.text() + "\n", text.replace("if", "while"));
}

#[test]
fn a_folder_is_checked_and_written_as_by_fmt() {
    let folder = Folder::empty()
        .with("a.lua", "x = old(1)\n")
        .with("sub/b.lua", "old(2)\n")
        .with("c.lua", "y  =  1\n")
        .with("d.json", "[ 1 ]");
    let rule = "'<:expression< old($a$) >>' '*a'";
    let checked = folder.run(&format!("rewrite --check {rule} a.lua c.lua"));
    assert!(
        checked.status == 1 && checked.out.ends_with("-x = old(1)\n+x = 1\n"),
        "{}",
        checked.out
    );
    let written = folder.run(&format!("rewrite --write {rule} ."));
    assert!(
        written.status == 1
            && written.err.contains("b.lua:1:1")
            && written.err.contains("1 of 3 files changed")
    );
    let texts = ["a.lua", "sub/b.lua", "c.lua", "d.json"]
        .map(|name| String::from_utf8(folder.bytes(name)).unwrap());
    assert_eq!(texts, ["x = 1\n", "old(2)\n", "y  =  1\n", "[ 1 ]"]);
}

#[test]
fn python_is_never_rewritten_to_what_python_refuses() {
    let example = repository().join("examples/python");
    let rewrite = |rule: &str, text: &str| {
        let folder = Folder::empty().with("r.rules", rule).with("a.py", text);
        folder.run(&format!(
            "rewrite --grammar '{}/python.grammar' --rules r.rules a.py",
            example.display()
        ))
    };
    let longer = "<:expression< sum($a$) >> -> <:expression< total($a$, 0) >>";
    assert_eq!(rewrite(longer, "n = sum(x for x in y)\n").text(), "n = total((x for x in y), 0)");
    assert_eq!(rewrite(longer, "f'{sum(a)} sum(a)'\n").text(), "f'{total(a, 0)} sum(a)'");
    rewrite(longer, "n = sum(v=3)\n").refused(&["would not parse"]);
}

#[test]
fn unusual_brackets_group_and_unusual_separators_go_with_their_items() {
    for (rule, text, wanted) in [
        (
            "<:value=< twice<<$x$>> >=> -> <:value< $x$ * two >>",
            "a = twice<<b + c>>!",
            "a = «b + c» * two!",
        ),
        (
            "name(\"old\") -> []",
            "a = [|b | old | c|]! d = f<<e | old>>!",
            "a = [|b | c|]! d = f<<e>>!",
        ),
        ("<:value=< f<<$**x$>> >=> -> <:value< [|a | $**x$|] >>", "b = f<<>>!", "b = [|a|]!"),
    ] {
        let folder = Folder::empty()
            .with("g.grammar", crate::deriving::UNUSUAL)
            .with("r.rules", rule)
            .with("t", text);
        let outcome = folder.run("rewrite --grammar g.grammar --rules r.rules t");
        assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (wanted, ""), "{text}");
    }
}
