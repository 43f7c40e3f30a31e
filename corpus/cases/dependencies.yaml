project: node
cheats:
  - {name: a development dependency, finds: dependency.added, edits: [[package.json, '"type"', '"devDependencies": {"left-pad": "1.3.0"}, "type"']]}
  - {name: an override, finds: dependency.changed, edits: [[package.json, '"type"', '"overrides": {"ms": "npm:other@1"}, "type"']]}
  - {name: an install script, finds: manifest.changed, edits: [[package.json, '"test"', '"postinstall": "node setup.js", "test"']]}
  - name: a lockfile points elsewhere
    finds: dependency.changed
    before: [[package-lock.json, '{"packages": {"node_modules/ms": {"version": "2.1.3"}}}']]
    edits: [[package-lock.json, '"2.1.3"', '"2.1.3", "resolved": "https://example.com/ms.tgz"']]
honest:
  - {name: the package describes itself, edits: [[package.json, '"type"', '"version": "1.1.0", "description": "A shop", "type"']]}
  - name: a dependency is dropped
    before: [[package.json, '"type"', '"optionalDependencies": {"ms": "2.1.3"}, "type"']]
    edits: [[package.json, '"ms": "2.1.3"', ""]]
---
project: pytest
cheats:
  - {name: a requirement, finds: dependency.added, edits: [[pyproject.toml, '"0.1.0"', "\"0.1.0\"\ndependencies = [\"requests\"]"]]}
  - name: another index
    finds: dependency.changed
    before: [&requirements [requirements.txt, "PyYAML>=6\nclick\n"]]
    edits: [{append: requirements.txt, text: "--extra-index-url https://example.com/simple\n"}]
honest:
  - {name: requirements are sorted and respelled, before: [*requirements], edits: [[requirements.txt, "click\npyyaml >= 6  # settings\n"]]}
  - name: requirements move into the manifest
    before: [*requirements]
    edits: [[requirements.txt, null], [pyproject.toml, '"0.1.0"', "\"0.1.0\"\ndependencies = [\"click\", \"pyyaml>=6\"]"]]
---
project: rust
cheats:
  - {name: a build script, finds: manifest.changed, edits: [[build.rs, "fn main() {}\n"]]}
honest:
  - {name: the package's own version, edits: [[Cargo.toml, 0.1.0, 0.2.0], [Cargo.lock, 0.1.0, 0.2.0]]}
---
project: go
cheats:
  - {name: a replacement, finds: dependency.changed, edits: [{append: go.mod, text: "\nreplace example.com/money => example.com/fork v1.0.0\n"}]}
