//! Rust's syntax tree as terms. A macro's arguments are parsed again, as expressions or as items.

use std::collections::HashMap;

use tree_sitter::Node;

use super::{Lower, arms, children, function, has_token, import, number, quoted, unary};
use crate::testing::term::{Kind, Term, words};
use crate::{Language, Source, descendants};

/// Each level of macro calls is parsed once more than the one around it.
const MACRO_DEPTH: usize = 6;
/// Each rule of a macro that is read costs a parse.
const MACRO_RULES: usize = 6;

impl Lower<'_> {
    pub(super) fn rust(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "identifier" if self.text(node) == "None" => Term::null(),
            "identifier" if self.text(node) == "_" => Term::leaf(Kind::Wildcard, ""),
            "_" | "remaining_field_pattern" => Term::leaf(Kind::Wildcard, ""),
            "identifier"
            | "metavariable"
            | "self"
            | "type_identifier"
            | "shorthand_field_identifier" => Term::name(self.text(node)),
            "self_parameter" => Term::name("self"),
            "scoped_identifier" | "scoped_type_identifier" => path(self.text(node)),
            "integer_literal" | "float_literal" => number(self.text(node)),
            "boolean_literal" => Term::bool(self.text(node) == "true"),
            "string_literal" | "raw_string_literal" | "char_literal" => quoted(self.text(node)),
            "array_expression" if node.child_by_field_name("length").is_some() => self.other(node),
            "array_expression" | "tuple_expression" | "tuple_pattern" | "slice_pattern"
            | "unit_expression" => self.wrapping(Kind::List, node),
            "struct_expression" | "struct_pattern" => self.rust_struct(node),
            "expression_statement"
            | "parenthesized_expression"
            | "else_clause"
            | "unsafe_block"
            | "ref_pattern" => self.first(node),
            "reference_pattern" | "mut_pattern" => self.maybe(children(node).pop()),
            "parameter" => self.field(node, "pattern"),
            "type_cast_expression" => self.field(node, "value"),
            "generic_function" => self.field(node, "function"),
            "reference_expression" => match self.field(node, "value") {
                lent if lent.is(Kind::Name) && has_token(node, "mutable_specifier") => {
                    Term::of(Kind::Update, [lent])
                }
                value => value,
            },
            "field_expression" => match (self.field(node, "value"), self.field_text(node, "field"))
            {
                (value, field) if field.parse::<u8>().is_ok() => {
                    Term::of(Kind::Index, [value, number(field)])
                }
                (value, field) => value.field(field),
            },
            "index_expression" => {
                match children(node).last().filter(|index| index.kind() == "range_expression") {
                    Some(range) if self.text(*range) == ".." => self.first(node),
                    Some(range) => {
                        let sliced = self.first(node);
                        self.slice(sliced, *range)
                    }
                    None => self.wrapping(Kind::Index, node),
                }
            }
            "range_expression" | "range_pattern" => {
                let name = if has_token(node, "..=") { "range_through" } else { "range" };
                Term::call(Term::name(name), self.all(node))
            }
            "call_expression" => {
                Term::call(self.field(node, "function"), self.all_in(node, "arguments"))
            }
            "tuple_struct_pattern" => {
                let inside = node.children(&mut node.walk()).filter(is_pattern).collect::<Vec<_>>();
                Term::new(Kind::Call, "", inside.into_iter().map(|part| self.term(part)).collect())
            }
            "or_pattern" => self
                .all(node)
                .into_iter()
                .reduce(|a, b| Term::binary("|", a, b))
                .unwrap_or_else(Term::empty),
            "try_expression" => Term::call(self.first(node).field("unwrap"), []),
            "await_expression" => self.wrapping(Kind::Await, node),
            "async_block" => function("", Vec::new(), self.first(node), true),
            "unary_expression" | "negative_literal" => {
                unary(node.child(0).map_or("", |sign| sign.kind()), self.first(node))
            }
            "binary_expression" => self.operation(node),
            "closure_expression" => {
                function("", self.all_in(node, "parameters"), self.field(node, "body"), false)
            }
            "macro_invocation" => self.macro_call(node),
            _ => self.rust_statement(node),
        }
    }

    fn rust_statement(&mut self, node: Node<'_>) -> Term {
        match node.kind() {
            "source_file" | "block" | "declaration_list" => self.rust_block(node),
            "let_declaration" => {
                let (pattern, value) = (self.field(node, "pattern"), self.field(node, "value"));
                match node.child_by_field_name("alternative") {
                    Some(otherwise) => Term::of(
                        Kind::If,
                        [
                            Term::binary("matches", value, pattern),
                            Term::empty(),
                            self.term(otherwise),
                        ],
                    ),
                    None if has_token(node, "mutable_specifier") => {
                        Term::of(Kind::Let, [pattern, Term::of(Kind::Cell, [value])])
                    }
                    None => Term::of(Kind::Let, [pattern, value]),
                }
            }
            "const_item" | "static_item" => self.shaped(Kind::Let, node, &["name", "value"]),
            "assignment_expression" => self.shaped(Kind::Assign, node, &["left", "right"]),
            "compound_assignment_expr" => self.shaped(Kind::Update, node, &["left", "right"]),
            "return_expression" => self.wrapping(Kind::Return, node),
            "break_expression" => Term::leaf(Kind::Break, ""),
            "continue_expression" => Term::leaf(Kind::Continue, ""),
            "if_expression" => {
                self.shaped(Kind::If, node, &["condition", "consequence", "alternative"])
            }
            "let_condition" => {
                Term::binary("matches", self.field(node, "value"), self.field(node, "pattern"))
            }
            "let_chain" => self
                .all(node)
                .into_iter()
                .reduce(|a, b| Term::binary("&&", a, b))
                .unwrap_or_else(Term::empty),
            "match_expression" => self.rust_match(node),
            "for_expression" => self.shaped(Kind::For, node, &["pattern", "value", "body"]),
            "while_expression" | "loop_expression" => {
                self.shaped(Kind::While, node, &["condition", "body"])
            }
            "function_item" => {
                let parameters =
                    node.child_by_field_name("parameters").map(|list| self.rust_block(list));
                let is_async = children(node).iter().any(|part| has_token(*part, "async"));
                let parameters = parameters.map(|list| list.kids().to_vec()).unwrap_or_default();
                function(
                    self.field_text(node, "name"),
                    parameters,
                    self.field(node, "body"),
                    is_async,
                )
            }
            "impl_item" | "trait_item" => {
                let name =
                    self.source.field_text(node, "type").unwrap_or(self.field_text(node, "name"));
                Term::new(Kind::Class, name, vec![Term::list(Vec::new()), self.field(node, "body")])
            }
            "mod_item" => Term::new(
                Kind::Namespace,
                self.field_text(node, "name"),
                vec![self.field(node, "body")],
            ),
            "use_declaration" => self.rust_use(node),
            "macro_definition" => self.macro_rules(node),
            "empty_statement" | "struct_item" | "enum_item" | "type_item" | "label" => {
                Term::empty()
            }
            _ => self.other(node),
        }
    }

    /// Attributes join the item after them. Inner attributes mark the whole block.
    fn rust_block(&mut self, node: Node<'_>) -> Term {
        let (mut items, mut marks, mut inner) = (Vec::new(), Vec::new(), Vec::new());
        for child in children(node) {
            match child.kind() {
                "attribute_item" => marks.push(self.attribute(child)),
                "inner_attribute_item" => inner.push(self.attribute(child)),
                _ => items.push(marked(self.term(child), std::mem::take(&mut marks))),
            }
        }
        // A final semicolon discards the last value.
        if node.kind() == "block"
            && children(node).last().is_some_and(|last| self.text(*last).ends_with(';'))
        {
            items.push(Term::empty());
        }
        marked(Term::block(items), inner)
    }

    fn attribute(&mut self, item: Node<'_>) -> Term {
        let Some(node) = item.named_child(0) else { return Term::empty() };
        let name = self.first(node);
        let mark = match (node.child_by_field_name("arguments"), node.child_by_field_name("value"))
        {
            (Some(tokens), _) => Term::call(name, self.macro_arguments(tokens)),
            (_, Some(value)) => Term::call(name, [self.term(value)]),
            _ => name,
        };
        mark.at(self.first_line + Source::line_of(item))
    }

    fn rust_struct(&mut self, node: Node<'_>) -> Term {
        let name = self.first(node);
        let entries = node
            .child_by_field_name("body")
            .map_or_else(|| children(node).into_iter().skip(1).collect(), children);
        let entry = |entry: Node<'_>| match children(entry).as_slice() {
            [_, ..] if entry.kind() == "base_field_initializer" => {
                self.wrapping(Kind::Spread, entry)
            }
            parts @ ([key] | [key, _]) => Term::of(
                Kind::Pair,
                [Term::string(self.text(*key)), self.maybe(parts.last().copied())],
            ),
            _ => Term::leaf(Kind::Wildcard, ""),
        };
        Term::new(Kind::Map, name.head(), entries.into_iter().map(entry).collect())
    }

    fn rust_match(&mut self, node: Node<'_>) -> Term {
        let subject = self.field(node, "value");
        let cases = node.child_by_field_name("body").map(children).unwrap_or_default();
        let mut lowered = Vec::new();
        for (index, case) in cases.iter().enumerate() {
            let Some(head) = case.child_by_field_name("pattern") else { continue };
            let pattern = self.maybe(head.child(0));
            let mut test =
                Term::binary("matches", subject.clone(), pattern.clone()).at(pattern.line());
            if let Some(guard) = head.child_by_field_name("condition") {
                test = Term::binary("&&", test, self.term(guard));
            }
            let body = self.field(*case, "value");
            // A match is exhaustive, so its last arm takes what is left.
            lowered.push(if index + 1 == cases.len() {
                (None, Term::block(vec![Term::of(Kind::Let, [pattern, subject.clone()]), body]))
            } else {
                (Some(test), body)
            });
        }
        arms(lowered)
    }

    fn rust_use(&mut self, node: Node<'_>) -> Term {
        let mut bindings = Vec::new();
        let mut pending: Vec<_> = node
            .child_by_field_name("argument")
            .map(|tree| (String::new(), tree))
            .into_iter()
            .collect();
        while let Some((prefix, tree)) = pending.pop() {
            let written = self.source.field_text(tree, "path").unwrap_or(self.text(tree));
            let full = format!("{prefix}{written}");
            match tree.kind() {
                "use_list" => {
                    pending.extend(children(tree).into_iter().map(|item| (prefix.clone(), item)))
                }
                "scoped_use_list" if full.len() < 256 => {
                    pending.extend(
                        tree.child_by_field_name("list").map(|list| (format!("{full}::"), list)),
                    );
                }
                "use_wildcard" => {
                    bindings.push(Term::leaf(Kind::Glob, full.trim_end_matches("::*")))
                }
                _ => {
                    let full = full.trim_end_matches("::self");
                    let (module, name) = full.rsplit_once("::").unwrap_or(("", full));
                    bindings.push(import(
                        self.source.field_text(tree, "alias").unwrap_or(name),
                        name,
                        module,
                    ));
                }
            }
        }
        Term::block(bindings)
    }

    /// A macro is a function named `name!`. Of several rules, the one with the most to say stands for
    /// all, and a short form that only calls the macro again gives it default arguments.
    fn macro_rules(&mut self, node: Node<'_>) -> Term {
        let name = format!("{}!", self.field_text(node, "name"));
        let mut rules = children(node);
        rules.retain(|rule| rule.kind() == "macro_rule");
        rules.sort_by_key(|rule| rule.byte_range().len());
        let forwarded = |body: &Term| {
            let mut statements = body.kids().iter().filter(|one| !one.is(Kind::Empty));
            let call = statements.next().filter(|_| statements.next().is_none())?;
            (call.is(Kind::Call) && call.head() == name).then(|| call.rest(1).to_vec())
        };
        let rules = rules.into_iter().rev().take(MACRO_RULES).map(|rule| self.macro_rule(rule));
        let (short, full): (Vec<_>, Vec<_>) =
            rules.partition(|(_, body)| forwarded(body).is_some());
        let Some((mut parameters, body)) = full.first().or(short.first()).cloned() else {
            return Term::empty();
        };
        for (own, body) in &short {
            let arguments = forwarded(body).filter(|given| given.len() == parameters.len());
            let given = parameters.iter_mut().zip(arguments.unwrap_or_default()).skip(own.len());
            for (parameter, default) in given.filter(|(parameter, _)| parameter.is(Kind::Name)) {
                *parameter = Term::of(Kind::Let, [parameter.clone(), default]);
            }
        }
        function(&name, parameters, body, false)
    }

    /// A rule's parameters and body.
    fn macro_rule(&mut self, rule: Node<'_>) -> (Vec<Term>, Term) {
        let pattern = rule.child_by_field_name("left").map(descendants).unwrap_or_default();
        let parameters = pattern.into_iter().filter(|part| part.kind() == "metavariable");
        let parameters = parameters.map(|part| Term::name(self.text(part))).collect();
        let body = rule
            .child_by_field_name("right")
            .and_then(|tokens| self.reparse(tokens, "fn f(){", "}", true));
        (parameters, body.map_or_else(Term::empty, |item| item.kid(1)))
    }

    fn macro_call(&mut self, node: Node<'_>) -> Term {
        let name = self.field_text(node, "macro").rsplit("::").next().unwrap_or_default();
        let Some(tokens) = children(node).pop() else { return Term::empty() };
        let declares_items =
            has_token(tokens, "{") && has_token(tokens, "fn") || has_token(tokens, "mod");
        if declares_items && let Some(module) = self.reparse(tokens, "mod m{", "}", true) {
            return marked(module.kid(0), vec![Term::name(&format!("{name}!"))]);
        }
        let mut arguments = self.macro_arguments(tokens);
        match name {
            "vec" if !has_token(tokens, ";") => Term::list(arguments),
            "matches" | "assert_matches" if arguments.len() > 1 => {
                let pattern = arguments.swap_remove(1);
                let test = Term::binary("matches", arguments.swap_remove(0), pattern);
                if name == "matches" { test } else { Term::of(Kind::Assert, [test]) }
            }
            _ => Term::call(Term::name(&format!("{name}!")), arguments),
        }
    }

    fn macro_arguments(&mut self, tokens: Node<'_>) -> Vec<Term> {
        if let Some(item) = self.reparse(tokens, "const C:T=f(", ");", false) {
            return item.kid(1).rest(1).to_vec();
        }
        // Not a list of expressions as a whole, so each part is tried by itself.
        let parts: Vec<_> = tokens.children(&mut tokens.walk()).collect();
        let inside = parts.get(1..parts.len().saturating_sub(1)).unwrap_or_default();
        let groups = inside.split(|token| matches!(token.kind(), "," | "=>" | ";" | "if"));
        let part = |group: &[Node<'_>]| {
            let (first, last) = (group.first()?, group.last()?);
            let text = self.source.text().get(first.start_byte()..last.end_byte())?;
            let parsed = self
                .lower_text(&format!("const C:T={text};"), *first, false)
                .map(|item| item.kid(1));
            Some(parsed.unwrap_or_else(|| {
                Term::new(
                    Kind::Other,
                    "tokens",
                    words(text).iter().map(|word| Term::name(word)).collect(),
                )
            }))
        };
        groups.filter_map(part).collect()
    }

    /// The item that the tokens make between `before` and `after`.
    fn reparse(
        &mut self,
        tokens: Node<'_>,
        before: &str,
        after: &str,
        despite_errors: bool,
    ) -> Option<Term> {
        let text = self.text(tokens);
        let inside = text.get(1..text.len().checked_sub(1)?)?;
        self.lower_text(&format!("{before}{inside}\n{after}"), tokens, despite_errors)
    }

    fn lower_text(&mut self, text: &str, start: Node<'_>, despite_errors: bool) -> Option<Term> {
        if self.macros >= MACRO_DEPTH {
            return None;
        }
        let source = Source::parse(Language::Rust, text).ok()?;
        let item = source
            .root()
            .named_child(0)
            .filter(|_| despite_errors || !source.root().has_error())?;
        let first_line = self.first_line + Source::line_of(start) - 1;
        let mut inner = Lower {
            source: &source,
            structs: HashMap::new(),
            depth: self.depth,
            macros: self.macros + 1,
            first_line,
        };
        Some(inner.term(item))
    }
}

fn is_pattern(node: &Node<'_>) -> bool {
    node.kind() == "_" || node.is_named() && !node.is_extra()
}

fn marked(item: Term, marks: Vec<Term>) -> Term {
    if marks.is_empty() {
        return item;
    }
    let line = item.line();
    Term::new(Kind::Marked, "", [item].into_iter().chain(marks).collect()).at(line)
}

/// `a::b::c` is the name `c` from the module `a::b`; `Type::c` is a field of the type.
fn path(text: &str) -> Term {
    let text: String = text.split_whitespace().collect();
    let (owner, name) = text.rsplit_once("::").unwrap_or(("", &text));
    let owner = owner.split("::<").next().unwrap_or(owner);
    let (module, last) = owner.rsplit_once("::").unwrap_or(("", owner));
    if last.starts_with(char::is_uppercase) {
        Term::name(last).with_origin(module).field(name)
    } else {
        Term::name(name).with_origin(owner)
    }
}
