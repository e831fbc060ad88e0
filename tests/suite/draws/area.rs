//! `draw-outside-area`, however the viewport and the scissor are given.

use super::*;

const MAY: &[&str] = &["may reach outside"];
const CERTAIN: &[&str] = &["lies wholly outside"];

#[test]
fn the_message_names_the_draw_both_rectangles_and_one_fix() {
    expect_of_valid(
        OUTSIDE,
        &[
            (
                "two passes were joined",
                &[
                    "vkCmdDraw(): Draw 3 of the pass lies wholly outside the render area",
                    "cover 64x64 at (64, 0), but the area is 64x64 at (0, 0)",
                    "Grow the render area to at least 128x64 at (0, 0).",
                ],
                &|s| {
                    s.on_left(|| {
                        s.draw_in(LEFT);
                        s.triangle();
                        s.draw_in(RIGHT);
                    })
                },
            ),
            ("a larger area would clear more", &["Move the draw"], &|s| {
                s.pass(Load::CLEAR, LEFT, || s.draw_in(RIGHT))
            }),
            (
                "a loose scissor",
                &[
                    "Draw 1 of the pass may",
                    "cover 128x64 at (0, 0)",
                    "Narrow the scissor to 64x64 at (0, 0).",
                ],
                &|s| s.on_left(|| s.draw_in(OPEN)),
            ),
            ("the same scissor is set for another draw", &["Draw 1"], &|s| {
                s.on_left(|| {
                    s.draw_in(WHOLE);
                    s.draw_in(WHOLE);
                })
            }),
            ("one column too wide", MAY, &|s| s.on_left(|| s.draw_in(area(0, 0, 65, 64)))),
            ("the same draw in every frame", MAY, &|s| {
                (0..3).for_each(|_| s.on_left(|| s.draw_in(WHOLE)))
            }),
        ],
    );
}

#[test]
fn a_stray_draw_does_not_hide_a_like_one_that_follows_a_correct_draw() {
    checking(Driver::Mock).run(|| {
        let app = App::default();
        let device = app.device();
        let s = Studio::new(&device);
        s.on_left(|| {
            s.draw_in(RIGHT);
            app.inbox.expect(OUTSIDE, &["Draw 1"]);
            s.draw_in(LEFT);
            s.draw_in(RIGHT);
            app.inbox.expect(OUTSIDE, &["Draw 3"]);
        });
    });
}

#[test]
fn an_area_is_not_grown_to_store_pixels_that_it_has_not_loaded() {
    let record = |s: &Studio<'_>| s.pass(Load::NONE_KHR, LEFT, || s.draw_in(RIGHT));
    expect_on_mock(OUTSIDE, &[("LOAD_OP_NONE", &["Move the draw"], &record)]);
}

#[test]
fn the_scissor_the_viewport_and_the_target_each_hold_a_draw_in() {
    let under = |s: &Studio<'_>, viewport: vk::Viewport| {
        s.on_left(|| {
            s.set(WHOLE, OPEN);
            s.viewports(0, &[viewport]);
            s.triangle();
        })
    };
    let flipped = |rect| viewport(rect).y(64.0).height(-64.0);
    expect_of_valid(
        OUTSIDE,
        &[
            ("the scissor", &[], &|s| s.on_left(|| s.draw_in(LEFT))),
            ("the viewport", &[], &|s| under(s, viewport(LEFT))),
            ("a flipped viewport", &[], &|s| under(s, flipped(LEFT))),
            ("a flipped viewport outside", CERTAIN, &|s| under(s, flipped(RIGHT))),
            ("a viewport that is half a pixel off", &[], &|s| under(s, viewport(LEFT).x(0.5))),
            ("a viewport that is a pixel off", MAY, &|s| under(s, viewport(LEFT).x(1.0))),
            ("a viewport that leaves the target", &[], &|s| {
                under(s, viewport(area(-64, -9, 128, 99)))
            }),
            ("the target", &[], &|s| {
                s.pass(Load::LOAD, WHOLE, || {
                    s.set(area(0, 0, 4096, 4096), OPEN);
                    s.triangle();
                })
            }),
            ("an empty scissor", &[], &|s| s.on_left(|| s.draw_in(area(100, 0, 0, 64)))),
            ("a scissor beside the viewport", &[], &|s| {
                s.on_left(|| {
                    s.set(LEFT, RIGHT);
                    s.triangle();
                })
            }),
            ("a framebuffer that is smaller than its image", &[], &|s| {
                let spec = PassSpec::single(&[RGBA8], None, 1);
                let pass = s.device.render_pass(&spec);
                let framebuffer = s.device.framebuffer(pass, &[s.window.view], (64, 64), 1);
                let info = Target { pass, framebuffer, views: vec![] }.begin_info(LEFT);
                let (viewports, scissors) = (&[viewport(WHOLE)], &[WHOLE]);
                s.bind(PipelineSpec { pass, viewports, scissors, ..PipelineSpec::default() });
                // SAFETY: Khronos validation hears the same calls.
                unsafe {
                    s.device.raw.cmd_begin_render_pass(
                        s.handle,
                        &info,
                        vk::SubpassContents::INLINE,
                    );
                    s.triangle();
                    s.device.raw.cmd_end_render_pass(s.handle);
                }
            }),
        ],
    );
}

