//! What a Windows user expects, beyond the scenarios that every platform has.

use std::{fs, os::windows::process::CommandExt, process::Command, sync::Mutex};

use rig::{parts::renderer, *};
use serde_json::json;
use tilewise_core::internal::{LAYER_NAME, launch::manifest::LIBRARY_FILE_NAME};
use windows_registry::{CURRENT_USER, LOCAL_MACHINE};
use windows_sys::Win32::{
    Foundation::{DBG_PRINTEXCEPTION_C, DBG_PRINTEXCEPTION_WIDE_C, STATUS_CONTROL_C_EXIT},
    System::{
        Console::{
            AllocConsole, CTRL_C_EVENT, FreeConsole, GenerateConsoleCtrlEvent, STD_ERROR_HANDLE,
            SetConsoleCtrlHandler, SetStdHandle,
        },
        Diagnostics::Debug::{
            AddVectoredExceptionHandler, EXCEPTION_CONTINUE_EXECUTION, EXCEPTION_CONTINUE_SEARCH,
            EXCEPTION_POINTERS,
        },
    },
};

use crate::causes::{bare, menu_line, run};

const GATE: &str = "--profile mali-g610 --deny warnings";

fn granularity() -> Size {
    let app = App::default();
    let device = app.device();
    device.granularity(device.render_pass(&PassSpec::simple()))
}

/// `tilewise run` on a batch file, in which `%R%` is the renderer.
fn batch(lines: &str) -> Outcome {
    run(
        &bare()
            .env("R", renderer())
            .file("job.bat", format!("@echo off\r\n{}\r\n", lines.replace('\n', "\r\n"))),
        GATE,
        "cmd",
        "/c job.bat",
    )
}

#[test]
fn variables_ignore_case_and_paths_may_have_spaces_and_any_script() {
    let setup = Setup::lavapipe()
        .env("Vk_Layer_Settings_Path", "мои файлы")
        .env("vk_tilewise_report_filename", r"~\結果 1.jsonl");
    let setup =
        setup.file("мои файлы/vk_layer_settings.txt", r"tilewise_tiling.profile = .\my γπυ.json");
    setup
        .file(
            "мои файлы/my γπυ.json",
            r#"{"format_version": 1, "extends": "generic", "granularity": "7x9"}"#,
        )
        .run_then(
            || assert_eq!(granularity(), (7, 9)),
            |outcome| expect_in(&outcome.read("結果 1.jsonl"), &["my γπυ"]),
        );
    let folder = tempfile::Builder::new().prefix("Пользователь 名 ").tempdir().unwrap();
    run(&bare().env("LOCALAPPDATA", folder.path().to_str().unwrap()), GATE, renderer(), "map")
        .exited(1);
}

#[test]
fn a_program_with_no_console_gets_the_log_through_the_debugger() {
    static HEARD: Mutex<String> = Mutex::new(String::new());
    unsafe extern "system" fn listen(exception: *mut EXCEPTION_POINTERS) -> i32 {
        // SAFETY: the record is valid, and for these codes it has a string's length and address.
        unsafe {
            let record = &*(*exception).ExceptionRecord;
            let [length, text, ..] = record.ExceptionInformation;
            *HEARD.lock().unwrap() += &match record.ExceptionCode {
                DBG_PRINTEXCEPTION_C => {
                    String::from_utf8_lossy(std::slice::from_raw_parts(text as *const u8, length))
                        .into_owned()
                }
                DBG_PRINTEXCEPTION_WIDE_C => {
                    String::from_utf16_lossy(std::slice::from_raw_parts(text as *const u16, length))
                }
                _ => return EXCEPTION_CONTINUE_SEARCH,
            };
        }
        EXCEPTION_CONTINUE_EXECUTION
    }
    for has_console in [true, false] {
        Setup::lavapipe().set("mode", "wrong").run(|| {
            // SAFETY: the handler may run at any time, and nothing relies on the stream.
            unsafe {
                AddVectoredExceptionHandler(1, Some(listen));
                (!has_console).then(|| SetStdHandle(STD_ERROR_HANDLE, std::ptr::null_mut()));
            }
            drop(App::without_messenger());
            let is_heard = HEARD.lock().unwrap().contains(SETTINGS);
            assert_eq!(is_heard, !has_console);
        });
    }
}

