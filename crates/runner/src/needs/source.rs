//! Finds names in source of any language.

use ambit_domain::RepoPath;
pub(crate) use ambit_domain::text::mentions;
pub(crate) use ambit_syntax::testing::skip_points::is_comment;

/// Whether it is product code of the kind that turns variables into settings.
pub(crate) fn is_settings(path: &RepoPath) -> bool {
    let is_telling = |name: &str| {
        let mut words = name.split(['.', '_', '-']);
        words.any(|word| matches!(word, "settings" | "config" | "conf" | "env"))
    };
    ambit_syntax::Language::of(path).is_some() && path.names().rev().take(2).any(is_telling)
}

/// Whether `source` mentions the variable, other than to set or clear it.
pub(crate) fn reads(source: &str, variable: &str) -> bool {
    const WRITERS: [&str; 9] = [
        "setenv(",
        "delenv(",
        "set_var(",
        "remove_var(",
        "stubenv(",
        ".pop(",
        "patch.dict(",
        "del ",
        "delete ",
    ];
    let is_read = |line: &str| {
        let (before, after) = line.rsplit_once(variable).unwrap_or_default();
        let after = after.trim_start_matches(['"', '\'', ']', ' ']);
        let before = before.to_lowercase();
        let is_assigned = after.starts_with("= ") && before.contains("env");
        !is_comment(line) && !is_assigned && !WRITERS.iter().any(|writer| before.contains(writer))
    };
    source.contains(variable)
        && source.lines().any(|line| mentions(line, variable) && is_read(line))
}
