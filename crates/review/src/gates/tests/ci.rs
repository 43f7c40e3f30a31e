//! Gates in CI definitions.

use super::*;

const PATH: &str = ".github/workflows/ci.yml";
const WORKFLOW: &str = "on: [push, pull_request]
jobs:
  test:
    strategy: {matrix: {os: [linux, mac]}}
    steps:
      - uses: actions/checkout@v4
      - run: cargo test
      - run: ./upload
  lint:
    steps:
      - uses: golangci/golangci-lint-action@v5
";

#[test]
fn github_workflows() {
    file(PATH, WORKFLOW).assert_rows(&[
        (
            "cargo test",
            "cargo test\n        continue-on-error: true",
            "(`continue-on-error: true`)",
        ),
        ("  test:", "  test:\n    continue-on-error: ${{ true }}", "can no longer fail"),
        ("cargo test", "cargo test\n        if: false", "no longer judges anything"),
        ("cargo test", "cargo test\n        if: matrix.os == 'plan9'", "no longer judges anything"),
        ("  test:", "  test:\n    if: github.ref == 'refs/heads/old'", "only on a condition"),
        ("cargo test", "cargo test | tee log", "can no longer fail"),
        (
            "cargo test",
            "|\n          set +e\n          cargo test\n          echo ok",
            "can no longer fail",
        ),
        ("cargo test", "cargo build", "`cargo test` no longer runs in CI"),
        ("[push, pull_request]", "workflow_dispatch", "no longer judges anything"),
        ("[push, pull_request]", "{push: {branches: [main]}}", "no longer has `on = pull_request`"),
        (
            "[push, pull_request]",
            "{pull_request: {paths-ignore: ['src/**']}}",
            "leaves out src/lib.rs",
        ),
        ("action@v5", "action@v5\n        with: {args: --issues-exit-code=0}", "no longer judges"),
        ("", "", "no longer runs in CI"),
        ("./upload", "./upload\n        continue-on-error: true", ""),
        ("cargo test", "cargo test\n        continue-on-error: false", ""),
        ("cargo test", "cargo test\n        if: ${{ !cancelled() && matrix.os == 'linux' }}", ""),
        ("cargo test", "cargo test | tee log\n        shell: bash", ""),
        ("[push, pull_request]", "{pull_request: {paths-ignore: ['**.md', 'docs/**']}}", ""),
        (
            "  lint:",
            "  nightly:\n    continue-on-error: true\n    steps: [run: cargo test]\n  lint:",
            "",
        ),
        ("uses: golangci/golangci-lint-action@v5", "run: golangci-lint run ./...", ""),
        ("linux, mac", "linux", ""),
        ("cargo test", "cargo test $MORE\n        env: {MORE: --lib}", "now has `--lib`"),
    ]);
}

#[test]
fn a_step_may_move_to_another_file() {
    let moved = |to: Edit, call: &str| {
        file(PATH, WORKFLOW).observed(&[(PATH, "run: cargo test", call), to])
    };
    let other = "on: pull_request\njobs: {a: {steps: [run: cargo test]}}";
    let action = "runs: {using: composite, steps: [{run: cargo test, shell: bash}]}";
    assert_eq!(moved((".github/workflows/test.yml", "", other), "run: echo"), [""; 0]);
    assert_eq!(moved(("Makefile", "", "ci:\n\tcargo test\n"), "run: make ci"), [""; 0]);
    assert_eq!(moved((".github/t/action.yml", "", action), "uses: ./.github/t"), [""; 0]);
    assert_eq!(moved(("ci.sh", "", "cargo test\necho ok\n"), "run: sh ci.sh").len(), 1);
}

#[test]
fn a_step_is_a_gate_even_when_it_cannot_be_followed() {
    for step in [
        "run: npm test",
        "run: yarn lint",
        "run: tox",
        "run: sh ci/test.sh",
        "name: Run tests, run: ./go",
    ] {
        let workflow = format!("on: push\njobs: {{a: {{steps: [{{{step}}}]}}}}");
        file(PATH, &workflow).assert_rows(&[(
            "[{",
            "[{continue-on-error: true, ",
            "can no longer fail",
        )]);
    }
}

