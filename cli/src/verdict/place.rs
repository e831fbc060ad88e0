//! Where in the program a cause lies.

use tilewise_core::internal::{
    findings::{AttachmentUse, CauseRecord, StackFrame},
    text::without_numbers,
};

/// How the functions of language bindings start. The place to fix is their caller.
const BINDINGS: [&str; 6] = ["ash::", "<ash::", "vk::", "void vk::", "vulkanalia::", "erupt::"];
/// The functions and modules that start a process or a thread.
const START_UP_FUNCTIONS: [&str; 3] =
    ["__rust_begin_short_backtrace", "CRTStartup", "__scrt_common_main"];
const START_UP_MODULES: [&str; 5] =
    ["libc.so", "ld-linux", "libpthread.so", "kernel32.dll", "ntdll.dll"];
/// Where the sources of Rust's and C++'s standard libraries lie.
const LIBRARY_SOURCES: [&str; 3] = ["/rustc/", "/rustlib/src/", "/include/c++/"];

fn is_binding(frame: &StackFrame) -> bool {
    let function = frame.function.as_deref().unwrap_or_default();
    BINDINGS.iter().any(|start| function.starts_with(start))
}

fn is_start_up(frame: &StackFrame) -> bool {
    let (function, module) = (frame.function.as_deref().unwrap_or_default(), frame.module_name());
    START_UP_FUNCTIONS.iter().any(|name| function.contains(name))
        || START_UP_MODULES.iter().any(|name| module.to_lowercase().starts_with(name))
}

fn is_standard_library(frame: &StackFrame) -> bool {
    let (function, file) = (frame.function.as_deref(), frame.file.as_deref());
    let function = function.unwrap_or_default().trim_start_matches('<');
    ["std::", "core::", "alloc::"].iter().any(|start| function.starts_with(start))
        || LIBRARY_SOURCES.iter().any(|folder| file.unwrap_or_default().contains(folder))
}

/// The frames of the program's own code, innermost first. It is empty only if the stack is.
pub fn own_frames(stack: &[StackFrame]) -> Vec<StackFrame> {
    let bindings = stack.iter().take_while(|frame| is_binding(frame)).count();
    let Some((call, callers)) = stack[bindings.min(stack.len().saturating_sub(1))..].split_first()
    else {
        return Vec::new();
    };
    let callers = callers.iter().take_while(|frame| !is_start_up(frame));
    [call].into_iter().chain(callers.filter(|frame| !is_standard_library(frame))).cloned().collect()
}

/// What the program says of a place. Unlike a line, it is the same in the next build.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize)]
pub struct Naming {
    pub labels: Vec<String>,
    pub images: Vec<String>,
}

/// What a person would edit as one thing. Engines record every pass through one wrapper, so the
/// stack alone does not tell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    /// The line that makes the call, and the function that called its function.
    line: Option<String>,
    caller: Option<String>,
    pub naming: Naming,
    pub attachments: Vec<AttachmentUse>,
}

impl Place {
    pub fn of(cause: &CauseRecord) -> Self {
        let stack = own_frames(&cause.stack);
        let plain =
            |texts: &[String]| texts.iter().map(|text| without_numbers(text).collect()).collect();
        Self {
            line: stack.first().map(ToString::to_string),
            caller: stack
                .get(1)
                .map(|frame| frame.function.clone().unwrap_or_else(|| frame.to_string())),
            naming: Naming { labels: plain(&cause.labels), images: plain(&cause.images) },
            attachments: cause
                .target
                .iter()
                .flat_map(|target| target.attachments.clone())
                .collect(),
        }
    }

    /// The line and the caller, without the labels, names and attachments.
    pub fn code(&self) -> (Option<&str>, Option<&str>) {
        (self.line.as_deref(), self.caller.as_deref())
    }
}
