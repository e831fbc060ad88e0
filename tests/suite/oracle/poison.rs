//! Poison leaves correct programs as they are, and shows each way of relying on undefined contents.

use super::{program::*, *};

fn poisoning() -> Setup {
    Setup::new(Loader::Current, Driver::Lavapipe).set("poison_undefined", "true")
}

#[test]
fn correct_programs_keep_their_pixels_and_stay_valid() {
    let programs: Vec<_> = (1000..1100).map(generate::generate).collect();
    let (plain, poisoned) =
        (draw(without_the_layer(), &programs, false), draw(poisoning(), &programs, false));
    for ((program, plain), poisoned) in programs.iter().zip(plain).zip(poisoned) {
        assert_eq!(poisoned, Drawn { complaints: vec![], ..plain }, "seed {}", program.seed);
    }
}

#[test]
fn findings_and_traffic_are_those_of_the_programs_own_passes() {
    let programs: Vec<_> = (1000..1030).map(generate::generate).collect();
    let [Some(plain), Some(poisoned)] =
        ["false", "true"].map(|on| analyse_with(&programs, &[("poison_undefined", on)]))
    else {
        return;
    };
    let [plain, poisoned] = [plain, poisoned].map(|outcome| outcome.verdict());
    let figures = |verdict: &serde_json::Value| {
        let causes = verdict["causes"].as_array().unwrap().iter();
        let mut causes = Vec::from_iter(causes.map(|cause| {
            ["id", "bytes", "count", "images", "labels"].map(|field| cause[field].to_string())
        }));
        causes.sort();
        (causes, verdict["traffic"].clone(), verdict["passes_begun"].clone())
    };
    assert_eq!(figures(&plain), figures(&poisoned));
    let counts = &poisoned["poison"];
    assert!(plain["poison"].is_null() && counts["poisoned"].as_u64() > Some(0), "{counts}");
}

/// Two passes in which one aspect is lost by this store and load. The second draws over it.
fn relying(api: Api, layers: Layers, role: Role, store: Store, load: Load) -> Program {
    let [color, depth] = [Kind::Color, Kind::Depth].map(|kind| Image { kind, is_twin: false });
    let pass = |own: Attachment, others: Load, shade| {
        let all = [(Role::Color, color), (Role::Depth, depth), (Role::Stencil, depth)];
        let attachments = all.map(|(role, image)| match role == own.role {
            true => Attachment { image, ..own },
            false => Attachment { role, image, load: others, store: Store::Keep },
        });
        let (is_srgb, is_depth_read_only, is_by_region) = Default::default();
        let work = vec![Work::Draw { shade, texture: None }];
        Action::Pass(Pass {
            api,
            attachments: attachments.into(),
            area: Area::Whole,
            layers,
            is_srgb,
            is_depth_read_only,
            is_by_region,
            work,
        })
    };
    let clear = Load::Clear(Shade::Numbered(2));
    let actions = [
        pass(Attachment { role, image: color, load: clear, store }, clear, 0),
        pass(Attachment { role, image: color, load, store: Store::Keep }, Load::Keep, 3),
        Action::Download { image: color, layers },
    ];
    let calls =
        actions.into_iter().enumerate().map(|(place, action)| Call { place, action }).collect();
    Program { seed: 0, calls, is_general: false, has_alias: false, transient: vec![] }
}

#[test]
fn each_lost_aspect_shows_through_each_interface() {
    let mut programs = Vec::new();
    for api in [Api::Dynamic, Api::RenderPass, Api::RenderPass2] {
        for layers in [Layers::Second, Layers::Both, Layers::Views] {
            for role in [Role::Color, Role::Depth, Role::Stencil] {
                programs.push(relying(api, layers, role, Store::DontCare, Load::Keep));
                programs.push(relying(api, layers, role, Store::Keep, Load::DontCare));
            }
        }
    }
    let (plain, poisoned) =
        (draw(without_the_layer(), &programs, false), draw(poisoning(), &programs, false));
    for ((program, plain), poisoned) in programs.iter().zip(plain).zip(poisoned) {
        assert!(
            plain.pixels != poisoned.pixels && poisoned.complaints.is_empty(),
            "{poisoned:?} for {program:#?}"
        );
    }
}
