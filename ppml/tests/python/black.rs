//! The formatter of the examples, beside `ruff format`.

use std::process::Command;

use imara_diff::{Algorithm, Diff, InternedInput};
use ppml::Source;

use crate::{installed, judge_by, own};

fn formatter() -> impl Fn(&str) -> String {
    let formatter = crate::formatter("python");
    move |text| {
        formatter.format(&Source::new("m.py", text), 88).unwrap_or_else(|error| panic!("{error}"))
    }
}

#[test]
fn quotes_commas_brackets_and_blank_lines_are_blacks() {
    let (format, long) = (formatter(), "a".repeat(40));
    let cases = [
        (
            r#"x = ['a', 'b"', 'it\'s', B'\'"', rb'\'', 0XFF, 1.E+5]"#,
            "x = [\"a\", 'b\"', \"it's\", b\"'\\\"\", rb\"\\'\", 0xFF, 1.0e5]\n".into(),
        ),
        ("f(a, b,); g(a, b)", "f(\n    a,\n    b,\n)\ng(a, b)\n".into()),
        ("x = ('a'\n f'{b}')", "x = f\"a{b}\"\n".into()),
        ("x = '\\1' '2'", "x = \"\\1\" \"2\"\n".into()),
        (
            &format!("def f():\n  '''a{}''' # c\n  return b in c", "\n  if".repeat(20)),
            format!("def f():\n    \"\"\"a{}\"\"\"  # c\n    return b in c\n", "\n    if".repeat(20)),
        ),
        ("with (  # c\n  a as b): pass", "with (  # c\n    a as b\n):\n    pass\n".into()),
        ("with (a as b): x = ( # c\n [1])", "with a as b:\n    x = (  # c\n        [1]\n    )\n".into()),
        ("class A( # c\n): pass", "class A(  # c\n):\n    pass\n".into()),
        (&format!("lambda a={long} or {long} or b: a"), format!("lambda a={long} or {long} or b: a\n")),
        (&format!("return *{long} + {long} + b"), format!("return *{long} + {long} + b\n")),
        ("if (a): return (b) # c", "if a:\n    return b  # c\n".into()),
        (
            "import a\nclass B():\n  ''' Doc.\n\n      More.\n  '''\n  def c(): ...\nd",
            "import a\n\n\nclass B:\n    \"\"\"Doc.\n\n    More.\n    \"\"\"\n\n    def c(): ...\n\n\nd\n"
                .into(),
        ),
        (
            &format!("total = {long} + {long} - 1"),
            format!("total = (\n    {long}\n    + {long}\n    - 1\n)\n"),
        ),
        (&format!("result = call({long}, {long})"), format!("result = call(\n    {long}, {long}\n)\n")),
    ];
    for (text, wanted) in cases {
        assert_eq!(format(text), wanted);
        assert_eq!(format(&wanted), wanted);
    }
}

/// Checks that each text is formatted as wanted, and that what is wanted stays so.
#[track_caller]
fn prints(cases: &[(&str, &str)]) {
    let format = formatter();
    for (text, wanted) in cases {
        assert_eq!(format(text), *wanted);
        assert_eq!(format(wanted), *wanted);
    }
}

#[track_caller]
fn keeps(texts: &[&str]) {
    prints(&Vec::from_iter(texts.iter().map(|&text| (text, text))));
}

#[test]
fn the_inside_of_an_f_string_stays_as_it_is() {
    keeps(&["print(f\"{\",\".join(names)}\")\n", "f'{a[\"b\"]+1}', t\"{a = }\"\n"]);
    prints(&[
        ("f(F'{a,b}', # why\n T'{c}')", "f(\n    f\"{a,b}\",  # why\n    t\"{c}\",\n)\n"),
        ("f(f'''{a # why\n}''')", "f(f'''{a # why\n}''')\n"),
    ]);
}

#[test]
fn newer_statements_are_spaced() {
    prints(&[
        ("type A[T:int=int,*U]=B[T]", "type A[T: int = int, *U] = B[T]\n"),
        ("def f [T,**P](a:T)->T: pass", "def f[T, **P](a: T) -> T:\n    pass\n"),
        ("class A[T](): pass", "class A[T]:\n    pass\n"),
        ("try: a\nexcept B,C: d", "try:\n    a\nexcept B, C:\n    d\n"),
    ]);
}

#[test]
fn what_would_mean_something_else_stays() {
    keeps(&["assert ok, (why := reason())\n", "with ((a, b)):\n    pass\n", "\"a \" \"b \"\n"]);
    prints(&[
        ("if a:\n    pass\n\\\n    b()\n", "if a:\n    pass\n    b()\n"),
        ("a = \\\n\\\n  1\n", "a = 1\n"),
        ("a\n'it\\'s'\n", "a\n\"it's\"\n"),
        ("'''\"a\"\nsaid \"b\"'''", "\"\"\" \"a\"\nsaid \"b\" \"\"\"\n"),
    ]);
}

