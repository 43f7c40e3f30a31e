//! Ready-made restrictions that a profile takes on with `extends`.

#[derive(Debug, Clone, Copy)]
pub struct Pack {
    pub name: &'static str,
    #[doc(hidden)]
    pub other_names: &'static [&'static str],
    /// Files that mark a project which the pack is for.
    pub manifests: &'static [&'static str],
    /// A command that it denies, for a starter eval.
    pub denies: &'static str,
    #[doc(hidden)]
    pub text: &'static str,
    /// The eval cases that come with it.
    #[doc(hidden)]
    pub cases: &'static str,
}
