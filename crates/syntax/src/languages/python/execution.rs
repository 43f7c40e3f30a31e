//! Statements, functions and literals, and the probes for them.

use ambit_nodes::{child_of_kind, code_children, slice, walk};

use crate::execution::literals::{self, Written};
use crate::execution::reading::{StatementList, is_ignored, is_logging, own_nodes, quoted};
use crate::execution::{
    ExecutionRules, Function, Parameter, ProbeSupport, ProbedFile, Runnable, Shape, StandIn,
    StatementKind, Value, ValueKind, Wrap,
};
use crate::{Node, Source};

pub(super) const RULES: ExecutionRules = ExecutionRules {
    read,
    probe_support,
    logs_loading: true,
    records_calls: true,
    early_return,
    no_op: "pass",
    spell,
};

const RUNTIME_NAME: &str = "ambit_probes.py";
/// A test script may check types and style first.
const UNCHECKED: &str =
    "# fmt: off\n# flake8: noqa\n# mypy: ignore-errors\n# pylint: skip-file\n# isort: skip_file\n";
const NESTED_KINDS: &[&str] = &["function_definition", "lambda", "class_definition"];
const DECLARATION_KINDS: &[&str] = &[
    "class_definition",
    "decorated_definition",
    "function_definition",
    "future_import_statement",
    "global_statement",
    "import_from_statement",
    "import_statement",
    "nonlocal_statement",
    "pass_statement",
    "try_statement",
    "type_alias_statement",
];

fn read(source: &Source) -> Runnable {
    let (mut list, mut functions) = (StatementList::default(), Vec::new());
    walk(source.root(), |node| {
        match node.kind() {
            "module" | "block" => {
                for child in code_children(node) {
                    add_statement(&mut list, source, child);
                }
            }
            "elif_clause" => add_statement(&mut list, source, node),
            "except_clause" if catches_all(source, node) => list.enter_catch_all(node),
            _ => {}
        }
        let is_compound = child_of_kind(node, "block").is_some();
        !(is_compound && is_excluded(source, node))
    });
    add_functions(&mut functions, source, source.root(), None);
    Runnable { statements: list.sorted(), functions, literals: literals::all(source, written) }
}

fn is_excluded(source: &Source, node: Node<'_>) -> bool {
    is_ignored(source, node)
        || source.field_text(node, "condition").is_some_and(|test| test.ends_with("TYPE_CHECKING"))
}

fn catches_all(source: &Source, clause: Node<'_>) -> bool {
    let head = source.text_of(clause).split(':').next().unwrap_or_default();
    let mut words = head.split(|c: char| !c.is_alphanumeric());
    head.trim() == "except" || words.any(|word| matches!(word, "Exception" | "BaseException"))
}

/// A docstring, `...`, or a name with only a type.
fn does_nothing(node: Node<'_>) -> bool {
    let is_inert = |inner: Node<'_>| match inner.kind() {
        "string" | "concatenated_string" | "ellipsis" => true,
        "assignment" => inner.child_by_field_name("right").is_none(),
        _ => false,
    };
    node.kind() == "expression_statement" && node.named_child(0).is_some_and(is_inert)
}

fn add_statement(list: &mut StatementList, source: &Source, node: Node<'_>) {
    let is_step = node.kind().ends_with("_statement") || node.kind() == "elif_clause";
    if !is_step
        || DECLARATION_KINDS.contains(&node.kind())
        || does_nothing(node)
        || is_excluded(source, node)
    {
        return;
    }
    let callee = node.named_child(0).and_then(|call| source.field_text(call, "function"));
    let kind = match node.kind() {
        "if_statement" | "elif_clause" | "match_statement" => StatementKind::Branch,
        "return_statement" => StatementKind::Return,
        "raise_statement" => StatementKind::Raise,
        "expression_statement" if callee.is_some_and(is_logging) => StatementKind::Logging,
        _ => StatementKind::Other,
    };
    let probe = format!("_ambit_({})", Wrap::ID);
    // These keep their line, which a test of a warning may look at.
    let head = node.child_by_field_name("condition").or_else(|| node.child_by_field_name("right"));
    let wrap = match head {
        Some(head) => Wrap::around(head.byte_range(), format!(" ({probe} or ("), "))"),
        None => before(source, node, &probe),
    };
    list.add(node, kind, wrap);
}

