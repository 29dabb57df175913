//! Any bytes are read as a table or refused, for each use, with messages that are safe to print.
#![no_main]

use vfc_config::table::{Axes, Table, TableError, Variable, read_axes, read_variable};

fn check(outcome: &Result<Table<f64>, TableError>) {
    let messages = match outcome {
        Ok(table) => {
            assert!(!table.numbers.is_empty() && table.numbers.iter().all(|list| !list.is_empty()));
            assert!(table.numbers.iter().flatten().all(|number| number.is_finite()));
            table.warnings.clone()
        }
        Err(error) => vec![error.to_string()],
    };
    assert!(messages.iter().all(|text| !text.is_empty() && !text.contains(char::is_control)));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let chosen = ["2".to_owned(), "x".to_owned()];
    for (count, columns) in [(1, None), (2, None), (1, Some(&chosen[..1])), (2, Some(&chosen[..]))]
    {
        let outcome = read_axes(bytes, &Axes { count, columns, period: 0.02 });
        check(&outcome);
        if let Ok(Table { numbers, .. }) = outcome {
            assert_eq!(numbers.len(), count);
            assert!(numbers.iter().all(|axis| axis.len() == numbers[0].len()));
        }
    }
    for is_matrix in [false, true] {
        let finite = |cell: &str| cell.parse().ok().filter(|number: &f64| number.is_finite());
        check(&read_variable(bytes, &Variable { name: "x", is_matrix }, finite));
    }
});
