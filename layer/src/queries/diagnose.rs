//! Saying what is wrong with a handle that is not a live child of its device.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    message::{Handle, Id, Message, Object, ObjectKind},
    settings::PointerChecks,
};

use crate::{
    ffi::handle,
    state::{Device, Instance},
};

/// The two rules that a child handle can break.
#[derive(Clone, Copy)]
pub struct HandleRule {
    pub kind: ObjectKind,
    pub parameter: Id,
    pub parent: Id,
}

/// A bad device has no instance of its own. If it was destroyed, its old instance is told of it.
/// Otherwise every instance is.
fn instances_to_tell(device: Handle) -> Vec<Arc<Instance>> {
    let (owners, others): (Vec<_>, _) =
        Instance::all().into_iter().partition(|instance| instance.destroyed_devices.holds(device));
    if owners.is_empty() { others } else { owners }
}

#[cold]
pub fn report_bad_device(id: Id, command: &'static str, device: vk::Device) {
    let device = handle(device);
    let object = Object { kind: ObjectKind::Device, handle: device, name: None };
    for instance in instances_to_tell(device) {
        let text = if device.0 == 0 {
            "device is VK_NULL_HANDLE (null).".into()
        } else if instance.destroyed_devices.holds(device) {
            format!("device ({device}) has been destroyed.")
        } else {
            format!("device ({device}) was never created as a VkDevice of any live instance.")
        };
        instance.reporter.report(Message::new(id, command, text).about([object.clone()]));
    }
}

/// Memory is probed unless each instance that is told of the device has turned that off.
pub fn pointer_checks_for_bad_device(device: vk::Device) -> PointerChecks {
    let instances = instances_to_tell(handle(device));
    let is_off = |instance: &Arc<Instance>| instance.settings.pointer_checks == PointerChecks::Null;
    match !instances.is_empty() && instances.iter().all(is_off) {
        true => PointerChecks::Null,
        false => PointerChecks::Full,
    }
}

/// `devices` are all the live ones, any of which may own the handle.
pub fn bad_child(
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
    let destroyed =
        || devices.iter().filter_map(|any| Some(any.objects.directory(kind)?.destroyed()));
    let mut tables = device.objects.directories().into_iter();
    let actual = tables.find(|(_, table)| table.is_live(child)).map(|(actual, _)| actual);
    let actual = actual.or((child == handle(device.handle)).then_some(ObjectKind::Device));
    let was_destroyed = destroyed().any(|handles| handles.holds(child));
    match actual {
        // A driver may hand a destroyed object's handle to an object of another type.
        Some(actual) if was_destroyed => {
            format!("has been destroyed; that handle is now a {actual}")
        }
        None if was_destroyed => "has been destroyed".into(),
        Some(actual) => format!("is of another type: it is a {actual}, not a {kind}"),
        None if destroyed().any(|handles| handles.may_have_forgotten_some()) => {
            format!("was never created as a {kind}, or was destroyed long ago")
        }
        None => format!(
            "was never created as a {kind} on any live device: it is garbage, or of another type"
        ),
    }
}
