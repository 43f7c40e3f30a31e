//! Finds the string literals that code uses as node kinds or field names.
//!
//! It starts from tree-sitter's own methods, and follows values through variables, parameters,
//! constants and struct fields, by name and without types, until it learns nothing new.

use std::collections::{BTreeMap, BTreeSet};

use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprLit, FnArg, Lit, Member, Pat, Token};

use crate::arch::source::SourceFile;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Kind,
    PartOfKind,
    Field,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mention {
    pub(super) file: String,
    pub(super) role: Role,
    pub(super) name: String,
}

/// Something that holds a value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    /// Numbered in the order of the scan, which must be the same in every pass.
    Local(usize),
    /// A constant or a function, in one file or (with no file) wherever it is defined.
    Item {
        file: String,
        name: String,
    },
    StructField(String),
    /// Of the function in `callee`. The count tells most namesakes apart.
    Parameter {
        callee: Box<Slot>,
        index: usize,
        count: usize,
    },
}

impl Slot {
    fn anywhere(name: String) -> Self {
        Self::Item { file: String::new(), name }
    }

    /// Other types have a `kind()` too, and would reach every function that is named `new`.
    fn can_hold_actual_kind(&self) -> bool {
        match self {
            Self::Parameter { callee, .. } => {
                !matches!(&**callee, Self::Item { file, .. } if file.is_empty())
            }
            other => matches!(other, Self::Local(_)),
        }
    }
}

#[derive(Default)]
pub(super) struct Scanner {
    /// The slots whose values are used as names.
    roles: BTreeMap<Slot, Role>,
    /// The slots that may hold what `kind()` returned.
    actual_kinds: BTreeSet<Slot>,
    items: BTreeSet<Slot>,
    mentions: BTreeSet<Mention>,
    file: String,
    /// The variables in scope, innermost last.
    locals: Vec<(String, Slot)>,
    local_count: usize,
}

impl Scanner {
    pub(super) fn scan(files: &[&SourceFile]) -> BTreeSet<Mention> {
        let parse = |file: &SourceFile| syn::parse2(file.tokens.iter().cloned().collect()).unwrap();
        let trees: Vec<syn::File> = files.iter().map(|file| parse(file)).collect();
        let pass = |scanner: &mut Self| {
            scanner.local_count = 0;
            for (file, tree) in files.iter().zip(&trees) {
                scanner.file.clone_from(&file.path);
                scanner.visit_file(tree);
            }
            scanner.roles.len() + scanner.actual_kinds.len()
        };
        // The first pass only learns which file defines what.
        let mut first = Self::default();
        pass(&mut first);
        let (mut scanner, mut known) = (Self { items: first.items, ..Self::default() }, 0);
        while std::mem::replace(&mut known, pass(&mut scanner)) != known {}
        scanner.mentions
    }

    fn slot_named(&self, name: String) -> Slot {
        let local = self.locals.iter().rev().find(|(local, _)| *local == name);
        local.map_or_else(|| self.item_named(name), |(_, slot)| slot.clone())
    }

    fn item_named(&self, name: String) -> Slot {
        let here = Slot::Item { file: self.file.clone(), name: name.clone() };
        if self.items.contains(&here) { here } else { Slot::anywhere(name) }
    }

    /// The two slots by which an item of this file is reached.
    fn declare_item(&mut self, name: &syn::Ident) -> [Slot; 2] {
        let slots =
            [&self.file, ""].map(|it| Slot::Item { file: it.into(), name: name.to_string() });
        self.items.insert(slots[0].clone());
        slots
    }

    fn slot_of(&self, expr: &Expr) -> Option<Slot> {
        match bare(expr) {
            Expr::Path(syn::ExprPath { path, .. }) => {
                let name = path.segments.last()?.ident.to_string();
                let is_own = path.segments.len() == 1 || path.segments.first()?.ident == "Self";
                Some(if is_own { self.slot_named(name) } else { Slot::anywhere(name) })
            }
            Expr::Field(syn::ExprField { member: Member::Named(name), .. }) => {
                Some(Slot::StructField(name.to_string()))
            }
            _ => None,
        }
    }

    fn is_actual_kind(&self, expr: &Expr) -> bool {
        let Expr::MethodCall(call) = bare(expr) else {
            return self.slot_of(expr).is_some_and(|slot| self.actual_kinds.contains(&slot));
        };
        match (call.method.to_string().as_str(), call.args.last()) {
            ("kind", None) => true,
            ("map" | "map_or", Some(Expr::Closure(closure))) => self.is_actual_kind(&closure.body),
            (method, _) => method.starts_with("unwrap") && self.is_actual_kind(&call.receiver),
        }
    }

    /// Notes that `expr` gives one name or several.
    fn used_as(&mut self, role: Role, expr: &Expr) {
        match bare(expr) {
            Expr::Lit(ExprLit { lit: Lit::Str(names), .. }) => self.mention(role, &names.value()),
            Expr::Array(array) => array.elems.iter().for_each(|item| self.used_as(role, item)),
            other => self.roles.extend(self.slot_of(other).map(|slot| (slot, role))),
        }
    }

