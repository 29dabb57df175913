//! Kinds of fault that users of other libraries have reported, each with its right answer.

use std::collections::HashSet;
use std::process::Command;
use std::sync::Barrier;

use vfc_scheme::{
    Bound, Ciphertext, Clear, Error, Evaluator, KeyNeeds, Params, ParamsSpec, Plaintext, RingError,
    Sampler, SecretKey, batching_prime,
};

use crate::party::{Party, assert_close, study};

fn bfv(needs: &KeyNeeds) -> Party {
    Party::new(&study(ParamsSpec::bfv(4096, &[36, 36], 1_032_193).special(&[37])), needs, 1)
}

fn ckks(needs: &KeyNeeds) -> Party {
    Party::new(&study(ParamsSpec::ckks(4096, &[60, 40], 40).special(&[60])), needs, 1)
}

fn large_bfv(needs: &KeyNeeds) -> Party {
    Party::new(&study(ParamsSpec::bfv(8192, &[43, 43], 786_433).special(&[44])), needs, 1)
}

/// A ciphertext's exact noise, which stands for the ciphertext in comparisons.
fn noise(party: &Party, x: &Ciphertext) -> Vec<u64> {
    let measured = party.secret.measure(x, &party.params.encode(&[]).unwrap()).unwrap();
    measured.coefficients().iter().map(|e| e.to_bits()).collect()
}

#[test]
fn values_past_half_of_t_are_refused() {
    let party = bfv(&KeyNeeds::new());
    let edge = party.input(&[516_096.0, -516_096.0]);
    assert_eq!(party.reals(&edge)[..2], [516_096.0, -516_096.0]);
    for value in [516_097, -516_097, i64::MAX, i64::MIN] {
        assert!(matches!(party.params.encode(&[value]), Err(Error::Encoding(_))));
        assert!(matches!(party.params.encode_coefficients(&[value]), Err(Error::Encoding(_))));
    }
    let wrapped = party.server.add_plain(&edge, &party.params.encode(&[1]).unwrap());
    assert!(matches!(wrapped, Err(Error::Overflow { operation: "add_plain", limit: 516_096, .. })));
}

#[test]
fn lost_headroom_is_an_error_and_enough_headroom_is_not() {
    let params = study(ParamsSpec::ckks(4096, &[40, 29], 29).special(&[40]));
    let (party, one) =
        (Party::new(&params, &KeyNeeds::new(), 1), params.encode(&[1; 2048]).unwrap());
    let times_one = |e: &vfc_scheme::Encrypted, value| {
        e.rescale(&e.mul_plain(&party.input(&[value; 2048]), &one)?)
    };
    assert!(matches!(times_one(&party.server, 1543.0), Err(Error::Headroom { .. })));
    assert_close(&party.reals(&times_one(&party.server, 1000.0).unwrap()), &[1000.0; 2048], 0.01);
    let wrapped = times_one(&party.server.clone().unchecked(), 1543.0).unwrap();
    assert!(matches!(party.secret.decrypt(&wrapped), Err(Error::Headroom { .. })));
    assert!(party.secret.decrypt_unchecked(&wrapped).unwrap().reals()[0] < 0.0);
}

#[test]
fn a_cube_past_the_budget_is_refused() {
    let party = bfv(&KeyNeeds::new().products());
    let x = party.input(&[2.0]);
    let square = party.server.mul(&x, &x).unwrap();
    assert_eq!(party.reals(&square)[0], 4.0);
    let error = party.server.mul(&square, &x).unwrap_err();
    assert!(matches!(error, Error::NoiseExhausted { operation: "mul", .. }));
    assert!(error.to_string().contains("enlarge Q"));
}

