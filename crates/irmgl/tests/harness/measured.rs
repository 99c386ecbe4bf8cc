//! Measured data with true images, and the conventions of the scores.

use super::*;

const CGLS: &str = "[[method]]\nname = 'cgls'\ninit = 'zero'\nmax_iterations = 4\ntau = 0.1\n";

/// A study whose data are those that a simulation with this noise made, and that simulation's runs.
fn measured(keys: &str) -> (Lab, Vec<Exported>) {
    let lab = Lab::study(&format!("{NOISE}{CGLS}"));
    lab.exits(0, "run e.toml --out simulated");
    let simulated = lab.exported("simulated");
    for (run, name) in simulated.iter().zip(["a", "b", "c"]) {
        lab.save(&format!("sinograms/{name}.npy"), &run.data);
    }
    lab.edit("e.toml", NOISE, &format!("data = ['sinograms']\n{keys}\n"));
    (lab, simulated)
}

#[test]
fn each_image_is_scored_on_its_own_data_at_the_stated_level() {
    let (lab, simulated) = measured("noise_std = 0.25");
    lab.computes(3);
    for (run, simulated) in lab.exported("o").iter().zip(&simulated) {
        assert_eq!(
            (&run.data, &run.row["psnr"], &*run.row["message"]),
            (&simulated.data, &simulated.row["psnr"], "")
        );
        let expected = 0.1 * 0.25 * (run.data.shape().len() as f64).sqrt();
        assert!((number(&run.row, "threshold") / expected - 1.0).abs() < 1e-6);
    }
    let summary = lab.rows("o/summary.csv");
    assert_eq!((summary.len(), &*summary[0]["images"]), (1, "3"));

    lab.save("sinograms/b.npy", &simulated[1].data.map(|value| 2.0 * value));
    lab.says(0, "run e.toml --out o", "misses its data by 50%");
    lab.computes(0);
}

#[test]
fn an_unpaired_or_misshapen_file_is_refused_by_name() {
    let (lab, _) = measured("");
    fs::rename(lab.path("sinograms/b.npy"), lab.path("sinograms/x.npy")).unwrap();
    lab.says(2, "run e.toml", "no data for test/b.npy, and no true image for sinograms/x.npy");
    fs::remove_file(lab.path("sinograms/x.npy")).unwrap();
    lab.save("sinograms/b.npy", &Image::zeros(Shape::new(35, 12)));
    lab.says(
        2,
        "run e.toml",
        "sinograms/b.npy: the data are 35×12, but the operator gives 12×35; are they transposed?",
    );
}

#[test]
fn tuning_images_take_their_data_from_the_same_folder_or_from_their_own() {
    let (lab, simulated) = measured("[tune]\nimages = ['train']");
    lab.edit("e.toml", "= 4", "= [2, 4]");
    lab.says(2, "run e.toml", "no data for train/d.npy");
    lab.save("sinograms/d.npy", &simulated[2].data);
    lab.computes(5);
    fs::rename(lab.path("sinograms/d.npy"), lab.path("d.npy")).unwrap();
    lab.edit("e.toml", "['train']", "['train']\ndata = ['d.npy']");
    lab.computes(2);
}

#[test]
fn scores_follow_the_crop_the_window_and_each_images_own_peak() {
    let lab = Lab::study(&format!(
        "{NOISE}[metrics]\ncrop = 3\npeak = 'image'\nssim_window = 'gaussian'\n{CGLS}"
    ));
    lab.computes(3);
    for run in lab.exported("o") {
        let inner = |image: &Image| {
            Image::from_fn(Shape::new(18, 18), |row, col| image[(row + 3, col + 3)])
        };
        let (image, truth) = (inner(&run.result), inner(&run.truth.unwrap()));
        let peak = 0.8 - 62.0 / 255.0;
        assert!(
            (number(&run.row, "psnr") - irmgl::metrics::psnr(&image, &truth, peak).unwrap()).abs()
                < 1e-4
        );
        assert!(
            (number(&run.row, "ssim")
                - irmgl::metrics::gaussian_ssim(&image, &truth, peak).unwrap())
            .abs()
                < 1e-6
        );
    }
    lab.edit("e.toml", "crop = 3", "crop = 12");
    lab.says(2, "run e.toml", "leaves nothing of a 24×24 image");
}

#[test]
fn a_measured_photograph_is_prepared_as_deblur_prepares_it() {
    let lab = Lab::new(
        "format = 1\n[problem]\nkind = 'blur'\nimages = ['sharp']\ndata = ['blurred']\nblur_sigma = 1.5\n[[method]]\nname = 'irmgl-accel'\n",
    );
    let sharp = picture(Shape::new(24, 24), 0);
    let blurred = irmgl::LinearOperator::forward(
        &irmgl::GaussianBlur::new(sharp.shape(), 1.5).unwrap(),
        &sharp,
    )
    .unwrap();
    let mut data = irmgl::Noise::Std(0.003).add_to(&blurred, 0).unwrap().data;
    for name in ["a", "b"] {
        lab.save(&format!("sharp/{name}.npy"), &sharp);
        lab.save(&format!("blurred/{name}.npy"), &data);
        (data.as_mut_slice()[200], data.as_mut_slice()[400]) = (f32::NAN, 5.0);
    }
    lab.computes(2);
    let [sound, flawed] = &lab.rows("o/runs.csv")[..] else { panic!("two runs") };
    assert!(sound["message"].is_empty() && flawed["message"].contains("hot or dead"));
    assert!(number(flawed, "psnr") > number(sound, "psnr") - 0.5);

    lab.edit("e.toml", "data = ['blurred']", "repair = 'off'");
    lab.edit("e.toml", "[[method]]", &format!("{NOISE}[[method]]"));
    lab.says(2, "run e.toml", "it needs data");
}
