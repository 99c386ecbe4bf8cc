use super::*;

#[test]
fn runs_csv_is_the_same_on_any_threads_and_instruction_set() {
    let lab = Lab::new(SMALL);
    let quiet = lab.command("run e.toml --threads 1").output().unwrap();
    assert!(quiet.status.success() && quiet.stderr.is_empty());
    lab.exits(0, "run e.toml --threads 2 --out two");
    lab.exits(0, "run e.toml --threads 19 --out many");
    assert!(
        lab.command("run e.toml --out plain")
            .env("IRMGL_SIMD", "portable")
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(lab.read("plain/manifest.json").contains("portable"));
    for out in ["two", "many", "plain"] {
        assert_eq!(lab.read(&format!("{out}/runs.csv")), lab.read("results/e/runs.csv"));
    }
    let header = "method,init,noise,seed,iterations,stop,residual,threshold,re,rmse,psnr,ssim,";
    assert!(lab.read("two/runs.csv").starts_with(header));
    assert!(lab.read("two/timings.csv").starts_with("method,init,noise,seed,seconds\n"));
}

#[test]
fn tables_give_the_mean_and_spread_over_seeds_and_curves_get_bands() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out o");
    let (runs, table) = (lab.rows("o/runs.csv"), lab.rows("o/table.csv"));
    assert_eq!((runs.len(), table.len()), (8, 4));
    for (pair, row) in runs.chunks(2).zip(&table) {
        let (a, b) = (number(&pair[0], "psnr"), number(&pair[1], "psnr"));
        assert!((number(row, "psnr") - (a + b) / 2.0).abs() < 1e-4);
        assert!((number(row, "psnr_std") - (a - b).abs() / 2f64.sqrt()).abs() < 1e-4);
    }
    assert!(
        lab.read("o/table.md").contains(" ± ")
            && lab.read("o/figures/error.svg").contains("opacity=\"0.18\"")
    );
}

#[test]
fn lists_sweep_and_filters_pick_without_replacing_full_results() {
    let lab = Lab::new(
        &SMALL.replace("radius = 2", "radius = [1, 2]").replace("angles = 12", "angles = [8, 12]"),
    );
    let listing = lab.exits(0, "run e.toml --dry-run");
    assert!(
        listing.starts_with("irmgl fbp noise=0.2 angles=8 radius=1 seed=0\n")
            && listing.ends_with("\n32 runs\n"),
        "{listing}"
    );
    assert!(!lab.path("results").exists());
    lab.exits(0, "run e.toml --out o");
    lab.says(
        0,
        "run e.toml --out o --filter noise=1e-1 --filter radius=2 --filter seed=1",
        "0 runs computed, 4 from",
    );
    assert_eq!((lab.rows("o/runs.csv").len(), lab.rows("o/filtered/runs.csv").len()), (32, 4));
    lab.says(0, "report o/filtered", "Redrew");
    lab.says(
        2,
        "run e.toml --filter init=fbp,tv",
        "no run has init=tv; its values are adjoint, fbp",
    );
}

#[test]
fn a_broken_run_is_a_row_and_the_others_go_on() {
    let lab = Lab::new(
        &(SMALL.replace("0.2, 0.1", "0.01, 1e300") + "eta0 = [0.2, 50]\nmax_iterations = 30\n"),
    );
    lab.says(1, "run e.toml --out o", "12 of 16 runs failed or diverged");
    let runs = lab.rows("o/runs.csv");
    let stops: Vec<_> = [0, 4, 8].map(|row| runs[row]["stop"].as_str()).into();
    assert_eq!(stops, ["max-iterations", "diverged", "failed"]);
    assert!(
        runs[8]["message"].contains("not finite") && lab.read("o/table.md").contains("30 ± 0†")
    );
}

