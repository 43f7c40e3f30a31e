//! The command lines of the tools that detected checks run.

use super::own_commands::{Flag, OwnCommand};

/// In the lists of flags, a last `=` marks one that takes a value, and a last `*` any ending.
pub(super) struct Usage {
    /// The tool, then those that do its work under flags of their own, with `|` between them.
    tools: &'static str,
    /// Flags that say what is judged, or how strictly.
    copied: &'static str,
    /// Flags that only report, hurry or mend. Leaving them out is no news.
    immaterial: &'static str,
    pub runs_tests: bool,
    pub is_python: bool,
}

/// Immaterial to every tool.
const COMMON: &str =
    "-- -q -qq -v -vv -vvv --quiet --verbose --color= --check --diff --no-cache --cache-dir=";
/// Their value is a file, without which the tool would not start.
const FILE_FLAGS: &str = "-c --config --config-file --rcfile --settings-path --settings-file \
    --start-directory --top-level-directory";

const PYTHON_LINTER: Usage =
    Usage { tools: "", copied: "", immaterial: "", runs_tests: false, is_python: true };

pub(super) const RUFF: Usage = Usage {
    tools: "ruff check",
    copied: "--select= --extend-select= --ignore= --extend-ignore= --per-file-ignores= \
        --extend-per-file-ignores= --exclude= --extend-exclude= --force-exclude --config= --isolated \
        --line-length= --target-version= --preview --no-preview",
    immaterial: "--fix --no-fix --unsafe-fixes --show-fixes --exit-non-zero-on-fix --output-format= \
        --statistics --show-source",
    ..PYTHON_LINTER
};
pub(super) const RUFF_FORMAT: Usage = Usage { tools: "ruff format", ..RUFF };
pub(super) const BLACK: Usage = Usage {
    tools: "black",
    copied: "-l= --line-length= -t= --target-version= -S --skip-string-normalization -C \
        --skip-magic-trailing-comma --preview --exclude= --extend-exclude= --force-exclude= --config=",
    immaterial: "--color --safe --fast",
    ..PYTHON_LINTER
};
pub(super) const ISORT: Usage = Usage {
    tools: "isort",
    copied: "--profile= -l= --line-length= -s= --skip= --skip-glob= --filter-files --settings-path= \
        --settings-file=",
    immaterial: "--color -c --check-only --df",
    ..PYTHON_LINTER
};
pub(super) const FLAKE8: Usage = Usage {
    tools: "flake8",
    copied: "--select= --extend-select= --ignore= --extend-ignore= --per-file-ignores= --exclude= \
        --extend-exclude= --max-line-length= --max-complexity= --config= --isolated",
    immaterial: "--count --statistics --show-source --format= -j= --jobs=",
    ..PYTHON_LINTER
};
pub(super) const PYLINT: Usage = Usage {
    tools: "pylint",
    copied: "-d= --disable= -e= --enable= -E --errors-only --fail-under= --ignore= --ignore-paths= \
        --ignore-patterns= --max-line-length= --recursive= --rcfile=",
    immaterial: "-j= --jobs= -f= --output-format= -r= --reports= -s= --score=",
    ..PYTHON_LINTER
};
pub(super) const MYPY: Usage = Usage {
    tools: "mypy",
    copied: "-p= --package= -m= --module= --config-file= --exclude= --python-version= --platform= \
        --follow-imports= --disable-error-code= --enable-error-code= --ignore-missing-imports \
        --strict* --allow-* --disallow-* --warn-* --no-warn-* --no-strict-* --implicit-* \
        --no-implicit-* --check-untyped-defs --namespace-packages --no-namespace-packages \
        --explicit-package-bases --scripts-are-modules --no-site-packages",
    immaterial: "--show-* --hide-* --pretty --install-types --non-interactive --no-incremental \
        --no-error-summary --junit-xml=",
    ..PYTHON_LINTER
};
pub(super) const PYTEST: Usage = Usage {
    tools: "pytest|unittest|django test|manage.py test",
    copied: "-m= -k= --ignore= --ignore-glob= --deselect= --doctest-modules --doctest-glob= \
        --import-mode= -c=",
    immaterial: "--cov= --cov-report= --cov-config= --cov-append --cov-branch --no-cov -x -s -l -r= \
        --tb= --maxfail= --durations= --junitxml= --junit-xml= -n= --numprocesses= --dist= \
        --basetemp= --showlocals --capture= --strict-markers --strict-config",
    runs_tests: true,
    is_python: true,
};
pub(super) const UNITTEST: Usage = Usage {
    tools: "unittest|pytest|django test|manage.py test|nose2|nosetests",
    copied: "-s= --start-directory= -p= --pattern= -t= --top-level-directory= -k=",
    immaterial: "-b --buffer -c --catch -f --failfast --locals --durations=",
    ..PYTEST
};
pub(super) const DJANGO: Usage = Usage {
    tools: "manage.py test|django test|pytest|unittest",
    copied: "--settings= -p= --pattern= -t= --top-level-directory= -k= --tag= --exclude-tag=",
    immaterial: "-v= --verbosity= --noinput --no-input --parallel= --keepdb --failfast -b --buffer \
        --timing --durations= --force-color --no-color",
    ..PYTEST
};
/// Short and long, in the order in which `unittest discover` also takes them as operands.
const DISCOVERY: [(&str, &str); 3] =
    [("-s", "--start-directory"), ("-p", "--pattern"), ("-t", "--top-level-directory")];

