//! The unified diff of `--check`, as `patch -p0` and `git apply` read it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ppml_core::internal::changes;
use ppml_tools::project::shortened;

/// How many unchanged lines are shown around a change.
const CONTEXT: usize = 3;

/// The path by which a patch reaches `file`. Neither program follows a link or takes an absolute
/// path.
pub(super) fn target(file: &Path) -> PathBuf {
    Some(shortened(file.canonicalize().unwrap_or_else(|_| file.into())))
        .filter(|path| path.is_relative())
        .unwrap_or_else(|| file.into())
}

/// The diff of two texts of the file `path`. As for those programs, only LF ends a line.
pub(super) fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] =
        [old, new].map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
    let changes = changes(old.iter().copied(), new.iter().copied());
    let mut out = format!("--- {0}\n+++ {0}\n", spelled(path)).into_bytes();
    for hunk in changes.chunk_by(|(a, _), (b, _)| b.start - a.end <= 2 * CONTEXT) {
        let (first, last) = (&hunk[0], &hunk[hunk.len() - 1]);
        let (above, below) = (CONTEXT.min(first.0.start), CONTEXT.min(old.len() - last.0.end));
        let (ours, theirs) =
            (first.0.start - above..last.0.end + below, first.1.start - above..last.1.end + below);
        out.extend(format!("@@ -{} +{} @@\n", numbered(&ours), numbered(&theirs)).bytes());
        let mut done = ours.start;
        for (removed, added) in hunk {
            write_lines(b' ', &old[done..removed.start], &mut out);
            write_lines(b'-', &old[removed.clone()], &mut out);
            write_lines(b'+', &new[added.clone()], &mut out);
            done = removed.end;
        }
        write_lines(b' ', &old[done..ours.end], &mut out);
    }
    out
}

/// The first of some lines, and how many they are. No lines are named by the one above them.
fn numbered(lines: &Range<usize>) -> String {
    match lines.len() {
        0 => format!("{},0", lines.start),
        1 => lines.end.to_string(),
        count => format!("{},{count}", lines.start + 1),
    }
}

fn write_lines(sign: u8, lines: &[&[u8]], out: &mut Vec<u8>) {
    for line in lines {
        out.push(sign);
        out.extend(*line);
        if !line.ends_with(b"\n") {
            out.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// As Git writes it: with a tab after it if it has a space, and as a string of C if it has worse.
fn spelled(path: &Path) -> String {
    let is_plain = |name: &&str| {
        ppml_core::internal::visible(name) == *name
            && !name.contains(['"', '\\', '\t'])
            && name.trim() == *name
    };
    if let Some(name) = path.to_str().filter(is_plain) {
        return format!("{name}{}", if name.contains(' ') { "\t" } else { "" });
    }
    let escaped = |&byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>())
}
