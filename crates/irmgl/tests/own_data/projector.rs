//! The choice of projector.

use super::*;

fn projector(summary: &Value) -> &str {
    summary["geometry"]["projector"].as_str().unwrap()
}

#[test]
fn either_projector_can_be_asked_for() {
    let folder = Folder::new();
    folder.save("truth.npy", &blocks());
    folder.run("project truth.npy -o data.npy --angles 60 --noise-std 0.3");
    let reconstruct = "reconstruct data.npy -o out.npy --angles 60 --size 40x48";
    let [joseph, fourier] = ["joseph", "fourier"].map(|name| {
        assert_eq!(projector(&folder.run(&format!("{reconstruct} --projector {name}"))), name);
        folder.load("out.npy")
    });
    assert_ne!(joseph, fourier);
    assert!(relative_error(&fourier, &blocks()) < 0.05);

    folder.assert_refused(&format!("{reconstruct} --projector fast"), "auto, joseph or fourier");
    let fan = "--source-distance 200 --detector-distance 0";
    folder
        .run(&format!("project truth.npy -o data.npy --angles 60 --arc 360 --noise-std 0.3 {fan}"));
    assert_eq!(
        projector(&folder.run(&format!("{reconstruct} --arc 360 --projector fourier {fan}"))),
        "fourier"
    );
    assert!(relative_error(&folder.load("out.npy"), &blocks()) < 0.06);
}

#[test]
fn only_a_large_scan_takes_the_fourier_projector() {
    let folder = Folder::new();
    folder.save("truth.npy", &blocks().reframed(Shape::new(512, 512)));
    assert_eq!(projector(&folder.run("project truth.npy -o data.npy --angles 8")), "joseph");
    for (options, expected) in [
        ("--size 512", "fourier"),
        ("--size 500", "joseph"),
        ("--size 500 --margin 6", "fourier"),
        ("--size 512 --source-distance 2000 --detector-distance 0", "joseph"),
    ] {
        let command = format!("reconstruct data.npy -o out.npy --angles 8 --method none {options}");
        assert_eq!(projector(&folder.run(&command)), expected, "{options}");
    }
    let fan = "--angles 400 --arc 360 --size 512 --source-distance 2000 --detector-distance 0";
    folder.save(
        "many.npy",
        &Image::from_fn(Shape::new(400, 700), |_, col| f32::from(col / 100 == 3)),
    );
    assert_eq!(
        projector(&folder.run(&format!("reconstruct many.npy -o out.npy --method none {fan}"))),
        "fourier"
    );
}
