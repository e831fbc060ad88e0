//! The ways in which a shader may come to read an image.

use super::*;

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Write,
    Template,
    Push,
}

fn put_in_descriptor(
    device: &Device<'_>,
    commands: &Commands<'_>,
    picture: &Picture,
    route: Route,
) {
    let (raw, kind) = (&device.raw, vk::DescriptorType::SAMPLED_IMAGE);
    let bindings = [vk::DescriptorSetLayoutBinding::default()
        .descriptor_type(kind)
        .descriptor_count(1)
        .stage_flags(vk::ShaderStageFlags::FRAGMENT)];
    let flags = if route == Route::Push {
        vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR
    } else {
        Default::default()
    };
    let images =
        [vk::DescriptorImageInfo::default().image_view(picture.view).image_layout(Layout::GENERAL)];
    let write = vk::WriteDescriptorSet::default().descriptor_type(kind).image_info(&images);
    let (sizes, entries) = (
        [vk::DescriptorPoolSize { ty: kind, descriptor_count: 1 }],
        [vk::DescriptorUpdateTemplateEntry::default().descriptor_type(kind).descriptor_count(1)],
    );
    // SAFETY: each route is valid, as Khronos validation confirms.
    unsafe {
        let layouts = [device.own(
            raw.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings),
                None,
            )
            .unwrap(),
        )];
        if route == Route::Push {
            let layout = device.own(
                raw.create_pipeline_layout(
                    &vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts),
                    None,
                )
                .unwrap(),
            );
            let push = ash::khr::push_descriptor::Device::new(&device.app.instance, raw);
            return push.cmd_push_descriptor_set(
                commands.handle,
                vk::PipelineBindPoint::GRAPHICS,
                layout,
                0,
                &[write],
            );
        }
        let pool = device.own(
            raw.create_descriptor_pool(
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes),
                None,
            )
            .unwrap(),
        );
        let set = raw
            .allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default()
                    .descriptor_pool(pool)
                    .set_layouts(&layouts),
            )
            .unwrap()[0];
        if route == Route::Write {
            return raw.update_descriptor_sets(&[write.dst_set(set)], &[]);
        }
        let info = vk::DescriptorUpdateTemplateCreateInfo::default()
            .descriptor_update_entries(&entries)
            .descriptor_set_layout(layouts[0]);
        raw.update_descriptor_set_with_template(
            set,
            device.own(raw.create_descriptor_update_template(&info, None).unwrap()),
            images.as_ptr().cast(),
        );
    }
}

#[test]
fn an_image_in_any_kind_of_descriptor_counts_as_read() {
    // SwiftShader, the driver of the ports, has no push descriptors.
    let pushed = parts::port().is_none().then_some(Some(Route::Push));
    for route in [None, Some(Route::Write), Some(Route::Template)].into_iter().chain(pushed) {
        let right = if route.is_some() { json!([]) } else { json!([["store-never-read", WHOLE]]) };
        expect_waste(right, &|device, commands| {
            let texture = drawn_as("Texture", commands, color());
            route.inspect(|&route| put_in_descriptor(device, commands, &texture, route));
            drawn(commands, color())
        });
    }
}

#[test]
fn a_store_that_a_transition_takes_from_a_shader_may_be_the_sound_half_of_a_bug() {
    let measured = measure(&|device, commands| {
        let texture = drawn_as("Texture", commands, color());
        commands.transition(&texture, Layout::UNDEFINED, Layout::GENERAL);
        commands.paint(&[Use(texture, Load::CLEAR, Store::DONT_CARE)], &[]);
        let layout = Layout::COLOR_ATTACHMENT_OPTIMAL;
        let sampled = device.picture(color());
        commands.transition(&sampled, Layout::UNDEFINED, layout);
        let mut rendering = Rendering::of(&[Use(sampled, Load::CLEAR, Store::STORE)]);
        rendering.colors[0].image_layout = layout;
        commands.paint_as(&rendering.info(sampled.whole()), &marks());
        commands.transition(&sampled, Layout::UNDEFINED, Layout::GENERAL);
        put_in_descriptor(device, commands, &sampled, Route::Write);
        drawn(commands, color())
    });
    let Some(Measured { verdict, .. }) = measured else { return };
    let causes = verdict["causes"].as_array().unwrap();
    let warns = |cause: &Value| {
        cause["fix"].as_str().unwrap().starts_with("The next pass may be missing LOAD_OP_LOAD")
    };
    assert!(
        causes.len() == 2
            && causes.iter().all(|cause| warns(cause) == (cause["labels"] == json!([]))),
        "{causes:#?}"
    );
}