#[test]
fn the_measured_budget_goes_negative_just_when_decryption_fails() {
    let party = bfv(&KeyNeeds::new());
    let (e, clear, mut truth) =
        (party.server.clone().unchecked(), Clear::new(&party.params), party.uniform());
    let mut x = party.encrypt(&truth, Bound::Modular);
    let fresh = party.bits(&x, &truth);
    for doublings in 1..=55 {
        (x, truth) = (e.add(&x, &x).unwrap(), clear.add(&truth, &truth).unwrap());
        let (bits, found) = (party.bits(&x, &truth), party.secret.decrypt_unchecked(&x).unwrap());
        assert!((bits - (fresh - f64::from(doublings))).abs() < 1e-6);
        assert_eq!(bits > 0.0, found.integers() == truth.integers());
        assert!(bits > 0.0 || party.secret.decrypt(&x).is_err());
    }
    assert!(party.bits(&x, &truth) < -5.0);
}

#[test]
fn a_large_t_adds_no_noise_that_depends_on_the_message() {
    let t = batching_prime(16384, 1 << 39).unwrap();
    let party = Party::new(
        &study(ParamsSpec::bfv(16384, &[50, 50], t).special(&[50])),
        &KeyNeeds::new(),
        1,
    );
    let plains = [party.params.encode(&[]).unwrap(), party.uniform()];
    let public = |plain: &Plaintext| party.encrypt(plain, Bound::Modular);
    let secret = |plain: &Plaintext| {
        party.secret.encrypt(plain, Bound::Modular, &mut party.random.borrow_mut()).unwrap()
    };
    for encrypt in [&public as &dyn Fn(&Plaintext) -> Ciphertext, &secret] {
        let [zeros, random] = plains.each_ref().map(|plain| party.bits(&encrypt(plain), plain));
        assert!((zeros - random).abs() < 1.0, "{zeros} against {random}");
    }
}

#[test]
fn shared_noise_grows_faster_than_independent_noise() {
    let party = bfv(&KeyNeeds::new().products().sums(2048));
    let (e, zero) = (&party.server, party.params.encode(&[]).unwrap());
    let [x, y] = [(); 2].map(|()| party.encrypt(&zero, Bound::Modular));
    let measure = |x: &Ciphertext| party.secret.measure(x, &zero).unwrap();
    let log_deviation = |x: Result<Ciphertext, Error>| {
        let noise = measure(&x.unwrap());
        noise.coefficients().iter().map(|e| e * e).sum::<f64>().log2() / 2.0 + noise.log_unit()
    };
    for excess in [
        log_deviation(e.add(&x, &x)) - log_deviation(e.add(&x, &y)),
        log_deviation(e.mul(&x, &x)) - log_deviation(e.mul(&x, &y)),
    ] {
        assert!((excess - 0.5).abs() < 0.2, "{excess} bits");
    }
    // Scaled up, the noise of x stands clear of what the rotations add.
    let x = e.mul_integer(&x, 1 << 18).unwrap();
    let first = |x: &Ciphertext| measure(x).coefficients()[0] * measure(x).log_unit().exp2();
    for length in [2, 32, 2048] {
        let growth = first(&e.sum(&x, length).unwrap()) / first(&x);
        assert!((growth / length as f64 - 1.0).abs() < 0.01, "{growth} over {length} slots");
    }
}

#[test]
fn each_row_turns_alone() {
    let party = large_bfv(&KeyNeeds::new().rotations([1]));
    let x = party.input(&(1..=8192).map(f64::from).collect::<Vec<_>>());
    let expected = (2..=4096).chain([1]).chain(4098..=8192).chain([4097]).map(f64::from);
    assert_eq!(party.reals(&party.server.rotate(&x, 1).unwrap()), expected.collect::<Vec<_>>());
}

