//! What the system says of threads.

#[cfg(ipse_loom)]
type Name = loom::thread::ThreadId;
#[cfg(all(not(ipse_loom), any(unix, windows)))]
type Name = usize;
#[cfg(not(any(ipse_loom, unix, windows)))]
type Name = std::thread::ThreadId;

/// The system's name for a thread, on which every copy of the crate agrees. A later thread may get the same one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SystemThread(pub(super) Name);

impl SystemThread {
    #[inline]
    pub(crate) fn current() -> Self {
        cfg_select! {
            ipse_loom => { Self(loom::thread::current().id()) }
            unix => {
                // SAFETY: it has no conditions.
                Self(unsafe { libc::pthread_self() } as usize)
            }
            windows => {
                #[link(name = "kernel32")]
                unsafe extern "system" {
                    safe fn GetCurrentThreadId() -> u32;
                }
                Self(GetCurrentThreadId() as usize)
            }
            _ => { Self(std::thread::current().id()) }
        }
    }
}

/// The bytes of stack that a main thread may use here, and at least what it usually may.
pub(crate) fn main_stack_size() -> usize {
    const USUAL: usize = 8 << 20;
    cfg_select! {
        all(unix, target_pointer_width = "64", not(miri)) => {{
            /// In place of no limit. It takes only address space until it is used.
            const MOST: usize = 1 << 30;
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: it writes `limit` alone.
            unsafe { libc::getrlimit(libc::RLIMIT_STACK, &mut limit) };
            (limit.rlim_cur as usize).clamp(USUAL, MOST)
        }}
        _ => { USUAL }
    }
}
