//! Where `fmt` puts comments and blank lines, what they can ask for, and what a spec can say of
//! them.

use crate::{Folder, formats};

const BLOCKS: &str = r#"grammar b is
  comment = /\/\/[^\n]*/ | fenced(/\/\*/, "*/");
  word = anycase(/[a-z]\w*/);
  file = entry* -> file;
  entry = "use" separated1(word, ",") ","? ";" -> use | word "{" entry* "}" -> block
    | word "=" value ";" -> set;
  value = /\d+/ | word | /'\w*'|"\w*"/ -> string | "(" value ")" -> paren
    | "[" separated(value, ",") ","? "]" -> list;
end"#;

const SPEC: &str = r#"
file[**e] -> [<v> (**e)];
block[*name, **e] -> [<v1 2> [<h 1> *name "{"] (**e) <0> "}"];
set(*k, *v) -> [<h 1> *k "=" *v <0> ";"];
use[*first, **rest] -> [<hov 1, 2> "use" <h 1> *first (<h> "," **rest) <h> ";"];
string *s -> *s;
paren(*x) -> [<h> "(" *x ")"];
list[*first, **rest] -> [<hov1 1, 2> "[" <0> *first (<h> "," **rest) <0, 0> "]"];
"#;

/// With `rules` before the usual ones.
fn folder(rules: &str, text: &str) -> Folder {
    Folder::new([rules, SPEC].concat(), text).with("b.grammar", BLOCKS)
}

const FMT: &str = "fmt --grammar b.grammar --spec s.ppml t.sexp";

/// Checks that each text is formatted as wanted, and that what is wanted stays so.
#[track_caller]
fn prints(rules: &str, cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        for text in [text, wanted] {
            assert_eq!(folder(rules, text).run(FMT).text(), *wanted, "{text:?}");
        }
    }
}

#[test]
fn a_comment_moves_no_other_line() {
    formats(
        "lua",
        &[
            ("--[[ licence ]] x = 1\ny = 2\n", "--[[ licence ]] x = 1\ny = 2\n"),
            ("local x = -- why\ncompute(1)\n", "local x = -- why\n    compute(1)\n"),
            ("local -- why\nx\n", "local -- why\n    x\n"),
            ("t = { -- none\n}", "t = { -- none\n}\n"),
            ("t = {\n    a = 1,\n\n    -- b = 2,\n}\n", "t = {\n    a = 1,\n\n    -- b = 2,\n}\n"),
            (
                "run(\n-- the name\n'job',\n-- the work\nfunction() go() end)",
                "run(\n    -- the name\n    'job',\n    -- the work\n    function()\n        \
                 go()\n    end\n)\n",
            ),
        ],
    );
}

#[test]
fn nor_does_it_choose_another_layout() {
    let kept = [
        "local hex =\n    red\n        and format(\n            -- why\n            \
         first_long_argument,\n            second_long_argument\n        )\n        or none\n",
        "run(\n    {\n        -- why\n        first_long_item,\n        second_long_item,\n    \
         },\n    function()\n        go()\n    end\n)\n",
    ];
    for text in kept {
        let bare =
            String::from_iter(text.split_inclusive('\n').filter(|line| !line.contains("--")));
        formats("lua --width 36", &[(&bare, &bare), (text, text)]);
    }
    // A comment above `end` stays at its indentation if that starts a line anyway.
    let empty = "x = function()\n-- why\nend\n";
    formats("lua", &[(empty, "x = function()\n    -- why\nend\n")]);
    formats("lua --width 16", &[(empty, empty)]);
    // Where the line would not break, the comment still makes it.
    formats("lua", &[("t = { a,\n-- why\nb }", "t = {\n    a,\n    -- why\n    b,\n}\n")]);
}

#[test]
fn a_comment_under_offside_does_not_get_the_text_refused() {
    let grammar = r#"grammar g is blank = / +/; comment = /--[^\n]*/; word = /[a-z]+/;
        file = aligned(offside(word "=" e ("where" file)?) -> bind) -> file;
        e = word | "(" e ")" -> group; end"#;
    let spec = r#"file[**b] -> [<v> (**b)]; bind[*n, *e, **w] -> [<h 1> *n "=" *e ("where" **w)];
        group(*e) -> [<h> "(" *e ")"];"#;
    let cases = [
        ("x  = ( a -- why\n )\ny  = b", "x = (a -- why\n  )\ny = b"),
        // No line can be indented far enough, so that binding stays as it is.
        (
            "x = a where y  = (b -- why\n              )\nz  = c",
            "x = a where y  = (b -- why\n              )\nz = c",
        ),
    ];
    for (text, wanted) in cases {
        for text in [text, wanted] {
            assert_eq!(Folder::new(spec, text).with("b.grammar", grammar).run(FMT).text(), wanted);
        }
    }
    // A fault of the spec is still one, in a text with comments.
    let wrong = Folder::new(format!("group(*e) -> *e; {spec}"), "x = (a -- why\n )")
        .with("b.grammar", grammar);
    wrong.run(FMT).refused(&["would change the tree"]);
}

