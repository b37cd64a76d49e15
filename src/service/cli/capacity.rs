//! The server's limits whose defaults depend on the memory and open files that the process may use.

use bytesize::ByteSize;

use super::values::{byte_size, count_from};
use crate::parallel::CORES;

const MIB: usize = 1 << 20;

/// A default size that shrinks under a memory limit.
struct DefaultSize {
    bytes: usize,
    /// The size is at most the memory limit divided by this.
    divisor: usize,
}

impl DefaultSize {
    fn within(&self, memory_limit: usize) -> usize {
        self.bytes.min(memory_limit / self.divisor)
    }
}

// Sessions and transit take at most 5/8 of the memory, which leaves 3/8 for computing.
const SESSION_MEMORY: DefaultSize = DefaultSize { bytes: 2048 * MIB, divisor: 2 };
const TRANSIT_MEMORY: DefaultSize = DefaultSize { bytes: 512 * MIB, divisor: 8 };
// At most half of the transit memory, which must hold two bodies.
const BODY: DefaultSize = DefaultSize { bytes: 64 * MIB, divisor: 16 };

/// The memory of the heaviest call within the default limits: `optimal` on 8,192 keys.
const HEAVY_CALL_MEMORY: usize = 384 * MIB;

const DEFAULT_CONNECTIONS: usize = 4096;

/// Open files other than connections: the standard streams, the runtime's and the embedded store's.
const OTHER_FILES: usize = 32;

// A flag that is `None` gets a default that fits the process.
#[derive(Clone, Copy, Default, clap::Args)]
pub(super) struct CapacityFlags {
    /// The largest request body, both before and after decompression [default: 64MiB, or 1/16 of
    /// a container's memory if that is less]
    #[arg(long, env = "ABST_MAX_BODY", value_name = "SIZE", value_parser = byte_size)]
    max_body: Option<usize>,
    /// The most memory for sessions [default: 2GiB, or half of a container's memory if that is
    /// less]
    #[arg(long, env = "ABST_MAX_SESSION_MEMORY", value_name = "SIZE", value_parser = byte_size)]
    max_session_memory: Option<usize>,
    /// The most memory for bodies being received and replies being sent; always at least twice
    /// --max-body [default: 512MiB, or 1/8 of a container's memory if that is less]
    #[arg(long, env = "ABST_MAX_TRANSIT_MEMORY", value_name = "SIZE", value_parser = byte_size)]
    max_transit_memory: Option<usize>,
    /// The most open connections; further ones wait to be accepted [default: 4096, or fewer under
    /// a low limit on open files]
    #[arg(long, env = "ABST_MAX_CONNECTIONS", value_name = "N", value_parser = count_from(1))]
    max_connections: Option<usize>,
    /// The most heavy calls that compute at once [default: the number of cores, or fewer in a
    /// container with little memory]
    #[arg(long, env = "ABST_COMPUTE_SLOTS", value_name = "N", value_parser = count_from(1))]
    compute_slots: Option<usize>,
}

/// What the operating system allows the process.
#[derive(Clone, Copy)]
struct SystemLimits {
    /// In bytes, or `None` if there is no limit.
    memory: Option<usize>,
    /// The open files that are available for clients' connections.
    connections: usize,
    cores: usize,
}

/// The values of [`CapacityFlags`], with the defaults filled in. Sizes are in bytes.
pub(super) struct Capacity {
    pub body: usize,
    pub session_memory: usize,
    pub transit_memory: usize,
    pub connections: usize,
    pub compute_slots: usize,
    /// What the memory limit leaves after sessions and transit.
    compute_memory: usize,
    system: SystemLimits,
}

impl CapacityFlags {
    /// Fills in the defaults for this process, and raises its soft limit on open files to match.
    pub fn fit_to_process(self, store_connections: usize) -> Capacity {
        let wanted_connections = self.max_connections.unwrap_or(DEFAULT_CONNECTIONS);
        self.fit(SystemLimits {
            memory: memory_limit(),
            connections: reserve_files(wanted_connections, store_connections),
            cores: *CORES,
        })
    }

    fn fit(self, system: SystemLimits) -> Capacity {
        let memory = system.memory.unwrap_or(usize::MAX);
        let body = self.max_body.unwrap_or(BODY.within(memory));
        let session_memory = self.max_session_memory.unwrap_or(SESSION_MEMORY.within(memory));
        let transit_memory = self.max_transit_memory.unwrap_or(TRANSIT_MEMORY.within(memory));
        // Leave room for the largest body and for what it is parsed into.
        let transit_memory = transit_memory.max(2 * body);
        let compute_memory = memory.saturating_sub(session_memory + transit_memory);

        let default_slots = (compute_memory / HEAVY_CALL_MEMORY).clamp(1, system.cores);
        let default_connections = system.connections.clamp(1, DEFAULT_CONNECTIONS);
        Capacity {
            body,
            session_memory,
            transit_memory,
            connections: self.max_connections.unwrap_or(default_connections),
            compute_slots: self.compute_slots.unwrap_or(default_slots),
            compute_memory,
            system,
        }
    }
}

