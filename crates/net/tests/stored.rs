//! Bundles and messages as bytes: golden files, exact sizes, and damaged or crafted input.

use std::fs;
use std::path::Path;

use vfc::frame::{Depth, Frame};
use vfc::gain::Gain;
use vfc::plan::Plan;
use vfc::roles::{Actuator, Camera, Designer, Piece, Reply, Server};
use vfc::settings::{Circuit, Encryption, KeyKind, SchemeKind};
use vfc_net::wire::{Message, Messages, Stamp};
use vfc_net::{Bundle, Role, inspect};
use vfc_scheme::Security;
use vfc_scheme::format::{FRAMING, Header, Reader, Writer};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Loops that version 1 provisioned, with toy parameters, for 9x3 frames and a gain of 0.5. They
/// are never made again.
const GOLDEN: [&str; 3] = ["fast", "bfv", "ckks"];
/// The same for a controller with memory, in the server and in the actuator: z' = z + e and
/// u = z/8 + e/2, with a set-point of 1 and a safe input of −2. The camera inverts, subtracts a dark
/// frame of 5, drops pixels below 8, masks pixel 1 and sends the profiles of 8x3+1+0. The least sum is 20.
const WITH_MEMORY: [&str; 2] = ["server-memory", "actuator-memory"];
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

/// The first release reads the byte after a ciphertext's level as a flag, and then one figure for
/// its noise. Its own reply to the same pieces says what that figure should be.
#[test]
fn a_reply_is_in_the_form_that_the_first_release_reads() -> Result {
    const IDENTITIES: usize = 32;
    for name in ["bfv", "ckks"] {
        let server = Server::read(&mut share(&golden(name, "server")?)?, Security::Unchecked)?;
        let actuator =
            Actuator::read(&mut share(&golden(name, "actuator")?)?, Security::Unchecked)?;
        let (plan, mut pieces, mut replies) = (server.plan(), Vec::new(), Vec::new());
        let up = messages(&golden(name, "from-camera")?, plan, Role::Camera);
        for message in
            up.into_iter().chain(messages(&golden(name, "from-server")?, plan, Role::Server))
        {
            match message {
                Message::Piece(piece) => pieces.push(piece),
                Message::Reply(reply) => replies.push(reply.to_bytes()?),
                _ => {}
            }
        }
        let (released, today) = (&replies[0], answer(&server, &pieces)?.to_bytes()?);
        assert_eq!(actuator.decrypt(&Reply::from_bytes(&today, plan)?)?.sum, 40);

        let parts = |file: &[u8]| -> Result<Vec<_>> {
            let mut input = Reader::open(file)?;
            let part = |_| {
                let mut fields = input.clone();
                input.object::<vfc_scheme::Ciphertext>(plan.params())?;
                fields.raw(IDENTITIES)?;
                let shape = (fields.u8()?, fields.flag()?, fields.f64()?, fields.f64()?);
                Ok((shape, fields.f64()?))
            };
            (0..=plan.inputs()).map(part).collect()
        };
        for ((shape, figure), (old_shape, old_figure)) in
            parts(&today)?.iter().zip(parts(released)?)
        {
            assert_eq!(*shape, old_shape, "{name}");
            assert!(name == "ckks" || (figure - old_figure).abs() < 2.0, "{figure}, {old_figure}");
        }
    }
    Ok(())
}

#[test]
fn bundles_with_a_controller_and_a_readout_still_close_the_loop() -> Result {
    for name in WITH_MEMORY {
        let [camera, server, actuator] = Role::ALL.map(|role| golden(name, role.name()));
        let (camera, level) = (camera?, Security::Unchecked);
        let readout = Bundle::from_bytes(&camera, level)?.readout().ok_or("no readout")?;
        let mut camera = share(&camera)?;
        assert_eq!(camera.array()?, [8, 0], "the threshold");
        let mut camera = Camera::read(&mut camera, level)?;
        let server = Server::read(&mut share(&server?)?, level)?;
        let actuator = Actuator::read(&mut share(&actuator?)?, level)?;
        assert_eq!((actuator.period(), actuator.min_sum()), (Some(0.02), 20));
        assert_eq!(actuator.rules().map(|rules| rules.safe_input()), Some(vec![-2.0]));

        // After the readout this is `frame()`, whose centroid gives e = −2.
        let mut pixels = vec![250; 27];
        (pixels[0], pixels[1], pixels[2], pixels[8], pixels[22]) = (0, 0, 243, 220, 240);
        let mut frame = Frame::new("9x3".parse()?, Depth::Eight, pixels)?;
        readout.apply(&mut frame)?;
        let mut regulator = actuator.regulator()?.ok_or("no controller")?;
        for expected in [-1.0, -1.25, -1.5] {
            if let Some(request) = regulator.request()? {
                regulator.accept(&server.advance(&request)?)?;
            }
            let sight = regulator.read(&answer(&server, &encrypt(&mut camera, &frame)?)?)?;
            let u = regulator.step(sight.observation).u[0];
            assert!(sight.sum == 40 && (u - expected).abs() < 1e-2, "{name}: {u}");
        }
    }
    Ok(())
}

