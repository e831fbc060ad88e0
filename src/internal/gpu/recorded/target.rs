//! The kinds of target that answers are recorded for, and the line of text that names one.

use std::{fmt, str::FromStr};

use crate::internal::{
    pass::{
        Attachment, AttachmentIndex, Dependency, Outputs, Pass, PerAttachment, Samples, Subpass,
        ViewMask,
    },
    text::{keyword, quoted},
};

/// What dynamic rendering draws to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rendering {
    /// What is drawn to.
    pub outputs: Outputs,
    /// What is resolved to: colours first, then depth.
    pub resolves: PerAttachment<Attachment>,
    /// The views that it draws.
    pub views: ViewMask,
}

impl Rendering {
    /// As the granularity query sees it, which has no sample counts and no resolves.
    pub fn of_formats(outputs: &Outputs, views: ViewMask) -> Self {
        Self { outputs: outputs.single_sampled(), resolves: PerAttachment::new(), views }
    }

    /// The render pass that does the same.
    pub fn to_pass(&self) -> Pass {
        let mut pass = self.outputs.to_pass(self.views);
        for &resolve in &self.resolves {
            pass.subpasses[0].resolves.push(AttachmentIndex(pass.attachments.len() as u32));
            pass.attachments.push(resolve);
        }
        pass
    }

    fn of_pass(pass: &Pass) -> Result<Self, String> {
        let [subpass] = &pass.subpasses[..] else {
            return Err("dynamic rendering has no subpasses".into());
        };
        if lacks_an_attachment(pass) {
            return Err(LACKING.into());
        }
        Ok(Self {
            outputs: pass.outputs_of(&pass.subpasses),
            resolves: subpass.resolves.iter().filter_map(|&index| pass.attachment(index)).collect(),
            views: subpass.view_mask,
        })
    }
}

/// A kind of target, whatever its size and its load and store operations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// Made by [`Self::render_pass`], so that equal passes compare equal.
    RenderPass(Pass),
    /// Dynamic rendering.
    Rendering(Box<Rendering>),
    /// Every render pass that has no answer of its own.
    AnyRenderPass,
    /// Likewise, for dynamic rendering.
    AnyRendering,
}

impl Target {
    /// The kind of target that this pass is.
    pub fn render_pass(pass: Pass) -> Self {
        Self::RenderPass(canonical(pass))
    }

    /// The render pass that it is, or that does the same. It is empty for any target.
    pub fn to_pass(&self) -> Pass {
        match self {
            Self::RenderPass(pass) => pass.clone(),
            Self::Rendering(rendering) => rendering.to_pass(),
            Self::AnyRenderPass | Self::AnyRendering => Pass::default(),
        }
    }

    /// The reason why no valid program can have this target, if there is one.
    pub(super) fn flaw(&self) -> Option<&'static str> {
        let pass = self.to_pass();
        let mut depths =
            pass.subpasses.iter().filter_map(|own| pass.attachment(own.depth_stencil?));
        if lacks_an_attachment(&pass) {
            Some(LACKING)
        } else if pass.attachments.iter().any(|one| !one.samples.count().is_power_of_two()) {
            Some("a sample count is not a power of two")
        } else if depths.any(|depth| depth.format.is_color()) {
            Some("a depth attachment has a colour format")
        } else if pass.dependencies.iter().any(|dependency| dependency.from >= dependency.to) {
            Some("a subpass depends on itself or on a later subpass")
        } else {
            None
        }
    }

    /// `pass: any` for a render pass, and `rendering: any` for dynamic rendering.
    pub fn any(&self) -> Self {
        match self {
            Self::RenderPass(_) | Self::AnyRenderPass => Self::AnyRenderPass,
            Self::Rendering(_) | Self::AnyRendering => Self::AnyRendering,
        }
    }
}

/// Removes the differences that do not matter: the order of the dependencies, and whether merging
/// was disallowed for the whole pass or for each subpass.
pub(super) fn canonical(mut pass: Pass) -> Pass {
    let is_disallowed = std::mem::take(&mut pass.merging_disallowed);
    pass.subpasses.iter_mut().for_each(|subpass| subpass.merging_disallowed |= is_disallowed);
    pass.dependencies
        .sort_unstable_by_key(|d| (d.to, d.from, d.by_region, d.attachment_access_only));
    pass.dependencies.dedup();
    pass
}

const LACKING: &str = "a subpass names an attachment that is not there; they count from 0";

fn lacks_an_attachment(pass: &Pass) -> bool {
    pass.subpasses.iter().any(|subpass| {
        let others = subpass.inputs.iter().chain(&subpass.resolves).copied();
        subpass.outputs().chain(others).any(|index| pass.attachment(index).is_none())
    })
}

impl From<Rendering> for Target {
    fn from(rendering: Rendering) -> Self {
        Self::Rendering(rendering.into())
    }
}

/// The subpass that a target's text may leave out. It draws to every attachment, in order.
fn plain_subpass(attachments: &[Attachment]) -> Subpass {
    let all = (0..).map(AttachmentIndex).zip(attachments);
    let (depths, colors): (Vec<_>, _) = all.partition(|(_, one)| one.format.is_depth_stencil());
    Subpass {
        colors: colors.into_iter().map(|(index, _)| Some(index)).collect(),
        depth_stencil: depths.first().map(|&(index, _)| index),
        ..Subpass::default()
    }
}

