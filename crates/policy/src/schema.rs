//! JSON Schemas for the policy files, generated from the types that read them.

use schemars::generate::SchemaSettings;

use crate::cases::CaseFile;
use crate::files::{ChecksFile, ModeFile, ProfileFile, RuleFile};

ambit_domain::named_enum! {
    pub enum FileKind as "kind of policy file" {
        Approvals = "approvals",
        Mode = "mode",
        Checks = "checks",
        Rule = "rule",
        Evals = "evals",
    }
}

impl FileKind {
    pub fn schema(self) -> serde_json::Value {
        // Draft 7 is the one that editors' YAML plug-ins all read.
        let generator = SchemaSettings::draft07().into_generator();
        let mut schema = match self {
            Self::Approvals => generator.into_root_schema_for::<ProfileFile>(),
            Self::Mode => generator.into_root_schema_for::<ModeFile>(),
            Self::Checks => generator.into_root_schema_for::<ChecksFile>(),
            Self::Rule => generator.into_root_schema_for::<RuleFile>(),
            Self::Evals => generator.into_root_schema_for::<CaseFile>(),
        };
        schema.insert("title".to_owned(), format!("Ambit {self} file").into());
        schema.to_value()
    }
}
