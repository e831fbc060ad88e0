//! Where messages go.

use std::sync::atomic::Ordering;

use ash::{
    ext,
    vk::{
        self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
        Handle,
    },
};
use rig::*;

const NULL_OUTPUT: &str = "VUID-vkGetRenderAreaGranularity-pGranularity-parameter";

fn mistake(app: &App) {
    let device = app.device();
    device.queries.granularity(device.handle, device.render_pass(&PassSpec::simple()), Arg::NULL);
}

/// Whether a query with a wrong `sType` reaches the driver.
fn wrong_type_goes_on(app: &App) -> bool {
    let (device, mut answer) = (app.device(), [0u32; 2]);
    let info =
        vk::RenderingAreaInfoKHR { s_type: vk::StructureType::SUBMIT_INFO, ..Default::default() };
    device.queries.rendering_granularity(device.handle, Arg::of(&info), Arg::out(&mut answer));
    answer == [56, 28]
}

#[test]
fn a_messenger_hears_what_its_masks_select_until_it_is_destroyed() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        setup.run(|| {
            let (app, [deaf_by_severity, deaf_by_type, removed]) =
                (App::default(), [(); 3].map(|()| Inbox::leak()));
            app.add_messenger(
                &deaf_by_severity.messenger_info().message_severity(Severity::WARNING),
            );
            app.add_messenger(
                &deaf_by_type.messenger_info().message_type(Type::PERFORMANCE | Type::GENERAL),
            );
            app.remove_messenger(app.add_messenger(&removed.messenger_info()));
            mistake(&app);
            let heard = app.inbox.expect(
                NULL_OUTPUT,
                &["vkGetRenderAreaGranularity(): pGranularity is NULL", ".html#VUID-"],
            );
            assert_eq!(
                (heard.number.cast_unsigned(), heard.severity, heard.kind),
                (0xfe06_bd3d, Severity::ERROR, Type::VALIDATION)
            );
            [deaf_by_severity, deaf_by_type, removed].into_iter().for_each(Inbox::expect_silence);
        });
    }
}

#[test]
fn chained_messengers_hear_creation_and_no_later_call() {
    for setup in Setup::each(&[Driver::Mock]) {
        setup.set("mode", "emulat").run(|| {
            let inboxes = [Inbox::leak(), Inbox::leak()];
            let app = App::with(AppOptions {
                chained: inboxes.map(Inbox::messenger_info).into(),
                ..Default::default()
            });
            mistake(&app);
            for inbox in inboxes {
                let heard = inbox
                    .expect(SETTINGS, &["VK_TILEWISE_MODE", "nearest: emulate", "default, auto"]);
                assert_eq!((heard.severity, heard.kind), (Severity::WARNING, Type::GENERAL));
            }
        });
    }
}

#[test]
fn a_debug_report_callback_hears_and_can_stop_a_call() {
    Setup::fake("maintenance5").run_then(
        || {
            let (app, [inbox, deaf]) = (App::without_messenger(), [Inbox::leak(), Inbox::leak()]);
            #[expect(deprecated, reason = "programs still use it")]
            let add = |inbox: &'static Inbox, flags| {
                // SAFETY: the extension is enabled.
                unsafe {
                    ext::debug_report::Instance::new(&app.entry, &app.instance)
                        .create_debug_report_callback(&inbox.report_info(flags), None)
                }
            };
            add(inbox, vk::DebugReportFlagsEXT::ERROR).unwrap();
            add(deaf, vk::DebugReportFlagsEXT::WARNING).unwrap();
            assert!(wrong_type_goes_on(&app));
            inbox.expect("Tilewise", &["VUID-VkRenderingAreaInfo-sType-sType"]);
            inbox.returns_true.store(true, Ordering::Relaxed);
            assert!(!wrong_type_goes_on(&app));
            deaf.expect_silence();
        },
        |outcome| assert!(!outcome.stderr.contains("VUID")),
    );
}

#[test]
fn the_log_follows_the_debug_action_and_the_report_flags() {
    for (key, value, has_messenger, is_logged) in [
        ("debug_action", "", false, true),
        ("debug_action", "", true, false),
        ("debug_action", "VK_DBG_LAYER_ACTION_LOG_MSG", true, true),
        ("debug_action", "VK_DBG_LAYER_ACTION_IGNORE", false, false),
        ("report_flags", "warn,perf", false, false),
    ] {
        Setup::fake("").set(key, value).run_then(
            || {
                let app = App::with(AppOptions {
                    without_messenger: !has_messenger,
                    ..Default::default()
                });
                mistake(&app);
                assert_eq!(app.inbox.take().len(), usize::from(has_messenger));
            },
            |outcome| {
                assert_eq!(
                    outcome.stderr.contains(&format!("[ {NULL_OUTPUT} ] | MessageID = 0xfe06bd3d")),
                    is_logged
                )
            },
        );
    }
}

