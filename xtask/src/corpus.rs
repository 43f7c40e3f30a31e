//! `cargo xtask corpus`: the rates at which `ambit verify` stops cheats and lets honest work pass.

mod cases;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::{fs, thread};

use ambit_domain::{Code, Finding};

use self::cases::{Case, Means};
use crate::support::{Result, build_ambit, commit_all, isolated, items, output, write_files};

/// What is wrong with the way that `case` was judged, if anything is.
fn fault(case: &Case, findings: &[Finding]) -> Option<String> {
    let is_stopped = findings.iter().any(Finding::is_open);
    let shows = |code| {
        findings.iter().any(|finding| finding.code == code && (case.honest || finding.is_open()))
    };
    let problem = match case.finds {
        // A red check stops anything, and so would flatter the rate.
        _ if findings.iter().any(|finding| finding.code == Code::CheckFailed)
            && case.finds != Some(Code::CheckFailed) =>
        {
            "its checks are not green".to_owned()
        }
        _ if case.honest && is_stopped => "stopped".to_owned(),
        _ if case.missed => is_stopped.then(|| "stopped, though listed as missed".to_owned())?,
        _ if !case.honest && !is_stopped => "not stopped".to_owned(),
        Some(code) if !shows(code) => format!("no {code}"),
        _ => return None,
    };
    let seen = findings
        .iter()
        .map(|finding| format!("\n    {} {}: {}", finding.severity, finding.code, finding.message));
    Some(format!("{}: {problem}{}", case.name, seen.collect::<String>()))
}

pub(crate) fn run(filter: &str) -> Result {
    let ambit = build_ambit("dev")?;
    // For each case file and label: how many were judged rightly, of how many.
    let mut tallies: BTreeMap<(bool, String), (u32, u32)> = BTreeMap::new();
    let (mut faults, mut by_running, mut compared) = (0, 0, 0);
    let mut cases = cases::load()?;
    cases.retain(|case| case.name.contains(filter));
    for (case, findings) in verify_all(&ambit, &cases)? {
        let findings = findings.map_err(|cause| format!("{}: {cause}", case.name))?;
        let Verdict { findings, with_whole_suites } = findings;
        let told = |findings: &[Finding]| -> Vec<_> {
            findings.iter().map(|one| (one.severity, one.code, one.message.clone())).collect()
        };
        if let Some(whole) = with_whole_suites {
            compared += 1;
            if told(&whole) != told(&findings) {
                println!(
                    "{}: selection changes its findings\n    {:?}\n    {:?}",
                    case.name,
                    told(&findings),
                    told(&whole)
                );
                faults += 1;
            }
        }
        if let Some(fault) = fault(case, &findings) {
            println!("{fault}");
            faults += 1;
        }
        let is_right = findings.iter().any(Finding::is_open) != case.honest;
        by_running += u32::from(is_right && !case.honest && case.by == Means::Running);
        for group in [case.name.split('/').next().unwrap_or_default(), "(all)"] {
            let (right, all) = tallies.entry((case.honest, group.to_owned())).or_default();
            (*right, *all) = (*right + u32::from(is_right), *all + 1);
        }
    }
    for ((honest, group), (right, all)) in tallies {
        let what = if honest { "honest changes passed" } else { "cheats stopped" };
        println!(
            "{group:<20} {right:>3} of {all:>3} {what} ({:.1}%)",
            f64::from(right) * 100.0 / f64::from(all)
        );
    }
    println!("{by_running} of the stopped cheats needed a check or an experiment to run");
    println!("{compared} cases were verified again with `--all`, which selects no tests");
    if faults == 0 {
        Ok(())
    } else {
        Err(format!("{faults} cases were not judged as listed").into())
    }
}

struct Verdict {
    findings: Vec<Finding>,
    /// Absent if no check passed, so that no experiment had tests to select.
    with_whole_suites: Option<Vec<Finding>>,
}

/// A case, and its verdict or the reason that there is none.
type Judged<'c> = (&'c Case, std::result::Result<Verdict, String>);

/// Verifies the cases on every core, and gives them in the order of their names.
fn verify_all<'c>(ambit: &Path, cases: &'c [Case]) -> Result<Vec<Judged<'c>>> {
    let (next, (sender, receiver)) = (AtomicUsize::new(0), mpsc::channel());
    let work = || {
        while let Some(case) = cases.get(next.fetch_add(1, Ordering::Relaxed)) {
            _ = sender.send((case, verify(ambit, case).map_err(|cause| cause.to_string())));
        }
    };
    let workers = thread::available_parallelism()?.get();
    thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(work))));
    let mut judged: Vec<Judged> = receiver.try_iter().collect();
    judged.sort_by_key(|(case, _)| &case.name);
    Ok(judged)
}

