//! The lines and the comments of what is rewritten or deleted, and quotations of several lines.

use super::{SWAP, in_example, rewrites, rewrites_in};

#[test]
fn a_quotation_of_an_indented_language_may_be_laid_out_in_any_usual_way() {
    let quotations = [
        "<s< if $a$:\n    new($a$)\nelse:\n    pass >>",
        "<s<\n  if $a$:\n      new($a$)\n  else:\n      pass\n>>",
        "<s<\r\n\tif $a$:\r\n\t    new($a$)\r\n\telse:\r\n\t    pass\r\n>>",
        "\n  <s< if $a$:\n      new($a$)\n  else:\n      pass >>",
        "\n<:statement< if $a$:\n                 new($a$)\n             else:\n                 pass >>",
    ];
    let (short, long) = (
        "def f():\n    old(1)\n",
        "def f():\n    if 1:\n        new(1)\n    else:\n        pass\n",
    );
    for quotation in quotations {
        rewrites_in("python", &format!("<s< old($a$) >> -> {quotation}"), &[(short, long)]);
        rewrites_in("python", &format!("{quotation} -> <s< old($a$) >>"), &[(long, short)]);
    }
    rewrites_in(
        "python",
        "<s< $f$ = lambda: $r$ >> -> <s< def $f$():\n    return $r$ >>",
        &[("if x:\n    b = lambda: 1\n", "if x:\n    def b():\n        return 1\n")],
    );
}

#[test]
fn an_error_in_a_quotation_of_several_lines_has_its_place() {
    in_example("python", "<s< old() >> -> <s<\n    if x:\n        new(=)\n>>", "old()\n")
        .refused(&["r.rules:3:13"]);
}

#[test]
fn a_string_of_several_lines_in_a_replacement_is_not_indented() {
    rewrites(
        "<e< old() >> -> <e< new[[a\n b]] >>",
        &[("do\n  old()\nend", "do\n  new[[a\n b]]\nend")],
    );
}

#[test]
fn a_renamed_call_keeps_its_lines() {
    for text in [
        "x = old(\n    a,  # one\n\n    # two\n    b,\n    # last\n)\n",
        "x = old(  # why\n    a, b\n)\n",
        "x = old(a,  # one\n        b)\n",
        "x = old(\n    a, b)\n",
        "if x:\n\told(\n\t\ta,\n\t\tb\n\t)\n",
    ] {
        for arguments in ["$a$, $b$", "$**all$", "$a$, $**rest$"] {
            let rule = format!("<e< old({arguments}) >> -> <e< new({arguments}) >>");
            rewrites_in("python", &rule, &[(text, &text.replace("old", "new"))]);
        }
    }
    rewrites(
        "<e< $x$:old($a$):next() >> -> <e< $x$:new($a$):next() >>",
        &[(
            "y = x -- one\n  :old(1) -- two\n  :next()",
            "y = x -- one\n  :new(1) -- two\n  :next()",
        )],
    );
}

#[test]
fn arguments_that_are_lined_up_stay_so() {
    for arguments in ["$a$, $b$", "$**all$"] {
        rewrites_in(
            "python",
            &format!("<e< old({arguments}) >> -> <e< longer({arguments}) >>"),
            &[
                ("x = old(a,\n        b)\n", "x = longer(a,\n           b)\n"),
                ("x = old(g(a,\n          b), c)\n", "x = longer(g(a,\n             b), c)\n"),
                ("x = old(a,\n    b)\n", "x = longer(a,\n    b)\n"),
            ],
        );
    }
}

#[test]
fn items_that_move_take_their_lines_and_comments() {
    rewrites(
        SWAP,
        &[(
            "old(\n  -- first\n  1, -- one\n  2 -- two\n)",
            "new(\n  2, -- two\n  -- first\n  1 -- one\n)",
        )],
    );
    let text = "old(\n    a,  # one\n    b,  # two\n)\n";
    for (replacement, wanted) in [
        ("new($b$)", "new(\n    b,  # two\n)\n"),
        ("new($a$, 0)", "new(\n    a,  # one\n    0,  # two\n)\n"),
        ("new(g($a$), k=$b$)", "new(\n    g(a),  # one\n    k=b,  # two\n)\n"),
        ("g(new($a$, $b$), 0)", "g(new(\n    a,  # one\n    b,  # two\n), 0)\n"),
        ("[$b$, $a$]", "[\n    b,  # two\n    a  # one\n]\n"),
        ("$a$ + $b$", "# one\n# two\na + b\n"),
    ] {
        let rule = format!("<e< old($a$, $b$) >> -> <e< {replacement} >>");
        rewrites_in("python", &rule, &[(text, wanted)]);
    }
}

