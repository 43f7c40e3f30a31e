//! One program's arguments, sorted into options and operands by the table.

use std::rc::Rc;
use std::slice::Iter;

use crate::table::{Clause, Mark, ProgramEntry, Role, Table, bare_name};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Call {
    /// The program's bare name, and then its subcommands.
    pub(super) path: Vec<String>,
    /// What follows the last name of `path`.
    pub(super) arguments: Vec<Value>,
    pub(super) options: Vec<GivenOption>,
    pub(super) operands: Vec<Value>,
    /// One for each operand.
    operand_roles: Vec<Role>,
    /// How many operands came before `--`.
    pub(super) dashes: Option<usize>,
    /// The command that it starts, if the table says that it starts one.
    pub(super) command: Vec<Value>,
    /// Whether `command` is joined up and given to a shell.
    pub(super) command_is_line: bool,
    /// Empty if it has none.
    pub(super) handler: &'static str,
    /// What the table says about the last name of `path`.
    entry: Rc<ProgramEntry>,
}

/// An option as it was given.
pub(super) struct GivenOption {
    flag: String,
    clause: Option<Rc<Clause>>,
    value: Option<Value>,
    /// The word after an option that the table lacks, which may or may not be its value.
    next: Option<Value>,
}

impl GivenOption {
    fn is(&self, flag: &str) -> bool {
        self.flag == flag || self.clause.as_ref().is_some_and(|clause| clause.flags.contains(&flag))
    }

    fn role(&self) -> Option<Role> {
        self.clause.as_ref()?.roles.first().copied()
    }
}

impl Call {
    pub(super) fn parse(table: &mut Table, program: &str, arguments: &[Value]) -> Self {
        let (name, entry) = table.program(program).unwrap_or_else(|| {
            (bare_name(program).to_owned(), table.entry(&["*".to_owned()]).unwrap_or_default())
        });
        let mut call = Self { path: vec![name], entry, ..Self::default() };
        call.take(table, arguments);
        call.handler = call.entry.own().rev().find_map(|own| own.handler).unwrap_or_default();
        call.assign_roles();
        call
    }

    /// Takes arguments to the end. Those after a subcommand are taken by that one's entry.
    fn take(&mut self, table: &mut Table, arguments: &[Value]) {
        self.arguments = arguments.to_vec();
        let entry = self.entry.clone();
        let roles = entry.operand_roles();
        let mut words = arguments.iter();
        let mut takes_options = true;
        while let Some(word) = words.next() {
            let is_toolchain =
                word.prefix().starts_with('+') && roles.first() == Some(&Role::Subcommand);
            if takes_options && word.is("--") {
                (takes_options, self.dashes) = (false, Some(self.operands.len()));
            } else if takes_options && word.is_option() {
                self.option(word, &mut words);
            } else if !is_toolchain {
                let is_first = self.operands.is_empty();
                match roles.get(self.operands.len()).or(roles.last()) {
                    // `flock FILE -c LINE` has an option where its command would be.
                    Some(role @ (Role::Command | Role::Line))
                        if self.dashes.is_some() || entry.option(&word.text).is_none() =>
                    {
                        self.command = [word].into_iter().chain(words).cloned().collect();
                        self.command_is_line = *role == Role::Line;
                        return;
                    }
                    Some(Role::Subcommand) if is_first && word.known().is_some() => {
                        let path = [self.path.clone(), vec![word.text.clone()]].concat();
                        if let Some(subcommand) = table.entry(&path) {
                            (self.path, self.entry) = (path, subcommand);
                            return self.take(table, words.as_slice());
                        }
                    }
                    Some(Role::Rest) => takes_options = false,
                    _ => {}
                }
                self.operands.push(word.clone());
            }
        }
    }

    fn option(&mut self, word: &Value, later: &mut Iter<'_, Value>) {
        let (name, _) = word.text.split_once('=').unwrap_or((&word.text, ""));
        let attached = if name == word.text { None } else { Some(word.after(name.len() + 1)) };
        if self.entry.option(name).is_some() {
            return self.give(name, attached, later);
        }
        if name.starts_with("--") || self.entry.is(Mark::WholeOptions) {
            return self.give(self.entry.abbreviated(name).unwrap_or(name), attached, later);
        }
        for (at, letter) in word.prefix().char_indices().skip(1).take_while(|(_, c)| *c != '=') {
            let flag = format!("-{letter}");
            if self.entry.option(&flag).is_some_and(|clause| !clause.roles.is_empty()) {
                let rest = word.after(at + letter.len_utf8());
                return self.give(&flag, Some(rest).filter(|rest| !rest.text.is_empty()), later);
            }
            self.give(&flag, None, later);
        }
    }

    fn give(&mut self, flag: &str, attached: Option<Value>, later: &mut Iter<'_, Value>) {
        let (clause, following) = (self.entry.option(flag).cloned(), later.as_slice().first());
        let next = if clause.is_none() && attached.is_none() { following.cloned() } else { None };
        let mut given = GivenOption { flag: flag.to_owned(), clause, value: attached, next };
        match given.role() {
            // BSD's `sed -i ''` gives the suffix as a word of its own.
            Some(Role::Suffix) if following.is_some_and(|word| word.is("")) => _ = later.next(),
            Some(Role::Suffix) | None => {}
            Some(Role::Pair) => _ = later.nth(1),
            Some(role @ (Role::Command | Role::Line)) => {
                self.command = given.value.take().into_iter().chain(later.cloned()).collect();
                self.command_is_line = role == Role::Line;
            }
            Some(_) => given.value = given.value.or_else(|| later.next().cloned()),
        }
        self.options.push(given);
    }

