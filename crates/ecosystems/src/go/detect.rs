//! Go: `go vet` and `go test` for each module.

use ambit_domain::{CheckCommand, CheckKind, Result};

use crate::detect::{DetectedCheck, Detection, Detector, ToolSyntax, projects};

pub(super) const DETECTION: Detection = Detection {
    checks,
    presumed_checks: &[["go", "vet"]],
    immaterial_variables: "GOFLAGS",
    reserved_variables: "GOARCH GOCACHE GOMODCACHE GOOS GOPATH GOPROXY GOROOT GOTOOLCHAIN",
    ..Detection::NONE
};

const GO_VET: ToolSyntax = ToolSyntax {
    names: &["go vet"],
    substitutes: &["golangci-lint run"],
    copied: "-tags=",
    joins_short_flags: false,
    spell_folder: Some(|folder| {
        if folder.is_empty() { "./...".to_owned() } else { format!("./{folder}/...") }
    }),
    ..ToolSyntax::PLAIN
};
const GO_TEST: ToolSyntax = ToolSyntax {
    names: &["go test"],
    substitutes: &["gotestsum", "ginkgo"],
    copied: "-tags= -short -skip= -vet= -p=",
    immaterial: "-cover -coverprofile= -covermode= -coverpkg= -json -count= -timeout= -failfast \
        -shuffle= -parallel= -bench= -benchmem",
    runs_tests: true,
    ..GO_VET
};

fn checks(detector: &Detector) -> Result<Vec<DetectedCheck>> {
    let tree = detector.tree;
    let modules = projects(tree, &["go.mod"]).into_iter().filter(|project| {
        tree.below(project.folder.as_str()).iter().any(|entry| entry.path.extension() == Some("go"))
    });
    let every_package = || vec!["./...".to_owned()];
    let mut checks = Vec::new();
    for mut module in modules {
        module.prepare = Some(CheckCommand::argv(["go", "mod", "download"]));
        let test = detector.test_run(&GO_TEST, &module.folder);
        let tested = test.paths_or(every_package());
        let vet = detector.linter_run(&GO_VET, &module.folder).unwrap_or_default();
        let words = [vet.flag_words(), vet.paths_or(every_package())].concat();
        // Nothing else would build the packages that the tests leave out.
        let is_unused = tested == every_package()
            && detector.lacks(&GO_VET, &[&GO_VET, &GO_TEST], &module.folder);
        let found = module.check(&vet, "vet", CheckKind::Lint, "go vet", words);
        checks.push(DetectedCheck { is_unused, ..found });
        let words = [test.flag_words(), tested].concat();
        checks.push(module.check(&test, "test", CheckKind::Test, "go test -v", words));
    }
    Ok(checks)
}
