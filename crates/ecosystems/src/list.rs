//! The list of ecosystems. No other shared file names one.

use ambit_syntax::Language;

use crate::support::{EcosystemSupport, Pack};
use crate::{cargo, go, node, python};

ambit_domain::named_enum! {
    pub enum Ecosystem as "ecosystem" {
        Cargo = "cargo",
        Python = "python",
        Node = "node",
        Go = "go",
    }
}

pub const PACKS: [Pack; 4] = [cargo::PACK, python::PACK, node::PACK, go::PACK];

impl Ecosystem {
    /// Where two share a folder, the checks of the earlier have the plain names. Add new ones last.
    pub(crate) const DETECTION_ORDER: [Self; Self::ALL.len()] =
        [Self::Cargo, Self::Go, Self::Python, Self::Node];

    #[doc(hidden)]
    pub fn of(language: Language) -> Self {
        match language {
            Language::Rust => Self::Cargo,
            Language::Python => Self::Python,
            Language::JavaScript | Language::TypeScript | Language::Tsx => Self::Node,
            Language::Go => Self::Go,
        }
    }

    #[doc(hidden)]
    pub fn support(self) -> &'static EcosystemSupport {
        match self {
            Self::Cargo => &cargo::SUPPORT,
            Self::Python => &python::SUPPORT,
            Self::Node => &node::SUPPORT,
            Self::Go => &go::SUPPORT,
        }
    }
}
