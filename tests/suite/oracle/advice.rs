//! Applying a cause's `edits` to a generated program.

use serde::Deserialize;
use tilewise_core::internal::{
    findings::{AttachmentOperations, Edit},
    pass::operations::{LoadOp, StoreOp},
};

use super::program::*;

#[derive(Clone, Debug, Deserialize)]
pub struct NamedEdit {
    pub edit: Edit,
    pub slot: Option<usize>,
    pub labels: Vec<String>,
    pub operations: Vec<AttachmentOperations>,
}

fn operations_of(attachment: &Attachment) -> (LoadOp, StoreOp) {
    let load = match attachment.load {
        Load::Keep => LoadOp::Load,
        Load::Clear(_) => LoadOp::Clear,
        Load::DontCare => LoadOp::DontCare,
    };
    let store = match attachment.store {
        Store::Keep => StoreOp::Store,
        Store::DontCare => StoreOp::DontCare,
        Store::None => StoreOp::None,
    };
    (load, store)
}

impl NamedEdit {
    fn applies_to(&self, call: &Call) -> bool {
        let has_operations = |pass: &Pass| {
            let named = self.operations.iter().map(|one| (one.load, one.store));
            pass.attachments.iter().map(operations_of).eq(named)
        };
        self.labels.last() == Some(&word(call.place as u64))
            && match &call.action {
                Action::Pass(pass) => has_operations(pass),
                _ => true,
            }
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct Cause {
    pub id: String,
    pub bytes: u64,
    pub images: Vec<String>,
    pub edits: Vec<NamedEdit>,
}

/// The value of the last clear of this attachment before the call.
fn earlier_shade(earlier: &[Call], pass: &Pass, of: &Attachment) -> Option<Shade> {
    let meets = |layers: Layers| layers.range().contains(&pass.layers.range().start);
    earlier.iter().rev().find_map(|call| match &call.action {
        Action::Clear { image, layers, shade } if *image == of.image && meets(*layers) => {
            Some(*shade)
        }
        Action::Pass(clearing) if meets(clearing.layers) && clearing.area == pass.area => {
            match clearing
                .attachments
                .iter()
                .find(|one| (one.image, one.role.aspect()) == (of.image, of.role.aspect()))?
                .load
            {
                Load::Clear(shade) => Some(shade),
                _ => None,
            }
        }
        _ => None,
    })
}

fn later_resolve(later: &[Call], pass: &Pass) -> Transfer {
    let resolve = later.iter().find_map(|call| match call.action {
        Action::Resolve(one)
            if one.from == pass.attachments[0].image
                && one.layers.range() == pass.layers.range() =>
        {
            Some(one)
        }
        _ => None,
    });
    resolve.expect("the advice names a resolve that does not follow")
}

/// `index` is that of the call in `original`.
fn edit_pass(pass: &mut Pass, edit: &NamedEdit, original: &[Call], index: usize) {
    let Action::Pass(first_form) = &original[index].action else { unreachable!() };
    let role = edit.slot.map(|slot| first_form.attachments[slot].role);
    let at = pass.attachments.iter().position(|one| Some(one.role) == role).unwrap_or(0);
    match edit.edit {
        Edit::DropWrite if role == Some(Role::Resolve) => drop(pass.attachments.remove(at)),
        Edit::DropWrite | Edit::DropClear => pass.attachments[at].store = Store::DontCare,
        Edit::StoreNone => pass.attachments[at].store = Store::None,
        Edit::ClearOnLoad => {
            let shade = earlier_shade(&original[..index], first_form, &pass.attachments[at]);
            pass.attachments[at].load = Load::Clear(shade.unwrap_or(Shade::Garbage));
        }
        Edit::ClearUpFront => {
            let is_it = |work: &Work| matches!(work, Work::Clear { role: cleared, is_whole: true, .. } if Some(*cleared) == role);
            let clear = pass
                .work
                .iter()
                .position(is_it)
                .expect("the advice names a clear that is not there");
            if let Work::Clear { shade, .. } = pass.work.remove(clear) {
                pass.attachments[at].load = Load::Clear(shade);
            }
        }
        Edit::ResolveInPass => {
            let image = later_resolve(&original[index..], first_form).to;
            pass.attachments[at].store = Store::DontCare;
            pass.attachments.insert(
                1,
                Attachment { role: Role::Resolve, image, load: Load::DontCare, store: Store::Keep },
            );
        }
        Edit::NarrowArea => pass.area = later_resolve(&original[index..], first_form).area,
        Edit::AllowMerging => pass.is_by_region = true,
        other => panic!("{other:?} is no edit of a pass"),
    }
}

/// Whether the last pass of this batch came from the same place, with the same attachments.
fn follows_itself(earlier: &[Call], call: &Call) -> bool {
    let ends_search = |one: &&Call| matches!(one.action, Action::Pass(_) | Action::Submit { .. });
    match (earlier.iter().rev().find(ends_search), &call.action) {
        (Some(Call { place, action: Action::Pass(first) }), Action::Pass(second)) => {
            let described = |one: &Attachment| (one.image, operations_of(one));
            *place == call.place
                && first
                    .attachments
                    .iter()
                    .map(described)
                    .eq(second.attachments.iter().map(described))
        }
        _ => false,
    }
}

fn join(first: &mut Pass, second: Pass) {
    for attachment in second.attachments {
        let Attachment { role, load, store, .. } = attachment;
        match first.attachments.iter_mut().find(|one| one.role == role) {
            Some(own) => own.store = store,
            None => first.attachments.insert(1, attachment),
        }
        if let Load::Clear(shade) = load {
            first.work.push(Work::Clear { role, shade, is_whole: true });
        }
    }
    first.work.extend(second.work);
}

pub fn follow(original: &Program, causes: &[Cause]) -> Program {
    let mut program = original.clone();
    let mut edits: Vec<_> = causes.iter().flat_map(|cause| &cause.edits).collect();
    // Passes are edited before they are joined or left out.
    edits.sort_by_key(|edit| {
        matches!(edit.edit, Edit::JoinPrevious | Edit::JoinItself | Edit::LeaveOut)
    });
    for (index, call) in original.calls.iter().enumerate() {
        for edit in edits.iter().filter(|edit| edit.applies_to(call)) {
            if edit.edit == Edit::JoinItself && !follows_itself(&original.calls[..index], call) {
                continue;
            }
            let (earlier, [own, ..]) = program.calls.split_at_mut(index) else { unreachable!() };
            match (std::mem::replace(&mut own.action, Action::Nothing), edit.edit) {
                (Action::Pass(second), Edit::JoinPrevious | Edit::JoinItself) => {
                    let first = earlier.iter_mut().rev().find_map(|call| match &mut call.action {
                        Action::Pass(pass) => Some(pass),
                        _ => None,
                    });
                    join(first.expect("the advice names a pass that does not go before"), second);
                }
                (Action::Pass(mut pass), kind) if kind != Edit::LeaveOut => {
                    edit_pass(&mut pass, edit, &original.calls, index);
                    own.action = Action::Pass(pass);
                }
                _ => {}
            }
        }
    }
    for cause in causes
        .iter()
        .filter(|cause| cause.edits.iter().any(|edit| edit.edit == Edit::MakeTransient))
    {
        let kind = cause.images[0].split(' ').next_back().unwrap();
        program.transient.push(serde_json::from_value(kind.into()).unwrap());
    }
    program
}