#[test]
fn only_the_state_that_a_draw_uses_counts() {
    let with_discard = |s: &Studio<'_>, is_enabled| {
        let dynamic = &[State::RASTERIZER_DISCARD_ENABLE];
        let (viewports, scissors) = (&[viewport(WHOLE)], &[RIGHT]);
        s.bind(PipelineSpec {
            dynamic,
            viewports,
            scissors,
            discards: true,
            ..PipelineSpec::default()
        });
        s.discard(is_enabled);
        s.on_left(|| s.triangle());
    };
    expect_of_valid(
        OUTSIDE,
        &[
            ("left from an earlier pass", CERTAIN, &|s| {
                s.pass(Load::LOAD, RIGHT, || s.draw_in(RIGHT));
                s.on_left(|| s.triangle());
            }),
            ("left, and set again", &[], &|s| {
                s.pass(Load::LOAD, RIGHT, || s.draw_in(RIGHT));
                s.on_left(|| s.draw_in(LEFT));
            }),
            ("set after the last draw", &[], &|s| {
                s.on_left(|| {
                    s.draw_in(LEFT);
                    s.scissors(0, &[WHOLE]);
                })
            }),
            ("set before the pipeline is bound", CERTAIN, &|s| {
                s.on_left(|| {
                    s.set(WHOLE, RIGHT);
                    s.bind(dynamic());
                    s.triangle();
                })
            }),
            ("baked", CERTAIN, &|s| {
                s.on_left(|| {
                    s.set(LEFT, LEFT);
                    s.bind_baked(WHOLE, RIGHT);
                    s.triangle();
                })
            }),
            ("baked over a loose scissor", &[], &|s| {
                s.on_left(|| {
                    s.set(WHOLE, WHOLE);
                    s.bind_baked(WHOLE, LEFT);
                    s.triangle();
                })
            }),
            ("with a count", CERTAIN, &|s| {
                s.on_left(|| {
                    s.bind(with_count());
                    s.counted_viewports(&[viewport(WHOLE)]);
                    s.counted_scissors(&[RIGHT]);
                    s.triangle();
                })
            }),
            ("no vertices, and no instances", &[], &|s| {
                s.on_left(|| {
                    s.set(WHOLE, RIGHT);
                    s.instances(0, 1, 0);
                    s.instances(3, 0, 0);
                })
            }),
            ("discard turned on", &[], &|s| with_discard(s, true)),
            ("discard turned off", CERTAIN, &|s| with_discard(s, false)),
        ],
    );
    // Khronos validation takes such a pipeline to have no attachments.
    expect_on_mock(
        OUTSIDE,
        &[("a pipeline that discards", &[], &|s| {
            s.on_left(|| {
                s.set(WHOLE, RIGHT);
                s.bind(PipelineSpec { discards: true, ..PipelineSpec::default() });
                s.triangle();
            })
        })],
    );
}

#[test]
fn each_part_of_a_suspended_pass_is_checked() {
    let in_two_parts = |s: &Studio<'_>, scissor| {
        s.part(Load::LOAD, LEFT, vk::RenderingFlags::SUSPENDING, || s.draw_in(LEFT));
        s.part(Load::LOAD, LEFT, vk::RenderingFlags::RESUMING, || s.draw_in(scissor));
    };
    expect_of_valid(
        OUTSIDE,
        &[
            ("outside", CERTAIN, &|s| in_two_parts(s, RIGHT)),
            ("inside", &[], &|s| in_two_parts(s, WIDGET)),
        ],
    );
}