#[test]
fn its_indentation_says_which_block_a_comment_is_in() {
    let text = "if a then\n  one()\n  -- last\n-- about b\nelseif b then\ntwo()\n-- end\nend\n";
    let wanted = "if a then\n    one()\n    -- last\n-- about b\nelseif b then\n    two()\n    \
     -- end\nend\n";
    formats("lua", &[(text, wanted)]);
    let grammar = r#"grammar i is blank = /[ \t]+/; comment = /#[^\n]*/; file = lines(s) -> list;
        s = "if" ":" body (newline() "else" ":" body)? -> if | /\w+/;
        body = indented(s) -> list; end"#;
    let spec = r#"list[**s] -> [<v> (**s)]; if(*a, *b) -> [<v1 4> "if:" *a <0> "else:" *b];"#;
    let folder =
        Folder::new(spec, "if:\n a\n # inside\n# about else\nelse:\n b\n # inside\n# after\n");
    assert_eq!(
        folder.with("b.grammar", grammar).run(FMT).text(),
        "if:\n    a\n    # inside\n# about else\nelse:\n    b\n    # inside\n# after"
    );
}

#[test]
fn a_comment_of_several_lines_moves_as_a_whole() {
    prints(
        "",
        &[
            (
                "a {\n     /**\n      * doc\n      */\n x=1; }",
                "a {\n  /**\n   * doc\n   */\n  x = 1;\n}",
            ),
            ("x=1; /* one\n        two */\ny=2;", "x = 1; /* one\n          two */\ny = 2;"),
            ("a {\n    /* one\nleft */\nx=1; }", "a {\n  /* one\nleft */\n  x = 1;\n}"),
        ],
    );
}

#[test]
fn a_spec_sets_the_gap_before_comments_and_lines_them_up() {
    let text = "a=1; // one\nlong=22;// two\nb=3;\nc=4; // three";
    prints(
        "setting comment-gap = 2;",
        &[(text, "a = 1;  // one\nlong = 22;  // two\nb = 3;\nc = 4;  // three")],
    );
    prints(
        "setting align-comments = true;",
        &[(text, "a = 1;     // one\nlong = 22; // two\nb = 3;\nc = 4; // three")],
    );
    let long = format!("a = [1, 2]; // {}", "x".repeat(68));
    prints("", &[(&long, &long)]);
    prints(
        "setting count-comments = true;",
        &[(&long, &long.replace("[1, 2]", "[\n  1,\n  2\n]"))],
    );
    let pragma = long.replace("// xxxxxxx", "// NOLINT ");
    prints("setting count-comments = true; pragma = \"nolint\";", &[(&pragma, &pragma)]);
    folder("setting coment-gap = 2;", "").run(FMT).refused(&["no setting", "`comment-gap`"]);
    folder("setting comment-gap = 0;", "").run(FMT).refused(&["from 1 to 100"]);
}

#[test]
fn comments_fence_what_keeps_its_layout() {
    prints(
        "setting fmt-skip-next = \"keep it\";",
        &[
            (
                "a{x=1;\n// fmt: off\ny   =   2;\nzz  =  30;\n// fmt: on\nw=4;}",
                "a {\n  x = 1;\n  // fmt: off\n  y   =   2;\n  zz  =  30;\n  // fmt: on\n  w = \
                 4;\n}",
            ),
            ("a{\n  // fmt: off\n  y  =2;\n}\nw=4;", "a {\n  // fmt: off\n  y  =2;\n}\nw = 4;"),
            ("x   =   1;  // fmt: skip\ny=2;", "x   =   1;  // fmt: skip\ny = 2;"),
            (
                "x=[\n[1,  2], /* fmt: skip */\n[3,  4]];",
                "x = [\n  [1,  2], /* fmt: skip */\n  [3, 4]\n];",
            ),
            ("// keep it\nx  = [1,\n  2];\ny=2;", "// keep it\nx  = [1,\n  2];\ny = 2;"),
            ("// we do not say fmt: off here\nx=1;", "// we do not say fmt: off here\nx = 1;"),
        ],
    );
    prints(
        "setting fmt-off = \"formatter:off\"; fmt-skip = \"keep!\";",
        &[
            ("// @formatter:off\nx  =1;", "// @formatter:off\nx  =1;"),
            ("x  =1; // keep!\ny  =2; // keep", "x  =1; // keep!\ny = 2; // keep"),
        ],
    );
    formats(
        "lua",
        &[
            (
                "-- stylua: ignore\nm = {\n  1, 0,\n}\nx=1",
                "-- stylua: ignore\nm = {\n  1, 0,\n}\nx = 1\n",
            ),
            (
                "-- stylua: ignore start\na  =1\nb  =2\n-- stylua: ignore end\nx=1",
                "-- stylua: ignore start\na  =1\nb  =2\n-- stylua: ignore end\nx = 1\n",
            ),
        ],
    );
    formats("sexp", &[("(a  b)\n; fmt: off\n(c  d)", "(a b)\n; fmt: off\n(c  d)\n")]);
}

