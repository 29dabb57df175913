//! Bundles and messages as bytes: golden files, exact sizes, and damaged or crafted input.

use std::fs;
use std::path::Path;

use vfc::frame::{Depth, Frame};
use vfc::gain::Gain;
use vfc::plan::Plan;
use vfc::roles::{Actuator, Camera, Designer, Piece, Reply, Server};
use vfc::settings::{CameraKey, Circuit, Encryption, SchemeKind};
use vfc_net::wire::{Message, Messages, Stamp};
use vfc_net::{Bundle, Role};
use vfc_scheme::Security;
use vfc_scheme::format::{FRAMING, Header, Reader, Writer};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Loops that version 1 provisioned, with toy parameters, for 9x3 frames and a gain of 0.5. They
/// are never made again.
const GOLDEN: [&str; 3] = ["fast", "bfv", "ckks"];
const STAMP: Stamp = Stamp { run: 1, frame: 2, session: 3, taken: -4 };

fn golden(name: &str, file: &str) -> Result<Vec<u8>> {
    Ok(fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name).join(file))?)
}

/// A bundle, from where its credentials end.
fn share(bundle: &[u8]) -> Result<Reader<'_>> {
    let mut input = Reader::open(bundle)?;
    (0..3).try_for_each(|_| input.bytes().map(drop))?;
    Ok(input)
}

/// A 9x3 frame whose centroid has x = 3.
fn frame() -> Result<Frame> {
    let mut pixels = vec![0; 27];
    (pixels[8], pixels[22]) = (30, 10);
    Ok(Frame::new("9x3".parse()?, Depth::Eight, pixels)?)
}

fn encrypt(camera: &mut Camera, frame: &Frame) -> Result<Vec<Piece>> {
    Ok(camera.encrypt(frame)?.collect::<vfc::Result<Vec<_>>>()?.concat())
}

fn answer(server: &Server, pieces: &[Piece]) -> Result<Reply> {
    let mut evaluation = server.begin();
    evaluation.absorb(pieces)?;
    Ok(evaluation.finish()?)
}

fn messages(stream: &[u8], plan: &Plan, sender: Role) -> Vec<Message> {
    let mut messages = Messages::new(stream, plan, sender);
    std::iter::from_fn(|| messages.receive().ok()).collect()
}

#[test]
fn bundles_and_messages_of_version_1_still_close_the_loop() -> Result {
    for name in GOLDEN {
        let [camera, server, actuator] = Role::ALL.map(|role| golden(name, role.name()));
        let (camera, level) = (camera?, Security::Unchecked);
        let mut camera = share(&camera)?;
        assert_eq!(camera.array()?, [0, 0], "the threshold");
        let mut camera = Camera::read(&mut camera, level)?;
        let server = Server::read(&mut share(&server?)?, level)?;
        let actuator = Actuator::read(&mut share(&actuator?)?, level)?;

        let up = messages(&golden(name, "from-camera")?, server.plan(), Role::Camera);
        let down = messages(&golden(name, "from-server")?, server.plan(), Role::Server);
        let [Message::Ping, Message::Stamp(STAMP), pieces @ ..] = &up[..] else { panic!("{up:?}") };
        let [
            Message::Tick { session: 3, time: 5 },
            Message::Stamp(STAMP),
            Message::Reply(old_reply),
            Message::Receipt(STAMP),
            Message::Absent,
            Message::Replaced,
        ] = &down[..]
        else {
            panic!("{down:?}")
        };
        let piece = |m: &Message| if let Message::Piece(p) = m { Some(p.clone()) } else { None };
        let old_pieces: Vec<_> = pieces.iter().filter_map(piece).collect();
        let new_pieces = encrypt(&mut camera, &frame()?)?;
        for reply in [old_reply, &answer(&server, &old_pieces)?, &answer(&server, &new_pieces)?] {
            let reading = actuator.decrypt(reply)?;
            assert!(reading.sum == 40 && (reading.u[0] - 1.5).abs() < 1e-3, "{name}: {reading:?}");
        }
    }
    Ok(())
}

