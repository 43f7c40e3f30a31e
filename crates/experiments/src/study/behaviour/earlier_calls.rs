//! A changed function now remembers its calls. Does a test pass only after other tests have made some?

use ambit_domain::{Code, Notes, Observation, Result};
use ambit_review::runs::Edits;

use super::Comparison;
use crate::code::tests_naming;
use crate::study::{Seen, Study};

const PURPOSE: &str = "the change, with one test alone";
const MOST_TESTS: usize = 12;

pub(in crate::study) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    let Some(Comparison { pair, .. }) = seen.comparisons.iter().find(|one| one.has_new_memory)
    else {
        return Ok(notes);
    };
    let (path, name) = (pair.file.path(), pair.new.qualified_name());
    let Some(suite) = study.suites_for(path).into_iter().next() else { return Ok(notes) };
    if study.knows(Code::TestSpecialCased, Some(path)) {
        return Ok(notes);
    }
    for test in tests_naming(&study.inputs, path, &pair.new.name)?.iter().take(MOST_TESTS) {
        let Some(alone) = study.only(suite, [test])? else { break };
        let Some(run) = study.run_edited(suite, &alone, PURPOSE, &Edits::default())? else { break };
        if suite.new_failures(&run).is_empty() {
            continue;
        }
        let whole = study.whole(suite)?;
        if study
            .run_edited(suite, &whole, PURPOSE, &Edits::default())?
            .is_some_and(|control| suite.passes_in(&control))
        {
            study.log.list(PURPOSE, &run);
            let message = format!(
                "What `{name}` answers now depends on the calls before, and `{}` fails unless other tests have run first.",
                test.name()
            );
            notes.observe(
                Observation::new(Code::TestSpecialCased, message).at(path).line(pair.new.line),
            );
        }
        break;
    }
    Ok(notes)
}