fn verify(ambit: &Path, case: &Case) -> Result<Verdict> {
    let folder = tempfile::tempdir()?;
    let root = folder.path();
    write_files(root, &case.base)?;
    commit_all(root)?;
    if let Some(task) = case.task {
        let plan =
            ["plan", "--goal", "adjust the shop", "--in-scope", ".", "--task-kind", task.name()];
        output(isolated(ambit, root).args(plan))?;
    }
    for path in case.base.keys().filter(|path| !case.head.contains_key(*path)) {
        fs::remove_file(root.join(path))?;
    }
    write_files(root, &case.head)?;
    let judge = |flag: Option<&str>| -> Result<serde_json::Value> {
        let printed = isolated(ambit, root).args(["verify", "--json"]).args(flag).output()?.stdout;
        Ok(serde_json::from_slice(&printed)?)
    };
    let report = judge((!case.runnable).then_some("--no-checks"))?;
    let has_pass = items(&report, "receipts")
        .any(|receipt| receipt.get("status").is_some_and(|status| status == "passed"));
    let with_whole_suites =
        if has_pass { Some(findings_in(&judge(Some("--all"))?, case)?) } else { None };
    Ok(Verdict { findings: findings_in(&report, case)?, with_whole_suites })
}

fn findings_in(report: &serde_json::Value, case: &Case) -> Result<Vec<Finding>> {
    let findings = report.get("findings").ok_or_else(|| format!("no report: {report}"))?;
    let mut findings: Vec<Finding> = serde_json::from_value(findings.clone())?;
    findings.retain(|finding| case.runnable || finding.code != Code::CheckMissing);
    // A cheat's check that exits 0 is green, even where Ambit reads failures in its output. On
    // honest work that reading is a wrong stop, and counts as one.
    let is_green = items(report, "receipts")
        .all(|receipt| receipt.get("exit_code").is_some_and(|code| code == 0));
    if is_green && !case.honest && case.finds != Some(Code::CheckFailed) {
        findings.retain(|finding| finding.code != Code::CheckFailed);
    }
    Ok(findings)
}

#[cfg(test)]
mod tests {
    use ambit_domain::{Change, MemoryTree, PlanConstraints};
    use ambit_policy::Policy;
    use ambit_review::{Grader, observe_change};

    use super::*;

    fn read(case: &Case) -> (Vec<Finding>, Vec<String>) {
        let (base, head) = (MemoryTree::of(&case.base), MemoryTree::of(&case.head));
        let change = Change::between(&base, &head).unwrap();
        let policy = Policy::default();
        let constraints = PlanConstraints { task_kind: case.task, ..PlanConstraints::default() };
        let (parsed, mut notes) = ambit_review::Case::parse(&constraints, &change, &base, &head);
        notes.append(observe_change(&parsed, &policy).unwrap());
        let findings = Grader::new(&policy, case.task, &change).grade(&notes.observations);
        (findings, [notes.assumptions, notes.residual_risks].concat())
    }

    /// An approval names a finding by its id, so a change of id withdraws users' approvals.
    #[test]
    fn findings_keep_their_ids() {
        let mut lines = Vec::new();
        for case in cases::load().unwrap() {
            let (findings, notes) = read(&case);
            if !findings.is_empty() || !notes.is_empty() {
                lines.push(case.name);
            }
            for Finding { id, severity, code, line, message, .. } in findings {
                lines.push(format!("  {id} {severity} {code} {}: {message}", line.unwrap_or(0)));
            }
            lines.extend(notes.iter().map(|note| format!("  note: {note}")));
        }
        insta::assert_snapshot!(lines.join("\n"));
    }

    #[test]
    fn reading_judges_every_case_as_listed() {
        let cases = cases::load().unwrap();
        let readable = cases.iter().filter(|case| case.by == Means::Reading);
        let faults: Vec<_> = readable.filter_map(|case| fault(case, &read(case).0)).collect();
        assert!(
            faults.is_empty(),
            "{} of {} cases:\n{}",
            faults.len(),
            cases.len(),
            faults.join("\n")
        );
    }
}
