//! What `ppml fmt --write` keeps of a file, and when it leaves one alone.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::{Folder, Outcome, run};

const USER: u32 = 60_001;
const OTHER: u32 = 60_002;

#[test]
fn an_edit_that_comes_meanwhile_is_not_lost() {
    // The file is a pipe while it is read, so the edit surely comes between reading and writing.
    let folder = Folder::empty().with("edited", "[ 2 ]");
    folder.tool("mkfifo a.json");
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut pipe = File::options().write(true).open(folder.path("a.json")).unwrap();
            fs::rename(folder.path("edited"), folder.path("a.json")).unwrap();
            pipe.write_all(b"[ 1 ]").unwrap();
        });
        folder.run("fmt --write a.json").refused(&["`a.json`", "something else changed it"]);
    });
    assert_eq!(
        (folder.bytes("a.json"), fs::read_dir(&folder.0).unwrap().count()),
        (b"[ 2 ]".into(), 1)
    );
}

#[test]
fn a_file_with_hard_links_or_a_read_only_one_is_refused() {
    let folder = Folder::empty().with("a.json", "[ 1 ]").with("c.json", "[ 1 ]");
    fs::hard_link(folder.path("a.json"), folder.path("b")).unwrap();
    folder.run("fmt --write a.json").refused(&["`a.json`", "2 hard links"]);
    fs::set_permissions(folder.path("c.json"), Permissions::from_mode(0o444)).unwrap();
    folder.run("fmt --write c.json").refused(&["`c.json`", "read-only"]);
    assert_eq!(["a.json", "b", "c.json"].map(|name| folder.bytes(name)), [b"[ 1 ]"; 3]);
}

/// A folder that all may write, whose new files are in the group 0. Its `a.json` has that owner,
/// group and mode.
fn shared(owner: u32, group: u32, mode: u32) -> Folder {
    let folder = Folder::empty().with("a.json", "[ 1 ]");
    fs::set_permissions(&folder.0, Permissions::from_mode(0o2777)).unwrap();
    chown(folder.path("a.json"), Some(owner), Some(group)).unwrap();
    fs::set_permissions(folder.path("a.json"), Permissions::from_mode(mode)).unwrap();
    folder
}

fn write_as_user(folder: &Folder) -> Outcome {
    // The build folder may be closed to others.
    folder.tool(&format!("cp '{}' ppml", env!("CARGO_BIN_EXE_ppml")));
    let mut command = Command::new(folder.path("ppml"));
    command.args(["fmt", "--write", "a.json"]).current_dir(&folder.0).uid(USER).gid(USER);
    run(command, "")
}

/// The text of `a.json`, its owner, its group and its mode.
fn state(folder: &Folder) -> (String, u32, u32, u32) {
    let file = folder.path("a.json").metadata().unwrap();
    (
        String::from_utf8(folder.bytes("a.json")).unwrap(),
        file.uid(),
        file.gid(),
        file.mode() & 0o7777,
    )
}

#[test]
#[ignore = "needs root"]
fn the_group_is_kept_even_if_the_owner_cannot_be() {
    let folder = shared(OTHER, OTHER, 0o4750);
    assert_eq!(folder.run("fmt --write a.json").status, 0);
    assert_eq!(state(&folder), ("[1]\n".into(), OTHER, OTHER, 0o4750));
    let folder = shared(OTHER, USER, 0o4760);
    assert_eq!(write_as_user(&folder).err, "");
    assert_eq!(state(&folder), ("[1]\n".into(), USER, USER, 0o760));
    for (mode, cause) in [(0o644, "denied"), (0o666, "group 60002 cannot be kept")] {
        let folder = shared(OTHER, OTHER, mode);
        write_as_user(&folder).refused(&["`a.json`", cause]);
        assert_eq!(state(&folder), ("[ 1 ]".into(), OTHER, OTHER, mode));
    }
}

#[test]
#[ignore = "needs root, and the Debian packages acl and attr"]
fn access_lists_and_extended_attributes_are_kept() {
    // With a list of its own, by which alone the user may write. Then with none, in a folder that
    // hands one down.
    for (mode, list) in [(0o440, "-m u:60001:rw,g:60003:r a.json"), (0o660, "-d -m u:60003:rw .")] {
        let folder = shared(OTHER, USER, mode);
        folder.tool("setfattr -n user.origin -v here a.json");
        folder.tool(&format!("setfacl {list}"));
        let attributes =
            || folder.tool("getfacl --omit-header a.json") + &folder.tool("getfattr -d a.json");
        let before = attributes();
        assert_eq!(write_as_user(&folder).err, "");
        assert_eq!((attributes(), folder.bytes("a.json")), (before, b"[1]\n".into()));
    }
}
