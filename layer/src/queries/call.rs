//! Checking one call's arguments. A parameter's path becomes text only if it is reported.

use std::{
    cell::Cell,
    ffi::c_void,
    fmt::{self, Display},
};

use ash::vk;
use tilewise_core::internal::message::{Handle, Id, Message, ObjectKind};

use super::{
    answer_log::{self, Answer},
    diagnose::{self, HandleRule},
};
use crate::{
    ffi::{
        self,
        out::Out,
        pointer::{Checked, CheckedArray, Checker, Fault, QueryOutput, Untrusted, UntrustedOut},
    },
    report::CallAction,
    state::{DEVICES, Device},
};

/// Reports that a [`CheckedCall`] has broken the rule with this id. The rest is as for `format!`.
macro_rules! report {
    ($call:expr, $id:expr, $($text:tt)+) => {
        $call.report($id, format_args!($($text)+))
    };
}
pub(super) use report;

/// The call has broken a rule that leaves it without an answer. The rule has been reported.
#[derive(Clone, Copy)]
pub struct Refused;

/// A query as it arrives, before anything has been checked.
#[derive(Clone, Copy)]
pub struct QueryCall<'a> {
    pub command: &'static str,
    /// The `device` argument.
    pub handle: vk::Device,
    /// `None` unless the argument is a live device.
    pub device: Option<&'a Device>,
}

impl<'a> QueryCall<'a> {
    pub fn check_device(self, id: Id) -> Result<CheckedCall<'a>, Refused> {
        let Some(device) = self.device else {
            diagnose::report_bad_device(id, self.command, self.handle);
            return Err(Refused);
        };
        Ok(CheckedCall::new(device, self.command))
    }

    /// Ends a refused call. If its output can be written, it gets a harmless value.
    #[cold]
    pub fn refuse<T: QueryOutput>(self, output: &UntrustedOut<'_, T>) {
        let checks = match self.device {
            Some(device) => device.pointer_checks,
            None => diagnose::pointer_checks_for_bad_device(self.handle),
        };
        if let Ok(output) = output.check(Checker::new(checks)) {
            T::write_harmless(output);
        }
        if let Some(device) = self.device {
            answer_log::log(device, self.command, || Answer::Refused);
        }
    }
}

/// A query whose device is a live one. Each `check_` method reports what it finds.
pub struct CheckedCall<'a> {
    pub device: &'a Device,
    pub pointers: Checker,
    command: &'static str,
    /// A callback or the debug action has asked for the call to stop.
    is_stopped: Cell<bool>,
}

impl<'a> CheckedCall<'a> {
    pub fn new(device: &'a Device, command: &'static str) -> Self {
        let pointers = Checker::new(device.pointer_checks);
        Self { device, pointers, command, is_stopped: Cell::new(false) }
    }

    /// Checks that `child` is live and belongs to the device. `found` is what the device's table
    /// has for it.
    pub fn check_handle<T>(
        &self,
        rule: HandleRule,
        path: impl Display,
        child: impl vk::Handle,
        found: Option<T>,
    ) -> Result<T, Refused> {
        found.ok_or_else(|| self.report_handle(rule, &path, ffi::handle(child)))
    }

    /// Says whether the view is live and belongs to the device.
    pub fn check_view(
        &self,
        parameter: Id,
        parent: Id,
        path: impl Display,
        view: vk::ImageView,
    ) -> bool {
        let rule = HandleRule { kind: ObjectKind::ImageView, parameter, parent };
        self.check_handle(rule, path, view, self.device.objects.view(view)).is_ok()
    }

    pub fn check_output<'b, T>(
        &self,
        id: Id,
        path: &str,
        output: &UntrustedOut<'b, T>,
    ) -> Result<Out<'b, T>, Refused> {
        let checked = output.check(self.pointers);
        checked.map_err(|fault| self.report_pointer(id, &path, output.address(), fault))
    }

    pub fn check_array<'b, T>(
        &self,
        id: Id,
        path: impl Display,
        items: Untrusted<'b, T>,
    ) -> Result<CheckedArray<'b, T>, Refused> {
        let checked = items.check(self.pointers);
        checked.map_err(|fault| self.report_pointer(id, &path, items.address(), fault))
    }

    pub fn check_input<'b, T>(
        &self,
        id: Id,
        path: impl Display,
        item: Untrusted<'b, T>,
    ) -> Result<Checked<'b, T>, Refused> {
        self.check_array(id, path, item)?.each().next().ok_or(Refused)
    }

    /// `path` leads up to the member, as in `pInfo->`. Says whether the type is right.
    pub fn check_structure_type(
        &self,
        rule: &TypeRule,
        path: impl Display,
        actual: vk::StructureType,
    ) -> bool {
        if actual != rule.expected {
            let (actual, expected) = (actual.as_raw(), rule.expected.as_raw());
            report!(self, rule.id, "{path}sType is {actual}, not {} ({expected}).", rule.name);
        }
        actual == rule.expected
    }

    /// For a structure that nothing extends. The pointer is not followed. Says whether it is null.
    pub fn check_no_chain(&self, id: Id, path: impl Display, next: *const c_void) -> bool {
        if !next.is_null() {
            report!(self, id, "{path}pNext is {next:p}, not NULL: no structure extends this one.");
        }
        next.is_null()
    }

    /// Refuses the call if the debug callback, or the debug action, has asked for that.
    pub fn check_not_stopped(&self) -> Result<(), Refused> {
        if self.is_stopped.get() { Err(Refused) } else { Ok(()) }
    }

    /// Tells the trace and the findings file, if either is on.
    pub fn log_answer(&self, answer: impl FnOnce() -> Answer) {
        answer_log::log(self.device, self.command, answer);
    }

    /// [`report!`] is the usual way to call it.
    #[cold]
    pub fn report(&self, id: Id, text: fmt::Arguments<'_>) {
        self.send(Message::new(id, self.command, text.to_string()).about([self.device.object()]));
    }

    #[cold]
    pub fn report_pointer(
        &self,
        id: Id,
        path: &dyn Display,
        address: *const c_void,
        fault: Fault,
    ) -> Refused {
        match fault {
            Fault::Null => report!(self, id, "{path} {fault}."),
            _ => report!(self, id, "{path} ({address:p}) {fault}."),
        }
        Refused
    }

    #[cold]
    fn report_handle(&self, rule: HandleRule, path: &dyn Display, child: Handle) -> Refused {
        let path = path.to_string();
        self.send(DEVICES.with_all(|all| {
            diagnose::bad_child(self.device, all, self.command, rule, &path, child)
        }));
        Refused
    }

    fn send(&self, message: Message) {
        if self.device.reporter().report(message) == CallAction::Stop {
            self.is_stopped.set(true);
        }
    }
}

pub struct TypeRule {
    pub id: Id,
    pub expected: vk::StructureType,
    pub name: &'static str,
}
