//! `vfc settings`.

use std::io::{self, Write};

use serde::Serialize;
use vfc::settings::{self, Chosen, Setting};

use crate::failure::{CommandResult, Failure};
use crate::report;
use crate::settings::{help, long};

/// List the keys that a scenario file, --set and --vary take
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vfc settings\n  vfc settings plant")]
pub struct Args {
    /// List only the keys that have this text in them
    text: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// What is published of a setting.
#[derive(Serialize)]
struct Entry {
    key: &'static str,
    help: &'static str,
    range: Option<&'static str>,
    default: Option<&'static str>,
    flag: Option<String>,
    invalidates: Vec<&'static str>,
}

impl Entry {
    fn of(setting: &'static Setting) -> Self {
        let is_dropped =
            |part: Option<Chosen>| part.is_some_and(|p| setting.invalidates.contains(&p));
        let dropped = settings::table().iter().filter(|other| is_dropped(other.part_of));
        Self {
            key: &setting.key,
            help: &setting.help,
            range: setting.range,
            default: setting.default.as_deref(),
            flag: setting.flag.map(|_| format!("--{}", long(setting.name))),
            invalidates: dropped.map(|other| &*other.key).collect(),
        }
    }
}

impl Args {
    pub fn run(self) -> CommandResult {
        let text = self.text.unwrap_or_default().to_lowercase().replace('-', "_");
        let listed: Vec<_> = settings::table()
            .iter()
            .copied()
            .filter(|setting| setting.key.contains(&text))
            .collect();
        if listed.is_empty() {
            return Err(Failure::usage(
                "no key has that text in it; `vfc settings` lists them all",
            ));
        }
        if self.json {
            let entries: Vec<_> = listed.into_iter().map(Entry::of).collect();
            return report::json(&std::collections::BTreeMap::from([("settings", entries)]));
        }
        let width = listed.iter().map(|setting| setting.key.len()).max().unwrap_or(0);
        for setting in listed {
            let Entry { key, flag, invalidates, .. } = Entry::of(setting);
            let mut line = format!("{key:<width$}  {}", help(setting, ""));
            line.extend(flag.map(|flag| format!(" [flag: {flag}]")));
            if !invalidates.is_empty() {
                line += " [a change drops the ring parameters]";
            }
            writeln!(io::stdout(), "{line}")?;
        }
        Ok(())
    }
}