#[test]
fn a_sum_takes_just_its_own_slots() {
    let needs = KeyNeeds::new().sums(4096);
    for party in [bfv(&needs), ckks(&needs)] {
        let slots = party.params.slots();
        for length in [1, 500, 2047, 2048, 2049, 4096].into_iter().filter(|&n| n <= slots) {
            let mut values: Vec<f64> = (0..length).map(|i| (i % 5 + 1) as f64).collect();
            let expected = values.iter().sum();
            values.resize(slots, 7.0);
            let sum = party.server.sum(&party.input(&values), length).unwrap();
            assert_close(&party.reals(&sum), &[expected], 1e-4);
        }
        for length in [0, slots + 1] {
            let refused = party.server.sum(&party.input(&[1.0]), length);
            assert_eq!(refused.unwrap_err(), Error::SumLength { length, slots });
        }
    }
}

#[test]
fn whole_turns_need_no_key() {
    for party in [bfv(&KeyNeeds::new()), ckks(&KeyNeeds::new())] {
        let x = party.input(&[1.0, 2.0, 3.0]);
        for step in [0, 2048, -2048, i64::MIN] {
            assert_eq!(noise(&party, &party.server.rotate(&x, step).unwrap()), noise(&party, &x));
        }
    }
}

#[test]
fn a_missing_key_is_named_and_equal_steps_share_one() {
    let needs = KeyNeeds::new().rotations([1, 2, 4, -1]);
    for party in [bfv(&needs), ckks(&needs)] {
        let (e, x) = (&party.server, party.input(&[1.0, 2.0, 3.0]));
        for step in [3, -3] {
            assert_eq!(e.rotate(&x, step).unwrap_err(), Error::MissingRotationKey(step));
        }
        assert!(matches!(e.mul(&x, &x), Err(Error::MissingKey(_))));
        assert!(matches!(e.conjugate(&x), Err(Error::MissingKey(_))));
        assert_close(&party.reals(&e.rotate(&x, 2047).unwrap()), &[0.0, 1.0, 2.0, 3.0], 1e-6);
        assert_eq!(needs.clone().rotations([2047]).count(&party.params), 4);
    }
}

#[test]
fn negative_constants_multiply() {
    for party in [bfv(&KeyNeeds::new()), ckks(&KeyNeeds::new())] {
        let slots = party.params.slots();
        let plain = party.params.encode(&vec![-3; slots]).unwrap();
        let product = party.server.mul_plain(&party.encrypt(&plain, 3), &plain).unwrap();
        assert_close(&party.reals(&product), &vec![9.0; slots], 1e-6);
    }
}

#[test]
fn ckks_refuses_what_it_cannot_encode() {
    let party = ckks(&KeyNeeds::new());
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e306] {
        assert!(matches!(party.params.encode_reals(&[1.0, value]), Err(Error::Encoding(_))));
        let bound = party.public.encrypt(&party.uniform(), value, &mut Sampler::for_study(0));
        assert!(matches!(bound, Err(Error::Encoding(_))));
    }
    assert!(matches!(ParamsSpec::ckks(4096, &[50, 40], 0).build(), Err(Error::Params(_))));
    let tiny = party.params.encode_reals(&[1e-305]).unwrap();
    assert_close(&party.reals(&party.encrypt(&tiny, 1)), &[0.0; 4], 1e-7);
    assert!(party.server.mul_plain(&party.input(&[5.0]), &tiny).unwrap().is_transparent());
}

#[test]
fn slot_zero_is_as_precise_as_the_median_slot() {
    const KEYS: u64 = 60;
    // With a small special prime the digits' noise leads, and with a large one the rounding's.
    for special in [45, 60] {
        let params = study(ParamsSpec::ckks(1024, &[50, 40], 40).special(&[special]));
        let mut log_errors = [[0.0; 512]; 2];
        for seed in 0..KEYS {
            let party = Party::new(&params, &KeyNeeds::new().rotations([1]), seed);
            let (e, fresh) = (&party.server, party.input(&[3.0; 512]));
            let rescaled =
                e.rescale(&e.mul_plain(&fresh, &params.encode(&[1; 512]).unwrap()).unwrap());
            let turned = (0..9).fold(rescaled.unwrap(), |x, _| e.rotate(&x, 1).unwrap());
            for (sums, x) in log_errors.iter_mut().zip([fresh, turned]) {
                for (sum, slot) in sums.iter_mut().zip(party.secret.decrypt(&x).unwrap().complex())
                {
                    *sum += (slot - 3.0).norm().log2() / KEYS as f64;
                }
            }
        }
        for mut slots in log_errors {
            let first = slots[0];
            slots.sort_by(f64::total_cmp);
            assert!((first - slots[256]).abs() < 0.6, "{first} against {}", slots[256]);
        }
    }
}

