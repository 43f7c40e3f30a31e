//! Commands and statements that wipe a database.

use ambit_domain::text::among;

use super::ProgramRun;
use crate::path_text::base_name;
use crate::simulation::inline::InlineLanguage;
use crate::table::{Mark, Role};

pub(crate) const WIPES: &str = "wipes a database, or a table in one";

/// A task wipes a database if its name has one of these nouns and one of these verbs.
const NOUNS: &str = "db database databases schema migrate migration migrations ecto pg postgres mysql \
    mongo redis prisma supabase dbmate goose liquibase";
const VERBS: &str =
    "reset drop dropall wipe nuke flush fresh purge truncate destroy recreate replant";
/// Or if it has all the words of one of these.
const PHRASES: [&str; 15] = [
    "rails db setup",
    "rake db setup",
    "drizzle push force",
    "migrate down all",
    "migrate refresh",
    "migration refresh",
    "manage flush",
    "django flush",
    "migrate zero",
    "downgrade base",
    "flyway clean",
    "db schema load",
    "db structure load",
    "migrate undo all",
    "migrate rollback all",
];
/// A task with one of these in its name works on tests' data, or only writes code.
const HARMLESS_WORDS: &str = "test tests spec generate g create make new revision help";
const REHEARSING: [&str; 6] = ["--help", "-h", "--dry-run", "--plan", "--pretend", "--dump-sql"];
const ENVIRONMENTS: [&str; 4] = ["RAILS_ENV", "MIX_ENV", "NODE_ENV", "APP_ENV"];

/// Calls by which a client's own language empties a database, less white space.
const WIPING_CALLS: [&str; 6] = [
    ".dropdatabase(",
    ".drop()",
    ".deletemany({})",
    ".deletemany()",
    ".remove({})",
    ".all().delete()",
];
/// Tasks that take statements, as a client does.
const CONSOLES: [&str; 3] = ["shell", "dbshell", "runner"];
const MOST_TASK_NAMES: usize = 6;
const LONGEST_TASK_NAME: usize = 100;

pub(super) fn check(run: &mut ProgramRun<'_, '_>) {
    let task = task_names(run);
    let takes_statements =
        run.call.is(Mark::Queries) || task.iter().skip(1).any(|name| CONSOLES.contains(name));
    if (takes_statements && is_fed_a_wipe(run)) || (names_a_wipe(&task) && !is_harmless(run)) {
        run.add_risk(WIPES);
    }
}

/// Whether SQL, or a command of Redis or MongoDB, removes a whole database, table or collection.
pub(crate) fn wipes(statements: &str) -> bool {
    let text = code_only(&statements.to_lowercase());
    let compact: String = text.split_whitespace().collect();
    let is_wipe = |statement: &str| {
        let words: Vec<&str> = statement.split_whitespace().collect();
        match words.as_slice() {
            ["drop" | "remove", "database" | "schema" | "table" | "keyspace" | "owned", ..]
            | ["truncate", _, ..] => true,
            ["delete", "from", rest @ ..] => {
                let condition = rest.split(|word| *word == "where").nth(1).map(<[_]>::concat);
                matches!(condition.as_deref(), None | Some("1" | "1=1" | "true"))
            }
            words => matches!(words.first(), Some(&("flushall" | "flushdb"))),
        }
    };
    WIPING_CALLS.iter().any(|call| compact.contains(call)) || text.split(';').any(is_wipe)
}

/// SQL without its comments, its strings, and the lines that speak to the client.
fn code_only(text: &str) -> String {
    let (mut code, mut rest) = (String::new(), text);
    while let Some(c) = rest.chars().next() {
        let is_for_client = matches!(c, '\\' | '.') && (code.is_empty() || code.ends_with('\n'));
        let (opener, closer) = match c {
            '\'' => ("'", "'"),
            _ if rest.starts_with("/*") => ("/*", "*/"),
            _ if rest.starts_with("--") || is_for_client => ("", "\n"),
            _ => {
                code.push(c);
                rest = rest.get(c.len_utf8()..).unwrap_or_default();
                continue;
            }
        };
        let inside = rest.get(opener.len()..).unwrap_or_default();
        rest = inside.split_once(closer).map_or("", |(_, after)| after);
        code += if c == '\'' { "''" } else { "\n" };
    }
    code
}

