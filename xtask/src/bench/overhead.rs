//! What `verify` itself costs: beside the checks that it runs, and as a change grows.

use std::path::Path;

use super::lab::{Lab, remove, tool};
use super::timing::{Runner, race};
use super::{Table, Target};
use crate::support::{Result, commit_all, write_files};

const SUITE: [&str; 3] = ["-B", "-m", "unittest"];

fn module(number: usize, offset: usize) -> String {
    let import = number
        .checked_sub(1)
        .map(|before| format!("from shop.part{} import m{before}\n", before / 100))
        .unwrap_or_default();
    format!("{import}\n\ndef price_{number}(total):\n    return total + {offset}\n")
}

fn write_modules(repository: &Path, count: usize, offset: usize) -> Result {
    let path = |number| format!("shop/part{}/m{number}.py", number / 100);
    write_files(repository, (0..count).map(|number| (path(number), module(number, offset))))
}

/// A suite of 200 tests that waits rather than computes, so that its own time holds still.
pub(super) fn share(lab: &Lab, table: &mut Table) -> Result {
    let scratch = tempfile::tempdir()?;
    let repository = scratch.path();
    write_modules(repository, 200, 0)?;
    let test = |number| {
        format!(
            "\n    def test_{number}(self):\n        time.sleep(0.05)\n        self.assertEqual(price_0({number}), {number})\n"
        )
    };
    let header = "import time\nimport unittest\n\nfrom shop.part0.m0 import price_0\n\n\nclass Prices(unittest.TestCase):";
    let tests = header.to_owned() + &(0..200).map(test).collect::<String>();
    let checks =
        format!("checks:\n  test:\n    kind: test\n    run: python3 {}\n", SUITE.join(" "));
    write_files(repository, [("test_prices.py", tests), (".agent/checks.yaml", checks)])?;
    commit_all(repository)?;

    let mut edits = 0;
    let verify = Runner::new(|| {
        edits += 1;
        let edited =
            format!("def price_0(total):\n    total_{edits} = total\n    return total_{edits}\n");
        write_files(repository, [("shop/part0/m0.py", edited)])?;
        Ok(lab.ambit(repository, &["verify", "--json"]))
    });
    let by_hand = Runner::new(|| {
        let mut command = tool("python3", repository, &SUITE);
        command.stderr(std::process::Stdio::null());
        Ok(command)
    });
    let [ours, by_hand] = race(3, [verify, by_hand])?;
    let share = 100.0 * (ours.wall_ms - by_hand.wall_ms) / by_hand.wall_ms;
    table.row(
        "`verify`'s own share of a ten-second suite",
        ours,
        format!("by hand: {by_hand}"),
        (share, "%"),
        Target::AtMost(5.0),
    );
    Ok(())
}

pub(super) fn large_change(lab: &Lab, table: &mut Table) -> Result {
    let changed = |count| -> Result<tempfile::TempDir> {
        let scratch = tempfile::tempdir()?;
        write_modules(scratch.path(), count, 0)?;
        commit_all(scratch.path())?;
        write_modules(scratch.path(), count, 1)?;
        Ok(scratch)
    };
    let (large, small) = (changed(10_000)?, changed(1_000)?);
    let verify = |repository| {
        let run = move || {
            remove(&Path::join(repository, ".git/ambit"))
                .map(|()| lab.ambit(repository, &["verify", "--no-checks", "--json"]))
        };
        // Both changes are over the budget, so they need approval.
        Runner::new(run).exiting(3)
    };
    let [ours, tenth] = race(3, [verify(large.path()), verify(small.path())])?;
    table.ratio(
        "`verify --no-checks`, 10,000 changed files",
        &ours,
        "1,000 files",
        &tenth,
        Target::AtMost(12.0),
    );
    Ok(())
}
