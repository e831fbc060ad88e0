//! Draws that leave the render area, loads that were forgotten, and the correct programs that look
//! like them.

mod area;
mod forgotten;
mod gate;
mod secondaries;

use std::ops::Deref;

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, DynamicState as State,
    ImageUsageFlags as Usage,
};
use rig::*;

pub const OUTSIDE: &str = "TILEWISE-draw-outside-area";
pub const FORGOTTEN: &str = "TILEWISE-forgotten-load";

pub const WHOLE: vk::Rect2D = area(0, 0, 128, 64);
const LEFT: vk::Rect2D = area(0, 0, 64, 64);
const RIGHT: vk::Rect2D = area(64, 0, 64, 64);
const WIDGET: vk::Rect2D = area(32, 16, 16, 8);
/// What engines use for "no scissor".
const OPEN: vk::Rect2D = area(0, 0, i32::MAX as u32, i32::MAX as u32);

pub fn checking(driver: Driver) -> Setup {
    let setup = Setup::new(Loader::Current, driver).set("check_draws", "true");
    setup.set("check_render_area", "false").set("duplicate_message_limit", "0")
}

/// A command buffer that is recording, and a window that has been drawn.
pub struct Studio<'a> {
    device: &'a Device<'a>,
    commands: Commands<'a>,
    pub window: Picture,
}

impl<'a> Deref for Studio<'a> {
    type Target = Commands<'a>;

    fn deref(&self) -> &Commands<'a> {
        &self.commands
    }
}

fn shown() -> ImageSpec {
    let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    ImageSpec { usage, ..ImageSpec::new(RGBA8, (128, 64)) }
}

pub fn dynamic() -> PipelineSpec<'static> {
    const ANY: vk::Viewport =
        vk::Viewport { x: 0.0, y: 0.0, width: 1.0, height: 1.0, min_depth: 0.0, max_depth: 1.0 };
    PipelineSpec {
        dynamic: &[State::VIEWPORT, State::SCISSOR],
        viewports: &[ANY],
        scissors: &[WHOLE],
        ..PipelineSpec::default()
    }
}

fn with_count() -> PipelineSpec<'static> {
    let dynamic = &[State::VIEWPORT_WITH_COUNT, State::SCISSOR_WITH_COUNT];
    PipelineSpec { dynamic, ..PipelineSpec::default() }
}

/// Defines methods that each record one command.
macro_rules! commands {
    ($($name:ident($($parameter:ident: $type:ty),*) => $command:ident($($argument:expr),*);)*) => {$(
        pub fn $name(&self $(, $parameter: $type)*) {
            // SAFETY: the buffer is recording, and the test vouches for the rest.
            unsafe { self.device.raw.$command(self.handle $(, $argument)*) }
        }
    )*};
}

impl<'a> Studio<'a> {
    pub fn new(device: &'a Device<'a>) -> Self {
        let commands = device.commands();
        let window = commands.fresh(shown());
        commands.clear(&window);
        Self { device, commands, window }
    }

    commands! {
        begin_as(info: &vk::RenderingInfo<'_>) => cmd_begin_rendering(info);
        end_rendering() => cmd_end_rendering();
        bind_handle(pipeline: vk::Pipeline) => cmd_bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipeline);
        scissors(first: u32, all: &[vk::Rect2D]) => cmd_set_scissor(first, all);
        viewports(first: u32, all: &[vk::Viewport]) => cmd_set_viewport(first, all);
        counted_scissors(all: &[vk::Rect2D]) => cmd_set_scissor_with_count(all);
        counted_viewports(all: &[vk::Viewport]) => cmd_set_viewport_with_count(all);
        discard(is_enabled: bool) => cmd_set_rasterizer_discard_enable(is_enabled);
        instances(vertices: u32, count: u32, first: u32) => cmd_draw(vertices, count, 0, first);
        indirect() => cmd_draw_indirect(vk::Buffer::null(), 0, 1, 16);
        execute_all(all: &[vk::CommandBuffer]) => cmd_execute_commands(all);
    }

    pub fn bind(&self, spec: PipelineSpec<'_>) {
        self.bind_handle(self.device.pipeline(spec));
    }