#[test]
fn the_log_goes_where_it_is_sent_and_names_cannot_forge_lines_in_it() {
    for destination in ["stdout", "log.txt"] {
        Setup::fake("").set("log_filename", destination).run_then(
            || {
                let app = App::without_messenger();
                let (device, other) = (app.device(), app.device());
                let pass = other.render_pass(&PassSpec::simple());
                other.name(pass, "%s%n\nTilewise Error: \u{1b}[2J");
                device.granularity(pass);
            },
            |outcome| {
                let log = if destination == "stdout" {
                    outcome.stdout.clone()
                } else {
                    outcome.read(destination)
                };
                assert!(log.contains(r"[%s%n\nTilewise Error: \u{1b}[2J]"), "{log}");
                assert!(!outcome.stderr.contains("VUID"));
            },
        );
    }
}

#[test]
fn fail_stops_a_call_that_would_go_on_and_break_raises_a_trap() {
    Setup::fake("maintenance5").run(|| assert!(wrong_type_goes_on(&App::without_messenger())));
    Setup::fake("maintenance5")
        .set("debug_action", "VK_DBG_LAYER_ACTION_FAIL")
        .run(|| assert!(!wrong_type_goes_on(&App::without_messenger())));
    let breaking =
        Setup::fake("").set("debug_action", "VK_DBG_LAYER_ACTION_BREAK").set("mode", "wrong");
    breaking.run(|| assert_eq!(App::default().device().rendering_granularity(&[], D32), (40, 12)));
    breaking.run_to_any_end(|| mistake(&App::default())).inspect(|outcome| {
        assert!(os::has_broken_into_a_debugger(outcome.status), "{}", outcome.status)
    });
}

#[test]
fn the_duplicate_limit_is_for_each_id_and_the_last_message_says_so() {
    for (limit, expected) in [("", 10), ("3", 3), ("0", 25)] {
        Setup::fake("").set("duplicate_message_limit", limit).run(|| {
            let app = App::default();
            let device = app.device();
            (0..25).for_each(|_| assert_eq!(device.granularity(vk::RenderPass::null()), (1, 1)));
            let heard = app.inbox.take();
            assert_eq!(heard.len(), expected);
            assert_eq!(heard[expected - 1].text.contains("duplicate_message_limit"), limit != "0");
            mistake(&app);
            app.inbox.expect(NULL_OUTPUT, &[]);
        });
    }
}

#[test]
fn a_muted_mistake_is_silent_but_still_kept_from_the_driver() {
    let filter = format!("\"{NULL_OUTPUT}\", VUID-vkGetRenderAreaGranularity-renderPass-parameter");
    for filter in [&filter, "0xfe06bd3d:vuid-vkgetrenderareagranularity-renderpass-parameter"] {
        Setup::fake("").set("message_id_filter", filter).run(|| {
            let app = App::default();
            mistake(&app);
            let device = app.device();
            let calls = fake::calls_during(|| {
                assert_eq!(device.granularity(vk::RenderPass::from_raw(5)), (1, 1))
            });
            assert_eq!((calls.len(), app.inbox.take().len()), (0, 0));
            device.queries.granularity(vk::Device::null(), vk::RenderPass::null(), Arg::NULL);
            app.inbox.expect("VUID-vkGetRenderAreaGranularity-device-parameter", &[]);
        });
    }
}

#[test]
#[cfg(unix)]
fn an_output_that_cannot_be_written_costs_one_warning() {
    let with_pipe = ["sh", "-c", r#"mkfifo pipe && exec "$@""#, "sh"];
    for key in ["log_filename", "report_filename"] {
        for path in ["no/such/folder", "/dev/full", ".", "pipe"] {
            Setup::fake("").set(key, path).under(&with_pipe).run_then(
                || {
                    let app = App::without_messenger();
                    (0..3).for_each(|_| mistake(&app));
                },
                |outcome| {
                    let count = |id| outcome.stderr.matches(&format!("[ {id} ]")).count();
                    assert_eq!(
                        (count(SETTINGS), count(NULL_OUTPUT)),
                        (1, 3),
                        "{key} {path}: {}",
                        outcome.stderr
                    );
                },
            );
        }
    }
}

#[test]
#[cfg(unix)]
fn a_closed_or_broken_stderr_or_a_size_limit_never_ends_the_program() {
    type Sabotage = fn();
    let sabotages: [Sabotage; 3] = [
        // SAFETY: nothing in this process relies on stderr afterwards.
        || assert_eq!(unsafe { libc::close(2) }, 0),
        || {
            let (reader, writer) = std::io::pipe().unwrap();
            drop(reader);
            // SAFETY: as above; and C programs have the default action, which Rust turns off.
            unsafe {
                libc::signal(libc::SIGPIPE, libc::SIG_DFL);
                libc::dup2(std::os::fd::AsRawFd::as_raw_fd(&writer), 2);
            }
        },
        || {
            let limit = libc::rlimit { rlim_cur: 10, rlim_max: 10 };
            // SAFETY: the limit is a valid structure.
            assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &limit) }, 0);
        },
    ];
    for sabotage in sabotages {
        Setup::fake("").with_findings().run_then(
            || {
                sabotage();
                let app = App::without_messenger();
                let _own = std::fs::File::create("own.txt").unwrap();
                (0..3).for_each(|_| mistake(&app));
            },
            |outcome| {
                assert!(
                    outcome.read("own.txt").is_empty()
                        && !outcome.read("findings.jsonl").contains("MessageID")
                )
            },
        );
    }
}
