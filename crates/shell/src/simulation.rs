//! Follows a shell line on paper, and gathers its effects.
//!
//! `flow` follows every path through the script, with the working folder and the variables that the
//! line itself sets. `programs` works out what each program does, and `inline` reads the code that an
//! interpreter is handed. Each of them can come upon another shell line, so they call each other.
//!
//! Invariant: whatever cannot be worked out becomes [`Effect::Hidden`] or [`Effect::HiddenTarget`].
//! Invariant: the work is bounded by `limits::SHELL_STEPS` and `limits::SHELL_DEPTH`.

mod builtins;
mod expand;
mod flow;
mod inline;
mod programs;
mod state;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

use ambit_domain::limits::{SHELL_DEPTH, SHELL_STEPS};
use ambit_domain::text;

use crate::ast::Command;
use crate::effect::{Access, Effect, Surroundings};
use crate::path_text;
use crate::table::Table;
use crate::value::{Origin, Stream, Value};
use state::{CommandContext, State};

/// The variable that holds a script's or function's arguments.
const ARGUMENTS: &str = "@";
/// No system opens a longer path, and a working folder could otherwise grow at each `cd`.
const LONGEST_PATH: usize = 4096;
/// The text that one step pays for: to read it, or only to copy it.
const READ_BYTES: usize = 512;
const COPIED_BYTES: usize = 16 * READ_BYTES;
/// What copying a word or a name costs beyond its text, so that many short ones are paid for.
const FIELD_BYTES: usize = 128;

/// What parsing a text costs beyond its length.
const PARSE_BYTES: usize = 8 * READ_BYTES;
/// What reading a word costs beyond its text: as an argument, and as a value that is expanded.
const ARGUMENT_BYTES: usize = 16;
const VALUE_BYTES: usize = 32;
/// How much a message quotes of a command, and of a path or an address.
const SHOWN_CHARS: usize = 80;
const SHOWN_TARGET_CHARS: usize = 200;

/// The effects of `line` when it starts in the absolute folder `cwd`, in order and without repeats.
pub fn effects(line: &str, cwd: &str, surroundings: &dyn Surroundings) -> Vec<Effect> {
    let mut simulator = Simulator::new(surroundings);
    let context = CommandContext { state: State::at(cwd), input: Stream::Empty };
    simulator.run_text(&Value::typed(line), &context);
    simulator.effects
}

struct Simulator<'a> {
    surroundings: &'a dyn Surroundings,
    table: Table,
    /// Every definition that was met, as branches and subshells decide which is in force.
    functions: BTreeMap<String, Vec<Rc<Command>>>,
    aliases: BTreeMap<String, Value>,
    /// What the commands of the current pipe or substitution have printed.
    printed: Stream,
    /// The content of files that the line wrote, in case it goes on to run them.
    written: BTreeMap<String, Stream>,
    made_folders: BTreeSet<String>,
    /// The addresses that the line gave to git as remotes, each with the folder of its repository.
    remotes: Vec<(String, Value)>,
    effects: Vec<Effect>,
    seen: HashSet<Effect>,
    steps: usize,
    depth: usize,
}

impl<'a> Simulator<'a> {
    fn new(surroundings: &'a dyn Surroundings) -> Self {
        Self {
            surroundings,
            table: Table::default(),
            functions: BTreeMap::new(),
            aliases: BTreeMap::new(),
            printed: Stream::Empty,
            written: BTreeMap::new(),
            made_folders: BTreeSet::new(),
            remotes: Vec::new(),
            effects: Vec::new(),
            seen: HashSet::new(),
            steps: 0,
            depth: 0,
        }
    }

    fn emit(&mut self, effect: Effect) {
        if self.seen.insert(effect.clone()) {
            self.effects.push(effect);
        }
    }

    fn emit_hidden(&mut self, shown: &str, why: &'static str) {
        self.emit(Effect::Hidden { shown: text::clip(shown, SHOWN_CHARS), why });
    }

    fn usurp(&mut self, what: &str) {
        self.emit(Effect::Usurp(what.to_owned()));
    }

    /// Links that the line makes are unknown to [`Surroundings`].
    fn has_made_link(&self) -> bool {
        self.effects.iter().any(|effect| matches!(effect, Effect::Link { .. }))
    }

    fn has_written(&self, path: &str) -> bool {
        self.written.contains_key(&path_text::simplify(path))
    }

    /// Whether all that a file can hold is what the line is seen to put there.
    fn holds_only_own_text(&self, path: &str) -> bool {
        let fills = |effect: &Effect| {
            matches!(effect, Effect::Touch(Access::Revert | Access::WriteAll | Access::Fill, _))
        };
        // The source of a copy was judged when it was copied.
        let content = self.written.get(&path_text::simplify(path));
        matches!(content, Some(Stream::Text(_) | Stream::File(_)))
            && !self.surroundings.exists(path)
            && !self.has_made_link()
            && !self.effects.iter().any(fills)
    }

    /// Pays for one step that handles `bytes` of text; `false` once the budget is spent.
    fn pay_for_step(&mut self, bytes: usize) -> bool {
        self.spend(1 + bytes / READ_BYTES)
    }

    /// Pays for copying `bytes` of text; `false` once the budget is spent.
    fn pay_to_copy(&mut self, bytes: usize) -> bool {
        self.spend(bytes / COPIED_BYTES)
    }

