//! What stands before a declaration and belongs to it: comments, documentation and attributes.

use ambit_nodes::is_comment;

use super::fragment::Fragment;
use super::layout::line_start;
use super::slice;
use crate::{Language, Source};

/// In the order in which they are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LeadKind {
    Comment,
    Documentation,
    /// Or a decorator.
    Attribute,
}

struct SplitDeclaration<'t> {
    lead: Vec<(LeadKind, &'t str)>,
    declaration: &'t str,
}

impl<'t> SplitDeclaration<'t> {
    fn of(language: Language, code: &'t str) -> Self {
        let (mut lead, mut end, mut leading) = (Vec::new(), 0, true);
        let is_attribute = language.support().facts.is_attribute;
        if let Some(fragment) = Fragment::parse(language, code) {
            fragment.walk(|node, bytes| {
                let text = slice(code, bytes.clone()).trim_end();
                if !leading || !is_comment(node) && !is_attribute(node) {
                    leading &= node.child_count() > 0;
                    return leading;
                }
                let kind =
                    match (is_comment(node), text.starts_with("///") || text.starts_with("/**")) {
                        (false, _) => LeadKind::Attribute,
                        (true, true) => LeadKind::Documentation,
                        (true, false) => LeadKind::Comment,
                    };
                lead.push((kind, text));
                end = bytes.end;
                false
            });
        }
        Self { lead, declaration: slice(code, end..).trim_start() }
    }

    fn has(&self, kind: LeadKind) -> bool {
        self.lead.iter().any(|(own, _)| *own == kind)
    }
}

/// `new` in place of `old`, keeping each kind of lead that `new` does not bring: a new body does
/// not cost a test its `#[test]`, nor does new documentation. `separator` starts a line.
pub(super) fn merge(language: Language, old: &str, new: &str, separator: &str) -> String {
    let (before, after) =
        (SplitDeclaration::of(language, old), SplitDeclaration::of(language, new));
    if after.lead.is_empty() {
        return [slice(old, ..old.len() - before.declaration.len()), new].concat();
    }
    let mut lead: Vec<_> = before.lead.iter().filter(|(kind, _)| !after.has(*kind)).collect();
    if lead.is_empty() {
        return new.to_owned();
    }
    lead.extend(&after.lead);
    lead.sort_by_key(|(kind, _)| *kind);
    let parts: Vec<_> =
        lead.into_iter().map(|(_, text)| *text).chain([after.declaration]).collect();
    parts.join(separator)
}

/// Where the comments that stand directly above `start` begin. Those that open the file are its
/// header, such as a licence or a `#!` line, and belong to no declaration.
pub(super) fn with_comments_above(source: &Source, start: usize) -> usize {
    let text = source.text();
    let opens_line = |byte| slice(text, line_start(text, byte)..byte).trim().is_empty();
    let mut first = start;
    while opens_line(first) {
        let above = slice(text, ..first).trim_end();
        if above.is_empty() {
            return start;
        }
        let last = source.root().named_descendant_for_byte_range(above.len() - 1, above.len());
        let comment = last.filter(|node| {
            is_comment(*node)
                && opens_line(node.start_byte())
                && slice(text, above.len()..first).matches('\n').count() == 1
        });
        let Some(comment) = comment else { break };
        first = comment.start_byte();
    }
    first
}
