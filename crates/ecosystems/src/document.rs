//! Configuration in any of its usual formats, read into one kind of value.

use ambit_domain::text::among;
use ambit_domain::{RepoPath, Result, Tree, limits};
use ambit_syntax::{Language, Source, json_with_comments};
use serde_json::Value;

use crate::list::Ecosystem;

mod ini;
pub(crate) mod yaml;

/// Reads `text` in the format that its name suggests. `None` when it is malformed or too large.
pub fn parse(path: &RepoPath, text: &str) -> Option<Value> {
    if is_too_large(text) {
        return None;
    }
    if let Some(language) = Language::of(path)
        && let Some(read_settings) = language.support().settings_reader
    {
        return read_settings(&Source::parse(language, text).ok()?);
    }
    let toolsets = || Ecosystem::ALL.iter().map(|one| &one.support().toolset);
    match (path.extension(), path.file_name()) {
        (Some("json" | "jsonc" | "json5"), _) => json_with_comments(text),
        (Some("toml" | "lock"), _) | (_, "config") => toml(text),
        (Some("yaml" | "yml"), _) => yaml::settings(text),
        (_, name) if toolsets().any(|set| among(set.json_or_yaml_files, name)) => {
            json_with_comments(text).or_else(|| yaml::settings(text))
        }
        (_, name) if name.ends_with("ignore") => {
            let patterns = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
            Some(serde_json::json!({ "ignores": patterns.collect::<Vec<_>>() }))
        }
        _ => Some(ini::parse(&ambit_domain::text::with_line_feeds(text), |section| {
            toolsets().any(|set| among(set.case_sensitive_sections, section))
        })),
    }
}

pub(crate) fn toml(text: &str) -> Option<Value> {
    if is_too_large(text) { None } else { toml::from_str(text).ok() }
}

pub(crate) fn json(text: &str) -> Option<Value> {
    if is_too_large(text) { None } else { json_with_comments(text) }
}

fn is_too_large(text: &str) -> bool {
    text.len() > limits::SETTINGS_BYTES
        || memchr::memchr2_iter(b',', b'\n', text.as_bytes()).count() > limits::SETTINGS_VALUES
}

/// As [`parse`], from a tree. Null when the file is absent or cannot be read.
pub fn load(tree: &dyn Tree, path: &RepoPath) -> Result<Value> {
    Ok(tree.text(path.as_str())?.and_then(|text| parse(path, &text)).unwrap_or_default())
}

/// The value at a path of keys with `/` between them; null when there is none.
pub fn at<'v>(value: &'v Value, keys: &str) -> &'v Value {
    let mut keys = keys.split('/').filter(|key| !key.is_empty());
    keys.try_fold(value, |value, key| value.get(key)).unwrap_or(&Value::Null)
}

/// A table's entries; none for any other value.
pub fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// A list's items; a lone value counts as a list of one.
pub fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

pub fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Bool(_) | Value::Number(_) => Some(value.to_string()),
        _ => None,
    }
}

/// The scalar at `keys`; empty when there is none.
pub(crate) fn text_at(value: &Value, keys: &str) -> String {
    scalar(at(value, keys)).unwrap_or_default()
}

pub fn strings(value: &Value) -> Vec<String> {
    items(value).iter().filter_map(scalar).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn read(name: &str, text: &str) -> Option<Value> {
        parse(&name.parse().unwrap(), text)
    }

    #[test]
    fn every_format_gives_the_same_value() {
        let wanted = json!({"a": {"b": "x"}});
        for (name, text) in [
            ("c.toml", "[a]\nb = 'x'"),
            ("c.yml", "a:\n  <<: {b: x}"),
            ("c.json", "// note\n{\"a\": {\"b\": \"x\",},}"),
            ("c.cfg", "[a]\n; note\nb =\n  x"),
        ] {
            assert_eq!(read(name, text), Some(wanted.clone()), "{name}");
        }
        let script = read("c.ts", "const b = 'x'; export default define({ a: { b } } as C);");
        assert_eq!(script, Some(json!([wanted])));
    }

    #[test]
    fn constants_that_multiply_are_refused() {
        let long = "x".repeat(1 << 20);
        let script =
            |uses| format!("const a = '{long}'; export default {{ b: [{}] }}", "a,".repeat(uses));
        assert!(read("c.js", &script(2)).is_some());
        assert!(read("c.js", &script(100)).is_none());
    }

    #[test]
    fn a_setting_survives_whatever_follows_it() {
        let parts = ["[", "]", "k", "=", ":", "\n", " ", "#", "é"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let rest: String = (0..12).map(|_| parts[random.usize(..parts.len())]).collect();
            let value = read("c.ini", &format!("[a]\nb = x\n[z]\n{rest}")).unwrap();
            assert_eq!(at(&value, "a/b"), "x", "{rest:?}");
        }
    }
}
