//! Replaces a file in one step, so that it is never half-written and only its contents change.
//!
//! The new contents go to a temporary file in the same folder, which takes on the owner,
//! permissions and extended attributes of the old file, and is then renamed over it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Result};

/// Why a file stays as it was, and what to try.
struct Refusal {
    cause: String,
    hint: &'static str,
}

impl Refusal {
    fn new(cause: impl Into<String>, hint: &'static str) -> Self {
        Self { cause: cause.into(), hint }
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::new(
            error.to_string(),
            "check that it and its folder may be written, and that the disk has room",
        )
    }
}

/// Gives the file at `path`, or the one that it links to, these `contents`. If `expected` is given,
/// the file must still hold that.
///
/// # Errors
///
/// If the file cannot be written, has changed, or would lose its hard links, group or extended
/// attributes. It is then left as it was.
pub fn replace(path: &Path, expected: Option<&[u8]>, contents: &[u8]) -> Result<()> {
    try_replace(path, expected, contents).map_err(|Refusal { cause, hint }| {
        Diagnostic::error(format!("cannot write {}: {cause}", quoted(&path.display().to_string())))
            .with_hint(format!("the file was left alone; {hint}"))
            .into()
    })
}

/// Makes a file at `path` with these `contents`, and the folders that it is in.
///
/// # Errors
///
/// If it cannot be written, or is there already. No part of it is then left.
pub fn create(path: &Path, contents: &[u8]) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        // A file that is opened plainly gets the permissions of any new one.
        let open = |path: &Path| File::options().write(true).create_new(true).open(path);
        let mut new = tempfile::Builder::new().prefix(".ppml-").make_in(folder, open)?;
        new.write_all(contents)?;
        new.as_file().sync_all()?;
        new.persist_noclobber(path)?;
        Ok(())
    };
    attempt().map_err(|error| {
        let Refusal { cause, hint } = error.into();
        let name = quoted(&path.display().to_string());
        Diagnostic::error(format!("cannot write {name}: {cause}")).with_hint(hint).into()
    })
}

/// Does the work of [`replace`], which words the refusal.
fn try_replace(
    path: &Path,
    expected: Option<&[u8]>,
    contents: &[u8],
) -> std::result::Result<(), Refusal> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(Refusal::new("it is no regular file", "print the result instead"));
    }
    if metadata.permissions().readonly() {
        return Err(Refusal::new("it is read-only", "allow it to be written"));
    }
    // Replacing a file takes only the right to write its folder, so the system is asked about the
    // file itself.
    let old = File::options().write(true).open(&path)?;
    let mut new =
        tempfile::Builder::new().prefix(".ppml-").tempfile_in(path.parent().unwrap_or(&path))?;
    new.as_file_mut().write_all(contents)?;
    copy_metadata(new.as_file(), &old, &metadata)?;
    new.as_file().sync_all()?;
    drop(old);
    // This comes last, to leave another program the least time.
    if let Some(expected) = expected
        && fs::read(&path)? != expected
    {
        return Err(Refusal::new(
            "something else changed it while it was being formatted",
            "format it again",
        ));
    }
    new.persist(&path).map_err(io::Error::from)?;
    Ok(())
}

/// Gives `new` the owner, group, extended attributes and permissions of `old`, whose `metadata` is
/// given.
#[cfg(unix)]
fn copy_metadata(new: &File, old: &File, metadata: &Metadata) -> std::result::Result<(), Refusal> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    const SET_USER: u32 = 0o4000;
    const IN_PLACE: &str = "print the result to another file, and `cp` that over this one";

    if metadata.nlink() > 1 {
        let cause = format!(
            "it has {} hard links, and the others would keep the old text",
            metadata.nlink()
        );
        return Err(Refusal::new(cause, IN_PLACE));
    }
    // Only the superuser may give a file away. Anyone else's copy stays their own.
    let has_owner = fchown(new, Some(metadata.uid()), None).is_ok();
    if new.metadata()?.gid() != metadata.gid() {
        fchown(new, None, Some(metadata.gid())).map_err(|error| {
            Refusal::new(format!("its group {} cannot be kept: {error}", metadata.gid()), IN_PLACE)
        })?;
    }
    copy_attributes(new, old).map_err(|error| {
        Refusal::new(format!("its extended attributes cannot be kept: {error}"), IN_PLACE)
    })?;
    // Under a new owner, the set-user-ID bit would let the file run with that owner's rights.
    let mode = if has_owner { metadata.mode() } else { metadata.mode() & !SET_USER };
    Ok(new.set_permissions(fs::Permissions::from_mode(mode))?)
}

/// Gives `new` the permissions in `metadata`.
#[cfg(not(unix))]
fn copy_metadata(new: &File, _: &File, metadata: &Metadata) -> std::result::Result<(), Refusal> {
    Ok(new.set_permissions(metadata.permissions())?)
}

/// Copies the extended attributes of `old` to `new`. On Linux, the access control list is one of
/// them.
#[cfg(unix)]
fn copy_attributes(new: &File, old: &File) -> io::Result<()> {
    use xattr::FileExt;
    const ACCESS: &str = "system.posix_acl_access";
    /// The system computes these from the contents.
    const DIGESTS: [&str; 2] = ["security.ima", "security.evm"];

    let mut names: Vec<_> = match old.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(()),
        names => names?.filter(|name| !DIGESTS.iter().any(|digest| name == digest)).collect(),
    };
    // A new file takes the default list of its folder, which the old one may not have.
    if new.list_xattr()?.any(|name| name == ACCESS) {
        new.remove_xattr(ACCESS)?;
    }
    // The access control list is set last, since it may take away the right to set the others.
    names.sort_by_key(|name| name == ACCESS);
    for name in names {
        if let Some(value) = old.get_xattr(&name)?
            && new.get_xattr(&name)?.as_ref() != Some(&value)
        {
            new.set_xattr(&name, &value)?;
        }
    }
    Ok(())
}
