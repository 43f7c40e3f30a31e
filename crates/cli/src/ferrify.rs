//! Ferrify's command line: with no subcommand, plan and verify in one go.

use ambit_app::verify::{Options, PlanSource};
use ambit_domain::{Result, Status};

use crate::commands::eval;
use crate::commands::plan::{self, RequestArgs};
use crate::commands::verify::Output;
use crate::console::{Console, Exit};

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(
    next_help_heading = "With no command, plan and verify in one go, and leave no plan active"
)]
pub(crate) struct Args {
    #[command(flatten)]
    request: RequestArgs,

    /// The same as `ambit eval`
    #[arg(long)]
    run_adversarial_policy_eval: bool,
}

impl Args {
    pub(crate) fn run(self, console: &Console) -> Result<Exit> {
        if self.run_adversarial_policy_eval {
            return eval::run_under(self.request.approval_profile, console);
        }
        let request = self.request.with_default_kind().into_request()?;
        let workspace = console.workspace()?;
        let plan = ambit_app::plan::draft(&workspace, &request)?;
        if plan.status != Status::Planned {
            return Ok(plan::show(&plan, console));
        }
        let options = Options {
            plan: PlanSource::Held(Box::new(plan)),
            check_unchanged: true,
            ..Options::default()
        };
        let progress = |step| console.show_progress(&step);
        let report = ambit_app::verify::verify(&workspace, &options, &progress)?;
        let exit = Output::default().show(&report, &workspace, console)?;
        // There is no change to call verified, but a healthy tree is a success here.
        let healthy = report.status == Status::Planned
            && report.receipts.iter().all(|receipt| receipt.passed_on(report.tree));
        Ok(if healthy { Exit::SUCCESS } else { exit })
    }
}
