//! Runs one program on paper: first what the table says, then its handler, if it has one.

mod ambit;
pub(super) mod databases;
mod files;
mod find;
mod forge;
mod git;
mod handlers;
pub(super) mod installed;
mod launch;
mod network;
mod output;
mod patches;
mod search;
mod sed;

pub(super) use git::settings::check_exports;

use ambit_domain::text;
use ambit_domain::wildcard::is_wild;

use super::inline::{self, InlineLanguage};
use super::{ARGUMENT_BYTES, ARGUMENTS, CommandContext, SHOWN_TARGET_CHARS, Simulator, State};
use crate::call::Call;
use crate::effect::{Access, Effect, NetworkPurpose, NetworkUse, Selection, Surroundings};
use crate::path_text::base_name;
use crate::table::{Mark, Role};
use crate::value::{Stream, Value};

/// One program being run on paper.
struct ProgramRun<'r, 'a> {
    simulator: &'r mut Simulator<'a>,
    call: &'r Call,
    context: &'r CommandContext,
    /// The context's state and the simulator's surroundings, which nearly every handler reads.
    state: &'r State,
    surroundings: &'a dyn Surroundings,
    /// Completes "It ...".
    risk: Option<String>,
    /// Each with its target.
    network_uses: Vec<(String, NetworkPurpose)>,
    /// It is git, in a repository whose history and hooks matter to nobody.
    is_throwaway: bool,
}

impl Simulator<'_> {
    /// Runs `words` as a program and its arguments. What it prints goes to [`Simulator::print`].
    pub(super) fn program(&mut self, words: &[Value], context: CommandContext) {
        self.nested(|this| this.start(words, context));
    }

    /// Runs `words` as a program, or joined up as a shell line. Returns what they print.
    fn run_words(&mut self, words: &[Value], is_line: bool, context: &CommandContext) -> Stream {
        if is_line {
            self.capture(|this| this.run_text(&Value::joined(words, " "), context)).1
        } else {
            self.capture(|this| this.program(words, context.clone())).1
        }
    }

    /// Whether running `name` is known to do more than an unknown program would.
    pub(super) fn is_described(&mut self, name: &str) -> bool {
        name.contains('/') || name.starts_with("git-") || self.table.program(name).is_some()
    }

    fn start(&mut self, mut words: &[Value], mut context: CommandContext) {
        if !self.pay_for_step(words.iter().map(|word| word.text.len() + ARGUMENT_BYTES).sum()) {
            return;
        }
        // Wrappers such as `env` and `sudo` take assignments before the command.
        while let Some(((name, value), rest)) =
            words.split_first().and_then(|(word, rest)| Some((word.as_assignment()?, rest)))
        {
            context.state.set(name, [value]);
            words = rest;
        }
        let Some((program, arguments)) = words.split_first() else { return };
        if program.known().is_none_or(|name| name != "[" && is_wild(name)) {
            self.print(Stream::Unknown);
            return self.emit_hidden(&program.text, "is a command that is only known at run time");
        }
        if let Some(subcommand) = base_name(&program.text).strip_prefix("git-") {
            let words = [&["git", subcommand].map(Value::typed), arguments].concat();
            return self.program(&words, context);
        }
        if program.text.contains('/') {
            self.run_written(program, arguments, &context);
        }
        let mut call = Call::parse(&mut self.table, &program.text, arguments);
        let is_bare_yarn = call.path == ["yarn"] && call.operands.is_empty();
        if is_bare_yarn && !call.asks_for_help() && !call.has("-v") {
            let spelt_out = [&[Value::typed("install")], arguments].concat();
            call = Call::parse(&mut self.table, &program.text, &spelt_out);
        }
        for folder in call.with_role(Role::Folder) {
            context.state.cwd = context.state.locate(folder);
        }
        for name in call.with_role(Role::Unset) {
            context.state.set(&name.text, [Value::default()]);
        }
        let argv: Vec<String> = words.iter().map(|word| word.text.clone()).collect();
        if call.asks_for_help() {
            self.print(Stream::Unknown);
            return self.emit(Effect::Inspect(argv));
        }
        let mut run = ProgramRun {
            surroundings: self.surroundings,
            simulator: self,
            call: &call,
            context: &context,
            state: &context.state,
            risk: call.note(Mark::Risk).map(str::to_owned),
            network_uses: Vec::new(),
            is_throwaway: false,
        };
        run.is_throwaway = call.name() == "git" && git::throwaway::is_throwaway(&run);
        let printed = run.effects();
        let printed = installed::printed_location(&run).unwrap_or(printed);
        let risk = if call.is(Mark::Dry) || run.is_throwaway { None } else { run.risk };
        for (target, purpose) in run.network_uses {
            let (argv, is_destructive) = (argv.clone(), risk.is_some());
            self.emit(Effect::NetworkUse(NetworkUse { target, purpose, argv, is_destructive }));
        }
        self.print(printed);
        let is_inline_shell = call.handler == "shell" && call.has("-c");
        let starts_here = !call.command.is_empty() && call.handler != "elsewhere";
        let only_wraps = (is_inline_shell || starts_here) && !program.text.starts_with('.');
        self.emit(if only_wraps && risk.is_none() {
            Effect::Wrap(argv)
        } else if call.is(Mark::Dry) || (call.is(Mark::Looks) && risk.is_none()) {
            Effect::Inspect(argv)
        } else {
            Effect::Run { argv, risk }
        });
    }

    /// Follows a program that the line itself has just written.
    fn run_written(&mut self, program: &Value, arguments: &[Value], context: &CommandContext) {
        let content = self.content(program, context);
        let Some(code) = self.code_in(&content, &program.text) else { return };
        let mut context = context.clone();
        context.state.set(ARGUMENTS, arguments);
        let interpreter = code.text.lines().next().filter(|line| line.starts_with("#!"));
        match interpreter.and_then(InlineLanguage::of_interpreter) {
            Some(language) => inline::scan(self, &language, &code, &context),
            None => _ = self.run_text(&code, &context),
        }
    }
}

