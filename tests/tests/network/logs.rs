//! What the roles log, and that neither lines nor logs show the server what was decrypted.

use std::io::{self, BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::process::{Command, Stdio};
use std::{fs, thread};

use vfc_tests::Scratch;

use crate::memory::provisioned;
use crate::rig::{PATIENT, Process, client, film, pgm, server};

/// The frames of a [`recording`].
const FRAMES: usize = 150;

fn actuator(folder: &Scratch, at: SocketAddr, flags: &str) -> Command {
    folder.command(&format!("actuator a/actuator --connect {at} {PATIENT} {flags}"))
}

/// A server, and a camera whose first frames are dark and whose others drive the state to its bound.
fn recording() -> (Scratch, SocketAddr, [Process; 2]) {
    let folder = provisioned(10.0, "[encryption]\nstate_bound = 1");
    let frames = (0..FRAMES).flat_map(|k| pgm(if k < 3 { f64::NAN } else { -240.0 }));
    fs::write(folder.path("clip.pgm"), frames.collect::<Vec<_>>()).unwrap();
    let (server, address) = server(&folder, "a/server");
    let camera = client(&folder, "camera", "a", address, "clip.pgm");
    (folder, address, [server, camera])
}

#[test]
fn a_pipe_that_takes_lines_and_log_fills_alike_whatever_was_decrypted() {
    let (folder, address, _roles) = recording();
    let (reader, writer) = io::pipe().unwrap();
    let _actuator = Process::of(
        actuator(&folder, address, &format!("--quiet --steps {FRAMES}"))
            .stdout(writer.try_clone().unwrap())
            .stderr(writer),
    );
    let mut lines: Vec<_> = BufReader::new(reader).lines().map(Result::unwrap).collect();
    assert!(lines.pop().unwrap().contains("state was limited"));
    // A busy machine may have logged a slow link, which the server knows of.
    lines.retain(|line| line.starts_with('{') || line.contains("limited"));
    assert!(lines[0].contains("no_target") && lines[FRAMES - 1].contains(r#""limited":true"#));
    assert!(lines.iter().all(|line| line.len() == lines[0].len()), "{lines:?}");
}

#[test]
fn a_log_of_its_own_tells_of_a_limited_state_at_once() {
    let (folder, address, _roles) = recording();
    let mut command = actuator(&folder, address, "--quiet");
    let actuator = Process::of(command.stdout(Stdio::null()).stderr(Stdio::piped()));
    while !actuator.line().contains("limited in 1 step") {}
}

#[test]
fn a_log_that_is_not_read_stalls_no_step() {
    let (folder, address, _roles) = recording();
    let (_reader, writer) = io::pipe().unwrap();
    let mut filler = writer.try_clone().unwrap();
    thread::spawn(move || filler.write_all(&vec![b'\n'; 1 << 22]));
    let mut command = actuator(&folder, address, &format!("--steps {FRAMES}"));
    let mut actuator = Process::of(command.stdout(Stdio::piped()).stderr(writer));
    let mut was_limited = false;
    actuator.until("stopped", |line| was_limited |= line["limited"] == true);
    assert!(was_limited && actuator.status() == Some(0));
}

#[test]
fn a_camera_at_another_rate_is_warned_of_by_default() {
    let folder = provisioned(0.004, "memory = 'actuator'");
    let (_server, address) = server(&folder, "a/server");
    let _camera = film(client(&folder, "camera", "a", address, "-"), 0);
    let mut command = actuator(&folder, address, "--quiet");
    let actuator = Process::of(command.stdout(Stdio::null()).stderr(Stdio::piped()));
    while !actuator.line().contains("the controller is for 250 frames a second") {}
}
