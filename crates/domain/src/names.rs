//! Names as people spell them: `EditWorkspace`, `edit-workspace` and `edit_workspace` are one name.

use crate::Error;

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
    let name = fold(&crate::text::clip(name, 200));
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&name, &fold(candidate)), candidate));
    scored
        .filter(|(score, _)| *score > 0.78)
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
    Error::usage(format!("unknown {what} `{}`", crate::text::clip(name, 200))).with_help(help)
}

/// Declares an enum with one written name for each variant. It prints and serialises as that name,
/// and parses from any spelling of it. Variants are ordered as declared.
#[macro_export]
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $vis:vis enum $type:ident as $what:literal { $($(#[$variant_meta:meta])* $variant:ident = $name:literal),+ $(,)? }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $type { $($(#[$variant_meta])* $variant),+ }

        impl $type {
            $vis const ALL: &'static [Self] = &[$(Self::$variant),+];
            $vis const NAMES: &'static [&'static str] = &[$($name),+];

            $vis const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }
        }

        impl ::std::fmt::Display for $type {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl ::std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                let mut all = Self::ALL.iter().copied();
                all.clone()
                    .find(|variant| variant.name() == text)
                    .or_else(|| all.find(|variant| $crate::names::same(variant.name(), text)))
                    .ok_or_else(|| $crate::names::unknown($what, text, Self::NAMES))
            }
        }

        $crate::serde_as_text!($type);
    };
}

/// Serialises a type through its `Display` and `FromStr`.
#[macro_export]
macro_rules! serde_as_text {
    ($type:ty) => {
        impl ::serde::Serialize for $type {
            fn serialize<S: ::serde::Serializer>(
                &self,
                serializer: S,
            ) -> ::std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> ::serde::Deserialize<'de> for $type {
            fn deserialize<D: ::serde::Deserializer<'de>>(
                deserializer: D,
            ) -> ::std::result::Result<Self, D::Error> {
                <String as ::serde::Deserialize>::deserialize(deserializer)?
                    .parse()
                    .map_err(::serde::de::Error::custom)
            }
        }
    };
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