#[test]
fn a_spec_asks_how_the_source_was_laid_out() {
    let open = |condition: &str| {
        format!(
            "*l where *l in {{list[*x, **y]}} and {condition} -> [<v1 2> \"[\" *x (<h> \",\" \
             **y) <h> \",\" <0> \"]\"];"
        )
    };
    let (opened, closed) = ("x = [\n  1,\n  2,\n];", ("x=[1,2];", "x = [1, 2];"));
    prints(&open("starts_line(*x)"), &[("x=[\n1,2];", opened), closed]);
    prints(&open("token_after(nth(*l, -1)) = \",\""), &[("x=[1,2,];", opened), closed]);
    prints(&open("length(tokens(*l)) > length(*l) + 1"), &[("x=[1,2,];", opened), closed]);
    prints(&open("has_comment(*l)"), &[("x=[/*a*/1,2];", "x = [\n  /*a*/ 1,\n  2,\n];"), closed]);
    let rule = "file[*a, *b] where blank_lines(*b) > 1 -> [<v 0, 3> *a *b];";
    prints(
        rule,
        &[("a=1;\n\n\nb=2;", "a = 1;\n\n\n\nb = 2;"), ("a=1;\n\nb=2;", "a = 1;\n\nb = 2;")],
    );
}

#[test]
fn a_spec_prints_a_node_as_it_was_written() {
    let rule = "*l where *l in {list} -> verbatim(source_text(*l));";
    prints(rule, &[("x=[1 ,/*a*/2]; // b", "x = [1 ,/*a*/2]; // b")]);
    assert_eq!(crate::render("a(*x) -> source_text(*x)", "(a (b  1))", ""), "(b  1)");
}

#[test]
fn a_spec_drops_keeps_or_forces_blank_lines() {
    let text = "a=1;\n\n\n\nb=2;\n// about c\nc=3;";
    prints("file[**e] -> [<v 0, 0, 0> (**e)];", &[(text, "a = 1;\nb = 2;\n// about c\nc = 3;")]);
    prints(
        "file[**e] -> [<v 0, 0, 2> (**e)];",
        &[(text, "a = 1;\n\n\nb = 2;\n// about c\nc = 3;")],
    );
    prints("file[**e] -> [<v 0, 1> (**e)];", &[(text, "a = 1;\n\nb = 2;\n\n// about c\nc = 3;")]);
}

#[test]
fn a_change_is_refused_until_it_is_declared() {
    let changes = [
        ("paren(*x) -> *x;", "paren(*x) = *x", "x = ((1 // one\n));", "x = 1; // one"),
        (
            "string *s -> replace(*s, \"'\", '\"');",
            "string *s = string[slice(*s, 2, -2)]",
            "x = /*a*/ 'b' /*c*/;",
            "x = /*a*/ \"b\" /*c*/;",
        ),
    ];
    for (rule, clause, text, wanted) in changes {
        folder(rule, text).run(FMT).refused(&["would change the tree", "declare it", "`harmless "]);
        prints(&format!("harmless {clause}; {rule}"), &[(text, wanted)]);
    }
    folder("paren(*x) -> *x;", "x = (1);").run(FMT).refused(&["`harmless paren(*x) = *x;`"]);
    // A declaration allows nothing else.
    let rules = "harmless string *s = string[slice(*s, 2, -2)]; string *s -> upper(*s);";
    folder(rules, "x = 'b';").run(FMT).refused(&["would change the tree"]);
    folder(
        "harmless paren(*x) = list[*x]; harmless list[*x] = paren[*x]; paren(*x) -> *x;",
        "x=(1);",
    )
    .run(FMT)
    .refused(&["loop"]);
    // A keyword's letter case and a last comma are in no tree.
    prints("", &[("USE /*a*/ x, /*b*/ ;", "use /*a*/ x /*b*/;")]);
}

