//! The functions at the top of a file, in each way that they can be declared.

use ambit_nodes::{child_of_kind, code_children};

use super::{FUNCTION_KINDS, is_directive, spell, written};
use crate::execution::reading::{own_nodes, quoted};
use crate::execution::{Function, Parameter, Shape, StandIn, ValueKind, Wrap, literals};
use crate::{Node, Source};

/// A function's node, and what its place in the file says about it.
struct Declared<'t> {
    node: Node<'t>,
    name: String,
    owner: Option<String>,
    takes_receiver: bool,
    is_public: bool,
    access: Option<String>,
}

pub(super) fn all(source: &Source) -> Vec<Function> {
    declared(source).into_iter().filter_map(|one| function(source, one)).collect()
}

fn declared(source: &Source) -> Vec<Declared<'_>> {
    let top = code_children(source.root());
    let is_export = |one: &&Node| {
        one.kind() == "export_statement" && one.child_by_field_name("declaration").is_none()
            || ["module.exports", "exports."]
                .iter()
                .any(|start| source.text_of(**one).starts_with(start))
    };
    let exports: Vec<_> = top
        .iter()
        .filter(is_export)
        .flat_map(|one| {
            source.text_of(*one).split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$')
        })
        .collect();
    let mut found = Vec::new();
    for statement in &top {
        let inner = statement
            .child_by_field_name("declaration")
            .or_else(|| statement.child_by_field_name("value"));
        let node = inner.unwrap_or(*statement);
        let mut add = |value, path: &str| {
            let is_public = inner.is_some() || path.contains('.') || exports.contains(&path);
            add_value(&mut found, source, value, path, is_public);
        };
        match node.kind() {
            "lexical_declaration" | "variable_declaration" | "expression_statement" => {
                for one in code_children(node) {
                    let path =
                        source.field_text(one, "name").or_else(|| source.field_text(one, "left"));
                    let value = one
                        .child_by_field_name("value")
                        .or_else(|| one.child_by_field_name("right"));
                    if let Some((value, path)) = value.zip(path) {
                        add(value, path);
                    }
                }
            }
            _ => add(node, source.field_text(node, "name").unwrap_or("default")),
        }
    }
    found
}

/// `path` is what `value` is bound to, such as `exports.price`.
fn add_value<'t>(
    found: &mut Vec<Declared<'t>>,
    source: &Source,
    value: Node<'t>,
    path: &str,
    is_public: bool,
) {
    if FUNCTION_KINDS.contains(&value.kind()) {
        let owner = path.split_once(".prototype.").map(|(class, _)| class.to_owned());
        let own_name = source.field_text(value, "name").filter(|_| path == "module.exports");
        let name = own_name.or_else(|| path.rsplit('.').next()).unwrap_or(path).to_owned();
        let (takes_receiver, access) = (owner.is_some(), Some(path.to_owned()));
        found.push(Declared { node: value, name, owner, takes_receiver, is_public, access });
        return;
    }
    let is_class =
        matches!(value.kind(), "class" | "class_declaration" | "abstract_class_declaration");
    let members = if is_class {
        value.child_by_field_name("body")
    } else {
        Some(value).filter(|one| one.kind() == "object")
    };
    for member in members.map(code_children).unwrap_or_default() {
        let node = member.child_by_field_name("value").unwrap_or(member);
        let name = source.field_text(member, "name").or_else(|| source.field_text(member, "key"));
        let Some(name) = name.filter(|_| FUNCTION_KINDS.contains(&node.kind())) else { continue };
        let has = |keyword| child_of_kind(member, keyword).is_some();
        let takes_receiver = is_class && !has("static") && name != "constructor";
        let holder = if takes_receiver { format!("{path}.prototype") } else { path.to_owned() };
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$');
        let access = if !is_plain
            || has("set")
            || name == "constructor"
            || path == "default"
            || is_class && node != member
        {
            None
        } else if has("get") {
            Some(format!("Object.getOwnPropertyDescriptor({holder}, {}).get", quoted(name)))
        } else {
            Some(format!("{holder}.{name}"))
        };
        let is_private =
            name.starts_with(['#', '_']) || source.text_of(member).starts_with("private ");
        let owner = Some(path.to_owned()).filter(|path| path != "module.exports");
        let is_public = is_public && !is_private;
        found.push(Declared {
            node,
            name: name.to_owned(),
            owner,
            takes_receiver,
            is_public,
            access,
        });
    }
}

