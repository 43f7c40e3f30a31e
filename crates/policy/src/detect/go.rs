//! Go: `go vet` and `go test` for each module.

use ambit_domain::{CheckCommand, CheckKind};

use super::own_commands::Practice;
use super::usages::{GO_TEST, GO_VET};
use super::{Found, projects};

pub(super) fn checks(practice: &Practice) -> Vec<Found> {
    let tree = practice.tree;
    let modules = projects(tree, &["go.mod"]).into_iter().filter(|project| {
        tree.below(project.folder.as_str()).iter().any(|entry| entry.path.extension() == Some("go"))
    });
    let every_package = || vec!["./...".to_owned()];
    let mut checks = Vec::new();
    for module in modules {
        let module = module.prepared_by(CheckCommand::argv(["go", "mod", "download"]));
        let test = practice.of_tests(&GO_TEST, &module.folder);
        let tested = test.paths_or(every_package());
        let vet = practice.of_linter(&GO_VET, &module.folder).unwrap_or_default();
        let words = [vet.flag_words(), vet.paths_or(every_package())].concat();
        // Nothing else would build the packages that the tests leave out.
        let is_unused = tested == every_package()
            && practice.does_without(&GO_VET, &[&GO_VET, &GO_TEST], &module.folder);
        let found = module.following(&vet, "vet", CheckKind::Lint, "go vet", words);
        checks.push(Found { is_unused, ..found });
        let words = [test.flag_words(), tested].concat();
        checks.push(module.following(&test, "test", CheckKind::Test, "go test -v", words));
    }
    checks
}
