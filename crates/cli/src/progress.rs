//! Progress on standard error while checks run.

use ambit_app::Progress;

use crate::console::Console;

pub(crate) fn show(_: &Progress, _: &Console) {}
