//! Runs the sweeps in `sweeps/`, and from them rewrites `data/`, `figures/` and the tables of
//! `trade-off.md`. Arguments name the sweeps to run again; with none, all are.

mod bounds;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use vfc_lab::output::{fresh_folder, write_atomically};
use vfc_lab::report;
use vfc_lab::sweep::{Grid, Results, Row, Shard, Store, Sweep, Tally};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Each sweep, and those of its report's figures that the study shows.
const SWEEPS: [(&str, &[&str]); 9] = [
    ("line", &["map-fast-bfv-500x1-n2048", "map-fast-bfv-500x1-n4096", "pareto-control-error"]),
    ("vga", &["map-fast-bfv-640x480-n4096"]),
    ("1080p", &["map-fast-bfv-1920x1080-n4096"]),
    ("paper-bfv", &["map-paper-bfv-500x1-n8192-delta256"]),
    ("paper-ckks", &["map-paper-ckks-500x1-n8192"]),
    ("finest", &[]),
    ("recommended", &[]),
    ("recommended-paper", &[]),
    ("delay", &[]),
];

/// The saved rows of every sweep.
struct Data(Vec<(&'static str, Vec<Row>)>);

impl Data {
    fn load() -> Result<Self> {
        let rows = |name| -> Result<Vec<Row>> {
            let mut reader = csv::Reader::from_path(path(&format!("data/{name}.csv")))?;
            Ok(reader.deserialize().collect::<std::result::Result<_, _>>()?)
        };
        SWEEPS.iter().map(|&(name, _)| Ok((name, rows(name)?))).collect::<Result<_>>().map(Self)
    }

    fn all(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().flat_map(|(_, rows)| rows)
    }

    fn of(&self, sweep: &str) -> &[Row] {
        self.0.iter().find(|(name, _)| *name == sweep).map_or(&[], |(_, rows)| rows)
    }

    /// What the study's text rests on.
    fn check(&self) -> Result<()> {
        let tally = Tally::of(self.all());
        if 100 * tally.as_predicted < 98 * tally.ran || tally.guaranteed_failed > 0 {
            return Err(format!("the model does not hold: {tally:?}").into());
        }
        Ok(())
    }
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn run(name: &str, shown: &[&str], folder: &Path) -> Result<()> {
    let (file, start) = (format!("sweeps/{name}.toml"), Instant::now());
    let sweep = Sweep::new(Grid::load(&path(&file))?)?;
    let command = format!("vfc sweep papers/{file}");
    let points = Store::open(folder, &sweep, Shard::WHOLE, &command)?.run(|_| {}, || false)?;
    let results = Results::load(&[folder])?;
    let page = report::save(&results, folder)?.page;
    write_atomically(&path(&format!("data/{name}.csv")), &results.to_csv()?)?;
    let figures = report::figures(&results);
    for wanted in shown {
        let figure = figures.iter().find(|figure| figure.name == *wanted);
        let svg = figure.ok_or(format!("{file} gives no figure {wanted}"))?.chart.to_svg()?;
        write_atomically(&path(&format!("figures/{wanted}.svg")), svg.as_bytes())?;
    }
    println!("{name:<18}{points:>4} points in {:>6.1?}  {}", start.elapsed(), page.display());
    Ok(())
}

/// `text` with what lies between each `<!-- table NAME -->` and `<!-- end -->` made afresh.
fn with_tables(text: &str, data: &Data) -> Result<String> {
    let mut text = text.to_owned();
    for (name, table) in tables::all(data) {
        let mark = format!("<!-- table {name} -->\n");
        let start = text.find(&mark).ok_or(format!("the study lacks {mark}"))? + mark.len();
        let length = text[start..].find("<!-- end -->").ok_or("a table has no end mark")?;
        text.replace_range(start..start + length, &table);
    }
    Ok(text)
}

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let names = SWEEPS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no sweep {unknown}; use {}", names.join(", ")).into());
    }
    let scratch = fresh_folder("out".as_ref(), "study")?;
    for (name, shown) in SWEEPS {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            run(name, shown, &scratch.join(name))?;
        }
    }
    let (data, study) = (Data::load()?, path("trade-off.md"));
    write_atomically(&path("figures/frontier.svg"), bounds::chart(&data).to_svg()?.as_bytes())?;
    write_atomically(&study, with_tables(&fs::read_to_string(&study)?, &data)?.as_bytes())?;
    data.check()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_study_shows_its_data_and_the_data_bear_it_out() -> Result<()> {
        let (data, text) = (Data::load()?, fs::read_to_string(path("trade-off.md"))?);
        assert!(with_tables(&text, &data)? == text, "the tables are stale: run `just study`");
        for (name, rows) in &data.0 {
            let sweep = Sweep::new(Grid::load(&path(&format!("sweeps/{name}.toml")))?)?;
            assert_eq!(sweep.points(), rows.len(), "{name} has changed: run `just study`");
        }
        for (claim, tried, broken) in bounds::checks(&data) {
            assert!(tried > 50 && broken == 0, "{claim}: {broken} of {tried}");
        }
        data.check()
    }
}
