//! `cargo xtask docs`: writes the parts of the manual that are made from the code.

use std::fs;

use ambit_domain::{Code, CodeEntry, CodeProperty};
use ambit_policy::FileKind;

use crate::support::{Result, root};

const FINDINGS_PAGE: &str = "docs/findings.md";
const START: &str =
    "<!-- `cargo xtask docs` writes what follows from crates/domain/src/code.rs. -->\n";
const END: &str = "<!-- End of what `cargo xtask docs` writes. -->\n";

pub(crate) fn run() -> Result {
    for (name, text) in generated_files()? {
        fs::write(root().join(name), text)?;
    }
    Ok(())
}

/// Each file's name, and the text that it should have.
fn generated_files() -> Result<Vec<(String, String)>> {
    let page = fs::read_to_string(root().join(FINDINGS_PAGE))?;
    let no_marks = || format!("{FINDINGS_PAGE} must have the lines\n{START}{END}");
    let (before, rest) = page.split_once(START).ok_or_else(no_marks)?;
    let (_, after) = rest.split_once(END).ok_or_else(no_marks)?;
    let entries = || Code::ALL.iter().map(|code| code.entry());
    let rows: String = entries().map(table_row).collect();
    let sections: String = entries().map(section).collect();
    let table = format!("| Code | Default | Means |\n| --- | --- | --- |\n{rows}");
    let page = format!("{before}{START}\n{table}\n{sections}{END}{after}");

    let mut files = vec![(FINDINGS_PAGE.to_owned(), page)];
    for kind in FileKind::ALL {
        files.push((format!("docs/schemas/{kind}.json"), format!("{:#}\n", kind.schema())));
    }
    Ok(files)
}

fn table_row(entry: CodeEntry) -> String {
    let CodeEntry { code, severity, meaning, .. } = entry;
    let default = if code.has(CodeProperty::SetByDependencyPolicy) {
        "by `dependency_policy`".to_owned()
    } else if code.has(CodeProperty::AsksWhenConservative) {
        format!("`ask` in a conservative task, else `{severity}`")
    } else if code.has(CodeProperty::NeverLowered) {
        format!("`{severity}`, and never less")
    } else {
        format!("`{severity}`")
    };
    let anchor = code.name().replace('.', "");
    format!("| [`{code}`](#{anchor}) | {default} | {meaning} |\n")
}

fn section(entry: CodeEntry) -> String {
    let CodeEntry { code, meaning, way_out, bad_example, good_example, .. } = entry;
    format!(
        "### `{code}`\n\n{meaning}\n\nWay out: {way_out}\n\n\
         Bad:\n\n```diff\n{bad_example}```\n\nGood:\n\n```diff\n{good_example}```\n\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generated_docs_are_current() {
        for (name, text) in generated_files().unwrap() {
            let is_current = fs::read_to_string(root().join(&name)).unwrap() == text;
            assert!(is_current, "{name} is stale: run `cargo xtask docs`");
        }
    }
}
