//! Dependencies between crates point one way, and a pure crate has only pure ones.

/// A crate may depend only on crates in earlier rows.
const LAYERS: &[&[&str]] = &[
    &["domain"],
    &["nodes"],
    &["shell"],
    &["syntax"],
    &["ecosystems"],
    &["policy"],
    &["review", "render"],
    &["experiments", "context", "receipts", "infra"],
    &["runner", "guard"],
    &["edits"],
    &["app"],
    &["evals", "hosts"],
    &["cli"],
];
pub(super) const PURE: &[&str] = &[
    "domain",
    "nodes",
    "shell",
    "syntax",
    "ecosystems",
    "policy",
    "review",
    "experiments",
    "render",
];
/// Outside crates whose use by a pure crate involves no I/O.
const PURE_DEPENDENCIES: &str = "ast-grep-core base64 fastrand globset imara-diff itertools memchr quick-xml regex regex-syntax schemars serde serde_json sha2 strsim thiserror toml \
    tree-sitter tree-sitter-bash tree-sitter-go tree-sitter-javascript tree-sitter-python tree-sitter-rust tree-sitter-typescript \
    unicode-normalization yaml_serde";

pub(super) fn dependency_faults(krate: &str, dependencies: &[String]) -> Vec<String> {
    let layer = |name: &str| LAYERS.iter().position(|row| row.contains(&name));
    if layer(krate).is_none() {
        return vec![format!(
            "ambit-{krate} has no place in the layers that xtask/src/arch/layers.rs lists"
        )];
    }
    let fault = |dependency: &String| {
        let why = match dependency.strip_prefix("ambit-") {
            Some(other) if layer(other) >= layer(krate) => "which is not below it",
            None if PURE.contains(&krate)
                && !PURE_DEPENDENCIES.split_whitespace().any(|known| known == dependency) =>
            {
                "which is not known to be pure"
            }
            _ => return None,
        };
        Some(format!("ambit-{krate} depends on {dependency}, {why}"))
    };
    dependencies.iter().filter_map(fault).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependency_that_points_the_wrong_way_is_a_fault() {
        for (krate, dependency, faults) in [
            ("review", "ambit-policy", 0),
            ("app", "ambit-infra", 0),
            ("context", "sled", 0),
            ("domain", "ambit-policy", 1),
            ("render", "ambit-receipts", 1),
            ("context", "ambit-infra", 1),
            ("policy", "tempfile", 1),
            ("newcomer", "serde", 1),
        ] {
            assert_eq!(
                dependency_faults(krate, &[dependency.to_owned()]).len(),
                faults,
                "{krate} on {dependency}"
            );
        }
    }
}
