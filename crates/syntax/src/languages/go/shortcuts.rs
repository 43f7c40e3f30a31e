//! Go's placeholders, and the comments that silence its linters.

use ambit_domain::RepoPath;
use ambit_nodes::{child_of_kind, code_children};

use crate::shortcuts::{ShortcutRules, StubSite};
use crate::{Node, Source};

pub(super) static RULES: ShortcutRules = ShortcutRules {
    stub_site,
    empty_values: "nil nil,nil 0,nil \"\",nil",
    directives: "nolint lint:ignore lint:file-ignore revive:disable gosec:disable",
    ..ShortcutRules::NONE
};

fn stub_site<'t>(_: &RepoPath, source: &Source, node: Node<'t>) -> Option<StubSite<'t>> {
    Some(match node.kind() {
        "call_expression" if source.field_text(node, "function")? == "panic" => StubSite::Failure,
        "comment" => StubSite::Comment,
        "function_declaration" | "method_declaration" => {
            let body = node.child_by_field_name("body")?;
            StubSite::Function(code_children(child_of_kind(body, "statement_list").unwrap_or(body)))
        }
        _ => return None,
    })
}