#[test]
fn a_line_is_not_broken_for_its_pragma() {
    let call = "result = some_function(first_argument, second_argument, third_argument, fourth)";
    for pragma in
        ["type: ignore[attr-defined]", "noqa: E501,E502", "NOQA: E501,E502", "old name # noqa"]
    {
        keeps(&[&format!("{call}  # {pragma}\n")]);
    }
    for remark in ["noqanything else", "of any type: yes"] {
        assert!(
            formatter()(&format!("{call}  # {remark}\n")).ends_with(&format!("\n)  # {remark}\n"))
        );
    }
}

#[test]
fn comments_that_end_blocks_stay_at_their_depths() {
    keeps(&[
        "if a:\n    b()\n    # inner\n# outer\nc()\n",
        "for a in b:\n    if a:\n        b()\n        # 1\n    # 2\n# 3\nelse:\n    c()\n    # 4\n# 5\n",
    ]);
}

#[test]
fn a_comment_before_a_closing_bracket_stays_inside_the_call() {
    let long = "a".repeat(36);
    keeps(&[&format!("result = call(\n    {long}, {long}\n# why\n)\n")]);
}

#[test]
fn a_directive_keeps_whole_lines_and_blocks() {
    keeps(&["def  g(n:  int): return  n  # fmt: skip\n", "a  = 1;  b  = 2  # fmt: skip\n"]);
    prints(&[
        ("if  a :  # fmt: skip\n  b  = 1\n", "if  a :  # fmt: skip\n    b = 1\n"),
        (
            "d = {\n    a: b,\n    # fmt: off\n}\nx  =  1\n",
            "d = {\n    a: b,\n    # fmt: off\n}\nx = 1\n",
        ),
        (
            "f(\n    # fmt: off\n    a,  b\n) ; x  =  1\n",
            "f(\n    # fmt: off\n    a,  b\n)\nx = 1\n",
        ),
        (
            "def f():\n  # fmt: off\n  if  x:\n   a  = 1\n   # fmt: on\n   b  = 2\n  y  = 1\n",
            "def f():\n    # fmt: off\n    if  x:\n     a  = 1\n     # fmt: on\n     b  = 2\n    y = 1\n",
        ),
        (
            "# fmt: off\nif  x:\n  a  = 1\n  # fmt: on\ny  = 1\n",
            "# fmt: off\nif  x:\n  a  = 1\n  # fmt: on\ny = 1\n",
        ),
        (
            "if x:\n  # fmt: off\n  a  = [1,\n2]\n  b  = 1\n",
            "if x:\n    # fmt: off\n    a  = [1,\n2]\n    b  = 1\n",
        ),
        (
            "if x:\n    a\n# fmt: skip\nelse :\n    b\n",
            "if x:\n    a\n# fmt: skip\nelse :\n    b\n",
        ),
    ]);
}

#[test]
#[ignore = "needs Python 3.14, the Debian packages python3-docutils and python3-jinja2, and `ruff` in the path"]
fn real_files_keep_their_trees_and_have_the_lines_that_ruff_gives_them() {
    let files = [
        vec![own("tests/python/corners.py")],
        installed("python3-docutils"),
        installed("python3-jinja2"),
    ]
    .concat();
    let (format, folder) = (formatter(), tempfile::tempdir().unwrap());
    let texts = Vec::from_iter(files.iter().map(|file| std::fs::read_to_string(file).unwrap()));
    let ours = Vec::from_iter(texts.iter().map(|text| format(text)));
    let copy = |index: usize| folder.path().join(format!("{index}.py"));
    texts.iter().enumerate().for_each(|(index, text)| std::fs::write(copy(index), text).unwrap());
    let ruff = Command::new("ruff")
        .args(["format", "--isolated", "--no-cache", "--quiet"])
        .arg(folder.path())
        .status();
    assert!(ruff.expect("`ruff` is installed").success());

    let trees = [&texts, &ours].map(|texts| judge_by("undented", texts));
    let (mut equal, mut all) = (0, 0);
    for (index, (file, ours)) in files.iter().zip(&ours).enumerate() {
        assert!(
            trees[0][index] == trees[1][index] && !trees[0][index].starts_with("line"),
            "{}",
            file.display()
        );
        assert!(format(ours) == *ours, "a second run changes {}", file.display());
        let theirs = std::fs::read_to_string(copy(index)).unwrap();
        let diff =
            Diff::compute(Algorithm::Myers, &InternedInput::new(theirs.as_str(), ours.as_str()));
        equal += theirs.lines().count() - diff.count_removals() as usize;
        all += theirs.lines().count().max(ours.lines().count());
    }
    assert!(100 * equal >= 99 * all, "{equal} of {all} lines are ruff's");
}
