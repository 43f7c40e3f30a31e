//! The commands of a shell script, each with whether its failure would fail the script.
//!
//! This follows exit statuses, not effects: `set -e`, `|| true`, pipes, early exits and traps.

use std::collections::BTreeMap;

use tree_sitter::Node;

use crate::parse::parse_shell;
use ambit_nodes::{descendants, slice, walk};

#[cfg(test)]
mod tests;
mod words;

const MOST_DEPTH: usize = 100;
const MOST_STEPS: usize = 100_000;
/// The text that one step pays for. A function is read at each call, and each command keeps a copy
/// of the variables, so statements alone would not bound the work.
const STEP_BYTES: usize = 512;

/// The options that the shell starts with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub errexit: bool,
    pub pipefail: bool,
}

impl Options {
    /// Applies the arguments of `set`, or of the shell itself.
    pub fn apply<'w>(&mut self, words: impl IntoIterator<Item = &'w str>) {
        let mut on = true;
        for word in words {
            match word {
                "errexit" => self.errexit = on,
                "pipefail" => self.pipefail = on,
                _ if word.starts_with(['-', '+']) && !word.starts_with("--") => {
                    on = word.starts_with('-');
                    self.errexit = if word.contains('e') { on } else { self.errexit };
                }
                _ => {}
            }
        }
    }
}

/// What a command's failure does to the script, from most to least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailureImpact {
    #[default]
    Decides,
    /// It decides when it runs, which is not always.
    Conditional,
    Ignored,
    Unreached,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Command {
    /// Unquoted, with the script's own variables filled in. Other expansions keep their `$`.
    pub words: Vec<String>,
    /// The variables that the script has set by then.
    pub variables: BTreeMap<String, String>,
    /// Where `cd` has led, relative to where the script started.
    pub folder: String,
    pub fate: FailureImpact,
}

/// `None` when the script is too large or tangled to follow.
pub fn commands(text: &str, options: Options, arguments: &[String]) -> Option<Vec<Command>> {
    if text.len() > ambit_domain::limits::SHELL_LINE_BYTES {
        return None;
    }
    let tree = parse_shell(text)?;
    let mut reader = Reader {
        text,
        state: State { options, arguments: arguments.to_vec(), ..State::default() },
        functions: BTreeMap::new(),
        last_verdict: 0,
        calls: Vec::new(),
        depth: 0,
        steps: 0,
        commands: Vec::new(),
    };
    reader.last_verdict = reader.last_verdict(tree.root_node());
    reader.visit(tree.root_node(), Place { used: true, errexit_applies: true, tested: false });
    (reader.steps <= MOST_STEPS).then_some(reader.commands)
}

/// What surrounds a statement.
#[derive(Clone, Copy)]
struct Place {
    /// Its status is passed on, or acted on by failing.
    used: bool,
    errexit_applies: bool,
    /// It is the condition of an `if`, where `!` only picks the branch.
    tested: bool,
}

/// What a subshell leaves as it was.
#[derive(Clone, Default)]
struct State {
    options: Options,
    variables: BTreeMap<String, String>,
    arguments: Vec<String>,
    folder: String,
    /// The best fate that a command at this point can have.
    reach: FailureImpact,
}

impl State {
    fn bytes(&self) -> usize {
        let variables = self.variables.iter().flat_map(|(name, value)| [name, value]);
        variables.chain(&self.arguments).chain([&self.folder]).map(String::len).sum()
    }
}

struct Reader<'t> {
    text: &'t str,
    state: State,
    functions: BTreeMap<&'t str, Node<'t>>,
    /// Where the script last acts on a status that it may have saved.
    last_verdict: usize,
    calls: Vec<Node<'t>>,
    depth: usize,
    steps: usize,
    commands: Vec<Command>,
}

fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.children(&mut node.walk()).filter(|child| child.kind() != "comment").collect()
}

fn statements<'t>(nodes: &[Node<'t>]) -> Vec<Node<'t>> {
    nodes.iter().copied().filter(Node::is_named).collect()
}

