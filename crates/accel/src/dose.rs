//! How the noise of a sinogram grows along the rays that the object dims.
//!
//! Counted photons give a sample v a variance proportional to exp(rate·v), at a rate that
//! depends on the data's unit. It is measured here, and is zero for even noise.

use irmgl_core::{Problem, vector};

/// Fewer samples than this say too little about their variance.
const LEAST_SAMPLES: usize = 200;

/// The variances of the bright and the dim rays must differ by this factor before it counts.
const LEAST_RATIO: f64 = 1.25;

/// No sample's noise is taken to be further than this factor from that of the mean sample.
const MOST_FACTOR: f64 = 3.0;

/// The sums over a group of samples.
#[derive(Default)]
struct Group {
    count: usize,
    values: f64,
    squared_noise: f64,
}

/// Each sample's standard deviation over their mean; `None` if the noise is even.
pub(crate) fn relative_noise(problem: &Problem<'_>) -> Option<Vec<f32>> {
    let data = problem.data().as_slice();
    let mean = vector::sum(data) / data.len() as f64;
    let (rate, limit) = (growth_rate(problem, mean)? / 2.0, libm::log(MOST_FACTOR));
    let noise = |&value: &f32| libm::exp((rate * (f64::from(value) - mean)).clamp(-limit, limit));
    let mut noises: Vec<f32> = data.iter().map(|value| noise(value) as f32).collect();
    let factor = noises.len() as f64 / vector::sum(&noises);
    vector::scale(&mut noises, factor);
    Some(noises)
}

/// From the fourth differences along the detector, below and above the `mean` sample.
fn growth_rate(problem: &Problem<'_>, mean: f64) -> Option<f64> {
    let (data, mut bright, mut dim) = (problem.data(), Group::default(), Group::default());
    for window in data.as_slice().chunks(data.shape().cols).flat_map(<[f32]>::array_windows::<5>) {
        let [a, b, c, d, e] = window.map(f64::from);
        // The plain mean of the window shares no noise with its difference.
        let (value, difference) = ((a + b + c + d + e) / 5.0, a + e - 4.0 * (b + d) + 6.0 * c);
        let group = if value < mean { &mut bright } else { &mut dim };
        group.count += 1;
        group.values += value;
        group.squared_noise += difference * difference / 70.0;
    }
    if bright.count.min(dim.count) < LEAST_SAMPLES || bright.squared_noise == 0.0 {
        return None;
    }
    // The object's own detail is in the differences too, so the stated noise bounds them.
    let share = (bright.count + dim.count) as f64 / data.shape().len() as f64;
    let stated = share * problem.noise_norm() * problem.noise_norm();
    let dim_variance = dim.squared_noise.min(stated - bright.squared_noise) / dim.count as f64;
    let ratio = dim_variance / (bright.squared_noise / bright.count as f64);
    let distance = dim.values / dim.count as f64 - bright.values / bright.count as f64;
    (ratio > LEAST_RATIO).then(|| libm::log(ratio) / distance)
}

#[cfg(test)]
mod tests {
    use irmgl_core::{GaussianBlur, Image, Noise, Shape};

    use super::*;

    #[test]
    fn the_growth_of_the_noise_is_found_and_detail_is_not_taken_for_it() {
        let shape = Shape::new(60, 150);
        let white = Noise::Std(0.01).add_to(&Image::zeros(shape), 0).unwrap().data;
        let operator = GaussianBlur::new(shape, 1.0).unwrap();
        let rate = |growth: f32, detail: f32| {
            let exact = Image::from_fn(shape, |_, col| {
                let value = 2.0 * (col as f32 / 48.0).sin().powi(2);
                value + if value > 1.2 && col % 2 == 0 { detail } else { 0.0 }
            });
            let data = Image::from_fn(shape, |row, col| {
                exact[(row, col)] + white[(row, col)] * (growth / 2.0 * exact[(row, col)]).exp()
            });
            let noise_norm = vector::distance(data.as_slice(), exact.as_slice());
            growth_rate(&Problem::new(&operator, &data, noise_norm).unwrap(), 1.0)
        };
        assert_eq!([rate(0.0, 0.0), rate(0.0, 0.1)], [None, None]);
        assert!((rate(1.5, 0.0).unwrap() - 1.5).abs() < 0.15);
    }
}
