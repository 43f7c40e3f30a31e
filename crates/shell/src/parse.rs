//! From text, by way of tree-sitter's tree, to a [`Script`].

mod braces;
mod respell;
mod words;

use std::rc::Rc;

use ambit_domain::limits::SHELL_DEPTH;
use ambit_nodes::{children, field_children};
use tree_sitter::Node;

use crate::ast::{
    Arm, Assignment, Chain, Command, Direction, Excerpt, Form, Part, Pipeline, Redirect, Script,
    bare_text,
};
use respell::{TEXT_MARK, respell};

/// The script as the shell would take it, however it is spelt, and whether that is all of `line`.
pub(super) fn parse_normalised(line: &str) -> (Script, bool) {
    match respell(line).and_then(|text| parse(&text, true)) {
        Some((script, parser)) => (script, !parser.has_gaps && !parser.is_too_deep),
        None => (Vec::new(), false),
    }
}

/// The script with its words as they are written, braces included, to be quoted and compared.
/// What the grammar cannot read is left out. `None` when it is too large or nests too deeply.
pub(super) fn parse_as_written(text: &str) -> Option<Script> {
    let (script, parser) = parse(text, false)?;
    if parser.is_too_deep { None } else { Some(script) }
}

fn parse(text: &str, expands_braces: bool) -> Option<(Script, Parser)> {
    let tree = ambit_nodes::parse(&tree_sitter_bash::LANGUAGE.into(), text)?;
    let has_gaps = tree.root_node().has_error();
    let mut parser = Parser { text: text.into(), expands_braces, has_gaps, ..Parser::default() };
    Some((parser.script(&children(tree.root_node())), parser))
}

#[derive(Default)]
struct Parser {
    text: Rc<str>,
    expands_braces: bool,
    depth: usize,
    /// Some of the text is missing from the script.
    has_gaps: bool,
    is_too_deep: bool,
}

/// The nodes before and after the first one of `kind`.
fn split_at_kind<'n, 't>(nodes: &'n [Node<'t>], kind: &str) -> (&'n [Node<'t>], &'n [Node<'t>]) {
    let index = nodes.iter().position(|node| node.kind() == kind).unwrap_or(nodes.len());
    nodes.split_at_checked(index).unwrap_or_default()
}

impl Parser {
    fn text_of(&self, node: Node<'_>) -> &str {
        ambit_nodes::slice(&self.text, node.byte_range())
    }

    fn excerpt(&self, node: Node<'_>) -> Excerpt {
        Excerpt { script: self.text.clone(), bytes: node.byte_range() }
    }

    /// The text of a field; empty when the node lacks it.
    fn field_text(&self, node: Node<'_>, name: &str) -> String {
        node.child_by_field_name(name).map_or("", |child| self.text_of(child)).to_owned()
    }

