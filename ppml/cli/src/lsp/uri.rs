//! Converts between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use ppml_core::internal::absolute;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A folder, and the client's own path to it, which may lead through links.
pub(super) struct Spelling {
    pub(super) canonical: PathBuf,
    pub(super) spelled: PathBuf,
}

impl Spelling {
    pub(super) fn new(spelled: &Path) -> Self {
        Self { canonical: canonical(spelled), spelled: spelled.into() }
    }

    /// Returns the spellings of `folder` and of each folder above it.
    pub(super) fn of_each_folder(folder: &Path) -> Vec<Self> {
        folder.ancestors().map(Self::new).collect()
    }
}

/// Returns `path` from the root and without links, so that two paths of one file compare equal. The
/// file need not exist.
pub(super) fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| absolute(path))
}

/// Returns the path in `file:///a`, `file://localhost/a` or `file:/a`. Returns `None` for another
/// scheme or host.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let (scheme, rest) = uri.split_once(':')?;
    let path = match rest.strip_prefix("//") {
        Some(host_and_path) => host_and_path.strip_prefix("localhost").unwrap_or(host_and_path),
        None => rest,
    };
    if !scheme.eq_ignore_ascii_case("file") || !path.starts_with('/') {
        return None;
    }
    let bytes = Vec::from_iter(percent_decode_str(path));
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    Some(String::from_utf8(bytes).ok()?[1..].into())
}

/// Returns the URI of an absolute `path`.
pub(super) fn of(path: &Path) -> String {
    #[cfg(unix)]
    let bytes = path.as_os_str().as_encoded_bytes();
    #[cfg(not(unix))]
    let bytes =
        &format!("/{}", path.to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/"))
            .into_bytes();
    format!("file://{}", percent_encode(bytes, ESCAPED))
}
