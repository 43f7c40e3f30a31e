//! Names as people spell them: `EditWorkspace`, `edit-workspace` and `edit_workspace` are one name.

use crate::Error;
use crate::wording::{QUOTED_CHARS, clip};

/// The Jaro-Winkler likeness above which one name is taken for a misspelling of another.
const LEAST_LIKENESS: f64 = 0.78;

/// A name without its letter case and separators.
pub fn fold(name: &str) -> String {
    name.chars()
        .filter(|c| !matches!(c, '-' | '_' | '.' | ' '))
        .flat_map(char::to_lowercase)
        .collect()
}

pub fn same(a: &str, b: &str) -> bool {
    fold(a) == fold(b)
}

/// The candidate that `name` most likely misspells.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = fold(&clip(name, QUOTED_CHARS));
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&name, &fold(candidate)), candidate));
    scored
        .filter(|(score, _)| *score > LEAST_LIKENESS)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// The error for a `name` that is none of the `valid` ones; `what` says what it should have named.
pub fn unknown(what: &str, name: &str, valid: &[&str]) -> Error {
    let help = match nearest(name, valid.iter().copied()) {
        Some(near) => format!("Did you mean `{near}`?"),
        None if valid.is_empty() => format!("No {what} is defined."),
        None => format!("Use one of: {}.", valid.join(", ")),
    };
    Error::usage(format!("unknown {what} `{}`", clip(name, QUOTED_CHARS))).with_help(help)
}

#[cfg(test)]
mod tests {
    use crate::TaskKind;

    #[test]
    fn any_spelling_parses() {
        for text in ["bug-fix", "BugFix", "BUG_FIX", "bugfix"] {
            assert_eq!(text.parse(), Ok(TaskKind::BugFix));
        }
    }

    #[test]
    fn a_misspelling_gets_the_nearest_name() {
        let error = "refactr".parse::<TaskKind>().unwrap_err();
        assert_eq!(error.message, "unknown task kind `refactr`");
        assert_eq!(error.help.as_deref(), Some("Did you mean `refactor`?"));
    }
}
