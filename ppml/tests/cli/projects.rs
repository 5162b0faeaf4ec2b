//! Which files `ppml fmt` finds, the diff that it gives of them, and standard input in the place of
//! one.

use crate::{Folder, ppml, run};

/// The files that `--check` would change, from the folder `inside`.
fn found(folder: &Folder, inside: &str) -> Vec<String> {
    let mut command = ppml(&folder.path(inside), "fmt --check .");
    command.env("HOME", folder.0.path()).env_remove("XDG_CONFIG_HOME");
    let out = run(command, "").out;
    out.lines()
        .filter_map(|line| Some(line.strip_prefix("+++ ")?.trim_start_matches("./").into()))
        .collect()
}

fn with_files(folder: Folder, names: &str) -> Folder {
    names.split(' ').fold(folder, |folder, name| folder.with(name, "[ ]"))
}

#[test]
fn ignore_files_stop_at_the_root_of_a_repository() {
    for above in [".gitignore", ".ignore", ".ppmlignore"] {
        let folder = with_files(
            Folder::empty(),
            "a.json r/b.json r/s/c.json r/s/d.json r/s/e.json r/s/f.json",
        );
        let folder = folder
            .with(above, "*.json")
            .with("r/.gitignore", "/s/d.json")
            .with("r/.git/info/exclude", "e.*");
        let folder = folder.with(".config/git/ignore", "f.*");
        assert_eq!(found(&folder, "."), ["r/b.json", "r/s/c.json"]);
        assert_eq!(found(&folder, "r"), ["b.json", "s/c.json"]);
        assert_eq!(found(&folder, "r/s"), ["c.json"]);
    }
    // A worktree shares the list of its repository, and `.ppmlignore` has the last word.
    let folder = with_files(Folder::empty(), "w/a.json w/b.json w/s/c.json")
        .with("w/.git", "gitdir: ../g/w\n");
    let folder = folder.with("g/w/commondir", "..\n").with("g/info/exclude", "a.json");
    let folder = folder.with("w/s/.gitignore", "c.json").with("w/.ppmlignore", "!c.json");
    assert_eq!(found(&folder, "w"), ["b.json", "s/c.json"]);
}

#[test]
#[ignore = "needs the Debian package git"]
fn patterns_mean_what_they_do_to_git() {
    let names =
        "a.json b.json {a,b}.json [.json d/a.json d/b.json d/e/a.json e/a.json e/d/b.json #c.json";
    let lists: [&[u8]; 12] = [
        b"{a,b}.json",
        b"a{\nb.json",
        b"\\{a,b\\}.json",
        b"[.json",
        b"/a.json",
        b"d/\n!d/a.json",
        b"d/*\n!d/a.json",
        b"**/e/*.json",
        b"\xef\xbb\xbfa.json\r\nb.json  \r\n",
        b"# \xe9\na.json",
        b"#c.json\n[!a].json",
        b"*\n!*/\n!b.*",
    ];
    for list in lists {
        let folder = with_files(Folder::empty(), names).with(".gitignore", list);
        folder.tool("git init -q");
        for inside in [".", "e"] {
            let listed = folder
                .tool(&format!("git -C {inside} ls-files --others --exclude-standard *.json"));
            let (mut ours, mut theirs) = (found(&folder, inside), Vec::from_iter(listed.lines()));
            ours.sort();
            theirs.sort();
            assert_eq!(ours, theirs, "{}", list.escape_ascii());
        }
    }
}

#[test]
fn a_diff_has_the_bytes_of_the_file() {
    let folder =
        Folder::empty().with("a b.lua", b"x='\xe9'\rf()").with("d/c.json", "\u{feff}[ ]\n");
    let diff = |arguments| {
        ppml(folder.0.path(), arguments).output().unwrap().stdout.escape_ascii().to_string()
    };
    let first = r"a b.lua\t\n@@ -1 +1 @@\n-x=\'\xe9\'\rf()\n\\ No newline at end of file\n+x = \'\xe9\'\rf()\r\n\\ No";
    assert!(diff("fmt --check 'a b.lua'").starts_with(&format!(r"--- a b.lua\t\n+++ {first}")));
    let second =
        r"--- ./d/c.json\n+++ ./d/c.json\n@@ -1 +1 @@\n-\xef\xbb\xbf[ ]\n+\xef\xbb\xbf[]\n";
    assert_eq!(diff("fmt --check d"), second);
    assert_eq!(diff(&format!("fmt --check '{}'", folder.path("d/../d/c.json").display())), second);
}

