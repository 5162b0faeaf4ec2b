//! How often a mistake of syntax makes `lint` report something else, in its file or in those that
//! import it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use ppml::{Diagnostic, Workspace};
use regex::{Match, Regex};

/// A token is deleted, inserted or replaced, or the rest of its line is cut.
fn damaged(text: &str, tokens: &[Match<'_>], rng: &mut Rng) -> Option<String> {
    let (at, other) = (rng.choice(tokens)?.range(), rng.choice(tokens)?.as_str());
    let (end, new) = match rng.u32(..4) {
        0 => (at.end, ""),
        1 => (at.start, other),
        2 => (at.end, other),
        _ => (at.start + text[at.start..].find('\n')?, ""),
    };
    Some(format!("{} {new} {}", &text[..at.start], &text[end..]))
}

/// Damages one of `files` at a time. In all but one case in 200, only errors of syntax may be new.
pub(crate) fn invents_little(mut workspace: Workspace, files: &[(PathBuf, String)], comment: &str) {
    let others = |workspace: &Workspace, file: &Path| {
        let is_other = |it: &Diagnostic| it.code().is_some_and(|code| code != "broken-import");
        Vec::from_iter(workspace.check(file).into_iter().filter(is_other))
    };
    let known = BTreeSet::from_iter(files.iter().flat_map(|(file, _)| {
        others(&workspace, file).into_iter().map(move |it| (file.clone(), it.message().to_owned()))
    }));
    let token = Regex::new(&format!(r#"{comment}.*|"[^"\n]*"|\w+|\S"#)).unwrap();
    let tokens =
        |text| Vec::from_iter(token.find_iter(text).filter(|it| !it.as_str().starts_with(comment)));
    let tokens = Vec::from_iter(files.iter().map(|it| tokens(&it.1)));
    let (mut broken, mut invented) = (0, Vec::new());
    for seed in 0..std::env::var("PPML_SEEDS").map_or(1000, |count| count.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let rank = rng.usize(..files.len());
        let (file, text) = &files[rank];
        let Some(text) = damaged(text, &tokens[rank], rng) else { continue };
        let changed = workspace.set(file, text);
        if let Some(error) = workspace.check(file).iter().find(|it| it.code().is_none()) {
            let mut new = changed
                .iter()
                .filter(|&path| files.iter().any(|it| it.0 == *path))
                .flat_map(|path| {
                    others(&workspace, path)
                        .into_iter()
                        .filter(|it| !known.contains(&(path.clone(), it.message().into())))
                });
            invented.extend(new.next().map(|it| format!("seed {seed}: {error}\n{it}\n\n")));
            broken += 1;
        }
        workspace.reload(file);
    }
    println!(
        "{}{} of {broken} broken texts have another report",
        invented.concat(),
        invented.len()
    );
    assert!(broken > 0 && invented.len() * 200 <= broken);
}
