# yaml-language-server: $schema=../docs/schemas/checks.json
checks:
  fmt:
    kind: format
    run: [cargo, fmt, --all, --check]
  clippy:
    kind: lint
    run: [cargo, clippy, --locked, --workspace, --all-targets, --, -D, warnings]
    prepare: [cargo, fetch, --locked]
    timeout: 20m
  arch:
    kind: lint
    run: [cargo, xtask, arch]
    prepare: [cargo, fetch, --locked]
  test:
    kind: test
    run: [cargo, test, --locked, --workspace]
    prepare: [cargo, fetch, --locked]
    timeout: 30m
  evals:
    kind: custom
    run: [cargo, run, --quiet, --locked, --package, ambit-cli, --, eval, --mutate]
    prepare: [cargo, fetch, --locked]
    when: [.agent/, policies/]
