//! JSON documents, each of which opens with the name and version of its schema.

use std::fmt::Write;

use ambit_domain::{Error, ErrorCode, text};
use serde::Serialize;

use crate::runner_log::with_brackets_as;

#[derive(Serialize)]
struct Document<'a, T> {
    schema: String,
    #[serde(flatten)]
    value: &'a T,
}

/// `value`, which must serialise as an object, with `"schema": "ambit.<name>/1"` first.
pub fn document<T: Serialize>(name: &str, value: &T) -> String {
    match serde_json::to_string_pretty(&Document { schema: format!("ambit.{name}/1"), value }) {
        Ok(json) => inert(&json) + "\n",
        Err(cause) => error_document(&Error::new(
            ErrorCode::Io,
            format!("could not write the {name} as JSON: {cause}"),
        )),
    }
}

pub fn error_document(error: &Error) -> String {
    let document = serde_json::json!({"schema": "ambit.error/1", "error": error});
    inert(&format!("{document:#}\n"))
}

/// Escapes what JSON lets through but a terminal or a CI runner would act on. The values stay the same.
pub(crate) fn inert(json: &str) -> String {
    let json = with_brackets_as("\\u005b", json.to_owned());
    if json.bytes().fold(true, |plain, byte| plain & matches!(byte, b'\n' | b' '..=b'~')) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if c != '\n' && (c.is_control() || text::is_invisible(c)) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                _ = write!(escaped, "\\u{unit:04x}");
            }
        } else {
            escaped.push(c);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn the_schema_comes_first_and_values_survive_escaping() {
        let goal = "a\u{9b}2J\u{202e}\u{e0041}";
        let json = document("plan", &json!({"goal": goal}));
        assert!(json.starts_with("{\n  \"schema\": \"ambit.plan/1\"") && json.is_ascii());
        assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["goal"], goal);
    }

    #[test]
    fn an_error_has_every_field_even_when_empty() {
        let error =
            json!({"code": "usage", "message": "no", "path": null, "line": null, "help": null});
        assert_eq!(
            serde_json::from_str::<Value>(&error_document(&Error::usage("no"))).unwrap(),
            json!({"schema": "ambit.error/1", "error": error})
        );
    }
}