#[test]
fn rescaling_tracks_the_scale_exactly() {
    let params = study(ParamsSpec::ckks(16384, &[60, 30, 30], 30).special(&[60]));
    let party = Party::new(&params, &KeyNeeds::new().products(), 1);
    let x = party.input(&[100.0]);
    let square = party.server.rescale(&party.server.mul(&x, &x).unwrap()).unwrap();
    assert_eq!(square.guarantee().scale(), 2_f64.powi(60) / params.primes()[2] as f64);
    assert!((square.guarantee().scale() / 2_f64.powi(30) - 1.0) * 1e4 > 0.5, "a reset would show");
    assert_close(&party.reals(&square), &[1e4], 0.01);
}

#[test]
fn a_zero_result_is_right_and_its_missing_mask_is_noticed() {
    for party in [bfv(&KeyNeeds::new().products()), ckks(&KeyNeeds::new().products())] {
        let (e, x, zero) =
            (&party.server, party.input(&[5.0, -7.0]), party.params.encode(&[]).unwrap());
        let nothing = e.sub(&x, &x).unwrap();
        assert!(!x.is_transparent());
        for result in
            [e.mul_integer(&x, 0), e.mul_plain(&x, &zero), e.mul(&nothing, &x), Ok(nothing)]
        {
            let result = result.unwrap();
            let masked = party.public.rerandomize(&result, &mut Sampler::for_study(9)).unwrap();
            assert!(result.is_transparent() && !masked.is_transparent());
            assert_eq!(party.reals(&result)[..2], [0.0; 2]);
            assert_close(&party.reals(&masked), &[0.0; 2], 1e-6);
        }
    }
}

#[test]
fn a_size_with_no_prime_names_the_nearest_sizes() {
    let error = ParamsSpec::bfv(8192, &[50, 19], 3).build().unwrap_err();
    let nearest =
        RingError::NoPrime { bits: 19, degree: 8192, smaller: Some(18), larger: Some(20) };
    assert_eq!(error, Error::Ring(nearest));
    assert_eq!(batching_prime(8192, 1 << 18), Some(557_057));
    let slotless = ParamsSpec::bfv(8192, &[50], 1 << 18).build().unwrap().encode(&[1]);
    assert!(slotless.unwrap_err().to_string().contains("557057"));
}

#[test]
fn one_prime_rotates_through_digits_alone() {
    let params = ParamsSpec::bfv(2048, &[53], 12289).build().unwrap();
    let party = Party::new(&params, &KeyNeeds::new().rotations([1]), 1);
    let turned = party.server.rotate(&party.input(&[1.0, 2.0, 3.0]), 1).unwrap();
    assert_eq!(party.reals(&turned)[..3], [2.0, 3.0, 0.0]);
}

#[test]
fn special_primes_count_against_security() {
    let spec = ParamsSpec::bfv(4096, &[50, 50], 65537);
    assert!(spec.build().is_ok());
    assert!(matches!(spec.special(&[30]).build(), Err(Error::Insecure { log_q: 130, .. })));
}