    fn bind_baked(&self, viewport: vk::Rect2D, scissor: vk::Rect2D) {
        let (viewports, scissors) = (&[rig::viewport(viewport)], &[scissor]);
        self.bind(PipelineSpec { viewports, scissors, ..PipelineSpec::default() });
    }

    fn set(&self, viewport: vk::Rect2D, scissor: vk::Rect2D) {
        self.bind(dynamic());
        self.viewports(0, &[rig::viewport(viewport)]);
        self.scissors(0, &[scissor]);
    }

    fn triangle(&self) {
        self.instances(3, 1, 0);
    }

    /// Under a viewport of the whole window.
    fn draw_in(&self, scissor: vk::Rect2D) {
        self.set(WHOLE, scissor);
        self.triangle();
    }

    pub fn part(
        &self,
        load: Load,
        area: vk::Rect2D,
        flags: vk::RenderingFlags,
        work: impl FnOnce(),
    ) {
        self.begin_as(
            &Rendering::of(&[Use(self.window, load, Store::STORE)]).info(area).flags(flags),
        );
        work();
        self.end_rendering();
        if !flags.contains(vk::RenderingFlags::SUSPENDING) {
            self.wait();
        }
    }

    pub fn pass(&self, load: Load, area: vk::Rect2D, work: impl FnOnce()) {
        self.part(load, area, Default::default(), work);
    }

    /// A pass that keeps the window, on its left half.
    fn on_left(&self, work: impl FnOnce()) {
        self.pass(Load::LOAD, LEFT, work);
    }

    fn show(&self) {
        self.download(&self.window);
    }

    /// An ended secondary command buffer that continues a pass on the window.
    pub fn secondary(&self, inherits_state: bool, work: impl FnOnce(&Self)) -> vk::CommandBuffer {
        let commands = self.device.commands_at(vk::CommandBufferLevel::SECONDARY);
        let mut formats = vk::CommandBufferInheritanceRenderingInfo::default()
            .color_attachment_formats(&[RGBA8])
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depths = viewport(WHOLE);
        let mut state = vk::CommandBufferInheritanceViewportScissorInfoNV::default()
            .viewport_scissor2_d(true)
            .viewport_depth_count(1)
            .viewport_depths(&depths);
        let mut inherited = vk::CommandBufferInheritanceInfo::default().push_next(&mut formats);
        if inherits_state {
            inherited = inherited.push_next(&mut state);
        }
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
            .inheritance_info(&inherited);
        commands.end();
        // SAFETY: the pool allows a reset.
        unsafe { self.device.raw.begin_command_buffer(commands.handle, &info) }.unwrap();
        let secondary = Self { commands, ..*self };
        work(&secondary);
        secondary.end();
        secondary.handle
    }

    /// A pass that executes these, in one call.
    pub fn executing(&self, load: Load, area: vk::Rect2D, secondaries: &[vk::CommandBuffer]) {
        let flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
        self.part(load, area, flags, || self.execute_all(secondaries));
    }
}

/// What a case shows, the phrases of its one message or none for silence, and its commands.
type Case<'a> = (&'a str, &'a [&'a str], &'a dyn Fn(&Studio<'_>));

/// Records and submits each case. Any message of Khronos validation fails it too.
fn expect_each(setup: Setup, id: &str, cases: &[Case<'_>]) {
    setup.run(|| {
        let app = App::default();
        for (name, phrases, record) in cases {
            eprintln!("{name}");
            let device = app.device();
            let studio = Studio::new(&device);
            record(&studio);
            studio.end();
            studio.submit();
            drop(device);
            match phrases {
                [] => app.inbox.expect_silence(),
                phrases => drop(app.inbox.expect(id, phrases)),
            }
        }
    });
}

fn expect_of_valid(id: &str, cases: &[Case<'_>]) {
    expect_each(checking(Driver::Lavapipe).khronos(Khronos::Below), id, cases);
}

/// For what lavapipe lacks, and for invalid programs.
fn expect_on_mock(id: &str, cases: &[Case<'_>]) {
    expect_each(checking(Driver::Mock), id, cases);
}