#[test]
fn the_library_unloads_and_loads_again_and_never_uses_up_thread_storage() {
    Setup::lavapipe().set("profile", "adreno-740").with_findings().run(|| {
        for _ in 0..3 {
            assert_eq!(granularity(), (16, 4));
            assert!(!os::is_loaded(LIBRARY_FILE_NAME));
        }
        // SAFETY: the slots are never used.
        (0..300).for_each(|_| _ = unsafe { windows_sys::Win32::System::Threading::TlsAlloc() });
        assert!(granularity() == (16, 4) && os::is_loaded(LIBRARY_FILE_NAME));
    });
}

#[test]
fn run_passes_on_the_exit_code_follows_children_and_needs_no_implicit_path() {
    batch("%R% whole\nexit 300").exited(300);
    batch("%R% whole\nstart /b cmd /c \"ping -n 2 127.0.0.1 >nul & %R% map\"").exited(1);
    batch("set VK_ADD_IMPLICIT_LAYER_PATH=\n%R% map").exited(1);
    // All of Wine looks elevated.
    expect_in(&batch("rem").exited(3).stderr, &["elevated"]);
}

#[test]
fn programs_are_found_as_the_shell_finds_them() {
    let setup = bare().file("my-renderer.exe", fs::read(renderer()).unwrap());
    let setup = setup.file("job.cmd", "@my-renderer %1\r\n");
    for program in ["my-renderer.exe", "my-renderer", r".\my-renderer", "job"] {
        run(&setup, GATE, program, "map").exited(1);
    }
    expect_in(&run(&setup, GATE, "no-renderer", "").exited(2).stderr, &["cannot run no-renderer"]);
}

#[test]
fn ctrl_c_ends_the_program_and_the_summary_still_comes() {
    unsafe extern "system" fn carry_on(_: u32) -> i32 {
        1
    }
    bare().run(|| {
        // SAFETY: a console of its own keeps the event from the other tests.
        unsafe {
            FreeConsole();
            AllocConsole();
            SetConsoleCtrlHandler(None, 0);
            SetConsoleCtrlHandler(Some(carry_on), 1);
        }
        let mut command = Command::new(parts::port().unwrap().join("tilewise.exe"));
        command.raw_arg("run --profile mali-g610 --").arg(renderer()).args(["map", "linger"]);
        let mut child = command
            .stdout(fs::File::create("out").unwrap())
            .stderr(fs::File::create("summary").unwrap())
            .spawn()
            .unwrap();
        while !fs::read_to_string("out").unwrap().contains("lingering")
            && child.try_wait().unwrap().is_none()
        {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        // SAFETY: it takes no pointer.
        unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) };
        let code = child.wait().unwrap().code();
        assert!(code == Some(STATUS_CONTROL_C_EXIT) || code == Some(0), "{code:?}");
        expect_in(&fs::read_to_string("summary").unwrap(), &["draw_map"]);
    });
}

#[test]
fn demo_doctor_and_the_page_work() {
    let demo = bare().tilewise(&["demo", "--report", "page.html"]).exited(0);
    expect_in(&demo.stdout, &["672x544", "renderPass-parameter", MISALIGNED, "store-never-read"]);
    expect_in(&demo.read("page.html"), &["The steps of the run"]);
    expect_in(
        &bare().tilewise(&["doctor"]).exited(0).stdout,
        &["vulkan-1.dll", "SwiftShader", "tilewise run: yes"],
    );
}

#[test]
fn call_sites_resolve_from_a_pdb() {
    let program = parts::port().unwrap().join("with-pdb.exe");
    let verdict = run(&bare(), "--json --profile mali-g610", program.to_str().unwrap(), "menu")
        .exited(0)
        .json();
    let stack = &verdict["profiles"][0]["causes"][0]["stack"];
    assert!(
        stack[0]["function"].as_str().unwrap().starts_with("draw_menu")
            && stack[0]["line"] == json!(menu_line()),
        "{stack}"
    );
}