    fn script(&mut self, nodes: &[Node<'_>]) -> Script {
        if self.depth >= SHELL_DEPTH {
            self.is_too_deep = true;
            return Vec::new();
        }
        self.depth += 1;
        let mut script = Script::new();
        for &node in nodes {
            match (node.kind(), script.last_mut()) {
                ("&", Some(chain)) => chain.in_background = true,
                ("comment", _) => {}
                ("ERROR" | "do_group", _) => script.extend(self.script(&children(node))),
                _ if node.is_named() => script.push(self.chain(node)),
                _ => {}
            }
        }
        self.depth -= 1;
        script
    }

    /// The grammar lets a redirect or a pipe bind a whole list. So the statement is flattened,
    /// and built again with the shell's precedence.
    fn chain(&mut self, statement: Node<'_>) -> Chain {
        let mut pipelines = Vec::new();
        let mut pipeline = Pipeline::default();
        let mut awaits_command = true;
        let mut pending = vec![statement];
        while let Some(node) = pending.pop() {
            match node.kind() {
                "list" | "pipeline" | "redirected_statement" | "negated_command" => {
                    pending.extend(children(node).into_iter().rev());
                }
                kind @ ("&&" | "||") => {
                    let next = Pipeline { on_failure: kind == "||", ..Pipeline::default() };
                    pipelines.push(std::mem::replace(&mut pipeline, next));
                    awaits_command = true;
                }
                "|" | "|&" => awaits_command = true,
                "!" => pipeline.is_negated = true,
                "comment" => {}
                "heredoc_redirect" => self.has_gaps = true,
                "file_redirect" | "herestring_redirect" => {
                    if std::mem::take(&mut awaits_command) {
                        let empty = Form::Simple { assignments: Vec::new(), words: Vec::new() };
                        pipeline.stages.push(empty.into());
                    }
                    if let Some(command) = pipeline.stages.last_mut() {
                        self.redirect(node, command);
                    }
                }
                _ => {
                    let source = self.excerpt(node);
                    pipeline.stages.push(Command { source, ..self.command(node) });
                    awaits_command = false;
                }
            }
        }
        pipelines.push(pipeline);
        Chain { pipelines, in_background: false, source: self.excerpt(statement) }
    }

    fn command(&mut self, node: Node<'_>) -> Command {
        let parts = children(node);
        let opener = parts.first().map(Node::kind);
        let form = match node.kind() {
            "command" | "declaration_command" | "unset_command" | "variable_assignments" => {
                return self.simple(&parts);
            }
            "variable_assignment" => return self.simple(&[node]),
            "subshell" => Form::Subshell(self.script(&parts)),
            "compound_statement" if opener == Some("{") => Form::Group(self.script(&parts)),
            "compound_statement" | "test_command" => Form::Expression(self.expression(&[node])),
            "if_statement" => self.conditional(&parts),
            "case_statement" => self.case(node, &parts),
            "while_statement" => {
                let (condition, body) = split_at_kind(&parts, "do_group");
                Form::While(Arm { condition: self.script(condition), body: self.script(body) })
            }
            "for_statement" => {
                let mut values = self.words(&field_children(node, "value"));
                if values.is_empty() {
                    values.push(Self::all_arguments());
                }
                let body = self.script(&field_children(node, "body"));
                Form::For { name: self.field_text(node, "variable"), values, body }
            }
            "c_style_for_statement" => self.counting_loop(node, &parts),
            "function_definition" => {
                let group = Form::Group(self.script(&field_children(node, "body")));
                let mut body = Command { source: self.excerpt(node), ..group.into() };
                for redirect in field_children(node, "redirect") {
                    self.redirect(redirect, &mut body);
                }
                Form::Function { name: self.field_text(node, "name"), body: Rc::new(body) }
            }
            _ => {
                self.has_gaps = true;
                Form::Expression(self.expression(&[node]))
            }
        };
        form.into()
    }

    fn conditional(&mut self, parts: &[Node<'_>]) -> Form {
        let (clauses, first): (Vec<Node<'_>>, Vec<Node<'_>>) =
            parts.iter().partition(|part| matches!(part.kind(), "elif_clause" | "else_clause"));
        let arms = [first].into_iter().chain(clauses.into_iter().map(children)).map(|nodes| {
            let (condition, body) = match split_at_kind(&nodes, "then") {
                (body, []) => (&[][..], body),
                both => both,
            };
            Arm { condition: self.script(condition), body: self.script(body) }
        });
        Form::If(arms.collect())
    }

    fn case(&mut self, node: Node<'_>, parts: &[Node<'_>]) -> Form {
        let mut tested = field_children(node, "value");
        let mut arms = Vec::new();
        for item in parts.iter().filter(|part| part.kind() == "case_item") {
            let nodes = children(*item);
            let (patterns, body) = split_at_kind(&nodes, ")");
            tested.extend(patterns);
            let test = Form::Expression(self.expression(&std::mem::take(&mut tested)));
            let pipelines = vec![Pipeline { stages: vec![test.into()], ..Pipeline::default() }];
            let condition = vec![Chain { pipelines, ..Chain::default() }];
            arms.push(Arm { condition, body: self.script(body) });
        }
        if arms.is_empty() { Form::Expression(self.expression(&tested)) } else { Form::Case(arms) }
    }

    /// `for ((i = 0; ...))` is a loop over one value: some number.
    fn counting_loop(&mut self, node: Node<'_>, parts: &[Node<'_>]) -> Form {
        let initializer = node.child_by_field_name("initializer");
        let name = initializer.map(|first| self.field_text(first, "name")).unwrap_or_default();
        let values = vec![self.expression(split_at_kind(parts, "))").0)];
        Form::For { name, values, body: self.script(&field_children(node, "body")) }
    }

