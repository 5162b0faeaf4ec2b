//! For the build script: a grammar whose operators have random forms, and texts of it.

use std::path::PathBuf;

use fastrand::Rng;

const OPERATORS: usize = 80;
const TEXTS_OF_EACH: usize = 30;

/// Each simple form, with some of its texts.
const LEAVES: [(&str, &[&str]); 7] = [
    ("a", &["a"]),
    ("b", &["b"]),
    ("either", &["a", "b"]),
    ("/[0-9]/", &["1", "2"]),
    ("pair", &["< a 1"]),
    ("nested", &["[ ]", "[ a [ a ] b ] b"]),
    ("(\",\" a?)", &[",", ", a"]),
];

const RULES: &str = r#"a = "a" -> a; b = "b" -> b; either = a | b; pair = "<" x:a /[0-9]/;
    nested = "[" (a nested?)? "]" (y:b)?;"#;

/// Writes `random.grammar` and `random.txt`, and returns the path of the grammar.
pub fn write() -> std::io::Result<PathBuf> {
    let mut rng = Rng::with_seed(1);
    let (mut alternatives, mut all_texts) = (Vec::new(), String::new());
    for number in 0..OPERATORS {
        let (form, texts) = form(&mut rng, 3);
        alternatives.push(format!("\"{number}:\" {form} \";\" -> r{number}"));
        for text in texts {
            all_texts += &format!("{number}: {text} ;\n");
        }
    }
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default());
    let grammar = format!("grammar random is root = {}; {RULES} end", alternatives.join("\n| "));
    let path = folder.join("random.grammar");
    std::fs::write(&path, grammar)?;
    // Cargo would run the script at each build if its grammar were newer than its last start.
    std::fs::File::options().write(true).open(&path)?.set_modified(std::time::UNIX_EPOCH)?;
    std::fs::write(folder.join("random.txt"), all_texts)?;
    Ok(path)
}

/// Returns a form that cannot be empty, and some of its texts.
fn form(rng: &mut Rng, depth: u32) -> (String, Vec<String>) {
    if depth == 0 {
        let (form, texts) = LEAVES[rng.usize(..LEAVES.len())];
        let texts = (0..TEXTS_OF_EACH).map(|_| texts[rng.usize(..texts.len())].into());
        return (form.into(), texts.collect());
    }
    let ((first, firsts), (second, seconds)) = (form(rng, depth - 1), form(rng, depth - 1));
    let pairs = firsts.iter().zip(&seconds);
    match rng.u32(..8) {
        0 => {
            let texts = pairs.map(|(a, b)| if rng.bool() { a.clone() } else { b.clone() });
            (format!("({first} | {second})"), texts.collect())
        }
        1 => (format!("({}:{first})", ["x", "y"][rng.usize(..2)]), firsts),
        2 => (first, firsts),
        choice => {
            let signs = [("", 1..2), ("?", 0..2), ("?", 0..2), ("*", 0..3), ("+", 1..3)];
            let (sign, times) = signs[choice as usize - 3].clone();
            let is_first = rng.bool();
            let texts = pairs.map(|(a, b)| {
                let repeated = format!(" {a} ").repeat(rng.usize(times.clone()));
                if is_first { repeated + b } else { format!("{b}{repeated}") }
            });
            let form = if is_first {
                format!("({first}{sign} {second})")
            } else {
                format!("({second} {first}{sign})")
            };
            (form, texts.collect())
        }
    }
}
