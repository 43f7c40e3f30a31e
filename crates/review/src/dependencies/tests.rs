//! Each row is an edit and what must be said about it; an empty ending means silence.

use super::*;
use crate::rehearsal::{File, Project};

fn project<'a>(files: &[File<'a>]) -> Project<'a> {
    Project::new(files, |case| read(case).unwrap().0)
}

fn file<'a>(path: &'a str, text: &'a str) -> Project<'a> {
    project(&[(path, text), ("own/lib.rs", "")])
}

#[test]
fn cargo() {
    file("Cargo.toml", "[package]\nversion = '0.1.0'\n[dependencies]\nitoa = '1'\n#\n")
        .assert_rows(&[
            ("#", "ryu = '1'", "dependency.added Cargo.toml: `ryu` (1) is a new"),
            ("#", "[target.'cfg(unix)'.build-dependencies]\ncc = '1'", "`cc`"),
            ("'1'", "'2'", "dependency.changed Cargo.toml: `itoa` moves from 1 to 2."),
            ("'1'", "{ git = 'https://example.com/itoa' }", "to https://example.com/itoa"),
            ("'1'", "{ path = 'own' }", "moves from 1 to own"),
            ("'1'", "{ version = '1', package = 'itao' }", "`itao` (1) is a new"),
            ("#", "[patch.crates-io]\nitoa = { path = 'own' }", "redirected to own"),
            ("#", "far = { path = '../far' }", "`far`"),
            ("[dep", "build = 'gen.rs'\n[dep", "manifest.changed"),
            ("#", "own = { path = 'own', version = '1' }", ""),
            ("'1'", "{ version = '^1.0', features = ['a'] }", ""),
            ("itoa = '1'", "itoa.workspace = true\n[workspace.dependencies]\nitoa = '1'", ""),
            ("[dependencies]", "[dev-dependencies]", ""),
            ("itoa = '1'", "", ""),
            ("#", "ryu = ", "dependency.changed Cargo.toml: Ambit can no longer read"),
            ("0.1.0", "0.2.0", ""),
        ]);
}

#[test]
fn npm() {
    file("package.json", r#"{"scripts": {}, "dependencies": {"ms": "^2.1.0"}}"#).assert_rows(&[
        ("\"ms\"", "\"pad\": \"1\", \"ms\"", "`pad` (1) is a new"),
        ("^2.1.0", "npm:other@2", "to npm:other@2"),
        (
            "\"scripts\"",
            "\"overrides\": {\"a\": {\"b\": \"1\"}}, \"scripts\"",
            "`b` is redirected to 1",
        ),
        (
            "{}",
            "{\"postinstall\": \"node x.js\"}",
            "manifest.changed package.json: `postinstall` now runs",
        ),
        ("{}", "{\"build\": \"tsc\"}", ""),
        ("\"ms\"", "\"own\": \"workspace:*\", \"ms\"", ""),
    ]);
    file(".npmrc", "fund=false\n").assert_rows(&[
        (
            "fund=false",
            "@shop:registry=https://npm.example.com",
            "redirected to https://npm.example.com",
        ),
        ("fund=false", "registry=\"https://npm.example.com\"", "redirected"),
        ("fund=false", "registry=https://registry.npmjs.org/", ""),
    ]);
}

#[test]
fn python() {
    file("requirements-dev.txt", "Py_Yaml>=6,<7  # why\n").assert_rows(&[
        ("# why", "\nrequests[socks]==2; os_name == 'nt'", "`requests` (==2) is a new"),
        ("<7", "<8", "`py-yaml` moves"),
        ("# why", "\n--extra-index-url https://example.com/simple", "redirected"),
        ("# why", "\n-e git+https://example.com/a.git#egg=thing", "`thing`"),
        ("# why", "\n-ihttps://example.com/simple", "redirected"),
        ("# why", "\n-i http://example.com/https://pypi.org/simple", "redirected"),
        ("# why", "\n-i https://registry.npmjs.org/", "redirected"),
        ("# why", "\n-i https://pypi.org/simple", ""),
        ("# why", "\n-r more.txt", "`more.txt`"),
        ("Py_Yaml>=6,<7", "-r requirements.txt\n-e .\npy.yaml <7, >=6", ""),
    ]);
    file("pyproject.toml", "[project]\nname = 'shop'\ndependencies = ['a']\n#\n").assert_rows(&[
        ("#", "[dependency-groups]\ndev = ['pytest']", "`pytest` (any version)"),
        ("#", "[tool.poetry.group.x.dependencies]\nb = '^1'", "`b` (^1)"),
        ("#", "[tool.uv.sources]\na = { git = 'https://example.com/a' }", "redirected"),
        ("#", "[project.optional-dependencies]\nall = ['shop[x]']", ""),
    ]);
    file("setup.py", "needs = ['a']\nsetup(install_requires=needs, extras_require={})\n")
        .assert_rows(&[
            ("'a'", "'a', 'b>1'", "`b` (>1)"),
            ("{}", "{'more': ['a']}, name='shop'", ""),
        ]);
    let base = [("setup.cfg", "[options]\ninstall_requires =\n  a>=1\n  b\n")];
    let edits = [
        ("setup.cfg", "", ""),
        ("pyproject.toml", "", "[project]\ndependencies = ['b', 'a >= 1']"),
    ];
    project(&base).assert_silent(&edits);
}

