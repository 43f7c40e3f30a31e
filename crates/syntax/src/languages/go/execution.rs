//! Statements and literals, and the probes for them.

mod functions;

use ambit_nodes::{child_of_kind, code_children, walk};

use crate::execution::literals::{self, Written};
use crate::execution::reading::{StatementList, is_logging, quoted};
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
    no_op: "_ = 0",
    spell,
};

const DECLARATION_KINDS: &[&str] =
    &["block", "const_declaration", "empty_statement", "type_declaration"];

fn read(source: &Source) -> Runnable {
    let mut list = StatementList::default();
    let probe = format!("{}({});", probe_name(source), Wrap::ID);
    walk(source.root(), |node| {
        match node.kind() {
            "statement_list" => {
                for statement in code_children(node).into_iter().filter(|one| is_step(source, *one))
                {
                    list.add(
                        statement,
                        kind_of(source, statement),
                        Wrap::at(statement.start_byte(), &probe),
                    );
                }
            }
            "if_statement" => {
                let condition = source.field_text(node, "condition").unwrap_or_default();
                let start = source.field_text(node, "initializer").unwrap_or_default();
                let takes_any = condition == "err != nil"
                    || start.contains("recover()")
                    || condition.contains("recover()");
                if let Some(handler) = node.child_by_field_name("consequence").filter(|_| takes_any)
                {
                    list.enter_catch_all(handler);
                }
                if let Some(next) = node
                    .child_by_field_name("alternative")
                    .filter(|next| next.kind() == "if_statement")
                {
                    let wrap = Wrap::around(next.byte_range(), format!("{{ {probe} "), " }");
                    list.add(next, StatementKind::Branch, wrap);
                }
            }
            _ => {}
        }
        true
    });
    let functions = functions::all(source);
    Runnable { statements: list.sorted(), functions, literals: literals::all(source, written) }
}

/// The files of a package share their names, so each one's function is named for its text.
fn probe_name(source: &Source) -> String {
    format!("ambitRan{}", ambit_domain::Digest::of(source.text()).short())
}

fn is_step(source: &Source, node: Node<'_>) -> bool {
    let only_declares = node.kind() == "var_declaration" && !source.text_of(node).contains('=');
    !only_declares && !DECLARATION_KINDS.contains(&node.kind())
}

fn kind_of(source: &Source, node: Node<'_>) -> StatementKind {
    let call = node.named_child(0).filter(|_| node.kind() == "expression_statement");
    match call.and_then(|call| source.field_text(call, "function")) {
        Some("panic") => StatementKind::Raise,
        Some(callee) if is_logging(callee) => StatementKind::Logging,
        _ if node.kind() == "return_statement" => StatementKind::Return,
        _ if node.kind() == "if_statement" || node.kind().ends_with("switch_statement") => {
            StatementKind::Branch
        }
        _ => StatementKind::Other,
    }
}

fn written<'t>(source: &Source, node: Node<'t>) -> Written<'t> {
    let is_slice = |kind: Node<'_>| kind.kind() == "slice_type";
    match node.kind() {
        "int_literal" | "float_literal" => Written::Number,
        "true" | "false" => Written::Bool,
        "nil" => Written::Nothing,
        "interpreted_string_literal" | "rune_literal" => Written::Quoted { is_raw: false },
        "raw_string_literal" => Written::Quoted { is_raw: true },
        "composite_literal" if node.child_by_field_name("type").is_some_and(is_slice) => {
            let elements = node.child_by_field_name("body").map(code_children).unwrap_or_default();
            Written::List(
                "",
                elements
                    .into_iter()
                    .map(|one| {
                        if one.kind() == "literal_element" {
                            one.named_child(0).unwrap_or(one)
                        } else {
                            one
                        }
                    })
                    .collect(),
            )
        }
        "unary_expression" if source.field_text(node, "operator") == Some("-") => {
            node.child_by_field_name("operand").map_or(Written::Other, Written::Marked)
        }
        "import_declaration" | "field_declaration" => Written::Excluded,
        _ => Written::Other,
    }
}

fn probe_support(file: &ProbedFile<'_>) -> ProbeSupport {
    let Some(package) = child_of_kind(file.source.root(), "package_clause") else {
        return ProbeSupport::default();
    };
    let (name, log) = (probe_name(file.source), quoted(&format!("{}/{LOG_NAME}", file.folder)));
    let imports = r#"; import (ambitOs "os"; ambitStrconv "strconv"; ambitAtomic "sync/atomic")"#;
    // A test may count allocations, so only a statement's first run makes any.
    let (first, count) = (file.load_id, file.statements + 1);
    let definition = format!(
        r#"
var {name}Seen [{count}]int32

func {name}(id int) {{
	if ambitAtomic.LoadInt32(&{name}Seen[id-{first}]) == 1 {{
		return
	}}
	ambitAtomic.StoreInt32(&{name}Seen[id-{first}], 1)
	if log, err := ambitOs.OpenFile({log}, ambitOs.O_WRONLY|ambitOs.O_APPEND|ambitOs.O_CREATE, 0600); err == nil {{
		log.WriteString(`{{"ran":` + ambitStrconv.Itoa(id) + "}}\n")
		log.Close()
	}}
}}
"#
    );
    let wraps =
        vec![Wrap::at(package.end_byte(), imports), Wrap::at(file.source.text().len(), definition)];
    ProbeSupport { wraps, ..ProbeSupport::default() }
}

fn spell(value: &Value) -> String {
    value.spelled(|value| if *value == Value::None { Some("nil".to_owned()) } else { None })
}
