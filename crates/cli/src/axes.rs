//! A sweep's axes as flags, made from the table of settings.

use clap::{Arg, ArgAction, ArgMatches, Command};
use vfc::settings::{Kind, Scope};
use vfc_lab::sweep::{AxisFlag, Grid, Varied};

use crate::settings::{long, set_flag, set_in};

const HEADING: &str = "Axes (each a list: 1,2,5 or FROM..TO:STEP or FROM..TO:xFACTOR)";
const VARY: &str = "vary";

/// A grid with the axes that were given, and with `--set`.
pub struct AxisFlags(pub Grid);

fn flag(axis: &'static AxisFlag) -> Arg {
    let spelling = match axis.setting.filter(|setting| setting.kind == Kind::Primes) {
        Some(setting) if setting.may_be_none() => {
            "An item is one size, a list such as [30,30], or none"
        }
        Some(_) => "An item is one size, or a list such as [30,30]",
        None => "",
    };
    let sentences = [axis.setting.map_or("", |setting| &setting.help), &axis.note, spelling];
    let help: Vec<&str> = sentences.into_iter().filter(|sentence| !sentence.is_empty()).collect();
    // It is read here as well, so that a fault is reported under the flag's name.
    let check = move |list: &str| axis.give(&mut Grid::default(), list).map(|()| list.to_owned());
    Arg::new(axis.name)
        .long(long(axis.name))
        .visible_aliases(axis.alias)
        .value_name("LIST")
        .allow_hyphen_values(axis.name == "gain")
        .value_parser(check)
        .help(help.join(". "))
        .help_heading(HEADING)
}

impl clap::Args for AxisFlags {
    fn augment_args(command: Command) -> Command {
        let vary = Arg::new(VARY)
            .long(VARY)
            .value_name("KEY=LIST")
            .action(ArgAction::Append)
            .value_parser(|axis: &str| axis.parse::<Varied>().map_err(|error| error.to_string()))
            .help("Any key, such as plant.delay=0..5. `vfc settings` lists them. This may be repeated")
            .help_heading(HEADING);
        command.arg(set_flag(Scope::Loop)).arg(vary).args(AxisFlag::all().iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for AxisFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut grid = Grid::default();
        grid.set = set_in(matches);
        grid.vary = matches.get_many(VARY).into_iter().flatten().cloned().collect();
        for axis in AxisFlag::all() {
            if let Some(list) = matches.get_one::<String>(axis.name) {
                axis.give(&mut grid, list).map_err(|cause| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause)
                })?;
            }
        }
        Ok(Self(grid))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
