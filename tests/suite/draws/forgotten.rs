//! `forgotten-load`.

use super::*;

const FOUND: &[&str] = &["LOAD_OP_DONT_CARE"];

impl Studio<'_> {
    /// A pass over the whole window that draws under each of these scissors.
    pub fn redraw(&self, load: Load, scissors: &[vk::Rect2D]) {
        self.pass(load, WHOLE, || {
            self.set(WHOLE, WHOLE);
            for &scissor in scissors {
                self.scissors(0, &[scissor]);
                self.triangle();
            }
        });
    }

    /// Copies parts of the window to another image.
    pub fn copy_out(&self, rects: &[vk::Rect2D]) {
        self.copy_between(&self.window, &self.fresh(shown()), rects);
    }

    fn copy_between(&self, from: &Picture, to: &Picture, rects: &[vk::Rect2D]) {
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .layer_count(1);
        let regions = Vec::from_iter(rects.iter().map(|rect| {
            let at = vk::Offset3D::default().x(rect.offset.x).y(rect.offset.y);
            let region = vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers);
            region.src_offset(at).dst_offset(at).extent(rect.extent.into())
        }));
        let layout = vk::ImageLayout::GENERAL;
        // SAFETY: Khronos validation hears the same call.
        unsafe {
            self.device.raw.cmd_copy_image(
                self.handle,
                from.image,
                layout,
                to.image,
                layout,
                &regions,
            )
        };
        self.wait();
    }
}

fn shown_after(s: &Studio<'_>, load: Load, scissors: &[vk::Rect2D]) {
    s.redraw(load, scissors);
    s.show();
}

#[test]
fn pixels_are_lost_where_no_scissor_of_the_pass_reaches() {
    let pixels = || (0..64).flat_map(|y| (0..128).map(move |x| area(x, y, 1, 1)));
    // No two neighbours follow each other, so the set needs more rectangles than it may have.
    let scattered = Vec::from_iter(pixels().step_by(2).chain(pixels().skip(1).step_by(2)));
    expect_of_valid(
        FORGOTTEN,
        &[
            (
                "a widget is drawn again",
                &[
                    "vkCmdBeginRendering(): Colour attachment 0",
                    "vkCmdCopyImageToBuffer then reads at least 8064 pixels within 128x64 at (0, 0)",
                    "Use LOAD_OP_LOAD",
                ],
                &|s| shown_after(s, Load::DONT_CARE, &[WIDGET]),
            ),
            ("it loads", &[], &|s| shown_after(s, Load::LOAD, &[WIDGET])),
            ("it clears", &[], &|s| shown_after(s, Load::CLEAR, &[WIDGET])),
            ("two halves", &[], &|s| shown_after(s, Load::DONT_CARE, &[LEFT, RIGHT])),
            ("a seam", &["64 pixels within 1x64 at (63, 0)"], &|s| {
                shown_after(s, Load::DONT_CARE, &[area(0, 0, 63, 64), RIGHT])
            }),
            ("a draw for each pixel", &[], &|s| shown_after(s, Load::DONT_CARE, &scattered)),
            ("many widgets", FOUND, &|s| shown_after(s, Load::DONT_CARE, &scattered[..500])),
            ("the area is the widget", &[], &|s| {
                s.pass(Load::DONT_CARE, WIDGET, || s.draw_in(WIDGET));
                s.show();
            }),
            ("lines can leave a small viewport", &[], &|s| {
                s.pass(Load::DONT_CARE, WHOLE, || {
                    s.set(WIDGET, WHOLE);
                    s.triangle();
                });
                s.show();
            }),
            ("a clear writes the rest", &[], &|s| {
                s.pass(Load::DONT_CARE, WHOLE, || {
                    s.draw_in(LEFT);
                    s.mark(&[RIGHT]);
                });
                s.show();
            }),
            ("a scissor that no draw uses", FOUND, &|s| {
                s.pass(Load::DONT_CARE, WHOLE, || {
                    s.draw_in(LEFT);
                    s.scissors(0, &[RIGHT]);
                });
                s.show();
            }),
        ],
    );
}