    fn spend(&mut self, steps: usize) -> bool {
        let was_over_budget = self.is_over_budget();
        self.steps = self.steps.saturating_add(steps);
        if self.is_over_budget() && !was_over_budget {
            self.emit_hidden("this line", "does too much to follow");
        }
        !self.is_over_budget()
    }

    /// Whether the line has been given up as hidden. A loop over input must stop then.
    fn is_over_budget(&self) -> bool {
        self.steps > SHELL_STEPS
    }

    /// Runs `inner` one level down, unless that is too deep or the budget is spent.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= SHELL_DEPTH {
            self.emit_hidden("this line", "nests too deeply to follow");
            return None;
        }
        if !self.pay_for_step(0) {
            return None;
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        Some(result)
    }

    /// Runs `inner`, and takes what it prints.
    fn capture<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> (T, Stream) {
        let outer = std::mem::replace(&mut self.printed, Stream::Empty);
        let result = inner(self);
        (result, std::mem::replace(&mut self.printed, outer))
    }

    fn print(&mut self, stream: Stream) {
        self.pay_to_copy(stream.bytes());
        self.printed = std::mem::replace(&mut self.printed, Stream::Empty).followed_by(stream);
    }

    fn touch(&mut self, access: Access, path: &Value, state: &State) {
        if path.text.is_empty() || path.is("-") {
            return;
        }
        let located = state.locate(path);
        let text = &located.text;
        if let Some(socket) = text.strip_prefix("/dev/tcp/").or(text.strip_prefix("/dev/udp/")) {
            return self.emit(Effect::Network(socket.replace('/', ":")));
        }
        if let Some(known) = located.known() {
            if access == Access::Read && self.holds_only_own_text(known) {
                return;
            }
            if matches!(access, Access::MakeFolder | Access::Fill) {
                self.made_folders.insert(path_text::simplify(known));
            }
            return self.emit(Effect::Touch(access, known.to_owned()));
        }
        let folder = located.prefix().rsplit_once('/').map(|(folder, _)| format!("{folder}/"));
        match (access, folder, located.origin) {
            (Access::Mention | Access::Output, ..) | (Access::Read, _, Origin::Unlisted) => {}
            (_, Some(folder), Origin::Unlisted) => {
                let name = path_text::base_name(text).to_owned();
                self.emit(Effect::Unlisted { access, folder, name });
            }
            (_, folder, _) => {
                let shown = if path.known().is_some() { text } else { &path.text };
                let shown = text::clip(shown, SHOWN_TARGET_CHARS);
                self.emit(Effect::HiddenTarget { access, shown, folder });
            }
        }
    }

    /// Notes what the line puts in a file.
    fn record_written(&mut self, path: &Value, content: Stream, state: &State) {
        if let Some(path) = state.absolute(path)
            && path != "/dev/null"
            && self.pay_to_copy(content.bytes())
        {
            self.written.insert(path_text::simplify(&path), content);
        }
    }

    /// A script in a temp folder is the agent's own, from an earlier call: it is read like inline code.
    fn load_temporary_script(&mut self, path: &Value, context: &CommandContext) {
        if let Stream::File(file) = self.content(path, context)
            && self.surroundings.is_temporary(&file)
            && let Some(code) = self.surroundings.text(&file)
        {
            self.record_written(path, Stream::text(Value::typed(code)), &context.state);
        }
    }

    /// What reading `path` gives: what the line put there, or else the file as it is.
    fn content(&self, path: &Value, context: &CommandContext) -> Stream {
        if ["-", "/dev/stdin", "/dev/fd/0"].iter().any(|name| path.is(name)) {
            return context.input.clone();
        }
        match context.state.locate(path).known() {
            Some("/dev/null") => Stream::Empty,
            Some(path) => {
                let written = self.written.get(&path_text::simplify(path)).cloned();
                written.unwrap_or_else(|| Stream::File(path.to_owned()))
            }
            None => Stream::Unknown,
        }
    }

    fn is_folder(&self, path: &Value, state: &State) -> bool {
        let Some(path) = state.absolute(path) else { return false };
        let simple = path_text::simplify(&path);
        let inside = format!("{simple}/");
        let made_below = self.made_folders.range(inside.clone()..).next();
        self.made_folders.contains(&simple)
            || made_below.is_some_and(|made| made.starts_with(&inside))
            || self.surroundings.is_folder(&path)
    }

    /// A stream's text, reading a file if need be.
    fn text_in(&self, stream: &Stream) -> Option<Value> {
        match stream {
            Stream::Empty => Some(Value::default()),
            Stream::Text(text) => Some(Value::clone(text)),
            Stream::File(path) => self.surroundings.text(path).map(Value::typed),
            Stream::Paths(_) | Stream::Unknown => None,
        }
    }

    /// A stream's lines. `shown` stands for those that are unknown.
    ///
    /// A file on disk counts as unknown: it may be a secret, and its lines would end up in a refusal.
    fn lines_in(&mut self, stream: &Stream, shown: &str) -> Vec<Value> {
        match stream {
            _ if !self.pay_for_step(stream.bytes()) => Vec::new(),
            Stream::Empty => Vec::new(),
            Stream::Paths(list) => list(self.surroundings),
            Stream::Text(text) if text.known().is_some() => {
                let lines = text.text.split(['\n', '\0']).filter(|line| !line.is_empty());
                lines.map(|line| text.with_text(line)).collect()
            }
            Stream::Text(text) => vec![text.with_text(text.text.trim_end())],
            Stream::File(_) | Stream::Unknown => vec![Value::hidden(shown)],
        }
    }
}
