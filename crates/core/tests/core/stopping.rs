//! The stopping rules, against their definitions.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use irmgl_core::*;

use crate::solving::Scan;

/// The outcome under `rule`, and every iterate with its residual.
fn run(scan: &Scan, rule: Stopping) -> (Outcome, Vec<(Image, f64)>) {
    let mut iterates = Vec::new();
    let mut method = Irmgl::default();
    (method.stopping, method.max_iterations, method.nonnegative) = (rule, 120, Switch::On);
    let mut observer = |progress: &Progress<'_>| {
        iterates.push((progress.image.clone(), progress.residual));
        ControlFlow::Continue(())
    };
    let outcome =
        method.solve(&scan.problem(), &Image::zeros(scan.truth.shape()), &mut observer).unwrap();
    (outcome, iterates)
}

#[track_caller]
fn assert_minimises(rule: Stopping, score: impl Fn(&Scan, usize, &(Image, f64)) -> f64) {
    let scan = Scan::new(0.5);
    let (outcome, iterates) = run(&scan, rule);
    let scores: Vec<f64> =
        iterates.iter().enumerate().map(|(k, iterate)| score(&scan, k, iterate)).collect();
    let best = (0..scores.len()).min_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap();
    assert!((1..120).contains(&best) && iterates.len() == 121, "{best}");
    assert_eq!((outcome.iterations, outcome.stop, outcome.threshold), (best, Stop::Rule, 0.0));
    assert_eq!((outcome.image, outcome.residual), iterates[best]);
}

#[test]
fn hanke_raus_returns_the_iterate_with_the_least_weighted_residual() {
    assert_minimises(Stopping::HankeRaus, |_, k, (_, residual)| (k as f64 + 1.0).sqrt() * residual);
}

#[test]
fn ncp_returns_the_iterate_whose_residual_is_whitest_by_a_plain_fourier_sum() {
    assert_minimises(Stopping::Ncp, |scan, _, (image, _)| {
        let mut residual = vec![0.0; scan.noisy.data.shape().len()];
        scan.problem().residual(image.as_slice(), &mut residual);
        let len = scan.noisy.data.shape().cols;
        let distance = |view: &[f32]| {
            let part = |k: usize, wave: fn(f64) -> f64| -> f64 {
                view.iter()
                    .enumerate()
                    .map(|(i, &value)| f64::from(value) * wave(TAU * (k * i) as f64 / len as f64))
                    .sum()
            };
            let powers: Vec<f64> = (1..=len / 2)
                .map(|k| part(k, f64::cos).powi(2) + part(k, f64::sin).powi(2))
                .collect();
            let share = |k: usize| powers[..k].iter().sum::<f64>() / powers.iter().sum::<f64>();
            (1..=len / 2)
                .map(|k| (share(k) - k as f64 / (len / 2) as f64).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        residual.chunks(len).map(distance).sum()
    });
}

#[test]
fn the_heuristic_rules_do_not_look_at_the_noise_level() {
    for rule in [Stopping::HankeRaus, Stopping::Ncp, Stopping::None] {
        let mut misinformed = Scan::new(0.5);
        misinformed.noisy.norm *= 100.0;
        assert_eq!(run(&Scan::new(0.5), rule).0, run(&misinformed, rule).0);
    }
    assert_eq!(run(&Scan::new(0.5), Stopping::None).0.stop, Stop::MaxIterations);
}

#[test]
fn the_scatter_of_repeats_gives_the_noise_of_their_mean() {
    let exact = phantom::shepp_logan(64).unwrap();
    let repeats: Vec<Image> =
        (0..5).map(|seed| Noise::Std(0.1).add_to(&exact, seed).unwrap().data).collect();
    let mean = NoisyData::averaged(&repeats).unwrap();
    let expected = 0.1 * 64.0 / 5f64.sqrt();
    for norm in [mean.norm, vector::distance(mean.data.as_slice(), exact.as_slice())] {
        assert!((norm / expected - 1.0).abs() < 0.03, "{norm}");
    }
    assert!(NoisyData::averaged(&repeats[..1]).is_err());
}
