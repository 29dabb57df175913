//! A set-point's file reaches the controller by its columns' names, and its doubts reach the user.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use vfc::scenario::Scenario;

/// A loop on two axes under this `law`, which follows `table`.
fn following(law: &str, table: &str) -> Result<Scenario, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loop.toml");
    let text = format!(
        "[camera]\nframe = '64x64'\n[plant]\na = [[0.9, 0], [0, 0.9]]\nb = [[1, 0], [0, 1]]\n\
         c = [[1, 0], [0, 1]]\n[controller]\n{law}\nsetpoint = {{ file = 'path.csv' }}"
    );
    std::fs::write(folder.path().join("path.csv"), table).unwrap();
    std::fs::write(&path, text).unwrap();
    Scenario::load(path).map_err(|error| error.to_string())
}

#[test]
fn each_axis_follows_the_column_of_its_name() {
    let scenario = following("kp = 0.1", ",y,x\n0,1,2\n1,3,4\n").unwrap();
    assert_eq!(scenario.warnings(), [""; 0]);
    let controller = scenario.controller.unwrap();
    assert_eq!([0, 1].map(|k| controller.setpoint().at(k)), [[2.0, 1.0], [4.0, 3.0]]);

    let refusal = following("kp = 0.1", "time,x\n0,5\n1,6\n").unwrap_err();
    assert!(refusal.contains("path.csv: line 1 names the columns `time, x`"), "{refusal}");
}

#[test]
fn an_empty_line_is_among_the_scenarios_warnings() {
    for law in ["kp = 0.1", "gain = 0.1"] {
        let warnings = following(law, "x,y\n1,2\n\n3,4\n").unwrap().warnings();
        assert!(warnings.concat().contains("path.csv: line 3 is empty"), "{warnings:?}");
    }
}