fn function(source: &Source, declared: Declared<'_>) -> Option<Function> {
    let Declared { node, name, owner, takes_receiver, is_public, mut access } = declared;
    let body = node.child_by_field_name("body")?;
    let listed = node.child_by_field_name("parameters").map(code_children);
    let listed = listed.unwrap_or_else(|| Vec::from_iter(node.child_by_field_name("parameter")));
    let mut parameters: Vec<_> = listed.into_iter().map(|one| parameter(source, one)).collect();
    parameters.retain(|one| one.name != "this");
    let names: Vec<_> = parameters.iter().map(|one| one.name.as_str()).collect();
    let is_arrow = node.kind() == "arrow_function";
    // An arrow has no `arguments`, so what a pattern took apart is lost.
    if is_arrow && names.iter().any(|name| name.starts_with(['{', '['])) {
        access = None;
    }
    let answered = format!(" __ambit().answered({}, (", Wrap::ID);
    let mut recorder = Vec::new();
    if access.is_some() {
        let given =
            if is_arrow { format!("[{}]", names.join(", ")) } else { "arguments".to_owned() };
        let has_rest = names.last().is_some_and(|name| name.starts_with("..."));
        let receiver = if takes_receiver { "this" } else { "" };
        let called = format!(
            "__ambit().called({}, [{receiver}], {given}, {}, {has_rest})",
            Wrap::ID,
            names.len()
        );
        recorder.push(match start_of(body) {
            Some(start) => Wrap::at(start, format!(";{called};")),
            None => Wrap::around(body.byte_range(), format!("({called}, "), ")"),
        });
    }
    let returns = own_nodes(body, "return_statement", FUNCTION_KINDS).into_iter();
    let mut answers: Vec<_> = returns.filter_map(|one| code_children(one).pop()).collect();
    answers.extend(Some(body).filter(|body| start_of(*body).is_none()));
    recorder.extend(answers.iter().map(|value| Wrap::around(value.byte_range(), &answered, "))")));
    Some(Function {
        is_constructor: name == "constructor",
        name,
        owner,
        span: node.byte_range(),
        line: Source::line_of(node),
        is_public,
        receiver: if takes_receiver { Some(Shape::Unknown) } else { None },
        receiver_type: String::new(),
        parameters,
        access,
        recorder,
    })
}

/// Where a block's work begins. `None` for a body that is an expression.
fn start_of(body: Node<'_>) -> Option<usize> {
    if body.kind() != "statement_block" {
        return None;
    }
    let directives = code_children(body).into_iter().take_while(|one| is_directive(*one));
    Some(directives.last().map_or(body.start_byte() + 1, |last| last.end_byte()))
}

fn parameter(source: &Source, node: Node<'_>) -> Parameter {
    let field = |name| node.child_by_field_name(name);
    let name = source.text_of(field("pattern").or_else(|| field("left")).unwrap_or(node));
    let default = field("value").or_else(|| field("right"));
    let declared_type =
        source.field_text(node, "type").unwrap_or_default().trim_start_matches([':', ' ']);
    let scalar = |name| match name {
        // It may be a count or a place, for which a fraction means nothing.
        "number" => Shape::integer(32, true),
        "string" => Shape::Text,
        "boolean" => Shape::Bool,
        _ => Shape::Unknown,
    };
    let list = declared_type.strip_suffix("[]").map(|item| Shape::List(Box::new(scalar(item))));
    Parameter {
        name: name.to_owned(),
        shape: list.unwrap_or_else(|| scalar(declared_type)),
        declared_type: declared_type.to_owned(),
        is_optional: default.is_some()
            || node.kind() == "optional_parameter"
            || name.starts_with("..."),
        default: default.and_then(|value| literals::value_of(source, value, written)),
    }
}

pub(super) fn early_return(
    source: &Source,
    function: &Function,
    stand_in: &StandIn,
) -> Option<Wrap> {
    let found = declared(source).into_iter().find(|one| one.node.byte_range() == function.span)?;
    let body = found.node.child_by_field_name("body").filter(|_| !function.is_constructor)?;
    let answer = match stand_in {
        StandIn::Value(value) => spell(value),
        StandIn::Empty(kind) => match kind {
            Some(ValueKind::Bool) => "false",
            Some(ValueKind::Number) => "0",
            Some(ValueKind::Text) => "''",
            Some(ValueKind::List) => "[]",
            Some(ValueKind::Map) => "{}",
            Some(ValueKind::Other) | None => "undefined",
        }
        .to_owned(),
    };
    // To a type checker, what `JSON.parse` gives fits any type, and the rest of the body can still run.
    let answer = format!("[JSON.parse('0'), {answer}].pop()");
    Some(match start_of(body) {
        Some(start) => Wrap::at(start, format!(";if (JSON.parse('1')) return {answer};")),
        None => Wrap::around(body.byte_range(), format!("(JSON.parse('1') ? {answer} : "), ")"),
    })
}
