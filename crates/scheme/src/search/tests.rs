use super::*;

/// Wants a Q of `bits` bits, from one to twelve primes of 40 bits and a special prime of 20.
struct Wide {
    bits: u64,
    judged: usize,
}

impl Goal for Wide {
    type Found = (usize, Primes);
    type Refusal = ();

    fn propose(&self, _: Room) -> Vec<Primes> {
        (1..=12).map(|count| Primes { moduli: vec![40; count], special: vec![20] }).collect()
    }

    fn judge(&mut self, candidate: &Candidate) -> Verdict<Self::Found, ()> {
        self.judged += 1;
        let found = (candidate.degree, candidate.primes.clone());
        if total_bits(&candidate.primes.moduli) >= self.bits {
            Verdict::Accepted(found)
        } else {
            Verdict::Short(found)
        }
    }
}

fn run(search: &Search, bits: u64) -> Ending<(usize, Primes), ()> {
    search.run(&mut Wide { bits, judged: 0 })
}

fn accepted(search: &Search, bits: u64) -> Candidate {
    let Ending::Accepted(candidate, _) = run(search, bits) else { panic!("{bits} bits fit") };
    candidate
}

/// The guidelines allow 106, 214 and 430 bits at N = 4096, 8192 and 16384.
#[test]
fn every_order_finds_the_least_secure_degree() {
    for order in [Order::AsProposed, Order::Bisected, Order::Cheapest] {
        let search = Search { order, ..Search::new(Given::default()) };
        for (bits, degree, primes) in [(80, 4096, 2), (81, 8192, 3), (161, 16384, 5)] {
            let found = accepted(&search, bits);
            assert_eq!((found.degree, found.primes.moduli.len()), (degree, primes), "{order:?}");
        }
    }
}

#[test]
fn bisection_judges_fewer_candidates() {
    let [in_turn, bisected] = [Order::AsProposed, Order::Bisected].map(|order| {
        let mut goal = Wide { bits: 480, judged: 0 };
        Search { order, ..Search::new(Given::default()) }.run(&mut goal);
        goal.judged
    });
    assert!(2 * bisected < in_turn, "{bisected} against {in_turn}");
}

#[test]
fn given_parts_are_kept_and_count_against_the_limit() {
    let given = Given { special: Some(vec![30]), digits: Some(5), ..Given::default() };
    let found = accepted(&Search::new(given), 80);
    assert_eq!((found.degree, found.digits), (8192, Some(5)));
    assert_eq!(found.primes, Primes { moduli: vec![40, 40], special: vec![30] });

    let given = Given { moduli: Some(vec![33, 50]), ..Given::default() };
    let found = accepted(&Search::new(given), 1);
    assert_eq!(found.primes, Primes { moduli: vec![33, 50], special: vec![50] });
}

#[test]
fn a_set_past_the_limit_is_built_only_if_the_rule_allows() {
    let given = Given { degree: Some(4096), ..Given::default() };
    let security = |insecure, bits| {
        let search = Search { insecure, ..Search::new(given.clone()) };
        let params = search.build(&accepted(&search, bits), Scheme::Bfv { plain_modulus: 3 });
        params.ok().map(|params| params.spec().security)
    };
    assert_eq!(security(Insecure::Refused, 80), Some(Security::Bits128));
    assert_eq!(security(Insecure::Refused, 120), None);
    assert_eq!(security(Insecure::LastResort, 80), Some(Security::Bits128));
    assert_eq!(security(Insecure::LastResort, 120), Some(Security::Unchecked));
    assert_eq!(security(Insecure::Unchecked, 80), Some(Security::Unchecked));
}

#[test]
fn a_search_settles_for_the_largest_set_within_its_degrees() {
    let search = Search { settles_past: 8192, ..Search::new(Given::default()) };
    let Ending::Short((degree, primes)) = run(&search, 400) else { panic!("400 bits do not fit") };
    assert_eq!((degree, primes.bits()), (8192, 180));
}

#[test]
fn a_split_spends_every_bit_on_the_fewest_primes() {
    assert_eq!(Primes::split(101, 50, 0), Primes { moduli: vec![33, 34, 34], special: vec![] });
    assert_eq!(Primes::split(45, 50, 1), Primes { moduli: vec![22], special: vec![23] });
    for bits in 51..=3600 {
        let primes = Primes::split(bits, 50, bits % 2);
        assert_eq!(primes.bits(), bits.into());
        assert!(primes.sizes().all(|size| size <= 50));
        assert!(50 * (primes.sizes().count() as u32 - 1) < bits);
    }
    assert_eq!([60, 61, 120].map(primes_covering), [vec![60], vec![31, 31], vec![60, 60]]);
}