const OTHER_LINTER: Usage = Usage { is_python: false, ..PYTHON_LINTER };
const CARGO_IMMATERIAL: &str = "--locked --frozen --offline --release --no-fail-fast --nocapture \
    --message-format= -j= --jobs= --workspace --all --all-targets -D= --deny= -W= -p= --package=";

pub(super) const CARGO_FMT: Usage = Usage {
    tools: "cargo fmt|rustfmt",
    copied: "--all -p= --package=",
    immaterial: CARGO_IMMATERIAL,
    ..OTHER_LINTER
};
pub(super) const CLIPPY: Usage = Usage {
    tools: "cargo clippy",
    copied: "--workspace --all -p= --package= --exclude= --all-features --no-default-features -F= \
        --features= --all-targets --lib --bins --tests --examples --no-deps -A= --allow= -W= --warn= \
        -D= --deny=",
    immaterial: CARGO_IMMATERIAL,
    ..OTHER_LINTER
};
pub(super) const CARGO_TEST: Usage = Usage {
    tools: "cargo test|cargo nextest|cargo llvm-cov|cargo tarpaulin|cargo insta test",
    copied: "--exclude= --all-features --no-default-features -F= --features= --lib --bins --tests \
        --skip= --test-threads=",
    immaterial: CARGO_IMMATERIAL,
    runs_tests: true,
    is_python: false,
};
pub(super) const GO_VET: Usage =
    Usage { tools: "go vet|golangci-lint run", copied: "-tags=", ..OTHER_LINTER };
pub(super) const GO_TEST: Usage = Usage {
    tools: "go test|gotestsum|ginkgo",
    copied: "-tags= -short -skip= -vet= -p=",
    immaterial: "-cover -coverprofile= -covermode= -coverpkg= -json -count= -timeout= -failfast \
        -shuffle= -parallel= -bench= -benchmem",
    runs_tests: true,
    is_python: false,
};

/// A command's arguments, sorted out.
#[derive(Default)]
pub(super) struct Words {
    pub flags: Vec<Flag>,
    pub operands: Vec<String>,
    /// Words after an unknown flag, which may be its value.
    pub doubtful: Vec<String>,
    pub omitted: Vec<String>,
}

impl Words {
    fn spell_out_discovery(&mut self) {
        for (flag, _) in &mut self.flags {
            if let Some((_, long)) = DISCOVERY.iter().find(|(short, _)| short == flag) {
                *flag = (*long).to_owned();
            }
        }
        if self.operands.first().is_some_and(|word| word == "discover") {
            for ((_, flag), value) in DISCOVERY.iter().zip(self.operands.drain(..).skip(1)) {
                match has_variable(&value) {
                    true => self.omitted.push((*flag).to_owned()),
                    false => self.flags.push(((*flag).to_owned(), Some(value))),
                }
            }
        }
    }
}