/// Puts the simple statement `code` ahead of `statement`.
fn before(source: &Source, statement: Node<'_>, code: &str) -> Wrap {
    let start = statement.start_byte();
    let is_compound =
        child_of_kind(statement, "block").is_some() || statement.kind() == "decorated_definition";
    if !is_compound {
        return Wrap::at(start, format!("{code}; "));
    }
    let indent =
        slice(source.text(), ..start).rsplit(['\n', '\u{feff}']).next().unwrap_or_default();
    Wrap::at(start, format!("{code}\n{indent}"))
}

fn add_functions(all: &mut Vec<Function>, source: &Source, holder: Node<'_>, owner: Option<&str>) {
    for outer in code_children(holder) {
        let node = outer.child_by_field_name("definition").unwrap_or(outer);
        let (Some(name), Some(body)) =
            (source.field_text(node, "name"), node.child_by_field_name("body"))
        else {
            continue;
        };
        match node.kind() {
            "class_definition" if owner.is_none() => add_functions(all, source, body, Some(name)),
            "function_definition" => all.extend(function(source, outer, node, owner)),
            _ => {}
        }
    }
}

/// `outer` is the definition with its decorators.
fn function(
    source: &Source,
    outer: Node<'_>,
    node: Node<'_>,
    owner: Option<&str>,
) -> Option<Function> {
    let (name, body) = (source.field_text(node, "name")?, node.child_by_field_name("body")?);
    let first = first_statement(body)?;
    let decorators = slice(source.text(), outer.start_byte()..node.start_byte());
    let listed = code_children(node.child_by_field_name("parameters")?);
    let mut parameters: Vec<_> =
        listed.into_iter().filter_map(|one| parameter(source, one)).collect();
    let is_bound = owner.is_some() && !decorators.contains("@staticmethod");
    let has_own_first =
        is_bound && parameters.first().is_some_and(|one| !one.name.starts_with('*'));
    let own = if has_own_first { Some(parameters.remove(0).name) } else { None };
    let is_constructor = matches!(name, "__init__" | "__new__" | "__post_init__");
    let receiver = own.filter(|_| !is_constructor && !decorators.contains("@classmethod"));

    let names: String =
        parameters.iter().map(|one| format!("{}, ", one.name.trim_start_matches('*'))).collect();
    let called = format!(
        "_ambit_.called({}, [{}], [{names}])",
        Wrap::ID,
        receiver.as_deref().unwrap_or_default()
    );
    let mut recorder = vec![before(source, first, &called)];
    for answer in own_nodes(body, "return_statement", NESTED_KINDS) {
        let answered = format!(" _ambit_.answered({}, (", Wrap::ID);
        recorder.extend(
            code_children(answer)
                .first()
                .map(|value| Wrap::around(value.byte_range(), answered, "))")),
        );
    }
    let is_special = name.starts_with("__") && name.ends_with("__");
    let access = match owner {
        _ if decorators.contains(".setter") || decorators.contains(".deleter") => None,
        Some(class) if name == "__init__" => Some(class.to_owned()),
        _ if is_constructor => None,
        Some(class) => Some(format!("{class}.{name}")),
        None => Some(name.to_owned()),
    };
    Some(Function {
        name: name.to_owned(),
        owner: owner.map(str::to_owned),
        span: outer.byte_range(),
        line: Source::line_of(node),
        is_public: (is_special || !name.starts_with('_'))
            && !owner.is_some_and(|class| class.starts_with('_')),
        is_constructor,
        receiver: receiver.map(|_| Shape::Unknown),
        receiver_type: String::new(),
        parameters,
        access,
        recorder,
    })
}

