//! Runs each folder of `examples/`, and each command that the README and the manual show.

use std::fs::read_to_string;

use ppml::{Forest, Source};

use crate::{Folder, ppml, repository, run};

fn example(arguments: &str) -> String {
    run(ppml(&repository().join("examples"), &format!("render --strict {arguments}")), "").text()
        + "\n"
}

#[test]
fn examples_print_what_their_folders_hold() {
    for (files, width, expected) in [
        ("program/program.ppml program/collatz.sexp", 40, "program/collatz-40.txt"),
        ("program/program.ppml program/collatz.sexp", 100, "program/collatz-100.txt"),
        ("json/json.ppml json/sample.sexp", 40, "json/sample-40.txt"),
    ] {
        let text = example(&format!("{files} --width {width}"));
        assert_eq!(text, read_to_string(repository().join("examples").join(expected)).unwrap());
        assert!(text.lines().all(|line| line.chars().count() <= width));
    }
    let formatted = run(
        ppml(
            &repository().join("examples"),
            "fmt -w 80 recipe/messy.txt --grammar recipe/recipe.grammar --spec recipe/recipe.ppml",
        ),
        "",
    );
    assert_eq!(
        formatted.text() + "\n",
        read_to_string(repository().join("examples/recipe/bread.recipe")).unwrap()
    );
    assert!(
        example("program/program.ppml program/collatz.sexp --color always")
            .contains("\x1b[1m\x1b[35mwhile\x1b[0m")
    );
}

#[test]
fn the_generic_spec_keeps_every_tree() {
    let read = |text: &str| Forest::parse(&Source::new("tree", text)).unwrap().to_string();
    let sample = read_to_string(repository().join("examples/sexp/sample.sexp")).unwrap();
    let awkward = "((^a 1) b) (|\n two  \n lines| \"\x1b\t\r\n\" (^c (d (^e \"\"))) (^c 2)) (()) 1.0 (a\\ \"\\\\\")";
    for (tree, width) in [sample.as_str(), awkward]
        .into_iter()
        .flat_map(|tree| [1, 30, 80].map(|width| (tree, width)))
    {
        let folder = Folder::new(
            read_to_string(repository().join("examples/sexp/sexp.ppml")).unwrap(),
            tree,
        );
        assert_eq!(read(&folder.render(&format!("--strict --width {width}")).text()), read(tree));
    }
}

/// In a `console` block, `$ cat FILE` shows a file and `$ ppml …` a run. Files that the repository
/// lacks are made when they are first shown.
#[test]
fn the_manual_shows_real_output() {
    let pages =
        std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut runs = 0;
    for page in pages
        .chain([repository().join("README.md")])
        .filter(|page| page.extension().is_some_and(|it| it == "md"))
    {
        let (page, mut folder) = (read_to_string(page).unwrap(), Folder::new("", ""));
        let mut shown_files = std::collections::HashSet::new();
        let blocks =
            page.split("```console\n$ ").skip(1).map(|rest| rest.split("```").next().unwrap());
        for step in blocks.flat_map(|block| block.split("\n$ ")) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let in_repository = command.contains("examples/");
            let found = match command.strip_prefix("cat ") {
                Some(file) if in_repository => read_to_string(repository().join(file)).unwrap(),
                Some(file) if shown_files.replace(file).is_some() => {
                    read_to_string(folder.0.path().join(file)).unwrap()
                }
                Some(file) => {
                    folder = folder.with(file, format!("{}\n", shown.trim_end()));
                    continue;
                }
                None => {
                    let arguments = command
                        .strip_prefix("ppml ")
                        .or(command.strip_prefix("cargo run -q -- "))
                        .unwrap();
                    let outcome = if in_repository {
                        run(ppml(&repository(), arguments), "")
                    } else {
                        folder.run(arguments)
                    };
                    outcome.out + &outcome.err
                }
            };
            assert_eq!(found.trim_end(), shown.trim_end(), "$ {command}");
            runs += 1;
        }
    }
    assert!(runs >= 8, "only {runs} commands were found");
}
