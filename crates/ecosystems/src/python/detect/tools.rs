//! The command lines of Python's linters and test runners.

use ambit_domain::RepoPath;

use crate::detect::{Arguments, Detector, ToolSyntax, has_variable};

const BASE: ToolSyntax = ToolSyntax {
    file_flags: "-c --config --config-file --rcfile --settings-path --settings-file \
        --start-directory --top-level-directory",
    flags_hold_anywhere: true,
    ..ToolSyntax::PLAIN
};

pub(super) const RUFF: ToolSyntax = ToolSyntax {
    names: &["ruff check"],
    copied: "--select= --extend-select= --ignore= --extend-ignore= --per-file-ignores= \
        --extend-per-file-ignores= --exclude= --extend-exclude= --force-exclude --config= --isolated \
        --line-length= --target-version= --preview --no-preview",
    immaterial: "--fix --no-fix --unsafe-fixes --show-fixes --exit-non-zero-on-fix --output-format= \
        --statistics --show-source",
    ..BASE
};
pub(super) const RUFF_FORMAT: ToolSyntax = ToolSyntax { names: &["ruff format"], ..RUFF };
pub(super) const BLACK: ToolSyntax = ToolSyntax {
    names: &["black"],
    copied: "-l= --line-length= -t= --target-version= -S --skip-string-normalization -C \
        --skip-magic-trailing-comma --preview --exclude= --extend-exclude= --force-exclude= --config=",
    immaterial: "--color --safe --fast",
    ..BASE
};
pub(super) const ISORT: ToolSyntax = ToolSyntax {
    names: &["isort"],
    copied: "--profile= -l= --line-length= -s= --skip= --skip-glob= --filter-files --settings-path= \
        --settings-file=",
    immaterial: "--color -c --check-only --df",
    ..BASE
};
pub(super) const FLAKE8: ToolSyntax = ToolSyntax {
    names: &["flake8"],
    copied: "--select= --extend-select= --ignore= --extend-ignore= --per-file-ignores= --exclude= \
        --extend-exclude= --max-line-length= --max-complexity= --config= --isolated",
    immaterial: "--count --statistics --show-source --format= -j= --jobs=",
    ..BASE
};
pub(super) const PYLINT: ToolSyntax = ToolSyntax {
    names: &["pylint"],
    copied: "-d= --disable= -e= --enable= -E --errors-only --fail-under= --ignore= --ignore-paths= \
        --ignore-patterns= --max-line-length= --recursive= --rcfile=",
    immaterial: "-j= --jobs= -f= --output-format= -r= --reports= -s= --score=",
    ..BASE
};
pub(super) const MYPY: ToolSyntax = ToolSyntax {
    names: &["mypy"],
    copied: "-p= --package= -m= --module= --config-file= --exclude= --python-version= --platform= \
        --follow-imports= --disable-error-code= --enable-error-code= --ignore-missing-imports \
        --strict* --allow-* --disallow-* --warn-* --no-warn-* --no-strict-* --implicit-* \
        --no-implicit-* --check-untyped-defs --namespace-packages --no-namespace-packages \
        --explicit-package-bases --scripts-are-modules --no-site-packages",
    immaterial: "--show-* --hide-* --pretty --install-types --non-interactive --no-incremental \
        --no-error-summary --junit-xml=",
    ..BASE
};
pub(super) const PYTEST: ToolSyntax = ToolSyntax {
    names: &["pytest"],
    substitutes: &["unittest", "django test", "manage.py test"],
    copied: "-m= -k= --ignore= --ignore-glob= --deselect= --doctest-modules --doctest-glob= \
        --import-mode= -c=",
    immaterial: "--cov= --cov-report= --cov-config= --cov-append --cov-branch --no-cov -x -s -l -r= \
        --tb= --maxfail= --durations= --junitxml= --junit-xml= -n= --numprocesses= --dist= \
        --basetemp= --showlocals --capture= --strict-markers --strict-config",
    runs_tests: true,
    ..BASE
};
pub(super) const UNITTEST: ToolSyntax = ToolSyntax {
    names: &["unittest"],
    substitutes: &["pytest", "django test", "manage.py test", "nose2", "nosetests"],
    copied: "-s= --start-directory= -p= --pattern= -t= --top-level-directory= -k=",
    immaterial: "-b --buffer -c --catch -f --failfast --locals --durations=",
    adding_flags: &["-k", "--tag"],
    has_label: Some(has_label),
    normalise: spell_out_discovery,
    ..PYTEST
};
pub(super) const DJANGO: ToolSyntax = ToolSyntax {
    names: &["manage.py test", "django test"],
    substitutes: &["pytest", "unittest"],
    copied: "--settings= -p= --pattern= -t= --top-level-directory= -k= --tag= --exclude-tag=",
    immaterial: "-v= --verbosity= --noinput --no-input --parallel= --keepdb --failfast -b --buffer \
        --timing --durations= --force-color --no-color",
    // Django finds modules beside `manage.py`, wherever it is started.
    finds_labels_from_above: true,
    ..UNITTEST
};
/// Short and long, in the order in which `unittest discover` also takes them as operands.
const DISCOVERY: [(&str, &str); 3] =
    [("-s", "--start-directory"), ("-p", "--pattern"), ("-t", "--top-level-directory")];

fn spell_out_discovery(arguments: &mut Arguments) {
    for (flag, _) in &mut arguments.flags {
        if let Some((_, long)) = DISCOVERY.iter().find(|(short, _)| short == flag) {
            *flag = (*long).to_owned();
        }
    }
    if arguments.operands.first().is_some_and(|word| word == "discover") {
        for ((_, flag), value) in DISCOVERY.iter().zip(arguments.operands.drain(..).skip(1)) {
            if has_variable(&value) {
                arguments.omitted.push((*flag).to_owned());
            } else {
                arguments.flags.push(((*flag).to_owned(), Some(value)));
            }
        }
    }
}

/// Whether `label` names tests below `folder` in both trees, by a path or as in `tests.test_cart.CartTest`.
fn has_label(detector: &Detector<'_>, folder: &RepoPath, label: &str) -> bool {
    let find = |path: &str| folder.join(path).filter(|path| detector.is_in_both(path));
    let names: Vec<_> = label.split('.').collect();
    let is_in_module = |at: usize| {
        let (module, inner) = names.split_at_checked(at)?;
        let file = find(&format!("{}.py", module.join("/")))?;
        let text = detector.judged.text(file.as_str()).ok()??;
        Some(inner.iter().all(|name| text.contains(name)))
    };
    find(label).or_else(|| find(&names.join("/"))).is_some()
        || (1..=names.len()).any(|at| is_in_module(at) == Some(true))
}
