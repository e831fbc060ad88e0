//! From a profile's JSON to a [`Profile`], refusing what no GPU could answer.

use serde_json::{Map, Value};

use super::{
    Granularity, Profile,
    fields::{Field, JsonObject, Result},
    identity,
};
use crate::internal::{
    geometry::{Extent, MAX_SIDE, Offset},
    gpu::{
        merging::{Condition, MergeRule},
        recorded::{Answers, Entry, Feedback, Recorded},
        tiling::{Apple, Budget, Gmem, Mali, TileRule, VideoCore},
        workgroup::{SMALLEST_SIDE, WorkgroupRule},
    },
    text::printable,
};

/// The fields that describe the GPU, and so can have a source or be synthetic.
pub const MODEL_FIELDS: [&str; 7] =
    ["granularity", "tile", "origin", "apron", "merging", "workgroup", "misaligned_cost"];
const OTHER_FIELDS: [&str; 8] = [
    "$schema",
    "format_version",
    "name",
    "description",
    "extends",
    "sources",
    "synthetic",
    "recorded",
];

const ANY_BYTES: std::ops::RangeInclusive<u32> = 1..=1 << 30;

pub(super) fn profile(fields: &Map<String, Value>) -> Result<Profile> {
    let root = JsonObject::root(fields);
    let described = [&MODEL_FIELDS[..], &["identity"]].concat();
    root.allow_only(&[&described[..], &OTHER_FIELDS].concat())?;
    let line = |field: Field<'_>| field.text().map(printable);
    let tile = tile_rule(&root.required("tile")?.object()?)?;
    let side = MAX_SIDE as i32;
    let [x, y] = root.or_default("origin", |field| field.pair(-side..=0))?;
    let [apron_width, apron_height] = root.or_default("apron", |field| field.pair(0..=MAX_SIDE))?;
    Ok(Profile {
        name: line(root.required("name")?)?,
        description: root.or_default("description", line)?,
        granularity: granularity(&root.required("granularity")?, &tile)?,
        identity: root
            .or_default("identity", |field| identity::parse(&field.object()?).map(Some))?,
        reduced_tile: reduced_tile(&root.required("tile")?.object()?, &tile)?,
        recorded: Recorded::new(root.or_default("recorded", |field| field.list(entry))?),
        warnings: Vec::new(),
        json: fields.clone().into(),
        tile,
        origin: Offset { x, y },
        apron: Extent::new(apron_width, apron_height),
        merging: merge_rule(&root.required("merging")?.object()?)?,
        workgroup: workgroup_rule(&root.required("workgroup")?.object()?)?,
        misaligned_cost: root.or_default("misaligned_cost", line)?,
        sources: root.or_default("sources", |field| {
            let sources = field.object()?;
            sources.allow_only(&described)?;
            sources.entries().map(|(key, source)| Ok((key.into(), line(source)?))).collect()
        })?,
        synthetic: root.or_default("synthetic", |field| {
            let names = Vec::from_iter(described.iter().map(|&name| (name, name)));
            field.list(|item| item.choice(&names).map(Into::into))
        })?,
    })
}

fn entry(field: Field<'_>) -> Result<Entry> {
    let entry = field.object()?;
    entry.allow_only(&["target", "granularity", "tiles", "merging", "workgroup"])?;
    let size = |key| entry.or_default(key, |field| field.parsed().map(Some));
    let tiles = |field: Field<'_>| {
        let all = field.object()?;
        let surfaces = |key: &str, field: &Field<'_>| key.parse().or_else(|why| field.fail(why));
        all.entries().map(|(key, field)| Ok((surfaces(key, &field)?, field.parsed()?))).collect()
    };
    let answers = Answers {
        granularity: size("granularity")?,
        tiles: entry.or_default("tiles", tiles)?,
        merging: entry.or_default("merging", |field| field.list(feedback))?,
        workgroup: size("workgroup")?,
    };
    let field = entry.required("target")?;
    let entry = Entry { target: field.parsed()?, answers };
    entry.flaw().map_or(Ok(entry), |flaw| field.fail(flaw))
}

fn feedback(field: Field<'_>) -> Result<Feedback> {
    let feedback = field.object()?;
    feedback.allow_only(&["status", "post_merge_index", "description"])?;
    Ok(Feedback {
        status: feedback.required("status")?.integer(i32::MIN..=i32::MAX)?,
        post_merge_index: feedback.required("post_merge_index")?.integer(0..=u32::MAX)?,
        description: feedback.or_default("description", |field| field.text().map(Into::into))?,
    })
}

fn reduced_tile(tile: &JsonObject<'_>, rule: &TileRule) -> Result<Option<TileRule>> {
    let (TileRule::Gmem(full), Some(reserved)) = (rule, tile.optional("reduced_reserved_kib"))
    else {
        return Ok(None);
    };
    let total: u32 = tile.required("gmem_kib")?.integer(1..=1 << 20)?;
    // A profile that inherits the figure may have less memory than that.
    let usable = total.saturating_sub(reserved.integer(0..=1 << 20)?);
    let usable_bytes = if usable == 0 { full.usable_bytes } else { usable * 1024 };
    Ok(Some(TileRule::Gmem(Gmem { usable_bytes, ..*full })))
}

