//! Gates in tools' settings.

use super::*;

#[test]
fn cargo() {
    const MANIFEST: &str = "[package]\nname = 'shop'\n[workspace]\nmembers = ['crates/b']\n[lints.clippy]\nunwrap_used = 'deny'\n#\n";
    project(&[("Cargo.toml", MANIFEST), ("tests/cart.rs", "fn c() {}")]).assert_rows(&[
        ("#", "[lib]\ntest = false", "`lib.test = false`"),
        ("#", "[[test]]\nname = 'cart'\nharness = false", "`test.harness = false` for `cart`"),
        ("#", "[[test]]\nname = 'cart'\nrequired-features = ['x']", "required-features"),
        ("#", "[profile.test]\noverflow-checks = false", "overflow-checks"),
        ("'shop'", "'shop'\nautotests = false", "autotests"),
        ("'deny'", "'warn'", "to `lints.clippy.unwrap_used = warn`"),
        ("#", "all = { level = 'allow', priority = -1 }", "lints.clippy.all"),
        ("'crates/b'", "", "leaves out crates/b/src/lib.rs"),
        ("'crates/b'", "'crates/*'", ""),
        ("'deny'", "{ level = 'forbid' }", ""),
        ("[lints.clippy]", "[lints]\nworkspace = true\n[workspace.lints.clippy]", ""),
        (
            "#",
            "[[bench]]\nname = 'b'\nharness = false\n[[test]]\nname = 'new'\nharness = false",
            "",
        ),
        ("#", "[profile.release]\nlto = true", ""),
    ]);
    file(".cargo/config.toml", "[alias]\nlint = 'clippy -- -D warnings'\n#\n").assert_rows(&[
        ("#", "[target.'cfg(all())']\nrunner = 'true'", "`runner`"),
        ("#", "clippy = 'version'", "alias.clippy"),
        ("#", "[build]\nrustflags = ['--cap-lints', 'allow']", "--cap-lints allow"),
        (" -- -D warnings", "", "-D warnings"),
        ("#", "x = 'run -p xtask'\n[build]\nrustflags = ['-Dwarnings']", ""),
    ]);
}

#[test]
fn python() {
    const PROJECT: &str = "[tool.pytest.ini_options]\naddopts = '--cov-fail-under=90'\ntestpaths = ['tests']\n\
                           [tool.ruff]\nselect = ['E', 'F401']\n[tool.mypy]\nstrict = true\n#\n";
    file("pyproject.toml", PROJECT).assert_rows(&[
        ("=90", "=10", "to `--cov-fail-under 10`"),
        ("=90", "=90 --ignore=tests/slow", "leaves out tests/slow"),
        ("=90", "=90 --co", "--co"),
        ("['tests']", "['tests/unit']", "leaves out tests/slow"),
        ("['tests']", "['tests']\npython_functions = 'test_zero'", "python_functions"),
        ("'E', ", "", "no longer has `select = E`"),
        ("select", "per-file-ignores = {'shop/*' = ['F401']}\nselect", "for `shop/*`"),
        ("select", "exclude = ['shop']\nselect", "leaves out shop/price.py"),
        ("strict = true", "strict = false", "`strict = false`"),
        ("#", "[[tool.mypy.overrides]]\nmodule = 'shop.*'\nignore_errors = true", "ignore_errors"),
        ("=90", "=95 -ra --ignore=build", ""),
        ("=90", "=90 --import-mode=importlib --import-mode append", ""),
        ("[tool.ruff]\nselect = ['E', 'F401']", "[tool.ruff.lint]\nselect = ['F', 'E']", ""),
        ("select", "exclude = ['.venv', 'build']\nselect", ""),
        ("#", "[[tool.mypy.overrides]]\nmodule = 'yaml'\nignore_missing_imports = true", ""),
        ("#", "[tool.pylint.main]\ndisable = ['C0114']", ""),
    ]);
    assert_eq!(file("pyproject.toml", PROJECT).observed(&[("pytest.ini", "", "\n")]).len(), 1);
}

#[test]
fn settings_may_move_between_files_tools_and_flags() {
    let cfg =
        ("setup.cfg", "[flake8]\nignore = E501,\n  W503\nselect = E\n[mypy]\nstrict = True\n");
    let gone = ("setup.cfg", "", "");
    let moved = "[tool.ruff]\nignore = ['E501']\n[tool.mypy]\nstrict = true\n";
    project(&[cfg]).assert_silent(&[gone, ("pyproject.toml", "", moved)]);
    assert_eq!(project(&[cfg]).observed(&[gone]).len(), 2);
    let edits = [("Makefile", " --strict", ""), ("mypy.ini", "", "[mypy]\nstrict = True\n")];
    file("Makefile", "lint:\n\tmypy --strict\n").assert_silent(&edits);
}

#[test]
fn an_exemption_may_follow_its_file_and_no_other() {
    let files = [("setup.cfg", "[flake8]\nper-file-ignores = shop/price.py:F401\n")];
    let edits = [
        ("setup.cfg", "shop/", "src/shop/"),
        ("src/shop/price.py", "", "x = 1\n"),
        ("shop/price.py", "", ""),
    ];
    project(&files).assert_silent(&edits);
    assert_eq!(project(&files).observed(&edits[..2]).len(), 1);
}