    fn assign_roles(&mut self) {
        let roles = self.entry.operand_roles();
        // `grep -e PATTERN FILE`: an option has stood in for the first operand.
        let stands_in = |role| matches!(role, Some(Role::Code | Role::CodeFile | Role::Pattern));
        let is_given = stands_in(roles.first().copied())
            && (self.options.iter().any(|option| stands_in(option.role())) || self.has("--files"));
        let skipped = usize::from(is_given || self.has("--reference"));
        let (writes, reads) = (self.is(Mark::InPlace), self.is(Mark::ReadOnly));
        for index in 0..self.operands.len() {
            self.operand_roles.push(match roles.get(index + skipped).or(roles.last()) {
                Some(Role::Read | Role::Mention) if writes => Role::Write,
                Some(Role::Write) if reads => Role::Read,
                Some(Role::Subcommand) | None => Role::Mention,
                Some(role) => *role,
            });
        }
    }

    pub(super) fn name(&self) -> &str {
        self.path.first().map_or("", String::as_str)
    }

    /// The last of its names.
    pub(super) fn subcommand(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// Whether an option was given, in any of the spellings that share a clause with `flag`.
    pub(super) fn has(&self, flag: &str) -> bool {
        self.options.iter().any(|option| option.is(flag))
    }

    /// The values given with any of these exact spellings.
    pub(super) fn values_of<'c>(&'c self, flags: &'c [&str]) -> impl Iterator<Item = &'c Value> {
        let given = self.options.iter().filter(|option| flags.contains(&option.flag.as_str()));
        given.filter_map(|option| option.value.as_ref())
    }

    /// Every option's value and every operand, with its role.
    pub(super) fn values(&self) -> impl Iterator<Item = (Role, &Value)> {
        let options = self.options.iter().filter_map(|o| Some((o.role()?, o.value.as_ref()?)));
        options.chain(self.operand_roles.iter().copied().zip(&self.operands))
    }

    /// The options' values that may be files for the program to read, for all that the table says.
    pub(super) fn undescribed_values(&self) -> Vec<Value> {
        let mentioning = self.options.iter().filter(|option| option.role() == Some(Role::Mention));
        let mut values: Vec<Value> = mentioning.filter_map(|option| option.value.clone()).collect();
        for option in self.options.iter().filter(|option| option.clause.is_none()) {
            let says = |words: &[&str]| words.iter().any(|word| option.flag.contains(word));
            if says(&["exclude", "ignore", "name", "glob"]) {
                continue;
            }
            values.extend(option.value.clone());
            if says(&["file", "from", "config"]) {
                values.extend(option.next.clone());
            }
            if !option.flag.starts_with("--") {
                // `-f.env`, for a program whose options are taken as whole words.
                values.extend(option.flag.get("-f".len()..).map(Value::typed));
            }
        }
        values
    }

    /// Whether the program only prints its usage, its version or a list.
    pub(super) fn asks_for_help(&self) -> bool {
        let Some((last, before)) = self.arguments.split_last() else {
            return self.is(Mark::ListsWhenBare);
        };
        let is_networked = self.is(Mark::Network) || self.is(Mark::Request);
        let asks = matches!(last.known(), Some("--help" | "--version"))
            || (is_networked && matches!(last.known(), Some("-help" | "-V" | "version")));
        if before.is_empty() && asks {
            return true;
        }
        if self.name() == "aws" && last.is("help") {
            return before.len() <= ["SERVICE", "OPERATION"].len();
        }
        // Operands may be subcommands that the table lacks. After others, `--help` may be one more.
        let lists_subcommands = self.entry.own().any(|own| own.roles == [Role::Subcommand]);
        let takes_subcommands = matches!(self.handler, "forge" | "service")
            || (lists_subcommands && self.handler.is_empty());
        let Some((option, earlier)) = self.options.split_last() else { return false };
        let has_short_form = earlier.is_empty() && (takes_subcommands || self.path.len() > 1);
        let is_a_value = earlier.iter().any(|option| option.next.as_ref() == Some(last));
        last.is(&option.flag)
            && (option.flag == "--help" || (option.flag == "-h" && has_short_form))
            && option.clause.is_none()
            && !is_a_value
            && (self.operands.is_empty() || takes_subcommands)
    }

    pub(super) fn with_role(&self, wanted: Role) -> impl Iterator<Item = &Value> {
        self.values().filter(move |(role, _)| *role == wanted).map(|(_, value)| value)
    }

    /// The clauses in force that have `mark`.
    pub(super) fn clauses_marked(&self, mark: Mark) -> impl Iterator<Item = &Rc<Clause>> {
        let options = self.options.iter().filter_map(|option| option.clause.as_ref());
        options.chain(self.entry.own()).filter(move |clause| clause.marks.contains(&mark))
    }

    pub(super) fn is(&self, mark: Mark) -> bool {
        self.note(mark).is_some()
    }

    /// `--dry-run=none`, `--dry-run false` and `--no-dry-run` do the real thing.
    fn takes_back_dry_run(&self) -> bool {
        let is_no =
            |value: &Value| value.known().is_none_or(|text| ["none", "false", "0"].contains(&text));
        let negates = |option: &GivenOption| {
            option.flag.starts_with("--no-dr")
                || (option.flag.starts_with("--dry") && option.value.as_ref().is_some_and(is_no))
        };
        self.options.iter().any(negates) || self.operands.iter().any(|word| word.is("false"))
    }

    /// The note of the first clause in force that has `mark`.
    pub(super) fn note(&self, mark: Mark) -> Option<&'static str> {
        if mark == Mark::Dry && self.takes_back_dry_run() {
            return None;
        }
        self.clauses_marked(mark).next().map(|clause| clause.note)
    }
}
