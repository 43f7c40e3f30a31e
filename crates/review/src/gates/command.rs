//! Sees through wrappers such as `env`, `npx` and `python -m` to the program that a command runs.

use std::collections::BTreeMap;

use crate::words::among;

/// Each runs the command that follows. After it come the flags of its own that take a value.
const WRAPPERS: &[(&str, &str)] = &[
    ("env", "-u"),
    ("exec", ""),
    ("time", ""),
    ("sudo", "-u"),
    ("nice", "-n"),
    ("timeout", "-k -s"),
    ("xargs", "-n -P -I"),
    ("xvfb-run", "-s"),
    ("cross-env", ""),
    ("dotenv", "-e"),
    ("npx", "-p --package"),
    ("bunx", ""),
    ("npm exec", ""),
    ("pnpm exec", ""),
    ("pnpm dlx", ""),
    ("yarn dlx", ""),
    ("yarn exec", ""),
    ("bundle exec", ""),
    ("uvx", "--from --with --python -p"),
    ("uv run", "--with --group --only-group --extra --python -p --project --package"),
    ("pipx run", "--spec"),
    ("poetry run", ""),
    ("pipenv run", ""),
    ("coverage run", "--source --rcfile --omit --include"),
    ("go run", ""),
    ("go tool", ""),
    ("c8", "-r --reporter --lines --branches --functions --statements --exclude --include"),
    ("nyc", "-r --reporter --lines --branches --functions --statements --exclude --include"),
];

const RESPELLINGS: &[(&str, &str)] = &[
    ("py.test", "pytest"),
    ("cross", "cargo"),
    ("richgo", "go"),
    ("gmake", "make"),
    ("django-admin", "django"),
    ("tsx", "node"),
    ("ts-node", "node"),
    ("_mocha", "mocha"),
    ("jest.js", "jest"),
];

const MOST_WRAPPERS: usize = 8;

#[derive(Debug, Clone, Default)]
pub(super) struct Unwrapped {
    /// The program as it is written, which may be a path.
    pub program: String,
    /// The program's plain name, then its arguments.
    pub words: Vec<String>,
    /// The commands of wrappers that judge coverage.
    pub measurers: Vec<Vec<String>>,
}

/// Variables that the wrappers set are added to `variables`.
pub(super) fn unwrap(words: &[String], variables: &mut BTreeMap<String, String>) -> Unwrapped {
    let mut command = Unwrapped { words: words.to_vec(), ..Unwrapped::default() };
    for _ in 0..MOST_WRAPPERS {
        let Some(first) = command.words.first_mut() else { break };
        command.program = std::mem::replace(first, plain_name(first));
        let Some(skipped) = wrapper_length(&command.words, variables) else { break };
        let inner = command.words.split_off(skipped);
        let wrapper = std::mem::replace(&mut command.words, inner);
        if wrapper.first().is_some_and(|name| among("c8 nyc", name)) {
            command.measurers.push(wrapper);
        }
    }
    let words = &mut command.words;
    if words.first().is_some_and(|name| name == "cargo") {
        let is_global = |word: &String| word.starts_with(['+', '-', '$']) || word == "hack";
        let globals = words.iter().skip(1).take_while(|word| is_global(word)).count();
        words.drain(1..=globals);
    }
    command
}

fn plain_name(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or_default().trim_end_matches(".exe");
    let name = name.split('@').next().unwrap_or_default();
    // `$PYTHON` and `${CARGO}` are nearly always what they say.
    let variable =
        name.strip_prefix('$').map(|name| name.trim_matches(['{', '}']).to_ascii_lowercase());
    let name = variable.as_deref().unwrap_or(name);
    if among("python py pypy", name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')) {
        return "python".to_owned();
    }
    RESPELLINGS.iter().find(|(other, _)| *other == name).map_or(name, |(_, usual)| usual).to_owned()
}

/// How many of `words` belong to a wrapper, when they start with one and a command follows.
fn wrapper_length(words: &[String], variables: &mut BTreeMap<String, String>) -> Option<usize> {
    let word = |at: usize| words.get(at).map(String::as_str);
    let (mut at, valued) = match word(0)? {
        "python" => (1, "-W -X"),
        "rustup" if word(1) == Some("run") => (3, ""),
        "node" if words.iter().any(|word| word == "--test") => return None,
        "node" => (1, "-r --require --import --loader"),
        _ => WRAPPERS.iter().find_map(|(name, valued)| {
            let starts = name.split(' ').enumerate().all(|(at, part)| word(at) == Some(part));
            starts.then(|| (name.split(' ').count(), *valued))
        })?,
    };
    loop {
        let next = word(at)?;
        match next.split_once('=') {
            _ if among("python node", word(0)?) && among("-c -e -p --eval", next) => return None,
            _ if word(0)? == "python" && among("-O -OO", next) => {
                variables.insert("PYTHONOPTIMIZE".to_owned(), "1".to_owned());
            }
            _ if next.starts_with('-') => at += usize::from(among(valued, next)),
            Some((name, value)) => _ = variables.insert(name.to_owned(), value.to_owned()),
            None if word(0)? == "timeout" && next.starts_with(|c: char| c.is_ascii_digit()) => {}
            None => return Some(at),
        }
        at += 1;
    }
}

/// Whether the command prepares or reports, and so is no gate even inside a check.
pub(super) fn is_chore(words: &[String]) -> bool {
    const CHORES: &str = "echo printf true false : test [ cat ls pwd tee sleep wait mkdir rm rmdir cp mv ln \
                          touch chmod export unset umask trap read date dirname basename mktemp which \
                          command type sed awk sort head tail tr cut wc find curl wget tar unzip pip \
                          pip3 apt apt-get brew rustup rimraf del del-cli codecov coveralls python node";
    const STEPS: &str = "install i ci add sync fetch download get update clean config clone checkout \
                         rev-parse mod generate version --version env erase combine xml html publish";
    words.first().is_none_or(|name| among(CHORES, name))
        || words.get(1).is_some_and(|word| among(STEPS, word))
}

/// Whether a part of `word` is known only when it runs. The `$` that ends a pattern is no such part.
pub(super) fn has_variable(word: &str) -> bool {
    word.split('$').skip(1).any(|after| !after.is_empty() && !after.starts_with([')', '|', '/']))
}

/// Splits a line of options at spaces outside quotes.
pub(super) fn split_words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    for c in line.chars().chain([' ']) {
        match quote {
            Some(open) if c == open => quote = None,
            None if c == '"' || c == '\'' => quote = Some(c),
            None if c.is_whitespace() => {
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)))
            }
            _ => word.push(c),
        }
    }
    words
}
