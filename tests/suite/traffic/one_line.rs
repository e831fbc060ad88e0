//! Passes that one line records: in a loop, or with operations that an engine chooses.

use super::*;

#[test]
fn a_pass_for_each_light_is_a_split_pass() {
    let lights = [0, 32, 64, 96].map(|x| area(x, 0, 32, 32));
    expect_fix("split-pass", 3 * 2 * WHOLE, |_, commands, is_fixed| {
        let atlas = drawn(commands, color());
        commands.download(&atlas);
        for marks in lights.chunks(if is_fixed { 4 } else { 1 }) {
            commands.paint(&[Use(atlas, Load::LOAD, Store::STORE)], marks);
        }
        atlas
    });
}

#[test]
fn a_loop_that_the_compiler_has_unrolled_is_found_too() {
    expect_waste(json!([["split-pass", 2 * 2 * WHOLE]]), &|_, commands| {
        let atlas = drawn(commands, color());
        commands.download(&atlas);
        let (uses, marks) = ([Use(atlas, Load::LOAD, Store::STORE)], marks());
        [
            commands.paint(&uses, &marks),
            commands.paint(&uses, &marks),
            commands.paint(&uses, &marks),
        ]
        .map(|()| atlas)[0]
    });
}

#[test]
fn a_loop_that_reads_its_target_in_one_turn_cannot_be_one_pass() {
    let measured = measure(&|_, commands| {
        let atlas = drawn(commands, color());
        for turn in 0..4 {
            (turn % 3 == 0).then(|| commands.download(&atlas));
            commands.paint(&[Use(atlas, Load::LOAD, Store::STORE)], &marks());
        }
        atlas
    });
    if let Some(Measured { waste, verdict, .. }) = measured {
        assert_eq!((waste, &verdict["traffic"]["withdrawn_bytes"]), (json!([]), &json!(4 * WHOLE)));
    }
}

/// An engine draws a scene, and then each inset over it. It stores depth unless `is_fixed` says not to.
fn with_insets(commands: &Commands<'_>, insets: usize, is_fixed: bool) -> Picture {
    let (window, depth) = (commands.fresh(color()), commands.fresh(transient(D32)));
    for view in 0..=insets {
        let load = if view == 0 { Load::CLEAR } else { Load::LOAD };
        let store = if is_fixed && view == insets { Store::DONT_CARE } else { Store::STORE };
        commands.paint(&[Use(window, load, Store::STORE), Use(depth, load, store)], &marks());
        commands.download(&window);
    }
    window
}

#[test]
fn the_passes_of_a_line_are_told_apart_by_their_operations() {
    expect_fix("store-never-read", WHOLE, |_, commands, is_fixed| {
        with_insets(commands, 1, is_fixed)
    });
}

#[test]
fn a_fix_says_which_passes_it_means_only_if_others_have_to_stay() {
    for insets in [0, 1] {
        let Some(measured) = measure(&|_, commands| with_insets(commands, insets, false)) else {
            continue;
        };
        let cause = &measured.verdict["causes"][0];
        let which = "Change depth only where the pass has LOAD_OP_LOAD for colour attachment 0.";
        assert_eq!(cause["fix"].as_str().unwrap().ends_with(which), insets == 1, "{cause}");
        assert_eq!(cause["edits"][0]["operations"][1]["load"], ["clear", "load"][insets]);
    }
}

#[test]
fn passes_that_are_alike_in_every_way_are_not_told_apart() {
    if let Some(Measured { waste, verdict, .. }) =
        measure(&|_, commands| with_insets(commands, 2, false))
    {
        assert_eq!((waste, &verdict["traffic"]["withdrawn_bytes"]), (json!([]), &json!(WHOLE)));
    }
}

#[test]
fn a_fix_pairs_each_attachment_with_its_own_passes() {
    let measured = measure(&|_, commands| {
        let (window, depth) = (commands.fresh(color()), commands.fresh(ImageSpec::new(D32, SIZE)));
        // The first pass wastes its depth, and the second its colour.
        for (load, read) in [(Load::CLEAR, window), (Load::LOAD, depth)] {
            commands.paint(
                &[Use(window, load, Store::STORE), Use(depth, Load::CLEAR, Store::STORE)],
                &marks(),
            );
            commands.download(&read);
        }
        drawn(commands, color())
    });
    if let Some(Measured { verdict, .. }) = measured {
        let phrases = [
            "Change depth only where the pass has LOAD_OP_CLEAR for colour attachment 0.",
            "Change colour attachment 0 only where the pass has LOAD_OP_LOAD for colour attachment 0.",
        ];
        expect_in(verdict["causes"][0]["fix"].as_str().unwrap(), &phrases);
    }
}
