//! Collects a file's symbols. Each language says what a node declares; this does the bookkeeping.

use std::ops::Range;

use ambit_domain::text;
use ambit_nodes::{children, is_comment, slice, walk};

use super::{FactRules, Span, Symbol, SymbolKind, Visibility};
use crate::{Node, Source};

/// Declarations nested deeper than this are left out, which bounds the recursion.
const MAX_DEPTH: usize = 32;
const SIGNATURE_CHARS: usize = 2000;
const SIGNATURE_BYTES: usize = SIGNATURE_CHARS * char::MAX.len_utf8();
pub(crate) const NAME_CHARS: usize = 200;
/// Of the names that one statement declares. Each has the whole statement for its signature.
pub(crate) const MOST_NAMES: usize = 256;

pub(crate) struct Outline {
    rules: &'static FactRules,
    pub(crate) symbols: Vec<Symbol>,
}

/// Where a node stands.
#[derive(Clone, Copy)]
pub(crate) struct Place<'s> {
    pub(crate) source: &'s Source,
    pub(crate) parent: Option<usize>,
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
    pub(crate) fn inside<'b>(self, node: Node<'_>, body: &'b Source) -> Place<'b> {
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

/// One declaration, as its language reads it.
pub(crate) struct Declaration<'t> {
    pub(crate) kind: SymbolKind,
    pub(crate) visibility: Visibility,
    pub(crate) name: Node<'t>,
    /// All of it, with any decorators that the grammar puts inside.
    pub(crate) node: Node<'t>,
    /// The signature stops here.
    pub(crate) body: Option<Node<'t>>,
}

/// The file's declarations in source order, each before its members. What a function declares
/// inside its own body is left out.
pub fn symbols(source: &Source) -> Vec<Symbol> {
    let rules = source.language().support().facts;
    let mut outline = Outline { rules, symbols: Vec::new() };
    let place = Place { source, parent: None, origin: Point::default(), lead: None, depth: 0 };
    outline.members(source.root(), place, None);
    let mut symbols = outline.symbols;
    (rules.apply_export_lists)(source, &mut symbols);
    let mut exported = Vec::with_capacity(symbols.len());
    for symbol in &mut symbols {
        symbol.exported = symbol.visibility == Visibility::Public
            && symbol.parent.is_none_or(|parent| exported.get(parent) == Some(&true));
        exported.push(symbol.exported);
    }
    symbols
}

impl Outline {
    /// Declares each child of `body` as a member of `parent`.
    pub(crate) fn members(&mut self, body: Node<'_>, place: Place<'_>, parent: Option<usize>) {
        if place.depth >= MAX_DEPTH {
            return;
        }
        let inner = Place { parent, depth: place.depth + 1, ..place };
        let (mut lead, mut previous_row, mut lead_is_comments) = (None, None, false);
        for child in children(body) {
            let row = child.start_position().row;
            if lead_is_comments && previous_row.is_some_and(|previous| previous + 1 < row) {
                lead = None;
            }
            let is_trailing_comment = is_comment(child) && previous_row == Some(row);
            let is_attribute = (self.rules.is_attribute)(child);
            let is_documentation =
                is_comment(child) && (self.rules.is_documentation)(place.source.text_of(child));
            if !is_trailing_comment && (is_attribute || is_documentation) {
                // A blank line parts a plain comment from what follows, but not an attribute.
                lead_is_comments = (lead_is_comments || lead.is_none()) && !is_attribute;
                lead = lead.or(Some(Point::start_of(child)));
            } else if child.is_error() {
                self.members(child, inner, parent);
                lead = None;
            } else if child.is_named() && !is_comment(child) {
                (self.rules.declare)(self, child, Place { lead: lead.take(), ..inner });
            }
            previous_row = Some(last_row(child));
        }
    }

    /// Adds a symbol and returns its index.
    pub(crate) fn add(&mut self, declared: &Declaration<'_>, place: Place<'_>) -> usize {
        let Declaration { kind, visibility, name, node, body } = *declared;
        let owner = self.parent(place);
        let own = text::clip(place.source.text_of(name).trim_matches(['"', '\'']), NAME_CHARS);
        let is_code = |child: &Node<'_>| !child.is_extra() && !(self.rules.is_attribute)(*child);
        let start = Point::start_of(node.children(&mut node.walk()).find(is_code).unwrap_or(node));
        let end = body.map_or(node.end_byte(), |body| body.start_byte());
        self.symbols.push(Symbol {
            qualified: match owner {
                Some(owner) => [&owner.qualified, self.rules.separator, &own].concat(),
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

    pub(crate) fn parent(&self, place: Place<'_>) -> Option<&Symbol> {
        self.symbols.get(place.parent?)
    }
}

/// The text of `range` on one line, so that reformatting leaves a signature as it was.
fn signature(source: &Source, node: Node<'_>, range: Range<usize>) -> String {
    let range = range.start..range.end.min(range.start + SIGNATURE_BYTES);
    let range = range.start..source.text().floor_char_boundary(range.end);
    let slice = |range: Range<usize>| slice(source.text(), range);
    let (mut code, mut from) = (String::new(), range.start);
    if slice(range.clone()).contains(['/', '#']) {
        walk(node, |inner| {
            let overlaps = inner.start_byte() < range.end && inner.end_byte() > from;
            if overlaps && is_comment(inner) {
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
