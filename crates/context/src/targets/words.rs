//! The words of a goal and of identifiers, brought to one form.

use ambit_domain::{RepoPath, text};
use ambit_syntax::facts::Symbol;
use itertools::Itertools;

/// A longer goal is a document, whose first words say the most.
const MOST_WORDS: usize = 64;
const SHORTEST_STEM: usize = 3;
const STOP_WORDS: &str = "a add after all also an and any are as at be before bug but by can could do \
    does don fix fixed for from has have if in into is it its make more must no not of on only or our \
    should so than that the their them then there this to too up us use was we when which while will with would";

pub(super) struct Word {
    pub(super) written: String,
    pub(super) stem: String,
}

pub(super) struct Goal {
    pub(super) words: Vec<Word>,
    /// What looks like a path or an identifier rather than prose.
    spelled: Vec<String>,
}

impl Goal {
    pub(super) fn parse(goal: &str) -> Self {
        let is_telling = |word: &Word| {
            word.stem.len() > 1 && !text::among(STOP_WORDS, &word.written.to_ascii_lowercase())
        };
        let words = stems(goal).map(|(written, stem)| Word { written: written.to_owned(), stem });
        let words = words.filter(is_telling).unique_by(|word| word.stem.clone());
        let spelled = goal.split_whitespace().filter_map(|token| {
            let bare = token.split(['(', '\'']).find(|part| !part.is_empty())?;
            let bare = bare.trim_matches(|c: char| !c.is_alphanumeric() && c != '_');
            let is_code = bare.contains(['/', '.', '_', ':'])
                || bare.chars().skip(1).any(char::is_uppercase)
                || token.starts_with('`')
                || token.contains("()");
            is_code.then(|| bare.to_owned())
        });
        Self {
            words: words.take(MOST_WORDS).collect(),
            spelled: spelled.take(MOST_WORDS).collect(),
        }
    }

    /// A quick test that rules out most names.
    pub(super) fn may_be_in(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.words.iter().any(|word| name.contains(&word.stem))
    }

    pub(super) fn names_file(&self, path: &RepoPath) -> bool {
        let ends = |path: &str, end: &str| {
            path.strip_suffix(end).is_some_and(|rest| rest.is_empty() || rest.ends_with(['/', '.']))
        };
        let module =
            || path.as_str().rsplit_once('.').map_or("", |(stem, _)| stem).replace('/', ".");
        let mut paths = self.spelled.iter().filter(|name| name.contains(['/', '.']));
        paths.any(|name| ends(path.as_str(), name) || ends(&module(), name))
    }

    pub(super) fn names_symbol(&self, qualified: &str) -> bool {
        let in_full =
            |name: &String| Symbol::selects(name, qualified) || Symbol::selects(qualified, name);
        self.spelled.iter().any(in_full)
    }
}

/// Each word of prose or of an identifier, with its stem: `parseHTTPHeaders` has three.
pub(super) fn stems(text: &str) -> impl Iterator<Item = (&str, String)> {
    let words = text.split(|c: char| !c.is_alphanumeric()).flat_map(split_at_capitals);
    words.map(|word| (word, stem(word)))
}

fn split_at_capitals(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let ahead = rest.char_indices().skip(1).zip(rest.chars().skip(2).map(Some).chain([None]));
        let mut ends = rest.chars().zip(ahead).filter(|(before, ((_, c), after))| {
            c.is_uppercase() && (!before.is_uppercase() || after.is_some_and(char::is_lowercase))
        });
        let (word, after) =
            rest.split_at_checked(ends.next().map_or(rest.len(), |(_, ((at, _), _))| at))?;
        rest = after;
        (!word.is_empty()).then_some(word)
    })
}

/// Always a prefix of the word in lower case.
fn stem(word: &str) -> String {
    let mut stem = word.to_lowercase();
    let endings: [&[&str]; 3] = [
        &["ies", "s"],
        &["ation", "ator", "ate", "ated", "ating", "ion", "ing", "ed", "er"],
        &["e", "y"],
    ];
    for endings in endings {
        let mut shorter =
            endings.iter().filter_map(|ending| Some(stem.strip_suffix(ending)?.len()));
        if !stem.ends_with("ss")
            && let Some(length) = shorter.find(|length| *length >= SHORTEST_STEM)
        {
            stem.truncate(length);
        }
    }
    if let [.., _, _, before, last] = stem.as_bytes()
        && before == last
        && last.is_ascii_alphabetic()
    {
        stem.pop();
    }
    stem
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_one_word_meet() {
        for forms in [
            "price prices pricing priced",
            "retry retries",
            "validate validation validator",
            "log logging logger",
            "class classes",
        ] {
            let stems: Vec<_> = stems(forms).map(|(_, stem)| stem).collect();
            assert!(stems.iter().all(|stem| *stem == stems[0]), "{stems:?}");
        }
    }

    #[test]
    fn identifiers_split_at_humps_and_underscores() {
        let words: Vec<_> = stems("parseHTTPHeaders max_size2 éÉ").map(|(word, _)| word).collect();
        assert_eq!(words, ["parse", "HTTP", "Headers", "max", "size2", "é", "É"]);
    }

    #[test]
    fn any_text_splits_into_its_own_letters_and_each_stem_starts_its_word() {
        let mut random = fastrand::Rng::with_seed(13);
        let pieces = ["a", "B", "ies", "ing", "ss", "É", "日", "7", "_", " ", "`", "('"];
        for _ in 0..500 {
            let text: String = (0..10).map(|_| random.choice(pieces).unwrap()).collect();
            let words: String = stems(&text).map(|(word, _)| word).collect();
            assert_eq!(words, text.replace(|c: char| !c.is_alphanumeric(), ""));
            assert!(stems(&text).all(|(word, stem)| word.to_lowercase().starts_with(&stem)));
            let goal = Goal::parse(&text);
            assert!(goal.words.iter().all(|word| goal.may_be_in(&word.written)), "{text}");
        }
    }
}
