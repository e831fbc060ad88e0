//! Checking one call's arguments. A parameter's path becomes text only if it is reported.

use std::{cell::Cell, ffi::c_void, fmt::Display};

use ash::vk;
use tilewise_core::internal::message::{Handle, Id, Message};

use super::{
    answer_log::{self, Answer},
    diagnose::{self, HandleRule},
};
use crate::{
    ffi::{
        self,
        out::Out,
        pointer::{Checked, CheckedArray, Checker, Fault, Untrusted, UntrustedOut},
    },
    report::CallAction,
    state::Device,
};

/// A query as it arrives: its name, its `device` argument, and that device if it is a live one.
#[derive(Clone, Copy)]
pub struct QueryCall<'a> {
    pub command: &'static str,
    pub owner: vk::Device,
    pub device: Option<&'a Device>,
}

pub struct Call<'a> {
    pub device: &'a Device,
    pub pointers: Checker,
    command: &'static str,
    is_stopped: Cell<bool>,
}

impl<'a> Call<'a> {
    /// If the device is bad, reports `id` and hands `output` to `make_harmless`.
    pub fn begin<T>(
        QueryCall { command, owner, device }: QueryCall<'a>,
        id: Id,
        output: &UntrustedOut<'_, T>,
        make_harmless: fn(Out<'_, T>),
    ) -> Option<Self> {
        if let Some(device) = device {
            let pointers = Checker::new(device.pointer_checks);
            return Some(Self { device, pointers, command, is_stopped: Cell::new(false) });
        }
        Self::refuse(diagnose::bad_device(id, command, owner), output, make_harmless);
        None
    }

    #[cold]
    fn refuse<T>(pointers: Checker, output: &UntrustedOut<'_, T>, make_harmless: fn(Out<'_, T>)) {
        output.check(pointers).into_iter().for_each(make_harmless);
    }

    /// Tells whoever wants to know what was answered.
    pub fn note(&self, answer: impl Fn() -> Answer) {
        if self.device.notes_queries {
            answer_log::note(self.device, self.command, answer);
        }
    }

    /// Ends a call that gets no answer.
    pub fn refusal(&self) -> vk::Result {
        self.note(|| Answer::Refused);
        super::REFUSED
    }

    /// Whether a callback or the debug action asked for the call to stop.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped.get()
    }

    fn send(&self, message: Message) {
        if self.device.instance.reporter.report(message) == CallAction::Stop {
            self.is_stopped.set(true);
        }
    }

    #[cold]
    pub fn report(&self, id: Id, text: String) {
        self.send(Message::new(id, self.command, text).about([self.device.object()]));
    }

    /// Passes on `found`, and reports the handle if it was not found.
    pub fn child<S>(
        &self,
        rule: HandleRule,
        path: impl Display,
        child: impl vk::Handle,
        found: Option<S>,
    ) -> Option<S> {
        if found.is_none() {
            self.report_child(rule, path, ffi::handle(child));
        }
        found
    }

    #[cold]
    fn report_child(&self, rule: HandleRule, path: impl Display, child: Handle) {
        self.send(diagnose::bad_child(self.device, self.command, rule, &path.to_string(), child));
    }

    /// Passes on what a pointer check found, and reports it if it is a fault.
    pub fn sound<T>(
        &self,
        id: Id,
        path: impl Display,
        address: *const c_void,
        checked: Result<T, Fault>,
    ) -> Option<T> {
        checked.map_err(|fault| self.report_pointer(id, &path, address, fault)).ok()
    }

    #[cold]
    pub fn report_pointer(&self, id: Id, path: &dyn Display, address: *const c_void, fault: Fault) {
        match fault {
            Fault::Null => self.report(id, format!("{path} {fault}.")),
            _ => self.report(id, format!("{path} ({address:p}) {fault}.")),
        }
    }

    pub fn inputs<'b, T>(
        &self,
        id: Id,
        path: impl Display,
        items: Untrusted<'b, T>,
    ) -> Option<CheckedArray<'b, T>> {
        self.sound(id, path, items.address(), items.check(self.pointers))
    }

    pub fn input<'b, T>(
        &self,
        id: Id,
        path: impl Display,
        item: Untrusted<'b, T>,
    ) -> Option<Checked<'b, T>> {
        self.inputs(id, path, item)?.each().next()
    }

    pub fn output<'b, T>(
        &self,
        id: Id,
        path: &str,
        place: &UntrustedOut<'b, T>,
    ) -> Result<Out<'b, T>, vk::Result> {
        self.sound(id, path, place.address(), place.check(self.pointers))
            .ok_or_else(|| self.refusal())
    }

    /// As [`Self::output`], and writes the layer's `own` answer. With none, it is left to the driver.
    pub fn size_output<'b>(
        &self,
        id: Id,
        path: &str,
        place: &UntrustedOut<'b, vk::Extent2D>,
        own: Option<vk::Extent2D>,
    ) -> Result<Out<'b, vk::Extent2D>, vk::Result> {
        let checked = match own {
            Some(size) => place.check_and_write(self.pointers, size),
            None => place.check(self.pointers),
        };
        self.sound(id, path, place.address(), checked).ok_or_else(|| self.refusal())
    }

    /// `path` leads up to the member, as in `pInfo->`. Says whether the type is right.
    pub fn structure_type(
        &self,
        rule: &TypeRule,
        path: impl Display,
        actual: vk::StructureType,
    ) -> bool {
        if actual != rule.expected {
            self.report_type(rule, path, actual);
        }
        actual == rule.expected
    }

    #[cold]
    fn report_type(&self, rule: &TypeRule, path: impl Display, actual: vk::StructureType) {
        let (actual, expected) = (actual.as_raw(), rule.expected.as_raw());
        self.report(rule.id, format!("{path}sType is {actual}, not {} ({expected}).", rule.name));
    }

    /// For a structure that nothing extends. The pointer is not followed. Says whether it is null.
    pub fn no_chain(&self, id: Id, path: impl Display, next: *const c_void) -> bool {
        if !next.is_null() {
            self.report_chain(id, path, next);
        }
        next.is_null()
    }

    #[cold]
    fn report_chain(&self, id: Id, path: impl Display, next: *const c_void) {
        self.report(
            id,
            format!("{path}pNext is {next:p}, not NULL: no structure extends this one."),
        );
    }
}

pub struct TypeRule {
    pub id: Id,
    pub expected: vk::StructureType,
    pub name: &'static str,
}