#[test]
fn comments_travel_with_sorted_items() {
    let rule =
        "file[**e] where **e <> sort(**e) -> case sort(**e) of [**s] -> [<v> (**s)] end case;";
    let text = "// heading\n\n// about c\nc=3; // three\na=1;\n/* about b */ b=2; // two";
    folder(rule, text).run(FMT).refused(&["`harmless file[**x] = file[sort(**x)];`"]);
    let wanted = "// heading\n\na = 1;\n/* about b */ b = 2; // two\n// about c\nc = 3; // three";
    prints(&format!("harmless file[**x] = file[sort(**x)]; {rule}"), &[(text, wanted)]);
}

#[test]
fn a_comment_above_a_node_does_not_travel_with_its_first_item() {
    let grammar = r#"grammar g is comment = /#.*/;
        s = ((separated1(/\w+/, ",") -> names) ";" -> rule)* -> s; end"#;
    let spec = r#"harmless names[**n] = names[sort(**n)]; s[**r] -> [<v> (**r)];
        rule(names[**n]) -> [<h> sorted[sort(**n)] ";"];
        sorted([*a, **b]) -> [<v> *a (<h> "," **b)];"#;
    let folder = Folder::new(spec, "x;\n# the rule\nc,\n# of b\nb, a;").with("b.grammar", grammar);
    assert_eq!(folder.run(FMT).text(), "x;\n# the rule\na,\n# of b\nb,\nc;");
}

#[test]
fn new_words_yield_to_a_specs_own() {
    let spec =
        "setting(*x) -> harmless(lines(*x)); harmless(*x) -> *x; lines(*x) -> [<h> \"<\" *x \">\"]";
    assert_eq!(crate::render(spec, "(setting a)", ""), "<a>");
    assert_eq!(
        crate::render("function matches is matches(_) = 1; end; a() -> matches(2)", "(a)", ""),
        "1"
    );
}

#[test]
fn a_comment_that_must_start_its_line_stays_there() {
    formats(
        "sexp",
        &[("(a (b\n#lang c\n d))", "(a\n  (b\n#lang c\n    d))\n"), ("a\n#lang \n", "a\n#lang\n")],
    );
}

/// Random texts have found these.
#[test]
fn comments_in_odd_places_are_stable() {
    formats(
        "sexp",
        &[("(a #| b\n  c |# #| d\n    e |# f)", "(a\n  #| b\n    c |# #| d\n    e |# f)\n")],
    );
    formats(
        "ppml",
        &[
            ("f([] --a\n!2,\n--b\n) -> x;", "f([] --a\n  !2\n  --b\n) ->\n  x;\n"),
            (
                "harmless a() = not not if b then c else d end.e;",
                "harmless a() = not not if b then c else d end if.e;\n",
            ),
        ],
    );
    formats(
        "lua --width 20",
        &[(
            "map(function(row --[[abcde]]) f() end)",
            "map(function(\n    row --[[abcde]]\n)\n    f()\nend)\n",
        )],
    );
    formats(
        "lua --printer derived",
        &[("f(); -- a\n-- b\n; g()", "f(); -- a\n  -- b\n  ;\ng()\n")],
    );
}

/// Formats `text` with a spec for the language whose brackets and separators are unusual.
fn with_unusual_signs(text: &str) -> String {
    let spec = r#"
file[**e] -> [<v> (**e)];
block[*name, **e] -> [<v1 2> [<h 1> *name "{|"] (**e) <0> "|}"];
set(*k, *v) -> [<h 1> *k "=" *v <0> "!"];
call[*f, *first, **rest] -> [<h> *f "<<" [<hv 1, 0> *first (<h 1> "|" **rest)] ">>"];
array[*first, **rest] -> [<hov1 1, 2> "[|" <0> *first (<h 1> "|" **rest) <0, 0> "|]"];
name(*x) -> *x;
"#;
    let folder = Folder::new(spec, text).with("b.grammar", crate::deriving::UNUSUAL);
    folder.run(FMT).text()
}

#[test]
fn an_unusual_separator_stays_with_its_item() {
    assert_eq!(with_unusual_signs("a = b # why\n!"), "a = b! # why");
    assert_eq!(with_unusual_signs("a = f<<b # why\n| c>>!"), "a = f<<b | # why\n       c>>!");
}

#[test]
fn a_comment_touches_an_unusual_opener() {
    assert_eq!(with_unusual_signs("a = [| /* why */ b|]!"), "a = [|/* why */ b|]!");
}

#[test]
fn an_unusual_closer_ends_a_fenced_region() {
    let text = "a = f<<\n# fmt: off\nb  |  c>> !\nd  =  e!";
    let printed = with_unusual_signs(text);
    assert!(printed.ends_with("b  |  c>>!\nd = e!"), "{printed}");
}
