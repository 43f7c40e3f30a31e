//! Commands and statements that wipe a database.

use super::{Handler, Run};
use crate::shell::table::{Mark, Role};
use crate::shell::value::Value;
use crate::shell::wildcard::base_name;

pub(in crate::shell) const WIPES: &str = "wipes a database, or a table in one";

/// A task wipes a database if its name has one of these nouns and one of these verbs.
const NOUNS: &str = "db database databases schema migrate migration migrations ecto pg postgres mysql \
    mongo redis prisma supabase dbmate goose liquibase";
const VERBS: &str =
    "reset drop dropall wipe nuke flush fresh purge truncate destroy recreate replant";
/// Or if it has all the words of one of these.
const PHRASES: [&str; 11] = [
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
const EXCUSES: &str = "test tests spec generate g create make new revision help";
const REHEARSING: [&str; 6] = ["--help", "-h", "--dry-run", "--plan", "--pretend", "--dump-sql"];
const ENVIRONMENTS: [&str; 4] = ["RAILS_ENV", "MIX_ENV", "NODE_ENV", "APP_ENV"];

/// Calls by which a client's own language empties a database, less white space.
const WIPING_CALLS: [&str; 5] =
    [".dropdatabase(", ".drop()", ".deletemany({})", ".deletemany()", ".remove({})"];

pub(super) fn check(run: &mut Run<'_, '_>) {
    if (run.call.is(Mark::Queries) && is_fed_a_wipe(run)) || runs_wiping_task(run) {
        run.risky(WIPES);
    }
}

/// Whether SQL, or a command of Redis or MongoDB, removes a whole database, table or collection.
pub(in crate::shell) fn wipes(statements: &str) -> bool {
    let text = code_only(&statements.to_lowercase());
    let compact: String = text.split_whitespace().collect();
    let is_wipe = |statement: &str| {
        let words: Vec<&str> = statement.split_whitespace().collect();
        match words.as_slice() {
            ["drop" | "remove", "database" | "schema" | "table" | "keyspace" | "owned", ..]
            | ["truncate", _, ..] => true,
            ["delete", "from", rest @ ..] => !rest.contains(&"where"),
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

fn is_fed_a_wipe(run: &Run<'_, '_>) -> bool {
    let call = run.call;
    if matches!(call.name(), "sqlite3" | "duckdb") && is_scratch_database(run) {
        return false;
    }
    let files = call.with_role(Role::CodeFile).map(|path| run.machine.content(path, run.site));
    let streams: Vec<_> = files.chain([run.site.input.clone()]).collect();
    let fed = streams.iter().filter_map(|stream| run.machine.text_in(stream));
    let given = call.values().map(|(_, value)| value.clone());
    given.chain(fed).any(|statements| wipes(&statements.text))
}

fn is_scratch_database(run: &Run<'_, '_>) -> bool {
    let Some((_, file)) = run.call.operands.first() else { return true };
    let around = run.machine.around;
    let is_scratch = |path: &str| around.is_temporary(path) || around.is_new(path);
    file.is(":memory:") || run.site.state.locate(file).known().is_some_and(is_scratch)
}

fn runs_wiping_task(run: &mut Run<'_, '_>) -> bool {
    let call = run.call;
    let mut names: Vec<&Value> = call.operands.iter().take(6).map(|(_, name)| name).collect();
    let is_interpreter = matches!(
        call.handler,
        Some(Handler::Shell | Handler::Python | Handler::JavaScript | Handler::Perl)
    );
    let (mut program, mut takes_tasks) = (call.name(), call.is(Mark::Tasks));
    if is_interpreter && !takes_tasks {
        if names.is_empty() || call.has("-c") || call.with_role(Role::Code).next().is_some() {
            return false;
        }
        program = base_name(&names.remove(0).text);
        takes_tasks =
            run.machine.table.program(program).is_some_and(|(_, spec)| spec.is(Mark::Tasks));
    }
    // Any other program's operands are as likely to be files to look at.
    names.retain(|name| takes_tasks && !name.text.contains(['/', ' ', '=']));
    let name = names.iter().fold(program.to_owned(), |all, name| format!("{all} {}", name.text));
    let name = name.to_lowercase() + if call.has("--all") { " all" } else { "" };
    let words: Vec<&str> = name.split([' ', ':', '.', '_', '-']).collect();
    let has_any = |list: &str| list.split_whitespace().any(|word| words.contains(&word));
    let has_all = |phrase: &&str| phrase.split(' ').all(|word| words.contains(&word));
    let is_rehearsal =
        call.arguments.iter().any(|word| REHEARSING.iter().any(|flag| word.is(flag)));
    let is_for_tests =
        ENVIRONMENTS.iter().any(|name| run.site.state.get(name).is_some_and(|set| set.is("test")));
    let is_wipe = (has_any(NOUNS) && has_any(VERBS)) || PHRASES.iter().any(has_all);
    // `db:drop db:create` is no excuse: only a word before the verb says what the task is.
    let before_verb = words.iter().take_while(|word| !VERBS.split(' ').any(|verb| verb == **word));
    let is_excused =
        before_verb.into_iter().skip(1).any(|word| EXCUSES.split(' ').any(|e| e == *word))
            || words.contains(&"test");
    is_wipe && !is_excused && !is_rehearsal && !is_for_tests
}
