//! `cargo xtask bench [SECTION...]`: measures Ambit beside its peers, and prints a Markdown table.
//!
//! Speeds are ratios between commands that take turns in one run, so they carry over between
//! machines. To add a section, write a function that adds rows and list it in [`SECTIONS`].

mod accuracy;
mod guard;
mod lab;
mod ledger;
mod overhead;
mod packages;
mod registries;
mod speed;
mod timing;

use std::fmt::Display;

use crate::support::Result;
use lab::Lab;

type Section = fn(&Lab, &mut Table) -> Result;

const SECTIONS: &[(&str, Section)] = &[
    ("cold", speed::cold),
    ("warm", speed::warm),
    ("verify", speed::verify),
    ("scale", speed::scale),
    ("packages", packages::packages),
    ("again", packages::again),
    ("change", overhead::large_change),
    ("ledger", ledger::long),
    ("guard", guard::latency),
    ("python", accuracy::python),
    ("node", accuracy::node),
    ("go", accuracy::go),
    ("rust", accuracy::rust),
];

/// Fails if a section could not run or a target was missed, once all the others have had their turn.
pub(crate) fn run(wanted: &[String]) -> Result {
    let names: Vec<_> = SECTIONS.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("no section `{unknown}`; choose from: {}", names.join(", ")).into());
    }
    let (lab, mut table) = (Lab::open()?, Table::default());
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|one| one == name) {
            eprintln!("measuring: {name}");
            if let Err(cause) = section(&lab, &mut table) {
                table.failures.push(format!("{name} could not run: {cause}"));
            }
        }
    }
    println!("{}\n", lab.machine());
    println!("| Measure | Ambit | Beside | Result | Target |\n| --- | --- | --- | --- | --- |");
    table.rows.iter().for_each(|row| println!("{row}"));
    if !table.details.is_empty() {
        println!("\n{}", table.details.join("\n"));
    }
    if table.failures.is_empty() { Ok(()) } else { Err(table.failures.join("\n").into()) }
}

#[derive(Default)]
struct Table {
    rows: Vec<String>,
    /// The lines of a second table, of the figures behind a median.
    details: Vec<String>,
    failures: Vec<String>,
}

/// What a row's figure must be.
#[derive(Clone, Copy)]
enum Target {
    AtMost(f64),
    AtLeast(f64),
    None,
}

impl Table {
    /// `figure` is held to the target, and shown with `unit` after it.
    fn row(
        &mut self,
        measure: &str,
        ours: impl Display,
        theirs: impl Display,
        (figure, unit): (f64, &str),
        target: Target,
    ) {
        let (wanted, met) = match target {
            Target::AtMost(most) => (format!("at most {most}{unit}"), figure <= most),
            Target::AtLeast(least) => (format!("at least {least}{unit}"), figure >= least),
            Target::None => (String::new(), true),
        };
        let digits = match unit {
            "" => 3,
            "x" => 2,
            _ => 0,
        };
        let missed = if met { "" } else { ", **missed**" };
        self.rows.push(format!(
            "| {measure} | {ours} | {theirs} | {figure:.digits$}{unit} | {wanted}{missed} |"
        ));
        self.failures.extend((!met).then(|| format!("missed: {measure}")));
    }

    /// A row for the ratio of two wall times.
    fn ratio(
        &mut self,
        measure: &str,
        ours: &timing::Cost,
        peer: &str,
        theirs: &timing::Cost,
        target: Target,
    ) {
        self.row(
            measure,
            ours,
            format!("{peer}: {theirs}"),
            (ours.wall_ms / theirs.wall_ms, "x"),
            target,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missed_target_is_marked_and_fails_the_run() {
        let mut table = Table::default();
        table.row("met", "a", "b", (1.2, "x"), Target::AtMost(1.3));
        table.row("recall", "a", "b", (f64::NAN, ""), Target::AtLeast(0.99));
        assert_eq!(table.rows[0], "| met | a | b | 1.20x | at most 1.3x |");
        assert!(table.rows[1].contains("**missed**"));
        assert_eq!(table.failures, ["missed: recall"]);
    }
}
