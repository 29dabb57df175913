//! The binary's own description of itself.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::process::Command;

fn vfc(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_vfc"))
        .args(arguments)
        .env("VFC_BACKEND", "portable")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_command_has_an_example_and_completes() {
    let (help, completions) = (vfc(&["--help"]), vfc(&["completions", "bash"]));
    let listing = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listing
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").collect();
    assert!(names.contains(&"simulate") && names.contains(&"completions"));
    for name in names {
        let help = vfc(&[name, "--help"]);
        let examples = help.split_once("Example").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("vfc {name}")), "{name} has no example");
        assert!(completions.contains(name));
    }
}

#[test]
fn the_version_names_the_back_end() {
    assert!(vfc(&["--version"]).contains("portable"));
}
