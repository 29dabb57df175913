//! Warnings of operations that follow the manual and still surprise.

use vfc_noise::SchemeKind::{Bfv, Ckks};

use crate::{at, profile};

#[test]
fn a_sum_over_unused_slots_that_are_not_zero_warns() {
    let lines = [
        (Bfv, "sum(x + 1)|x=1,2,3"),
        (Bfv, "sum(x + 1, 8)|x=1,2,3"),
        (Bfv, "dot(x + 1, y - 1)|x=1,2,3|y=4,5,6"),
        (Bfv, "sum((3*x - sum(x))^2)|x=1,2,3"),
        (Bfv, "matvec(M, x + 1)|x=1,2,3|M=1,1,1,1"),
        (Ckks, "mean(sigmoid(x), 4)|x=1,2,3"),
        (Ckks, "sum(exp(x))|x=1,2,3"),
    ];
    for (scheme, line) in lines {
        let profile = profile(line, &at(scheme, Some(1024)), 1);
        let [warning] = profile.surprises() else { panic!("{line}: {:?}", profile.surprises()) };
        assert!(warning.contains("beside the 3 given") && warning.contains("ones=1,1,1"));
    }
}

#[test]
fn sums_of_the_given_values_alone_do_not_warn() {
    let lines = [
        "sum(x*x) + 1|x=1,2,3",
        "sum(x + 1, 3)|x=1,2,3",
        "dot(x + 1, y)|x=1,2,3|y=4,5,6",
        "sum(x + 1)",
        "sum(x*sum(x))|x=1,2,3",
        "rot(x, 511) + rot(x, -511)",
    ];
    for line in lines {
        assert_eq!(profile(line, &at(Bfv, Some(1024)), 1).surprises(), [""; 0], "{line}");
    }
}

#[test]
fn the_advised_ones_give_the_softmax() {
    let line = "e = exp(x); e/sum(e*w)|x=0.1,0.2,0.3|w=1,1,1";
    let profile = profile(line, &at(Ckks, Some(1024)), 1);
    let powers = [0.1, 0.2, 0.3].map(f64::exp);
    for (found, power) in profile.values().unwrap().reals().iter().zip(powers) {
        assert!((found - power / powers.iter().sum::<f64>()).abs() < 2e-3, "{found}");
    }
    assert!(profile.surprises().is_empty());
}

#[test]
fn a_rotation_by_a_whole_row_warns() {
    let warning = |line, scheme| profile(line, &at(scheme, Some(1024)), 1).surprises().concat();
    assert!(warning("rot(x, 512)", Bfv).contains("does nothing"));
    assert!(warning("rot(x, 512)", Bfv).contains("conj(x)"));
    assert!(warning("rot(x, -515)", Bfv).contains("is a rotation by -3"));
    assert!(warning("rot(x, 1024)", Ckks).contains("only N/2 = 512 slots"));
}
