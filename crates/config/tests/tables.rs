//! Tables as NumPy, pandas, R, spreadsheets and people write them.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use vfc_config::table::{Axes, MAX_VALUES, Table, TableError, Variable, read_axes, read_variable};

const X: [f64; 3] = [1.5, -2.0, 3.25];
const Y: [f64; 3] = [10.0, 20.5, -30.0];

type Read = Result<Table<f64>, TableError>;

fn axes(bytes: impl AsRef<[u8]>, count: usize) -> Read {
    read_axes(bytes.as_ref(), &Axes { count, columns: None, period: 0.02 })
}

fn column(text: &str, name: &str) -> Read {
    read_axes(text.as_bytes(), &Axes { count: 1, columns: Some(&[name.into()]), period: 0.02 })
}

fn variable(bytes: impl AsRef<[u8]>, name: &str, is_matrix: bool) -> Read {
    let finite = |cell: &str| cell.parse().ok().filter(|x: &f64| x.is_finite());
    read_variable(bytes.as_ref(), &Variable { name, is_matrix }, finite)
}

fn vector(bytes: impl AsRef<[u8]>) -> Read {
    variable(bytes, "x", false)
}

/// The numbers of a table that leaves no doubt.
#[track_caller]
fn certain(outcome: Read) -> Vec<f64> {
    let table = outcome.unwrap();
    assert_eq!(table.warnings, [""; 0]);
    table.numbers.concat()
}

#[track_caller]
fn assert_warns(outcome: Read, numbers: &[f64], words: &str) {
    let table = outcome.unwrap();
    assert_eq!(table.numbers.concat(), numbers, "{words}");
    assert!(matches!(&table.warnings[..], [only] if only.contains(words)), "{:?}", table.warnings);
}

#[track_caller]
fn assert_refused(outcome: Read, words: &str) {
    let refusal = outcome.unwrap_err().to_string();
    assert!(refusal.contains(words), "{refusal}");
}

#[test]
fn both_uses_find_x_however_the_table_was_saved() {
    for text in [
        "1.5\n-2\n3.25",
        "\t1.5\n  -2\t\n3.25 \n\n\n",
        "1.5,\n-2,\n3.25,\n,\n",
        "x\r\r\n1.5\r\r\n-2\r\r\n3.25\r\r\n",
        "position of axis 1\n1.5\n-2\n3.25\n",
        "# t,x\n0.000e+00 1.500e+00\n2.000e-02 -2.000e+00\n4.000e-02 3.250e+00\n",
        "# first try\n# t x\n\n0   1.5\n1  -2\n2   3.25\n",
        "t,x\n0 1.5\n1 -2\n2 3.25\n",
        "time (s) x (px)\n0 1.5\n0.02 -2\n0.04 3.25\n",
        "\u{FEFF}sep=;\r\nTime;X\r\n0;1,5\r\n0,02;-2\r\n0,04;3,25\r\n",
        "sep=|\nt|x\n0|1.5\n1|-2\n2|3.25\n",
        "sep=;\n1,5\n-2\n3,25\n",
        "time,x,\n0,1.5,\n20,-2\n40,3.25,\n",
        "time,\tx\n0,\t1.5\n1,\t-2\n2,\t3.25\n",
        ",x\n0,1.5\n1,-2\n2,3.25\n",
        "\tlevel\n0\t1.5\n1\t-2\n2\t3.25\n",
        ",Unnamed: 0,level\n0,0,1.5\n1,1,-2\n2,2,3.25\n",
        "\"t\" \"x\"\n\"1\" 0 1.5\n\"2\" 1 -2\n\"3\" 2 3.25\n",
        "\"a; b\",x\n\"c; \"\"d\"\", e\",1.5\n\"f\n\n# g\",\"-2\"\n5\" disc,\"3,25\"\n",
        "x, note\n1.5, \"up, then down\"\n-2, a;b\n3.25,\n",
        "Stage run 3\n\nt,x\n0,1.5\n1,-2\n2,3.25\n",
        ",,\n,t,x\n,0,1.5\n,1,-2\n,2,3.25\n",
    ] {
        println!("{text:?}");
        assert_eq!(certain(axes(text, 1)), X);
        assert_eq!(certain(vector(text)), X);
    }
}

