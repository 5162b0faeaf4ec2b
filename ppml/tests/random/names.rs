//! Holds lookup to a plain search, and a workspace that has been changed to a new one.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

use fastrand::Rng;
use ppml::{Attributes, Grammar, Source, Workspace};

const FILES: usize = 5;
const NAMES: [&str; 3] = ["x", "y", "z"];

/// Makes workspaces of the language in `tests/toy`, with every lint on.
fn toy() -> impl Fn(&std::path::Path) -> Workspace {
    let grammar = Arc::new(
        Grammar::compile(&Source::new("toy", include_str!("../toy/toy.grammar"))).unwrap(),
    );
    let rules = include_str!("../toy/toy.attr")
        .replace("allow unused", "deny import-cycle, shadowed-import");
    let attributes =
        Arc::new(Attributes::compile_for(&Source::new("toy", rules), &grammar).unwrap());
    move |root| Workspace::new(grammar.clone(), attributes.clone(), [root])
}

/// A name in a text, with the word of its statement and the blocks around it, each by its offset.
struct Word {
    statement: &'static str,
    name: &'static str,
    offset: usize,
    blocks: Vec<usize>,
}

#[derive(Default)]
struct File {
    text: String,
    words: Vec<Word>,
    /// Each with whether it is public.
    imports: Vec<(usize, bool)>,
}

impl File {
    fn random(rng: &mut Rng) -> Self {
        let (mut file, mut blocks) = (Self::default(), Vec::new());
        for _ in 0..rng.usize(..3) {
            let (other, is_public) = (rng.usize(..FILES), rng.bool());
            writeln!(file.text, "{}use <{other}>;", if is_public { "pub " } else { "" }).unwrap();
            file.imports.push((other, is_public));
        }
        for _ in 0..rng.usize(..16) {
            match rng
                .choice([
                    "const", "private", "let", "rec", "label", "goto", "show", "show", "{", "}",
                ])
                .unwrap()
            {
                "{" => {
                    blocks.push(file.text.len());
                    file.text += "{";
                }
                "}" => file.text.extend(blocks.pop().map(|_| "}")),
                statement => {
                    file.text += statement;
                    file.add(statement, &blocks, rng);
                    if !["label", "goto", "show"].contains(&statement) {
                        file.text += " =";
                        file.add("show", &blocks, rng);
                    }
                    file.text += ";\n";
                }
            }
        }
        file.text += &"}".repeat(blocks.len());
        file
    }

    fn add(&mut self, statement: &'static str, blocks: &[usize], rng: &mut Rng) {
        let name = rng.choice(NAMES).unwrap();
        self.words.push(Word {
            statement,
            name,
            offset: self.text.len() + 1,
            blocks: blocks.into(),
        });
        self.text.extend([" ", name]);
    }

    /// The offset of what `word` means in one block, for one who is at `offset` in this file, or
    /// else in another.
    fn find(&self, word: &Word, blocks: &[usize], offset: Option<usize>) -> Option<usize> {
        let fitting = self.words.iter().filter(|it| it.name == word.name && it.blocks == blocks);
        let mut fitting = fitting.filter(|it| match (word.statement, it.statement) {
            ("goto", "label") | ("show", "const") => true,
            ("show", "private") => offset.is_some(),
            ("show", "rec") => offset.is_none_or(|offset| it.offset < offset),
            ("show", "let") => offset.is_none_or(|offset| it.offset + "x = y".len() < offset),
            _ => false,
        });
        let latest = fitting.clone().rfind(|it| ["let", "rec"].contains(&it.statement));
        latest.or_else(|| fitting.next()).map(|it| it.offset)
    }
}

/// `start`, and then the files that the imports which it `follows` lead to, the nearest first.
fn reached(files: &[File], start: usize, follows: impl Fn(usize, bool) -> bool) -> Vec<usize> {
    let (mut all, mut done) = (vec![start], 0);
    while let Some(&file) = all.get(done) {
        for &(other, is_public) in &files[file].imports {
            if follows(file, is_public) && !all.contains(&other) {
                all.push(other);
            }
        }
        done += 1;
    }
    all
}

