//! Functions and methods, and the values that their parameters admit.

use ambit_nodes::{child_of_kind, code_children, walk};

use crate::execution::{Function, Parameter, Shape, StandIn, Value, Wrap};
use crate::{Node, Source};

/// Types that nest deeper, or hold themselves, are unknown.
const DEEPEST_TYPE: usize = 5;
const LONGEST_TUPLE: usize = 3;

pub(super) fn is_constant(source: &Source, function: Node<'_>) -> bool {
    child_of_kind(function, "function_modifiers")
        .is_some_and(|marks| source.text_of(marks).contains("const"))
}

pub(super) fn all(source: &Source) -> Vec<Function> {
    let mut found = Vec::new();
    let types = Types::of(source);
    walk(source.root(), |node| {
        if node.kind() == "function_item" {
            found.extend(function(&types, node));
        }
        matches!(
            node.kind(),
            "source_file" | "mod_item" | "impl_item" | "trait_item" | "declaration_list"
        )
    });
    found
}

fn function(types: &Types<'_>, node: Node<'_>) -> Option<Function> {
    let source = types.source;
    let name = source.field_text(node, "name")?;
    let holder = node.parent()?.parent();
    let block = holder.filter(|holder| holder.kind() == "impl_item");
    let owner = holder.and_then(|holder| match holder.kind() {
        "impl_item" => source.field_text(holder, "type"),
        _ => source.field_text(holder, "name"),
    });
    let implemented = block.and_then(|block| source.field_text(block, "trait"));
    let listed = code_children(node.child_by_field_name("parameters")?);
    let own = listed.iter().find(|one| one.kind() == "self_parameter");
    let parameter = |one: &Node<'_>| {
        let declared = one.child_by_field_name("type")?;
        Some(Parameter {
            name: source.field_text(*one, "pattern")?.to_owned(),
            shape: types.shape(declared, owner, DEEPEST_TYPE),
            declared_type: source.text_of(declared).to_owned(),
            ..Parameter::default()
        })
    };
    let is_generic = |item: Node<'_>| {
        let generics =
            item.child_by_field_name("type_parameters").map(code_children).unwrap_or_default();
        generics.iter().any(|one| !source.text_of(*one).starts_with('\''))
    };
    let is_at_top = holder.is_none()
        || block.and_then(|block| block.parent()).is_some_and(|up| up.kind() == "source_file");
    let marks =
        child_of_kind(node, "function_modifiers").map_or("const", |marks| source.text_of(marks));
    let is_conditional =
        [Some(node), block].into_iter().flatten().any(|item| has_cfg(source, item));
    let can_be_called = is_at_top
        && marks == "const"
        && !is_conditional
        && !is_generic(node)
        && !block.is_some_and(is_generic);
    let access = match (owner, implemented) {
        _ if !can_be_called => None,
        (Some(owner), Some(implemented)) => Some(format!("<{owner} as {implemented}>::{name}")),
        (Some(owner), None) => Some(format!("<{owner}>::{name}")),
        (None, _) => Some(name.to_owned()),
    };
    Some(Function {
        name: name.to_owned(),
        // A type may have one name from each of several traits.
        owner: owner
            .map(|owner| implemented.map_or(owner.to_owned(), |one| format!("{owner} as {one}"))),
        span: node.byte_range(),
        line: Source::line_of(node),
        is_public: implemented.is_some() || child_of_kind(node, "visibility_modifier").is_some(),
        is_constructor: false,
        receiver: own.map(|_| types.named(owner.unwrap_or_default(), DEEPEST_TYPE)),
        parameters: listed.iter().filter_map(parameter).collect(),
        access,
        receiver_type: own.map_or("", |own| source.text_of(*own)).to_owned(),
        recorder: Vec::new(),
    })
}

fn has_cfg(source: &Source, item: Node<'_>) -> bool {
    let above = std::iter::successors(item.prev_named_sibling(), Node::prev_named_sibling);
    let mut marks = above.take_while(|node| node.kind() == "attribute_item" || node.is_extra());
    marks.any(|mark| source.text_of(mark).starts_with("#[cfg("))
}

/// The items at the top of one file.
struct Types<'t> {
    source: &'t Source,
    items: Vec<Node<'t>>,
}

impl<'t> Types<'t> {
    fn of(source: &'t Source) -> Self {
        let mut items = code_children(source.root());
        items.retain(|item| {
            matches!(item.kind(), "struct_item" | "enum_item" | "type_item" | "impl_item")
        });
        Self { source, items }
    }