impl ProgramRun<'_, '_> {
    /// Records the effects, and returns what the program prints.
    fn effects(&mut self) -> Stream {
        let call = self.call;
        if let Some(what) = call.note(Mark::Usurp) {
            self.usurp(what);
        }
        network::by_table(self);
        databases::check(self);
        if !matches!(call.handler, "echo" | "printf") {
            call.undescribed_values().iter().for_each(|value| self.mention(value));
        }
        // What follows a subcommand of git's that the table lacks is not git's own to read.
        let own = if call.handler == "git" { Some(1) } else { call.dashes };
        let mut free = call.operands.iter().take(own.unwrap_or(usize::MAX));
        if call.is(Mark::Strict)
            && !self.is_throwaway
            && let Some(value) = free.find(|value| value.is_hidden() && value.prefix().is_empty())
        {
            self.simulator.emit_hidden(&value.text, "could be any option or subcommand");
        }
        if call.name() == "git" || call.is(Mark::Hooks) {
            git::settings::check(self);
        }
        if call.handler != "search" {
            call.values().for_each(|(role, value)| self.by_role(role, value));
        }
        match call.handler {
            _ if call.is(Mark::Dry) && call.name() == "command" => output::which(&call.command),
            _ if call.is(Mark::Dry) => Stream::Unknown,
            "" if call.command.is_empty() => self.filtered(),
            "" => self.launch(&call.command),
            _ => handlers::handle(self).unwrap_or(Stream::Unknown),
        }
    }

    fn by_role(&mut self, role: Role, value: &Value) {
        let is_recursive = self.call.is(Mark::Recursive);
        let access = match role {
            Role::Read if is_recursive => return self.read_all(value),
            Role::Read | Role::CodeFile | Role::Requirements => Access::Read,
            Role::Mention if self.call.handler.is_empty() => return self.mention(value),
            Role::Upload => {
                let before = value.prefix().split_once(['@', '<']).map(|(before, _)| before);
                if let Some(name) = before.filter(|name| name.is_empty() || name.ends_with('=')) {
                    self.touch(Access::Read, &value.after(name.len() + 1));
                }
                return;
            }
            Role::Url => return self.touch_all(Access::Read, &value.strip_prefix("file://")),
            // `git config --list --file FILE` prints the file that it would otherwise write.
            Role::Write if self.call.is(Mark::Dry) => Access::Mention,
            _ if self.call.is(Mark::Dry) => return,
            Role::Write if is_recursive && self.call.handler == "mode" => Access::WriteAll,
            Role::Write => Access::Write,
            Role::Output => Access::Output,
            Role::Delete if is_recursive => Access::Delete,
            Role::Delete => Access::Unlink,
            Role::MakeFolder => Access::MakeFolder,
            Role::Fill => Access::Fill,
            Role::Script => return self.run_line(value),
            _ => return,
        };
        self.touch(access, value);
    }

