//! `ppml compile --emit railroad`

use crate::Folder;

fn page(grammar: &str) -> String {
    Folder::empty().with("g.grammar", grammar).run("compile g.grammar --emit railroad").text()
}

#[test]
fn each_rule_has_its_diagram_its_comment_and_its_users() {
    let page = page(
        "-- Sums.\ngrammar g is\n  blank = / +/;\n  sum = atom %left \"+\" -> plus;\n  -- The `least` part.\n  atom = /[0-9]+/ | \"(\" sum \")\";\nend",
    );
    let headings =
        Vec::from_iter(page.split("<h2 id=\"").skip(1).map(|rest| rest.split('"').next().unwrap()));
    assert_eq!((headings, page.matches("<svg ").count()), (vec!["sum", "atom", "blank"], 3));
    for piece in [
        "<h1>g</h1>\n<p>Sums.</p>",
        "atom</h2>\n<p>The <code>least</code> part.</p>",
        "Used by <a href=\"#sum\">sum</a>",
        ">binds tightest, from the left</text>",
        ">/[0-9]+/</text>",
    ] {
        assert!(page.contains(piece), "no {piece} in {page}");
    }
}

#[test]
fn the_text_of_a_grammar_stays_text() {
    let long = "<script>".repeat(9);
    let page = page(&format!(
        "-- <script>\ngrammar g is\n  -- `<script>` & \x1b[2J `<script>\n  a = \"<script>\" !\"<script>&\" /<script>/ /{long}/ fenced(/<script>/, \"<script>\");\nend"
    ));
    assert!(!page.contains("<script") && !page.contains('\x1b'), "{page}");
    assert!(
        page.contains("<code>&lt;script&gt;</code> &amp; \\u{1b}[2J `&lt;script&gt;</p>"),
        "{page}"
    );
    assert!(page.contains(&format!("<pre>/{}/</pre>", "&lt;script&gt;".repeat(9))), "{page}");
}

#[test]
fn what_is_no_sound_grammar_is_refused() {
    let folder = Folder::new("*x -> *x;", "").with("g.grammar", "grammar g is a = b; end");
    folder.run("compile g.grammar --emit railroad").refused(&["g.grammar:1:18"]);
    folder.run("compile s.ppml --emit railroad").refused(&["s.ppml"]);
}
