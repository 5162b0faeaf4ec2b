//! Between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use ppml_core::internal::absolute;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A folder, and the client's own path to it, which may lead through links.
pub(super) struct Spelling {
    pub(super) whole: PathBuf,
    pub(super) spelled: PathBuf,
}

impl Spelling {
    pub(super) fn new(spelled: &Path) -> Self {
        Self { whole: whole(spelled), spelled: spelled.into() }
    }

    /// For `folder`, and for each one above it.
    pub(super) fn of_each_folder(folder: &Path) -> Vec<Self> {
        folder.ancestors().map(Self::new).collect()
    }
}

/// `path` from the root, and without links. Two paths of one file give the same.
pub(super) fn whole(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| absolute(path))
}

/// `None` unless it is of a file on this machine.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?.1;
    let path =
        rest.strip_prefix("//").map_or(rest, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    let bytes = Vec::from_iter(percent_decode_str(Some(path).filter(|it| it.starts_with('/'))?));
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    Some(String::from_utf8(bytes).ok()?[1..].into())
}

/// `path` is absolute.
pub(super) fn of(path: &Path) -> String {
    #[cfg(unix)]
    let bytes = path.as_os_str().as_encoded_bytes();
    #[cfg(not(unix))]
    let bytes =
        &format!("/{}", path.to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/"))
            .into_bytes();
    format!("file://{}", percent_encode(bytes, ESCAPED))
}
