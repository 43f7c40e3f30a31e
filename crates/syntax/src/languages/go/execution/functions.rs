//! Functions and methods, and the values that their parameters admit.

use ambit_nodes::{code_children, field_children};

use super::spell;
use crate::execution::{Function, Parameter, Shape, StandIn, Value, Wrap};
use crate::{Node, Source};

/// Types that nest deeper, or hold themselves, are unknown.
const DEEPEST_TYPE: usize = 5;

pub(super) fn all(source: &Source) -> Vec<Function> {
    let top = code_children(source.root());
    let declarations = top.iter().filter(|one| one.kind() == "type_declaration");
    let types = Types {
        source,
        specs: declarations.flat_map(|one| code_children(*one)).collect(),
        top: &top,
    };
    top.iter().filter_map(|node| function(&types, *node)).collect()
}

/// Each name in a list of parameters, results or fields, with its type. One with no name has `_`.
fn declared<'t>(source: &'t Source, list: Option<Node<'t>>) -> Vec<(&'t str, Node<'t>)> {
    let mut found = Vec::new();
    for one in list.map(code_children).unwrap_or_default() {
        let Some(kind) = one.child_by_field_name("type") else { continue };
        let kind = if one.kind() == "variadic_parameter_declaration" { one } else { kind };
        let names = field_children(one, "name");
        found.extend(names.iter().map(|name| (source.text_of(*name), kind)));
        found.extend(Some(("_", kind)).filter(|_| names.is_empty()));
    }
    found
}

fn function(types: &Types<'_>, node: Node<'_>) -> Option<Function> {
    let source = types.source;
    let name =
        source.field_text(node, "name").filter(|_| node.child_by_field_name("body").is_some())?;
    let receiver =
        declared(source, node.child_by_field_name("receiver")).pop().map(|(_, kind)| kind);
    let receiver_type = receiver.map_or("", |kind| source.text_of(kind));
    let parameter = |(name, kind): (&str, Node<'_>)| Parameter {
        name: name.to_owned(),
        shape: types.shape(kind, DEEPEST_TYPE),
        declared_type: source.text_of(kind).to_owned(),
        ..Parameter::default()
    };
    let is_generic =
        node.child_by_field_name("type_parameters").is_some() || receiver_type.contains('[');
    let access = match receiver {
        _ if is_generic || matches!(name, "init" | "main" | "_") => None,
        Some(_) => Some(format!("({receiver_type}).{name}")),
        None => Some(name.to_owned()),
    };
    Some(Function {
        name: name.to_owned(),
        owner: receiver.map(|_| receiver_type.trim_start_matches('*').to_owned()),
        span: node.byte_range(),
        line: Source::line_of(node),
        is_public: name.starts_with(char::is_uppercase),
        receiver: receiver.map(|kind| types.shape(kind, DEEPEST_TYPE)),
        receiver_type: receiver_type.to_owned(),
        parameters: declared(source, node.child_by_field_name("parameters"))
            .into_iter()
            .map(parameter)
            .collect(),
        access,
        ..Function::default()
    })
}

/// The declarations of one file.
struct Types<'t> {
    source: &'t Source,
    specs: Vec<Node<'t>>,
    top: &'t [Node<'t>],
}

impl Types<'_> {
    fn shape(&self, node: Node<'_>, depth: usize) -> Shape {
        let Some(depth) = depth.checked_sub(1) else { return Shape::Unknown };
        let inner =
            |node: Option<Node<'_>>| node.map_or(Shape::Unknown, |node| self.shape(node, depth));
        let text = self.source.text_of(node);
        match node.kind() {
            _ if text == "[]byte" => Shape::Bytes,
            _ if text == "time.Duration" => Shape::integer(64, true),
            "pointer_type" => inner(node.named_child(0)),
            "slice_type" => Shape::List(Box::new(inner(node.child_by_field_name("element")))),
            "variadic_parameter_declaration" => {
                Shape::List(Box::new(inner(node.child_by_field_name("type"))))
            }
            "type_identifier" => primitive(text).unwrap_or_else(|| self.named(text, depth)),
            _ => Shape::Unknown,
        }
    }

    fn named(&self, name: &str, depth: usize) -> Shape {
        let source = self.source;
        let spec = self.specs.iter().find(|spec| source.field_text(**spec, "name") == Some(name));
        let Some(kind) = spec.and_then(|spec| spec.child_by_field_name("type")) else {
            return Shape::Unknown;
        };
        if kind.kind() != "struct_type" {
            return self.shape(kind, depth);
        }
        let fields = declared(source, kind.named_child(0));
        if fields.iter().all(|(field, _)| field.starts_with(char::is_uppercase)) {
            let fields =
                fields.iter().map(|(field, kind)| ((*field).to_owned(), self.shape(*kind, depth)));
            return Shape::Record(name.to_owned(), fields.collect());
        }
        // Private fields may have to agree, so only the type's own constructor makes one.
        let makes_one = |one: &&Node<'_>| {
            one.kind() == "function_declaration"
                && source.field_text(**one, "name").is_some_and(|new| new.starts_with("New"))
                && source
                    .field_text(**one, "result")
                    .is_some_and(|given| given.trim_start_matches('*') == name)
        };
        self.top.iter().find(makes_one).map_or(Shape::Unknown, |new| {
            let parameters = declared(source, new.child_by_field_name("parameters"));
            let shapes = parameters.iter().map(|(_, kind)| self.shape(*kind, depth)).collect();
            Shape::Constructed(
                source.field_text(*new, "name").unwrap_or_default().to_owned(),
                shapes,
            )
        })
    }
}

fn primitive(name: &str) -> Option<Shape> {
    Some(match name {
        "bool" => Shape::Bool,
        "string" => Shape::Text,
        "rune" => Shape::Char,
        "byte" => Shape::integer(8, false),
        "float32" | "float64" => Shape::Float,
        _ => {
            let bits = name.trim_start_matches('u').strip_prefix("int")?;
            Shape::integer(
                if bits.is_empty() { 64 } else { bits.parse().ok().filter(|bits| *bits > 1)? },
                !name.starts_with('u'),
            )
        }
    })
}

pub(super) fn early_return(
    source: &Source,
    function: &Function,
    stand_in: &StandIn,
) -> Option<Wrap> {
    let node = source.root().descendant_for_byte_range(function.span.start, function.span.end)?;
    let result = node.child_by_field_name("result");
    let results = match result.filter(|result| result.kind() == "parameter_list") {
        Some(list) => declared(source, Some(list)).into_iter().map(|(_, kind)| kind).collect(),
        None => Vec::from_iter(result),
    };
    let mut answers: Vec<_> =
        results.iter().map(|kind| format!("*new({})", source.text_of(*kind))).collect();
    if let StandIn::Value(value) = stand_in {
        let fits = match (value, primitive(source.text_of(*results.first()?))?) {
            (Value::Int(whole), Shape::Int { least, most }) => (least..=most).contains(whole),
            (Value::Int(_) | Value::Float(_), Shape::Float)
            | (Value::Bool(_), Shape::Bool)
            | (Value::Text(_), Shape::Text) => true,
            _ => false,
        };
        *answers.first_mut().filter(|_| fits)? = spell(value);
    }
    let body = node.child_by_field_name("body")?;
    Some(Wrap::at(body.start_byte() + 1, format!(" if true {{ return {} }}; ", answers.join(", "))))
}
