//! Writes one line of Rust for each use that an outside program can make of a crate.

#![allow(clippy::indexing_slicing, reason = "indexing a JSON value gives null, and never panics")]

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::spelling::{Speller, UNNAMEABLE, angled, definition_path, tagged};
use crate::support::{items, text};

/// Traits that rustdoc lists and that stable Rust cannot name.
const UNSTABLE_TRAITS: &[&str] = &["Freeze", "StructuralPartialEq", "UnsafeUnpin"];
/// Starts a function that is given a number for its name once the lines are in order.
const FUNCTION: &str = "fn #";

/// Each public path with the id of its item.
pub(super) type PublicItems<'d> = BTreeMap<String, &'d Value>;

fn item<'d>(docs: &'d Value, id: &Value) -> &'d Value {
    &docs["index"][id.to_string()]
}

pub(super) fn public_items(docs: &Value) -> PublicItems<'_> {
    let mut found = PublicItems::new();
    let mut pending = vec![(text(item(docs, &docs["root"]), "name"), &docs["root"])];
    while let Some((path, id)) = pending.pop() {
        for member in items(&item(docs, id)["inner"]["module"], "items") {
            let member = item(docs, member);
            let named = member["inner"].get("use").unwrap_or(member);
            pending.push((format!("{path}::{}", text(named, "name")), &named["id"]));
        }
        // A module gives way to a function of the same name, which has more to check.
        if !found.contains_key(&path) || item(docs, id)["inner"].get("module").is_none() {
            found.insert(path, id);
        }
    }
    found
}

/// From the path of each item's definition to a public path in its own crate.
pub(super) fn public_names<'d>(
    crates: impl Iterator<Item = (&'d Value, &'d PublicItems<'d>)>,
) -> BTreeMap<String, String> {
    let mut names = BTreeMap::new();
    for (docs, public_items) in crates {
        for (path, id) in public_items.iter().filter(|(_, id)| !item(docs, id).is_null()) {
            names.entry(definition_path(docs, id).join("::")).or_insert_with(|| path.clone());
        }
    }
    names
}

pub(super) fn source_lines(
    docs: &Value,
    public_items: &PublicItems<'_>,
    names: &BTreeMap<String, String>,
) -> Vec<String> {
    let speller = Speller { docs, names, self_type: "Self", elided: "'_" };
    let mut lines = BTreeSet::new();
    for (path, id) in public_items {
        lines.insert(use_of_item(speller, path, item(docs, id)));
    }
    let index = docs["index"].as_object().into_iter().flat_map(|index| index.values());
    let blocks = index.filter_map(|one| one["inner"].get("impl"));
    let (inherent, of_traits): (Vec<_>, Vec<_>) =
        blocks.partition(|block| block["trait"].is_null());
    lines.extend(inherent.into_iter().flat_map(|block| uses_of_members(speller, block)));
    lines.extend(uses_of_implemented_traits(speller, &of_traits));
    for line in lines.extract_if(.., |line| line.contains(UNNAMEABLE)) {
        println!("Left out, as `{UNNAMEABLE}` cannot be named from outside: {line}");
    }
    let numbered =
        |(number, line): (usize, String)| line.replacen(FUNCTION, &format!("fn f{number}"), 1);
    lines.into_iter().enumerate().map(numbered).collect()
}

fn use_of_item(speller: Speller<'_>, path: &str, item: &Value) -> String {
    let (kind, inner) = tagged(&item["inner"]);
    let generics = &inner["generics"];
    let arguments: Vec<_> = items(generics, "params").map(|one| text(one, "name")).collect();
    let own_type = format!("{path}{}", angled(&arguments));
    let speller = Speller { self_type: &own_type, ..speller };
    let head = format!("{FUNCTION}{}(x: {own_type})", angled(&speller.parameters(generics)));
    match kind {
        "function" => call(speller, path, inner, &Value::Null, Vec::new()),
        "constant" => format!(
            "const _: {} = {path};",
            Speller { elided: "'static", ..speller }.type_(&inner["type"])
        ),
        "type_alias" => format!("{head} -> {} {{ x }}", speller.type_(&inner["type"])),
        "struct" => format!("{head} {{ match x {{ {} }} }}", match_arm(speller, path, inner)),
        "enum" => {
            let arm = |id| {
                let variant = self::item(speller.docs, id);
                let path = format!("{path}::{}", text(variant, "name"));
                match_arm(speller, &path, &variant["inner"]["variant"])
            };
            let arms: Vec<_> = items(inner, "variants").map(arm).collect();
            format!("{head} {{ match x {{ {} _ => {{}} }} }}", arms.join(" "))
        }
        "trait" => implementations(Speller { self_type: "Self", ..speller }, path, inner),
        _ => format!("use {path} as _;"),
    }
}

/// Matches a struct or variant by its shape, and checks the type of each public field.
fn match_arm(speller: Speller<'_>, path: &str, declaration: &Value) -> String {
    let (shape, inner) = tagged(&declaration["kind"]);
    let Some(ids) = inner.as_array().or(inner["fields"].as_array()) else {
        return format!("{path} => {{}}");
    };
    let is_positional = shape == "tuple" && !ids.contains(&Value::Null);
    let (mut bindings, mut checks) = (String::new(), String::new());
    for (position, id) in ids.iter().enumerate().filter(|(_, id)| !id.is_null()) {
        let field = item(speller.docs, id);
        if !is_positional {
            bindings += &format!("{}: ", text(field, "name"));
        }
        bindings += &format!("ref a{position}, ");
        let field_type = speller.type_(&field["inner"]["struct_field"]).replace(UNNAMEABLE, "_");
        checks += &format!("is::<{field_type}>(a{position}); ");
    }
    let (open, close) = if is_positional { ('(', ')') } else { ('{', '}') };
    format!("{path}{open}{bindings}..{close} => {{ {checks}}}")
}

