//! What comes with the command: help, completions and the manual page.

use crate::Folder;

#[test]
fn each_command_has_examples_completions_and_a_part_of_the_manual() {
    let folder = Folder::new("", "");
    let (help, page) = (folder.run("--help").text(), folder.run("man").text());
    let scripts = ["bash", "zsh", "fish", "elvish", "powershell"]
        .map(|it| folder.run(&format!("completions {it}")).out);
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|it| *it != "help").collect();
    assert!(commands.len() > 10 && help.contains("Examples:"), "{help}");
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
                page.contains(&format!("\\-\\-{flag}")) && scripts.iter().all(|it| it.contains(flag)),
                "{flag}"
            );
        }
    }
}
