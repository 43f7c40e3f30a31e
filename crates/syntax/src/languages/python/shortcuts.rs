//! Python's placeholders, and the comments and decorators that silence its tools.

use ambit_domain::RepoPath;
use ambit_nodes::code_children;

use crate::shortcuts::{ShortcutRules, StubSite};
use crate::{Node, Source};

/// How many lines of a decorated definition are searched for `@abstractmethod` and its like.
const DECORATOR_LINES: usize = 4;

pub(super) static RULES: ShortcutRules = ShortcutRules {
    stub_site,
    empty_values: "pass ... None True False",
    directives: "noqa type:ignore pyright:ignore pyright:basic ty:ignore pyre-ignore pyre-fixme \
        pytype:disable mypy:ignore-errors mypy:disable-error-code mypy:allow- pylint:disable \
        pylint:skip-file ruff:noqa ruff:disable flake8:noqa isort:skip fmt:off fmt:skip \
        pragma:nocover pragma:nobranch",
    silenced_by_attribute: |source, node| match (node.kind(), source.text_of(node)) {
        ("decorator", text) if text.ends_with("no_type_check") => Some(vec![text.to_owned()]),
        _ => None,
    },
    ..ShortcutRules::NONE
};

fn stub_site<'t>(path: &RepoPath, source: &Source, node: Node<'t>) -> Option<StubSite<'t>> {
    let has = |field, words: &[&str]| {
        source.field_text(node, field).is_some_and(|text| words.iter().any(|it| text.contains(it)))
    };
    let is_abstract = match node.kind() {
        _ if path.extension() == Some("pyi") => true,
        "comment" => return Some(StubSite::Comment),
        "function_definition" => return function_site(source, node),
        "class_definition" => {
            has("name", &["Base", "Abstract", "Mixin", "Interface"])
                || has("superclasses", &["ABC", "Protocol"])
        }
        "decorated_definition" => {
            let mut lines = source.text_of(node).lines().take(DECORATOR_LINES);
            lines.any(|line| line.contains('@') && line.contains("abstract"))
        }
        _ => false,
    };
    if is_abstract { Some(StubSite::Abstract) } else { None }
}

fn function_site<'t>(source: &Source, function: Node<'t>) -> Option<StubSite<'t>> {
    let mut statements = code_children(function.child_by_field_name("body")?);
    statements.retain(|statement| !source.text_of(*statement).starts_with("\"\"\""));
    let only = statements.first().map_or("pass", |first| source.text_of(*first));
    // An empty method is often a hook for subclasses; an empty function is not.
    let is_blank = matches!(only, "pass" | "...") && function.parent()?.kind() == "module";
    let is_hollow = statements.len() <= 1 && (is_blank || only.starts_with("raise NotImplemented"));
    Some(if is_hollow { StubSite::HollowFunction } else { StubSite::Function(statements) })
}
