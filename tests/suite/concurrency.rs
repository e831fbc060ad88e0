//! Many threads at once.

use std::{
    sync::{Arc, Barrier, Once},
    thread,
};

use ash::vk;
use rig::*;

/// Gives a function that stalls its first caller from the first `wait` to the second.
fn trap() -> (Arc<Barrier>, impl Fn() + Send + Sync + 'static) {
    let (barrier, once) = (Arc::new(Barrier::new(2)), Once::new());
    let stall = barrier.clone();
    (barrier, move || {
        let mut is_first = false;
        once.call_once(|| is_first = true);
        if is_first {
            stall.wait();
            stall.wait();
        }
    })
}

/// Runs `meanwhile` while `stalled` is caught in a trap. A held lock would hang the scenario.
fn while_stalled(barrier: &Barrier, stalled: impl FnOnce() + Send, meanwhile: impl FnOnce()) {
    thread::scope(|scope| {
        scope.spawn(stalled);
        barrier.wait();
        meanwhile();
        barrier.wait();
    });
}

fn a_bit_of_everything(device: &Device<'_>) {
    let target = device.simple_target((64, 64));
    assert_eq!(device.granularity(target.pass), (40, 12));
    assert_eq!(device.tiles(target.framebuffer).len(), 3);
    device.commands().draw(Begin::Rendering, &target, area(1, 1, 8, 8));
    device.destroy(target.framebuffer);
    assert_eq!(device.granularity(device.destroy(target.pass)), (1, 1));
    device.app.remove_messenger(device.app.add_messenger(&Inbox::leak().messenger_info()));
}

#[test]
fn no_lock_is_held_across_a_call_into_the_driver_or_the_application() {
    let places = [
        "query granularity",
        "query tiles",
        "vkCreateRenderPass",
        "vkDestroyRenderPass",
        "vkCreateFramebuffer",
        "begin",
        "callback",
    ];
    for place in places {
        // With one handle for everything, both threads need the same shard of each table.
        Setup::fake("qcom constant").with_findings().run(|| {
            let (app, (barrier, stall)) = (App::default(), trap());
            let device = app.device();
            if place == "callback" {
                assert!(app.inbox.side_effect.set(Box::new(stall)).is_ok());
            } else {
                fake::on(place, move |_| {
                    stall();
                    vk::Result::SUCCESS
                });
            }
            while_stalled(
                &barrier,
                || a_bit_of_everything(&device),
                || {
                    let target = device.simple_target((64, 64));
                    assert_eq!(
                        (device.granularity(target.pass), device.tiles(target.framebuffer).len()),
                        ((40, 12), 3)
                    );
                    device.commands().draw(Begin::Rendering, &target, area(2, 2, 8, 8));
                    device.destroy(target.pass);
                    a_bit_of_everything(&app.device());
                },
            );
        });
    }
}

#[test]
fn a_handle_that_is_reissued_before_destroy_returns_stays_known() {
    Setup::fake("reuse").set("profile", "videocore-6").run(|| {
        let (app, (barrier, stall)) = (App::default(), trap());
        let device = app.device();
        let (old, mut new) = (device.render_pass(&PassSpec::simple()), vk::RenderPass::null());
        assert_eq!(device.granularity(old), (64, 64));
        fake::on("vkDestroyRenderPass", move |_| {
            stall();
            vk::Result::SUCCESS
        });
        while_stalled(
            &barrier,
            || _ = device.destroy(old),
            || new = device.render_pass(&PassSpec::single(&[RGBA8], None, 4)),
        );
        assert_eq!((new, device.granularity(new)), (old, (32, 32)));
        app.inbox.expect_silence();
    });
}

#[test]
fn threads_on_several_devices_and_instances_get_no_false_missed_or_stale_result() {
    const ROUNDS: usize = 3000;
    Setup::fake("reuse").set("profile", "videocore-6").set("duplicate_message_limit", "0").run(
        || {
            let apps = [App::default(), App::default()];
            let devices: Vec<_> =
                apps.iter().flat_map(|app| [app.device(), app.device()]).collect();
            let work = |device: &Device<'_>| {
                let (commands, mut kept) = (device.commands(), Vec::new());
                for round in 0..ROUNDS {
                    let (samples, side) = if round % 2 == 0 { (1, 64) } else { (4, 32) };
                    let pass = device.render_pass(&PassSpec::single(&[RGBA8], None, samples));
                    let size = (100 + round as u32, 100);
                    let target = Target {
                        pass,
                        framebuffer: device.framebuffer(pass, &[], size, 1),
                        views: vec![],
                    };
                    assert_eq!(
                        (device.granularity(pass), device.tile_sizes(target.framebuffer)),
                        ((side, side), vec![(side, side)])
                    );
                    commands.pass(&target.begin_info(area(0, 0, size.0, size.1)));
                    device.queries.granularity(device.handle, pass, Arg::NULL);
                    device.destroy(target.framebuffer);
                    // Some stay, so that the caches grow while other threads read them.
                    if round % 3 == 0 { kept.push((pass, side)) } else { _ = device.destroy(pass) }
                }
                assert!(
                    kept.into_iter().all(|(pass, side)| device.granularity(pass) == (side, side))
                );
            };
            thread::scope(|scope| {
                devices
                    .iter()
                    .chain(&devices)
                    .for_each(|device| drop(scope.spawn(|| work(device))));
                scope.spawn(|| (0..30).for_each(|_| drop(App::default().device())));
            });
            for app in &apps {
                assert_eq!(
                    app.inbox.ids(),
                    vec!["VUID-vkGetRenderAreaGranularity-pGranularity-parameter"; 4 * ROUNDS]
                );
            }
        },
    );
}

#[test]
fn more_devices_than_the_fast_slots_hold_all_work() {
    Setup::fake("").set("mode", "emulate").run(|| {
        let app = App::default();
        let devices: Vec<_> = (0..40).map(|_| app.device()).collect();
        for (x, device) in (1..).zip(&devices[35..]) {
            let target = device.simple_target((64, 64));
            assert_eq!(device.granularity(target.pass), (16, 16));
            device.commands().draw(Begin::RenderPass, &target, area(x, 0, 8, 8));
            app.inbox.expect(MISALIGNED, &[]);
        }
    });
}
