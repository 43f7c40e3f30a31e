//! Go's syntax tree as terms.

use std::collections::HashMap;

use tree_sitter::Node;

use super::{
    Lower, arms, children, fields, function, has_token, import_module, number, quoted, unary,
};
use crate::Source;
use crate::testing::term::{Kind, Term};

/// The field names of each struct type that the file declares, in order.
pub(super) fn structs(source: &Source) -> HashMap<&str, Vec<&str>> {
    let specs =
        crate::descendants(source.root()).into_iter().filter(|node| node.kind() == "type_spec");
    let declared = specs.filter_map(|spec| {
        let body = spec.child_by_field_name("type").filter(|body| body.kind() == "struct_type")?;
        Some((source.field_text(spec, "name")?, field_names(source, body)))
    });
    declared.collect()
}

fn field_names<'s>(source: &'s Source, body: Node<'_>) -> Vec<&'s str> {
    let declarations = children(body).into_iter().flat_map(children);
    declarations.flat_map(|field| fields(field, "name")).map(|name| source.text_of(name)).collect()
}

fn one_or_list(mut items: Vec<Term>) -> Term {
    if items.len() == 1 { items.remove(0) } else { Term::list(items) }
}

impl Lower<'_> {
    pub(super) fn go(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "identifier" | "field_identifier" => Term::name(self.text(node)),
            "int_literal" | "float_literal" => number(self.text(node)),
            "true" | "false" => Term::bool(node.kind() == "true"),
            "nil" => Term::null(),
            "interpreted_string_literal" | "raw_string_literal" | "rune_literal" => {
                quoted(self.text(node))
            }
            "expression_list" => one_or_list(self.all(node)),
            "expression_statement"
            | "parenthesized_expression"
            | "literal_element"
            | "defer_statement" => self.first(node),
            "type_assertion_expression" | "type_conversion_expression" => {
                self.field(node, "operand")
            }
            "variadic_argument" => self.wrapping(Kind::Spread, node),
            "selector_expression" => {
                self.field(node, "operand").field(self.field_text(node, "field"))
            }
            "index_expression" => self.shaped(Kind::Index, node, &["operand", "index"]),
            "slice_expression" => {
                let bounds = [self.field(node, "start"), self.field(node, "end"), Term::empty()];
                Term::call(self.field(node, "operand").field("slice"), bounds)
            }
            "call_expression" => {
                Term::call(self.field(node, "function"), self.all_in(node, "arguments"))
            }
            "unary_expression" => {
                match (self.field_text(node, "operator"), self.field(node, "operand")) {
                    ("&", operand) if operand.is(Kind::Name) => Term::of(Kind::Update, [operand]),
                    ("&", operand) => operand,
                    (operator, operand) => unary(operator, operand),
                }
            }
            "binary_expression" => self.operation(node),
            "composite_literal" => match node.child_by_field_name("body") {
                Some(body) => self.composite(body, node.child_by_field_name("type")),
                None => Term::empty(),
            },
            "func_literal" | "function_declaration" | "method_declaration" => {
                self.go_function(node)
            }
            _ => self.go_statement(node),
        }
    }

    fn go_statement(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "source_file" | "statement_list" | "var_declaration" | "const_declaration"
            | "var_spec_list" | "import_declaration" | "import_spec_list" | "block"
            | "labeled_statement" => self.wrapping(Kind::Block, node),
            "package_clause" | "type_declaration" | "label_name" => Term::empty(),
            "import_spec" => {
                let path = self.field(node, "path");
                let last = path.text().rsplit('/').next().unwrap_or_default();
                import_module(self.source.field_text(node, "name").unwrap_or(last), path.text())
            }
            "var_spec" | "const_spec" => {
                let names = fields(node, "name").into_iter().map(|name| self.term(name)).collect();
                Term::of(Kind::Let, [one_or_list(names), self.field(node, "value")])
            }
            "short_var_declaration" | "receive_statement" => {
                self.shaped(Kind::Let, node, &["left", "right"])
            }
            "assignment_statement" => {
                let kind = if self.field_text(node, "operator") == "=" {
                    Kind::Assign
                } else {
                    Kind::Update
                };
                self.shaped(kind, node, &["left", "right"])
            }
            "inc_statement" | "dec_statement" => self.wrapping(Kind::Update, node),
            "return_statement" => self.wrapping(Kind::Return, node),
            "break_statement" | "goto_statement" => Term::leaf(Kind::Break, ""),
            "continue_statement" => Term::leaf(Kind::Continue, ""),
            "go_statement" => {
                let body = function("", Vec::new(), self.first(node), false);
                Term::call(Term::name("go"), [body])
            }
            "if_statement" => {
                let branch =
                    self.shaped(Kind::If, node, &["condition", "consequence", "alternative"]);
                Term::block(vec![self.field(node, "initializer"), branch.at(Source::line_of(node))])
            }
            "for_statement" => self.go_loop(node),
            "expression_switch_statement" | "type_switch_statement" | "select_statement" => {
                self.go_switch(node)
            }
            _ => self.other(node),
        }
    }

    /// A method is named `.name`, and takes its receiver first.
    fn go_function(&mut self, node: Node<'_>) -> Term {
        let lists = ["receiver", "parameters"]
            .into_iter()
            .filter_map(|list| node.child_by_field_name(list));
        let mut parameters = Vec::new();
        for declaration in lists.flat_map(children) {
            let kind = self.field_text(declaration, "type");
            let mut names: Vec<_> =
                fields(declaration, "name").into_iter().map(|name| self.text(name)).collect();
            if names.is_empty() {
                names.push("_");
            }
            parameters.extend(names.into_iter().map(|name| match declaration.kind() {
                "variadic_parameter_declaration" => Term::of(Kind::Spread, [Term::name(name)]),
                _ => Term::name(name).with_origin(kind),
            }));
        }
        let dot = if node.kind() == "method_declaration" { "." } else { "" };
        let name = format!("{dot}{}", self.field_text(node, "name"));
        let mut body = self.field(node, "body");
        if let Some((_, output)) =
            self.text(node).split_once("// Output:").filter(|_| name.starts_with("Example"))
        {
            let printed = Term::call(Term::name("stdout"), []);
            let claim =
                Term::binary("==", printed, Term::string(output.trim_end_matches('}').trim()));
            body = Term::block(vec![body, Term::of(Kind::Assert, [claim])]);
        }
        function(&name, parameters, body, false)
    }

    fn composite(&mut self, body: Node<'_>, kind: Option<Node<'_>>) -> Term {
        let kind = kind.map(|kind| {
            if kind.kind() == "pointer_type" { kind.named_child(0).unwrap_or(kind) } else { kind }
        });
        let inner = kind.and_then(|kind| {
            kind.child_by_field_name("element").or(kind.child_by_field_name("value"))
        });
        let declared = match kind {
            Some(kind) if kind.kind() == "struct_type" => Some(field_names(self.source, kind)),
            kind => kind.and_then(|kind| self.structs.get(self.text(kind)).cloned()),
        };
        let mut items = Vec::new();
        for (index, element) in children(body).into_iter().enumerate() {
            let sides = children(element);
            let keyed = element.kind() == "keyed_element";
            let holder = sides.last().copied().filter(|_| keyed).unwrap_or(element);
            let value = match children(holder).first() {
                Some(nested) if nested.kind() == "literal_value" => {
                    self.nested(*nested, |this| this.composite(*nested, inner))
                }
                _ => self.term(holder),
            };
            let key = match sides.first().filter(|_| keyed) {
                Some(key) if inner.is_some() => Some(self.term(*key)),
                Some(key) => Some(Term::string(self.text(*key))),
                None => declared
                    .as_ref()
                    .and_then(|names| names.get(index))
                    .map(|name| Term::string(name)),
            };
            let line = Source::line_of(element);
            items
                .push(key.map_or(value.clone(), |key| Term::of(Kind::Pair, [key, value]).at(line)));
        }
        let keyed = items.first().is_some_and(|item| item.is(Kind::Pair));
        match (declared, inner) {
            (Some(_), _) => Term::new(Kind::Map, "struct", items),
            (None, Some(_)) if !keyed => Term::list(items),
            (None, Some(_)) => Term::new(Kind::Map, "", items),
            (None, None) => {
                let name = kind.map_or("?", |kind| self.text(kind));
                Term::new(Kind::Map, name.rsplit('.').next().unwrap_or(name), items)
            }
        }
    }

    fn go_loop(&mut self, node: Node<'_>) -> Term {
        let body = self.field(node, "body");
        match children(node).into_iter().find(|clause| clause.kind() != "block") {
            Some(clause) if clause.kind() == "range_clause" => {
                let rows = Term::call(self.field(clause, "right").field("entries"), []);
                Term::of(Kind::For, [Term::list(self.all_in(clause, "left")), rows, body])
            }
            Some(clause) if clause.kind() == "for_clause" => {
                let body = Term::block(vec![body, self.field(clause, "update")]);
                let repeated = Term::of(Kind::While, [self.field(clause, "condition"), body]);
                Term::block(vec![self.field(clause, "initializer"), repeated])
            }
            condition => Term::of(Kind::While, [self.maybe(condition), body]),
        }
    }

    fn go_switch(&mut self, node: Node<'_>) -> Term {
        let subject = self.field(node, "value");
        let cases = children(node).into_iter().filter(|case| case.kind().ends_with("_case"));
        let arm = |case: Node<'_>| {
            let test =
                (!has_token(case, "default")).then(|| match (case.kind(), self.first(case)) {
                    ("expression_case", values) if subject.is(Kind::Empty) => values,
                    ("expression_case", values) => Term::binary(
                        if values.is(Kind::List) { "in" } else { "==" },
                        subject.clone(),
                        values,
                    ),
                    (_, event) => Term::new(Kind::Other, "case", vec![subject.clone(), event]),
                });
            let body = children(case).into_iter().skip(usize::from(test.is_some()));
            (test, Term::block(body.map(|statement| self.term(statement)).collect()))
        };
        let chain = arms(cases.map(arm).collect());
        Term::block(vec![self.field(node, "initializer"), chain])
    }
}