#[test]
fn only_pixels_that_were_defined_and_are_read_count() {
    expect_of_valid(
        FORGOTTEN,
        &[
            ("never read", &[], &|s| s.redraw(Load::DONT_CARE, &[LEFT])),
            ("only what was drawn is read", &[], &|s| {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                s.copy_out(&[LEFT]);
            }),
            ("one lost column is read", &["vkCmdCopyImage then reads at least 64 pixels"], &|s| {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                s.copy_out(&[area(0, 0, 65, 64)]);
            }),
            ("each region has lost pixels", &["1040 pixels within 64x64 at (64, 0)"], &|s| {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                s.copy_out(&[area(0, 0, 65, 16), area(0, 48, 128, 16)]);
            }),
            ("an atlas whose rest was never drawn", &[], &|s| {
                let atlas =
                    Studio { window: s.fresh(shown()), commands: s.device.commands(), ..*s };
                atlas.transition(
                    &atlas.window,
                    vk::ImageLayout::UNDEFINED,
                    vk::ImageLayout::GENERAL,
                );
                (0..3).for_each(|_| shown_after(&atlas, Load::DONT_CARE, &[WIDGET, RIGHT]));
                atlas.end();
                atlas.submit();
            }),
            ("the program had discarded them", &[], &|s| {
                s.transition(&s.window, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
                shown_after(s, Load::DONT_CARE, &[LEFT]);
            }),
            ("a later pass draws the rest", &[], &|s| {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                shown_after(s, Load::LOAD, &[RIGHT]);
            }),
            ("a later pass draws elsewhere", FOUND, &|s| {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                shown_after(s, Load::LOAD, &[WIDGET]);
            }),
            ("a copy fills the rest", &[], &|s| {
                let other = s.fresh(shown());
                s.clear(&other);
                s.redraw(Load::DONT_CARE, &[LEFT]);
                s.copy_between(&other, &s.window, &[RIGHT]);
                s.show();
            }),
        ],
    );
}

#[test]
fn the_parts_of_a_suspended_pass_draw_together() {
    let in_two_parts = |s: &Studio<'_>, second| {
        s.part(Load::DONT_CARE, WHOLE, vk::RenderingFlags::SUSPENDING, || s.draw_in(LEFT));
        s.part(Load::DONT_CARE, WHOLE, vk::RenderingFlags::RESUMING, || s.draw_in(second));
        s.show();
    };
    expect_of_valid(
        FORGOTTEN,
        &[
            ("they cover it", &[], &|s| in_two_parts(s, RIGHT)),
            ("they do not", &["4096 pixels"], &|s| in_two_parts(s, WIDGET)),
        ],
    );
}

#[test]
fn in_doubt_a_pixel_was_written() {
    let with = |s: &Studio<'_>, work: &dyn Fn()| {
        s.pass(Load::DONT_CARE, WHOLE, || {
            s.draw_in(LEFT);
            work();
        });
        s.show();
    };
    expect_on_mock(
        FORGOTTEN,
        &[
            ("no doubt", FOUND, &|s| with(s, &|| ())),
            ("an unknown scissor", &[], &|s| {
                with(s, &|| {
                    s.bind(with_count());
                    s.triangle();
                })
            }),
            ("generated commands", &[], &|s| {
                with(s, &|| {
                    let execute = s.device.address_of(c"vkCmdExecuteGeneratedCommandsNV").unwrap();
                    // SAFETY: the address is that of this command, and the mock driver takes anything.
                    unsafe {
                        let execute = std::mem::transmute::<
                            usize,
                            vk::PFN_vkCmdExecuteGeneratedCommandsNV,
                        >(execute);
                        execute(s.handle, vk::FALSE, &Default::default());
                    }
                })
            }),
            ("a resolve writes the whole area", &[], &|s| {
                let samples = s.fresh(ImageSpec { samples: 4, ..shown() });
                let rendering = Rendering::of(&[Use(samples, Load::DONT_CARE, Store::STORE)]);
                s.begin_as(&rendering.resolving_to(&s.window).info(WHOLE));
                s.draw_in(LEFT);
                s.end_rendering();
                s.show();
            }),
        ],
    );
}

