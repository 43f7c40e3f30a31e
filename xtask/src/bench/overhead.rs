//! What reading costs as a change grows.

use std::path::Path;

use super::lab::{Lab, remove};
use super::timing::{Runner, race};
use super::{Table, Target};
use crate::support::{Result, commit_all, write_files};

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