    fn mention(&mut self, role: Role, names: &str) {
        // A table for `among` has spaces between its names.
        for name in names.split_whitespace() {
            self.mentions.insert(Mention { file: self.file.clone(), role, name: name.to_owned() });
        }
    }

    /// Notes that `value` is put into `slot`.
    fn assign(&mut self, slot: &Slot, value: &Expr) {
        if let Some(&role) = self.roles.get(slot) {
            self.used_as(role, value);
        }
        if slot.can_hold_actual_kind() && self.is_actual_kind(value) {
            self.actual_kinds.insert(slot.clone());
        }
    }

    /// Visits `value` as the definition of `slot`, which may make that a function.
    fn define(&mut self, slot: &Slot, value: &Expr) {
        self.assign(slot, value);
        match value {
            Expr::Closure(closure) => self.closure(slot, closure),
            other => self.visit_expr(other),
        }
    }

    fn closure(&mut self, callee: &Slot, closure: &syn::ExprClosure) {
        let outer = self.locals.len();
        self.parameters(std::slice::from_ref(callee), closure.inputs.iter().collect());
        self.visit_expr(&closure.body);
        self.locals.truncate(outer);
    }

    /// Brings parameters into scope, and joins each to what the callers pass.
    fn parameters(&mut self, callees: &[Slot], patterns: Vec<&Pat>) {
        for (index, pattern) in patterns.iter().enumerate() {
            let local = self.bind(pattern);
            for passed in callees.iter().map(|callee| parameter(callee, index, patterns.len())) {
                if self.actual_kinds.contains(&passed) {
                    self.actual_kinds.insert(local.clone());
                }
                self.roles.extend(self.roles.get(&local).copied().map(|role| (passed, role)));
            }
        }
    }

    /// Brings a pattern's variables into scope, and gives the slot of its first.
    fn bind(&mut self, pattern: &Pat) -> Slot {
        let first = self.locals.len();
        self.visit_pat(pattern);
        self.locals.get(first).cloned().map_or_else(|| self.new_local(), |(_, slot)| slot)
    }

    fn new_local(&mut self) -> Slot {
        self.local_count += 1;
        Slot::Local(self.local_count)
    }

    fn function(&mut self, signature: &syn::Signature, body: &syn::Block) {
        let (outer, callees) = (self.locals.len(), self.declare_item(&signature.ident));
        let patterns = signature.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(typed) => Some(&*typed.pat),
            FnArg::Receiver(_) => None,
        });
        self.parameters(&callees, patterns.collect());
        self.visit_block(body);
        self.locals.truncate(outer);
    }

    fn call(&mut self, callee: &Slot, arguments: &Punctuated<Expr, Token![,]>) {
        for (index, argument) in arguments.iter().enumerate() {
            self.assign(&parameter(callee, index, arguments.len()), argument);
        }
    }

    fn match_pattern(&mut self, subject: &Expr, pattern: &Pat) {
        match (pattern, bare(subject)) {
            (Pat::Or(or), _) => or.cases.iter().for_each(|it| self.match_pattern(subject, it)),
            (Pat::Paren(inner), _) => self.match_pattern(subject, &inner.pat),
            (Pat::TupleStruct(some), _) => {
                some.elems.iter().for_each(|it| self.match_pattern(subject, it))
            }
            (Pat::Tuple(patterns), Expr::Tuple(subjects)) => {
                let pairs = subjects.elems.iter().zip(&patterns.elems);
                pairs.for_each(|(subject, pattern)| self.match_pattern(subject, pattern));
            }
            (Pat::Lit(ExprLit { lit: Lit::Str(name), .. }), _) => {
                if self.is_actual_kind(subject) {
                    self.mention(Role::Kind, &name.value());
                }
            }
            _ => {
                // The subject is read before the pattern's variables can shadow its own.
                let value = self.new_local();
                self.assign(&value, subject);
                let local = self.bind(pattern);
                if self.actual_kinds.contains(&value) {
                    self.actual_kinds.insert(local.clone());
                }
                self.roles.extend(self.roles.get(&local).copied().map(|role| (value, role)));
                if let Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) = pattern {
                    self.match_pattern(subject, inner);
                }
            }
        }
    }
}

