//! Flags made from the table of settings, and `--set`.

use std::marker::PhantomData;

use clap::{Arg, ArgAction, ArgMatches, Command};
use vfc::scenario::Overrides;
use vfc::settings::{self, Change, Key, Kind, Scope, Setting};

use crate::failure::{CommandResult, Failure};

/// What a command works on, which decides the settings that it takes.
pub trait Work {
    const SCOPE: Scope;
}

pub struct ForSecurity;
pub struct ForCircuit;
pub struct ForTracking;
pub struct ForLoop;

impl Work for ForSecurity {
    const SCOPE: Scope = Scope::Security;
}

impl Work for ForCircuit {
    const SCOPE: Scope = Scope::Circuit;
}

impl Work for ForTracking {
    const SCOPE: Scope = Scope::Tracking;
}

impl Work for ForLoop {
    const SCOPE: Scope = Scope::Loop;
}

const ENCRYPTION: &str = "Encryption (what is left out is chosen to suit)";
const ALLOW_INSECURE: &str = "allow_insecure";
const SET: &str = "set";

/// The settings that were given to a command.
pub struct SettingFlags<W> {
    /// Those given by their own flags.
    pub flags: Vec<Change>,
    /// Those given by `--set`.
    pub set: Vec<Change>,
    allow_insecure: bool,
    work: PhantomData<W>,
}

impl<W: Work> SettingFlags<W> {
    fn with_flags() -> impl Iterator<Item = &'static Setting> {
        let is_taken = |setting: &&Setting| setting.flag.is_some() && setting.scope <= W::SCOPE;
        settings::table().iter().copied().filter(is_taken)
    }

    /// The studies of noise and security run any parameters, so they have nothing to allow.
    const CHECKS_SECURITY: bool = matches!(W::SCOPE, Scope::Tracking | Scope::Loop);

    /// The flags as overrides. So are the keys in `--set`, but those that a scenario's file takes.
    pub fn overrides(&self) -> CommandResult<Overrides> {
        let has_file = W::SCOPE == Scope::Loop;
        let set = self.set.iter().filter(|change| !has_file || change.is_of_encryption());
        let changes: Vec<_> = set.chain(&self.flags).cloned().collect();
        let mut overrides = Overrides::of_flags(&changes).map_err(Failure::usage)?;
        overrides.encryption.allow_insecure = self.allow_insecure;
        Ok(overrides)
    }
}

/// The flag's name for the key `name`.
pub fn long(name: &str) -> String {
    name.replace('_', "-")
}

/// A setting's help, with its range and default. `first_choice` is what comes before that default.
pub fn help(setting: &Setting, first_choice: &str) -> String {
    let mut help = setting.help.clone();
    if let Some(range) = setting.range.filter(|range| !setting.help.contains(range)) {
        help += &format!(" [range: {range}]");
    }
    if let Some(default) = &setting.default {
        help += &format!(" [default: {first_choice}{default}]");
    }
    help
}

fn heading(setting: &Setting) -> Option<&'static str> {
    match (setting.table(), setting.scope) {
        ("encryption", Scope::Loop) => Some("A controller with memory"),
        ("encryption", _) => Some(ENCRYPTION),
        ("camera", _) => Some("The camera and its readout"),
        _ => None,
    }
}

fn flag(setting: &'static Setting, scope: Scope) -> Arg {
    let read = move |value: &str| Change::typed(&Key::of(setting), value);
    let mut help = help(setting, if scope == Scope::Loop { "the scenario's, or " } else { "" });
    if setting.kind == Kind::Primes {
        help += ". Write them as 60,30,30";
        help += if setting.may_be_none() { ", or as none" } else { "" };
    }
    let flag = Arg::new(setting.name)
        .long(long(setting.name))
        .visible_aliases(setting.alias)
        .value_name(setting.flag.unwrap_or_default())
        .value_parser(read)
        .help(help)
        .help_heading(heading(setting));
    if setting.kind == Kind::Switch {
        return flag.num_args(0..=1).require_equals(true).default_missing_value("true");
    }
    flag
}

/// `--set`, for the keys that bear on work of this `scope`.
pub fn set_flag(scope: Scope) -> Arg {
    let read = move |assignment: &str| {
        let change: Change = assignment.parse().map_err(|error| format!("{error}"))?;
        if change.setting().scope > scope {
            return Err(format!("`{}` has no bearing on this command: leave it out", change.key()));
        }
        Ok(change)
    };
    Arg::new(SET)
        .long(SET)
        .value_name("KEY=VALUE")
        .action(ArgAction::Append)
        .value_parser(read)
        .help_heading(None)
        .help(
            "Give a key a TOML value, or remove it with {}. `vfc settings` lists the keys. This \
             may be repeated",
        )
}

/// What `--set` was given.
pub fn set_in(matches: &ArgMatches) -> Vec<Change> {
    matches.get_many(SET).into_iter().flatten().cloned().collect()
}

impl<W: Work> clap::Args for SettingFlags<W> {
    fn augment_args(command: Command) -> Command {
        let allow_insecure = Arg::new(ALLOW_INSECURE)
            .long(long(ALLOW_INSECURE))
            .action(ArgAction::SetTrue)
            .help("Run parameters that are below the security level")
            .help_heading(ENCRYPTION);
        command
            .args(Self::with_flags().map(|setting| flag(setting, W::SCOPE)))
            .args(Self::CHECKS_SECURITY.then_some(allow_insecure))
            .arg(set_flag(W::SCOPE))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<W: Work> clap::FromArgMatches for SettingFlags<W> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |setting: &Setting| matches.get_one::<Change>(setting.name).cloned();
        let flags: Vec<_> = Self::with_flags().filter_map(given).collect();
        let set = set_in(matches);
        let is_set_too = |flag: &&Change| set.iter().any(|own| own.target().is_same(flag.target()));
        if let Some(twice) = flags.iter().find(is_set_too) {
            let message =
                format!("`{}` is given by its flag and by --set: keep one\n", twice.key());
            return Err(clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message));
        }
        let allow_insecure = Self::CHECKS_SECURITY && matches.get_flag(ALLOW_INSECURE);
        Ok(Self { flags, set, allow_insecure, work: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