    fn touch(&mut self, access: Access, path: &Value) {
        self.simulator.touch(access, path, self.state);
    }

    fn touch_all<'v>(&mut self, access: Access, paths: impl IntoIterator<Item = &'v Value>) {
        paths.into_iter().for_each(|path| self.touch(access, path));
    }

    /// Runs a shell line that the program was given, and whose output it keeps to itself.
    fn run_line(&mut self, line: &Value) {
        self.simulator.capture(|simulator| simulator.run_text(line, self.context));
    }

    /// A word that may name a file: `.env`, `@.env`, `file://.env` or `key=.env`.
    fn mention(&mut self, word: &Value) {
        self.touch(Access::Mention, word);
        let after = |mark: &str| Some(word.prefix().rfind(mark)? + mark.len());
        if let Some(start) = ["file://", "fileb://", "@", "="].into_iter().filter_map(after).max() {
            self.touch(Access::Mention, &word.after(start));
        }
    }

    fn use_network(&mut self, target: &str, purpose: NetworkPurpose) {
        let is_diverted = purpose != NetworkPurpose::AddRemote && network::is_diverted(self);
        let purpose = if is_diverted { NetworkPurpose::Other } else { purpose };
        self.network_uses.push((text::clip(target, SHOWN_TARGET_CHARS), purpose));
    }

    /// What is only known at run time cannot vouch for an address, so it is left out.
    fn use_address(&mut self, address: &Value, purpose: NetworkPurpose) {
        match (address.known(), address.prefix()) {
            (Some(known), _) => self.use_network(known, purpose),
            (None, "") => self.use_network(&address.text, NetworkPurpose::Other),
            (None, start) => self.use_network(&format!("{start}…"), purpose),
        }
    }

    fn usurp(&mut self, what: &str) {
        if !self.is_throwaway {
            self.simulator.usurp(what);
        }
    }

    fn add_risk(&mut self, risk: &str) {
        self.risk.get_or_insert_with(|| risk.to_owned());
    }

    /// The files at and below `path` that the call's `only` and `except` options leave.
    fn selection(&self, path: &Value) -> Option<Selection> {
        let mut selection = Selection::all(self.state.absolute(path)?);
        for (role, wildcard) in self.call.values() {
            let Some(text) = wildcard.known() else { continue };
            let name = base_name(text.trim_end_matches("/**").trim_end_matches("/*"));
            // A wildcard that names a folder or alternatives is taken for every file.
            let is_broad = text.contains('{') || text.ends_with("/*") || text.ends_with("**");
            match role {
                Role::Only if text.starts_with('!') => {
                    selection.except.push(name.trim_start_matches('!').to_owned())
                }
                Role::Only if is_broad => selection.only.push("*".to_owned()),
                Role::Only => selection.only.push(name.to_owned()),
                Role::Except => selection.except.push(name.to_owned()),
                _ => {}
            }
        }
        Some(selection)
    }

    fn read_all(&mut self, path: &Value) {
        match self.selection(path) {
            Some(selection) => self.simulator.emit(Effect::Search(selection)),
            None => self.touch(Access::Read, path),
        }
    }

    /// Starts the command that a wrapper was given.
    fn launch(&mut self, command: &[Value]) -> Stream {
        self.simulator.run_words(command, self.call.command_is_line, self.context)
    }

    /// Runs `command` with each of `items` in place of `mark`. For `parallel`, it is a shell line.
    fn run_for_each(&mut self, command: &[Value], mark: &str, items: &[Value]) {
        let context = self.context.with_input(Stream::Empty);
        let is_line = self.call.name() == "parallel";
        for item in items {
            if self.simulator.is_over_budget() {
                break;
            }
            self.simulator.run_words(&Value::filled_in(command, mark, item), is_line, &context);
        }
    }

    /// A filter over a list of files, or of commits, still names some of them.
    fn filtered(&self) -> Stream {
        let passes_on = self.call.is(Mark::Filter) && self.call.operands.is_empty();
        let is_list = match &self.context.input {
            Stream::Text(ids) => ids.is(&format!("{}\n", git::SOME_COMMIT)),
            input => matches!(input, Stream::Paths(_)),
        };
        if passes_on && is_list { self.context.input.clone() } else { Stream::Unknown }
    }
}