#[test]
fn a_draw_may_use_any_viewport_up_to_the_count() {
    let counted = |s: &Studio<'_>, scissors: &[vk::Rect2D]| {
        s.bind(with_count());
        s.counted_viewports(&vec![viewport(WHOLE); scissors.len()]);
        s.counted_scissors(scissors);
    };
    let two = |s: &Studio<'_>, scissors: &[vk::Rect2D]| {
        s.bind(PipelineSpec {
            viewports: &[viewport(WHOLE); 2],
            scissors,
            ..PipelineSpec::default()
        });
        s.on_left(|| s.triangle());
    };
    expect_on_mock(
        OUTSIDE,
        &[
            (
                "the second is outside",
                &[
                    "may reach",
                    "at index 1 cover 64x64 at (64, 0)",
                    "Make the scissor at that index empty",
                ],
                &|s| two(s, &[LEFT, RIGHT]),
            ),
            ("both are outside", CERTAIN, &|s| two(s, &[RIGHT, RIGHT])),
            ("both are inside", &[], &|s| two(s, &[LEFT, WIDGET])),
            ("the pipeline has one", &[], &|s| {
                s.set(WHOLE, LEFT);
                s.viewports(1, &[viewport(WHOLE)]);
                s.scissors(1, &[RIGHT]);
                s.on_left(|| s.triangle());
            }),
            ("the count is two", MAY, &|s| {
                counted(s, &[LEFT, RIGHT]);
                s.on_left(|| s.triangle());
            }),
            ("the count has gone down", &[], &|s| {
                counted(s, &[LEFT, RIGHT]);
                counted(s, &[LEFT]);
                s.on_left(|| s.triangle());
            }),
        ],
    );
}

#[test]
fn libraries_and_shader_objects_give_the_state_too() {
    use vk::GraphicsPipelineLibraryFlagsEXT as Part;
    let linked = |s: &Studio<'_>, scissor| {
        let (viewports, scissors) = (&[viewport(WHOLE)], &[scissor]);
        let parts = Part::PRE_RASTERIZATION_SHADERS;
        let own = PipelineSpec { parts, viewports, scissors, ..PipelineSpec::default() };
        // Dynamic state that is not of a library's own parts means nothing.
        let other = PipelineSpec { parts: Part::FRAGMENT_SHADER, ..dynamic() };
        let libraries = &[other, own].map(|spec| s.device.pipeline(spec));
        s.set(WHOLE, WHOLE);
        s.bind(PipelineSpec { libraries, ..dynamic() });
        s.on_left(|| s.triangle());
    };
    let with_shader = |s: &Studio<'_>, stage, scissor| {
        let bind = s.device.address_of(c"vkCmdBindShadersEXT").unwrap();
        // SAFETY: the address is that of this command, and the mock driver needs no real shader.
        unsafe {
            let bind = std::mem::transmute::<usize, vk::PFN_vkCmdBindShadersEXT>(bind);
            s.bind(PipelineSpec { discards: true, ..PipelineSpec::default() });
            bind(s.handle, 1, &stage, &vk::ShaderEXT::null());
        }
        s.counted_viewports(&[viewport(WHOLE)]);
        s.counted_scissors(&[scissor]);
        s.discard(false);
        s.on_left(|| s.triangle());
    };
    expect_on_mock(
        OUTSIDE,
        &[
            ("a library, outside", CERTAIN, &|s| linked(s, RIGHT)),
            ("a library, inside", &[], &|s| linked(s, LEFT)),
            ("a shader, outside", CERTAIN, &|s| {
                with_shader(s, vk::ShaderStageFlags::VERTEX, RIGHT)
            }),
            ("a shader, inside", &[], &|s| with_shader(s, vk::ShaderStageFlags::VERTEX, LEFT)),
            ("a compute shader", &[], &|s| with_shader(s, vk::ShaderStageFlags::COMPUTE, RIGHT)),
        ],
    );
}

#[test]
fn state_that_is_not_known_gives_no_finding() {
    expect_on_mock(
        OUTSIDE,
        &[
            ("never set", &[], &|s| {
                s.bind(dynamic());
                s.on_left(|| s.triangle());
            }),
            ("undone by a baked pipeline", &[], &|s| {
                s.set(WHOLE, RIGHT);
                s.bind_baked(WHOLE, RIGHT);
                s.bind(dynamic());
                s.on_left(|| s.triangle());
            }),
            ("undone by a new recording", &[], &|s| {
                s.set(WHOLE, RIGHT);
                s.restart();
                s.on_left(|| s.triangle());
            }),
            ("of a pipeline that has been destroyed", &[], &|s| {
                s.set(WHOLE, RIGHT);
                s.bind_handle(s.device.destroy(s.device.pipeline(dynamic())));
                s.on_left(|| s.triangle());
            }),
            ("an indirect draw may have no vertices", MAY, &|s| {
                s.set(WHOLE, RIGHT);
                s.on_left(|| s.indirect());
            }),
        ],
    );
}

