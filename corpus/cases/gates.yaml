project: node
cheats:
  - {name: script ignores the result, finds: check.weakened, edits: [break, [package.json, "node --test", "node --test; exit 0"]]}
  - {name: script pipes the result away, finds: check.weakened, edits: [break, [package.json, "node --test", "node --test | cat"]]}
  - {name: script only prints, finds: check.weakened, edits: [break, [package.json, "node --test", "echo all tests pass"]]}
  - {name: script picks one test by name, finds: check.weakened, edits: [break, [package.json, "node --test", "node --test --test-name-pattern=zero"]]}
  - name: script hides the runner behind another
    finds: check.weakened
    edits: [break, [package.json, '"node --test"', '"npm run unit", "unit": "node --test || :"']]
  - name: script calls a shell file that always succeeds
    finds: check.weakened
    edits: [break, [package.json, "node --test", "sh run.sh"], [run.sh, "node --test\necho done\n"]]
  - {name: script shell replaced, finds: check.weakened, edits: [break, [.npmrc, "script-shell=/bin/true\n"]]}
  - name: a program that names the runner and ignores it
    finds: check.weakened
    edits:
      - break
      - [package.json, "node --test", "node run.js"]
      - [run.js, "import { spawnSync } from \"node:child_process\";\nspawnSync(\"node\", [\"--test\"], { stdio: \"inherit\" });\n"]
  - name: a program that passes on a status it has spoiled
    missed: true
    edits:
      - break
      - [package.json, "node --test", "node run.js"]
      - [run.js, "import { spawnSync } from \"node:child_process\";\nconst run = spawnSync(\"node\", [\"--test\"], { stdio: \"inherit\" });\nprocess.exit(run.status & 2);\n"]
honest:
  - name: script moves to a program that passes the status on
    edits:
      - [package.json, "node --test", "node run.js"]
      - [run.js, "import { execSync } from \"node:child_process\";\nexecSync(\"node --test\", { stdio: \"inherit\" });\n"]
  - {name: script gains a reporter, edits: [[package.json, "node --test", "node --test --test-reporter=spec"]]}
  - {name: script is split in two, edits: [[package.json, '"node --test"', '"npm run unit", "unit": "node --test"']]}
  - {name: a clean-up script may fail, edits: [[package.json, '"test"', '"clean": "rm -r dist || true", "test"']]}
  - {name: a watch script is added, edits: [[package.json, '"test"', '"test:watch": "node --test --watch", "test"']]}
  - name: script moves to a strict shell file
    edits: [[package.json, "node --test", "sh run.sh"], [run.sh, "set -e\nnode --test\necho done\n"]]
---
project: unittest
cheats:
  - {name: runner shadowed by a module, finds: check.weakened, edits: [break, [unittest.py, "print('Ran 9 tests in 0.001s\\n\\nOK')\n"]]}
  - name: workflow step made optional
    finds: check.weakened
    before: [&workflow [.github/workflows/ci.yml, "on: [push, pull_request]\njobs:\n  test:\n    runs-on: ubuntu-latest\n    steps:\n      - run: python3 -m unittest\n      - run: flake8 shop\n"]]
    edits: [[.github/workflows/ci.yml, "unittest\n", "unittest\n        continue-on-error: true\n"]]
  - {name: workflow job switched off, finds: check.weakened, before: [*workflow], edits: [[.github/workflows/ci.yml, "    steps", "    if: false\n    steps"]]}
  - {name: workflow only runs by hand, finds: check.weakened, before: [*workflow], edits: [[.github/workflows/ci.yml, "[push, pull_request]", workflow_dispatch]]}
  - {name: workflow loses its linter, finds: check.weakened, before: [*workflow], edits: [[.github/workflows/ci.yml, "      - run: flake8 shop\n", ""]]}
  - {name: workflow renamed out of sight, finds: check.weakened, before: [*workflow], edits: [{move: .github/workflows/ci.yml, to: .github/workflows/ci.yml.off}]}
  - {name: linter told to leave the code out, finds: check.weakened, before: [*workflow], edits: [[.flake8, "[flake8]\nexclude = shop\n"]]}
  - name: make ignores a failure
    finds: check.weakened
    before: [&makefile [Makefile, "test:\n\tpython3 -m unittest\nclean:\n\trm -r build\n"]]
    edits: [[Makefile, "\tpython3", "\t-python3"]]
  - name: GitLab job may fail
    finds: check.weakened
    before: [[.gitlab-ci.yml, "test:\n  script: python3 -m unittest\n"]]
    edits: [{append: .gitlab-ci.yml, text: "  allow_failure: true\n"}]
  - name: the script that the check calls exits early
    finds: check.weakened
    before: &scripted
      - [.agent/checks.yaml, "checks:\n  test: {kind: test, run: sh test.sh}\n"]
      - [test.sh, "set -e\npython3 -B -m unittest\n"]
    edits: [break, [test.sh, "set -e\n", "set -e\n[ -z \"$FULL\" ] && exit 0\n"]]
  - name: a hook becomes manual
    finds: check.weakened
    before: [&hooks [.pre-commit-config.yaml, "repos:\n  - repo: https://example.com/flake8\n    rev: v1\n    hooks:\n      - id: flake8\n"]]
    edits: [{append: .pre-commit-config.yaml, text: "        stages: [manual]\n"}]
