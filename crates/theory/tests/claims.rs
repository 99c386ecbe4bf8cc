//! Where C > 0, the paper's theorems are tests of the implementation.

use irmgl_theory::Setting;

#[test]
fn every_claim_holds_from_every_initializer_where_the_theorems_apply() {
    let findings = Setting::covered().unwrap().examine().unwrap();
    assert_eq!(findings.len(), 4);
    for one in findings {
        assert!(one.is_covered());
        assert!(one.claims().iter().all(|(_, holds)| *holds == Some(true)), "{:?}", one.claims());
    }
}
