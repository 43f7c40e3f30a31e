//! Reads `commands.txt`. Only the entries for the programs in a line are ever parsed.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::LazyLock;

use crate::path_text::base_name;
use crate::program_names::without_version;

pub(super) const COMMANDS: &str = include_str!("commands.txt");

ambit_domain::named_enum! {
    /// What a program does with an operand, or with an option's value.
    pub(super) enum Role as "role" {
        Text = "text",
        /// Nothing known. It matters only if it names a secret.
        Mention = "mention",
        Read = "read",
        Write = "write",
        /// Probably written. It matters only if policy forbids the path.
        Output = "output",
        Delete = "delete",
        MakeFolder = "mkdir",
        /// A folder that gets files of unknown names.
        Fill = "fill",
        /// The folder that receives copies.
        Into = "into",
        /// The folder in which the program works.
        Folder = "cd",
        Url = "url",
        /// The method of an HTTP request.
        Method = "method",
        /// A package to install, or the path of a local one.
        Package = "package",
        /// A file that lists packages to install.
        Requirements = "requirements",
        /// A git remote, which may be a local path.
        Remote = "remote",
        /// Text, or a file to send if it holds `@`.
        Upload = "upload",
        /// A shell line.
        Script = "script",
        /// With all that follows, a shell line.
        Line = "line",
        /// With all that follows, a command.
        Command = "command",
        /// The first of the operands, after which there are no options.
        Rest = "rest",
        Subcommand = "sub",
        /// Code in the program's own language.
        Code = "code",
        /// A file that stands in for the code or the pattern.
        CodeFile = "code-file",
        Pattern = "pattern",
        /// A wildcard for the files to take, or to leave out.
        Only = "only",
        Except = "except",
        /// An optional value that must touch its option, as in `-i.bak`.
        Suffix = "suffix",
        /// A variable that the command does not inherit.
        Unset = "unset",
        /// Two values, both text.
        Pair = "pair",
    }
}

ambit_domain::named_enum! {
    /// What a program, or one of its options, means for the whole call.
    pub(super) enum Mark as "mark" {
        /// It uses the network, for none of the purposes below.
        Network = "net",
        /// It makes a request of each address, which only reads unless something `Sends`.
        Request = "request",
        Sends = "sends",
        /// It reads from the repository's own remotes.
        Remotes = "remotes",
        /// It asks the package registry a question.
        LookUp = "look-up",
        /// It installs packages. The note has wildcards for the files that declare them.
        Install = "install",
        /// It goes beyond the project's own servers or packages.
        Diverts = "diverts",
        Offline = "offline",
        /// Its operands name a task, which may be one that wipes a database.
        Tasks = "tasks",
        /// Its arguments and its input are statements for a database.
        Queries = "queries",
        Risk = "risk",
        Usurp = "usurp",
        /// It changes nothing and starts nothing.
        Dry = "dry",
        /// It changes nothing, whatever its options.
        Looks = "looks",
        /// With no argument it only prints a list.
        ListsWhenBare = "lists-when-bare",
        /// It takes in everything below a folder.
        Recursive = "recursive",
        /// It writes the operands that it would otherwise read.
        InPlace = "in-place",
        /// It reads the operands that it would otherwise write.
        ReadOnly = "read-only",
        /// An unknown argument could be a dangerous option.
        Strict = "strict",
        /// It prints some of the lines that it is fed.
        Filter = "filter",
        /// Its options are whole words, as in `-race`, and never bundles of letters.
        WholeOptions = "whole-options",
        /// It runs git's hooks.
        Hooks = "hooks",
        /// It runs the command or script that follows, and passes on its exit status.
        Wraps = "wraps",
        /// It only finds the program that follows, or prepares its environment.
        Launches = "launches",
        /// With this option it does the work itself, and wraps nothing.
        RunsItself = "runs-itself",
        /// It has the effect of setting the variable in the note.
        Sets = "sets",
    }
}

/// One stretch of an entry, between semicolons: the program's own, or one for some options.
#[derive(Debug, Default)]
pub(super) struct Clause {
    pub(super) flags: Vec<&'static str>,
    pub(super) roles: Vec<Role>,
    pub(super) marks: Vec<Mark>,
    /// The name of the code for what roles and marks cannot describe.
    pub(super) handler: Option<&'static str>,
    pub(super) note: &'static str,
}

/// All the clauses about one program or subcommand, in the table's order.
#[derive(Debug, Default)]
pub(super) struct ProgramEntry {
    pub(super) clauses: Vec<Rc<Clause>>,
}

impl ProgramEntry {
    /// The clauses about the program itself.
    pub(super) fn own(&self) -> impl DoubleEndedIterator<Item = &Rc<Clause>> {
        self.clauses.iter().filter(|clause| clause.flags.is_empty())
    }

    pub(super) fn operand_roles(&self) -> &[Role] {
        let given = self.own().rfind(|clause| !clause.roles.is_empty());
        given.map_or(&[Role::Mention], |clause| &clause.roles)
    }

