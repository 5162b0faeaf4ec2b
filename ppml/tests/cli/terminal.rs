//! Colours, width and control characters, in a pseudo-terminal and in a pipe.

#![cfg(unix)]

use std::io::Read;
use std::process::Stdio;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::{Folder, ppml};

const SPEC: &str = r#"t[*x, **y] -> [<hv> in class = keyword : *x (spelling(**y))]"#;

/// What a terminal of 12 columns receives.
fn on_terminal(folder: &Folder, flags: &[&str], environment: &[(&str, &str)]) -> String {
    let pty =
        native_pty_system().openpty(PtySize { rows: 24, cols: 12, ..PtySize::default() }).unwrap();
    let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_ppml"));
    command.args(["render", "s.ppml", "t.sexp"].iter().chain(flags));
    command.cwd(folder.0.path());
    command.env_clear();
    [("TERM", "xterm")]
        .iter()
        .chain(environment)
        .for_each(|(name, value)| command.env(name, value));
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut text = String::new();
    pty.master.try_clone_reader().unwrap().read_to_string(&mut text).unwrap();
    assert!(child.wait().unwrap().success(), "{text}");
    text.replace("\r\n", "\n")
}

#[test]
fn a_terminal_gets_its_width_and_colours_unless_refused() {
    let folder = Folder::new(SPEC, "(t if aaaa bbbb cccc)");
    let (plain, coloured) = ("if aaaa bbbb\ncccc\n", "\x1b[1m\x1b[35mif\x1b[0m aaaa bbbb\ncccc\n");
    assert_eq!(on_terminal(&folder, &[], &[]), coloured);
    assert_eq!(on_terminal(&folder, &[], &[("NO_COLOR", "")]), coloured);
    assert_eq!(on_terminal(&folder, &["--color", "always"], &[("NO_COLOR", "1")]), coloured);
    assert_eq!(on_terminal(&folder, &[], &[("NO_COLOR", "1")]), plain);
    assert_eq!(on_terminal(&folder, &[], &[("TERM", "dumb")]), plain);
    assert_eq!(on_terminal(&folder, &["--color", "never"], &[]), plain);
}

#[test]
fn a_pipe_gets_80_plain_columns() {
    let text = Folder::new(SPEC, format!("(t if{})", " ab".repeat(30))).render("").text();
    assert_eq!(text.lines().map(str::len).collect::<Vec<_>>(), [80, 11]);
}

#[test]
fn control_characters_of_a_tree_are_shown_as_pictures() {
    let folder = Folder::new(SPEC, "(t \"\\x1b[2J\" \"\x07\u{9b}\")");
    assert_eq!(on_terminal(&folder, &["--color", "never"], &[]), "␛[2J \"␇\u{fffd}\"\n");
    assert!(folder.render("--color always").text().ends_with("␛[2J\x1b[0m \"␇\u{fffd}\""));
    assert_eq!(folder.render("--emit boxes").text(), r#"[<hv> "␛[2J" "\"\u{7}\u{9b}\""]"#);
    // Only a spelling keeps its bytes, and only in a pipe.
    assert_eq!(folder.render("").text(), "␛[2J \"\x07\u{9b}\"");
}

#[test]
fn what_would_reorder_or_end_a_line_is_shown_by_its_code() {
    for code in (0x2028..=0x202e).chain(0x2066..=0x2069) {
        let (raw, shown) = (char::from_u32(code).unwrap(), format!("a<U+{code:04X}>b"));
        let folder = || Folder::new(SPEC, format!("(t  \"a{raw}b\")"));
        assert_eq!(folder().render("").text(), format!("a{raw}b"));
        assert!(folder().render("--color always").text().contains(&shown));
        folder().run("parse json t.sexp").refused(&[&shown]);
        for command in [
            "render s.ppml t.sexp --emit boxes",
            "parse sexp t.sexp",
            "fmt t.sexp",
            "fmt --check t.sexp",
        ] {
            crate::pty::Session::spawn(command, folder(), 12, 60).press("", &[&shown]);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new(SPEC, format!("(t{})", " (word)".repeat(200_000)));
    for emit in ["text", "boxes", "trace"] {
        let mut command = ppml(folder.0.path(), &format!("render s.ppml t.sexp --emit {emit}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new(SPEC, "(t a)");
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = ppml(folder.0.path(), "render s.ppml t.sexp").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
}
