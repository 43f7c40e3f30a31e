//! A JSON settings file, edited with its order of keys, its indentation and its line ends kept.

use std::path::{Path, PathBuf};

use ambit_app::guard::host_settings;
use ambit_domain::{Error, ErrorCode, Result};
use serde::Serialize;
use serde_json::ser::{PrettyFormatter, Serializer};
use serde_json::{Map, Value};

use crate::files::{Edit, read};

pub(super) struct Document {
    path: PathBuf,
    text: Option<String>,
    as_read: Map<String, Value>,
    /// Why the file cannot be written back, though its host reads it.
    flaw: Option<Error>,
    pub(super) root: Map<String, Value>,
}

impl Document {
    /// A file that is absent or blank is an empty object.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let text = read(path)?;
        let body = text.as_deref().unwrap_or_default().trim_start_matches('\u{FEFF}');
        let plain: Result<Map<String, Value>> = match body.trim() {
            "" => Ok(Map::new()),
            _ => serde_json::from_str(body).map_err(|cause| {
                Error::new(ErrorCode::Input, format!("{} is not a plain JSON object: {cause}", path.display()))
                    .with_path(path.display())
                    .with_line(u32::try_from(cause.line()).unwrap_or(1), body)
                    .with_help("It was left as it is. Mend it, with no comments or trailing commas, and try again.")
            }),
        };
        let (root, flaw) = match plain {
            Ok(root) => (root, None),
            Err(flaw) => match host_settings(&path.to_string_lossy(), body) {
                Some(Value::Object(root)) => (root, Some(flaw)),
                _ => return Err(flaw),
            },
        };
        Ok(Self { path: path.to_owned(), text, as_read: root.clone(), flaw, root })
    }

    /// The error for a key that holds something other than its host expects there.
    pub(super) fn misshapen(&self, key: &str) -> Error {
        let message = format!("`{key}` in {} has an unexpected shape", self.path.display());
        Error::new(ErrorCode::Input, message).with_help(
            "The file was left as it is. Mend it as the host's manual describes, and try again.",
        )
    }

    /// Alters the object under `key`, which is dropped if that empties it.
    pub(super) fn alter<R>(
        &mut self,
        key: &str,
        alter: impl FnOnce(&mut Map<String, Value>) -> R,
    ) -> Result<R> {
        let was_kept_empty =
            self.root.get(key).and_then(Value::as_object).is_some_and(Map::is_empty);
        let Value::Object(object) = self.root.entry(key).or_insert_with(|| Map::new().into())
        else {
            return Err(self.misshapen(key));
        };
        let result = alter(object);
        if object.is_empty() && !was_kept_empty {
            self.root.shift_remove(key);
        }
        Ok(result)
    }

    /// An error if the file has to be written, and that would lose its comments.
    pub(super) fn into_edit(self) -> Result<Edit> {
        let Self { path, text, as_read, flaw, root } = self;
        if root == as_read {
            return Ok(Edit { path, text });
        }
        if let Some(flaw) = flaw {
            return Err(flaw);
        }
        if root.keys().all(|key| key == "version") {
            return Ok(Edit { path, text: None });
        }
        let old = text.unwrap_or_default();
        let indent = match old.lines().nth(1).and_then(|line| line.split_once('"')) {
            Some((indent, _)) if !indent.is_empty() && indent.trim().is_empty() => indent,
            _ => "  ",
        };
        let mut bytes = Vec::new();
        // Writing a map of values to memory cannot fail.
        let formatter = PrettyFormatter::with_indent(indent.as_bytes());
        _ = root.serialize(&mut Serializer::with_formatter(&mut bytes, formatter));
        let line_end = if old.contains("\r\n") { "\r\n" } else { "\n" };
        let text = format!("{}\n", String::from_utf8_lossy(&bytes)).replace('\n', line_end);
        Ok(Edit { path, text: Some(text) })
    }
}
