//! Statements and literals, and the probes for them.

mod functions;

use ambit_nodes::{child_of_kind, code_children, walk};

use crate::execution::literals::{self, Written};
use crate::execution::reading::{StatementList, is_logging};
use crate::execution::{
    ExecutionRules, LOG_NAME, ProbeSupport, ProbedFile, Runnable, StatementKind, Value, Wrap,
};
use crate::{Node, Source};

pub(super) const RULES: ExecutionRules = ExecutionRules {
    read,
    probe_support,
    logs_loading: false,
    records_calls: false,
    early_return: functions::early_return,
    no_op: "()",
    spell,
};

/// The compiler works these out, and no probe may stand in them.
const CONSTANT_KINDS: &[&str] = &[
    "array_type",
    "const_block",
    "const_item",
    "enum_item",
    "macro_definition",
    "static_item",
    "type_arguments",
];
/// They answer for a failure, whatever it was.
const FALLBACK_METHODS: &[&str] = &[".unwrap_or_else", ".or_else"];

fn read(source: &Source) -> Runnable {
    let mut list = StatementList::default();
    let probe = format!("__ambit!({});", Wrap::ID);
    let in_block = |node: Node<'_>| Wrap::around(node.byte_range(), format!("{{ {probe} "), " }");
    walk(source.root(), |node| {
        let lone = match node.kind() {
            "block" => {
                let (children, mut has_attribute) = (code_children(node), false);
                for (index, child) in children.iter().copied().enumerate() {
                    let is_last = index + 1 == children.len();
                    // An attribute would pass to the probe, and braces would end the life of a `let`.
                    if is_step(child) && !(has_attribute && child.kind() == "let_declaration") {
                        let wrap = if has_attribute {
                            in_block(child)
                        } else {
                            Wrap::at(child.start_byte(), &probe)
                        };
                        list.add(child, kind_of(source, child, is_last), wrap);
                    }
                    has_attribute = child.kind() == "attribute_item";
                }
                None
            }
            "match_arm" => {
                if source.field_text(node, "pattern").is_some_and(|pattern| pattern == "Err(_)") {
                    list.enter_catch_all(node);
                }
                node.child_by_field_name("value")
            }
            "closure_expression" => node.child_by_field_name("body"),
            "else_clause" => child_of_kind(node, "if_expression"),
            "call_expression" => {
                let callee = source.field_text(node, "function").unwrap_or_default();
                if let Some(arguments) = node.child_by_field_name("arguments")
                    && FALLBACK_METHODS.iter().any(|method| callee.ends_with(method))
                {
                    list.enter_catch_all(arguments);
                }
                None
            }
            "function_item" => return !functions::is_constant(source, node),
            kind => return !CONSTANT_KINDS.contains(&kind),
        };
        if let Some(value) = lone.filter(|value| is_step(*value)) {
            list.add(value, kind_of(source, value, true), in_block(value));
        }
        true
    });
    let functions = functions::all(source);
    Runnable { statements: list.sorted(), functions, literals: literals::all(source, written) }
}

fn is_step(node: Node<'_>) -> bool {
    match node.kind() {
        "let_declaration" => node.child_by_field_name("value").is_some(),
        "block" | "empty_statement" | "label" | "macro_definition" | "unit_expression" => false,
        kind => !kind.ends_with("_item") && !kind.ends_with("_declaration"),
    }
}

fn kind_of(source: &Source, node: Node<'_>, is_last: bool) -> StatementKind {
    let inner =
        node.named_child(0).filter(|_| node.kind() == "expression_statement").unwrap_or(node);
    let called_macro = source.field_text(inner, "macro").unwrap_or_default();
    match inner.kind() {
        "if_expression" | "match_expression" => StatementKind::Branch,
        "return_expression" => StatementKind::Return,
        _ if matches!(called_macro, "panic" | "unreachable" | "bail") => StatementKind::Raise,
        _ if is_logging(&format!("{called_macro}!")) => StatementKind::Logging,
        _ if is_last && !source.text_of(node).ends_with(';') => StatementKind::Return,
        _ => StatementKind::Other,
    }
}

fn written<'t>(source: &Source, node: Node<'t>) -> Written<'t> {
    let text = source.text_of(node);
    match node.kind() {
        "integer_literal" | "float_literal" => Written::Number,
        "boolean_literal" => Written::Bool,
        "identifier" if text == "None" => Written::Nothing,
        "string_literal" | "char_literal" => Written::Quoted { is_raw: false },
        "raw_string_literal" => Written::Quoted { is_raw: true },
        "array_expression" | "token_tree" if text.starts_with('[') && !text.contains(';') => {
            Written::List("", code_children(node))
        }
        "unary_expression" if text.starts_with('-') => {
            node.named_child(0).map_or(Written::Other, Written::Marked)
        }
        "attribute_item" | "inner_attribute_item" => Written::Excluded,
        _ => Written::Other,
    }
}

fn probe_support(file: &ProbedFile<'_>) -> ProbeSupport {
    let is_inner = |node: &Node<'_>| {
        node.kind() == "inner_attribute_item"
            || node.child_by_field_name("inner").is_some()
            || node.kind() == "shebang"
    };
    let top = ambit_nodes::children(file.source.root());
    let start = top.iter().rfind(|node| is_inner(node)).map_or(0, Node::end_byte);
    let log = format!("{}/{LOG_NAME}", file.folder);
    // Only a macro is in scope in every module of the file. It must also build in a crate without `std`.
    let definition = format!(
        "#[allow(unused_macros)] macro_rules! __ambit {{ ($id:expr) => {{{{ \
         extern crate std as ambit_std; \
         static AMBIT_SEEN: ambit_std::sync::Once = ambit_std::sync::Once::new(); \
         AMBIT_SEEN.call_once(|| {{ \
         let log = ambit_std::fs::OpenOptions::new().append(true).create(true).open({log:?}); \
         let line = concat!(\"{{\\\"ran\\\":\", $id, \"}}\\n\"); \
         log.and_then(|mut log| ambit_std::io::Write::write_all(&mut log, line.as_bytes())).unwrap_or(()); \
         }}); }}}} }} "
    );
    ProbeSupport { wraps: vec![Wrap::at(start, definition)], ..ProbeSupport::default() }
}

fn spell(value: &Value) -> String {
    value.spelled(|value| if *value == Value::None { Some("None".to_owned()) } else { None })
}
