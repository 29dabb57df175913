//! `results.csv`.

use vfc::settings::{Change, Literal};

use super::{Results, Row};

pub(super) fn to_csv(results: &Results) -> csv::Result<Vec<u8>> {
    let keys = results.varied_keys();
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(column_names()?.iter().chain(keys.iter().copied()))?;
    for row in results.rows() {
        let cells: Vec<_> = keys.iter().map(|key| results.varied(row, key).map(cell)).collect();
        writer.serialize((row, cells))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

/// The names of a row's fields, which the writer gives with its first row.
fn column_names() -> csv::Result<csv::StringRecord> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.serialize(Row::default())?;
    let text = writer.into_inner().map_err(|error| error.into_error())?;
    csv::Reader::from_reader(&text[..]).headers().cloned()
}

fn cell(change: Change) -> String {
    match change.value() {
        Literal::Text(text) => vfc::config::table::text_cell(text),
        _ => change.text(),
    }
}
