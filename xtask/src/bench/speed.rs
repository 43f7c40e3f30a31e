//! How long the repository model takes on Django, beside a bare parse and beside `git status`.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use super::lab::{Corpus, Lab, remove, tool};
use super::timing::{Runner, race};
use super::{Table, Target};
use crate::support::Result;

const FILE: &str = "django/utils/text.py";
const TACH_SETTINGS: &str =
    "source_roots = [\".\"]\nexclude = []\nignore_type_checking_imports = false\n";

fn cold_impact<'a>(lab: &'a Lab, repository: &'a Path, file: &'a str) -> Runner<'a> {
    Runner::new(move || {
        remove(&repository.join(".git/ambit"))?;
        Ok(lab.ambit(repository, &["impact", file, "--json"]))
    })
}

pub(super) fn git_status(repository: &Path) -> Runner<'_> {
    Runner::new(|| Ok(tool("git", repository, &["status", "--porcelain"])))
}

/// Appends a function to [`FILE`] before each run, so that no run has seen that content.
fn after_an_edit<'a>(lab: &'a Lab, repository: &'a Path, args: &'a [&str]) -> Runner<'a> {
    let mut edits = 0;
    Runner::new(move || {
        edits += 1;
        let mut file = OpenOptions::new().append(true).open(repository.join(FILE))?;
        write!(file, "\n\ndef added_{edits}(text):\n    return text[{edits}:]\n")?;
        Ok(lab.ambit(repository, args))
    })
}

pub(super) fn cold(lab: &Lab, table: &mut Table) -> Result {
    let django = &lab.corpus(Corpus::Django)?;
    let (ast_grep, tach) = (lab.python_peer("ast-grep")?, lab.python_peer("tach")?);
    fs::write(django.join("tach.toml"), TACH_SETTINGS)?;
    let parse = ["run", "--kind", "import_from_statement", "-l", "python", "--json=stream", "."];
    let map = Runner::new(|| {
        remove(&django.join(".tach"))?;
        let mut command =
            tool(&tach, django, &["map", "--direction", "dependents", "--closure", FILE]);
        command.stderr(Stdio::null());
        Ok(command)
    });
    let parse = Runner::new(|| Ok(tool(&ast_grep, django, &parse)));
    let [ours, parse, map] = race(5, [cold_impact(lab, django, FILE), parse, map])?;
    table.ratio("Cold `impact`, Django", &ours, "ast-grep's parse", &parse, Target::AtMost(1.3));
    table.ratio("The same", &ours, "tach", &map, Target::None);
    let theirs = format!("tach: {:.0} MB", map.memory_mb);
    table.row("Its peak memory", "", theirs, (ours.memory_mb, " MB"), Target::AtMost(300.0));
    Ok(())
}

pub(super) fn warm(lab: &Lab, table: &mut Table) -> Result {
    let (django, impact) = (&lab.corpus(Corpus::Django)?, ["impact", FILE, "--json"]);
    let unchanged = Runner::new(|| Ok(lab.ambit(django, &impact)));
    for (measure, runner) in [
        ("Warm `impact`", unchanged),
        ("Warm `impact` after a one-file edit", after_an_edit(lab, django, &impact)),
    ] {
        let [ours, git] = race(21, [runner, git_status(django)])?;
        table.ratio(measure, &ours, "`git status`", &git, Target::AtMost(1.3));
    }
    Ok(())
}

pub(super) fn verify(lab: &Lab, table: &mut Table) -> Result {
    let django = &lab.corpus(Corpus::Django)?;
    // With no check run, the verdict is `partially_verified`.
    let verify = after_an_edit(lab, django, &["verify", "--no-checks", "--json"]).exiting(4);
    let [ours, git] = race(21, [verify, git_status(django)])?;
    table.ratio(
        "`verify --no-checks`, one-file change",
        &ours,
        "`git status`",
        &git,
        Target::AtMost(2.5),
    );
    Ok(())
}

pub(super) fn scale(lab: &Lab, table: &mut Table) -> Result {
    let (ten, one) = (&lab.corpus(Corpus::DjangoTenfold)?, &lab.corpus(Corpus::Django)?);
    let file = format!("copy0/{FILE}");
    let [large, small] = race(3, [cold_impact(lab, ten, &file), cold_impact(lab, one, FILE)])?;
    table.ratio(
        "Cold `impact`, ten copies of Django",
        &large,
        "one copy",
        &small,
        Target::AtMost(12.0),
    );
    let (ours, theirs) =
        (format!("{:.0} MB", large.memory_mb), format!("one copy: {:.0} MB", small.memory_mb));
    table.row(
        "Its peak memory",
        ours,
        theirs,
        (large.memory_mb / small.memory_mb, "x"),
        Target::AtMost(12.0),
    );
    let warm = |repository, file| {
        Runner::new(move || Ok(lab.ambit(repository, &["impact", file, "--json"])))
    };
    let [large, small] = race(5, [warm(ten, &file), warm(one, FILE)])?;
    table.ratio("Warm `impact`, ten copies", &large, "one copy", &small, Target::AtMost(12.0));
    Ok(())
}
