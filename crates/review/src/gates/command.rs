//! Sees through wrappers such as `env`, `npx` and `python -m` to the program that a command runs.

use std::collections::BTreeMap;

use crate::words::among;

/// Each runs the command that follows. After it come the flags of its own that take a value.
const WRAPPERS: &[(&str, &str)] = &[
    ("env", "-u --unset -C --chdir"),
    ("exec", ""),
    ("time", ""),
    ("sudo", "-u"),
    ("nice", "-n"),
    ("timeout", "-k -s --kill-after --signal"),
    ("xargs", "-n -P -I"),
    ("xvfb-run", "-s -n -e -f --server-args"),
    ("cross-env", ""),
    ("dotenv", "-e"),
    ("npx", NPM),
    ("bunx", "-p --package"),
    ("npm exec", NPM),
    ("pnpm exec", ""),
    ("pnpm dlx", "--package"),
    ("yarn dlx", "-p --package"),
    ("yarn exec", ""),
    ("bundle exec", ""),
    ("uvx", UV),
    ("uv run", UV),
    ("uv tool run", UV),
    ("pipx run", "--spec --python --pip-args -i --index-url"),
    ("poetry run", "-C --directory -P --project"),
    ("rye run", "--pyproject"),
    ("pixi run", "-e --environment --manifest-path"),
    ("conda run", CONDA),
    ("mamba run", CONDA),
    ("micromamba run", CONDA),
    ("pipenv run", ""),
    ("coverage run", "--source --rcfile --omit --include --data-file --context --concurrency"),
    ("go run", ""),
    ("go tool", ""),
    ("c8", "-r --reporter --lines --branches --functions --statements --exclude --include"),
    ("nyc", "-r --reporter --lines --branches --functions --statements --exclude --include"),
];

const UV: &str = "--from -w --with --with-editable --with-requirements --group --no-group --only-group --extra \
    --no-extra -p --python --python-platform --python-preference --project --directory --package --env-file --config-file \
    --cache-dir --color --index --default-index -i --index-url --extra-index-url -f --find-links --index-strategy \
    --keyring-provider -P --upgrade-package --reinstall-package --refresh-package --resolution --prerelease \
    --fork-strategy --exclude-newer --exclude-newer-package --link-mode -C --config-setting --no-build-package \
    --no-binary-package --no-build-isolation-package --allow-insecure-host -c --constraints --overrides";
const CONDA: &str = "-n --name -p --prefix --cwd";
const NPM: &str = "-p --package -w --workspace --prefix --registry --cache";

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

pub(super) fn plain_name(program: &str) -> String {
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
            let mut at = 0;
            for part in name.split(' ') {
                // Options may stand before a subcommand too, as in `uv --directory app run`.
                while let Some(option) = word(at).filter(|next| at > 0 && next.starts_with('-')) {
                    at += 1 + usize::from(among(valued, option));
                }
                word(at).filter(|next| *next == part)?;
                at += 1;
            }
            Some((at, *valued))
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
