//! The profiles against a sample of what Mesa's drivers were seen to do. `make fidelity` takes more.

use rig::agreement::{Agreement, Seen, ask_the_layer, posing_as};

#[test]
fn every_recorded_answer_of_a_real_driver_is_ours() {
    let sample = include_str!("../data/drivers.jsonl");
    assert_eq!(sample.lines().count(), 17);
    for line in sample.lines() {
        let (profile, seed, trials): (String, u64, Vec<Seen>) = serde_json::from_str(line).unwrap();
        posing_as(&profile).run(|| {
            let agreement = Agreement::of(
                &profile,
                trials.iter().map(|theirs| (theirs.clone(), ask_the_layer(seed, theirs.0))),
            );
            assert!(
                agreement.differences.is_empty()
                    && agreement.scores.iter().any(|score| score.of > 20),
                "{profile}: {agreement:?}"
            );
        });
    }
}
