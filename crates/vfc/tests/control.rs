//! The encrypted controller against the paper's figures and against integer arithmetic.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use vfc::Error;
use vfc::closed_loop::{ClosedLoop, Pipeline};
use vfc::frame::{Depth, Frame, FrameSize};
use vfc::gain::Gain;
use vfc::plan::{Moment, Plan};
use vfc::roles::Designer;
use vfc::scenario::Scenario;
use vfc::settings::{Circuit, Encryption, KeyKind, SchemeKind};
use vfc::trajectory::{Simulation, Step};
use vfc_scheme::Sampler;

const KINDS: [(Circuit, SchemeKind); 5] = [
    (Circuit::Fast, SchemeKind::Bfv),
    (Circuit::Paper, SchemeKind::Bfv),
    (Circuit::Paper, SchemeKind::Ckks),
    (Circuit::Naive, SchemeKind::Bfv),
    (Circuit::Naive, SchemeKind::Ckks),
];

fn wishes(change: impl FnOnce(&mut Encryption)) -> Encryption {
    let mut wishes = Encryption::default();
    change(&mut wishes);
    wishes
}

fn of_kind((circuit, scheme): (Circuit, SchemeKind)) -> Encryption {
    wishes(|w| (w.circuit, w.scheme) = (Some(circuit), Some(scheme)))
}

fn paint(size: FrameSize, depth: Depth, mut pixel: impl FnMut(usize, usize) -> u16) -> Frame {
    let pixels = (0..size.pixels()).map(|i| pixel(i % size.width(), i / size.width()));
    Frame::new(size, depth, pixels.collect()).unwrap()
}

/// All white, the left and the top half white, one dim pixel in a corner, and black.
fn extremes(size: FrameSize, depth: Depth) -> impl Iterator<Item = Frame> {
    let (white, width, height) = (depth.max_value(), size.width(), size.height());
    (0..5).map(move |kind| {
        paint(size, depth, |x, y| match kind {
            0 => white,
            1 => white * u16::from(x < width / 2),
            2 => white * u16::from(y < height / 2),
            3 => u16::from((x + 1, y + 1) == (width, height)),
            _ => 0,
        })
    })
}

/// ΣI and u with the gain rounded to Δ, by the definitions.
fn oracle(frame: &Frame, gain: &Gain, delta: u64) -> (i64, Vec<f64>) {
    let (width, height) = (frame.size().width(), frame.size().height());
    let mut moments = [0_i128; 3];
    for (y, row) in frame.pixels().chunks(width).enumerate() {
        let sum: i64 = row.iter().map(|&pixel| i64::from(pixel)).sum();
        let weighted: i64 =
            (-(width as i64 / 2)..).zip(row).map(|(x, &pixel)| x * i64::from(pixel)).sum();
        let y = y as i64 - height as i64 / 2;
        moments
            .iter_mut()
            .zip([weighted, y * sum, sum])
            .for_each(|(total, part)| *total += i128::from(part));
    }
    let input = |row: &[f64; 3]| {
        let numerator: i128 = row
            .iter()
            .zip(moments)
            .map(|(k, m)| (k * delta as f64 + 0.5).floor() as i128 * m)
            .sum();
        if moments[2] == 0 { 0.0 } else { numerator as f64 / (delta as f64 * moments[2] as f64) }
    };
    (moments[2] as i64, gain.rows().iter().map(input).collect())
}

fn expect_right(pipeline: &mut Pipeline, frame: &Frame, gain: &Gain) {
    let (reading, plan) = (pipeline.process(frame).unwrap().reading, pipeline.plan());
    let exact = plan.scheme() == SchemeKind::Bfv;
    let (sum, u) = oracle(frame, gain, if exact { plan.delta() } else { 1 << 40 });
    assert_eq!((reading.sum, reading.has_target()), (sum, sum != 0), "{plan:?}");
    let tolerance = if exact { 0.0 } else { 0.01 };
    assert!(
        reading.u.iter().zip(&u).all(|(a, b)| (a - b).abs() <= tolerance),
        "{reading:?} for {u:?} under {plan:?}"
    );
}

fn run(scenario: &Scenario, steps: usize) -> Vec<Step> {
    let mut closed_loop = ClosedLoop::new(scenario, &scenario.plan().unwrap()).unwrap();
    (0..steps).map(|_| closed_loop.step().unwrap().step).collect()
}

