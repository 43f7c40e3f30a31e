//! Rust's placeholders, and the attributes that silence or deny lints.

use ambit_domain::RepoPath;
use ambit_nodes::{children, code_children, walk};

use crate::shortcuts::{ShortcutRules, StubSite};
use crate::{Node, Source};

pub(super) static RULES: ShortcutRules = ShortcutRules {
    stub_site,
    empty_values: "None Ok(()) Default::default() Vec::new() String::new() vec![]",
    silenced_by_attribute,
    denied_lints,
    ..ShortcutRules::NONE
};

fn stub_site<'t>(_: &RepoPath, source: &Source, node: Node<'t>) -> Option<StubSite<'t>> {
    Some(match node.kind() {
        "macro_invocation" => match source.field_text(node, "macro")? {
            "panic" => StubSite::Failure,
            path if matches!(path.rsplit(':').next()?, "todo" | "unimplemented") => {
                StubSite::Unimplemented
            }
            _ => return None,
        },
        "line_comment" | "block_comment" => StubSite::Comment,
        "function_item" => StubSite::Function(code_children(node.child_by_field_name("body")?)),
        _ => return None,
    })
}

fn silenced_by_attribute(source: &Source, node: Node<'_>) -> Option<Vec<String>> {
    let opening = match node.kind() {
        "attribute_item" => "#[",
        "inner_attribute_item" => "#![",
        _ => return None,
    };
    let text = source.text_of(node);
    let allowed = lints(source, node, ["allow", "expect"]).into_iter();
    let skips = ["rustfmt::skip", "coverage(off)"].into_iter();
    let skips = skips.filter(|skip| text.contains(skip) && !text.contains("doc"));
    let silenced = allowed.map(|lint| format!("allow({lint})")).chain(skips.map(str::to_owned));
    Some(silenced.map(|inside| format!("{opening}{inside}]")).collect())
}

fn denied_lints(source: &Source) -> Vec<String> {
    let own = children(source.root()).into_iter().filter(|it| it.kind() == "inner_attribute_item");
    own.flat_map(|attribute| lints(source, attribute, ["deny", "forbid"])).collect()
}

/// The lints that an attribute sets to one of `levels`, under `cfg_attr` or not.
fn lints(source: &Source, attribute: Node<'_>, levels: [&str; 2]) -> Vec<String> {
    let (mut lints, mut after_level) = (Vec::new(), false);
    walk(attribute, |node| {
        if after_level && node.kind() == "token_tree" {
            let list = source.text_of(node).split("reason").next().unwrap_or_default();
            let code = list.lines().filter_map(|line| line.split("//").next());
            let names = code.flat_map(|line| line.split(['(', ')', ',', ' ', '\t']));
            lints.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
        }
        after_level = node.kind() == "identifier" && levels.contains(&source.text_of(node));
        true
    });
    lints
}