impl Capacity {
    /// Logs which defaults the system's limits have lowered, and warns of what still does not fit.
    pub fn log(&self) {
        self.log_connections();
        if let Some(memory_limit) = self.system.memory {
            self.log_memory(memory_limit);
        }
    }

    fn log_connections(&self) {
        let available = self.system.connections;
        if self.connections > available {
            tracing::warn!(
                "the limit on open files leaves room for only {available} connections; raise it \
                 (ulimit -n), or lower --max-connections"
            );
        } else if self.connections == available && available < DEFAULT_CONNECTIONS {
            tracing::info!(max_connections = available, "connections fit the limit on open files");
        }
    }

    fn log_memory(&self, memory_limit: usize) {
        let readable = |bytes: usize| ByteSize(bytes as u64);
        tracing::info!(
            max_session_memory = %readable(self.session_memory),
            max_transit_memory = %readable(self.transit_memory),
            max_body = %readable(self.body),
            compute_slots = self.compute_slots,
            "memory is limited to {}",
            readable(memory_limit)
        );
        let memory_per_slot = self.compute_memory / self.compute_slots;
        if memory_per_slot < HEAVY_CALL_MEMORY {
            tracing::warn!(
                "the memory limit leaves {} for each heavy call, but one can need {} at the \
                 default limits; allow more memory, or lower --max-optimal-keys, --max-keys and \
                 --max-requests",
                readable(memory_per_slot),
                readable(HEAVY_CALL_MEMORY)
            );
        }
    }
}

/// Raises the soft limit on open files as far as is needed and allowed, and returns how many of
/// them are left for clients' connections.
fn reserve_files(wanted_connections: usize, store_connections: usize) -> usize {
    // Cancelling a statement takes a second connection to the database.
    let reserved = OTHER_FILES.saturating_add(store_connections.saturating_mul(2));
    let wanted = wanted_connections.saturating_add(reserved);
    let allowed = match rlimit::increase_nofile_limit(wanted as u64) {
        Ok(allowed) => usize::try_from(allowed).unwrap_or(usize::MAX),
        Err(_) => wanted,
    };
    // The reserve is a worst case. Under a very low limit, clients still get a quarter of the files.
    allowed.saturating_sub(reserved).max(allowed / 4)
}

/// The lowest memory limit of the process's control group and its ancestors (cgroup v1 or v2).
#[cfg(target_os = "linux")]
fn memory_limit() -> Option<usize> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};
    let mut system = System::new().ok()?;
    let pid = sysinfo::get_current_pid().ok()?;
    let no_details = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, no_details);
    system.process(pid)?.cgroup_limits()?.total_memory.try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn memory_limit() -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The capacity on eight cores, with sizes in MiB.
    #[derive(Debug, PartialEq)]
    struct Fitted {
        sessions: usize,
        transit: usize,
        body: usize,
        slots: usize,
    }

    fn fit(flags: CapacityFlags, memory_in_mib: Option<usize>) -> Fitted {
        let memory = memory_in_mib.map(|mib| mib * MIB);
        let capacity = flags.fit(SystemLimits { memory, connections: usize::MAX, cores: 8 });
        Fitted {
            sessions: capacity.session_memory / MIB,
            transit: capacity.transit_memory / MIB,
            body: capacity.body / MIB,
            slots: capacity.compute_slots,
        }
    }

    #[test]
    fn defaults_shrink_only_under_a_tight_memory_limit() {
        for (memory_in_mib, expected) in [
            (None, Fitted { sessions: 2048, transit: 512, body: 64, slots: 8 }),
            (Some(8192), Fitted { sessions: 2048, transit: 512, body: 64, slots: 8 }),
            (Some(4096), Fitted { sessions: 2048, transit: 512, body: 64, slots: 4 }),
            (Some(1024), Fitted { sessions: 512, transit: 128, body: 64, slots: 1 }),
            (Some(256), Fitted { sessions: 128, transit: 32, body: 16, slots: 1 }),
        ] {
            assert_eq!(fit(CapacityFlags::default(), memory_in_mib), expected);
        }
    }

    #[test]
    fn flags_win_over_a_memory_limit() {
        let flags = CapacityFlags {
            max_body: Some(100 * MIB),
            max_session_memory: Some(3000 * MIB),
            max_transit_memory: Some(700 * MIB),
            max_connections: None,
            compute_slots: Some(20),
        };
        let expected = Fitted { sessions: 3000, transit: 700, body: 100, slots: 20 };
        assert_eq!(fit(flags, Some(256)), expected);
    }
}
