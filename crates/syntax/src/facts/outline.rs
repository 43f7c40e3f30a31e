//! Collects a file's symbols. Each dialect says what a node declares; this does the bookkeeping.

use std::ops::Range;

use ambit_domain::text;
use tree_sitter::Node;

use super::{Dialect, Span, Symbol, SymbolKind, Visibility, children};
use crate::{Source, walk};
use ambit_nodes::slice;

/// Declarations nested deeper than this are left out, which bounds the recursion.
const MAX_DEPTH: usize = 32;
const SIGNATURE_CHARS: usize = 2000;
pub(super) const NAME_CHARS: usize = 200;
/// Of the names that one statement declares. Each has the whole statement for its signature.
pub(super) const MOST_NAMES: usize = 256;

pub(super) struct Outline {
    dialect: &'static Dialect,
    symbols: Vec<Symbol>,
}

/// Where a node stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'s> {
    pub(super) source: &'s Source,
    pub(super) parent: Option<usize>,
    /// Where `source` starts in the file; not zero for a macro's body that was parsed apart.
    origin: Point,
    /// Where the attributes and documentation before the node start.
    lead: Option<Point>,
    depth: usize,
}

#[derive(Clone, Copy, Default)]
struct Point {
    byte: usize,
    row: usize,
}

impl Point {
    fn start_of(node: Node<'_>) -> Self {
        Self { byte: node.start_byte(), row: node.start_position().row }
    }
}

impl Place<'_> {
    /// The place for `body`, a parse of the text inside the brackets of `node`.
    pub(super) fn inside<'b>(self, node: Node<'_>, body: &'b Source) -> Place<'b> {
        let Point { byte, row } = Point::start_of(node);
        let origin = Point { byte: self.origin.byte + byte + 1, row: self.origin.row + row };
        Place { source: body, parent: self.parent, origin, lead: None, depth: self.depth }
    }

    fn span(self, start: Point, end: Node<'_>) -> Span {
        Span {
            bytes: self.origin.byte + start.byte..self.origin.byte + end.end_byte(),
            first_line: text::line_number(self.origin.row + start.row),
            last_line: text::line_number(self.origin.row + last_row(end)),
        }
    }
}

/// A line comment takes in its line end, but does not reach the next line.
fn last_row(node: Node<'_>) -> usize {
    let end = node.end_position();
    if end.column == 0 && end.row > node.start_position().row { end.row - 1 } else { end.row }
}

/// One declaration, as a dialect reads it.
pub(super) struct Declaration<'t> {
    pub(super) kind: SymbolKind,
    pub(super) visibility: Visibility,
    pub(super) name: Node<'t>,
    /// All of it, with any decorators that the grammar puts inside.
    pub(super) node: Node<'t>,
    /// The signature stops here.
    pub(super) body: Option<Node<'t>>,
}

impl Outline {
    pub(super) fn of(source: &Source, dialect: &'static Dialect) -> Vec<Symbol> {
        let mut outline = Self { dialect, symbols: Vec::new() };
        let place = Place { source, parent: None, origin: Point::default(), lead: None, depth: 0 };
        outline.members(source.root(), place, None);
        let mut symbols = outline.symbols;
        (dialect.export)(source, &mut symbols);
        let mut exported = Vec::with_capacity(symbols.len());
        for symbol in &mut symbols {
            symbol.exported = symbol.visibility == Visibility::Public
                && symbol.parent.is_none_or(|parent| exported.get(parent) == Some(&true));
            exported.push(symbol.exported);
        }
        symbols
    }

