//! The coding agents that Ambit plugs into.

ambit_domain::named_enum! {
    pub enum Host as "host" {
        Claude = "claude",
        Codex = "codex",
        Cursor = "cursor",
        Gemini = "gemini",
        Copilot = "copilot",
        OpenCode = "opencode",
    }
}

impl Host {
    /// Whether a hook can have the host put a question to the operator. Codex runs the tool when a
    /// hook asks; Cursor ignores the question on one event and is not known to enforce it on the others.
    /// Gemini waits for ever when it runs headless, and does not tell the hook that it does. An
    /// OpenCode plugin has no way to ask.
    pub(crate) fn can_ask(self) -> bool {
        matches!(self, Self::Claude | Self::Copilot)
    }
}
