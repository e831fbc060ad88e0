//! The calls that are timed, inside one contender's process.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Instant,
};

use ash::vk;
use rig::*;

use crate::timing::{median, median_with};

pub const QUERY_IN_HEAP: &str = "Granularity into a worker's heap";
pub const SYSTEM_CALL: &str = "The cheapest system call, `getpid`";

/// A call that is timed beside Khronos validation.
pub struct Compared {
    pub name: &'static str,
    /// How many times cheaper the layer has to be.
    pub floor: Option<f64>,
    /// The floor also holds with a findings file.
    pub with_findings: bool,
}

const fn query(name: &'static str, floor: f64) -> Compared {
    Compared { name, floor: Some(floor), with_findings: false }
}

const fn begin(name: &'static str) -> Compared {
    Compared { name, floor: Some(5.0), with_findings: true }
}

const fn other(name: &'static str) -> Compared {
    Compared { name, floor: None, with_findings: false }
}

pub const COMPARED: [Compared; 10] = [
    query("Render area granularity", 10.0),
    query("Tile properties", 10.0),
    query("Workgroup", 10.0),
    query("Rendering area granularity", 5.0),
    other("Granularity, two threads on one pass"),
    other("Create and destroy a framebuffer"),
    begin("Begin and end an aligned render pass"),
    begin("Begin and end aligned dynamic rendering"),
    other("Begin and end a repeated misaligned area"),
    other("Granularity into memory from `malloc`"),
];
pub const START_UP: &str = "Instance and device creation, ms";
pub const RESIDENT: &str = "Resident memory, MiB";

const LIVE: usize = 64;
const SIZE: Size = (1920, 1080);

fn resident_mib() -> f64 {
    os::resident_bytes() as f64 / f64::from(1 << 20)
}

struct Scene<'a> {
    device: &'a Device<'a>,
    targets: Vec<Target>,
}

impl<'a> Scene<'a> {
    fn new(device: &'a Device<'a>, count: usize) -> Self {
        let spec = PassSpec::single(&[RGBA8], Some(D32), 1);
        let views = device.target(&spec, SIZE).views;
        let target = |_| {
            let pass = device.render_pass(&spec);
            Target {
                pass,
                framebuffer: device.framebuffer(pass, &views, SIZE, 1),
                views: views.clone(),
            }
        };
        Self { device, targets: (0..count).map(target).collect() }
    }

    fn granularity(&self, answer: Arg) -> f64 {
        let passes: [_; LIVE] = std::array::from_fn(|n| self.targets[n].pass);
        median(|n| self.device.queries.granularity(self.device.handle, passes[n % LIVE], answer))
    }

    /// Both the count and the array are passed.
    fn tiles(&self, framebuffer: impl Fn(usize) -> vk::Framebuffer) -> f64 {
        let (mut count, mut tile) = (1u32, vk::TilePropertiesQCOM::default());
        self.tiles_into(framebuffer, Arg::out(&mut count), Arg::out(&mut tile))
    }

    fn tiles_into(
        &self,
        framebuffer: impl Fn(usize) -> vk::Framebuffer,
        count: Arg,
        tile: Arg,
    ) -> f64 {
        median(|n| _ = self.device.queries.tiles(self.device.handle, framebuffer(n), count, tile))
    }

    fn hot_tiles(&self) -> f64 {
        let framebuffers: [_; LIVE] = std::array::from_fn(|n| self.targets[n].framebuffer);
        self.tiles(|n| framebuffers[n % LIVE])
    }

    fn two_threads(&self) -> f64 {
        let pass = self.targets[0].pass;
        let ask =
            || self.device.queries.granularity(self.device.handle, pass, Arg::out(&mut [0u32; 2]));
        beside_another_thread(|| ask, ask)
    }

    /// Each thread records the same miss into a command buffer of its own.
    fn two_recorders(&self) -> f64 {
        let recorder = || {
            let (commands, info) =
                (self.device.commands(), self.targets[0].begin_info(area(3, 3, 100, 100)));
            move || commands.pass(&info)
        };
        beside_another_thread(recorder, recorder())
    }

    fn churn(&self) -> f64 {
        let (target, raw) = (&self.targets[0], &self.device.raw);
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(target.pass)
            .attachments(&target.views);
        let info = info.width(SIZE.0).height(SIZE.1).layers(1);
        // SAFETY: the create info is valid, and nothing uses the framebuffer.
        median(|_| unsafe {
            raw.destroy_framebuffer(raw.create_framebuffer(&info, None).unwrap(), None)
        })
    }

    fn begin(&self, area: vk::Rect2D) -> f64 {
        let (commands, info) = (self.device.commands(), self.targets[0].begin_info(area));
        median_with(|_| commands.pass(&info), || commands.restart())
    }