    /// Declares each child of `body` as a member of `parent`.
    pub(super) fn members(&mut self, body: Node<'_>, place: Place<'_>, parent: Option<usize>) {
        if place.depth >= MAX_DEPTH {
            return;
        }
        let inner = Place { parent, depth: place.depth + 1, ..place };
        let (mut lead, mut previous_row, mut loose) = (None, None, false);
        for child in children(body) {
            let row = child.start_position().row;
            if loose && previous_row.is_some_and(|previous| previous + 1 < row) {
                lead = None;
            }
            let is_comment = child.kind().ends_with("comment");
            let trails = is_comment && previous_row == Some(row);
            if !trails && (self.dialect.leads)(place.source, child) {
                // A blank line parts a plain comment from what follows, but not an attribute.
                loose = (loose || lead.is_none()) && child.kind() == "comment";
                lead = lead.or(Some(Point::start_of(child)));
            } else if child.is_error() {
                self.members(child, inner, parent);
                lead = None;
            } else if child.is_named() && !is_comment {
                (self.dialect.declare)(self, child, Place { lead: lead.take(), ..inner });
            }
            previous_row = Some(last_row(child));
        }
    }

    /// Adds a symbol and returns its index.
    pub(super) fn add(&mut self, declared: &Declaration<'_>, place: Place<'_>) -> usize {
        let Declaration { kind, visibility, name, node, body } = *declared;
        let owner = place.parent.and_then(|parent| self.symbols.get(parent));
        let own = text::clip(place.source.text_of(name).trim_matches(['"', '\'']), NAME_CHARS);
        let start = Point::start_of(past_decorators(node));
        let end = body.map_or(node.end_byte(), |body| body.start_byte());
        self.symbols.push(Symbol {
            qualified: match owner {
                Some(owner) => [&owner.qualified, self.dialect.separator, &own].concat(),
                None => own.clone(),
            },
            name: own,
            kind,
            signature: signature(place.source, node, start.byte..end),
            visibility,
            exported: false,
            parent: place.parent,
            implements: owner.and_then(|owner| owner.implements.clone()),
            name_byte: place.origin.byte + name.start_byte(),
            span: place.span(start, node),
            full: place.span(place.lead.unwrap_or(Point::start_of(node)), node),
        });
        self.symbols.len() - 1
    }

    pub(super) fn get(&mut self, index: impl Into<Option<usize>>) -> Option<&mut Symbol> {
        self.symbols.get_mut(index.into()?)
    }

    pub(super) fn parent_kind(&self, place: Place<'_>) -> Option<SymbolKind> {
        Some(self.symbols.get(place.parent?)?.kind)
    }
}

fn past_decorators(node: Node<'_>) -> Node<'_> {
    let first = node.children(&mut node.walk()).find(|c| c.kind() != "decorator" && !c.is_extra());
    first.unwrap_or(node)
}

/// The text of `range` on one line, so that reformatting leaves a signature as it was.
fn signature(source: &Source, node: Node<'_>, range: Range<usize>) -> String {
    let range = range.start..range.end.min(range.start + 4 * SIGNATURE_CHARS);
    let range = range.start..source.text().floor_char_boundary(range.end);
    let slice = |range: Range<usize>| slice(source.text(), range);
    let (mut code, mut from) = (String::new(), range.start);
    if slice(range.clone()).contains(['/', '#']) {
        walk(node, |inner| {
            let overlaps = inner.start_byte() < range.end && inner.end_byte() > from;
            if overlaps && inner.kind().ends_with("comment") {
                code.extend([slice(from..inner.start_byte()), " "]);
                from = inner.end_byte();
                return false;
            }
            overlaps
        });
    }
    code.push_str(slice(from..range.end));
    let mut line = String::with_capacity(code.len());
    for word in code.split_whitespace() {
        if word.starts_with([')', ']', '>']) && line.ends_with(',') {
            line.pop();
        } else if !line.is_empty() && !line.ends_with(['(', '[', '<']) && !word.starts_with(')') {
            line.push(' ');
        }
        line.push_str(word);
    }
    text::clip(
        line.trim_end_matches("=>").trim_end_matches([' ', ':', '=', ';', ',']),
        SIGNATURE_CHARS,
    )
}