#[test]
fn a_new_item_gets_a_line_in_a_list_of_lines() {
    rewrites_in(
        "python",
        "<e< f($**a$) >> -> <e< f($**a$, k=1) >>",
        &[
            ("f(\n    a,  # one\n    b,\n)\n", "f(\n    a,  # one\n    b,\n    k=1,\n)\n"),
            ("f(a,\n  b)\n", "f(a,\n  b,\n  k=1)\n"),
            ("f(\n    a, b\n)\n", "f(\n    a, b, k=1\n)\n"),
            ("f(a, b)\n", "f(a, b, k=1)\n"),
        ],
    );
    rewrites(
        "<s< do $statement:**b$ end >> -> <s< do enter() $statement:**b$ leave() end >>",
        &[("do -- why\n  a() -- one\nend", "do -- why\n  enter()\n  a() -- one\n  leave()\nend")],
    );
    rewrites_in(
        "protobuf",
        "<:message< message $n$ { reserved 9; $**m$ } >> -> \
         <:message< message $n$ { reserved 9; $**m$ bool b = 2; } >>",
        &[
            (
                "message M {\n  reserved 9;\n  // A.\n  int32 a = 1; // one\n}\n",
                "message M {\n  reserved 9;\n  // A.\n  int32 a = 1; // one\n  bool b = 2;\n}\n",
            ),
            ("message M { reserved 9; }\n", "message M { reserved 9; bool b = 2; }\n"),
        ],
    );
}

#[test]
fn a_deleted_item_takes_its_own_comments() {
    rewrites_in(
        "python",
        "alias(\"gone\") -> []",
        &[
            (
                "from m import (\n    a,  # one\n    gone,  # two\n    b,\n)\n",
                "from m import (\n    a,  # one\n    b,\n)\n",
            ),
            (
                "from m import (\n    a,  # one\n    # Two.\n    gone  # two\n)\n",
                "from m import (\n    a  # one\n)\n",
            ),
            ("from m import a, gone  # both\n", "from m import a  # both\n"),
        ],
    );
    rewrites_in(
        "protobuf",
        "field{name: \"gone\"} -> []",
        &[(
            "message M {\n  // A.\n  bool a = 1;\n\n  // Gone.\n  bool gone = 2;\n\n  // B.\n  bool b = 3;\n}\n",
            "message M {\n  // A.\n  bool a = 1;\n\n  // B.\n  bool b = 3;\n}\n",
        )],
    );
}

#[test]
fn a_deleted_item_leaves_headings_and_no_spare_blank_line() {
    rewrites(
        "<s< log() >> -> []",
        &[
            ("a()\n-- Heading\nlog()\nb()\n", "a()\n-- Heading\nb()\n"),
            ("-- Licence\nlog()\n\nb()\n", "-- Licence\n\nb()\n"),
            ("a()\n-- Apart\n\nlog()\n\nb()\n", "a()\n-- Apart\n\nb()\n"),
            ("do\n  log()\n\n  a()\n\n  log()\nend\n", "do\n  a()\nend\n"),
            ("a()\nlog()\n\nb()\n", "a()\n\nb()\n"),
        ],
    );
}

#[test]
fn an_item_is_deleted_at_either_end_of_a_hole() {
    let rest = "new(\n    a,  # one\n)\n";
    rewrites_in(
        "python",
        "<e< old($**a$) >> -> <e< new($**a$) >>; <e< gone >> -> []",
        &[
            ("old(\n    gone,  # two\n    a,  # one\n)\n", rest),
            ("old(\n    a,  # one\n    gone,  # two\n)\n", rest),
            ("old(gone, a, gone, b, gone), old(gone)\n", "new(a, b), new()\n"),
        ],
    );
}

#[test]
fn the_last_comment_of_an_indented_block_moves_with_it() {
    rewrites_in(
        "python",
        "<s< if not $c$:\n    $**a$\nelse:\n    $**b$ >> -> <s< if $c$:\n    $**b$\nelse:\n    $**a$ >>",
        &[(
            "if not x:\n    a()  # one\nelse:\n    b()  # two\nc()\n",
            "if x:\n    b()  # two\nelse:\n    a()  # one\nc()\n",
        )],
    );
}

#[test]
fn an_indented_text_moves_as_a_whole() {
    rewrites_in(
        "yaml",
        "<:entry< run: $x$ >> -> <:entry<\n  step:\n    run: $x$\n    note: |\n      new\n        text\n>>",
        &[(
            "job:\n  run: |\n    a\n      b\n",
            "job:\n  step:\n    run: |\n      a\n        b\n    note: |\n      new\n        text\n",
        )],
    );
}