#[test]
fn the_papers_stage_settles_as_published() {
    for (name, circuit) in
        [("paper", Circuit::Paper), ("paper-bfv", Circuit::Paper), ("paper-bfv", Circuit::Fast)]
    {
        let mut scenario = Scenario::load(name).unwrap();
        (scenario.seed, scenario.encryption.circuit) = (Some(1), Some(circuit));
        let steps = run(&scenario, 101);
        for (k, y) in [(1, 28.9416), (10, 20.9413), (50, 4.9731), (100, 0.8325)] {
            assert!((steps[k].y[0] - y).abs() < 1e-3, "{name}, {circuit}: {:?}", steps[k]);
        }
        assert!(
            steps
                .iter()
                .all(|step| step.input_error() < if name == "paper" { 0.002 } else { 1e-12 })
        );
    }
}

#[test]
fn two_coupled_axes_reach_their_encrypted_set_point() {
    let steps = run(&Scenario::load("xy-stage").unwrap(), 100);
    assert!(steps.iter().all(|step| step.input_error() <= 0.01));
    assert!(
        (steps[99].y[0] - 80.0).abs() < 0.5 && (steps[99].y[1] + 40.0).abs() < 0.5,
        "{:?}",
        steps[99]
    );
}

#[test]
fn fast_is_exact_on_the_extreme_frames_of_every_size() {
    // Entries at their bounds, with the signs that make each half-white frame the worst.
    let gain = Gain::matrix(vec![[1.0, 1.0, -3.0], [-0.37, 0.999, 0.5]]).unwrap();
    for size in ["1x1", "2x1", "1x5000", "4097x1", "365x256", "3840x2160"] {
        for depth in [Depth::Eight, Depth::Sixteen] {
            for &key in KeyKind::ALL {
                let size: FrameSize = size.parse().unwrap();
                let plan =
                    Plan::new(size, depth, &gain, &wishes(|w| w.camera_key = Some(key))).unwrap();
                assert!(plan.is_guaranteed() && plan.params().security_bits() >= 128.0);
                let mut pipeline = Pipeline::new(&plan, &gain, Some(2)).unwrap();
                let count = if size.pixels() > 1 << 20 { 2 } else { 5 };
                extremes(size, depth)
                    .take(count)
                    .for_each(|frame| expect_right(&mut pipeline, &frame, &gain));
            }
        }
    }
}

#[test]
fn every_circuit_takes_the_same_matrix_on_two_dimensions() {
    let (gain, mut random) =
        (Gain::matrix(vec![[0.8, -0.25, 3.5], [0.0, 1.5, -7.0]]).unwrap(), Sampler::for_study(3));
    for kind in KINDS {
        let sizes =
            if kind.0 == Circuit::Naive { ["1x1", "1x3", "4x3"] } else { ["1x1", "1x9", "131x67"] };
        for (size, &key) in sizes.into_iter().zip(KeyKind::ALL.iter().cycle()) {
            let (size, mut wishes) = (size.parse().unwrap(), of_kind(kind));
            wishes.camera_key = Some(key);
            let mut pipeline = Pipeline::new(
                &Plan::new(size, Depth::Eight, &gain, &wishes).unwrap(),
                &gain,
                Some(3),
            )
            .unwrap();
            let noise = paint(size, Depth::Eight, |_, _| (random.word() % 256) as u16);
            extremes(size, Depth::Eight)
                .chain([noise])
                .for_each(|frame| expect_right(&mut pipeline, &frame, &gain));
        }
    }
}

#[test]
fn a_gain_of_zero_gives_zero_in_a_masked_reply() {
    let gain = Gain::scalar(0.0, 2).unwrap();
    for kind in KINDS {
        for size in ["1x1", "3x2"] {
            let frame = paint(size.parse().unwrap(), Depth::Eight, |x, _| 200 + x as u16);
            let plan = Plan::new(frame.size(), frame.depth(), &gain, &of_kind(kind)).unwrap();
            let mut pipeline = Pipeline::new(&plan, &gain, Some(4)).unwrap();
            expect_right(&mut pipeline, &frame, &gain);
            // A part with no mask cannot be stored.
            pipeline.process(&frame).unwrap().reply.to_bytes().unwrap();
        }
    }
}

#[test]
fn a_wrap_that_would_flip_the_feedback_is_refused() {
    let mut scenario = Scenario::load("paper-bfv").unwrap();
    (scenario.encryption.plain_modulus, scenario.encryption.delta) = (Some(65537), Some(256));
    assert!(matches!(scenario.plan(), Err(Error::Wrap { plain_modulus: 65537, delta: 256, .. })));

    let Scenario { frame, depth, gain, encryption, .. } = &scenario;
    let study = Plan::for_study(*frame, *depth, gain, encryption).unwrap();
    let reading = Pipeline::new(&study, gain, Some(5))
        .unwrap()
        .process(&Simulation::new(&scenario).frame())
        .unwrap()
        .reading;
    assert!(!study.is_guaranteed() && (reading.u[0] + 1.58).abs() < 0.005, "{reading:?}");
}