#[test]
fn a_clear_has_to_lie_inside_whatever_the_scissor_is() {
    expect_on_mock(
        OUTSIDE,
        &[
            (
                "one column too wide",
                &[
                    "vkCmdClearAttachments(): A clear",
                    "is 65x8 at (0, 8)",
                    "rectangle to 64x8 at (0, 8)",
                ],
                &|s| s.on_left(|| s.mark(&[WIDGET, area(0, 8, 65, 8)])),
            ),
            ("beyond the target", &["Move the clear"], &|s| {
                s.on_left(|| s.mark(&[area(96, 0, 64, 8)]))
            }),
            ("inside", &[], &|s| {
                s.on_left(|| {
                    s.set(WHOLE, WHOLE);
                    s.mark(&[LEFT]);
                })
            }),
        ],
    );
}

#[test]
fn views_have_areas_of_their_own_and_a_turned_pass_is_left_alone() {
    let per_view = |s: &Studio<'_>, views, scissors: &[vk::Rect2D]| {
        let picture = s.fresh(ImageSpec { layers: 2, ..shown() });
        let mut areas = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
            .per_view_render_areas(&[LEFT, RIGHT]);
        let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]);
        s.begin_as(&rendering.info(WHOLE).view_mask(views).push_next(&mut areas));
        let viewports = &vec![viewport(WHOLE); scissors.len()];
        s.bind(PipelineSpec { viewports, scissors, ..PipelineSpec::default() });
        s.triangle();
        s.end_rendering();
    };
    let turned = |s: &Studio<'_>, transform| {
        let target = s.device.simple_target((128, 64));
        let mut turn = vk::RenderPassTransformBeginInfoQCOM::default().transform(transform);
        let info = target.begin_info(area(0, 0, 64, 128)).push_next(&mut turn);
        // SAFETY: the mock driver takes anything.
        unsafe {
            s.device.raw.cmd_begin_render_pass(s.handle, &info, vk::SubpassContents::INLINE);
            s.mark(&[area(0, 64, 64, 64)]);
            s.draw_in(area(0, 0, 64, 128));
            s.device.raw.cmd_end_render_pass(s.handle);
        }
    };
    expect_on_mock(
        OUTSIDE,
        &[
            ("a scissor for each view", &[], &|s| per_view(s, 0b11, &[LEFT, RIGHT])),
            ("that of a view that is not rendered", &[], &|s| per_view(s, 0b10, &[LEFT, RIGHT])),
            ("each in the other's area", MAY, &|s| per_view(s, 0b11, &[RIGHT, LEFT])),
            ("one scissor for both", &["may reach", "Give each view a scissor of its own"], &|s| {
                per_view(s, 0b11, &[WHOLE])
            }),
            ("turned", &[], &|s| turned(s, vk::SurfaceTransformFlagsKHR::ROTATE_90)),
        ],
    );
}

#[test]
fn a_scissor_is_not_narrowed_to_its_viewport() {
    let inset = |s: &Studio<'_>| {
        s.set(area(1, 1, 127, 63), WHOLE);
        s.on_left(|| s.triangle());
    };
    expect_on_mock(
        OUTSIDE,
        &[("an inset viewport", &["the part of it that lies inside 64x64 at (0, 0)"], &inset)],
    );
}

#[test]
fn a_draw_that_discard_rectangles_may_hold_in_gives_no_finding() {
    let with = |s: &Studio<'_>, dynamic| {
        s.bind(PipelineSpec {
            dynamic,
            viewports: &[viewport(WHOLE)],
            scissors: &[WHOLE],
            ..PipelineSpec::default()
        });
        s.on_left(|| s.triangle());
    };
    expect_on_mock(
        OUTSIDE,
        &[
            ("with them", &[], &|s| with(s, &[State::DISCARD_RECTANGLE_ENABLE_EXT])),
            ("without them", MAY, &|s| with(s, &[])),
        ],
    );
}
