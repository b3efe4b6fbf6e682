//! Under `ulimit -v` or `ulimit -d`, memory can run out where no estimate foresaw it. That is a refusal, not a crash.

use kings_machine::allocator::Guarded;
use kings_machine::memory::is_limited;
use kings_machine::os;

pub const ALLOCATOR: Guarded = Guarded(out_of_memory);

fn out_of_memory() -> ! {
    const MESSAGE: &[u8] =
        b"error: the system refused more memory: raise ulimit -v or ulimit -d, or use fewer --threads. \
        Stored work is safe\n";
    os::exit_at_once(MESSAGE, 2)
}

/// The standard library and rayon panic where a thread cannot have its stacks.
pub fn refuse_where_threads_fail() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let is_about = |cause| panic.payload_as_str().is_some_and(|message| message.contains(cause));
        if is_limited() && ["alternative stack", "spawn thread", "thread pool"].into_iter().any(is_about) {
            out_of_memory();
        }
        usual(panic);
    }));
}
