//! Saying what is wrong with a handle that is not a live child of its device.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    message::{Handle, Id, Message, Object, ObjectKind},
    settings::PointerChecks,
};

use crate::{
    ffi::{handle, pointer::Checker},
    state::{DEVICES, Device, Instance},
};

/// The two rules that a child handle can break.
#[derive(Clone, Copy)]
pub struct HandleRule {
    pub kind: ObjectKind,
    pub parameter: Id,
    pub parent: Id,
}

/// Reports a bad `device`, and gives the pointer checks under which outputs may be written.
#[cold]
pub fn bad_device(id: Id, command: &'static str, device: vk::Device) -> Checker {
    let (device, mut hearers) = (handle(device), Instance::all());
    let was_its_own = |instance: &Arc<Instance>| instance.destroyed_devices.holds(device);
    let text = if device.0 == 0 {
        "device is VK_NULL_HANDLE (null).".into()
    } else if hearers.iter().any(was_its_own) {
        hearers.retain(was_its_own);
        format!("device ({device}) has been destroyed.")
    } else {
        format!("device ({device}) was never created as a VkDevice of any live instance.")
    };
    let object = Object { kind: ObjectKind::Device, handle: device, name: None };
    for instance in &hearers {
        instance.reporter.report(Message::new(id, command, text.clone()).about([object.clone()]));
    }
    let forbids_probing =
        |instance: &Arc<Instance>| instance.settings.pointer_checks == PointerChecks::Null;
    let is_forbidden = !hearers.is_empty() && hearers.iter().all(forbids_probing);
    Checker::new(if is_forbidden { PointerChecks::Null } else { PointerChecks::Full })
}

pub fn bad_child(
    device: &Device,
    command: &'static str,
    rule: HandleRule,
    path: &str,
    child: Handle,
) -> Message {
    DEVICES.with_all(|devices| describe(device, devices, command, rule, path, child))
}

fn describe(
    device: &Device,
    devices: &[&Device],
    command: &'static str,
    rule: HandleRule,
    path: &str,
    child: Handle,
) -> Message {
    let kind = rule.kind;
    let owns_it = |other: &&&Device| {
        other.handle != device.handle
            && other.objects.directory(kind).is_some_and(|table| table.is_live(child))
    };
    if let Some(owner) = devices.iter().find(owns_it) {
        let (object, given, parent) =
            (owner.objects.object(kind, child), device.object(), owner.object());
        let same_instance = Arc::ptr_eq(&owner.instance, &device.instance);
        let text = format!(
            "{path} ({object}) belongs to {parent}{}, but device is {given}.",
            if same_instance { "" } else { " of another instance" },
        );
        return Message::new(rule.parent, command, text).about([object, given, parent]);
    }
    let text = match child {
        Handle(0) => format!("{path} is VK_NULL_HANDLE (null)."),
        _ => format!("{path} ({child}) {}.", why_not_live(device, devices, kind, child)),
    };
    let objects = [Object { kind, handle: child, name: None }, device.object()];
    Message::new(rule.parameter, command, text).about(objects)
}

fn why_not_live(device: &Device, devices: &[&Device], kind: ObjectKind, child: Handle) -> String {
    let graveyards = || devices.iter().filter_map(|d| Some(d.objects.directory(kind)?.graveyard()));
    let mut tables = device.objects.directories().into_iter();
    let actual = tables.find(|(_, table)| table.is_live(child)).map(|(actual, _)| actual);
    let actual = actual.or((child == handle(device.handle)).then_some(ObjectKind::Device));
    let was_destroyed = graveyards().any(|graveyard| graveyard.holds(child));
    match actual {
        // A driver may hand a destroyed object's handle to an object of another type.
        Some(actual) if was_destroyed => {
            format!("has been destroyed; that handle is now a {actual}")
        }
        None if was_destroyed => "has been destroyed".into(),
        Some(actual) => format!("is of another type: it is a {actual}, not a {kind}"),
        None if graveyards().any(|graveyard| graveyard.has_forgotten_some()) => {
            format!("was never created as a {kind}, or was destroyed long ago")
        }
        None => format!(
            "was never created as a {kind} on any live device: it is garbage, or of another type"
        ),
    }
}