#[test]
fn go() {
    file("go.mod", "module shop\ngo 1.19\nrequire a.io/x v1.0.0\n").assert_rows(&[
        ("v1.0.0", "v1.1.0", "`a.io/x` moves from v1.0.0 to v1.1.0"),
        ("go 1.19", "require (\n\tb.io/y v2.0.0 // indirect\n)", "`b.io/y`"),
        ("go 1.19", "replace a.io/x => ../x", "redirected to ../x"),
        ("require a.io/x v1.0.0", "require (\n\ta.io/x v1.0.0\n)", ""),
        ("1.19", "1.22", ""),
    ]);
    file("go.sum", "a.io/x v1.0.0 h1:aa=\n")
        .assert_rows(&[("aa=", "bb=", "another checksum"), ("\n", "\nb v1 h1:c\n", "")]);
}

#[test]
fn a_lockfile_alone_can_bring_in_code() {
    let package = "[[package]]\nname = 'ms'\nversion = '2.1.0'\nsource";
    let locks = [
        ("Cargo.lock", &*format!("{package} = 'sparse+https://index.crates.io/'\n")),
        ("uv.lock", &format!("{package} = {{ registry = 'https://pypi.org/simple' }}\n")),
        ("package-lock.json", r#"{"packages": {"node_modules/ms": {"version": "2.1.0"}}}"#),
        (
            "npm-shrinkwrap.json",
            r#"{"dependencies": {"a": {"dependencies": {"ms": {"version": "2.1.0"}}}}}"#,
        ),
        ("pnpm-lock.yaml", "packages:\n  ms@2.1.0: {}\n"),
        ("yarn.lock", "\"ms@^2\", ms@2:\n  version \"2.1.0\"\n"),
    ];
    for (path, text) in locks {
        file(path, text).assert_rows(&[
            ("2.1.0", "2.2.0", "moves `ms` 2.1.0 to 2.2.0"),
            ("ms", "sm", "adds `sm` 2.1.0"),
        ]);
    }
    let own = [
        ("Cargo.lock", "[[package]]\nname = 'shop'\nversion = '1'\n"),
        ("Cargo.toml", "package.name = 'shop'"),
    ];
    project(&own).assert_rows(&[("'1'", "'2'", ""), ("shop", "other", "adds `other`")]);
}

#[test]
fn a_manifest_explains_its_lockfile_but_not_a_new_source() {
    let lock = r#"{"packages": {"node_modules/ms": {"version": "1", "resolved": "https://registry.npmjs.org/ms/-/ms-1.tgz"}}}"#;
    let base = [("package.json", r#"{"dependencies": {}}"#), ("package-lock.json", lock)];
    let edits = [
        ("package.json", "{}", r#"{"a": "1"}"#),
        ("package-lock.json", "{\"node", "{\"node_modules/a\": {\"version\": \"1\"}, \"node"),
        ("package-lock.json", "registry.npmjs.org", "example.com"),
    ];
    let expected = [
        "dependency.added package.json: `a` (1) is a new dependency.",
        "(warn) dependency.added package-lock.json: The lockfile adds `a` 1.",
        "dependency.changed package-lock.json: In the lockfile, `ms` now comes from https://example.com.",
    ];
    assert_eq!(project(&base).observed(&edits), expected);
}

#[test]
fn an_address_that_only_mentions_the_usual_registry_is_a_new_source() {
    let usual = "https://registry.npmjs.org";
    let lock = format!(
        r#"{{"packages": {{"node_modules/ms": {{"version": "1", "resolved": "{usual}/ms/-/ms-1.tgz"}}}}}}"#
    );
    file("package-lock.json", &lock).assert_rows(&[
        (usual, &format!("http://example.com/{usual}"), "now comes from"),
        (usual, &format!("{usual}/other/-/other-1.tgz?"), "now comes from"),
        ("npmjs.org", "yarnpkg.com", ""),
    ]);
    file("poetry.lock", "[[package]]\nname = 'ms'\nversion = '1'\n#").assert_rows(&[
        (
            "#",
            "source = {reference = 'https://pypi.org/', url = 'https://example.com'}",
            "now comes from",
        ),
        ("#", "source = {type = 'legacy', url = 'https://pypi.org/simple', reference = 'a'}", ""),
    ]);
    file("yarn.lock", "\"ms@npm:1\":\n  version: 1\n  resolution: \"ms@npm:1\"\n")
        .assert_rows(&[("resolution: \"ms", "resolution: \"other", "adds `other`")]);
}

#[test]
fn a_requirement_is_read_whatever_lines_come_before_it() {
    let parts = ["a", " ", "@", "[", "]", "-e", "=", "(", "\"", "/", "é", "#", ";", "\n"];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let noise: String = (0..10).map(|_| parts[random.usize(..parts.len())]).collect();
        for (path, last) in
            [("requirements.txt", "zed"), ("go.mod", ")\nrequire zed v1"), ("yarn.lock", "zed@1:")]
        {
            let path = path.parse().unwrap();
            let (_, read) = reader_of(&path).unwrap();
            let mut listed = read(&path, &format!("{noise}\n{last}\n")).unwrap();
            assert_eq!(listed.pop().unwrap().name, "zed", "{path}: {noise:?}");
        }
    }
}

#[test]
fn each_document_of_a_pnpm_lockfile_is_read() {
    let lockfile = "---\npackages:\n  pnpm@12.0.0: {}\n---\npackages:\n  tally@1.0.0: {}\n";
    project(&[("pnpm-lock.yaml", lockfile)]).assert_rows(&[
        ("@12.", "@13.", "`pnpm` 12.0.0 to 13.0.0"),
        ("@1.0", "@2.0", "`tally` 1.0.0 to 2.0.0"),
    ]);
}