    /// The grammar skips line ends that the shell would not, and so can take a command for an argument.
    fn expect_one_line(&mut self, parts: &[Node<'_>]) {
        let between =
            |pair: &[Node<'_>]| self.text.get(pair.first()?.end_byte()..pair.last()?.start_byte());
        self.has_gaps |= parts.windows(2).filter_map(between).any(|gap| gap.contains('\n'));
    }

    fn simple(&mut self, parts: &[Node<'_>]) -> Command {
        self.expect_one_line(parts);
        let (mut assignments, mut arguments, mut redirects) = (Vec::new(), Vec::new(), Vec::new());
        for &part in parts {
            match part.kind() {
                "variable_assignment" => assignments.push(self.assignment(part)),
                "file_redirect" | "herestring_redirect" => redirects.push(part),
                // Only `time (...)` and the like put a subshell after a name.
                "subshell" => return Form::Subshell(self.script(&children(part))).into(),
                "comment" => {}
                _ => arguments.push(part),
            }
        }
        let mut command = Form::Simple { assignments, words: self.words(&arguments) }.into();
        for redirect in redirects {
            self.redirect(redirect, &mut command);
        }
        command
    }

    fn assignment(&mut self, node: Node<'_>) -> Assignment {
        let (name, value) = (self.field_text(node, "name"), node.child_by_field_name("value"));
        let is_array = value.is_some_and(|value| value.kind() == "array");
        let mut values = match value {
            Some(array) if is_array => {
                self.words(&array.named_children(&mut array.walk()).collect::<Vec<_>>())
            }
            _ => vec![self.word(value.as_slice())],
        };
        let element_of = name.split_once('[').map(|(array, _)| array);
        if element_of.is_some() {
            values = vec![self.opaque(node)];
        }
        let appends = children(node).iter().any(|part| part.kind() == "+=");
        Assignment { name: element_of.unwrap_or(&name).to_owned(), appends, is_array, values }
    }

    /// The grammar takes every word after a redirect for its target; all but one are arguments.
    fn redirect(&mut self, node: Node<'_>, command: &mut Command) {
        self.expect_one_line(&children(node));
        let operator = children(node).into_iter().find(|part| !part.is_named());
        let operator = operator.map(|operator| operator.kind()).unwrap_or_default();
        let descriptor = self.field_text(node, "descriptor");
        if operator == "<<<" {
            // A respelled line has none, unless the grammar has misread it.
            self.has_gaps = true;
            let (direction, target) = (Direction::Text, self.expression(&[node]));
            return command.redirects.push(Redirect { direction, is_standard: false, target });
        }
        let mut words = self.words(&field_children(node, "destination")).into_iter();
        let target = if operator.ends_with('-') { None } else { words.next() };
        if let Form::Simple { words: arguments, .. } = &mut command.form {
            arguments.extend(words);
        }
        let Some(mut target) = target else { return };
        let is_descriptor = |text: &str| text.chars().all(|c| c.is_ascii_digit() || c == '-');
        let mut direction = match operator {
            "<&" | ">&" if bare_text(&target).is_some_and(is_descriptor) => return,
            "<" | "<&" => Direction::In,
            ">>" | "&>>" => Direction::Append,
            _ => Direction::Out,
        };
        if let Some(Part::Bare(text)) = target.first_mut()
            && direction == Direction::In
            && text.starts_with(TEXT_MARK)
        {
            text.remove(0);
            direction = Direction::Text;
        }
        let standard = if matches!(direction, Direction::In | Direction::Text) { "0" } else { "1" };
        let is_standard = descriptor.is_empty() || descriptor == standard;
        command.redirects.push(Redirect { direction, is_standard, target });
    }
}