#[test]
fn a_plan_states_the_exact_sizes() -> Result {
    let (bfv, ckks) = (SchemeKind::Bfv, SchemeKind::Ckks);
    let circuits = [
        (Circuit::Fast, bfv),
        (Circuit::Paper, bfv),
        (Circuit::Paper, ckks),
        (Circuit::Naive, bfv),
    ];
    for ((circuit, scheme), size) in circuits.iter().flat_map(|c| ["1x1", "9x3"].map(|s| (*c, s))) {
        for &key in CameraKey::ALL {
            let mut wishes = Encryption::default();
            (wishes.circuit, wishes.scheme) = (Some(circuit), Some(scheme));
            (wishes.camera_key, wishes.degree, wishes.allow_insecure) = (Some(key), Some(16), true);
            let (gain, size) = (Gain::matrix(vec![[0.5, 0.0, 1.0], [0.0; 3]])?, size.parse()?);
            let plan = Plan::new(size, Depth::Eight, &gain, &wishes)?;
            let mut designer = Designer::new(&plan, &gain, Some(1))?;
            let frame = Frame::new(size, Depth::Eight, vec![0; size.pixels()])?;
            let (pieces, server) = (encrypt(&mut designer.camera(), &frame)?, designer.server()?);

            let sent = pieces.iter().map(Piece::to_bytes).collect::<vfc::Result<Vec<_>>>()?;
            assert_eq!(plan.sizes().frame, sent.concat().len() as u64, "{plan:?}");
            let reply = answer(&server, &pieces)?.to_bytes()?;
            assert_eq!(plan.sizes().reply, reply.len() as u64, "{plan:?}");

            let mut out = Writer::new(Reply::KIND);
            server.write(&mut out)?;
            let file = out.finish();
            let loaded = Server::read(&mut Reader::open(&file)?, Security::Unchecked)?;
            assert_eq!(loaded.plan(), &plan);
            // In a bundle the keys lose their own framing, and follow the plan.
            let objects =
                if circuit == Circuit::Fast { 1 } else { 1 + 2 * plan.task().moments().len() };
            let head = plan.params().to_bytes()?.len() + 37;
            assert_eq!(plan.sizes().keys, (file.len() - head + objects * FRAMING) as u64);
        }
    }
    Ok(())
}

#[test]
fn pieces_out_of_order_are_refused() -> Result {
    for name in GOLDEN {
        let (camera, server) = (golden(name, "camera")?, golden(name, "server")?);
        let mut camera = share(&camera)?;
        camera.array::<2>()?;
        let mut pieces = encrypt(&mut Camera::read(&mut camera, Security::Unchecked)?, &frame()?)?;
        pieces.reverse();
        let server = Server::read(&mut share(&server)?, Security::Unchecked)?;
        assert!(answer(&server, &pieces).unwrap_err().to_string().contains("out of order"));
    }
    Ok(())
}

#[test]
fn a_bundle_that_is_cut_or_altered_never_panics_or_loads_as_it_was() -> Result {
    for (name, role) in GOLDEN.into_iter().zip([Role::Server, Role::Actuator, Role::Camera]) {
        let file = golden(name, role.name())?;
        let load = |bytes: &[u8]| Bundle::from_bytes(bytes, Security::Unchecked);
        assert_eq!(*load(&file)?.to_bytes()?, file);
        let error = Bundle::from_bytes(&file, Security::Bits128).unwrap_err().to_string();
        assert!(error.contains("below 128-bit security"), "{error}");

        let body = &file[Header::SIZE..][..file.len() - FRAMING];
        let sealed = |body: &[u8]| {
            let mut out = Writer::new(Header::parse(&file)?.kind);
            out.raw(body);
            Result::Ok(out.finish())
        };
        for at in 0..body.len() {
            assert!(load(&file[..at]).is_err() && load(&sealed(&body[..at])?).is_err());
            let mut altered = body.to_vec();
            altered[at] ^= 1 << (at % 8);
            let altered = sealed(&altered)?;
            if let Ok(bundle) = load(&altered) {
                assert_eq!(*bundle.to_bytes()?, altered, "byte {at} was not kept");
            }
        }
    }
    Ok(())
}

#[test]
fn a_message_that_is_too_long_is_refused_from_its_header() -> Result {
    let bundle = Bundle::from_bytes(&golden("fast", "server")?, Security::Unchecked)?;
    for (length, sender) in [(1 << 60, Role::Camera), (1 << 20, Role::Server), (81, Role::Actuator)]
    {
        let mut header = Message::Ping.to_bytes()?[..Header::SIZE].to_vec();
        header[8..].copy_from_slice(&u64::to_le_bytes(length));
        let error = Messages::new(&header[..], bundle.plan(), sender).receive().unwrap_err();
        assert!(error.to_string().contains("is the most"), "{error}");
    }
    Ok(())
}

#[test]
fn only_the_roles_that_decrypt_are_given_the_secret_key() -> Result {
    for &key in CameraKey::ALL {
        let mut wishes = Encryption::default();
        wishes.camera_key = Some(key);
        let gain = Gain::scalar(0.5, 1)?;
        let plan = Plan::new("9x3".parse()?, Depth::Eight, &gain, &wishes)?;
        let bundles = Bundle::provision(&plan, &gain, 0)?;
        let actuator = bundles[2].to_bytes()?;
        let end_of_key = &actuator[actuator.len() - 96..][..64];
        for (bundle, expected) in bundles.iter().zip([key == CameraKey::Secret, false, true]) {
            let found = bundle.to_bytes()?.windows(64).any(|window| window == end_of_key);
            assert_eq!((found, bundle.can_decrypt()), (expected, expected));
        }
    }
    Ok(())
}