impl Visit<'_> for Scanner {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if module.ident != "tests" {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        // It compares any two words, so only its callers say whether they are kinds.
        if item.sig.ident != "among" {
            self.function(&item.sig, &item.block);
        }
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.function(&item.sig, &item.block);
    }

    fn visit_item_const(&mut self, item: &syn::ItemConst) {
        self.declare_item(&item.ident).iter().for_each(|slot| self.assign(slot, &item.expr));
        self.visit_expr(&item.expr);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let slot = self.new_local();
        self.locals.push((pattern.ident.to_string(), slot));
    }

    fn visit_field_value(&mut self, field: &syn::FieldValue) {
        match &field.member {
            Member::Named(name) => self.define(&Slot::StructField(name.to_string()), &field.expr),
            Member::Unnamed(_) => self.visit_expr(&field.expr),
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        match (&local.pat, local.init.as_ref().map(|init| &*init.expr)) {
            (Pat::Ident(name), Some(closure @ Expr::Closure(_))) => {
                let slot = self.new_local();
                self.define(&slot, closure);
                self.locals.push((name.ident.to_string(), slot));
            }
            (pattern, Some(value)) => {
                local.init.iter().for_each(|init| self.visit_local_init(init));
                self.match_pattern(value, pattern);
            }
            (pattern, None) => self.visit_pat(pattern),
        }
    }

    fn visit_expr_let(&mut self, test: &syn::ExprLet) {
        self.visit_expr(&test.expr);
        self.match_pattern(&test.expr, &test.pat);
    }

    fn visit_expr_for_loop(&mut self, repeat: &syn::ExprForLoop) {
        self.visit_expr(&repeat.expr);
        self.match_pattern(&repeat.expr, &repeat.pat);
        self.visit_block(&repeat.body);
    }

    fn visit_expr_match(&mut self, choice: &syn::ExprMatch) {
        self.visit_expr(&choice.expr);
        let outer = self.locals.len();
        for arm in &choice.arms {
            self.match_pattern(&choice.expr, &arm.pat);
            arm.guard.iter().for_each(|(_, guard)| self.visit_expr(guard));
            self.visit_expr(&arm.body);
            self.locals.truncate(outer);
        }
    }

    fn visit_expr_binary(&mut self, test: &syn::ExprBinary) {
        for (actual, wanted) in [(&test.left, &test.right), (&test.right, &test.left)] {
            if matches!(test.op, BinOp::Eq(_) | BinOp::Ne(_)) && self.is_actual_kind(actual) {
                self.used_as(Role::Kind, wanted);
            }
        }
        visit::visit_expr_binary(self, test);
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        match (self.slot_of(&call.func), Vec::from_iter(&call.args).as_slice()) {
            (Some(Slot::Item { name, .. }), [table, word])
                if name == "among" && self.is_actual_kind(word) =>
            {
                self.used_as(Role::Kind, table);
            }
            (Some(callee), _) => self.call(&callee, &call.args),
            (None, _) => {}
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        match (call.method.to_string().as_str(), call.args.first()) {
            (
                "child_by_field_name" | "children_by_field_name" | "field_id_for_name",
                Some(name),
            ) => {
                self.used_as(Role::Field, name);
            }
            ("id_for_node_kind", Some(name)) => self.used_as(Role::Kind, name),
            ("contains", Some(item)) if self.is_actual_kind(item) => {
                self.used_as(Role::Kind, &call.receiver)
            }
            ("contains" | "starts_with" | "ends_with", Some(part))
                if self.is_actual_kind(&call.receiver) =>
            {
                self.used_as(Role::PartOfKind, part);
            }
            (method, _) if matches!(&*call.receiver, Expr::Path(it) if it.path.is_ident("self")) => {
                self.call(&self.item_named(method.to_owned()), &call.args);
            }
            (method, _) => self.call(&Slot::anywhere(method.to_owned()), &call.args),
        }
        self.visit_expr(&call.receiver);
        // A function that is handed to a method, as to `map`, gets the receiver's items.
        for argument in &call.args {
            let callee = self.slot_of(argument).unwrap_or_else(|| self.new_local());
            self.assign(&parameter(&callee, 0, 1), &call.receiver);
            match argument {
                Expr::Closure(closure) => self.closure(&callee, closure),
                other => self.visit_expr(other),
            }
        }
    }

    /// `matches!` is read as a `match`, and any other macro as a list of expressions if it is one.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let as_match = |input: ParseStream| {
            let (subject, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            input.parse::<Option<Token![if]>>()?;
            Ok((subject, pattern, Punctuated::<Expr, Token![,]>::parse_terminated(input)?))
        };
        if call.path.is_ident("matches")
            && let Ok((subject, pattern, guard)) = call.parse_body_with(as_match)
        {
            self.visit_expr(&subject);
            self.match_pattern(&subject, &pattern);
            guard.iter().for_each(|guard| self.visit_expr(guard));
        } else if let Ok(list) =
            call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        {
            list.iter().for_each(|item| self.visit_expr(item));
        }
    }
}

fn parameter(callee: &Slot, index: usize, count: usize) -> Slot {
    Slot::Parameter { callee: Box::new(callee.clone()), index, count }
}

/// `expr` without what only wraps a name or a list of names.
fn bare(expr: &Expr) -> &Expr {
    let passes_on = |method: &syn::Ident| {
        ["iter", "into_iter", "copied", "as_str"].iter().any(|it| method == it)
    };
    match expr {
        Expr::Reference(inner) => bare(&inner.expr),
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Unary(inner) => bare(&inner.expr),
        Expr::MethodCall(call) if passes_on(&call.method) => bare(&call.receiver),
        Expr::Call(call) if matches!(&*call.func, Expr::Path(name) if name.path.is_ident("Some")) => {
            call.args.first().map_or(expr, bare)
        }
        _ => expr,
    }
}