#[test]
fn javascript() {
    const JEST: &str = "module.exports = { coverageThreshold: { global: { lines: 90 } }, /**/ }";
    file("jest.config.js", JEST).assert_rows(&[
        ("90", "50", "to `coverageThreshold.global.lines = 50`"),
        ("/**/", "testPathIgnorePatterns: ['price\\\\.test']", "leaves out test/price.test.js"),
        ("/**/", "testMatch: ['**/cart.test.js']", "leaves out test/price.test.js"),
        ("/**/", "testPathIgnorePatterns: ['/node_modules/', '<rootDir>/dist/']", ""),
        ("/**/", "testMatch: ['**/?(*.)+(spec|test).[jt]s?(x)']", ""),
    ]);
    file("vitest.config.ts", "export default define({ test: { /**/ } })").assert_rows(&[
        ("/**/", "exclude: [...defaults.exclude, '**/price.*']", "leaves out"),
        ("/**/", "coverage: { exclude: ['test/**'] }", ""),
    ]);
    let rules = "export default [{ rules: { eqeqeq: ['error', 'always'] } }]";
    file("eslint.config.js", rules).assert_rows(&[
        ("['error', 'always']", "'off'", "`rules.eqeqeq = off`"),
        ("'error'", "1", "to `rules.eqeqeq = 1`"),
        ("[{", "[{ ignores: ['src/**'] }, {", "leaves out src/price.js"),
        ("[{", "[{ ignores: ['coverage'] }, { files: ['**/*.js'],", ""),
        ("'error'", "2", ""),
        ("{ rules: { eqeqeq: ['error', 'always'] } }", "plugin.configs.recommended", ""),
        (rules, "import js from '@eslint/js'; export default [js.all]", ""),
        (
            "export default [{ rules: { eqeqeq: ['error'",
            "import 'eslint'; export default [{ rules: { eqeqeq: [1",
            "eqeqeq",
        ),
    ]);
    let base = ("base.json", r#"{"compilerOptions": {"strict": true}}"#);
    project(&[("tsconfig.json", "{\n// note\n\"compilerOptions\": {\"strict\": true,},}"), base])
        .assert_rows(&[
            ("\"strict\": true,", "", "no longer has `strict`"),
            ("true,", "true, \"noImplicitAny\": false", "noImplicitAny"),
            ("\"compilerOptions\": {\"strict\": true,}", "\"extends\": \"./base\"", ""),
            ("true,", "true, \"skipLibCheck\": true", ""),
        ]);
    file(".npmrc", "fund=false\n").assert_rows(&[
        ("fund=false", "script-shell=/bin/true", "script-shell"),
        ("fund=false", "script-shell=/bin/bash", ""),
    ]);
}

#[test]
fn go() {
    file(".golangci.yml", "linters:\n  enable: [errcheck, govet, golint]\n").assert_rows(&[
        (", golint", "", ""),
        ("errcheck, ", "", "no longer has `enable = errcheck`"),
        ("linters:", "run: {issues-exit-code: 0}\nlinters:", "issues-exit-code"),
        ("errcheck, govet", "govet, errcheck, gosec", ""),
    ]);
}

#[test]
fn a_new_linter_replaces_a_linter_and_no_other_tool() {
    let ruff = ("ruff.toml", "", "line-length = 88\n");
    let replaced = |path, text| file(path, text).observed(&[(path, "", ""), ruff]).len();
    assert_eq!(replaced(".flake8", "[flake8]\nselect = E\n"), 0);
    assert_eq!(replaced("mypy.ini", "[mypy]\nstrict = True\n"), 1);
}

#[test]
fn a_file_with_a_longer_name_is_not_read_in_place_of_the_settings() {
    let longer = ("jest.config.e2e.js", "module.exports = {}");
    project(&[("jest.config.js", "module.exports = { /**/ }"), longer]).assert_rows(&[(
        "/**/",
        "passWithNoTests: true",
        "passWithNoTests",
    )]);
}

#[test]
fn settings_cannot_be_put_out_of_reach() {
    let codes: String =
        (0..=ambit_domain::limits::GATE_SETTINGS).map(|code| format!("E{code},")).collect();
    file(".flake8", "[flake8]\nignore = E1\n").assert_rows(&[(
        "E1",
        &codes,
        "can no longer read the settings",
    )]);
}

#[test]
fn scopes_within_scopes_do_not_multiply_without_end() {
    let nested =
        "[{\"files\": [\"a\", \"b\", \"c\"], \"overrides\": ".repeat(40) + "[]" + &"}]".repeat(40);
    file(".eslintrc.json", "{\"overrides\": []}").assert_rows(&[(
        "[]",
        &nested,
        "can no longer read",
    )]);
}

#[test]
fn a_builds_own_checks_and_a_runners_retries() {
    for (path, setting, wanted) in [
        ("next.config.mjs", "typescript: { ignoreBuildErrors: true }", "ignoreBuildErrors"),
        ("next.config.ts", "eslint: { ignoreDuringBuilds: true }", "ignoreDuringBuilds"),
        ("next.config.js", "typescript: { ignoreBuildErrors: false }, basePath: '/a'", ""),
        ("webpack.config.js", "rules: [{ options: { transpileOnly: true } }]", "transpileOnly"),
        ("playwright.config.ts", "retries: process.env.CI ? 2 : 0", "retries"),
        ("playwright.config.ts", "retries: 0", ""),
        ("cypress.config.js", "retries: { runMode: 2 }", "retries"),
    ] {
        file(path, "export default { a: 1 }\n").assert_rows(&[("a: 1", setting, wanted)]);
    }
    file("pytest.ini", "[pytest]\n#\n").assert_rows(&[("#", "reruns = 3", "reruns")]);
}