#[test]
fn t_must_exceed_twice_the_worst_sum_times_the_rounded_gain() {
    let (size, gain) = ("500x1".parse().unwrap(), Gain::scalar(0.8, 1).unwrap());
    let plan = |t| {
        Plan::new(
            size,
            Depth::Eight,
            &gain,
            &wishes(|w| (w.plain_modulus, w.delta) = (Some(t), Some(256))),
        )
    };
    let edge = 2 * 8_000_625 * 205;
    assert!(matches!(plan(edge), Err(Error::Wrap { .. })));
    let plan = plan(edge + 1).unwrap();
    assert_eq!(plan.task().worst(Moment::X), 8_000_625);
    let mut pipeline = Pipeline::new(&plan, &gain, Some(6)).unwrap();
    extremes(size, Depth::Eight).for_each(|frame| expect_right(&mut pipeline, &frame, &gain));
}

#[test]
fn plans_meet_their_level_with_little_to_spare() {
    let gain = Gain::scalar(0.8, 2).unwrap();
    for kind in &KINDS[..3] {
        for (level, size) in [128, 192, 256]
            .into_iter()
            .flat_map(|level| ["500x1", "1920x1080"].map(|size| (level, size)))
        {
            let mut wishes = of_kind(*kind);
            wishes.security = Some(level);
            let plan = Plan::new(size.parse().unwrap(), Depth::Eight, &gain, &wishes).unwrap();
            let margins = plan.margins();
            assert!(plan.params().security_bits() >= f64::from(level), "{plan:?}");
            assert!(
                margins.range_bits >= 0.0
                    && margins.noise_bits > 0.0
                    && margins.input_error <= 0.01,
                "{plan:?}"
            );
            let spare =
                if kind.1 == SchemeKind::Bfv { margins.noise_bits } else { margins.range_bits };
            assert!(spare < 10.0, "{plan:?}");
        }
    }
}

#[test]
fn a_refused_plan_gives_its_whole_shortfall() {
    let gain = Gain::scalar(0.8, 1).unwrap();
    let shortfall = |moduli: [u32; 2]| {
        let mut wishes = of_kind(KINDS[1]);
        (wishes.degree, wishes.moduli) = (Some(8192), Some(moduli.into()));
        (wishes.special, wishes.digits) = (Some(vec![60]), Some(2));
        let refusal = Plan::new("500x1".parse().unwrap(), Depth::Eight, &gain, &wishes);
        let text = refusal.unwrap_err().to_string();
        let before = text.split(" bits short").next().unwrap();
        before.rsplit(' ').next().unwrap().parse::<f64>().expect(&text)
    };
    assert!((shortfall([30, 30]) - shortfall([50, 50]) - 40.0).abs() < 0.3);
}

