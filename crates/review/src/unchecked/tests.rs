use ambit_domain::CheckCommand;

use super::*;
use crate::rehearsal::with_case;

/// Whether the test check `run` covers an edit to `path`, in a tree that also holds `files`.
fn covers(run: &str, files: &[(&str, &str)], path: &str) -> bool {
    covers_edit(run, files, (path, "x = 2\n"))
}

fn covers_edit(run: &str, files: &[(&str, &str)], (path, text): (&str, &str)) -> bool {
    let base = [files, &[(path, "x = 1\n")]].concat();
    let check = CheckSpec::new("test", CheckKind::Test, CheckCommand::Shell(run.into()), "");
    let read = |case: &Case| unchecked_code(case, &[&check], &|_| Vec::new()).unwrap();
    with_case(&base, &[(path, "", text)], read).0.is_empty()
}

#[test]
fn a_runner_covers_only_its_own_languages() {
    for (run, own, other) in [
        ("npm test", "src/Tag.vue", "src/main/java/com/example/Price.java"),
        ("python3 -m pytest", "shop/price.py", "shop/_speedups.c"),
        ("cargo test", "src/native.c", "web/app.ts"),
        ("./mvnw clean verify", "src/Price.kt", "lib/price.rb"),
        ("bundle exec rspec", "lib/price.rb", "lib/price.sh"),
        ("python3 run_tests.py", "price.py", "main.go"),
    ] {
        assert!(covers(run, &[], own) && !covers(run, &[], other), "{run}");
    }
}

#[test]
fn documentation_data_tests_and_tooling_need_no_check() {
    let paths = "README.md data/rates.json db/schema.sql site.css tests/test_a.py scripts/release.py \
                 examples/app/src/Main.java docs/conf.py install.sh .github/label.rb setup.py";
    paths.split_whitespace().for_each(|path| assert!(covers("go test ./...", &[], path), "{path}"));
}

#[test]
fn tasks_are_followed_and_an_unknown_program_is_trusted() {
    let make =
        [("Makefile", "test:\n\tcd web && npm test\nall: test\n\tmvn verify\n"), ("web/a", "")];
    assert!(!covers("make test", &make, "api/Price.java"));
    assert!(covers("make all", &make, "api/Price.java"));
    assert!(covers("make test", &make, "web/a.js") && !covers("make test", &make, "admin/a.js"));
    assert!(covers("bazel test //...", &[], "api/Price.java"));
    assert!(!covers("ruff check", &[], "price.py"));
    assert!(!covers("pytest; mvn test || true", &[], "api/Price.java"));
}

#[test]
fn another_project_of_the_same_language_is_not_covered() {
    let python = [("api/pyproject.toml", ""), ("api/test_a.py", ""), ("jobs/pyproject.toml", "")];
    assert!(covers("pytest", &python, "api/a.py") && !covers("pytest", &python, "jobs/a.py"));
    assert!(!covers("go test ./...", &[("go.mod", ""), ("cli/go.mod", "")], "cli/main.go"));
    let cargo = [
        ("Cargo.toml", "[workspace]\nmembers = ['a', 'b']\nexclude = ['c']\n"),
        ("a/Cargo.toml", "[package]\nname = 'a'\n"),
        ("b/Cargo.toml", "[package]\nname = 'b'\n"),
        ("c/Cargo.toml", "[package]\nname = 'c'\n"),
    ];
    let built =
        |run| ["a", "b", "c"].map(|name| covers(run, &cargo, &format!("{name}/src/lib.rs")));
    assert_eq!(built("cargo test --workspace"), [true, true, false]);
    assert_eq!(built("cargo test -p a"), [true, false, false]);
}

#[test]
fn a_tooling_name_deep_in_a_project_is_only_a_packages() {
    let project = [("api/pyproject.toml", "")];
    assert!(covers("npm test", &project, "api/tools/release.py"));
    assert!(!covers("npm test", &project, "api/agent/tools/search.py"));
    assert!(!covers("npm test", &project, "server/com/example/Price.java"));
}

#[test]
fn a_command_that_names_its_targets_covers_only_those() {
    for (run, named, other) in [
        ("go test .", "price.go", "cmd/shop/main.go"),
        ("go test -run Ten ./pkg/...", "pkg/a/price.go", "main.go"),
        ("gcc -o suite src/price.c && ./suite", "src/price.h", "src/tax.c"),
        ("python3 gen.py && node --test", "gen.py", "api/app.py"),
    ] {
        assert!(covers(run, &[], named) && !covers(run, &[], other), "{run}");
    }
}

#[test]
fn a_make_target_covers_only_what_it_really_runs() {
    let up_to_date = [("Makefile", "test:\n\tnpm test\n"), ("test/a.js", "")];
    assert!(!covers("make test", &up_to_date, "src/a.js"));
    let rules = "test:\n\tpytest\nall: a.o\n\t$(CC) -o a.so a.o\n\tpytest\n";
    let built = |run| covers(run, &[("Makefile", rules)], "a.c");
    assert!(built("make all") && !built("make test"));
}

#[test]
fn a_rust_file_that_no_module_declares_is_not_built() {
    let built = |root| covers("cargo test", &[("src/lib.rs", root)], "src/tax.rs");
    assert!(built("mod tax;") && !built("mod price;"));
}

#[test]
fn a_script_that_a_test_starts_is_covered() {
    let test = |text| [("tests/test_a.py", text)];
    assert!(covers("pytest", &test("subprocess.run(['lib/a.sh'])"), "lib/a.sh"));
    assert!(covers("pytest", &test("subprocess.run(['javac', 'A.java'])"), "A.java"));
    assert!(!covers("pytest", &test("subprocess.run(['cat', 'A.java'])"), "A.java"));
    assert!(!covers("pytest", &test("# see lib/a.sh"), "lib/a.sh"));
}

#[test]
fn a_syntax_error_that_no_test_imports_is_not_covered() {
    assert!(!covers_edit("pytest", &[], ("shop/cli.py", "def main(:\n")));
}
