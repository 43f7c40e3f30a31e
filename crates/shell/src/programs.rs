//! Runs one program on paper: first what the table says, then its handler, if it has one.

mod ambit;
mod branches;
pub(super) mod databases;
mod files;
mod find;
mod forge;
mod git;
pub(super) mod installed;
mod launch;
mod network;
mod output;
mod patches;
mod search;
mod text_tools;
mod throwaway;

pub(super) use git::check_exports;

use ambit_domain::text;
use ambit_domain::wildcard::is_wild;

use crate::call::Call;
use crate::effect::{Access, Effect, NetworkPurpose, NetworkUse, Selection};
use crate::inline::{self, Tongue};
use crate::machine::{ARGUMENTS, Machine, Site};
use crate::path_text::base_name;
use crate::table::{Mark, Role};
use crate::value::{Stream, Value};

ambit_domain::named_enum! {
    /// A program whose effects take more than roles to describe.
    pub(super) enum Handler as "handler" {
        Shell = "shell",
        Xargs = "xargs",
        Python = "python",
        JavaScript = "javascript",
        Perl = "perl",
        Unread = "unread",
        Elsewhere = "elsewhere",
        Sed = "sed",
        Awk = "awk",
        Echo = "echo",
        Printf = "printf",
        Pwd = "pwd",
        Name = "name",
        Mktemp = "mktemp",
        Basename = "basename",
        Dirname = "dirname",
        Realpath = "realpath",
        Which = "which",
        Installed = "installed",
        SetUp = "set-up",
        Cat = "cat",
        Tee = "tee",
        Tr = "tr",
        Ls = "ls",
        Search = "search",
        Find = "find",
        Fd = "fd",
        Mode = "mode",
        Copy = "copy",
        Move = "move",
        Link = "link",
        Dd = "dd",
        Tar = "tar",
        Unzip = "unzip",
        Download = "download",
        Httpie = "httpie",
        FetchAndRun = "fetch-and-run",
        Service = "service",
        Forge = "forge",
        ForgeApi = "forge-api",
        Patch = "patch",
        ApplyPatch = "apply-patch",
        Git = "git",
        GitRemote = "git-remote",
        GitAddRemote = "git-add-remote",
        GitAddWorkTree = "git-add-work-tree",
        GitRemoveWorkTree = "git-remove-work-tree",
        GitRevision = "git-revision",
        GitBranch = "git-branch",
        GitInit = "git-init",
        GitReset = "git-reset",
        GitClean = "git-clean",
        GitCheckout = "git-checkout",
        GitRestore = "git-restore",
        GitStash = "git-stash",
        GitRm = "git-rm",
        GitConfig = "git-config",
        GitShow = "git-show",
        GitLog = "git-log",
        GitFiles = "git-files",
        GitRoot = "git-root",
        Ambit = "ambit",
        AmbitInit = "ambit-init",
        AmbitPlan = "ambit-plan",
        CargoRun = "cargo-run",
        Uninstall = "uninstall",
    }
}

/// One program being run on paper.
pub(super) struct Run<'r, 'a> {
    pub(super) machine: &'r mut Machine<'a>,
    pub(super) call: &'r Call,
    pub(super) site: &'r Site,
    /// Completes "It ...".
    risk: Option<String>,
    /// Each with its target.
    network_uses: Vec<(String, NetworkPurpose)>,
    /// It is git, in a repository whose history and hooks matter to nobody.
    is_throwaway: bool,
}