fn subpass_text(subpass: &Subpass, dependencies: &[&Dependency]) -> String {
    let number = |index: &AttachmentIndex| index.0.to_string();
    let clause = |name: &str, words: Vec<String>| {
        (!words.is_empty()).then(|| format!("{name} {}", words.join(" ")))
    };
    let colors = subpass.colors.iter().map(|slot| slot.as_ref().map_or("unused".into(), number));
    let depth = if subpass.depth_stencil_read_only { "read_only_depth" } else { "depth" };
    let own = [
        clause("color", colors.collect()),
        clause(depth, subpass.depth_stencil.iter().map(number).collect()),
        clause("input", subpass.inputs.iter().map(number).collect()),
        clause("resolve", subpass.resolves.iter().map(number).collect()),
        (subpass.view_mask.0 != 0).then(|| format!("view_mask {}", subpass.view_mask.0)),
        subpass.merging_disallowed.then(|| "disallow_merging".into()),
    ];
    let after = dependencies.iter().map(|dependency| {
        let region = if dependency.by_region { " by_region" } else { "" };
        let access = if dependency.attachment_access_only { "" } else { " other_access" };
        format!("after {}{region}{access}", dependency.from)
    });
    let clauses = Vec::from_iter(own.into_iter().flatten().chain(after));
    if clauses.is_empty() { "none".into() } else { clauses.join(", ") }
}

fn pass_text(pass: &Pass) -> String {
    let attachments =
        pass.attachments.iter().map(|&Attachment { format, samples }| match samples {
            Samples::ONE => format.to_string(),
            _ => format!("{format} x{}", samples.count()),
        });
    let mut parts = vec![match pass.attachments.len() {
        0 => "none".into(),
        _ => Vec::from_iter(attachments).join(" + "),
    }];
    if pass.subpasses != [plain_subpass(&pass.attachments)] {
        parts.extend(pass.subpasses.iter().enumerate().map(|(position, subpass)| {
            let own = pass.dependencies.iter().filter(|dependency| dependency.to == position);
            subpass_text(subpass, &Vec::from_iter(own))
        }));
    }
    parts.join("; ")
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RenderPass(pass) => write!(f, "pass: {}", pass_text(pass)),
            Self::Rendering(rendering) => {
                write!(f, "rendering: {}", pass_text(&rendering.to_pass()))
            }
            Self::AnyRenderPass => f.write_str("pass: any"),
            Self::AnyRendering => f.write_str("rendering: any"),
        }
    }
}

pub(super) fn number<T: FromStr>(word: &str) -> Result<T, String> {
    word.trim().parse().map_err(|_| format!("{} is not a whole number", quoted(word.trim())))
}

fn read_attachment(text: &str) -> Result<Attachment, String> {
    let (format, samples) = text.trim().split_once(char::is_whitespace).unwrap_or((text, "1"));
    let samples = number(samples.trim().trim_start_matches(['x', '×']))?;
    if Samples::new(samples).count() != samples {
        return Err(format!("no attachment has {samples} samples"));
    }
    Ok(Attachment::new(format.parse().map_err(|error| format!("{error}"))?, samples))
}

fn read_subpass(text: &str, pass: &mut Pass) -> Result<(), String> {
    let index = |word: &&str| number(word).map(AttachmentIndex);
    let mut subpass = Subpass::default();
    for clause in text.split(',') {
        match &Vec::from_iter(clause.split_whitespace())[..] {
            [] | ["none"] => {}
            ["color", slots @ ..] => {
                let slot = |word: &&str| (*word != "unused").then(|| index(word)).transpose();
                subpass.colors = slots.iter().map(slot).collect::<Result<_, _>>()?;
            }
            [name @ ("depth" | "read_only_depth"), word] => {
                subpass.depth_stencil = Some(index(word)?);
                subpass.depth_stencil_read_only = *name != "depth";
            }
            ["input", all @ ..] => {
                subpass.inputs = all.iter().map(index).collect::<Result<_, _>>()?
            }
            ["resolve", all @ ..] => {
                subpass.resolves = all.iter().map(index).collect::<Result<_, _>>()?
            }
            ["view_mask", mask] => subpass.view_mask = ViewMask(number(mask)?),
            ["disallow_merging"] => subpass.merging_disallowed = true,
            ["after", from, flags @ ..]
                if flags.iter().all(|flag| ["by_region", "other_access"].contains(flag)) =>
            {
                pass.dependencies.push(Dependency {
                    from: number(from)?,
                    to: pass.subpasses.len(),
                    by_region: flags.contains(&"by_region"),
                    attachment_access_only: !flags.contains(&"other_access"),
                })
            }
            _ => return Err(format!("{} is not part of a subpass", quoted(clause.trim()))),
        }
    }
    pass.subpasses.push(subpass);
    Ok(())
}

fn read_pass(text: &str) -> Result<Pass, String> {
    let (mut parts, mut pass) = (text.trim_end_matches(';').split(';'), Pass::default());
    if let Some(attachments) = parts.next().filter(|part| part.trim() != "none") {
        pass.attachments = attachments.split('+').map(read_attachment).collect::<Result<_, _>>()?;
    }
    parts.try_for_each(|subpass| read_subpass(subpass, &mut pass))?;
    if pass.subpasses.is_empty() {
        pass.subpasses.push(plain_subpass(&pass.attachments));
    }
    Ok(pass)
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = keyword(text);
        match words.split_once(':').map(|(sort, rest)| (sort.trim(), rest.trim())) {
            Some(("pass", "any")) => Ok(Self::AnyRenderPass),
            Some(("rendering", "any")) => Ok(Self::AnyRendering),
            Some(("pass", rest)) => read_pass(rest).map(Self::render_pass),
            Some(("rendering", rest)) => Rendering::of_pass(&read_pass(rest)?).map(Self::from),
            _ => Err(format!("{} does not start with \"pass:\" or \"rendering:\"", quoted(text))),
        }
    }
}