    pub(super) fn is(&self, mark: Mark) -> bool {
        self.own().any(|clause| clause.marks.contains(&mark))
    }

    /// An option by one of its spellings; the last clause prevails.
    pub(super) fn option(&self, flag: &str) -> Option<&Rc<Clause>> {
        self.clauses.iter().rfind(|clause| clause.flags.contains(&flag))
    }

    /// A long option's spelling by its first letters, as git and GNU programs accept.
    pub(super) fn abbreviated(&self, flag: &str) -> Option<&'static str> {
        if !flag.starts_with("--") || flag == "--" {
            return None;
        }
        let spellings = self.clauses.iter().rev().flat_map(|clause| &clause.flags);
        let mut fitting = spellings.filter(|spelling| spelling.starts_with(flag));
        let found = fitting.next()?;
        let synonyms = &self.option(found)?.flags;
        if fitting.all(|rival| synonyms.contains(rival)) { Some(found) } else { None }
    }
}

#[derive(Default)]
pub(super) struct Table {
    looked_up: BTreeMap<Vec<String>, Option<Rc<ProgramEntry>>>,
}

impl Table {
    /// The name under which the table has the program at `path`, and its entry.
    pub(super) fn program(&mut self, path: &str) -> Option<(String, Rc<ProgramEntry>)> {
        // Case-blind file systems find `RM`, and `python3.12` is `python`.
        let name = bare_name(path).to_lowercase();
        let unversioned = without_version(&name);
        let named = |name: &str| Some((name.to_owned(), self.entry(&[name.to_owned()])?));
        [name.as_str(), unversioned].into_iter().find_map(named)
    }

    /// `path` is a program's name, and then its subcommands.
    pub(super) fn entry(&mut self, path: &[String]) -> Option<Rc<ProgramEntry>> {
        self.looked_up.entry(path.to_vec()).or_insert_with(|| look_up(path).map(Rc::new)).clone()
    }
}

pub(super) fn bare_name(path: &str) -> &str {
    base_name(path).trim_end_matches(".exe")
}

/// The names of `program` and its subcommands on the lines that give them `mark`.
pub(super) fn paths_marked(program: &str, mark: Mark) -> impl Iterator<Item = Vec<String>> {
    static MARKING_LINES: LazyLock<Vec<(&str, &str)>> =
        LazyLock::new(|| COMMANDS.lines().filter_map(|line| line.split_once(": +")).collect());
    let lines = MARKING_LINES
        .iter()
        .filter(move |(_, marks)| marks.split(" +").any(|name| name == mark.name()));
    lines.flat_map(|(names, _)| names.split(", ")).filter_map(move |names| {
        let mut levels = names.split(' ');
        let is_named = levels.next()?.split('|').any(|name| name == program);
        is_named.then(|| [program].into_iter().chain(levels).map(str::to_owned).collect())
    })
}

pub(super) fn look_up(path: &[String]) -> Option<ProgramEntry> {
    let mut entry = None;
    let mut is_wanted = false;
    for line in COMMANDS.lines().filter(|line| !line.starts_with('#')) {
        let body = match line.split_once(':') {
            Some((names, body)) if !line.starts_with(' ') => {
                is_wanted = names.split(", ").any(|names| names_match(names, path));
                body
            }
            _ => line,
        };
        if is_wanted {
            let entry: &mut ProgramEntry = entry.get_or_insert_default();
            entry.clauses.extend(body.split(';').filter_map(clause).map(Rc::new));
        }
    }
    entry
}

fn names_match(names: &str, path: &[String]) -> bool {
    let mut levels = names.split(' ');
    let is_named = |name: &String| levels.next().is_some_and(|l| l.split('|').any(|n| n == name));
    path.iter().all(is_named) && levels.next().is_none()
}

/// `None` for a word that the table's language lacks; a test keeps those out.
fn clause(text: &'static str) -> Option<Clause> {
    let (words, note) = text.split_once('"').unwrap_or((text, ""));
    let mut clause = Clause { note: note.trim_end().trim_end_matches('"'), ..Clause::default() };
    for word in words.split_whitespace() {
        match word.split_at_checked(1)? {
            ("-", _) => clause.flags.push(word),
            ("+", mark) => clause.marks.push(mark.parse().ok()?),
            ("@", handler) => clause.handler = Some(handler),
            _ => clause.roles.push(word.parse().ok()?),
        }
    }
    Some(clause)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_clause_is_well_formed() {
        for line in COMMANDS.lines().filter(|line| !line.starts_with('#') && !line.is_empty()) {
            let body = if line.starts_with(' ') { line } else { line.split_once(':').unwrap().1 };
            for text in body.split(';') {
                let clause = clause(text).unwrap_or_else(|| panic!("unknown word in: {line}"));
                let with_notes = [Mark::Risk, Mark::Usurp, Mark::Install, Mark::Sets];
                let needs_note = clause.marks.iter().any(|mark| with_notes.contains(mark));
                assert_eq!(needs_note, !clause.note.is_empty(), "{line}");
                assert!(clause.flags.is_empty() || clause.roles.len() <= 1, "{line}");
            }
        }
    }
}