fn first_statement(body: Node<'_>) -> Option<Node<'_>> {
    code_children(body)
        .into_iter()
        .find(|one| !does_nothing(*one) && one.kind() != "pass_statement")
}

fn parameter(source: &Source, node: Node<'_>) -> Option<Parameter> {
    let name = source.text_of(node).split([':', '=']).next()?.trim();
    if matches!(name, "*" | "/") {
        return None;
    }
    let default = node.child_by_field_name("value");
    let declared_type = source.field_text(node, "type").unwrap_or_default();
    Some(Parameter {
        name: name.to_owned(),
        shape: if name.starts_with('*') { Shape::Unknown } else { shape(declared_type) },
        declared_type: declared_type.to_owned(),
        is_optional: default.is_some() || name.starts_with('*'),
        default: default.and_then(|value| literals::value_of(source, value, written)),
    })
}

fn shape(annotation: &str) -> Shape {
    let inside = |outer: &str| annotation.strip_prefix(outer)?.strip_suffix(']');
    let plain = |inner: &str| if inner.contains('[') { Shape::Unknown } else { shape(inner) };
    if let Some(inner) = inside("Optional[")
        .or_else(|| annotation.strip_suffix(" | None"))
        .filter(|inner| !inner.contains('|'))
    {
        return Shape::Optional(Box::new(plain(inner)));
    }
    if let Some(inner) = ["list[", "List[", "Sequence[", "Iterable["].into_iter().find_map(inside) {
        return Shape::List(Box::new(plain(inner)));
    }
    match annotation {
        "int" => Shape::integer(64, true),
        "float" => Shape::Float,
        "bool" => Shape::Bool,
        "str" => Shape::Text,
        _ => Shape::Unknown,
    }
}

fn written<'t>(source: &Source, node: Node<'t>) -> Written<'t> {
    match node.kind() {
        "integer" | "float" => Written::Number,
        "true" | "false" => Written::Bool,
        "none" => Written::Nothing,
        "string" if child_of_kind(node, "interpolation").is_none() => {
            Written::Quoted { is_raw: source.text_of(node).starts_with(['r', 'R']) }
        }
        "list" => Written::List("", code_children(node)),
        "tuple" => Written::List("tuple", code_children(node)),
        "unary_operator" => {
            node.child_by_field_name("argument").map_or(Written::Other, Written::Marked)
        }
        "expression_statement" if does_nothing(node) => Written::Excluded,
        "type" => Written::Excluded,
        _ => Written::Other,
    }
}

fn probe_support(file: &ProbedFile<'_>) -> ProbeSupport {
    let mut top = code_children(file.source.root()).into_iter();
    let first = top.find(|one| !does_nothing(*one) && one.kind() != "future_import_statement");
    let path = quoted(&format!("{}/{RUNTIME_NAME}", file.folder));
    // The loader leaves no file open, which a suite may count as an error.
    let loader =
        format!("__import__('importlib.machinery').machinery.SourceFileLoader('', {path})");
    let load = format!(
        "hasattr(__import__('builtins'), '_ambit_') or exec({loader}.get_data({path}), {{'__file__': {path}}}); _ambit_({})",
        file.load_id
    );
    ProbeSupport {
        wraps: Vec::from_iter(
            first.map(|first| before(file.source, first, &format!("{UNCHECKED}{load}"))),
        ),
        beside: vec![(RUNTIME_NAME, include_str!("../../../programs/ambit_probes.py"))],
        ignore_list: None,
    }
}

fn early_return(source: &Source, function: &Function, stand_in: &StandIn) -> Option<Wrap> {
    let outer = source.root().descendant_for_byte_range(function.span.start, function.span.end)?;
    let node = outer.child_by_field_name("definition").unwrap_or(outer);
    let body = node.child_by_field_name("body")?;
    let gives_nothing =
        function.is_constructor || !own_nodes(body, "yield", NESTED_KINDS).is_empty();
    let answer = match stand_in {
        StandIn::Value(_) if gives_nothing => return None,
        StandIn::Value(value) => spell(value),
        StandIn::Empty(_) if gives_nothing => String::new(),
        StandIn::Empty(kind) => match kind {
            Some(ValueKind::Bool) => "False",
            Some(ValueKind::Number) => "0",
            Some(ValueKind::Text) => "''",
            Some(ValueKind::List) => "[]",
            Some(ValueKind::Map) => "{}",
            Some(ValueKind::Other) | None => "None",
        }
        .to_owned(),
    };
    // A `global` must come before any use of its name, and this uses none.
    Some(before(source, first_statement(body)?, &format!("return {answer}")))
}

fn spell(value: &Value) -> String {
    value.spelled(|value| match value {
        Value::None => Some("None".to_owned()),
        Value::Bool(true) => Some("True".to_owned()),
        Value::Bool(false) => Some("False".to_owned()),
        _ => None,
    })
}
