//! The two-dimensional Fourier transform of a small square, for looking at its spectrum.

use realfft::RealFftPlanner;

use super::complex::Complex;

/// The discrete Fourier transform of `side` × `side` values, row after row.
pub fn dft_2d(mut values: Vec<Complex<f32>>, side: usize) -> Vec<Complex<f32>> {
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(side);
    let of_real = |mut line: Vec<f32>| {
        let mut half = transform.make_output_vec();
        transform.process(&mut line, &mut half).expect("the lengths are those of the plan");
        // The negative frequencies of a real signal mirror the positive ones.
        move |at: usize| half.get(at).copied().unwrap_or_else(|| half[side - at].conj())
    };
    // Each pass transforms the rows and writes them as columns.
    for _ in 0..2 {
        let rows = values.clone();
        for (row, line) in rows.chunks(side).enumerate() {
            let real = of_real(line.iter().map(|value| value.re).collect());
            let imaginary = of_real(line.iter().map(|value| value.im).collect());
            for at in 0..side {
                values[at * side + row] = real(at) + imaginary(at) * Complex::i();
            }
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn a_wave_becomes_one_peak() {
        for side in [6, 7] {
            let phase = |at: usize| TAU * (at / side * 2 + at % side * 5) as f32 / side as f32;
            let wave = (0..side * side).map(|at| Complex::new(phase(at).cos(), phase(at).sin()));
            for (at, found) in dft_2d(wave.collect(), side).into_iter().enumerate() {
                let expected = if at == 2 * side + 5 { (side * side) as f32 } else { 0.0 };
                assert!((found - expected).norm_sqr() < 1e-6, "{at}: {found}");
            }
        }
    }
}
