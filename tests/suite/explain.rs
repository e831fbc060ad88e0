//! `tilewise explain`, for messages.

use rig::*;
use tilewise_core::internal::message::Id;

use crate::causes::bare;

#[test]
fn a_message_is_explained_by_any_of_its_names() {
    let waste = ["store-never-read", "TILEWISE-store-never-read", "tilewise-Store-Never-Read"];
    for name in waste {
        let printed = bare().tilewise(&["explain", name]).exited(0).stdout;
        expect_in(
            &printed,
            &["TILEWISE-store-never-read (performance", "overwritten", "STORE_OP_DONT_CARE"],
        );
    }
    let id = Id::NoLayers;
    for name in [id.name(), "06069", &format!("{:#x}", id.number()), &id.number().to_string()] {
        let answer = bare().tilewise(&["explain", "--json", name]).exited(0).json();
        assert_eq!(
            [&answer["id"], &answer["meaning"], &answer["fix"]],
            [id.name(), id.when(), id.fix()]
        );
        expect_in(answer["link"].as_str().unwrap(), &["VkRenderingInfo.html#VUID-"]);
    }
}

#[test]
fn a_wrong_id_gets_a_way_forward() {
    for (words, phrase) in [
        (&["store-never-red"][..], "The nearest is store-never-read."),
        (&["VUID-vkCmdDraw-None-02699"], "only the rules of its queries"),
        (&["banana"], "split-pass"),
        (&["split-pass", "--size", "8x8"], "cannot be used with"),
        (&[], "<ID|--size <WxH>>"),
    ] {
        expect_in(&bare().tilewise(&[&["explain"], words].concat()).exited(2).stderr, &[phrase]);
    }
}
