//! The report's HTML.

use std::collections::BTreeSet;

use serde_json::Value;
use vfc::config::shown;

use super::Sections;
use super::maps::MAX_MAPS;
use crate::output::OutputError;
use crate::sweep::{Results, Tally};

/// More rows than this make a browser crawl.
const TABLE_ROWS: usize = 5000;
/// An axis with more values than this shows only its ends.
const LISTED_VALUES: usize = 16;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn definitions<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let item =
        |(term, text): (&str, String)| format!("<dt>{term}</dt><dd>{}</dd>\n", escape(&text));
    format!("<dl>\n{}</dl>", pairs.into_iter().map(item).collect::<String>())
}

pub(super) fn figure(svg: &str, caption: &str) -> String {
    format!("<figure>{svg}<figcaption>{}</figcaption></figure>\n", escape(caption))
}

fn section(title: &str, figures: &[String], otherwise: &str) -> String {
    match figures {
        [] => format!("<h2>{title}</h2>\n<p>{otherwise}</p>"),
        _ => format!("<h2>{title}</h2>\n<div class=\"figures\">\n{}</div>", figures.concat()),
    }
}

/// The commands, and the grid that their files and flags came to.
fn origin(results: &Results) -> Result<String, OutputError> {
    let distinct = |texts: BTreeSet<&str>, between| Vec::from_iter(texts).join(between);
    let (manifests, first) = (&results.manifests, &results.manifests[0]);
    let commands = distinct(manifests.iter().map(|each| &*each.command).collect(), "\n");
    let backends = distinct(manifests.iter().map(|each| &*each.backend).collect(), ", ");
    let grid = serde_json::to_value(&first.grid).map_err(OutputError::render)?;
    let settings = grid.as_object().into_iter().flatten().filter_map(|(name, value)| {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let words: Vec<_> = values.iter().map(word).collect();
        let text = match &words[..] {
            _ if name == "set" || name == "vary" => {
                words.iter().map(|assignment| shown(assignment)).collect::<Vec<_>>().join("; ")
            }
            [word] if name == "steps" || word == "null" || word == "false" => return None,
            [first, second, .., last] if words.len() > LISTED_VALUES => {
                format!("{first}, {second}, … {last} ({} values)", words.len())
            }
            _ => words.join(", "),
        };
        Some((name.as_str(), text))
    });
    let steps = (first.steps > 0).then(|| ("steps", first.steps.to_string()));
    let run = steps.into_iter().chain([("back end", backends)]);
    Ok(format!("<pre>{}</pre>\n{}", escape(&commands), definitions(settings.chain(run))))
}

/// The CSV as a table, less the columns that are empty throughout.
fn table(csv: &[u8]) -> Result<String, csv::Error> {
    let mut reader = csv::Reader::from_reader(csv);
    let names = reader.headers()?.clone();
    let records = reader.records().take(TABLE_ROWS).collect::<Result<Vec<_>, _>>()?;
    let is_used = |&column: &usize| records.iter().any(|record| !record[column].is_empty());
    let columns: Vec<usize> = (0..names.len()).filter(is_used).collect();
    let mut html = String::from("<table>\n<thead><tr>");
    html.extend(
        columns.iter().map(|&i| format!("<th><button>{}</button></th>", escape(&names[i]))),
    );
    html += "</tr></thead>\n<tbody>\n";
    for record in &records {
        html += "<tr>";
        html.extend(columns.iter().map(|&i| match escape(&record[i]) {
            text if names[i].ends_with("status") => format!("<td class=\"{text}\">{text}</td>"),
            text if &names[i] == "reason" => format!("<td class=\"reason\">{text}</td>"),
            text => format!("<td>{text}</td>"),
        }));
        html += "</tr>\n";
    }
    Ok(html + "</tbody>\n</table>")
}

pub(super) fn html(
    results: &Results,
    Sections { fronts, maps, keys }: &Sections<Vec<String>>,
    csv: &[u8],
) -> Result<String, OutputError> {
    let mut notes = Vec::from_iter(results.describe_missing());
    if maps.len() >= MAX_MAPS {
        notes.push(format!("At most {MAX_MAPS} maps are drawn; results.csv has every point"));
    }
    if results.rows().len() > TABLE_ROWS {
        notes.push(format!("The table shows the first {TABLE_ROWS} points; results.csv has all"));
    }
    let points = ("points", format!("{} of {}", results.rows().len(), results.points()));
    let (heading, figures, units) = if results.is_of_expression() {
        let maps =
            section("Where it decrypts", maps, "For a figure, give an axis two values or more.");
        ("Noise against parameters", maps, "Noise is in bits.")
    } else {
        let fronts = section("What security costs", fronts, "No point has the status ok.");
        let maps = section("Where control breaks", maps, "For a map, sweep q, t or the scale.");
        let keys = (!keys.is_empty()).then(|| section("Control against each key", keys, "") + "\n");
        (
            "Control against security",
            format!("{}{fronts}\n{maps}", keys.unwrap_or_default()),
            "Lengths are in pixels. Times are medians on one thread.",
        )
    };
    Ok(format!(
        include_str!("page.html"),
        scenario = escape(&results.manifests[0].scenario),
        style = include_str!("page.css"),
        notes =
            notes.iter().map(|note| format!("<p class=\"note\">{note}.</p>")).collect::<String>(),
        summary = definitions([points].into_iter().chain(Tally::of(results.rows()).lines())),
        origin = origin(results)?,
        heading = heading,
        figures = figures,
        units = units,
        table = table(csv).map_err(OutputError::render)?,
        script = include_str!("sort.js"),
    ))
}
