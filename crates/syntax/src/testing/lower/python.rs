//! Python's syntax tree as terms.

use tree_sitter::Node;

use super::{
    Lower, arms, children, fields, function, has_token, import, import_module, number, operation,
    template, unary, unescaped,
};
use crate::testing::term::{Kind, Term, nth};

impl Lower<'_> {
    pub(super) fn python(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "identifier" => Term::name(self.text(node)),
            "integer" | "float" => number(self.text(node)),
            "true" | "false" => Term::bool(node.kind() == "true"),
            "none" => Term::null(),
            "string" | "concatenated_string" => template(self.all(node)),
            "string_start" | "string_end" => Term::string(""),
            "string_content" => unescaped(self.text(node)),
            "list" | "tuple" | "set" | "expression_list" | "pattern_list" | "tuple_pattern"
            | "list_pattern" => self.wrapping(Kind::List, node),
            "dictionary" => self.wrapping(Kind::Map, node),
            "pair" => self.shaped(Kind::Pair, node, &["key", "value"]),
            "list_splat"
            | "dictionary_splat"
            | "list_splat_pattern"
            | "dictionary_splat_pattern" => self.wrapping(Kind::Spread, node),
            "expression_statement" if children(node).len() > 1 => self.wrapping(Kind::Block, node),
            "expression_statement"
            | "parenthesized_expression"
            | "decorator"
            | "interpolation"
            | "typed_parameter"
            | "as_pattern_target"
            | "finally_clause"
            | "case_pattern" => self.first(node),
            "attribute" => self.field(node, "object").field(self.field_text(node, "attribute")),
            "subscript" => {
                match node.child_by_field_name("subscript").filter(|index| index.kind() == "slice")
                {
                    Some(slice) => {
                        let sliced = self.field(node, "value");
                        self.slice(sliced, slice)
                    }
                    None => self.shaped(Kind::Index, node, &["value", "subscript"]),
                }
            }
            "call" => {
                let arguments = match node.child_by_field_name("arguments") {
                    Some(list) if list.kind() == "argument_list" => self.all(list),
                    generator => vec![self.maybe(generator)],
                };
                Term::call(self.field(node, "function"), arguments)
            }
            "keyword_argument" => Term::new(
                Kind::Keyword,
                self.field_text(node, "name"),
                vec![self.field(node, "value")],
            ),
            "not_operator" => self.wrapping(Kind::Not, node),
            "unary_operator" => {
                unary(self.field_text(node, "operator"), self.field(node, "argument"))
            }
            "boolean_operator" | "binary_operator" => self.operation(node),
            "comparison_operator" => self.python_comparison(node),
            "conditional_expression" => {
                let parts = self.all(node);
                Term::of(Kind::If, [nth(&parts, 1), nth(&parts, 0), nth(&parts, 2)])
            }
            "list_comprehension" | "set_comprehension" | "generator_expression" => {
                self.comprehension(node)
            }
            "await" => self.wrapping(Kind::Await, node),
            "yield" => self.wrapping(Kind::Yield, node),
            "lambda" => {
                let body = Term::of(Kind::Return, [self.field(node, "body")]);
                function("", self.all_in(node, "parameters"), body, false)
            }
            "named_expression" | "default_parameter" | "typed_default_parameter" => {
                self.shaped(Kind::Let, node, &["name", "value"])
            }
            _ => self.python_statement(node),
        }
    }

    fn python_statement(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "module" | "block" => self.wrapping(Kind::Block, node),
            "pass_statement" | "ellipsis" | "keyword_separator" | "positional_separator" => {
                Term::empty()
            }
            "assignment" => self.shaped(Kind::Let, node, &["left", "right"]),
            "augmented_assignment" => self.shaped(Kind::Update, node, &["left", "right"]),
            "global_statement" | "nonlocal_statement" => Term::block(
                self.all(node).into_iter().map(|name| Term::of(Kind::Update, [name])).collect(),
            ),
            "delete_statement" => {
                Term::of(Kind::Let, [self.first(node), Term::leaf(Kind::Other, "deleted")])
            }
            "assert_statement" => Term::of(Kind::Assert, [self.first(node)]),
            "raise_statement" => Term::of(Kind::Throw, [self.first(node)]),
            "return_statement" => self.wrapping(Kind::Return, node),
            "break_statement" => Term::leaf(Kind::Break, ""),
            "continue_statement" => Term::leaf(Kind::Continue, ""),
            "if_statement" => {
                let clauses = [node].into_iter().chain(fields(node, "alternative"));
                let arm = |clause: Node<'_>| match clause.child_by_field_name("condition") {
                    Some(test) => (Some(self.term(test)), self.field(clause, "consequence")),
                    None => (None, self.field(clause, "body")),
                };
                arms(clauses.map(arm).collect())
            }
            "match_statement" => {
                let subject = self.field(node, "subject");
                let clauses = node.child_by_field_name("body").map(children).unwrap_or_default();
                let arm = |clause: Node<'_>| {
                    let pattern = children(clause)
                        .first()
                        .copied()
                        .filter(|pattern| self.text(*pattern) != "_");
                    let test = pattern
                        .map(|pattern| Term::binary("==", subject.clone(), self.term(pattern)));
                    (test, self.field(clause, "consequence"))
                };
                arms(clauses.into_iter().map(arm).collect())
            }
            "else_clause" => self.field(node, "body"),
            "for_statement" => {
                let repeated = self.shaped(Kind::For, node, &["left", "right", "body"]);
                Term::block(vec![repeated, self.field(node, "alternative")])
            }
            "while_statement" => self.shaped(Kind::While, node, &["condition", "body"]),
            "try_statement" => self.python_try(node),
            "with_statement" => {
                let items = children(node).first().copied().map(children).unwrap_or_default();
                let body = self.field(node, "body");
                items.into_iter().rev().fold(body, |body, item| {
                    let (manager, binding) = self.aliased(item.child_by_field_name("value"));
                    let line = manager.line();
                    Term::of(Kind::With, [manager, binding, body]).at(line)
                })
            }
            "function_definition" => {
                let mut parameters = self.all_in(node, "parameters");
                parameters.retain(|parameter| !parameter.is(Kind::Empty));
                function(
                    self.field_text(node, "name"),
                    parameters,
                    self.field(node, "body"),
                    has_token(node, "async"),
                )
            }
            "class_definition" => {
                let parts =
                    vec![Term::list(self.all_in(node, "superclasses")), self.field(node, "body")];
                Term::new(Kind::Class, self.field_text(node, "name"), parts)
            }
            "decorated_definition" => {
                let mut parts = self.all(node);
                parts.rotate_right(usize::from(!children(node).is_empty()));
                Term::new(Kind::Marked, "", parts)
            }
            "import_statement" | "import_from_statement" => self.python_import(node),
            _ => self.other(node),
        }
    }

    fn python_comparison(&mut self, node: Node<'_>) -> Term {
        let operands = self.all(node);
        let operators: Vec<_> =
            node.children_by_field_name("operators", &mut node.walk()).collect();
        let links = operators.iter().enumerate().map(|(index, operator)| {
            operation(operator.kind(), nth(&operands, index), nth(&operands, index + 1))
        });
        links.reduce(|all, next| Term::binary("&&", all, next)).unwrap_or_else(Term::empty)
    }

    fn comprehension(&mut self, node: Node<'_>) -> Term {
        let body = self.field(node, "body");
        children(node).into_iter().rev().fold(body, |body, clause| match clause.kind() {
            "for_in_clause" => {
                Term::of(Kind::For, [self.field(clause, "left"), self.field(clause, "right"), body])
            }
            "if_clause" => Term::of(Kind::If, [self.first(clause), body, Term::empty()]),
            _ => body,
        })
    }

    /// The two sides of `value as name`.
    fn aliased(&mut self, node: Option<Node<'_>>) -> (Term, Term) {
        match node {
            Some(pair) if pair.kind() == "as_pattern" => {
                (self.first(pair), self.field(pair, "alias"))
            }
            plain => (self.maybe(plain), Term::empty()),
        }
    }

    fn python_try(&mut self, node: Node<'_>) -> Term {
        let clauses = children(node);
        let clause = |kind: &str| clauses.iter().copied().find(|clause| clause.kind() == kind);
        let mut parts = vec![
            self.field(node, "body"),
            self.maybe(clause("else_clause")),
            self.maybe(clause("finally_clause")),
        ];
        for handler in clauses.iter().filter(|clause| clause.kind().starts_with("except")) {
            let mut inside = children(*handler);
            let body = self.maybe(inside.pop());
            let (types, mut binding) = self.aliased(inside.first().copied());
            if binding.is(Kind::Empty) {
                binding = self.maybe(inside.get(1).copied());
            }
            parts.push(Term::of(Kind::Handler, [types, binding, body]));
        }
        Term::new(Kind::Try, "", parts)
    }

    fn python_import(&mut self, node: Node<'_>) -> Term {
        let from = self.source.field_text(node, "module_name");
        if has_token(node, "wildcard_import") {
            return Term::leaf(Kind::Glob, from.unwrap_or_default());
        }
        let binding = |item: Node<'_>| {
            let name = self.source.field_text(item, "name").unwrap_or(self.text(item));
            let root = name.split('.').next().unwrap_or(name);
            match (from, self.source.field_text(item, "alias")) {
                (Some(module), alias) => import(alias.unwrap_or(name), name, module),
                (None, Some(alias)) => import_module(alias, name),
                (None, None) => import_module(root, root),
            }
        };
        Term::block(fields(node, "name").into_iter().map(binding).collect())
    }
}
