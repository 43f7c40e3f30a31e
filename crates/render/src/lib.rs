//! Shows plans, reports and errors to people and to programs.
//!
//! [`report`] renders one report in any [`Format`]. Commands with output of their own build it from
//! [`Style`] and [`document`].
//!
//! Invariant: goals, file names, messages and tool output stay text in every format. Each format
//! has one function through which all such text passes.

use ambit_domain::Report;

#[doc(hidden)]
pub mod agent;
#[cfg(test)]
mod fixtures;
mod github;
mod html;
mod json;
mod markdown;
pub mod model;
mod runner_log;
mod sarif;
mod style;
#[cfg(test)]
mod tests;
mod text;
mod words;

#[doc(hidden)]
pub use html::html_with_diff;
pub use html::{Sources, html};
pub use json::{document, error_document};
pub use runner_log::without_commands;
pub use style::{Style, Tone};
pub use text::{error, findings, page, plan};
pub use words::duration;

ambit_domain::named_enum! {
    pub enum Format as "format" {
        Text = "text",
        Json = "json",
        Markdown = "markdown",
        Sarif = "sarif",
        /// Workflow commands that annotate a pull request. Markdown is its step summary.
        Github = "github",
        /// Without the code that findings point at. [`html`] adds that.
        Html = "html",
    }
}

/// Like every renderer here, it returns whole lines: the last one has its line end.
pub fn report(report: &Report, format: Format, style: Style) -> String {
    match format {
        Format::Text => without_commands(&text::report(report, style)),
        Format::Json => document("report", report),
        Format::Markdown => without_commands(&markdown::report(report)),
        Format::Sarif => sarif::report(report),
        Format::Github => github::report(report),
        Format::Html => html(report, &|_| None),
    }
}