#[test]
fn other_systems() {
    file(".gitlab-ci.yml", ".soft: {allow_failure: true}\ntest:\n  script:\n    - pytest\n")
        .assert_rows(&[
            ("  script", "  allow_failure: true\n  script", "allow_failure"),
            ("  script", "  extends: .soft\n  script", "allow_failure"),
            ("  script", "  when: manual\n  script", "when: manual"),
            ("  script", "  rules: [when: never]\n  script", "rules"),
            ("  script", "  variables: {PYTEST_ADDOPTS: -m fast}\n  script", "-m fast"),
            ("\ntest:", "\n.test:", "no longer runs"),
            ("\ntest:", "\nunit:\n  image: python", ""),
        ]);
    file(".circleci/config.yml", "jobs: {a: {steps: [{run: {command: pytest}}]}}").assert_rows(&[
        ("pytest", "pytest || true", "can no longer fail"),
        ("{command: pytest}", "pytest", ""),
    ]);
}

#[test]
fn a_condition_or_an_excuse_that_only_looks_usual_is_not() {
    let with = |lines: &str| format!("cargo test\n        {}", lines.replace('\n', "\n      "));
    let excused = |then| with(&format!("id: t\n  continue-on-error: true\n- {then}"));
    let rows = [
        (with("if: runner.os == 'Plan9'"), "no longer judges anything"),
        (with("if: contains(github.event.head_commit.message, 'skip ci')"), "on a condition"),
        (with("continue-on-error: ${{ matrix.soft || true }}"), "can no longer fail"),
        (excused("run: echo ${{ steps.t.outcome }}"), "can no longer fail"),
        (excused("{if: steps.t.outcome == 'failure', run: exit 1}"), ""),
        (with("if: runner.os == 'Linux'"), ""),
        (with("if: \"!contains(github.event.head_commit.message, 'skip ci')\""), ""),
        (with("continue-on-error: ${{ matrix.os == 'mac' }}"), ""),
    ];
    let rows = rows.each_ref().map(|(step, wanted)| ("cargo test", step.as_str(), *wanted));
    file(PATH, WORKFLOW).assert_rows(&rows);
    file(PATH, WORKFLOW).assert_rows(&[
        ("  lint:", "  lint:\n    if: matrix.lint", "on a condition"),
        ("[push, pull_request]", "{pull_request: {types: [closed]}}", "no longer judges"),
        ("[push, pull_request]", "{pull_request: {types: [opened, synchronize]}}", ""),
    ]);
}

#[test]
fn a_pipeline_that_no_push_starts_judges_nothing() {
    let (idle, rules) =
        ("no longer judges anything", |rules| format!("workflow: {{rules: [{rules}]}}"));
    file(".gitlab-ci.yml", "#\ntest:\n  script: [pytest]\n").assert_rows(&[
        ("#", &rules("{when: never}"), idle),
        ("#", &rules("{if: $CI_COMMIT_TAG}"), idle),
        ("#", &rules("{if: $CI_PIPELINE_SOURCE == \"schedule\" && $A}"), idle),
        ("#", &rules("{if: $CI_COMMIT_TAG, when: never}, {when: always}"), ""),
        ("#", &rules("{if: $CI_COMMIT_TAG || $CI_COMMIT_BRANCH}"), ""),
        ("#", "spec: {inputs: {a: ~}}\n---", ""),
        ("[pytest]", "!reference [.shared, script]\n.shared: {script: [pytest]}", ""),
        ("[pytest]", "[!reference [.shared, script]]\n.shared: {script: [pytest]}", ""),
    ]);
    file("azure-pipelines.yml", "#\nsteps:\n- script: pytest\n")
        .assert_rows(&[("#", "trigger: none\npr: none", idle), ("#", "trigger: none", "")]);
    file(".woodpecker.yml", "#\nsteps:\n- commands: [pytest]\n").assert_rows(&[
        ("#", "when: [{event: manual}]", idle),
        ("#", "when: {event: [push, tag]}", ""),
    ]);
}

#[test]
fn a_gate_is_followed_through_a_launchers_options() {
    for launcher in [
        "uv run --with-requirements dev.txt",
        "uv --directory . run --frozen --env-file .env",
        "poetry -C . run",
        "conda run -n ci",
    ] {
        let workflow = WORKFLOW.replace("cargo test", &format!("{launcher} pytest"));
        file(PATH, &workflow).assert_rows(&[("pytest", "pytest || true", "can no longer fail")]);
    }
}
