//! An engine that records every pass from one line: its places, baselines, page and SARIF.

use super::*;

/// A pass whose depth is stored in each of `frames` frames, and read in those of `reads`.
#[derive(Clone, Copy)]
struct Stage {
    label: &'static str,
    width: u32,
    frames: u32,
    reads: u32,
}

const SCENE: Stage = Stage { label: "Scene", width: 128, frames: 20, reads: 0 };
const WASTE: [&str; 2] = ["--deny", "waste"];

fn engine(stages: &[Stage], presents: bool, ends: bool) -> Option<Outcome> {
    following(Setup::new(Loader::Current, Driver::Mock)).run_to_any_end(|| {
        let app = App::default();
        let device = app.device();
        let images = Vec::from_iter(
            stages.iter().map(|stage| device.picture(ImageSpec::new(D32, (stage.width, 64)))),
        );
        for frame in 0..20 {
            let commands = device.commands();
            commands.open_label(&format!("Frame {}", frame + std::process::id()));
            for (stage, &depth) in
                stages.iter().zip(&images).filter(|(stage, _)| frame < stage.frames)
            {
                commands.open_label(stage.label);
                commands.paint(&[Use(depth, Load::CLEAR, Store::STORE)], &[]);
                (frame < stage.reads).then(|| commands.download(&depth));
                if frame + 1 == stage.frames {
                    commands.paint(&[Use(depth, Load::CLEAR, Store::DONT_CARE)], &[]);
                }
                commands.close_label();
            }
            commands.end();
            if presents { commands.submit_frame() } else { commands.submit() }
        }
        if !ends {
            std::process::abort();
        }
    })
}

fn written(outcome: &Outcome, flag: &str) -> String {
    outcome.report(&[flag, "output"]).read("output")
}

#[test]
fn labels_tell_places_apart_and_what_is_withdrawn_is_stated() {
    let shadow = Stage { label: "Shadow", reads: 20, ..SCENE };
    let [Some(apart), Some(picked)] = [&[SCENE, shadow][..], &[Stage { reads: 1, ..SCENE }]]
        .map(|stages| engine(stages, true, true))
    else {
        return;
    };
    let causes = apart.report(&WASTE).exited(1).json()["profiles"][0]["causes"].take();
    assert_eq!(
        (&causes[0]["labels"][1], &causes[0]["bytes"], &causes[1]),
        (&json!("Scene"), &json!(20 * WHOLE), &Value::Null)
    );
    assert_eq!(
        picked.report(&WASTE).exited(0).json()["profiles"][0]["traffic"]["withdrawn_bytes"],
        19 * WHOLE
    );
    expect_in(&written(&picked, "--report"), &["No safe fix: 623 kB", "Conditional waste"]);
}

#[test]
fn baselines_and_fingerprints_know_a_cause_at_any_size_and_no_other() {
    let runs = [
        &[SCENE][..],
        &[Stage { width: 192, ..SCENE }],
        &[SCENE, Stage { label: "Map [a](b) {0}", ..SCENE }],
    ];
    let [Some(one), Some(wider), Some(two)] = runs.map(|stages| engine(stages, true, true)) else {
        return;
    };
    let baseline = one.path("findings.jsonl");
    let flags = [&WASTE[..], &["--baseline", baseline.to_str().unwrap()]].concat();
    wider.report(&flags).exited(0);
    two.report(&flags).exited(1);

    let results = |outcome| {
        serde_json::from_str::<Value>(&written(outcome, "--sarif")).unwrap()["runs"][0]["results"]
            .take()
    };
    let [one, wider, two] = [&one, &wider, &two].map(results);
    let print = |results: &Value, index: usize| results[index]["partialFingerprints"].to_string();
    assert!(
        print(&one, 0) == print(&wider, 0)
            && print(&one, 0) == print(&two, 0)
            && print(&two, 0) != print(&two, 1)
    );
    expect_in(
        two[1]["message"]["text"].as_str().unwrap(),
        &[r"Map \[a\](b) {{0}}", "128x64, step 2 of the frame"],
    );
}

