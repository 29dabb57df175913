//! An input's table reaches the study by its columns' names, and its doubts reach the report.

use vfc_lab::noise::Report;

use crate::everyday::{reals, request};

fn study_of(table: &[u8]) -> Report {
    let (file, mut request) = (tempfile::NamedTempFile::new().unwrap(), request("x"));
    std::fs::write(&file, table).unwrap();
    request.input.push(format!("x=@{}", file.path().display()));
    request.run().unwrap()
}

#[test]
fn numpy_and_excel_give_the_variables_own_column() {
    let excel = "\u{FEFF}t\tx\r\n0,5\t7,0\r\n1\t-8\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    for table in [b"# t,x\n5.0e-01 7.0e+00\n1.0e+00 -8.0e+00\n".to_vec(), excel.collect()] {
        let report = study_of(&table);
        assert_eq!(reals(&report)[..3], [7.0, -8.0, 0.0]);
        assert!(!report.warnings.concat().contains("line"), "{:?}", report.warnings);
    }
}

#[test]
fn an_empty_line_is_among_the_reports_warnings() {
    let report = study_of(b"7\n\n9\n");
    assert_eq!(reals(&report)[..3], [7.0, 9.0, 0.0]);
    assert!(report.warnings.concat().contains("line 2 is empty"), "{:?}", report.warnings);
}