    fn shape(&self, node: Node<'_>, own: Option<&str>, depth: usize) -> Shape {
        let Some(depth) = depth.checked_sub(1) else { return Shape::Unknown };
        let inner = |node: Option<Node<'_>>| {
            node.map_or(Shape::Unknown, |node| self.shape(node, own, depth))
        };
        let list = |item| {
            if item == Shape::integer(8, false) {
                Shape::Bytes
            } else {
                Shape::List(Box::new(item))
            }
        };
        let (text, field) = (self.source.text_of(node), |name| node.child_by_field_name(name));
        match node.kind() {
            _ if matches!(text, "&str" | "String" | "impl AsRef<str>" | "impl Into<String>") => {
                Shape::Text
            }
            "reference_type" if text.contains("mut ") && depth + 1 < DEEPEST_TYPE => Shape::Unknown,
            "reference_type" => inner(field("type")),
            "array_type" if field("length").is_none() => list(inner(field("element"))),
            "tuple_type" if (2..=LONGEST_TUPLE).contains(&node.named_child_count()) => {
                Shape::Tuple(
                    code_children(node).into_iter().map(|part| inner(Some(part))).collect(),
                )
            }
            "generic_type" => {
                let argument = inner(field("type_arguments").and_then(|all| all.named_child(0)));
                match self.source.field_text(node, "type") {
                    Some("Vec") => list(argument),
                    Some("Option") => Shape::Optional(Box::new(argument)),
                    _ => Shape::Unknown,
                }
            }
            "primitive_type" => primitive(text),
            "type_identifier" => self.named(own.filter(|_| text == "Self").unwrap_or(text), depth),
            _ => Shape::Unknown,
        }
    }

    fn named(&self, name: &str, depth: usize) -> Shape {
        let source = self.source;
        let item = self.items.iter().find(|item| source.field_text(**item, "name") == Some(name));
        let Some(item) = item.filter(|item| item.child_by_field_name("type_parameters").is_none())
        else {
            return Shape::Unknown;
        };
        let shape_in = |holder: &Node<'_>| {
            holder
                .child_by_field_name("type")
                .map_or(Shape::Unknown, |one| self.shape(one, Some(name), depth))
        };
        let mut members = item.child_by_field_name("body").map(code_children).unwrap_or_default();
        members.retain(|member| member.kind() != "attribute_item");
        let name_of = |member: &Node<'_>| source.field_text(*member, "name").unwrap_or_default();
        let is_open = |field: &Node<'_>| {
            field.kind() == "field_declaration"
                && child_of_kind(*field, "visibility_modifier").is_some()
                && !has_cfg(source, *field)
        };
        let is_unit = |variant: &Node<'_>| {
            variant.child_by_field_name("body").is_none() && !has_cfg(source, *variant)
        };
        match item.kind() {
            "type_item" => shape_in(item),
            "enum_item" if !members.is_empty() && members.iter().all(is_unit) => Shape::OneOf(
                members.iter().map(|one| format!("{name}::{}", name_of(one))).collect(),
            ),
            "struct_item" if members.iter().all(is_open) => {
                let fields = members.iter().map(|one| (name_of(one).to_owned(), shape_in(one)));
                Shape::Record(name.to_owned(), fields.collect())
            }
            // Private fields may have to agree, so only the type's own `new` makes one.
            _ => self.constructor(name).map_or(Shape::Unknown, |parameters| {
                Shape::Constructed(
                    format!("{name}::new"),
                    parameters.iter().map(shape_in).collect(),
                )
            }),
        }
    }

    /// The parameters of the type's `new`, if that cannot fail and is not generic.
    fn constructor(&self, name: &str) -> Option<Vec<Node<'t>>> {
        let source = self.source;
        let blocks = self.items.iter().filter(|item| {
            item.kind() == "impl_item" && source.field_text(**item, "type") == Some(name)
        });
        let mut functions =
            blocks.filter_map(|block| block.child_by_field_name("body")).flat_map(code_children);
        let new = functions.find(|one| source.field_text(*one, "name") == Some("new"))?;
        let parameters = new.child_by_field_name("parameters")?;
        let gives_one = source
            .field_text(new, "return_type")
            .is_some_and(|given| given == "Self" || given == name);
        let is_plain = !source.text_of(parameters).contains("impl ")
            && !source.text_of(parameters).contains("&mut ");
        if gives_one && is_plain { Some(code_children(parameters)) } else { None }
    }
}

fn primitive(name: &str) -> Shape {
    match name.split_at_checked(1) {
        _ if name == "bool" => Shape::Bool,
        _ if name == "char" => Shape::Char,
        _ if name == "str" => Shape::Text,
        Some(("f", _)) => Shape::Float,
        Some((sign @ ("i" | "u"), bits)) => Shape::integer(bits.parse().unwrap_or(64), sign == "i"),
        _ => Shape::Unknown,
    }
}

pub(super) fn early_return(
    source: &Source,
    function: &Function,
    stand_in: &StandIn,
) -> Option<Wrap> {
    let node = source.root().descendant_for_byte_range(function.span.start, function.span.end)?;
    let given = source.field_text(node, "return_type").unwrap_or_default();
    let is_result = given.split('<').next().is_some_and(|outer| outer.ends_with("Result"));
    let answer = match (stand_in, primitive(given)) {
        _ if is_constant(source, node) => return None,
        (StandIn::Empty(_), _) if is_result => "Ok(Default::default())".to_owned(),
        (StandIn::Empty(_), _) => "Default::default()".to_owned(),
        (StandIn::Value(Value::Bool(truth)), Shape::Bool) => truth.to_string(),
        (StandIn::Value(Value::Int(whole)), Shape::Int { least, most })
            if (least..=most).contains(whole) =>
        {
            whole.to_string()
        }
        (StandIn::Value(value), Shape::Float) => format!("{:?}", value.as_number()?),
        (StandIn::Value(Value::Text(text)), _) if given == "String" || given.ends_with("str") => {
            format!("{text:?}.into()")
        }
        (StandIn::Value(_), _) => return None,
    };
    let body = node.child_by_field_name("body")?;
    Some(Wrap::at(body.start_byte() + 1, format!(" if true {{ return {answer}; }} ")))
}
