//! YAML as the tools that take it read it: with merge keys, repeated keys, tags and several documents.

use std::fmt;

use ambit_domain::limits;
use serde::de::{self, DeserializeSeed, VariantAccess};
use serde_json::{Map, Value};

use super::{is_too_large, items, scalar};

/// What a file's values may take up once its aliases are expanded.
const MOST_EXPANDED_BYTES: usize = 4 * limits::SETTINGS_BYTES;

/// The documents that are not empty. `None` when one is malformed, or aliases expand past the limit.
pub(crate) fn documents(text: &str) -> Option<Vec<Value>> {
    if is_too_large(text) {
        return None;
    }
    let mut visitor = BoundedVisitor { bytes_left: MOST_EXPANDED_BYTES };
    let mut documents = Vec::new();
    for document in serde_yaml::Deserializer::from_str(text) {
        documents.extend(Some(visitor.deserialize(document).ok()?).filter(|one| !one.is_null()));
    }
    Some(documents)
}

/// The document that a tool takes its settings from: the first, after GitLab's header of inputs.
pub(super) fn settings(text: &str) -> Option<Value> {
    let mut documents = documents(text)?;
    if let [Value::Object(first), _, ..] = documents.as_slice()
        && first.keys().all(|key| key == "spec")
    {
        documents.remove(0);
    }
    Some(documents.into_iter().next().unwrap_or_default())
}

/// The parser bounds the depth, and this the size.
struct BoundedVisitor {
    bytes_left: usize,
}

impl BoundedVisitor {
    fn spend<E: de::Error>(&mut self, bytes: usize) -> Result<(), E> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(E::custom("too large"))?;
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut BoundedVisitor {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, yaml: D) -> Result<Value, D::Error> {
        self.spend(size_of::<Value>())?;
        yaml.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for &mut BoundedVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i128<E>(self, value: i128) -> Result<Value, E> {
        Ok(value.to_string().into())
    }

    fn visit_u128<E>(self, value: u128) -> Result<Value, E> {
        Ok(value.to_string().into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.spend(text.len()).map(|()| text.into())
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        Ok(items.into())
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (mut own, mut merged) = (Map::new(), Map::new());
        while let Some(key) = map.next_key_seed(&mut *self)? {
            let value = map.next_value_seed(&mut *self)?;
            if key == "<<" {
                // Within one list the first table wins. Of two merge keys, the later does.
                let tables = items(&value).iter().rev().filter_map(Value::as_object);
                merged.extend(tables.flat_map(Map::clone));
            } else {
                own.insert(scalar(&key).unwrap_or_default(), value);
            }
        }
        merged.extend(own);
        Ok(merged.into())
    }

    /// A tag, which says nothing that a reader here asks about.
    fn visit_enum<A: de::EnumAccess<'de>>(self, tagged: A) -> Result<Value, A::Error> {
        let (_, content): (String, _) = tagged.variant()?;
        content.newtype_variant_seed(self)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn merges_repeats_tags_and_headers_are_read() {
        let anchors = "a: &a {x: 1, y: 1}\nb: &b {<<: *a, x: 2}\n";
        for (job, wanted) in [
            ("{<<: *a, <<: *b}", json!({"x": 2, "y": 1})),
            ("{<<: [*a, *b]}", json!({"x": 1, "y": 1})),
            ("{x: 3, <<: *b, y: 4, y: !custom 5}", json!({"x": 3, "y": 5})),
        ] {
            let text = format!("spec: {{inputs: ~}}\n---\n{anchors}job: {job}\n---\n");
            assert_eq!(settings(&text).unwrap()["job"], wanted, "{job}");
        }
        assert_eq!(settings("# nothing\n"), Some(Value::Null));
        assert_eq!(settings("a: 1\n---\nb: [\n"), None);
    }

    #[test]
    fn aliases_cannot_fill_the_memory() {
        let text = format!("a: &a {}\nb: [{}]\n", "x".repeat(1 << 20), ["*a"; 100].join(","));
        assert_eq!(documents(&text), None);
    }
}
