//! From an edit in 10,000 lines of Lua to its reports, beside tree-sitter's parse of the whole
//! text.

use std::error::Error;
use std::time::{Duration, Instant};

use ppml::{Forest, Grammar, Source, Workspace};

use crate::race::{Race, Runner};
use crate::text::LANGUAGES;

const LINES: usize = 10_000;
/// It is typed a character at a time. Nearly all the texts on the way are broken.
const TYPED: &str = "if ready then print(count + 1) end";

/// Prints the rows `syntax` and `names`, and the same for the edits that leave the text sound.
///
/// # Errors
///
/// If the input is missing, or the two sides disagree on it.
pub fn race(files: &[String]) -> Result<(), Box<dyn Error>> {
    if !files.is_empty() {
        return Err("the group `editor` takes no file".into());
    }
    let (lua, mut text) = (&LANGUAGES[1], String::new());
    for source in lua.usual_input()?.iter().filter(|source| !source.text().starts_with('#')) {
        if text.lines().count() < LINES {
            text += &format!("do\n{}\nend\n", source.text());
        }
    }
    lua.agree(&[Source::new("a.lua", text.as_str())])?;
    let (grammar, middle) = (Grammar::builtin("lua")?, text.floor_char_boundary(text.len() / 2));
    let (before, after) = text.split_at(
        middle
            + text[middle..].find("\n\nfunction ").ok_or("there is no function to type before")?
            + 1,
    );
    let typed =
        Vec::from_iter((0..=TYPED.len()).map(|length| [before, &TYPED[..length], after].concat()));
    let first = grammar.parse(&Source::new("", text.as_str()))?;
    let is_sound = |text: &&String| {
        grammar.parse_after(Some(&first), &Source::new("", text.as_str()), false).1.is_empty()
    };
    let sound = Vec::from_iter(typed.iter().filter(is_sound).cloned());
    eprintln!(
        "# {} lines; {} of {} texts are sound",
        text.lines().count(),
        sound.len(),
        typed.len()
    );
    for (suffix, texts) in [("", &typed), ("-sound", &sound)] {
        let (mut last_sound, mut workspace) = (None::<Forest>, Workspace::builtin("lua", ["."])?);
        let syntax = |text: &str| {
            let (forest, errors) =
                grammar.parse_after(last_sound.as_ref(), &Source::new("a.lua", text), true);
            last_sound = errors.is_empty().then_some(forest).or(last_sound.take());
        };
        let names = |text: &str| {
            workspace.set("a.lua", text);
            std::hint::black_box(workspace.check("a.lua"));
        };
        for (workload, ours) in
            [("syntax", each("ppml", texts, syntax)), ("names", each("ppml", texts, names))]
        {
            let mut peer = lua.peer()?;
            let theirs = each("tree-sitter", texts, move |text| peer.parse(text, None));
            Race {
                workload: format!("{workload}{suffix}"),
                bytes: text.len(),
                runners: vec![ours, theirs],
            }
            .run();
        }
    }
    Ok(())
}

/// It gives the mean time of `work` on `texts`, in their order.
fn each<'a, T>(
    name: &'static str,
    texts: &'a [String],
    mut work: impl FnMut(&str) -> T + 'a,
) -> Runner<'a> {
    let mut timed = move |text: &String| {
        let start = Instant::now();
        let _result = std::hint::black_box(work(text));
        start.elapsed()
    };
    Runner::timing_itself(name, move || {
        texts.iter().map(&mut timed).sum::<Duration>() / texts.len() as u32
    })
}
