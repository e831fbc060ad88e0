//! Draws in secondary command buffers.

use super::*;

#[test]
fn a_secondary_is_checked_against_each_pass_that_executes_it() {
    let drawing = |s: &Studio<'_>, scissors: &[vk::Rect2D]| {
        s.secondary(false, |s| scissors.iter().for_each(|&scissor| s.draw_in(scissor)))
    };
    let columns = |count| Vec::from_iter((0..count).map(|x| area(x, 0, 1, 64)));
    expect_of_valid(
        OUTSIDE,
        &[
            ("outside", &["vkCmdDraw(): Draw 2 of a secondary command buffer lies wholly"], &|s| {
                s.executing(Load::LOAD, LEFT, &[drawing(s, &[LEFT, RIGHT])])
            }),
            ("inside", &[], &|s| s.executing(Load::LOAD, LEFT, &[drawing(s, &[WIDGET, LEFT])])),
            ("never executed", &[], &|s| _ = drawing(s, &[RIGHT])),
            ("the primary's scissor is not its own", &[], &|s| {
                s.set(WHOLE, WHOLE);
                s.executing(Load::LOAD, LEFT, &[drawing(s, &[LEFT])]);
            }),
            ("many draws inside", &[], &|s| {
                s.executing(Load::LOAD, LEFT, &[drawing(s, &columns(64))])
            }),
            ("the last of many is outside", &["vkCmdExecuteCommands(): Draw 65 of a"], &|s| {
                s.executing(Load::LOAD, LEFT, &[drawing(s, &columns(65))])
            }),
        ],
    );
}

#[test]
fn state_crosses_to_a_secondary_only_if_it_is_inherited() {
    let bare = |s: &Studio<'_>, inherits_state| {
        s.secondary(inherits_state, |s| {
            s.bind(dynamic());
            s.triangle();
        })
    };
    let under = |s: &Studio<'_>, scissor, secondaries: &[vk::CommandBuffer]| {
        s.set(WHOLE, scissor);
        s.executing(Load::LOAD, LEFT, secondaries);
    };
    expect_on_mock(
        OUTSIDE,
        &[
            ("inherited, outside", &["lies wholly outside"], &|s| {
                under(s, RIGHT, &[bare(s, true)])
            }),
            ("inherited, inside", &[], &|s| under(s, LEFT, &[bare(s, true)])),
            ("not inherited", &[], &|s| under(s, RIGHT, &[bare(s, false)])),
            ("an earlier secondary sets it", &[], &|s| {
                under(s, RIGHT, &[s.secondary(false, |s| s.set(WHOLE, LEFT)), bare(s, true)])
            }),
            ("the primary's state is gone afterwards", &[], &|s| {
                under(s, RIGHT, &[s.secondary(true, |_| ())]);
                s.on_left(|| s.triangle());
            }),
            ("nested", &["Draw 1 of a secondary"], &|s| {
                let inner = s.secondary(false, |s| s.draw_in(RIGHT));
                under(s, LEFT, &[s.secondary(false, |s| s.execute_all(&[inner]))]);
            }),
            ("a clear", &["A clear reaches"], &|s| {
                under(s, LEFT, &[s.secondary(false, |s| s.mark(&[WHOLE]))])
            }),
        ],
    );
}

#[test]
fn what_secondaries_draw_is_not_lost() {
    let redraw = |s: &Studio<'_>, scissors: &[vk::Rect2D]| {
        let each = scissors.iter().map(|&scissor| s.secondary(false, |s| s.draw_in(scissor)));
        s.executing(Load::DONT_CARE, WHOLE, &Vec::from_iter(each));
        s.show();
    };
    expect_of_valid(
        FORGOTTEN,
        &[
            ("one half", &["4096 pixels within 64x64 at (64, 0)"], &|s| redraw(s, &[LEFT])),
            ("both halves", &[], &|s| redraw(s, &[LEFT, RIGHT])),
        ],
    );
}
