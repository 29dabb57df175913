//! The choice and order of a folder's files.

use std::fs;

use vfc_vision::input::{Decoding, Fault, Frames};

use crate::Seen;

#[test]
fn a_folder_is_read_in_natural_order_past_other_files_and_errors() {
    let folder = tempfile::tempdir().unwrap();
    let first = Frames::new([folder.path()]).next().unwrap();
    assert!(matches!(first.unwrap_err().fault, Fault::NoImages));

    fs::create_dir(folder.path().join("sub.png")).unwrap();
    for (name, bytes) in [
        ("f10.pgm", &b"P5 1 1 255\n\x04P5 2 1 255\n\x02\x03\n"[..]),
        ("F2.PGM", b"P5 1 1 255\n\x01"),
        ("f003.pgm", b"P5 1 1 255\n\x02"),
        ("f4.png", b"not an image"),
        ("._f1.png", b"metadata"),
        ("notes.txt", b"P5"),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let prefix = folder.path().as_os_str().len() + 1;
    let seen: Vec<_> = Frames::new([folder.path()])
        .map(|item| match item {
            Ok((name, frame)) => format!("{} {}", &name[prefix..], frame.moments().sum),
            Err(error) => error.name[prefix..].to_owned(),
        })
        .collect();
    assert_eq!(seen, ["F2.PGM 1", "f003.pgm 2", "f4.png", "f10.pgm#0 4", "f10.pgm#1 5"]);
}

fn folder_of(names: &[&str]) -> Seen {
    let folder = tempfile::tempdir().unwrap();
    for name in names {
        fs::write(folder.path().join(name), b"P5 1 1 255\n\x01").unwrap();
    }
    Seen::at(folder.path(), Decoding::default())
}

#[test]
fn a_dot_is_a_decimal_point_or_parts_counters_and_doubt_is_said() {
    for (stems, doubt) in [
        ("t_0.05 t_0.1 t_0.15 t_0.2 t_1 t_1.05 t_10.5", ""),
        ("t0.95s t1s t1.025s t1.5s", ""),
        ("t_0.05 t_0.10 t_0.15 t_2.00 t_10.00", ""),
        ("image.2 image.10 image.0011", ""),
        ("2024.1.9 2024.1.10 2024.10.1", ""),
        ("run1.1 run1.2 run2.1 run10.1", ""),
        ("t_0.25 t_0.5 t_0.75", "a decimal point, so `t_0.25.pgm` comes before `t_0.5.pgm`"),
        ("run1.1 run1.2 run1.10 run1.11", "counters, so `run1.2.pgm` comes before `run1.10.pgm`"),
    ] {
        let names: Vec<_> = stems.split(' ').map(|stem| format!("{stem}.pgm")).collect();
        let seen = folder_of(&names.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(seen.names, names);
        assert!(seen.warnings.contains(doubt), "{}", seen.warnings);
        assert_eq!(seen.warnings.is_empty(), doubt.is_empty(), "{}", seen.warnings);
    }
}

#[test]
fn clips_and_arrays_are_read_unless_they_stand_beside_pictures() {
    assert_eq!(folder_of(&["a10.npy", "a9.NPY"]).names, ["a9.NPY", "a10.npy"]);
    let seen = folder_of(&["a.pgm", "preview.gif"]);
    assert!(seen.names == ["a.pgm"] && seen.warnings.contains("preview.gif"), "{seen:?}");
}

#[test]
fn frames_that_are_passed_over_are_warned_of_and_notes_are_not() {
    for (name, bytes, warning) in [
        (
            "f1.webp",
            &b"RIFF"[..],
            "passes over 1 of its files that look like frames, such as `f1.webp`",
        ),
        ("f1.raw", b"\0", "`f1.raw`"),
        ("f1.fits.gz", b"\x1F\x8B", "`f1.fits.gz`"),
        ("f1.jfif", b"\xFF\xD8\xFF\xE0", "`f1.jfif`"),
        ("f1.fits", b"SIMPLE  =", "`f1.fits`"),
        ("run/f1.png", b"", "subfolders such as `run`"),
        ("run/notes.txt", b"", ""),
        ("notes.yaml", b"---\n", ""),
    ] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("run")).unwrap();
        fs::write(folder.path().join("preview.pgm"), b"P5 1 1 255\n\x01").unwrap();
        fs::write(folder.path().join(name), bytes).unwrap();
        let seen = Seen::at(folder.path(), Decoding::default());
        assert!(seen.pixels() == [[1]] && seen.warnings.contains(warning), "{seen:?}");
        assert_eq!(seen.warnings.is_empty(), warning.is_empty(), "{seen:?}");
    }
}
