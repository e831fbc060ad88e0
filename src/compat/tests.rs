//! These use the crate as a program written against a release would. A structure is spelt out in
//! full, so that a field that is added or renamed stops them from compiling.

use crate::{
    findings::{FindingId, Totals},
    geometry::{Extent, Rect},
    message::{Id, Message, MessageId, Notice},
    operations::{LoadOp, StoreOp},
    traffic::{Analysis, Image, News, Pass, Queue, Recording, Region, StepId, Use, Waste},
};

#[test]
fn a_released_pass_gives_released_waste_and_totals() {
    let mut analysis = Analysis::default();
    let size = Extent { width: 8, height: 4 };
    let image = analysis.add_image(Image { size, levels: 1, layers: 1, ..Image::default() });
    let pass = Pass {
        step: Some(StepId::new(0)),
        area: Rect::new(0, 0, 8, 4),
        resumes: false,
        suspends: false,
        misaligned_bytes: None,
        is_drawless: false,
        has_no_side_effects: true,
        stands_alone: false,
        has_secondary_contents: false,
        description: 0,
    };
    let region = Region { image: Some(image), levels: 1, layers: 1, ..Region::default() };
    let (load, store) = (LoadOp::Clear, StoreOp::Store);
    let mut recording = Recording::default();
    recording.pass(pass, [Use { region, pixel_bytes: 4, load, store, ..Use::default() }]);

    analysis.submit(Queue::new(1));
    analysis.execute(&recording);
    analysis.remove_image(image);
    analysis.finish();
    let news = analysis.news(FindingId::default);

    let wastes = Vec::from_iter(news.iter().filter_map(|news| match news {
        News::Waste(found) => Some((found.waste.id(), found.tally.bytes)),
        _ => None,
    }));
    assert_eq!(wastes, [(Id::StoreNeverRead, 128)]);
    let totals = Totals {
        finding: FindingId::default(),
        frames: 0,
        passes: 1,
        loaded_bytes: 0,
        stored_bytes: 128,
        sampled_bytes: 0,
        exposed_bytes: 0,
        is_final: Some(true),
    };
    assert_eq!(news.last(), Some(&News::Totals(totals)));
}

#[test]
fn a_released_id_names_what_the_live_one_does() {
    for &id in MessageId::ALL {
        let message = Message::new(id, "vkCreateInstance", "Some text.".into());
        assert_eq!(Notice::from(message.clone()).log_entry(), message.log_entry());
    }
    let kinds =
        Vec::from_iter(Id::ALL.iter().filter_map(|&id| Some((id, Waste::named(id.name())?))));
    assert!(kinds.contains(&(Id::SplitPass, Waste::SplitPass)));
    assert!(kinds.iter().all(|&(id, waste)| waste.id() == id), "{kinds:?}");
}
