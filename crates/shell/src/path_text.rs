//! Paths as plain text. No file system is asked.

/// `path` as seen from `folder`. Nothing is simplified.
pub fn join(folder: &str, path: &str) -> String {
    match path {
        _ if path.starts_with('/') || folder.is_empty() => path.to_owned(),
        "" => folder.to_owned(),
        _ => format!("{}/{path}", folder.trim_end_matches('/')),
    }
}

/// An absolute path without `.` and `..`, by names alone, as `cd` reads it.
pub(super) fn simplify(path: &str) -> String {
    let mut names = Vec::new();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => _ = names.pop(),
            _ => names.push(name),
        }
    }
    format!("/{}", names.join("/"))
}

pub fn base_name(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
}

/// The rest of `path` below `folder`: empty for the folder itself, `None` for a path elsewhere.
pub fn below<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    let rest = path.strip_prefix(folder.trim_end_matches('/'))?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
}
