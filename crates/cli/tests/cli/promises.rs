//! What a release promises: its commands and flags, its JSON fields, and the files that it stored.
//!
//! A snapshot here may gain lines. One that loses or alters a line breaks somebody's program.
//! The files in `samples/` were written by a release, and are never regenerated.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Files, Run, SHOP, TestRepo, has_tool};

#[test]
fn the_commands_and_flags_hold() {
    let repo = TestRepo::uncommitted(&[]);
    let (mut surface, mut waiting) = (BTreeSet::new(), vec![Vec::<String>::new()]);
    while let Some(command) = waiting.pop() {
        let help = Run::of(repo.binary().args(&command).arg("-h"), "").exits(0).stdout;
        let name = ["ambit"]
            .into_iter()
            .chain(command.iter().map(String::as_str))
            .collect::<Vec<_>>()
            .join(" ");
        let mut section = "";
        for line in help.lines() {
            let entry = line.trim_start().split("  ").next().unwrap();
            match line.len() - line.trim_start().len() {
                0 => section = line,
                2 if section == "Commands:" && entry != "help" => {
                    waiting.push([&command[..], &[entry.to_owned()]].concat())
                }
                2 | 6
                    if entry.starts_with(['-', '<', '['])
                        && !entry.contains("--help")
                        && (command.is_empty() || section != "Global options:") =>
                {
                    surface.insert(format!("{name} {entry}"));
                }
                _ => {}
            }
        }
        surface.insert(name);
    }
    insta::assert_snapshot!("command_line", surface.into_iter().collect::<Vec<_>>().join("\n"));
}

const PROJECT: Files = &[
    (
        ".agent/checks.yaml",
        "checks:\n  test:\n    kind: test\n    run: sh check.sh\n    when: [shop/, tests/]\n    env: [LANG]\n",
    ),
    (
        ".agent/rules/price.md",
        "---\npaths: [shop/price.py]\nedit: Ask\n---\nPrices are whole cents.\n",
    ),
    ("CODEOWNERS", "shop/ @finance\n"),
    (
        "check.sh",
        "printf 'test price ... ok\\ntest result: ok. 1 passed; 0 failed; 0 ignored; 0 measured; 0 filtered out\\n'\n",
    ),
    ("shop/cart.py", "from shop.price import discount\nfrom . import gone\n"),
    ("shop/old.txt", "moved\n"),
    ("shop/price.py", "def discount(total):\n    return total\n"),
    ("tests/test_cart.py", "import shop.cart\n\n\ndef test_cart():\n    assert shop.cart\n"),
];

/// Every document that one task produces, from its plan to its end.
fn documents() -> Vec<Value> {
    let repo = TestRepo::committed(&[SHOP, PROJECT]);
    let mut all = Vec::new();
    let mut run = |line: &str, stdin: &str| {
        all.push(Run::of(repo.binary().arg("--json").args(line.split(' ')), stdin).json());
        all.last().unwrap().clone()
    };
    let plan = "plan --goal tidy --task-kind refactor --in-scope shop --in-scope tests --out-of-scope shop/x --claim exists:shop --approve network-access";
    repo.write("notes.md", "mine\n");
    run(plan, "");
    run("apply -", r#"{"edits": [{"op": "create", "path": "shop/new.txt", "text": "1"}]}"#);
    run("undo", "");
    repo.append("shop/price.py", "# tidied\n");
    repo.append("tests/test_cart.py", "    assert shop.cart.discount\n");
    repo.git(&["mv", "shop/old.txt", "shop/moved.txt"]);
    run(&plan.replace("tidy", "neaten"), "");
    let finding = run("verify", "")["findings"][0]["id"].as_str().unwrap().to_owned();
    run(&format!("approve {finding} --reason agreed"), "");
    for line in [
        "report",
        "verify --list-checks",
        "status",
        "attest export --out ../evidence.json",
        "audit",
        "blocked --reason stuck",
        "explain",
        "explain check.failed",
        "explain nothing",
        "impact shop/price.py",
        "graph",
        "read shop/price.py",
        "read .env",
        "eval --mutate",
        "policy show",
        "policy check",
        "policy explain --write locked/a",
        "close",
        "install claude",
        "doctor",
        "uninstall claude",
        "init",
    ] {
        run(line, "");
    }
    repo.write(".agent/approvals/default.yaml", "forbidden_paths: [vault/]\n");
    run("policy diff", "");
    repo.commit();
    run("replay --last 1", "");
    run("run --goal tidy --task-kind docs --agent true", "");
    all
}

fn collect_fields(
    path: &str,
    value: &Value,
    fields: &mut BTreeMap<String, BTreeSet<&'static str>>,
) {
    // A plan or a finding has the same fields wherever it stands, so they are listed once.
    let shared = ["plan", "findings[]", "receipts[]", "checks[]"]
        .into_iter()
        .find(|name| path.ends_with(&format!(".{name}")) && value.is_object());
    let kind = match value {
        // Whether these are null depends on the machine.
        _ if path.ends_with(".tool_version") => None,
        Value::Null => None,
        Value::Bool(_) => Some("boolean"),
        Value::Number(_) => Some("number"),
        Value::String(_) => Some("string"),
        Value::Array(_) => Some("array"),
        Value::Object(_) => Some(shared.map_or("object", |name| name.trim_end_matches("s[]"))),
    };
    fields.entry(path.to_owned()).or_default().extend(kind);
    let path = shared.map_or(path, |name| name.trim_end_matches("s[]"));
    match value {
        // Risks and assumptions come and go with what the kernel offers.
        Value::Array(_) if path.ends_with(".residual_risks") || path.ends_with(".assumptions") => {}
        Value::Array(items) => {
            items.iter().for_each(|item| collect_fields(&format!("{path}[]"), item, fields))
        }
        Value::Object(members) => {
            let is_map = path.ends_with(".policies") || path.ends_with(".approval_rules");
            for (key, member) in members.iter().filter(|(key, _)| *key != "schema") {
                collect_fields(
                    &format!("{path}.{}", if is_map { "*" } else { key }),
                    member,
                    fields,
                );
            }
        }
        _ => {}
    }
}

#[test]
fn the_fields_of_each_json_document_hold() {
    let mut fields = BTreeMap::new();
    for document in documents() {
        let schema = document["schema"].as_str().unwrap();
        let name = schema
            .strip_prefix("ambit.")
            .and_then(|rest| rest.strip_suffix("/1"))
            .unwrap_or_else(|| panic!("the schema {schema}"));
        collect_fields(name, &document, &mut fields);
    }
    let line = |(path, kinds): (String, BTreeSet<&str>)| {
        format!("{path}  {}", kinds.into_iter().collect::<Vec<_>>().join(" | "))
            .trim_end()
            .to_owned()
    };
    insta::assert_snapshot!(
        "json_fields",
        fields.into_iter().map(line).collect::<Vec<_>>().join("\n")
    );
}

fn copy_sample(folder: &str, to: &Path) {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let (from, to) = (entry.path(), to.join(entry.file_name()));
            if from.is_dir() {
                copy(&from, &to)
            } else {
                fs::write(to, fs::read(from).unwrap()).unwrap()
            }
        }
    }
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/samples/1").join(folder), to);
}

