//! `ambit impact`, `ambit graph` and `ambit read`.

use std::ops::RangeInclusive;

use ambit_app::model::{self, Part};
use ambit_domain::Result;
use ambit_render::model::{self as show, Diagram};

use crate::console::{Console, Exit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[value(alias = "tree")]
    Text,
    Json,
    Mermaid,
    Dot,
}

/// Show what depends on some files: importers, their importers, tests and packages
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit impact src/price.rs
  ambit impact shop/ --format mermaid")]
pub(crate) struct ImpactArgs {
    /// Files, folders or patterns
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<String>,

    /// List every dependent in the tree, however many
    #[arg(long)]
    all: bool,

    /// How to show the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

/// Show which files import which, with cycles and the imports that lead nowhere
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit graph --json
  ambit graph shop/ --format dot | dot -Tsvg > imports.svg")]
pub(crate) struct GraphArgs {
    /// Only the imports of these files, folders or patterns
    #[arg(value_name = "PATH")]
    paths: Vec<String>,

    /// How to show the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

/// Show a small file, the outline of a large one, or one symbol; secrets are refused
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit read src/cart.rs
  ambit read src/cart.rs --symbol Cart::total")]
pub(crate) struct ReadArgs {
    /// The file
    #[arg(value_name = "PATH")]
    path: String,

    /// Only this function, type or method: name, Type::name or Class.name
    #[arg(long, value_name = "SYMBOL")]
    symbol: Option<String>,

    /// Only these lines, such as 40-80
    #[arg(long, value_name = "FIRST-LAST", value_parser = lines, conflicts_with = "symbol")]
    lines: Option<RangeInclusive<usize>>,
}

fn lines(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once(['-', ':']).unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("give the first and last line, counted from 1, such as 40-80"),
    }
}

pub(super) fn impact(args: &ImpactArgs, console: &Console) -> Result<Exit> {
    let impact = model::impact(&console.workspace()?, &args.paths)?;
    console.show("impact", &impact, |style| match args.format {
        Format::Text | Format::Json => show::impact(&impact, args.all, style),
        Format::Mermaid => Diagram::of_impact(&impact).mermaid(),
        Format::Dot => Diagram::of_impact(&impact).dot(),
    });
    Ok(Exit::SUCCESS)
}

pub(super) fn graph(args: &GraphArgs, console: &Console) -> Result<Exit> {
    let graph = model::graph(&console.workspace()?, &args.paths)?;
    console.show("graph", &graph, |style| match args.format {
        Format::Text | Format::Json => show::graph(&graph, style),
        Format::Mermaid => Diagram::of_graph(&graph).mermaid(),
        Format::Dot => Diagram::of_graph(&graph).dot(),
    });
    Ok(Exit::SUCCESS)
}

pub(super) fn read(args: ReadArgs, console: &Console) -> Result<Exit> {
    let part = args.symbol.map(Part::Symbol).or(args.lines.map(Part::Lines)).unwrap_or_default();
    let excerpt = model::read(&console.workspace()?, &args.path, &part)?;
    console.show_verbatim("read", &excerpt, |style| show::excerpt(&excerpt, style));
    Ok(Exit::SUCCESS)
}
