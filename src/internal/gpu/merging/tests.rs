use super::MergeStatus::{self, *};
use crate::internal::{
    pass::{Attachment, AttachmentIndex, Dependency, Pass, ViewMask, format::Format},
    testing::{gpu, subpass},
};

/// Two colours and depth are written, then read to light a third colour.
fn deferred() -> Pass {
    let color = Attachment::new(Format::RGBA8, 1);
    let mut lighting = subpass(&[2], Some(3), &[0, 1]);
    lighting.depth_stencil_read_only = true;
    Pass {
        attachments: vec![color, color, color, Attachment::new(Format::D24S8, 1)],
        subpasses: vec![subpass(&[0, 1], Some(3), &[]), lighting],
        dependencies: vec![Dependency {
            from: 0,
            to: 1,
            by_region: true,
            attachment_access_only: true,
        }],
        merging_disallowed: false,
    }
}

fn statuses(profile: &str, pass: &Pass) -> Vec<MergeStatus> {
    gpu(profile).plan(pass).merging.subpasses.iter().map(|fate| fate.status).collect()
}

fn add_colors(pass: &mut Pass, position: usize, format: Format, count: usize) {
    for _ in 0..count {
        pass.subpasses[position].colors.push(Some(AttachmentIndex(pass.attachments.len() as u32)));
        pass.attachments.push(Attachment::new(format, 1));
    }
}

#[test]
fn each_condition_keeps_apart_a_pass_that_otherwise_merges() {
    type Change = fn(&mut Pass);
    let cases: [(&str, MergeStatus, Change); 15] = [
        ("adreno-740", Dependencies, |p| p.dependencies[0].by_region = false),
        ("generic", ViewsMismatch, |p| p.subpasses[1].view_mask = ViewMask(3)),
        ("mali-g52", SamplesMismatch, |p| p.attachments[2] = Attachment::new(Format::RGBA8, 4)),
        ("mali-g52", DepthStencilCount, |p| {
            p.subpasses[1].depth_stencil = Some(AttachmentIndex(4))
        }),
        ("mali-g52", Unspecified, |p| p.subpasses[1] = subpass(&[2], None, &[])),
        ("mali-g52", TooManyAttachments, |p| add_colors(p, 0, Format::RGBA8, 6)),
        ("mali-g52", InsufficientStorage, |p| add_colors(p, 0, Format::RGBA32F, 2)),
        ("maleoon", SamplesMismatch, |p| p.attachments.fill(Attachment::new(Format::RGBA8, 4))),
        ("maleoon", ViewsMismatch, |p| {
            p.subpasses.iter_mut().for_each(|s| s.view_mask = ViewMask(3))
        }),
        ("maleoon", DepthStencilCount, |p| p.subpasses[1].depth_stencil_read_only = false),
        ("maleoon", Unspecified, |p| p.subpasses[1].inputs.clear()),
        ("maleoon", Dependencies, |p| p.dependencies[0].attachment_access_only = false),
        ("maleoon", IncompatibleInputAttachment, |p| p.attachments[0].format = Format(43)),
        ("maleoon", TooManyAttachments, |p| add_colors(p, 1, Format::RGBA8, 4)),
        ("maleoon", TooManyAttachments, |p| add_colors(p, 0, Format::RGBA8, 6)),
    ];
    for (row, (profile, expected, change)) in cases.into_iter().enumerate() {
        let mut pass = deferred();
        assert_eq!(statuses(profile, &pass)[1], Merged, "row {row}");
        change(&mut pass);
        assert_eq!(statuses(profile, &pass)[1], expected, "row {row}");
    }
}

#[test]
fn videocore_merges_only_subpasses_with_the_same_attachments() {
    let mut pass = deferred();
    assert_eq!(statuses("videocore-7", &pass)[1], Unspecified);
    pass.subpasses[1] = subpass(&[0, 1], None, &[]);
    assert_eq!(statuses("videocore-7", &pass)[1], DepthStencilCount);
    pass.subpasses[1] = pass.subpasses[0].clone();
    assert_eq!(statuses("videocore-7", &pass)[1], Merged);
    pass.subpasses[0].resolves.push(AttachmentIndex(2));
    assert_eq!(statuses("videocore-7", &pass)[1], ResolveAttachmentReuse);
}

#[test]
fn the_application_can_disallow_one_merge_or_all() {
    let mut pass = deferred();
    pass.subpasses.push(pass.subpasses[1].clone());
    pass.subpasses[1].merging_disallowed = true;
    assert_eq!(statuses("generic", &pass), [Unspecified, Disallowed, Merged]);
    assert_eq!(gpu("generic").plan(&pass).merging.groups, [0..1, 1..3]);
    pass.merging_disallowed = true;
    assert_eq!(statuses("generic", &pass), [Disallowed; 3]);
}

#[test]
fn a_lone_subpass_and_a_profile_without_merging_say_so() {
    let mut pass = deferred();
    assert_eq!(gpu("stress").plan(&pass).tiles.len(), 2);
    pass.subpasses.pop();
    assert_eq!(statuses("generic", &pass), [SingleSubpass]);
}
