//! The syntax trees of JavaScript and TypeScript as terms.

use tree_sitter::Node;

use super::{
    Lower, arms, children, function, has_token, import, import_module, number, quoted, template,
    unary, unescaped,
};
use crate::testing::term::{Kind, Term};

impl Lower<'_> {
    pub(super) fn ecma(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "identifier" => Term::name(self.text(node)),
            "this" => Term::leaf(Kind::This, "this"),
            "number" => number(self.text(node)),
            "true" | "false" => Term::bool(node.kind() == "true"),
            "null" | "undefined" => Term::null(),
            "string" => quoted(self.text(node)),
            "template_string" => template(self.all(node)),
            "string_fragment" | "escape_sequence" | "property_identifier" => {
                unescaped(self.text(node))
            }
            "regex" => Term::leaf(Kind::Regex, self.field_text(node, "pattern")),
            "array" | "array_pattern" => self.wrapping(Kind::List, node),
            "object" | "object_pattern" => {
                let entries = children(node).into_iter().map(|entry| self.object_entry(entry));
                Term::new(Kind::Map, "", entries.collect())
            }
            "spread_element" | "rest_pattern" => self.wrapping(Kind::Spread, node),
            "expression_statement"
            | "parenthesized_expression"
            | "as_expression"
            | "satisfies_expression"
            | "non_null_expression"
            | "template_substitution"
            | "else_clause"
            | "computed_property_name" => self.first(node),
            "member_expression" => {
                self.field(node, "object").field(self.field_text(node, "property"))
            }
            "subscript_expression" => match (self.field(node, "object"), self.field(node, "index"))
            {
                (object, index) if index.is(Kind::Text) => object.field(index.text()),
                (object, index) => Term::of(Kind::Index, [object, index]),
            },
            "call_expression" | "new_expression" => self.ecma_call(node),
            "await_expression" => self.wrapping(Kind::Await, node),
            "unary_expression" => {
                match (self.field_text(node, "operator"), self.field(node, "argument")) {
                    ("void", operand) => Term::block(vec![operand, Term::null()]),
                    (operator, operand) => unary(operator, operand),
                }
            }
            "binary_expression" => {
                let operator = self.field_text(node, "operator");
                let (left, right) = (self.field(node, "left"), self.field(node, "right"));
                // `x == null` is the idiom for "absent", not a loose comparison.
                match operator {
                    "==" if !right.is(Kind::Null) => Term::binary("~=", left, right),
                    "!=" if !right.is(Kind::Null) => Term::binary("~=", left, right).negated(),
                    _ => super::operation(operator, left, right),
                }
            }
            "ternary_expression" | "if_statement" => {
                self.shaped(Kind::If, node, &["condition", "consequence", "alternative"])
            }
            "assignment_expression" => self.shaped(Kind::Assign, node, &["left", "right"]),
            "augmented_assignment_expression" => {
                self.shaped(Kind::Update, node, &["left", "right"])
            }
            "update_expression" => self.shaped(Kind::Update, node, &["argument"]),
            "assignment_pattern" => self.shaped(Kind::Let, node, &["left", "right"]),
            "required_parameter" | "optional_parameter" => {
                match node.child_by_field_name("value") {
                    Some(_) => self.shaped(Kind::Let, node, &["pattern", "value"]),
                    None => self.field(node, "pattern"),
                }
            }
            "function_declaration" | "method_definition" => {
                self.ecma_function(node, self.field_text(node, "name"))
            }
            "arrow_function" | "function_expression" => self.ecma_function(node, ""),
            _ => self.ecma_statement(node),
        }
    }

    fn ecma_statement(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "program"
            | "statement_block"
            | "class_body"
            | "lexical_declaration"
            | "variable_declaration"
            | "sequence_expression" => self.wrapping(Kind::Block, node),
            "empty_statement"
            | "type_alias_declaration"
            | "interface_declaration"
            | "ambient_declaration"
            | "type_annotation" => Term::empty(),
            "variable_declarator" => self.shaped(Kind::Let, node, &["name", "value"]),
            "return_statement" => self.wrapping(Kind::Return, node),
            "throw_statement" => self.wrapping(Kind::Throw, node),
            "break_statement" => Term::leaf(Kind::Break, ""),
            "continue_statement" => Term::leaf(Kind::Continue, ""),
            "labeled_statement" | "finally_clause" => self.field(node, "body"),
            "for_in_statement" => {
                let mut rows = self.field(node, "right");
                if has_token(node, "in") {
                    rows = Term::call(rows.field("keys"), []);
                }
                Term::of(Kind::For, [self.field(node, "left"), rows, self.field(node, "body")])
            }
            "for_statement" => {
                let body =
                    Term::block(vec![self.field(node, "body"), self.field(node, "increment")]);
                let repeated = Term::of(Kind::While, [self.field(node, "condition"), body]);
                Term::block(vec![self.field(node, "initializer"), repeated])
            }
            "while_statement" => self.shaped(Kind::While, node, &["condition", "body"]),
            "do_statement" => Term::of(Kind::While, [Term::empty(), self.field(node, "body")]),
            "switch_statement" => {
                let subject = self.field(node, "value");
                let cases = node.child_by_field_name("body").map(children).unwrap_or_default();
                let arm = |case: Node<'_>| {
                    let mut body = self.all(case);
                    let tested = case.kind() == "switch_case" && !body.is_empty();
                    let test = tested.then(|| Term::binary("==", subject.clone(), body.remove(0)));
                    body.retain(|statement| !statement.is(Kind::Break));
                    (test, Term::block(body))
                };
                arms(cases.into_iter().map(arm).collect())
            }
            "try_statement" => {
                let mut parts =
                    vec![self.field(node, "body"), Term::empty(), self.field(node, "finalizer")];
                parts.extend(node.child_by_field_name("handler").map(|handler| {
                    Term::of(
                        Kind::Handler,
                        [
                            Term::empty(),
                            self.field(handler, "parameter"),
                            self.field(handler, "body"),
                        ],
                    )
                }));
                Term::new(Kind::Try, "", parts)
            }
            "class_declaration" | "class" => Term::new(
                Kind::Class,
                self.field_text(node, "name"),
                vec![Term::list(Vec::new()), self.field(node, "body")],
            ),
            "import_statement" => self.ecma_import(node),
            "export_statement" => self.ecma_export(node),
            _ => self.other(node),
        }
    }

    fn object_entry(&mut self, entry: Node<'_>) -> Term {
        let shorthand = |name: &str| [Term::string(name), Term::name(name)];
        let pair = match entry.kind() {
            "pair" | "pair_pattern" => [self.field(entry, "key"), self.field(entry, "value")],
            "method_definition" => [Term::string(self.field_text(entry, "name")), self.term(entry)],
            "shorthand_property_identifier" | "shorthand_property_identifier_pattern" => {
                shorthand(self.text(entry))
            }
            "object_assignment_pattern" => {
                let [key, name] = shorthand(self.field_text(entry, "left"));
                [key, Term::of(Kind::Let, [name, self.field(entry, "right")])]
            }
            _ => return self.term(entry),
        };
        Term::of(Kind::Pair, pair).at(crate::Source::line_of(entry))
    }

    fn ecma_call(&mut self, node: Node<'_>) -> Term {
        let callee = self.maybe(
            node.child_by_field_name("function").or(node.child_by_field_name("constructor")),
        );
        let arguments = match node.child_by_field_name("arguments") {
            Some(table) if table.kind() == "template_string" => vec![self.tagged_table(table)],
            _ => self.all_in(node, "arguments"),
        };
        // The grammar reads `await f<T>(x)` as a call of `await f`.
        if callee.is(Kind::Await) && node.child_by_field_name("type_arguments").is_some() {
            return Term::of(Kind::Await, [Term::call(callee.kid(0), arguments)]);
        }
        match arguments.as_slice() {
            [module] if module.is(Kind::Text) && matches!(callee.text(), "require" | "import") => {
                Term::leaf(Kind::Module, module.text())
            }
            _ => Term::call(callee, arguments),
        }
    }

    /// A tagged template with a heading such as `a | b` is a table: a list of rows.
    fn tagged_table(&mut self, node: Node<'_>) -> Term {
        let heading = self.text(node).split("${").next().unwrap_or_default();
        let columns: Vec<_> = heading
            .split('|')
            .map(|name| name.trim_matches(['`', ' ', '\t', '\r', '\n']))
            .collect();
        if columns.len() < 2 {
            return self.term(node);
        }
        let cells =
            children(node).into_iter().filter(|cell| cell.kind() == "template_substitution");
        let cells: Vec<_> = cells.map(|cell| self.term(cell)).collect();
        let row = |cells: &[Term]| {
            let pairs = columns
                .iter()
                .zip(cells)
                .map(|(name, cell)| Term::of(Kind::Pair, [Term::string(name), cell.clone()]));
            Term::new(Kind::Map, "", pairs.collect())
        };
        Term::list(cells.chunks(columns.len()).map(row).collect())
    }

    fn ecma_function(&mut self, node: Node<'_>, name: &str) -> Term {
        let mut parameters = self.all_in(node, "parameters");
        parameters.extend(node.child_by_field_name("parameter").map(|only| self.term(only)));
        parameters.retain(|parameter| !parameter.is(Kind::This));
        let mut body = self.field(node, "body");
        if !body.is(Kind::Block) {
            body = Term::of(Kind::Return, [body]);
        }
        function(name, parameters, body, has_token(node, "async"))
    }

    fn ecma_import(&mut self, node: Node<'_>) -> Term {
        let module = self.field(node, "source");
        let module = module.text();
        let mut bindings = Vec::new();
        for part in children(node)
            .into_iter()
            .filter(|part| part.kind() == "import_clause")
            .flat_map(children)
        {
            match part.kind() {
                "identifier" => bindings.push(import(self.text(part), self.text(part), module)),
                "namespace_import" => bindings.push(import_module(self.first(part).text(), module)),
                _ => bindings
                    .extend(children(part).into_iter().map(|item| self.specifier(item, module))),
            }
        }
        Term::block(bindings)
    }

    fn specifier(&self, item: Node<'_>, module: &str) -> Term {
        let name = self.field_text(item, "name");
        import(self.source.field_text(item, "alias").unwrap_or(name), name, module)
    }

    fn ecma_export(&mut self, node: Node<'_>) -> Term {
        let module = self.field(node, "source");
        if let Some(clause) = children(node).into_iter().find(|part| part.kind() == "export_clause")
        {
            return Term::block(
                children(clause)
                    .into_iter()
                    .map(|item| self.specifier(item, module.text()))
                    .collect(),
            );
        }
        if !module.is(Kind::Empty) {
            return Term::leaf(Kind::Glob, module.text());
        }
        let item = self
            .maybe(node.child_by_field_name("declaration").or(node.child_by_field_name("value")));
        if has_token(node, "default") {
            Term::of(Kind::Let, [Term::name("default"), item])
        } else {
            item
        }
    }
}
