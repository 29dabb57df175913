//! Any text is parsed or refused with a message. Lines after the first are values for `--input`.
#![no_main]

use vfc_noise::Expression;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let first = Expression::parse(lines.next().unwrap_or_default());
    let with_inputs = first.and_then(|expression| lines.try_fold(expression, Expression::input));
    for error in [Expression::parse(text), with_inputs].into_iter().filter_map(Result::err) {
        assert!(!error.to_string().is_empty());
    }
});
