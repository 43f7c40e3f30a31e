//! INI files as Python's tools and npm write them. Keys before any section lie at the top.

use serde_json::{Map, Value};

pub(super) fn parse(text: &str, keeps_case: impl Fn(&str) -> bool) -> Value {
    let mut settings: Vec<(Option<&str>, &str, String)> = Vec::new();
    let mut root = Map::new();
    let (mut section, mut indent_of_key) = (None, None);
    for line in text.lines() {
        let content = line.split(" #").next().unwrap_or_default().trim();
        let indent = line.len() - line.trim_start().len();
        if content.is_empty() || content.starts_with(['#', ';']) {
            continue;
        }
        if indent_of_key.is_some_and(|of_key| indent > of_key) {
            if let Some((_, _, value)) = settings.last_mut() {
                value.extend(["\n", content]);
            }
        } else if let Some(name) = content.strip_prefix('[').and_then(|c| c.strip_suffix(']')) {
            root.entry(name).or_insert_with(|| Map::new().into());
            (section, indent_of_key) = (Some(name), None);
        } else if let Some((key, value)) = content.split_once(['=', ':']) {
            settings.push((section, key.trim(), value.to_owned()));
            indent_of_key = Some(indent);
        }
    }
    for (section, key, value) in settings {
        let table = match section {
            Some(name) => root.get_mut(name).and_then(Value::as_object_mut),
            None => Some(&mut root),
        };
        if let Some(table) = table {
            // Python's `configparser` ignores the case of keys. pytest and npm do not use it.
            let folds = section.is_some_and(|name| !keeps_case(name));
            let key = if folds { key.to_lowercase() } else { key.to_owned() };
            table.insert(key, value.trim().into());
        }
    }
    root.into()
}