#[test]
fn a_cause_of_the_first_frames_alone_is_said_to_be_so() {
    let Some(outcome) = engine(&[SCENE, Stage { label: "Logo", frames: 1, ..SCENE }], true, true)
    else {
        return;
    };
    let causes = outcome.verdict()["causes"].take();
    assert_eq!([0, 1].map(|index| causes[index]["only_at_start"].clone()), [false, true]);
    assert!(written(&outcome, "--report").contains("only at start-up"));
}

#[test]
fn a_run_with_no_frames_has_each_step_once_after_its_causes_even_if_killed() {
    for ends in [true, false] {
        let Some(outcome) = engine(&[SCENE], false, ends) else { continue };
        let page = written(&outcome, "--report");
        let (_, steps) =
            page.split_once("<h2>Causes").unwrap().1.split_once("The steps of the run").unwrap();
        assert_eq!(steps.matches("20 times, 655 kB in total").count(), 1, "{steps}");
    }
}

#[test]
fn a_buffer_over_an_image_hides_nothing_but_another_image_does() {
    for (is_buffer, unjudged) in [(true, 0), (false, WHOLE)] {
        let body = || {
            let app = App::default();
            let device = app.device();
            let (spec, commands, raw) = (transient(RGBA8), device.commands(), &device.raw);
            let (image, other) = (device.unbound_image(spec), device.unbound_image(spec));
            // SAFETY: the memory is large enough for each of them.
            unsafe {
                let memory = device.memory(raw.get_image_memory_requirements(image));
                let info = vk::BufferCreateInfo::default()
                    .size(64)
                    .usage(vk::BufferUsageFlags::TRANSFER_SRC);
                raw.bind_image_memory(image, memory, 0).unwrap();
                match is_buffer {
                    true => raw.bind_buffer_memory(
                        device.own(raw.create_buffer(&info, None).unwrap()),
                        memory,
                        0,
                    ),
                    false => raw.bind_image_memory(other, memory, 0),
                }
                .unwrap();
            }
            let picture = Picture { image, view: device.try_view_of(image, spec).unwrap(), spec };
            commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &[]);
            commands.end();
            commands.submit();
        };
        following(Setup::new(Loader::Current, Driver::Mock)).run_then(body, |outcome| {
            let traffic = outcome.verdict()["traffic"].take();
            assert_eq!(
                (&traffic["unjudged_bytes"], &traffic["avoidable_bytes"]),
                (&json!(unjudged), &json!(WHOLE - unjudged))
            );
            assert_eq!(
                written(outcome, "--report").contains("Assumed to be read: 100%"),
                !is_buffer
            );
        });
    }
}

#[test]
fn an_extension_hides_nothing_until_it_is_given_the_view() {
    for (extension, is_used) in [vk::EXT_DESCRIPTOR_BUFFER_NAME, vk::NVX_IMAGE_VIEW_HANDLE_NAME]
        .into_iter()
        .flat_map(|name| [(name, false), (name, true)])
    {
        let body = || {
            let app = App::default();
            let device = app.device_with(&[extension], std::ptr::null()).unwrap();
            let (commands, kind) = (device.commands(), vk::DescriptorType::SAMPLED_IMAGE);
            let view = drawn(&commands, color()).view;
            let image = vk::DescriptorImageInfo::default().image_view(view);
            let info = vk::DescriptorGetInfoEXT::default()
                .ty(kind)
                .data(vk::DescriptorDataEXT { p_sampled_image: &image });
            // SAFETY: the extension is enabled, and the view is live.
            is_used.then(|| unsafe {
                if extension == vk::EXT_DESCRIPTOR_BUFFER_NAME {
                    return ash::ext::descriptor_buffer::Device::new(&app.instance, &device.raw)
                        .get_descriptor(&info, &mut [0; 64]);
                }
                let commands = ash::nvx::image_view_handle::Device::new(&app.instance, &device.raw);
                (commands.fp().get_image_view_handle_nvx)(
                    device.handle,
                    &vk::ImageViewHandleInfoNVX::default().image_view(view).descriptor_type(kind),
                );
            });
            commands.end();
            commands.submit();
        };
        following(Setup::new(Loader::Current, Driver::Mock)).run_then(body, |outcome| {
            let verdict = outcome.report(&WASTE).exited(i32::from(!is_used)).json();
            assert_eq!(
                verdict["profiles"][0]["traffic"]["unjudged_bytes"],
                u64::from(is_used) * WHOLE
            );
        });
    }
}
