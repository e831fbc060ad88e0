//! Several queues, and the semaphores that order their work.

use super::*;

#[derive(Clone, Copy)]
struct Point(vk::Semaphore, u64);

struct Queues<'a>(&'a Device<'a>);

impl Queues<'_> {
    /// A binary one if there is no initial value.
    fn semaphore(&self, initial_value: Option<u64>, is_exported: bool) -> vk::Semaphore {
        let mut kind = vk::SemaphoreTypeCreateInfo::default();
        if let Some(value) = initial_value {
            kind = kind.semaphore_type(vk::SemaphoreType::TIMELINE).initial_value(value);
        }
        let mut export = vk::ExportSemaphoreCreateInfo::default();
        if is_exported {
            export.handle_types = vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD;
        }
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind).push_next(&mut export);
        // SAFETY: the mock driver takes any such semaphore.
        self.0.own(unsafe { self.0.raw.create_semaphore(&info, None) }.unwrap())
    }

    fn queue(&self, index: u32) -> vk::Queue {
        // SAFETY: the device has two queues.
        unsafe { self.0.raw.get_device_queue(0, index) }
    }

    fn submit(&self, queue: u32, waits: &[Point], commands: &Commands<'_>, signals: &[Point]) {
        let info = |&Point(semaphore, value): &Point| {
            vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value)
        };
        let [waits, signals] = [waits, signals].map(|all| Vec::from_iter(all.iter().map(info)));
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands.handle)];
        let batch = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
        let batch = batch.wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
        // SAFETY: the buffer has ended.
        unsafe { self.0.raw.queue_submit2(self.queue(queue), &[batch], vk::Fence::null()) }.unwrap()
    }

    fn signal_from_host(&self, Point(semaphore, value): Point) {
        let info = vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(value);
        // SAFETY: it is a timeline.
        unsafe { self.0.raw.signal_semaphore(&info) }.unwrap()
    }

    fn signal_by_binding(&self, queue: u32, Point(semaphore, value): Point) {
        let (semaphores, values) = ([semaphore], [value]);
        let mut values =
            vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&values);
        let info =
            vk::BindSparseInfo::default().signal_semaphores(&semaphores).push_next(&mut values);
        // SAFETY: it binds nothing.
        unsafe { self.0.raw.queue_bind_sparse(self.queue(queue), &[info], vk::Fence::null()) }
            .unwrap()
    }
}

/// The first buffer stores two pictures, and the second loads one of them. So in that order one
/// store is waste, and in the other there would be a load of what is undefined.
#[track_caller]
fn expect(status: i32, submit: impl Fn(&Queues<'_>, &Commands<'_>, &Commands<'_>)) {
    let body = || {
        let app = App::default();
        let device = app.device_with_queues(2, &[], std::ptr::null()).unwrap();
        let (first, second) = (device.commands(), device.commands());
        let needed = drawn(&first, transient(RGBA8));
        drawn(&first, transient(vk::Format::B8G8R8A8_UNORM));
        second.paint(&[Use(needed, Load::LOAD, Store::DONT_CARE)], &marks());
        [&first, &second].into_iter().for_each(Commands::end);
        submit(&Queues(&device), &first, &second);
    };
    following(Setup::new(Loader::Current, Driver::Mock)).run_then(body, |outcome| {
        let report = outcome.report(&["--deny", "waste"]).exited(status);
        let causes = report.json()["profiles"][0]["causes"].take();
        let found = causes.as_array().unwrap().iter().map(|one| json!([one["id"], one["bytes"]]));
        let right = match status {
            1 => json!([[["TILEWISE-store-never-read", WHOLE]], []]),
            _ => json!([[], ["traffic unknown_order"]]),
        };
        assert_eq!(json!([Value::from_iter(found), report.unjudged()]), right);
    });
}

#[test]
fn the_value_of_a_binary_semaphore_is_ignored() {
    expect(1, |queues, first, second| {
        let done = queues.semaphore(None, false);
        queues.submit(0, &[], first, &[Point(done, 0)]);
        queues.submit(1, &[Point(done, 7)], second, &[]);
    });
}

#[test]
fn work_that_waits_for_a_later_submission_is_judged_after_it() {
    for is_exported in [false, true] {
        expect(1, |queues, first, second| {
            let done = Point(queues.semaphore(Some(4), is_exported), 5);
            queues.submit(1, &[done], second, &[]);
            queues.submit(0, &[Point(done.0, 4)], first, &[done]);
        });
    }
}

#[test]
fn the_host_and_a_sparse_binding_can_give_the_signal() {
    for is_from_host in [true, false] {
        expect(1, |queues, first, second| {
            let go = Point(queues.semaphore(Some(0), is_from_host), 1);
            queues.submit(1, &[go], second, &[]);
            queues.submit(0, &[], first, &[]);
            if is_from_host { queues.signal_from_host(go) } else { queues.signal_by_binding(0, go) }
        });
    }
}

#[test]
fn a_signal_from_elsewhere_leaves_the_order_unknown_only_among_several_queues() {
    for (queue, status) in [(0, 1), (1, 3)] {
        expect(status, |queues, first, second| {
            queues.submit(0, &[Point(queues.semaphore(Some(0), true), 1)], first, &[]);
            queues.submit(queue, &[], second, &[]);
        });
    }
}

#[test]
fn work_that_still_waits_at_the_end_does_not_pass() {
    expect(3, |queues, first, second| {
        let never = Point(queues.semaphore(Some(0), false), 1);
        queues.submit(0, &[never], first, &[]);
        queues.submit(1, &[never], second, &[]);
    });
}

#[test]
fn too_much_waiting_work_is_a_full_table() {
    let body = || {
        let app = App::default();
        let device = app.device_with_queues(2, &[], std::ptr::null()).unwrap();
        let (queues, commands) = (Queues(&device), device.commands());
        drawn(&commands, transient(RGBA8));
        commands.end();
        let go = Point(queues.semaphore(Some(0), false), 1);
        (0..6000).for_each(|_| queues.submit(1, &[go], &commands, &[]));
        queues.submit(0, &[], &commands, &[go]);
    };
    following(Setup::new(Loader::Current, Driver::Mock)).run_then(body, |outcome| {
        let report = outcome.report_against_itself(&["--deny", "waste"]).exited(3);
        assert_eq!(report.unjudged(), ["traffic full_table"]);
    });
}
