//! Macros for types that are written as text.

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