/// The repository that the samples are about, with the same commit id and the same change.
fn sampled_repository() -> TestRepo {
    let repo = TestRepo::uncommitted(&[]);
    copy_sample("base", &repo.root);
    repo.git(&["add", "-A"]);
    let mut commit = repo.command("git");
    commit.args(["commit", "-qm", "base"]).envs(
        ["AUTHOR", "COMMITTER"].map(|role| (format!("GIT_{role}_DATE"), "2026-01-01T00:00:00Z")),
    );
    Run::of(&mut commit, "").exits(0);
    repo.append("shop/price.txt", "currency=EUR\n");
    copy_sample("carried", &repo.beside("carried"));
    repo
}

#[test]
fn stored_state_of_format_1_opens_whole() {
    let repo = sampled_repository();
    repo.write("notes.md", "mine\n");
    copy_sample("state", &repo.root.join(".git/ambit"));
    repo.ambit(&["audit"]).exits(0);
    let plan = repo.ambit(&["status", "--json"]).exits(0).json()["plan"].clone();
    assert_eq!(
        (&plan["goal"], &plan["grants"][0], &plan["set_aside"][0]["path"]),
        (&"name the currency".into(), &"EditWorkspace".into(), &"notes.md".into())
    );
    repo.ambit(&["report", "--json"]).status("verified").says("finance agreed");
    // The stored grant and approval still answer today's findings, and the chain goes on from its old end.
    repo.verify(&["--fresh"]).status("verified").finds_only(&["path.protected shop/price.txt"]);
    repo.ambit(&["audit"]).exits(0);
}

#[test]
fn a_policy_and_a_plan_file_of_format_1_still_bind() {
    let repo = sampled_repository();
    repo.ambit(&["policy", "check"]).exits(0);
    repo.ambit(&["eval", "--filter", "locked stays locked"]).exits(0);
    repo.write("locked/a", "2\n");
    let run = repo.verify(&["--plan", "../carried/plan.json"]).status("failed");
    run.finds_only(&[
        "scope.outside locked/a",
        "scope.forbidden locked/a",
        "approval.required",
        "path.protected shop/price.txt",
    ]);
}

#[test]
fn evidence_of_format_1_is_still_accepted() {
    let repo = sampled_repository();
    let approved =
        ["--approve-finding", "approval.required", "--approve-finding", "path.protected"];
    repo.verify(
        &[
            &["--no-checks", "--allow-unsigned", "--evidence", "../carried/unsigned.json"],
            &approved[..],
        ]
        .concat(),
    )
    .status("verified");
    if has_tool("ssh-keygen") {
        repo.verify(&["--no-checks", "--evidence", "../carried/signed.json"])
            .status("verified")
            .says("finance agreed");
    }
}
