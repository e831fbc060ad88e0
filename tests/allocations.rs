//! A valid query allocates nothing. This binary stands in for `malloc` to see that.

use std::{cell::Cell, ffi::c_void};

use ash::vk;
use rig::*;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

macro_rules! count {
    ($($name:ident $real:ident ($($argument:ident: $type:ty),*);)*) => {$(
        unsafe extern "C" {
            fn $real($($argument: $type),*) -> *mut c_void;
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> *mut c_void {
            ALLOCATIONS.set(ALLOCATIONS.get() + 1);
            // SAFETY: the caller's own arguments, to the function that it meant.
            unsafe { $real($($argument),*) }
        }
    )*};
}

count! {
    malloc __libc_malloc(size: usize);
    calloc __libc_calloc(count: usize, size: usize);
    realloc __libc_realloc(old: *mut c_void, size: usize);
}

fn allocations_during(body: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    body();
    ALLOCATIONS.get() - before
}

#[test]
fn a_valid_query_or_an_aligned_begin_allocates_nothing_even_the_first_time() {
    for (key, value) in [
        ("mode", "forward"),
        ("profile", "adreno-740"),
        ("profile", "videocore-7"),
        ("profile", "apple-m1"),
        ("profile", "stress"),
    ] {
        Setup::new(Loader::Current, Driver::Mock).set(key, value).run(|| {
            let app = App::default();
            let device = app.device();
            let (target, commands) =
                (device.target(&PassSpec::deferred(), (640, 480)), device.commands());
            let rendering = Rendering::new(&target.views[..2], Some(target.views[2]));
            let (whole, mut tiles) =
                (area(0, 0, 640, 480), vec![vk::TilePropertiesQCOM::default(); 2]);
            let valid = allocations_during(|| {
                device.granularity(target.pass);
                device.rendering_granularity(&[RGBA8; 8], D32);
                device.workgroup(target.pass);
                device
                    .queries
                    .tiles(
                        device.handle,
                        target.framebuffer,
                        Arg::out(&mut 2u32),
                        Arg::out(&mut tiles[..]),
                    )
                    .result()
                    .unwrap();
                device.rendering_tile(&rendering.info(whole));
                commands.pass(&target.begin_info(whole));
                commands.render(&rendering.info(whole));
            });
            assert_eq!(valid, 0);
            app.inbox.expect_silence();

            // With no messenger nothing but the layer can allocate, so this shows that we see it.
            let quiet = App::without_messenger();
            let device = quiet.device();
            assert!(allocations_during(|| _ = device.granularity(vk::RenderPass::null())) > 0);
        });
    }
}
