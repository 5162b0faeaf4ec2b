//! The product and its peers give the same results, so the benchmarks compare like with like.

use ppml_bench::generate;
use ppml_bench::parse::{MISSING_PACKAGES, agree, calc, json};
use ppml_bench::print::json::Json;
use ppml_bench::print::{Job, program, sexp};

#[test]
fn printers_agree() {
    let json = Json::new(&generate::json(200));
    assert_eq!(json.job().render(), json.pretty());
    let job = Job::new(sexp::SPEC, generate::sexp(200));
    assert_eq!(job.render(), sexp::Sexp::pretty(&sexp::Sexp::all(&job)));
    let job = Job::new(program::SPEC, generate::program(200));
    assert_eq!(job.render(), program::Function::pretty(&program::Function::all(&job)));
}

#[test]
fn calculators_agree() {
    let text = generate::calculation(20_000);
    for start in [calc::plain, calc::delimited, calc::table, calc::left_recursive] {
        assert!(agree(&mut calc::sides(start(), &text)).unwrap().is_finite());
        assert_eq!(agree(&mut calc::sides(start(), " 1 + 2*2 ** 3**2 * (0.5+1) ")), Ok(193.0));
    }
}

#[test]
fn json_parsers_agree_and_refuse_the_same() {
    let generated = serde_json::to_string_pretty(&generate::json(200)).unwrap();
    for text in [&generated, r#" [-0.5e+1, 0, "é\u00e9\n\"", {}, [], {"": null}] "#] {
        agree(&mut json::sides(text)).unwrap();
    }
    for text in
        ["01", "1.", "[1,]", r#"{"a" 1}"#, r#""\x""#, r#""\u12""#, "\"\t\"", "tru", "[1] 2", ""]
    {
        json::sides(text)
            .into_iter()
            .for_each(|(name, mut parse)| assert_eq!(parse(), None, "{name} on {text}"));
    }
}

#[test]
#[ignore = "needs the Debian packages bison and flex"]
fn bison_is_among_the_peers() {
    assert!(
        calc::sides(calc::plain(), "1").iter().any(|(name, _)| *name == "bison"),
        "install {MISSING_PACKAGES}"
    );
}

#[test]
#[ignore = "needs the Debian packages python3-docutils, python3-jinja2, lua-penlight, lua-check and ansible-core"]
fn grammar_files_and_tree_sitter_find_the_same_nodes() {
    for language in ppml_bench::text::LANGUAGES.iter().chain([&ppml_bench::text::YAML]) {
        assert!(language.agree(&language.usual_input().unwrap()).unwrap() > 1000);
    }
}

#[test]
#[ignore = "needs the Debian packages lua5.4, lua-penlight, lua-check, python3, python3-docutils and python3-jinja2"]
fn damaged_files_are_mostly_repaired_well() {
    use ppml_bench::recovery::{scores, usual_input};
    for language in &ppml_bench::text::LANGUAGES {
        let (grammar, sources) = ((language.ours)().unwrap(), usual_input(language).unwrap());
        let score = scores(&grammar, None, &sources, 50).unwrap()[0];
        assert!(score.iter().all(|&percent| percent >= 90.0), "{grammar:?}: {score:?}");
    }
}