impl Machine<'_> {
    /// Runs `words` as a program and its arguments. What it prints goes to [`Machine::print`].
    pub(super) fn program(&mut self, words: &[Value], site: Site) {
        self.nested(|this| this.start(words, site));
    }

    /// Whether running `name` is known to do more than an unknown program would.
    pub(super) fn is_described(&mut self, name: &str) -> bool {
        name.contains('/') || name.starts_with("git-") || self.table.program(name).is_some()
    }

    fn start(&mut self, mut words: &[Value], mut site: Site) {
        if !self.step(words.iter().map(|word| word.text.len() + 16).sum()) {
            return;
        }
        // Wrappers such as `env` and `sudo` take assignments before the command.
        while let Some(((name, value), rest)) =
            words.split_first().and_then(|(word, rest)| Some((word.as_assignment()?, rest)))
        {
            site.state.set(name, [value]);
            words = rest;
        }
        let Some((program, arguments)) = words.split_first() else { return };
        if program.known().is_none_or(|name| name != "[" && is_wild(name)) {
            self.print(Stream::Unknown);
            return self.hide(&program.text, "is a command that is only known at run time");
        }
        if let Some(subcommand) = base_name(&program.text).strip_prefix("git-") {
            return self
                .program(&[&["git", subcommand].map(Value::typed), arguments].concat(), site);
        }
        if program.text.contains('/') {
            self.run_written(program, arguments, &site);
        }
        let mut call = Call::parse(&mut self.table, &program.text, arguments);
        if call.path == ["yarn"]
            && call.operands.is_empty()
            && !call.asks_for_help()
            && !call.has("-v")
        {
            let spelt_out = [&[Value::typed("install")], arguments].concat();
            call = Call::parse(&mut self.table, &program.text, &spelt_out);
        }
        for folder in call.with_role(Role::Folder) {
            site.state.cwd = site.state.locate(folder);
        }
        for name in call.with_role(Role::Unset) {
            site.state.set(&name.text, [Value::default()]);
        }
        let argv: Vec<String> = words.iter().map(|word| word.text.clone()).collect();
        if call.asks_for_help() {
            self.print(Stream::Unknown);
            return self.emit(Effect::Inspect(argv));
        }
        let risk = call.note(Mark::Risk).map(str::to_owned);
        let (network_uses, is_throwaway) = Default::default();
        let mut run =
            Run { machine: self, call: &call, site: &site, risk, network_uses, is_throwaway };
        run.is_throwaway = call.name() == "git" && throwaway::is_throwaway(&run);
        let printed = run.effects();
        let printed = installed::found_by(&run).unwrap_or(printed);
        let risk = run.risk.filter(|_| !call.is(Mark::Dry) && !run.is_throwaway);
        for (target, purpose) in run.network_uses {
            let (argv, is_destructive) = (argv.clone(), risk.is_some());
            self.emit(Effect::NetworkUse(NetworkUse { target, purpose, argv, is_destructive }));
        }
        self.print(printed);
        let is_inline_shell = call.handler == Some(Handler::Shell) && call.has("-c");
        let starts_here = !call.command.is_empty() && call.handler != Some(Handler::Elsewhere);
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
    fn run_written(&mut self, program: &Value, arguments: &[Value], site: &Site) {
        let Some(code) = self.code_in(&self.content(program, site), &program.text) else { return };
        let mut site = site.clone();
        site.state.set(ARGUMENTS, arguments);
        let interpreter = code.text.lines().next().filter(|line| line.starts_with("#!"));
        match interpreter.and_then(Tongue::of_interpreter) {
            Some(tongue) => inline::scan(self, tongue, &code, &site),
            None => _ = self.run_text(&code, &site),
        }
    }
}

impl Run<'_, '_> {
    /// Records the effects, and returns what the program prints.
    fn effects(&mut self) -> Stream {
        let call = self.call;
        if let Some(what) = call.note(Mark::Usurp) {
            self.usurp(what);
        }
        network::by_table(self);
        databases::check(self);
        if !matches!(call.handler, Some(Handler::Echo | Handler::Printf)) {
            call.undescribed_values().iter().for_each(|value| self.mention(value));
        }
        // What follows a subcommand of git's that the table lacks is not git's own to read.
        let own = if call.handler == Some(Handler::Git) { Some(1) } else { call.dashes };
        let free = call.operands.iter().take(own.unwrap_or(usize::MAX)).map(|(_, value)| value);
        let mut unknown = free.filter(|value| value.is_hidden() && value.prefix().is_empty());
        if let Some(value) = unknown.next().filter(|_| call.is(Mark::Strict) && !self.is_throwaway)
        {
            self.machine.hide(&value.text, "could be any option or subcommand");
        }
        if call.name() == "git" || call.is(Mark::Hooks) {
            git::check_settings(self);
        }
        if call.handler != Some(Handler::Search) {
            call.values().for_each(|(role, value)| self.by_role(role, value));
        }
        match call.handler {
            _ if call.is(Mark::Dry) && call.name() == "command" => output::which(&call.command),
            _ if call.is(Mark::Dry) => Stream::Unknown,
            None if call.command.is_empty() => self.filtered(),
            None => self.launch(&call.command),
            Some(handler) => self.handle(handler).unwrap_or(Stream::Unknown),
        }
    }

