//! Mocks: the names of the code that a test replaces.

use super::Trace;
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, option};

impl Suite<'_> {
    /// Notes what a mock replaces. The call has a value only if it mocks a whole module; any other
    /// is then treated like an ordinary call.
    pub(in crate::testing) fn mock(&mut self, call: &Term, chain: &[&str]) -> Option<Term> {
        let ending = |argument: &Term| {
            if argument.is(Kind::Binary) { argument.kid(1) } else { argument.clone() }
        };
        let named =
            call.rest(1).iter().take(2).map(ending).find(|argument| argument.is(Kind::Text));
        let target = match call.head() {
            "patch" if chain.iter().any(|link| link.starts_with("mock")) => named?,
            "object" if chain.contains(&"patch") => named?,
            "setattr" | "stub" | "replace" | "replaceProperty"
                if call.kids().len() > 2
                    && (call.head() != "replace" || chain.contains(&"sinon")) =>
            {
                named?
            }
            "method" if chain.contains(&"mock") && call.kids().len() > 3 => named?,
            name if name.starts_with("mock")
                && call.receiver().is_some_and(|spy| spy.head() == "spyOn") =>
            {
                call.receiver()?.kid(2)
            }
            "mock" | "doMock" | "unstable_mockModule" | "module"
                if chain.iter().any(|link| matches!(*link, "jest" | "vi" | "mock"))
                    && chain.len() > 1 =>
            {
                let module = named?.text().to_owned();
                let made = self
                    .closure_of(&call.kid(2))
                    .map(|_| self.callback(&call.kid(2), Vec::new()).plain());
                match made.filter(|made| made.is(Kind::Map)) {
                    Some(made) => made.kids().iter().for_each(|pair| {
                        Trace::note(&mut self.trace.body.patched, pair.kid(0).text())
                    }),
                    None => Trace::note(&mut self.trace.body.patched, &format!("module {module}")),
                }
                return Some(Term::empty());
            }
            _ => return None,
        };
        let passes_through = option(call.rest(1), &["wraps"]).is_some();
        let name = target.text().rsplit('.').next().filter(|_| !passes_through)?;
        Trace::note(&mut self.trace.body.patched, name);
        None
    }
}
