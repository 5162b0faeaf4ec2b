//! The unified diff of `--check`, as `patch -p0` and `git apply` read it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ppml_core::internal::{changes, visible};
use ppml_tools::project::shortened;

/// How many unchanged lines are shown around a change.
const CONTEXT: usize = 3;

/// Returns the path by which a patch reaches `file`. Neither `patch` nor Git follows a link or
/// takes an absolute path, so it is resolved and made relative where that is possible.
pub(super) fn target(file: &Path) -> PathBuf {
    let path = shortened(file.canonicalize().unwrap_or_else(|_| file.into()));
    if path.is_relative() { path } else { file.into() }
}

/// Returns the diff of two texts of the file `path`. As for `patch` and Git, only LF ends a line.
pub(super) fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] =
        [old, new].map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
    let changes = changes(old.iter().copied(), new.iter().copied());
    let mut out = format!("--- {0}\n+++ {0}\n", spelled(path)).into_bytes();
    // Changes whose lines of context would touch or overlap share a hunk.
    for hunk in changes.chunk_by(|(a, _), (b, _)| b.start - a.end <= 2 * CONTEXT) {
        let (first_removed, first_added) = &hunk[0];
        let (last_removed, last_added) = &hunk[hunk.len() - 1];
        let above = CONTEXT.min(first_removed.start);
        let below = CONTEXT.min(old.len() - last_removed.end);
        let old_lines = first_removed.start - above..last_removed.end + below;
        let new_lines = first_added.start - above..last_added.end + below;
        out.extend(format!("@@ -{} +{} @@\n", numbered(&old_lines), numbered(&new_lines)).bytes());
        let mut done = old_lines.start;
        for (removed, added) in hunk {
            write_lines(b' ', &old[done..removed.start], &mut out);
            write_lines(b'-', &old[removed.clone()], &mut out);
            write_lines(b'+', &new[added.clone()], &mut out);
            done = removed.end;
        }
        write_lines(b' ', &old[done..old_lines.end], &mut out);
    }
    out
}

/// Spells a range of lines for a hunk's header: `3,2` is two lines from the third, and `3` that
/// line alone. An empty range is named by the line above it, as in `2,0`.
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

/// Spells `path` for a diff's header as Git does: with a tab after it if it has a space, and as a C
/// string if it has quotes, backslashes or control characters.
fn spelled(path: &Path) -> String {
    let is_plain = |name: &&str| {
        visible(name) == *name && !name.contains(['"', '\\', '\t']) && name.trim() == *name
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