#[test]
fn a_stored_state_is_read_only_under_a_plan_that_has_one() -> Result {
    let file = |name| golden(WITH_MEMORY[0], name);
    let server = Server::read(&mut share(&file("server")?)?, Security::Unchecked)?;
    let (up, down) = (file("from-actuator")?, file("from-server")?);
    let [Message::StateRequest(request)] = &messages(&up, server.plan(), Role::Actuator)[..] else {
        panic!("no request")
    };
    let [Message::StateReply(reply)] = &messages(&down, server.plan(), Role::Server)[..] else {
        panic!("no reply")
    };
    assert_eq!([request.to_bytes()?, reply.to_bytes()?], [&up[..], &down]);
    assert_eq!(server.advance(request)?.to_bytes()?, down);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(WITH_MEMORY[0]);
    let [request, reply] = ["from-actuator", "from-server"].map(|n| inspect(&folder.join(n)));
    let (request, reply) = (request?, reply?);
    assert_eq!([request.kind, reply.kind], ["state request", "state reply"]);
    assert!([request.params_id, reply.params_id] == [server.plan().params().id(); 2]);
    assert!(request.key_id == reply.key_id && request.key_id != Some(server.key_id()));

    let other = Bundle::from_bytes(&golden(WITH_MEMORY[1], "server")?, Security::Unchecked)?;
    assert!(messages(&up, other.plan(), Role::Actuator).is_empty());
    assert!(messages(&down, other.plan(), Role::Server).is_empty());
    Ok(())
}

#[test]
fn a_bundle_with_a_controller_is_kept_whole_and_never_panics_when_cut_or_altered() -> Result {
    for (name, role) in WITH_MEMORY.into_iter().flat_map(|name| Role::ALL.map(|role| (name, role)))
    {
        let file = golden(name, role.name())?;
        let load = |body: &[u8]| {
            let mut out = Writer::new(Header::parse(&file)?.kind);
            out.raw(body);
            Result::Ok(Bundle::from_bytes(&out.finish(), Security::Unchecked)?)
        };
        let body = &file[Header::SIZE..][..file.len() - FRAMING];
        assert_eq!(*load(body)?.to_bytes()?, file);
        // A server's ciphertexts are long, and alike from there on.
        for at in 0..body.len().min(2000) {
            assert!(load(&body[..at]).is_err());
            let mut altered = body.to_vec();
            altered[at] ^= 1 << (at % 8);
            load(&altered).map_or(Ok(()), |bundle| bundle.to_bytes().map(drop))?;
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
        for &key in KeyKind::ALL {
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
    for &key in KeyKind::ALL {
        let mut wishes = Encryption::default();
        wishes.camera_key = Some(key);
        let gain = Gain::scalar(0.5, 1)?;
        let plan = Plan::new("9x3".parse()?, Depth::Eight, &gain, &wishes)?;
        let bundles = Bundle::provision(&plan, &gain, 0)?;
        let actuator = bundles[2].to_bytes()?;
        let end_of_key = &actuator[actuator.len() - 96..][..64];
        for (bundle, expected) in bundles.iter().zip([key == KeyKind::Secret, false, true]) {
            let found = bundle.to_bytes()?.windows(64).any(|window| window == end_of_key);
            assert_eq!((found, bundle.can_decrypt()), (expected, expected));
        }
    }
    Ok(())
}

#[test]
fn a_bundle_keeps_its_distributions_and_never_a_likelier_failure() -> Result {
    let (gain, frame) = (Gain::scalar(0.5, 1)?, frame()?);
    let plan = |secret: &str, failure| -> Result<Plan> {
        let mut wishes = Encryption::default();
        (wishes.sigma, wishes.secret) = (Some(8.0), Some(secret.parse()?));
        (wishes.failure, wishes.allow_insecure) = (Some(failure), true);
        Ok(Plan::new(frame.size(), frame.depth(), &gain, &wishes)?)
    };
    for (secret, is_secure) in [("gaussian", true), ("sparse:64", false)] {
        let plan = plan(secret, 160)?;
        for bundle in Bundle::provision(&plan, &gain, 0)? {
            let file = bundle.to_bytes()?;
            assert_eq!(Bundle::from_bytes(&file, Security::Unchecked)?.plan(), &plan);
            assert_eq!(Bundle::from_bytes(&file, Security::Bits128).is_ok(), is_secure);
        }
    }

    let (likely, usual) = (plan("gaussian", 127)?, plan("gaussian", 128)?);
    let is_refusal = |error: &dyn std::error::Error| error.to_string().contains("keeps 2^-128");
    assert!(Bundle::provision(&likely, &gain, 0).is_err_and(|error| is_refusal(&error)));
    let mut out = Writer::new(Reply::KIND);
    let written = Designer::new(&likely, &gain, Some(1))?.actuator().write(&mut out);
    assert!(written.is_err_and(|error| is_refusal(&error)));

    // The same plan from another writer: its parameters, and then the rest of a usual one.
    Designer::new(&usual, &gain, Some(1))?.actuator().write(&mut out)?;
    let (file, mut forged) = (out.finish(), Writer::new(Reply::KIND));
    let rest = Header::SIZE + usual.params().to_bytes()?.len() - FRAMING;
    forged.params(likely.params()).raw(&file[rest..file.len() + Header::SIZE - FRAMING]);
    let read = Actuator::read(&mut Reader::open(&forged.finish())?, Security::Unchecked);
    assert!(read.is_err_and(|error| is_refusal(&error)));
    Ok(())
}