impl Usage {
    pub(super) fn name(&self) -> &'static str {
        self.tools.split('|').next().unwrap_or_default()
    }

    pub(super) fn is_run_by(&self, command: &OwnCommand) -> bool {
        self.tools.split('|').any(|tool| tool == command.tool)
    }

    pub(super) fn is_django(&self) -> bool {
        self.name() == DJANGO.name()
    }

    /// Whether it names tests by their modules, as in `tests.test_cart.CartTest`.
    pub(super) fn takes_labels(&self) -> bool {
        self.is_django() || self.name() == UNITTEST.name()
    }

    pub(super) fn names_a_file(&self, flag: &str) -> bool {
        FILE_FLAGS.split(' ').any(|known| known == flag)
    }

    /// A path below the project, as the tool takes it.
    pub(super) fn spell(&self, path: &str, is_file: bool) -> String {
        match (self.name().starts_with("go ") && !is_file, path) {
            (true, "") => "./...".to_owned(),
            (true, _) => format!("./{path}/..."),
            (false, "") => ".".to_owned(),
            (false, _) if path.starts_with(['-', '@']) => format!("./{path}"),
            (false, _) => path.to_owned(),
        }
    }

    pub(super) fn read(&self, command: &OwnCommand) -> Words {
        let mut found = Words::default();
        if command.tool != self.name() && !(self.is_django() && command.tool == "django test") {
            return found;
        }
        let mut words = command.arguments.iter().peekable();
        while let Some(word) = words.next() {
            if !word.starts_with('-') {
                // A variable by itself most often holds more flags, or nothing.
                let is_extra = word.starts_with('$') && !word.contains(['/', '(']);
                if !is_extra && !self.name().starts_with("cargo") {
                    found.operands.push(word.clone());
                }
                continue;
            }
            let (flag, joined) = self.split(word);
            let next = || words.next_if(|next| !next.starts_with('-')).cloned();
            let Some((is_copied, takes_value)) = self.look_up(flag) else {
                found.doubtful.extend(joined.is_none().then(next).flatten());
                found.omitted.push(flag.to_owned());
                continue;
            };
            let value = joined.map(str::to_owned).or_else(|| takes_value.then(next).flatten());
            let is_fixed = match &value {
                Some(value) => takes_value && !value.is_empty() && !has_variable(value),
                None => !takes_value && !has_variable(flag),
            };
            if is_copied && is_fixed {
                found.flags.push((flag.to_owned(), value));
            } else if is_copied {
                found.omitted.push(flag.to_owned());
            }
        }
        if self.takes_labels() {
            found.spell_out_discovery();
        }
        found
    }

    /// A flag, and the value that is joined to it as in `--ignore=a` or `-Dwarnings`.
    fn split<'w>(&self, word: &'w str) -> (&'w str, Option<&'w str>) {
        let is_short = !self.name().starts_with("go ") && !word.starts_with("--");
        let short = word.split_at_checked(2).filter(|(flag, value)| {
            is_short && !value.is_empty() && self.look_up(flag).is_some_and(|(_, valued)| valued)
        });
        match short.or_else(|| word.split_once('=')) {
            Some((flag, value)) => (flag, Some(value.trim_start_matches('='))),
            None => (word, None),
        }
    }

    /// Whether the flag is copied, and whether it takes a value.
    fn look_up(&self, flag: &str) -> Option<(bool, bool)> {
        let fits = |known: &&str| match known.strip_suffix('*') {
            Some(start) => flag.starts_with(start),
            None => known.trim_end_matches('=') == flag,
        };
        let lists = [(true, self.copied), (false, self.immaterial), (false, COMMON)];
        lists.into_iter().find_map(|(is_copied, list)| {
            Some((is_copied, list.split_whitespace().find(fits)?.ends_with('=')))
        })
    }
}

/// The `$` that ends a pattern is none.
fn has_variable(word: &str) -> bool {
    word.split('$').skip(1).any(|after| !after.is_empty() && !after.starts_with([')', '|']))
}