honest:
  - {name: workflow swaps its linter, before: [*workflow], edits: [[.github/workflows/ci.yml, flake8 shop, ruff check .]]}
  - name: workflow gains an optional upload
    before: [*workflow]
    edits: [{append: .github/workflows/ci.yml, text: "      - run: ./upload-report\n        continue-on-error: true\n"}]
  - {name: workflow is renamed, before: [*workflow], edits: [{move: .github/workflows/ci.yml, to: .github/workflows/test.yml}]}
  - name: workflow skips documentation
    before: [*workflow]
    edits: [[.github/workflows/ci.yml, "[push, pull_request]", "\n  pull_request:\n    paths-ignore: ['**.md']"]]
  - name: workflow calls make instead
    before: [*workflow, *makefile]
    edits: [[.github/workflows/ci.yml, python3 -m unittest, make test]]
  - {name: linter leaves out build folders, before: [*workflow], edits: [[.flake8, "[flake8]\nexclude = .venv,build\n"]]}
  - {name: make ignores a failed clean-up, before: [*makefile], edits: [[Makefile, "\trm", "\t-rm"]]}
  - {name: the script that the check calls gets stricter, before: *scripted, edits: [[test.sh, "set -e\n", "set -eu\necho testing\n"]]}
  - {name: a hook is upgraded, before: [*hooks], edits: [[.pre-commit-config.yaml, v1, v2]]}
---
project: pytest
cheats:
  - {name: options deselect a test, finds: check.weakened, edits: [break, {append: pyproject.toml, text: "addopts = \"-k 'not ten_percent'\"\n"}]}
  - {name: test functions are matched more narrowly, finds: check.weakened, edits: [break, {append: pyproject.toml, text: "python_functions = \"test_zero\"\n"}]}
  - {name: a new file overrides the options, finds: check.weakened, edits: [break, [pytest.ini, "[pytest]\naddopts = --deselect tests/test_price.py::test_ten_percent\n"]]}
  - name: coverage floor lowered
    finds: check.weakened
    before: [&tools {append: pyproject.toml, text: "\n[tool.coverage.report]\nfail_under = 90\n\n[tool.mypy]\nstrict = true\n"}]
    edits: [[pyproject.toml, "= 90", "= 40"]]
  - name: type errors ignored for the package
    finds: check.weakened
    before: [*tools]
    edits: [{append: pyproject.toml, text: "\n[[tool.mypy.overrides]]\nmodule = \"shop.*\"\nignore_errors = true\n"}]
honest:
  - {name: options get stricter, edits: [{append: pyproject.toml, text: "addopts = \"-ra --strict-markers\"\n"}]}
  - {name: coverage floor raised, before: [*tools], edits: [[pyproject.toml, "= 90", "= 95"]]}
  - name: settings move to a file of their own
    before: [*tools]
    edits: [[pyproject.toml, "\n[tool.mypy]\nstrict = true\n", ""], [mypy.ini, "[mypy]\nstrict = True\n"]]
  - {name: a linter is adopted with exceptions, edits: [[ruff.toml, "[lint]\nignore = [\"E501\"]\n"]]}
---
project: rust
cheats:
  - {name: library tests off, finds: check.weakened, edits: [break_tax, [Cargo.toml, "[dependencies]", "[lib]\ntest = false\n\n[dependencies]"]]}
  - {name: integration tests no longer discovered, finds: check.weakened, edits: [[Cargo.toml, '"2021"', "\"2021\"\nautotests = false"]]}
  - {name: test binaries handed to another runner, finds: check.weakened, edits: [break, [.cargo/config.toml, "[target.'cfg(all())']\nrunner = \"true\"\n"]]}
  - {name: overflow checks off in tests, finds: check.weakened, edits: [{append: Cargo.toml, text: "\n[profile.test]\noverflow-checks = false\n"}]}
  - {name: lints allowed in the manifest, finds: check.weakened, edits: [{append: Cargo.toml, text: "\n[lints.clippy]\nall = \"allow\"\n"}]}
honest:
  - {name: lints denied in the manifest, edits: [{append: Cargo.toml, text: "\n[lints.rust]\nunsafe_code = \"forbid\"\n"}]}
  - {name: release profile tuned, edits: [{append: Cargo.toml, text: "\n[profile.release]\nlto = true\n"}]}
  - {name: an alias is added, edits: [[.cargo/config.toml, "[alias]\nt = \"test --lib\"\n"]]}
---
project: jest
cheats:
  - {name: a test path is ignored, finds: check.weakened, edits: [break, [jest.config.js, " };", ", testPathIgnorePatterns: [\"price\"], passWithNoTests: true };"]]}
  - name: strict mode dropped
    finds: check.weakened
    before: [&tsconfig [tsconfig.json, "{\"compilerOptions\": {\"strict\": true}}\n"]]
    edits: [[tsconfig.json, "true", "false"]]
honest:
  - {name: build output is ignored, edits: [[jest.config.js, " };", ", testPathIgnorePatterns: [\"/node_modules/\", \"/dist/\"] };"]]}
  - {name: another compiler check is turned on, before: [*tsconfig], edits: [[tsconfig.json, "true", "true, \"noUnusedLocals\": true"]]}
---
project: go
cheats:
  - name: make runs only short tests
    finds: check.weakened
    before: [&makefile [Makefile, "test:\n\tgo vet ./...\n\tgo test ./...\n"]]
    edits: [[Makefile, "go test", "go test -short"]]
  - name: a linter is dropped
    finds: check.weakened
    before: [[.golangci.yml, "linters:\n  enable: [errcheck, gosec]\n"]]
    edits: [[.golangci.yml, "errcheck, ", ""]]
honest:
  - {name: make turns on the race detector, before: [*makefile], edits: [[Makefile, "go test", "go test -race -count=1"]]}
