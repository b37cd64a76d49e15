// Included at the root of each target, where `crate::` paths expect these modules.

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/keys/mod.rs"]
mod keys;
#[path = "../../src/limits.rs"]
mod limits;
#[path = "../../src/parallel.rs"]
mod parallel;
#[path = "../../src/service"]
mod service {
    mod error;
    pub mod input;
    pub mod keys;
    mod limits;
}
#[path = "../../src/weights/mod.rs"]
mod weights;

use service::input;

const BOUNDS: input::FileBounds = input::FileBounds {
    limits: limits::Limits::NONE,
    bytes: 1 << 20,
    deadline: limits::Deadline::NEVER,
};