#[test]
fn a_present_reads_all_of_its_image() {
    let present_twice = |s: &Studio<'_>, second| {
        let swapchains = ash::khr::swapchain::Device::new(&s.device.app.instance, &s.device.raw);
        let info = vk::SwapchainCreateInfoKHR::default()
            .image_format(RGBA8)
            .image_extent(WHOLE.extent)
            .image_usage(Usage::COLOR_ATTACHMENT)
            .image_array_layers(1);
        // SAFETY: the fake tiler needs no surface, and gives out its images in any order.
        unsafe {
            let swapchain = [swapchains.create_swapchain(&info, None).unwrap()];
            let (image, spec) =
                (swapchains.get_swapchain_images(swapchain[0]).unwrap()[0], shown());
            let window = Picture { image, view: s.device.try_view_of(image, spec).unwrap(), spec };
            for (from, load) in [(vk::ImageLayout::UNDEFINED, Load::CLEAR), second] {
                let frame = Studio { window, commands: s.device.commands(), ..*s };
                frame.transition(&window, from, vk::ImageLayout::GENERAL);
                frame.redraw(load, &[WIDGET]);
                frame.transition(
                    &window,
                    vk::ImageLayout::GENERAL,
                    vk::ImageLayout::PRESENT_SRC_KHR,
                );
                frame.end();
                frame.submit();
                let present =
                    vk::PresentInfoKHR::default().swapchains(&swapchain).image_indices(&[0]);
                swapchains.queue_present(s.device.raw.get_device_queue(0, 0), &present).unwrap();
            }
        }
    };
    let presented = vk::ImageLayout::PRESENT_SRC_KHR;
    expect_each(
        checking(Driver::Fake("")),
        FORGOTTEN,
        &[
            ("it does not care", &["vkQueuePresentKHR then reads at least 8064"], &|s| {
                present_twice(s, (presented, Load::DONT_CARE))
            }),
            ("it loads", &[], &|s| present_twice(s, (presented, Load::LOAD))),
        ],
    );
}

/// Shows an image that only `first` has drawn to, and again after a pass that discards it.
fn on_a_new_image(s: &Studio<'_>, first: &dyn Fn(&Studio<'_>), then: &[vk::Rect2D]) {
    let atlas = Studio { window: s.device.picture(shown()), commands: s.device.commands(), ..*s };
    atlas.transition(&atlas.window, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
    atlas.pass(Load::DONT_CARE, WHOLE, || first(&atlas));
    atlas.show();
    shown_after(&atlas, Load::DONT_CARE, then);
    atlas.end();
    atlas.submit();
}

#[test]
fn scissors_that_overlap_are_followed_to_the_pixel() {
    let after = |s: &Studio<'_>, first: &[vk::Rect2D], then: &[vk::Rect2D]| {
        on_a_new_image(s, &|s| first.iter().for_each(|&one| s.draw_in(one)), then)
    };
    let cascade = Vec::from_iter((0..12).map(|n| area(n * 2, n * 2, 40, 40)));
    let bars = |n| [area(0, 4 + n * 10, 64, 4), area(4 + n * 10, 0, 4, 64)];
    let grid = Vec::from_iter((0..5).flat_map(bars));
    let around_a_gap = [
        area(26, 24, 6, 10),
        area(0, 0, 64, 24),
        area(0, 34, 64, 30),
        area(32, 24, 32, 10),
        area(0, 24, 18, 10),
    ];
    let dots = (0..24).map(|n| area(2 + n * 5, 2 + n * 2, 2, 3));
    let then_all_but_a_corner = [area(0, 1, 128, 63), area(1, 0, 127, 1)];
    expect_on_mock(
        FORGOTTEN,
        &[
            ("a cascade is drawn again", &[], &|s| after(s, &cascade, &cascade)),
            ("a gap is left in it", &["80 pixels within 8x10 at (18, 24)"], &|s| {
                after(s, &cascade, &around_a_gap)
            }),
            ("a grid is lost", &["2160 pixels within 64x64 at (0, 0)"], &|s| {
                after(s, &grid, &[area(0, 0, 2, 2)])
            }),
            ("many holes are drawn over", &["1 pixel within 1x1 at (0, 0)"], &|s| {
                after(s, &[WHOLE], &Vec::from_iter(dots.clone().chain(then_all_but_a_corner)))
            }),
        ],
    );
}

