//! Statements and literals, and the probes for them.

mod functions;

use ambit_nodes::{child_of_kind, code_children, walk};

use crate::execution::literals::{self, Written};
use crate::execution::reading::{StatementList, is_ignored, is_logging, quoted};
use crate::execution::{
    ExecutionRules, ProbeSupport, ProbedFile, Runnable, StatementKind, Value, Wrap,
};
use crate::{Node, Source};

pub(super) const RULES: ExecutionRules = ExecutionRules {
    read,
    probe_support,
    logs_loading: true,
    records_calls: true,
    early_return: functions::early_return,
    no_op: "void 0",
    spell,
};

const RUNTIME_NAME: &str = "ambit_probes.js";
/// A test script may check types and style first.
const UNCHECKED: &str =
    "/* eslint-disable */ /* biome-ignore-all format lint: probes */ // @ts-nocheck\n";
const FUNCTION_KINDS: &[&str] = &[
    "arrow_function",
    "function_declaration",
    "function_expression",
    "generator_function",
    "generator_function_declaration",
    "method_definition",
];
const STEP_KINDS: &[&str] = &[
    "break_statement",
    "continue_statement",
    "do_statement",
    "for_in_statement",
    "for_statement",
    "if_statement",
    "labeled_statement",
    "return_statement",
    "switch_statement",
    "throw_statement",
    "while_statement",
];

fn read(source: &Source) -> Runnable {
    let mut list = StatementList::default();
    let probe = format!("__ambit().ran({})", Wrap::ID);
    walk(source.root(), |node| {
        let field = |name| node.child_by_field_name(name);
        let can_be_ignored =
            STEP_KINDS.contains(&node.kind()) || FUNCTION_KINDS.contains(&node.kind());
        if can_be_ignored && is_ignored(source, node) {
            return false;
        }
        let (listed, lone) = match node.kind() {
            "program" | "statement_block" | "switch_case" | "switch_default" => {
                (code_children(node), None)
            }
            "if_statement" => (Vec::new(), field("consequence")),
            "else_clause" => (Vec::new(), code_children(node).pop()),
            "do_statement" | "for_in_statement" | "for_statement" | "while_statement" => {
                (Vec::new(), field("body"))
            }
            "catch_clause" => {
                list.enter_catch_all(node);
                return true;
            }
            "arrow_function" => {
                if let Some(body) = field("body").filter(|body| body.kind() != "statement_block") {
                    let kind = if logs(source, body) {
                        StatementKind::Logging
                    } else {
                        StatementKind::Return
                    };
                    list.add(
                        body,
                        kind,
                        Wrap::around(body.byte_range(), format!("({probe}, "), ")"),
                    );
                }
                return true;
            }
            kind => return kind != "ambient_declaration",
        };
        for statement in listed.into_iter().filter(|one| is_step(source, *one)) {
            let wrap = Wrap::at(statement.start_byte(), format!(" {probe};"));
            list.add(statement, kind_of(source, statement), wrap);
        }
        if let Some(statement) = lone.filter(|one| is_step(source, *one)) {
            let wrap = Wrap::around(statement.byte_range(), format!("{{{probe};"), "}");
            list.add(statement, kind_of(source, statement), wrap);
        }
        true
    });
    let functions = functions::all(source);
    Runnable { statements: list.sorted(), functions, literals: literals::all(source, written) }
}

fn is_step(source: &Source, node: Node<'_>) -> bool {
    let declaration =
        node.child_by_field_name("declaration").filter(|_| node.kind() == "export_statement");
    let inner = declaration.unwrap_or(node);
    let runs = match inner.kind() {
        "lexical_declaration" | "variable_declaration" => {
            let mut values =
                code_children(inner).into_iter().filter_map(|one| one.child_by_field_name("value"));
            values.any(|value| !only_declares(source, value))
        }
        "export_statement" => {
            inner.child_by_field_name("value").is_some_and(|value| !only_declares(source, value))
        }
        "expression_statement" => inner.named_child(0).is_some_and(|value| {
            let given = value
                .child_by_field_name("right")
                .filter(|_| value.kind() == "assignment_expression");
            // Older compilers want `super` first.
            !is_directive(inner)
                && source.field_text(value, "function") != Some("super")
                && !only_declares(source, given.unwrap_or(value))
        }),
        kind => STEP_KINDS.contains(&kind),
    };
    runs && !is_ignored(source, node)
}

fn is_directive(statement: Node<'_>) -> bool {
    statement.kind() == "expression_statement" && child_of_kind(statement, "string").is_some()
}

fn only_declares(source: &Source, value: Node<'_>) -> bool {
    FUNCTION_KINDS.contains(&value.kind())
        || matches!(value.kind(), "class" | "internal_module")
        || source.text_of(value).starts_with("require(")
}

fn logs(source: &Source, expression: Node<'_>) -> bool {
    source.field_text(expression, "function").is_some_and(is_logging)
}

fn kind_of(source: &Source, statement: Node<'_>) -> StatementKind {
    match statement.kind() {
        "if_statement" | "switch_statement" => StatementKind::Branch,
        "return_statement" => StatementKind::Return,
        "throw_statement" => StatementKind::Raise,
        "expression_statement"
            if statement.named_child(0).is_some_and(|call| logs(source, call)) =>
        {
            StatementKind::Logging
        }
        _ => StatementKind::Other,
    }
}

fn written<'t>(source: &Source, node: Node<'t>) -> Written<'t> {
    match node.kind() {
        _ if !node.is_named() => Written::Other,
        "number" => Written::Number,
        "true" | "false" => Written::Bool,
        "null" => Written::Nothing,
        "string" | "template_string" if child_of_kind(node, "template_substitution").is_none() => {
            Written::Quoted { is_raw: false }
        }
        "array" => Written::List("", code_children(node)),
        "unary_expression" if source.field_text(node, "operator") == Some("-") => {
            node.child_by_field_name("argument").map_or(Written::Other, Written::Marked)
        }
        "import_statement" | "type_annotation" | "type_alias_declaration" => Written::Excluded,
        _ => Written::Other,
    }
}

fn probe_support(file: &ProbedFile<'_>) -> ProbeSupport {
    let root = file.source.root();
    let first = child_of_kind(root, "hash_bang_line").map_or(0, |line| line.end_byte() + 1);
    let (runtime, folder) =
        (quoted(&format!("{}/{RUNTIME_NAME}", file.folder)), quoted(file.folder));
    // A declaration is hoisted, so it can come last. A bundler must see no import.
    let end = format!(
        "\n;function __ambit() {{
  if (__ambit.probes) return __ambit.probes;
  var host = globalThis.process;
  var fs = host.getBuiltinModule ? host.getBuiltinModule('fs') : eval('require')('fs');
  var make = (0, eval)('(function () {{' + fs.readFileSync({runtime}, 'utf8') + ';return makeProbes; }})()');
  return (__ambit.probes = make(fs, {folder}));
}}
__ambit().ran({});\n",
        file.load_id
    );
    ProbeSupport {
        wraps: vec![
            Wrap::at(first.min(root.end_byte()), UNCHECKED),
            Wrap::at(file.source.text().len(), end),
        ],
        beside: vec![(RUNTIME_NAME, include_str!("../../../programs/ambit_probes.js"))],
        ignore_list: Some(".prettierignore"),
    }
}

fn spell(value: &Value) -> String {
    value.spelled(|_| None)
}
