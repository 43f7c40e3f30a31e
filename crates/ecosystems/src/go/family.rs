//! Which Go files a call builds.

use crate::family::{Family, Target};
use crate::gates::calls::Call;

pub(super) const FAMILY: Family = Family {
    installers: "go",
    project_files: "go.mod",
    named_targets: named_packages,
    usual_extensions: "go",
    import_examples: |_, target| vec![format!("package example\nimport _ \"{target}\"")],
    ..Family::compiled("Go", "go", "go gotestsum ginkgo")
};

fn named_packages(call: &Call) -> Option<Vec<Target>> {
    // The whole module, or packages by their import paths.
    let is_broad = |word: &String| {
        word == "./..." || word == "all" || !word.starts_with('.') && word.contains('/')
    };
    if call.name() != "go" || call.operands().skip(1).any(is_broad) {
        return None;
    }
    let mut targets = Vec::new();
    for word in call.operands().skip(1).filter(|word| word.starts_with('.')) {
        targets.push(match word.strip_suffix("/...") {
            Some(folder) => Target::Tree(call.folder.join(folder)?),
            None => Target::Package(call.folder.join(word)?),
        });
    }
    if targets.is_empty() {
        targets.push(Target::Package(call.folder.clone()));
    }
    Some(targets)
}