#[test]
#[ignore = "needs the Debian packages git and patch"]
fn a_diff_applies() {
    let long = format!("x=1\n{}y=2\n", "f()\n".repeat(9));
    let files: [(_, &[u8]); 9] = [
        ("a b.lua", b"\xef\xbb\xbfx=1\n"),
        ("d e/f.lua", b"x='\xe9' -- \x82\xa0"),
        ("crlf.lua", b"x=1\r\nf()\r\n"),
        ("cr.lua", b"x=1\rf()\r"),
        ("mixed.lua", b"x=1\rf()\r\ng()\nh()\n"),
        ("wide.lua", b"\xff\xfex\0=\x001\0\n\0f\0(\0)\0\n\0"),
        ("é\"\t\\.lua", long.as_bytes()),
        (" edge.lua", b"x=1\n"),
        ("blank.lua", b"\n\n"),
    ];
    let fresh =
        || files.iter().fold(Folder::empty(), |folder, (name, bytes)| folder.with(name, bytes));
    let (written, checked) = (fresh(), fresh());
    assert_eq!(written.run("fmt --write .").status, 0);
    let each = files.map(|(name, _)| format!("'{name}'"));
    for arguments in [".".into(), each.join(" "), each[0].clone(), "'d e'".into()] {
        let diff =
            ppml(checked.0.path(), &format!("fmt --check {arguments}")).output().unwrap().stdout;
        for tool in ["git apply diff", "patch -p0 -i diff"] {
            let folder = fresh().with("diff", &diff);
            folder.tool(tool);
            for (name, _) in
                files.iter().filter(|it| arguments == "." || arguments.contains(&it.0[..3]))
            {
                assert_eq!(
                    folder.bytes(name),
                    written.bytes(name),
                    "{name} of {arguments} by {tool}"
                );
            }
        }
    }
}

#[test]
fn standard_input_is_formatted_as_its_file_would_be() {
    let settings =
        "exclude = ['*.data']\n[[language]]\nfiles = ['/new/*.data']\nlang = 'json'\nwidth = 3";
    let folder = Folder::empty().with("p/ppml.toml", settings).with("p/tsconfig.json", "untouched");
    let piped = |arguments: &str, text| {
        run(ppml(folder.0.path(), &format!("fmt --stdin-filepath {arguments}")), text)
    };
    assert_eq!(piped("p/new/a.data -", "[1,2]").text(), "[\n  1,\n  2\n]");
    assert_eq!(piped("p/none/../new/a.data -w 9", "[1,2]").text(), "[1, 2]");
    assert_eq!(piped("p/tsconfig.json -", "\u{feff}[1,]\r\n").out, "\u{feff}[1]\r\n");
    assert_eq!(piped("p/a.txt --lang lua -", "x=1").text(), "x = 1");
    assert!(piped("p/tsconfig.json --check -", "[ ]").out.starts_with("--- ./p/tsconfig.json\n"));
    piped("p/a.lua -", "x=").refused(&["p/a.lua:1:3"]);
    piped("p/a.data -", "1").refused(&["language of `p/a.data`"]);
    assert_eq!([piped("a.lua --write", "").status, piped("a.lua b.lua", "").status], [2, 2]);
    assert_eq!(folder.bytes("p/tsconfig.json"), b"untouched");
}

