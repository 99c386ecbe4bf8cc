//! Results that earlier versions stored. No fixture here may ever be regenerated.

use irmgl::{LinearOperator, Noise, ParallelBeam, ParallelGeometry};

use super::*;

/// A lab with the fixture in the folder `old`, its records back in their cache.
fn with_fixture(name: &str) -> Lab {
    let (fixture, lab) = (checkout("crates/irmgl/tests/harness").join(name), Lab::new(""));
    let manifest = fs::read(fixture.join("manifest.json")).unwrap();
    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
    for path in fixture.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let is_record = ["run", "data"].iter().any(|&end| path.extension() == Some(end.as_ref()));
        let folder = if is_record {
            format!("cache/{}", manifest["code"].as_str().unwrap())
        } else {
            ".".into()
        };
        lab.write(
            &format!("old/{folder}/{}", path.file_name().unwrap().display()),
            fs::read(&path).unwrap(),
        );
    }
    lab
}

fn assert_opens_whole(lab: &Lab, table: &str) {
    let stored = lab.rows(table);
    lab.says(0, "report old", "Redrew");
    assert!(lab.path("old/figures/reconstructions.png").exists());
    assert_eq!(stored.len(), lab.rows(table).len());
    for (then, now) in stored.iter().zip(lab.rows(table)) {
        assert!(then.iter().all(|(column, cell)| now[column] == *cell), "{then:?} {now:?}");
    }
    lab.exits(0, "run old/experiment.toml --out new");
    lab.says(0, "diff old new --tolerance 1 --strict", "4 runs paired");
}

#[test]
fn format_1_experiments_and_results_still_open_whole() {
    assert_opens_whole(&with_fixture("format-1"), "old/table.csv");
}

#[test]
fn format_2_results_still_open_whole_with_their_tuning() {
    let lab = with_fixture("format-2");
    let chosen = lab.rows("old/tuning.csv");
    assert_opens_whole(&lab, "old/table.csv");
    assert_eq!(lab.rows("old/tuning.csv"), chosen);
    assert_eq!(lab.exported("old").len(), 4);

    fs::remove_file(lab.path("old/tuning-runs.csv")).unwrap();
    lab.exits(0, "report old");
    assert_eq!(lab.rows("old/tuning.csv"), chosen);
}

#[test]
fn format_1_results_export_with_the_data_of_every_seed() {
    let lab = with_fixture("format-1");
    let runs = lab.exported("old");
    assert_eq!(runs.len(), 4);
    for Exported { row, result, data, truth } in runs {
        let truth = truth.unwrap();
        assert!((relative_error(&result, &truth) - number(&row, "re")).abs() < 1e-6);
        let projector = ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 10)).unwrap();
        let drawn = Noise::Relative(0.01)
            .add_to(&projector.forward(&truth).unwrap(), row["seed"].parse().unwrap());
        assert!(relative_error(&data, &drawn.unwrap().data) < 1e-6);
    }
    lab.says(2, "export old -o old", "holds an experiment's results");
    lab.write("mine/index.csv", "mine");
    lab.says(2, "export old -o mine", "irmgl did not write this file");
    fs::remove_dir_all(lab.path("old/cache")).unwrap();
    lab.says(2, "export old -o again", "the cache lacks");
}