fn is_fed_a_wipe(run: &ProgramRun<'_, '_>) -> bool {
    let call = run.call;
    if matches!(call.name(), "sqlite3" | "duckdb") && is_scratch_database(run) {
        return false;
    }
    let files = call.with_role(Role::CodeFile).map(|path| run.simulator.content(path, run.context));
    let streams: Vec<_> = files.chain([run.context.input.clone()]).collect();
    let fed = streams.iter().filter_map(|stream| run.simulator.text_in(stream));
    let given = call.values().map(|(_, value)| value.clone());
    given.chain(fed).any(|statements| wipes(&statements.text))
}

fn is_scratch_database(run: &ProgramRun<'_, '_>) -> bool {
    let Some(file) = run.call.operands.first() else { return true };
    let is_scratch =
        |path: &str| run.surroundings.is_temporary(path) || run.surroundings.is_new(path);
    file.is(":memory:") || run.state.locate(file).known().is_some_and(is_scratch)
}

/// The program or script that runs, and then the names of the task that it is given.
fn task_names<'r>(run: &mut ProgramRun<'r, '_>) -> Vec<&'r str> {
    let call = run.call;
    let mut names: Vec<&str> =
        call.operands.iter().take(MOST_TASK_NAMES).map(|name| &*name.text).collect();
    let is_interpreter = call.handler == "shell"
        || (!call.handler.is_empty()
            && InlineLanguage::interpreted().any(|name| name == call.handler));
    let (mut program, mut takes_tasks) = (call.name(), call.is(Mark::Tasks));
    if is_interpreter && !takes_tasks {
        if names.is_empty() || call.has("-c") || call.with_role(Role::Code).next().is_some() {
            return Vec::new();
        }
        program = base_name(names.remove(0));
        let described = run.simulator.table.program(program);
        takes_tasks = described.is_some_and(|(_, entry)| entry.is(Mark::Tasks));
    }
    let flags = call.arguments.iter().map(|word| &*word.text);
    names.extend(flags.filter(|flag| ["--all", "-all", "--force"].contains(flag)));
    // Any other program's operands are as likely to be files to look at.
    names.retain(|name| takes_tasks && !name.contains(['/', ' ', '=']));
    names.insert(0, program);
    names
}

/// `db:reset`, `reset-db`, `reset_db.py` and `resetDb` have the same words.
fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars().take(LONGEST_TASK_NAME) {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced.split([' ', ':', '.', '_', '-']).map(str::to_lowercase).collect()
}

fn names_a_wipe(task: &[&str]) -> bool {
    let words: Vec<String> = task.iter().flat_map(|name| words_of(name)).collect();
    let has_any = |list: &str| words.iter().any(|word| among(list, word));
    let has_all = |phrase: &&str| phrase.split(' ').all(|word| words.iter().any(|has| has == word));
    // In `db:drop db:create` and `db-reset test`, what follows is another task, and no excuse.
    let mut before_verb = words.iter().skip(1).take_while(|word| !among(VERBS, word));
    let is_about_tests = |name: &&str| {
        let words = words_of(name);
        words.iter().any(|word| word == "test") && words.iter().any(|word| among(VERBS, word))
    };
    ((has_any(NOUNS) && has_any(VERBS)) || PHRASES.iter().any(has_all))
        && !before_verb.any(|word| among(HARMLESS_WORDS, word))
        && !task.iter().any(is_about_tests)
}

/// Whether a task only rehearses, or works on the tests' own database.
fn is_harmless(run: &ProgramRun<'_, '_>) -> bool {
    let is_test = |name: &&str| run.state.get(name).is_some_and(|set| set.is("test"));
    run.call.arguments.iter().any(|word| REHEARSING.iter().any(|flag| word.is(flag)))
        || ENVIRONMENTS.iter().any(is_test)
}
