//! What an ecosystem says about its linters, test runners and task runners.

use ambit_domain::{CheckSpec, RepoPath, Result, Tree};

use super::follow::{Follower, TaskCall};
use super::settings::{SettingsFile, ToolSettings};
use super::tasks::TaskRunner;
use super::terms::{Sense, Term};
use super::tools::{Purpose, Tool};
use crate::list::Ecosystem;
use crate::other;

/// Rows of tools, by the starts of their names with `|` between them, and words that hold for them.
pub(crate) type WordsByTool = &'static [(&'static str, &'static str)];

/// Lists have spaces between their words. The empty name stands for every tool.
pub struct Toolset {
    pub ecosystem: Option<Ecosystem>,
    /// Purposes, the main one first, and commands with `|` between them. `[word]` may be left out.
    pub(crate) tools: &'static [(&'static [Purpose], &'static str)],
    /// How checks usually start, with `|` between them. The guard lets these run as it does checks.
    pub routine_checks: &'static str,
    /// The start of the name of a program that runs the tool which follows its `-m`.
    pub module_runner: Option<&'static str>,
    /// Linters that rewrite files as a formatter does, and whose work a formatter can take over.
    pub(crate) formatting_linters: &'static str,
    /// Checkers of types that also build, unless they are given `--noEmit`.
    pub(crate) emitting_type_checkers: &'static str,
    /// Tools that run other tools, with `|` between them.
    pub(crate) opaque_tools: &'static str,

    /// A flag that takes a value ends in `=`. The first row that has a flag decides.
    pub(crate) flags: &'static [(&'static str, Sense, &'static str)],
    /// The sense of a flag, given its value, where that decides.
    pub(crate) flag_by_value: fn(&Tool, &str, &str) -> Option<Sense>,
    /// Each is written `other=usual`.
    pub(crate) flag_synonyms: WordsByTool,
    /// With one of these, a tool judges nothing.
    pub(crate) idle_flags: WordsByTool,
    /// A formatter without one of these rewrites files and succeeds.
    pub(crate) checking_flags: WordsByTool,
    /// `-run` is one flag, and not `-r` with a value.
    pub(crate) has_long_flags_with_one_dash: bool,
    /// Operands of test runners that name neither files nor tests.
    pub(crate) subcommands: WordsByTool,
    /// The paths that an operand may stand for.
    pub(crate) operand_paths: fn(&Tool, &str) -> Vec<String>,
    /// What a tool looks at in a folder, as `/*.c`, if it does not go below it.
    pub(crate) folder_patterns: WordsByTool,
    /// Variables that hold more arguments.
    pub(crate) option_variables: WordsByTool,
    /// They switch assertions off, or make a test accept anything. Each is `NAME` or `NAME=value`.
    pub(crate) lax_variables: &'static str,

    pub settings: &'static [ToolSettings],
    /// Brings a file's settings into their plain form. Returns the outside presets that they take on.
    pub(crate) resolve_settings: fn(&mut SettingsFile) -> Result<Vec<String>>,
    /// What a key and a line of its value state, where the value decides.
    pub(crate) setting_by_value: fn(&str, &str) -> Option<(Sense, Term)>,
    /// Whether a setting's value changes nothing, although its key could.
    pub(crate) is_harmless_setting: fn(&str, &str) -> bool,
    /// A list may be written as one string, with commas or spaces.
    pub(crate) has_lists_in_strings: bool,
    /// Terms, and the others that each turns on.
    pub umbrella_terms: &'static [(&'static str, &'static str)],
    /// The names of files that hold JSON or YAML, and have no extension to say so.
    pub(crate) json_or_yaml_files: &'static str,
    /// INI sections whose keys keep their case.
    pub(crate) case_sensitive_sections: &'static str,

    pub(crate) task_runners: &'static [TaskRunner],
    /// Follows a program and its arguments, if they call a task. Returns whether they led to one.
    pub(crate) follow_call: fn(&mut Follower, TaskCall) -> Result<bool>,
    /// GitHub actions, by the ends of their names, and their commands. `{input:default}` is filled in.
    pub(crate) actions: &'static [(&'static str, &'static str)],
    /// pre-commit hooks whose ids do not spell their commands.
    pub(crate) hooks: &'static [(&'static str, &'static str)],
    /// The flag that a tool's published hook adds to these arguments.
    pub(crate) hook_flag: fn(&str, &[String]) -> Option<&'static str>,
    /// The extension of the files that a hook hands to its tool, if a detected check may copy them.
    pub(crate) hook_extension: Option<&'static str>,

    /// Why a file that the change writes would run in place of a tool, or inside it. The tree is the base.
    pub shadowing: fn(&RepoPath, &dyn Tree, &[CheckSpec]) -> Option<String>,
    /// Functions that end a program with the status that they are given.
    pub exit_functions: &'static str,
    /// Functions and methods that can end a program in failure.
    pub failing_functions: &'static str,
    /// Whether a node of this kind and text, which is no call, can do so.
    pub is_failing_node: fn(&str, &str) -> bool,
    /// The kind of node that catches a failure.
    pub handler_kind: &'static str,
}

impl Toolset {
    pub(crate) const NONE: Self = Self {
        ecosystem: None,
        tools: &[],
        routine_checks: "",
        module_runner: None,
        formatting_linters: "",
        emitting_type_checkers: "",
        opaque_tools: "",

        flags: &[],
        flag_by_value: |_, _, _| None,
        flag_synonyms: &[],
        idle_flags: &[],
        checking_flags: &[],
        has_long_flags_with_one_dash: false,
        subcommands: &[],
        operand_paths: |_, operand| vec![operand.to_owned()],
        folder_patterns: &[],
        option_variables: &[],
        lax_variables: "",
        settings: &[],
        resolve_settings: |file| Ok(file.extended_presets()),
        setting_by_value: |_, _| None,
        is_harmless_setting: |_, _| false,
        has_lists_in_strings: false,
        umbrella_terms: &[],
        json_or_yaml_files: "",
        case_sensitive_sections: "",
        task_runners: &[],
        follow_call: |_, _| Ok(false),
        actions: &[],
        hooks: &[],
        hook_flag: |_, _| None,
        hook_extension: None,
        shadowing: |_, _, _| None,
        exit_functions: "",
        failing_functions: "",
        is_failing_node: |_, _| false,
        handler_kind: "",
    };

    /// The last holds the tools of no supported ecosystem, and what is true of every tool.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|one| &one.support().toolset).chain([&other::TOOLSET])
    }
}
