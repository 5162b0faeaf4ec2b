//! A condition has the truth that a recursion over it gives, wherever it stands, and leaves the
//! terms around it alone.

use fastrand::Rng;
use ppml::{Forest, Printer, Source};

/// Its text, in which `*x` is `(a 1)`, and its truth.
fn condition(rng: &mut Rng, depth: u32) -> (String, bool) {
    const ATOMS: [(&str, bool); 6] = [
        ("true", true),
        ("false", false),
        ("*x in {b, a(_)}", true),
        ("*x in {b, a(_, _)}", false),
        ("[*x] in {[*x]}", true),
        ("length(*x) > 1", false),
    ];
    if depth == 0 {
        let (text, truth) = ATOMS[rng.usize(..ATOMS.len())];
        return (text.into(), truth);
    }
    let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| {
        let depth = rng.u32(..depth);
        condition(rng, depth)
    });
    match rng.u32(..8) {
        0 => (format!("not ({a})"), !p),
        1 => (format!("({a}) and ({b}) and ({c})"), p && q && r),
        2 => (format!("({a}) or ({b})"), p || q),
        3 => (format!("if {a} then {b} else {c} end if"), if p { q } else { r }),
        4 => {
            (format!("case *x of a(_) where {a} -> {b}; _ -> {c}; end case"), if p { q } else { r })
        }
        5 => (format!("(let *y{depth} = ({a}) in ({b}) and *y{depth})"), p && q),
        6 => (format!("*x in {{a(_) where {a}}}"), p),
        _ => (format!("({a}) = ({b})"), p == q),
    }
}

#[test]
fn a_condition_is_the_same_as_a_value_a_test_and_a_guard() {
    let forest = Forest::parse(&Source::new("tree", "(a 1)")).unwrap();
    for seed in 0..crate::seeds() / 5 {
        let (text, truth) = condition(&mut Rng::with_seed(seed), 3);
        let spec = format!(
            "function value is value(*x) = {text}; end;
             function test is test(*x) = 10 + if {text} then 1 else 0 end if; end;
             function guard is guard(*n, *x) where {text} = *n + 1; guard(*n, _) = *n; end;
             *x -> [<h 1> value(*x) test(*x) guard(20, *x)]"
        );
        let printed =
            Printer::compile(&Source::new("spec", spec)).and_then(|it| it.render(&forest, 80));
        assert_eq!(
            printed.unwrap(),
            format!("{truth} 1{0} 2{0}\n", u8::from(truth)),
            "seed {seed}: {text}"
        );
    }
}
