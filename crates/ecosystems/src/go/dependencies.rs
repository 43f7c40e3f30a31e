//! The dependencies in `go.mod`, `go.work` and `go.sum`.

use crate::dependencies::{Dependency, Packaging};

pub(super) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| matches!(path.file_name(), "go.mod" | "go.work"),
    lockfiles: "go.sum go.work.sum",
    reader_of: |path| match path.file_name() {
        "go.mod" | "go.work" => Some(|_, text| Some(module_requirements(text))),
        "go.sum" => Some(|_, text| Some(text.lines().filter_map(checksum_line).collect())),
        _ => None,
    },
    locks_unused_versions: true,
    ..Packaging::NONE
};

fn module_requirements(text: &str) -> Vec<Dependency> {
    let (mut all, mut block) = (Vec::new(), None);
    for line in text.lines() {
        let line = line.split("//").next().unwrap_or_default().replace('(', " ( ").replace('"', "");
        let words: Vec<_> = line.split_whitespace().collect();
        let (directive, words) = match (block.as_deref(), words.as_slice()) {
            (None, [directive, "("]) => {
                block = Some((*directive).to_owned());
                continue;
            }
            (_, [")"]) => {
                block = None;
                continue;
            }
            (Some(directive), words) => (directive, words),
            (None, [directive, words @ ..]) => (*directive, words),
            (None, []) => continue,
        };
        match (directive, words) {
            ("require", [name, version]) => all.push(Dependency::new(name, version, "")),
            ("replace", [name, "=>", to @ ..] | [name, _, "=>", to @ ..]) => {
                all.push(Dependency::redirect(name, &to.join(" ")))
            }
            _ => {}
        }
    }
    all
}

fn checksum_line(line: &str) -> Option<Dependency> {
    let mut words = line.split_whitespace();
    Some(Dependency::locked(words.next()?, words.next()?, "", words.next()?))
}
