//! Writing results. A file appears whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::input::is_standard_stream;
use crate::usage::usage_error;

/// A line on standard error. There is nobody to tell if that fails.
pub(crate) fn say(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

/// The file that `path` leads to, if it can be replaced; devices and pipes cannot.
fn replaceable(path: &Path) -> Option<PathBuf> {
    match fs::metadata(path) {
        Ok(metadata)
            if !metadata.is_file()
                || path.starts_with("/dev/fd")
                || path.starts_with("/dev/stdout") =>
        {
            None
        }
        Ok(_) => fs::canonicalize(path).ok(),
        Err(_) => {
            let folder =
                path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
            Some(
                fs::canonicalize(folder)
                    .unwrap_or_else(|_| folder.to_owned())
                    .join(path.file_name()?),
            )
        }
    }
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    // Created like any file, not as a private one, so that the user's umask applies.
    let create = |path: &Path| fs::File::create_new(path);
    tempfile::Builder::new()
        .prefix(".polytrace-")
        .make_in(target.parent().unwrap_or(Path::new(".")), create)
}

/// Fails now, not after a long run, if the outputs cannot be written or would overwrite each other.
pub(crate) fn check_destinations<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let mut seen = Vec::new();
    for path in paths.into_iter().filter(|path| !is_standard_stream(path)) {
        anyhow::ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
        if let Some(target) = replaceable(path) {
            temporary_beside(&target)
                .with_context(|| format!("cannot write {}", path.display()))?;
            if seen.contains(&target) {
                return Err(usage_error(format!("two outputs go to {}", path.display())));
            }
            seen.push(target);
        }
    }
    Ok(())
}

/// Writes to `path`, or to standard output. A reader that has gone away is no error.
pub(crate) fn write(path: Option<&Path>, content: &str) -> Result<()> {
    write_bytes(path, content.as_bytes())
}

pub(crate) fn write_bytes(path: Option<&Path>, content: &[u8]) -> Result<()> {
    let path = path.filter(|path| !is_standard_stream(path));
    let result = match path {
        None => io::stdout().write_all(content).and_then(|()| io::stdout().flush()),
        Some(path) => match replaceable(path) {
            Some(target) => replace(&target, content),
            None => fs::File::options()
                .append(true)
                .open(path)
                .and_then(|mut file| file.write_all(content)),
        },
    };
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other.with_context(|| {
            format!("cannot write {}", path.unwrap_or(Path::new("to standard output")).display())
        }),
    }
}

fn replace(target: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = temporary_beside(target)?;
    file.as_file_mut().write_all(content)?;
    if let Ok(old) = fs::metadata(target) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(target).map(drop).map_err(|error| error.error)
}
