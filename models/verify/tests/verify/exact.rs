//! `Exact` against a rational type.

use crate::random::rational;
use crate::support::seeded;
use dashu_int::UBig;
use dashu_ratio::RBig;
use mguc_verify::exact::{Exact, product};
use rand::Rng;

fn value(exact: &Exact) -> RBig {
    let (mantissa, exponent) = exact.parts();
    let (mantissa, power) =
        (RBig::from(mantissa.clone()), RBig::from(UBig::ONE << exponent.unsigned_abs() as usize));
    if exponent < 0 { mantissa / power } else { mantissa * power }
}

fn numbers() -> Vec<f64> {
    let (least, normal) = (f64::from_bits(1), f64::MIN_POSITIVE);
    let edges =
        [0.0, least, 3.0 * least, normal.next_down(), normal, normal.next_up(), 0.1, 1.0, 3.0, f64::MAX];
    let mut numbers: Vec<f64> = edges.iter().flat_map(|&edge| [edge, -edge]).collect();
    numbers.extend([
        1.0_f64.next_up(),
        1.0_f64.next_down(),
        2.0_f64.powi(53),
        2.0_f64.powi(63),
        2.0_f64.powi(1023),
    ]);
    let mut rng = seeded(1);
    numbers.extend((0..30).map(|_| f64::from_bits(rng.random())).filter(|number| number.is_finite()));
    numbers.extend((0..10).map(|_| f64::from_bits(rng.random_range(1..1 << 52))));
    numbers.extend((0..20).map(|_| rng.random_range(-100.0..100.0)));
    numbers
}

#[test]
fn every_operation_on_two_numbers_is_exact() {
    let numbers = numbers();
    for &a in &numbers {
        assert_eq!(value(&Exact::of(a)), rational(a), "{a:?}");
        assert_eq!(value(&-Exact::of(a)), -rational(a), "{a:?}");
        assert_eq!(Some(Exact::of(a).sign()), a.partial_cmp(&0.0), "{a:?}");
        for &b in &numbers {
            let mut sum = Exact::of(a);
            sum += Exact::of(b);
            assert_eq!(value(&sum), rational(a) + rational(b), "{a:?} + {b:?}");
            assert_eq!(value(&(Exact::of(a) - Exact::of(b))), rational(a) - rational(b), "{a:?} - {b:?}");
            assert_eq!(value(&product(&[a, b])), rational(a) * rational(b), "{a:?} * {b:?}");
            assert_eq!(Exact::of(a).is_at_most(&Exact::of(b)), a <= b, "{a:?} <= {b:?}");
        }
    }
}

#[test]
fn a_long_sum_of_products_is_exact_and_cancels_to_zero() {
    let (numbers, mut rng) = (numbers(), seeded(2));
    let mut pick = || numbers[rng.random_range(0..numbers.len())];
    let terms: Vec<[f64; 3]> = (0..300).map(|_| [pick(), pick(), pick()]).collect();
    let (mut sum, mut expected) = (Exact::default(), RBig::ZERO);
    for term in &terms {
        sum += product(term);
        expected += rational(term[0]) * rational(term[1]) * rational(term[2]);
        assert_eq!((value(&sum), sum.sign()), (expected.clone(), expected.cmp(&RBig::ZERO)));
    }
    assert!(terms.iter().fold(sum, |rest, term| rest - product(term)).sign().is_eq());
}

#[test]
fn a_rough_value_is_near_even_if_the_mantissa_is_beyond_a_double() {
    for number in numbers() {
        assert_eq!(Exact::of(number).roughly(), number);
    }
    assert_eq!((Exact::of(3.0) - product(&[1e-300, 1e-300])).roughly(), 3.0);
    assert_eq!(product(&[f64::MAX, -f64::MAX]).roughly(), f64::NEG_INFINITY);
    assert_eq!(product(&[1e-300, 1e-300, 1e-300]).roughly(), 0.0);
}