/// Git's settings for a repository, each with the file of `a.json` and `b.json` that is then found.
const GIT_SETTINGS: [(&str, &str); 11] = [
    ("", "a.json"),
    ("[core]\n\texcludesFile = list\n", "b.json"),
    ("[CORE] EXCLUDESFILE=list ; why\r\n", "b.json"),
    ("[core]\nbare = false\nexcludesfile = ~/r/list", "b.json"),
    ("[core]\nexcludesFile = \"my #\" list  # why", "b.json"),
    ("[core]\nexcludesFile = li\\\nst", "b.json"),
    ("[core]\nexcludesFile = none\nexcludesFile = list", "b.json"),
    ("[include]\npath = ../more", "b.json"),
    ("[core]\n# excludesFile = list\n[other]\nexcludesFile = list", "a.json"),
    ("[core \"sub\"]\nexcludesFile = list", "a.json"),
    ("[alias]\nx = a \\\n[core] excludesFile = list", "a.json"),
];

/// A repository `r` with those `settings`. The user's own list has `b.json`, and the others
/// `a.json`.
fn repository_with(settings: &str) -> Folder {
    with_files(Folder::empty(), "r/a.json r/b.json")
        .with(".gitconfig", "[core]\nexcludesFile = ~/own list")
        .with("own list", "b.json")
        .with("r/list", "a.json")
        .with("r/my # list", "a.json")
        .with("r/more", "[core]\nexcludesFile = list")
        .with("r/.git/config", settings)
}

#[test]
fn the_list_that_a_repository_names_takes_the_place_of_the_users() {
    for (settings, wanted) in GIT_SETTINGS {
        assert_eq!(found(&repository_with(settings), "r"), [wanted], "{settings}");
    }
    assert_eq!(found(&repository_with("[core]\nexcludesFile ="), "r"), ["a.json", "b.json"]);
    let circle = "[include]\npath = config\npath = config\n[core]\nexcludesFile = list";
    assert_eq!(found(&repository_with(circle), "."), ["r/b.json"]);
}

#[test]
#[ignore = "needs the Debian package git"]
fn git_reads_those_settings_alike() {
    for (settings, wanted) in GIT_SETTINGS {
        let folder = repository_with("");
        folder.tool("git init -q r");
        let folder = folder.with("r/.git/config", settings);
        let listed = folder.tool("git -C r ls-files --others --exclude-standard *.json");
        assert_eq!(listed.trim_end(), wanted, "{settings}");
    }
}

#[test]
fn an_editorconfig_may_have_empty_or_quoted_values_and_no_width() {
    let formatted = |lines: &str| {
        let folder =
            Folder::empty().with("ppml.toml", "editorconfig = true").with("a.json", "[1,2]");
        let config =
            format!("root = true\n[*]\nmax_line_length = 4\nindent_size = 3\n[*.json]\n{lines}\n");
        folder.with(".editorconfig", config).run("fmt a.json").text()
    };
    assert_eq!(formatted("file_header_template ="), "[\n   1,\n   2\n]");
    assert_eq!(formatted("indent_size =  "), "[\n  1,\n  2\n]");
    for size in ["\"1\"", "'1'", "1 # one", "1; one"] {
        assert_eq!(formatted(&format!("indent_size = {size}")), "[\n 1,\n 2\n]", "{size}");
    }
    for width in ["0", "", "off", "unset"] {
        assert_eq!(formatted(&format!("max_line_length = {width}")), "[1, 2]", "{width}");
    }
}

#[test]
fn a_mistyped_setting_is_told_by_its_cause_and_place() {
    for (settings, place, cause) in [
        ("width =\u{a0}24", "ppml.toml:1:8", "non-breaking"),
        ("printer = “std”", "ppml.toml:1:11", "typographic quote"),
        ("width = '24'", "ppml.toml:1:9", "a whole number with no quotes"),
        ("[[language]]\nfiles = []\nlang = 'JSON'", "ppml.toml:3:8", "no built-in language `JSON`"),
    ] {
        let folder = Folder::empty().with("ppml.toml", settings).with("a.json", "1");
        folder.run("fmt a.json").refused(&[place, cause]);
    }
}
