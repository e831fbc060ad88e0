//! The attachments that a cause is about, and knowing them again in another build.

use tilewise_core::internal::{
    findings::{
        CauseRecord, Movement,
        baseline::{ColorPosition, KnownAttachment, Recurrence},
    },
    pass::operations::Aspect,
    text::{printable, quoted, without_numbers},
};

pub fn of(cause: &CauseRecord) -> Option<KnownAttachment> {
    let slot = cause.step?.slot as usize;
    let moved = cause.movements.get(slot)?;
    let colors =
        |among: &[Movement]| among.iter().filter(|one| one.aspect == Aspect::Color).count();
    let position =
        ColorPosition { index: colors(&cause.movements[..slot]), of: colors(&cause.movements) };
    let layers = cause.target.as_ref().map_or(1, |target| target.layers.max(1));
    Some(KnownAttachment {
        aspect: moved.aspect,
        name: moved.name.as_deref().map(|name| without_numbers(name).collect()),
        position: (moved.aspect == Aspect::Color && moved.name.is_none()).then_some(position),
        format: moved.format.clone(),
        bytes_a_pixel: moved.loaded_bytes.max(moved.stored_bytes) / u64::from(layers),
        happens: Recurrence::default(),
        conditional: false,
    })
}

fn index(attachment: &KnownAttachment) -> Option<usize> {
    attachment.position.map(|position| position.index)
}

/// Whether both are the same attachment of one build.
pub fn is_identical(one: &KnownAttachment, other: &KnownAttachment) -> bool {
    (one.aspect, &one.name, index(one), &one.format)
        == (other.aspect, &other.name, index(other), &other.format)
}

/// Adds to a sorted list, in which each attachment stands once.
pub fn add(list: &mut Vec<KnownAttachment>, new: KnownAttachment) {
    match list.iter_mut().find(|known| is_identical(known, &new)) {
        Some(known) => {
            known.position = known.position.min(new.position);
            known.bytes_a_pixel = known.bytes_a_pixel.max(new.bytes_a_pixel);
            known.happens = known.happens.max(new.happens);
            known.conditional &= new.conditional;
        }
        None => list.push(new),
    }
    list.sort();
}

/// Whether the new one can be the old one, after a change of its format or of the pass's other attachments.
pub fn may_have_become(old: &KnownAttachment, new: &KnownAttachment) -> bool {
    let is_in_its_place = match old.position.zip(new.position) {
        Some((was, is)) => was.index == is.index || (was.of != is.of && old.format == new.format),
        None => true,
    };
    (old.aspect, &old.name) == (new.aspect, &new.name) && is_in_its_place
}

/// `the depth attachment "Scene" (D16_UNORM)`, or `colour attachment 1 (R8G8B8A8_UNORM)`.
pub fn described(attachment: &KnownAttachment) -> String {
    let KnownAttachment { aspect, name, format, .. } = attachment;
    let name = name.as_deref().map(|name| format!(" {}", quoted(name))).unwrap_or_default();
    let which = match index(attachment) {
        Some(index) => format!("colour attachment {index}"),
        None => format!("the {aspect} attachment{name}"),
    };
    format!("{which} ({})", printable(format))
}