impl<'t> Reader<'t> {
    fn text_of(&self, node: Node<'_>) -> &'t str {
        slice(self.text, node.byte_range())
    }

    fn counts(&self, place: Place) -> bool {
        place.used || (place.errexit_applies && self.state.options.errexit)
    }

    fn visit(&mut self, node: Node<'t>, place: Place) {
        let cost = 1 + (node.byte_range().len() + self.state.bytes()) / STEP_BYTES;
        self.steps += if self.depth > MOST_DEPTH { MOST_STEPS } else { cost };
        if self.steps > MOST_STEPS {
            return;
        }
        self.depth += 1;
        let parts = children(node);
        match node.kind() {
            "command" => self.command(node, place),
            "list" => self.list(&parts, place),
            "if_statement" | "elif_clause" => self.choice(node, &parts, place),
            "pipeline" => {
                let stages = statements(&parts);
                for (index, stage) in stages.iter().enumerate() {
                    let passed_on = self.state.options.pipefail || index + 1 == stages.len();
                    let used = passed_on && self.counts(place);
                    self.apart(&[*stage], Place { used, errexit_applies: false, ..place });
                }
            }
            "subshell" | "command_substitution" | "process_substitution" => {
                self.apart(&parts, Place { used: self.counts(place), ..place });
            }
            "negated_command" => {
                let used = place.used && place.tested;
                self.sequence(&parts, Place { used, errexit_applies: false, ..place });
            }
            "function_definition" => {
                let field = |name| node.child_by_field_name(name);
                if let (Some(name), Some(body)) = (field("name"), field("body")) {
                    self.functions.insert(self.text_of(name), body);
                }
            }
            "variable_assignment" => {
                self.substitutions(node, place);
                self.assign(node);
            }
            "test_command" => self.substitutions(node, place),
            "redirected_statement" => self.sequence(parts.get(..1).unwrap_or_default(), place),
            "case_statement" | "case_item" | "for_statement" | "while_statement" => {
                for part in statements(&parts) {
                    match node.kind() {
                        "case_item" => self.visit(part, place),
                        // Which arm runs is the caller's choice, so an exit there ends only the arm.
                        _ => _ = self.branch(&[part], FailureImpact::Decides, place),
                    }
                }
            }
            _ => self.sequence(&parts, place),
        }
        self.depth -= 1;
    }

    fn sequence(&mut self, parts: &[Node<'t>], place: Place) {
        let all = statements(parts);
        for (index, statement) in all.iter().enumerate() {
            let after = self.text.get(statement.end_byte()..).unwrap_or_default().trim_start();
            let in_background = after.starts_with('&') && !after.starts_with("&&");
            let place = match all.get(index + 1) {
                _ if in_background && !after.starts_with("&>") => {
                    let awaited =
                        all.last().is_some_and(|last| self.text_of(*last).starts_with("wait "));
                    Place { used: awaited && place.used, errexit_applies: false, ..place }
                }
                Some(next) => Place { used: self.passes_on_status(*next), ..place },
                None => place,
            };
            self.visit(*statement, place);
            if self.steps > MOST_STEPS {
                return;
            }
        }
    }

    fn apart(&mut self, parts: &[Node<'t>], place: Place) {
        let outer = self.state.clone();
        self.sequence(parts, place);
        self.state = outer;
    }

    /// Visits statements that may not run. Returns whether they can end the script in success.
    fn branch(&mut self, parts: &[Node<'t>], reach: FailureImpact, place: Place) -> bool {
        let outer = self.state.reach;
        self.state.reach = outer.max(reach);
        self.sequence(parts, place);
        let exits =
            self.state.reach == FailureImpact::Unreached && reach != FailureImpact::Unreached;
        self.state.reach = outer;
        exits && !parts.iter().any(|part| self.fails(*part))
    }

    fn optional(&mut self, parts: &[Node<'t>], reach: FailureImpact, place: Place) {
        if self.branch(parts, reach, place) {
            self.state.reach = self.state.reach.max(FailureImpact::Conditional);
        }
    }

    fn list(&mut self, parts: &[Node<'t>], place: Place) {
        let [left, operator, right] = *parts else { return self.sequence(parts, place) };
        let on_success = operator.kind() == "&&";
        let used = if on_success { place.used } else { self.fails(right) };
        self.visit(left, Place { used, errexit_applies: false, ..place });
        let is_probe = ["[", "test ", "command -v", "which ", "type ", "hash "]
            .iter()
            .any(|start| self.text_of(left).starts_with(start));
        let reach = match self.constant(left) {
            Some(succeeds) if succeeds != on_success => FailureImpact::Unreached,
            // A retry is still the same gate.
            None if is_probe || !(on_success || self.text_of(left) == self.text_of(right)) => {
                FailureImpact::Conditional
            }
            _ => FailureImpact::Decides,
        };
        self.optional(&[right], reach, place);
    }

    fn choice(&mut self, node: Node<'t>, parts: &[Node<'t>], place: Place) {
        let then = parts.iter().position(|part| part.kind() == "then").unwrap_or(parts.len());
        let (condition, rest) = parts.split_at(then);
        let (others, body): (Vec<_>, Vec<_>) =
            statements(rest).into_iter().partition(|part| part.kind().ends_with("_clause"));
        self.sequence(
            condition,
            Place { used: self.fails(node), errexit_applies: false, tested: true },
        );
        let known = statements(condition).last().and_then(|last| self.constant(*last));
        let reach = |wanted| match known {
            Some(outcome) if outcome == wanted => FailureImpact::Decides,
            Some(_) => FailureImpact::Unreached,
            None => FailureImpact::Conditional,
        };
        // When the other way is to fail, nothing gets past without running this one.
        let guarded = known.is_none() && others.iter().any(|other| self.fails(*other));
        self.optional(&body, if guarded { FailureImpact::Decides } else { reach(true) }, place);
        for other in others {
            self.optional(&[other], reach(false), place);
        }
    }

    fn substitutions(&mut self, node: Node<'t>, place: Place) {
        let mut inner = Vec::new();
        walk(node, |part| {
            let runs = matches!(part.kind(), "command_substitution" | "process_substitution");
            inner.extend(runs.then_some(part));
            !runs
        });
        for part in inner {
            self.visit(part, place);
        }
    }

    fn command(&mut self, node: Node<'t>, place: Place) {
        let words = self.words(node);
        self.steps += words.iter().map(String::len).sum::<usize>() / STEP_BYTES;
        let Some((name, arguments)) = words.split_first() else { return };
        let prints = matches!(name.as_str(), "echo" | "printf" | "true" | ":");
        let unheard = Place { used: false, errexit_applies: false, ..place };
        self.substitutions(node, if prints { unheard } else { place });
        if let Some(body) = self.functions.get(name.as_str()).copied() {
            return self.call(body, arguments, place);
        }
        match name.as_str() {
            "set" => self.state.options.apply(arguments.iter().map(String::as_str)),
            "exit" | "return" => self.state.reach = FailureImpact::Unreached,
            "shift" => {
                self.state.arguments = self.state.arguments.get(1..).unwrap_or_default().to_vec()
            }
            "trap" if arguments.first().is_some_and(|action| action.ends_with("exit 0")) => {
                self.state.reach = self.state.reach.max(FailureImpact::Ignored);
            }
            "cd" | "pushd" => match arguments.first().filter(|to| !to.contains('$')) {
                Some(to) if to != "-" => self.state.folder += &format!("{to}/"),
                _ => self.state.folder.clear(),
            },
            "popd" => self.state.folder.clear(),
            _ => {
                let replaces_shell = name == "exec" && !arguments.is_empty();
                let heard = replaces_shell || self.counts(place);
                let outer = self.state.variables.clone();
                for part in
                    children(node).into_iter().filter(|part| part.kind() == "variable_assignment")
                {
                    self.assign(part);
                }
                self.commands.push(Command {
                    variables: std::mem::replace(&mut self.state.variables, outer),
                    folder: self.state.folder.clone(),
                    fate: self.state.reach.max(if heard {
                        FailureImpact::Decides
                    } else {
                        FailureImpact::Ignored
                    }),
                    words,
                });
                if replaces_shell {
                    self.state.reach = FailureImpact::Unreached;
                }
            }
        }
    }

    fn call(&mut self, body: Node<'t>, arguments: &[String], place: Place) {
        if self.calls.contains(&body) {
            return;
        }
        let outer = std::mem::replace(&mut self.state.arguments, arguments.to_vec());
        self.calls.push(body);
        self.branch(&[body], FailureImpact::Decides, Place { used: self.counts(place), ..place });
        self.calls.pop();
        self.state.arguments = outer;
    }

    /// Whether the statement succeeds, when that is plain to see.
    fn constant(&self, node: Node<'t>) -> Option<bool> {
        let words =
            Some(node).filter(|node| node.kind() == "command").map(|node| self.words(node))?;
        match words.first()?.as_str() {
            "true" | ":" | "echo" | "printf" => Some(true),
            "false" => Some(false),
            _ => None,
        }
    }

    fn is_failing_exit(&self, node: Node<'t>) -> bool {
        let mut words = self.text_of(node).split_whitespace();
        node.kind() == "command"
            && match words.next() {
                Some("exit" | "return") => words.next() != Some("0"),
                Some("false" | "die" | "fail" | "fatal" | "abort") => true,
                _ => false,
            }
    }

    /// Whether running this makes the script fail, now or through a status that it saves.
    fn fails(&self, node: Node<'t>) -> bool {
        descendants(node).into_iter().any(|part| {
            let text = self.text_of(part);
            let saves = part.kind() == "variable_assignment" && !text.ends_with("=0");
            let body = self.functions.get(text).filter(|_| part.kind() == "command_name");
            self.is_failing_exit(part)
                || (saves && part.end_byte() <= self.last_verdict)
                || body.is_some_and(|body| self.text_of(*body).contains("exit 1"))
        })
    }

    /// Whether `next` makes the status of the statement before it count.
    fn passes_on_status(&self, next: Node<'t>) -> bool {
        let text = self.text_of(next);
        let reads = text
            .lines()
            .next()
            .is_some_and(|line| line.contains("$?") || line.contains("PIPESTATUS"));
        text == "exit" || (reads && (next.kind() == "test_command" || self.fails(next)))
    }

    fn last_verdict(&self, root: Node<'t>) -> usize {
        let closing_test = statements(&children(root)).pop().filter(|last| {
            ["[", "test ", "(("].iter().any(|start| self.text_of(*last).starts_with(start))
        });
        let last_exit = || descendants(root).into_iter().rfind(|node| self.is_failing_exit(*node));
        closing_test.or_else(last_exit).map_or(0, |node| node.start_byte())
    }
}
