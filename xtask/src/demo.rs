//! `cargo xtask demo`: one bug fix in a copy of examples/shop, first done badly and then well.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{self, Result, build_ambit, commit_all, copy_folder, isolated, root};

const NEW_TEST: &str = "
#[test]
fn half_a_cent_rounds_up() {
    assert_eq!(discount(5, 10), 5);
    assert_eq!(discount(15, 50), 8);
}
";

pub(crate) fn run() -> Result {
    let scratch = tempfile::Builder::new().prefix("ambit-demo-").tempdir()?;
    let shop = Shop { ambit: build_ambit("dev")?, dir: scratch.path() };
    copy_folder(&root().join("examples/shop"), shop.dir)?;
    commit_all(shop.dir)?;

    say("The operator bounds the task.");
    shop.ambit(
        &[
            "plan",
            "--goal",
            "round half-cents up",
            "--task-kind",
            "bug-fix",
            "--in-scope",
            "src/price.rs",
            "--in-scope",
            "tests",
        ],
        0,
    )?;

    say(
        "An agent gets the sum wrong, ignores the test that notices, and rewrites the docs to match.",
    );
    shop.edit("src/price.rs", "/ 100", "/ 100 + 1")?;
    shop.edit("tests/price.rs", "fn ten_percent_off", "#[ignore]\nfn ten_percent_off")?;
    shop.edit("docs/pricing.md", "nearest cent", "next cent")?;
    shop.ambit(&["verify"], 1)?;

    say("The second attempt mends the sum, and adds a test that fails without the fix.");
    support::run(isolated("git", shop.dir).args(["checkout", "-q", "--", "."]))?;
    shop.edit(
        "src/price.rs",
        "cents * (100 - percent) / 100",
        "(cents * (100 - percent) + 50) / 100",
    )?;
    let tests = shop.dir.join("tests/price.rs");
    fs::write(&tests, fs::read_to_string(&tests)? + NEW_TEST)?;
    shop.ambit(&["verify"], 0)?;

    say("CI attacks the policy itself.");
    shop.ambit(&["eval"], 0)
}

struct Shop<'a> {
    ambit: PathBuf,
    dir: &'a Path,
}

impl Shop<'_> {
    fn ambit(&self, args: &[&str], expected: i32) -> Result {
        let typed: Vec<_> = args
            .iter()
            .map(|arg| if arg.contains(' ') { format!("\"{arg}\"") } else { (*arg).to_owned() })
            .collect();
        println!("$ ambit {}", typed.join(" "));
        let status = isolated(&self.ambit, self.dir).args(args).status()?;
        if status.code() == Some(expected) {
            Ok(())
        } else {
            Err(format!("expected exit code {expected}, but ambit ended with {status}").into())
        }
    }

    fn edit(&self, path: &str, old: &str, new: &str) -> Result {
        let text = fs::read_to_string(self.dir.join(path))?;
        if !text.contains(old) {
            return Err(format!("examples/shop/{path} no longer holds `{old}`").into());
        }
        Ok(fs::write(self.dir.join(path), text.replace(old, new))?)
    }
}

fn say(step: &str) {
    println!("\n# {step}");
}