#[test]
fn any_encoding_gives_the_same_numbers() {
    let units = || "\u{FEFF}x (µm)\tt\r\n1,5\t0\r\n-2\t1\r\n3,25\t2\r\n".encode_utf16();
    for bytes in [
        units().flat_map(u16::to_le_bytes).collect(),
        units().flat_map(u16::to_be_bytes).collect(),
        b"x (\xB5m);t\n1,5;0\n-2;1\n3,25;2\n".to_vec(),
    ] {
        assert_eq!(certain(axes(&bytes, 1)), X);
        assert_eq!(certain(vector(&bytes)), X);
    }
    assert_refused(vector(b"PK\x03\x04\0\0\xFF"), "save it as CSV");
}

#[test]
fn two_axes_are_matched_by_name() {
    for text in [
        "1.5,10\n-2,20.5\n3.25,-30\n",
        "# step response\n1.5 10\n-2 20.5\n3.25 -30\n",
        "a,1.5,10\nb,-2,20.5\nc,3.25,-30\n",
        "y_0,y_1\n1.5,10\n-2,20.5\n3.25,-30\n",
        "y,x\n10,1.5\n20.5,-2\n-30,3.25\n",
        "# y x\n10 1.5\n20.5 -2\n-30 3.25\n",
        "Y (px);X (px)\n10;1,5\n20,5;-2\n-30;3,25\n",
        "y_ref,posX\n10,1.5\n20.5,-2\n-30,3.25\n",
        "row,col\n10,1.5\n20.5,-2\n-30,3.25\n",
        ",time,y,x_error,x\n0,0,10,9,1.5\n1,0.02,20.5,9,-2\n2,0.04,-30,9,3.25\n",
        " y x\n0 10 1.5\n1 20.5 -2\n2 -30 3.25\n",
        ",0,1\n0,1.5,10\n1,-2,20.5\n2,3.25,-30\n",
        "frame,pan,tilt\n1,1.5,10\n2,-2,20.5\n3,3.25,-30\n",
    ] {
        println!("{text:?}");
        assert_eq!(certain(axes(text, 2)), [X, Y].concat());
    }
    assert_eq!(certain(axes("t,T\n0,20\n1,20\n", 1)), [20.0, 20.0]);
    assert_warns(axes("y,z\n1,2\n", 2), &[1.0, 2.0], "line 1 names the columns `y, z`");
}

#[test]
fn a_time_or_an_index_is_never_an_axis_in_silence() {
    for names in ["time,x", "T,X", ",x", "Unnamed: 0,x", "# t,x", "# t x", "k,level", "time_s,y"] {
        assert_refused(axes(format!("{names}\n0,5\n1,6\n"), 2), "give `column`");
    }
    assert_warns(axes("time\n0\n1\n", 1), &[0.0, 1.0], "give `column`");
    assert_warns(axes("# time level\n0 5\n1 6\n", 2), &[0.0, 1.0, 5.0, 6.0], "give `column`");
    assert_eq!(certain(column("time,x\n0,5\n0.5,6\n", "time")), [0.0, 0.5]);
    assert_warns(axes("time,x\n0,5\n0.5,6\n", 1), &[5.0, 6.0], "line 3 has the time 0.5");
    assert_warns(vector("# t,y\n0 5\n1 6\n"), &[0.0, 5.0, 1.0, 6.0], "names no column `x`");
    assert_refused(vector("t,y\n0,5\n"), "name one of them `x`");
}

#[test]
fn a_column_is_chosen_by_its_name_or_number() {
    assert_eq!(certain(column("# t,speed\n0 5\n1 6\n", "Speed")), [5.0, 6.0]);
    assert_eq!(certain(column("\t1,5\n\t2,5\n", "2")), [1.5, 2.5]);
    assert_eq!(certain(column("x\n\t1\n\t2\n", "x")), [1.0, 2.0]);
    assert_eq!(certain(column("t,\t\"x\"\n0,\t\"5\"\n", "x")), [5.0]);
    assert_eq!(certain(vector("X,x\n1,2\n")), [2.0]);
    assert_refused(vector("x,x\n1,2\n"), "two columns are named `x`");
    assert_refused(column("t,speed\n0,5\n", "sped"), "did you mean `speed`?");
    assert_refused(column("0,5\n", "3"), "a number from 1 to 2");
}

