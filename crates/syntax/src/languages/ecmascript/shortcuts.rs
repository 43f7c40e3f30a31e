//! The placeholders of JavaScript and TypeScript, and the comments that silence their tools.

use ambit_domain::RepoPath;
use ambit_nodes::code_children;

use crate::shortcuts::{ShortcutRules, StubSite};
use crate::{Node, Source};

pub(super) static RULES: ShortcutRules = ShortcutRules {
    stub_site,
    empty_values: "undefined",
    directives: "eslint-disable oxlint-disable tslint:disable biome-ignore deno-lint-ignore \
        prettier-ignore @ts-ignore @ts-nocheck @ts-expect-error $flowfixme istanbulignore c8ignore \
        v8ignore node:coveragedisable node:coverageignore",
    overrule_directive,
    ..ShortcutRules::NONE
};

fn stub_site<'t>(_: &RepoPath, source: &Source, node: Node<'t>) -> Option<StubSite<'t>> {
    Some(match node.kind() {
        "throw_statement" if source.text_of(node).contains("NotImplemented") => {
            StubSite::Unimplemented
        }
        "throw_statement" => StubSite::Failure,
        "call_expression" if source.field_text(node, "function")? == "panic" => StubSite::Failure,
        "comment" => StubSite::Comment,
        "function_declaration" | "method_definition" | "arrow_function" | "function_expression" => {
            StubSite::Function(code_children(node.child_by_field_name("body")?))
        }
        _ => return None,
    })
}

fn overrule_directive(path: &RepoPath, comment: &str) -> Option<bool> {
    if let Some(rules) = comment.strip_prefix("eslint ") {
        let rules = rules.to_ascii_lowercase().replace(' ', "");
        return if rules.contains("off") || rules.contains(":0") { Some(true) } else { None };
    }
    // In such a file, expecting an error is how a test says that some use must not compile.
    let tests_types = path.file_name().split('.').skip(1).any(|it| matches!(it, "test-d" | "tst"));
    if tests_types && comment.starts_with("@ts-expect-error") { Some(false) } else { None }
}