#[test]
fn pixels_that_only_may_have_been_written_cannot_be_lost() {
    let sprites = Vec::from_iter((0..120).map(|n| area(n % 16 * 8, n / 16 * 8, 7, 7)));
    let backwards = Vec::from_iter(sprites.iter().rev().copied());
    let through = |viewport| {
        move |s: &Studio<'_>| {
            s.set(viewport, WHOLE);
            s.triangle();
        }
    };
    expect_on_mock(
        FORGOTTEN,
        &[
            ("more sprites than there is room for", &[], &|s| {
                on_a_new_image(s, &|s| sprites.iter().for_each(|&one| s.draw_in(one)), &backwards)
            }),
            ("a scissor that is wider than its viewport", &[], &|s| {
                on_a_new_image(s, &through(WIDGET), &[WIDGET])
            }),
            ("a viewport that fills its scissor", FOUND, &|s| {
                on_a_new_image(s, &through(WHOLE), &[WIDGET])
            }),
            ("a small viewport, and then a full one", &["8064 pixels"], &|s| {
                on_a_new_image(
                    s,
                    &|s| [WIDGET, WHOLE].iter().for_each(|&one| through(one)(s)),
                    &[WIDGET],
                )
            }),
            ("a viewport for each half", &["8064 pixels"], &|s| {
                on_a_new_image(
                    s,
                    &|s| [LEFT, RIGHT].iter().for_each(|&one| through(one)(s)),
                    &[WIDGET],
                )
            }),
            ("two viewports, of which a shader may use only one", &[], &|s| {
                let with_both = |s: &Studio<'_>| {
                    s.bind(with_count());
                    s.counted_viewports(&[LEFT, RIGHT].map(viewport));
                    s.counted_scissors(&[LEFT, RIGHT]);
                    s.triangle();
                };
                on_a_new_image(s, &with_both, &[LEFT])
            }),
            ("a viewport for one half", &["3968 pixels within 64x64"], &|s| {
                on_a_new_image(s, &through(LEFT), &[WIDGET])
            }),
        ],
    );
}

#[test]
fn a_clear_writes_only_the_attachment_that_it_names() {
    let clearing_the_first = |s: &Studio<'_>, is_window_first| {
        let mut uses =
            [s.fresh(shown()), s.window].map(|picture| Use(picture, Load::DONT_CARE, Store::STORE));
        uses.rotate_left(usize::from(is_window_first));
        s.paint(&uses, &[WHOLE]);
        s.show();
    };
    expect_of_valid(
        FORGOTTEN,
        &[
            ("the window", &[], &|s| clearing_the_first(s, true)),
            ("the other", &["Colour attachment 1"], &|s| clearing_the_first(s, false)),
        ],
    );
}

#[test]
fn a_draw_defines_only_the_attachments_of_its_subpass() {
    let second_draws_in = |s: &Studio<'_>, scissor| {
        s.transition(&s.window, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
        let (raw, layout) = (&s.device.raw, vk::ImageLayout::GENERAL);
        let attachments = [vk::AttachmentDescription::default()
            .format(RGBA8)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(Load::DONT_CARE)
            .initial_layout(layout)
            .final_layout(layout); 2];
        let colors = [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout }]);
        let subpasses =
            colors.each_ref().map(|own| vk::SubpassDescription::default().color_attachments(own));
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: the buffer is recording, and the mock driver takes any pipeline in any pass.
        unsafe {
            let pass = s.device.own(raw.create_render_pass(&info, None).unwrap());
            let views = [s.fresh(shown()).view, s.window.view];
            let framebuffer = s.device.framebuffer(pass, &views, (128, 64), 1);
            let begin = Target { pass, framebuffer, views: vec![] }.begin_info(WHOLE);
            raw.cmd_begin_render_pass(s.handle, &begin, vk::SubpassContents::INLINE);
            s.draw_in(WHOLE);
            raw.cmd_next_subpass(s.handle, vk::SubpassContents::INLINE);
            s.draw_in(scissor);
            raw.cmd_end_render_pass(s.handle);
        }
        shown_after(s, Load::DONT_CARE, &[WIDGET]);
    };
    expect_on_mock(
        FORGOTTEN,
        &[
            ("the second draws a widget", &[], &|s| second_draws_in(s, WIDGET)),
            ("the second draws everything", FOUND, &|s| second_draws_in(s, WHOLE)),
        ],
    );
}

#[test]
fn of_several_layers_only_a_clear_of_them_all_defines_pixels() {
    let after = |s: &Studio<'_>, cleared_layers| {
        let window = s.device.picture(ImageSpec { layers: 2, ..shown() });
        let own = Studio { window, commands: s.device.commands(), ..*s };
        own.transition(&window, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
        let rendering = Rendering::of(&[Use(window, Load::DONT_CARE, Store::STORE)]);
        own.begin_as(&rendering.info(WHOLE).layer_count(2));
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let rect = vk::ClearRect::default().rect(WHOLE).layer_count(cleared_layers);
        // SAFETY: the pass has begun.
        unsafe { s.device.raw.cmd_clear_attachments(own.handle, &[color], &[rect]) };
        own.draw_in(WHOLE);
        own.end_rendering();
        shown_after(&own, Load::DONT_CARE, &[WIDGET]);
        own.end();
        own.submit();
    };
    expect_on_mock(
        FORGOTTEN,
        &[("one is cleared", &[], &|s| after(s, 1)), ("both are", FOUND, &|s| after(s, 2))],
    );
}