#[test]
fn a_matrix_keeps_its_rows() {
    for text in ["1 2\n3 4\n", "# matrix M\n1,2,\n3,4,\n", ",0,1\n0,1,2\n1,3,4\n", "\t1,2\n\t3,4"] {
        let table = variable(text, "M", true).unwrap();
        assert_eq!(table.numbers, [[1.0, 2.0], [3.0, 4.0]], "{text:?}");
        assert_eq!(table.warnings, [""; 0]);
    }
    assert_eq!(certain(vector("1, 2, 3,\n4, 5, 6,\n7\n")), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    assert_eq!(certain(vector("1,5;2\n3;4,5\n")), [1.5, 2.0, 3.0, 4.5]);
}

#[test]
fn a_missing_value_never_shifts_the_rest_in_silence() {
    for read in [|text| axes(text, 1), |text| vector(text)] as [fn(&'static str) -> Read; 2] {
        assert_warns(read("1\n\n3\n"), &[1.0, 3.0], "line 2 is empty");
        assert_warns(read("x\r\n \r\n2\r\n3\r\n"), &[2.0, 3.0], "line 2 is empty");
        assert_warns(read("t,x\n0,1\n\n1,3\n"), &[1.0, 3.0], "line 3 is empty");
        assert_warns(read("\"\"\n2\n3\n"), &[2.0, 3.0], "line 1 is empty");
        assert_refused(read("x\n1\n\"\"\n3\n"), "line 3 is empty");
        assert_refused(read("t\tx\n0\t1\n\t\n2\t3\n"), "line 3 is empty");
        assert_refused(read("t,x\n0,1\n1,\n2,3\n"), "line 3: `` is not");
        assert_refused(read("t x\n0 1\n2\n"), "line 3: 1 cells are under 2");
        assert_refused(read("–1\n2\n"), "line 1: `–1` is not");
        assert_refused(read("NA\n2\n"), "line 1: `NA` is not");
        assert_refused(read("x,note\n1,\"a\n2,b\n"), "line 2 opens a quote");
    }
    assert_refused(vector("1,\n2,3\n"), "line 1: `` is not");
    assert_refused(vector("1\t2\n3\t\n5\t6\n"), "line 2: `` is not");
    assert_warns(vector("1 2\n3\n5 6\n"), &[1.0, 2.0, 3.0, 5.0, 6.0], "line 2 has fewer");
}

#[test]
fn what_can_be_read_in_two_ways_is_said() {
    assert_warns(axes("t;x\n0;1,234\n", 1), &[1.234], "line 2 has `1,234`");
    assert_warns(axes("t;x\n0;1,5\n1;1.234\n", 1), &[1.5, 1.234], "line 3 has `1.234`");
    assert_eq!(certain(axes("t;x\n0;1,234\n1;0,125\n", 1)), [1.234, 0.125]);
    assert_refused(axes("t,x\n0,\"1,234\"\n", 1), "decimals or thousands");
    assert_warns(vector("1,5\n2,5\n"), &[1.0, 5.0, 2.0, 5.0], "read as two numbers");
    assert_warns(vector("1;2\n3,5\n"), &[1.0, 2.0, 3.0, 5.0], "line 2 has another separator");
    assert_refused(axes("1,5;2,5\n3,5\n", 2), "line 2 has another separator");
    assert_warns(vector("0\n1.5\n2.0\n"), &[0.0, 1.5, 2.0], "line 1 is taken for values");
    assert_warns(axes("O.5,1\n2,3\n", 2), &[2.0, 3.0], "line 1 is taken for the columns' names");
    assert_warns(vector("# the x values\n1 2 3\n"), &[2.0], "only column 2");
}

#[test]
fn tables_past_the_limits_are_refused() {
    assert_refused(vector("1,".repeat(MAX_VALUES + 1)), "line 1 has over 1048576 values");
    assert_refused(vector(("1 ".repeat(1024) + "\n").repeat(1025)), "over 1048576 values");
    assert_refused(axes("1,".repeat(1025), 1), "over 1024 columns");
}