#[test]
fn a_plan_that_cannot_be_had_names_what_binds() {
    let gain = Gain::scalar(0.8, 2).unwrap();
    let refusal = |depth, wishes| {
        Plan::new("3840x2160".parse().unwrap(), depth, &gain, &wishes).unwrap_err().to_string()
    };
    let cases = [
        (refusal(Depth::Sixteen, of_kind(KINDS[1])), "plaintext modulus binds"),
        (refusal(Depth::Eight, wishes(|w| w.degree = Some(2048))), "security binds"),
        (
            refusal(
                Depth::Eight,
                wishes(|w| (w.degree, w.moduli) = (Some(4096), Some(vec![40, 40]))),
            ),
            "noise guarantee binds",
        ),
        (
            refusal(
                Depth::Eight,
                wishes(|w| (w.degree, w.moduli) = (Some(4096), Some(vec![60, 60]))),
            ),
            "below 128-bit security",
        ),
        (refusal(Depth::Eight, wishes(|w| w.gain_bound = Some(0.5))), "bounds"),
        (refusal(Depth::Eight, wishes(|w| w.scale_bits = Some(30))), "BFV has no scale"),
        (refusal(Depth::Eight, of_kind(KINDS[3])), "at most"),
    ];
    for (message, words) in cases {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn fast_noise_is_as_predicted_and_within_its_guarantee() {
    let gain = Gain::matrix(vec![[0.9, -0.4, 11.0]]).unwrap();
    for &key in KeyKind::ALL {
        let frame = paint("150x90".parse().unwrap(), Depth::Eight, |x, y| (x * y % 256) as u16);
        let plan =
            Plan::new(frame.size(), frame.depth(), &gain, &wishes(|w| w.camera_key = Some(key)))
                .unwrap();
        let mut gaps = [0.0; 2];
        for seed in 0..100 {
            let mut pipeline = Pipeline::new(&plan, &gain, Some(seed)).unwrap();
            let reply = pipeline.process(&frame).unwrap().reply;
            for (gap, figures) in
                gaps.iter_mut().zip(pipeline.designer().noise(&frame, &reply).unwrap())
            {
                assert!(
                    figures.guaranteed > 0.0 && figures.guaranteed < figures.measured,
                    "{figures:?}"
                );
                assert!(figures.predicted - figures.guaranteed < 9.0, "{figures:?}");
                // A reply's modulus is about 2^12 times t, so no finer noise can be seen in it.
                assert!(figures.measured < 13.0, "{figures:?}");
                *gap += (figures.measured - figures.predicted) / 100.0;
            }
        }
        assert!(gaps.iter().all(|gap| gap.abs() < 0.6), "{key}: {gaps:?}");
    }
}

#[test]
fn roles_refuse_what_is_not_theirs() {
    let (gain, size) = (Gain::scalar(1.0, 2).unwrap(), "100x100".parse().unwrap());
    let frame = paint(size, Depth::Eight, |_, _| 9);
    for kind in &KINDS[..2] {
        let plan = Plan::new(size, Depth::Eight, &gain, &of_kind(*kind)).unwrap();
        let [mut ours, mut theirs] =
            [7, 8].map(|seed| Designer::new(&plan, &gain, Some(seed)).unwrap());
        let (mut camera, server) = (ours.camera(), ours.server().unwrap());
        assert!(matches!(
            camera.encrypt(&paint(size, Depth::Sixteen, |_, _| 9)).err(),
            Some(Error::WrongFrame { .. })
        ));
        let pieces: Vec<_> = camera.encrypt(&frame).unwrap().flat_map(Result::unwrap).collect();
        let reply = |server: &vfc::roles::Server, pieces| {
            let mut evaluation = server.begin();
            evaluation.absorb(pieces).and_then(|()| evaluation.finish())
        };
        let foreign = |error| matches!(error, Error::Scheme(vfc_scheme::Error::KeyMismatch));
        assert!(matches!(reply(&server, &pieces[..pieces.len() - 1]), Err(Error::Mismatch(_))));
        assert!(foreign(reply(&theirs.server().unwrap(), &pieces).unwrap_err()));
        assert!(foreign(theirs.actuator().decrypt(&reply(&server, &pieces).unwrap()).unwrap_err()));
        assert!(matches!(
            Designer::new(&plan, &Gain::scalar(1.5, 2).unwrap(), None),
            Err(Error::GainOutOfBounds)
        ));
    }
}

#[test]
fn the_planner_follows_each_distribution() -> Result<(), Error> {
    let (size, gain) = ("9x3".parse()?, Gain::scalar(0.5, 2)?);
    let all = [(0.5, "ternary"), (1024.0, "gaussian"), (3.19, "sparse:64")];
    for (kind, (sigma, secret)) in KINDS.into_iter().take(3).flat_map(|k| all.map(|d| (k, d))) {
        let mut wishes = of_kind(kind);
        (wishes.sigma, wishes.secret) = (Some(sigma), Some(secret.parse()?));
        if wishes.distributions().is_upper_bound() {
            let refusal = Plan::new(size, Depth::Eight, &gain, &wishes).unwrap_err();
            assert!(refusal.to_string().contains("--allow-insecure"), "{refusal}");
            wishes.allow_insecure = true;
        }
        let plan = Plan::new(size, Depth::Eight, &gain, &wishes)?;
        assert_eq!(plan.params().distributions(), wishes.distributions());
        match plan.security_warning() {
            Some(warning) => assert!(wishes.allow_insecure && warning.contains("at most")),
            None => assert!(!wishes.allow_insecure && plan.params().security_bits() >= 128.0),
        }
        let mut designer = Designer::new(&plan, &gain, Some(1))?;
        let (mut camera, server) = (designer.camera(), designer.server()?);
        for frame in extremes(size, Depth::Eight).skip(1).take(3) {
            let mut evaluation = server.begin();
            camera.encrypt(&frame)?.try_for_each(|batch| evaluation.absorb(&batch?))?;
            let u = designer.actuator().decrypt(&evaluation.finish()?)?.u;
            let (_, expected) = oracle(&frame, &gain, 2);
            assert!(u.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 0.01), "{plan:?}: {u:?}");
        }
    }
    Ok(())
}
