//! `ppml compile --emit tables`

use crate::Folder;

fn tables(spec: &str) -> String {
    Folder::new(spec, "").run("compile s.ppml --emit tables").text()
}

/// The lines of one part of the listing, without those of rule 0.
fn part(spec: &str, title: &str) -> String {
    let tables = tables(spec);
    let part = tables.split("\n\n").find_map(|part| part.strip_prefix(title)).unwrap();
    part.split_once("\n1:\n").map_or(part, |(_, rules)| rules).trim().into()
}

#[test]
fn the_toy_example_of_the_paper() {
    let spec = r#"plus[*x,**y] -> [<h> *x ("+" **y)]; var *x -> *x"#;
    assert_eq!(part(spec, "box builder:"), "[<h> ?]\n  iteration m1: \"+\" ?\n2:\n  ?");
    assert_eq!(part(spec, "path table:"), "1.s → 1.s\n  *_2^0.s → *_3^{0,2,2}.s\n2:\n  s ↦ s");
    let matcher = part(spec, "matcher:").split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        matcher,
        "if (n(t) == plus) { if (a(t) >= 1) { return 1; } else { return 0; } } else if (n(t) == var) { if (a(t) == 1) { \
         if (atom(t↓1.s)) { return 2; } else { return 0; } } else { return 0; } } else { return 0; }"
    );
}

#[test]
fn the_list_notations_of_figure_1() {
    let table = |skeleton| part(&format!("plus[*x,**y,*z] -> {skeleton}"), "path table:");
    assert_eq!(
        table(r#"[<h> *x ("+" **y) "+" *z]"#),
        "1.s → 1.s\n  *_2^1.s → *_3^{2,2,2}.s\n  -_1^2.s → -_1^{3,2}.s"
    );
    assert_eq!(
        table(r#"[<h> *x "+" (**y "+") *z]"#),
        "1.s → 1.s\n  *_2^1.s → *_3^{2,2,1}.s\n  -_1^2.s → -_1^{3,2}.s"
    );
    assert_eq!(
        table(r#"[<v> (**y) <1> c:*z!+1 ([<h> "" **y] "")]"#),
        "*_2^1.s → *_1^{1+2m1,1,1}.s\n  -_1^2.s → -_{1+2m1}^{1,1}.s  c:  !+1\n  *_2^1.s → *_{2+1m1}^{1,2,1}.2.s"
    );
}

#[test]
fn a_son_counted_from_both_ends_is_tested_once() {
    let matcher = part(r#"l[**_, a()] -> "1"; l[b()] -> "2""#, "matcher:");
    let with_one_son = matcher.split("else if (a(t) >= 2)").next().unwrap();
    assert!(
        with_one_son.contains("n(t↓1.s) == a") && !with_one_son.contains("n(t↓-1.s)"),
        "{matcher}"
    );
}

#[test]
fn the_matcher_stays_proportional_to_the_rules() {
    // Each rule looks at its own two sons, so a plain decision tree would double with every rule.
    let crossing = |count: usize| {
        let son = |rule, rank| {
            if rank == rule || rank == (7 * rule + 3) % 40 {
                format!("a{}()", rule % 3)
            } else {
                "_".into()
            }
        };
        let rule = |rule| {
            format!(
                "t({}, k{rule}()) -> \"x\";",
                (0..40).map(|rank| son(rule % 40, rank)).collect::<Vec<_>>().join(",")
            )
        };
        part(&(0..count).map(rule).collect::<String>(), "matcher:").lines().count()
    };
    // Each generic rule would be copied under every operator.
    let generic = |count: usize| {
        let rules =
            (0..count).map(|rule| format!("op{rule}(_, b()) -> \"x\"; _(c{rule}(), _) -> \"y\";"));
        part(&rules.collect::<String>(), "matcher:").lines().count()
    };
    for size in [&crossing as &dyn Fn(usize) -> usize, &generic] {
        let (small, large) = (size(200), size(2000));
        assert!(large < 150 * 2000 && large < 20 * small, "{small} lines, then {large}");
    }
}
