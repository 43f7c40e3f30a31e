//! Finds names in source of any language.

use ambit_domain::RepoPath;

/// Whether it is product code of the kind that turns variables into settings.
pub(crate) fn is_settings(path: &RepoPath) -> bool {
    let is_telling = |name: &str| {
        let mut words = name.split(['.', '_', '-']);
        words.any(|word| matches!(word, "settings" | "config" | "conf" | "env"))
    };
    ambit_syntax::Language::of(path).is_some() && path.names().rev().take(2).any(is_telling)
}

/// Whether `text` holds `name`, other than as a part of a longer name.
pub(crate) fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(start, _)| {
        let (before, after) = (text.get(..start), text.get(start + name.len()..));
        !before.unwrap_or_default().ends_with(is_name_part)
            && !after.unwrap_or_default().starts_with(is_name_part)
    })
}

pub(crate) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    ["//", "/*", "* "].iter().any(|mark| line.starts_with(mark))
        || line.starts_with('#') && !line.starts_with("#[")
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
        let is_assigned = after.starts_with("= ") && before.to_lowercase().contains("env");
        let before = before.to_lowercase();
        !is_comment(line) && !is_assigned && !WRITERS.iter().any(|writer| before.contains(writer))
    };
    source.contains(variable)
        && source.lines().any(|line| mentions(line, variable) && is_read(line))
}