#[test]
fn lookup_finds_what_a_plain_search_does() {
    let (new, folder, mut found) = (toy(), tempfile::tempdir().unwrap(), 0);
    let path = |file: usize| folder.path().join(format!("{file}.toy"));
    for seed in 0..crate::seeds() / 3 {
        let (rng, mut workspace) = (&mut Rng::with_seed(seed), new(folder.path()));
        let files = [(); FILES].map(|()| File::random(rng));
        (0..FILES).for_each(|it| drop(workspace.set(path(it), &files[it].text)));
        for (number, file) in files.iter().enumerate() {
            let seen =
                reached(&files, number, |importer, is_public| importer == number || is_public);
            let meaning = |word: &Word| {
                let mut depths = (0..=word.blocks.len()).rev();
                let own = depths.find_map(|depth| {
                    Some((number, file.find(word, &word.blocks[..depth], Some(word.offset))?))
                });
                let found = own.or_else(|| {
                    seen[1..].iter().find_map(|&it| Some((it, files[it].find(word, &[], None)?)))
                });
                (word.offset, found.map(|(file, offset)| (path(file), offset)))
            };
            let wanted = Vec::from_iter(
                file.words
                    .iter()
                    .filter(|it| ["goto", "show"].contains(&it.statement))
                    .map(meaning),
            );
            let ours = workspace.references(path(number)).into_iter();
            let ours = ours.map(|(span, it)| {
                (span.start, it.map(|(source, span)| (source.name().into(), span.start)))
            });
            assert_eq!(Vec::from_iter(ours), wanted, "seed {seed}:\n{}", file.text);
            found += wanted.iter().filter(|it| it.1.is_some()).count() as u64;
            let leads_back =
                |it: &&(usize, bool)| reached(&files, it.0, |_, _| true).contains(&number);
            let cycles = workspace
                .check(path(number))
                .iter()
                .filter(|it| it.code() == Some("import-cycle"))
                .count();
            assert_eq!(cycles, file.imports.iter().filter(leads_back).count(), "seed {seed}");
        }
    }
    assert!(found > crate::seeds(), "only {found} names were found");
}

#[test]
fn a_changed_workspace_is_as_a_new_one() {
    let (new, mut spared) = (toy(), 0);
    for seed in 0..crate::seeds() / 15 {
        let (rng, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let paths: [PathBuf; FILES] =
            std::array::from_fn(|it| folder.path().join(format!("{it}.toy")));
        let reports = |workspace: &Workspace| {
            paths.each_ref().map(|path| {
                String::from_iter(workspace.check(path).iter().map(|it| format!("{it}\n")))
            })
        };
        let (mut workspace, mut files) = (new(folder.path()), <[File; FILES]>::default());
        let (mut is_set, mut before) = ([false; FILES], reports(&workspace));
        for step in 0..20 {
            let (number, how) = (rng.usize(..FILES), rng.u32(..6));
            files[number] = if how == 0 { File::default() } else { File::random(rng) };
            files[number].text.extend((rng.u32(..8) == 0).then_some("\nshow;"));
            is_set[number] = how > 2;
            match how {
                0 => _ = std::fs::remove_file(&paths[number]),
                1 | 2 => std::fs::write(&paths[number], &files[number].text).unwrap(),
                _ => {}
            }
            let listed = BTreeSet::from_iter(match is_set[number] {
                true => workspace.set(&paths[number], &files[number].text),
                false => workspace.reload(&paths[number]),
            });
            let mut fresh = new(folder.path());
            (0..FILES)
                .filter(|&it| is_set[it])
                .for_each(|it| drop(fresh.set(&paths[it], &files[it].text)));
            let after = reports(&workspace);
            assert_eq!(after, reports(&fresh), "seed {seed}, step {step}");
            for file in 0..FILES {
                let depends = reached(&files, file, |_, _| true).contains(&number);
                assert_eq!(
                    listed.contains(&paths[file]),
                    depends,
                    "seed {seed}, step {step}, file {file}"
                );
                assert!(
                    depends || before[file] == after[file],
                    "seed {seed}, step {step}, file {file}"
                );
                spared += u64::from(!depends);
            }
            before = after;
        }
    }
    assert!(spared > crate::seeds());
}
