//! Clients that the server must refuse or outlast.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use vfc_net::wire::{Message, Stamp};
use vfc_scheme::format::Header;

use crate::impostor::Papers;
use crate::rig::{PATIENCE, PATIENT, Process, assert_input, client, pgm, provisioned, server};

fn is_welcomed(mut link: impl Read) -> bool {
    let mut ping = Message::Ping.to_bytes().unwrap();
    link.read_exact(&mut ping).inspect_err(|e| assert_ne!(e.kind(), ErrorKind::WouldBlock)).is_ok()
}

/// Whether the server closes the connection, rather than stay silent or go on pinging.
fn is_closed(link: impl Read) -> bool {
    match link.take(1 << 10).read_to_end(&mut Vec::new()) {
        Ok(count) => count < 1 << 10,
        Err(error) => error.kind() != ErrorKind::WouldBlock,
    }
}

/// The most memory that the process has held, in bytes, where the system tells.
fn peak_memory(process: &Process) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.child.id())).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.trim_end_matches("kB").trim().parse::<u64>().unwrap())
}

#[test]
fn only_the_right_role_of_the_right_loop_gets_in() {
    let folder = provisioned(&["a", "b", "c"]);
    let (_server, address) = server(&folder, "a/server b/server");
    let [camera, actuator, own, other] =
        ["a/camera", "a/actuator", "a/server", "b/camera"].map(|name| Papers::read(&folder, name));
    for (role, shown, expected) in [
        ("camera", Some(&camera), true),
        ("actuator", Some(&actuator), true),
        ("camera", None, false),
        ("camera", Some(&other), false),
        ("camera", Some(&actuator), false),
        ("actuator", Some(&camera), false),
        ("camera", Some(&own), false),
        ("server", Some(&own), false),
    ] {
        assert_eq!(is_welcomed(camera.connect(address, role, shown)), expected, "{role}");
    }
    folder.refuses(&format!("actuator c/actuator --connect {address} {PATIENT}"), "does not serve");
}

#[test]
fn bad_clients_cost_bounded_memory_and_hold_up_no_other_loop() {
    let folder = provisioned(&["good", "bad"]);
    let (server, address) = server(&folder, "good/server bad/server");
    let [camera, actuator] = ["bad/camera", "bad/actuator"].map(|name| Papers::read(&folder, name));
    let raw = || {
        let socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).map(|()| socket).unwrap()
    };

    // More silent clients than the server keeps, ahead of the good loop's own.
    let silent: Vec<_> = (0..150).map(|_| raw()).collect();
    let good_actuator = client(&folder, "actuator", "good", address, PATIENT);
    let mut good_camera = client(&folder, "camera", "good", address, "-");
    let mut frames = good_camera.stdin();
    let mut good_loop_runs = |x| {
        frames.write_all(&pgm(x)).unwrap();
        assert_input(&good_actuator.json(), x);
    };
    good_loop_runs(1.0);
    assert!(is_closed(&silent[0]));

    let mut plaintext = raw();
    plaintext.write_all(&Message::Ping.to_bytes().unwrap()).unwrap();
    assert!(is_closed(plaintext));

    let stamp =
        Message::Stamp(Stamp { run: 1, frame: 0, session: 0, taken: 0 }).to_bytes().unwrap();
    let piece = camera.encrypt(0.0)[0].to_bytes().unwrap();
    let foreign = Papers::read(&folder, "good/camera").encrypt(0.0)[0].to_bytes().unwrap();
    let oversized = [&piece[..8], &(1_u64 << 60).to_le_bytes()].concat();
    let garbage = [&piece[..Header::SIZE], &vec![0x5a; piece.len()]].concat();
    for (role, papers, bytes) in [
        ("camera", &camera, oversized),
        ("camera", &camera, garbage),
        ("camera", &camera, piece.clone()),
        ("camera", &camera, [&stamp[..], &foreign].concat()),
        ("actuator", &actuator, stamp.clone()),
    ] {
        let mut link = camera.connect(address, role, Some(papers));
        assert!(is_welcomed(&mut link));
        let _ = link.write_all(&bytes);
        assert!(is_closed(link));
        good_loop_runs(2.0);
    }

    // 75 MB of replies for an actuator that reads none, from a camera that waits for no receipt.
    let before = peak_memory(&server);
    let mut stalled = camera.connect(address, "actuator", Some(&actuator));
    assert!(is_welcomed(&mut stalled));
    let (mut flood, frame) =
        (camera.connect(address, "camera", Some(&camera)), [stamp, piece].concat());
    for sent in 0..1500 {
        flood.write_all(&frame).unwrap();
        if sent % 100 == 0 {
            good_loop_runs(f64::from(sent / 100));
        }
    }
    let mut kept = Vec::new();
    let _ = stalled.read_to_end(&mut kept);
    assert!(kept.len() < 40 << 20, "{} bytes were kept for it", kept.len());
    if let Some((before, after)) = before.zip(peak_memory(&server)) {
        assert!(after < before + (20 << 20), "memory grew from {before} to {after}");
    }
}
