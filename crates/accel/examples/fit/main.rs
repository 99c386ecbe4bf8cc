//! Fits the constants of src/constants.rs again, and prints them: `make fit`.
//!
//! From the shipped values, it moves one constant at a time for as long as the score rises.
//! If it changes nothing, the shipped constants are its result. Otherwise copy what it prints.
//! An argument keeps the search to the constants whose names contain it.

mod cases;

use irmgl_accel::Constants;
use rayon::prelude::*;

use cases::Case;

/// A constant moves by this factor, and keeps two digits.
const FACTOR: f64 = 1.25;

/// A move must gain this many dB; less is chance.
const LEAST_GAIN: f64 = 0.02;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (cases, only) = (cases::all()?, std::env::args().nth(1).unwrap_or_default());
    let mut constants = Constants::FITTED;
    let names: Vec<String> = constants.named().into_iter().map(|(name, _)| name).collect();
    let chosen: Vec<usize> =
        (0..names.len()).filter(|&index| names[index].contains(&only)).collect();
    println!("{} problems, {} constants", cases.len(), chosen.len());

    // The search ends when every constant has stayed put since the last one moved.
    let mut unmoved = 0;
    for &index in chosen.iter().cycle() {
        unmoved = if improve(&cases, index, &mut constants) { 1 } else { unmoved + 1 };
        if unmoved == chosen.len() {
            break;
        }
    }
    let verdict = if constants == Constants::FITTED { "as shipped" } else { "NOT as shipped" };
    println!("{constants:#?}\n{verdict}");
    Ok(())
}

/// Moves one constant up or down while that raises the score, and says whether it moved.
fn improve(cases: &[Case], index: usize, constants: &mut Constants) -> bool {
    let (before, name) = (*constants, constants.named().swap_remove(index).0);
    let mut best = score(cases, &name, constants);
    for factor in [FACTOR, 1.0 / FACTOR] {
        loop {
            let mut trial = *constants;
            let (_, value) = trial.named().swap_remove(index);
            *value = format!("{:.1e}", *value * factor).parse().expect("a printed number parses");
            let value = *value;
            let found = score(cases, &name, &trial);
            if found <= best + LEAST_GAIN {
                break;
            }
            println!("{name} = {value}: +{:.3} dB", found - best);
            (*constants, best) = (trial, found);
        }
        if *constants != before {
            return true;
        }
    }
    false
}

/// The mean score of the problems that the constant called `name` is fitted to.
fn score(cases: &[Case], name: &str, constants: &Constants) -> f64 {
    let fitted = cases.par_iter().filter(|case| case.fits(name));
    let scores: Vec<f64> = fitted.map(|case| case.weight * case.score(constants)).collect();
    let weights = cases.iter().filter(|case| case.fits(name)).map(|case| case.weight);
    scores.iter().sum::<f64>() / weights.sum::<f64>()
}
