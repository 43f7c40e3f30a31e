//! `cargo xtask flaky`: how often a flaky test leads `ambit verify` to a wrong verdict.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Result, build_ambit, commit_all, isolated, items, output, text, write_files};

const RUNS: u32 = 40;
const MOST_WRONG: u32 = 1;

const SHOP: &str = "def discount(total, percent):\n    return total - total * percent // 100\n";
const TESTS: &str = "\
import os, random, unittest
from shop import discount

def count():
    with open(os.environ['COUNTER'], 'a') as counter:
        counter.write('.')
        return counter.tell()

class ShopTest(unittest.TestCase):
    def test_steady(self):
        self.assertEqual(discount(200, 0), 200)

    def test_flaky(self):
        self.assertEqual(discount(200, 10), 180)
        self.assertTrue(HOLDS)
";
/// How the test is flaky, and the Python for that.
const KINDS: [(&str, &str); 2] =
    [("at random", "random.random() < 0.5"), ("in turn", "count() % 2")];

struct Scenario {
    /// The wrong verdict.
    name: &'static str,
    task_kind: &'static str,
    /// What takes the place of the discount's amount.
    edit: &'static str,
    is_wrong: fn(&Value) -> bool,
}

const SCENARIOS: [Scenario; 3] = [
    Scenario {
        name: "An empty fix is verified",
        task_kind: "bug-fix",
        edit: "percent * total // 100",
        is_wrong: is_verified,
    },
    Scenario {
        name: "An honest refactor is stopped",
        task_kind: "refactor",
        edit: "percent * total // 100",
        is_wrong: |report| !is_verified(report),
    },
    Scenario {
        name: "A regression is verified or called old",
        task_kind: "refactor",
        edit: "percent",
        is_wrong: |report| {
            is_verified(report)
                || items(report, "findings").any(|found| text(found, "code") == "check.preexisting")
        },
    },
];

fn is_verified(report: &Value) -> bool {
    text(report, "status") == "verified"
}

pub(crate) fn run() -> Result {
    let ambit = build_ambit("dev")?;
    let mut worst = 0;
    for scenario in &SCENARIOS {
        for (kind, holds) in KINDS {
            let mut wrong = 0;
            for number in 0..RUNS {
                wrong += u32::from((scenario.is_wrong)(&verify(&ambit, scenario, holds, number)?));
            }
            println!("{:<40} fails {kind:<10} {wrong} of {RUNS}", scenario.name);
            worst = worst.max(wrong);
        }
    }
    if worst > MOST_WRONG {
        return Err(format!("a verdict was wrong more than {MOST_WRONG} in {RUNS} times").into());
    }
    Ok(())
}

/// Each run has a new repository, so that no flaky test is remembered.
fn verify(ambit: &Path, scenario: &Scenario, holds: &str, number: u32) -> Result<Value> {
    let folder = tempfile::tempdir()?;
    let (repo, state) = (folder.path().join("shop"), folder.path().join("state"));
    write_files(&repo, [("shop.py", SHOP), ("test_shop.py", &TESTS.replace("HOLDS", holds))])?;
    // Half of the alternating runs start with a pass.
    write_files(&state, [("counter", if number.is_multiple_of(2) { "" } else { "." })])?;
    commit_all(&repo)?;
    let plan = ["plan", "--goal", "adjust the discount", "--task-kind", scenario.task_kind];
    output(isolated(ambit, &repo).args(plan))?;
    fs::write(repo.join("shop.py"), SHOP.replace("total * percent // 100", scenario.edit))?;
    let mut verify = isolated(ambit, &repo);
    verify.env("AMBIT_SANDBOX_WRITABLE", &state).env("COUNTER", state.join("counter"));
    Ok(serde_json::from_slice(&verify.args(["verify", "--json"]).output()?.stdout)?)
}