    fn render(&self) -> f64 {
        let (commands, views) = (self.device.commands(), &self.targets[0].views);
        let rendering = Rendering::new(&views[..1], Some(views[1]));
        let info = rendering.info(whole());
        median_with(|_| commands.render(&info), || commands.restart())
    }

    fn rendering_tile(&self) -> f64 {
        let (Device { queries, handle, .. }, views) = (self.device, &self.targets[0].views);
        let rendering = Rendering::new(&views[..1], Some(views[1]));
        let (info, mut tile) = (rendering.info(whole()), vk::TilePropertiesQCOM::default());
        median(|_| {
            queries.rendering_tile(*handle, Arg::of(&info), Arg::out(&mut tile)).result().unwrap()
        })
    }

    /// In the order of [`COMPARED`].
    fn compared(&self) -> [f64; 10] {
        let Device { queries, handle, .. } = *self.device;
        let (mut answer, formats) = ([0u32; 2], [RGBA8]);
        let info = vk::RenderingAreaInfoKHR::default()
            .color_attachment_formats(&formats)
            .depth_attachment_format(D32);
        let (answer, passes) =
            (Arg::out(&mut answer), std::array::from_fn::<_, LIVE, _>(|n| self.targets[n].pass));
        [
            self.granularity(answer),
            self.hot_tiles(),
            median(|n| _ = queries.workgroup(handle, passes[n % LIVE], answer)),
            median(|_| queries.rendering_granularity(handle, Arg::of(&info), answer)),
            self.two_threads(),
            self.churn(),
            self.begin(whole()),
            self.render(),
            self.begin(area(3, 3, 100, 100)),
            self.granularity(boxed([0u32; 2])),
        ]
    }
}

/// Times `own` while another thread repeats what `other` makes for it.
fn beside_another_thread<F: Fn()>(other: impl FnOnce() -> F + Send, own: impl Fn()) -> f64 {
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            let call = other();
            while !is_done.load(Ordering::Relaxed) {
                call();
            }
        });
        let time = median(|_| own());
        is_done.store(true, Ordering::Relaxed);
        time
    })
}

/// What such a thread gets from `malloc` is not in the main heap.
fn in_a_worker(time: impl FnOnce() -> f64 + Send) -> f64 {
    thread::scope(|scope| scope.spawn(time).join().unwrap())
}

/// In a block too large for the allocator to reuse one that another thread has freed.
fn boxed<T>(value: T) -> Arg {
    Arg::out(&mut Box::leak(Box::new((value, [0u8; 2048]))).0)
}

fn whole() -> vk::Rect2D {
    area(0, 0, SIZE.0, SIZE.1)
}

/// `job` is `compared`, `slow`, the name of a frame, or a number of live objects.
pub fn run(job: &str) -> Vec<(&'static str, f64)> {
    let start = Instant::now();
    let app = App::default();
    let device = app.device();
    let start_up = start.elapsed().as_secs_f64() * 1000.0;
    let scene = Scene::new(&device, job.parse().unwrap_or(LIVE));
    let resident = resident_mib();
    // The mock allows allocations of 0 bytes at most, which Khronos validation points out.
    app.inbox.take();

    // Khronos's best practices have advice to give on a frame, and a limit on how often.
    if let Some(frame) = crate::frame::FRAMES.iter().find(|frame| frame.name == job) {
        return crate::frame::time(&device, frame);
    }
    let figures = match job {
        "compared" => {
            let times = COMPARED.map(|path| path.name).into_iter().zip(scene.compared());
            times.chain([(START_UP, start_up), (RESIDENT, resident)]).collect()
        }
        "slow" => vec![
            ("Dynamic rendering's tile properties", scene.rendering_tile()),
            (QUERY_IN_HEAP, in_a_worker(|| scene.granularity(boxed([0u32; 2])))),
            (
                "Tile properties into a worker's heap",
                in_a_worker(|| {
                    let tile = boxed(vk::TilePropertiesQCOM::default());
                    scene.tiles_into(|_| scene.targets[0].framebuffer, boxed(1u32), tile)
                }),
            ),
            (SYSTEM_CALL, median(|_| _ = std::hint::black_box(std::process::id()))),
            ("A known miss, one thread", scene.begin(area(3, 3, 100, 100))),
            ("A known miss, two threads, each", scene.two_recorders()),
        ],
        _ => {
            let all: Vec<_> = scene.targets.iter().map(|target| target.framebuffer).collect();
            let in_turn = scene.tiles(|n| all[n % all.len()]);
            vec![
                ("all", in_turn),
                ("hot", scene.hot_tiles()),
                ("churn", scene.churn()),
                ("memory", resident),
            ]
        }
    };
    // A contender that is busy complaining would be timed for that.
    let complaints: Vec<_> =
        app.inbox.take().into_iter().filter(|heard| heard.id != MISALIGNED).collect();
    assert!(complaints.is_empty(), "{complaints:#?}");
    figures
}
