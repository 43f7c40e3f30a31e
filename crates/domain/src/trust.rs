//! What goes into a plan, and how far each part is trusted.

use serde::{Deserialize, Serialize};

/// Text from an issue, a web page or a tool. It can be recorded as an input, and nothing else.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UntrustedText(String);

impl UntrustedText {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn to_input(&self, source: impl Into<String>) -> Input {
        Input {
            source: source.into(),
            role: InputRole::UntrustedText,
            trust: Trust::Untrusted,
            text: Some(self.0.clone()),
        }
    }
}

named_enum! {
    /// From least trusted to most.
    pub enum Trust as "trust level" {
        Untrusted = "untrusted",
        /// Files in the repository: facts and advice, never authority.
        Repository = "repository",
        /// Policy at the base commit, or the organisation's: it may restrict.
        Policy = "policy",
        /// Flags and commands: they may approve.
        Operator = "operator",
    }
}

named_enum! {
    pub enum InputRole as "input role" {
        Goal = "goal",
        Scope = "scope",
        Grant = "grant",
        Claim = "claim",
        Policy = "policy",
        Prose = "prose",
        Code = "code",
        UntrustedText = "untrusted_text",
    }
}

/// One thing that went into a plan, and how far it was trusted.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub source: String,
    pub role: InputRole,
    pub trust: Trust,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}
