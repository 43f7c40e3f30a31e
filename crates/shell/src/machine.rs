//! The state of a line as it is followed, and the effects found so far.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

use ambit_domain::limits::{SHELL_DEPTH, SHELL_STEPS};
use ambit_domain::text;

use crate::ast::Command;
use crate::effect::{Access, Effect, Surroundings};
use crate::path_text;
use crate::table::Table;
use crate::value::{Origin, Stream, Value};

/// The variable that holds a script's or function's arguments.
pub(super) const ARGUMENTS: &str = "@";
/// No system opens a longer path, and a working folder could otherwise grow at each `cd`.
const LONGEST_PATH: usize = 4096;
/// The text that one step pays for: to read it, or only to copy it.
const READ_BYTES: usize = 512;
const COPIED_BYTES: usize = 16 * READ_BYTES;
/// What copying a word or a name costs beyond its text, so that many short ones are paid for.
pub(super) const FIELD_BYTES: usize = 128;

/// One way that the shell can stand.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct State {
    pub(super) cwd: Value,
    /// Those that the line set. Each is a list: arrays and arguments have several values.
    pub(super) variables: BTreeMap<String, Rc<[Value]>>,
    pub(super) exits_on_error: bool,
}

impl State {
    pub(super) fn at(cwd: &str) -> Self {
        Self { cwd: Value::typed(cwd), variables: BTreeMap::new(), exits_on_error: false }
    }

    pub(super) fn set(&mut self, name: &str, values: impl Into<Rc<[Value]>>) {
        self.variables.insert(name.to_owned(), values.into());
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.variables.get(name)?.first()
    }

    /// What copying it costs, in bytes. The values are shared; the names are not.
    pub(super) fn weight(&self) -> usize {
        self.variables.keys().map(|name| name.len() + FIELD_BYTES).sum()
    }

    /// `path` as an absolute path, as far as it is known.
    pub(super) fn locate(&self, path: &Value) -> Value {
        if self.cwd.text.len() + path.text.len() > LONGEST_PATH {
            return Value::hidden(text::clip(&path.text, 80));
        }
        // The guard's own process would resolve this link to another folder.
        let own_folder = "/proc/self/cwd";
        if path_text::below(path.prefix(), own_folder).is_some() {
            return self.cwd.clone().then(&path.after(own_folder.len()));
        }
        if path.prefix().starts_with('/') || (path.is_hidden() && path.prefix().is_empty()) {
            return path.clone();
        }
        self.cwd.clone().then(&Value::typed("/")).then(path)
    }
}

/// Where one command runs, and what it is fed.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) state: State,
    pub(super) input: Stream,
}

pub(super) struct Machine<'a> {
    pub(super) around: &'a dyn Surroundings,
    pub(super) table: Table,
    /// Every definition that was met, as branches and subshells decide which is in force.
    pub(super) functions: BTreeMap<String, Vec<Rc<Command>>>,
    pub(super) aliases: BTreeMap<String, Value>,
    /// What the commands of the current pipe or substitution have printed.
    pub(super) printed: Stream,
    /// The content of files that the line wrote, in case it goes on to run them.
    written: BTreeMap<String, Stream>,
    made_folders: BTreeSet<String>,
    /// The addresses that the line gave to git as remotes, each with the folder of its repository.
    pub(super) remotes: Vec<(String, Value)>,
    effects: Vec<Effect>,
    seen: HashSet<Effect>,
    steps: usize,
    depth: usize,
}