/// These change what every program on the machine sees, so they run after the others.
mod registry {
    use super::*;

    const LAYERS: &str = r"Software\Khronos\Vulkan\ImplicitLayers";

    #[test]
    #[ignore = "it runs alone"]
    fn install_registers_the_layer_and_uninstall_leaves_nothing() {
        for (scope, hive) in [(None, CURRENT_USER), (Some("--system"), LOCAL_MACHINE)] {
            let parent = tempfile::Builder::new().prefix("Имя 名 ").tempdir().unwrap();
            let [local, shared] = ["LOCALAPPDATA", "ProgramFiles"]
                .map(|name| (name, parent.path().to_str().unwrap()));
            let (setup, prefix) = (
                bare().env(local.0, local.1).env(shared.0, shared.1),
                parent.path().join("Tilewise"),
            );
            let registered = || {
                hive.create(LAYERS)
                    .unwrap()
                    .values()
                    .unwrap()
                    .map(|(name, _)| fs::exists(name).unwrap())
                    .collect::<Vec<_>>()
            };
            // The rig has installed the layer too.
            std::sync::LazyLock::force(&parts::BUILT);
            let before = registered();
            setup.tilewise(&Vec::from_iter(["install"].into_iter().chain(scope))).exited(0);
            assert_eq!(registered(), [&before[..], &[true]].concat());
            // Wine's loader, being elevated, reads only the machine's list.
            let enabled = setup
                .clone()
                .env("VK_INSTANCE_LAYERS", LAYER_NAME)
                .set("profile", "mali-g610")
                .execute(renderer(), &["ask"])
                .exited(0);
            assert_eq!(enabled.stdout.contains("32x32"), scope.is_some());
            setup
                .execute(
                    prefix.join(r"bin\tilewise.exe"),
                    &Vec::from_iter(["uninstall"].into_iter().chain(scope)),
                )
                .exited(0);
            assert!(!prefix.exists() && registered() == before);
        }
    }

    #[test]
    #[ignore = "it runs alone"]
    fn doctor_lists_the_drivers_that_adapters_name() {
        let path = r"System\CurrentControlSet\Control\Class\{4d36e968-e325-11ce-bfc1-08002be10318}";
        let class = LOCAL_MACHINE.create(path).unwrap();
        class.create("0098").unwrap().set_string("VulkanDriverName", "one.json").unwrap();
        class.create("0099").unwrap().set_multi_string("VulkanDriverName", &["two.json"]).unwrap();
        let setup = bare().env("VK_ICD_FILENAMES", "");
        let listed = setup.tilewise(&["doctor", "--json"]).json()["driver_manifests"].take();
        ["0098", "0099"].into_iter().for_each(|name| class.remove_tree(name).unwrap());
        // The machine's own drivers are listed too.
        let listed = listed.as_array().unwrap();
        assert!(
            ["one.json", "two.json"].iter().all(|name| listed.contains(&json!(name))),
            "{listed:?}"
        );
    }

    #[test]
    #[ignore = "it runs alone"]
    fn a_settings_file_is_found_through_the_registry_unless_it_is_switched_off() {
        let folder = tempfile::tempdir().unwrap();
        let (file, key) = (
            folder.path().join("any name.txt"),
            LOCAL_MACHINE.create(r"Software\Khronos\Vulkan\Settings").unwrap(),
        );
        fs::write(&file, "tilewise_tiling.profile = adreno-740").unwrap();
        let answers = [0, 1].map(|switch| {
            key.set_u32(file.to_str().unwrap(), switch).unwrap();
            Setup::lavapipe().execute(renderer(), &["ask"]).stdout
        });
        key.remove_value(file.to_str().unwrap()).unwrap();
        assert_eq!(
            answers.map(|text| text.trim().to_owned()),
            ["granularity 16x4", "granularity 1x1"]
        );
    }
}