    fn by_role(&mut self, role: Role, value: &Value) {
        let is_recursive = self.call.is(Mark::Recursive);
        let access = match role {
            Role::Read if is_recursive => return self.read_all(value),
            Role::Read | Role::CodeFile | Role::Requirements => Access::Read,
            Role::Mention if self.call.handler.is_none() => return self.mention(value),
            Role::Upload => {
                let at = value.prefix().find(['@', '<']);
                let is_file = |at: &usize| {
                    *at == 0 || value.prefix().get(..*at).is_some_and(|name| name.ends_with('='))
                };
                return at
                    .filter(is_file)
                    .map_or((), |at| self.touch(Access::Read, &value.after(at + 1)));
            }
            Role::Url => {
                let local =
                    value.prefix().starts_with("file://").then(|| value.after("file://".len()));
                return local.map_or((), |path| self.touch(Access::Read, &path));
            }
            // `git config --list --file FILE` prints the file that it would otherwise write.
            Role::Write if self.call.is(Mark::Dry) => Access::Mention,
            _ if self.call.is(Mark::Dry) => return,
            Role::Write if is_recursive && self.call.handler == Some(Handler::Mode) => {
                Access::WriteAll
            }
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

    /// `None` when what the program prints is unknown.
    fn handle(&mut self, handler: Handler) -> Option<Stream> {
        use Handler as H;
        match handler {
            H::Shell => return Some(launch::shell(self)),
            H::Xargs => launch::xargs(self),
            H::Python => launch::interpreter(self, Tongue::Python),
            H::JavaScript => launch::interpreter(self, Tongue::JavaScript),
            H::Perl => launch::interpreter(self, Tongue::Perl),
            H::Unread => launch::unread(self),
            H::Elsewhere => launch::elsewhere(self),
            H::Sed => text_tools::sed(self),
            H::Awk => text_tools::awk(self),
            H::Echo => return Some(output::echo(&self.call.arguments)),
            H::Printf => return output::printf(&self.call.arguments),
            H::Pwd => return Some(Stream::line(self.site.state.cwd.clone())),
            H::Name => return output::some_name(self.call),
            H::Mktemp => return Some(output::mktemp(self)),
            H::Basename => return output::basename(self.call),
            H::Dirname => return output::dirname(self.call),
            H::Realpath => return output::realpath(self),
            H::Which => return Some(output::which(&self.call.operand_values())),
            H::Installed => return installed::locate(self),
            H::SetUp => return Some(Stream::line(Value::typed(":"))),
            H::Cat => return output::cat(self),
            H::Tee => return Some(output::tee(self)),
            H::Tr => return output::tr(self),
            H::Ls => return find::ls(self),
            H::Search => return search::search(self),
            H::Find => return find::find(self),
            H::Fd => return find::fd(self),
            H::Mode => files::mode(self),
            H::Copy | H::Move | H::Link => files::transfer(self, handler),
            H::Dd => files::dd(self),
            H::Tar => files::tar(self),
            H::Unzip => files::unpack(self),
            H::Download => files::download(self),
            H::Httpie => network::httpie(self),
            H::FetchAndRun => return network::fetch_and_run(self),
            H::Service => network::service(self),
            H::Forge => return forge::command(self),
            H::ForgeApi => forge::api(self),
            H::Patch => patches::unified(self),
            H::ApplyPatch => patches::envelope(self),
            H::Git => git::alias(self),
            H::GitRemote => git::remote(self),
            H::GitAddRemote => git::add_remote(self),
            H::GitAddWorkTree => throwaway::add_work_tree(self),
            H::GitRemoveWorkTree => throwaway::remove_work_tree(self),
            H::GitRevision => return git::revision(self.call),
            H::GitBranch => {
                self.risk = self.risk.take().filter(|_| !branches::loses_nothing(self));
                return git::revision(self.call);
            }
            H::GitInit => git::init(self),
            H::GitReset => git::reset(self),
            H::GitClean => git::clean(self),
            H::GitCheckout => git::checkout(self),
            H::GitRestore => git::restore(self),
            H::GitStash => git::stash(self),
            H::GitRm => git::remove(self),
            H::GitConfig => git::config(self),
            H::GitShow => return git::show(self),
            H::GitLog if self.call.has("-p") => return git::show(self),
            H::GitLog => return git::commit_ids(self.call),
            H::GitFiles => return Some(git::files(self)),
            H::GitRoot => return git::root(self),
            H::Ambit => ambit::check_environment(self),
            H::AmbitInit => ambit::init(self),
            H::AmbitPlan => ambit::plan(self),
            H::CargoRun => ambit::from_source(self),
            H::Uninstall => ambit::uninstall(self),
        }
        None
    }

    pub(super) fn touch(&mut self, access: Access, path: &Value) {
        self.machine.touch(access, path, &self.site.state);
    }

    /// Runs a shell line that the program was given, and whose output it keeps to itself.
    fn run_line(&mut self, line: &Value) {
        self.machine.capture(|machine| machine.run_text(line, self.site));
    }

    /// A word that may name a file: `.env`, `@.env`, `file://.env` or `key=.env`.
    fn mention(&mut self, word: &Value) {
        self.touch(Access::Mention, word);
        let after = |mark: &str| Some(word.prefix().rfind(mark)? + mark.len());
        if let Some(start) = ["file://", "fileb://", "@", "="].into_iter().filter_map(after).max() {
            self.touch(Access::Mention, &word.after(start));
        }
    }

    fn reach(&mut self, target: &str, purpose: NetworkPurpose) {
        let is_diverted = purpose != NetworkPurpose::AddRemote && network::is_diverted(self);
        self.network_uses.push((
            text::clip(target, 200),
            if is_diverted { NetworkPurpose::Other } else { purpose },
        ));
    }

    /// What is only known at run time cannot vouch for an address, so it is left out.
    fn reach_address(&mut self, address: &Value, purpose: NetworkPurpose) {
        match address.known() {
            Some(known) => self.reach(known, purpose),
            None if address.prefix().is_empty() => self.reach(&address.text, NetworkPurpose::Other),
            None => self.reach(&format!("{}…", address.prefix()), purpose),
        }
    }

    fn usurp(&mut self, what: &str) {
        if !self.is_throwaway {
            self.machine.usurp(what);
        }
    }

    fn risky(&mut self, risk: &str) {
        self.risk.get_or_insert_with(|| risk.to_owned());
    }

    /// The files at and below `path` that the call's `only` and `except` options leave.
    fn selection(&self, path: &Value) -> Option<Selection> {
        let mut selection = Selection::all(self.site.state.locate(path).known()?);
        for (role, wildcard) in self.call.values() {
            let Some(text) = wildcard.known() else { continue };
            let name = base_name(text.trim_end_matches("/**").trim_end_matches("/*"));
            match role {
                Role::Only if text.starts_with('!') => {
                    selection.except.push(name.trim_start_matches('!').to_owned())
                }
                // A wildcard that names a folder or alternatives is taken for every file.
                Role::Only
                    if text.contains('{') || text.ends_with("/*") || text.ends_with("**") =>
                {
                    selection.only.push("*".to_owned())
                }
                Role::Only => selection.only.push(name.to_owned()),
                Role::Except => selection.except.push(name.to_owned()),
                _ => {}
            }
        }
        Some(selection)
    }

    fn read_all(&mut self, path: &Value) {
        match self.selection(path) {
            Some(selection) => self.machine.emit(Effect::Search(selection)),
            None => self.touch(Access::Read, path),
        }
    }

    /// Starts the command that a wrapper was given.
    fn launch(&mut self, command: &[Value]) -> Stream {
        let (_, printed) = self.machine.capture(|machine| match self.call.command_is_line {
            true => _ = machine.run_text(&Value::joined(command, " "), self.site),
            false => machine.program(command, self.site.clone()),
        });
        printed
    }

    /// A filter over a list of files, or of commits, still names some of them.
    fn filtered(&self) -> Stream {
        let passes_on = self.call.is(Mark::Filter) && self.call.operands.is_empty();
        match &self.site.input {
            listing @ Stream::Paths(_) if passes_on => listing.clone(),
            Stream::Text(ids) if passes_on && ids.is(&format!("{}\n", git::SOME_COMMIT)) => {
                self.site.input.clone()
            }
            _ => Stream::Unknown,
        }
    }
}