impl<'a> Machine<'a> {
    pub(super) fn new(around: &'a dyn Surroundings) -> Self {
        Self {
            around,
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

    pub(super) fn finish(self) -> Vec<Effect> {
        self.effects
    }

    pub(super) fn emit(&mut self, effect: Effect) {
        if self.seen.insert(effect.clone()) {
            self.effects.push(effect);
        }
    }

    pub(super) fn hide(&mut self, shown: &str, why: &'static str) {
        self.emit(Effect::Hidden { shown: text::clip(shown, 80), why });
    }

    pub(super) fn usurp(&mut self, what: &str) {
        self.emit(Effect::Usurp(what.to_owned()));
    }

    /// Links that the line makes are unknown to [`Surroundings`].
    pub(super) fn has_made_link(&self) -> bool {
        self.effects.iter().any(|effect| matches!(effect, Effect::Link { .. }))
    }

    /// The words of each program that the line has run so far.
    pub(super) fn commands(&self) -> impl Iterator<Item = &[String]> {
        self.effects.iter().filter_map(|effect| match effect {
            Effect::Run { argv, .. } => Some(argv.as_slice()),
            _ => None,
        })
    }

    pub(super) fn has_written(&self, path: &str) -> bool {
        self.written.contains_key(&path_text::simplify(path))
    }

    /// Whether all that a file can hold is what the line is seen to put there.
    fn holds_only_own_text(&self, path: &str) -> bool {
        let fills = |effect: &Effect| {
            matches!(effect, Effect::Touch(Access::Revert | Access::WriteAll | Access::Fill, _))
        };
        // The source of a copy was judged when it was copied.
        let is_seen = matches!(
            self.written.get(&path_text::simplify(path)),
            Some(Stream::Text(_) | Stream::File(_))
        );
        is_seen
            && !self.around.exists(path)
            && !self.has_made_link()
            && !self.effects.iter().any(fills)
    }

    /// Follows commands that run on another machine or in a container, and returns their effects.
    pub(super) fn elsewhere(
        &mut self,
        inner: impl FnOnce(&mut Self, &Site),
        input: &Stream,
    ) -> Vec<Effect> {
        let mut other = Self { steps: self.steps, depth: self.depth, ..Self::new(self.around) };
        inner(&mut other, &Site { state: State::at("/elsewhere"), input: input.clone() });
        self.spend(other.steps.saturating_sub(self.steps));
        other.effects
    }

    /// Pays for one step that handles `bytes` of text; `false` once the budget is spent.
    pub(super) fn step(&mut self, bytes: usize) -> bool {
        self.spend(1 + bytes / READ_BYTES)
    }

    /// Pays for copying `bytes` of text; `false` once the budget is spent.
    pub(super) fn carry(&mut self, bytes: usize) -> bool {
        self.spend(bytes / COPIED_BYTES)
    }

    fn spend(&mut self, steps: usize) -> bool {
        let was_spent = self.is_spent();
        self.steps = self.steps.saturating_add(steps);
        if self.is_spent() && !was_spent {
            self.hide("this line", "does too much to follow");
        }
        !self.is_spent()
    }

    /// Whether the line has been given up as hidden. A loop over input must stop then.
    pub(super) fn is_spent(&self) -> bool {
        self.steps > SHELL_STEPS
    }

    /// Runs `inner` one level down, unless that is too deep or the budget is spent.
    pub(super) fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= SHELL_DEPTH {
            self.hide("this line", "nests too deeply to follow");
            return None;
        }
        self.step(0).then(|| {
            self.depth += 1;
            let result = inner(self);
            self.depth -= 1;
            result
        })
    }

    /// Runs `inner`, and takes what it prints.
    pub(super) fn capture<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> (T, Stream) {
        let outer = std::mem::replace(&mut self.printed, Stream::Empty);
        let result = inner(self);
        (result, std::mem::replace(&mut self.printed, outer))
    }

    pub(super) fn print(&mut self, stream: Stream) {
        self.carry(stream.bytes());
        self.printed = std::mem::replace(&mut self.printed, Stream::Empty).followed_by(stream);
    }

    pub(super) fn touch(&mut self, access: Access, path: &Value, state: &State) {
        if path.text.is_empty() || path.is("-") {
            return;
        }
        let located = state.locate(path);
        if let Some(socket) =
            ["/dev/tcp/", "/dev/udp/"].iter().find_map(|p| located.text.strip_prefix(p))
        {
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
            (Access::Mention | Access::Output, ..) | (Access::Read, _, Origin::Unlisted { .. }) => {
            }
            (_, Some(folder), Origin::Unlisted { .. }) => {
                let name = path_text::base_name(&located.text).to_owned();
                self.emit(Effect::Unlisted { access, folder, name });
            }
            (_, folder, _) => {
                let shown = if path.known().is_some() { &located.text } else { &path.text };
                self.emit(Effect::HiddenTarget { access, shown: text::clip(shown, 200), folder });
            }
        }
    }

    /// Notes what the line puts in a file.
    pub(super) fn remember(&mut self, path: &Value, content: Stream, state: &State) {
        let located = state.locate(path);
        if let Some(path) = located.known().filter(|path| *path != "/dev/null")
            && self.carry(content.bytes())
        {
            self.written.insert(path_text::simplify(path), content);
        }
    }

    /// A script in a temp folder is the agent's own, from an earlier call: it is read like inline code.
    pub(super) fn recall_temporary(&mut self, path: &Value, site: &Site) {
        if let Stream::File(file) = self.content(path, site)
            && self.around.is_temporary(&file)
            && let Some(code) = self.around.text(&file)
        {
            self.remember(path, Stream::text(Value::typed(code)), &site.state);
        }
    }

    /// What reading `path` gives: what the line put there, or else the file as it is.
    pub(super) fn content(&self, path: &Value, site: &Site) -> Stream {
        if ["-", "/dev/stdin", "/dev/fd/0"].iter().any(|name| path.is(name)) {
            return site.input.clone();
        }
        match site.state.locate(path).known() {
            Some("/dev/null") => Stream::Empty,
            Some(path) => {
                let written = self.written.get(&path_text::simplify(path)).cloned();
                written.unwrap_or_else(|| Stream::File(path.to_owned()))
            }
            None => Stream::Unknown,
        }
    }

    pub(super) fn is_folder(&self, path: &Value, state: &State) -> bool {
        state.locate(path).known().is_some_and(|path| {
            let simple = path_text::simplify(path);
            let inside = format!("{simple}/");
            let made_below = self.made_folders.range(inside.clone()..).next();
            self.made_folders.contains(&simple)
                || made_below.is_some_and(|made| made.starts_with(&inside))
                || self.around.is_folder(path)
        })
    }

    /// A stream's text, reading a file if need be.
    pub(super) fn text_in(&self, stream: &Stream) -> Option<Value> {
        match stream {
            Stream::Empty => Some(Value::default()),
            Stream::Text(text) => Some(Value::clone(text)),
            Stream::File(path) => self.around.text(path).map(Value::typed),
            Stream::Paths(_) | Stream::Unknown => None,
        }
    }

    /// A stream's lines. `shown` stands for those that are unknown.
    ///
    /// A file on disk counts as unknown: it may be a secret, and its lines would end up in a refusal.
    pub(super) fn lines_in(&mut self, stream: &Stream, shown: &str) -> Vec<Value> {
        match stream {
            _ if !self.step(stream.bytes()) => Vec::new(),
            Stream::Empty => Vec::new(),
            Stream::Paths(list) => list(self.around),
            Stream::Text(text) if text.known().is_some() => {
                let lines = text.text.split(['\n', '\0']).filter(|line| !line.is_empty());
                lines.map(|line| Value { text: line.to_owned(), origin: text.origin }).collect()
            }
            Stream::Text(text) => vec![text.map(|text| text.trim_end().to_owned())],
            Stream::File(_) | Stream::Unknown => vec![Value::hidden(shown)],
        }
    }
}
