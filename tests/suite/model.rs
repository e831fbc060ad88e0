//! Random sequences of valid and invalid calls, against a simple model of what must be heard.

use std::collections::{HashMap, HashSet};

use ash::vk::{self, Handle};
use proptest::{
    collection::vec,
    prelude::*,
    sample::Index,
    test_runner::{Config, RngSeed, TestRunner},
};
use rig::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Pass,
    Framebuffer,
}

#[derive(Clone, Debug)]
enum Step {
    Create {
        device: usize,
        kind: Kind,
        samples: u32,
    },
    Destroy(Index),
    /// Any handle that ever existed, on either device, with a good or a bad output.
    Query {
        device: usize,
        kind: Kind,
        handle: Index,
        output: Option<Arg>,
    },
    Begin {
        framebuffer: Index,
        x: i32,
        width: u32,
    },
}

fn any_step() -> impl Strategy<Value = Step> {
    let kind = || prop_oneof![Just(Kind::Pass), Just(Kind::Framebuffer)];
    let output =
        prop_oneof![6 => Just(None), 1 => Just(Some(Arg::NULL)), 1 => Just(Some(memory::UNMAPPED))];
    let create = (0..2usize, kind(), prop_oneof![Just(1), Just(4)])
        .prop_map(|(device, kind, samples)| Step::Create { device, kind, samples });
    let query = (0..2usize, kind(), any::<Index>(), output)
        .prop_map(|(device, kind, handle, output)| Step::Query { device, kind, handle, output });
    let begin = (any::<Index>(), 0..4, 1..4u32).prop_map(|(framebuffer, x, width)| Step::Begin {
        framebuffer,
        x: x * 16,
        width: width * 16,
    });
    prop_oneof![3 => create, 2 => any::<Index>().prop_map(Step::Destroy), 5 => query, 2 => begin]
}

const TARGET_SIDE: u32 = 80;

#[derive(Clone, Copy)]
struct Live {
    device: usize,
    kind: Kind,
    handle: u64,
    samples: u32,
}

impl Live {
    /// The Raspberry Pi 4's tile and granularity for one RGBA8 attachment.
    fn side(self) -> u32 {
        if self.samples == 1 { 64 } else { 32 }
    }
}

struct World<'a> {
    devices: [Device<'a>; 2],
    live: Vec<Live>,
    handles: Vec<u64>,
    reported: HashSet<(u32, i32, u32)>,
}

impl World<'_> {
    /// Takes the step, and gives the ids that the model expects to hear.
    fn take(&mut self, step: Step) -> Vec<String> {
        let pass_on = |device: &Device<'_>, samples| {
            device.render_pass(&PassSpec::single(&[RGBA8], None, samples))
        };
        match step {
            Step::Create { device, kind, samples } => {
                let owner = &self.devices[device];
                let pass = pass_on(owner, samples);
                let mut handle = pass.as_raw();
                if kind == Kind::Framebuffer {
                    handle = owner.framebuffer(pass, &[], (TARGET_SIDE, TARGET_SIDE), 1).as_raw();
                    owner.destroy(pass);
                }
                self.handles.push(handle);
                self.live.push(Live { device, kind, handle, samples });
            }
            Step::Destroy(index) if !self.live.is_empty() => {
                match self.live.swap_remove(index.index(self.live.len())) {
                    Live { device, kind: Kind::Pass, handle, .. } => {
                        _ = self.devices[device].destroy(vk::RenderPass::from_raw(handle))
                    }
                    Live { device, handle, .. } => {
                        _ = self.devices[device].destroy(vk::Framebuffer::from_raw(handle))
                    }
                }
            }
            Step::Query { device, kind, handle, output } => {
                return self.query(device, kind, *handle.get(&self.handles), output);
            }
            Step::Begin { framebuffer, x, width } => {
                let framebuffers: Vec<_> =
                    self.live.iter().filter(|live| live.kind == Kind::Framebuffer).collect();
                let Some(&&live) =
                    (!framebuffers.is_empty()).then(|| framebuffer.get(&framebuffers))
                else {
                    return vec![];
                };
                let (device, width) =
                    (&self.devices[live.device], width.min(TARGET_SIDE - x as u32));
                let target = Target {
                    pass: pass_on(device, live.samples),
                    framebuffer: Handle::from_raw(live.handle),
                    views: vec![],
                };
                device.commands().pass(&target.begin_info(area(x, 0, width, TARGET_SIDE)));
                device.destroy(target.pass);
                let on_grid = |pixels: u32| pixels.is_multiple_of(live.side());
                let is_optimal =
                    on_grid(x as u32) && (on_grid(width) || x as u32 + width == TARGET_SIDE);
                if !is_optimal && self.reported.insert((live.samples, x, width)) {
                    return vec![MISALIGNED.into()];
                }
            }
            Step::Destroy(_) => {}
        }
        vec![]
    }

    fn query(&self, device: usize, kind: Kind, handle: u64, output: Option<Arg>) -> Vec<String> {
        let (owner, mut answer) = (&self.devices[device], [0u32; 2]);
        let place = output.unwrap_or(Arg::out(&mut answer));
        let [command, subject, out] = match kind {
            Kind::Pass => {
                owner.queries.granularity(owner.handle, Handle::from_raw(handle), place);
                ["vkGetRenderAreaGranularity", "renderPass", "pGranularity"]
            }
            Kind::Framebuffer => {
                let _ =
                    owner.queries.tiles(owner.handle, Handle::from_raw(handle), place, Arg::NULL);
                ["vkGetFramebufferTilePropertiesQCOM", "framebuffer", "pPropertiesCount"]
            }
        };
        let mut expected = Vec::new();
        match self.live.iter().find(|live| live.kind == kind && live.handle == handle) {
            Some(live) if live.device != device => {
                expected.push(format!("VUID-{command}-{subject}-parent"))
            }
            None => expected.push(format!("VUID-{command}-{subject}-parameter")),
            Some(live) if kind == Kind::Pass => {
                assert!(output.is_some() || answer == [live.side(); 2])
            }
            Some(live) => {
                assert_eq!(owner.tile_sizes(Handle::from_raw(handle)), [(live.side(), live.side())])
            }
        }
        expected.extend(output.map(|_| format!("VUID-{command}-{out}-parameter")));
        expected
    }
}

#[test]
fn the_layer_says_what_the_model_says() {
    Setup::fake("reuse").set("profile", "videocore-6").set("duplicate_message_limit", "0").run(
        || {
            let config = Config {
                cases: 100,
                rng_seed: RngSeed::Fixed(0x711e),
                failure_persistence: None,
                ..Config::default()
            };
            let heard = std::cell::RefCell::new(HashMap::<String, u32>::new());
            let result = TestRunner::new(config).run(&vec(any_step(), 1..120), |steps| {
                let app = App::default();
                let mut world = World {
                    devices: [app.device(), app.device()],
                    live: vec![],
                    handles: vec![0, 0xbad],
                    reported: HashSet::new(),
                };
                for step in steps {
                    let expected = world.take(step);
                    prop_assert_eq!(&app.inbox.ids(), &expected);
                    expected
                        .into_iter()
                        .for_each(|id| *heard.borrow_mut().entry(id).or_default() += 1);
                }
                Ok(())
            });
            result.unwrap();
            assert_eq!(heard.borrow().len(), 7, "the steps must reach every message: {heard:?}");
        },
    );
}
