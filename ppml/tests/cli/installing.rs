//! What a release comes with: help, completions, the manual page, and the files of earlier ones.

use crate::{Folder, ppml, repository, run};

#[test]
fn each_command_has_examples_completions_and_a_part_of_the_manual() {
    let folder = Folder::new("", "");
    let (help, page) = (folder.run("--help").text(), folder.run("man").text());
    let scripts = ["bash", "zsh", "fish", "elvish", "powershell"]
        .map(|it| folder.run(&format!("completions {it}")).out);
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|it| *it != "help")
        .collect();
    assert!(commands.len() > 10 && help.contains("Examples:"), "{help}");
    assert!(commands.contains(&"setup") && scripts[..2].iter().all(|it| it.contains("neovim")));
    for command in commands {
        let own = folder.run(&format!("{command} --help")).text();
        assert!(
            own.split("Example").nth(1).is_some_and(|it| it.contains(&format!("ppml {command}"))),
            "{own}"
        );
        assert!(page.contains(&format!(".SH \"PPML {}\"", command.to_uppercase())), "{command}");
        for flag in own
            .split_whitespace()
            .filter_map(|word| word.strip_prefix("--"))
            .filter(|it| it.chars().all(char::is_alphabetic))
        {
            assert!(
                page.contains(&format!("\\-\\-{flag}"))
                    && scripts.iter().all(|it| it.contains(flag)),
                "{flag}"
            );
        }
    }
}

/// Each folder's `runs.txt` has commands, and what they printed in that release.
#[test]
fn files_saved_with_each_release_still_work() {
    let mut runs = 0;
    for release in repository().join("ppml/tests/released").read_dir().unwrap() {
        let folder = release.unwrap().path();
        for step in
            std::fs::read_to_string(folder.join("runs.txt")).unwrap().split("$ ppml ").skip(1)
        {
            let (arguments, printed) = step.split_once('\n').unwrap();
            let outcome = run(ppml(&folder, arguments), "");
            assert_eq!((outcome.status, &*outcome.out), (0, printed), "{arguments}");
            runs += 1;
        }
    }
    assert!(runs >= 5);
}
