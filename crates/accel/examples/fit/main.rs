//! Fits the constants of src/constants.rs again, and prints them: `make fit`.
//!
//! From the shipped values, it moves one constant at a time for as long as the score rises.
//! If it changes nothing, the shipped constants are its result. Otherwise copy what it prints.

mod cases;

use irmgl_accel::Constants;
use rayon::prelude::*;

use cases::Case;

/// A constant moves by this factor, and keeps two digits.
const FACTOR: f64 = 1.25;

/// A move must gain this many dB; less is chance.
const LEAST_GAIN: f64 = 0.01;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let cases = cases::all()?;
    let mut constants = Constants::FITTED;
    let mut scores: Vec<f64> = cases.par_iter().map(|case| case.score(&constants)).collect();
    println!(
        "{} problems; the shipped constants score {:.3} dB",
        cases.len(),
        mean(&cases, &scores)
    );

    // The search ends when every constant has stayed put since the last one moved.
    let (count, mut unmoved) = (constants.named().len(), 0);
    for index in (0..count).cycle() {
        let mut improve = |factor| try_move(&cases, index, factor, &mut constants, &mut scores);
        let moved = [FACTOR, 1.0 / FACTOR].into_iter().any(|factor| {
            let moves = std::iter::repeat_with(|| improve(factor)).take_while(|&gained| gained);
            moves.count() > 0
        });
        unmoved = if moved { 1 } else { unmoved + 1 };
        if unmoved == count {
            break;
        }
    }
    let verdict = if constants == Constants::FITTED { "as shipped" } else { "NOT as shipped" };
    println!("{constants:#?}\n{:.3} dB, {verdict}", mean(&cases, &scores));
    Ok(())
}

/// Multiplies one constant by `factor` if that raises the score, and says whether it did.
fn try_move(
    cases: &[Case],
    index: usize,
    factor: f64,
    constants: &mut Constants,
    scores: &mut Vec<f64>,
) -> bool {
    let mut trial = *constants;
    let (name, value) = trial.named().swap_remove(index);
    *value = format!("{:.1e}", *value * factor).parse().expect("a printed number parses");
    let value = *value;
    let other_kind = |case: &Case| name.starts_with(if case.is_ct() { "blur." } else { "ct." });
    let rescore =
        |(case, &old): (&Case, &f64)| if other_kind(case) { old } else { case.score(&trial) };
    let new_scores: Vec<f64> = cases.par_iter().zip(&*scores).map(rescore).collect();
    let score = mean(cases, &new_scores);
    let gains = score > mean(cases, scores) + LEAST_GAIN;
    if gains {
        println!("{name} = {value}: {score:.3} dB");
        (*constants, *scores) = (trial, new_scores);
    }
    gains
}

fn mean(cases: &[Case], scores: &[f64]) -> f64 {
    let total: f64 = cases.iter().zip(scores).map(|(case, score)| case.weight * score).sum();
    total / cases.iter().map(|case| case.weight).sum::<f64>()
}
