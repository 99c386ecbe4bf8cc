//! What an experiment tells of a faulty scan.

use irmgl_core::Image;

use super::{Lab, number};

fn lab(keys: &str, project: &str) -> Lab {
    let lab = Lab::new(&format!(
        "format = 1\n[problem]\nkind = 'scan'\ndata = 's.npy'\nangles = 60\nintensity_scale = 'auto'\n\
         {keys}\n[[method]]\nname = 'irmgl-accel'\n"
    ));
    lab.save("p.npy", &irmgl_core::phantom::shepp_logan(48).unwrap());
    lab.exits(0, &format!("project p.npy -o s.npy --angles 60 --noise-std 0.02 {project}"));
    lab
}

#[test]
fn repairs_and_the_verdict_are_warnings_in_the_experiments_words() {
    let lab = lab("arc = 360", "--arc 360 --endpoint");
    let data = lab.load("s.npy");
    let with_gap = |view, at| if (view, at) == (9, 30) { f32::NAN } else { data[(view, at)] };
    lab.save("s.npy", &Image::from_fn(data.shape(), with_gap));
    let printed = lab.exits(0, "run e.toml --out o");
    assert!(printed.contains("warning: s.npy: interpolated"), "{printed}");
    assert!(printed.contains("give endpoint = true"), "{printed}");

    lab.save("s.npy", &data);
    lab.write("e.toml", lab.read("e.toml").replace("arc =", "endpoint = true\narc ="));
    assert!(!lab.exits(0, "run e.toml --out o").contains("warning"));
}

#[test]
fn a_wide_object_is_scored_with_its_margin_and_exported_as_the_command_writes_it() {
    let lab = lab("", "--detectors 30");
    lab.says(0, "run e.toml --out o", "wider than the detector: solved with margin = ");
    assert!(number(&lab.rows("o/runs.csv")[0], "held_back") < 0.1);
    lab.exits(0, "reconstruct s.npy -o r.npy --angles 60 --every 2");
    assert!(lab.exported("o").remove(0).result == lab.load("r.npy"));
}