fn granularity(field: &Field<'_>, tile: &TileRule) -> Result<Granularity> {
    match (field.is_keyword("tile"), tile) {
        (false, _) => field.size().map(Granularity::Fixed),
        (true, TileRule::Gmem(_)) => field.fail(
            "it cannot be \"tile\" with the gmem rule, whose bins depend on a framebuffer \
             that the granularity queries do not have",
        ),
        (true, _) => Ok(Granularity::Tile),
    }
}

fn tile_rule(tile: &JsonObject<'_>) -> Result<TileRule> {
    type Reader = fn(&JsonObject<'_>) -> Result<TileRule>;
    let rules: [(&str, (&[&str], Reader)); 6] = [
        ("fixed", (&["size"], |tile| tile.required("size")?.size().map(TileRule::Fixed))),
        ("budget", (&["bytes", "largest", "smallest"], budget)),
        (
            "gmem",
            (&["gmem_kib", "reserved_kib", "reduced_reserved_kib", "alignment", "largest"], gmem),
        ),
        ("mali", (&["color_bytes", "depth_bytes", "largest"], mali)),
        ("videocore", (&["generation"], videocore)),
        ("apple", (&["tile_bytes", "sample_bytes"], apple)),
    ];
    let (keys, read) = tile.required("rule")?.choice(&rules)?;
    tile.allow_only(&[keys, &["rule"]].concat())?;
    read(tile)
}

/// The `largest` size, which has to hold `smallest`.
fn largest(rule: &JsonObject<'_>, smallest: Extent) -> Result<Extent> {
    let field = rule.required("largest")?;
    match field.size()? {
        size if size.min(smallest) == smallest => Ok(size),
        size => field.fail(format!("{size} does not hold the smallest size, {smallest}")),
    }
}

fn budget(tile: &JsonObject<'_>) -> Result<TileRule> {
    let smallest = tile.required("smallest")?.size()?;
    let bytes = tile.required("bytes")?.integer(ANY_BYTES)?;
    Ok(TileRule::Budget(Budget { bytes, largest: largest(tile, smallest)?, smallest }))
}

fn gmem(tile: &JsonObject<'_>) -> Result<TileRule> {
    let total: u32 = tile.required("gmem_kib")?.integer(1..=1 << 20)?;
    let reserved = tile.or_default("reserved_kib", |field| field.integer(0..=total - 1))?;
    let alignment = tile.required("alignment")?.size()?;
    let usable_bytes = (total - reserved) * 1024;
    Ok(TileRule::Gmem(Gmem { usable_bytes, alignment, largest: largest(tile, alignment)? }))
}

fn mali(tile: &JsonObject<'_>) -> Result<TileRule> {
    Ok(TileRule::Mali(Mali {
        color_bytes: tile.required("color_bytes")?.integer(ANY_BYTES)?,
        depth_bytes: tile.required("depth_bytes")?.integer(ANY_BYTES)?,
        largest: largest(tile, Extent::new(4, 4))?,
    }))
}

fn videocore(tile: &JsonObject<'_>) -> Result<TileRule> {
    Ok(TileRule::VideoCore(match tile.required("generation")?.integer(6..=7)? {
        6 => VideoCore::Six,
        _ => VideoCore::Seven,
    }))
}

fn apple(tile: &JsonObject<'_>) -> Result<TileRule> {
    Ok(TileRule::Apple(Apple {
        tile_bytes: tile.required("tile_bytes")?.integer(ANY_BYTES)?,
        sample_bytes: tile.required("sample_bytes")?.integer(ANY_BYTES)?,
    }))
}

fn merge_rule(merging: &JsonObject<'_>) -> Result<MergeRule> {
    merging.allow_only(&[
        "enabled",
        "requires",
        "max_attachments",
        "max_color_attachments",
        "max_later_color_attachments",
        "max_color_bytes",
    ])?;
    let limit = |key| merging.or_default(key, |field| field.integer(1..=1024).map(Some));
    Ok(MergeRule {
        enabled: merging.required("enabled")?.boolean()?,
        requires: merging
            .or_default("requires", |field| field.list(|item| item.choice(Condition::NAMED)))?,
        max_attachments: limit("max_attachments")?,
        max_color_attachments: limit("max_color_attachments")?,
        max_later_color_attachments: limit("max_later_color_attachments")?,
        max_color_bytes: limit("max_color_bytes")?,
    })
}

fn workgroup_rule(workgroup: &JsonObject<'_>) -> Result<WorkgroupRule> {
    workgroup.allow_only(&["bytes", "largest", "aspect_ratio"])?;
    let largest = largest(workgroup, Extent::new(SMALLEST_SIDE, SMALLEST_SIDE))?;
    if !largest.width.is_power_of_two() || !largest.height.is_power_of_two() {
        return workgroup.required("largest")?.fail(format!("{largest} is not two powers of two"));
    }
    let ratio = workgroup.required("aspect_ratio")?;
    let aspect_ratio: u32 = ratio.integer(1..=1024)?;
    if !aspect_ratio.is_power_of_two() {
        return ratio.fail(format!("{aspect_ratio} is not a power of two"));
    }
    let bytes = workgroup.required("bytes")?.integer(ANY_BYTES)?;
    Ok(WorkgroupRule { bytes, largest, aspect_ratio })
}