#[test]
fn names_stay_text_in_every_format() {
    let lab =
        Lab::new(&format!("title = '<b>50% & \\input{{x}}'\n{SMALL}label = ['=1+1|<i>_$', 'b']\n"));
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.rows("o/runs.csv")[0]["label"], "'=1+1|<i>_$");
    assert_eq!(lab.rows("o/table.csv")[0]["label"], "'=1+1|<i>_$");
    assert!(lab.read("o/table.md").contains(r"=1+1\|&lt;i>\_\$"));
    let latex = lab.read("o/table.tex");
    assert!(
        latex.contains(r"50\% \& \textbackslash{}input\{x\}")
            && latex.contains(r"\textgreater{}\_\$")
    );
    assert!(lab.read("o/figures/error.svg").contains("&lt;i&gt;"));
    assert!(
        !lab.read("o/report.html").contains("<b>") && !lab.read("o/report.html").contains("<i>")
    );
    lab.says(0, "report o", "Redrew");
}

#[test]
fn a_measured_scan_is_scored_on_the_views_held_back() {
    let lab = Lab::new(
        "format = 1\n[problem]\nkind = 'scan'\ndata = 's.npy'\nangles = 60\nkeep_every = 4\nsize = 48\n\
         pixel_size = 0.01\ndetector_spacing = 0.01\n[[method]]\nname = ['none', 'irmgl', 'irmgl-accel']\n",
    );
    let phantom = irmgl_core::phantom::shepp_logan(48).unwrap();
    lab.write("p.npy", irmgl_io::encode_npy(&[48, 48], phantom.as_slice()));
    lab.exits(0, "project p.npy -o s.npy --angles 60");
    lab.exits(0, "run e.toml --out o");
    let runs = lab.rows("o/runs.csv");
    assert!(
        runs[0]["psnr"].is_empty()
            && number(&runs[2], "held_back") < number(&runs[0], "held_back") / 2.0,
        "{runs:?}"
    );
}

#[test]
fn the_starter_runs_and_is_never_written_over_an_edit() {
    let lab = Lab::new("");
    lab.exits(0, "init");
    lab.says(0, "run starter.toml --seeds 1", "12 runs computed");
    lab.write("starter.toml", "mine");
    lab.says(2, "init", "exists already");
    assert_eq!(lab.read("starter.toml"), "mine");
}

#[test]
fn a_users_files_are_never_replaced() {
    let lab = Lab::new(SMALL);
    lab.write("table.tex", "mine");
    lab.says(2, "run e.toml --out .", "table.tex: irmgl did not write this file");
    fs::create_dir_all(lab.path("o/figures")).unwrap();
    lab.write("o/figures/error.svg", "mine");
    lab.says(2, "run e.toml --out o", "error.svg: irmgl did not write this file");
    lab.exits(0, "run e.toml --out p");
    lab.says(2, "report p -o table.tex", "must end in .html");
    assert_eq!([lab.read("table.tex"), lab.read("o/figures/error.svg")], ["mine", "mine"]);
}

#[test]
fn a_psf_is_divided_by_its_sum_and_an_image_off_scale_gets_a_warning() {
    let blur = "format = 1\n[problem]\nkind = 'blur'\nimage = 'i.npy'\npsf = ['a.npy', 'b.npy']\n\
                [noise]\nmodel = 'std'\nlevels = [0.1]\n[[method]]\nname = 'cgls'\n";
    let lab = Lab::new(blur);
    lab.write(
        "i.npy",
        irmgl_io::encode_npy(&[16, 16], &Vec::from_iter((0..=255u8).map(f32::from))),
    );
    lab.write("a.npy", irmgl_io::encode_npy(&[2, 2], &[1.0; 4]));
    lab.write("b.npy", irmgl_io::encode_npy(&[2, 2], &[0.25; 4]));
    lab.says(0, "run e.toml --out o", "warning: i.npy reaches 255");
    let runs = lab.rows("o/runs.csv");
    assert_eq!(runs[0]["psnr"], runs[1]["psnr"]);
}

#[test]
fn a_suite_gives_no_mean_to_a_method_that_skips_problems() {
    let lab = Lab::new(&format!(
        "{SMALL}[[method]]\nname = 'cgls'\nlevels = [0.1]\n[report]\nlayout = 'suite'\n"
    ));
    lab.exits(0, "run e.toml --out o");
    let (summary, table) = (lab.rows("o/summary.csv"), lab.rows("o/table.csv"));
    let mean = (number(&table[0], "IRMGL+FBP") + number(&table[1], "IRMGL+FBP")) / 2.0;
    assert!((number(&summary[0], "psnr") - mean).abs() < 1e-4 && summary[2]["psnr"].is_empty());
}