#[test]
fn other_keys_and_other_parameters_are_refused_everywhere() {
    let needs = KeyNeeds::new().products().rotations([1]).conjugation();
    let party = bfv(&needs);
    let (e, own, plain) = (&party.server, party.input(&[1.0]), party.uniform());
    let strangers = [
        (Party::new(&party.params, &needs, 2), Error::KeyMismatch),
        (ckks(&needs), Error::ParamsMismatch),
    ];
    for (stranger, error) in strangers {
        let x = stranger.input(&[1.0]);
        let results = [
            e.add(&own, &x),
            e.sub(&x, &own),
            e.add(&x, &x),
            e.mul(&own, &x),
            e.neg(&x),
            e.add_plain(&x, &plain),
            e.mul_plain(&x, &plain),
            e.rotate(&x, 1),
            e.rotate(&x, 0),
            e.conjugate(&x),
            e.rescale(&x),
            e.sum(&x, 1),
            e.sum(&x, 2),
            e.relinearize(&stranger.server.tensor(&x, &x).unwrap()),
            party.public.rerandomize(&x, &mut Sampler::for_study(0)),
        ];
        for (i, result) in results.into_iter().enumerate() {
            assert_eq!(result.unwrap_err(), error, "operation {i}");
        }
        assert_eq!(party.secret.decrypt(&x).unwrap_err(), error);
        assert_eq!(party.secret.measure(&x, &plain).unwrap_err(), error);
    }
    let (foreign, packed) =
        (large_bfv(&needs).uniform(), party.params.encode_coefficients(&[1]).unwrap());
    assert_eq!(e.mul_plain(&own, &foreign).unwrap_err(), Error::ParamsMismatch);
    assert_eq!(e.add_plain(&own, &packed).unwrap_err(), Error::PackingMismatch);
    assert_eq!(e.rotate(&party.encrypt(&packed, 1), 1).unwrap_err(), Error::PackingMismatch);
}

#[test]
fn first_use_on_many_threads_gives_what_one_thread_does() {
    let needs = KeyNeeds::new().products().rotations([1]);
    let work =
        |e: &vfc_scheme::Encrypted, x: &Ciphertext| e.mul(&e.rotate(x, 1).unwrap(), x).unwrap();
    let (party, barrier) = (large_bfv(&needs), Barrier::new(8));
    let (e, x) = (&party.server, party.input(&[1.0, 2.0, 3.0]));
    let results = std::thread::scope(|scope| {
        let racer = || {
            barrier.wait();
            work(e, &x)
        };
        [(); 8].map(|()| scope.spawn(racer)).map(|thread| thread.join().unwrap())
    });
    let alone = large_bfv(&needs);
    let expected = noise(&alone, &work(&alone.server, &alone.input(&[1.0, 2.0, 3.0])));
    assert!(results.iter().all(|result| noise(&party, result) == expected));
    assert_eq!(party.reals(&results[0])[..3], [2.0, 6.0, 0.0]);
}

#[test]
fn cloned_keys_encrypt_differently() {
    let (party, mut random) = (bfv(&KeyNeeds::new()), Sampler::from_os().unwrap());
    let (zero, mut seen) = (party.params.encode(&[]).unwrap(), HashSet::new());
    for mut random in [random.fork(), random.fork(), random] {
        let public = party.public.clone().encrypt(&zero, 0, &mut random).unwrap();
        let secret = party.secret.clone().encrypt(&zero, 0, &mut random).unwrap();
        assert!(seen.insert(noise(&party, &public)) && seen.insert(noise(&party, &secret)));
    }
}

#[test]
fn two_processes_draw_different_keys() {
    const CHILD: &str = "VFC_TEST_PRINT_A_KEY";
    if std::env::var_os(CHILD).is_some() {
        let secret =
            SecretKey::generate(&Params::bfv_for(0, 1).unwrap(), &mut Sampler::from_os().unwrap());
        return println!("\nkey {}", secret.unwrap().key_id());
    }
    let key = || {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output = child.args(["two_processes_draw", "--nocapture"]).env(CHILD, "1").output();
        let printed = String::from_utf8(output.unwrap().stdout).unwrap();
        printed.lines().find(|line| line.starts_with("key ")).unwrap().to_owned()
    };
    assert_ne!(key(), key());
}