/// A function with the released signature that hands its arguments on.
fn call(
    speller: Speller<'_>,
    path: &str,
    function: &Value,
    outer: &Value,
    mut parameters: Vec<String>,
) -> String {
    let (mut names, mut arguments, mut result) = (String::new(), Vec::new(), speller);
    for (position, input) in items(&function["sig"], "inputs").enumerate() {
        let mut speller = speller;
        // A free function has no `&self` to lend its lifetime to the result, so that gets a name.
        if input[0] == "self" && input[1].get("borrowed_ref").is_some() {
            parameters.push("'this".to_owned());
            speller.elided = "'this";
            result = speller;
        }
        arguments.push(format!("a{position}: {}", speller.type_(&input[1])));
        names += &format!("a{position},");
    }
    parameters
        .extend([outer, &function["generics"]].into_iter().flat_map(|one| speller.parameters(one)));
    parameters.sort_by_key(|parameter| !parameter.starts_with('\''));
    let (qualifier, body) = if function["header"]["is_const"] == true {
        ("const ", format!("{path}({names})"))
    } else {
        ("", format!("({names}).pass_to({path})"))
    };
    format!(
        "{qualifier}{FUNCTION}{}({}){}{} {{ {body} }}",
        angled(&parameters),
        arguments.join(", "),
        result.output(&function["sig"]["output"]),
        speller.where_clause([outer, &function["generics"]]),
    )
}

/// The methods and constants of an inherent `impl`.
fn uses_of_members(speller: Speller<'_>, block: &Value) -> Vec<String> {
    let self_type = Speller { elided: "'own", ..speller }.type_(&block["for"]);
    let speller = Speller { self_type: &self_type, ..speller };
    let lifetimes = if self_type.contains("'own") { vec!["'own".to_owned()] } else { Vec::new() };
    let use_of_member = |id| {
        let member = item(speller.docs, id);
        let path = format!("<{self_type}>::{}", text(member, "name"));
        match tagged(&member["inner"]) {
            ("function", function) => {
                call(speller, &path, function, &block["generics"], lifetimes.clone())
            }
            (_, constant) => format!("const _: {} = {path};", speller.type_(&constant["type"])),
        }
    };
    items(block, "items").map(use_of_member).collect()
}

/// Returns each type as an `impl` of all the traits that it has under the same conditions.
fn uses_of_implemented_traits(speller: Speller<'_>, blocks: &[&Value]) -> Vec<String> {
    let mut traits: BTreeMap<(String, String), BTreeSet<String>> = BTreeMap::new();
    for block in blocks {
        let is_unstable = UNSTABLE_TRAITS.contains(&text(&block["trait"], "path").as_str());
        if is_unstable || block["is_negative"] == true || !block["blanket_impl"].is_null() {
            continue;
        }
        let self_type = speller.type_(&block["for"]);
        let speller = Speller { self_type: &self_type, ..speller };
        let associated_types = items(block, "items").filter_map(|id| {
            let member = item(speller.docs, id);
            let declared = member["inner"].get("assoc_type")?;
            Some(format!("{} = {}", text(member, "name"), speller.type_(&declared["type"])))
        });
        let bound = speller.path(
            &block["trait"],
            associated_types.filter(|one| !one.contains(UNNAMEABLE)).collect(),
        );
        let head = format!("{}(x: {self_type})", angled(&speller.parameters(&block["generics"])));
        traits.entry((head, speller.where_clause([&block["generics"]]))).or_default().insert(bound);
    }
    let line = |((head, clause), bounds): (_, BTreeSet<_>)| {
        format!("{FUNCTION}{head} -> impl {}{clause} {{ x }}", Vec::from_iter(bounds).join(" + "))
    };
    traits.into_iter().map(line).collect()
}

/// Implements a trait twice: with all its members, and with only those that it requires.
fn implementations(speller: Speller<'_>, path: &str, declaration: &Value) -> String {
    let (mut all, mut required) = (String::new(), String::new());
    for member in items(declaration, "items").map(|id| item(speller.docs, id)) {
        let (name, (kind, inner)) = (text(member, "name"), tagged(&member["inner"]));
        let definition = if kind == "function" {
            let argument = |input: &Value| {
                format!("{}: {}", input[0].as_str().unwrap_or("_"), speller.type_(&input[1]))
            };
            let arguments: Vec<_> = items(&inner["sig"], "inputs").map(argument).collect();
            let parameters = angled(&speller.parameters(&inner["generics"]));
            let output = speller.output(&inner["sig"]["output"]);
            format!("fn {name}{parameters}({}){output} {{ todo!() }} ", arguments.join(", "))
        } else {
            format!("const {name}: {} = todo!(); ", speller.type_(&inner["type"]))
        };
        all += &definition;
        if inner["has_body"] != true && inner["value"].is_null() {
            required += &definition;
        }
    }
    let object = if declaration["is_dyn_compatible"] == true {
        format!("_: &dyn {path}")
    } else {
        String::new()
    };
    format!(
        "{FUNCTION}({object}) {{ struct A; impl {path} for A {{ {all}}} struct B; impl {path} for B {{ {required}}} }}"
    )
}
